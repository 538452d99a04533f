//! The nodes of shells and beams turn. Each has an angular velocity and a rotary inertia that is the same about every axis, so the
//! former changes by the moment alone. They lie among the [nodal fields](crate::NodalField), and other models have none.

use crate::{
    Drive, Model,
    domain::{Domain, node_block::Constraint},
    model::nodal_fields::REAL_ROTARY_INERTIA,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::collections::BTreeMap;

/// The [fields](crate::model::nodal_fields::SPIN) of a node that turns. All is zero at any other.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Spin {
    /// The angular velocity of the next step.
    pub next: Vector,
    pub inertia: f64,
    /// That of the step which has led to the present.
    pub last: Vector,
    /// The sum of its turns.
    pub turned: Vector,
}

impl Domain {
    /// Tells the blocks of a new domain which have nodes that turn, what holds those, and how far they stay from walls.
    pub(super) fn attach_spins(&mut self, model: &Model) {
        let (body, mut drives) = (&model.body, BTreeMap::<u32, [Drive; 3]>::new());
        if !body.has_structures() {
            return;
        }
        let mut turns = vec![false; body.mesh.points().len()];
        body.nodes_of(body.structural_cells()).for_each(|node| turns[node as usize] = true);
        for own in model.loading.driven.iter().filter(|own| own.stages.contains(model.present())) {
            for &node in own.set.nodes.iter().filter(|&&node| turns[node as usize] && self.owns(node)) {
                match own.drive {
                    Drive::Rotation(_) => _ = drives.insert(node, [own.drive; 3]),
                    _ if own.axis >= 3 => drives.entry(node).or_default()[own.axis - 3] = own.drive,
                    _ => {}
                }
            }
        }
        for node in (0..turns.len() as u32).filter(|&node| {
            turns[node as usize] && self.node_slots[node as usize] < crate::parallel::partition::GHOST
        }) {
            let (block, place) = self.locate_node(node);
            let block = &mut self.node_blocks[block];
            block.standoffs.resize(block.count(), 0.0);
            block.standoffs[usize::from(place)] = body.fittings.standoff(node);
            block
                .spin_constraints
                .extend(drives.get(&node).map(|&drives| Constraint { node: place, drives }));
        }
        self.node_blocks.iter_mut().for_each(|block| block.spin_constraints.sort_by_key(|own| own.node));
    }

    /// Gives the nodes of a model in its initial state their rotary inertias and their parts' spins. The sums are in the order of the cells.
    pub fn start_spins(&mut self, model: &Model) {
        let body = &model.body;
        for cell in body.structural_cells().map(|cell| cell as usize) {
            let own = Vec::from_iter(body.mesh.corners(cell).iter().filter(|&&node| self.owns(node)));
            let inertia = if own.is_empty() { 0.0 } else { body.corner_inertia(cell) };
            for slot in own.into_iter().map(|&node| self.node_slots[node as usize] as usize) {
                let (spin, given) = (self.fields.spin_mut(slot), model.launch_of(body.part_of(cell))[1]);
                spin.inertia += inertia;
                spin.next += (given - spin.next) * (inertia / spin.inertia);
            }
        }
        let real = self.fields.layout.column(REAL_ROTARY_INERTIA).map(|own| own.components.start);
        for (block, &first) in self.node_blocks.iter().zip(&self.node_bounds).filter(|own| own.0.turns()) {
            for Constraint { node, drives } in &block.spin_constraints {
                let spin = self.fields.spin_mut(first as usize + usize::from(*node));
                spin.next = Vector::from_fn(|axis, _| match drives[axis] {
                    Drive::Free => spin.next[axis],
                    Drive::Fixed | Drive::Motion(_) => 0.0,
                    Drive::Rotation(own) => {
                        let own = &model.loading.rotations[own as usize];
                        own.axis[axis] * own.angular_velocity * model.pace(&own.timing, 0.0, 0.0)
                    }
                });
            }
            for slot in (first as usize..).take(block.count()) {
                real.inspect(|&real| self.fields.row_mut(slot)[real] = self.fields.spin(slot).inertia);
            }
        }
    }

    /// Those of a block's nodes, unless none turns.
    pub fn owned_spins(&self, block: usize) -> impl Iterator<Item = &Spin> {
        self.owned_slots(block)
            .take_while(move |_| self.node_blocks[block].turns())
            .map(|slot| self.fields.spin(slot))
    }

    /// Lets `change` see the spin of each node in the blocks that have any, with the index of its block and its real inertia if that is known.
    pub fn change_spins(&mut self, change: impl Fn(usize, &mut Spin, Option<f64>)) {
        let real = self.fields.layout.column(REAL_ROTARY_INERTIA).map(|own| own.components.start);
        for block in (0..self.node_blocks.len()).filter(|&block| self.node_blocks[block].turns()) {
            for slot in (self.node_bounds[block] as usize..).take(self.node_blocks[block].count()) {
                let real = real.map(|real| self.fields.row(slot)[real]);
                change(block, self.fields.spin_mut(slot), real);
            }
        }
    }
}
