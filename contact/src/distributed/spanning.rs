//! The correction on several ranks. A group that spans ranks goes to the one that has most of it, which solves it just as a
//! single rank would and sends the impulses and the velocities back.

use crate::{
    Node, Surface,
    constraints::Constraint,
    distributed::rank_boundary::{Order, RankBoundary, Traveller},
    input::{Motion, World},
    solver::Solver,
    surface::NONE,
};
use brunt_loadbalance::{Entry, Team};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};
use std::{collections::HashMap, ops::Range};

/// A constraint on its way. Its terms follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shipped {
    order: Order,
    terms: u64,
    vectors: [Vector; 3],
    friction: f64,
    tolerance: f64,
    /// Negative if there is none.
    cohesion: [f64; 2],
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
    terms: Vec<(u32, f64)>,
    /// The nodes of the surface, and then those that only other ranks' constraints have.
    nodes: Vec<Node>,
    /// The owner and the node of the mesh.
    strangers: Vec<(usize, u32)>,
}

impl Problem {
    fn unpack(&mut self, surface: &Surface, parcels: &[Vec<u8>]) {
        let mut known = HashMap::new();
        for (source, mut bytes) in parcels.iter().map(Vec::as_slice).enumerate() {
            for place in 0.. {
                let Some(Shipped { order, terms, vectors, friction, tolerance, cohesion }) = take(&mut bytes)
                else {
                    break;
                };
                let ([normal, goal, impulse], first) = (vectors, self.terms.len());
                for _ in 0..terms {
                    let Some(ShippedTerm { weight, node, owner }) = take(&mut bytes) else { break };
                    let traveller = (owner != NONE).then(|| take::<Traveller>(&mut bytes)).flatten();
                    let index = surface.nodes.binary_search(&node).unwrap_or_else(|_| {
                        *known.entry(node).or_insert_with(|| {
                            self.nodes.extend(traveller.map(|own| own.node()));
                            self.strangers.push((owner as usize, node));
                            self.nodes.len() - 1
                        })
                    });
                    self.terms.push((index as u32, weight));
                }
                let cohesion = Some(cohesion).filter(|own| own[1] >= 0.0);
                let constraint = Constraint { normal, goal, friction, cohesion, tolerance, impulse };
                self.entries.push((order, [source, place], constraint, first..self.terms.len()));
            }
        }
    }
}

/// This rank's constraints on its surface, and the place of each in the order of all ranks'.
pub(crate) struct OwnConstraints<'a> {
    pub surface: &'a Surface,
    pub constraints: &'a mut [Constraint],
    pub orders: &'a [Order],
}

