//! From a model file to the engine's model. [`input`] checks the text against the declared keys and converts its units;
//! [`model`] makes the meshes and resolves names and selections. Nothing here prints: faults are collected as diagnostics.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

pub mod input;
pub mod model;
pub mod numbers;
pub mod progress;
