//! The results folder: frames for ParaView, the history, the summary and the checkpoint. docs/results.md describes the
//! formats.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod checkpoint;
mod file;
mod folder;
mod fragments;
mod frames;
mod history;
mod meshes;
pub mod stress;
mod summary;
mod table;
mod vtkhdf;

pub use checkpoint::{Checkpoint, CheckpointWriter, ResumeError};
pub use file::WriteError;
pub use folder::{Folder, FolderError};
pub use fragments::Fragment;
pub use frames::{Field, Frame, FrameWriter};
pub use history::{History, Row, Shares};
pub use meshes::{write_gmsh_mesh, write_vtkhdf_mesh};
pub use summary::{
    Adapt, Balance, Contact, Count, Energy, Failure, Mass, Momentum, PartSummary, ProbeSummary, Remesh,
    Seconds, Status, Summary, Traffic,
};

/// The version of the results folder, stored in the summary and in every frame.
pub const FORMAT: u32 = 1;
