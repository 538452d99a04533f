//! What crosses between ranks in every step. A rank's blocks use some nodes that earlier ranks own: it keeps ghosts of those, and
//! sends its forces on them to the owners. Blocks at the border go first, so that their messages travel during the others' work.

use brunt_elements::kernel::{BLOCK_NODES, NodeForce};
use brunt_loadbalance::Ghosts;

#[derive(Default)]
pub(crate) struct Seam {
    /// The messages from the slots of nodes to those of their ghosts.
    pub nodes: Ghosts,
    /// The messages of forces, in block order. Each goes from a block times `BLOCK_NODES` plus one of its nodes to the owner's slot.
    pub shares: Ghosts,
    /// What has come that way in the last element phase.
    pub forces: Vec<NodeForce>,
    /// The same for moments, if the model has shells or beams.
    pub moments: Vec<NodeForce>,
    /// For each block, whether it sends forces, and whether it sends nodes. Empty for a rank that is alone.
    pub sends_forces: Vec<bool>,
    pub sends_nodes: Vec<bool>,
}

/// The block and the index in it that a source of [`Seam::shares`] stands for.
pub(crate) fn source_of(place: usize) -> (usize, usize) {
    (place / BLOCK_NODES, place % BLOCK_NODES)
}
