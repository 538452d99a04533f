//! The element phase of one block: fetch its nodes, update its stresses, and sum their forces and those of
//! pressures into its own buffer.

use crate::node_phase::Node;
use brunt_elements::{
    Lanes,
    kernel::{self, Kernel, Limit, Outcome, State, Step},
};
use brunt_mesh::{Geometry, Vector};
use std::sync::Arc;

/// Elements of one part and formulation. Blocks are written by different threads, hence the alignment.
#[repr(align(128))]
pub(crate) struct ElementBlock {
    pub kernel: Arc<Kernel>,
    pub part: usize,
    /// The cells of the mesh.
    pub cells: Vec<u32>,
    /// Indices into the domain's nodes: those it owns, then those of earlier blocks, then from `used` on
    /// the kernel's spare ones.
    pub nodes: Vec<u32>,
    pub used: usize,
    pub state: State,
    pub faces: Vec<LoadedFace>,
    /// The force on each of `nodes`, padded. Until the first update the padding holds the lumped mass.
    pub forces: Vec<[f64; 4]>,
}

/// What the leader reads of each block after the phase.
#[derive(Clone, Copy)]
pub(crate) struct ElementReport {
    pub outcome: Outcome,
    pub external_work: f64,
}

impl Default for ElementReport {
    fn default() -> Self {
        let outcome =
            Outcome { limit: Limit::NotFinite, element: 0, internal_work: 0.0, hourglass_work: 0.0 };
        Self { outcome, external_work: 0.0 }
    }
}

/// A face under one of the model's pressures.
pub(crate) struct LoadedFace {
    load: u32,
    element: u16,
    side: u8,
    /// The forces on its corners one step ago, for the work.
    last_forces: [Vector; 4],
}

impl LoadedFace {
    pub fn new(load: u32, element: u16, side: u8) -> Self {
        Self { load, element, side, last_forces: [Vector::zeros(); 4] }
    }
}

#[derive(Default)]
pub(crate) struct ElementScratch {
    nodes: Vec<Lanes>,
    kernel: kernel::Scratch,
}

/// What all blocks read in the phase.
pub(crate) struct ElementInput<'a> {
    pub step: Step,
    pub geometry: Geometry,
    pub nodes: &'a [Node],
    /// The present value of each pressure.
    pub pressures: &'a [f64],
}

impl ElementBlock {
    pub fn new(
        kernel: Arc<Kernel>,
        part: usize,
        cells: Vec<u32>,
        nodes: Vec<u32>,
        used: usize,
        state: State,
        masses: &[f64],
    ) -> Self {
        let forces = masses.iter().map(|&mass| [0.0, 0.0, 0.0, mass]).collect();
        Self { kernel, part, cells, nodes, used, state, faces: Vec::new(), forces }
    }

    /// Each node's index in the domain, and the mass that this block gives it. Valid until the first update.
    pub fn masses(&self) -> impl Iterator<Item = (usize, f64)> {
        self.nodes[..self.used].iter().zip(&self.forces).map(|(&slot, force)| (slot as usize, force[3]))
    }

    pub fn update(&mut self, input: &ElementInput, scratch: &mut ElementScratch) -> ElementReport {
        // The nodes still stand where the step began; the node phase moves them.
        scratch.nodes.clear();
        scratch.nodes.extend(self.nodes.iter().map(|&slot| {
            let node = &input.nodes[slot as usize];
            let moved = node.velocity * input.step.length;
            let at = node.position + moved;
            Lanes([at.x, at.y, at.z, 0.0, moved.x, moved.y, moved.z, 0.0])
        }));
        self.forces.fill([0.0; 4]);
        let outcome = self.kernel.update(
            &input.step,
            &mut self.state,
            &scratch.nodes,
            &mut self.forces,
            &mut scratch.kernel,
        );
        ElementReport { outcome, external_work: self.press(input, &scratch.nodes) }
    }

    /// Adds the forces of the pressures and returns their work in the step.
    fn press(&mut self, input: &ElementInput, nodes: &[Lanes]) -> f64 {
        let mut work = 0.0;
        for face in &mut self.faces {
            let element = usize::from(face.element);
            let mut corners = [0; 8];
            for (corner, node) in corners.iter_mut().zip(self.kernel.nodes(&self.state, element)) {
                *corner = usize::from(node);
            }
            let on_face = self.kernel.cell().faces()[usize::from(face.side)];
            let mut points = [Vector::zeros(); 4];
            for (point, &corner) in points.iter_mut().zip(on_face) {
                *point = Vector::from_row_slice(&nodes[corners[corner]].0[..3]);
            }
            let pressure = input.pressures[face.load as usize] * self.kernel.thickness(&self.state, element);
            let forces = input.geometry.face_shares(&points[..on_face.len()]).map(|area| area * -pressure);
            for (place, &corner) in on_face.iter().enumerate() {
                let moved = Vector::from_row_slice(&nodes[corners[corner]].0[4..7]);
                work += 0.5 * (forces[place] + face.last_forces[place]).dot(&moved);
                (0..3).for_each(|axis| self.forces[corners[corner]][axis] += forces[place][axis]);
            }
            face.last_forces = forces;
        }
        work
    }
}
