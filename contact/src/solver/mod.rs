//! The solver: impulses that leave no overlap at the end of the step, never pull, and obey Coulomb's law.
//!
//! Projected Gauss-Seidel sweeps the rows tier by tier and colour by colour, from the last step's forces. A row ignores changes
//! within a [dead band](crate::parameters::DEAD_BAND) of its own, and a solve ends when no row changes. So rows that are not
//! connected have no influence on each other's result, and a later solve of the step visits only what has been disturbed.

pub(crate) mod colouring;
pub(crate) mod pack;
#[cfg(test)]
mod tests;
pub(crate) mod tier;
mod worklist;

use crate::{
    Body, Node, Statistics,
    constraints::{Constraints, Kind, Term},
    input::World,
    lanes::*,
    parameters::MOST_SWEEPS,
    solver::{colouring::Colouring, pack::Movers, tier::Tier, worklist::Worklist},
};
use brunt_loadbalance::Team;
use brunt_mesh::Vector;
use nalgebra::Vector6;

/// The memory of the solver.
#[derive(Default)]
pub(crate) struct Solver {
    is_plane: bool,
    tiers: Vec<Tier>,
    /// So many tiers have the present step's numbers.
    filled: usize,
    /// Whether the ties are those of the last step.
    knows_ties: bool,
    /// Whether the tier of the bonds has been [lent](Self::lend_bonds).
    has_bonds: bool,
    pub colouring: Colouring,
    worklist: Worklist,
    /// What the step's impulses have done to the velocity and the spin of each rigid body.
    pub bodies: Vec<Vector6<f64>>,
    /// The nodes of rigid bodies, and their velocities without that.
    rigid: Vec<(u32, Vector)>,
}

impl Solver {
    pub fn new(dimension: usize) -> Self {
        Self { is_plane: dimension == 2, tiers: vec![Tier::default(), Tier::default()], ..Self::default() }
    }

    /// Starts a step, with the nodes' velocities without contact.
    pub fn begin(&mut self, World { nodes, bodies }: World) {
        self.filled = 0;
        self.bodies.clear();
        self.bodies.resize(bodies.len(), Vector6::zeros());
        self.rigid.clear();
        if !bodies.is_empty() {
            let rigid = (0..).zip(nodes).filter(|own| own.1.free_body(bodies).is_some());
            self.rigid.extend(rigid.map(|(index, node)| (index, node.velocity)));
        }
    }

    /// Makes the next solve read all constraints anew, since they or the nodes that can move are others.
    pub fn forget(&mut self) {
        (self.filled, self.knows_ties) = (0, false);
        self.worklist.forget(0);
    }

    /// Takes a tier whose packs have the bonds' numbers, which then need no constraints. A second call gives it back.
    pub fn lend_bonds(&mut self, tier: &mut Tier) {
        std::mem::swap(&mut self.tiers[1], tier);
        self.has_bonds = !self.has_bonds;
    }

