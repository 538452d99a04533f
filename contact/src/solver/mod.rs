//! The solver: impulses that leave no overlap at the end of the step, never pull, and obey Coulomb's law.
//!
//! Projected Gauss-Seidel sweeps the rows tier by tier and colour by colour, from the last step's forces. A row ignores changes
//! within a [dead band](crate::parameters::DEAD_BAND) of its own, and a solve ends when no row changes. So rows that are not
//! connected have no influence on each other's result, and a later solve of the step visits only what has been disturbed.

mod colouring;
mod pack;
#[cfg(test)]
mod tests;
mod tier;
mod worklist;

use crate::{
    Body, Node, Statistics,
    constraints::{Constraints, Kind, Term},
    input::{Motion, World},
    lanes::*,
    parameters::MOST_SWEEPS,
    solver::{colouring::Colouring, pack::Movers, tier::Tier, worklist::Worklist},
    surface::NONE,
};
use brunt_loadbalance::Team;
use brunt_mesh::Vector;
use nalgebra::{Matrix6, Vector6};

impl Node {
    /// Whether an impulse moves it by itself.
    #[inline(always)]
    pub(crate) fn is_free(&self) -> bool {
        self.body.is_none() && self.mobility.x + self.mobility.y + self.mobility.z > 0.0
    }

    /// The rigid body that an impulse on it moves.
    #[inline(always)]
    pub(crate) fn free_body(&self, bodies: &[Body]) -> Option<u32> {
        self.body.filter(|&body| bodies[body as usize].mobility != Matrix6::zeros())
    }
}

/// The memory of the solver.
#[derive(Default)]
pub(crate) struct Solver {
    is_plane: bool,
    tiers: Vec<Tier>,
    /// So many tiers have the present step's numbers, and so many have the same nodes and weights in every step.
    filled: usize,
    fixed: usize,
    colouring: Colouring,
    worklist: Worklist,
    /// What the step's impulses have done to the velocity and the spin of each rigid body.
    pub bodies: Vec<Vector6<f64>>,
}

impl Solver {
    pub fn new(dimension: usize) -> Self {
        Self { is_plane: dimension == 2, ..Self::default() }
    }

    /// Starts a step with so many rigid bodies.
    pub fn begin(&mut self, bodies: usize) {
        self.filled = 0;
        self.bodies.clear();
        self.bodies.resize(bodies, Vector6::zeros());
    }

    /// Makes the next solve read all constraints anew, since they or the nodes that can move are others.
    pub fn forget(&mut self) {
        (self.filled, self.fixed) = (0, 0);
    }

