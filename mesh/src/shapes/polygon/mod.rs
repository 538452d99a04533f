//! Any plane region, in triangles or quadrilaterals of graded size.
//!
//! Nodes are laid along the `outline` and spread inwards on a `lattice` that follows it. A constrained Delaunay
//! triangulation joins them. For `quadrilaterals` that is done at twice the size; triangles are then paired, and
//! every cell is cut at its centre. Last comes `smoothing`.

mod filling;
mod lattice;
pub(super) mod outline;
mod quadrilaterals;

mod rim;
mod sizing;
mod smoothing;
#[cfg(test)]
mod tests;
mod trimming;

pub use filling::Fault;
pub(crate) use filling::{Filling, fill};
pub use outline::OutlineCorner;
pub(crate) use rim::RimNode;
pub use sizing::{Grading, Spot};

use super::{ShapeError, check_size};
use crate::{CellKind, Mesh, limits, mesh::surface::face_key};
use lattice::Pattern;
use outline::{Outline, Piece};
use sizing::Sizing;
use std::collections::HashMap;

type Point = nalgebra::Vector2<f64>;

/// The memory of a cell with a model of it. Meshing takes long, so a polygon that no run could hold is refused before.
const BYTES_PER_CELL: f64 = 400.0;

/// A plane mesh in the making.
struct Tiling {
    points: Vec<Point>,
    /// Counter-clockwise.
    cells: Vec<Vec<u32>>,
    /// The edges of the boundary, with the region on their left.
    rim: Vec<([u32; 2], Piece)>,
}

/// Meshes the first of `loops` less the others, in quadrilaterals or else triangles. The groups `edge-1`, … are
/// the edges of the first loop, `outline` is all of them, and `hole-1`, … the other loops.
pub fn polygon(
    loops: &[Vec<OutlineCorner>],
    grading: &Grading,
    quadrilaterals: bool,
) -> Result<Mesh, ShapeError> {
    let outline = Outline::new(loops, if quadrilaterals { 8.0 } else { 16.0 })?;
    let sizing = Sizing::new(&outline, grading, if quadrilaterals { 2.0 } else { 1.0 })?;
    let cells = sizing.expected_cells(&outline) * if quadrilaterals { 4.0 } else { 2.3 };
    check_size(cells)?;
    limits::check_memory(cells * BYTES_PER_CELL, || format!("a polygon of about {cells:.0} cells"))
        .map_err(ShapeError)?;
    let divided = |pieces: &Vec<Piece>| pieces.iter().flat_map(|piece| sizing.divide(piece)).collect();
    let edges = Vec::from_iter(outline.0.iter().map(divided));
    Tiling::within(&edges, &|point| sizing.at(point), quadrilaterals, grading.is_irregular)?.into_mesh()
}

impl Tiling {
    /// Fills loops of edges. Quadrilaterals halve both those and the `size`.
    fn within(
        loops: &[Vec<Piece>],
        size: &dyn Fn(Point) -> f64,
        quadrilaterals: bool,
        is_irregular: bool,
    ) -> Result<Self, ShapeError> {
        let regular = if quadrilaterals { Pattern::Square } else { Pattern::Hexagonal };
        let mut tiling =
            lattice::triangulate(loops, size, if is_irregular { Pattern::Scattered } else { regular })?;
        if quadrilaterals {
            tiling.pair_triangles();
            tiling.smooth();
            tiling.cut_at_centres();
        }
        tiling.smooth();
        Ok(tiling)
    }

    fn into_mesh(self) -> Result<Mesh, ShapeError> {
        let mut mesh = Mesh::with_points(self.points.iter().map(|point| point.push(0.0)).collect());
        for (corners, number) in self.cells.iter().zip(1..) {
            let kind = if corners.len() == 3 { CellKind::Triangle } else { CellKind::Quadrilateral };
            mesh.add_cell(kind, corners, number);
        }
        if (0..mesh.cells()).any(|cell| mesh.volume(cell) <= 0.0) {
            return Err(ShapeError(
                "the outline has a gap or cusp that is too narrow for this `size`".into(),
            ));
        }
        let faces: HashMap<_, _> =
            mesh.faces_among(self.rim.iter().map(|(edge, _)| edge[0])).into_iter().collect();
        for (edge, piece) in &self.rim {
            let name = piece.group();
            for name in name.starts_with("edge").then(|| "outline".to_owned()).into_iter().chain([name]) {
                mesh.groups.entry(name).or_default().faces.extend(faces.get(&face_key(*edge)));
            }
        }
        mesh.groups.values_mut().for_each(|group| group.tidy());
        Ok(mesh)
    }
}

/// The edges of a cell, in its own direction.
fn edges(cell: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..cell.len()).map(|place| [cell[place], cell[(place + 1) % cell.len()]])
}

/// The quality of a cell's worst corner: 1 for a right angle between equal edges, 0 if it is flat, and negative past that.
fn quality(points: &[Point], cell: &[u32]) -> f64 {
    let point = |place: usize| points[cell[place % cell.len()] as usize];
    let corner = |place: usize| {
        let (before, after) = (point(place + 1) - point(place), point(place + 2) - point(place + 1));
        2.0 * before.perp(&after) / (before.norm_squared() + after.norm_squared())
    };
    (0..cell.len()).map(corner).fold(1.0, f64::min)
}
