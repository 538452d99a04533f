//! What a surface has in common with the one that it had before a change of the mesh.

use crate::{
    narrow_phase::pair::Pair,
    surface::{NONE, Surface},
};

/// For each node and each piece of the old surface, its index on the new one. That is `NONE` if it has gone or changed.
pub(crate) struct Renumbering {
    pub nodes: Vec<u32>,
    pub contact_nodes: Vec<u32>,
    pub segments: Vec<u32>,
    pub edges: Vec<u32>,
    /// Where the segments and the edges start among the [pieces](Surface::piece) of the old surface, and of the new.
    bounds: [[u32; 3]; 2],
}

/// For each of the `old`, the place of the one among the `new` that has its key and `is_same`. Both are sorted by their keys.
fn matched<T>(
    old: &[T],
    new: &[T],
    key: impl Fn(&T) -> u64,
    is_same: impl Fn(usize, usize) -> bool,
) -> Vec<u32> {
    let mut next = 0;
    let find = |(place, own): (usize, &T)| {
        while new.get(next).is_some_and(|other| key(other) < key(own)) {
            next += 1;
        }
        if new.get(next).is_some_and(|other| key(other) == key(own)) && is_same(place, next) {
            next as u32
        } else {
            NONE
        }
    };
    old.iter().enumerate().map(find).collect()
}

impl Renumbering {
    /// A node that both have has still changed unless it `is_same`, given its two indices.
    pub fn between(old: &Surface, new: &Surface, is_same: impl Fn(usize, usize) -> bool) -> Self {
        let nodes = matched(&old.nodes, &new.nodes, |&node| node.into(), is_same);
        let bounds = [old.piece_bounds(), new.piece_bounds()];
        // Whether two pieces are alike, given where their kinds start.
        let are_alike = |starts: [u32; 2], places: [usize; 2]| {
            let (before, after) = (starts[0] + places[0] as u32, starts[1] + places[1] as u32);
            let (first, second) = (old.piece(before), new.piece(after));
            first.nodes().iter().map(|&node| &nodes[node as usize]).eq(second.nodes())
                && first.size() == second.size()
                && old.swell(before) == new.swell(after)
        };
        let starts = |kind: usize| bounds.map(|own| own[kind]);
        Self {
            contact_nodes: matched(
                &old.contact_nodes,
                &new.contact_nodes,
                |own| own.key,
                |a, b| are_alike([0; 2], [a, b]),
            ),
            segments: matched(
                &old.segments,
                &new.segments,
                |own| own.key,
                |a, b| are_alike(starts(0), [a, b]) && old.segments[a].shape == new.segments[b].shape,
            ),
            edges: matched(&old.edges, &new.edges, |own| own.key, |a, b| are_alike(starts(1), [a, b])),
            nodes,
            bounds,
        }
    }

    /// A pair whose pieces are both still there.
    pub fn pair(&self, pair: Pair) -> Pair {
        let ([first, second], [old, new]) = (pair.pieces(), self.bounds);
        let piece = |piece: u32| match piece {
            _ if piece < old[0] => self.contact_nodes[piece as usize],
            _ if piece < old[1] => new[0] + self.segments[(piece - old[0]) as usize],
            _ => new[1] + self.edges[(piece - old[1]) as usize],
        };
        match pair {
            Pair::NodeSegment(..) => Pair::NodeSegment(self.contact_nodes[first], self.segments[second]),
            Pair::Edges(..) => Pair::Edges(self.edges[first], self.edges[second]),
            Pair::Wall(_, wall) => Pair::Wall(self.nodes[first], wall),
            Pair::WallPiece(own, feature, wall) => Pair::WallPiece(piece(own), feature, wall),
            Pair::Crown(own, _) => Pair::Crown(piece(own), self.segments[second]),
        }
    }
}
