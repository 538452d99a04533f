//! What breaks between two steps: elements [erode](erosion), faces [crack](cracks), and a point opens a [hole](piercing) on the
//! axis. The cells keep their numbers and their blocks through all of it, so the domain is only
//! [reconnected](crate::topology::reconnect).

mod adjacency;
mod cracks;
mod erosion;
mod piercing;

pub(crate) use adjacency::Topology;
pub(crate) use piercing::AxisEnd;

use crate::{Model, Simulation};
use brunt_mesh::Face;
use std::time::Instant;

/// Each element's shape is looked at once in so many steps, and that of the one that limits its block's step in every step.
const SHAPE_EVERY: u64 = 32;
/// From this plastic strain on, an element that may erode is looked at once in so many steps.
const STRAINED: (f64, u64) = (0.3, 4);
/// Ragged surfaces are searched for what has slipped into them once in so many steps.
const RECOVER_PENETRATION_EVERY: u64 = 8;
/// No wave gets through more than two elements in so many steps, and no crack through more than one.
const CRACK_EVERY: u64 = 2;

/// The cells of a block that something is to be done about.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    spent: Vec<u32>,
    overstressed: Vec<u32>,
    is_distorted: bool,
}

/// What a failure has done to the nodes.
#[derive(Default)]
pub(crate) struct Upset {
    /// For each node that has been added, the one that it was split from.
    pub origins: Vec<u32>,
    /// Those that may have new pieces of surface around them.
    pub disturbed: Vec<u32>,
}

impl Model {
    /// The faces that take part in contact now, sorted.
    pub(crate) fn contact_faces(&self) -> Vec<Face> {
        let cracks = self.body.topology_state.cracks.iter().filter(|(_, crack)| crack.is_open());
        let given = self.stage.contact.iter().flat_map(|contact| &contact.faces);
        let mut faces = Vec::from_iter(given.chain(&self.body.topology_state.exposed).copied());
        faces.extend(cracks.flat_map(|(&face, crack)| [face, crack.other]));
        faces.retain(|face| !self.body.is_eroded(face.cell as usize));
        faces.sort();
        faces.dedup();
        faces
    }
}

impl Simulation {
    /// Between two steps: lets fail what has failed, and remeshes what is distorted.
    pub(crate) fn mend_mesh(&mut self) {
        let is_watched = self.model.body.can_fragment()
            || self.model.body.parts.iter().any(|part| part.remeshing.is_some());
        if !is_watched && self.surfaces.as_ref().is_none_or(|surfaces| surfaces.outside.axis_ends.is_empty())
        {
            return;
        }
        let (start, mut upset, mut findings) =
            (Instant::now(), Upset::default(), std::mem::take(&mut self.findings));
        findings.resize(if is_watched { self.domain.element_blocks.len() } else { 0 }, Findings::default());
        if is_watched {
            self.inspect(&mut findings);
        }
        let blocks = findings.iter().zip(&self.domain.element_blocks);
        let distorted = blocks.filter(|(found, _)| found.is_distorted).map(|(_, block)| block.part);
        let distorted = distorted.filter(|&part| !self.remesher.is_resting(part, self.clock.steps)).min();
        let distorted = Some(self.ranks().reduce(distorted.unwrap_or(usize::MAX), usize::min))
            .filter(|&part| part < usize::MAX);

        self.pierce(&mut upset);
        self.erode(findings.iter().flat_map(|found| &found.spent).copied(), &mut upset);
        if self.clock.steps.is_multiple_of(CRACK_EVERY) {
            self.crack(findings.iter().flat_map(|found| &found.overstressed).copied(), &mut upset);
        }
        if !upset.disturbed.is_empty() {
            let _span = tracing::debug_span!("failure", step = self.clock.steps).entered();
            self.note_openings();
            self.split_nodes(&mut upset);
            self.reconnect(&upset);
        } else if is_watched && self.clock.steps.is_multiple_of(RECOVER_PENETRATION_EVERY) {
            self.recover_penetration();
        }
        distorted.inspect(|&part| self.remesh(part));
        self.findings = findings;
        self.record.seconds.adapt += start.elapsed().as_secs_f64();
    }

    fn inspect(&mut self, findings: &mut [Findings]) {
        let Self { model, domain, element_pass, clock, .. } = self;
        self.workers.for_each(findings, |_, index, Findings { spent, overstressed, is_distorted }| {
            let (block, tightest) =
                (&domain.element_blocks[index], element_pass.reports[index].outcome.element);
            let (part, mesh, kernel) = (&model.body.parts[block.part], &*model.body.mesh, &block.kernel);
            let count = block.cells.len();
            let due = ((clock.steps % SHAPE_EVERY) as usize..count).step_by(SHAPE_EVERY as usize);
            let mut due = due.chain((tightest < count).then_some(tightest));
            let shape = |element: usize| domain.proportions(mesh, block, element);
            spent.clear();
            overstressed.clear();
            if let Some(erosion) = &part.erosion {
                let mut look = |element| {
                    spent.extend(erosion.is_too_distorted(&shape(element)).then_some(block.cells[element]))
                };
                if clock.steps.is_multiple_of(STRAINED.1)
                    && let Some(row) = kernel.row("plastic_strain")
                {
                    kernel.find_reaching(&block.state, &[(row, STRAINED.0)], &mut look);
                }
                due.clone().for_each(look);
                kernel
                    .find_reaching(&block.state, &erosion.limits, |element| spent.push(block.cells[element]));
            }
            if let Some(cracking) = part.cracking.filter(|_| clock.steps.is_multiple_of(CRACK_EVERY)) {
                kernel.find_overstressed(&block.state, cracking.strength, |element| {
                    overstressed.push(block.cells[element])
                });
            }
            *is_distorted =
                part.remeshing.is_some_and(|remeshing| due.any(|element| remeshing.is_due(&shape(element))));
        });
    }

    /// Goes over to a model with other cells.
    pub(crate) fn adopt(&mut self, model: Model) -> Model {
        let old = std::mem::replace(&mut self.model, model);
        self.survey_cells();
        old
    }

    /// Finds what erosion and holes have laid bare among new cells.
    pub(crate) fn survey_cells(&mut self) {
        self.topology = None;
        self.model.body.topology_state.exposed.clear();
        for cell in 0..self.model.body.topology_state.eroded.len() {
            if self.model.body.is_eroded(cell) {
                self.expose_around(cell as u32);
            }
        }
        self.model.body.topology_state.opened.clone().into_iter().for_each(|node| self.expose_axis_at(node));
    }
}
