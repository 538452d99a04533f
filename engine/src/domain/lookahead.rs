//! What each block fetches into the cache for those that follow it, in the element phase and in the node phase.

use crate::domain::Domain;
use brunt_elements::kernel::Prefetch;
use std::slice;

/// Fewer blocks stay in the cache from step to step. The number is tuned for blocks of hexahedra.
const LEAST_BLOCKS: usize = 32;

/// Both lists have an entry for each block but the last, and are empty for a small model.
#[derive(Default)]
pub(crate) struct Lookahead {
    pub elements: Vec<Prefetch>,
    pub nodes: Vec<Prefetch>,
}

impl Lookahead {
    pub fn new(domain: &Domain) -> Self {
        let later = 1..Some(domain.element_blocks.len()).filter(|&count| count >= LEAST_BLOCKS).unwrap_or(0);
        Self {
            elements: later.clone().map(|next| domain.element_memory(next)).collect(),
            nodes: later.map(|next| domain.node_memory(next)).collect(),
        }
    }
}

impl Domain {
    /// Follows a block whose memory has moved, or that of the forces on its nodes.
    pub(super) fn renew_lookahead(&mut self, block: usize) {
        if (1..=self.lookahead.elements.len()).contains(&block) {
            self.lookahead.elements[block - 1] = self.element_memory(block);
            self.lookahead.nodes[block - 1] = self.node_memory(block);
        }
    }

    fn element_memory(&self, index: usize) -> Prefetch {
        let (block, nodes) = (&self.element_blocks[index], self.owned_nodes(index));
        block
            .state
            .footprint()
            .and(&block.moments)
            .and(&block.forces)
            .and(nodes)
            .and(&block.nodes)
            .and(slice::from_ref(block))
    }

    fn node_memory(&self, index: usize) -> Prefetch {
        let (block, nodes, blocks) =
            (&self.node_blocks[index], self.owned_nodes(index), &self.element_blocks);
        let mut shares = Vec::from_iter(block.shares.iter().map(|share| share.forces(blocks)));
        shares.sort_by_key(|forces| forces.len());
        let longest = &shares[shares.len().saturating_sub(Prefetch::ROOM - 5)..];
        let all = longest.iter().fold(Prefetch::default().and(nodes), |all, forces| all.and(forces));
        let all = all.and(&block.shared_nodes).and(&block.shares);
        all.and(&blocks[index].forces[..nodes.len()]).and(slice::from_ref(block))
    }
}
