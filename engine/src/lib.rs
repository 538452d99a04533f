//! The explicit time loop: central differences with lumped mass, on blocks of elements along a space-filling curve.
//!
//! A [`Model`] becomes a [`Simulation`], and [`run`] steps it to its end and records it. Blocks do not
//! depend on the number of threads or ranks and every sum runs in block order, so neither do the results.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod adapt;
mod archive;
mod blocks;
mod borrowing;
mod boxes;
mod clock;
mod contact_phase;
mod curve;
mod dashpot;
mod descent;
mod domain;
mod element_phase;
mod energy;
mod failure;
mod fingerprint;
mod footprint;
mod frame;
mod ghosts;
mod initial;
mod legacy;
mod loads;
mod lookahead;
mod migration;
mod model;
mod neighbourhood;
mod node_phase;
mod observe;
mod partition;
mod probe;
mod reconnect;
mod recorder;
mod remesh;
mod remote;
mod renewal;
mod rigid;
mod run;
mod setup;
mod sightings;
mod simulation;
mod snapshot;
mod state;
mod stop;
mod surfaces;
mod wall_forces;
mod wiring;
mod workforce;

pub use adapt::{Adaptivity, Indicator, Region};
pub use curve::Curve;
pub use failure::{Cracking, Erosion};
pub use legacy::Legacy;
pub use migration::Company;
pub use model::{
    ContactModel, Drive, Force, InitialField, Model, Motion, NodeSet, Part, Pressure, RigidWall, Spread, Time,
};
pub use probe::{CellField, NodeField, Probe, ProbeField, Reduce};
pub use recorder::{Output, Recorder};
pub use remesh::Remeshing;
pub use remote::{MOST_THREADS, Remote};
pub use run::{Event, Progress, Report, run};
pub use setup::Survey;
pub use sightings::{Sighting, Sightings};
pub use simulation::Simulation;
pub use stop::{Cause, Place, Stop};
