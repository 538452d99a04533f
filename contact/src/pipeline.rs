//! Contact in one step: follow the last step's touches, look for new ones, solve, and look again, since a solve can push a node into
//! something else.

use crate::{
    Body, Contact, Statistics, Surface, Wall,
    broad_phase::Wanted,
    constraints::{Constraint, Constraints, Term},
    distributed::{rank_boundary::order, spanning::OwnConstraints},
    grip::grip,
    input::World,
    narrow_phase::{
        pair::{Pair, Scene},
        touches::{Look, NarrowPhase},
    },
    parameters::{DEEPEST, LONGEST_MOTION, MOST_ROUNDS, PATIENCE, PRECISION, REDRAWN, SETTLING},
    statistics::Stage,
};
use brunt_loadbalance::{Entry, Team};
use brunt_mesh::Vector;
use std::time::Instant;

/// How well a step has been corrected.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// The deepest overlap that is left.
    pub overlap: f64,
    /// Whether the solver ran out of rounds or sweeps.
    pub has_given_up: bool,
    /// What that has taken.
    pub statistics: Statistics,
}

/// Nodes move too far in one step to search for what they might meet.
#[derive(Clone, Copy, Debug)]
pub struct TooFast;

/// What a step is given besides the nodes.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The rigid bodies.
    pub bodies: &'a [Body],
    /// The walls.
    pub walls: &'a [Wall],
    /// Its length.
    pub length: f64,
    /// The time that its forces act over.
    pub span: f64,
}

/// The scene of a step. As a macro it borrows only the fields that it needs.
macro_rules! scene {
    ($contact:expr, $walls:expr, $step:expr) => {
        Scene { surface: &$contact.surface, nodes: &$contact.nodes, walls: $walls, step: $step }
    };
}
pub(crate) use scene;

/// Whether the pieces of a pair are both tied, meet in a knot, or are thick and hang together.
#[inline]
pub(crate) fn are_joined(surface: &Surface, is_tied: &[bool], knots: &[u32], pair: Pair) -> bool {
    if surface.is_thick(pair) {
        return surface.are_kin(pair);
    }
    let [first, second] = surface.nodes_in(pair);
    let tied = |nodes: &[u32]| !is_tied.is_empty() && nodes.iter().any(|&node| is_tied[node as usize]);
    let is_knotted = |own: &u32| second.iter().any(|&other| knots[other as usize] == knots[*own as usize]);
    tied(first) && tied(second) || !knots.is_empty() && first.iter().any(is_knotted)
}

impl Contact {
    /// Finds the [impulses](Self::impulses) of a step, once the nodes have been [placed](Self::place).
    pub fn correct(&mut self, step: Step, team: &mut Team) -> Result<Correction, TooFast> {
        (self.statistics, self.lap) = (Statistics::default(), Instant::now());
        self.wall_impulses.clear();
        let free_motion = self.review(step.walls, step.length, team)?;
        self.begin(step, team);
        self.narrow_phase.resume(&scene!(self, step.walls, step.length), team);
        let has_converged = self.resolve(step, free_motion, team)?;

        self.bearings.clear();
        Ok(self.conclude(step, has_converged))
    }

    /// Goes on from the touches that a step begins with, until none is too deep. Tells whether that has been reached.
    pub(crate) fn resolve(&mut self, step: Step, free_motion: f64, team: &mut Team) -> Result<bool, TooFast> {
        if self.surface.dimension == 3 {
            let NarrowPhase { touches, saddles, .. } = &mut self.narrow_phase;
            saddles.look(&scene!(self, step.walls, step.length), touches);
            self.rank_boundary.hand_to_keepers(&self.surface, &mut saddles.pairs);
        }
        self.complete_bearings(step.walls);
        self.constrain(step);
        let mut look = Look { is_first: true, longest_motion: self.longest_motion(free_motion) };
        let mut has_converged = true;
        for round in 0..=MOST_ROUNDS {
            let has_found = self.look(step, look, team);
            let has_rows = !self.constraints.all.is_empty() || !self.bonds.terms.is_empty();
            let is_due = has_found || !self.constraints.retargeted.is_empty() || look.is_first && has_rows;
            if !self.rank_boundary.ranks.any(is_due) {
                break;
            }
            has_converged = round < MOST_ROUNDS;
            if has_converged {
                has_converged = if self.may_rebound(step) {
                    self.solve_rebounds(step, team)
                } else {
                    self.solve(step, team)
                };
                self.review(step.walls, step.length, team)?;
            }
            look.is_first = false;
        }
        Ok(has_converged)
    }

