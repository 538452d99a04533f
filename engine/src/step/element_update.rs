//! The element phase of one block: fetch its nodes, update its stresses, and sum their forces and those of
//! pressures into its own buffer.

use crate::{
    domain::{
        element_block::ElementBlock,
        fields::NodalValues,
        nodal_sums::{NodalSums, Terms},
        node_block::{Node, spatial},
    },
    parallel::scratch::ElementScratch,
    step::control::Critical,
};
use brunt_elements::{
    kernel::{Heritage, Limit, Outcome, Prefetch, Step},
    simd::*,
    vectorize,
};
use brunt_mesh::{Geometry, Vector};
use bytemuck::{Pod, Zeroable};

/// What the leader reads of each block after the phase.
#[derive(Clone, Copy)]
pub(crate) struct ElementReport {
    pub outcome: Outcome,
    pub external_work: f64,
    /// How long the update took, if that was asked.
    pub seconds: f64,
}

impl Default for ElementReport {
    fn default() -> Self {
        let outcome = Outcome {
            limit: Limit::NotFinite,
            element: 0,
            internal_work: 0.0,
            hourglass_work: 0.0,
            thermal_work: 0.0,
            added_mass: 0.0,
        };
        Self { outcome, external_work: 0.0, seconds: 0.0 }
    }
}

/// The reports of any number of blocks.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ElementTotals {
    /// The tightest, as a step or else below zero; and the first cell that has it.
    limit: f64,
    cell: u64,
    pub internal_work: f64,
    pub hourglass_work: f64,
    pub external_work: f64,
    pub added_mass: f64,
}

impl ElementTotals {
    /// `tightest` is the limit of the blocks before it. Only a block below that looks up its cell, which is not in the cache.
    pub fn of(block: &ElementBlock, report: &ElementReport, tightest: &mut Option<f64>) -> Self {
        let ElementReport { outcome, external_work, .. } = *report;
        let Outcome { limit, element, internal_work, hourglass_work, thermal_work, added_mass } = outcome;
        let limit = match limit {
            Limit::Inverted => -2.0,
            Limit::NotFinite => -1.0,
            Limit::Step(step) => step,
        };
        let mut cell = 0;
        if tightest.is_none_or(|tightest| limit < tightest) {
            (*tightest, cell) = (Some(limit), block.cells.get(element).map_or(0, |&cell| cell.into()));
        }
        Self {
            limit,
            cell,
            internal_work,
            hourglass_work,
            external_work: external_work + thermal_work,
            added_mass,
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            internal_work: self.internal_work + other.internal_work,
            hourglass_work: self.hourglass_work + other.hourglass_work,
            external_work: self.external_work + other.external_work,
            added_mass: self.added_mass + other.added_mass,
            ..if other.limit < self.limit { other } else { self }
        }
    }

    pub fn critical(&self) -> Critical {
        let limit = match self.limit {
            -2.0 => Limit::Inverted,
            -1.0 => Limit::NotFinite,
            step => Limit::Step(step),
        };
        Critical { limit, cell: self.cell as u32 }
    }
}

/// What all blocks read in the phase.
pub(crate) struct ElementInput<'a> {
    pub step: Step,
    pub geometry: Geometry,
    pub nodes: &'a [Node],
    /// Those of the nodes, if any element is to be updated.
    pub fields: Option<&'a NodalValues>,
    /// The present value of each pressure.
    pub pressures: &'a [f64],
    pub lookahead: &'a [Prefetch],
    /// By slot, what [`dilate_corners`] has found; empty if no element needs it.
    pub corner_sums: &'a [Terms],
}

/// Updates the stresses and forces of the block with this `index`.
pub(super) fn update(
    block: &mut ElementBlock,
    index: usize,
    input: &ElementInput,
    scratch: &mut ElementScratch,
) -> ElementReport {
    let rigid = block.kernel.is_rigid();
    let mut outcome = Outcome { limit: Limit::Step(f64::INFINITY), ..ElementReport::default().outcome };
    if rigid && input.step.length > 0.0 && block.faces.is_empty() {
        return ElementReport { outcome, ..ElementReport::default() };
    }
    scratch.kernel.upcoming = input.lookahead.get(index).copied().unwrap_or_default();
    fetch_nodes(block, input, scratch);
    // A rigid block is updated once, so that it knows its volumes.
    if !block.cells.is_empty() && (!rigid || input.step.length == 0.0) {
        let ElementScratch { nodes, forces, kernel } = scratch;
        if block.kernel.has_corner_pressures() && !input.corner_sums.is_empty() {
            let ratio =
                |[change, compliance, ..]: Terms| if compliance > 0.0 { change / compliance } else { 0.0 };
            block.gather(&mut kernel.corner_dilatations, |slot| ratio(input.corner_sums[slot]));
        }
        if let Some(fields) = input.fields.filter(|_| block.kernel.is_structural()) {
            for (turn, &slot) in kernel.rotations.get_or_insert_default().turns.iter_mut().zip(&block.nodes) {
                turn.0 = (fields.spin(slot as usize).next * input.step.length).push(0.0).into();
            }
        }
        let found = block.kernel.update(&input.step, &mut block.state, nodes, forces, kernel);
        if let Some(rotations) = kernel.rotations.as_mut().filter(|_| block.kernel.is_structural()) {
            let sums = &mut rotations.moments[..block.nodes.len()];
            block.moments.copy_from_slice(&sums[..block.used]);
            bytemuck::fill_zeroes(sums);
        }
        outcome = if rigid { outcome } else { found };
    }
    vectorize!(input.step.cpu, _ => for (force, sum) in block.forces.iter_mut().zip(&mut scratch.forces[..]) {
        *force = std::mem::take(sum);
    });
    let external_work = press(block, input, scratch);
    block.hand_down();
    ElementReport { outcome, external_work, seconds: 0.0 }
}

