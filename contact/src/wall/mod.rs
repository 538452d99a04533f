//! Rigid walls with Coulomb friction. A wall gives a node the least change of velocity that leaves it on
//! the free side at the end of the step, and never pulls.

pub(crate) mod features;
pub(crate) mod turning;

use crate::Friction;
use brunt_mesh::{Bounds, Vector, triangles::Shell};
use nalgebra::Isometry3;
use std::sync::Arc;
use turning::{Turning, reposed, unposed};

/// A node in a corner meets several walls, which then take turns until they agree.
const MOST_ROUNDS: usize = 200;

/// The surface of a wall where it starts.
#[derive(Clone, Debug)]
pub enum WallShape {
    /// A plane.
    Plane {
        /// A point on it.
        point: Vector,
        /// The unit normal towards the free side.
        normal: Vector,
    },
    /// A sphere, or an endless cylinder.
    Round {
        /// The centre, or a point on the axis.
        centre: Vector,
        /// The cylinder's unit axis; zero for a sphere.
        axis: Vector,
        /// The radius.
        radius: f64,
        /// Whether the inside is the free side.
        hollow: bool,
    },
    /// A surface of triangles, and where it has been turned to.
    Faceted(Arc<Shell>, Option<Isometry3<f64>>),
}

impl WallShape {
    /// The distance of a point from the wall, negative behind it, and the direction in which that grows.
    #[inline]
    pub fn distance(&self, to: Vector) -> (f64, Vector) {
        match *self {
            Self::Plane { point, normal } => ((to - point).dot(&normal), normal),
            Self::Round { centre, axis, radius, hollow } => {
                let arm = to - centre - axis * (to - centre).dot(&axis);
                let (length, side) = (arm.norm(), if hollow { -1.0 } else { 1.0 });
                (side * (length - radius), arm * (side / length.max(f64::MIN_POSITIVE)))
            }
            Self::Faceted(ref shell, ref pose) => reposed(pose, shell.distance(unposed(pose, to))),
        }
    }

    /// The distance and the normal for a point that has come by a straight `path`, which may have led through a thin wall.
    #[inline]
    pub fn distance_after(&self, to: Vector, path: Vector) -> (f64, Vector) {
        match self {
            Self::Faceted(shell, pose) => {
                let path = pose.map_or(path, |pose| pose.inverse_transform_vector(&path));
                reposed(pose, shell.distance_after(unposed(pose, to), path))
            }
            _ => self.distance(to),
        }
    }

    /// Whether the distance of a point is below `reach`.
    #[inline]
    pub fn is_within(&self, point: Vector, reach: f64) -> bool {
        !matches!(self, Self::Faceted(shell, pose) if shell.is_clear(unposed(pose, point), reach))
            && self.distance(point).0 < reach
    }
}

/// A wall during one step.
#[derive(Clone, Debug)]
pub struct Wall {
    /// Its surface at the end of the step, but for its `travel`.
    pub shape: WallShape,
    /// How it resists sliding.
    pub friction: Friction,
    /// The coefficient of restitution for rigid bodies. Other nodes do not rebound.
    pub restitution: f64,
    /// Whether it is the axis of revolution, which meets nodes alone.
    pub is_axis: bool,
    /// How far it will have moved by the end of the step.
    pub travel: Vector,
    /// Its velocity during the step.
    pub velocity: Vector,
    /// How it turns besides, if it ever does.
    pub turning: Option<Turning>,
}

/// What walls need to know of a node that meets them.
#[derive(Clone, Copy)]
pub struct Slider<'a> {
    /// Its velocity in the last step.
    pub last_velocity: Vector,
    /// How far it stays from them: half the thickness of its shell or beam.
    pub standoff: f64,
    /// The change of its velocity in this step per shear stress, given the normal of a wall.
    pub response: &'a dyn Fn(Vector) -> f64,
}

impl Slider<'static> {
    /// One whose area is not known, so that no limit of the shear stress holds for it.
    #[inline(always)]
    pub fn without_area(last_velocity: Vector, standoff: f64) -> Self {
        Self { last_velocity, standoff, response: &|_| f64::INFINITY }
    }
}

/// What the walls did to a node.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Push {
    /// The impulse over the node's mass. Its supports take the components that are not free.
    pub impulse: Vector,
    /// The work that moving walls did, over the node's mass.
    pub work: f64,
    /// How deep the node will still lie in a wall.
    pub overlap: f64,
}

impl Wall {
    /// The gap and the normal at the end of the step, for a node that leaves `position` with `velocity`.
    #[inline]
    pub fn gap(&self, position: Vector, velocity: Vector, step: f64) -> (f64, Vector) {
        self.shape.distance_after(
            position + velocity * step - self.travel,
            (velocity - self.velocity_at(position)) * step,
        )
    }

    /// How far behind the wall that node ends the step, or zero, if it is to keep a `standoff`.
    #[inline(always)]
    pub fn overlap(&self, position: Vector, velocity: Vector, step: f64, standoff: f64) -> f64 {
        self.depth(&position, &velocity, step, standoff).max(0.0)
    }

