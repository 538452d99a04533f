//! The explicit time loop: central differences with lumped mass, on blocks of elements along a space-filling curve.
//!
//! A [`Model`] becomes a [`Simulation`], and a [`Run`] steps it to its end and records it. Blocks do not
//! depend on the number of threads or ranks and every sum runs in block order, so neither do the results.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod checkpoint;
mod contact;
mod domain;
mod model;
mod output;
mod parallel;
mod remote;
mod rigid;
mod run;
mod simulation;
mod step;
mod stop;
mod topology;

pub use model::curve::Curve;
pub use model::probe::{CellField, NodeField, Probe, ProbeField, Reduce};
pub use model::topology_state::TopologyState;
pub use model::{
    ContactModel, Drive, Force, InitialField, Model, Motion, NodeSet, Part, Pressure, RigidWall, Spread, Time,
};
pub use output::recorder::{Output, Recorder};
pub use output::sightings::{Sighting, Sightings};
pub use parallel::migration::Distribution;
pub use remote::{MOST_THREADS, Remote};
pub use run::{Event, Progress, Report, Run};
pub use simulation::Simulation;
pub use simulation::setup::Survey;
pub use stop::{Cause, Place, Stop};
pub use topology::adapt::{Adaptivity, Indicator, Region};
pub use topology::failure::{Cracking, Erosion};
pub use topology::remesh::Remeshing;
