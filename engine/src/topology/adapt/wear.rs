//! Which cells must be fine because they or their neighbours erode.

use crate::{Body, domain::Domain, step::thresholds::Findings};

/// The cells that must be at the finest level: those that have eroded or soon may, and all that touch them.
#[derive(Default)]
pub(super) struct Wear {
    /// The worn cells of all ranks and the number of live ones, when the cells near them were last found.
    worn: Vec<u32>,
    live_cells: usize,
    near: Vec<usize>,
}

impl Wear {
    /// Those cells, given the `findings` of this rank's blocks.
    pub fn cells(&mut self, body: &Body, domain: &Domain, findings: &[Findings]) -> &[usize] {
        let (mesh, blocks) = (&*body.mesh, domain.element_blocks.iter().zip(findings));
        let own = blocks.flat_map(|(block, found)| found.worn.map(|element| block.cells[element]));
        let worn = domain.ranks().gather(own.collect());
        if worn == self.worn && domain.live_cells == self.live_cells {
            return &self.near;
        }
        let eroded =
            (0..body.topology_state.eroded.len() as u32).filter(|&cell| body.is_eroded(cell as usize));
        let mut is_near = vec![false; mesh.points().len()];
        body.nodes_of(worn.iter().copied().chain(eroded)).for_each(|node| is_near[node as usize] = true);
        let hanging = Vec::from_iter(mesh.hanging().iter().filter(|own| is_near[own.node as usize]));
        hanging.into_iter().flat_map(|own| own.parents).for_each(|node| is_near[node as usize] = true);
        let touches = |&cell: &usize| mesh.corners(cell).iter().any(|&node| is_near[node as usize]);
        *self =
            Self { worn, live_cells: domain.live_cells, near: (0..mesh.cells()).filter(touches).collect() };
        &self.near
    }
}
