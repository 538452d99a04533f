//! Particles that fly in straight lines among surfaces which absorb, mirror or scatter them, by the Monte Carlo method of
//! Schmidt, Reiter and Börner.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod history;
mod scene;
mod sheet;
mod tally;

pub use history::{Impact, Settings};
pub use scene::source::{Origin, Source};
pub use scene::{Scene, Surface};
pub use sheet::Form;
pub use tally::{Estimate, Outcome, Score, trace};
