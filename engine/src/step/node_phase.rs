//! The node phase of one block: move its nodes to the present, add up their forces in block order, and
//! find their velocities for the next step, as far as supports and walls allow.

use crate::{
    Drive,
    contact::surfaces::{NOT_ON_SURFACE, SurfaceNode},
    domain::dashpot::{self, Dashpot},
    rigid::BodyShare,
    step::{clock::Clock, element_phase::ElementBlock, energy::SplitWork, wall_forces::WallImpulses},
};
use brunt_contact::{Push, Wall, push_out};
use brunt_elements::{
    Cpu,
    kernel::{NodeForce, Prefetch},
    simd::*,
    vectorize,
};
use brunt_mesh::{Bounds, Vector};
use bytemuck::{Pod, Zeroable, cast_mut, cast_ref};
use fearless_simd::f64x4;
use std::ops::Range;

/// One cache line. After the node phase it holds the present position and the next step's velocity.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Node {
    pub position: Vector,
    pub mass: f64,
    pub velocity: Vector,
    pub inverse_mass: f64,
}

/// Multiplies a vector by `factor` and its padding by zero.
#[inline(always)]
pub(crate) fn spatial<S: Simd>(simd: S, factor: f64) -> f64x4<S> {
    f64x4::from_slice(simd, &[factor, factor, factor, 0.0])
}

impl Node {
    /// The position and the velocity, padded with the mass and its inverse.
    #[inline(always)]
    pub fn halves<S: Simd>(&self, simd: S) -> (f64x4<S>, f64x4<S>) {
        let [position, velocity]: &[[f64; 4]; 2] = cast_ref(self);
        (f64x4::from_slice(simd, position), f64x4::from_slice(simd, velocity))
    }
}

/// The nodes that one element block owns. Indices called `node` count from the first of them.
#[repr(align(128))]
pub(crate) struct NodeBlock {
    /// The forces of later blocks on these nodes, in block order, and the node that each of them is for.
    pub shares: Vec<Share>,
    pub shared_nodes: Vec<u16>,
    /// Then those of later ranks: the index among what has come from them, and the node.
    pub foreign_shares: Vec<(u32, u16)>,
    /// Sorted by node.
    pub constraints: Vec<Constraint>,
    pub loads: Vec<NodeLoad>,
    pub dashpots: Vec<Dashpot>,
    pub bodies: Vec<BodyShare>,
    /// For each node, if there are `bodies`. Supports and walls leave such nodes to their body.
    pub is_rigid: Vec<bool>,
    /// For each node, if any is on the contact surface: its index there. Supports and walls wait for contact.
    pub on_surface: Vec<u32>,
    pub surface: Vec<SurfaceNode>,
    /// After an observed step: the velocities of the step before.
    pub last_velocities: Vec<Vector>,
    /// After an observed step: the forces of supports and walls, sorted by node.
    pub reactions: Vec<Reaction>,
    pub wall_impulses: WallImpulses,
}

/// A stretch of one block's forces.
pub(crate) struct Share {
    pub block: u32,
    pub sources: Range<u16>,
}

impl Share {
    #[inline(always)]
    pub fn forces<'a>(&self, blocks: &'a [ElementBlock]) -> &'a [NodeForce] {
        &blocks[self.block as usize].forces[self.sources.start.into()..self.sources.end.into()]
    }
}

pub(crate) struct Constraint {
    pub node: u16,
    pub drives: [Drive; 3],
}

pub(crate) struct NodeLoad {
    pub node: u16,
    /// The index into the model's forces.
    pub load: u32,
    pub share: f64,
}

pub(crate) struct Reaction {
    pub node: u16,
    pub support: Vector,
    pub contact: Vector,
}

/// What the leader reads of each block after the phase.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct NodeReport {
    pub external_work: SplitWork,
    pub contact_loss: SplitWork,
    pub damping_loss: SplitWork,
    /// The kinetic energy of the mass that has been added.
    pub scaling: f64,
    /// The deepest overlap with a wall, and where that node is.
    pub overlap: f64,
    pub overlap_at: Vector,
    pub wall_touches: u64,
}

