//! Meshes of simple bodies, so that a model needs no mesh file. Cells are numbered from 1.

mod disc;
mod grid;
mod path;
mod polygon;
mod ring;
mod sweep;

pub use disc::disc;
pub use grid::{cuboid, rectangle};
pub use path::{line, outline, path, repeat};
pub use polygon::{Fault, Grading, OutlineCorner, Spot, polygon};
pub(crate) use polygon::{Filling, RimNode, fill};
pub use ring::ring;
pub use sweep::{Tracks, extrude, revolve};

use crate::{Vector, limits};

/// How much of a circle is meshed. The value counts quadrants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sector {
    /// All of it.
    Full = 4,
    /// The side y ≥ 0.
    Half = 2,
    /// The quadrant x ≥ 0, y ≥ 0.
    Quarter = 1,
}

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

/// The unit vector at an angle from x in the xy plane. It lies exactly on an axis where it should, so that planes
/// of symmetry are flat.
fn direction(angle: f64) -> Vector {
    Vector::new(angle.cos(), angle.sin(), 0.0).map(|part| if part.abs() < 1e-14 { 0.0 } else { part })
}
