//! Mesh files. Each reader fills a draft with whatever the file holds; the draft then keeps the cells
//! of the highest dimension, or the shells or lines that are asked for, and turns the rest into groups.

mod abaqus;
mod budget;
mod collapse;
mod deck;
mod detect;
mod draft;
mod dyna;
mod gmsh;
mod listing;
mod numbering;
mod stl;

pub use gmsh::{ENTITIES as GMSH_ENTITIES, write_gmsh};
pub use stl::read_stl;

use crate::Mesh;
use budget::Budget;
use deck::Deck;
use detect::Format;
use draft::Draft;
use std::{
    collections::BTreeMap,
    fmt, fs,
    path::{Path, PathBuf},
};

/// The most bytes that are read for one mesh, with all that it includes.
pub const MAX_FILE_BYTES: u64 = 64 << 30;

/// The name under which cells are counted among the skipped things, if only their corners are kept.
pub const MID_SIDE_NODES: &str = "higher-order cells' mid-side nodes";

/// What a mesh file gave.
#[derive(Clone, Debug, PartialEq)]
pub struct MeshFile {
    /// The cells of the highest dimension, with the nodes they use.
    pub mesh: Mesh,
    /// Whether they are the [sub-cells](Mesh::subdivided) of six-node triangles or ten-node tetrahedra.
    pub is_subdivided: bool,
    /// For each of its nodes, the place among all of the file, which is the same whatever cells are read.
    pub nodes: Vec<u32>,
    /// What was passed over, and how many of each.
    pub skipped: BTreeMap<String, usize>,
}

/// Why a mesh file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ReadError {
    /// The file at fault.
    pub path: PathBuf,
    /// The line, counted from 1, if one line is at fault.
    pub line: Option<usize>,
    /// What is wrong, in words for the user.
    pub cause: String,
}

impl ReadError {
    fn of_file(path: &Path, cause: impl Into<String>) -> Self {
        Self { path: path.into(), line: None, cause: cause.into() }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(out, "{}{line}: {}", self.path.display(), self.cause)
    }
}

/// Reads a Gmsh, Abaqus, CalculiX or LS-DYNA mesh. The extension tells the format, or else the content.
pub fn read(path: &Path) -> Result<MeshFile, ReadError> {
    read_into(Draft::default(), path)
}

/// The same, but it keeps the mid-side nodes of a mesh that has only six-node triangles or ten-node tetrahedra.
pub fn read_with_mid_side_nodes(path: &Path) -> Result<MeshFile, ReadError> {
    let mut draft = Draft::default();
    draft.middles = Some(Default::default());
    read_into(draft, path)
}

/// Reads the shells of a file, or its lines for the `dimension` 1, whatever else it has.
pub fn read_structural(path: &Path, dimension: usize) -> Result<MeshFile, ReadError> {
    let mut draft = Draft::default();
    draft.structural = Some(dimension);
    read_into(draft, path)
}

/// Reads the solid or plane cells of a file, or else its shells, or else its lines.
pub fn read_any(path: &Path) -> Result<MeshFile, ReadError> {
    read(path)
        .or_else(|error| [2, 1].into_iter().find_map(|own| read_structural(path, own).ok()).ok_or(error))
}

fn read_into(mut draft: Draft, path: &Path) -> Result<MeshFile, ReadError> {
    let of_file = |cause| ReadError::of_file(path, cause);
    let bytes = load(path, &mut draft.budget).map_err(of_file)?;
    match Format::of(path, &bytes).map_err(of_file)? {
        Format::Gmsh => gmsh::read(path, bytes, &mut draft)?,
        format => {
            let mut deck = Deck::new(path, bytes, &mut draft.budget).map_err(of_file)?;
            let read = if format == Format::Abaqus { abaqus::read } else { dyna::read };
            read(&mut deck, &mut draft).map_err(|fault| deck.locate(fault))?;
        }
    }
    draft.finish().map_err(of_file)
}

/// The bytes of a regular file. A pipe or device could block or never end.
fn load(path: &Path, budget: &mut Budget) -> Result<Vec<u8>, String> {
    let unreadable = |error| format!("cannot read the file: {error}");
    let about = fs::metadata(path).map_err(unreadable)?;
    if !about.is_file() {
        return Err("this is not a regular file".into());
    }
    budget.file(about.len())?;
    // Some files that the system makes up as they are read claim to be empty and never end.
    if about.len() == 0 { Ok(Vec::new()) } else { fs::read(path).map_err(unreadable) }
}

/// A piece of a file, short and printable, for a message.
fn excerpt(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(&text.as_ref()[..text.as_ref().len().min(80)]);
    text.replace(char::is_control, "\u{FFFD}")
}