    /// Whether that node ends the step behind the wall.
    #[inline(always)]
    pub fn is_met(&self, position: &Vector, velocity: &Vector, step: f64, standoff: f64) -> bool {
        self.depth(position, velocity, step, standoff) > 0.0
    }

    /// The overlap, or else not above zero. Loops over nodes hold only the test of a plane, which keeps their values in registers.
    #[inline(always)]
    fn depth(&self, position: &Vector, velocity: &Vector, step: f64, standoff: f64) -> f64 {
        match &self.shape {
            WallShape::Plane { point, normal } => {
                (point - (position + velocity * step - self.travel)).dot(normal) + standoff
            }
            _ => self.curved_depth(position, velocity, step, standoff),
        }
    }

    #[inline(never)]
    fn curved_depth(&self, position: &Vector, velocity: &Vector, step: f64, standoff: f64) -> f64 {
        match &self.shape {
            WallShape::Faceted(shell, pose)
                if shell.is_clear(
                    unposed(pose, position + velocity * step - self.travel),
                    (velocity - self.velocity_at(*position)).norm() * step + standoff,
                ) =>
            {
                0.0
            }
            _ => standoff - self.gap(*position, *velocity, step).0,
        }
    }

    /// Calls `found` with the index of each of some nodes, given by position and velocity, that [meets](Self::is_met) it.
    #[inline(always)]
    pub fn find_meeting<'a>(
        &self,
        nodes: impl Iterator<Item = [&'a Vector; 2]>,
        step: f64,
        mut found: impl FnMut(usize),
    ) {
        let nodes = nodes.enumerate();
        if let WallShape::Plane { point, normal } = self.shape {
            // A plane that nothing else can see stays in registers.
            let plane = Self { shape: WallShape::Plane { point, normal }, ..*self };
            nodes
                .filter(|(_, [position, velocity])| plane.is_met(position, velocity, step, 0.0))
                .for_each(|own| found(own.0));
        } else {
            nodes
                .filter(|(_, [position, velocity])| self.is_met(position, velocity, step, 0.0))
                .for_each(|own| found(own.0));
        }
    }

    /// Whether a node can pass through it in one step, so that its whole way matters.
    pub fn may_be_thin(&self) -> bool {
        matches!(self.shape, WallShape::Faceted(..))
    }

    /// Whether any node could meet the wall that ends the step in a box. If the wall [may be thin](Self::may_be_thin), the nodes
    /// must also start in the box.
    pub fn may_overlap(&self, bounds: &Bounds, step: f64) -> bool {
        let reach = match self.shape {
            WallShape::Plane { normal, .. } => bounds.size().dot(&normal.abs()),
            WallShape::Round { .. } => bounds.size().norm(),
            WallShape::Faceted(..) => {
                bounds.size().norm() + 2.0 * (self.velocity.norm() + self.sweep()[0]) * step
            }
        };
        self.shape
            .is_within((bounds.min + bounds.max) * 0.5 - self.travel, 0.5001 * reach + f64::MIN_POSITIVE)
    }

    /// Coulomb's coefficient for a point that has had this velocity in the last step.
    #[inline(always)]
    pub fn coefficient(&self, position: Vector, last_velocity: Vector, normal: Vector) -> f64 {
        if !self.friction.decays() {
            return self.friction.sliding;
        }
        let relative = last_velocity - self.velocity_at(position);
        self.friction.coefficient((relative - normal * relative.dot(&normal)).norm())
    }

    /// The impulse per mass if this were the only wall.
    fn impulse(
        &self,
        position: Vector,
        velocity: Vector,
        free: Vector,
        step: f64,
        slider: &Slider,
    ) -> Vector {
        let (standoff, slider) = (slider.standoff, Some(slider).filter(|_| self.friction.resting > 0.0));
        let mut impulse = self.push(position, velocity, free, [step, standoff], slider);
        // In a groove, the way out of one facet leads into another.
        let least = 1e-10 * impulse.norm() + 1e-15 * position.amax() / step;
        for _ in (0..MOST_ROUNDS).take_while(|_| self.may_be_thin()) {
            let more =
                self.push(position, velocity + impulse.component_mul(&free), free, [step, standoff], None);
            impulse += more;
            if more.norm() <= least {
                break;
            }
        }
        impulse
    }

    /// The impulse per mass if the wall were flat. Without a `slider` it has no friction.
    fn push(
        &self,
        position: Vector,
        velocity: Vector,
        free: Vector,
        [step, standoff]: [f64; 2],
        slider: Option<&Slider>,
    ) -> Vector {
        let (gap, normal) = self.gap(position, velocity, step);
        let gap = gap - standoff;
        let yielding = normal.component_mul(&free);
        let mobility = yielding.norm_squared();
        if gap >= 0.0 || mobility < 1e-12 {
            return Vector::zeros();
        }
        let pressing = -gap / (step * mobility);
        let Some(slider) = slider else { return normal * pressing };
        let relative = velocity + yielding * pressing - self.velocity_at(position);
        let slip = (relative - normal * relative.dot(&normal)).norm();
        // Friction acts on the part of the slip that neither the supports nor the wall forbid.
        let free_slip = relative.component_mul(&free) - yielding * (relative.dot(&yielding) / mobility);
        let mut grip = self.coefficient(position, slider.last_velocity, normal) * pressing;
        if self.friction.is_limited() {
            grip = grip.min(self.friction.shear_limit * (slider.response)(normal));
        }
        normal * pressing - free_slip * if slip > grip { grip / slip } else { 1.0 }
    }
}

