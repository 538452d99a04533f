//! The files that grow during a run, and when each is due.
//!
//! Output never changes the steps: a frame or row is taken at the first step that reaches its time. A resumed run
//! repeats the steps since its checkpoint bit for bit, so it keeps all that was written and leaves out what it has.

use crate::{Simulation, Stop};
use brunt_results::{
    Checkpoint, CheckpointWriter, Failure, Folder, FrameWriter, History, ProbeSummary, ResumeError, Row,
    Shares, Sink, WriteError,
};
use std::time::Duration;

/// The records that tell how much had been written at a checkpoint.
const ROWS: &str = "record/rows";
const FRAMES: &str = "record/frames";

/// How much of a run is recorded.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// The number of intervals between frames; zero for no frames.
    pub frames: u64,
    /// The number of intervals between rows of the history.
    pub samples: u64,
    /// The name of the model's system of units.
    pub units: String,
    /// Whether frames show each element's thread, block and cost.
    pub shows_balance: bool,
    /// The wall time between checkpoints. Without it there is one only on an interruption.
    pub checkpoint_interval: Option<Duration>,
    /// What tells this model from another. It is stored in each checkpoint as `model`.
    pub identity: String,
}

/// Evenly spaced times from zero to the end.
struct Schedule {
    interval: f64,
    next: f64,
}

impl Schedule {
    fn new(end: f64, intervals: u64) -> Self {
        Self { interval: end / intervals as f64, next: if intervals == 0 { f64::INFINITY } else { 0.0 } }
    }

    /// Whether one of the times has come. The end of the run counts as one.
    fn is_due(&mut self, time: f64, finished: bool) -> bool {
        // A fixed step that divides the interval hits the times but for rounding.
        let reached = time / self.interval + 1e-6;
        let due = reached >= self.next || (finished && self.next.is_finite());
        if due {
            self.next = reached.floor() + 1.0;
        }
        due
    }
}

/// Writes a run's frames, history and checkpoints.
pub struct Recorder {
    pub(crate) output: Output,
    /// Only the first rank has them. The others send it their values.
    files: Option<Files>,
    /// Whether the folder's checkpoint has another end than the run.
    pub(crate) is_outdated: bool,
    /// Of frames and of rows.
    schedules: [Schedule; 2],
    shares: Shares,
}

struct Files {
    folder: Folder,
    history: History,
    frames: FrameWriter,
}

fn probe_names(simulation: &Simulation) -> Vec<String> {
    let model = &simulation.model;
    model.probes.iter().map(|probe| probe.name.clone()).chain(model.wall_columns()).collect()
}

impl Recorder {
    /// For a new run. Only the first rank has the folder. A run without any writes nothing, and its summary has no probes.
    pub fn start(
        simulation: &Simulation,
        output: Output,
        folder: Option<&Folder>,
    ) -> Result<Self, WriteError> {
        let create = |folder: &Folder| {
            let history = History::create(folder, probe_names(simulation))?;
            Ok(Files { folder: folder.clone(), history, frames: FrameWriter::start(folder)? })
        };
        Ok(Self::new(simulation, output, folder.map(create).transpose()?))
    }

    /// For a simulation that has been restored from the folder's checkpoint.
    pub fn resume(
        simulation: &Simulation,
        output: Output,
        folder: Option<&Folder>,
        checkpoint: &Checkpoint,
    ) -> Result<Self, ResumeError> {
        let (rows, frames) = (checkpoint.number(ROWS)?, checkpoint.number(FRAMES)?);
        let reopen = |folder: &Folder| -> Result<_, ResumeError> {
            let history = History::reopen(folder, probe_names(simulation), rows as u64)?;
            Ok(Files { folder: folder.clone(), history, frames: FrameWriter::reopen(folder, frames as u64)? })
        };
        let mut recorder = Self::new(simulation, output, folder.map(reopen).transpose()?);
        recorder.is_outdated = checkpoint.text("model")? != recorder.output.identity;
        if simulation.clock.steps > 0 {
            recorder.due(simulation.clock.last_time, false);
        }
        Ok(recorder)
    }

    fn new(simulation: &Simulation, output: Output, files: Option<Files>) -> Self {
        let schedules = [output.frames, output.samples]
            .map(|count| Schedule::new(simulation.model.stage.time.end, count));
        Self { output, files, is_outdated: false, schedules, shares: Shares::default() }
    }

    /// Whether a frame and a row are due.
    pub(crate) fn due(&mut self, time: f64, finished: bool) -> [bool; 2] {
        self.schedules.each_mut().map(|schedule| schedule.is_due(time, finished))
    }

    pub(crate) fn add_row(&mut self, simulation: &mut Simulation, row: &Row) -> Result<(), WriteError> {
        simulation.workers.report(&simulation.domain, simulation.domain.live_cells.max(1), &mut self.shares);
        self.files
            .as_mut()
            .map_or(Ok(()), |files| files.folder.check().and_then(|()| files.history.add(row, &self.shares)))
    }

    /// Fails if the results folder is gone.
    pub(crate) fn check_folder(&self) -> Result<(), WriteError> {
        self.files.as_ref().map_or(Ok(()), |files| files.folder.check())
    }

    pub(crate) fn statistics(&self) -> Vec<(String, ProbeSummary)> {
        self.files.as_ref().map(|files| files.history.statistics()).unwrap_or_default()
    }

    pub(crate) fn add_frame(
        &mut self,
        simulation: &Simulation,
        stop: Option<&Stop>,
    ) -> Result<(), WriteError> {
        let ranks = simulation.ranks();
        if !ranks.any(self.files.as_ref().is_some_and(|files| files.frames.lacks(simulation.clock.time))) {
            return Ok(());
        }
        let _span = tracing::debug_span!("frame", step = simulation.clock.steps).entered();
        let culprit = stop.map(|stop| stop.place.cell);
        let fill = |sink: &Sink| simulation.fill(sink, self.output.shows_balance, culprit);
        match &mut self.files {
            Some(files) => files.frames.write(simulation.frame(&self.output.units), ranks, fill)?,
            None => fill(&Sink::contributing(ranks)),
        }
        Ok(())
    }

    /// Returns their number.
    pub(crate) fn finish_frames(&mut self) -> Result<u64, WriteError> {
        self.files.as_mut().map_or(Ok(0), |files| files.frames.finish())
    }

    /// At the end of a run that may have come apart.
    pub(crate) fn add_fragments(&self, simulation: &Simulation) -> Result<Option<Failure>, WriteError> {
        let fragments = simulation.model.body.can_fragment().then(|| simulation.fragments().0);
        let Some((fragments, files)) = fragments.zip(self.files.as_ref()) else { return Ok(None) };
        files.folder.write_fragments(&fragments).map(|()| Some(simulation.failure_record(&fragments)))
    }

    /// Between two steps. All that is due before it is stored first, so that a resumed run leaves no gap.
    pub(crate) fn checkpoint(&mut self, simulation: &mut Simulation) -> Result<(), WriteError> {
        let _span = tracing::debug_span!("checkpoint", step = simulation.clock.steps).entered();
        self.is_outdated = false;
        let Some(Files { folder, history, frames }) = &mut self.files else {
            simulation.save(&mut CheckpointWriter::idle());
            return Ok(());
        };
        let (rows, frames) = (history.sync()?, frames.finish()?);
        Checkpoint::write(folder, |writer| {
            writer.text("model", &self.output.identity);
            writer.numbers(ROWS, &[rows as f64]);
            writer.numbers(FRAMES, &[frames as f64]);
            simulation.save(writer);
        })
    }
}
