//! How far a round of failure reaches: the cells, cracks and nodes that the blocks and the contact surface must look at again.

use super::{
    Breakage,
    adjacency::{Adjacency, faces_of},
};
use crate::model::breaks::Breaks;
use brunt_contact::Debris;

fn sort<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

impl Breakage<'_> {
    /// Completes the breaks. They already have the cells that have eroded, have other corners, or have a crack that has opened.
    pub(super) fn conclude(self) -> Breaks {
        let Self { model, adjacency, mut breaks, .. } = self;
        let (body, mesh) = (&model.body, &*model.body.mesh);
        let adjacency = &*adjacency.get_or_insert_with(|| Adjacency::new(body));
        let Breaks { eroded, debris, copies, parted, disturbed, cells, cracks, .. } = &mut breaks;

        let mut corners = Vec::from_iter(body.nodes_of(eroded.iter().copied()));
        sort(&mut corners);
        for node in corners {
            if adjacency.around(mesh, node).all(|cell| body.is_eroded(cell as usize)) {
                debris.extend(adjacency.around(mesh, node).max().map(|cell| Debris { node, cell }));
            }
        }
        parted.extend(copies.iter().flatten().flat_map(|&node| adjacency.around(mesh, node)));
        sort(parted);
        let faces = eroded.iter().flat_map(|&cell| faces_of(mesh, cell));
        cells.extend(faces.filter_map(|face| adjacency.opposite(mesh, face)).map(|other| other.cell));
        sort(cells);
        let may_crack = |cell: u32| body.parts[body.part_of(cell as usize)].cracking.is_some();
        if mesh.dimension() == 3 {
            // The edges of a part that cannot crack may go by nodes that have joined the surface with a crack beside it.
            let corners = body.nodes_of(cells.iter().copied().filter(|&cell| may_crack(cell)));
            let beside =
                corners.flat_map(|node| adjacency.around(mesh, node)).filter(|&cell| !may_crack(cell));
            cells.extend(Vec::from_iter(beside));
            sort(cells);
        }
        if !body.topology_state.cracks.is_empty() {
            for face in cells.iter().flat_map(|&cell| faces_of(mesh, cell)) {
                let lower = adjacency.opposite(mesh, face).map(|other| face.min(other));
                cracks.extend(lower.filter(|lower| body.topology_state.cracks.contains_key(lower)));
            }
            sort(cracks);
            *disturbed = disturbed.iter().flat_map(|&node| adjacency.kin(mesh, node)).collect();
        }
        sort(disturbed);
        breaks
    }
}