    /// The most that two points move relative to each other in a `step`, with the velocities so far.
    pub(crate) fn review(&mut self, walls: &[Wall], step: f64, team: &mut Team) -> Result<f64, TooFast> {
        let starts = walls.iter().map(|wall| wall.travel - wall.velocity * step);
        let slip =
            starts.clone().zip(&self.wall_places).map(|(now, then)| (now - then).norm()).fold(0.0, f64::max);
        self.wall_places.clear();
        self.wall_places.extend(starts);
        self.broad_phase.slip += slip;
        let motion = self.broad_phase.review(&scene!(self, walls, step), &self.rank_boundary.ranks, team);
        self.statistics.book(Stage::BroadPhase, &mut self.lap);
        if motion > LONGEST_MOTION * self.sizes.mean { Err(TooFast) } else { Ok(motion) }
    }

    /// See [`Look::longest_motion`]. It follows from the `motion` without contact.
    fn longest_motion(&self, motion: f64) -> f64 {
        self.sizes.mean.max(4.0 * motion)
    }

    /// If the next `step` could bring a face near this rank's that its surface lacks: a margin that would last for a while. That is
    /// the same on all ranks. `is_relieving` allows for the shifts of [`Self::relieve`].
    pub fn shortfall(
        &mut self,
        walls: &[Wall],
        step: f64,
        is_relieving: bool,
        team: &mut Team,
    ) -> Option<f64> {
        if self.rank_boundary.ranks.is_alone() {
            return None;
        }
        let motion = self.review(walls, step, team).ok()?;
        let sizes = if is_relieving { 1.0 + REDRAWN[self.surface.dimension - 2] } else { DEEPEST };
        let reach = self.longest_motion(motion) + sizes * self.sizes.largest;
        (self.broad_phase.odometer + reach > self.rank_boundary.margin)
            .then_some(2.0 * (reach + self.sizes.mean))
    }

    /// Starts a step with the tiers of the ties and of the bonds, and their last forces.
    pub(crate) fn begin(&mut self, Step { bodies, length, span, .. }: Step, team: &mut Team) {
        let (Constraints { all, ends, applied, retargeted }, world) =
            (&mut self.constraints, World { nodes: &self.nodes, bodies });
        all.truncate(self.ties.len());
        team.share_entries(all, 0.5, |index, constraint| {
            let tie = &self.ties[index].1;
            let offset: Vector =
                tie.terms.iter().map(|&(node, weight)| world.nodes[node as usize].position * weight).sum();
            // Drift is taken out gently, so that it adds no blow.
            let (goal, impulse) = (
                (tie.offset - offset) * (0.25 * SETTLING / length),
                constraint.impulse * (span / self.last_span),
            );
            *constraint = Constraint {
                goal,
                tolerance: PRECISION * tie.size / length,
                impulse,
                ..Constraint::default()
            };
        });
        self.bonds.constrain(self.surface.dimension, world, [length, span], &mut self.solver.colouring, team);
        self.orders.clear();
        if !self.rank_boundary.ranks.is_alone() {
            all.extend(self.bonds.constraints());
            self.orders.extend(self.ties.iter().map(|tie| order(0, [0, 0, tie.0 as u64])));
            self.orders.extend(self.bonds.numbers().map(|number| order(1, [0, 0, number as u64])));
        }
        ends.clear();
        ends.extend([self.ties.len(), all.len()]);
        retargeted.clear();
        (*applied, self.last_span) = (0, span);
        self.solver.begin(world);
        self.statistics.book(Stage::Constraints, &mut self.lap);
    }

