//! Nodes in the middle of a coarser cell's edge or face, and a surface that does without them.

use crate::{Face, Mesh};
use std::ops::{Add, Mul};

/// A node that follows others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hanging {
    /// The node.
    pub node: u32,
    /// The corners of the face, or the ends of the edge twice.
    pub parents: [u32; 4],
}

impl Hanging {
    /// The mean of its parents' values.
    #[inline]
    pub fn mean<T: Add<Output = T> + Mul<f64, Output = T>>(&self, value: impl Fn(u32) -> T) -> T {
        let [a, b, c, d] = self.parents.map(value);
        ((a + b) + (c + d)) * 0.25
    }
}

impl Mesh {
    /// A node's parents, if it hangs.
    pub fn hanging_at(&self, node: u32) -> Option<&Hanging> {
        self.hanging()
            .binary_search_by_key(&node, |hanging| hanging.node)
            .ok()
            .map(|index| &self.hanging()[index])
    }

    /// Calls `piece` with the corners of what stands for an outer face of a balanced mesh. That is the face itself unless it
    /// has hanging nodes. The pieces of all outer faces meet edge to edge, and have none.
    pub fn conforming(&self, face: Face, mut piece: impl FnMut(&[u32])) {
        let (count, mut nodes) = (self.face_nodes(face).len(), [0; 4]);
        nodes.iter_mut().zip(self.face_nodes(face)).for_each(|(slot, node)| *slot = node);
        let nodes = &mut nodes[..count];
        let ends = |node: u32| self.hanging_at(node).map(|hanging| [hanging.parents[0], hanging.parents[1]]);
        let Some(edge) = nodes.iter().find_map(|&node| ends(node)) else { return piece(nodes) };
        let beyond = |ends: [u32; 2], near: u32| ends[usize::from(ends[0] == near)];
        match (nodes.iter().position(|node| edge.contains(node)), count) {
            // A quadrilateral's family becomes a fan around its centre.
            (Some(place), 4) => {
                nodes.rotate_left(place);
                let [corner, next, centre, previous] = [0, 1, 2, 3].map(|place| nodes[place]);
                piece(&[corner, ends(next).map_or(next, |ends| beyond(ends, corner)), centre]);
                if ends(previous).is_none() {
                    piece(&[corner, centre, previous]);
                }
            }
            // The middle one of four triangles stands for itself and for those with a hanging corner.
            (None, 3) => {
                let point = |node: u32| self.points()[node as usize];
                // The ends of a node's edge, in the order in which the parent runs through them.
                let along = |place: usize| {
                    let [a, b] = ends(nodes[place % 3])?;
                    let way = point(nodes[(place + 1) % 3]) - point(nodes[(place + 2) % 3]);
                    Some(if (point(b) - point(a)).dot(&way) > 0.0 { [a, b] } else { [b, a] })
                };
                for place in 0..3 {
                    let [next, previous] = [1, 2].map(|ahead| nodes[(place + ahead) % 3]);
                    match [0, 1, 2].map(|ahead| along(place + ahead)) {
                        [Some([a, b]), Some([_, c]), Some(_)] => return piece(&[a, b, c]),
                        [Some([a, b]), None, before] => {
                            piece(&[a, b, next]);
                            piece(&[a, next, before.map_or(previous, |[c, _]| c)]);
                        }
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
}
