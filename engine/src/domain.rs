//! A model's mesh in the form that the time step works on: blocks of elements along a curve,
//! and nodes numbered by the first block that uses them.
//!
//! All that depends on the mesh is built here from a [`Model`], so a changed mesh needs only a new domain.
//! Hanging nodes are not among its nodes: each block that has one works it out from its parents.

use crate::{
    Drive, InitialField, Model, Spread,
    blocks::{self, Cells},
    dashpot,
    element_phase::{ElementBlock, LoadedFace},
    node_phase::{Constraint, Node, NodeBlock, NodeLoad, Share},
    wiring::element_block,
};
use brunt_contact::Debris;
use brunt_elements::kernel::{BLOCK_SIZE, Prefetch};
use brunt_mesh::{Hanging, Mesh, Vector};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Marks the slot of a hanging node. The rest of it is the node's place among those of the mesh.
pub(crate) const HANGING: u32 = 1 << 31;
const UNSEEN: u32 = u32::MAX;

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
    /// For each node of the mesh, its index in `nodes` unless it hangs.
    pub node_slots: Vec<u32>,
    /// For each cell of the mesh, its block times `BLOCK_SIZE` plus its place in the block, unless it has eroded.
    cell_slots: Vec<u32>,
    /// How many have not eroded, and the nodes that none of those has, sorted.
    pub live_cells: usize,
    pub debris: Vec<Debris>,
    /// The cells of each block, if the domain may have to be reconnected.
    cut: Vec<Cells>,
    pub part_masses: Vec<f64>,
    /// The memory that each block needs in the element phase.
    pub footprints: Vec<Prefetch>,
}

impl Domain {
    /// Without an `order` the blocks stay as they are cut.
    pub fn build(model: &Model, order: Option<Vec<u32>>) -> Self {
        let mut cut = blocks::cut(model);
        let order = order.unwrap_or_else(|| (0..cut.len() as u32).collect());
        let mut blocks = Vec::from_iter(order.iter().map(|&block| std::mem::take(&mut cut[block as usize])));
        if model.can_fail() {
            let masses = |&cell: &u32| {
                model.corner_masses(cell as usize).into_iter().take(model.mesh.corners(cell as usize).len())
            };
            blocks
                .par_iter_mut()
                .for_each(|block| block.masses = block.cells.iter().flat_map(masses).collect());
        }
        let mut domain = Self::assemble(model, order, blocks, Vec::new());
        for (pressure, load) in model.pressures.iter().zip(0..) {
            for face in pressure.faces.iter().filter(|face| !model.is_eroded(face.cell as usize)) {
                let (block, element) = domain.locate_cell(face.cell);
                domain.element_blocks[block].faces.push(LoadedFace::new(load, element, face.side));
            }
        }
        domain
    }

    /// Takes the elements of an `old` one, for a model with the same cells. The nodes are as at the start.
    pub fn reconnect(model: &Model, old: &mut Self) -> Self {
        let blocks = old.element_blocks.drain(..).map(Some).collect();
        Self::assemble(model, std::mem::take(&mut old.order), std::mem::take(&mut old.cut), blocks)
    }

