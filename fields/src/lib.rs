//! Fields that need a sparse solver: steady heat conduction on hierarchical meshes, after Groh (1995), and the Helmholtz-Hodge
//! decomposition, after Wiebel (2003).
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod conduction;
mod conjugate;
mod hodge;

pub use conduction::{Conduction, Conductor, Failure, Held, Pass, Refinement, Solution, Supply};
pub use hodge::{Component, Decomposition, Obstacle, Side, decompose};
