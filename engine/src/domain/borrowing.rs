//! Reading nodes and elements wherever they are, for the work between steps. A rank names what it is going to need, and gets
//! copies of what it does not own.

use crate::{
    Body,
    domain::{
        Domain,
        element_block::ElementBlock,
        node_block::{Node, present_velocity},
    },
};
use brunt_elements::kernel::State;
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::{collections::HashMap, sync::Arc};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Loan {
    node: Node,
    last_velocity: Vector,
    padding: [f64; 5],
}

/// A domain and what has been borrowed for it.
pub(crate) struct Borrowed<'a> {
    pub domain: &'a Domain,
    pub body: &'a Body,
    nodes: HashMap<u32, Loan>,
    /// The values of the nodal fields at those nodes.
    rows: HashMap<u32, Vec<f64>>,
    /// Other ranks' blocks, by their places among the blocks of all ranks. They have only their kernels and states.
    blocks: HashMap<usize, ElementBlock>,
}

impl Domain {
    /// Borrows these nodes, or the parents of those that hang.
    pub fn borrow<'a>(&'a self, body: &'a Body, nodes: impl IntoIterator<Item = u32>) -> Borrowed<'a> {
        let mut borrowed = Borrowed {
            domain: self,
            body,
            rows: HashMap::new(),
            nodes: HashMap::new(),
            blocks: HashMap::new(),
        };
        if !self.ranks().is_alone() {
            let bearers = nodes.into_iter().flat_map(|node| self.bearers(&body.mesh, node));
            let foreign = bearers.filter(|&(node, _)| !self.owns(node));
            let mut wanted =
                Vec::from_iter(foreign.map(|(node, _)| (self.partition.owner_of_node(node), node)));
            wanted.sort_unstable();
            wanted.dedup();
            let loans = self.ranks().ask(&wanted, |node| Loan {
                node: *borrowed.node(node),
                last_velocity: borrowed.last_velocity(node),
                padding: [0.0; 5],
            });
            borrowed.nodes = wanted.iter().map(|own| own.1).zip(loans).collect();
        }
        borrowed
    }
}

impl Borrowed<'_> {
    /// Also borrows the nodal fields at its nodes.
    pub fn and_fields(mut self) -> Self {
        let (partition, width) = (&self.domain.partition, self.domain.fields.layout.width);
        if partition.ranks.is_alone() || width == 0 {
            return self;
        }
        let mut wanted = Vec::from_iter(self.nodes.keys().map(|&node| (partition.owner_of_node(node), node)));
        wanted.sort_unstable();
        let rows_of = |nodes: Vec<u32>| nodes.into_iter().flat_map(|node| self.row(node)).copied().collect();
        let asked = partition.ranks.route(wanted.iter().copied());
        let rows: Vec<f64> = partition.ranks.deliver(asked.into_iter().map(rows_of).collect()).concat();
        self.rows = wanted.iter().map(|&(_, node)| node).zip(rows.chunks(width).map(Vec::from)).collect();
        self
    }

    /// The values of the nodal fields at a node that does not hang.
    pub fn row(&self, node: u32) -> &[f64] {
        if self.domain.owns(node) {
            self.domain.fields.row(self.domain.node_slots[node as usize] as usize)
        } else {
            &self.rows[&node]
        }
    }

    /// One entry of that row at any node of the mesh.
    pub fn component(&self, node: u32, component: usize) -> f64 {
        let of = |node: u32| self.row(node)[component];
        self.domain.hanging(&self.body.mesh, node).map_or_else(|| of(node), |hanging| hanging.mean(of))
    }

    /// Also borrows the elements of these cells, but for those that have eroded.
    pub fn and_cells(mut self, cells: impl IntoIterator<Item = u32>) -> Self {
        let (Domain { partition, .. }, body) = (self.domain, self.body);
        if partition.ranks.is_alone() {
            return self;
        }
        let mut wanted = Vec::from_iter(
            cells.into_iter().filter(|&cell| !partition.has_cell(cell) && !body.is_eroded(cell as usize)),
        );
        wanted.sort_unstable_by_key(|&cell| partition.locate_cell(cell));
        wanted.dedup_by_key(|&mut cell| partition.locate_cell(cell).0);
        let pack = |cells: Vec<u32>| {
            let mut bytes = Vec::new();
            cells.into_iter().for_each(|cell| self.domain.element_of(cell as usize).0.state.pack(&mut bytes));
            bytes
        };
        let asked = partition.ranks.route(wanted.iter().map(|&cell| (partition.owner_of_cell(cell), cell)));
        let parcels = partition.ranks.deliver(asked.into_iter().map(pack).collect());
        let states = parcels
            .iter()
            .map(Vec::as_slice)
            .flat_map(|mut bytes| std::iter::from_fn(move || State::unpack(&mut bytes)));
        for (&cell, state) in wanted.iter().zip(states) {
            let (kernel, part) = (Arc::clone(body.kernel_of(cell as usize)), body.part_of(cell as usize));
            self.blocks.insert(partition.locate_cell(cell).0, ElementBlock::unconnected(kernel, part, state));
        }
        self
    }

    /// A node of the mesh that does not hang.
    #[inline]
    pub fn node(&self, node: u32) -> &Node {
        if self.domain.owns(node) {
            &self.domain.nodes[self.domain.node_slots[node as usize] as usize]
        } else {
            &self.nodes[&node].node
        }
    }

    /// The velocity of the step before an observed one.
    fn last_velocity(&self, node: u32) -> Vector {
        if !self.domain.owns(node) {
            return self.nodes[&node].last_velocity;
        }
        let (block, place) = self.domain.locate_node(node);
        self.domain.node_blocks[block].last_velocities[usize::from(place)]
    }

    /// What `value` finds for any node of the mesh, or the mean over its parents.
    #[inline]
    fn at(&self, node: u32, value: impl Fn(u32) -> Vector) -> Vector {
        self.domain.hanging(&self.body.mesh, node).map_or_else(|| value(node), |hanging| hanging.mean(&value))
    }

    #[inline]
    pub fn position(&self, node: u32) -> Vector {
        self.at(node, |node| self.node(node).position)
    }

    /// The velocity of the coming step.
    pub fn velocity(&self, node: u32) -> Vector {
        self.at(node, |node| self.node(node).velocity)
    }

    /// The velocity after an observed step, of which the share `past` has gone by.
    pub fn present_velocity(&self, node: u32, past: f64) -> Vector {
        self.at(node, |node| present_velocity(self.last_velocity(node), self.node(node).velocity, past))
    }

    /// Where a node will be after a `step` at its present velocity.
    pub fn ahead(&self, node: u32, step: f64) -> Vector {
        self.at(node, |node| self.node(node).position + self.node(node).velocity * step)
    }

    /// The block that holds a cell, and the cell's place in it.
    pub fn element_of(&self, cell: usize) -> (&ElementBlock, usize) {
        if self.domain.partition.has_cell(cell as u32) {
            return self.domain.element_of(cell);
        }
        let (block, element) = self.domain.partition.locate_cell(cell as u32);
        (&self.blocks[&block], element.into())
    }
}
