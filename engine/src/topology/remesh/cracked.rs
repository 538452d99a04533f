//! The cells around cracks that still hold. Their bonds live on their faces and nodes, so they are not remeshed: to the rest of the
//! part they are like another one. A crack that is through is an outer face like any other, and so is one near which a cell is due:
//! it counts as through where it has opened, and as healed where it has not.

use crate::{Body, domain::borrowing::Borrowed, model::topology_state::Crack};
use brunt_mesh::{Face, Mesh, Vector};
use std::collections::{BTreeSet, HashMap};

/// The layers of cells around one that is due in which cracks no longer hold, so that there is room for new cells.
const ROOM: usize = 2;

#[derive(Default)]
pub(super) struct Cracked {
    pub cells: BTreeSet<u32>,
    pub nodes: BTreeSet<u32>,
    /// The faces of the cracks.
    cracks: BTreeSet<Face>,
    /// How many of the part's cells have each face of these.
    sides: HashMap<Vec<u32>, u8>,
}

fn key(mesh: &Mesh, face: Face) -> Vec<u32> {
    let mut nodes = Vec::from_iter(mesh.face_nodes(face));
    nodes.sort_unstable();
    nodes
}

fn faces_of(mesh: &Mesh, cell: u32) -> impl Iterator<Item = Face> + use<> {
    (0..mesh.kind(cell as usize).faces().len() as u8).map(move |side| Face { cell, side })
}

impl Cracked {
    pub fn of(body: &Body, part: usize, borrowed: &Borrowed) -> Self {
        let (mesh, cells) = (&*body.mesh, body.parts[part].cells.clone());
        let is_due = |&cell: &usize| {
            let mut corners = [Vector::zeros(); 8];
            corners
                .iter_mut()
                .zip(mesh.corners(cell))
                .for_each(|(corner, &node)| *corner = borrowed.position(node));
            let both = [body.made_proportions(cell), mesh.kind(cell).proportions(&corners)];
            body.parts[part].remeshing.is_some_and(|rules| rules.is_due(&both))
        };
        let live = || cells.clone().filter(|&cell| !body.is_eroded(cell));
        let due = live().filter(|cell| body.parts[part].cracking.is_some() && is_due(cell));
        let having = |nodes: &BTreeSet<u32>| {
            let live = live().map(|cell| cell as u32).filter(|_| !nodes.is_empty());
            BTreeSet::from_iter(live.filter(|&cell| body.nodes_of([cell]).any(|node| nodes.contains(&node))))
        };
        let mut strained = BTreeSet::from_iter(body.nodes_of(due.map(|cell| cell as u32)));
        for _ in 0..ROOM {
            strained = body.nodes_of(having(&strained)).collect();
        }
        let holds = |&(&face, crack): &(&Face, &Crack)| {
            [face.cell, crack.other.cell]
                .iter()
                .all(|&cell| cells.contains(&(cell as usize)) && !body.is_eroded(cell as usize))
                && mesh
                    .face_nodes(face)
                    .chain(mesh.face_nodes(crack.other))
                    .all(|node| !strained.contains(&node))
                && crack.corners[..mesh.face_nodes(face).len()].iter().any(|corner| !corner.is_broken)
        };
        let cracks =
            body.topology_state.cracks.iter().filter(holds).flat_map(|(&face, crack)| [face, crack.other]);
        let mut own = Self { cracks: cracks.collect(), ..Self::default() };
        if own.cracks.is_empty() {
            return own;
        }
        own.cells = having(&own.cracks.iter().flat_map(|&face| mesh.face_nodes(face)).collect());
        own.nodes = body.nodes_of(own.cells.iter().copied()).collect();
        own.sides = own
            .cells
            .iter()
            .flat_map(|&cell| faces_of(mesh, cell))
            .map(|face| (key(mesh, face), 0))
            .collect();
        for face in having(&own.nodes).into_iter().flat_map(|cell| faces_of(mesh, cell)) {
            own.sides.entry(key(mesh, face)).and_modify(|count| *count += 1);
        }
        own
    }

    /// Whether a face of another cell lies against one of these.
    pub fn borders_on(&self, mesh: &Mesh, face: Face) -> bool {
        !self.sides.is_empty() && self.sides.contains_key(&key(mesh, face))
    }

    /// The faces of one of these cells that have neither a cell nor a crack that holds beyond them.
    pub fn outer_faces<'a>(&'a self, mesh: &'a Mesh, cell: u32) -> impl Iterator<Item = Face> + 'a {
        faces_of(mesh, cell)
            .filter(move |&face| self.sides[&key(mesh, face)] == 1 && !self.cracks.contains(&face))
    }
}
