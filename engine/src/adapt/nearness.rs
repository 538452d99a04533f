//! Which outer faces are about to meet a wall or another surface.

use crate::{Model, Simulation, boxes::BoxTree};
use brunt_contact::Wall;
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Vector};
use std::sync::OnceLock;

#[derive(Clone, Copy, Default)]
struct Patch {
    corners: [Vector; 4],
    centre: Vector,
    normal: Vector,
    velocity: Vector,
    radius: f64,
}

pub(super) struct Nearness<'a> {
    model: &'a Model,
    walls: &'a [Wall],
    time: f64,
    /// How far it looks into the future.
    ahead: f64,
    faces: &'a [Face],
    patches: Vec<Patch>,
    /// The mean of their velocities.
    drift: Vector,
}

impl<'a> Nearness<'a> {
    /// The `faces` should be in the order of a curve.
    pub fn new(simulation: &'a Simulation, faces: &'a [Face], ahead: f64, team: &mut Team) -> Self {
        let Simulation { model, domain, loads, clock, .. } = simulation;
        let (mesh, mut patches) = (&*model.mesh, vec![Patch::default(); faces.len()]);
        team.share_entries(&mut patches, 0.5, |index, patch| {
            let (nodes, Patch { corners, centre, normal, velocity, radius }) =
                (mesh.face_nodes(faces[index]), patch);
            let share = 1.0 / nodes.len() as f64;
            for (place, node) in nodes.enumerate() {
                corners[place..].fill(domain.position(mesh, node));
                (*centre, *velocity) =
                    (*centre + corners[place] * share, *velocity + domain.velocity(mesh, node) * share);
            }
            let across = if mesh.dimension() == 2 { Vector::z() } else { corners[3] - corners[1] };
            *normal = (corners[2] - corners[0]).cross(&across).try_normalize(0.0).unwrap_or_default();
            *radius =
                corners.iter().map(|corner| (corner - *centre).norm_squared()).fold(0.0, f64::max).sqrt();
        });
        let drift = patches.iter().map(|patch| patch.velocity).sum::<Vector>() / patches.len() as f64;
        Self { model, walls: &loads.walls, time: clock.time, ahead, faces, patches, drift }
    }

    /// Of the cells that are `heeded`, those with a face near something that it closes in on faster than `speed`.
    /// Near is within `reach` times the face's radius.
    pub fn cells(
        &self,
        speed: f64,
        reach: f64,
        is_heeded: impl Fn(usize) -> bool,
        team: &mut Team,
    ) -> Vec<usize> {
        let sweep = |index: usize| {
            let patch = &self.patches[index];
            let (now, travel) = (Bounds::around(patch.corners), (patch.velocity - self.drift) * self.ahead);
            now.join(&Bounds { min: now.min + travel, max: now.max + travel })
                .widened(0.25 * reach * patch.radius)
        };
        // Of two that close in so fast, one at least has half that speed.
        let is_fast = |index: usize| (self.patches[index].velocity - self.drift).norm() > 0.5 * speed;
        let trees = [OnceLock::new(), OnceLock::new()];
        let is_near = |index: usize| {
            let meets_surface = || {
                let (others, tree) = trees[usize::from(is_fast(index))].get_or_init(|| {
                    let others = Vec::from_iter(
                        (0..self.faces.len()).filter(|&other| is_fast(index) || is_fast(other)),
                    );
                    let tree = BoxTree::new(others.iter().map(|&other| sweep(other)).collect());
                    (others, tree)
                });
                !others.is_empty()
                    && tree.any(&sweep(index), |found| self.meet([index, others[found]], speed))
            };
            self.meets_wall(&self.patches[index], speed, reach)
                || self.model.contact.is_some() && meets_surface()
        };
        let cell = |index: usize| self.faces[index].cell as usize;
        let mut found =
            Vec::from_iter((0..self.faces.len()).filter(|&index| is_heeded(cell(index))).map(Some));
        team.share_entries(&mut found, 0.5, |_, index| *index = index.filter(|&index| is_near(index)));
        found.into_iter().flatten().map(cell).collect()
    }

    fn meets_wall(&self, own: &Patch, speed: f64, reach: f64) -> bool {
        self.model.walls.iter().zip(self.walls).any(|(given, wall)| {
            let (gap, normal) = wall.shape.distance(own.centre - wall.travel);
            let closing =
                (given.velocity * given.curve.mean(self.time, self.ahead) - own.velocity).dot(&normal);
            closing > speed && gap < reach * own.radius + closing.max(0.0) * self.ahead
        })
    }

    /// Of two faces whose paths cross.
    fn meet(&self, pair: [usize; 2], speed: f64) -> bool {
        let [own, other] = pair.map(|index| &self.patches[index]);
        let is_in_front = |own: &Patch, other: &Patch| {
            other.corners.iter().any(|corner| (corner - own.centre).dot(&own.normal) > -0.01 * own.radius)
        };
        let nodes = |side: usize| self.model.mesh.face_nodes(self.faces[pair[side]]);
        own.normal.dot(&other.normal) < -0.05
            && (own.velocity - other.velocity).dot(&(own.normal - other.normal).normalize()) > speed
            && is_in_front(own, other)
            && is_in_front(other, own)
            && nodes(0).all(|node| nodes(1).all(|other| other != node))
    }
}
