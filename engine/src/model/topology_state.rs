//! What the run so far has done to the mesh, and how that is stored.

use crate::{
    Drive, Model, Simulation,
    checkpoint::archive::{Archive, Cursor, Store},
    model::provenance::Provenance,
    topology::failure::Crack,
};
use brunt_mesh::{Face, Vector};
use brunt_results::{Checkpoint, CheckpointWriter, ResumeError};
use std::collections::{BTreeMap, BTreeSet};

/// What the run has done to the mesh. All of it is empty at the start.
#[derive(Clone, Default)]
pub struct TopologyState {
    /// Each cell's mass over that of the shape that it was made with.
    pub(crate) mass_factors: Vec<f64>,
    /// A number that the cells of one patch have in common, or `u32::MAX`.
    pub(crate) patches: Vec<u32>,
    /// For each cell zero, or if it has eroded its mass with scaling over its real one. It stays in the mesh for the sake of
    /// that mass.
    pub(crate) eroded: Vec<f64>,
    /// By the lower of the two faces.
    pub(crate) cracks: BTreeMap<Face, Crack>,
    /// The nodes that have been let off the axis.
    pub(crate) opened: BTreeSet<u32>,
    /// The faces that erosion and holes on the axis have laid bare. They follow from the rest.
    pub(crate) exposed: BTreeSet<Face>,
    /// Once nodes have been split or a part has been remeshed.
    pub(crate) provenance: Option<Provenance>,
}

impl TopologyState {
    fn persist(&mut self, dimension: usize, archive: &mut Archive) {
        archive.list("mesh/mass_factors", &mut self.mass_factors);
        archive.list("mesh/eroded", &mut self.eroded);
        archive.rows("mesh/patches", &mut self.patches, Cursor::count);
        let (mut cracks, mut opened) =
            (Vec::from_iter(self.cracks.clone()), Vec::from_iter(self.opened.clone()));
        Crack::persist(&mut cracks, archive);
        archive.rows("mesh/opened", &mut opened, Cursor::count);
        (self.cracks, self.opened) = (cracks.into_iter().collect(), opened.into_iter().collect());
        let mut provenance = self.provenance.take().unwrap_or_default();
        provenance.persist(dimension, archive);
        self.provenance = Some(provenance).filter(|provenance| !provenance.part_ends.is_empty());
    }

    fn is_empty(&self) -> bool {
        self.eroded.is_empty()
            && self.cracks.is_empty()
            && self.opened.is_empty()
            && self.provenance.is_none()
    }
}

impl Model {
    #[inline]
    pub(crate) fn is_eroded(&self, cell: usize) -> bool {
        self.topology_state.eroded.get(cell).is_some_and(|&scale| scale > 0.0)
    }

    /// Where the material at each node was at the start.
    pub(crate) fn starts(&self) -> &[Vector] {
        self.topology_state.provenance.as_ref().map_or(self.mesh.points(), |provenance| &provenance.starts)
    }

    pub(crate) fn inherit(&mut self, topology_state: TopologyState) {
        topology_state.opened.iter().for_each(|&node| self.drives.entry(node).or_default()[0] = Drive::Free);
        self.topology_state = topology_state;
    }

    pub(crate) fn inheriting(mut self, topology_state: TopologyState) -> Self {
        self.inherit(topology_state);
        self
    }
}

impl Simulation {
    pub(crate) fn save_mesh(&mut self, writer: &mut CheckpointWriter) {
        self.note_openings();
        self.adaptation.iter().for_each(|adaptation| adaptation.save_levels(writer));
        let dimension = self.model.geometry.dimension();
        self.model
            .topology_state
            .clone()
            .persist(dimension, &mut Archive::new(Store::ToFile(writer), self.ranks()));
    }

    /// Of a new simulation.
    pub(crate) fn restore_mesh(&mut self, checkpoint: &Checkpoint) -> Result<(), ResumeError> {
        let (mut topology_state, mut archive) =
            (TopologyState::default(), Archive::new(Store::FromFile(checkpoint), self.ranks()));
        topology_state.persist(self.model.geometry.dimension(), &mut archive);
        archive.close().map_err(|name| checkpoint.misfit(&name))?;
        let model = match (&mut self.adaptation, &topology_state.provenance, &self.base) {
            (Some(adaptation), ..) => adaptation.restore_levels(checkpoint)?,
            (None, Some(provenance), Some(base)) => base.descended(provenance),
            _ if topology_state.is_empty() => return Ok(()),
            _ => self.model.clone(),
        };
        let lengths =
            [topology_state.mass_factors.len(), topology_state.patches.len(), topology_state.eroded.len()];
        if lengths.iter().any(|length| ![0, model.mesh.cells()].contains(length)) {
            return Err(checkpoint.misfit("mesh"));
        }
        self.adopt(model.inheriting(topology_state));
        self.rebuild(None);
        Ok(())
    }
}
