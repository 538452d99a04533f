//! Threads and ranks: who has which blocks, what crosses between ranks, and when blocks change hands.

pub(crate) mod ghosts;
pub(crate) mod migration;
pub(crate) mod partition;
pub(crate) mod renewal;
pub(crate) mod workers;
