//! Who works on what: a space-filling curve puts the work in one line, each thread owns an interval of
//! that line, and a persistent team runs the intervals.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod claims;
mod divide;
mod hilbert;
mod intervals;
mod team;

pub use divide::{Chunks, Divisible, Ranges};
pub use hilbert::HilbertCurve;
pub use intervals::Intervals;
pub use team::Team;
