//! Which cells must be fine because they or their neighbours erode.

use crate::{Body, Erosion, domain::Domain};
use brunt_elements::kernel::BLOCK_SIZE;
use brunt_loadbalance::Team;

/// A cell that is this far on its way to failure is refined. The share is tuned for the perforation of plates, so that a cell is at
/// the finest level before it is spent.
const NEARLY: f64 = 0.3;

/// The cells that must be at the finest level: those that have eroded or soon may, and all that touch them.
pub(super) fn cells_near_erosion(body: &Body, domain: &Domain, team: &mut Team) -> Vec<usize> {
    let mesh = &*body.mesh;
    let mut found = vec![Vec::new(); domain.element_blocks.len()];
    team.share_entries(&mut found, 20.0, |index, found| {
        let block = &domain.element_blocks[index];
        let Some(Erosion { limits, distortion }) = &body.parts[block.part].erosion else { return };
        let limits = Vec::from_iter(limits.iter().map(|&(row, limit)| (row, NEARLY * limit)));
        let (mut is_worn, most) = ([false; BLOCK_SIZE], distortion.powf(NEARLY));
        block.kernel.find_reaching(&block.state, &limits, |element| is_worn[element] = true);
        for (element, &cell) in block.cells.iter().enumerate() {
            let [then, now] = domain.proportions(mesh, block, element);
            found.extend((is_worn[element] || now.distortion_since(&then) > most).then_some(cell as usize));
        }
    });
    let mut cells = domain.ranks().gather(found.concat());
    cells.extend((0..body.topology_state.eroded.len()).filter(|&cell| body.is_eroded(cell)));
    if cells.is_empty() {
        return cells;
    }
    let parents = |&node: &u32| mesh.hanging_at(node).map_or([node; 4], |hanging| hanging.parents);
    let mut is_near = vec![false; mesh.points().len()];
    for cell in cells {
        mesh.corners(cell)
            .iter()
            .flat_map(parents)
            .chain(mesh.corners(cell).iter().copied())
            .for_each(|node| is_near[node as usize] = true);
    }
    (0..mesh.cells()).filter(|&cell| mesh.corners(cell).iter().any(|&node| is_near[node as usize])).collect()
}
