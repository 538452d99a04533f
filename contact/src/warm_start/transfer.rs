//! Handing on what contact knows to a surface that has changed in places, so that its forces go on without a jolt.

use crate::{
    Contact, Surface,
    broad_phase::renumbering::Renumbering,
    narrow_phase::{pair::Pair, touch::Lasting},
    surface::{NONE, patches::Lists},
};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::collections::HashMap;

/// The nodes of a pair's first piece and of its second, the last of each repeated. A wall has none.
fn nodes_of(surface: &Surface, pair: Pair) -> [u32; 7] {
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
struct Pressed([u32; 8], Vector);

impl Contact {
    /// Takes the candidates of the `old` surface where that is the same, once its nodes have been placed. A rank among others makes
    /// its surface wider at once, and has no use for them.
    fn patch_candidates(&mut self, old: &mut Self) {
        if self.broad_phase.has_patches()
            || !old.broad_phase.has_patches()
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
        let name = |index: u32| old.surface.nodes[index as usize];
        // Those of walls with faces, and the crowns of smoothed surfaces, are few and are found again at once.
        let own = old.narrow_phase.lasting.iter().filter(|own| match own.pair {
            Pair::WallPiece(..) => false,
            Pair::Crown(..) => old.surface.swell_of(own.pair) == 0.0,
            _ => true,
        });
        let own = own.map(|own| Pressed(mark(&old.surface, own.pair, name), own.force));
        let (mut forces, mut heirs) = (HashMap::new(), HashMap::<u32, Vec<u32>>::new());
        ranks.each(own, |Pressed(mark, force)| {
            heirs.extend([mark[0], mark[3]].map(|node| (node, Vec::new())));
            forces.insert(mark, force);
        });
        let origins = Vec::from_iter(surface.nodes.iter().map(|&node| origin(node).unwrap_or(NONE)));
        // A node that has split has several heirs.
        for (index, origin) in (0..).zip(&origins) {
            heirs.get_mut(origin).into_iter().for_each(|heirs| heirs.push(index));
        }
        let starting = |starts: &mut dyn Iterator<Item = u32>| {
            Lists::new(origins.len(), Vec::from_iter(starts.zip(0..)).into_iter())
        };
        let contact_nodes = starting(&mut surface.contact_nodes.iter().map(|own| own.nodes[0]));
        let edges = starting(&mut surface.edges.iter().map(|own| own.nodes[0]));
        let lasting = &mut self.narrow_phase.lasting;
        for (wanted, &force) in &forces {
            let mut offer = |pair: Pair| {
                let [a, b, c, others @ ..] = nodes_of(surface, pair);
                let is_apart =
                    matches!(pair, Pair::Wall(..)) || [a, b, c].iter().all(|own| !others.contains(own));
                let is_own = self.rank_boundary.owns(surface.keeper(pair));
                if is_apart && is_own && mark(surface, pair, |node| origins[node as usize]) == *wanted {
                    lasting.push(Lasting { pair, force });
                }
            };
            for (&first, &second) in pairs(&heirs[&wanted[0]], &heirs[&wanted[3]]) {
                if wanted[7] != NONE {
                    offer(Pair::Wall(first, wanted[7]));
                    continue;
                }
                pairs(contact_nodes.of(first), surface.stars.of(second))
                    .for_each(|(&a, &b)| offer(Pair::NodeSegment(a, b)));
                pairs(edges.of(first), edges.of(second))
                    .filter(|(a, b)| a < b)
                    .for_each(|(&a, &b)| offer(Pair::Edges(a, b)));
                pairs(edges.of(first), surface.stars.of(second))
                    .for_each(|(&a, &b)| offer(Pair::Crown(surface.piece_bounds()[1] + a, b)));
            }
        }
        lasting.sort_by_key(|own| own.pair);
        lasting.dedup_by_key(|own| own.pair);
    }
}

/// Each of the first with each of the second.
fn pairs<'a>(first: &'a [u32], second: &'a [u32]) -> impl Iterator<Item = (&'a u32, &'a u32)> {
    first.iter().flat_map(move |own| second.iter().map(move |other| (own, other)))
}
