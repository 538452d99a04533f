//! Rigid bodies. The node phase moves their nodes as if they were free; this phase then replaces that by the rigid
//! motion of the same momentum and angular momentum, as far as supports and walls allow.
//!
//! The velocities are chords of an exact rotation, which makes this the integrator of Moser and Veselov (1991):
//! it keeps angular momentum exactly and does not let the energy drift. Rigid parts that share nodes are one body.

mod build;
mod dynamics;
mod inertia;
mod share;
mod walls;

use crate::{
    checkpoint::archive::Archive,
    domain::{Domain, node_block::Node},
    parallel::workers::Workers,
    step::{clock::Clock, energy::SplitWork, restraints::Restraints},
};
use brunt_loadbalance::{Entry, Ranks};
use brunt_mesh::Vector;
use dynamics::{Dynamics, Field, Sums};
use inertia::Excess;
use nalgebra::Matrix4;
use share::BodyShare;
use walls::Touch;

/// The most that a body turns in an automatic step, in radians. A turn then takes over 300 steps.
pub(crate) const TURN_PER_STEP: f64 = 0.02;

/// All rigid bodies of a model.
#[derive(Default)]
pub(crate) struct RigidBodies {
    pub bodies: Vec<RigidBody>,
    /// For each block, the nodes of each body that it owns.
    pub shares: Vec<Vec<BodyShare>>,
}

pub(crate) struct RigidBody {
    /// One of its cells, for messages.
    cell: u32,
    /// Its first part. If that is absent, it has no nodes here and keeps still.
    part: usize,
    is_absent: bool,
    /// What tells how far its nodes stay from walls, and a bound on that.
    fittings: std::sync::Arc<crate::Fittings>,
    reach: f64,
    /// This rank's nodes of it, rising: each in the mesh, and its slot.
    nodes: Vec<[u32; 2]>,
    /// Its first node on any rank, and where that stands. Sums are taken about it.
    first: u32,
    anchor: Vector,
    sums: Sums,
    excess: Excess,
    /// The mean rate of mass damping over its nodes. On the nodes themselves it would brake their excess inertia too.
    damping: f64,
    /// Its equations, which last from the prediction of a step to its conclusion.
    dynamics: Dynamics,
    /// What the present step has found: the velocity, the supports' impulse per mass, and the walls' impulses.
    velocity: Field,
    holding: Field,
    touches: Vec<Touch>,
    /// A bound on the speed of its nodes.
    speed: f64,
    /// Whether the model is plane, so that rounding must not lift it out of its plane.
    is_flat: bool,
}

impl RigidBody {
    /// Its mobility in the present step.
    pub fn for_contact(&self) -> brunt_contact::Body {
        let centre = self.dynamics.centre();
        brunt_contact::Body {
            centre: self.anchor + centre,
            mobility: self.dynamics.mobility(),
            last_velocity: self.dynamics.last_velocity() * Matrix4::new_translation(&centre),
        }
    }

    /// The velocity that is predicted for a point of it.
    pub fn velocity_at(&self, position: Vector) -> Vector {
        self.velocity * (position - self.anchor).push(1.0)
    }

    /// Takes the impulse of another surface.
    pub fn push(&mut self, position: Vector, impulse: Vector) {
        self.dynamics.push(&self.dynamics.lever(position - self.anchor), impulse);
    }

    /// Takes the impulse and the moment of joints, which come before contact.
    pub fn join(&mut self, impulse: Vector, moment: Vector) {
        self.dynamics.push(&self.dynamics.lever(self.dynamics.centre()), impulse);
        self.dynamics.twist(moment);
        self.dynamics.close_rotation();
        self.velocity = self.dynamics.velocity();
    }

    /// The angular velocity that is predicted for it.
    pub fn spin(&self) -> Vector {
        dynamics::spin_of(&self.velocity)
    }

