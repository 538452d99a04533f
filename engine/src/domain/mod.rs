//! One rank's share of a model's mesh in the form that the time step works on: blocks of elements along a curve,
//! and nodes numbered by the first block that uses them.
//!
//! Hanging nodes are not among its nodes: each block that has one works it out from its parents.

pub(crate) mod borrowing;
mod build;
pub(crate) mod dashpot;
pub(crate) mod element_block;
pub(crate) mod fields;
mod initial;
mod links;
mod lookahead;
pub(crate) mod nodal_sums;
pub(crate) mod node_block;
pub(crate) mod node_pass;
pub(crate) mod patching;
mod persist;
pub(crate) mod sections;
pub(crate) mod spins;
mod splitting;
mod wiring;

use crate::{
    Body, InitialField,
    domain::{
        element_block::ElementBlock,
        fields::NodalValues,
        lookahead::Lookahead,
        node_block::{Node, NodeBlock},
    },
    parallel::{
        blocks::{self, Cells},
        ghosts::Seam,
        partition::{GHOST, HANGING, Partition},
    },
};
use brunt_contact::Debris;
use brunt_loadbalance::Ranks;
use brunt_mesh::{Hanging, Mesh, Vector};
use std::{ops::Range, sync::Arc};

#[derive(Default)]
pub(crate) struct Domain {
    pub partition: Arc<Partition>,
    /// For each block of all ranks, its place among them as they were cut.
    pub order: Vec<u32>,
    pub element_blocks: Vec<ElementBlock>,
    /// Entry `b` is for the nodes that element block `b` uses first, which it is said to own.
    pub node_blocks: Vec<NodeBlock>,
    pub nodes: Vec<Node>,
    pub fields: NodalValues,
    /// The mass of each of this rank's nodes without scaling, if the model [sheds](crate::Model::sheds_mass) what that adds.
    pub real_masses: Vec<f64>,
    /// Block `b` has the slots `node_bounds[b]..node_bounds[b + 1]`, of which the last may be vacant. Those before the first are ghosts.
    pub node_bounds: Vec<u32>,
    /// For each node of the mesh, its index in `nodes` if this rank owns it. Otherwise it is marked.
    pub node_slots: Vec<u32>,
    /// The reverse, if the domain may have to be reconnected.
    names: Vec<u32>,
    pub seam: Seam,
    /// On all ranks together: how many cells have not eroded, and the nodes that none of those has, sorted.
    pub live_cells: usize,
    pub debris: Vec<Debris>,
    /// The cells of all ranks' blocks, if the domain may have to be reconnected.
    cut: Vec<Cells>,
    pub part_masses: Vec<f64>,
    pub lookahead: Lookahead,
}

impl Domain {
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

    /// The same, if the node in each slot were at one of some `positions`.
    pub fn corners_among(&self, mesh: &Mesh, cell: usize, positions: &[Vector]) -> [Vector; 8] {
        let mut corners = [Vector::zeros(); 8];
        for (corner, &node) in corners.iter_mut().zip(mesh.corners(cell)) {
            *corner = self.at(mesh, node, |slot| positions[slot]);
        }
        corners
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

    /// The block that owns one of this rank's nodes of the mesh, and its place there.
    pub fn locate_node(&self, node: u32) -> (usize, u16) {
        locate(&self.node_bounds, self.node_slots[node as usize])
    }

    /// The block that holds one of this rank's cells, and the cell's place in it.
    #[inline]
    pub fn locate_cell(&self, cell: u32) -> (usize, u16) {
        let (block, element) = self.partition.locate_cell(cell);
        (block - self.partition.blocks().start, element)
    }

    /// The block that holds one of this rank's cells, and the cell's element in it.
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

    /// A guess at the work of each block.
    pub fn costs(&self) -> Vec<f64> {
        self.element_blocks.iter().map(|block| blocks::cost(&block.kernel, block.cells.len())).collect()
    }

    /// Where each block of all ranks is now.
    pub fn block_centres(&self) -> Vec<Vector> {
        let centre = |block: &ElementBlock| {
            let nodes = block.nodes[..block.used].iter();
            nodes.map(|&slot| self.nodes[slot as usize].position).sum::<Vector>() / block.used as f64
        };
        self.ranks().gather(self.element_blocks.iter().map(centre).collect())
    }

    /// Makes the blocks forget the masses that they were built with. A rigid block may never write its forces again.
    pub fn clear_forces(&mut self) {
        self.element_blocks.iter_mut().for_each(|block| bytemuck::fill_zeroes(&mut block.forces));
    }

    /// The momentum of all ranks, with the velocities of the coming step.
    pub fn momentum(&self) -> Vector {
        self.sum(|block| self.owned_nodes(block).iter().map(|node| node.velocity * node.mass).sum())
    }

    /// The kinetic energy of all ranks, with the velocities of the coming step.
    pub fn kinetic_energy(&self) -> f64 {
        self.sum(|block| {
            let of_spins = self.owned_spins(block).map(|spin| 0.5 * spin.inertia * spin.next.norm_squared());
            self.owned_nodes(block)
                .iter()
                .map(|node| 0.5 * node.mass * node.velocity.norm_squared())
                .chain(of_spins)
                .sum()
        })
    }

    /// If the model has an initial field: replaces its value in each cell that has it.
    pub fn change_initial_field(&mut self, body: &Body, change: impl Fn(&InitialField, usize, f64) -> f64) {
        let Some(field) = &body.initial_field else { return };
        for ElementBlock { kernel, state, cells, .. } in &mut self.element_blocks {
            let Some(row) = kernel.row(&field.name) else { continue };
            for (element, &cell) in cells.iter().enumerate() {
                kernel.change_field(state, element, row, |own| change(field, cell as usize, own));
            }
        }
    }

    /// The mass that results give the node in a slot: without what scaling has added only for a while.
    pub fn lasting_mass(&self, slot: usize) -> Option<f64> {
        self.real_masses.get(slot).copied().or_else(|| Some(self.nodes.get(slot)?.mass))
    }

    pub fn owned_nodes(&self, block: usize) -> &[Node] {
        &self.nodes[self.owned_slots(block)]
    }

    /// The nodes of the mesh that those are, if the model can fail.
    pub fn owned_names(&self, block: usize) -> &[u32] {
        &self.names[self.owned_slots(block)]
    }

    fn owned_slots(&self, block: usize) -> Range<usize> {
        let first = self.node_bounds[block] as usize;
        first..first + self.node_blocks[block].count()
    }
}

#[inline]
fn hanging_in(mesh: &Mesh, slot: u32) -> Option<&Hanging> {
    mesh.hanging().get(slot.checked_sub(HANGING)? as usize)
}

fn locate(node_bounds: &[u32], slot: u32) -> (usize, u16) {
    let block = node_bounds.partition_point(|&start| start <= slot) - 1;
    (block, (slot - node_bounds[block]) as u16)
}
