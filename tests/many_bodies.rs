//! Random bodies that fly at each other. The test for overlap is the separating-axis theorem on the frames, and shares
//! nothing with the contact search.

use crate::harness::*;
use fastrand::Rng;
use nalgebra::Vector3;
use std::fmt::Write;

const SIDE: f64 = 0.01;

/// Bodies of random shape, material and motion on a grid, all heading for its middle.
pub fn swarm(dimension: usize, per_side: usize, seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut model = format!(
        "{STEEL}geometry = '{}'
        time.end = 4e-3
        output = {{ frames = 150, samples = 400 }}
        contact.friction = {}
        material.rigid = {{ use = 'steel-4340', model = 'rigid' }}\n",
        ["plane-strain", "3d"][dimension - 2],
        [0.0, 0.3, 0.8][seed as usize % 3],
    );
    for body in 0..per_side.pow(dimension as u32) {
        let mut draw =
            |count: usize, size: f64| Vec::from_iter((0..count).map(|_| size * (2.0 * random.f64() - 1.0)));
        let place: Vec<_> = (0..dimension)
            .map(|axis| {
                ((body / per_side.pow(axis as u32) % per_side) as f64 - 0.5 * (per_side - 1) as f64)
                    * 1.8
                    * SIDE
            })
            .collect();
        let velocity: Vec<_> =
            draw(dimension, 1.5).iter().zip(&place).map(|(noise, place)| noise - 200.0 * place).collect();
        let max: Vec<_> = draw(dimension, 0.1 * SIDE).iter().map(|change| 0.4 * SIDE + change).collect();
        let min: Vec<_> = max.iter().map(|max| -max).collect();
        let (axis, spin) = if dimension == 3 {
            (draw(3, 1.0), draw(3, 300.0))
        } else {
            (vec![0.0, 0.0, 1.0], vec![0.0, 0.0, draw(1, 300.0)[0]])
        };
        let angle = draw(1, 3.0)[0];
        let (material, cells) =
            (["steel", "steel", "rigid"][random.usize(..3)], vec![random.usize(1..3); dimension]);
        let (shape, simplex) = [("rectangle", "triangle"), ("box", "tetrahedron")][dimension - 2];
        let cell = if random.usize(..4) == 0 { format!(", cell = '{simplex}'") } else { String::new() };
        writeln!(
            model,
            "part.b{body} = {{ material = '{material}', velocity = {velocity:?}, angular_velocity = {spin:?}, translate = {place:?}, \
             rotate = {{ axis = {axis:?}, angle = {angle} }}, mesh = {{ shape = '{shape}', min = {min:?}, max = {max:?}, cells = {cells:?}{cell} }} }}"
        )
        .unwrap();
    }
    model
}

/// How far two convex cells must move to be apart. The axes tried are normal to any two chords, or to one in a plane.
fn depth(first: &[Vector3<f64>], second: &[Vector3<f64>], dimension: usize) -> f64 {
    let chords = |cell: &[Vector3<f64>]| {
        Vec::from_iter(
            (0..cell.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| cell[a] - cell[b]),
        )
    };
    let mut chords = [chords(first), chords(second)].concat();
    chords.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    let others = if dimension == 2 { vec![Vector3::z()] } else { chords.clone() };
    let mut least = f64::INFINITY;
    for axis in chords.iter().flat_map(|a| others.iter().filter_map(|b| a.cross(b).try_normalize(1e-12))) {
        let reach = |cell: &[Vector3<f64>], sign: f64| {
            cell.iter().map(|point| sign * point.dot(&axis)).fold(f64::MIN, f64::max)
        };
        least =
            least.min(reach(first, 1.0) + reach(second, -1.0)).min(reach(first, -1.0) + reach(second, 1.0));
        if least <= 0.0 {
            break;
        }
    }
    least
}