/// Corrects the velocity with which a node leaves `position` for a step. `free` is 1 for each component
/// that may change and 0 for the others. `impulses` receives that of each wall, over the node's mass.
pub fn push_out(
    walls: &[Wall],
    position: Vector,
    velocity: &mut Vector,
    free: Vector,
    step: f64,
    slider: &Slider,
    impulses: &mut [Vector],
) -> Push {
    impulses.fill(Vector::zeros());
    for _ in 0..MOST_ROUNDS {
        let mut change = 0.0;
        for (wall, impulse) in walls.iter().zip(&mut *impulses) {
            let without = *velocity - impulse.component_mul(&free);
            let new = wall.impulse(position, without, free, step, slider);
            change += (new - *impulse).norm_squared();
            (*impulse, *velocity) = (new, without + new.component_mul(&free));
        }
        if walls.len() == 1 || change <= 1e-20 * impulses.iter().map(Vector::norm_squared).sum::<f64>() {
            break;
        }
    }
    Push {
        impulse: impulses.iter().sum(),
        work: walls
            .iter()
            .zip(&*impulses)
            .map(|(wall, impulse)| impulse.dot(&wall.velocity_at(position)))
            .sum(),
        overlap: walls
            .iter()
            .map(|wall| wall.overlap(position, *velocity, step, slider.standoff))
            .fold(0.0, f64::max),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{array::uniform3, prelude::*, test_runner::RngSeed};

    const FREE: Vector = Vector::new(1.0, 1.0, 1.0);

    fn plane(normal: Vector, friction: f64) -> Wall {
        let shape = WallShape::Plane { point: Vector::zeros(), normal: normal.normalize() };
        Wall {
            shape,
            friction: Friction::coulomb(friction),
            turning: None,
            restitution: 0.0,
            is_axis: false,
            travel: Vector::zeros(),
            velocity: Vector::zeros(),
        }
    }

    fn after(walls: &[Wall], position: Vector, mut velocity: Vector, free: Vector) -> (Vector, Push) {
        let push = push_out(
            walls,
            position,
            &mut velocity,
            free,
            0.5,
            &Slider::without_area(Vector::zeros(), 0.0),
            &mut vec![Vector::zeros(); walls.len()],
        );
        (velocity, push)
    }

    #[test]
    fn friction_slows_by_its_share_of_the_normal_impulse_and_then_sticks() {
        let floor = [plane(Vector::z(), 0.25)];
        assert_eq!(after(&floor, Vector::zeros(), Vector::new(3.0, 0.0, -4.0), FREE).0, Vector::x() * 2.0);
        assert_eq!(after(&floor, Vector::zeros(), Vector::new(0.5, 0.0, -4.0), FREE).0, Vector::zeros());
    }

    #[test]
    fn a_supported_node_gives_way_only_where_it_is_free() {
        let slope = [plane(Vector::new(1.0, 1.0, 0.0), 0.0)];
        let (velocity, push) = after(&slope, Vector::zeros(), -Vector::x(), Vector::y());
        assert!((velocity - Vector::new(-1.0, 1.0, 0.0)).norm() < 1e-14 && push.overlap < 1e-14);
        let (velocity, push) = after(&[plane(Vector::x(), 0.0)], Vector::zeros(), -Vector::x(), Vector::y());
        assert_eq!((velocity, push.overlap), (-Vector::x(), 0.5));
    }

    #[test]
    fn round_walls_hold_from_either_side() {
        for (hollow, start, speed) in [(false, 2.5, -3.0), (true, 1.5, 3.0)] {
            let shape = WallShape::Round { centre: Vector::zeros(), axis: Vector::z(), radius: 2.0, hollow };
            let wall = Wall { shape, ..plane(Vector::z(), 0.0) };
            let (velocity, _) =
                after(&[wall], Vector::new(start, 0.0, 7.0), Vector::new(speed, 0.0, 1.0), FREE);
            assert!((velocity - Vector::new(speed / 3.0, 0.0, 1.0)).norm() < 1e-14);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_node_stays_out_of_a_wedge_and_gains_no_energy(
            velocity in uniform3(-5.0..5.0), tilt in 0.4..3.0, friction in 0.0..0.3,
        ) {
            let walls = [-1.0, 1.0].map(|side| plane(Vector::new(side, 0.0, tilt), friction));
            let (corrected, push) = after(&walls, Vector::z() * 0.1, Vector::from(velocity), FREE);
            prop_assert!(push.overlap < 1e-8);
            prop_assert!(corrected.norm() <= Vector::from(velocity).norm() + 1e-12);
        }
    }
}
