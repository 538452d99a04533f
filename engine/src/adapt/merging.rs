//! Which families can be merged without wiping out what they have recorded.

use crate::Simulation;
use brunt_mesh::{Vector, forest::Hierarchy};
use std::ops::Range;

/// What a merge may wipe out: a node's offset from its parents' mean over their distance, and the spread of a field of
/// the state over its largest change in the part.
const BULGE: f64 = 2e-3;
const SPREAD: f64 = 0.02;

impl Simulation {
    /// For each part and each field of its state, the largest change from the initial value. Tensors vary with the
    /// stress, which has its own measure, so they get no limit.
    pub(super) fn state_scales(&self) -> Vec<Vec<f64>> {
        let mut scales =
            Vec::from_iter(self.model.parts.iter().map(|part| vec![0.0; part.kernels[0].fields().len()]));
        for block in &self.domain.element_blocks {
            for (row, (scale, field)) in scales[block.part].iter_mut().zip(block.kernel.fields()).enumerate()
            {
                if block.kernel.is_in_tensor(row) {
                    *scale = f64::INFINITY;
                    continue;
                }
                let change = |element| (block.kernel.field(&block.state, element, row) - field.initial).abs();
                *scale = (0..block.cells.len()).map(change).fold(*scale, f64::max);
            }
        }
        scales
    }

    /// Whether a family holds no more than its parent could: in shape, and in the material's state.
    pub(super) fn is_plain(&self, hierarchy: &Hierarchy, family: Range<usize>, scales: &[Vec<f64>]) -> bool {
        let (mesh, level) = (&*self.model.mesh, hierarchy.level(family.start));
        let is_even = |(row, scale): (usize, &f64)| {
            let values = family.clone().map(|leaf| {
                let (block, element) = self.domain.locate_cell(leaf as u32);
                let block = &self.domain.element_blocks[block];
                block.kernel.field(&block.state, element.into(), row)
            });
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min) <= SPREAD * scale
        };
        let is_straight = |&node: &u32| {
            let (parents, at) = (hierarchy.parents(node), |node: &u32| self.domain.position(mesh, *node));
            let mean = parents.iter().map(at).sum::<Vector>() / parents.len() as f64;
            (at(&node) - mean).norm_squared()
                <= BULGE * BULGE * (at(&parents[0]) - at(&parents[1])).norm_squared()
        };
        let added = family
            .clone()
            .flat_map(|leaf| mesh.corners(leaf))
            .filter(|&&node| hierarchy.node_level(node) == level);
        scales[self.model.part_of(family.start)].iter().enumerate().all(is_even) && { added }.all(is_straight)
    }
}
