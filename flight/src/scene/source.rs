//! Where particles start, and which way they go.

use crate::{Scene, scene::CLEARANCE, sheet::spoke};
use brunt_mesh::Vector;
use fastrand::Rng;
use std::f64::consts::TAU;

/// Particles that are alike but for chance.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// Where they start.
    pub origin: Origin,
    /// The mass of each.
    pub mass: f64,
    /// Its speed.
    pub speed: f64,
    /// How many there are.
    pub particles: f64,
    /// How many flights stand for them; two or more.
    pub histories: u64,
    /// How many of those have their impacts listed.
    pub listed: u64,
}

/// How a particle starts.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// Evenly into a cone.
    Point {
        /// The tip.
        position: Vector,
        /// The unit axis.
        direction: Vector,
        /// The angle between axis and rim.
        spread: f64,
    },
    /// From anywhere on a circle about y.
    Ring {
        /// Where the circle crosses z = 0.
        position: Vector,
        /// The unit direction there.
        direction: Vector,
    },
    /// From anywhere on a surface of finite area, by the cosine law.
    Surface {
        /// Its index.
        surface: usize,
        /// Whether they leave its front.
        is_front: bool,
    },
}

fn tilted(axis: Vector, cosine: f64, random: &mut Rng) -> Vector {
    axis * cosine + spoke(axis, random.f64()) * (1.0 - cosine * cosine).max(0.0).sqrt()
}

/// A direction by the cosine law: that to a random point of a sphere which rests on the surface.
pub(crate) fn diffuse(normal: Vector, random: &mut Rng) -> Vector {
    let (height, (sine, cosine)) = (2.0 * random.f64() - 1.0, (TAU * random.f64()).sin_cos());
    let radius = (1.0 - height * height).sqrt();
    (normal + Vector::new(radius * cosine, radius * sine, height)).try_normalize(1e-6).unwrap_or(normal)
}

impl Source {
    pub(crate) fn position(&self) -> Option<Vector> {
        match self.origin {
            Origin::Point { position, .. } | Origin::Ring { position, .. } => Some(position),
            Origin::Surface { .. } => None,
        }
    }

    /// The kinetic energy of one particle.
    pub fn energy(&self) -> f64 {
        0.5 * self.mass * self.speed * self.speed
    }

    /// A particle's position and direction.
    pub(crate) fn emit(&self, scene: &Scene, random: &mut Rng) -> [Vector; 2] {
        match self.origin {
            Origin::Point { position, direction, spread } => {
                [position, tilted(direction, 1.0 - random.f64() * (1.0 - spread.cos()), random)]
            }
            Origin::Ring { position, direction } => {
                let (sine, cosine) = (TAU * random.f64()).sin_cos();
                [position, direction].map(|own| Vector::new(own.x * cosine, own.y, own.x * sine))
            }
            Origin::Surface { surface, is_front } => {
                let (areas, forms) = (&scene.areas[surface], &scene.surfaces[surface].forms);
                let drawn = random.f64() * areas[areas.len() - 1];
                let form = &forms[areas.partition_point(|&sum| sum <= drawn).min(forms.len() - 1)];
                let point = form.sample([random.f64(), random.f64()]);
                let normal = form.normal(point) * if is_front { 1.0 } else { -1.0 };
                [point + normal * (CLEARANCE * scene.scale), diffuse(normal, random)]
            }
        }
    }
}
