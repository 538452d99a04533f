//! Stepping a simulation to its end, and recording it on the way.
//!
//! Output never changes the steps: a frame or row is taken at the first step that reaches its time.

use crate::{Place, Simulation, Stop, contact_phase::Burial, observe::Observation, snapshot::mark_failure};
use brunt_mesh::Geometry;
use brunt_results::{
    Contact, Count, FORMAT, Folder, FrameWriter, History, Mass, Momentum, Row, Status, Summary, WriteError,
};
use std::time::Instant;

/// The energy is checked at least this often, in steps.
const WATCH_EVERY: u64 = 32;
/// And contact this often. An audit costs about as much as five steps.
const AUDIT_EVERY: u64 = 1000;

/// How much of a run is recorded.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The number of intervals between frames; zero for no frames.
    pub frames: u64,
    /// The number of intervals between rows of the history.
    pub samples: u64,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The latest observation; its probes may be left out.
    pub row: &'a Row,
    /// The share of the run that is over, by time or by steps.
    pub done: f64,
    /// The steps still to come if they keep their present length.
    pub steps_left: f64,
}

/// How a run ended.
pub struct Report {
    /// All that the engine knows for the summary.
    pub summary: Summary,
    /// What went wrong, if the simulation had to stop.
    pub stop: Option<Stop>,
    /// When an element was found deepest inside another, and the two.
    pub burial: Option<(f64, [Place; 2])>,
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

/// Runs a simulation and writes its frames and history. A simulation that has to stop is no error here:
/// it leaves a last frame, and the report tells why.
pub fn run(
    simulation: &mut Simulation,
    output: Output,
    folder: &Folder,
    mut progress: impl FnMut(Progress),
) -> Result<Report, WriteError> {
    let time = simulation.model.time;
    let mut history =
        History::create(folder, simulation.model.probes.iter().map(|probe| probe.name.clone()).collect())?;
    let mut frames = FrameWriter::start(folder)?;
    let (mut frame_times, mut row_times) =
        (Schedule::new(time.end, output.frames), Schedule::new(time.end, output.samples));
    let (mut observation, mut first, mut last) = (Observation::default(), None, Observation::default());
    let (start, mut writing) = (Instant::now(), 0.0);

    let stop = loop {
        let (clock, finished) = (simulation.clock, simulation.clock.is_finished(&time));
        let (frame_due, row_due) =
            (frame_times.is_due(clock.time, finished), row_times.is_due(clock.time, finished));
        let observed = frame_due || row_due || clock.steps % WATCH_EVERY == 0;
        let mut stop = simulation.step(observed).err();
        if observed || stop.is_some() {
            let row_due = row_due || stop.is_some();
            let observing = Instant::now();
            stop = stop.or(simulation.observe(&mut observation, row_due).err());
            if observation.is_finite() {
                first.get_or_insert(observation.momentum);
                (last.row.energy, last.momentum) = (observation.row.energy, observation.momentum);
                if row_due {
                    history.add(&observation.row)?;
                }
            }
            if frame_due || stop.is_some() {
                frames = frames.write(|frame| {
                    simulation.fill(frame);
                    stop.iter().for_each(|stop| mark_failure(frame, stop.place.cell));
                })?;
            }
            let by_time = (time.end - clock.time) / simulation.clock.next;
            let by_count = time.max_steps.map_or(f64::INFINITY, |most| (most - clock.steps) as f64);
            let done = (clock.time / time.end).max(clock.steps as f64 / (clock.steps as f64 + by_count));
            progress(Progress { row: &observation.row, done, steps_left: by_time.min(by_count) });
            writing += if frame_due || row_due { observing.elapsed().as_secs_f64() } else { 0.0 };
        }
        if stop.is_none() && (finished || clock.steps % AUDIT_EVERY == AUDIT_EVERY - 1) {
            simulation.audit();
        }
        if finished || stop.is_some() {
            break stop;
        }
        simulation.clock.tick();
    };
    simulation.seconds.r#loop = start.elapsed().as_secs_f64() - writing;
    frames.finish()?;
    simulation.seconds.output = start.elapsed().as_secs_f64() - simulation.seconds.r#loop;

    let mut momentum = Momentum { first: first.unwrap_or_default().into(), last: last.momentum.into() };
    if simulation.model.geometry == Geometry::Axisymmetric {
        // Radial motion cancels around the circle.
        (momentum.first[0], momentum.last[0]) = (0.0, 0.0);
    }
    let status = if stop.is_none() { Status::Finished } else { Status::Failed };
    let summary = Summary {
        status,
        energy: last.row.energy,
        momentum,
        probes: history.statistics(),
        ..simulation.summary()
    };
    let Burial { depth, time, cells } = simulation.burial;
    Ok(Report {
        summary,
        stop,
        burial: (depth > 0.0).then(|| (time, cells.map(|cell| simulation.place(cell)))),
    })
}

impl Simulation {
    /// The part of the summary that needs no observation. Its status is `failed`.
    pub fn summary(&self) -> Summary {
        let (cells, mass) = (self.model.mesh.cells(), self.domain.part_masses.iter().sum::<f64>());
        let added = self.added_masses.iter().sum();
        Summary {
            format: FORMAT,
            time: self.clock.time,
            steps: self.clock.steps,
            element_steps: self.clock.steps * cells as u64,
            elements: Count::constant(cells),
            threads: Count::constant(self.threads()),
            ranks: 1,
            simd: self.cpu.name().into(),
            seconds: self.seconds,
            mass: Mass { first: mass, last: mass + added, added },
            contact: Contact { max_penetration: self.deepest_overlap.max(self.burial.depth) },
            parts: self.parts(),
            checksum: self.checksum(),
            ..Summary::default()
        }
    }
}