/// Before the update of a block of composite elements: fills a list with what they give their corners' pressure.
pub(super) fn dilate_corners(
    block: &ElementBlock,
    input: &ElementInput,
    scratch: &mut ElementScratch,
    list: &mut Vec<Terms>,
) {
    fetch_nodes(block, input, scratch);
    NodalSums::open(block, list);
    block.kernel.dilate_corners(&block.state, &scratch.nodes, list);
}

/// Takes the place of [`update`] for a block of a part that is absent. Only a first update is made, so that it knows its volumes.
pub(super) fn rest(
    block: &mut ElementBlock,
    index: usize,
    input: &ElementInput,
    scratch: &mut ElementScratch,
) -> ElementReport {
    let mut report = ElementReport::default();
    report.outcome.limit = Limit::Step(f64::INFINITY);
    if input.step.length == 0.0 {
        let first = ElementInput { step: Step { least_step: 0.0, ..input.step }, ..*input };
        report = update(block, index, &first, scratch);
    }
    report
}

/// Copies a block's nodes to the `scratch`, as they are after the step. They still stand where that began; the node phase moves them.
#[inline(always)]
pub(super) fn fetch_nodes(block: &ElementBlock, input: &ElementInput, scratch: &mut ElementScratch) {
    vectorize!(input.step.cpu, simd => {
        let (step, nodes) = (spatial(simd, input.step.length), input.nodes);
        for (local, &slot) in scratch.nodes.iter_mut().zip(&block.nodes) {
            let (position, velocity) = nodes[slot as usize].halves(simd);
            velocity.mul_add(step, position).store_slice(&mut local.0[..4]);
            (velocity * step).store_slice(&mut local.0[3..7]);
        }
        for follower in &block.followers {
            let parent = |place: usize| scratch.nodes[usize::from(follower.parents[place])].get(simd);
            let mean = ((parent(0) + parent(1)) + (parent(2) + parent(3))) * 0.25;
            scratch.nodes[usize::from(follower.node)].set(mean);
        }
    });
}

/// Gives a new block its state, on the present shape. `input` is that of the last step; `heritage` and `mass` are given a cell.
pub(super) fn take_over<'a>(
    block: &mut ElementBlock,
    index: usize,
    input: &ElementInput,
    scratch: &mut ElementScratch,
    heritage: impl Fn(usize) -> Heritage<'a>,
    mass: impl Fn(usize) -> f64,
) {
    let first = ElementInput { step: Step { length: 0.0, ..input.step }, ..*input };
    update(block, index, &first, scratch);
    let cell = |element: usize| block.cells[element] as usize;
    block.kernel.take_over(&input.step, &mut block.state, |at| heritage(cell(at)), |at| mass(cell(at)));
    // A sheet's pressures depend on the thickness that it has just been given.
    press(block, &first, scratch);
}

/// Adds the forces of the pressures and returns their work in the step.
fn press(block: &mut ElementBlock, input: &ElementInput, scratch: &ElementScratch) -> f64 {
    let (mut work, nodes) = (0.0, &scratch.nodes);
    for face in &mut block.faces {
        let element = usize::from(face.element);
        let mut corners = [0; 8];
        for (corner, node) in corners.iter_mut().zip(block.kernel.nodes(&block.state, element)) {
            *corner = usize::from(node);
        }
        let on_face = block.kernel.cell().faces()[usize::from(face.side)];
        let mut points = [Vector::zeros(); 4];
        for (point, &corner) in points.iter_mut().zip(on_face) {
            *point = Vector::from_row_slice(&nodes[corners[corner]].0[..3]);
        }
        let pressure = input.pressures[face.load as usize] * block.kernel.thickness(&block.state, element);
        let forces = input.geometry.face_shares(&points[..on_face.len()]).map(|area| area * -pressure);
        for (place, &corner) in on_face.iter().enumerate() {
            let moved = Vector::from_row_slice(&nodes[corners[corner]].0[3..6]);
            work += 0.5 * (forces[place] + face.last_forces[place]).dot(&moved);
            (0..3).for_each(|axis| block.forces[corners[corner]].0[axis] += forces[place][axis]);
        }
        face.last_forces = forces;
    }
    work
}
