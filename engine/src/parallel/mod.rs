//! Threads and ranks: how the cells are cut into blocks, who has which, what crosses between ranks, and when blocks change hands.

pub(crate) mod blocks;
pub(crate) mod ghosts;
pub(crate) mod migration;
pub(crate) mod partition;
pub(crate) mod renewal;
pub(crate) mod scratch;
pub(crate) mod workers;
