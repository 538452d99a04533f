//! The element phase of a whole domain: every block on its thread, the trade of forces between ranks, and the sums in block order.

use crate::{
    Body, MinStep, Part, Time,
    domain::{Domain, element_block::ElementBlock, nodal_sums::NodalSums},
    parallel::{ghosts::source_of, workers::Workers},
    step::{
        added_mass::AddedMass,
        element_update::{self, ElementInput, ElementReport, ElementTotals},
        scaling::AutomaticScaling,
        thresholds::{Findings, Watch},
    },
};
use brunt_elements::{
    Cpu,
    kernel::{Donor, Heritage, Step},
};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use std::time::Instant;

/// What all blocks need to know of the step that has led to the present.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub body: &'a Body,
    pub length: f64,
    /// The present value of each of the model's pressures.
    pub pressures: &'a [f64],
}

pub(crate) struct ElementPhase {
    pub cpu: Cpu,
    /// The fastest that anything closes in on anything else at the start.
    pub closing_speed: f64,
    /// What each block has found in the last phase.
    pub reports: Vec<ElementReport>,
    /// The elements of each block that have crossed a threshold, and what was looked for, unless the mesh has
    /// changed since.
    pub findings: Vec<Findings>,
    pub watched: Option<Watch>,
    /// Whether the next phase is to measure each block's time.
    pub times_blocks: bool,
    pub added_mass: AddedMass,
    /// The least stable step that the user has fixed, and the one of a stage that settles; or zero.
    fixed_step: f64,
    pub settling_step: f64,
    pub scaling: Option<AutomaticScaling>,
    /// Whether the elements are to note their own steps in the next phase.
    pub notes_steps: bool,
    /// Whether the stage settles.
    pub is_static: bool,
    corner_sums: NodalSums,
}

impl ElementPhase {
    pub fn new(cpu: Cpu, time: &Time) -> Self {
        Self {
            cpu,
            closing_speed: 0.0,
            reports: Vec::new(),
            findings: Vec::new(),
            watched: None,
            times_blocks: false,
            added_mass: AddedMass::default(),
            fixed_step: if let MinStep::Fixed(step) = time.min_step { step / time.safety } else { 0.0 },
            settling_step: 0.0,
            scaling: (time.min_step == MinStep::Automatic).then(AutomaticScaling::default),
            notes_steps: false,
            is_static: false,
            corner_sums: NodalSums::default(),
        }
    }

    /// Makes room for the blocks of a new domain.
    pub fn attach(&mut self, domain: &Domain) {
        self.reports = vec![ElementReport::default(); domain.element_blocks.len()];
        (self.findings, self.watched) = (vec![Findings::default(); self.reports.len()], None);
    }

    /// Updates the stresses and the forces of all elements, and returns the sums over all ranks.
    pub fn run(
        &mut self,
        domain: &mut Domain,
        workers: &mut Workers,
        conditions: Conditions,
        watch: Watch,
    ) -> ElementTotals {
        let input = ElementInput {
            nodes: &domain.nodes,
            fields: Some(&domain.fields),
            lookahead: &domain.lookahead.elements,
            ..self.input(conditions)
        };
        let has_corners = |part: &Part| !part.is_absent && part.kernels[0].has_corner_pressures();
        self.corner_sums.totals.clear();
        if conditions.length > 0.0 && conditions.body.parts.iter().any(has_corners) {
            workers.for_each(self.corner_sums.begin(domain), |scratch, index, list| {
                let block = &domain.element_blocks[index];
                if has_corners(&conditions.body.parts[block.part]) {
                    element_update::dilate_corners(block, &input, &mut scratch.elements, list);
                }
            });
            self.corner_sums.add_up(domain, workers);
            domain.copy_to_ghosts(&mut self.corner_sums.totals);
        }
        let step = Step { notes_steps: self.notes_steps, ..input.step };
        let input = ElementInput { step, corner_sums: &self.corner_sums.totals, ..input };
        let (blocks, seam) = (&mut domain.element_blocks, &domain.seam);
        let mut pass = |blocks: &mut [ElementBlock], is_first: bool| {
            let data = ((blocks, &mut self.reports[..]), &mut self.findings[..]);
            workers.for_each_timed(is_first, data, |scratch, index, ((block, report), found)| {
                if seam.sends_forces.get(index).is_none_or(|&sends| sends == is_first) {
                    let start = self.times_blocks.then(Instant::now);
                    watch.prefetch(block, report.outcome.element);
                    let part = &conditions.body.parts[block.part];
                    let update = if part.is_absent { element_update::rest } else { element_update::update };
                    *report = update(block, index, &input, &mut scratch.elements);
                    if Watch::concerns(part) {
                        *found = watch.look(
                            self.cpu,
                            part,
                            block,
                            &scratch.elements.nodes,
                            report.outcome.element,
                        );
                    }
                    start.inspect(|start| report.seconds = start.elapsed().as_secs_f64());
                }
            });
        };
        pass(blocks, true);
        if !seam.sends_forces.is_empty() {
            let forces = seam.shares.pack(|place| blocks[source_of(place).0].forces[source_of(place).1]);
            let moment = |place| {
                blocks[source_of(place).0].moments.get(source_of(place).1).copied().unwrap_or_default()
            };
            let moments = domain.fields.has_spins().then(|| seam.shares.pack(moment));
            let forces = seam.shares.trade(&forces, || pass(blocks, false));
            let moments = moments.map(|own| seam.shares.trade(&own, || ())).unwrap_or_default();
            (domain.seam.forces, domain.seam.moments) = (forces, moments);
        }
        self.watched = Some(watch);
        self.sum(domain)
    }