impl RankBoundary {
    /// [`Solver::solve`] for the constraints of all ranks.
    pub(crate) fn solve<'a>(
        &self,
        solver: &mut Solver,
        OwnConstraints { surface, constraints, orders }: OwnConstraints,
        terms: impl Fn(usize) -> &'a [(u32, f64)] + Sync,
        world @ World { nodes, bodies }: World,
        motions: &mut Vec<Motion>,
        team: &mut Team,
    ) {
        if self.ranks.is_alone() {
            return solver.solve(constraints, terms, world, motions, team);
        }
        let (rank, count) = (self.ranks.rank(), self.ranks.count());
        let (mut problem, mut parcels) =
            (Problem { nodes: nodes.into(), ..Problem::default() }, vec![Vec::new(); count]);
        let (mut sent, mut last_sent_to) = (vec![Vec::new(); count], vec![rank; nodes.len()]);
        for (index, to) in self.assign(solver, constraints.len(), &terms, world, team).into_iter().enumerate()
        {
            let (own @ Constraint { normal, goal, friction, cohesion, tolerance, impulse }, terms) =
                (constraints[index], terms(index));
            if to == rank {
                problem.entries.push((
                    orders[index],
                    [rank, index],
                    own,
                    problem.terms.len()..problem.terms.len() + terms.len(),
                ));
                problem.terms.extend(terms);
                continue;
            }
            let (vectors, cohesion, parcel) =
                ([normal, goal, impulse], cohesion.unwrap_or([-1.0; 2]), &mut parcels[to]);
            parcel.extend(bytes_of(&Shipped {
                order: orders[index],
                terms: terms.len() as u64,
                vectors,
                friction,
                tolerance,
                cohesion,
            }));
            for &(node, weight) in terms {
                let is_new = std::mem::replace(&mut last_sent_to[node as usize], to) != to;
                let owner = if is_new { self.owner(node) as u32 } else { NONE };
                parcel.extend(bytes_of(&ShippedTerm { weight, node: surface.nodes[node as usize], owner }));
                if is_new {
                    parcel.extend(bytes_of(&Traveller::new(&nodes[node as usize], NONE)));
                }
            }
            sent[to].push(index);
        }
        problem.unpack(surface, &self.ranks.deliver(parcels));

        let mut sorted = Vec::from_iter(&problem.entries);
        sorted.sort_by_key(|entry| entry.0);
        let mut solved = Vec::from_iter(sorted.iter().map(|entry| entry.2));
        motions.resize(problem.nodes.len(), Motion::default());
        solver.solve(
            &mut solved,
            |index| &problem.terms[sorted[index].3.clone()],
            World { nodes: &problem.nodes, bodies },
            motions,
            team,
        );

        // Odd keys are nodes of the mesh, and even ones places in the list that a rank has sent.
        let mut answers = vec![Vec::new(); count];
        for (&&(_, [source, place], ..), solved) in sorted.iter().zip(&solved) {
            if source == rank {
                constraints[place].impulse = solved.impulse;
            } else {
                answers[source].push(Entry(2 * place as u64, solved.impulse));
            }
        }
        let names = (0..)
            .zip(&surface.nodes)
            .map(|(index, &node)| (self.owner(index), node))
            .chain(problem.strangers.iter().copied());
        for (index, (owner, node)) in
            names.enumerate().filter(|&(index, (owner, _))| owner != rank && solver.change(index).is_some())
        {
            answers[owner].push(Entry(2 * u64::from(node) + 1, motions[index][1]));
        }
        motions.truncate(nodes.len());
        for (sent, answers) in sent.iter().zip(self.ranks.deliver(answers)) {
            for Entry(key, value) in answers {
                match key % 2 {
                    0 => constraints[sent[key as usize / 2]].impulse = value,
                    _ => motions[surface.index_of((key / 2) as u32) as usize][1] = value,
                }
            }
        }
        self.move_bodies(|body| solver.change(problem.nodes.len() + body), world, motions);
        self.outward
            .fetch(|index| motions[index][1])
            .into_iter()
            .for_each(|(index, velocity)| motions[index][1] = velocity);
    }

    /// The rank that solves each constraint. Every local group bids its size, and the best bid spreads over shared members.
    fn assign<'a>(
        &self,
        solver: &mut Solver,
        constraints: usize,
        terms: &(impl Fn(usize) -> &'a [(u32, f64)] + Sync),
        world @ World { nodes, bodies }: World,
        team: &mut Team,
    ) -> Vec<usize> {
        let (groups, rank) = (&mut solver.groups, self.ranks.rank());
        groups.link(constraints, terms, world, team);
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

    /// Lets the nodes of rigid bodies follow the `change` that whichever rank has found.
    fn move_bodies(
        &self,
        change: impl Fn(usize) -> Option<[Vector; 2]>,
        World { nodes, bodies }: World,
        motions: &mut [Motion],
    ) {
        if bodies.is_empty() {
            return;
        }
        let (own, mut changes) = (
            (0..bodies.len()).filter_map(|body| Some(Entry(body as u64, change(body)?))),
            vec![None; bodies.len()],
        );
        self.ranks.each(own, |Entry(body, change)| changes[body as usize] = Some(change));
        for (node, [_, velocity]) in nodes.iter().zip(motions).filter(|(node, _)| node.body.is_some()) {
            *velocity = node.moved(node.body.and_then(|body| changes[body as usize]), bodies);
        }
    }
}
