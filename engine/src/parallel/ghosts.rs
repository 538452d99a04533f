//! What crosses between ranks in every step. A rank's blocks use some nodes that earlier ranks own: it keeps ghosts of those, and
//! sends its forces on them to the owners. Blocks at the border go first, so that their messages travel during the others' work.

use crate::{
    domain::Domain,
    parallel::workers::{Scratch, Workers},
    step::node_phase::{Node, NodeBlock, NodeReport},
};
use brunt_elements::kernel::{BLOCK_NODES, NodeForce};
use brunt_loadbalance::{Ghosts, Ranges};

#[derive(Default)]
pub(crate) struct Seam {
    /// From the slots of nodes to those of their ghosts.
    pub nodes: Ghosts,
    /// From a block times `BLOCK_NODES` plus one of its nodes to the owner's slot, in block order.
    pub shares: Ghosts,
    /// What has come that way in the last element phase.
    pub forces: Vec<NodeForce>,
    /// For each block, whether it sends forces, and whether it sends nodes. Empty for a rank that is alone.
    pub sends_forces: Vec<bool>,
    sends_nodes: Vec<bool>,
}

/// The block and the index in it that a source of [`Seam::shares`] stands for.
pub(crate) fn source_of(place: usize) -> (usize, usize) {
    (place / BLOCK_NODES, place % BLOCK_NODES)
}

impl Domain {
    /// `ghosts` has the node of the mesh for each.
    pub fn join_ranks(&mut self, ghosts: &[u32]) {
        let (partition, slot_of) = (&self.partition, |node: u32| self.node_slots[node as usize]);
        if partition.ranks.is_alone() {
            return;
        }
        let copy = |node: u32, place: usize| (partition.owner_of_node(node), node, place as u32);
        let nodes = Ghosts::new(
            &partition.ranks,
            ghosts.iter().zip(0..).map(|(&node, slot)| copy(node, slot)),
            slot_of,
        );
        let shares = self.element_blocks.iter().enumerate().flat_map(|(index, block)| {
            let foreign = block.nodes[..block.used].iter().zip(index * BLOCK_NODES..);
            foreign.filter_map(|(&slot, place)| Some(copy(*ghosts.get(slot as usize)?, place)))
        });
        let shares = Ghosts::new(&partition.ranks, shares, slot_of).reversed();
        let [mut sends_forces, mut sends_nodes] = [(); 2].map(|()| vec![false; self.element_blocks.len()]);
        shares.sources().iter().for_each(|&place| sends_forces[source_of(place as usize).0] = true);
        nodes.sources().iter().for_each(|&slot| sends_nodes[self.locate_slot(slot as usize).0] = true);
        for (&slot, source) in shares.targets().iter().zip(0..) {
            let (block, node) = self.locate_slot(slot as usize);
            self.node_blocks[block].foreign_shares.push((source, node));
        }
        self.seam = Seam { nodes, shares, forces: Vec::new(), sends_forces, sends_nodes };
    }

    /// After anything but a step has changed nodes.
    pub fn refresh_ghosts(&mut self) {
        self.seam
            .nodes
            .fetch(|slot| self.nodes[slot])
            .into_iter()
            .for_each(|(slot, node)| self.nodes[slot] = node);
    }
}

impl Seam {
    /// Calls `task` for each block with its nodes and its report. If that `is_final` for them, the ghosts follow.
    pub fn for_each_with_nodes(
        &self,
        (workers, is_final): (&mut Workers, bool),
        (blocks, nodes, bounds, reports): (&mut [NodeBlock], &mut [Node], &[u32], &mut [NodeReport]),
        task: impl Fn(&mut Scratch, usize, (&mut NodeBlock, &mut [Node]), &mut NodeReport) + Sync,
    ) {
        let mut pass = |nodes: &mut [Node], at_border: Option<bool>| {
            let data = ((&mut blocks[..], Ranges::new(nodes, bounds)), &mut reports[..]);
            workers.for_each(data, |scratch, index, (own, report)| {
                if at_border.is_none_or(|wanted| self.sends_nodes[index] == wanted) {
                    task(scratch, index, own, report);
                }
            });
        };
        if !is_final || self.sends_nodes.is_empty() {
            return pass(nodes, None);
        }
        pass(nodes, Some(true));
        let ghosts = self.nodes.trade(&self.nodes.pack(|slot| nodes[slot]), || pass(nodes, Some(false)));
        self.nodes.targets().iter().zip(ghosts).for_each(|(&slot, ghost)| nodes[slot as usize] = ghost);
    }
}
