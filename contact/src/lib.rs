//! Hard contact: the predicted motion of the nodes is corrected so that they end the step outside.
//! Nothing here limits the time step or needs a stiffness.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod wall;

pub use wall::{Push, Wall, WallShape, push_out};