    /// The `wanted` pairs that this rank looks after. Faces that are tied or meet in a knot are no pair.
    pub(crate) fn suspects(
        &mut self,
        walls: &[Wall],
        step: f64,
        wanted: Wanted,
        team: &mut Team,
    ) -> Vec<Pair> {
        let Self { surface, rank_boundary, is_tied, knots, narrow_phase, .. } = self;
        narrow_phase.release(|pair| self.broad_phase.release(surface, pair));
        let are_joined = |pair: Pair| are_joined(surface, is_tied, knots, pair);
        let (is_alone, has_joints) = (
            rank_boundary.ranks.is_alone(),
            !is_tied.is_empty() || !knots.is_empty() || !surface.girth.is_empty(),
        );
        let admits = |pair| {
            (is_alone || rank_boundary.owns(surface.keeper(pair))) && !(has_joints && are_joined(pair))
        };
        let is_known = |pair| narrow_phase.is_touch(pair);
        self.broad_phase.look(
            &Scene { surface, nodes: &self.nodes, walls, step },
            wanted,
            (admits, is_known),
            team,
            &mut self.statistics,
        )
    }

    /// Finds the new touches and gives them constraints. Tells whether there are any, or pairs that need another look.
    fn look(&mut self, step: Step, look: Look, team: &mut Team) -> bool {
        let mut suspects = self.suspects(step.walls, step.length, Wanted::Sinking(look.slack()), team);
        let scene = scene!(self, step.walls, step.length);
        if self.wall_search.is_needed(&scene, &self.rank_boundary) {
            let motions = [self.broad_phase.odometer, self.broad_phase.motion, self.sizes.mean];
            self.wall_search.look(&scene, &self.rank_boundary, motions, &mut suspects);
        }
        self.statistics.book(Stage::BroadPhase, &mut self.lap);
        let has_found =
            self.narrow_phase.test(&scene!(self, step.walls, step.length), &mut suspects, look, team);
        self.constrain(step);
        has_found
    }

    /// Makes a tier of the touches that have no constraints yet.
    pub(crate) fn constrain(&mut self, step: Step) {
        self.statistics.book(Stage::NarrowPhase, &mut self.lap);
        let may_rebound = self.may_rebound(step);
        let (scene, Constraints { all, ends, .. }) =
            (scene!(self, step.walls, step.length), &mut self.constraints);
        let touches = &mut self.narrow_phase.touches[all.len() - ends[1]..];
        if may_rebound {
            touches.iter_mut().for_each(|touch| touch.strike(&scene, step.bodies, &self.rules));
        }
        all.extend(touches.iter().map(|touch| touch.constraint(&scene, &self.rules, step.span)));
        for (row, touch) in
            all.iter_mut().rev().zip(touches.iter().rev()).take_while(|_| !self.bearings.is_empty())
        {
            row.grip =
                grip(touch, &scene, scene.coefficients(touch.pair, &self.rules).friction, &self.bearings);
        }
        if !self.rank_boundary.ranks.is_alone() {
            self.orders.extend(touches.iter().map(|touch| order(ends.len(), self.surface.name(touch.pair))));
        }
        ends.push(all.len());
        self.statistics.book(Stage::Constraints, &mut self.lap);
    }

    /// Solves, and gives a new goal to each touch that turns out too deep. Tells whether the solver has converged.
    pub(crate) fn solve(&mut self, step: Step, team: &mut Team) -> bool {
        let Self {
            surface, ties, bonds, narrow_phase, constraints, orders, nodes, solver, statistics, ..
        } = self;
        let (lasting, touches, is_alone) =
            (constraints.ends[1], &narrow_phase.touches, self.rank_boundary.ranks.is_alone());
        let terms = |index: usize| -> &[Term] {
            match index.checked_sub(lasting) {
                Some(touch) => touches[touch].sample.terms(),
                None => {
                    ties.get(index).map_or_else(|| &bonds.terms[index - ties.len()][..], |tie| &tie.1.terms)
                }
            }
        };
        if is_alone {
            solver.lend_bonds(&mut bonds.tier);
        }
        let own = OwnConstraints { surface, constraints, orders, nodes, bodies: step.bodies };
        let has_converged = self.rank_boundary.solve(solver, own, terms, team, statistics);
        self.broad_phase.disturb((is_alone && solver.levered().next().is_none()).then(|| solver.members()));
        if is_alone {
            solver.lend_bonds(&mut bonds.tier);
        }
        statistics.book(Stage::Solver, &mut self.lap);

        let scene = Scene { surface, nodes, walls: step.walls, step: step.length };
        narrow_phase.measure(&scene, &mut constraints.retargeted, team);
        constraints.retargeted.retain_mut(|index| {
            let wanted = narrow_phase.touches[*index as usize].constraint(&scene, &self.rules, step.span);
            *index += lasting as u32;
            let own = &mut constraints.all[*index as usize];
            let has_given_up = own.changes >= PATIENCE && own.push > 0.0;
            if !has_given_up {
                own.aim_like(&wanted);
            }
            !has_given_up
        });
        statistics.book(Stage::NarrowPhase, &mut self.lap);
        has_converged
    }