    /// The touches that it would have with the walls as they move now: the wall, the place and the impulse on the body of each.
    pub fn try_walls(
        &mut self,
        nodes: &[Node],
        is_rounded: &dyn Fn(u32) -> bool,
        restraints: &Restraints,
        ranks: &Ranks,
    ) -> impl Iterator<Item = (usize, Vector, Vector)> {
        if !self.is_absent {
            let before = self.dynamics.clone();
            walls::settle(self, nodes, is_rounded, restraints, ranks);
            self.dynamics = before;
        }
        self.touches.iter().map(|touch| (touch.wall, touch.position, touch.impulse))
    }

    /// Finds its final motion, with the walls. Those leave a node of the mesh to contact if it `is_rounded`.
    pub fn conclude(
        &mut self,
        nodes: &[Node],
        is_rounded: &dyn Fn(u32) -> bool,
        restraints: &Restraints,
        ranks: &Ranks,
    ) {
        if self.is_absent {
            return;
        }
        walls::settle(self, nodes, is_rounded, restraints, ranks);
        (self.velocity, self.holding, self.speed) =
            (self.dynamics.velocity(), self.dynamics.holding(), self.dynamics.speed());
        if self.is_flat {
            self.velocity.row_mut(2).fill(0.0);
        }
        self.excess.turn_at(self.velocity.fixed_columns::<3>(0).into());
    }
}

impl RigidBodies {
    pub fn is_empty(&self) -> bool {
        self.bodies.is_empty()
    }

    /// Goes on from the same bodies in an earlier domain.
    pub fn take_over(&mut self, old: Self) {
        for (body, old) in self.bodies.iter_mut().zip(old.bodies) {
            (body.velocity, body.excess) = (old.velocity, old.excess);
        }
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        let bodies = &mut self.bodies;
        archive.each("bodies/velocity", bodies, |cursor, body| cursor.numbers(&mut body.velocity));
        archive.each("bodies/rotation", bodies, |cursor, body| cursor.numbers(&mut body.excess.rotation));
        archive.each("bodies/rotation_rates", bodies, |cursor, body| {
            cursor.numbers(body.excess.rates.iter_mut().flatten())
        });
        // Its rounding is that of the first domain's blocks.
        archive.optional(|archive| {
            archive.each("bodies/excess_inertia", bodies, |cursor, body| {
                cursor.numbers(&mut body.excess.moments)
            })
        });
    }

    /// Follows nodes whose next velocities have been scaled.
    pub fn scale_motion(&mut self, scale: f64) {
        for body in &mut self.bodies {
            (body.velocity, body.excess.rates[1]) = (body.velocity * scale, body.excess.rates[1] * scale);
        }
    }

    /// Follows nodes that have been given the velocities of the present, up to which the share `past` of a step has gone by.
    pub fn stand_at(&mut self, past: f64) {
        for Excess { rates: [last, next], .. } in self.bodies.iter_mut().map(|body| &mut body.excess) {
            *next = *last + (*next - *last) * past;
        }
    }

    /// Follows nodes that have been given the `spin` of their part, where that is known.
    pub fn set_spins(&mut self, spin: impl Fn(usize) -> Option<Vector>) {
        for body in &mut self.bodies {
            if let Some(gradient) = spin(body.part).map(|own| own.cross_matrix()) {
                body.velocity.fixed_columns_mut::<3>(0).copy_from(&gradient);
                body.excess.rates = [gradient * body.excess.rotation; 2];
            }
        }
    }

    /// The body that a node of a block belongs to.
    pub fn body_of(&self, block: usize, place: u16) -> Option<u32> {
        let has_node = |share: &&BodyShare| share.nodes.iter().any(|&(own, _)| own == place);
        self.shares[block].iter().find(has_node).map(|share| share.body as u32)
    }

