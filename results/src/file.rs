//! Files that are either whole or absent.

use std::{
    fmt::Display,
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

/// What a file is called while it is being written.
pub(crate) const UNFINISHED: &str = ".partial";

/// The system did not let a result be stored.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: String,
}

impl WriteError {
    pub(crate) fn at<E: Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| {
            // HDF5 buries the system's message in a dump of its own state.
            let cause = cause.to_string();
            let system = cause.split_once("error message = '").and_then(|(_, rest)| rest.split('\'').next());
            Self { path: path.into(), cause: system.unwrap_or(&cause).into() }
        }
    }
}

/// A result is not there, or not as it should be.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
pub struct ReadError {
    path: PathBuf,
    cause: String,
}

impl ReadError {
    pub(crate) fn at<E: Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self { path: path.into(), cause: cause.to_string() }
    }

    /// A pipe or a device could block, or never end.
    pub(crate) fn unless_file(path: &Path) -> Result<(), Self> {
        let is_file = fs::metadata(path).map_err(Self::at(path))?.is_file();
        is_file.then_some(()).ok_or_else(|| Self::at(path)("it is not a regular file"))
    }
}

/// HDF5 without its lock, which many clusters' file systems refuse. A file is written under another name, so none is needed.
pub(crate) fn unlocked_hdf5() -> hdf5::FileBuilder {
    let mut builder = hdf5::File::with_options();
    builder.with_fapl(|access| access.file_locking(false));
    builder
}

/// Fails unless `path` still names the file or folder that is open as `handle`.
pub(crate) fn check_in_place(path: &Path, handle: &fs::File) -> Result<(), WriteError> {
    let identity = |about: fs::Metadata| (about.dev(), about.ino());
    let held = handle.metadata().map(identity).map_err(WriteError::at(path))?;
    let is_in_place = fs::metadata(path).map(identity).is_ok_and(|named| named == held);
    is_in_place
        .then_some(())
        .ok_or_else(|| WriteError::at(path)("it was deleted, moved or replaced during the run"))
}

/// Stores a file, whole or not at all.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    write_whole(path, |partial| fs::write(partial, bytes))
}

/// Lets `write` create the file under another name, and renames it once it is whole.
pub(crate) fn write_whole<E: Display>(
    path: &Path,
    write: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<(), WriteError> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(UNFINISHED);
    let written = write(Path::new(&partial)).map_err(WriteError::at(path));
    written.and_then(|()| fs::rename(&partial, path).map_err(WriteError::at(path))).inspect_err(|_| {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
    })
}

pub(crate) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<(), WriteError> {
    let text = serde_json::to_string_pretty(value).map_err(WriteError::at(path))?;
    write_bytes(path, (text + "\n").as_bytes())
}

/// Writes the list of a series of files, as ParaView reads it.
pub(crate) fn write_series(path: &Path, files: &[serde_json::Value]) -> Result<(), WriteError> {
    write_json(path, &serde_json::json!({ "file-series-version": "1.0", "files": files }))
}
