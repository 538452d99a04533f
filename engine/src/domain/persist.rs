//! The state of the nodes and elements in a checkpoint. It is in the order of the mesh, and so free of blocks, threads and ranks.

use crate::{
    Model,
    checkpoint::archive::Archive,
    domain::{Domain, element_block::ElementBlock},
};
use brunt_elements::kernel::{MEMORIES, Memory};
use std::sync::Arc;

impl Domain {
    pub fn persist(&mut self, model: &Model, archive: &mut Archive) {
        archive.walk("mass", |cursor| cursor.numbers(&mut self.part_masses));
        self.persist_nodes(archive);
        self.persist_cells(model, archive);
        self.persist_pressures(model, archive);
    }

    fn persist_nodes(&mut self, archive: &mut Archive) {
        let owned = Vec::from_iter(Self::owned(&self.node_slots).map(|(node, _)| node));
        let slot = |node: u32| self.node_slots[node as usize] as usize;
        archive.spread("nodes/position", &owned, |node, cursor| {
            cursor.vectors([&mut self.nodes[slot(node)].position])
        });
        archive.spread("nodes/velocity", &owned, |node, cursor| {
            cursor.vectors([&mut self.nodes[slot(node)].velocity])
        });
        archive.spread("nodes/mass", &owned, |node, cursor| {
            let node = &mut self.nodes[slot(node)];
            cursor.number(&mut node.mass);
            node.inverse_mass = 1.0 / node.mass;
        });
        for column in self.fields.layout.columns.clone() {
            archive.spread(
                &format!("nodes/{}", column.field.name),
                &self.nodes_with(&column.field),
                |node, cursor| {
                    cursor.numbers(&mut self.fields.row_mut(slot(node))[column.components.clone()])
                },
            );
        }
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
        let cells = Vec::from_iter(partition.live_cells(&model.body));
        for (memory, name) in MEMORIES {
            if archive.format() == 1 && matches!(memory, Memory::HourglassNorm | Memory::PatchModulus) {
                continue;
            }
            // Models without stiffness damping have no such record, as in the first release.
            let mut kernels = model.body.parts.iter().flat_map(|part| &part.kernels);
            if memory == Memory::HourglassDamping && kernels.all(|own| own.hourglass_damping_rows() == 0) {
                continue;
            }
            if memory == Memory::Sections && !model.body.has_structures() {
                continue;
            }
            let mut is_used = false;
            for block in self.element_blocks.iter_mut().filter(|block| !block.cells.is_empty()) {
                block.kernel.visit_memory(&mut block.state, 0, memory, |_| is_used = true);
            }
            archive.spread(&format!("cells/{name}"), if is_used { &cells } else { &[] }, |cell, cursor| {
                let (block, element) = self.locate_cell(cell);
                let block = &mut self.element_blocks[block];
                block
                    .kernel
                    .visit_memory(&mut block.state, element.into(), memory, |value| cursor.number(value));
            });
        }
        if archive.format() == 1 {
            self.upgrade_cells(model);
        }
    }

    fn persist_pressures(&mut self, model: &Model, archive: &mut Archive) {
        let partition = Arc::clone(&self.partition);
        // Each block has its faces in the model's order. Those of later stages are left out, since a resumed run may have more of them.
        let pressures = model.loading.pressures.iter();
        let faces = pressures.flat_map(|own| {
            own.faces.iter().map(|face| (face.cell, own.timing.stages.first() <= model.present()))
        });
        let (mut seen, mut own, mut places) = (vec![0; self.element_blocks.len()], Vec::new(), Vec::new());
        for (cell, has_begun) in faces.filter(|face| !model.body.is_eroded(face.0 as usize)) {
            let block = partition.has_cell(cell).then(|| self.locate_cell(cell).0);
            if has_begun {
                own.extend(block.map(|_| places.len() as u32));
                places.push(block.map_or((0, 0), |block| (block, seen[block])));
            }
            block.inspect(|&block| seen[block] += 1);
        }
        archive.spread("loads/pressures", &own, |face, cursor| {
            let (block, place) = places[face as usize];
            cursor.vectors(&mut self.element_blocks[block].faces[place].last_forces);
        });
    }
}
