//! Two measures of how badly a cell resolves the solution, both as velocities: the change of velocity along its edges and
//! diagonals, and the jump of stress at its corners over the impedance ρc. Neither sees rigid motion, and both halve with the
//! cell where the solution is smooth.

use crate::{
    domain::{Domain, element_block::ElementBlock, node_block::Node},
    parallel::{ghosts::source_of, workers::Workers},
};
use brunt_loadbalance::Entry;
use brunt_mesh::CellKind;
use brunt_results::stress;

/// The pressure and the von Mises stress over the impedance, then their negatives. The greatest of each bound a range.
type Extremes = [f32; 4];
const NONE: Extremes = [f32::MIN; 4];

/// The measures of one block.
#[derive(Clone, Default)]
pub(super) struct Readings {
    /// For each element, the change of velocity and the jump of stress.
    pub elements: Vec<[f32; 2]>,
    /// The largest change of velocity, or stress over the impedance.
    pub strongest: f32,
    /// For each of the block's nodes, the extremes of the elements around it.
    extremes: Vec<Extremes>,
}

/// Pairs of corners that together see every strain.
fn gauges(kind: CellKind) -> &'static [[usize; 2]] {
    match kind {
        CellKind::Line | CellKind::ShellTriangle | CellKind::ShellQuadrilateral => &[],
        CellKind::Triangle => &[[0, 1], [1, 2], [2, 0]],
        CellKind::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]],
        CellKind::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        CellKind::Pyramid => &[[0, 1], [1, 2], [0, 2], [0, 4], [1, 4], [2, 4], [3, 4]],
        CellKind::Prism => &[[0, 1], [4, 5], [2, 0], [0, 3], [0, 4], [1, 5], [2, 3]],
        CellKind::Hexahedron => &[[0, 1], [5, 6], [3, 7], [0, 6], [1, 7], [2, 4], [3, 5]],
    }
}

#[inline]
fn greater(first: f32, second: f32) -> f32 {
    // A plain comparison is one instruction, where `f32::max` has to mind NaN.
    if second > first { second } else { first }
}

#[inline]
fn joined(first: Extremes, second: Extremes) -> Extremes {
    std::array::from_fn(|entry| greater(first[entry], second[entry]))
}

impl Readings {
    /// Measures all but the jumps.
    fn of(block: &ElementBlock, nodes: &[Node]) -> Self {
        let (kernel, state, origin) = (&block.kernel, &block.state, nodes[block.nodes[0] as usize]);
        // Motions are taken relative to one of the block's nodes, so that single precision will do.
        let relative = |&slot: &u32| {
            let node = &nodes[slot as usize];
            [node.position - origin.position, node.velocity - origin.velocity]
                .map(|vector| vector.cast::<f32>().push(0.0))
        };
        let mut motions = Vec::from_iter(block.nodes.iter().map(relative));
        motions.resize(block.forces.len(), Default::default());
        for follower in &block.followers {
            let [a, b, c, d] = follower.parents.map(|parent| motions[usize::from(parent)]);
            motions[usize::from(follower.node)] =
                [0, 1].map(|entry| (a[entry] + b[entry] + c[entry] + d[entry]) * 0.25);
        }
        let (admittance, gauges) =
            (1.0 / (kernel.density() * kernel.wave_speeds()[0]), gauges(kernel.cell()));
        let (mut extremes, mut strongest) = (vec![NONE; motions.len()], 0.0);
        let measure = |element: usize| {
            let (own, mut corners) = (kernel.stress(state, element), [0; 8]);
            let [pressure, von_mises] =
                [stress::pressure(&own), stress::von_mises(&own)].map(|value| (value * admittance) as f32);
            for (corner, node) in corners.iter_mut().zip(kernel.nodes(state, element).map(usize::from)) {
                (*corner, extremes[node]) =
                    (node, joined(extremes[node], [pressure, von_mises, -pressure, -von_mises]));
            }
            let mut squared = 0.0;
            for &[a, b] in gauges {
                let ([from, before], [to, after]) = (&motions[corners[a]], &motions[corners[b]]);
                squared =
                    greater(squared, (to - from).dot(&(after - before)).powi(2) / (to - from).norm_squared());
            }
            strongest = [squared.sqrt(), pressure.abs(), von_mises].into_iter().fold(strongest, greater);
            [squared.sqrt(), 0.0]
        };
        Self { elements: (0..block.cells.len()).map(measure).collect(), strongest, extremes }
    }
}

/// The measures of each block. Those of a rigid one are empty.
pub(super) fn readings(domain: &Domain, workers: &mut Workers) -> Vec<Readings> {
    let (blocks, nodes) = (&domain.element_blocks, &domain.nodes);
    let mut readings = vec![Readings::default(); blocks.len()];
    workers.for_each(&mut readings[..], |_, index, own| {
        if !blocks[index].kernel.is_rigid() {
            *own = Readings::of(&blocks[index], nodes);
        }
    });
    // Stress rightly jumps between materials, so a node counts for the first part that has it.
    let (mut shared, seam) = (vec![(u32::MAX, NONE); nodes.len()], &domain.seam);
    let mut add = |slot: usize, from: u32, extremes: Extremes| {
        let (part, all) = &mut shared[slot];
        if [u32::MAX, from].contains(part) {
            (*part, *all) = (from, joined(*all, extremes));
        }
    };
    for (block, own) in blocks.iter().zip(&readings) {
        block.nodes[..block.used]
            .iter()
            .zip(&own.extremes)
            .for_each(|(&slot, &own)| add(slot as usize, block.part as u32, own));
    }
    let share = |place: usize| {
        let (block, source) = source_of(place);
        readings[block]
            .extremes
            .get(source)
            .map_or(Entry(u32::MAX.into(), NONE), |&own| Entry(blocks[block].part as u64, own))
    };
    seam.shares
        .fetch(share)
        .into_iter()
        .for_each(|(slot, Entry(part, extremes))| add(slot, part as u32, extremes));
    for (slot, Entry(part, all)) in seam.nodes.fetch(|slot| Entry(shared[slot].0.into(), shared[slot].1)) {
        shared[slot] = (part as u32, all);
    }
    workers.for_each(&mut readings[..], |_, index, Readings { elements, extremes, .. }| {
        let block = &blocks[index];
        for (own, &slot) in extremes.iter_mut().zip(&block.nodes[..block.used]) {
            let (part, all) = shared[slot as usize];
            *own = if part == block.part as u32 { all } else { *own };
        }
        extremes.iter_mut().for_each(|own| own[0] = greater(own[0] + own[2], own[1] + own[3]));
        for (element, [_, jump]) in elements.iter_mut().enumerate() {
            *jump = block
                .kernel
                .nodes(&block.state, element)
                .map(|node| extremes[usize::from(node)][0])
                .fold(0.0, greater);
        }
    });
    readings
}
