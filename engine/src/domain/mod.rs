//! One rank's share of a model's mesh in the form that the time step works on: blocks of elements along a curve,
//! and nodes numbered by the first block that uses them.
//!
//! All that depends on the mesh is built here from a [`Model`], so a changed mesh needs only a new domain.
//! Hanging nodes are not among its nodes: each block that has one works it out from its parents.

pub(crate) mod blocks;
pub(crate) mod borrowing;
pub(crate) mod dashpot;
pub(crate) mod initial;
pub(crate) mod lookahead;
pub(crate) mod wiring;

use crate::{
    InitialField, Model,
    domain::{blocks::Cells, lookahead::Lookahead, wiring::element_block},
    parallel::{
        ghosts::Seam,
        partition::{GHOST, HANGING, Numbering, Partition},
    },
    step::{
        element_phase::{ElementBlock, LoadedFace},
        node_phase::{Node, NodeBlock, Share},
    },
};
use brunt_contact::Debris;
use brunt_loadbalance::{Portions, Ranks};
use brunt_mesh::{Hanging, Mesh, Proportions, Vector};
use rayon::prelude::*;
use std::sync::Arc;

const DISTURBED: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Domain {
    pub partition: Arc<Partition>,
    /// For each block of all ranks, its place among them as they were cut.
    pub order: Vec<u32>,
    pub element_blocks: Vec<ElementBlock>,
    /// Entry `b` is for the nodes that element block `b` uses first, which it is said to own.
    pub node_blocks: Vec<NodeBlock>,
    pub nodes: Vec<Node>,
    /// Block `b` owns the nodes `node_bounds[b]..node_bounds[b + 1]`. Those before the first are ghosts.
    pub node_bounds: Vec<u32>,
    /// For each node of the mesh, its index in `nodes` if this rank owns it. Otherwise it is marked.
    pub node_slots: Vec<u32>,
    pub seam: Seam,
    /// Of all ranks: how many cells have not eroded, and the nodes that none of those has, sorted.
    pub live_cells: usize,
    pub debris: Vec<Debris>,
    /// The cells of all ranks' blocks, if the domain may have to be reconnected.
    cut: Vec<Cells>,
    pub part_masses: Vec<f64>,
    pub lookahead: Lookahead,
}

impl Domain {
    /// Without an `order` the blocks stay as they are cut.
    pub fn build(model: &Model, order: Option<Vec<u32>>, ranks: &Ranks, portions: &Portions) -> Self {
        let mut cut = blocks::cut(model);
        let order = order.unwrap_or_else(|| (0..cut.len() as u32).collect());
        let mut blocks = Vec::from_iter(order.iter().map(|&block| std::mem::take(&mut cut[block as usize])));
        let cost =
            |block: &Cells| blocks::cost(model.body.kernel_of(block.cells[0] as usize), block.cells.len());
        let bounds = portions.cut(&Vec::from_iter(blocks.iter().map(cost)));
        if model.can_fail() {
            let masses = |&cell: &u32| {
                model
                    .body
                    .corner_masses(cell as usize)
                    .into_iter()
                    .take(model.body.mesh.corners(cell as usize).len())
            };
            blocks[bounds[ranks.rank()]..bounds[ranks.rank() + 1]]
                .par_iter_mut()
                .for_each(|block| block.masses = block.cells.iter().flat_map(masses).collect());
        }
        let mut domain = Self::assemble(model, (order, blocks), (ranks.clone(), bounds), None);
        let partition = Arc::clone(&domain.partition);
        for (pressure, load) in model.stage.pressures.iter().zip(0..) {
            for face in pressure
                .faces
                .iter()
                .filter(|face| partition.has_cell(face.cell) && !model.body.is_eroded(face.cell as usize))
            {
                let (block, element) = domain.locate_cell(face.cell);
                domain.element_blocks[block].faces.push(LoadedFace::new(load, element, face.side));
            }
        }
        domain
    }

    /// Takes the elements of an `old` one, for a model with the same cells. The nodes are as at the start.
    /// Only the cells around the `disturbed` nodes may have changed.
    pub fn reconnect(model: &Model, old: &mut Self, disturbed: &[u32]) -> Self {
        let cut = (std::mem::take(&mut old.order), std::mem::take(&mut old.cut));
        Self::assemble(
            model,
            cut,
            (old.ranks().clone(), old.partition.bounds.clone()),
            Some((old, disturbed)),
        )
    }

    /// For each slot, its node's among the `new` ones, or `DISTURBED`.
    fn slots_among(&self, new: &[u32], disturbed: &[u32]) -> Vec<u32> {
        let mut slots = vec![DISTURBED; self.nodes.len()];
        let undisturbed = self.node_slots.iter().zip(new.iter().copied());
        let disturbed =
            disturbed.iter().filter_map(|&node| Some((self.node_slots.get(node as usize)?, DISTURBED)));
        undisturbed.chain(disturbed).for_each(|(&old, new)| {
            slots.get_mut((old & !GHOST) as usize).into_iter().for_each(|slot| *slot = new)
        });
        slots
    }

