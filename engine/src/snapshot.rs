//! The state of an observed step in the order of the user's mesh.

use crate::{Simulation, domain::Domain, observe::present_velocity};
use brunt_mesh::{Mesh, Vector};
use brunt_results::Frame;
use std::{cell::Cell, sync::Arc};
use xxhash_rust::xxh3::Xxh3;

impl Simulation {
    /// The position and velocity of each node of the mesh.
    pub(crate) fn motion(&self) -> impl Iterator<Item = (Vector, Vector)> {
        let (domain, past) = (&self.domain, self.clock.past_share());
        let (mesh, block) = (&*self.model.mesh, Cell::new(0));
        let velocity = move |slot: usize| {
            // Neighbours in the mesh are often in one block.
            if !(domain.node_bounds[block.get()]..domain.node_bounds[block.get() + 1])
                .contains(&(slot as u32))
            {
                block.set(domain.locate_slot(slot).0);
            }
            let last = domain.node_blocks[block.get()].last_velocities
                [slot - domain.node_bounds[block.get()] as usize];
            present_velocity(last, domain.nodes[slot].velocity, past)
        };
        (0..mesh.points().len() as u32)
            .map(move |node| (domain.position(mesh, node), domain.at(mesh, node, &velocity)))
    }

    /// A hash of the bits of all positions and velocities.
    pub(crate) fn checksum(&self) -> String {
        let mut hash = Xxh3::new();
        for (position, velocity) in self.motion() {
            let values: [_; 6] =
                std::array::from_fn(|entry| [position, velocity][entry / 3][entry % 3].to_le_bytes());
            hash.update(values.as_flattened());
        }
        format!("{:016x}", hash.digest())
    }

    /// Overwrites a frame, reusing its memory.
    pub(crate) fn fill(&self, frame: &mut Frame) {
        let mesh = &self.model.mesh;
        if !Arc::ptr_eq(&frame.mesh, mesh) {
            frame.fields.clear();
        }
        (frame.time, frame.mesh) = (self.clock.time, Arc::clone(mesh));
        frame.part_sizes = self.model.parts.iter().map(|part| part.cells.len()).collect();
        frame.positions.resize(mesh.points().len(), Vector::zeros());
        frame.velocities.resize(mesh.points().len(), Vector::zeros());
        for (node, motion) in self.motion().enumerate() {
            (frame.positions[node], frame.velocities[node]) = motion;
        }
        frame.contact_forces.clear();
        for (node, _) in Domain::active(&self.domain.node_slots)
            .filter(|_| !self.model.walls.is_empty() || self.surfaces.is_some())
        {
            let (block, place) = self.domain.locate_node(node);
            let reactions = &self.domain.node_blocks[block].reactions;
            let found = reactions
                .binary_search_by_key(&place, |reaction| reaction.node)
                .map(|index| reactions[index].contact);
            frame
                .contact_forces
                .extend(found.ok().filter(|force| *force != Vector::zeros()).map(|force| (node, force)));
        }
        frame.contact_pressures =
            self.surfaces.as_ref().map(|surfaces| surfaces.pressures(&self.model, &self.domain));
        if let Some(adaptation) = &self.adaptation {
            let levels = field_of(frame, "level").iter_mut().zip(adaptation.hierarchy.forest().leaves());
            levels.for_each(|(level, leaf)| *level = leaf.level.into());
        }
        if self.model.can_fragment() {
            let numbers = self.fragments().1;
            let cells = field_of(frame, "fragment").iter_mut().enumerate();
            cells.for_each(|(cell, own)| *own = numbers[mesh.corners(cell)[0] as usize].into());
        }
        let mass = |node: u32| (node, self.domain.nodes[self.domain.node_slots[node as usize] as usize].mass);
        frame.debris_masses = (self.model.parts.iter().any(|part| part.erosion.is_some()))
            .then(|| self.domain.debris.iter().map(|debris| mass(debris.node)).collect());
        frame.stresses.resize(mesh.cells(), [0.0; 6]);
        for block in &self.domain.element_blocks {
            for (element, &cell) in block.cells.iter().enumerate() {
                frame.stresses[cell as usize] = block.kernel.stress(&block.state, element);
            }
            for (row, field) in block.kernel.fields().iter().enumerate() {
                let values = field_of(frame, &field.name);
                for (element, &cell) in block.cells.iter().enumerate() {
                    values[cell as usize] = block.kernel.field(&block.state, element, row);
                }
            }
        }
    }

