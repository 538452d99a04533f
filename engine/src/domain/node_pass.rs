//! Work on the nodes of all blocks, each block on its thread.

use crate::{
    domain::{
        Domain,
        element_block::ElementBlock,
        fields::{BlockFields, NodalValues},
        node_block::{Node, NodeBlock},
    },
    parallel::{scratch::Scratch, workers::Workers},
};
use brunt_elements::kernel::{NodeForce, Prefetch};
use brunt_loadbalance::{Divisible, Ranges};

/// The nodes that one block owns.
pub(crate) struct OwnedNodes<'a> {
    /// The block's index on this rank, and the slot of its first node.
    pub index: usize,
    pub first_slot: u32,
    pub block: &'a mut NodeBlock,
    pub nodes: &'a mut [Node],
    pub fields: BlockFields<'a>,
}

/// What the last element phase has left for the nodes.
#[derive(Clone, Copy)]
pub(crate) struct ElementForces<'a> {
    pub blocks: &'a [ElementBlock],
    /// The forces that have come from later ranks.
    pub foreign: &'a [NodeForce],
    pub foreign_moments: &'a [NodeForce],
    /// See [`Domain::real_masses`].
    pub real_masses: &'a [f64],
    /// What each block fetches into the cache for the next.
    pub lookahead: &'a [Prefetch],
}

/// Some or all of a domain's blocks, with their nodes.
pub(crate) struct NodePass<'a> {
    pub forces: ElementForces<'a>,
    blocks: &'a mut [NodeBlock],
    nodes: &'a mut [Node],
    bounds: &'a [u32],
    fields: &'a mut NodalValues,
    sends_nodes: &'a [bool],
    /// Whether it is for the blocks that send nodes to other ranks or for the rest. `None` is for all.
    at_border: Option<bool>,
}

impl NodePass<'_> {
    /// Calls `task` for each block of the pass, with its item of `data`.
    pub fn for_each<D: Divisible>(
        self,
        workers: &mut Workers,
        data: D,
        task: impl Fn(&mut Scratch, OwnedNodes, D::Item) + Sync,
    ) {
        let Self { blocks, nodes, bounds, fields, sends_nodes, at_border, .. } = self;
        let (layout, rows) = fields.by_block();
        let all = ((blocks, Ranges::new(nodes, bounds)), (rows, data));
        workers.for_each(all, |scratch, index, ((block, nodes), (values, item))| {
            if at_border.is_none_or(|wanted| sends_nodes[index] == wanted) {
                let (nodes, fields) = (&mut nodes[..block.count()], BlockFields { layout, values });
                task(scratch, OwnedNodes { index, first_slot: bounds[index], block, nodes, fields }, item);
            }
        });
    }
}

impl Domain {
    /// Hands `work` passes that together have each block once. If it `is_final` for the nodes in this step, their ghosts follow:
    /// the blocks at the border then go first, so that their nodes travel while the others are worked on.
    pub fn pass_over_nodes(&mut self, is_final: bool, mut work: impl FnMut(NodePass)) {
        let Self {
            element_blocks,
            node_blocks,
            nodes,
            node_bounds,
            fields,
            seam,
            lookahead,
            real_masses,
            ..
        } = self;
        let forces = ElementForces {
            blocks: element_blocks,
            foreign: &seam.forces,
            foreign_moments: &seam.moments,
            real_masses,
            lookahead: &lookahead.nodes,
        };
        let sends_nodes = &seam.sends_nodes[..];
        let mut pass = |nodes: &mut [Node], at_border| {
            work(NodePass {
                forces,
                blocks: node_blocks,
                nodes,
                bounds: node_bounds,
                fields,
                sends_nodes,
                at_border,
            })
        };
        if !is_final || sends_nodes.is_empty() {
            return pass(nodes, None);
        }
        pass(nodes, Some(true));
        let ghosts = seam.nodes.trade(&seam.nodes.pack(|slot| nodes[slot]), || pass(nodes, Some(false)));
        seam.nodes.targets().iter().zip(ghosts).for_each(|(&slot, ghost)| nodes[slot as usize] = ghost);
        self.refresh_field_ghosts();
    }
}
