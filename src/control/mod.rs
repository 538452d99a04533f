//! Steering a run from outside: by signals, and by a socket in its results folder.

pub mod signals;
pub mod socket;
