//! The correction on several ranks. A group that spans ranks goes to the one that has most of it, which solves it just as a
//! single rank would and sends the impulses and the velocities back.

use crate::{
    Body, Node, Statistics, Surface,
    constraints::{Constraint, Constraints, Term},
    distributed::{
        groups::Groups,
        rank_boundary::{Order, RankBoundary},
    },
    input::World,
    lanes::Quad,
    solver::Solver,
    surface::NONE,
};
use brunt_loadbalance::{Entry, Team};
use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};
use nalgebra::Vector6;
use std::{collections::HashMap, ops::Range};

/// A constraint on its way. Its terms follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shipped {
    order: Order,
    terms: u64,
    constraint: Constraint,
}

/// If the node's `owner` is not `NONE`, the node itself follows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ShippedTerm {
    weight: f64,
    node: u32,
    owner: u32,
}

fn take<T: Pod>(bytes: &mut &[u8]) -> Option<T> {
    bytes.split_off(..size_of::<T>()).map(pod_read_unaligned)
}

/// The constraints that one rank solves.
#[derive(Default)]
struct Problem {
    /// For each: its order, the rank that it is from and its place in that rank's list, itself, and its terms.
    entries: Vec<(Order, [usize; 2], Constraint, Range<usize>)>,
    terms: Vec<Term>,
    /// The nodes that only other ranks' constraints have, which follow those of the surface: the owner and the node of the mesh.
    strangers: Vec<(usize, u32)>,
}

impl Problem {
    fn unpack(&mut self, surface: &Surface, nodes: &mut Vec<Node>, parcels: &[Vec<u8>]) {
        let mut known = HashMap::new();
        for (source, mut bytes) in parcels.iter().map(Vec::as_slice).enumerate() {
            for place in 0.. {
                let Some(Shipped { order, terms, constraint }) = take(&mut bytes) else {
                    break;
                };
                let first = self.terms.len();
                for _ in 0..terms {
                    let Some(ShippedTerm { weight, node, owner }) = take(&mut bytes) else { break };
                    let traveller = (owner != NONE).then(|| take::<Node>(&mut bytes)).flatten();
                    let index = surface.nodes.binary_search(&node).unwrap_or_else(|_| {
                        *known.entry(node).or_insert_with(|| {
                            nodes.extend(traveller);
                            self.strangers.push((owner as usize, node));
                            nodes.len() - 1
                        })
                    });
                    self.terms.push((index as u32, weight));
                }
                self.entries.push((order, [source, place], constraint, first..self.terms.len()));
            }
        }
    }
}

/// This rank's constraints on its surface, the place of each in the order of all ranks', and its nodes so far.
pub(crate) struct OwnConstraints<'a> {
    pub surface: &'a Surface,
    pub constraints: &'a mut Constraints,
    pub orders: &'a [Order],
    pub nodes: &'a mut Vec<Node>,
    pub bodies: &'a [Body],
}