impl NodeReport {
    pub fn join(self, other: Self) -> Self {
        Self {
            external_work: self.external_work + other.external_work,
            contact_loss: self.contact_loss + other.contact_loss,
            damping_loss: self.damping_loss + other.damping_loss,
            scaling: self.scaling + other.scaling,
            overlap: self.overlap.max(other.overlap),
            overlap_at: if other.overlap > self.overlap { other.overlap_at } else { self.overlap_at },
            wall_touches: self.wall_touches + other.wall_touches,
        }
    }
}

#[derive(Default)]
pub(crate) struct NodeScratch {
    forces: Vec<NodeForce>,
    last_velocities: Vec<Vector>,
    /// The nodes that would end the step in a wall.
    meeting: Vec<u16>,
    pub impulses: Vec<Vector>,
}

/// What all blocks read in the phase.
pub(crate) struct NodeInput<'a> {
    pub cpu: Cpu,
    pub clock: Clock,
    /// See [`Clock::past_share`].
    pub past_share: f64,
    /// Whether to keep what an observation of the present needs.
    pub observed: bool,
    /// Whether any element has just been given more mass.
    pub heavier: bool,
    pub element_blocks: &'a [ElementBlock],
    pub foreign_forces: &'a [NodeForce],
    pub gravity: Vector,
    /// Each force one step ago and now.
    pub forces: &'a [[Vector; 2]],
    /// The velocity of each motion in the next step.
    pub motions: &'a [f64],
    pub walls: &'a [Wall],
    pub lookahead: &'a [Prefetch],
}

impl NodeBlock {
    pub fn new(nodes: usize) -> Self {
        let (shares, constraints, loads, dashpots, bodies, is_rigid, on_surface, surface, reactions) =
            Default::default();
        Self {
            shares,
            shared_nodes: Vec::new(),
            foreign_shares: Vec::new(),
            constraints,
            loads,
            dashpots,
            bodies,
            is_rigid,
            on_surface,
            surface,
            last_velocities: vec![Vector::zeros(); nodes],
            reactions,
            wall_impulses: WallImpulses::default(),
        }
    }

    /// Whether some of its nodes get their final velocities only after the node phase.
    pub fn is_deferred(&self) -> bool {
        !self.bodies.is_empty() || !self.on_surface.is_empty()
    }

