//! Handing on what contact knows to a surface that has changed in places, so that its forces go on without a jolt.

use crate::{
    Contact, Node, Surface, Wall,
    narrow_phase::pair::{Pair, Scene},
    surface::NONE,
};
use brunt_loadbalance::{Entry, Team};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::collections::{HashMap, HashSet};

/// The nodes of a pair's first piece and of its second. A wall has none.
pub(crate) fn nodes_of(surface: &Surface, pair: Pair) -> [u32; 7] {
    match pair {
        Pair::NodeSegment(contact_node, segment) => {
            let ([a, b, c], [d, e, f, g]) = (
                surface.contact_nodes[contact_node as usize].nodes,
                surface.segments[segment as usize].nodes,
            );
            [a, b, c, d, e, f, g]
        }
        Pair::Edges(first, second) => {
            let [[a, b], [c, d]] = [first, second].map(|edge| surface.edges[edge as usize].nodes);
            [a, b, b, c, c, d, d]
        }
        Pair::Wall(node, _) => [node; 7],
    }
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
    /// Starts from the forces of the `old` surface, between two steps. The `nodes` are where the next will start, after one of the
    /// length `step`. `origin` gives the old mesh's node for one of the new.
    pub fn warm_start_from(
        &mut self,
        old: &Self,
        nodes: &[Node],
        walls: &[Wall],
        step: f64,
        origin: impl Fn(u32) -> Option<u32>,
        team: &mut Team,
    ) {
        self.place(nodes);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
        let ranks = &self.rank_boundary.ranks;
        let (motion, scene) = (self.broad_phase.review(&scene, ranks, team).0, Scene { step: 0.0, ..scene });
        self.broad_phase.search(&scene, motion, &self.rank_boundary, team);
        self.narrow_phase.renew(&self.broad_phase.pairs, &self.surface, &self.is_tied);
        self.last_span = old.last_span;
        let impulses = ranks.gather(
            old.ties
                .iter()
                .zip(&old.constraints)
                .map(|(tie, own)| Entry(tie.0 as u64, own.impulse))
                .collect(),
        );
        if impulses.len() == ranks.reduce(self.ties.len(), |a, b| a + b) {
            for Entry(number, impulse) in impulses {
                let found = self.ties.binary_search_by_key(&(number as usize), |tie| tie.0);
                found.into_iter().for_each(|index| self.constraints[index].impulse = impulse);
            }
        }

        // A pair may have another owner now, so all ranks learn of all that carry a force.
        let (mut forces, mut were_pressed) = (HashMap::new(), HashSet::new());
        let pressed =
            old.narrow_phase.candidates.iter().filter(|candidate| candidate.force != Vector::zeros());
        let name = |index: u32| old.surface.nodes[index as usize];
        ranks.each(
            pressed.map(|own| Pressed(mark(&old.surface, own.pair, name), own.force)),
            |Pressed(mark, force)| {
                were_pressed.extend(mark[..7].iter().copied());
                forces.insert(mark, force);
            },
        );
        let pressed_origin =
            |&node: &u32| origin(node).filter(|own| were_pressed.contains(own)).unwrap_or(NONE);
        let origins = Vec::from_iter(self.surface.nodes.iter().map(pressed_origin));
        team.share_entries(&mut self.narrow_phase.candidates, 0.1, |_, candidate| {
            let key = mark(scene.surface, candidate.pair, |node| origins[node as usize]);
            let known = (!key[..7].contains(&NONE)).then(|| forces.get(&key));
            candidate.force = known.flatten().copied().unwrap_or_default();
        });
    }
}
