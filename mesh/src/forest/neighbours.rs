//! Neighbours across faces, within trees and between them, and the shares of a forest that several processes hold.

use super::{
    Branch, Forest, Root,
    shape::{INNER, Point, support},
};
use crate::{Face, mesh::surface::face_key};
use std::ops::Range;

impl Forest {
    fn across(&self, tree: usize, side: u8) -> Option<Face> {
        let pair_up = || {
            let mut faces = Vec::new();
            for (root, cell) in self.roots().iter().zip(0..) {
                let key = |face: &[usize]| face_key(face.iter().map(|&corner| root.corners[corner]));
                faces.extend(
                    root.shape.faces.iter().zip(0..).map(|(face, side)| (key(face), Face { cell, side })),
                );
            }
            faces.sort_unstable();
            let mut across = vec![[None; 6]; self.roots().len()];
            for same in faces.chunk_by(|a, b| a.0 == b.0) {
                if let [(_, first), (_, second)] = *same {
                    across[first.cell as usize][usize::from(first.side)] = Some(second);
                    across[second.cell as usize][usize::from(second.side)] = Some(first);
                }
            }
            across
        };
        self.ground.across.get_or_init(pair_up)[tree][usize::from(side)]
    }

    /// What lies beyond a side of a branch: the tree, its branch of the same level or its fixed root, and the side of that.
    pub fn neighbour(&self, tree: usize, branch: Branch, side: u8) -> Option<(usize, Branch, u8)> {
        let Root { shape, corners, .. } = &self.roots()[tree];
        let face = shape.faces[usize::from(side)];
        let in_root = shape.embedding(branch, Branch::default());
        let outer = shape.side_holding(face.iter().fold(0, |all, &corner| all | support(&in_root[corner])));
        if outer == INNER {
            let points = Vec::from_iter(face.iter().map(|&corner| shape.corner(branch, corner)));
            let found = shape.with_face(branch.level, &points).find(|found| found.0 != branch);
            return found.map(|(branch, side)| (tree, branch, side));
        }
        let Face { cell, side } = self.across(tree, outer)?;
        let other = &self.roots()[cell as usize];
        if other.is_fixed || branch.level == 0 {
            return Some((cell as usize, Branch::default(), side));
        }
        // A point has the same weights on the shared nodes from either side.
        let over_there = |&corner: &usize| -> Point {
            let mut point = [0.0; 3];
            for &far in other.shape.faces[usize::from(side)] {
                let near = corners.iter().position(|&node| node == other.corners[far]);
                let (weight, at) = (
                    near.map_or(0.0, |near| in_root[corner][near]),
                    other.shape.corner(Branch::default(), far),
                );
                (0..3).for_each(|axis| point[axis] += weight * f64::from(at[axis]));
            }
            point.map(|coordinate| coordinate as i32)
        };
        let points = Vec::from_iter(face.iter().map(over_there));
        other
            .shape
            .with_face(branch.level, &points)
            .next()
            .map(|(branch, side)| (cell as usize, branch, side))
    }

    /// The leaves that share some of a face with a leaf, sorted.
    pub fn touching(&self, leaf: usize) -> Vec<usize> {
        let tree = self.starts.partition_point(|&start| start as usize <= leaf) - 1;
        let sides = 0..self.roots()[tree].shape.faces.len() as u8;
        let mut open = Vec::from_iter(sides.filter_map(|side| self.neighbour(tree, self.leaves[leaf], side)));
        let mut found = Vec::new();
        while let Some((tree, branch, side)) = open.pop() {
            let (shape, leaves) = (self.roots()[tree].shape, self.overlapping(tree, branch));
            if leaves.len() == 1 {
                found.push(leaves.start);
                continue;
            }
            for (place, child) in shape.piece(branch).children.iter().enumerate() {
                let own = child.sides.iter().position(|&on| on == side);
                open.extend(own.map(|own| (tree, shape.child(branch, place), own as u8)));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The leaves of one of so many equal parts.
    pub fn partition(&self, part: usize, parts: usize) -> Range<usize> {
        self.leaves.len() * part / parts..self.leaves.len() * (part + 1) / parts
    }

    /// The leaves outside a part that touch it across a face, sorted.
    pub fn ghosts(&self, part: Range<usize>) -> Vec<usize> {
        let mut ghosts = Vec::from_iter(
            part.clone().flat_map(|leaf| self.touching(leaf)).filter(|leaf| !part.contains(leaf)),
        );
        ghosts.sort_unstable();
        ghosts.dedup();
        ghosts
    }
}
