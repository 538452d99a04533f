//! The narrow phase, or local search, tests each candidate pair and turns those that touch into constraints.

pub(crate) mod candidates;
pub(crate) mod pair;
pub(crate) mod segment_boundary;
pub(crate) mod touch;