    fn assemble(
        model: &Model,
        (order, mut cut): (Vec<u32>, Vec<Cells>),
        (ranks, bounds): (Ranks, Vec<usize>),
        old: Option<(&mut Self, &[u32])>,
    ) -> Self {
        let (partition, Numbering { slots: mut node_slots, nodes: mut used, bounds: node_bounds }) =
            Partition::new(model, &cut, ranks, bounds);
        let at_rest =
            |&node: &u32| Node { position: model.body.mesh.points()[node as usize], ..Node::default() };
        let (nodes, mut own) = (Vec::from_iter(used.iter().map(at_rest)), partition.blocks());
        used.truncate(node_bounds[0] as usize);
        used.shrink_to_fit();
        if !model.can_fail() {
            (cut, own) = (cut.drain(own.clone()).collect(), 0..own.len());
        }
        let (moved, mut old) = old.map_or_else(Default::default, |(old, disturbed)| {
            (old.slots_among(&node_slots, disturbed), Vec::from_iter(old.element_blocks.drain(..).map(Some)))
        });
        old.resize_with(own.len(), || None);
        let element_blocks = (cut[own].par_iter().zip(node_bounds.par_windows(2)).zip(old))
            .map(|((cells, owned), old)| match old {
                Some(mut block) if block.nodes.iter().all(|&slot| moved[slot as usize] != DISTURBED) => {
                    block.renumber(&moved);
                    block
                }
                old => element_block(model, cells, owned[0]..owned[1], (&node_slots, &nodes), old),
            })
            .collect();
        used.iter().for_each(|&node| node_slots[node as usize] |= GHOST);
        let node_blocks =
            node_bounds.windows(2).map(|owned| NodeBlock::new((owned[1] - owned[0]) as usize)).collect();
        let mut domain = Self {
            partition: Arc::new(partition),
            order,
            element_blocks,
            node_blocks,
            nodes,
            node_bounds,
            node_slots,
            live_cells: model.body.mesh.cells()
                - model.body.topology_state.eroded.iter().filter(|&&scale| scale > 0.0).count(),
            debris: debris(model),
            cut: if model.can_fail() { cut } else { Vec::new() },
            ..Self::default()
        };
        domain.connect_blocks();
        domain.join_ranks(&used);
        let foreign = domain.foreign_masses();
        domain.set_masses_and_velocities(model, &foreign);
        domain.apply_constraints(model);
        domain.apply_forces(model);
        dashpot::attach(model, &mut domain, &foreign);
        domain.lookahead = Lookahead::new(&domain);
        domain
    }

    #[inline]
    pub fn ranks(&self) -> &Ranks {
        &self.partition.ranks
    }

    /// Each node of the mesh that this rank [owns](Self::owns), with its slot.
    pub fn owned(node_slots: &[u32]) -> impl Iterator<Item = (u32, usize)> {
        (0..).zip(node_slots).filter(|(_, slot)| **slot < GHOST).map(|(node, &slot)| (node, slot as usize))
    }

    /// Whether a node is this rank's and does not hang.
    #[inline]
    pub fn owns(&self, node: u32) -> bool {
        self.node_slots[node as usize] < GHOST
    }

    /// A node of the mesh, if this rank owns it.
    #[inline]
    pub fn own_mut(&mut self, node: u32) -> Option<&mut Node> {
        self.nodes.get_mut(self.node_slots[node as usize] as usize)
    }