    /// Finds each body's motion from the momenta of its nodes, as if it met nothing.
    pub fn predict(&mut self, domain: &mut Domain, workers: &mut Workers, restraints: &Restraints) {
        if self.is_empty() {
            return;
        }
        let (Self { bodies, shares }, clock) = (self, &restraints.clock);
        let own = (0..).zip(&*bodies).filter(|(_, body)| !body.is_absent && domain.owns(body.first));
        let anchors = own.map(|(index, body)| Entry(index, domain.nodes[body.nodes[0][1] as usize].position));
        for Entry(body, anchor) in domain.ranks().gather(anchors.collect()) {
            bodies[body as usize].anchor = anchor;
        }
        domain.pass_over_nodes(false, |pass| {
            pass.for_each(workers, &mut shares[..], |_, owned, shares| {
                shares.iter_mut().for_each(|share| share.sum(&owned, bodies[share.body].anchor, restraints));
            });
        });
        let sums = shares.iter().flatten().map(|share| Entry(share.body as u64, share.sums));
        domain.ranks().each(sums, |Entry(body, own)| {
            bodies[body as usize].sums = bodies[body as usize].sums.join(&own)
        });
        for body in bodies.iter_mut().filter(|body| !body.is_absent) {
            let mut sums = std::mem::replace(&mut body.sums, Sums::EMPTY);
            body.excess.take_off(&mut sums, clock.last);
            body.dynamics = Dynamics::new(&sums, clock.next, 0.5 * body.damping * clock.span());
            (0..3).for_each(|_| _ = body.dynamics.close_rotation());
            body.velocity = body.dynamics.velocity();
        }
    }

    /// The longest step that resolves every body's rotation, if there is any body.
    pub fn longest_step(&self) -> Option<f64> {
        let of_body = |body: &RigidBody| {
            TURN_PER_STEP * std::f64::consts::SQRT_2 / body.velocity.fixed_columns::<3>(0).norm()
        };
        self.bodies.iter().map(of_body).reduce(f64::min)
    }

    /// What mass damping has taken from each body in the present step.
    pub fn damping_losses(&self, clock: &Clock) -> impl Iterator<Item = SplitWork> {
        self.bodies.iter().map(|body| SplitWork::evenly(body.dynamics.damping_loss(), clock.past_share()))
    }

    /// The kinetic energy that their nodes have too much; see [`Excess`].
    pub fn excess_energy(&self, past: f64) -> f64 {
        self.bodies.iter().map(|body| body.excess.energy(past)).sum()
    }

    /// A cell of the first body whose supports and motions contradict each other.
    pub fn overdriven(&self, ranks: &Ranks) -> Option<u32> {
        const MISSES: u8 = 1;
        const IS_DRIVEN: u8 = 2;
        if self.is_empty() {
            return None;
        }
        let mut flags = vec![0; self.bodies.len()];
        for &BodyShare { body, miss, given, .. } in self.shares.iter().flatten() {
            let misses = miss > 1e-6 * given.max(self.bodies[body].speed) + 1e-100;
            flags[body] |= if misses { MISSES } else { 0 } | if given > 0.0 { IS_DRIVEN } else { 0 };
        }
        let flags = ranks.reduce_each(flags, |a, b| a | b);
        flags.iter().position(|&own| own == MISSES | IS_DRIVEN).map(|body| self.bodies[body].cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::specimens::{DENSITY, domain, plate};

    #[test]
    fn a_spinning_square_has_the_inertia_of_its_shape_and_not_of_its_corners() {
        let mut model = plate("rigid", 1, 1);
        model.body.parts[0].angular_velocity = Vector::z() * 3.0;
        let mut domain = domain(&model, &Ranks::default());
        let rigid = RigidBodies::new(&model, &mut domain);
        assert!(
            (domain.kinetic_energy() - rigid.excess_energy(1.0) - 0.5 * DENSITY / 6.0 * 9.0).abs() < 1e-12
        );
    }

    #[test]
    fn rigid_parts_that_share_nodes_are_one_body() {
        let mut model = plate("rigid", 4, 1);
        let (rigid, elastic) = (model.body.parts[0].clone(), plate("elastic", 1, 1).body.parts.remove(0));
        let parts = [&rigid, &rigid, &elastic, &rigid].into_iter().enumerate();
        model.body.parts =
            parts.map(|(cell, part)| crate::Part { cells: cell..cell + 1, ..part.clone() }).collect();
        let bodies = RigidBodies::new(&model, &mut domain(&model, &Ranks::default())).bodies;
        assert_eq!(Vec::from_iter(bodies.iter().map(|body| (body.cell, body.nodes.len()))), [(0, 6), (3, 4)]);
    }
}
