//! Meshes of simple bodies, so that a model needs no mesh file. Cells are numbered from 1.

mod cylinder;
mod grid;
mod sweep;

pub use cylinder::{Sector, cylinder};
pub use grid::{cuboid, rectangle};

use crate::limits;

/// Why a shape cannot be meshed, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ShapeError(pub String);

fn check_size(count: f64) -> Result<(), ShapeError> {
    limits::check_cells(count).map_err(ShapeError)
}

/// The `step`-th of `steps` equal steps, exact at both ends.
fn between(from: f64, to: f64, step: usize, steps: usize) -> f64 {
    if step == steps { to } else { from + (to - from) * (step as f64 / steps as f64) }
}
