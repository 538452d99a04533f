//! The series of frames. A thread of its own writes them from a snapshot while the run goes on. Several ranks
//! write theirs together, a stretch at a time.

use crate::{
    DrawnWall, Folder, ResumeError, WriteError,
    file::{write_json, write_whole},
    folder::FRAMES,
    vtkhdf, walls,
};
use brunt_loadbalance::Ranks;
use brunt_mesh::{Geometry, Mesh, Vector};
use crossbeam_channel::{Receiver, Sender, bounded};
use serde_json::{Value, json};
use std::{fs, io, path::Path, sync::Arc, thread};

/// What a frame says of itself.
#[derive(Clone, Debug, Default)]
pub struct Label {
    /// The simulated time.
    pub time: f64,
    /// What the mesh stands for.
    pub geometry: Geometry,
    /// The name of the system of units; empty if it is not known.
    pub units: String,
}

/// The state of one rank's nodes and cells at one time, in the order of the mesh.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// Its time, and what its numbers mean.
    pub label: Label,
    /// The undeformed mesh.
    pub mesh: Arc<Mesh>,
    /// The number of cells in each part, one part after another.
    pub part_sizes: Vec<usize>,
    /// The nodes that it has values for, rising.
    pub nodes: Vec<u32>,
    /// Likewise the cells.
    pub cells: Vec<u32>,
    /// Where each node is.
    pub positions: Vec<Vector>,
    /// How fast each node moves.
    pub velocities: Vec<Vector>,
    /// The nodes that something presses on, sorted, with the force.
    pub contact_forces: Vec<(u32, Vector)>,
    /// Likewise with the pressure, if the model has contact between surfaces.
    pub contact_pressures: Option<Vec<(u32, f64)>>,
    /// Likewise with the mass of debris, if elements can erode.
    pub debris_masses: Option<Vec<(u32, f64)>>,
    /// The stress of each cell.
    pub stresses: Vec<[f64; 6]>,
    /// More values of each cell, by name.
    pub fields: Vec<(String, Vec<f64>)>,
    /// The model's walls.
    pub walls: Vec<DrawnWall>,
}

impl Frame {
    /// What the other ranks do while the first [writes](FrameWriter::write).
    pub fn contribute(&self, ranks: &Ranks) {
        vtkhdf::write_frame(None, self, ranks).expect("nothing is written");
    }
}

/// The run's end of the writing thread. One [`Frame`] goes back and forth, so memory stays bounded.
pub struct FrameWriter {
    filled: Sender<(Series, Frame)>,
    emptied: Receiver<Result<(Series, Frame), WriteError>>,
    /// Unless the thread has it.
    series: Option<Series>,
    frames: u64,
    /// The time of the last of them.
    latest: Option<f64>,
}

impl FrameWriter {
    /// Starts the thread on a new series.
    pub fn start(folder: &Folder) -> Result<Self, WriteError> {
        Self::after(folder, Vec::new())
    }