    #[inline]
    pub fn hanging<'a>(&self, mesh: &'a Mesh, node: u32) -> Option<&'a Hanging> {
        hanging_in(mesh, self.node_slots[node as usize])
    }

    /// What `value` finds at the slot of a corner of one of this rank's cells, or the mean over its parents.
    #[inline]
    fn at(&self, mesh: &Mesh, node: u32, value: impl Fn(usize) -> Vector) -> Vector {
        let of = |node: u32| value((self.node_slots[node as usize] & !GHOST) as usize);
        self.hanging(mesh, node).map_or_else(|| of(node), |hanging| hanging.mean(of))
    }

    #[inline]
    pub fn position(&self, mesh: &Mesh, node: u32) -> Vector {
        self.at(mesh, node, |slot| self.nodes[slot].position)
    }

    #[inline]
    pub fn velocity(&self, mesh: &Mesh, node: u32) -> Vector {
        self.at(mesh, node, |slot| self.nodes[slot].velocity)
    }

    /// Where the corners of a cell are; the entries past its last are zero.
    #[inline(always)]
    pub fn corners(&self, mesh: &Mesh, cell: usize) -> [Vector; 8] {
        let mut corners = [Vector::zeros(); 8];
        for (corner, &node) in corners.iter_mut().zip(mesh.corners(cell)) {
            *corner = match self.nodes.get(self.node_slots[node as usize] as usize) {
                Some(own) => own.position,
                None => self.position(mesh, node),
            };
        }
        corners
    }

    /// Of an element that may erode or be remeshed: when its cell was made, and now.
    #[inline(always)]
    pub fn proportions(&self, mesh: &Mesh, block: &ElementBlock, element: usize) -> [Proportions; 2] {
        let corners = self.corners(mesh, block.cells[element] as usize);
        [block.proportions[element], block.kernel.cell().proportions(&corners)]
    }

    /// The nodes that bear what acts on a node of the mesh, each with its share.
    pub fn bearers(&self, mesh: &Mesh, node: u32) -> impl Iterator<Item = (u32, f64)> + use<> {
        let (nodes, count) = self.hanging(mesh, node).map_or(([node; 4], 1), |hanging| (hanging.parents, 4));
        nodes.into_iter().take(count).map(move |node| (node, 1.0 / count as f64))
    }

    /// The block that owns a slot, and its place there.
    pub fn locate_slot(&self, slot: usize) -> (usize, u16) {
        locate(&self.node_bounds, slot as u32)
    }

    /// The same for one of this rank's nodes of the mesh.
    pub fn locate_node(&self, node: u32) -> (usize, u16) {
        locate(&self.node_bounds, self.node_slots[node as usize])
    }

    /// The block that holds one of this rank's cells, and the cell's place in it.
    #[inline]
    pub fn locate_cell(&self, cell: u32) -> (usize, u16) {
        let (block, element) = self.partition.locate_cell(cell);
        (block - self.partition.blocks().start, element)
    }

    /// The same as a reference.
    pub fn element_of(&self, cell: usize) -> (&ElementBlock, usize) {
        let (block, element) = self.locate_cell(cell as u32);
        (&self.element_blocks[block], element.into())
    }

    pub fn is_debris(&self, node: u32) -> bool {
        self.debris.binary_search_by_key(&node, |debris| debris.node).is_ok()
    }

    /// For each cell of the mesh the first of its patch; empty if there are no patches.
    pub fn patches(&self, mesh: &Mesh) -> Vec<u32> {
        let of_block = |block: &ElementBlock| {
            let ends = block.state.patch_ends().iter().map(|&end| usize::from(end));
            let patches =
                [0].into_iter().chain(ends.clone()).zip(ends).map(|(start, end)| &block.cells[start..end]);
            Vec::from_iter(patches.flat_map(|cells| cells.iter().map(|&cell| [cell, cells[0]])))
        };
        let mut labels = Vec::new();
        self.ranks().each(self.element_blocks.iter().flat_map(of_block), |[cell, label]| {
            labels.resize(mesh.cells(), u32::MAX);
            labels[cell as usize] = label;
        });
        labels
    }

    /// The sum of what `value` finds for each block of all ranks, given its index in its own.
    pub fn sum<T: bytemuck::Pod + std::ops::Add<Output = T>>(&self, value: impl Fn(usize) -> T) -> T {
        let own = (0..self.element_blocks.len()).map(value);
        self.ranks().fold(self.partition.blocks().start, own, |a, b| a + b).unwrap_or(T::zeroed())
    }

    /// With the velocities of the coming step.
    pub fn kinetic_energy(&self) -> f64 {
        self.sum(|block| {
            self.owned_nodes(block).iter().map(|node| 0.5 * node.mass * node.velocity.norm_squared()).sum()
        })
    }

    /// If the model has an initial field: replaces its value in each cell that has it.
    pub fn change_initial_field(&mut self, model: &Model, change: impl Fn(&InitialField, usize, f64) -> f64) {
        let Some(field) = &model.body.initial_field else { return };
        for ElementBlock { kernel, state, cells, .. } in &mut self.element_blocks {
            let Some(row) = kernel.row(&field.name) else { continue };
            for (element, &cell) in cells.iter().enumerate() {
                kernel.change_field(state, element, row, |own| change(field, cell as usize, own));
            }
        }
    }

    pub fn owned_nodes(&self, block: usize) -> &[Node] {
        &self.nodes[self.node_bounds[block] as usize..self.node_bounds[block + 1] as usize]
    }

    /// Tells each owner which later blocks have forces for its nodes.
    fn connect_blocks(&mut self) {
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
}

fn debris(model: &Model) -> Vec<Debris> {
    let (mesh, cells) = (&*model.body.mesh, 0..model.body.topology_state.eroded.len());
    let mut owners = vec![None; if cells.is_empty() { 0 } else { mesh.points().len() }];
    for is_eroded in [true, false] {
        for cell in cells.clone().filter(|&cell| model.body.is_eroded(cell) == is_eroded) {
            mesh.corners(cell)
                .iter()
                .for_each(|&node| owners[node as usize] = is_eroded.then_some(cell as u32));
        }
    }
    (0..).zip(owners).filter_map(|(node, cell)| Some(Debris { node, cell: cell? })).collect()
}

#[inline]
pub(crate) fn hanging_in(mesh: &Mesh, slot: u32) -> Option<&Hanging> {
    mesh.hanging().get(slot.checked_sub(HANGING)? as usize)
}

fn locate(node_bounds: &[u32], slot: u32) -> (usize, u16) {
    let block = node_bounds.partition_point(|&start| start <= slot) - 1;
    (block, (slot - node_bounds[block]) as u16)
}