    /// Finds the impulses of the constraints, given each one's nodes and weights, and gives them to the nodes that are not
    /// rigid. The others must have their [free velocities](Self::release_bodies). Tells whether it has converged.
    pub fn solve<'a>(
        &mut self,
        constraints: &mut Constraints,
        terms: impl Fn(usize) -> &'a [Term] + Sync,
        (nodes, bodies): (&mut [Node], &[Body]),
        team: &mut Team,
        statistics: &mut Statistics,
    ) -> bool {
        let (known, count) = (self.filled, constraints.ends.len());
        self.tiers.resize_with(count.max(self.tiers.len()), Tier::default);
        for index in std::mem::take(&mut constraints.retargeted).into_iter().map(|index| index as usize) {
            let tier = constraints.ends.partition_point(|&end| end <= index);
            let (pack, lane) = self.tiers[tier].place_of(index - constraints.tier(tier).start);
            self.tiers[tier].packs[pack].aim(lane, &constraints.all[index]);
            self.worklist.add([tier as u32, pack as u32]);
        }
        for (number, tier) in self.tiers[..count].iter_mut().enumerate().skip(known) {
            let (rows, kind) = (constraints.tier(number), Kind::of_tier(number));
            let given = (kind != Kind::Bond || !self.has_bonds).then(|| &constraints.all[rows.clone()]);
            if given.is_some() && !(kind == Kind::Tie && self.knows_ties && tier.levers.is_empty()) {
                let terms = |row: usize| terms(rows.start + row);
                if !tier.arrange(rows.len(), terms, World { nodes, bodies }, &mut self.colouring) {
                    self.worklist.forget(number);
                }
                tier.weigh(terms, team);
            }
            self.worklist.fill(number, tier.packs.len());
            let is_applied = number < constraints.applied;
            if self.is_plane {
                tier.prepare::<2>(kind, given, nodes, team);
                tier.warm_start::<2>(is_applied, nodes, &mut self.bodies);
            } else {
                tier.prepare::<3>(kind, given, nodes, team);
                tier.warm_start::<3>(is_applied, nodes, &mut self.bodies);
            }
        }
        self.worklist.forget(count);
        (self.filled, self.knows_ties, constraints.applied) = (count, true, count);

        let fresh = self.tiers[known..count].iter().map(|tier| tier.slots.len()).sum();
        let sweeps = self.relax(fresh, nodes);
        for (number, tier) in self.tiers[..count].iter().enumerate() {
            let rows = constraints.tier(number);
            for (row, own) in constraints.all[rows].iter_mut().enumerate() {
                let (pack, lane) = tier.place_of(row);
                (own.impulse, own.changes) =
                    (tier.packs[pack].impulse.lane(lane), tier.packs[pack].changes.0[lane]);
            }
        }
        statistics.solves += 1;
        statistics.sweeps += sweeps.unwrap_or(MOST_SWEEPS) as u64;
        statistics.short_solves += u64::from(sweeps.is_none());
        sweeps.is_some()
    }

    /// Gives the nodes of rigid bodies the velocities that go with the impulses so far.
    pub fn move_bodies(&self, nodes: &mut [Node], bodies: &[Body]) {
        for &(index, free) in &self.rigid {
            let node = &mut nodes[index as usize];
            let body = node.body().unwrap_or_default() as usize;
            let (change, arm) = (self.bodies[body], node.position - bodies[body].centre);
            node.velocity = free + change.xyz() + Vector::new(change[3], change[4], change[5]).cross(&arm);
        }
    }

    /// Takes that back.
    pub fn release_bodies(&self, nodes: &mut [Node]) {
        self.rigid.iter().for_each(|&(index, free)| nodes[index as usize].velocity = free);
    }

    /// The nodes that the last solve could move by themselves, in some lists, and some more than once.
    pub fn members(&self) -> impl Iterator<Item = &[u32]> + Clone {
        self.tiers[..self.filled].iter().map(|tier| &tier.members[..])
    }

    /// The same for rigid bodies.
    pub fn levered(&self) -> impl Iterator<Item = u32> {
        self.tiers[..self.filled].iter().flat_map(|tier| tier.levers.iter().map(|lever| lever.body))
    }

    /// Sweeps until no row changes, and returns how often. About so many rows are `expected` to change in the first.
    fn relax(&mut self, mut expected: usize, nodes: &mut [Node]) -> Option<usize> {
        let tiers = self.filled;
        let packs: usize = self.tiers[..tiers].iter().map(|tier| tier.packs.len()).sum();
        for sweep in 1..=MOST_SWEEPS {
            // Where many rows change, finding their neighbours costs more than visiting all.
            let is_sparse = 4 * expected + 16 < packs;
            for (number, tier) in self.tiers[..tiers].iter().enumerate() {
                if !is_sparse {
                    self.worklist.fill(number, tier.packs.len());
                    continue;
                }
                if number == self.worklist.known() {
                    let uses = tier.packs.iter().zip(0..).flat_map(|(pack, place)| {
                        let terms = pack.terms_of(&tier.terms).iter();
                        terms.flat_map(move |own| own.nodes.map(|node| (place, node)))
                    });
                    let uses = uses.filter(|own| nodes[own.1 as usize].is_free());
                    self.worklist.learn(nodes.len(), uses);
                }
                for (place, pack) in tier.packs.iter().enumerate().take_while(|_| !tier.levers.is_empty()) {
                    if pack.levers[0] < pack.levers[1] {
                        self.worklist.add([number as u32, place as u32]);
                    }
                }
            }
            expected = if self.is_plane {
                vectorize!(simd => self.sweep::<_, 2>(simd, is_sparse, nodes))
            } else {
                vectorize!(simd => self.sweep::<_, 3>(simd, is_sparse, nodes))
            };
            if expected == 0 {
                return Some(sweep);
            }
            if !is_sparse {
                (0..tiers).for_each(|tier| self.worklist.fill(tier, self.tiers[tier].packs.len()));
            }
        }
        None
    }

    /// Visits the packs that are due, and returns the number of rows that have changed.
    #[inline(always)]
    fn sweep<S: Simd, const D: usize>(&mut self, simd: S, is_sparse: bool, nodes: &mut [Node]) -> usize {
        let mut changed = 0;
        for (number, Tier { packs, terms, levers, .. }) in self.tiers[..self.filled].iter_mut().enumerate() {
            let (kind, mut next) = (Kind::of_tier(number), 0);
            let movers = &mut Movers { terms, levers, nodes, bodies: &mut self.bodies };
            while let Some(place) = self.worklist.take(number, next) {
                let lanes = packs[place].relax::<S, D>(simd, kind, !is_sparse, movers);
                (changed, next) = (changed + lanes.count_ones() as usize, place + 1);
                if is_sparse && lanes != 0 {
                    for own in packs[place].terms_of(terms) {
                        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
                            self.worklist.disturb(own.nodes[lane]);
                        }
                    }
                }
            }
        }
        changed
    }
}
