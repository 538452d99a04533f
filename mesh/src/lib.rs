//! Meshes of solid cells: their groups and surfaces, built-in shapes, refinement, and the files they come in. Also surfaces
//! of loose triangles, with the octree that walls, particles and pictures share.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod cell;
mod distortion;
pub mod forest;
pub mod formats;
mod geometry;
pub mod limits;
mod mesh;
mod nearest;
pub mod quadrature;
pub mod remesh;
pub mod shapes;
mod simplices;
mod subdivision;
pub mod text;
pub mod triangles;

pub use cell::CellKind;
pub use distortion::Proportions;
pub use geometry::{Bounds, Geometry, Vector};
pub use limits::{MAX_CELLS, MAX_NODES};
pub use mesh::Mesh;
pub use mesh::conforming::Conforming;
pub use mesh::group::Group;
pub use mesh::hanging::Hanging;
pub use mesh::stars::Stars;
pub use mesh::surface::Face;
pub use nearest::{Nearest, crossing, nearest_between};
