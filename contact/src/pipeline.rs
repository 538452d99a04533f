//! Contact in one step: follow the last step's touches, look for new ones, solve, and look again, since a solve can push a node into
//! something else.

use crate::{
    Body, Bond, Node, Opening, RankBoundary, Rules, Statistics, Surface, Tie, Wall,
    broad_phase::{BroadPhase, Sizes, Wanted},
    constraints::{Constraint, Constraints, Term, bond::LocalBond},
    distributed::{
        rank_boundary::{Order, Traveller, order},
        spanning::OwnConstraints,
    },
    input::{Motion, World},
    narrow_phase::{
        pair::{Pair, Scene},
        touch::Touch,
        touches::{Look, NarrowPhase},
    },
    parameters::{DEEPEST, LONGEST_MOTION, MOST_ROUNDS, PRECISION, SETTLING},
    solver::Solver,
    statistics::Stage,
};
use brunt_loadbalance::{Chunks, Entry, Team};
use brunt_mesh::{Geometry, Vector};
use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

const NODES_PER_TASK: usize = 1024;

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

/// A surface, and all that contact remembers of it.
pub struct Contact {
    pub(crate) surface: Surface,
    pub(crate) rank_boundary: RankBoundary,
    rules: Rules,
    /// This rank's, each with its place among all.
    pub(crate) ties: Vec<(usize, Tie)>,
    pub(crate) is_tied: Vec<bool>,
    pub(crate) bonds: Vec<LocalBond>,
    /// The bonds' work is added up in whole multiples of the unit, which is the same in any order.
    bond_unit: f64,
    bond_work: f64,
    pub(crate) sizes: Sizes,
    pub(crate) broad_phase: BroadPhase,
    pub(crate) narrow_phase: NarrowPhase,
    /// The constraints of the ties, of the bonds, and of the touches; and their order, if there are other ranks.
    pub(crate) constraints: Constraints,
    orders: Vec<Order>,
    pub(crate) solver: Solver,
    pub(crate) last_span: f64,
    pub(crate) motions: Vec<Motion>,
    /// The length of the step that the motions have been taken through, and where that has left the walls.
    taken: f64,
    wall_places: Vec<Vector>,
    impulses: Vec<Vector>,
    statistics: Statistics,
    lap: Instant,
}

/// What a step is given.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub world: World<'a>,
    pub walls: &'a [Wall],
    pub length: f64,
    /// The time that its forces act over.
    pub span: f64,
    /// Whether it only shifts nodes out of overlaps.
    pub is_shift: bool,
}

impl Contact {
    /// Contact for a surface that has not touched anything yet. It takes those of the `ties` and `bonds` that are this rank's,
    /// and must have their nodes.
    pub fn new(
        surface: Surface,
        rank_boundary: RankBoundary,
        rules: Rules,
        ties: &[Tie],
        bonds: &[Bond],
    ) -> Self {
        let (nodes, sizes) = (surface.nodes.len(), Sizes::of(&surface, &rank_boundary));
        let mut is_tied = vec![false; if ties.is_empty() { 0 } else { nodes }];
        ties.iter()
            .flat_map(Tie::nodes)
            .flat_map(|node| surface.nodes.binary_search(&node))
            .for_each(|index| is_tied[index] = true);
        let local = |(number, tie): (usize, &Tie)| {
            let terms = tie.terms.iter().map(|&(node, weight)| (surface.index_of(node), weight)).collect();
            (number, Tie { terms, ..*tie })
        };
        let ties = Vec::from_iter(
            ties.iter()
                .enumerate()
                .filter(|(_, tie)| rank_boundary.owns_in(&surface, tie.terms[0].0))
                .map(local),
        );
        let own_bonds =
            bonds.iter().enumerate().filter(|(_, bond)| rank_boundary.owns_in(&surface, bond.nodes[0]));
        Self {
            broad_phase: BroadPhase::new(&surface, rules.search, sizes),
            narrow_phase: NarrowPhase::new(&surface),
            constraints: Constraints {
                all: vec![Constraint::default(); ties.len()],
                ..Constraints::default()
            },
            taken: f64::NAN,
            wall_places: Vec::new(),
            statistics: Statistics::default(),
            lap: Instant::now(),
            orders: Vec::new(),
            solver: Solver::new(surface.dimension),
            last_span: 1.0,
            motions: vec![Motion::default(); nodes],
            impulses: vec![Vector::zeros(); nodes],
            bonds: own_bonds
                .map(|(number, &bond)| LocalBond::new(number, bond, |node| surface.index_of(node)))
                .collect(),
            bond_unit: bonds.iter().map(|bond| bond.strength * bond.reach).fold(0.0, f64::max)
                / 2_f64.powi(60),
            bond_work: 0.0,
            sizes,
            surface,
            rank_boundary,
            rules,
            ties,
            is_tied,
        }
    }

