//! Linear shape functions at the integration points of each kind of cell.

use crate::{CellKind, Vector};
use nalgebra::Matrix3;
use std::f64::consts::TAU;

/// One integration point of a cell with up to `N` corners.
#[derive(Clone, Copy)]
pub struct Sample<const N: usize> {
    /// Its share of the cell in its own coordinates.
    pub weight: f64,
    /// The shape function of each corner.
    pub shapes: [f64; N],
    /// Along each of the cell's own axes, the slope of each shape function.
    pub slopes: [[f64; N]; 3],
}

/// The corners of the square.
const SQUARE: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
const GAUSS: f64 = 0.577_350_269_189_625_8;
/// Exact for quadratics on a triangle.
const TRIANGLE: [[f64; 2]; 3] = [[1.0 / 6.0, 1.0 / 6.0], [2.0 / 3.0, 1.0 / 6.0], [1.0 / 6.0, 2.0 / 3.0]];

/// The fewest points that leave no mode without stiffness and integrate the volume exactly. With `for_mass`
/// they also integrate a shape function times the radius.
pub fn samples<const N: usize>(cell: CellKind, for_mass: bool) -> Vec<Sample<N>> {
    let square = SQUARE.map(|corner| corner.map(|side| side * GAUSS));
    let layers = |plane: &[[f64; 2]], heights: &[f64], weight: f64| -> Vec<_> {
        heights.iter().flat_map(|&z| plane.iter().map(move |&[x, y]| ([x, y, z], weight))).collect()
    };
    let ends = [0.5 - 0.5 * GAUSS, 0.5 + 0.5 * GAUSS];
    let places = match cell {
        CellKind::Line => layers(&ends.map(|x| [x, 0.0]), &[0.0], 0.5),
        CellKind::Triangle | CellKind::ShellTriangle if for_mass => layers(&TRIANGLE, &[0.0], 1.0 / 6.0),
        CellKind::Triangle | CellKind::ShellTriangle => layers(&[[1.0 / 3.0; 2]], &[0.0], 0.5),
        CellKind::Quadrilateral | CellKind::ShellQuadrilateral => layers(&square, &[0.0], 1.0),
        CellKind::Tetrahedron => layers(&[[0.25; 2]], &[0.25], 1.0 / 6.0),
        // A pyramid's gradients are constant along rays from the apex, so one layer at its centroid does. The
        // weight is ∫ (1 − z)² dz over (1 − z)² there.
        CellKind::Pyramid => layers(&square, &[0.25], 16.0 / 27.0),
        CellKind::Prism => layers(&TRIANGLE, &ends, 1.0 / 12.0),
        CellKind::Hexahedron => layers(&square, &ends, 0.5),
    };
    let sample = |(place, weight): ([f64; 3], f64)| {
        // Each function is linear along each axis, so a difference is its slope.
        let shapes = std::array::from_fn(|corner| shape(cell, corner, place));
        let slopes = std::array::from_fn(|axis| {
            let ahead = std::array::from_fn(|other| place[other] + f64::from(u8::from(other == axis)));
            std::array::from_fn(|corner| shape(cell, corner, ahead) - shapes[corner])
        });
        Sample { weight, shapes, slopes }
    };
    places.into_iter().map(sample).collect()
}

/// Writes ∫ N dV for each corner of a cell, or of the `ring` that it sweeps about the y axis.
pub fn lump<const N: usize>(
    samples: &[Sample<N>],
    dimension: usize,
    ring: bool,
    corners: &[[f64; 3]],
    volumes: &mut [f64],
) {
    volumes.fill(0.0);
    for Sample { weight, shapes, slopes } in samples {
        let sum = |weights: &[f64; N], axis: usize| -> f64 {
            (0..N).map(|corner| weights[corner] * (corners[corner][axis] - corners[0][axis])).sum()
        };
        let entry = |i: usize, k: usize| {
            if i.max(k) < dimension { sum(&slopes[k], i) } else { f64::from(u8::from(i == k)) }
        };
        let depth = if ring { TAU * (corners[0][0] + sum(shapes, 0)) } else { 1.0 };
        let volume = weight * depth * Matrix3::from_fn(entry).determinant();
        (0..N).for_each(|corner| volumes[corner] += shapes[corner] * volume);
    }
}

/// The shape functions of a solid cell with these corners at a point, by Newton's method. Some are negative if it lies outside.
pub fn weights_at(cell: CellKind, corners: &[Vector; 8], point: Vector) -> [f64; 8] {
    let shapes = |place: Vector| std::array::from_fn(|corner| shape(cell, corner, place.into()));
    let at = |place: Vector| {
        shapes(place)
            .iter()
            .zip(corners)
            .map(|(weight, corner): (&f64, _)| (corner - point) * *weight)
            .sum::<Vector>()
    };
    let mut place = Vector::repeat(0.25);
    for _ in 0..20 {
        let slopes =
            Matrix3::from_columns(&[0, 1, 2].map(|axis| at(place + Vector::ith(axis, 1.0)) - at(place)));
        let change = slopes.lu().solve(&at(place)).unwrap_or_default();
        place -= change.cap_magnitude(2.0);
        if change.norm() < 1e-14 {
            break;
        }
    }
    shapes(place)
}

/// The base is the unit triangle or `SQUARE`, and z runs from 0 to 1.
fn shape(cell: CellKind, corner: usize, [x, y, z]: [f64; 3]) -> f64 {
    let triangle = [1.0 - x - y, x, y][corner % 3];
    let square = 0.25 * (1.0 + SQUARE[corner % 4][0] * x) * (1.0 + SQUARE[corner % 4][1] * y);
    match cell {
        _ if corner >= cell.corners() => 0.0,
        CellKind::Line => [1.0 - x, x][corner],
        CellKind::Triangle | CellKind::ShellTriangle => triangle,
        CellKind::Quadrilateral | CellKind::ShellQuadrilateral => square,
        CellKind::Tetrahedron => [1.0 - x - y - z, x, y, z][corner],
        CellKind::Pyramid if corner == 4 => z,
        CellKind::Prism => triangle * [1.0 - z, z][corner / 3],
        CellKind::Pyramid | CellKind::Hexahedron => square * [1.0 - z, z][corner / 4],
    }
}
