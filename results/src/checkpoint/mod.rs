//! `checkpoint.h5`: named lists of numbers and a few texts. docs/long-runs.md describes the format.
//!
//! A line of text before the HDF5 data holds the version and a hash of all that follows, so damage is found before the
//! HDF5 library can trip over it.

mod format1;

use crate::{
    Folder, WriteError,
    file::{unlocked_hdf5, write_whole},
    folder::CHECKPOINT,
};
use hdf5::Group;
use std::{
    error::Error,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::{Path, PathBuf},
};
use xxhash_rust::xxh3::Xxh3;

/// The version of the checkpoint.
const FORMAT: u32 = 2;
/// The bytes that HDF5 leaves to its user.
const USER_BLOCK: usize = 512;
/// The fewest and the most numbers by which a list grows.
const CHUNKS: [usize; 2] = [1 << 9, 1 << 15];
const MAGIC: &str = "brunt checkpoint";
/// The attribute that repeats the version.
const VERSION: &str = "brunt_checkpoint";

/// Why a run cannot go on from what its folder holds.
#[derive(Debug, thiserror::Error)]
pub enum ResumeError {
    /// A file is not as brunt wrote it.
    #[error("{} is damaged: {}", .0.display(), .1)]
    Damaged(PathBuf, String),
    /// A later release wrote the checkpoint.
    #[error("{} has format {}, and this brunt reads up to {FORMAT}; use a newer brunt", .0.display(), .1)]
    Newer(PathBuf, u32),
    /// The system refused.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    /// The system refused to let a file be continued.
    #[error(transparent)]
    Unwritable(#[from] WriteError),
}

/// A checkpoint that is being written. After an error it takes no more.
pub struct CheckpointWriter {
    root: Option<Group>,
    outcome: hdf5::Result<()>,
}

impl CheckpointWriter {
    /// One that drops all it is given, for the ranks that do not write.
    pub fn idle() -> Self {
        Self { root: None, outcome: Ok(()) }
    }

    /// Slashes in a name make groups.
    pub fn numbers(&mut self, name: &str, values: &[f64]) {
        self.whole(name, values);
    }

    /// Stores a text as UTF-8 bytes.
    pub fn text(&mut self, name: &str, text: &str) {
        self.whole(name, text.as_bytes());
    }

    fn whole<T: hdf5::H5Type>(&mut self, name: &str, values: &[T]) {
        if let Some(root) = self.root.as_ref().filter(|_| self.outcome.is_ok()) {
            let dataset = root.new_dataset::<T>().shape(values.len()).create(name);
            self.outcome =
                dataset.and_then(|own| if values.is_empty() { Ok(()) } else { own.write_raw(values) });
        }
    }

    /// Numbers that `fill` gives one stretch after the other.
    pub fn stretches(&mut self, name: &str, fill: impl FnOnce(&mut dyn FnMut(&[f64]))) {
        let (mut dataset, mut length) = (None, 0);
        let mut append = |root: &Group, values: &[f64]| {
            // Without a cache, a full disk shows at once.
            let dataset = match &dataset {
                Some(dataset) => dataset,
                None => dataset.insert(
                    root.new_dataset::<f64>()
                        .shape(0..)
                        .chunk(values.len().clamp(CHUNKS[0], CHUNKS[1]))
                        .chunk_cache(0, 0, 0.0)
                        .create(name)?,
                ),
            };
            length += values.len();
            dataset.resize(length).and_then(|()| dataset.write_slice(values, length - values.len()..length))
        };
        fill(&mut |values| {
            if let Some(root) = self.root.as_ref().filter(|_| self.outcome.is_ok() && !values.is_empty()) {
                self.outcome = append(root, values);
            }
        });
        if length == 0 {
            self.numbers(name, &[]);
        }
    }
}

/// A checkpoint that has been found whole. Whatever its format, it shows its records under their present names.
pub struct Checkpoint {
    path: PathBuf,
    file: hdf5::File,
    format: u32,
    /// The records that a migration has made. They hide those of the file.
    upgraded: format1::Records,
}

fn hash_of_rest(file: &mut File) -> io::Result<String> {
    let (mut hash, mut piece) = (Xxh3::new(), vec![0; 1 << 18]);
    file.seek(SeekFrom::Start(USER_BLOCK as u64))?;
    loop {
        match file.read(&mut piece)? {
            0 => return Ok(format!("{:016x}", hash.digest())),
            count => hash.update(&piece[..count]),
        }
    }
}

impl Checkpoint {
    /// The format that this release writes.
    pub const FORMAT: u32 = FORMAT;