    /// The bonds of all ranks that are `wanted`: each one's place, rising, and what it has been through.
    pub fn openings(&self, wanted: impl Fn(&Bond) -> bool) -> Vec<(usize, Opening)> {
        let own = self
            .bonds
            .iter()
            .filter(|own| wanted(&own.bond))
            .map(|own| Entry(own.number as u64, own.bond.opening));
        let mut all = Vec::new();
        self.rank_boundary.ranks.each(own, |Entry(number, opening)| all.push((number as usize, opening)));
        all.sort_by_key(|entry| entry.0);
        all
    }

    /// The energy that the bonds have taken up between the last two steps.
    pub fn bond_work(&self) -> f64 {
        self.bond_work
    }

    /// The surface.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// What other surfaces gave each of this rank's nodes in the last step. Walls are left to their own correction, which will agree.
    pub fn impulses(&self) -> &[Vector] {
        &self.impulses
    }

    /// Finds the impulses for a `step`, which stand for forces over the time `span`.
    pub fn correct(
        &mut self,
        nodes: &[Node],
        bodies: &[Body],
        walls: &[Wall],
        [step, span]: [f64; 2],
        team: &mut Team,
    ) -> Result<Correction, TooFast> {
        let step = Step { world: World { nodes, bodies }, walls, length: step, span, is_shift: false };
        (self.statistics, self.lap) = (Statistics::default(), Instant::now());
        self.place(nodes, walls, step.length, team);
        let free_motion = self.review(walls, step.length, team)?;
        self.begin(step, team);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step: step.length };
        self.narrow_phase.resume(&scene, team);
        self.constrain(step, team);