/// The convex hull of a warped hexahedron stands out from its faces. Those of its eighths do so by a quarter as much.
fn eighths(cell: &[Vector3<f64>]) -> Vec<Vec<Vector3<f64>>> {
    const BITS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
    let between = |first: usize, second: usize| {
        let spanned =
            (0..8).filter(|&corner| (BITS[corner] ^ BITS[first]) & !(BITS[first] ^ BITS[second]) == 0);
        spanned.clone().map(|corner| cell[corner]).sum::<Vector3<f64>>() / spanned.count() as f64
    };
    if cell.len() < 8 {
        vec![cell.into()]
    } else {
        (0..8).map(|own| (0..8).map(|corner| between(own, corner)).collect()).collect()
    }
}

/// The deepest overlap between cells of different parts in any frame.
pub fn deepest_overlap(run: &Run, dimension: usize) -> f64 {
    let mut deepest = 0.0_f64;
    for (_, frame) in run.frames() {
        let [points, nodes, offsets, parts] =
            ["Points", "Connectivity", "Offsets", "CellData/part"].map(|name| dataset(&frame, name));
        let cell = |ends: &[f64]| {
            Vec::from_iter(
                nodes[ends[0] as usize..ends[1] as usize]
                    .iter()
                    .map(|&node| Vector3::from_row_slice(&points[3 * node as usize..][..3])),
            )
        };
        let cells: Vec<_> = offsets.windows(2).map(cell).collect();
        let boxes: Vec<_> = cells
            .iter()
            .map(|cell| {
                cell.iter().fold((cell[0], cell[0]), |(min, max), point| (min.inf(point), max.sup(point)))
            })
            .collect();
        for (a, b) in (0..cells.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if parts[a] != parts[b]
                && boxes[a].0 <= boxes[b].1
                && boxes[b].0 <= boxes[a].1
                && depth(&cells[a], &cells[b], dimension) > deepest
            {
                let pairs = eighths(&cells[a])
                    .into_iter()
                    .flat_map(|own| eighths(&cells[b]).into_iter().map(move |other| (own.clone(), other)));
                deepest = pairs.map(|(own, other)| depth(&own, &other, dimension)).fold(deepest, f64::max);
            }
        }
    }
    deepest
}

fn assert_sound(dimension: usize, per_side: usize, seed: u64) {
    let run = run(&swarm(dimension, per_side, seed), &[]);
    let (initial, overlap) = (run.get("energy.initial"), deepest_overlap(&run, dimension));
    assert!(overlap < 1e-3 * 0.3 * SIDE, "seed {seed}: {overlap}");
    for axis in 0..3 {
        let change = run.get(&format!("momentum.last.{axis}")) - run.get(&format!("momentum.first.{axis}"));
        assert!(change.abs() < 1e-11 * (initial * run.get("mass.first")).sqrt(), "seed {seed}: {change}");
    }
    let [kinetic, internal, hourglass] = ["kinetic", "internal", "hourglass"].map(|term| run.column(term));
    let held: Vec<_> =
        (0..kinetic.len()).map(|row| (kinetic[row] + internal[row] + hourglass[row]) / initial).collect();
    let mut least = 1.0_f64;
    for (row, &held) in held.iter().enumerate() {
        // Central differences let the energy ripple a little.
        assert!(held < least + 0.01 && held < 1.001, "seed {seed}, row {row}: {held} after {least}");
        least = least.min(held);
    }
    assert!(least < 0.9, "seed {seed}: nothing met");
}

#[test]
fn in_a_plane_nothing_overlaps_momentum_is_kept_and_energy_does_not_grow() {
    (0..6).for_each(|seed| assert_sound(2, 5, seed));
}

#[test]
fn and_so_it_is_in_space() {
    (0..3).for_each(|seed| assert_sound(3, 3, seed));
}

#[test]
fn threads_and_the_kind_of_search_do_not_change_a_bit() {
    for model in [swarm(2, 14, 1), swarm(3, 4, 1)] {
        let with =
            |settings: &[&str]| run(&model, &[&["time.end=2.6e-3", "output.frames=0"], settings].concat());
        let one = with(&[]);
        assert!(one.get("energy.kinetic") < 0.8 * one.get("energy.initial"));
        assert_eq!(with(&["--threads=3", "contact.search=linear"]).checksum(), one.checksum());
    }
}
