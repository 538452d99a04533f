//! Stepping a simulation to its end, with all that is due between the steps.

use crate::{
    Cause, Place, Recorder, Remote, Sightings, Simulation, Stop, contact::phase::Penetration,
    output::observe::Observation,
};
use brunt_mesh::{Geometry, Vector};
use brunt_results::{
    Balance, Contact, Count, Energy, FORMAT, Mass, Momentum, Row, Status, Summary, Traffic, WriteError,
};
use std::{io, time::Instant};

/// The energy is checked at least this often, in steps.
const WATCH_EVERY: u64 = 32;
/// Contact is audited and the order of the blocks reviewed this often. That costs about as much as five steps.
const REVIEW_EVERY: u64 = 1000;

/// What a run tells on its way.
pub enum Event<'a> {
    /// It has looked at its state.
    Progress(Progress<'a>),
    /// It was asked for other threads, and has so many from this step on.
    Threads(u64, io::Result<usize>),
    /// It has written a checkpoint before this step.
    Checkpoint(u64),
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
    /// When an element was found deepest inside another, how deep, and the two.
    pub penetration: Option<(f64, f64, [Place; 2])>,
    /// Where and when each reason for doubt was seen.
    pub sightings: Sightings,
    /// The lowest that the internal, the hourglass and the contact term of the energy have been.
    pub lowest_terms: [f64; 3],
}

struct Run<'a, F> {
    simulation: &'a mut Simulation,
    recorder: Recorder,
    remote: &'a Remote,
    tell: F,
    observation: Observation,
    /// Of the last observation that made sense.
    energy: Energy,
    momentum: Vector,
    /// Up to when the time has been booked, and when the last checkpoint was written.
    booked: Instant,
    saved: Instant,
    is_end_saved: bool,
    /// The step that it has started from, and the traffic until then.
    first: (u64, brunt_loadbalance::Traffic),
}

/// Runs a simulation from where it stands. One that has to stop is no error here: it leaves a last frame, and the
/// report tells why. Only the first rank's report is complete. A rank that returns an error has left the others waiting.
pub fn run(
    simulation: &mut Simulation,
    recorder: Recorder,
    remote: &Remote,
    tell: impl FnMut(Event),
) -> Result<Report, WriteError> {
    let (now, (observation, energy, momentum)) = (Instant::now(), Default::default());
    let mut run = Run {
        first: (simulation.clock.steps, simulation.ranks().traffic()),
        simulation,
        recorder,
        remote,
        tell,
        observation,
        energy,
        momentum,
        booked: now,
        saved: now,
        is_end_saved: false,
    };
    let (status, stop) = loop {
        let (is_interrupted, is_save_due, wishes) = run.agree();
        run.change_threads(wishes);
        run.save_if_due(is_interrupted, is_save_due)?;
        let (steps, is_finished) =
            (run.simulation.clock.steps, run.simulation.clock.is_finished(&run.simulation.model.time));
        let next_mesh = (!is_finished).then(|| run.simulation.plan_mesh()).flatten();
        if let Some(stop) =
            run.step(is_finished, is_interrupted || run.simulation.check_capacity().is_err())?
        {
            break (Status::Failed, Some(stop));
        }
        let is_reviewed = (steps + 1) % REVIEW_EVERY == 0;
        if is_finished || is_reviewed {
            run.recorder.check_folder()?;
            run.simulation.audit();
        }
        if is_finished || is_interrupted {
            break (if is_finished { Status::Finished } else { Status::Interrupted }, None);
        }
        run.simulation.clock.tick();
        if let Some(hierarchy) = next_mesh {
            run.simulation.change_mesh(hierarchy);
        }
        run.simulation.mend_mesh();
        run.simulation.element_steps += run.simulation.domain.live_cells as u64;
        if is_reviewed {
            run.simulation.renew_order();
        }
        run.simulation.migrate_if_it_pays();
    };
    let traffic = run.traffic();
    run.output(|run| run.recorder.finish_frames())?;
    let failure = run.output(|run| run.recorder.add_fragments(run.simulation))?;
    let report = run.report(status, stop);
    Ok(Report { summary: Summary { failure, traffic, ..report.summary }, ..report })
}

