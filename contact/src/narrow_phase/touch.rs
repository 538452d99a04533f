//! The test of one candidate: whether it sleeps or touches, and what a touch asks of the correction.

use crate::{
    Node, Rules, Surface,
    constraints::Constraint,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        segment_boundary::Passing,
    },
    surface::NONE,
};
use brunt_mesh::Vector;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The overlap that a correction may leave, and how deep a pair may lie and still count as outside, as shares of its size.
pub(crate) const PRECISION: f64 = 1e-4;
pub(crate) const OUTSIDE: f64 = 2e-3;
/// A second correction in one step is made only for an overlap deeper than this.
pub(crate) const SLACK: f64 = 2.0 * PRECISION;
/// An overlap that is there already is undone by at most this share of the step's approach. Pushing it out at once
/// would be a blow from nowhere.
const RECOVERY: f64 = 0.5;
/// A resting touch keeps this share of its gap, which is the error of the last correction. Closing all of it in one step
/// would double that error in the next force, and the pressure would tremble.
const SETTLING: f64 = 0.6;
/// Stands for the force of a pair that carries none, but lies too deep to be forgotten.
pub(crate) const HELD: f64 = 1e-100;
/// The `wake` of a candidate that the first pass has left to the later ones.
const UNDECIDED: f64 = -1.0;

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub pair: Pair,
    /// It cannot touch before the odometer shows this. Infinite while it is a touch of the present step.
    pub wake: f64,
    /// What it carried in the last step.
    pub force: Vector,
}

#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub pair: Pair,
    /// Its place among the candidates, or past their end if a later search has dropped it.
    pub candidate: u32,
    pub sample: Sample,
    /// The gap that it must have at the end of the step, and that which it would have.
    pub least_gap: f64,
    pub gap: f64,
    pub force: Vector,
}

/// The gap at the end of the step. If the pair has turned far by then, it is that along the normal of the touch.
pub(crate) fn end_gap(scene: &Scene, pair: Pair, touch: &Sample) -> f64 {
    match scene.sample(pair, 1.0, Some(touch.normal)) {
        end if end.normal.dot(&touch.normal) > 0.95 || matches!(pair, Pair::Wall(..)) => end.gap,
        _ => touch
            .terms
            .iter()
            .map(|&(node, weight)| scene.position(node, 1.0).dot(&touch.normal) * weight)
            .sum(),
    }
}

impl Touch {
    /// `nodes` has the velocities without contact, unless overlaps are being removed.
    pub fn constraint(
        &self,
        scene: &Scene,
        rules: &Rules,
        nodes: Option<&[Node]>,
        impulse: Vector,
    ) -> Constraint {
        let (Surface { contact_nodes, segments, edges, .. }, normal) = (scene.surface, self.sample.normal);
        let between = |a: u32, b: u32| (rules.between(a, b).friction, Vector::zeros());
        let (friction, carried) = match self.pair {
            Pair::NodeSegment(contact_node, segment) => {
                between(contact_nodes[contact_node as usize].part, segments[segment as usize].part)
            }
            Pair::Edges(first, second) => between(edges[first as usize].part, edges[second as usize].part),
            Pair::Wall(_, wall) => (scene.walls[wall as usize].friction, scene.walls[wall as usize].velocity),
        };
        let relative: Vector =
            self.sample.terms.iter().map(|&(node, weight)| scene.motions[node as usize][1] * weight).sum();
        let mut parting = (relative - carried).dot(&normal) + (self.least_gap - self.gap) / scene.step;
        // The gap to a badly warped segment can jump, or fall although the pieces part. They are never parted faster than they
        // have been moving, and what they have been parting by does not count, or that would feed on itself.
        let slow = 2.0 * SLACK * scene.size(self.pair) / scene.step;
        if let Some(nodes) = nodes.filter(|_| parting > slow) {
            let velocities = self.sample.terms.map(|(node, _)| nodes[node as usize].velocity);
            let spread = velocities.iter().map(|own| (own - velocities[0]).norm()).fold(0.0, f64::max);
            let free: f64 =
                (velocities.iter().zip(self.sample.terms)).map(|(own, term)| own.dot(&normal) * term.1).sum();
            parting = parting.min(slow + (spread - 2.0 * free.max(0.0)).max(0.0));
        }
        Constraint {
            normal,
            goal: carried + normal * parting,
            friction,
            cohesion: None,
            tolerance: PRECISION * scene.size(self.pair) / scene.step,
            impulse,
        }
    }
}

