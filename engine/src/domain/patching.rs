//! Following erosion and cracks in place. Only the blocks at the change are touched, and they come out as those of a new domain would.
//!
//! A cell that has eroded still counts for the numbering of the nodes, so erosion changes no owner, no ghost and no link between blocks.

use crate::{
    Body, Model,
    domain::{Domain, element_block::ElementBlock, splitting::Renumbering, wiring::Wiring},
    model::breaks::{Breaks, has_face_of},
};
use std::sync::Arc;

/// Some breaks that a domain can follow in place.
pub(crate) struct Patch<'a> {
    breaks: &'a Breaks,
    renumbering: Renumbering,
}

impl Patch<'_> {
    /// The blocks whose nodes get other places, rising. Nothing is deferred at those afterwards.
    pub fn renumbered(&self) -> &[usize] {
        &self.renumbering.blocks
    }
}

impl Domain {
    /// `None` if the domain has to be [reconnected](Self::reconnect) as a whole. All ranks get the same answer.
    pub fn plan_patch<'a>(&self, model: &Model, breaks: &'a Breaks) -> Option<Patch<'a>> {
        let is_absorbing = |&cell: &u32| has_face_of(&model.loading.non_reflecting, cell);
        // Without a cell there is no contact surface, and so no node may stay deferred.
        if breaks.has_hole || breaks.eroded.len() == self.live_cells || breaks.eroded.iter().any(is_absorbing)
        {
            return None;
        }
        // Joints and the nodes that turn are known by their places.
        if !breaks.cracks.is_empty() && !model.body.fittings.is_empty() {
            return None;
        }
        Some(Patch { breaks, renumbering: self.plan_splits(&model.body, breaks)? })
    }

    /// Returns this rank's blocks whose cells or nodes are others now, rising.
    pub fn patch(&mut self, model: &Model, Patch { breaks, renumbering }: &Patch) -> Vec<usize> {
        let (body, own) = (&model.body, self.partition.blocks());
        let partition =
            Arc::get_mut(&mut self.partition).expect("nothing holds the partition between two steps");
        let mut worn = Vec::from_iter(breaks.eroded.iter().map(|&cell| partition.locate_cell(cell).0));
        worn.sort_unstable();
        worn.dedup();
        worn.iter().for_each(|&block| partition.place_cells(body, block, &self.cut[block].cells));
        self.live_cells -= breaks.eroded.len();

        let mut changed = renumbering.blocks.clone();
        changed.extend(worn.iter().filter(|block| own.contains(block)).map(|block| block - own.start));
        changed.sort_unstable();
        changed.dedup();
        self.move_nodes(model, breaks, renumbering);
        changed.iter().for_each(|&block| self.rewire(body, block));
        self.weigh_copies(model, breaks, renumbering);
        let mut owners = Vec::from_iter(changed.iter().flat_map(|&block| self.owners_for(block)));
        owners.extend(&changed);
        owners.sort_unstable();
        owners.dedup();
        for owner in owners {
            if !renumbering.blocks.is_empty() {
                self.relink(owner, &renumbering.blocks);
            }
            self.renew_lookahead(owner);
        }
        for &block in &changed {
            bytemuck::fill_zeroes(&mut self.element_blocks[block].forces);
        }

        for &debris in &breaks.debris {
            self.debris.insert(self.debris.partition_point(|other| other.node < debris.node), debris);
            if self.owns(debris.node) {
                let (block, place) = self.locate_node(debris.node);
                self.node_blocks[block].loads.retain(|load| load.node != place);
                self.node_blocks[block].couples.retain(|load| load.node != place);
                changed.push(block);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    /// Gives a block the cells and corners that the mesh now has.
    fn rewire(&mut self, body: &Body, index: usize) {
        let (owned, block) = (self.owned_slots(index), &mut self.element_blocks[index]);
        let empty = ElementBlock::unconnected(Arc::clone(&block.kernel), block.part, Default::default());
        let (old, cut) = (std::mem::replace(block, empty), &self.cut[self.partition.blocks().start + index]);
        let wiring = Wiring { body, node_slots: &self.node_slots, nodes: &self.nodes };
        *block = wiring.element_block(cut, owned.start as u32..owned.end as u32, Some(old));
    }

    /// This rank's earlier blocks that own the nodes of one.
    pub(super) fn owners_for(&self, index: usize) -> impl Iterator<Item = usize> {
        let block = &self.element_blocks[index];
        let mut foreign = &block.nodes[self.node_blocks[index].count()..block.used];
        foreign = &foreign[foreign.partition_point(|&slot| slot < self.node_bounds[0])..];
        std::iter::from_fn(move || {
            let owner = self.locate_slot(*foreign.first()? as usize).0;
            foreign = &foreign[foreign.partition_point(|&slot| slot < self.node_bounds[owner + 1])..];
            Some(owner)
        })
    }
}
