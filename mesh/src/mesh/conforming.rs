//! Simplices that meet face to face, from any mesh that a run can end with: one with hanging nodes, or with crushed cells.
//!
//! A face is cut by a rule that sees only its nodes, so both of its cells agree. A cell with a hanging node, or one that
//! [cannot be cut](Mesh::to_simplices) as it is, becomes the cone over its faces from a new node in its middle.

use crate::{
    CellKind, Mesh,
    mesh::surface::{FaceKey, face_key},
};
use foldhash::HashMap;

/// What [`Mesh::to_conforming`] gives.
pub struct Conforming {
    /// The simplices, each with the index of its cell for a number. The first nodes are those of the mesh.
    pub mesh: Mesh,
    /// For each further node, the cell that it is the middle of.
    pub middles: Vec<u32>,
    /// How many simplices were left out for being inside out or flat.
    pub dropped: usize,
}

/// The hanging nodes, by their parents.
struct Splits(HashMap<FaceKey, u32>);

impl Splits {
    fn of(&self, parents: &[u32]) -> Option<u32> {
        self.0.get(&face_key(parents.iter().copied())).copied()
    }

    /// The first hanging node on an edge of a face, and that edge.
    fn first(&self, face: &[u32]) -> Option<(u32, usize)> {
        (0..face.len())
            .filter_map(|edge| Some((self.of(&[face[edge], face[(edge + 1) % face.len()]])?, edge)))
            .min()
    }

    /// A face in triangles, cut as a finer neighbour has it.
    fn cut(&self, face: &[u32], triangles: &mut Vec<[u32; 3]>) {
        let (count, middle) =
            (face.len(), |edge: usize| self.of(&[face[edge], face[(edge + 1) % face.len()]]));
        let Some((node, edge)) = self.first(face) else {
            let first = (0..count).min_by_key(|&place| face[place]).unwrap_or(0);
            let fan =
                (2..count).map(|place| [0, place - 1, place].map(|ahead| face[(first + ahead) % count]));
            return triangles.extend(fan.filter(|[a, b, c]| a != b && b != c && c != a));
        };
        let middles: Option<Vec<u32>> = (0..count).map(middle).collect();
        match (middles, self.of(face).filter(|_| count == 4)) {
            (Some(middles), Some(centre)) => (0..4).for_each(|place| {
                self.cut(&[face[place], middles[place], centre, middles[(place + 3) % 4]], triangles)
            }),
            (Some(middles), _) if count == 3 => {
                (0..3).for_each(|place| {
                    self.cut(&[face[place], middles[place], middles[(place + 2) % 3]], triangles)
                });
                self.cut(&middles, triangles);
            }
            _ => (1..count).for_each(|ahead| {
                self.cut(&[node, face[(edge + ahead) % count], face[(edge + ahead + 1) % count]], triangles)
            }),
        }
    }
}

impl Mesh {
    /// The mesh in tetrahedra, or in triangles if it is plane, of which no node hangs. A hanging node must come after its parents.
    pub fn to_conforming(&self) -> Conforming {
        let splits = Splits(self.hanging().iter().map(|own| (face_key(own.parents), own.node)).collect());
        let mut cut =
            Conforming { mesh: Self::with_points(self.points().to_vec()), middles: Vec::new(), dropped: 0 };
        let mut triangles = Vec::new();
        for cell in 0..self.cells() {
            let (kind, corners, number) = (self.kind(cell), self.corners(cell), cell as u64);
            let faces =
                || kind.faces().iter().map(|face| Vec::from_iter(face.iter().map(|&corner| corners[corner])));
            let is_split = !splits.0.is_empty() && faces().any(|face| splits.first(&face).is_some());
            triangles.clear();
            match (kind, corners) {
                (CellKind::Triangle | CellKind::Tetrahedron, _) if !is_split => cut.add(corners, number),
                (CellKind::Quadrilateral, &[a, b, c, d]) if !is_split => {
                    self.halves([a, b, c, d]).iter().for_each(|half| cut.add(half, number))
                }
                (CellKind::Triangle | CellKind::Quadrilateral, _) => {
                    splits.cut(corners, &mut triangles);
                    triangles.iter().for_each(|triangle| cut.add(triangle, number));
                }
                _ => match (!is_split).then(|| self.tetrahedra(cell)).flatten() {
                    Some(pieces) => pieces.iter().for_each(|piece| cut.add(piece, number)),
                    None => {
                        let middle = cut.mesh.add_point(self.centre(cell));
                        cut.middles.push(cell as u32);
                        faces().for_each(|face| splits.cut(&face, &mut triangles));
                        triangles.iter().for_each(|&[a, b, c]| cut.add(&[middle, a, b, c], number));
                    }
                },
            }
        }
        cut
    }
}

impl Conforming {
    fn add(&mut self, corners: &[u32], number: u64) {
        let kind = if corners.len() == 3 { CellKind::Triangle } else { CellKind::Tetrahedron };
        let points = self.mesh.places::<4>(std::array::from_fn(|place| corners[place % corners.len()]));
        let longest = points.iter().map(|point| (point - points[0]).norm()).fold(0.0, f64::max);
        match kind.volume(&points) > 1e-9 * longest.powi(kind.dimension() as i32) {
            true => _ = self.mesh.add_cell(kind, corners, number),
            false => self.dropped += 1,
        }
    }
}
