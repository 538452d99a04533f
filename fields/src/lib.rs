//! Steady fields on hierarchical meshes, which need a sparse solver: heat conduction, after Groh (1995).
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod assembly;
mod conduction;
mod conjugate;
mod estimate;
mod reduction;

pub use conduction::{Conduction, Conductor, Failure, Held, Pass, Refinement, Solution, Supply};
