//! Hard contact: the predicted motion of the nodes is corrected so that they end the step outside of
//! walls and of each other's surfaces.
//! Nothing here limits the time step or needs a stiffness.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod bond;
mod border;
mod burial;
mod candidates;
mod codes;
mod correction;
mod facet;
mod groups;
mod memory;
mod overlap;
mod pair;
mod relaxation;
mod rescue;
mod rim;
mod routing;
mod spanning;
mod step;
mod succession;
mod surface;
#[cfg(test)]
mod tests;
mod tie;
mod wall;
mod watch;
mod watchlist;

pub use bond::{Bond, Opening};
pub use border::Border;
pub use codes::{PositionCodes, Search};
pub use memory::Memory;
pub use overlap::Overlap;
pub use routing::route_halos;
pub use step::{Body, Contact, Correction, Node, Rules, TooFast};
pub use surface::{Debris, Surface};
pub use tie::{Tie, ties};
pub use wall::{Push, Wall, WallShape, push_out};
