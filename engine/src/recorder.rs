//! The files that grow during a run, and when each is due.
//!
//! Output never changes the steps: a frame or row is taken at the first step that reaches its time. A resumed run
//! repeats the steps since its checkpoint bit for bit, so it keeps all that was written and leaves out what it has.

use crate::{Simulation, Stop, snapshot::mark_failure};
use brunt_results::{
    Checkpoint, Failure, Folder, FrameWriter, History, ResumeError, Row, Shares, WriteError,
};
use std::time::Duration;

const OUTPUT: &str = "record/output";

/// How much of a run is recorded.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// The number of intervals between frames; zero for no frames.
    pub frames: u64,
    /// The number of intervals between rows of the history.
    pub samples: u64,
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
    pub(crate) history: History,
    pub(crate) frames: FrameWriter,
    /// Whether the folder's checkpoint has another end than the run.
    pub(crate) is_outdated: bool,
    folder: Folder,
    /// Of frames and of rows.
    schedules: [Schedule; 2],
    shares: Shares,
}

fn probe_names(simulation: &Simulation) -> Vec<String> {
    simulation.model.probes.iter().map(|probe| probe.name.clone()).collect()
}

impl Recorder {
    /// For a new run.
    pub fn start(simulation: &Simulation, output: Output, folder: &Folder) -> Result<Self, WriteError> {
        let history = History::create(folder, probe_names(simulation))?;
        Ok(Self::new(simulation, output, folder, history, FrameWriter::start(folder)?))
    }

    /// For a simulation that has been restored from the folder's checkpoint.
    pub fn resume(
        simulation: &Simulation,
        output: Output,
        folder: &Folder,
        checkpoint: &Checkpoint,
    ) -> Result<Self, ResumeError> {
        let [rows, frames]: [f64; 2] =
            checkpoint.numbers(OUTPUT)?.try_into().map_err(|_| checkpoint.misfit(OUTPUT))?;
        let history = History::reopen(folder, probe_names(simulation), rows as u64)?;
        let mut recorder =
            Self::new(simulation, output, folder, history, FrameWriter::reopen(folder, frames as u64)?);
        recorder.is_outdated = checkpoint.text("model")? != recorder.output.identity;
        if simulation.clock.steps > 0 {
            recorder.due(simulation.clock.last_time, false);
        }
        Ok(recorder)
    }

    fn new(
        simulation: &Simulation,
        output: Output,
        folder: &Folder,
        history: History,
        frames: FrameWriter,
    ) -> Self {
        let schedules =
            [output.frames, output.samples].map(|count| Schedule::new(simulation.model.time.end, count));
        Self {
            output,
            history,
            frames,
            is_outdated: false,
            folder: folder.clone(),
            schedules,
            shares: Shares::default(),
        }
    }

    /// Whether a frame and a row are due.
    pub(crate) fn due(&mut self, time: f64, finished: bool) -> [bool; 2] {
        self.schedules.each_mut().map(|schedule| schedule.is_due(time, finished))
    }

    pub(crate) fn add_row(&mut self, simulation: &mut Simulation, row: &Row) -> Result<(), WriteError> {
        simulation.workforce.report(
            &simulation.domain,
            simulation.domain.live_cells.max(1),
            &mut self.shares,
        );
        self.history.add(row, &self.shares)
    }

    pub(crate) fn add_frame(
        &mut self,
        simulation: &Simulation,
        stop: Option<&Stop>,
    ) -> Result<(), WriteError> {
        self.frames.write(simulation.clock.time, |frame| {
            simulation.fill(frame);
            if self.output.shows_balance {
                simulation.show_balance(frame);
            }
            stop.inspect(|stop| mark_failure(frame, stop.place.cell));
            simulation.show_what_is_left(frame);
        })
    }

    /// At the end of a run that may have come apart.
    pub(crate) fn add_fragments(&self, simulation: &Simulation) -> Result<Option<Failure>, WriteError> {
        if !simulation.model.can_fragment() {
            return Ok(None);
        }
        let fragments = simulation.fragments().0;
        self.folder.write_fragments(&fragments).map(|()| Some(simulation.failure_record(&fragments)))
    }

    /// Between two steps. All that is due before it is stored first, so that a resumed run leaves no gap.
    pub(crate) fn checkpoint(&mut self, simulation: &mut Simulation) -> Result<(), WriteError> {
        self.is_outdated = false;
        let written = [self.history.sync()?, self.frames.finish()?];
        Checkpoint::write(&self.folder, |writer| {
            writer.text("model", &self.output.identity);
            writer.numbers(OUTPUT, &written.map(|count| count as f64));
            simulation.save(writer);
        })
    }
}
