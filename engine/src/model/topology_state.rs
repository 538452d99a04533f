//! What the run so far has done to the mesh.

use crate::model::provenance::Provenance;
use brunt_contact::Opening;
use brunt_mesh::{Face, Proportions};
use std::collections::{BTreeMap, BTreeSet};

/// What the run has done to the mesh. All of it is empty at the start.
#[derive(Clone, Default)]
pub struct TopologyState {
    /// Each cell's mass over that of the shape that it was made with.
    pub(crate) mass_factors: Vec<f64>,
    /// The proportions that each cell was made with, once remeshing has given the nodes other places.
    pub(crate) proportions: Vec<Proportions>,
    /// A number that the cells of one patch have in common, or `u32::MAX`.
    pub(crate) patches: Vec<u32>,
    /// For each cell zero, or if it has eroded its mass with scaling over its real one. It stays in the mesh for the sake of
    /// that mass.
    pub(crate) eroded: Vec<f64>,
    /// The cracks, each under the lower of its two faces.
    pub(crate) cracks: BTreeMap<Face, Crack>,
    /// The nodes that have been let off the axis.
    pub(crate) opened: BTreeSet<u32>,
    /// The faces that erosion and holes on the axis have laid bare. They follow from the rest.
    pub(crate) exposed: BTreeSet<Face>,
    /// Where the mesh comes from, once nodes have been split or a part has been remeshed.
    pub(crate) provenance: Option<Provenance>,
}

impl TopologyState {
    pub(crate) fn is_empty(&self) -> bool {
        self.eroded.is_empty()
            && self.cracks.is_empty()
            && self.opened.is_empty()
            && self.provenance.is_none()
    }
}

/// A face that has cracked.
#[derive(Clone, Copy, Default)]
pub(crate) struct Crack {
    pub other: Face,
    pub corners: [Corner; 4],
}

/// The state of a crack at one corner of its face.
#[derive(Clone, Copy, Default)]
pub(crate) struct Corner {
    /// Its place in the other face.
    pub mate: u8,
    pub is_broken: bool,
    /// Whether its bond has opened so far that the faces take part in contact.
    pub is_ajar: bool,
    pub opening: Opening,
}

impl Crack {
    pub fn is_open(&self) -> bool {
        self.corners.iter().any(|corner| corner.is_broken || corner.is_ajar)
    }
}