        let mut look = Look { is_first: true, longest_motion: self.longest_motion(free_motion) };
        let mut has_converged = true;
        for round in 0..=MOST_ROUNDS {
            let has_found = self.look(step, look, team);
            let is_due = has_found
                || !self.constraints.retargeted.is_empty()
                || look.is_first && !self.constraints.all.is_empty();
            if !self.rank_boundary.ranks.any(is_due) {
                break;
            }
            if round == MOST_ROUNDS {
                has_converged = false;
                break;
            }
            has_converged = self.solve(step, team);
            self.review(walls, step.length, team)?;
            look.is_first = false;
        }
        Ok(self.conclude(step, has_converged))
    }

    /// Takes the nodes' places, and their motions without contact.
    pub(crate) fn place(&mut self, nodes: &[Node], walls: &[Wall], step: f64, team: &mut Team) {
        let (taken, farthest) = (std::mem::take(&mut self.taken), AtomicU64::new(0));
        let (tasks, data) =
            (nodes.len().div_ceil(NODES_PER_TASK), Chunks::new(&mut self.motions, NODES_PER_TASK));
        team.share(
            tasks,
            |_| NODES_PER_TASK / 16,
            data,
            |task, motions| {
                let mut most = Vector::zeros();
                for (motion, node) in motions.iter_mut().zip(&nodes[task * NODES_PER_TASK..]) {
                    let slip = node.position - (motion.position.vector() + motion.velocity.vector() * taken);
                    most = most.zip_map(&slip, |most, own| if own.abs() > most { own.abs() } else { most });
                    *motion = Motion::of(node);
                }
                // Numbers above zero are in the order of their bits.
                farthest.fetch_max(most.norm().to_bits(), Relaxed);
            },
        );
        let starts = walls.iter().map(|wall| wall.travel - wall.velocity * step);
        let slips = starts.clone().zip(&self.wall_places).map(|(now, then)| (now - then).norm());
        self.broad_phase.slip(slips.fold(f64::from_bits(farthest.into_inner()), f64::max));
        self.wall_places.clear();
        self.wall_places.extend(starts);
    }

    /// The most that two points move relative to each other in a `step`, with the velocities so far.
    pub(crate) fn review(&mut self, walls: &[Wall], step: f64, team: &mut Team) -> Result<f64, TooFast> {
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
        let motion = self.broad_phase.review(&scene, &self.rank_boundary.ranks, team);
        self.statistics.book(Stage::BroadPhase, &mut self.lap);
        if motion > LONGEST_MOTION * self.sizes.mean { Err(TooFast) } else { Ok(motion) }
    }

    /// The `wanted` pairs that this rank looks after. Tied faces do not meet.
    pub(crate) fn suspects(
        &mut self,
        walls: &[Wall],
        step: f64,
        wanted: Wanted,
        team: &mut Team,
    ) -> Vec<Pair> {
        let Self { surface, rank_boundary, is_tied, narrow_phase, .. } = self;
        let (scene, has_ties) = (Scene { surface, motions: &self.motions, walls, step }, !is_tied.is_empty());
        let tied = |nodes: &[u32]| nodes.iter().any(|&node| is_tied[node as usize]);
        let are_tied = |pair: Pair| match (pair, pair.pieces()) {
            (Pair::NodeSegment(..), [a, b]) => {
                tied(&surface.contact_nodes[a].nodes) && tied(&surface.segments[b].nodes)
            }
            (Pair::Edges(..), [a, b]) => tied(&surface.edges[a].nodes) && tied(&surface.edges[b].nodes),
            (Pair::Wall(..), _) => false,
        };
        let is_alone = rank_boundary.ranks.is_alone();
        let admits =
            |pair| (is_alone || rank_boundary.owns(surface.keeper(pair))) && !(has_ties && are_tied(pair));
        let is_known = |pair| matches!(wanted, Wanted::Sinking(_)) && narrow_phase.is_touch(pair);
        self.broad_phase.look(&scene, wanted, (admits, is_known), team, &mut self.statistics)
    }

    /// Finds the new touches and gives them constraints. Tells whether there are any, or pairs that need another look.
    fn look(&mut self, step: Step, look: Look, team: &mut Team) -> bool {
        let mut suspects = self.suspects(step.walls, step.length, Wanted::Sinking(look.slack()), team);
        self.statistics.book(Stage::BroadPhase, &mut self.lap);
        let scene =
            Scene { surface: &self.surface, motions: &self.motions, walls: step.walls, step: step.length };
        let has_found = self.narrow_phase.test(&scene, &mut suspects, look, team);
        self.constrain(step, team);
        has_found
    }

    /// Makes a tier of the touches that have no constraints yet.
    pub(crate) fn constrain(&mut self, step: Step, team: &mut Team) {
        self.statistics.book(Stage::NarrowPhase, &mut self.lap);
        let scene =
            Scene { surface: &self.surface, motions: &self.motions, walls: step.walls, step: step.length };
        let (Constraints { all, ends, .. }, free) =
            (&mut self.constraints, (!step.is_shift).then_some(step.world.nodes));
        let (known, touches) = (all.len(), &self.narrow_phase.touches[all.len() - ends[1]..]);
        all.resize(known + touches.len(), Constraint::default());
        team.share_entries(&mut all[known..], 0.2, |index, constraint| {
            *constraint = touches[index].constraint(&scene, &self.rules, free, step.span);
        });
        if !self.rank_boundary.ranks.is_alone() {
            self.orders.extend(touches.iter().map(|touch| order(ends.len(), self.surface.name(touch.pair))));
        }
        ends.push(all.len());
        self.statistics.book(Stage::Constraints, &mut self.lap);
    }

    /// Solves, and gives a new goal to each touch that turns out too deep. Tells whether the solver has converged.
    pub(crate) fn solve(&mut self, step: Step, team: &mut Team) -> bool {
        let Self { surface, ties, bonds, narrow_phase, constraints, orders, motions, statistics, .. } = self;
        let (lasting, touches) = (constraints.ends[1], &narrow_phase.touches);
        let terms = |index: usize| -> &[Term] {
            match index.checked_sub(lasting) {
                Some(touch) => touches[touch].sample.terms(),
                None => {
                    ties.get(index).map_or_else(|| &bonds[index - ties.len()].terms[..], |tie| &tie.1.terms)
                }
            }
        };
        let own = OwnConstraints { surface, constraints, orders, motions };
        let has_converged =
            self.rank_boundary.solve(&mut self.solver, own, terms, step.world, team, statistics);
        statistics.book(Stage::Solver, &mut self.lap);

        let scene = Scene { surface, motions, walls: step.walls, step: step.length };
        narrow_phase.measure(&scene, &mut constraints.retargeted, team);
        let free = (!step.is_shift).then_some(step.world.nodes);
        for index in &mut constraints.retargeted {
            let goal =
                narrow_phase.touches[*index as usize].constraint(&scene, &self.rules, free, step.span).goal;
            *index += lasting as u32;
            constraints.all[*index as usize].goal = goal;
        }
        statistics.book(Stage::NarrowPhase, &mut self.lap);
        has_converged
    }

    /// Adds up the impulses, and keeps what the next step starts from.
    fn conclude(&mut self, step: Step, has_converged: bool) -> Correction {
        let work = self.sum_impulses(step.world.nodes);
        let deepest = self.narrow_phase.conclude(&self.surface);
        self.broad_phase.step();
        self.taken = step.length;
        self.wall_places.iter_mut().zip(step.walls).for_each(|(place, wall)| *place = wall.travel);

        type Outcome = Entry<Entry<i128>>;
        let join = |Entry(a, Entry(one, first)): Outcome, Entry(b, Entry(other, second)): Outcome| {
            Entry(a.max(b), Entry(one | other, first.saturating_add(second)))
        };
        let own = Entry(deepest.abs().to_bits(), Entry((!has_converged).into(), work));
        let Entry(deepest, Entry(has_given_up, work)) = self.rank_boundary.ranks.reduce(own, join);
        self.bond_work = work as f64 * self.bond_unit;
        self.statistics.touches = self.narrow_phase.touches.len() as u64;
        self.statistics.book(Stage::Constraints, &mut self.lap);
        Correction {
            overlap: f64::from_bits(deepest),
            has_given_up: has_given_up > 0,
            statistics: self.statistics,
        }
    }

    /// Where the last step has left the deepest overlap, or else where it has a tie or a bond.
    pub fn trouble_spot(&self, nodes: &[Node]) -> Vector {
        let touches = self.narrow_phase.touches.iter().map(|touch| (-touch.gap, touch.sample.terms[0].0));
        let joined =
            self.ties.iter().map(|tie| tie.1.terms[0].0).chain(self.bonds.iter().map(|bond| bond.terms[0].0));
        let spots = touches.chain(joined.map(|node| (-f64::MAX, node))).map(|(depth, node)| {
            let at = nodes[node as usize].position;
            [depth, at.x, at.y, at.z]
        });
        let deeper = |a: [f64; 4], b: [f64; 4]| if b > a { b } else { a };
        let [_, spot @ ..] =
            self.rank_boundary.ranks.reduce(spots.fold([f64::NEG_INFINITY, 0.0, 0.0, 0.0], deeper), deeper);
        spot.into()
    }

    /// See [`Look::longest_motion`]. It follows from the `motion` without contact.
    fn longest_motion(&self, motion: f64) -> f64 {
        self.sizes.mean.max(4.0 * motion)
    }

    /// Starts a step with the tiers of the ties and of the bonds, and their last forces.
    pub(crate) fn begin(&mut self, Step { world, length, span, .. }: Step, team: &mut Team) {
        let (Constraints { all, ends, applied, retargeted }, nodes) = (&mut self.constraints, world.nodes);
        all.resize(self.ties.len() + self.bonds.len(), Constraint::default());
        let (of_ties, of_bonds) = all.split_at_mut(self.ties.len());
        team.share_entries(of_ties, 0.5, |index, constraint| {
            let tie = &self.ties[index].1;
            let offset: Vector =
                tie.terms.iter().map(|&(node, weight)| nodes[node as usize].position * weight).sum();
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
        for (constraint, bond) in of_bonds.iter_mut().zip(&mut self.bonds) {
            *constraint = bond.constraint(nodes, [length, span]);
        }
        ends.clear();
        ends.extend([self.ties.len(), all.len()]);
        retargeted.clear();
        (*applied, self.last_span) = (0, span);
        self.solver.begin(world.bodies.len());
        self.orders.clear();
        if !self.rank_boundary.ranks.is_alone() {
            self.orders.extend(self.ties.iter().map(|tie| order(0, [0, 0, tie.0 as u64])));
            self.orders.extend(self.bonds.iter().map(|bond| order(1, [0, 0, bond.number as u64])));
        }
        self.statistics.book(Stage::Constraints, &mut self.lap);
    }

    /// In a fixed order, for the sake of the bits. Returns the work of this rank's bonds.
    fn sum_impulses(&mut self, nodes: &[Node]) -> i128 {
        let (all, per_span) = (&self.constraints.all, 1.0 / self.last_span);
        let mut work = 0_i128;
        for (bond, own) in self.bonds.iter_mut().zip(&all[self.ties.len()..]) {
            work =
                work.saturating_add((bond.conclude(nodes, own.impulse * per_span) / self.bond_unit) as i128);
        }
        for (touch, own) in self.narrow_phase.touches.iter_mut().zip(&all[self.constraints.ends[1]..]) {
            touch.force = own.impulse * per_span;
        }
        let of_touches = self.narrow_phase.touches.iter().map(|touch| match touch.pair {
            Pair::Wall(..) => &[][..],
            _ => touch.sample.terms(),
        });
        let lasting =
            self.ties.iter().map(|tie| &tie.1.terms[..]).chain(self.bonds.iter().map(|bond| &bond.terms[..]));
        let pushing =
            lasting.chain(of_touches).enumerate().filter(|&(index, _)| all[index].impulse != Vector::zeros());
        let terms = pushing.flat_map(|(index, terms)| {
            terms.iter().map(move |&(node, weight)| (index, node, all[index].impulse * weight))
        });
        self.rank_boundary.sum(&self.surface, &self.orders, terms, &mut self.impulses);
        work
    }

    /// The pressure of other surfaces and of walls on each of this rank's nodes in the last step. `thickness` is that of a cell.
    pub fn pressures(&self, nodes: &[Node], geometry: Geometry, thickness: impl Fn(u32) -> f64) -> Vec<f64> {
        let (mut forces, mut areas) = (vec![Vector::zeros(); nodes.len()], vec![0.0; nodes.len()]);
        let touches = self.narrow_phase.touches.iter().zip(self.ties.len() + self.bonds.len()..);
        let terms = touches.flat_map(|(Touch { sample, force, .. }, index)| {
            sample
                .terms
                .map(|(node, weight)| (index, node, sample.normal * (weight * force.dot(&sample.normal))))
        });
        self.rank_boundary.sum(&self.surface, &self.orders, terms, &mut forces);
        self.surface.for_each_share(nodes, geometry, |node, cell, area| {
            // At a corner, only the segments that face the force carry it.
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

impl Contact {
    /// Fills in the ghosts among the `nodes`.
    pub fn share(&mut self, nodes: &mut [Node]) {
        for (index, ghost) in self.rank_boundary.outward.fetch(|index| Traveller::new(&nodes[index])) {
            nodes[index] = ghost.node();
        }
    }

    /// If the next `step` could bring a face near this rank's that its surface lacks: a margin that would last for a while. That is
    /// the same on all ranks. `is_relieving` allows for the shifts of [`Self::relieve`].
    pub fn shortfall(
        &mut self,
        nodes: &[Node],
        walls: &[Wall],
        step: f64,
        is_relieving: bool,
        team: &mut Team,
    ) -> Option<f64> {
        if self.rank_boundary.ranks.is_alone() {
            return None;
        }
        self.place(nodes, walls, step, team);
        let motion = self.review(walls, step, team).ok()?;
        let reach =
            self.longest_motion(motion) + if is_relieving { 2.0 } else { DEEPEST } * self.sizes.largest;
        (self.broad_phase.odometer + reach > self.rank_boundary.margin)
            .then_some(2.0 * (reach + self.sizes.mean))
    }
}
