//! All that a simulation carries from one step to the next, in the order of the mesh and so free of blocks, threads and ranks.
//! Checkpoints and new blocks both go through [`Simulation::persist`]: whatever is remembered must be named there.

use crate::{
    Model, Simulation, TopologyState,
    checkpoint::archive::{Archive, Cursor, Store},
    checkpoint::mesh::persist_topology,
    domain::Domain,
    rigid,
    step::element_phase::ElementBlock,
    topology::carry::descended,
};
use brunt_elements::kernel::{MEMORIES, Memory};
use brunt_results::{Checkpoint, CheckpointWriter, ResumeError};
use std::sync::Arc;

const ORDER: &str = "blocks/order";

impl Simulation {
    /// Saves or restores the state between two steps.
    pub(crate) fn persist(&mut self, archive: &mut Archive) {
        self.clock.persist(archive);
        self.ledger.persist(archive);
        archive.walk("mass", |cursor| cursor.numbers(&mut self.domain.part_masses));
        self.added_mass.persist(archive);
        archive.walk("loads/forces", |cursor| {
            cursor.vectors(self.loads.forces.iter_mut().map(|force| &mut force[1]))
        });
        archive.walk("loads/walls", |cursor| {
            cursor.vectors(self.loads.walls.iter_mut().map(|wall| &mut wall.travel))
        });
        self.loads.wall_forces.persist(archive);
        rigid::persist(&mut self.bodies, archive);
        self.domain.persist_nodes(archive);
        self.domain.persist_cells(&self.model, archive);
        self.persist_surfaces(archive);
        if let Some(adaptation) = &mut self.adaptation {
            adaptation.persist(archive);
        }
        self.remesher.persist(archive);
        self.record.persist(&self.model, archive);
        // No result depends on how the machine has fared.
        archive.optional(|archive| {
            archive.count("record/first_threads", &mut self.workers.count.first);
            archive.count("record/peak_threads", &mut self.workers.count.peak);
            archive.count("record/migrations", &mut self.migrator.migrations);
            archive.each("record/evenness", &mut self.workers.evenness[0], Cursor::number);
        });
    }

    pub(crate) fn save(&mut self, writer: &mut CheckpointWriter) {
        self.save_mesh(writer);
        writer.numbers(ORDER, &Vec::from_iter(self.domain.order.iter().map(|&block| f64::from(block))));
        self.persist(&mut Archive::new(Store::ToFile(writer), self.ranks()));
    }

    /// Takes a new simulation to where a checkpoint of the same model stands.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), ResumeError> {
        self.restore_mesh(checkpoint)?;
        let order = Vec::from_iter(checkpoint.numbers(ORDER)?.iter().map(|&block| block as u32));
        let mut sorted = order.clone();
        sorted.sort_unstable();
        if sorted != self.domain.order {
            return Err(checkpoint.misfit(ORDER));
        }
        if order != sorted {
            self.rebuild(Some(order));
        }
        let mut archive = Archive::new(Store::FromFile(checkpoint), self.ranks());
        self.persist(&mut archive);
        let count = &mut self.workers.count;
        (count.peak, self.record.seconds.total) =
            (count.peak.max(count.last), self.record.seconds.r#loop + self.record.seconds.output);
        archive.close().map_err(|name| checkpoint.misfit(&name))
    }
}

impl Domain {
    fn persist_nodes(&mut self, archive: &mut Archive) {
        let (partition, nodes) =
            (Arc::clone(&self.partition), Vec::from_iter(Self::owned(&self.node_slots).map(|own| own.0)));
        let owner = |node| partition.owner_of_node(node);
        for (entry, name) in ["nodes/position", "nodes/velocity", "nodes/mass"].into_iter().enumerate() {
            archive.spread(name, (&nodes, owner), |node, cursor| {
                let node = &mut self.nodes[self.node_slots[node as usize] as usize];
                match entry {
                    0 => cursor.vectors([&mut node.position]),
                    1 => cursor.vectors([&mut node.velocity]),
                    _ => {
                        cursor.number(&mut node.mass);
                        node.inverse_mass = 1.0 / node.mass;
                    }
                }
            });
        }
        archive.spread("nodes/restraint", (&self.damped_nodes(), owner), |node, cursor| {
            cursor.vectors(self.restraint_of(node))
        });
        self.refresh_ghosts();
    }

