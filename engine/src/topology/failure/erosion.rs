//! Removing the elements that have failed. Their mass stays with their nodes.

use super::{
    Breakage,
    adjacency::{Adjacency, faces_of},
};
use crate::{Body, topology::adapt::Adaptation};
use brunt_elements::kernel::Flags;
use brunt_loadbalance::Entry;

impl Breakage<'_> {
    /// Erodes the cells that all ranks have found `spent`.
    pub(super) fn erode(&mut self, spent: impl Iterator<Item = u32>, adaptation: Option<&Adaptation>) {
        let (mut cells, body) = (Vec::from_iter(spent.map(|cell| cell as usize)), &mut self.model.body);
        cells.sort_unstable();
        cells.dedup();
        // A hanging node must never lose the cell that it hangs on, so a coarse cell waits to be refined.
        cells.retain(|&cell| {
            !adaptation.is_some_and(|adaptation| adaptation.can_refine(&adaptation.hierarchy, cell))
                && body.mesh.corners(cell).iter().all(|&node| body.mesh.hanging_at(node).is_none())
        });
        let with_scale = |cell: usize| {
            let (block, element) = self.domain.element_of(cell);
            let (kernel, limits) =
                (&block.kernel, body.parts[block.part].erosion.as_ref().map_or(&[][..], |own| &own.limits));
            let is_spent = |own: usize| {
                !limits.is_empty()
                    && limits.iter().all(|&(row, limit)| kernel.field(&block.state, own, row) >= limit)
            };
            // The cells that go together have one cause.
            let own = Flags::from_iter([element])
                .in_groups(kernel.sub_cells(), 1)
                .in_patches(block.state.patch_ends());
            let is_distorted = !{ own }.any(is_spent);
            Entry(cell as u64, [block.state.mass_scale(element), f64::from(is_distorted)])
        };
        let mut all = self.domain.ranks().gather(cells.into_iter().map(with_scale).collect());
        all.sort_by_key(|entry| entry.0);
        for &Entry(cell, [mass_scale, is_distorted]) in &all {
            self.breaks.distorted += is_distorted as usize;
            self.breaks.disturbed.extend(body.mesh.corners(cell as usize));
            self.breaks.eroded.push(cell as u32);
            body.topology_state.eroded.resize(body.mesh.cells(), 0.0);
            body.topology_state.eroded[cell as usize] = mass_scale;
            expose_around(body, self.adjacency, cell as u32);
        }
        self.breaks.cells.extend(&self.breaks.eroded);
    }
}

/// Lays bare the faces that lie against a cell.
pub(super) fn expose_around(body: &mut Body, adjacency: &mut Option<Adjacency>, cell: u32) {
    let adjacency = adjacency.get_or_insert_with(|| Adjacency::new(body));
    let Body { mesh, topology_state, .. } = body;
    topology_state.exposed.extend(faces_of(mesh, cell).filter_map(|face| adjacency.opposite(mesh, face)));
}
