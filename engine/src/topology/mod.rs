//! Changes of the mesh during a run. Refinement, failure and remeshing only propose a [`MeshChange`](change::MeshChange), and one
//! [`Transfer`](transfer::Transfer) takes the state across it.

pub(crate) mod adapt;
mod boxes;
pub(crate) mod carry;
pub(crate) mod change;
mod copies;
pub(crate) mod failure;
pub(crate) mod inspection;
pub(crate) mod remesh;
pub(crate) mod transfer;

use crate::{
    Course, Model, TopologyState,
    checkpoint::{
        archive::{Archive, Store},
        mesh::persist_topology,
    },
};
use adapt::Adaptation;
use brunt_loadbalance::Ranks;
use brunt_mesh::Face;
use brunt_results::{Checkpoint, CheckpointWriter, ResumeError};
use failure::Failure;
use inspection::Inspection;
use remesh::Remesher;

/// All that decides on changes of the mesh.
pub(crate) struct Topology {
    /// The model on the user's mesh, if cracks or remeshing may change that.
    pub base: Option<Model>,
    pub adaptation: Option<Adaptation>,
    pub inspection: Inspection,
    pub failure: Failure,
    pub remesher: Remesher,
}

impl Topology {
    pub fn new(model: &Model, ranks: &Ranks) -> Self {
        let may_descend =
            model.body.parts.iter().any(|part| part.cracking.is_some() || part.remeshing.is_some());
        Self {
            base: may_descend.then(|| model.clone()),
            adaptation: Adaptation::new(model, ranks),
            inspection: Inspection::default(),
            failure: Failure::default(),
            remesher: Remesher::default(),
        }
    }

    /// The model on the user's mesh, unless that mesh is always the present one.
    pub fn given_model(&self) -> Option<&Model> {
        self.base.as_ref().or(self.adaptation.as_ref().map(|adaptation| &adaptation.base))
    }

    /// Takes its copies of the model to the stage that a `course` has come to.
    pub fn follow(&mut self, course: &Course) {
        let models = self.base.iter_mut().chain(self.adaptation.as_mut().map(|own| &mut own.base));
        models.for_each(|model| model.follow(course.clone()));
    }

    /// Follows a new domain, which has these faces in contact.
    pub fn attach(&mut self, model: &Model, contact_faces: &[Face]) {
        self.adaptation.iter_mut().for_each(Adaptation::forget_surface);
        self.failure.find_axis_ends(&model.body, contact_faces);
    }

    /// Follows a domain in which only some sorted `cells` have changed, which now have these faces in contact.
    pub fn patch(&mut self, model: &Model, cells: &[u32], contact_faces: &[Face]) {
        self.adaptation.iter_mut().for_each(Adaptation::forget_surface);
        self.failure.renew_axis_ends(&model.body, cells, contact_faces);
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        self.adaptation.iter_mut().for_each(|adaptation| adaptation.persist(archive));
        self.remesher.persist(archive);
    }

    /// Stores what the present mesh is made again from.
    pub fn save_mesh(&self, model: &Model, ranks: &Ranks, writer: &mut CheckpointWriter) {
        self.adaptation.iter().for_each(|adaptation| adaptation.save_levels(writer));
        let (mut state, dimension) = (model.body.topology_state.clone(), model.body.geometry.dimension());
        state.provenance = state.provenance.or_else(|| self.adaptation.as_ref()?.ground.clone());
        persist_topology(&mut state, dimension, &mut Archive::new(Store::ToFile(writer), ranks));
    }

    /// The model on the mesh of a checkpoint, unless that is the mesh of the `first`, which a new simulation has.
    pub fn restore_mesh(
        &mut self,
        first: &Model,
        ranks: &Ranks,
        checkpoint: &Checkpoint,
    ) -> Result<Option<Model>, ResumeError> {
        let (mut state, mut archive) =
            (TopologyState::default(), Archive::new(Store::FromFile(checkpoint), ranks));
        persist_topology(&mut state, first.body.geometry.dimension(), &mut archive);
        archive.close().map_err(|name| checkpoint.misfit(&name))?;
        if let Some(provenance) = state.provenance.as_mut().filter(|_| first.body.has_structures()) {
            std::sync::Arc::make_mut(&mut provenance.mesh)
                .take_kinds(&first.body.mesh)
                .ok_or_else(|| checkpoint.misfit("mesh"))?;
        }
        if let Some((adaptation, base)) = self.adaptation.as_mut().zip(self.base.as_ref())
            && let Some(ground) = state.provenance.take_if(|_| base.body.can_be_remeshed())
        {
            adaptation.stand_on(base, ground, ranks);
        }
        let model = match (&mut self.adaptation, &state.provenance, &self.base) {
            (Some(adaptation), None, _) => adaptation.restore_levels(checkpoint)?,
            (Some(adaptation), Some(stored), _) => {
                let split = copies::split_like(&adaptation.restore_levels(checkpoint)?, stored);
                let (model, provenance) = split.ok_or_else(|| checkpoint.misfit("mesh"))?;
                state.provenance = Some(provenance);
                model
            }
            (None, Some(provenance), Some(base)) => carry::descended(base, provenance),
            _ if state.is_empty() => return Ok(None),
            _ => first.clone(),
        };
        let lengths =
            [state.mass_factors.len(), state.patches.len(), state.eroded.len(), state.proportions.len()];
        if lengths.iter().any(|length| ![0, model.body.mesh.cells()].contains(length)) {
            return Err(checkpoint.misfit("mesh"));
        }
        let mut model = model.inheriting(state);
        self.failure.survey(&mut model.body);
        Ok(Some(model))
    }
}