    /// Format 1 has hourglass stresses in place of relaxed shapes, and no moduli of patches.
    fn upgrade_cells(&mut self, model: &Model) {
        let mut blocks = std::mem::take(&mut self.element_blocks);
        for ElementBlock { kernel, state, cells, .. } in &mut blocks {
            kernel.upgrade_hourglass_stresses(state, |element| {
                self.corners(&model.body.mesh, cells[element] as usize)
            });
            for element in 0..cells.len() {
                kernel.visit_memory(state, element, Memory::PatchModulus, |modulus| *modulus = 0.0);
            }
        }
        self.element_blocks = blocks;
    }

    fn persist_cells(&mut self, model: &Model, archive: &mut Archive) {
        let partition = Arc::clone(&self.partition);
        let cells = Vec::from_iter(partition.live_cells(model));
        for (memory, name) in MEMORIES {
            if archive.format() == 1 && matches!(memory, Memory::HourglassNorm | Memory::PatchModulus) {
                continue;
            }
            let mut is_used = false;
            for block in self.element_blocks.iter_mut().filter(|block| !block.cells.is_empty()) {
                block.kernel.visit_memory(&mut block.state, 0, memory, |_| is_used = true);
            }
            archive.spread(
                &format!("cells/{name}"),
                (if is_used { &cells } else { &[] }, |cell| partition.owner_of_cell(cell)),
                |cell, cursor| {
                    let (block, element) = self.locate_cell(cell);
                    let block = &mut self.element_blocks[block];
                    block
                        .kernel
                        .visit_memory(&mut block.state, element.into(), memory, |value| cursor.number(value));
                },
            );
        }
        if archive.format() == 1 {
            self.upgrade_cells(model);
        }

        // Each block has its faces in the model's order.
        let faces = model.stage.pressures.iter().flat_map(|pressure| &pressure.faces);
        let cells =
            Vec::from_iter(faces.map(|face| face.cell).filter(|&cell| !model.body.is_eroded(cell as usize)));
        let (mut seen, mut own, mut places) =
            (vec![0; self.element_blocks.len()], Vec::new(), vec![(0, 0); cells.len()]);
        for (face, &cell) in (0..).zip(&cells).filter(|(_, cell)| partition.has_cell(**cell)) {
            let block = self.locate_cell(cell).0;
            (places[face as usize], seen[block]) = ((block, seen[block]), seen[block] + 1);
            own.push(face);
        }
        archive.spread(
            "loads/pressures",
            (&own, |face| partition.owner_of_cell(cells[face as usize])),
            |face, cursor| {
                let (block, place) = places[face as usize];
                cursor.vectors(&mut self.element_blocks[block].faces[place].last_forces);
            },
        );
    }
}

impl Simulation {
    pub(crate) fn save_mesh(&mut self, writer: &mut CheckpointWriter) {
        self.note_openings();
        self.adaptation.iter().for_each(|adaptation| adaptation.save_levels(writer));
        let dimension = self.model.body.geometry.dimension();
        persist_topology(
            &mut self.model.body.topology_state.clone(),
            dimension,
            &mut Archive::new(Store::ToFile(writer), self.ranks()),
        );
    }

    /// Of a new simulation.
    pub(crate) fn restore_mesh(&mut self, checkpoint: &Checkpoint) -> Result<(), ResumeError> {
        let (mut topology_state, mut archive) =
            (TopologyState::default(), Archive::new(Store::FromFile(checkpoint), self.ranks()));
        persist_topology(&mut topology_state, self.model.body.geometry.dimension(), &mut archive);
        archive.close().map_err(|name| checkpoint.misfit(&name))?;
        let model = match (&mut self.adaptation, &topology_state.provenance, &self.base) {
            (Some(adaptation), ..) => adaptation.restore_levels(checkpoint)?,
            (None, Some(provenance), Some(base)) => descended(base, provenance),
            _ if topology_state.is_empty() => return Ok(()),
            _ => self.model.clone(),
        };
        let lengths =
            [topology_state.mass_factors.len(), topology_state.patches.len(), topology_state.eroded.len()];
        if lengths.iter().any(|length| ![0, model.body.mesh.cells()].contains(length)) {
            return Err(checkpoint.misfit("mesh"));
        }
        self.adopt(model.inheriting(topology_state));
        self.rebuild(None);
        Ok(())
    }
}
