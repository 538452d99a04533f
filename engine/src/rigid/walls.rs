//! A rigid body against walls. The node that would sink deepest joins a small set of touches, whose impulses are
//! relaxed in turn until they agree, and so on until no node sinks.
//!
//! At a wall with a restitution e, a node that would sink must also leave at e times the normal velocity at which it came in the
//! last step: Newton's law, in the step of the impact. So it turns back up to one step's travel before the wall. With friction that
//! law can create energy, and the rebound is then cut back until it does not.

use super::{
    RigidBody,
    dynamics::{Dynamics, Field},
};
use crate::{domain::node_block::Node, step::restraints::Restraints};
use brunt_contact::Wall;
use brunt_loadbalance::Ranks;
use brunt_mesh::{Bounds, Vector};
use nalgebra::{Matrix3, Matrix3x6};

/// The tolerance of velocities, relative to the speed of approach.
const TOLERANCE: f64 = 1e-9;
/// Bounds on the work for a body that cannot get clear: on the touches that join, and on the sweeps after each.
const MOST_ROUNDS: usize = 60;
const MOST_SWEEPS: usize = 300;
/// The work of an impact that counts as none, over its impulse times the speed. It is well above what [`TOLERANCE`] leaves.
const NO_WORK: f64 = 1e-7;
/// The halvings that find how much of a rebound creates no energy.
const BISECTIONS: usize = 20;

pub(super) struct Touch {
    node: u32,
    /// Outside the domain, if the node is another rank's.
    pub slot: u32,
    pub wall: usize,
    pub impulse: Vector,
    pub position: Vector,
    pub standoff: f64,
    /// Coulomb's coefficient there.
    friction: f64,
    lever: Matrix3x6<f64>,
    compliance: Matrix3<f64>,
    /// The speed at which it is to leave the wall, if it rebounds.
    rebound: Option<f64>,
}

/// A node that would end the step in a wall.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Sinking {
    depth: f64,
    wall: u32,
    node: u32,
    position: Vector,
}

impl Sinking {
    const NONE: Self =
        Self { depth: 0.0, wall: u32::MAX, node: u32::MAX, position: Vector::new(0.0, 0.0, 0.0) };
}

/// A body's velocities before it meets the walls, as fields about its anchor.
struct Approach {
    /// In the last step.
    last: Field,
    /// In the next, if there were no walls.
    free: Field,
}

impl Approach {
    /// The speed at which the node at `arm` from the anchor leaves a wall that it strikes. It stays if the loads would take that
    /// speed from it within a step, so a bouncing body comes to rest.
    fn rebound(&self, wall: &Wall, normal: Vector, position: Vector, arm: Vector) -> Option<f64> {
        let [last, free] =
            [self.last, self.free].map(|own| (wall.velocity_at(position) - own * arm.push(1.0)).dot(&normal));
        Some(wall.restitution * last).filter(|&speed| speed > (free - last).max(0.0))
    }
}

/// One body against the walls in one step.
struct Settling<'a> {
    nodes: &'a [Node],
    is_rounded: &'a dyn Fn(u32) -> bool,
    walls: &'a [Wall],
    ranks: &'a Ranks,
    step: f64,
    /// The walls that the body may meet.
    near: Vec<u32>,
    /// The error in velocity that is allowed.
    tolerance: f64,
    /// `None` if none of those walls has a restitution.
    approach: Option<Approach>,
}

/// Completes the body's motion.
pub(super) fn settle(
    body: &mut RigidBody,
    nodes: &[Node],
    is_rounded: &dyn Fn(u32) -> bool,
    restraints: &Restraints,
    ranks: &Ranks,
) {
    let (step, walls, dynamics) = (restraints.clock.next, restraints.walls, &body.dynamics);
    let speed = dynamics.speed()
        + walls
            .iter()
            .map(|wall| {
                wall.velocity_at(body.anchor).norm()
                    + wall.turning.map_or(0.0, |own| own.spin.norm() * dynamics.bounds().size().norm())
            })
            .fold(0.0, f64::max);
    let reach = Vector::repeat(4.0 * speed * step + body.reach);
    let reach = Bounds {
        min: body.anchor + dynamics.bounds().min - reach,
        max: body.anchor + dynamics.bounds().max + reach,
    };
    // The last term is the rounding of positions.
    let tolerance = TOLERANCE * speed + 1e-15 * reach.min.amax().max(reach.max.amax()) / step;
    let near = Vec::from_iter(
        (0..walls.len() as u32).filter(|&wall| walls[wall as usize].may_overlap(&reach, step)),
    );
    let approach = (near.iter().any(|&wall| walls[wall as usize].restitution > 0.0))
        .then(|| Approach { last: dynamics.last_velocity(), free: dynamics.velocity() });
    let settling = Settling { nodes, is_rounded, walls, ranks, step, near, tolerance, approach };
    body.touches.clear();
    settling.solve(body, 1.0);
    if body.touches.iter().any(|touch| touch.rebound.is_some()) && settling.creates_energy(body, speed) {
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let share = 0.5 * (low + high);
            settling.solve(body, share);
            *(if settling.creates_energy(body, speed) { &mut high } else { &mut low }) = share;
        }
        settling.solve(body, low);
    }
}

