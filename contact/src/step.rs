//! Contact in one step: search if the halo is used up, find what touches, correct, and look again, since a correction
//! can push a node into something else.

use crate::{
    Search, Surface, Tie, Wall,
    candidates::Searcher,
    correction::{Constraint, Solver},
    pair::{MARGIN, Motion, Pair, Scene},
    surface::NONE,
    watch::{Candidate, PRECISION, SLACK, Touch, Watch, end_gap, renew},
};
use brunt_loadbalance::{Chunks, Team};
use brunt_mesh::{Bounds, Geometry, Vector};
use nalgebra::Matrix6;
use std::collections::BTreeMap;

const MOST_ROUNDS: usize = 20;
const PAIRS_PER_TASK: usize = 256;
/// Nodes may move by this many mean facet sizes in a step.
const LONGEST_MOTION: f64 = 10.0;

/// A node of the surface at the start of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    /// Where it is.
    pub position: Vector,
    /// Its velocity in the step if it met nothing.
    pub velocity: Vector,
    /// Its inverse mass along each axis; zero where it is held or driven.
    pub mobility: Vector,
    /// The rigid body that it moves with instead.
    pub body: Option<u32>,
}

/// A rigid body.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its centre of mass.
    pub centre: Vector,
    /// The change of its velocity and spin per impulse and moment, as far as its supports allow.
    pub mobility: Matrix6<f64>,
}

/// What a user can choose.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The order of the position codes.
    pub search: Search,
    /// The coefficient of friction.
    pub friction: f64,
    /// Other coefficients, by pairs of parts with the lower first.
    pub pairs: BTreeMap<[u32; 2], f64>,
}

/// Nodes move too far in one step to search for what they might meet.
#[derive(Clone, Copy, Debug)]
pub struct TooFast;

/// A surface, and all that contact remembers of it.
pub struct Contact {
    pub(crate) surface: Surface,
    rules: Rules,
    ties: Vec<Tie>,
    is_tied: Vec<bool>,
    /// See [`Watch::twins`].
    twins: Vec<u32>,
    mean_size: f64,
    searcher: Searcher,
    candidates: Vec<Candidate>,
    /// The sum over the steps of the most that any two points have moved relative to each other.
    odometer: f64,
    fresh: Vec<Vec<Touch>>,
    pub(crate) touches: Vec<Touch>,
    /// Those of the ties, then those of the touches.
    constraints: Vec<Constraint>,
    solver: Solver,
    last_span: f64,
    pub(crate) motions: Vec<Motion>,
    impulses: Vec<Vector>,
    /// For removing overlaps before a run: any pair within this share of its size is pushed out at once.
    pub(crate) forgiven: Option<f64>,
}

impl Contact {
    /// Contact for a surface that has not touched anything yet.
    pub fn new(surface: Surface, rules: Rules, ties: Vec<Tie>) -> Self {
        let mut is_tied = vec![false; surface.nodes.len()];
        ties.iter().flat_map(|tie| &tie.terms).for_each(|term| is_tied[term.0 as usize] = true);
        Self {
            searcher: Searcher::new(&surface, rules.search),
            mean_size: surface.facets.iter().map(|facet| facet.size).sum::<f64>()
                / surface.facets.len() as f64,
            constraints: vec![Constraint::default(); ties.len()],
            impulses: vec![Vector::zeros(); surface.nodes.len()],
            twins: vec![NONE; surface.nodes.len()],
            candidates: Vec::new(),
            odometer: 0.0,
            fresh: Vec::new(),
            touches: Vec::new(),
            solver: Solver::default(),
            last_span: 1.0,
            motions: Vec::new(),
            forgiven: None,
            surface,
            rules,
            ties,
            is_tied,
        }
    }

    /// The surface.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// What other surfaces gave each node in the last step. Walls are left to their own correction, which will agree.
    pub fn impulses(&self) -> &[Vector] {
        &self.impulses
    }

