//! Contact on several ranks: who owns a node or a pair, where a halo is sent, and who solves a group that spans ranks.

mod groups;
pub(crate) mod rank_boundary;
pub(crate) mod routing;
pub(crate) mod spanning;