    /// Replaces the folder's checkpoint, once the new one is whole and on the disk.
    pub fn write(folder: &Folder, fill: impl FnOnce(&mut CheckpointWriter)) -> Result<(), WriteError> {
        write_whole(&folder.file(CHECKPOINT)?, |partial| -> Result<(), Box<dyn Error>> {
            let file = unlocked_hdf5().with_fcpl(|list| list.userblock(USER_BLOCK as u64)).create(partial)?;
            file.new_attr::<u32>().create(VERSION)?.write_scalar(&FORMAT)?;
            let mut writer = CheckpointWriter { root: Some(file.as_group()?), outcome: Ok(()) };
            fill(&mut writer);
            drop(writer.root);
            writer.outcome?;
            file.flush()?;
            file.close()?;
            let mut file = File::options().read(true).write(true).open(partial)?;
            let hash = hash_of_rest(&mut file)?;
            file.rewind()?;
            file.write_all(format!("{MAGIC} {FORMAT} {hash}\n").as_bytes())?;
            Ok(file.sync_data()?)
        })
    }

    /// Whether the folder at `path` has one.
    pub fn exists_in(path: &Path) -> bool {
        path.join(CHECKPOINT).exists()
    }

    /// Checks and opens the folder's checkpoint.
    pub fn open(folder: &Folder) -> Result<Self, ResumeError> {
        let path = folder.path().join(CHECKPOINT);
        let (unreadable, damaged) = (
            |error| ResumeError::Unreadable(path.clone(), error),
            |how: &str| ResumeError::Damaged(path.clone(), how.into()),
        );
        let (mut file, mut header) = (File::open(&path).map_err(unreadable)?, Vec::new());
        (&mut file).take(USER_BLOCK as u64).read_to_end(&mut header).map_err(unreadable)?;
        let header = String::from_utf8_lossy(&header);
        let words = header.strip_prefix(MAGIC).and_then(|rest| rest.lines().next()?.trim().split_once(' '));
        let (format, hash) = words
            .and_then(|(format, hash)| Some((format.parse().ok()?, hash)))
            .ok_or_else(|| damaged("it does not start as a checkpoint does"))?;
        if format > FORMAT {
            return Err(ResumeError::Newer(path, format));
        }
        if hash_of_rest(&mut file).map_err(unreadable)? != hash {
            return Err(damaged("its content does not match its checksum"));
        }
        let file = unlocked_hdf5().open(&path).map_err(|error| damaged(&error.to_string()))?;
        Self::upgrade(path, file)
    }

    /// Opens the checkpoint in the folder at `path` once another rank has checked it.
    pub fn join(path: &Path) -> Result<Self, ResumeError> {
        let path = path.join(CHECKPOINT);
        let file = unlocked_hdf5()
            .open(&path)
            .map_err(|error| ResumeError::Unreadable(path.clone(), io::Error::other(error)))?;
        Self::upgrade(path, file)
    }

    fn upgrade(path: PathBuf, file: hdf5::File) -> Result<Self, ResumeError> {
        let format = file.attr(VERSION).and_then(|format| format.read_scalar());
        let format = format.map_err(|_| ResumeError::Damaged(path.clone(), "it names no format".into()))?;
        let mut checkpoint = Self { path, file, format, upgraded: Default::default() };
        if format == 1 {
            let upgraded = format1::upgrade(|name| checkpoint.get(name).ok());
            checkpoint.upgraded = upgraded.map_err(|name| checkpoint.misfit(name))?;
        }
        Ok(checkpoint)
    }

    /// The format that it was stored in.
    pub fn format(&self) -> u32 {
        self.format
    }

    /// The length of one of its lists.
    pub fn length(&self, name: &str) -> Option<usize> {
        let stored = || self.file.dataset(name).ok().map(|dataset| dataset.size());
        self.upgraded.get(name).map(Vec::len).or_else(stored)
    }

    /// Some of one of its lists.
    pub fn stretch(&self, name: &str, range: Range<usize>) -> Option<Vec<f64>> {
        if let Some(values) = self.upgraded.get(name) {
            return values.get(range).map(Vec::from);
        }
        let dataset = self.file.dataset(name).ok().filter(|dataset| range.end <= dataset.size())?;
        if range.is_empty() {
            Some(Vec::new())
        } else {
            Some(dataset.read_slice_1d(range).ok()?.into_raw_vec_and_offset().0)
        }
    }

    /// One of its lists.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, ResumeError> {
        self.upgraded.get(name).cloned().map_or_else(|| self.get(name), Ok)
    }

    /// One of its lists that is a single number.
    pub fn number(&self, name: &str) -> Result<f64, ResumeError> {
        <[f64; 1]>::try_from(self.numbers(name)?).map(|[number]| number).map_err(|_| self.misfit(name))
    }

    /// One of its texts.
    pub fn text(&self, name: &str) -> Result<String, ResumeError> {
        String::from_utf8(self.get(name)?).map_err(|_| self.misfit(name))
    }

    /// The error for an entry that is not as the model needs it.
    pub fn misfit(&self, name: &str) -> ResumeError {
        ResumeError::Damaged(
            self.path.clone(),
            format!("its entry `{name}` does not fit the model or its plug-ins"),
        )
    }

    fn get<T: hdf5::H5Type>(&self, name: &str) -> Result<Vec<T>, ResumeError> {
        self.file.dataset(name).and_then(|dataset| dataset.read_raw()).map_err(|_| self.misfit(name))
    }
}
