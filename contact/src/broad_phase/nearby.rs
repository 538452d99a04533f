//! The pairs that may overlap at a few nodes, between two steps. They are found from the links of those nodes' patches, so that the
//! rest of the surface need not be placed.

use crate::{
    broad_phase::{BroadPhase, link::FIRST_WALL},
    narrow_phase::pair::Pair,
    surface::{
        Surface,
        patches::{MOST_NODES, Piece},
    },
};
use brunt_mesh::{Bounds, Vector};

/// The nodes of a patch, and where they are.
struct Placed<'a> {
    nodes: &'a [u32],
    points: [Vector; MOST_NODES],
}

impl Placed<'_> {
    /// A piece's nodes, and its box.
    #[inline]
    fn piece(&self, piece: &Piece) -> ([u32; 4], Bounds) {
        let places = piece.nodes.map(usize::from);
        (places.map(|place| self.nodes[place]), Bounds::around(places.map(|place| self.points[place])))
    }
}

impl BroadPhase {
    /// The pairs that have one of some sorted `nodes` and may be within a `reach` of their size, with the nodes `at`. Some come twice.
    /// `None` if the links cannot tell.
    pub fn pairs_at(
        &self,
        surface: &Surface,
        nodes: &[u32],
        at: impl Fn(u32) -> Vector,
        reach: f64,
    ) -> Option<Vec<Pair>> {
        if !self.is_searched() || self.reach < reach || surface.is_smooth() {
            return None;
        }
        let (patches, mut pairs) = (&self.patches, Vec::new());
        let mut own = Vec::from_iter(nodes.iter().flat_map(|&node| patches.of_nodes.of(node)).copied());
        own.sort_unstable();
        own.dedup();
        let kinds = [&patches.contact_nodes, &patches.segments, &patches.edges];
        let place = |placed: &mut Placed<'_>, nodes: &[u32]| {
            placed.points.iter_mut().zip(nodes).for_each(|(point, &node)| *point = at(node));
        };
        let mut placed = Placed { nodes: &[], points: [Vector::zeros(); MOST_NODES] };
        // By kind, the pieces of a patch that have one of the nodes: each one's index, nodes and box, with its reach.
        let mut sought = [const { Vec::new() }; 3];
        for patch in own.into_iter().filter(|&patch| patches.have_pieces[patch as usize]) {
            placed.nodes = patches.nodes.of(patch);
            place(&mut placed, patches.nodes.of(patch));
            let is_sought = |place: usize| nodes.binary_search(&placed.nodes[place]).is_ok();
            let bits = (0..placed.nodes.len())
                .fold(0_u64, |bits, place| bits | u64::from(is_sought(place)) << place);
            let (mut around, largest) = (Bounds::EMPTY, patches.sizes[patch as usize][1]);
            for (sought, kind) in sought.iter_mut().zip(kinds) {
                sought.clear();
                for piece in
                    kind.of(patch).iter().filter(|own| own.nodes.iter().any(|place| bits >> place & 1 != 0))
                {
                    let (nodes, bounds) = placed.piece(piece);
                    // Debris goes by the size of what it meets.
                    let bounds =
                        bounds.widened(reach * f64::from(piece.size).min(largest).min(self.sizes.largest));
                    around = around.join(&bounds);
                    sought.push((piece.index, nodes, bounds));
                }
            }
            for &link in self.of_patches.of(patch) {
                let [first, second] = self.ends[link as usize];
                let other = if first == patch { second } else { first };
                if other >= FIRST_WALL {
                    continue;
                }
                placed.nodes = patches.nodes.of(other);
                place(&mut placed, patches.nodes.of(other));
                // A bit for each face of the box that a node lies beyond.
                let mut outside = [0_u8; MOST_NODES];
                for (bits, point) in outside.iter_mut().zip(&placed.points[..placed.nodes.len()]) {
                    for axis in 0..3 {
                        *bits |= (u8::from(point[axis] < around.min[axis])
                            | u8::from(point[axis] > around.max[axis]) << 1)
                            << (2 * axis);
                    }
                }
                if outside[..placed.nodes.len()].iter().fold(u8::MAX, |all, own| all & own) != 0 {
                    continue;
                }
                for (own_kind, other_kind) in [(0, 1), (1, 0), (2, 2)] {
                    let is_near = |piece: &&Piece| {
                        piece.nodes.iter().fold(u8::MAX, |all, &own| all & outside[usize::from(own)]) == 0
                    };
                    for piece in kinds[other_kind].of(other).iter().filter(is_near) {
                        let (nodes, bounds) = placed.piece(piece);
                        let meeting = sought[own_kind].iter().filter(|(_, own, around)| {
                            around.meets(&bounds) && !own.iter().any(|node| nodes.contains(node))
                        });
                        pairs.extend(meeting.map(|&(own, ..)| match own_kind {
                            0 => Pair::NodeSegment(own, piece.index),
                            1 => Pair::NodeSegment(piece.index, own),
                            _ => surface.edge_pair(own, piece.index),
                        }));
                    }
                }
            }
        }
        Some(pairs)
    }
}
