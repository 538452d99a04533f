//! Which outer faces are about to meet a wall or another surface.

use super::boxes::BoxTree;
use crate::Simulation;
use brunt_mesh::{Bounds, Face, Geometry, Vector};

#[derive(Clone, Copy)]
struct Patch {
    corners: [Vector; 4],
    centre: Vector,
    normal: Vector,
    velocity: Vector,
    radius: f64,
}

pub(super) struct Nearness<'a> {
    simulation: &'a Simulation,
    /// How far it looks into the future.
    ahead: f64,
    /// In the order of the blocks.
    pub faces: Vec<Face>,
    patches: Vec<Patch>,
    /// What each patch sweeps, as seen from their mean motion; empty without contact between surfaces.
    sweeps: Vec<Bounds>,
    tree: BoxTree,
}

impl<'a> Nearness<'a> {
    pub fn new(simulation: &'a Simulation, mut faces: Vec<Face>, ahead: f64) -> Self {
        let Simulation { model, domain, .. } = simulation;
        let mesh = &*model.mesh;
        faces.sort_by_cached_key(|face| domain.locate_cell(face.cell));
        let patch = |&face: &Face| {
            let (count, mut corners) = (mesh.face_nodes(face).len(), [Vector::zeros(); 4]);
            mesh.face_nodes(face)
                .enumerate()
                .for_each(|(place, node)| corners[place..].fill(domain.position(mesh, node)));
            let centre = corners[..count].iter().sum::<Vector>() / count as f64;
            let area: Vector = Geometry::Solid.face_shares(&corners[..count]).iter().sum();
            Patch {
                corners,
                centre,
                normal: area.try_normalize(0.0).unwrap_or_default(),
                velocity: mesh.face_nodes(face).map(|node| domain.velocity(mesh, node)).sum::<Vector>()
                    / count as f64,
                radius: corners
                    .iter()
                    .map(|corner| (corner - centre).norm_squared())
                    .fold(0.0, f64::max)
                    .sqrt(),
            }
        };
        let patches = Vec::from_iter(faces.iter().map(patch));
        let mean = patches.iter().map(|patch| patch.velocity).sum::<Vector>() / patches.len() as f64;
        let sweep = |patch: &Patch| {
            let (now, travel) = (Bounds::around(patch.corners), (patch.velocity - mean) * ahead);
            now.join(&Bounds { min: now.min + travel, max: now.max + travel }).widened(0.25 * patch.radius)
        };
        let sweeps = Vec::from_iter(patches.iter().filter(|_| model.contact.is_some()).map(sweep));
        Self { simulation, ahead, faces, patches, tree: BoxTree::new(sweeps.clone()), sweeps }
    }

    /// Whether one of the faces is near something that it closes in on faster than `speed`.
    pub fn is_near(&self, index: usize, speed: f64) -> bool {
        let (Simulation { model, loads, clock, .. }, own) = (self.simulation, &self.patches[index]);
        let meets_wall = model.walls.iter().zip(&loads.walls).any(|(given, wall)| {
            let (gap, normal) = wall.shape.distance(own.centre - wall.travel);
            let closing =
                (given.velocity * given.curve.mean(clock.time, self.ahead) - own.velocity).dot(&normal);
            closing > speed && gap < own.radius + closing.max(0.0) * self.ahead
        });
        let is_in_front = |own: &Patch, other: &Patch| {
            other.corners.iter().any(|corner| (corner - own.centre).dot(&own.normal) > -0.01 * own.radius)
        };
        let nodes = |index: usize| model.mesh.face_nodes(self.faces[index]);
        let meets = |far: usize| {
            let other = &self.patches[far];
            own.normal.dot(&other.normal) < -0.05
                && (own.velocity - other.velocity).dot(&(own.normal - other.normal).normalize()) > speed
                && is_in_front(own, other)
                && is_in_front(other, own)
                && nodes(index).all(|node| nodes(far).all(|other| other != node))
        };
        meets_wall || self.sweeps.get(index).is_some_and(|sweep| self.tree.any(sweep, meets))
    }
}