    pub fn update(
        &mut self,
        index: usize,
        nodes: &mut [Node],
        input: &NodeInput,
        scratch: &mut NodeScratch,
    ) -> NodeReport {
        let (mut report, is_deferred) = (NodeReport::default(), self.is_deferred());
        let (last, forces) = (input.clock.last, &mut scratch.forces);
        let mut upcoming = input.lookahead.get(index).copied().unwrap_or_default();
        forces.clear();
        forces.extend_from_slice(&input.element_blocks[index].forces[..nodes.len()]);
        vectorize!(input.cpu, simd => {
            let (forces, mut rest) = (&mut forces[..], &self.shared_nodes[..]);
            for share in &self.shares {
                upcoming.fetch();
                upcoming.fetch();
                let sources = share.forces(input.element_blocks);
                let (targets, later) = rest.split_at(sources.len());
                rest = later;
                for (NodeForce(from), &node) in sources.iter().zip(targets) {
                    let sum = &mut forces[usize::from(node)].0;
                    (f64x4::from_slice(simd, sum) + f64x4::from_slice(simd, from)).store_slice(sum);
                }
            }
        });
        for &(source, node) in &self.foreign_shares {
            (0..4).for_each(|entry| {
                forces[usize::from(node)].0[entry] += input.foreign_forces[source as usize].0[entry]
            });
        }
        for load in &self.loads {
            let (node, [before, now]) = (usize::from(load.node), input.forces[load.load as usize]);
            (0..3).for_each(|axis| forces[node].0[axis] += now[axis] * load.share);
            report.external_work.past += 0.5 * load.share * last * (before + now).dot(&nodes[node].velocity);
        }
        if input.gravity != Vector::zeros() {
            let momentum: Vector = nodes.iter().map(|node| node.velocity * node.mass).sum();
            report.external_work.past += input.gravity.dot(&momentum) * last;
        }

        for (node, force) in nodes.iter_mut().zip(&*forces).take(if input.heavier { usize::MAX } else { 0 }) {
            // Added mass moves along with the node, so it brings energy in.
            report.scaling += 0.5 * force.0[3] * node.velocity.norm_squared();
            node.mass += force.0[3];
            node.inverse_mass = 1.0 / node.mass;
        }

        // Most steps are not observed, and scratch memory is in the cache.
        scratch.last_velocities.resize(scratch.last_velocities.len().max(nodes.len()), Vector::zeros());
        let last_velocities = if input.observed || is_deferred {
            &mut self.last_velocities
        } else {
            &mut scratch.last_velocities
        };
        let mut reach = vectorize!(input.cpu, simd => input.accelerate(simd, nodes, forces, last_velocities, &mut upcoming));

        upcoming.leave(0);
        for dashpot in &mut self.dashpots {
            let (node, last) =
                (&mut nodes[usize::from(dashpot.node)], last_velocities[usize::from(dashpot.node)]);
            dashpot.slow(node, last, input.clock.span());
            reach = reach.join(&Bounds::around([node.position + node.velocity * input.clock.next]));
        }

        if input.walls.iter().any(Wall::may_be_thin) {
            reach = reach.join(&Bounds::around(nodes.iter().map(|node| node.position)));
        }

        self.reactions.clear();
        self.wall_impulses.clear();
        let meeting = &mut scratch.meeting;
        meeting.clear();
        for wall in input.walls.iter().filter(|wall| wall.may_overlap(&reach, input.clock.next)) {
            let motions = nodes.iter().map(|node| [&node.position, &node.velocity]);
            wall.find_meeting(motions, input.clock.next, |place| meeting.push(place as u16));
        }
        meeting.sort_unstable();
        meeting.dedup();
        let mut restrain = |place: u16, drives| {
            let at = usize::from(place);
            if self.is_rigid.get(at) == Some(&true)
                || self.on_surface.get(at).is_some_and(|&index| index != NOT_ON_SURFACE)
            {
                return;
            }
            let (node, walls) = (&mut nodes[at], &mut scratch.impulses);
            let impulses =
                input.restrain(node, drives, Vector::zeros(), last_velocities[at], walls, &mut report);
            self.reactions.extend(input.reaction(place, impulses));
            self.wall_impulses.add_all(walls, node.mass, &mut report);
        };
        let mut meeting = meeting.iter().copied().peekable();
        for &Constraint { node, drives } in &self.constraints {
            while let Some(place) = meeting.next_if(|&place| place < node) {
                restrain(place, [Drive::Free; 3]);
            }
            meeting.next_if_eq(&node);
            restrain(node, drives);
        }
        meeting.for_each(|place| restrain(place, [Drive::Free; 3]));
        if !is_deferred {
            report.damping_loss = dashpot::conclude(&mut self.dashpots, nodes, last_velocities, &input.clock);
        }
        report
    }
}

