//! Hard contact: the predicted motion of the nodes is corrected so that they end the step outside of
//! walls and of each other's surfaces.
//! Nothing here limits the time step or needs a stiffness.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod bonds;
mod broad_phase;
mod constraints;
mod contact;
mod distributed;
mod free_walls;
mod friction;
mod girth;
mod grip;
mod heat;
mod input;
mod lanes;
mod lists;
mod narrow_phase;
mod parameters;
mod penetration;
mod pipeline;
mod placing;
mod position_codes;
mod restitution;
mod solver;
mod statistics;
mod surface;
#[cfg(test)]
mod tests;
mod wall;
mod warm_start;

pub use bonds::{Bond, Opening};
pub use constraints::tie::{Tie, ties};
pub use contact::{Contact, Impulses, WallImpulse};
pub use distributed::rank_boundary::RankBoundary;
pub use distributed::routing::route_halos;
pub use free_walls::WallPush;
pub use friction::Friction;
pub use girth::Girth;
pub use input::{Body, Coefficients, Node, NodeState, Rules};
pub use penetration::initial::{Inseparable, Overlap};
pub use pipeline::{Correction, Step, TooFast};
pub use position_codes::{PositionCodes, Search};
pub use statistics::Statistics;
pub use surface::{Debris, Surface, editing::SurfaceChange};
pub use wall::{Push, Slider, Wall, WallShape, push_out, turning::Turning};
pub use warm_start::{in_place::LocalChange, memory::Memory};