    /// Makes the findings between two steps, where those of the last phase will not do.
    pub fn look_again(&mut self, body: &Body, domain: &Domain, workers: &mut Workers, watch: Watch) {
        let input = ElementInput {
            nodes: &domain.nodes,
            ..self.input(Conditions { body, length: 0.0, pressures: &[] })
        };
        workers.for_each(&mut self.findings[..], |scratch, index, found| {
            let (block, tightest) = (&domain.element_blocks[index], self.reports[index].outcome.element);
            if Watch::concerns(&body.parts[block.part]) {
                element_update::fetch_nodes(block, &input, &mut scratch.elements);
                *found =
                    watch.look(self.cpu, &body.parts[block.part], block, &scratch.elements.nodes, tightest);
            }
        });
        self.watched = Some(watch);
    }

    /// Gives the elements of a new domain the state that each cell inherits, on the present shape.
    pub fn take_over<'a>(
        &self,
        domain: &mut Domain,
        workers: &mut Workers,
        conditions: Conditions,
        heritage: impl Fn(usize) -> Heritage<'a> + Sync,
    ) {
        let input = ElementInput {
            nodes: &domain.nodes,
            fields: Some(&domain.fields),
            lookahead: &domain.lookahead.elements,
            ..self.input(conditions)
        };
        workers.for_each(&mut domain.element_blocks[..], |scratch, index, block| {
            let mass = |cell| conditions.body.mass(cell);
            element_update::take_over(block, index, &input, &mut scratch.elements, &heritage, mass);
        });
    }

    /// Lets the elements keep their state although contact has shifted nodes, which stood at `before`.
    pub fn follow_shifts(
        &self,
        domain: &mut Domain,
        workers: &mut Workers,
        conditions: Conditions,
        before: Vec<Vector>,
    ) {
        let has_moved =
            Vec::from_iter(domain.nodes.iter().zip(&before).map(|(node, own)| node.position != *own));
        let mesh = &*conditions.body.mesh;
        let input = ElementInput {
            nodes: &domain.nodes,
            fields: Some(&domain.fields),
            lookahead: &domain.lookahead.elements,
            ..self.input(conditions)
        };
        // Where the corners of each cell were and are, in the blocks that have a node which has moved.
        let corners = |&cell: &u32| {
            [domain.corners_among(mesh, cell as usize, &before), domain.corners(mesh, cell as usize)]
        };
        let shapes = Vec::from_iter(domain.element_blocks.iter().map(|block| {
            // A shell or a beam takes its strains from velocities, so that a shift leaves it alone.
            (!block.kernel.is_structural() && block.nodes.iter().any(|&slot| has_moved[slot as usize]))
                .then(|| Vec::from_iter(block.cells.iter().map(corners)))
        }));
        workers.for_each(&mut domain.element_blocks[..], |scratch, index, block| {
            let Some(shapes) = &shapes[index] else { return };
            let state = block.state.clone();
            let heritage = |cell: usize| {
                let element = usize::from(domain.partition.locate_cell(cell as u32).1);
                let [old, new] = shapes[element];
                if old == new {
                    return Heritage::Same(&state, element);
                }
                let donor =
                    Donor { state: &state, element, corners: old, embedding: Default::default(), share: 1.0 };
                Heritage::Moved(new, Box::new(donor))
            };
            element_update::take_over(block, index, &input, &mut scratch.elements, heritage, |cell| {
                conditions.body.mass(cell)
            });
        });
    }

    /// The input of the blocks, still without their nodes.
    fn input<'a>(&self, Conditions { body, length, pressures }: Conditions<'a>) -> ElementInput<'a> {
        let automatic = self.scaling.as_ref().map_or(0.0, |own| own.step);
        let least_step = self.fixed_step.max(automatic).max(self.settling_step);
        let step = Step {
            cpu: self.cpu,
            length,
            is_static: self.is_static,
            closing_speed: self.closing_speed,
            least_step,
            notes_steps: false,
        };
        ElementInput {
            step,
            geometry: body.geometry,
            pressures,
            nodes: &[],
            fields: None,
            lookahead: &[],
            corner_sums: &[],
        }
    }

    /// Adds up the reports of all ranks, and books the mass that scaling has added.
    fn sum(&mut self, domain: &Domain) -> ElementTotals {
        let (partition, reports) = (&domain.partition, || domain.element_blocks.iter().zip(&self.reports));
        let mut tightest = None;
        let own = reports().map(|(block, report)| ElementTotals::of(block, report, &mut tightest));
        let totals =
            partition.ranks.fold(partition.blocks().start, own, ElementTotals::join).unwrap_or_default();
        self.added_mass.has_grown = totals.added_mass > 0.0;
        if self.added_mass.has_grown {
            let added = reports().map(|(block, report)| Entry(block.part as u64, report.outcome.added_mass));
            partition.ranks.each(added.filter(|own| { own.1 } > 0.0), |Entry(part, mass)| {
                self.added_mass.add(part as usize, mass, !self.is_static)
            });
        }
        if let Some(scaling) = &mut self.scaling {
            let works =
                reports().map(|(block, report)| Entry(block.part as u64, report.outcome.internal_work));
            partition.ranks.each(works, |Entry(part, work)| scaling.add_work(part as usize, work));
        }
        totals
    }
}
