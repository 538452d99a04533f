//! What breaks between two steps: elements [erode](erosion), faces [crack](cracks), and a point opens a [hole](piercing) on the
//! axis. The cells keep their numbers through all of it, so it is entered in the present model and not in a copy.

mod adjacency;
mod cracks;
mod erosion;
mod piercing;
mod reach;

use crate::{
    Body, Model,
    contact::surfaces::Surfaces,
    domain::Domain,
    model::breaks::Breaks,
    step::{configuration::Configuration, thresholds::CRACK_EVERY},
    topology::{adapt::Adaptation, inspection::Inspection},
};
use adjacency::Adjacency;
use brunt_mesh::Face;
use piercing::AxisEnd;

#[derive(Default)]
pub(crate) struct Failure {
    /// The neighbours of the present cells, once they have been needed.
    adjacency: Option<Adjacency>,
    axis_ends: Vec<AxisEnd>,
}

/// What failure goes by, besides the current configuration.
pub(crate) struct Evidence<'a> {
    pub inspection: &'a Inspection,
    pub surfaces: Option<&'a Surfaces>,
    pub adaptation: Option<&'a Adaptation>,
    /// The model on the user's mesh, if nodes may split.
    pub base: Option<&'a Model>,
}

/// One round of failure, as it is entered in the model.
struct Breakage<'a> {
    model: &'a mut Model,
    domain: &'a Domain,
    adjacency: &'a mut Option<Adjacency>,
    /// What has broken so far. Its lists are not yet sorted.
    breaks: Breaks,
}

impl Failure {
    /// Whether a point may open a hole.
    pub fn may_pierce(&self) -> bool {
        !self.axis_ends.is_empty()
    }

    /// Finds where the outlines that are made of these faces leave the axis.
    pub fn find_axis_ends(&mut self, body: &Body, faces: &[Face]) {
        self.axis_ends = piercing::axis_ends(body, faces);
    }

    /// The same once only some sorted `cells` have changed, which now have these `faces`.
    pub fn renew_axis_ends(&mut self, body: &Body, cells: &[u32], faces: &[Face]) {
        self.axis_ends.retain(|end| cells.binary_search(&end.cell).is_err());
        self.axis_ends.extend(piercing::axis_ends(body, faces));
    }

    /// Enters what has failed in the model, and returns what the domain must then follow, if anything.
    pub fn propose(&mut self, now: &mut Configuration, evidence: Evidence) -> Option<Breaks> {
        let (Configuration { model, domain, clock }, Evidence { inspection, surfaces, adaptation, base }) =
            (now, evidence);
        let mut breakage =
            Breakage { model, domain, adjacency: &mut self.adjacency, breaks: Breaks::default() };
        breakage.pierce(&self.axis_ends);
        breakage.erode(inspection.spent(), adaptation);
        if clock.steps.is_multiple_of(CRACK_EVERY) {
            breakage.crack(inspection.overstressed(), surfaces);
        }
        if breakage.breaks.disturbed.is_empty() {
            return None;
        }
        breakage.split_nodes(base, adaptation);
        Some(breakage.conclude())
    }

    /// Finds what erosion and holes have laid bare in a body that has new cells.
    pub fn survey(&mut self, body: &mut Body) {
        self.adjacency = None;
        body.topology_state.exposed.clear();
        for cell in 0..body.topology_state.eroded.len() {
            if body.is_eroded(cell) {
                erosion::expose_around(body, &mut self.adjacency, cell as u32);
            }
        }
        for node in body.topology_state.opened.clone() {
            piercing::expose_axis_at(body, &mut self.adjacency, node);
        }
    }
}
