//! Mesh files. Each reader fills a draft with whatever the file holds; the draft then keeps the cells
//! of the highest dimension and turns the rest into groups.

mod draft;
mod gmsh;
mod numbering;

use crate::Mesh;
use std::{
    collections::BTreeMap,
    fmt, fs,
    path::{Path, PathBuf},
};

/// The largest mesh file that is read.
pub const MAX_FILE_BYTES: u64 = 64 << 30;

/// What a mesh file gave.
#[derive(Clone, Debug, PartialEq)]
pub struct MeshFile {
    /// The cells of the highest dimension, with the nodes they use.
    pub mesh: Mesh,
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

/// Reads a mesh file.
pub fn read(path: &Path) -> Result<MeshFile, ReadError> {
    let draft = gmsh::read(path, load(path)?)?;
    draft.finish().map_err(|cause| ReadError::of_file(path, cause))
}

/// The bytes of a regular file. A pipe or device could block or never end.
fn load(path: &Path) -> Result<Vec<u8>, ReadError> {
    let unreadable = |error| ReadError::of_file(path, format!("cannot read the file: {error}"));
    let about = fs::metadata(path).map_err(unreadable)?;
    if !about.is_file() {
        return Err(ReadError::of_file(path, "this is not a regular file"));
    }
    if about.len() > MAX_FILE_BYTES {
        return Err(ReadError::of_file(path, format!("the file is over {} GiB", MAX_FILE_BYTES >> 30)));
    }
    fs::read(path).map_err(unreadable)
}
