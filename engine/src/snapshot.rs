//! The state of an observed step in the order of the user's mesh.

use crate::{RigidWall, Simulation, domain::Domain};
use brunt_contact::Wall;
use brunt_loadbalance::Pieces;
use brunt_mesh::{Mesh, Vector};
use brunt_results::{DrawnWall, Frame};
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3;

impl Simulation {
    /// This rank's nodes of the mesh, rising, each with its position and its velocity.
    fn motions(&self) -> impl Iterator<Item = (u32, [Vector; 2])> {
        let (partition, past, mesh) = (&self.domain.partition, self.clock.past_share(), &self.model.mesh);
        let hanging = mesh.hanging().iter().map(|hanging| hanging.node);
        let borrowed = self.domain.borrow(&self.model, hanging.filter(|&node| partition.has_node(node)));
        let own = (0..mesh.points().len() as u32).filter(|&node| partition.has_node(node));
        own.map(move |node| (node, [borrowed.position(node), borrowed.present_velocity(node, past)]))
    }

    /// Shows the first rank's `visit` each node of the mesh in turn: its position, its velocity, and its mass unless it hangs.
    pub(crate) fn visit_motions(&self, mut visit: impl FnMut([Vector; 2], f64)) {
        let mass = |node: u32| {
            self.domain.nodes.get(self.domain.node_slots[node as usize] as usize).map_or(0.0, |own| own.mass)
        };
        if self.ranks().is_alone() {
            return self.motions().for_each(|(node, motion)| visit(motion, mass(node)));
        }
        let mut pieces = Pieces::default();
        for (node, motion) in self.motions() {
            pieces.items.push([node, 7]);
            pieces.values.extend(motion.iter().flatten().copied().chain([mass(node)]));
        }
        pieces.collect(self.ranks(), |values| {
            values.chunks(7).for_each(|own| {
                visit([0, 3].map(|first| Vector::from_row_slice(&own[first..first + 3])), own[6])
            })
        });
    }

    /// On the first rank, a hash of the bits of all positions and velocities.
    pub(crate) fn checksum(&self) -> String {
        let mut hash = Xxh3::new();
        self.visit_motions(|motion, _| {
            let values: [_; 6] = std::array::from_fn(|entry| motion[entry / 3][entry % 3].to_le_bytes());
            hash.update(values.as_flattened());
        });
        format!("{:016x}", hash.digest())
    }

    /// Overwrites a frame, reusing its memory. If the run has failed, there is a cell that is the `culprit`.
    pub(crate) fn fill(&self, frame: &mut Frame, shows_balance: bool, culprit: Option<usize>) {
        let (model, mesh) = (&self.model, self.mesh_that_is_left());
        if !Arc::ptr_eq(&frame.mesh, &mesh) {
            frame.fields.clear();
        }
        (frame.label.time, frame.label.geometry, frame.mesh) = (self.clock.time, model.geometry, mesh);
        let drawn = |(given, wall): (&RigidWall, &Wall)| DrawnWall {
            triangles: Arc::clone(&given.drawing),
            // The wall is a step ahead.
            travel: (given.velocity != Vector::zeros())
                .then(|| wall.travel - wall.velocity * self.clock.next),
        };
        frame.walls = model.walls.iter().zip(&self.loads.walls).map(drawn).collect();
        let is_left = |cell: &usize| !model.is_eroded(*cell);
        frame.part_sizes =
            model.parts.iter().map(|part| part.cells.clone().filter(is_left).count()).collect();
        self.fill_nodes(frame);

        // Where each of this rank's cells is among the frame's values.
        let mut places = vec![u32::MAX; model.mesh.cells()];
        frame.cells.clear();
        for (cell, number) in (0..model.mesh.cells()).filter(is_left).zip(0..) {
            if self.domain.partition.has_cell(cell as u32) {
                places[cell] = frame.cells.len() as u32;
                frame.cells.push(number);
            }
        }
        self.fill_cells(frame, &places);
        if shows_balance {
            self.show_balance(frame, &places);
        }
        culprit.inspect(|&cell| mark_failure(frame, places[cell] as usize));
    }

    /// Without the cells that have eroded, and with the nodes where their material was at the start.
    fn mesh_that_is_left(&self) -> Arc<Mesh> {
        let (model, old) = (&self.model, &self.model.mesh);
        if model.legacy.eroded.is_empty() && model.legacy.descent.is_none() {
            return Arc::clone(old);
        }
        let mut mesh = Mesh::with_points(model.starts().into());
        for cell in (0..old.cells()).filter(|&cell| !model.is_eroded(cell)) {
            mesh.add_cell(old.kind(cell), old.corners(cell), old.number(cell));
        }
        mesh.set_hanging(old.hanging().into());
        Arc::new(mesh)
    }

