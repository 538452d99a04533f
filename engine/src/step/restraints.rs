//! How supports, motions and walls correct the velocity of a node, and the work that they do.

use crate::{
    Drive, Model, Rotation,
    domain::node_block::{Node, Reaction},
    step::{clock::Clock, energy::SplitWork},
};
use brunt_contact::{Push, Slider, Wall, push_out};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

/// What holds the nodes back in the present step.
#[derive(Clone, Copy)]
pub(crate) struct Restraints<'a> {
    pub clock: Clock,
    /// See [`Clock::past_share`].
    pub past_share: f64,
    /// Whether to keep what an observation of the present needs.
    pub observed: bool,
    /// Whether friction makes heat.
    pub heats: bool,
    /// The velocity of each motion in the next step.
    pub motions: &'a [f64],
    pub turns: &'a [Turn],
    pub walls: &'a [Wall],
}

/// A rotation in the next step. Its nodes move along the chords of their circles, so they keep their distance from the axis.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    gradient: Matrix3<f64>,
    centre: Vector,
    axis: Vector,
    feed: Option<f64>,
    /// The angular velocity that goes with those chords.
    spin: Vector,
}

impl Turn {
    /// For a step from a time on.
    pub fn of(model: &Model, rotation: &Rotation, time: f64, length: f64) -> Self {
        let pace = model.pace(&rotation.timing, time, length);
        let (rate, cross) = (rotation.angular_velocity * pace, rotation.axis.cross_matrix());
        // Rodrigues' formula less the identity, over the length.
        let half = 0.5 * rate * length;
        let chord = if half == 0.0 { rate } else { rate * half.sin() / half };
        let gradient = (cross * half.cos() + cross * cross * half.sin()) * chord;
        Self {
            gradient,
            spin: rotation.axis * (chord / half.cos()),
            centre: rotation.centre,
            axis: rotation.axis,
            feed: rotation.feed.map(|feed| feed * pace),
        }
    }

    /// The next velocity of a node that would have a `free` one.
    pub fn velocity(&self, position: Vector, free: Vector) -> Vector {
        self.gradient * (position - self.centre) + self.axis * self.feed.unwrap_or(self.axis.dot(&free))
    }

    /// Its axis, if nodes are free along that although it drives them along x, y and z.
    pub fn free_oblique_axis(&self) -> Option<Vector> {
        Some(self.axis).filter(|axis| self.feed.is_none() && axis.amax() < 1.0)
    }
}

/// The impulses on a node of its supports and motions, and of walls and other surfaces.
#[derive(Clone, Copy)]
pub(crate) struct Impulses {
    pub support: Vector,
    pub contact: Vector,
}

impl Impulses {
    #[inline(always)]
    pub fn of_contact(contact: Vector) -> Self {
        Self { support: Vector::zeros(), contact }
    }
}

/// What has been done to the nodes of one block in a step, or to those of many.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct NodeReport {
    pub external_work: SplitWork,
    pub contact_loss: SplitWork,
    pub damping_loss: SplitWork,
    /// In a step of conjugate gradients: the impulses of elements and loads, times the velocities after it.
    pub descent_gain: f64,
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
            descent_gain: self.descent_gain + other.descent_gain,
            scaling: self.scaling + other.scaling,
            overlap: self.overlap.max(other.overlap),
            overlap_at: if other.overlap > self.overlap { other.overlap_at } else { self.overlap_at },
            wall_touches: self.wall_touches + other.wall_touches,
        }
    }
}