    /// Finds the impulses of the constraints, given each one's nodes and weights, and gives them to the `motions` of the nodes
    /// that are not rigid. Tells whether it has converged.
    pub fn solve<'a>(
        &mut self,
        constraints: &mut Constraints,
        terms: impl Fn(usize) -> &'a [Term] + Sync,
        world: World,
        motions: &mut [Motion],
        team: &mut Team,
        statistics: &mut Statistics,
    ) -> bool {
        let (known, count) = (self.filled, constraints.ends.len());
        self.tiers.resize_with(count.max(self.tiers.len()), Tier::default);
        for &index in &constraints.retargeted {
            let tier = constraints.ends.partition_point(|&end| end <= index as usize);
            let row = index as usize - constraints.tier(tier).start;
            if let Some(&slot) =
                self.tiers[..known].get(tier).map(|own| &own.slots[row]).filter(|slot| **slot != NONE)
            {
                let (pack, lane) = (slot as usize / LANES, slot as usize % LANES);
                let goal = constraints.all[index as usize].goal;
                self.tiers[tier].packs[pack].aim(lane, goal, terms(index as usize), world);
                self.worklist.add([tier as u32, pack as u32]);
            }
        }
        for (number, tier) in self.tiers[..count].iter_mut().enumerate().skip(known) {
            let rows = constraints.tier(number);
            let own_terms = |row: usize| terms(rows.start + row);
            let is_kept = number < self.fixed && tier.levers.is_empty();
            if !is_kept && !tier.arrange(rows.len(), own_terms, world, &mut self.colouring) {
                self.worklist.forget(number);
            }
            tier.fill(Kind::of_tier(number), &mut constraints.all[rows.clone()], own_terms, world, team);
            self.worklist.fill(number, tier.packs.len());
            if number >= constraints.applied && !tier.packs.is_empty() {
                let Tier { packs, terms, levers, .. } = &*tier;
                let movers = &mut Movers { terms, levers, motions, bodies: &mut self.bodies };
                vectorize!(simd => for pack in packs {
                    pack.warm_start(simd, movers);
                });
            }
        }
        self.worklist.forget(count);
        (self.filled, self.fixed, constraints.applied) = (count, 2, count);
        constraints.retargeted.clear();

        let fresh = self.tiers[known.min(count)..count].iter().map(|tier| tier.packs.len() * LANES).sum();
        let sweeps = self.relax(fresh, motions);
        for (number, tier) in self.tiers[..count].iter_mut().enumerate() {
            let rows = constraints.tier(number);
            tier.packs.iter_mut().for_each(|pack| pack.report(&mut constraints.all[rows.clone()]));
        }
        statistics.solves += 1;
        statistics.sweeps += sweeps.unwrap_or(MOST_SWEEPS) as u64;
        statistics.short_solves += u64::from(sweeps.is_none());
        sweeps.is_some()
    }

    /// Gives the nodes of rigid bodies the velocities that go with the impulses so far.
    pub fn move_bodies(&self, World { nodes, bodies }: World, motions: &mut [Motion]) {
        for (node, motion) in nodes.iter().zip(motions).take_while(|_| !bodies.is_empty()) {
            if let Some(body) = node.body {
                let (change, arm) =
                    (self.bodies[body as usize], node.position - bodies[body as usize].centre);
                let spin = Vector::new(change[3], change[4], change[5]);
                motion.velocity = Quad::of(&(node.velocity + change.xyz() + spin.cross(&arm)));
            }
        }
    }

    /// The nodes that the last solve could move, some of them more than once; and the rigid bodies.
    pub fn moved(&self) -> (impl Iterator<Item = u32>, impl Iterator<Item = u32>) {
        let tiers = || self.tiers[..self.filled].iter();
        (
            tiers().flat_map(|tier| tier.terms.iter().map(|term| term.0)),
            tiers().flat_map(|tier| tier.levers.iter().map(|lever| lever.body)),
        )
    }

    /// Sweeps until no row changes, and returns how often. About so many rows are `expected` to change in the first.
    fn relax(&mut self, mut expected: usize, motions: &mut [Motion]) -> Option<usize> {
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
                        (0..LANES)
                            .flat_map(move |lane| pack.terms_of(lane, &tier.terms))
                            .map(move |term| (place, term.0))
                    });
                    self.worklist.learn(motions.len(), uses);
                }
                for (place, pack) in tier.packs.iter().enumerate().take_while(|_| !tier.levers.is_empty()) {
                    if pack.levers[0] < pack.levers[1] {
                        self.worklist.add([number as u32, place as u32]);
                    }
                }
            }
            expected = if self.is_plane {
                vectorize!(simd => self.sweep::<_, 2>(simd, is_sparse, motions))
            } else {
                vectorize!(simd => self.sweep::<_, 3>(simd, is_sparse, motions))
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
    fn sweep<S: Simd, const D: usize>(&mut self, simd: S, is_sparse: bool, motions: &mut [Motion]) -> usize {
        let mut changed = 0;
        for (number, Tier { packs, terms, levers, .. }) in self.tiers[..self.filled].iter_mut().enumerate() {
            let (kind, mut next) = (Kind::of_tier(number), 0);
            let movers = &mut Movers { terms, levers, motions, bodies: &mut self.bodies };
            while let Some(place) = self.worklist.take(number, next) {
                let lanes = packs[place].relax::<S, D>(simd, kind, movers);
                (changed, next) = (changed + lanes.count_ones() as usize, place + 1);
                if is_sparse && lanes != 0 {
                    for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
                        packs[place]
                            .terms_of(lane, terms)
                            .iter()
                            .for_each(|term| self.worklist.disturb(term.0));
                    }
                }
            }
        }
        changed
    }
}
