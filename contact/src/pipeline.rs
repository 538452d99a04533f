//! Contact in one step: search if the halo is used up, find what touches, correct, and look again, since a correction
//! can push a node into something else.

use crate::{
    Body, Bond, Node, Opening, RankBoundary, Rules, Surface, Tie, Wall,
    broad_phase::{BroadPhase, Sizes},
    constraints::{Constraint, bond::Link},
    distributed::{
        rank_boundary::{Order, Traveller},
        spanning::OwnConstraints,
    },
    input::{Motion, World},
    narrow_phase::{
        candidates::NarrowPhase,
        pair::{Pair, Scene},
        touch::{PRECISION, Touch},
    },
    solver::Solver,
};
use brunt_loadbalance::{Entry, Team};
use brunt_mesh::{Geometry, Vector};

const MOST_ROUNDS: usize = 20;
/// Nodes may move by this many mean segment sizes in a step.
const LONGEST_MOTION: f64 = 10.0;

/// How well a step has been corrected.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// The deepest overlap that is left.
    pub overlap: f64,
    /// Whether the solver ran out of rounds or sweeps.
    pub has_given_up: bool,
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
    pub(crate) links: Vec<Link>,
    /// The bonds' work is added up in whole multiples of the unit, which is the same in any order.
    bond_unit: f64,
    bond_work: f64,
    pub(crate) sizes: Sizes,
    pub(crate) broad_phase: BroadPhase,
    pub(crate) narrow_phase: NarrowPhase,
    /// When the surface was made.
    pub(crate) first_odometer: f64,
    /// The constraints of the ties, of the bonds, and of the touches; and their order, if there are other ranks.
    pub(crate) constraints: Vec<Constraint>,
    orders: Vec<Order>,
    solver: Solver,
    pub(crate) last_span: f64,
    pub(crate) motions: Vec<Motion>,
    impulses: Vec<Vector>,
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
        let mut is_tied = vec![false; nodes];
        ties.iter()
            .flat_map(Tie::face_nodes)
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
            narrow_phase: NarrowPhase::new(nodes),
            first_odometer: 0.0,
            constraints: vec![Constraint::default(); ties.len()],
            orders: Vec::new(),
            solver: Solver::new(surface.dimension),
            last_span: 1.0,
            motions: vec![Motion::default(); nodes],
            impulses: vec![Vector::zeros(); nodes],
            links: own_bonds
                .map(|(number, &bond)| Link::new(number, bond, |node| surface.index_of(node)))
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
            .links
            .iter()
            .filter(|link| wanted(&link.bond))
            .map(|link| Entry(link.number as u64, link.bond.opening));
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
        self.begin(nodes, [step, span], team);
        let (mut motion, mut widest, lasting) = (0.0, 0.0, self.constraints.len());
        let mut has_given_up = false;
        for round in 0..=MOST_ROUNDS {
            let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
            let is_stale;
            (motion, is_stale) = self.broad_phase.review(&scene, &self.rank_boundary.ranks, team);
            if motion > LONGEST_MOTION * self.sizes.mean {
                return Err(TooFast);
            }
            widest = if round == 0 { self.widest_halo(motion) } else { widest };
            if is_stale {
                self.broad_phase.search(&scene, motion.min(0.5 * widest), &self.rank_boundary, team);
                self.narrow_phase.renew(&self.broad_phase.pairs, &self.surface, &self.is_tied);
            }
            let is_settled =
                self.narrow_phase.test(scene, motion, round == 0, team) && (round > 0 || lasting == 0);
            if !self.rank_boundary.ranks.is_alone() {
                let names = self.narrow_phase.touches[self.orders.len() - lasting..]
                    .iter()
                    .map(|touch| self.surface.name(touch.pair));
                self.orders
                    .extend(names.map(|[kind, first, second]| {
                        [(round as u64 + 2) << 56 | kind << 52 | first, second]
                    }));
            }
            if !self.rank_boundary.ranks.any(!is_settled) {
                break;
            }
            if round == MOST_ROUNDS {
                has_given_up = true;
                break;
            }

            let (ties, links, free) =
                (&self.ties, &self.links, self.narrow_phase.forgiven.is_none().then_some(nodes));
            let (touches, known) = (&self.narrow_phase.touches, self.constraints.len() - lasting);
            self.constraints.resize(lasting + touches.len(), Constraint::default());
            team.share_entries(&mut self.constraints[lasting..], 0.3, |index, constraint| {
                let guess = if index < known { constraint.impulse } else { touches[index].force * span };
                *constraint = touches[index].constraint(&scene, &self.rules, free, guess);
            });
            let terms = |index: usize| match index.checked_sub(lasting) {
                Some(touch) => &touches[touch].sample.terms[..],
                None => {
                    ties.get(index).map_or_else(|| &links[index - ties.len()].terms[..], |tie| &tie.1.terms)
                }
            };
            let own = OwnConstraints {
                surface: &self.surface,
                constraints: &mut self.constraints,
                orders: &self.orders,
            };
            self.rank_boundary.solve(
                &mut self.solver,
                own,
                terms,
                World { nodes, bodies },
                &mut self.motions,
                team,
            );
            has_given_up = *self.solver.has_given_up.get_mut();
        }
        let work = self.sum_impulses(nodes);
        let deepest = self
            .narrow_phase
            .conclude(&Scene { surface: &self.surface, motions: &self.motions, walls, step }, motion);
        type Outcome = Entry<Entry<i128>>;
        let join = |Entry(a, Entry(one, first)): Outcome, Entry(b, Entry(other, second)): Outcome| {
            Entry(a.max(b), Entry(one | other, first.saturating_add(second)))
        };
        // Numbers above zero are in the order of their bits.
        let own = Entry(deepest.abs().to_bits(), Entry(has_given_up.into(), work));
        let Entry(deepest, Entry(has_given_up, work)) = self.rank_boundary.ranks.reduce(own, join);
        self.bond_work = work as f64 * self.bond_unit;
        Ok(Correction { overlap: f64::from_bits(deepest), has_given_up: has_given_up > 0 })
    }

    /// Where the last step has left the deepest overlap, or else where it has a tie or a bond.
    pub fn trouble_spot(&self, nodes: &[Node]) -> Vector {
        let touches = self.narrow_phase.touches.iter().map(|touch| (-touch.gap, touch.sample.terms[0].0));
        let joined =
            self.ties.iter().map(|tie| tie.1.terms[0].0).chain(self.links.iter().map(|link| link.terms[0].0));
        let spots = touches.chain(joined.map(|node| (-f64::MAX, node))).map(|(depth, node)| {
            let at = nodes[node as usize].position;
            [depth, at.x, at.y, at.z]
        });
        let deeper = |a: [f64; 4], b: [f64; 4]| if b > a { b } else { a };
        let [_, spot @ ..] =
            self.rank_boundary.ranks.reduce(spots.fold([f64::NEG_INFINITY, 0.0, 0.0, 0.0], deeper), deeper);
        spot.into()
    }

    /// No search in a step has a wider halo, given the `motion` without contact. So a rank knows beforehand which faces it needs.
    pub(crate) fn widest_halo(&self, motion: f64) -> f64 {
        self.sizes.mean.max(4.0 * motion)
    }

    /// Starts a step with free motions, no touches, and the last forces of ties and bonds.
    fn begin(&mut self, nodes: &[Node], [step, span]: [f64; 2], team: &mut Team) {
        team.share_entries(&mut self.motions, 0.05, |node, motion| {
            *motion = [nodes[node].position, nodes[node].velocity]
        });
        self.narrow_phase.touches.clear();
        self.constraints.truncate(self.ties.len());
        team.share_entries(&mut self.constraints, 0.5, |index, constraint| {
            let tie = &self.ties[index].1;
            let offset: Vector =
                tie.terms.iter().map(|&(node, weight)| nodes[node as usize].position * weight).sum();
            // Drift is taken out gently, so that it adds no blow.
            let (goal, impulse) =
                ((tie.offset - offset) * (0.1 / step), constraint.impulse * (span / self.last_span));
            *constraint =
                Constraint { goal, tolerance: PRECISION * tie.size / step, impulse, ..Constraint::default() };
        });
        self.constraints.extend(self.links.iter_mut().map(|link| link.constraint(nodes, [step, span])));
        self.last_span = span;
        self.orders.clear();
        if !self.rank_boundary.ranks.is_alone() {
            self.orders.extend(
                self.ties
                    .iter()
                    .map(|tie| [0, tie.0 as u64])
                    .chain(self.links.iter().map(|link| [1, link.number as u64])),
            );
        }
    }

    /// In a fixed order, for the sake of the bits. Returns the work of this rank's bonds.
    fn sum_impulses(&mut self, nodes: &[Node]) -> i128 {
        let impulse = |index: usize| self.constraints.get(index).map_or(Vector::zeros(), |own| own.impulse);
        let (mut work, lasting) = (0_i128, self.ties.len() + self.links.len());
        for (link, index) in self.links.iter_mut().zip(self.ties.len()..) {
            work = work.saturating_add(
                (link.conclude(nodes, impulse(index) / self.last_span) / self.bond_unit) as i128,
            );
        }
        for (touch, index) in self.narrow_phase.touches.iter_mut().zip(lasting..) {
            touch.force = impulse(index) / self.last_span;
        }
        let of_touches = self.narrow_phase.touches.iter().map(|touch| match touch.pair {
            Pair::Wall(..) => &[][..],
            _ => &touch.sample.terms,
        });
        let all =
            self.ties.iter().map(|tie| &tie.1.terms[..]).chain(self.links.iter().map(|link| &link.terms[..]));
        let pushing =
            all.chain(of_touches).enumerate().filter(|&(index, _)| impulse(index) != Vector::zeros());
        let terms = pushing.flat_map(|(index, terms)| {
            terms.iter().map(move |&(node, weight)| (index, node, impulse(index) * weight))
        });
        self.rank_boundary.sum(&self.surface, &self.orders, terms, &mut self.impulses);
        work
    }

    /// The pressure of other surfaces and of walls on each of this rank's nodes in the last step. `thickness` is that of a cell.
    pub fn pressures(&self, nodes: &[Node], geometry: Geometry, thickness: impl Fn(u32) -> f64) -> Vec<f64> {
        let (mut forces, mut areas) = (vec![Vector::zeros(); nodes.len()], vec![0.0; nodes.len()]);
        let touches = self.narrow_phase.touches.iter().zip(self.ties.len() + self.links.len()..);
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
        let (surface, twins) = (&self.surface, &mut self.narrow_phase.twins);
        let own = |index: usize| Traveller::new(&nodes[index], surface.name_of_twin(twins[index]));
        for (index, ghost) in self.rank_boundary.outward.fetch(own) {
            (nodes[index], twins[index]) = (ghost.node(), surface.twin_named(ghost.tag));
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
        self.place(nodes);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
        let motion = self.broad_phase.review(&scene, &self.rank_boundary.ranks, team).0;
        let reach = self.widest_halo(motion) + if is_relieving { 2.0 * self.sizes.largest } else { 0.0 };
        (self.narrow_phase.odometer - self.first_odometer + reach > self.rank_boundary.margin)
            .then_some(2.0 * (reach + self.sizes.mean))
    }
}
