//! The places where a region is thin: an outer node has another side of the region close behind it.

use super::Region;
use crate::{
    Bounds, Face, Vector,
    triangles::{nearest_on, weights},
};

use foldhash::HashSet;

/// The cosine by which the way across must follow the normals of both sides. So a wedge counts only if it is sharper than 37°.
const ACROSS: f64 = 0.8;
/// The cells that a ligament lies in are looked for at so many points.
const SAMPLES: u32 = 8;

/// The shortest way through the material from an outer node to another side.
pub struct Ligament {
    /// Where it starts.
    pub node: u32,
    /// Where it ends, as the corners of an outer face with their weights.
    pub foot: [(u32, f64); 3],
    /// Its length.
    pub thickness: f64,
    /// The cells without which the region is open there.
    pub cells: Vec<u32>,
}

impl Region {
    /// The ligament at a node, if that is an outer one and it is thinner than `limit`.
    pub fn ligament(&self, node: u32, limit: f64) -> Option<Ligament> {
        let (mesh, point) = (&self.mesh, self.mesh.points()[node as usize]);
        self.outer_faces_at(node).next()?;
        let near = self.cells_near(node, limit);
        let way_to = |face: Face| {
            let foot = self.foot_on(face, point);
            let way =
                foot.iter().map(|&(node, weight)| mesh.points()[node as usize] * weight).sum::<Vector>()
                    - point;
            let along = way.try_normalize(0.0).filter(|_| way.norm() < limit)?;
            let leaves = || {
                mesh.face_area(face).normalize().dot(&along) > ACROSS
                    || foot.iter().any(|&(node, weight)| weight > 0.999 && self.looks_along(node, along))
            };
            (self.looks_along(node, -along) && leaves()).then_some((face, foot, way))
        };
        let faces = near.iter().flat_map(|&cell| self.outer_faces_of(cell));
        let others = faces.filter(|&face| mesh.face_nodes(face).all(|own| own != node));
        let (face, foot, way) = others.filter_map(way_to).min_by(|a, b| a.2.norm().total_cmp(&b.2.norm()))?;

        let holder = |sample: u32| {
            let place = point + way * ((f64::from(sample) + 0.5) / f64::from(SAMPLES));
            near.iter().copied().min_by(|&a, &b| self.outside(a, place).total_cmp(&self.outside(b, place)))
        };
        let mut cells = Vec::from_iter((0..SAMPLES).filter_map(holder).chain([face.cell]));
        // In a solid, a hole that ended in a node would not be open.
        if mesh.dimension() == 3 {
            cells.extend(self.stars.around(node));
        }
        cells.sort_unstable();
        cells.dedup();
        Some(Ligament { node, foot, thickness: way.norm(), cells })
    }

    /// The cells that can be reached from a node within a box of some `reach`.
    fn cells_near(&self, node: u32, reach: f64) -> Vec<u32> {
        let (bounds, mut near) = (
            Bounds::around([self.mesh.points()[node as usize]]).widened(reach),
            self.stars.around(node).to_vec(),
        );
        let (mut seen, mut next) = (HashSet::from_iter(near.iter().copied()), 0);
        while let Some(&cell) = near.get(next) {
            near.extend(
                self.neighbours(cell).filter(|&other| {
                    seen.insert(other) && self.mesh.cell_bounds(other as usize).meets(&bounds)
                }),
            );
            next += 1;
        }
        near
    }

    /// Whether a ligament is part of a lip: its two sides meet within some `reach` of it. A face that `is_mirror` leads nowhere.
    pub fn is_lip(&self, ligament: &Ligament, reach: f64, is_mirror: impl Fn(Face) -> bool) -> bool {
        let (point, mut open) = (self.mesh.points()[ligament.node as usize], vec![ligament.node]);
        let mut seen = HashSet::from_iter([ligament.node]);
        while let Some(node) = open.pop() {
            let next = self
                .outer_faces_at(node)
                .filter(|&face| !is_mirror(face))
                .flat_map(|face| self.mesh.face_nodes(face));
            open.extend(next.filter(|&own| {
                (self.mesh.points()[own as usize] - point).norm() < reach && seen.insert(own)
            }));
        }
        ligament.foot.iter().any(|(node, _)| seen.contains(node))
    }

    /// Whether one of the outer faces at a node looks in a direction, or all do in the mean.
    fn looks_along(&self, node: u32, direction: Vector) -> bool {
        let normals = || self.outer_faces_at(node).map(|face| self.mesh.face_area(face).normalize());
        normals().chain([normals().sum::<Vector>().normalize()]).any(|normal| normal.dot(&direction) > ACROSS)
    }

    /// The nearest point of a face.
    fn foot_on(&self, face: Face, point: Vector) -> [(u32, f64); 3] {
        let mut nodes = [0; 3];
        self.mesh.face_nodes(face).enumerate().for_each(|(place, node)| nodes[place..].fill(node));
        let corners @ [from, to, _] = self.mesh.places(nodes);
        let shares = if self.mesh.dimension() == 2 {
            let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
            [1.0 - share, share, 0.0]
        } else {
            weights(&corners, nearest_on(&corners, point).0)
        };
        [0, 1, 2].map(|place| (nodes[place], shares[place]))
    }

    /// How far a point lies before the face of a cell that it is furthest before.
    fn outside(&self, cell: u32, point: Vector) -> f64 {
        let height = |face| self.mesh.face_area(face).normalize().dot(&(point - self.mesh.face_centre(face)));
        self.faces_of(cell).map(height).fold(f64::MIN, f64::max)
    }
}