    /// Finds the impulses for a `step`, which stand for forces over the time `span`. Returns the deepest overlap left.
    pub fn correct(
        &mut self,
        nodes: &[Node],
        bodies: &[Body],
        walls: &[Wall],
        [step, span]: [f64; 2],
        team: &mut Team,
    ) -> Result<f64, TooFast> {
        let mut motions = std::mem::take(&mut self.motions);
        motions.clear();
        motions.extend(nodes.iter().map(|node| [node.position, node.velocity]));
        self.touches.clear();
        self.constraints.truncate(self.ties.len());
        for (tie, constraint) in self.ties.iter().zip(&mut self.constraints) {
            let offset: Vector =
                tie.terms.iter().map(|&(node, weight)| nodes[node as usize].position * weight).sum();
            // An initial gap does not turn with the parts, so drift is taken out gently.
            let (goal, impulse) =
                ((tie.offset - offset) * (0.1 / step), constraint.impulse * (span / self.last_span));
            *constraint =
                Constraint { goal, tolerance: PRECISION * tie.size / step, impulse, ..Constraint::default() };
        }

        let mut motion = 0.0;
        for round in 0..=MOST_ROUNDS {
            let scene = Scene { surface: &self.surface, motions: &motions, walls, step };
            motion = Bounds::around(
                motions.iter().map(|motion| motion[1]).chain(walls.iter().map(|wall| wall.velocity)),
            )
            .size()
            .norm()
                * step;
            if motion > LONGEST_MOTION * self.mean_size {
                return Err(TooFast);
            }
            if self.searcher.is_stale(&scene) {
                self.searcher.search(&scene, motion, team);
                renew(&mut self.candidates, &self.searcher.pairs, &self.surface, &self.is_tied);
            }
            let old = self.touches.len();
            team.share(
                old.div_ceil(PAIRS_PER_TASK),
                |_| PAIRS_PER_TASK,
                Chunks::new(&mut self.touches, PAIRS_PER_TASK),
                |_, touches| {
                    touches
                        .iter_mut()
                        .for_each(|touch| touch.gap = end_gap(&scene, touch.pair, &touch.sample));
                },
            );
            let tasks = self.candidates.len().div_ceil(PAIRS_PER_TASK);
            self.fresh.resize_with(tasks.max(self.fresh.len()), Vec::new);
            let watch = Watch {
                scene,
                odometer: self.odometer,
                motion,
                twins: &self.twins,
                is_first: round == 0,
                forgiven: self.forgiven,
            };
            let data = (Chunks::new(&mut self.candidates, PAIRS_PER_TASK), &mut self.fresh[..tasks]);
            team.share(
                tasks,
                |_| PAIRS_PER_TASK / 4,
                data,
                |_, (candidates, fresh)| watch.look(candidates, fresh),
            );
            self.fresh[..tasks].iter().for_each(|fresh| self.touches.extend(fresh));

            let is_short = |touch: &Touch| touch.least_gap - touch.gap > SLACK * scene.size(touch.pair);
            let is_settled = self.touches.len() == old
                && !self.touches.iter().any(is_short)
                && (round > 0 || self.ties.is_empty());
            if is_settled || round == MOST_ROUNDS {
                break;
            }
            for (index, touch) in self.touches.iter().enumerate() {
                let known =
                    self.constraints.get(self.ties.len() + index).map(|constraint| constraint.impulse);
                let constraint = touch.constraint(&scene, &self.rules, known.unwrap_or(touch.force * span));
                if known.is_some() {
                    self.constraints[self.ties.len() + index] = constraint
                } else {
                    self.constraints.push(constraint)
                }
            }
            let terms = |index: usize| {
                self.ties
                    .get(index)
                    .map_or_else(|| &self.touches[index - self.ties.len()].sample.terms[..], |tie| &tie.terms)
            };
            self.solver.solve(&mut self.constraints, terms, (nodes, bodies), &mut motions, team);
        }
        (self.odometer, self.last_span, self.motions) = (self.odometer + motion, span, motions);
        Ok(self.conclude())
    }

    pub(crate) fn free_pairs(&self) -> impl Iterator<Item = Pair> {
        self.candidates.iter().map(|candidate| candidate.pair)
    }

    /// Sums the impulses, and lets the candidates remember theirs.
    fn conclude(&mut self) -> f64 {
        self.impulses.fill(Vector::zeros());
        self.twins.fill(NONE);
        let mut add = |terms: &[(u32, f64)], impulse: Vector| {
            terms.iter().for_each(|&(node, weight)| self.impulses[node as usize] += impulse * weight)
        };
        self.ties
            .iter()
            .zip(&self.constraints)
            .for_each(|(tie, constraint)| add(&tie.terms, constraint.impulse));
        let (mut deepest, mut next) = (0.0_f64, 0);
        for (index, touch) in self.touches.iter_mut().enumerate() {
            let impulse = self
                .constraints
                .get(self.ties.len() + index)
                .map_or(Vector::zeros(), |constraint| constraint.impulse);
            touch.force = impulse / self.last_span;
            if !matches!(touch.pair, Pair::Wall(..)) {
                add(&touch.sample.terms, impulse);
                deepest = if touch.sample.beyond <= 0.0 { deepest.max(-touch.gap) } else { deepest };
            }
            if matches!(touch.pair, Pair::Tip(..)) && impulse != Vector::zeros() && self.forgiven.is_none() {
                let terms = &touch.sample.terms;
                terms
                    .iter()
                    .filter(|term| term.1 < MARGIN - 1.0)
                    .for_each(|term| self.twins[terms[0].0 as usize] = term.0);
            }
            // The touches of one round are in the candidates' order.
            let from = if self.candidates.get(next).is_some_and(|candidate| candidate.pair <= touch.pair) {
                next
            } else {
                0
            };
            let near = self.candidates[from..]
                .iter()
                .take(16)
                .position(|candidate| candidate.pair == touch.pair)
                .map(|ahead| from + ahead);
            if let Some(found) = near.or_else(|| {
                self.candidates.binary_search_by_key(&touch.pair, |candidate| candidate.pair).ok()
            }) {
                (self.candidates[found], next) =
                    (Candidate { pair: touch.pair, wake: 0.0, force: touch.force }, found);
            }
        }
        deepest
    }

    /// The pressure of other surfaces and of walls on each node in the last step. `thickness` is that of a cell.
    pub fn pressures(&self, nodes: &[Node], geometry: Geometry, thickness: impl Fn(u32) -> f64) -> Vec<f64> {
        let (mut forces, mut areas) = (vec![Vector::zeros(); nodes.len()], vec![0.0; nodes.len()]);
        for Touch { sample, force, .. } in &self.touches {
            sample.terms.iter().for_each(|&(node, weight)| {
                forces[node as usize] += sample.normal * (weight * force.dot(&sample.normal))
            });
        }
        self.surface.for_each_share(nodes, geometry, |node, cell, area| {
            // At a corner, only the facets that face the force carry it.
            if area.dot(&forces[node]) < -0.5 * area.norm() * forces[node].norm() {
                areas[node] += area.norm() * thickness(cell);
            }
        });
        forces
            .iter()
            .zip(areas)
            .map(|(force, area)| if area > 0.0 { force.norm() / area } else { 0.0 })
            .collect()
    }
}
