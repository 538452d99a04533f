//! The series of frames. A thread of its own writes them from a snapshot while the run goes on.

use crate::{
    Folder, WriteError,
    file::{write_json, write_whole},
    folder::FRAMES,
    vtkhdf,
};
use brunt_mesh::{Mesh, Vector};
use crossbeam_channel::{Receiver, Sender, bounded};
use serde_json::{Value, json};
use std::{fs, sync::Arc, thread};

/// The state of a model at one time, in the order of its mesh.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The simulated time.
    pub time: f64,
    /// The undeformed mesh.
    pub mesh: Arc<Mesh>,
    /// The number of cells in each part, one part after another.
    pub part_sizes: Vec<usize>,
    /// Where each node is.
    pub positions: Vec<Vector>,
    /// How fast each node moves.
    pub velocities: Vec<Vector>,
    /// The nodes that something presses on, sorted, with the force.
    pub contact_forces: Vec<(u32, Vector)>,
    /// Likewise with the pressure, if the model has contact between surfaces.
    pub contact_pressures: Option<Vec<(u32, f64)>>,
    /// The stress of each cell.
    pub stresses: Vec<[f64; 6]>,
    /// More values of each cell, by name.
    pub fields: Vec<(String, Vec<f64>)>,
}

/// The run's end of the writing thread. One [`Frame`] goes back and forth, so memory stays bounded.
pub struct FrameWriter {
    filled: Sender<Frame>,
    emptied: Receiver<Result<Frame, WriteError>>,
}

impl FrameWriter {
    /// Starts the thread.
    pub fn start(folder: &Folder) -> Result<Self, WriteError> {
        let ((filled, to_write), (written, emptied)) = (bounded(1), bounded(1));
        let mut series = Series { folder: folder.clone(), files: Vec::new() };
        let work = move || {
            let mut outcome = Ok(Frame::default());
            while written.send(outcome).is_ok() {
                let Ok(frame) = to_write.recv() else { break };
                outcome = series.add(&frame).map(|()| frame);
            }
        };
        thread::Builder::new()
            .name("brunt-frames".into())
            .spawn(work)
            .map_err(WriteError::at(folder.path()))?;
        Ok(Self { filled, emptied })
    }

    /// Waits for the previous frame, lets `fill` overwrite it, and has it written. After an error the
    /// writer is spent.
    pub fn write(self, fill: impl FnOnce(&mut Frame)) -> Result<Self, WriteError> {
        let mut frame = self.wait()?;
        fill(&mut frame);
        self.filled.send(frame).expect("the frame thread lives as long as its channels");
        Ok(self)
    }

    /// Waits until the last frame is stored.
    pub fn finish(self) -> Result<(), WriteError> {
        self.wait().map(drop)
    }

    fn wait(&self) -> Result<Frame, WriteError> {
        self.emptied.recv().expect("the frame thread lives as long as its channels")
    }
}

struct Series {
    folder: Folder,
    files: Vec<Value>,
}

impl Series {
    /// The frame is whole before the series lists it.
    fn add(&mut self, frame: &Frame) -> Result<(), WriteError> {
        let frames = self.folder.path().join(FRAMES);
        fs::create_dir_all(&frames).map_err(WriteError::at(&frames))?;
        let name = format!("{FRAMES}/{:06}.hdf", self.files.len());
        write_whole(&self.folder.path().join(&name), |partial| vtkhdf::write_frame(partial, frame))?;
        self.files.push(json!({ "name": name, "time": frame.time }));
        write_json(&self.folder.series(), &json!({ "file-series-version": "1.0", "files": self.files }))
    }
}
