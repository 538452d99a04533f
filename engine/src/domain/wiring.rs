//! Making an element block: which nodes it needs, and by which index it knows each.

use crate::{
    Body,
    domain::{
        element_block::{ElementBlock, Follower},
        hanging_in,
        node_block::Node,
    },
    parallel::{
        blocks::Cells,
        partition::{GHOST, HANGING},
    },
};
use brunt_elements::kernel::{NodeForce, surviving_patches};
use std::{ops::Range, sync::Arc};

/// The nodes of a new domain, before it has any blocks.
pub(super) struct Wiring<'a> {
    pub body: &'a Body,
    /// For each node of the mesh, its index in `nodes`, which may have the mark of a ghost.
    pub node_slots: &'a [u32],
    pub nodes: &'a [Node],
}

impl Wiring<'_> {
    /// The block of the cells that have not eroded, with the nodes and masses of all. It keeps the state of an `old` one.
    pub fn element_block(&self, cut: &Cells, owned: Range<u32>, old: Option<ElementBlock>) -> ElementBlock {
        let Self { body, node_slots, nodes: all_nodes } = *self;
        let first = cut.cells[0] as usize;
        let (kernel, count) = (Arc::clone(body.kernel_of(first)), body.mesh.corners(first).len());
        let is_live = |cell: u32| !body.is_eroded(cell as usize);
        let cells = Vec::from_iter(cut.cells.iter().copied().filter(|&cell| is_live(cell)));

        let slot_of = |node: u32| node_slots[node as usize] & !GHOST;
        let slots_of = |cell: &u32| body.mesh.corners(*cell as usize).iter().map(|&node| slot_of(node));
        let slots = Vec::from_iter(cut.cells.iter().flat_map(slots_of));
        let sorted = |mut slots: Vec<u32>| {
            slots.sort_unstable();
            slots.dedup();
            slots
        };
        let hanging = sorted(slots.iter().copied().filter(|&slot| slot >= HANGING).collect());
        let parents = |slot: u32| Some(hanging_in(&body.mesh, slot)?.parents.map(slot_of));
        let needed = slots.iter().copied().chain(hanging.iter().filter_map(|&slot| parents(slot)).flatten());
        let foreign = sorted(needed.filter(|slot| *slot < HANGING && !owned.contains(slot)).collect());
        let (used, spare) =
            (owned.len() + foreign.len(), Vec::from_iter(cells.last().into_iter().flat_map(slots_of)));
        let local = |slot: u32| match slot {
            _ if owned.contains(&slot) => (slot - owned.start) as u16,
            HANGING.. => (used + spare.len() + hanging.partition_point(|&other| other < slot)) as u16,
            _ => (owned.len() + foreign.partition_point(|&other| other < slot)) as u16,
        };
        let follower = |(&slot, node)| Some(Follower { node, parents: parents(slot)?.map(local) });
        let followers = Vec::from_iter(spare.iter().chain(&hanging).zip(used as u16..).filter_map(follower));
        let stand_ins = spare.iter().map(|&slot| parents(slot).map_or(slot, |parents| parents[0]));
        let nodes = Vec::from_iter(owned.clone().chain(foreign.iter().copied()).chain(stand_ins));
        let all_locals = Vec::from_iter(slots.iter().map(|&slot| local(slot)));
        let of_live = all_locals.chunks(count).zip(&cut.cells).filter(|(_, cell)| is_live(**cell));
        let locals = Vec::from_iter(of_live.flat_map(|(own, _)| own).copied());

        let mut masses = vec![0.0; nodes.len() + hanging.len()];
        let mut prepare = || {
            let position = |&slot: &u32| match hanging_in(&body.mesh, slot) {
                Some(hanging) => body.mesh.points()[hanging.node as usize].into(),
                None => all_nodes[slot as usize].position.into(),
            };
            let positions = Vec::from_iter(nodes.iter().chain(&hanging).map(position));
            let factors = Vec::from_iter(cells.iter().filter_map(|&cell| body.mass_factor(cell as usize)));
            let ends = surviving_patches(&cut.patch_ends, |element| is_live(cut.cells[element]));
            kernel.prepare(&locals, &ends, &factors, used as u16, &positions, &mut masses)
        };
        let mut proportions = Vec::new();
        let (state, faces) =
            if let Some(ElementBlock { mut state, cells: before, mut faces, proportions: kept, .. }) = old {
                proportions
                    .extend(kept.into_iter().zip(&before).filter(|own| is_live(*own.1)).map(|own| own.0));
                if before.len() > cells.len() {
                    kernel.retain(&mut state, |element| is_live(before[element]));
                    faces.retain(|face| is_live(before[usize::from(face.element)]));
                    for face in &mut faces {
                        face.element =
                            before[..face.element.into()].iter().filter(|&&cell| is_live(cell)).count()
                                as u16;
                    }
                }
                if cut.masses.is_empty() {
                    // The masses must have the bits that a new block gives them.
                    prepare();
                }
                kernel.connect(&mut state, &locals, used as u16);
                (state, faces)
            } else {
                (prepare(), Vec::new())
            };
        if !cut.masses.is_empty() {
            masses.fill(0.0);
            all_locals.iter().zip(&cut.masses).for_each(|(&node, mass)| masses[usize::from(node)] += mass);
        }
        let part = body.part_of(first);
        let is_watched = body.parts[part].erosion.is_some() || body.parts[part].remeshing.is_some();
        let of_cell = |&cell: &u32| body.made_proportions(cell as usize);
        proportions.extend(cells[proportions.len()..].iter().filter(|_| is_watched).map(of_cell));
        let mut block = ElementBlock::unconnected(kernel, part, state);
        (block.cells, block.proportions, block.faces) = (cells, proportions, faces);
        (block.nodes, block.used, block.followers) = (nodes, used, followers);
        (block.forces, block.lumped_masses) = (vec![NodeForce([0.0; 4]); masses.len()], masses);
        block.moments = vec![NodeForce::default(); if block.kernel.is_structural() { block.used } else { 0 }];
        block.offer_masses();
        if cut.masses.is_empty() {
            block.lumped_masses = Vec::new();
        }
        block
    }
}
