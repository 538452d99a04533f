//! A limit on how far new cells give way to contact. Where their outline has cut across a dent, the way out may lead through the cells
//! themselves. An overlap is the lesser evil there, and contact takes it out as it is pressed on.

use crate::{Body, domain::Domain, topology::change::CellSource};
use brunt_mesh::Vector;

/// A shift may leave a cell this share of its height and of its convexity.
const LEFT: f64 = 0.3;
/// A shift that leaves less is halved so often, and then taken back whole.
const HALVINGS: usize = 3;

/// Takes back as much of the shifts as keeps the new cells in shape. All nodes of the domain have been shifted from `before`.
pub(super) fn limit(body: &Body, sources: &[CellSource], domain: &mut Domain, before: &[Vector]) {
    for round in 0.. {
        let is_crushed = |&cell: &usize| {
            let (old, new) =
                (domain.corners_among(&body.mesh, cell, before), domain.corners(&body.mesh, cell));
            old != new && {
                let [old, new] = [old, new].map(|corners| body.mesh.kind(cell).proportions(&corners));
                new.height < LEFT * old.height || new.convexity < LEFT * old.convexity
            }
        };
        let cells = (0..sources.len())
            .filter(|&cell| sources[cell].is_new() && domain.partition.has_cell(cell as u32));
        let crushed = body.nodes_of(cells.filter(is_crushed).map(|cell| cell as u32));
        let mut nodes = domain.ranks().gather(crushed.collect());
        if nodes.is_empty() {
            return;
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes.retain(|&node| domain.owns(node));
        for slot in nodes.into_iter().map(|node| domain.node_slots[node as usize] as usize) {
            let position = &mut domain.nodes[slot].position;
            *position = if round < HALVINGS { (*position + before[slot]) * 0.5 } else { before[slot] };
        }
        domain.refresh_ghosts();
    }
}
