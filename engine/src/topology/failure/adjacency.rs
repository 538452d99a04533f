//! Which cells are neighbours, whether or not a crack has parted them.

use crate::{Body, model::provenance::Provenance};
use brunt_mesh::{Face, Mesh, Stars};
use std::cell::Cell;

/// No cell has more faces.
const SIDES: usize = 6;

pub(super) struct Adjacency {
    /// For each node, the first of those that were one with it.
    pub firsts: Vec<u32>,
    stars: Stars,
    /// For each face, once it has been asked for: 1 if it has no other side, or else 2 plus the place of that in this list.
    opposites: Vec<Cell<u32>>,
}

impl Adjacency {
    pub fn new(body: &Body) -> Self {
        let (mesh, mut seen) = (&*body.mesh, std::collections::HashMap::new());
        // Copies have the root and the start of their node. Remeshing gives many nodes one root, but each a start of its own.
        let first = |node: u32| match &body.topology_state.provenance {
            Some(Provenance { nodes, starts, .. }) => {
                *seen.entry((nodes[node as usize], starts[node as usize].map(f64::to_bits))).or_insert(node)
            }
            None => node,
        };
        let firsts = Vec::from_iter((0..mesh.points().len() as u32).map(first));
        let stars = Stars::new(mesh, 0..mesh.cells() as u32, |node| firsts[node as usize]);
        Self { stars, firsts, opposites: bytemuck::zeroed_vec(SIDES * mesh.cells()) }
    }

    /// The nodes that were one with a node, and itself. Some come twice.
    pub fn kin<'a>(&'a self, mesh: &'a Mesh, node: u32) -> impl Iterator<Item = u32> + 'a {
        let first = self.firsts[node as usize];
        let corners = self.stars.around(first).iter().flat_map(|&cell| mesh.corners(cell as usize));
        corners.copied().filter(move |&own| self.firsts[own as usize] == first)
    }

    /// The cells that have a node.
    pub fn around<'a>(&'a self, mesh: &'a Mesh, node: u32) -> impl Iterator<Item = u32> + 'a {
        let once_had = self.stars.around(self.firsts[node as usize]).iter().copied();
        once_had.filter(move |&cell| mesh.corners(cell as usize).contains(&node))
    }

    /// The place in a face of a node, or of one that was one with it.
    pub fn place_in(&self, mesh: &Mesh, face: Face, node: u32) -> Option<usize> {
        mesh.face_nodes(face).position(|own| self.firsts[own as usize] == self.firsts[node as usize])
    }

    /// The other side of a face. A shell has none, and is none.
    pub fn opposite(&self, mesh: &Mesh, face: Face) -> Option<Face> {
        let place = |face: Face| SIDES * face.cell as usize + usize::from(face.side);
        let known = &self.opposites[place(face)];
        if known.get() == 0 {
            known.set(self.find_opposite(mesh, face).map_or(1, |other| 2 + place(other) as u32));
        }
        let other = (known.get() as usize).checked_sub(2)?;
        Some(Face { cell: (other / SIDES) as u32, side: (other % SIDES) as u8 })
    }

    fn find_opposite(&self, mesh: &Mesh, face: Face) -> Option<Face> {
        let first = |node: &u32| self.firsts[*node as usize];
        let has_all = |cell: u32| {
            mesh.face_nodes(face)
                .all(|node| mesh.corners(cell as usize).iter().any(|own| first(own) == first(&node)))
        };
        let star = self.stars.around(first(&mesh.face_nodes(face).next()?));
        let is_solid = |cell: u32| !mesh.kind(cell as usize).is_structural();
        let others = star
            .iter()
            .filter(|&&cell| cell != face.cell && is_solid(cell) && is_solid(face.cell) && has_all(cell));
        let are_in = |of: Face, other: Face| {
            mesh.face_nodes(of).all(|node| self.place_in(mesh, other, node).is_some())
        };
        others
            .flat_map(|&cell| faces_of(mesh, cell))
            .find(|&other| are_in(face, other) && are_in(other, face))
    }
}

pub(super) fn faces_of(mesh: &Mesh, cell: u32) -> impl Iterator<Item = Face> + use<> {
    (0..mesh.kind(cell as usize).faces().len() as u8).map(move |side| Face { cell, side })
}
