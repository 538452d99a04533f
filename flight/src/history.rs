//! The flight of one particle, from its source until it is absorbed or gone.

use crate::{
    Scene,
    scene::{CLEARANCE, source::diffuse},
};
use brunt_mesh::Vector;
use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// How to trace.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// It decides all random numbers.
    pub seed: u64,
    /// A particle is given up after so many impacts.
    pub most_impacts: u64,
    /// Whether to look at every triangle, for comparison with the octree.
    pub is_linear: bool,
}

/// A particle on a surface.
#[derive(Clone, Copy, Debug)]
pub struct Impact {
    /// The index of its source.
    pub source: usize,
    /// Which of that source's flights it is.
    pub history: u64,
    /// The index of the surface.
    pub surface: usize,
    /// The patch, unless it is beyond those of an endless surface.
    pub patch: Option<usize>,
    /// Where.
    pub position: Vector,
    /// The velocity on arrival.
    pub velocity: Vector,
    /// The kinetic energy on arrival.
    pub kinetic: f64,
    /// What it leaves there of that.
    pub energy: f64,
    /// Whether it stays.
    pub is_absorbed: bool,
}

/// How a flight ends, with the energy that is left.
pub(crate) enum Fate {
    Absorbed,
    Escaped(f64),
    Stranded(f64),
}

/// Each history has its own random numbers, so it does not matter which thread follows it.
pub(crate) fn fly(
    scene: &Scene,
    settings: &Settings,
    source: usize,
    history: u64,
    mut visit: impl FnMut(Impact),
) -> Fate {
    let name = [source as u64, history].map(u64::to_le_bytes);
    let (random, own) =
        (&mut Rng::with_seed(xxh3_64_with_seed(name.as_flattened(), settings.seed)), &scene.sources[source]);
    let ([mut origin, mut way], mut speed, mut kinetic) = (own.emit(scene, random), own.speed, own.energy());
    for _ in 0..settings.most_impacts {
        let Some((distance, sheet)) = scene.cast(origin, way, settings.is_linear) else {
            return Fate::Escaped(kinetic);
        };
        let (position, surface, chance) =
            (origin + way * distance, &scene.surfaces[sheet.surface], random.f64());
        let is_absorbed = chance >= surface.mirror + surface.scatter || surface.restitution == 0.0;
        let kept = if is_absorbed { 0.0 } else { kinetic * surface.restitution.powi(2) };
        let (patch, velocity, energy) = (sheet.patch_at(position), way * speed, kinetic - kept);
        visit(Impact {
            source,
            history,
            surface: sheet.surface,
            patch,
            position,
            velocity,
            kinetic,
            energy,
            is_absorbed,
        });
        if is_absorbed {
            return Fate::Absorbed;
        }
        let front = sheet.form.normal(position);
        let normal = if front.dot(&way) > 0.0 { -front } else { front };
        origin += way * (distance - CLEARANCE * scene.scale.max(position.amax())).max(0.0);
        way = if chance < surface.mirror {
            (way - normal * (2.0 * way.dot(&normal))).normalize()
        } else {
            diffuse(normal, random)
        };
        (speed, kinetic) = (speed * surface.restitution, kept);
    }
    Fate::Stranded(kinetic)
}