    /// Starts the thread on the series of an earlier run, which had listed at least so many `frames`.
    pub fn reopen(folder: &Folder, frames: u64) -> Result<Self, ResumeError> {
        let path = folder.series();
        let text = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && frames == 0 => {
                return Ok(Self::start(folder)?);
            }
            text => text.map_err(|error| ResumeError::Unreadable(path.clone(), error))?,
        };
        let files = serde_json::from_slice::<Value>(&text)
            .ok()
            .and_then(|series| series["files"].as_array().cloned());
        let files = files.filter(|files| files.len() as u64 >= frames);
        let files = files.ok_or_else(|| {
            ResumeError::Damaged(path, format!("it does not list the {frames} frames that were written"))
        })?;
        Ok(Self::after(folder, files)?)
    }

    fn after(folder: &Folder, files: Vec<Value>) -> Result<Self, WriteError> {
        let ((filled, to_write), (written, emptied)) = (bounded::<(Series, Frame)>(1), bounded(1));
        let (frames, latest) = (files.len() as u64, files.last().and_then(|file| file["time"].as_f64()));
        let work = move || {
            while let Ok((mut series, frame)) = to_write.recv() {
                // The run may have ended on an error of its own.
                let _ = written.send(series.add_frame(&frame, &Ranks::default()).map(|()| (series, frame)));
            }
        };
        thread::Builder::new()
            .name("brunt-frames".into())
            .spawn(work)
            .map_err(WriteError::at(folder.path()))?;
        Ok(Self { filled, emptied, series: Some(Series { folder: folder.clone(), files }), frames, latest })
    }

    /// Whether no earlier run has got to that time.
    pub fn lacks(&self, time: f64) -> bool {
        self.latest < Some(time)
    }

    /// Waits for the previous frame, lets `fill` overwrite it, and has it written. The other `ranks` must
    /// [contribute](Frame::contribute).
    pub fn write(&mut self, ranks: &Ranks, fill: impl FnOnce(&mut Frame)) -> Result<(), WriteError> {
        let (mut series, mut frame) = self.wait()?;
        fill(&mut frame);
        (self.frames, self.latest) = (self.frames + 1, Some(frame.label.time));
        if ranks.is_alone() {
            self.filled.send((series, frame)).expect("the frame thread lives as long as its channels");
            return Ok(());
        }
        series.add_frame(&frame, ranks).map(|()| self.series = Some(series))
    }

    /// Waits until all frames are stored, frees their memory, and returns their number. After an error it must not be used again.
    pub fn finish(&mut self) -> Result<u64, WriteError> {
        self.series = Some(self.wait()?.0);
        Ok(self.frames)
    }

    fn wait(&mut self) -> Result<(Series, Frame), WriteError> {
        match self.series.take() {
            Some(series) => Ok((series, Frame::default())),
            None => self.emptied.recv().expect("the frame thread lives as long as its channels"),
        }
    }
}

/// Named values of all nodes or of all cells.
pub enum Field {
    /// One number each.
    Numbers(&'static str, Vec<f64>),
    /// One vector each.
    Vectors(&'static str, Vec<Vector>),
}

impl Folder {
    /// Stores a series of one frame, with fields of the nodes and of the cells.
    pub fn write_steady(&self, label: &Label, mesh: &Mesh, fields: [&[Field]; 2]) -> Result<(), WriteError> {
        Series { folder: self.clone(), files: Vec::new() }
            .add(label.time, |path| vtkhdf::write_fields(path, label, mesh, fields))
    }
}

/// Likewise a frame that belongs to no series.
pub fn write_lone_frame(
    path: &Path,
    label: &Label,
    mesh: &Mesh,
    fields: [&[Field]; 2],
) -> Result<(), WriteError> {
    write_whole(path, |partial| vtkhdf::write_fields(partial, label, mesh, fields))
}

pub(crate) fn write_series(path: &Path, files: &[Value]) -> Result<(), WriteError> {
    write_json(path, &json!({ "file-series-version": "1.0", "files": files }))
}

struct Series {
    folder: Folder,
    files: Vec<Value>,
}

impl Series {
    fn add_frame(&mut self, frame: &Frame, ranks: &Ranks) -> Result<(), WriteError> {
        walls::write(&self.folder, frame, self.files.len())?;
        self.add(frame.label.time, |path| vtkhdf::write_frame(Some(path), frame, ranks))?;
        walls::list(&self.folder, frame, &self.files)
    }

    /// The frame is whole before the series lists it.
    fn add(&mut self, time: f64, write: impl FnOnce(&Path) -> hdf5::Result<()>) -> Result<(), WriteError> {
        let frames = self.folder.path().join(FRAMES);
        fs::create_dir_all(&frames).map_err(WriteError::at(&frames))?;
        let name = format!("{FRAMES}/{:06}.hdf", self.files.len());
        write_whole(&self.folder.path().join(&name), write)?;
        self.files.push(json!({ "name": name, "time": time }));
        write_series(&self.folder.series(), &self.files)
    }
}
