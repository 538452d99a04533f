//! A plane ring about the origin.

use super::{Sector, ShapeError, between, check_size, direction};
use crate::{CellKind, Face, Mesh};
use std::f64::consts::FRAC_PI_2;

/// The ring between two radii, with the groups `inner` and `outer`. `around` counts the cells of the sector.
pub fn ring(
    [inner, outer]: [f64; 2],
    [across, around]: [usize; 2],
    sector: Sector,
) -> Result<Mesh, ShapeError> {
    check_size(across as f64 * around as f64)?;
    let quadrants = sector as usize;
    if 4 * around < 3 * quadrants {
        return Err(ShapeError("a cell may span at most 120 degrees; use more cells around".into()));
    }
    let spokes = if sector == Sector::Full { around } else { around + 1 };
    let mut mesh = Mesh::default();
    for spoke in 0..spokes {
        let direction = direction(between(0.0, FRAC_PI_2 * quadrants as f64, spoke, around));
        (0..=across).for_each(|step| _ = mesh.add_point(direction * between(inner, outer, step, across)));
    }
    for spoke in 0..around {
        let [this, next] = [spoke, (spoke + 1) % spokes].map(|spoke| (spoke * (across + 1)) as u32);
        for step in 0..across as u32 {
            let corners = [this + step, this + step + 1, next + step + 1, next + step];
            mesh.add_cell(CellKind::Quadrilateral, &corners, mesh.cells() as u64 + 1);
        }
        for (name, step, side) in [("inner", 0, 3), ("outer", across - 1, 1)] {
            mesh.groups
                .entry(name.into())
                .or_default()
                .faces
                .push(Face { cell: (spoke * across + step) as u32, side });
        }
    }
    Ok(mesh)
}
