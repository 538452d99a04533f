//! brunt is an explicit finite-element engine for impact, fastening and demolition. The manual is in
//! `docs/`.
//!
//! As a library it offers two things: the [`plugin`] interfaces, and [`main`], which runs the whole
//! command line with the elements and materials of a registry.

mod commands;
mod control;
mod display;
mod failure;
mod foreign;
mod launch;
mod report;

pub use commands::main;

/// The interfaces through which elements and materials are added.
pub use brunt_elements as plugin;