impl Restraints<'_> {
    /// The next velocity along an `axis` of a node that would have a `free` one, unless it keeps that.
    #[inline(always)]
    pub fn driven(&self, drive: Drive, axis: usize, position: Vector, free: Vector) -> Option<f64> {
        match drive {
            Drive::Free => None,
            Drive::Fixed => Some(0.0),
            Drive::Motion(motion) => Some(self.motions[motion as usize]),
            Drive::Rotation(rotation) => Some(self.turned(rotation, position, free)[axis]),
        }
    }

    /// The same for a node's angular velocity about an axis.
    pub fn driven_spin(&self, drive: Drive, axis: usize) -> Option<f64> {
        match drive {
            Drive::Free => None,
            Drive::Fixed | Drive::Motion(_) => Some(0.0),
            Drive::Rotation(rotation) => Some(self.turns[rotation as usize].spin[axis]),
        }
    }

    #[inline(never)]
    fn turned(&self, rotation: u32, position: Vector, free: Vector) -> Vector {
        self.turns[rotation as usize].velocity(position, free)
    }

    /// See [`Turn::free_oblique_axis`].
    #[inline(always)]
    pub fn oblique_turn(&self, drives: [Drive; 3]) -> Option<(&Turn, Vector)> {
        let Drive::Rotation(rotation) = drives[0] else { return None };
        let turn = &self.turns[rotation as usize];
        Some((turn, turn.free_oblique_axis()?))
    }

    /// A `velocity` with its driven components replaced, and the `mobility` along each axis, which is zero for those.
    /// They are whole vectors, since the processor stalls on reading one that it has written in pieces.
    #[inline(always)]
    pub fn steer(
        &self,
        drives: [Drive; 3],
        position: Vector,
        velocity: Vector,
        mobility: f64,
    ) -> (Vector, Vector) {
        let along = |axis: usize| {
            self.driven(drives[axis], axis, position, velocity)
                .map_or((velocity[axis], mobility), |given| (given, 0.0))
        };
        let (x, y, z) = (along(0), along(1), along(2));
        (Vector::new(x.0, y.0, z.0), Vector::new(x.1, y.1, z.1))
    }

    #[inline(always)]
    pub fn meets_wall(&self, node: &Node, standoff: f64) -> bool {
        for wall in self.walls {
            if wall.is_met(&node.position, &node.velocity, self.clock.next, standoff) {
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
        slider: &Slider,
        walls: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) -> Impulses {
        let (unrestrained, pushed) = (node.velocity, pushed * node.inverse_mass);
        let (mut push, (velocity, free)) =
            (Push::default(), self.steer(drives, node.position, unrestrained + pushed, 1.0));
        node.velocity = velocity;
        walls.clear();
        if self.meets_wall(node, slider.standoff) {
            walls.resize(self.walls.len(), Vector::zeros());
            push =
                push_out(self.walls, node.position, &mut node.velocity, free, self.clock.next, slider, walls);
        }
        push.impulse += pushed;
        let held = (node.velocity - unrestrained - push.impulse).component_mul(&(Vector::repeat(1.0) - free));
        self.book(node, slider.last_velocity, held, &push, report)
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
    ) -> Impulses {
        let (support, contact) = (held * node.mass, push.impulse * node.mass);
        let work = |impulse| SplitWork::of_impulse(impulse, last_velocity, node.velocity, self.past_share);
        let of_walls = SplitWork::evenly(push.work * node.mass, self.past_share);
        report.external_work += work(support) + of_walls;
        report.contact_loss += work(-contact) + of_walls;
        if push.overlap > report.overlap {
            (report.overlap, report.overlap_at) = (push.overlap, node.position);
        }
        Impulses { support, contact }
    }

    /// The heat that the node in a `place` takes from its friction on the walls, whose `impulses` over its mass are given. It gets half.
    #[inline(always)]
    pub fn wall_heat(&self, place: u16, node: &Node, impulses: &[Vector]) -> Option<(u16, f64)> {
        let rough =
            self.heats.then(|| self.walls.iter().zip(impulses).filter(|own| own.0.friction.resting > 0.0))?;
        let work: f64 = rough
            .map(|(wall, impulse)| impulse.dot(&(wall.velocity_at(node.position) - node.velocity)).max(0.0))
            .sum();
        (work > 0.0).then_some((place, 0.5 * work * node.mass))
    }

    /// The forces on a node that some impulses stand for, if the step is observed.
    #[inline(always)]
    pub fn reaction(&self, node: u16, impulses: Impulses) -> Option<Reaction> {
        let (Impulses { support, contact }, span) = (impulses, self.clock.span());
        self.observed.then(|| Reaction { node, support: support / span, contact: contact / span })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_motion_sets_its_own_axis_and_does_the_work_of_that() {
        let mut clock = Clock::default();
        clock.plan(0.1, 1.0);
        let restraints = Restraints {
            clock,
            past_share: 0.0,
            observed: true,
            heats: false,
            motions: &[3.0],
            turns: &[],
            walls: &[],
        };
        let (last, mut report) = (Vector::new(1.0, 1.0, 1.0), NodeReport::default());
        let mut node = Node { velocity: last, mass: 2.0, inverse_mass: 0.5, ..Node::default() };
        let drives = [Drive::Motion(0), Drive::Free, Drive::Fixed];
        let impulses = restraints.restrain(
            &mut node,
            drives,
            Vector::zeros(),
            &Slider::without_area(last, 0.0),
            &mut Vec::new(),
            &mut report,
        );
        assert_eq!(
            (node.velocity, impulses.support),
            (Vector::new(3.0, 1.0, 0.0), Vector::new(4.0, 0.0, -2.0))
        );
        assert_eq!(report.external_work.future, node.velocity.norm_squared() - last.norm_squared());
    }
}