impl Settling<'_> {
    /// Finds the touches and their impulses, from those that the body has. They rebound by a `share` of what Newton's law asks.
    fn solve(&self, body: &mut RigidBody, share: f64) {
        for _ in 0..MOST_ROUNDS {
            let RigidBody { dynamics, touches, anchor, .. } = body;
            let is_closed = dynamics.close_rotation();
            for _ in 0..MOST_SWEEPS {
                let relax = |touch: &mut Touch| {
                    touch.relax(dynamics, &self.walls[touch.wall], *anchor, self.step, share)
                };
                if touches.iter_mut().map(relax).fold(0.0, f64::max) <= self.tolerance {
                    break;
                }
            }
            // If the deepest is a touch already, the body is as far out as it can get.
            let deepest = self.deepest(body, share);
            let is_other = |touch: &Touch| (touch.node, touch.wall) != (deepest.node, deepest.wall as usize);
            if deepest.node != Sinking::NONE.node && body.touches.iter().all(is_other) {
                body.touches.push(self.touch(body, deepest));
            } else if is_closed {
                return;
            }
        }
        body.dynamics.close_rotation();
    }

    /// The node that sinks deepest on any rank, or that lags furthest behind its rebound.
    fn deepest(&self, body: &RigidBody, share: f64) -> Sinking {
        let (field, step) = (body.dynamics.velocity(), self.step);
        let mut deepest = Sinking { depth: self.tolerance * step, ..Sinking::NONE };
        for (wall, index) in self.near.iter().map(|&index| (&self.walls[index as usize], index)) {
            let approach = self.approach.as_ref().filter(|_| wall.restitution > 0.0);
            for &[node, slot] in &body.nodes {
                let position = self.nodes[slot as usize].position;
                let (arm, standoff) = (position - body.anchor, body.fittings.standoff(node));
                let velocity = field * arm.push(1.0);
                let mut depth = wall.overlap(position, velocity, step, standoff);
                // All nodes that strike in a step rebound together, though the first may have lifted the others clear.
                if let Some(approach) = approach
                    && let free = approach.free * arm.push(1.0)
                    && wall.overlap(position, free, step, standoff) > self.tolerance * step
                    && let (_, normal) = wall.gap(position, free, step)
                    && let Some(speed) = approach.rebound(wall, normal, position, arm)
                {
                    depth = depth
                        .max((share * speed - (velocity - wall.velocity_at(position)).dot(&normal)) * step);
                }
                if depth > deepest.depth && !(self.is_rounded)(node) {
                    deepest = Sinking { depth, wall: index, node, position };
                }
            }
            deepest = self.ranks.reduce(deepest, |a, b| {
                if (b.depth, a.wall, a.node) > (a.depth, b.wall, b.node) { b } else { a }
            });
        }
        deepest
    }

    fn touch(&self, body: &RigidBody, Sinking { node, wall, position, .. }: Sinking) -> Touch {
        let (wall, arm) = (wall as usize, position - body.anchor);
        let slot = body
            .nodes
            .binary_search_by_key(&node, |own| own[0])
            .map_or(u32::MAX, |index| body.nodes[index][1]);
        let lever = body.dynamics.lever(arm);
        let rebound = self.approach.as_ref().and_then(|approach| {
            let (_, normal) = self.walls[wall].gap(position, approach.free * arm.push(1.0), self.step);
            approach.rebound(&self.walls[wall], normal, position, arm)
        });
        let compliance = body.dynamics.compliance(&lever);
        let mut friction = self.walls[wall].friction.sliding;
        if self.walls[wall].friction.decays() {
            let last = body.dynamics.last_velocity() * arm.push(1.0);
            friction = self.walls[wall].coefficient(
                position,
                last,
                self.walls[wall].gap(position, last, self.step).1,
            );
        }
        Touch {
            node,
            slot,
            wall,
            impulse: Vector::zeros(),
            position,
            standoff: body.fittings.standoff(node),
            friction,
            lever,
            compliance,
            rebound,
        }
    }

    /// Whether the impulses do work on the body, as seen from their walls. Each works on the mean of the last velocity and the next.
    fn creates_energy(&self, body: &RigidBody, speed: f64) -> bool {
        let Some(approach) = &self.approach else { return false };
        let mean = (approach.last + body.dynamics.velocity()) * 0.5;
        let excess = |touch: &Touch| {
            let velocity = mean * (touch.position - body.anchor).push(1.0)
                - self.walls[touch.wall].velocity_at(touch.position);
            touch.impulse.dot(&velocity) - NO_WORK * touch.impulse.norm() * speed
        };
        body.touches.iter().map(excess).sum::<f64>() > 0.0
    }
}

impl Touch {
    /// Corrects the impulse, given all others, and returns the change of the node's velocity.
    fn relax(&mut self, dynamics: &mut Dynamics, wall: &Wall, anchor: Vector, step: f64, share: f64) -> f64 {
        let velocity = dynamics.velocity() * (self.position - anchor).push(1.0);
        let (gap, normal) = wall.gap(self.position, velocity, step);
        let gap = gap - self.standoff;
        let (along, least) = (normal.dot(&(self.compliance * normal)), 1e-9 / dynamics.mass());
        if along < least {
            return 0.0;
        }
        let carried = wall.velocity_at(self.position);
        let tangential = |vector: Vector| vector - normal * vector.dot(&normal);
        let pressed = self.impulse.dot(&normal);
        let lead = |speed: f64| ((velocity - carried).dot(&normal) - share * speed) * step;
        let gap = self.rebound.map_or(gap, |speed| gap.min(lead(speed)));
        let pressing = (pressed - gap / (step * along)).max(0.0);
        let slip = tangential(velocity + self.compliance * normal * (pressing - pressed) - carried);
        let friction = tangential(self.impulse) - slip / (self.compliance.trace() - along).max(least);
        let impulse = normal * pressing + friction.cap_magnitude(self.friction * pressing);
        let change = impulse - std::mem::replace(&mut self.impulse, impulse);
        dynamics.push(&self.lever, change);
        (self.compliance * change).norm()
    }
}
