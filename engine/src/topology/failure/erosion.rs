//! Removing the elements that have failed. Their mass stays with their nodes, and their elastic energy is booked as lost.

use super::{Topology, Upset, adjacency::faces_of};
use crate::{Erosion, Model, Simulation};
use brunt_elements::kernel::BLOCK_SIZE;
use brunt_loadbalance::{Entry, Team};

/// In an adaptive run, a cell that is this far on its way to failure is refined.
const NEARLY: f64 = 0.3;

impl Model {
    /// The corners of a cell, and the parents of those that hang.
    fn anchors(&self, cell: usize) -> impl Iterator<Item = u32> {
        let parents =
            |&node: &u32| self.body.mesh.hanging_at(node).map_or([node; 4], |hanging| hanging.parents);
        self.body.mesh.corners(cell).iter().flat_map(parents)
    }
}

impl Simulation {
    pub(crate) fn erode(&mut self, cells: impl Iterator<Item = u32>, upset: &mut Upset) {
        let (mut cells, mesh) = (Vec::from_iter(cells.map(|cell| cell as usize)), &*self.model.body.mesh);
        cells.sort_unstable();
        cells.dedup();
        // A hanging node must never lose the cell that it hangs on, so a coarse cell waits to be refined.
        cells.retain(|&cell| {
            !self
                .adaptation
                .as_ref()
                .is_some_and(|adaptation| adaptation.can_refine(&adaptation.hierarchy, cell))
                && mesh.corners(cell).iter().all(|&node| mesh.hanging_at(node).is_none())
        });
        let remains = |cell: usize| {
            let (block, element) = self.domain.element_of(cell);
            let [of_points, of_hourglass] =
                block.kernel.stored_energy(&block.state, element, &self.domain.corners(mesh, cell));
            Entry(cell as u64, [of_points, of_hourglass, block.state.mass_scale(element)])
        };
        let mut all = self.ranks().gather(cells.into_iter().map(remains).collect());
        all.sort_by_key(|entry| entry.0);
        for Entry(cell, [of_points, of_hourglass, mass_scale]) in all {
            self.ledger.book_change([-of_points, -of_hourglass]);
            self.watch_loss(|_| cell as u32);
            upset.disturbed.extend(self.model.body.mesh.corners(cell as usize));
            self.model.body.topology_state.eroded.resize(self.model.body.mesh.cells(), 0.0);
            self.model.body.topology_state.eroded[cell as usize] = mass_scale;
            self.expose_around(cell as u32);
        }
    }

    pub(crate) fn expose_around(&mut self, cell: u32) {
        let topology = self.topology.get_or_insert_with(|| Topology::new(&self.model));
        let crate::Body { mesh, topology_state, .. } = &mut self.model.body;
        topology_state.exposed.extend(faces_of(mesh, cell).filter_map(|face| topology.opposite(mesh, face)));
    }

    /// The cells that must be at the finest level: those that have eroded or soon may, and all that touch them.
    pub(crate) fn cells_near_erosion(&self, team: &mut Team) -> Vec<usize> {
        let (model, mesh, domain) = (&self.model, &*self.model.body.mesh, &self.domain);
        let mut found = vec![Vec::new(); domain.element_blocks.len()];
        team.share_entries(&mut found, 20.0, |index, found| {
            let block = &domain.element_blocks[index];
            let Some(Erosion { limits, distortion }) = &model.body.parts[block.part].erosion else { return };
            let limits = Vec::from_iter(limits.iter().map(|&(row, limit)| (row, NEARLY * limit)));
            let (mut is_worn, most) = ([false; BLOCK_SIZE], distortion.powf(NEARLY));
            block.kernel.find_reaching(&block.state, &limits, |element| is_worn[element] = true);
            for (element, &cell) in block.cells.iter().enumerate() {
                let [then, now] = domain.proportions(mesh, block, element);
                found.extend(
                    (is_worn[element] || now.distortion_since(&then) > most).then_some(cell as usize),
                );
            }
        });
        let mut cells = self.ranks().gather(found.concat());
        cells.extend((0..model.body.topology_state.eroded.len()).filter(|&cell| model.body.is_eroded(cell)));
        if cells.is_empty() {
            return cells;
        }
        let mut is_near = vec![false; mesh.points().len()];
        for cell in cells {
            model
                .anchors(cell)
                .chain(mesh.corners(cell).iter().copied())
                .for_each(|node| is_near[node as usize] = true);
        }
        (0..mesh.cells())
            .filter(|&cell| mesh.corners(cell).iter().any(|&node| is_near[node as usize]))
            .collect()
    }
}
