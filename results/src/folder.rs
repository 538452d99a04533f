//! Choosing a results folder, and clearing one without touching the user's own files.

use crate::{
    WriteError,
    file::{UNFINISHED, check_in_place, write_json, write_whole},
};
use std::{
    fs::{self, File, TryLockError},
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

pub(crate) const SERIES: &str = "results.hdf.series";
pub(crate) const FRAMES: &str = "frames";
pub(crate) const HISTORY: &str = "history.csv";
pub(crate) const BALANCE: &str = "balance.csv";
pub(crate) const CHECKPOINT: &str = "checkpoint.h5";
pub(crate) const FRAGMENTS: &str = "fragments.csv";
pub(crate) const WALLS: &str = "walls";
pub(crate) const WALL_SERIES: &str = "walls.hdf.series";
pub(crate) const IMPACTS: &str = "impacts.csv";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const MODEL: &str = "model.toml";
const LOG: &str = "run.log";

/// Tells our copy of a model from a user's file of the same name.
const MODEL_HEADER: &str = "# The model as brunt ran it.\n";

/// Why a folder cannot take the results.
#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    /// It holds files already.
    #[error("the folder {} is not empty; choose another, or add --resume to go on with its run or --force to replace it", .0.display())]
    NotEmpty(PathBuf),
    /// It holds a `model.toml` that brunt did not write.
    #[error("the results would overwrite your file {}; choose another folder", .0.display())]
    HoldsModel(PathBuf),
    /// Another run holds it.
    #[error("another run is writing to {}", .0.display())]
    InUse(PathBuf),
    /// A file has that name.
    #[error("{} is a file, not a folder", .0.display())]
    IsFile(PathBuf),
    /// The system refused.
    #[error(transparent)]
    System(#[from] WriteError),
}

/// The folder of one run. It is locked against others for as long as this or a clone lives.
#[derive(Clone, Debug)]
pub struct Folder(PathBuf, Arc<File>);

impl Folder {
    /// Creates the first free of `NAME.out`, `NAME.out-2`, … in the working directory.
    pub fn first_free(name: &str) -> Result<Self, FolderError> {
        let mut path = PathBuf::from(format!("{name}.out"));
        for next in 2_u64.. {
            match fs::create_dir(&path) {
                Ok(()) => break,
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    path = format!("{name}.out-{next}").into();
                }
                Err(error) => return Err(WriteError::at(&path)(error).into()),
            }
        }
        Self::lock(&path)
    }

    /// The last of `NAME.out`, `NAME.out-2`, … in the working directory.
    pub fn last_taken(name: &str) -> Option<PathBuf> {
        let number = |entry: io::Result<fs::DirEntry>| {
            let path = PathBuf::from(entry.ok()?.file_name());
            let rest = path.to_str()?.strip_prefix(name)?.strip_prefix(".out")?;
            let number: u64 = if rest.is_empty() { 1 } else { rest.strip_prefix('-')?.parse().ok()? };
            path.is_dir().then_some((number, path))
        };
        fs::read_dir(".").ok()?.filter_map(number).max().map(|(_, path)| path)
    }

    /// Creates or takes the folder at `path`, whatever it holds.
    pub fn lock(path: &Path) -> Result<Self, FolderError> {
        if path.is_file() {
            return Err(FolderError::IsFile(path.into()));
        }
        fs::create_dir_all(path).map_err(WriteError::at(path))?;
        let handle = File::open(path).map_err(WriteError::at(path))?;
        // A file system that knows no locks is no reason not to run.
        if let Err(TryLockError::WouldBlock) = handle.try_lock() {
            return Err(FolderError::InUse(path.into()));
        }
        Ok(Self(path.into(), Arc::new(handle)))
    }

    /// Makes room for a new run. Only `force` lets the folder hold anything, and removes the results in it.
    pub fn vacate(&self, force: bool) -> Result<(), FolderError> {
        let path = self.path();
        if fs::read_dir(path).map_err(WriteError::at(path))?.next().is_none() {
            return Ok(());
        }
        if !force {
            return Err(FolderError::NotEmpty(path.into()));
        }
        if let Ok(mut model) = File::open(path.join(MODEL)) {
            let mut start = [0; MODEL_HEADER.len()];
            if model.read_exact(&mut start).is_err() || start != MODEL_HEADER.as_bytes() {
                return Err(FolderError::HoldsModel(path.join(MODEL)));
            }
        }
        Ok(self.clear().map_err(WriteError::at(path))?)
    }

    fn clear(&self) -> io::Result<()> {
        let remove = |folder: &Path, ours: &dyn Fn(&str) -> bool| -> io::Result<()> {
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                if entry.file_name().to_str().is_some_and(|name| ours(name.trim_end_matches(UNFINISHED))) {
                    fs::remove_file(entry.path())?;
                }
            }
            Ok(())
        };
        // First what the others depend on, in case of a kill.
        remove(&self.0, &|name| name == CHECKPOINT)?;
        let files = [SERIES, WALL_SERIES, HISTORY, BALANCE, FRAGMENTS, IMPACTS, SUMMARY, REPORT, MODEL, LOG];
        remove(&self.0, &|name| files.contains(&name))?;
        let is_frame = |name: &str| {
            name.strip_suffix(".hdf")
                .is_some_and(|stem| stem.len() == 6 && stem.bytes().all(|b| b.is_ascii_digit()))
        };
        let folders = [FRAMES, WALLS].map(|name| self.0.join(name));
        folders.iter().filter(|folder| folder.is_dir()).try_for_each(|folder| remove(folder, &is_frame))
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The path of a file to write. Fails if the folder is gone, since one of the same name may be another run's.
    pub(crate) fn file(&self, name: &str) -> Result<PathBuf, WriteError> {
        self.check().map(|()| self.0.join(name))
    }

    /// Fails if the folder has been deleted, moved or replaced.
    pub fn check(&self) -> Result<(), WriteError> {
        check_in_place(&self.0, &self.1)
    }

    /// Makes a folder within it, unless it is there.
    pub(crate) fn make(&self, name: &str) -> Result<(), WriteError> {
        let path = self.file(name)?;
        if path.is_dir() { Ok(()) } else { fs::create_dir(&path).map_err(WriteError::at(&path)) }
    }

    /// The file to open in ParaView.
    pub fn series(&self) -> PathBuf {
        self.0.join(SERIES)
    }

    /// Creates the log, or goes on with it.
    pub fn open_log(&self) -> Result<File, WriteError> {
        let path = self.file(LOG)?;
        File::options().create(true).append(true).open(&path).map_err(WriteError::at(&path))
    }

    /// Stores the text of the model.
    pub fn write_model(&self, text: &str) -> Result<(), WriteError> {
        let text = text.strip_prefix(MODEL_HEADER).unwrap_or(text);
        write_whole(&self.file(MODEL)?, |partial| fs::write(partial, [MODEL_HEADER, text].concat()))
    }

    /// Removes the summary, the fragments and the report of a run that goes on.
    pub fn withdraw_summary(&self) {
        // A killed run has left none.
        let _ = [SUMMARY, FRAGMENTS, REPORT].map(|name| fs::remove_file(self.0.join(name)));
    }

    /// Stores the summary.
    pub fn write_summary(&self, summary: &impl serde::Serialize) -> Result<(), WriteError> {
        write_json(&self.file(SUMMARY)?, summary)
    }
}
