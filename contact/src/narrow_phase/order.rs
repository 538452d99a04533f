//! The order of pairs, which sets that of the solver's rows. It goes by the keys of their pieces, so that it owes nothing to the ranks
//! or to the edits that a surface has been through.

use crate::{
    Surface,
    narrow_phase::{pair::Pair, wall_pieces::Piece},
};
use std::cmp::Ordering;

impl Surface {
    /// The kind of a pair and the keys of its pieces, which all ranks know it by.
    #[inline]
    pub(crate) fn name(&self, pair: Pair) -> [u64; 3] {
        match pair {
            Pair::NodeSegment(contact_node, segment) => {
                [0, self.contact_nodes[contact_node as usize].key, self.segments[segment as usize].key]
            }
            Pair::Edges(first, second) => {
                [1, self.edges[first as usize].key, self.edges[second as usize].key]
            }
            Pair::Wall(node, wall) => [2, self.nodes[node as usize].into(), wall.into()],
            Pair::WallPiece(piece, feature, wall) => {
                let (kind, key) = match self.piece(piece) {
                    Piece::Point(own) => (3, own.key),
                    Piece::Segment(own) => (4, own.key),
                    Piece::Edge(own) => (5, own.key),
                };
                [kind, key, u64::from(feature) << 16 | u64::from(wall)]
            }
            Pair::Crown(piece, segment) => {
                let [kind, key, _] = self.name(Pair::WallPiece(piece, 0, 0));
                [kind + 2, key, self.segments[segment as usize].key]
            }
        }
    }

    #[inline(always)]
    pub(crate) fn compare(&self, one: Pair, other: Pair) -> Ordering {
        if self.is_in_order() { one.cmp(&other) } else { self.compare_names(one, other) }
    }

    fn compare_names(&self, one: Pair, other: Pair) -> Ordering {
        self.name(one).cmp(&self.name(other))
    }

    /// The pair of two edges, which has that with the lower key first.
    #[inline(always)]
    pub(crate) fn edge_pair(&self, one: u32, other: u32) -> Pair {
        let key = |edge: u32| if self.is_in_order() { edge.into() } else { self.edges[edge as usize].key };
        if key(one) < key(other) { Pair::Edges(one, other) } else { Pair::Edges(other, one) }
    }
}