impl NodeInput<'_> {
    /// The next velocity along an axis, unless it is free.
    #[inline(always)]
    pub fn driven(&self, drive: Drive) -> Option<f64> {
        match drive {
            Drive::Free => None,
            Drive::Fixed => Some(0.0),
            Drive::Motion(motion) => Some(self.motions[motion as usize]),
        }
    }

    /// A `velocity` with its driven components replaced, and the `mobility` along each axis, which is zero for those.
    /// They are whole vectors, since the processor stalls on reading one that it has written in pieces.
    #[inline(always)]
    pub fn steer(&self, drives: [Drive; 3], velocity: Vector, mobility: f64) -> (Vector, Vector) {
        let along =
            |axis: usize| self.driven(drives[axis]).map_or((velocity[axis], mobility), |given| (given, 0.0));
        let (x, y, z) = (along(0), along(1), along(2));
        (Vector::new(x.0, y.0, z.0), Vector::new(x.1, y.1, z.1))
    }

    /// Moves the nodes as if they were all free, and returns the box that they would end the next step in.
    #[inline(always)]
    fn accelerate<S: Simd>(
        &self,
        simd: S,
        nodes: &mut [Node],
        forces: &[NodeForce],
        last_velocities: &mut [Vector],
        upcoming: &mut Prefetch,
    ) -> Bounds {
        let [last, span, next] = [self.clock.last, self.clock.span(), self.clock.next];
        let (last, span, next) = (spatial(simd, last), spatial(simd, span), spatial(simd, next));
        let gravity = f64x4::from_slice(simd, &[self.gravity.x, self.gravity.y, self.gravity.z, 0.0]);
        let (mut min, mut max) = (f64x4::splat(simd, f64::INFINITY), f64x4::splat(simd, f64::NEG_INFINITY));
        for (count, ((node, force), last_velocity)) in
            nodes.iter_mut().zip(forces).zip(last_velocities).enumerate()
        {
            if count % 4 == 0 {
                upcoming.fetch();
            }
            *last_velocity = node.velocity;
            let (position, velocity) = node.halves(simd);
            let position = velocity.mul_add(last, position);
            let velocity =
                f64x4::from_slice(simd, &force.0).mul_add(node.inverse_mass, gravity).mul_add(span, velocity);
            let halves: &mut [[f64; 4]; 2] = cast_mut(node);
            position.store_slice(&mut halves[0]);
            velocity.store_slice(&mut halves[1]);
            let predicted = velocity.mul_add(next, position);
            (min, max) = (min.min(predicted), max.max(predicted));
        }
        Bounds { min: Vector::new(min[0], min[1], min[2]), max: Vector::new(max[0], max[1], max[2]) }
    }

    #[inline(always)]
    pub fn meets_wall(&self, node: &Node) -> bool {
        for wall in self.walls {
            if wall.is_met(&node.position, &node.velocity, self.clock.next) {
                return true;
            }
        }
        false
    }

    /// Corrects a node's velocity, books the work, and returns the impulses of its supports and of contact.
    /// `pushed` is the impulse of other surfaces, and `walls` receives that of each wall over the node's mass, unless it meets none.
    #[inline(always)]
    pub fn restrain(
        &self,
        node: &mut Node,
        drives: [Drive; 3],
        pushed: Vector,
        last_velocity: Vector,
        walls: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) -> [Vector; 2] {
        let (unrestrained, pushed) = (node.velocity, pushed * node.inverse_mass);
        let (mut push, (velocity, free)) = (Push::default(), self.steer(drives, unrestrained + pushed, 1.0));
        node.velocity = velocity;
        walls.clear();
        if self.meets_wall(node) {
            walls.resize(self.walls.len(), Vector::zeros());
            push = push_out(self.walls, node.position, &mut node.velocity, free, self.clock.next, walls);
        }
        push.impulse += pushed;
        let held = (node.velocity - unrestrained - push.impulse).component_mul(&(Vector::repeat(1.0) - free));
        self.book(node, last_velocity, held, &push, report)
    }

    /// Books the work of supports and contact on a node, given their impulses per mass, and returns their impulses.
    #[inline(always)]
    pub fn book(
        &self,
        node: &Node,
        last_velocity: Vector,
        held: Vector,
        push: &Push,
        report: &mut NodeReport,
    ) -> [Vector; 2] {
        let (support, contact) = (held * node.mass, push.impulse * node.mass);
        let work = |impulse| SplitWork::of_impulse(impulse, last_velocity, node.velocity, self.past_share);
        let of_walls = SplitWork::evenly(push.work * node.mass, self.past_share);
        report.external_work += work(support) + of_walls;
        report.contact_loss += work(-contact) + of_walls;
        if push.overlap > report.overlap {
            (report.overlap, report.overlap_at) = (push.overlap, node.position);
        }
        [support, contact]
    }

    /// The forces that those impulses stand for, if the step is observed.
    #[inline(always)]
    pub fn reaction(&self, node: u16, [support, contact]: [Vector; 2]) -> Option<Reaction> {
        let span = self.clock.span();
        self.observed.then(|| Reaction { node, support: support / span, contact: contact / span })
    }
}
