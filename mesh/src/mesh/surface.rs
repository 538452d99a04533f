//! Faces of cells, and which of them lie on the outside.

use crate::{Geometry, Mesh, Stars, Vector};
use rayon::prelude::*;

/// One face of one cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Face {
    /// The cell.
    pub cell: u32,
    /// The index into the cell's [`faces`](crate::CellKind::faces).
    pub side: u8,
}

/// The nodes of a face in a form that is equal from both of its sides.
pub(crate) type FaceKey = [u32; 4];

pub(crate) fn face_key(nodes: impl IntoIterator<Item = u32>) -> FaceKey {
    let mut key = [u32::MAX; 4];
    for (slot, node) in nodes.into_iter().enumerate() {
        if !key.contains(&node) {
            key[slot] = node;
        }
    }
    key.sort_unstable();
    key
}

impl Mesh {
    /// The nodes of a face, counter-clockwise from outside.
    #[inline]
    pub fn face_nodes(&self, face: Face) -> impl ExactSizeIterator<Item = u32> + '_ {
        let corners = self.corners(face.cell as usize);
        self.kind(face.cell as usize).faces()[face.side as usize].iter().map(|&corner| corners[corner])
    }

    /// The mean of a face's corners.
    pub fn face_centre(&self, face: Face) -> Vector {
        let nodes = self.face_nodes(face);
        let count = nodes.len() as f64;
        nodes.map(|node| self.points()[node as usize]).sum::<Vector>() / count
    }

    /// A face's outward area; in two dimensions, per unit thickness.
    pub fn face_area(&self, face: Face) -> Vector {
        let mut corners = [Vector::zeros(); 4];
        corners
            .iter_mut()
            .zip(self.face_nodes(face))
            .for_each(|(corner, node)| *corner = self.points()[node as usize]);
        Geometry::Solid.face_shares(&corners[..self.face_nodes(face).len()]).iter().sum()
    }

    /// The faces whose nodes are all among `nodes`, inner ones too, sorted by their keys.
    pub(crate) fn faces_among(&self, nodes: impl IntoIterator<Item = u32>) -> Vec<(FaceKey, Face)> {
        let mut member = vec![false; self.points().len()];
        nodes.into_iter().for_each(|node| member[node as usize] = true);
        let mut faces = Vec::new();
        for cell in 0..self.cells() {
            if self.corners(cell).iter().any(|&node| member[node as usize]) {
                for side in 0..self.kind(cell).faces().len() {
                    let face = Face { cell: cell as u32, side: side as u8 };
                    if self.face_nodes(face).all(|node| member[node as usize]) {
                        faces.push((face_key(self.face_nodes(face)), face));
                    }
                }
            }
        }
        faces.par_sort_unstable();
        faces
    }

    /// All outer faces, sorted. That of a shell or a line always is one, and hides no other.
    pub fn boundary(&self) -> Vec<Face> {
        let stars = Stars::new(self, 0..self.cells() as u32, |node| node);
        let faces = |cell: u32| {
            (0..self.kind(cell as usize).faces().len() as u8).map(move |side| Face { cell, side })
        };
        let is_outer = |&face: &Face| {
            if self.kind(face.cell as usize).is_structural() {
                return true;
            }
            let key = face_key(self.face_nodes(face));
            let has_all = |&&cell: &&u32| {
                !self.kind(cell as usize).is_structural()
                    && key[1..]
                        .iter()
                        .all(|node| *node == u32::MAX || self.corners(cell as usize).contains(node))
            };
            let mut others = stars.around(key[0]).iter().filter(has_all).flat_map(|&cell| faces(cell));
            // A cell has two faces alike only if it has collapsed.
            let may_match = |other: Face| other != face && (other.cell != face.cell || key[2] == u32::MAX);
            !others.any(|other| {
                may_match(other)
                    && self.face_nodes(other).all(|node| key.contains(&node))
                    && face_key(self.face_nodes(other)) == key
            })
        };
        (0..self.cells() as u32).into_par_iter().flat_map_iter(|cell| faces(cell).filter(is_outer)).collect()
    }

    /// The outer faces whose nodes are all among `nodes`, sorted.
    pub fn boundary_among(&self, nodes: &[u32]) -> Vec<Face> {
        let faces = self.faces_among(nodes.iter().copied());
        let single = faces.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1);
        let mut boundary: Vec<_> = single.map(|same| same[0].1).collect();
        boundary.sort_unstable();
        boundary
    }
}
