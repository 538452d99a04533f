//! Particles that fly in straight lines among surfaces which absorb, mirror or scatter them, by the Monte Carlo method of
//! Schmidt, Reiter and Börner.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod history;
mod scene;
mod sheet;
mod source;
mod tally;

pub use history::Impact;
pub use scene::{Scene, Surface};
pub use sheet::Form;
pub use source::{Origin, Source};
pub use tally::{Estimate, Outcome, Score, Settings, trace};
