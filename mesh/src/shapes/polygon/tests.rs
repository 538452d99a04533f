use super::*;
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use std::f64::consts::{PI, TAU};

fn straight(points: &[[f64; 2]]) -> Vec<OutlineCorner> {
    points.iter().map(|&point| OutlineCorner { point, radius: 0.0 }).collect()
}

fn square(from: f64, to: f64) -> Vec<OutlineCorner> {
    straight(&[[from, from], [to, from], [to, to], [from, to]])
}

fn circle([x, y]: [f64; 2], radius: f64) -> Vec<OutlineCorner> {
    [-radius, radius].map(|offset| OutlineCorner { point: [x + offset, y], radius }).into()
}

fn even(size: f64) -> Grading {
    Grading { size, growth: 0.25, spots: Vec::new(), is_irregular: false }
}

fn length(mesh: &Mesh, faces: &[crate::Face]) -> f64 {
    let ends = |&face| Vec::from_iter(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]));
    faces.iter().map(ends).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

fn worst_quality(mesh: &Mesh) -> f64 {
    let points: Vec<_> = mesh.points().iter().map(|point| point.xy()).collect();
    (0..mesh.cells()).map(|cell| quality(&points, mesh.corners(cell))).fold(1.0, f64::min)
}

#[test]
fn a_square_gets_a_regular_grid() {
    let mesh = polygon(&[square(0.0, 1.0)], &even(0.1), true).unwrap();
    assert_eq!(mesh.census(), [(CellKind::Quadrilateral, 100)]);
    assert!(worst_quality(&mesh) > 0.999);
}

#[test]
fn holes_arcs_and_groups_have_their_measures() {
    for quadrilaterals in [false, true] {
        let loops = [square(0.0, 10.0), circle([3.0, 3.0], 2.0), square(6.0, 8.0)];
        let mesh = polygon(&loops, &even(0.2), quadrilaterals).unwrap();
        assert!((mesh.total_volume() - (96.0 - 4.0 * PI)).abs() < 0.03);
        assert!((length(&mesh, &mesh.groups["hole-1"].faces) - 2.0 * TAU).abs() < 0.01);
        let top = &mesh.groups["edge-3"].faces;
        assert!(top.len() == 50 && top.iter().all(|&face| mesh.face_centre(face).y == 10.0));
        assert!(worst_quality(&mesh) > 0.4, "{}", worst_quality(&mesh));
    }
}

#[test]
fn the_size_grows_away_from_a_spot() {
    let spots = vec![Spot { centre: [2.0, 2.0], radius: 0.5, size: 0.05 }];
    for (quadrilaterals, area) in [(false, 0.433), (true, 1.0)] {
        let mesh =
            polygon(&[square(0.0, 10.0)], &Grading { spots: spots.clone(), ..even(0.8) }, quadrilaterals)
                .unwrap();
        for (from, to) in [(0.0, 0.5), (1.0, 1.5), (5.0, 9.0)] {
            let distance = |cell: usize| (mesh.centre(cell).xy() - Point::new(2.0, 2.0)).norm();
            let ratio = |cell| {
                (mesh.volume(cell) / area).sqrt() / (0.05 + 0.25 * (distance(cell) - 0.5)).clamp(0.05, 0.8)
            };
            let ratios: Vec<_> =
                (0..mesh.cells()).filter(|&cell| (from..to).contains(&distance(cell))).map(ratio).collect();
            let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
            assert!((0.75..1.25).contains(&mean), "{mean} from {from}");
        }
    }
}

#[test]
fn a_faulty_outline_is_named() {
    let bow_tie = straight(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]);
    let tight = vec![
        OutlineCorner { point: [0.0, 0.0], radius: 0.1 },
        OutlineCorner { point: [1.0, 0.0], radius: 0.0 },
    ];
    for (loops, size, cause) in [
        (vec![bow_tie], 0.1, "edge 1 of the outline crosses edge 3 of the outline"),
        (vec![square(0.0, 1.0), square(2.0, 3.0)], 0.1, "hole 1 does not lie inside the outline"),
        (vec![square(0.0, 9.0), square(1.0, 8.0), square(2.0, 3.0)], 0.1, "hole 2 lies inside hole 1"),
        (vec![square(0.0, 9.0), square(6.0, 9.0)], 0.1, "touches"),
        (vec![straight(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]])], 0.1, "touches"),
        (vec![straight(&[[0.0, 0.0], [1.0, 0.0]])], 0.1, "encloses no area"),
        (vec![tight], 0.1, "under half its length"),
        (vec![square(0.0, 1.0)], 1e-6, "the limit is"),
    ] {
        let error = polygon(&loops, &even(size), true).unwrap_err().0;
        assert!(error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_star_is_filled_exactly(radii in vec(0.2..1.0, 3..14), size in 0.05..1.0, quadrilaterals: bool, way in 0..2) {
        let angle = TAU / radii.len() as f64 * f64::from(2 * way - 1);
        let corner = |(place, radius): (usize, &f64)| [radius * (angle * place as f64).cos(), radius * (angle * place as f64).sin()];
        let corners: Vec<_> = radii.iter().enumerate().map(corner).collect();
        let mesh = polygon(&[straight(&corners)], &even(size), quadrilaterals).unwrap();
        let sides = || (0..radii.len()).map(|place| (radii[place], radii[(place + 1) % radii.len()]));
        let area: f64 = sides().map(|(a, b)| 0.5 * a * b * angle.sin().abs()).sum();
        let perimeter: f64 = sides().map(|(a, b)| (a * a + b * b - 2.0 * a * b * angle.cos()).sqrt()).sum();
        prop_assert!((mesh.total_volume() - area).abs() < 1e-12 && worst_quality(&mesh) > 0.05);
        prop_assert!((length(&mesh, &mesh.boundary()) - perimeter).abs() < 1e-12);
        prop_assert_eq!(mesh.census().len(), 1);
    }

    /// Corners on a coarse grid often coincide, line up and touch.
    #[test]
    fn any_scribble_gives_a_sound_mesh_or_an_error(loops in vec(vec((0..5, 0..5, -9..=9), 0..6), 1..3), quadrilaterals: bool) {
        let corner = |&(x, y, radius): &(i32, i32, i32)| {
            OutlineCorner { point: [x, y].map(f64::from), radius: if radius.abs() < 4 { f64::from(radius) } else { 0.0 } }
        };
        let loops: Vec<Vec<_>> = loops.iter().map(|corners| corners.iter().map(corner).collect()).collect();
        match polygon(&loops, &even(0.5), quadrilaterals) {
            Ok(mesh) => prop_assert!(mesh.cells() > 0 && (0..mesh.cells()).all(|cell| mesh.volume(cell) > 0.0)),
            Err(error) => prop_assert!(error.0.contains("outline") || error.0.contains("hole")),
        }
    }
}