impl<F: FnMut(Event)> Run<'_, F> {
    /// Whether any rank has been interrupted, and whether by its clock a checkpoint is due. Then the threads that this rank has been asked
    /// for, and the most that any has.
    fn agree(&self) -> (bool, bool, [usize; 2]) {
        let is_due =
            self.recorder.output.checkpoint_interval.is_some_and(|interval| self.saved.elapsed() >= interval);
        let own = [self.remote.is_interrupted().into(), is_due.into(), self.remote.wanted()];
        let [is_interrupted, is_due, threads] =
            self.simulation.ranks().reduce(own, |a, b| [0, 1, 2].map(|at| a[at].max(b[at])));
        (is_interrupted > 0, is_due > 0, [own[2], threads])
    }

    fn change_threads(&mut self, wishes: [usize; 2]) {
        let Simulation { workers, domain, clock, .. } = &mut *self.simulation;
        self.remote.serve(wishes, workers.count.last, clock.steps, |threads| {
            (self.tell)(Event::Threads(clock.steps, workers.resize(domain, threads).map(|()| threads)));
            workers.count.last
        });
    }

    /// The last checkpoint comes before the step that is cut short to hit the end. So a run that is extended takes the
    /// same steps as one that was longer from the start.
    fn save_if_due(&mut self, is_interrupted: bool, is_due: bool) -> Result<(), WriteError> {
        let Simulation { clock, model, .. } = &*self.simulation;
        // A coarser mesh may double the step.
        let ahead = if model.adaptivity.is_some() { 5.0 } else { 2.0 } * clock.last;
        let (steps, is_near_end) =
            (clock.steps, clock.is_finished(&model.time) || clock.time + ahead >= model.time.end);
        let is_due = is_due || is_near_end && self.recorder.output.checkpoint_interval.is_some();
        if (is_due || is_interrupted || self.recorder.is_outdated) && !self.is_end_saved {
            self.output(|run| run.recorder.checkpoint(run.simulation))?;
            (self.saved, self.is_end_saved) = (Instant::now(), is_near_end);
            (self.tell)(Event::Checkpoint(steps));
        }
        Ok(())
    }

    /// One step, with whatever is to be looked at and written after it.
    fn step(&mut self, is_finished: bool, is_last: bool) -> Result<Option<Stop>, WriteError> {
        let (clock, time) = (self.simulation.clock, self.simulation.model.time);
        let [frame_due, row_due] = self.recorder.due(clock.time, is_finished);
        let observed = frame_due || row_due || is_last || clock.steps % WATCH_EVERY == 0;
        self.simulation.times_blocks = frame_due && self.recorder.output.shows_balance;
        let stop = self.simulation.step(observed).err();
        if !observed && stop.is_none() {
            return Ok(None);
        }
        let record = |run: &mut Self| {
            let row_due = row_due || stop.is_some();
            let stop = stop.or(run.simulation.observe(&mut run.observation, row_due).err());
            // The stress of an element that is inside out is no stress, and nor is its work.
            if run.observation.is_finite()
                && stop.as_ref().is_none_or(|stop| !matches!(stop.cause, Cause::Inverted | Cause::NotFinite))
            {
                (run.energy, run.momentum) = (run.observation.row.energy, run.observation.momentum);
                run.simulation.watch_energy(&run.energy);
                if is_finished || clock.steps % WATCH_EVERY == 0 {
                    run.simulation.watch_tension();
                }
                if row_due {
                    run.recorder.add_row(run.simulation, &run.observation.row)?;
                }
            }
            if frame_due || stop.is_some() {
                run.recorder.add_frame(run.simulation, stop.as_ref())?;
            }
            Ok(stop)
        };
        let stop = if frame_due || row_due { self.output(record) } else { record(self) }?;
        if row_due {
            self.simulation.loads.wall_forces.restart();
        }
        if clock.steps == 0 {
            self.simulation.first_momentum = self.momentum;
        }
        let by_time = (time.end - clock.time) / self.simulation.clock.next;
        let by_count = time.max_steps.map_or(f64::INFINITY, |most| most.saturating_sub(clock.steps) as f64);
        let done = (clock.time / time.end).max(clock.steps as f64 / (clock.steps as f64 + by_count));
        (self.tell)(Event::Progress(Progress {
            row: &self.observation.row,
            done,
            steps_left: by_time.min(by_count),
        }));
        Ok(stop)
    }

    /// Books the time so far to the loop, and that of `work` to output.
    fn output<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = Instant::now();
        self.simulation.seconds.r#loop += (start - self.booked).as_secs_f64();
        let outcome = work(self);
        self.booked = Instant::now();
        self.simulation.seconds.output += (self.booked - start).as_secs_f64();
        outcome
    }

    /// Per step, each of the rank that has the most.
    fn traffic(&self) -> Option<Traffic> {
        let ranks = Some(self.simulation.ranks()).filter(|ranks| !ranks.is_alone())?;
        let ((first_step, then), now) = (self.first, ranks.traffic());
        let counts =
            [now.messages - then.messages, now.bytes - then.bytes, now.collectives - then.collectives];
        let own = counts.map(|count| count as f64).into_iter().chain([now.waited - then.waited]);
        let most = ranks.reduce_each(
            own.map(|own| own / (self.simulation.clock.steps - first_step + 1) as f64).collect(),
            f64::max,
        );
        Some(Traffic { messages: most[0], bytes: most[1], collectives: most[2], waiting: most[3] })
    }

    fn report(self, status: Status, stop: Option<Stop>) -> Report {
        let simulation = self.simulation;
        let mut momentum = Momentum { first: simulation.first_momentum.into(), last: self.momentum.into() };
        if simulation.model.geometry == Geometry::Axisymmetric {
            // Radial motion cancels around the circle.
            (momentum.first[0], momentum.last[0]) = (0.0, 0.0);
        }
        let (energy, mut probes) = (self.energy, self.recorder.statistics());
        let walls = probes.split_off(simulation.model.probes.len().min(probes.len()));
        let Penetration { depth, time, cells } = simulation.penetration;
        Report {
            summary: Summary {
                status,
                energy,
                momentum,
                probes,
                walls,
                checksum: simulation.checksum(),
                ..simulation.summary()
            },
            stop,
            penetration: (depth > 0.0).then(|| (time, depth, cells.map(|cell| simulation.place(cell)))),
            sightings: simulation.sightings.clone(),
            lowest_terms: simulation.ledger.lowest,
        }
    }
}

