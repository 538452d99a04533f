//! The links between blocks that share nodes, on one rank and across ranks.

use crate::{
    domain::{Domain, locate, node_block::Share},
    parallel::ghosts::{Seam, source_of},
};
use brunt_elements::kernel::BLOCK_NODES;
use brunt_loadbalance::Ghosts;

impl Domain {
    /// Tells each owner which later blocks have forces for its nodes.
    pub(super) fn connect_blocks(&mut self) {
        for (index, block) in self.element_blocks.iter().enumerate() {
            let foreign = self.owned_nodes(index).len()..block.used;
            for source in foreign.filter(|&source| block.nodes[source] >= self.node_bounds[0]) {
                let (owner, node) = locate(&self.node_bounds, block.nodes[source]);
                let (owner, block, source) = (&mut self.node_blocks[owner], index as u32, source as u16);
                owner.shared_nodes.push(node);
                match owner.shares.last_mut() {
                    Some(last) if last.block == block && last.sources.end == source => last.sources.end += 1,
                    _ => owner.shares.push(Share { block, sources: source..source + 1 }),
                }
            }
        }
        self.node_blocks.iter_mut().for_each(|block| block.shared_nodes.shrink_to_fit());
    }

    /// Sets up the messages of every step. `ghosts` has the node of the mesh that each ghost stands for.
    pub(super) fn join_ranks(&mut self, ghosts: &[u32]) {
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
        self.seam =
            Seam { nodes, shares, forces: Vec::new(), moments: Vec::new(), sends_forces, sends_nodes };
    }

    /// Brings the ghosts up to date after anything but a step has changed nodes.
    pub fn refresh_ghosts(&mut self) {
        self.seam
            .nodes
            .fetch(|slot| self.nodes[slot])
            .into_iter()
            .for_each(|(slot, node)| self.nodes[slot] = node);
        self.refresh_field_ghosts();
    }
}