    fn assemble(model: &Model, order: Vec<u32>, cut: Vec<Cells>, mut old: Vec<Option<ElementBlock>>) -> Self {
        let (mut cell_slots, mut live_cells) = (vec![UNSEEN; model.mesh.cells()], 0);
        let mut node_slots = vec![UNSEEN; model.mesh.points().len()];
        model
            .mesh
            .hanging()
            .iter()
            .zip(HANGING..)
            .for_each(|(hanging, slot)| node_slots[hanging.node as usize] = slot);
        let (mut nodes, mut node_bounds) = (Vec::with_capacity(node_slots.len()), vec![0]);
        for (block, Cells { cells, .. }) in cut.iter().enumerate() {
            for (place, &cell) in cells.iter().filter(|&&cell| !model.is_eroded(cell as usize)).enumerate() {
                (cell_slots[cell as usize], live_cells) =
                    ((block * BLOCK_SIZE + place) as u32, live_cells + 1);
            }
            for &cell in cells {
                for corner in model.mesh.corners(cell as usize) {
                    let hanging = hanging_in(&model.mesh, node_slots[*corner as usize]);
                    for &node in hanging.map_or(std::slice::from_ref(corner), |hanging| &hanging.parents) {
                        if node_slots[node as usize] == UNSEEN {
                            node_slots[node as usize] = nodes.len() as u32;
                            nodes.push(Node {
                                position: model.mesh.points()[node as usize],
                                ..Node::default()
                            });
                        }
                    }
                }
            }
            node_bounds.push(nodes.len() as u32);
        }
        old.resize_with(cut.len(), || None);
        let element_blocks = (cut.par_iter().zip(node_bounds.par_windows(2)).zip(old))
            .map(|((cells, owned), old)| {
                element_block(model, cells, owned[0]..owned[1], (&node_slots, &nodes), old)
            })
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
            live_cells,
            debris: debris(model),
            cut: if model.can_fail() { cut } else { Vec::new() },
            part_masses: Vec::new(),
            footprints: Vec::new(),
        };
        domain.connect_blocks();
        domain.set_masses_and_velocities(model);
        domain.apply_constraints(model);
        domain.apply_forces(model);
        dashpot::attach(model, &mut domain);
        let footprint = |(index, block): (usize, &ElementBlock)| {
            block.state.footprint().and(&block.forces).and(domain.owned_nodes(index)).and(&block.nodes)
        };
        domain.footprints = domain.element_blocks.iter().enumerate().map(footprint).collect();
        domain
    }

    /// Each node of the mesh that does not hang, with its slot.
    pub fn active(node_slots: &[u32]) -> impl Iterator<Item = (u32, usize)> {
        (0..).zip(node_slots).filter(|(_, slot)| **slot < HANGING).map(|(node, &slot)| (node, slot as usize))
    }

    pub fn is_active(&self, node: u32) -> bool {
        self.node_slots[node as usize] < HANGING
    }

    /// What `value` finds at the slot of any node of the mesh, or the mean over its parents.
    #[inline]
    pub fn at(&self, mesh: &Mesh, node: u32, value: impl Fn(usize) -> Vector) -> Vector {
        match hanging_in(mesh, self.node_slots[node as usize]) {
            None => value(self.node_slots[node as usize] as usize),
            Some(hanging) => hanging.mean(|parent| value(self.node_slots[parent as usize] as usize)),
        }
    }

    #[inline]
    pub fn position(&self, mesh: &Mesh, node: u32) -> Vector {
        self.at(mesh, node, |slot| self.nodes[slot].position)
    }

    #[inline]
    pub fn velocity(&self, mesh: &Mesh, node: u32) -> Vector {
        self.at(mesh, node, |slot| self.nodes[slot].velocity)
    }

    /// Where a node will be after a `step` at its present velocity.
    pub fn ahead(&self, mesh: &Mesh, node: u32, step: f64) -> Vector {
        self.at(mesh, node, |slot| self.nodes[slot].position + self.nodes[slot].velocity * step)
    }

    /// Where the corners of a cell are; the entries past its last are zero.
    pub fn corners(&self, mesh: &Mesh, cell: usize) -> [Vector; 8] {
        let nodes = mesh.corners(cell);
        std::array::from_fn(|corner| {
            nodes.get(corner).map_or(Vector::zeros(), |&node| self.position(mesh, node))
        })
    }

    /// The nodes that bear what acts on a node of the mesh, each with its share.
    pub fn bearers(&self, mesh: &Mesh, node: u32) -> impl Iterator<Item = (u32, f64)> + use<> {
        let hanging = hanging_in(mesh, self.node_slots[node as usize]);
        let (nodes, count) = hanging.map_or(([node; 4], 1), |hanging| (hanging.parents, 4));
        nodes.into_iter().take(count).map(move |node| (node, 1.0 / count as f64))
    }

    /// The block that owns a slot, and its place there.
    pub fn locate_slot(&self, slot: usize) -> (usize, u16) {
        locate(&self.node_bounds, slot as u32)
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

    /// The same as a reference.
    pub fn element_of(&self, cell: usize) -> (&ElementBlock, usize) {
        let (block, element) = self.locate_cell(cell as u32);
        (&self.element_blocks[block], element.into())
    }

    pub fn is_debris(&self, node: u32) -> bool {
        self.debris.binary_search_by_key(&node, |debris| debris.node).is_ok()
    }

    /// For each cell the first of its patch; empty if there are no patches.
    pub fn patches(&self) -> Vec<u32> {
        let mut labels = Vec::new();
        for block in &self.element_blocks {
            let mut start = 0;
            for end in block.state.patch_ends().iter().map(|&end| usize::from(end)) {
                labels.resize(self.cell_slots.len(), u32::MAX);
                block.cells[start..end].iter().for_each(|&cell| labels[cell as usize] = block.cells[start]);
                start = end;
            }
        }
        labels
    }

    /// With the velocities of the coming step.
    pub fn kinetic_energy(&self) -> f64 {
        self.nodes.iter().map(|node| 0.5 * node.mass * node.velocity.norm_squared()).sum()
    }

    /// If the model has an initial field: replaces its value in each cell that has it.
    pub fn change_initial_field(&mut self, model: &Model, change: impl Fn(&InitialField, usize, f64) -> f64) {
        let Some(field) = &model.initial_field else { return };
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

    fn weights(&self, model: &Model, spread: &Spread) -> BTreeMap<u32, f64> {
        let (mesh, mass) =
            (&*model.mesh, |node: u32| self.nodes[self.node_slots[node as usize] as usize].mass);
        let faces = match spread {
            Spread::Volume(nodes) => return nodes.iter().map(|&node| (node, mass(node))).collect(),
            Spread::Points(nodes) => return nodes.iter().map(|&node| (node, 1.0)).collect(),
            Spread::Surface(faces) => faces,
        };
        let mut weights = BTreeMap::new();
        for &face in faces {
            let points = Vec::from_iter(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]));
            for (node, area) in mesh.face_nodes(face).zip(model.geometry.face_shares(&points)) {
                self.bearers(mesh, node)
                    .for_each(|(node, share)| *weights.entry(node).or_default() += area.norm() * share);
            }
        }
        weights
    }

    /// Debris would run away under its share, so that is dropped.
    fn apply_forces(&mut self, model: &Model) {
        for (force, load) in model.forces.iter().zip(0..) {
            let weights = self.weights(model, &force.spread);
            let total: f64 = weights.values().sum();
            for (node, weight) in weights {
                if self.is_debris(node) {
                    continue;
                }
                let (block, node) = self.locate_node(node);
                self.node_blocks[block].loads.push(NodeLoad { node, load, share: weight / total });
            }
        }
    }
}

fn debris(model: &Model) -> Vec<Debris> {
    let (mesh, cells) = (&*model.mesh, 0..model.legacy.eroded.len());
    let mut owners = vec![None; if cells.is_empty() { 0 } else { mesh.points().len() }];
    for is_eroded in [true, false] {
        for cell in cells.clone().filter(|&cell| model.is_eroded(cell) == is_eroded) {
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
