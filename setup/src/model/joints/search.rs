//! The cells around a point, and the nearest point of a face.

use brunt_contact::{PositionCodes, Search};
use brunt_engine::Seat;
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Mesh, Nearest, Vector};

/// Finds those among some boxes that reach a point.
pub struct Boxes {
    boxes: Vec<Bounds>,
    /// The boxes of about one size: the longest side of any, their indices, and their centres.
    classes: Vec<(f64, Vec<usize>, PositionCodes)>,
}

impl Boxes {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let (side, mut order) = (|index: usize| boxes[index].size().max(), Vec::from_iter(0..boxes.len()));
        let class = |&index: &usize| side(index).log2().floor() as i32;
        order.sort_by_key(class);
        let indexed = |members: &[usize]| {
            let longest = members.iter().map(|&index| side(index)).fold(f64::MIN_POSITIVE, f64::max);
            let mut codes = PositionCodes::new(Search::Lebesgue, 3, longest);
            codes.update(
                &Vec::from_iter(members.iter().map(|&index| (boxes[index].min + boxes[index].max) * 0.5)),
                &mut Team::alone(),
            );
            (longest, members.to_vec(), codes)
        };
        Self { classes: order.chunk_by(|a, b| class(a) == class(b)).map(indexed).collect(), boxes }
    }

    /// The indices of those within a `reach` of a point, rising.
    pub fn around(&self, point: Vector, reach: f64) -> Vec<usize> {
        let (own, mut found) = (Bounds { min: point, max: point }.widened(reach), Vec::new());
        for (longest, members, codes) in &self.classes {
            codes.within(&own.widened(0.5 * longest), 0, |index| found.push(members[index as usize]));
        }
        found.retain(|&index| self.boxes[index].meets(&own));
        found.sort_unstable();
        found
    }
}

/// The point of a face that is nearest to another.
#[derive(Clone, Copy)]
pub struct Foot {
    pub face: Face,
    weights: [f64; 4],
    /// From it to the other point.
    pub way: Vector,
}

impl Foot {
    pub fn seat(&self, mesh: &Mesh) -> Seat {
        let mut weights = [0.0; 8];
        let corners = mesh.kind(self.face.cell as usize).faces()[usize::from(self.face.side)];
        corners.iter().zip(self.weights).for_each(|(&corner, weight)| weights[corner] = weight);
        Seat { cell: self.face.cell, weights }
    }
}

/// The diagonal of the box around a face.
pub fn size_of(mesh: &Mesh, face: Face) -> f64 {
    bounds_of(mesh, face).size().norm()
}

fn bounds_of(mesh: &Mesh, face: Face) -> Bounds {
    Bounds::around(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]))
}

/// The unit normal of a face, or the direction of a line.
pub fn direction_of(mesh: &Mesh, face: Face) -> Vector {
    let (cell, kind) = (face.cell as usize, mesh.kind(face.cell as usize));
    let span = if kind.is_structural() { kind.span(&mesh.corner_points(cell)) } else { mesh.face_area(face) };
    span.try_normalize(0.0).unwrap_or_default()
}

/// Faces of solids, shells and lines.
pub struct Faces<'a> {
    mesh: &'a Mesh,
    pub all: Vec<Face>,
    boxes: Boxes,
}

impl<'a> Faces<'a> {
    /// Each is found from as far as its `reach`.
    pub fn new(mesh: &'a Mesh, all: Vec<Face>, reach: impl Fn(Face) -> f64) -> Self {
        Self {
            mesh,
            boxes: Boxes::new(all.iter().map(|&face| bounds_of(mesh, face).widened(reach(face))).collect()),
            all,
        }
    }

    /// The feet of a point on those that may be within their reach and `more`, from the nearest on.
    pub fn feet(&self, point: Vector, more: f64) -> Vec<Foot> {
        let foot = |index: usize| {
            let corners = Vec::from_iter(
                self.mesh.face_nodes(self.all[index]).map(|node| self.mesh.points()[node as usize]),
            );
            let Nearest { weights, way, .. } = Nearest::to(&corners, point);
            Foot { face: self.all[index], weights, way }
        };
        let mut feet = Vec::from_iter(self.boxes.around(point, more).into_iter().map(foot));
        feet.sort_by(|a, b| a.way.norm().total_cmp(&b.way.norm()));
        feet
    }
}

/// A node, as a corner of a cell.
pub fn seat_at(mesh: &Mesh, cell: u32, node: u32) -> Seat {
    Seat {
        cell,
        weights: std::array::from_fn(|corner| {
            f64::from(mesh.corners(cell as usize).get(corner) == Some(&node))
        }),
    }
}
