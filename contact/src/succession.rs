//! Handing on what contact knows to a surface that has changed in places, so that its forces go on without a jolt.

use crate::{
    Contact, Node, Surface, Wall,
    pair::{Pair, Scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::Vector;
use std::collections::HashMap;

/// The nodes of a pair's first piece and of its second. A wall has none.
pub(crate) fn nodes_of(surface: &Surface, pair: Pair) -> [u32; 7] {
    match pair {
        Pair::Tip(tip, facet) => {
            let ([a, b, c], [d, e, f, g]) =
                (surface.tips[tip as usize].nodes, surface.facets[facet as usize].nodes);
            [a, b, c, d, e, f, g]
        }
        Pair::Edges(first, second) => {
            let [[a, b], [c, d]] = [first, second].map(|edge| surface.edges[edge as usize].nodes);
            [a, b, b, c, c, d, d]
        }
        Pair::Wall(node, _) => [node; 7],
    }
}

fn wall_of(pair: Pair) -> Option<u32> {
    if let Pair::Wall(_, wall) = pair { Some(wall) } else { None }
}

impl Contact {
    /// Between two steps, with the `nodes` where the next will start, after one of the length `step`. `origin` gives the old
    /// mesh's node for one of the new.
    pub fn succeed(
        &mut self,
        old: &Self,
        (nodes, walls, step): (&[Node], &[Wall], f64),
        origin: impl Fn(u32) -> Option<u32>,
        team: &mut Team,
    ) {
        self.place(nodes);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
        let (motion, scene) = (self.searcher.review(&scene, team).0, Scene { step: 0.0, ..scene });
        self.searcher.search(&scene, motion, team);
        self.watchlist.renew(&self.searcher.pairs, &self.surface, &self.is_tied);
        self.last_span = old.last_span;
        if self.ties.len() == old.ties.len() {
            self.constraints[..self.ties.len()].copy_from_slice(&old.constraints[..old.ties.len()]);
        }

        let (mut forces, mut was_pressed) = (HashMap::new(), vec![false; old.surface.nodes.len()]);
        for candidate in
            old.watchlist.candidates.iter().filter(|candidate| candidate.force != Vector::zeros())
        {
            let nodes = nodes_of(&old.surface, candidate.pair);
            nodes.iter().for_each(|&node| was_pressed[node as usize] = true);
            forces.insert((nodes.map(Some), wall_of(candidate.pair)), candidate.force);
        }
        let pressed_origin = |&node: &u32| {
            let index = old.surface.nodes.binary_search(&origin(node)?).ok()?;
            was_pressed[index].then_some(index as u32)
        };
        let origins = Vec::from_iter(self.surface.nodes.iter().map(pressed_origin));
        team.share_entries(&mut self.watchlist.candidates, 0.1, |_, candidate| {
            let key = nodes_of(scene.surface, candidate.pair).map(|node| origins[node as usize]);
            let known = (!key.contains(&None)).then(|| forces.get(&(key, wall_of(candidate.pair))));
            candidate.force = known.flatten().copied().unwrap_or_default();
        });
    }
}
