//! The candidates between two global searches, and those of them that touch in the present step.

use crate::{
    Surface,
    narrow_phase::{
        pair::{MARGIN, Pair, Scene},
        touch::{Candidate, HELD, OUTSIDE, Pass, SLACK, Touch, end_gap},
    },
    surface::NONE,
};
use brunt_loadbalance::{Ranges, Team};
use brunt_mesh::Vector;
use std::sync::atomic::AtomicBool;

const PAIRS_PER_TASK: usize = 256;

#[derive(Default)]
pub(crate) struct NarrowPhase {
    /// Sorted by pair.
    pub candidates: Vec<Candidate>,
    /// The sum over the steps of the most that any two points have moved relative to each other.
    pub odometer: f64,
    /// See [`Pass::twins`].
    pub twins: Vec<u32>,
    pub touches: Vec<Touch>,
    /// Where each task's candidates start, and what it has found in the last pass.
    cuts: Vec<u32>,
    fresh: Vec<Vec<Touch>>,
    /// For removing overlaps: any pair between these shares of its size deep is pushed out at once.
    pub forgiven: Option<[f64; 2]>,
}

impl NarrowPhase {
    pub fn new(nodes: usize) -> Self {
        Self { twins: vec![NONE; nodes], ..Self::default() }
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.candidates.iter().map(|candidate| candidate.pair)
    }

    /// Replaces the candidates by those of a new search. One that was there before keeps what it knows.
    pub fn renew(&mut self, pairs: &[Pair], surface: &Surface, is_tied: &[bool]) {
        let tied = |nodes: &[u32]| nodes.iter().any(|&node| is_tied[node as usize]);
        let is_free = |pair: &&Pair| match **pair {
            Pair::NodeSegment(contact_node, segment) => {
                !(tied(&surface.contact_nodes[contact_node as usize].nodes)
                    && tied(&surface.segments[segment as usize].nodes))
            }
            Pair::Edges(first, second) => {
                ![first, second].iter().all(|&edge| tied(&surface.edges[edge as usize].nodes))
            }
            Pair::Wall(..) => true,
        };
        let candidates = &mut self.candidates;
        let (old, mut next) = (candidates.len(), 0);
        for &pair in pairs.iter().filter(is_free) {
            next += candidates[next..old].iter().take_while(|candidate| candidate.pair < pair).count();
            let known = candidates[next..old].first().filter(|candidate| candidate.pair == pair);
            candidates.push(known.copied().unwrap_or(Candidate { pair, wake: 0.0, force: Vector::zeros() }));
        }
        candidates.drain(..old);
        for touch in &mut self.touches {
            let found = candidates.binary_search_by_key(&touch.pair, |candidate| candidate.pair);
            touch.candidate = found.map_or(NONE, |place| place as u32);
        }
    }

    /// Brings the touches' gaps up to date and adds the new touches. Tells whether all is as it should be.
    pub fn test(&mut self, scene: Scene, motion: f64, is_first: bool, team: &mut Team) -> bool {
        let Self { candidates, odometer, twins, touches, cuts, fresh, forgiven } = self;
        team.share_entries(touches, 1.0, |_, touch| touch.gap = end_gap(&scene, touch.pair, &touch.sample));
        let (old, tasks) = (touches.len(), candidates.len().div_ceil(PAIRS_PER_TASK));
        // A contact node's pairs stay together, since each is compared with the one before.
        let same_contact_node = |place: usize| matches!(candidates.get(place - 1..=place), Some(&[Candidate { pair: Pair::NodeSegment(a, _), .. }, Candidate { pair: Pair::NodeSegment(b, _), .. }]) if a == b);
        let end = |task: usize| {
            (candidates.len().min(task * PAIRS_PER_TASK)..).find(|&place| !same_contact_node(place))
        };
        cuts.clear();
        cuts.extend([0].into_iter().chain((1..=tasks).filter_map(end)).map(|place| place as u32));
        fresh.resize_with(tasks.max(fresh.len()), Vec::new);
        let is_undecided = AtomicBool::new(false);
        let pass = Pass {
            is_undecided: &is_undecided,
            scene,
            odometer: *odometer,
            motion,
            twins,
            is_first,
            forgiven: *forgiven,
        };
        let data = (Ranges::new(candidates, cuts), &mut fresh[..tasks]);
        team.share(
            tasks,
            |_| PAIRS_PER_TASK / 4,
            data,
            |task, (candidates, fresh)| {
                pass.test(cuts[task] as usize, candidates, fresh);
            },
        );
        fresh[..tasks].iter().for_each(|fresh| touches.extend(fresh));
        touches.len() == old
            && !is_undecided.into_inner()
            && !touches.iter().any(|touch| touch.least_gap - touch.gap > SLACK * scene.size(touch.pair))
    }

    /// Lets the candidates remember their touches' forces, and returns the deepest overlap.
    pub fn conclude(&mut self, scene: &Scene, motion: f64) -> f64 {
        self.odometer += motion;
        self.twins.fill(NONE);
        let mut deepest = 0.0_f64;
        for &Touch { pair, candidate, ref sample, gap, mut force, .. } in &self.touches {
            if !matches!(pair, Pair::Wall(..)) && sample.beyond <= 0.0 {
                // Debris has no volume, and may have been set free anywhere.
                let is_debris = matches!(pair, Pair::NodeSegment(contact_node, _) if contact_node as usize >= scene.surface.first_debris);
                deepest = deepest.max(if is_debris { 0.0 } else { -gap });
                if force == Vector::zeros() && gap < -0.5 * OUTSIDE * scene.size(pair) {
                    force = sample.normal * HELD;
                }
            }
            if matches!(pair, Pair::NodeSegment(..)) && force != Vector::zeros() && self.forgiven.is_none() {
                let right_under = sample.terms.iter().filter(|term| term.1 < MARGIN - 1.0);
                right_under.for_each(|term| self.twins[sample.terms[0].0 as usize] = term.0);
            }
            if let Some(candidate) = self.candidates.get_mut(candidate as usize) {
                *candidate = Candidate { pair, wake: 0.0, force };
            }
        }
        deepest
    }
}
