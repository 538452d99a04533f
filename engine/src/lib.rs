//! The explicit time loop: central differences with lumped mass, on blocks of elements in Hilbert order.
//!
//! A [`Model`] becomes a [`Simulation`], and [`run`] steps it to its end and records it. Blocks do not
//! depend on the number of threads and every sum runs in block order, so neither do the results.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod blocks;
mod clock;
mod contact_phase;
mod curve;
mod dashpot;
mod domain;
mod element_phase;
mod energy;
mod loads;
mod model;
mod node_phase;
mod observe;
mod probe;
mod rigid;
mod run;
mod simulation;
mod snapshot;
mod stop;

pub use curve::Curve;
pub use model::{ContactModel, Drive, Force, Model, Motion, Part, Pressure, RigidWall, Time};
pub use probe::{CellField, NodeField, Probe, ProbeField, Reduce};
pub use run::{Output, Progress, Report, run};
pub use simulation::{Simulation, Survey};
pub use stop::{Cause, Place, Stop};
