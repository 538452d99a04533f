//! Meshes of solid cells: their groups and surfaces, built-in shapes, refinement, and the files they come in.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod cell;
mod distortion;
pub mod forest;
pub mod formats;
mod geometry;
mod group;
mod hanging;
pub mod limits;
mod mesh;
pub mod quadrature;
pub mod shapes;
mod simplices;
mod stars;
mod surface;
pub mod text;

pub use cell::CellKind;
pub use geometry::{Bounds, Geometry, Vector};
pub use group::Group;
pub use hanging::Hanging;
pub use limits::{MAX_CELLS, MAX_NODES};
pub use mesh::Mesh;
pub use stars::Stars;
pub use surface::Face;
