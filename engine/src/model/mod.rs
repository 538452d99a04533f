//! What is to be simulated, in consistent units, with every name resolved to nodes, faces and cells of
//! one mesh. The engine trusts it: checking is the reader's job.

pub(crate) mod adaptivity;
pub(crate) mod body;
pub(crate) mod breaks;
pub(crate) mod curve;
pub(crate) mod failure;
pub(crate) mod fasteners;
mod fingerprint;
pub(crate) mod fittings;
mod footprint;
pub(crate) mod heat;
pub(crate) mod loading;
pub(crate) mod nodal_fields;
pub(crate) mod probe;
pub(crate) mod provenance;
pub(crate) mod selections;
pub(crate) mod stage;
pub(crate) mod topology_state;
pub(crate) mod wall;

use crate::{Adaptivity, Body, Course, Drive, Loading, MinStep, Probe, Stage, TopologyState};
use brunt_loadbalance::{Balance, CurveKind};
use brunt_mesh::Geometry;

/// A complete problem.
#[derive(Clone)]
pub struct Model {
    /// The mesh and the parts.
    pub body: Body,
    /// What acts on them, in any stage.
    pub loading: Loading,
    /// The stages, in their order. There is at least one.
    pub stages: Vec<Stage>,
    /// How far the run has come through them.
    pub course: Course,
    /// Values to record.
    pub probes: Vec<Probe>,
    /// The curve that the blocks lie along.
    pub curve: CurveKind,
    /// How the threads share them.
    pub balance: Balance,
    /// How the mesh follows the run, if it does.
    pub adaptivity: Option<Adaptivity>,
}

impl Model {
    /// Whether cells may erode, or nodes be split or let off the axis.
    pub(crate) fn can_fail(&self) -> bool {
        self.body.can_fragment()
            || self.body.geometry == Geometry::Axisymmetric && self.loading.contact.is_some()
    }

    /// Whether mass that has been added is taken away again, so that the nodes must know their real one.
    pub(crate) fn sheds_mass(&self) -> bool {
        self.has_stages() || self.loading.time.min_step == MinStep::Automatic
    }

    /// Takes on what the run has done to the mesh so far.
    pub(crate) fn inheriting(mut self, topology_state: TopologyState) -> Self {
        for &node in &topology_state.opened {
            self.loading.drives.entry(node).or_default()[0] = Drive::Free;
        }
        self.body.topology_state = topology_state;
        self
    }
}