/// One pass over the candidates.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub scene: Scene<'a>,
    pub odometer: f64,
    pub motion: f64,
    /// For each node, the node of another surface that it is pressed right onto.
    pub twins: &'a [u32],
    pub is_first: bool,
    pub forgiven: Option<[f64; 2]>,
    /// Set if a pair is left for the next pass.
    pub is_undecided: &'a AtomicBool,
}

impl Pass<'_> {
    /// `first` is the place of the first of the candidates among all.
    pub fn test(&self, first: usize, candidates: &mut [Candidate], fresh: &mut Vec<Touch>) {
        let scene = &self.scene;
        fresh.clear();
        for (candidate, place) in candidates
            .iter_mut()
            .zip(first as u32..)
            .filter(|(candidate, _)| candidate.wake <= self.odometer + self.motion)
        {
            // Where meshes match, an edge rests on its ends, and cannot cross another that starts from one of them.
            if let Pair::Edges(first, second) = candidate.pair
                && candidate.force == Vector::zeros()
            {
                let ends = [first, second].map(|edge| scene.surface.edges[edge as usize].nodes);
                let rests_at = |own: [u32; 2], other: [u32; 2]| {
                    let twins = own.map(|node| self.twins[node as usize]);
                    !twins.contains(&NONE) && twins.iter().any(|twin| other.contains(twin))
                };
                if rests_at(ends[0], ends[1]) || rests_at(ends[1], ends[0]) {
                    continue;
                }
            }
            // Only the first look has to find out which pairs may sleep.
            let is_thorough = self.is_first || candidate.wake == UNDECIDED;
            if !is_thorough && self.forgiven.is_none() && !scene.may_sink(candidate.pair, self.motion, SLACK)
            {
                continue;
            }
            candidate.wake = candidate.wake.max(0.0);
            let (pair, force) = (candidate.pair, std::mem::take(&mut candidate.force));
            let start = scene.sample(pair, 0.0, (force != Vector::zeros()).then_some(force));
            let is_wall = matches!(pair, Pair::Wall(..));
            let touch = match self.forgiven {
                Some([least, most]) => Some(start).filter(|start| {
                    (-most..-least).contains(&(start.gap / scene.size(pair)))
                        && scene.can_touch(pair, start, 0.0, true)
                }),
                None if force != Vector::zeros() && scene.is_on(pair, &start, 0.0) => Some(start),
                None if start.distance()
                    > self.motion + OUTSIDE * if is_wall { 0.0 } else { scene.size(pair) }
                    && (start.gap > 0.0 || !is_wall) =>
                {
                    candidate.wake = self.odometer + start.distance();
                    None
                }
                None => {
                    match scene.first_touch(pair, &start, OUTSIDE, if is_thorough { 0.0 } else { SLACK }) {
                        // What the boundaries rest on may yet hold them up.
                        Some((_, Passing::Pressed)) if self.is_first => {
                            candidate.wake = UNDECIDED;
                            self.is_undecided.store(true, Relaxed);
                            None
                        }
                        found => found.filter(|found| found.1 != Passing::Yes).map(|found| found.0),
                    }
                }
            };
            // On a node or an edge of a flat surface, a contact node would touch several segments in the same way.
            let repeats = |sample: &Sample| match (pair, fresh.last()) {
                (
                    Pair::NodeSegment(contact_node, _),
                    Some(Touch { pair: Pair::NodeSegment(other, _), sample: last, .. }),
                ) => {
                    contact_node == *other
                        && last.normal.dot(&sample.normal) > 0.99999
                        && (last.gap - sample.gap).abs() < PRECISION * scene.size(pair)
                }
                _ => false,
            };
            let Some(sample) = touch.filter(|sample| !repeats(sample)) else { continue };
            let gap = end_gap(scene, pair, &sample);
            let least_gap = match start.gap {
                _ if is_wall || self.forgiven.is_some() => 0.0,
                now if start.beyond > 0.0 => now.min(0.0),
                now => {
                    let is_resting = force != Vector::zeros() && now.abs() < PRECISION * scene.size(pair);
                    (now + RECOVERY * (now - gap).max(0.0)).min(if is_resting { SETTLING * now } else { 0.0 })
                }
            };
            candidate.wake = f64::INFINITY;
            fresh.push(Touch { pair, candidate: place, sample, least_gap, gap, force });
        }
    }
}
