//! Rectangles and boxes of equal cells.

use super::{ShapeError, between, check_size, extrude};
use crate::{Bounds, CellKind, Mesh, Vector};

/// A rectangle in the xy plane.
pub fn rectangle(bounds: &Bounds, [columns, rows]: [usize; 2]) -> Result<Mesh, ShapeError> {
    check_size(columns as f64 * rows as f64)?;
    let Bounds { min, max } = bounds;
    let mut mesh = Mesh::default();
    for row in 0..=rows {
        let y = between(min.y, max.y, row, rows);
        for column in 0..=columns {
            mesh.add_point(Vector::new(between(min.x, max.x, column, columns), y, 0.0));
        }
    }
    for cell in 0..columns * rows {
        let below = (cell + cell / columns) as u32;
        let above = below + columns as u32 + 1;
        mesh.add_cell(CellKind::Quadrilateral, &[below, below + 1, above + 1, above], cell as u64 + 1);
    }
    Ok(mesh)
}

/// A box.
pub fn cuboid(bounds: &Bounds, [columns, rows, layers]: [usize; 3]) -> Result<Mesh, ShapeError> {
    check_size(columns as f64 * rows as f64 * layers as f64)?;
    Ok(extrude(&rectangle(bounds, [columns, rows])?, [bounds.min.z, bounds.max.z], layers)?.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOUNDS: Bounds = Bounds { min: Vector::new(-1.0, 0.1, 2.0), max: Vector::new(2.0, 0.7, 6.0) };

    #[test]
    fn a_box_is_filled_with_equal_cells_and_closed_by_its_six_sides() {
        let mesh = cuboid(&BOUNDS, [3, 2, 5]).unwrap();
        assert_eq!((mesh.cells(), mesh.points().len(), mesh.bounds()), (30, 72, BOUNDS));
        assert!((0..30).all(|cell| (mesh.volume(cell) - 7.2 / 30.0).abs() < 1e-14));
        assert_eq!(mesh.boundary_among(&Vec::from_iter(0..72)).len(), 2 * (6 + 10 + 15));
    }

    #[test]
    fn an_absurd_size_is_refused() {
        assert!(cuboid(&BOUNDS, [1_000_000; 3]).unwrap_err().0.contains("1.0e18 cells"));
    }
}
