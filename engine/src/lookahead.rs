//! What each block fetches into the cache for those that follow it, in the element phase and in the node phase.

use crate::domain::Domain;
use brunt_elements::kernel::Prefetch;
use std::slice;

/// Fewer blocks stay in the cache from step to step.
const LEAST_BLOCKS: usize = 32;

/// Nodes take shares of the forces of later blocks, and mostly of the next so many.
const FORCES_AHEAD: usize = 8;

/// By block; empty for a small model.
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
            let (block, mut all) = (&domain.node_blocks[next], Prefetch::default());
            if let Some(later) = blocks.get(next - 1 + FORCES_AHEAD) {
                all = all.and(&later.forces).and(slice::from_ref(&later.forces));
            }
            all.and(domain.owned_nodes(next)).and(&block.shares).and(slice::from_ref(block))
        };
        Self {
            elements: (1..blocks.len()).map(elements).collect(),
            nodes: (1..blocks.len()).map(nodes).collect(),
        }
    }
}
