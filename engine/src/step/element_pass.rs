//! The element phase of a whole domain: every block on its thread, the trade of forces between ranks, and the sums in block order.

use crate::{
    domain::Domain,
    parallel::{ghosts::source_of, workers::Workers},
    step::{
        added_mass::AddedMass,
        element_phase::{ElementBlock, ElementInput, ElementReport, ElementTotals},
    },
};
use brunt_elements::kernel::Step;
use brunt_loadbalance::Entry;
use brunt_mesh::Geometry;
use std::time::Instant;

/// What all blocks need to know of a step.
pub(crate) struct Conditions<'a> {
    pub step: Step,
    pub geometry: Geometry,
    /// The present value of each of the model's pressures.
    pub pressures: &'a [f64],
}

#[derive(Default)]
pub(crate) struct ElementPass {
    /// What each block has found in the last pass.
    pub reports: Vec<ElementReport>,
    /// Whether the next pass is to measure each block's time.
    pub times_blocks: bool,
}

impl ElementPass {
    pub fn update(&mut self, domain: &mut Domain, workers: &mut Workers, conditions: Conditions) {
        let Conditions { step, geometry, pressures } = conditions;
        let input = ElementInput {
            step,
            geometry,
            nodes: &domain.nodes,
            pressures,
            lookahead: &domain.lookahead.elements,
        };
        let (blocks, seam) = (&mut domain.element_blocks, &domain.seam);
        let mut pass = |blocks: &mut [ElementBlock], is_first: bool| {
            let data = (blocks, &mut self.reports[..]);
            workers.for_each_timed(is_first, data, |scratch, index, (block, report)| {
                if seam.sends_forces.get(index).is_none_or(|&sends| sends == is_first) {
                    let start = self.times_blocks.then(Instant::now);
                    *report = block.update(index, &input, &mut scratch.elements);
                    start.inspect(|start| report.seconds = start.elapsed().as_secs_f64());
                }
            });
        };
        pass(blocks, true);
        if !seam.sends_forces.is_empty() {
            let forces = seam.shares.pack(|place| blocks[source_of(place).0].forces[source_of(place).1]);
            domain.seam.forces = seam.shares.trade(&forces, || pass(blocks, false));
        }
    }

    /// Adds up the reports of all ranks, and books the mass that scaling has added.
    pub fn sum(&self, domain: &Domain, added_mass: &mut AddedMass) -> ElementTotals {
        let (partition, reports) = (&domain.partition, || domain.element_blocks.iter().zip(&self.reports));
        let mut tightest = None;
        let own = reports().map(|(block, report)| ElementTotals::of(block, report, &mut tightest));
        let totals =
            partition.ranks.fold(partition.blocks().start, own, ElementTotals::join).unwrap_or_default();
        added_mass.has_grown = totals.added_mass > 0.0;
        if added_mass.has_grown {
            let added = reports().map(|(block, report)| Entry(block.part as u64, report.outcome.added_mass));
            partition.ranks.each(added.filter(|own| { own.1 } > 0.0), |Entry(part, mass)| {
                added_mass.add(part as usize, mass)
            });
        }
        totals
    }
}