impl Simulation {
    /// The part of the summary that needs no observation and no other rank. Its status is `failed`, and its total time that of
    /// earlier runs.
    pub fn summary(&self) -> Summary {
        let (cells, mass) = (self.domain.live_cells, self.domain.part_masses.iter().sum::<f64>());
        let [added, present] =
            [&self.peak_added_masses, &self.added_masses].map(|masses| masses.iter().sum::<f64>());
        Summary {
            format: FORMAT,
            geometry: self.model.geometry.name().into(),
            time: self.clock.time,
            steps: self.clock.steps,
            element_steps: self.element_steps,
            elements: Count { last: cells, ..self.elements },
            adapt: self.adaptation.as_ref().map(|adaptation| adaptation.record),
            remesh: self
                .model
                .parts
                .iter()
                .any(|part| part.remeshing.is_some())
                .then_some(self.remesher.record),
            threads: self.workers.count,
            balance: Balance {
                imbalance: self.workers.imbalance(),
                renewals: self.renewals,
                migrations: self.migrator.migrations,
            },
            ranks: self.ranks().count(),
            simd: self.cpu.name().into(),
            seconds: self.seconds,
            mass: Mass { first: self.first_mass, last: mass + present, added },
            contact: Contact {
                max_penetration: self.deepest_overlap.max(self.penetration.depth),
                unsolved_steps: self.model.contact.as_ref().map(|_| self.unsolved_steps),
                ..Contact::default()
            },
            tension: self.model.parts.iter().any(|part| part.may_spall).then_some(self.tension),
            parts: self.parts(),
            ..Summary::default()
        }
    }
}
