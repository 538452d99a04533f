//! The narrow phase, or local search, follows the touches of the last step and tests the candidates that are awake.

mod crowns;
pub(crate) mod filter;
mod order;
pub(crate) mod pair;
mod saddles;
pub(crate) mod segment_boundary;
mod slips;
mod thick;
pub(crate) mod touch;
pub(crate) mod touches;
pub(crate) mod wall_pieces;
