//! What the hierarchy and the regions alone say about the next mesh. It is worked out once for each mesh, and not at every reading.

use super::Adaptation;
use brunt_mesh::forest::{Hierarchy, Mark};
use std::ops::Range;

pub(super) struct Prospects {
    pub finest: u8,
    /// How many leaves are at that level.
    pub finest_leaves: usize,
    /// For each leaf, the finest level that a region wants there.
    pub region_levels: Vec<u8>,
    /// The leaves that can be refined.
    pub refinable: Vec<usize>,
    /// The families that neither a region nor a finer neighbour keeps from merging.
    pub families: Vec<Range<usize>>,
}

impl Adaptation {
    /// Those of the present mesh.
    pub(super) fn prospects(&self) -> &Prospects {
        self.prospects.get_or_init(|| {
            let (hierarchy, finest) = (&self.hierarchy, self.hierarchy.forest().finest());
            let leaves = 0..hierarchy.mesh().cells();
            let region_levels = Vec::from_iter(leaves.clone().map(|leaf| self.region_level(hierarchy, leaf)));
            let mut marks = vec![Mark::Merge; leaves.len()];
            hierarchy.balance(&mut marks, |_| true);
            let is_free =
                |leaf: usize| marks[leaf] == Mark::Merge && region_levels[leaf] < hierarchy.level(leaf);
            Prospects {
                finest,
                finest_leaves: leaves.clone().filter(|&leaf| hierarchy.level(leaf) == finest).count(),
                refinable: leaves.filter(|&leaf| self.can_refine(hierarchy, leaf)).collect(),
                families: hierarchy
                    .forest()
                    .families()
                    .filter(|family| family.clone().all(is_free))
                    .collect(),
                region_levels,
            }
        })
    }

    /// The finest level that a region wants at a leaf.
    pub(super) fn region_level(&self, hierarchy: &Hierarchy, leaf: usize) -> u8 {
        let tree = hierarchy.tree(leaf) as u32;
        let regions = self.rules.regions.iter().filter(|region| {
            region.cells.binary_search(&tree).is_ok()
                && region.bounds.meets(&hierarchy.mesh().cell_bounds(leaf))
        });
        regions.map(|region| region.level).max().unwrap_or(0)
    }
}