    fn fill_nodes(&self, frame: &mut Frame) {
        let (Self { model, domain, surfaces, .. }, Frame { nodes, positions, velocities, .. }) =
            (self, &mut *frame);
        nodes.clear();
        positions.clear();
        velocities.clear();
        for (node, [position, velocity]) in self.motions() {
            nodes.push(node);
            positions.push(position);
            velocities.push(velocity);
        }
        frame.contact_forces.clear();
        for (node, _) in
            Domain::owned(&domain.node_slots).filter(|_| !model.walls.is_empty() || surfaces.is_some())
        {
            let (block, place) = domain.locate_node(node);
            let reactions = &domain.node_blocks[block].reactions;
            let found = reactions
                .binary_search_by_key(&place, |reaction| reaction.node)
                .map(|index| reactions[index].contact);
            frame
                .contact_forces
                .extend(found.ok().filter(|force| *force != Vector::zeros()).map(|force| (node, force)));
        }
        frame.contact_pressures = surfaces.as_ref().map(|surfaces| surfaces.pressures(model, domain));
        let mass =
            |node: u32| Some((node, domain.nodes.get(domain.node_slots[node as usize] as usize)?.mass));
        frame.debris_masses = (model.parts.iter().any(|part| part.erosion.is_some()))
            .then(|| domain.debris.iter().filter_map(|debris| mass(debris.node)).collect());
    }

    fn fill_cells(&self, frame: &mut Frame, places: &[u32]) {
        let mut set = |name: &str, value: &dyn Fn(usize) -> f64| {
            let values = field_of(frame, name);
            places
                .iter()
                .enumerate()
                .filter(|own| *own.1 != u32::MAX)
                .for_each(|(cell, &place)| values[place as usize] = value(cell));
        };
        if let Some(adaptation) = &self.adaptation {
            set("level", &|cell| adaptation.hierarchy.level(cell).into());
        }
        if self.model.can_fragment() {
            let numbers = self.fragments().1;
            set("fragment", &|cell| numbers[self.model.mesh.corners(cell)[0] as usize].into());
        }
        // Every rank must have the same fields in the same order, whichever parts it has.
        self.model
            .parts
            .iter()
            .flat_map(|part| part.kernels[0].fields())
            .for_each(|field| _ = field_of(frame, &field.name));
        frame.stresses.resize(frame.cells.len(), [0.0; 6]);
        for block in &self.domain.element_blocks {
            let elements = || block.cells.iter().map(|&cell| places[cell as usize] as usize).enumerate();
            elements().for_each(|(element, place)| {
                frame.stresses[place] = block.kernel.stress(&block.state, element)
            });
            for (row, field) in block.kernel.fields().iter().enumerate() {
                let values = field_of(frame, &field.name);
                elements().for_each(|(element, place)| {
                    values[place] = block.kernel.field(&block.state, element, row)
                });
            }
        }
    }

    /// Adds each element's rank and thread, its block, and the seconds that it took in this step.
    fn show_balance(&self, frame: &mut Frame, places: &[u32]) {
        let (intervals, names) = (self.workforce.intervals(), ["rank", "owner", "block", "cost"]);
        names.into_iter().for_each(|name| _ = field_of(frame, name));
        for (thread, block) in
            (0..intervals.count()).flat_map(|thread| intervals.of(thread).map(move |block| (thread, block)))
        {
            let cells = &self.domain.element_blocks[block].cells;
            let numbers = [self.ranks().rank(), thread, self.domain.partition.blocks().start + block]
                .map(|number| number as f64);
            let cost = self.element_reports[block].seconds / cells.len() as f64;
            for (name, value) in names.into_iter().zip(numbers.into_iter().chain([cost])) {
                let values = field_of(frame, name);
                cells.iter().for_each(|&cell| values[places[cell as usize] as usize] = value);
            }
        }
    }
}

/// A field of the cells, which starts as zeros.
fn field_of<'a>(frame: &'a mut Frame, name: &str) -> &'a mut [f64] {
    let index = frame.fields.iter().position(|(other, _)| other == name).unwrap_or_else(|| {
        frame.fields.push((name.into(), vec![0.0; frame.cells.len()]));
        frame.fields.len() - 1
    });
    &mut frame.fields[index].1
}

/// Makes the frame of a failed run fit to view. A new field, `failed`, is 1 in the cell that stopped the
/// run and in those with values that are not numbers. Such values become zero, positions the initial ones.
fn mark_failure(frame: &mut Frame, culprit: usize) {
    // Squares of larger values would overflow in the von Mises stress.
    let repair = |value: &mut f64, stand_in: f64| {
        let broken = value.is_nan() || value.abs() > 1e150;
        *value = if broken { stand_in } else { *value };
        broken
    };
    let mut failed = vec![0.0; frame.stresses.len()];
    failed.get_mut(culprit).into_iter().for_each(|own| *own = 1.0);
    for (cell, stress) in frame.stresses.iter_mut().enumerate() {
        for value in stress.iter_mut().chain(frame.fields.iter_mut().map(|(_, values)| &mut values[cell])) {
            if repair(value, 0.0) {
                failed[cell] = 1.0;
            }
        }
    }
    for (node, start) in frame.nodes.iter().map(|&node| frame.mesh.points()[node as usize]).enumerate() {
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