    fn may_rebound(&self, Step { bodies, walls, .. }: Step) -> bool {
        !bodies.is_empty()
            && (self.rules.has_restitution() || walls.iter().any(|wall| wall.restitution > 0.0))
    }

    /// Solves, and again with smaller rebounds where they have created energy. Tells whether the solver has converged.
    fn solve_rebounds(&mut self, step: Step, team: &mut Team) -> bool {
        self.tighten_bearings();
        let (Step { bodies, walls, length, span }, mut has_converged) = (step, self.solve(step, team));
        let Some(mut cutback) = self.cutback(&scene!(self, walls, length), bodies) else {
            return has_converged;
        };
        while let Some(rebounds) = cutback.next(self, &scene!(self, walls, length), bodies) {
            for (place, rebound) in rebounds {
                let (touch, row) = (&mut self.narrow_phase.touches[place], self.constraints.ends[1] + place);
                touch.rebound = rebound;
                self.constraints.all[row].aim_like(&touch.constraint(
                    &scene!(self, walls, length),
                    &self.rules,
                    span,
                ));
                self.constraints.retargeted.push(row as u32);
            }
            has_converged = self.solve(step, team);
        }
        has_converged
    }

    /// Adds up the impulses, and keeps what the next step starts from.
    fn conclude(&mut self, step: Step, has_converged: bool) -> Correction {
        self.bonds.take_impulses(&self.constraints.all[self.constraints.tier(1)]);
        self.sum_impulses();
        if self.wall_search.is_needed(&scene!(self, step.walls, step.length), &self.rank_boundary) {
            self.gather_wall_impulses();
        }
        let (work, deepest) = (self.bonds.conclude(step.span), self.narrow_phase.conclude(&self.surface));
        self.taken = step.length;
        self.wall_places.iter_mut().zip(step.walls).for_each(|(place, wall)| *place = wall.travel);

        type Outcome = Entry<Entry<i128>>;
        let join = |Entry(a, Entry(one, first)): Outcome, Entry(b, Entry(other, second)): Outcome| {
            Entry(a.max(b), Entry(one | other, first.saturating_add(second)))
        };
        let own = Entry(deepest.abs().to_bits(), Entry((!has_converged).into(), work));
        let Entry(deepest, Entry(has_given_up, work)) = self.rank_boundary.ranks.reduce(own, join);
        self.bond_work = work as f64 * self.bonds.unit;
        self.statistics.touches = self.narrow_phase.touches.len() as u64;
        self.statistics.book(Stage::Constraints, &mut self.lap);
        Correction {
            overlap: f64::from_bits(deepest),
            has_given_up: has_given_up > 0,
            statistics: self.statistics,
        }
    }

    /// In a fixed order, for the sake of the bits.
    fn sum_impulses(&mut self) {
        let (Constraints { all, ends, .. }, per_span) = (&self.constraints, 1.0 / self.last_span);
        for (touch, own) in self.narrow_phase.touches.iter_mut().zip(&all[ends[1]..]) {
            touch.force = own.impulse * per_span;
        }
        let ties =
            self.ties.iter().enumerate().map(|(index, tie)| (index, &tie.1.terms[..], all[index].impulse));
        let bonds = self
            .bonds
            .terms
            .iter()
            .enumerate()
            .map(|(row, terms)| (ends[0] + row, &terms[..], self.bonds.impulse(row)));
        let touches = (self.narrow_phase.touches.iter().zip(ends[1]..))
            .filter(|(touch, _)| !matches!(touch.pair, Pair::Wall(..)))
            .map(|(touch, index)| (index, touch.sample.terms(), all[index].impulse));
        let pushing = ties.chain(bonds).chain(touches).filter(|own| own.2 != Vector::zeros());
        self.impulses.clear();
        self.rank_boundary
            .sum(&self.surface, &self.orders, pushing, |node, impulse| self.impulses.add(node, impulse));
    }
}
