//! Who works on what: a space-filling curve puts the work in one line, each thread owns an interval of
//! that line, and a persistent team runs the intervals. Ranks share the line in the same way.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod balancer;
mod curves;
mod divide;
mod intervals;
mod ranks;
mod team;
mod worker_pool;

pub use balancer::{Balancer, Load};
pub use curves::{CurveKind, SpaceCurve};
pub use divide::{Chunks, Divisible, Ranges};
pub use intervals::Intervals;
pub use ranks::{Entry, Ghosts, Pieces, Portions, Ranks, Traffic, Transport};
pub use team::{Balance, Team};
