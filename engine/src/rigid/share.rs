//! The nodes of a rigid body that one block owns: their sums before the body's motion is found, and their velocities after.

use super::{
    RigidBody,
    dynamics::{Sums, spin_of},
};
use crate::{
    Drive,
    domain::{node_block::NodeBlock, node_pass::OwnedNodes},
    step::{
        restraints::{NodeReport, Restraints},
        wall_forces::add_impulse,
    },
};
use brunt_contact::Push;
use brunt_mesh::Vector;

pub(crate) struct BodyShare {
    pub body: usize,
    /// Each node's place in the block, and what drives it.
    pub(super) nodes: Vec<(u16, [Drive; 3])>,
    pub(super) sums: Sums,
    /// The most by which a node misses the velocity that it is driven at, and the largest such velocity.
    pub(super) miss: f64,
    pub(super) given: f64,
}

impl BodyShare {
    pub(super) fn new(body: usize) -> Self {
        Self { body, nodes: Vec::new(), sums: Sums::EMPTY, miss: 0.0, given: 0.0 }
    }

    /// Sums the masses and momenta of its nodes about the body's `anchor`.
    pub(super) fn sum(&mut self, owned: &OwnedNodes, anchor: Vector, restraints: &Restraints) {
        self.sums = Sums::EMPTY;
        for &(place, drives) in &self.nodes {
            let (node, last) =
                (&owned.nodes[usize::from(place)], owned.block.last_velocities[usize::from(place)]);
            let (arm, still) = (node.position - anchor, Vector::zeros());
            if owned.block.turns() {
                self.sums.add_spin(owned.fields.spin(place.into()), held_spin(owned.block, place));
            }
            if let Some((turn, axis)) = restraints.oblique_turn(drives) {
                self.sums.add(node, last, arm, [None; 3]);
                self.sums.turn(node, arm, axis, turn.velocity(node.position, still));
            } else {
                self.sums.add(
                    node,
                    last,
                    arm,
                    [0, 1, 2].map(|axis| restraints.driven(drives[axis], axis, node.position, still)),
                );
            }
        }
    }

    /// Gives its nodes their body's velocity, and books the work of supports and walls. `pushed` gives the impulse of other
    /// surfaces on a node.
    pub fn follow(
        &mut self,
        body: &RigidBody,
        owned: &mut OwnedNodes,
        pushed: impl Fn(u16) -> Option<Vector>,
        restraints: &Restraints,
        report: &mut NodeReport,
    ) {
        let OwnedNodes { first_slot, block, nodes, fields, .. } = owned;

        (self.miss, self.given) = (0.0, 0.0);
        for &(place, drives) in &self.nodes {
            if block.turns() && fields.spin(place.into()).inertia > 0.0 {
                let (spin, held) = (fields.spin_mut(place.into()), held_spin(block, place));
                // An exact turn has the vector of Cayley's formula, which is a little longer than that of its skew part.
                let skew = spin_of(&body.velocity);
                spin.next =
                    skew / (1.0 + 0.25 * restraints.clock.next * body.velocity.fixed_columns::<3>(0).trace());
                if restraints.observed && held != [None; 3] {
                    let moment = spin_of(&body.holding) * (spin.inertia / restraints.clock.span());
                    block
                        .support_moments
                        .push((place, Vector::from_fn(|axis, _| held[axis].map_or(0.0, |_| moment[axis]))));
                }
            }
            let node = &mut nodes[usize::from(place)];
            let arm = (node.position - body.anchor).push(1.0);
            let mut push = Push::default();
            node.velocity = body.velocity * arm;

            push.impulse = pushed(place).map_or(Vector::zeros(), |impulse| impulse * node.inverse_mass);
            let (free, mut holding) = (node.velocity, body.holding * arm);
            if let Some((_, axis)) = restraints.oblique_turn(drives) {
                holding -= axis * axis.dot(&holding);
            }
            let along = |axis: usize| {
                restraints
                    .driven(drives[axis], axis, node.position, free)
                    .map_or((free[axis], 0.0, 0.0), |given| (given, holding[axis], given))
            };
            let (x, y, z) = (along(0), along(1), along(2));
            let support = Vector::new(x.1, y.1, z.1);
            node.velocity = Vector::new(x.0, y.0, z.0);
            self.miss = self.miss.max((node.velocity - free).amax());
            self.given = self.given.max(Vector::new(x.2, y.2, z.2).amax());
            for touch in body.touches.iter().filter(|touch| touch.slot == *first_slot + u32::from(place)) {
                let wall = &restraints.walls[touch.wall];
                push.impulse += touch.impulse * node.inverse_mass;
                push.work += touch.impulse.dot(&wall.velocity_at(node.position)) * node.inverse_mass;
                push.overlap = push.overlap.max(wall.overlap(
                    node.position,
                    node.velocity,
                    restraints.clock.next,
                    touch.standoff,
                ));
                add_impulse(&mut block.wall_impulses, touch.wall, node.position, touch.impulse, report);
            }
            if support != Vector::zeros() || push != Push::default() {
                let impulses =
                    restraints.book(node, block.last_velocities[usize::from(place)], support, &push, report);
                block.reactions.extend(restraints.reaction(place, impulses));
            }
        }
    }
}

/// Zero about the axes that supports keep a node from turning about. A rotation drives a rigid body by its nodes' places.
fn held_spin(block: &NodeBlock, place: u16) -> [Option<f64>; 3] {
    let found = block.spin_constraints.binary_search_by_key(&place, |own| own.node);
    found.map_or([None; 3], |own| {
        block.spin_constraints[own].drives.map(|drive| (drive == Drive::Fixed).then_some(0.0))
    })
}
