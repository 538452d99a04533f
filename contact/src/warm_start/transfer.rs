//! Handing on what contact knows to a surface that has changed, so that its forces go on without a jolt.

use crate::{
    Contact, Surface,
    broad_phase::renumbering::Renumbering,
    narrow_phase::{pair::Pair, touch::Lasting},
    surface::NONE,
};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::collections::HashMap;

/// The nodes of a pair's first piece and of its second, the last of each repeated. A wall has none.
pub(super) fn nodes_of(surface: &Surface, pair: Pair) -> [u32; 7] {
    if let Pair::Wall(node, _) = pair {
        return [node; 7];
    }
    let [first, second] = surface.nodes_in(pair);
    std::array::from_fn(|place| match place.checked_sub(3) {
        None => first[place.min(first.len() - 1)],
        Some(place) => second[place.min(second.len() - 1)],
    })
}

/// What a pair is known by on another mesh: its nodes there, and its wall.
fn mark(surface: &Surface, pair: Pair, name: impl Fn(u32) -> u32) -> [u32; 8] {
    let [a, b, c, d, e, f, g] = nodes_of(surface, pair).map(name);
    [a, b, c, d, e, f, g, if let Pair::Wall(_, wall) = pair { wall } else { NONE }]
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pressed([u32; 8], Vector);

impl Pressed {
    pub fn of(surface: &Surface, lasting: &Lasting) -> Self {
        Self(mark(surface, lasting.pair, |index| surface.nodes[index as usize]), lasting.force)
    }
}

/// Whether a touch goes on after a change. Those of walls with faces, and the crowns of smoothed surfaces, are few and are found again
/// at once.
pub(super) fn is_handed_on(surface: &Surface, pair: Pair) -> bool {
    match pair {
        Pair::WallPiece(..) => false,
        Pair::Crown(..) => surface.swell_of(pair) == 0.0,
        _ => true,
    }
}

/// Whether the pieces of a pair share no node.
pub(super) fn is_apart(surface: &Surface, pair: Pair) -> bool {
    let [a, b, c, others @ ..] = nodes_of(surface, pair);
    matches!(pair, Pair::Wall(..)) || [a, b, c].iter().all(|own| !others.contains(own))
}

impl Contact {
    /// Takes the candidates of the `old` surface where that is the same, once its nodes have been placed. A rank among others makes
    /// its surface wider at once, and has no use for them. Those of an edited surface are not in the order that this goes by.
    fn patch_candidates(&mut self, old: &mut Self) {
        if self.broad_phase.has_patches()
            || !old.broad_phase.has_patches()
            || !old.surface.is_in_order()
            || !self.rank_boundary.ranks.is_alone()
        {
            return;
        }
        // The pairs that a node is in also go by its ties and its knot.
        let joints = |own: &Self, node: usize| {
            (
                own.is_tied.get(node) == Some(&true),
                own.knots.get(node).copied().unwrap_or(own.surface.nodes[node]),
            )
        };
        let renumbering = Renumbering::between(&old.surface, &self.surface, |before, after| {
            joints(old, before) == joints(self, after)
        });
        let slips = old.nodes.iter().zip(&renumbering.nodes).filter_map(|(before, &after)| {
            Some(before.slip_to(self.nodes.get(after as usize)?.position, old.taken))
        });
        self.broad_phase.patch(&mut old.broad_phase, &self.surface, &renumbering);
        self.broad_phase.advance(old.taken, slips.fold(0.0, f64::max));
        self.wall_places.clone_from(&old.wall_places);
    }

    /// Starts from the forces and the candidates of the `old` surface, between two steps. `origin` gives the old mesh's node for one of the new.
    pub fn warm_start_from(&mut self, old: &mut Self, origin: impl Fn(u32) -> Option<u32>) {
        self.patch_candidates(old);
        let (surface, ranks) = (&self.surface, &self.rank_boundary.ranks);
        self.last_span = old.last_span;
        let impulses = ranks.gather(
            old.ties
                .iter()
                .zip(&old.constraints.all)
                .map(|(tie, own)| Entry(tie.0 as u64, own.impulse))
                .collect(),
        );
        if impulses.len() == ranks.reduce(self.ties.len(), |a, b| a + b) {
            for Entry(number, impulse) in impulses {
                let found = self.ties.binary_search_by_key(&(number as usize), |tie| tie.0);
                found.into_iter().for_each(|index| self.constraints.all[index].impulse = impulse);
            }
        }

        // A pair may have another owner now, so all ranks learn of all touches.
        let own = old.narrow_phase.lasting.iter().filter(|own| is_handed_on(&old.surface, own.pair));
        let pressed = ranks.gather(own.map(|own| Pressed::of(&old.surface, own)).collect());
        let mut heirs = HashMap::<u32, Vec<u32>>::from_iter(
            pressed.iter().flat_map(|Pressed(mark, _)| [mark[0], mark[3]]).map(|node| (node, Vec::new())),
        );
        let origins = Vec::from_iter(surface.nodes.iter().map(|&node| origin(node).unwrap_or(NONE)));
        // A node that has split has several heirs.
        for (index, origin) in (0..).zip(&origins) {
            heirs.get_mut(origin).into_iter().for_each(|heirs| heirs.push(index));
        }
        self.inherit(pressed, |_, node| heirs[&node].iter().copied(), |_, index| origins[index as usize]);
    }

    /// Adds the touches that stand for some of an earlier surface. `heirs` gives this one's nodes for a node of the old mesh, and
    /// `origin` is the reverse.
    pub(super) fn inherit<Heirs: Iterator<Item = u32>>(
        &mut self,
        mut pressed: Vec<Pressed>,
        heirs: impl Fn(&Surface, u32) -> Heirs,
        origin: impl Fn(&Surface, u32) -> u32,
    ) {
        let (surface, lasting) = (&self.surface, &mut self.narrow_phase.lasting);
        let (heirs, origin) = (|node| heirs(surface, node), |index| origin(surface, index));
        // Of two with the same nodes, the later counts.
        pressed.reverse();
        for Pressed(wanted, force) in pressed {
            let mut offer = |pair: Pair| {
                let is_own = self.rank_boundary.owns(surface.keeper(pair));
                if mark(surface, pair, origin) == wanted && is_apart(surface, pair) && is_own {
                    lasting.push(Lasting { pair, force });
                }
            };
            for first in heirs(wanted[0]) {
                if wanted[7] != NONE {
                    offer(Pair::Wall(first, wanted[7]));
                    continue;
                }
                for second in heirs(wanted[3]) {
                    let star = surface.stars.of(second);
                    for own in surface.contact_nodes_from(first) {
                        star.iter().for_each(|&segment| offer(Pair::NodeSegment(own, segment)));
                    }
                    let is_wanted = |&edge: &u32| origin(surface.edges[edge as usize].nodes[1]) == wanted[1];
                    for own in surface.edges_from(first).filter(is_wanted) {
                        let is_later = |&other: &u32| {
                            surface.edges[own as usize].key < surface.edges[other as usize].key
                        };
                        surface
                            .edges_from(second)
                            .filter(is_later)
                            .for_each(|other| offer(Pair::Edges(own, other)));
                        star.iter().for_each(|&segment| {
                            offer(Pair::Crown(surface.piece_bounds()[1] + own, segment))
                        });
                    }
                }
            }
        }
        self.narrow_phase.sort_lasting(surface);
    }
}
