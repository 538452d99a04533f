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
        let blocks = &domain.element_blocks;
        if blocks.len() < LEAST_BLOCKS {
            return Self::default();
        }
        let elements = |next: usize| {
            let (block, nodes) = (&blocks[next], domain.owned_nodes(next));
            block
                .state
                .footprint()
                .and(&block.forces)
                .and(nodes)
                .and(&block.nodes)
                .and(slice::from_ref(block))
        };
        let nodes = |next: usize| {
            let (block, nodes) = (&domain.node_blocks[next], domain.owned_nodes(next));
            let mut shares = Vec::from_iter(block.shares.iter().map(|share| share.forces(blocks)));
            shares.sort_by_key(|forces| forces.len());
            let longest = &shares[shares.len().saturating_sub(Prefetch::ROOM - 5)..];
            let all = longest.iter().fold(Prefetch::default().and(nodes), |all, forces| all.and(forces));
            let all = all.and(&block.shared_nodes).and(&block.shares);
            all.and(&blocks[next].forces[..nodes.len()]).and(slice::from_ref(block))
        };
        Self {
            elements: (1..blocks.len()).map(elements).collect(),
            nodes: (1..blocks.len()).map(nodes).collect(),
        }
    }
}
