//! A rigid body against walls. The node that would sink deepest joins a small set of touches, whose impulses are
//! relaxed in turn until they agree, and so on until no node sinks. An impact does not rebound.

use super::{RigidBody, dynamics::Dynamics};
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

pub(super) struct Touch {
    node: u32,
    /// Outside the domain, if the node is another rank's.
    pub slot: u32,
    pub wall: usize,
    pub impulse: Vector,
    position: Vector,
    lever: Matrix3x6<f64>,
    compliance: Matrix3<f64>,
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

/// Completes the body's motion.
pub(super) fn settle(body: &mut RigidBody, nodes: &[Node], restraints: &Restraints, ranks: &Ranks) {
    let (step, walls, dynamics) = (restraints.clock.next, restraints.walls, &mut body.dynamics);
    let speed = dynamics.speed() + walls.iter().map(|wall| wall.velocity.norm()).fold(0.0, f64::max);
    let reach = Vector::repeat(4.0 * speed * step);
    let reach = Bounds {
        min: body.anchor + dynamics.bounds().min - reach,
        max: body.anchor + dynamics.bounds().max + reach,
    };
    // The last term is the rounding of positions.
    let tolerance = TOLERANCE * speed + 1e-15 * reach.min.amax().max(reach.max.amax()) / step;
    body.touches.clear();
    for _ in 0..MOST_ROUNDS {
        let is_closed = dynamics.close_rotation();
        for _ in 0..MOST_SWEEPS {
            let relax = |touch: &mut Touch| touch.relax(dynamics, &walls[touch.wall], body.anchor, step);
            if body.touches.iter_mut().map(relax).fold(0.0, f64::max) <= tolerance {
                break;
            }
        }
        let (velocity, mut deepest) =
            (dynamics.velocity(), Sinking { depth: tolerance * step, ..Sinking::NONE });
        for (wall, index) in walls.iter().zip(0..).filter(|(wall, _)| wall.may_overlap(&reach, step)) {
            for &[node, slot] in &body.nodes {
                let position = nodes[slot as usize].position;
                let depth = wall.overlap(position, velocity * (position - body.anchor).push(1.0), step);
                if depth > deepest.depth {
                    deepest = Sinking { depth, wall: index, node, position };
                }
            }
            deepest = ranks.reduce(deepest, |a, b| {
                if (b.depth, a.wall, a.node) > (a.depth, b.wall, b.node) { b } else { a }
            });
        }
        // If the deepest is a touch already, the body is as far out as it can get.
        let (Sinking { node, position, .. }, wall) = (deepest, deepest.wall as usize);
        let is_new = node != Sinking::NONE.node
            && body.touches.iter().all(|touch| (touch.node, touch.wall) != (node, wall));
        match is_new {
            true => {
                let slot = body
                    .nodes
                    .binary_search_by_key(&node, |own| own[0])
                    .map_or(u32::MAX, |index| body.nodes[index][1]);
                let lever = dynamics.lever(position - body.anchor);
                let compliance = dynamics.compliance(&lever);
                body.touches.push(Touch {
                    node,
                    slot,
                    wall,
                    impulse: Vector::zeros(),
                    position,
                    lever,
                    compliance,
                });
            }
            false if is_closed => return,
            false => {}
        }
    }
    dynamics.close_rotation();
}

impl Touch {
    /// Corrects the impulse, given all others, and returns the change of the node's velocity.
    fn relax(&mut self, dynamics: &mut Dynamics, wall: &Wall, anchor: Vector, step: f64) -> f64 {
        let velocity = dynamics.velocity() * (self.position - anchor).push(1.0);
        let (gap, normal) = wall.gap(self.position, velocity, step);
        let (along, least) = (normal.dot(&(self.compliance * normal)), 1e-9 / dynamics.mass());
        if along < least {
            return 0.0;
        }
        let tangential = |vector: Vector| vector - normal * vector.dot(&normal);
        let pressed = self.impulse.dot(&normal);
        let pressing = (pressed - gap / (step * along)).max(0.0);
        let slip = tangential(velocity + self.compliance * normal * (pressing - pressed) - wall.velocity);
        let friction = tangential(self.impulse) - slip / (self.compliance.trace() - along).max(least);
        let impulse = normal * pressing + friction.cap_magnitude(wall.friction * pressing);
        let change = impulse - std::mem::replace(&mut self.impulse, impulse);
        dynamics.push(&self.lever, change);
        (self.compliance * change).norm()
    }
}
