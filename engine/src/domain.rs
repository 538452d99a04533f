//! A model's mesh in the form that the time step works on: blocks of elements along a curve,
//! and nodes numbered by the first block that uses them.
//!
//! All that depends on the mesh is built here from a [`Model`], so a changed mesh needs only a new domain.

use crate::{
    Drive, Model,
    blocks::{self, Cells},
    dashpot,
    element_phase::{ElementBlock, LoadedFace},
    node_phase::{Constraint, Node, NodeBlock, NodeLoad, Share},
};
use brunt_elements::kernel::{BLOCK_SIZE, Prefetch};
use brunt_mesh::Vector;
use rayon::prelude::*;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Domain {
    /// For each block, its place among them as they were cut.
    pub order: Vec<u32>,
    pub element_blocks: Vec<ElementBlock>,
    /// Entry `b` is for the nodes that element block `b` uses first, which it is said to own.
    pub node_blocks: Vec<NodeBlock>,
    pub nodes: Vec<Node>,
    /// Block `b` owns the nodes `node_bounds[b]..node_bounds[b + 1]`.
    pub node_bounds: Vec<u32>,
    /// For each node of the mesh, its index in `nodes`.
    pub node_slots: Vec<u32>,
    /// For each cell of the mesh, its block times `BLOCK_SIZE` plus its place in the block.
    cell_slots: Vec<u32>,
    pub part_masses: Vec<f64>,
    /// The memory that each block needs in the element phase.
    pub footprints: Vec<Prefetch>,
}

impl Domain {
    /// Without an `order` the blocks stay as they are cut.
    pub fn build(model: &Model, order: Option<Vec<u32>>) -> Self {
        let mut cut = blocks::cut(model);
        let order = order.unwrap_or_else(|| (0..cut.len() as u32).collect());
        let blocks = Vec::from_iter(order.iter().map(|&block| std::mem::take(&mut cut[block as usize])));
        let mut cell_slots = vec![0; model.mesh.cells()];
        let mut node_slots = vec![u32::MAX; model.mesh.points().len()];
        let (mut nodes, mut node_bounds) = (Vec::with_capacity(node_slots.len()), vec![0]);
        for (block, Cells { cells, .. }) in blocks.iter().enumerate() {
            for (place, &cell) in cells.iter().enumerate() {
                cell_slots[cell as usize] = (block * BLOCK_SIZE + place) as u32;
                for &node in model.mesh.corners(cell as usize) {
                    if node_slots[node as usize] == u32::MAX {
                        node_slots[node as usize] = nodes.len() as u32;
                        nodes.push(Node { position: model.mesh.points()[node as usize], ..Node::default() });
                    }
                }
            }
            node_bounds.push(nodes.len() as u32);
        }
        let element_blocks = (blocks.into_par_iter().zip(node_bounds.par_windows(2)))
            .map(|(cells, owned)| element_block(model, cells, owned[0]..owned[1], &node_slots, &nodes))
            .collect();
        let node_blocks =
            node_bounds.windows(2).map(|owned| NodeBlock::new((owned[1] - owned[0]) as usize)).collect();
        let mut domain = Self {
            order,
            element_blocks,
            node_blocks,
            nodes,
            node_bounds,
            node_slots,
            cell_slots,
            part_masses: Vec::new(),
            footprints: Vec::new(),
        };
        domain.connect_blocks();
        domain.set_masses_and_velocities(model);
        domain.apply_constraints(model);
        domain.apply_loads(model);
        dashpot::attach(model, &mut domain);
        let footprint = |(index, block): (usize, &ElementBlock)| {
            block.state.footprint().and(&block.forces).and(domain.owned_nodes(index)).and(&block.nodes)
        };
        domain.footprints = domain.element_blocks.iter().enumerate().map(footprint).collect();
        domain
    }

    /// The block that owns a node of the mesh, and the node's place in it.
    pub fn locate_node(&self, node: u32) -> (usize, u16) {
        locate(&self.node_bounds, self.node_slots[node as usize])
    }

    /// The block that holds a cell of the mesh, and the cell's place in it.
    pub fn locate_cell(&self, cell: u32) -> (usize, u16) {
        let slot = self.cell_slots[cell as usize] as usize;
        (slot / BLOCK_SIZE, (slot % BLOCK_SIZE) as u16)
    }

    pub fn owned_nodes(&self, block: usize) -> &[Node] {
        &self.nodes[self.node_bounds[block] as usize..self.node_bounds[block + 1] as usize]
    }

