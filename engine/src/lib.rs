//! The explicit time loop: central differences with lumped mass, on blocks of elements along a space-filling curve.
//!
//! A [`Model`] becomes a [`Simulation`], and a [`Run`] steps it to its end and records it. Blocks do not
//! depend on the number of threads or ranks and every sum runs in block order, so neither do the results.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod checkpoint;
mod contact;
mod domain;
mod heat;
mod joints;
mod model;
mod output;
mod parallel;
mod remote;
mod rigid;
mod run;
mod simulation;
#[cfg(test)]
mod specimens;
mod step;
mod stop;
mod topology;

pub use model::Model;
pub use model::adaptivity::{Adaptivity, Indicator, Region};
pub use model::body::{Body, InitialField, Part};
pub use model::curve::Curve;
pub use model::failure::{Cracking, Erosion, Remeshing};
pub use model::fasteners::{Interference, Preload, Spring, SpringLine};
pub use model::fittings::{Fittings, Joint, JointKind, Seat};
pub use model::heat::{HeatLoad, HeatSupply, Thermal};
pub use model::loading::{
    ContactModel, Drive, DrivenSet, Force, Loading, MinStep, Motion, NodeSet, Pressure, Rotation, Spread,
    TiedFaces, Time,
};
pub use model::nodal_fields::{FieldExtent, FieldShape, NodalField};
pub use model::probe::{CellField, NodeField, Probe, ProbeField, Reduce};
pub use model::stage::{Course, Ending, Stage, StageSet, Threshold, Timing};
pub use model::topology_state::TopologyState;
pub use model::wall::RigidWall;
pub use output::recorder::{Output, Recorder};
pub use output::sightings::{Sighting, Sightings};
pub use parallel::migration::Distribution;
pub use remote::{MOST_THREADS, Remote};
pub use run::{Event, Progress, Report, Run};
pub use simulation::Simulation;
pub use simulation::setup::Survey;
pub use stop::{Cause, Place, Stop};
