//! The results folder: frames for ParaView, the history and the summary. docs/results.md describes the
//! formats.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod file;
mod folder;
mod frames;
mod history;
mod meshes;
pub mod stress;
mod summary;
mod vtkhdf;

pub use file::WriteError;
pub use folder::{Folder, FolderError};
pub use frames::{Frame, FrameWriter};
pub use history::{History, Row};
pub use meshes::{write_gmsh_mesh, write_vtkhdf_mesh};
pub use summary::{
    Contact, Count, Energy, Mass, Momentum, PartSummary, ProbeSummary, Seconds, Status, Summary,
};

/// The version of the results folder, stored in the summary and in every frame.
pub const FORMAT: u32 = 1;