    /// Tells each owner which later blocks have forces for its nodes.
    fn connect_blocks(&mut self) {
        for (index, block) in self.element_blocks.iter().enumerate() {
            for source in self.owned_nodes(index).len()..block.used {
                let (owner, node) = locate(&self.node_bounds, block.nodes[source]);
                self.node_blocks[owner].shares.push(Share {
                    block: index as u32,
                    source: source as u16,
                    node,
                });
            }
        }
        self.node_blocks.iter_mut().for_each(|block| block.shares.shrink_to_fit());
    }

    /// A node that parts share gets the mean of their velocities by mass, which keeps the momentum.
    fn set_masses_and_velocities(&mut self, model: &Model) {
        let mut moments = vec![Vector::zeros(); model.parts.len()];
        self.part_masses = vec![0.0; model.parts.len()];
        for block in &self.element_blocks {
            for (slot, mass) in block.masses() {
                self.part_masses[block.part] += mass;
                moments[block.part] += self.nodes[slot].position * mass;
            }
        }
        for block in &self.element_blocks {
            let (part, centre) =
                (&model.parts[block.part], moments[block.part] / self.part_masses[block.part]);
            for (slot, mass) in block.masses() {
                let node = &mut self.nodes[slot];
                let velocity = part.velocity + part.angular_velocity.cross(&(node.position - centre));
                node.mass += mass;
                node.inverse_mass = 1.0 / node.mass;
                node.velocity += (velocity - node.velocity) * (mass / node.mass);
            }
        }
    }

    /// A driven node starts with the velocity that it is given.
    fn apply_constraints(&mut self, model: &Model) {
        for (&node, &drives) in &model.drives {
            let velocity = &mut self.nodes[self.node_slots[node as usize] as usize].velocity;
            for (axis, drive) in drives.into_iter().enumerate() {
                velocity[axis] = match drive {
                    Drive::Free => velocity[axis],
                    Drive::Fixed => 0.0,
                    Drive::Motion(motion) => {
                        let motion = &model.motions[motion as usize];
                        motion.velocity * motion.curve.at(0.0)
                    }
                };
            }
            let (block, node) = self.locate_node(node);
            self.node_blocks[block].constraints.push(Constraint { node, drives });
        }
        self.node_blocks
            .iter_mut()
            .for_each(|block| block.constraints.sort_by_key(|constraint| constraint.node));
    }

    fn apply_loads(&mut self, model: &Model) {
        for (pressure, load) in model.pressures.iter().zip(0..) {
            for face in &pressure.faces {
                let (block, element) = self.locate_cell(face.cell);
                self.element_blocks[block].faces.push(LoadedFace::new(load, element, face.side));
            }
        }
        for (force, load) in model.forces.iter().zip(0..) {
            let mass = |&node: &u32| self.nodes[self.node_slots[node as usize] as usize].mass;
            let weights = force.weights.clone().unwrap_or_else(|| force.nodes.iter().map(mass).collect());
            let total: f64 = weights.iter().sum();
            for (&node, weight) in force.nodes.iter().zip(weights) {
                let (block, node) = self.locate_node(node);
                self.node_blocks[block].loads.push(NodeLoad { node, load, share: weight / total });
            }
        }
    }
}

fn locate(node_bounds: &[u32], slot: u32) -> (usize, u16) {
    let block = node_bounds.partition_point(|&start| start <= slot) - 1;
    (block, (slot - node_bounds[block]) as u16)
}

fn element_block(
    model: &Model,
    Cells { cells, patch_ends }: Cells,
    owned: std::ops::Range<u32>,
    node_slots: &[u32],
    all_nodes: &[Node],
) -> ElementBlock {
    let part = model.part_of(cells[0] as usize);
    let kind = model.mesh.kind(cells[0] as usize);
    let kernel = Arc::clone(model.kernel_of(cells[0] as usize));

    let corners = cells.iter().flat_map(|&cell| model.mesh.corners(cell as usize));
    let slots: Vec<u32> = corners.map(|&node| node_slots[node as usize]).collect();
    let mut foreign: Vec<u32> = slots.iter().copied().filter(|slot| !owned.contains(slot)).collect();
    foreign.sort_unstable();
    foreign.dedup();
    let local = |slot: &u32| match foreign.binary_search(slot) {
        Ok(place) => (owned.len() + place) as u16,
        Err(_) => (slot - owned.start) as u16,
    };
    let locals: Vec<u16> = slots.iter().map(local).collect();
    let used = owned.len() + foreign.len();
    let spare = &slots[slots.len() - kind.corners()..];
    let nodes: Vec<u32> = owned.chain(foreign.iter().chain(spare).copied()).collect();

    let positions: Vec<_> = nodes.iter().map(|&slot| all_nodes[slot as usize].position.into()).collect();
    let mut masses = vec![0.0; nodes.len()];
    let state = kernel.prepare(&locals, &patch_ends, used as u16, &positions, &mut masses);
    ElementBlock::new(kernel, part, cells, nodes, used, state, &masses)
}