impl RankBoundary {
    /// [`Solver::solve`] for the constraints of all ranks. The nodes of rigid bodies follow too.
    pub(crate) fn solve<'a>(
        &self,
        solver: &mut Solver,
        mut own: OwnConstraints,
        terms: impl Fn(usize) -> &'a [Term] + Sync,
        team: &mut Team,
        statistics: &mut Statistics,
    ) -> bool {
        solver.release_bodies(own.nodes);
        let has_converged = if self.ranks.is_alone() {
            solver.solve(own.constraints, terms, (own.nodes, own.bodies), team, statistics)
        } else {
            self.solve_together(solver, &mut own, terms, team, statistics)
        };
        solver.move_bodies(own.nodes, own.bodies);
        has_converged
    }

    fn solve_together<'a>(
        &self,
        solver: &mut Solver,
        own: &mut OwnConstraints,
        terms: impl Fn(usize) -> &'a [Term] + Sync,
        team: &mut Team,
        statistics: &mut Statistics,
    ) -> bool {
        let (problem, sent) = self.ship(own, terms);
        let OwnConstraints { surface, constraints, nodes, bodies, .. } = own;
        let mut sorted = Vec::from_iter(&problem.entries);
        sorted.sort_by_key(|entry| entry.0);
        let end_of = |tier| sorted.partition_point(|entry| entry.0[0] >> 56 <= tier as u64);
        let mut solved = Constraints {
            all: sorted.iter().map(|entry| entry.2).collect(),
            ends: (0..constraints.ends.len()).map(end_of).collect(),
            applied: std::mem::replace(&mut constraints.applied, constraints.ends.len()),
            retargeted: Vec::new(),
        };
        constraints.retargeted.clear();
        solver.forget();
        let terms = |index: usize| &problem.terms[sorted[index].3.clone()];
        let has_converged = solver.solve(&mut solved, terms, (nodes, bodies), team, statistics);

        // Odd keys are nodes of the mesh, and even ones places in the list that a rank has sent.
        let mut answers = vec![Vec::new(); self.ranks.count()];
        for (&&(_, [source, place], ..), own) in sorted.iter().zip(&solved.all) {
            let impulse = own.impulse;
            answers[source].push(Entry(2 * place as u64, [impulse.x, impulse.y, impulse.z, own.changes]));
        }
        let (mut is_moved, mut moved_bodies) = (vec![false; nodes.len()], Vec::from_iter(solver.levered()));
        for &index in solver
            .members()
            .flatten()
            .filter(|&&index| !std::mem::replace(&mut is_moved[index as usize], true))
        {
            let (owner, node) = match (index as usize).checked_sub(surface.nodes.len()) {
                None => (self.owner(index), surface.nodes[index as usize]),
                Some(stranger) => problem.strangers[stranger],
            };
            if owner != self.ranks.rank() {
                answers[owner].push(Entry(2 * u64::from(node) + 1, nodes[index as usize].halves()[1].0));
            }
        }
        nodes.truncate(surface.nodes.len());
        for (sent, answers) in sent.iter().zip(self.ranks.deliver(answers)) {
            for Entry(key, value) in answers {
                if key % 2 == 0 {
                    let own = &mut constraints.all[sent[key as usize / 2]];
                    (own.impulse, own.changes) = (Quad(value).vector(), value[3]);
                } else {
                    nodes[surface.index_of((key / 2) as u32) as usize].velocity = Quad(value).vector();
                }
            }
        }
        for (index, velocity) in self.outward.fetch(|index| nodes[index].velocity) {
            nodes[index].velocity = velocity;
        }
        if !bodies.is_empty() {
            moved_bodies.sort_unstable();
            moved_bodies.dedup();
            let change = |body: u32| Entry(body.into(), <[f64; 6]>::from(solver.bodies[body as usize]));
            for Entry(body, change) in self.ranks.gather(moved_bodies.into_iter().map(change).collect()) {
                solver.bodies[body as usize] = Vector6::from(change);
            }
        }
        has_converged
    }

    /// Sends each constraint to the rank that solves it. Returns this rank's share, and the constraints that each rank has got.
    fn ship<'a>(
        &self,
        OwnConstraints { surface, constraints, orders, nodes, bodies }: &mut OwnConstraints,
        terms: impl Fn(usize) -> &'a [Term],
    ) -> (Problem, Vec<Vec<usize>>) {
        let (rank, count, world) = (self.ranks.rank(), self.ranks.count(), World { nodes, bodies });
        let (mut problem, mut parcels) = (Problem::default(), vec![Vec::new(); count]);
        let (mut sent, mut last_sent_to) = (vec![Vec::new(); count], vec![rank; nodes.len()]);
        for (index, to) in self.assign(constraints.all.len(), &terms, world).into_iter().enumerate() {
            let (constraint, terms, order) = (constraints.all[index], terms(index), orders[index]);
            sent[to].push(index);
            if to == rank {
                let own = problem.terms.len()..problem.terms.len() + terms.len();
                problem.entries.push((order, [rank, sent[to].len() - 1], constraint, own));
                problem.terms.extend(terms);
                continue;
            }
            let parcel = &mut parcels[to];
            parcel.extend(bytes_of(&Shipped { order, terms: terms.len() as u64, constraint }));
            for &(index, weight) in terms {
                let is_new = std::mem::replace(&mut last_sent_to[index as usize], to) != to;
                let owner = if is_new { self.owner(index) as u32 } else { NONE };
                parcel.extend(bytes_of(&ShippedTerm { weight, node: surface.nodes[index as usize], owner }));
                if is_new {
                    parcel.extend(bytes_of(&nodes[index as usize]));
                }
            }
        }
        problem.unpack(surface, nodes, &self.ranks.deliver(parcels));
        (problem, sent)
    }

    /// The rank that solves each constraint. Every local group bids its size, and the best bid spreads over shared members.
    fn assign<'a>(
        &self,
        constraints: usize,
        terms: impl Fn(usize) -> &'a [Term],
        world @ World { nodes, bodies }: World,
    ) -> Vec<usize> {
        let (groups, rank) = (Groups::new(constraints, terms, world), self.ranks.rank());
        let mut bids = vec![0_u64; nodes.len() + bodies.len()];
        for leader in (0..constraints).filter_map(|index| groups.leader_of_constraint(index)) {
            // Equal bids are decided by a hash, which spreads small groups evenly.
            let hash = ((leader + 7 * rank) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48;
            bids[leader] = (bids[leader] | hash << 16 | rank as u64) + (1 << 32);
        }
        let has_rows = Vec::from_iter(bids.iter().map(|&bid| bid > 0));
        loop {
            let mut is_raised = false;
            let mut raise = |bids: &mut [u64], member: usize, bid: u64| {
                let leader = groups.leader_of(member);
                is_raised |= has_rows[leader] && bid > bids[leader];
                bids[leader] = bids[leader].max(bid);
            };
            for ghosts in [&self.inward, &self.outward] {
                ghosts
                    .fetch(|node| bids[groups.leader_of(node)])
                    .into_iter()
                    .for_each(|(node, bid)| raise(&mut bids, node, bid));
            }
            if !bodies.is_empty() {
                let own = (nodes.len()..bids.len()).map(|body| bids[groups.leader_of(body)]).collect();
                (nodes.len()..)
                    .zip(self.ranks.reduce_each(own, u64::max))
                    .for_each(|(body, bid)| raise(&mut bids, body, bid));
            }
            if !self.ranks.any(is_raised) {
                let winner = |index| {
                    groups.leader_of_constraint(index).map_or(rank, |leader| usize::from(bids[leader] as u16))
                };
                return (0..constraints).map(winner).collect();
            }
        }
    }
}