    /// Takes the cells that have eroded out of a frame, and lets its displacements count from the start of the run.
    pub(crate) fn show_what_is_left(&self, frame: &mut Frame) {
        let (model, old) = (&self.model, &*self.model.mesh);
        if model.legacy.eroded.is_empty() && model.legacy.descent.is_none() {
            return;
        }
        let (mut mesh, is_left) =
            (Mesh::with_points(model.starts().into()), |cell: &usize| !model.is_eroded(*cell));
        for cell in (0..old.cells()).filter(is_left) {
            mesh.add_cell(old.kind(cell), old.corners(cell), old.number(cell));
        }
        frame.mesh = Arc::new(mesh);
        frame.part_sizes =
            model.parts.iter().map(|part| part.cells.clone().filter(is_left).count()).collect();
        frame.stresses = (0..old.cells()).filter(is_left).map(|cell| frame.stresses[cell]).collect();
        for (_, values) in &mut frame.fields {
            *values = (0..old.cells()).filter(is_left).map(|cell| values[cell]).collect();
        }
    }

    /// Adds each element's thread, its block, and the seconds that it took in this step.
    pub(crate) fn show_balance(&self, frame: &mut Frame) {
        let intervals = self.workforce.intervals();
        for (thread, block) in
            (0..intervals.count()).flat_map(|thread| intervals.of(thread).map(move |block| (thread, block)))
        {
            let cells = &self.domain.element_blocks[block].cells;
            let cost = self.element_reports[block].seconds / cells.len() as f64;
            for (name, value) in [("owner", thread as f64), ("block", block as f64), ("cost", cost)] {
                let values = field_of(frame, name);
                cells.iter().for_each(|&cell| values[cell as usize] = value);
            }
        }
    }
}

/// A field of the cells, which starts as zeros.
fn field_of<'a>(frame: &'a mut Frame, name: &str) -> &'a mut [f64] {
    let index = frame.fields.iter().position(|(other, _)| other == name).unwrap_or_else(|| {
        frame.fields.push((name.into(), vec![0.0; frame.mesh.cells()]));
        frame.fields.len() - 1
    });
    &mut frame.fields[index].1
}

/// Makes the frame of a failed run fit to view. A new field, `failed`, is 1 in the cell that stopped the
/// run and in those with values that are not numbers. Such values become zero, positions the initial ones.
pub(crate) fn mark_failure(frame: &mut Frame, culprit: usize) {
    // Squares of larger values would overflow in the von Mises stress.
    let repair = |value: &mut f64, stand_in: f64| {
        let broken = value.is_nan() || value.abs() > 1e150;
        *value = if broken { stand_in } else { *value };
        broken
    };
    let mut failed = vec![0.0; frame.stresses.len()];
    failed[culprit] = 1.0;
    for (cell, stress) in frame.stresses.iter_mut().enumerate() {
        for value in stress.iter_mut().chain(frame.fields.iter_mut().map(|(_, values)| &mut values[cell])) {
            if repair(value, 0.0) {
                failed[cell] = 1.0;
            }
        }
    }
    for (node, start) in frame.mesh.points().iter().enumerate() {
        for axis in 0..3 {
            repair(&mut frame.positions[node][axis], start[axis]);
            repair(&mut frame.velocities[node][axis], 0.0);
        }
    }
    frame.contact_forces.retain(|(_, force)| force.norm().is_finite());
    frame
        .contact_pressures
        .iter_mut()
        .for_each(|pressures| pressures.retain(|(_, pressure)| pressure.is_finite()));
    frame.fields.push(("failed".into(), failed));
}
