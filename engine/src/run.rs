//! Stepping a simulation to its end, with all that is due between the steps.

use crate::{
    Cause, Place, Recorder, Remote, Sightings, Simulation, Stop,
    output::{observe::Observation, record::Penetration},
};
use brunt_mesh::{Geometry, Vector, forest::Hierarchy};
use brunt_results::{Energy, Momentum, Row, Status, Summary, Traffic, WriteError};
use std::{io, mem, sync::Arc, time::Instant};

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

/// Why a step may have to be observed though no output is due.
#[derive(Clone, Copy)]
struct Occasion {
    /// The model's end has been reached.
    is_finished: bool,
    /// The run ends here for another reason.
    is_last: bool,
    /// The caller wants to look at it.
    is_pause: bool,
}

/// Where a run stands.
enum State {
    /// Its next step has not begun.
    Ready,
    /// A step has been taken and can be looked at. The mesh that the next one is to have is planned, if it is another.
    Paused {
        next_mesh: Option<Box<Hierarchy>>,
    },
    Ended {
        status: Status,
        stop: Option<Stop>,
    },
}

/// A simulation on its way to its end, which is recorded as it goes. It can be advanced in stages and on any thread, and the motion
/// does not depend on where it pauses. All ranks must make the same calls; one that gets an error has left the others waiting.
pub struct Run {
    simulation: Simulation,
    recorder: Recorder,
    remote: Arc<Remote>,
    state: State,
    /// Whether it is to end at the next step, as it does on an interruption.
    is_stopping: bool,
    observation: Observation,
    /// The energy and the momentum of the last observation that made sense.
    energy: Energy,
    momentum: Vector,
    /// Up to when the time has been booked, and when the last checkpoint was written.
    booked: Instant,
    saved: Instant,
    is_end_saved: bool,
    /// The step that it has started from, and the traffic until then.
    first_step: u64,
    first_traffic: brunt_loadbalance::Traffic,
}

impl Run {
    /// Takes a simulation where it stands: new, or restored from a checkpoint.
    pub fn new(simulation: Simulation, recorder: Recorder, remote: Arc<Remote>) -> Self {
        Self {
            first_step: simulation.clock.steps,
            first_traffic: simulation.ranks().traffic(),
            simulation,
            recorder,
            remote,
            state: State::Ready,
            is_stopping: false,
            observation: Observation::default(),
            energy: Energy::default(),
            momentum: Vector::zeros(),
            booked: Instant::now(),
            saved: Instant::now(),
            is_end_saved: false,
        }
    }

    /// The simulation in its present state.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// The time, the energies and the probes where [`Self::advance_to`] has last returned.
    pub fn observation(&self) -> &Row {
        &self.observation.row
    }

    /// Goes on to the first step that reaches `time`, or to the end if that comes sooner. Returns how the run has ended, if it has.
    /// A simulation that has to stop is no error here: it leaves a last frame, and [`Self::finish`] tells why.
    pub fn advance_to(
        &mut self,
        time: f64,
        mut tell: impl FnMut(Event),
    ) -> Result<Option<Status>, WriteError> {
        self.booked = Instant::now();
        while match self.state {
            State::Ready => true,
            State::Paused { .. } => self.simulation.clock.time < time,
            State::Ended { .. } => false,
        } {
            if let State::Paused { next_mesh } = mem::replace(&mut self.state, State::Ready) {
                self.between_steps(next_mesh);
            }
            self.state = self.next_step(time, &mut tell)?;
        }
        self.simulation.record.seconds.r#loop += self.booked.elapsed().as_secs_f64();
        Ok(if let State::Ended { status, .. } = self.state { Some(status) } else { None })
    }

    /// Completes the files and reports. A run that has not ended is interrupted at its next step, with a checkpoint. Only the first
    /// rank's report is complete.
    pub fn finish(&mut self, tell: impl FnMut(Event)) -> Result<Report, WriteError> {
        self.is_stopping = true;
        self.advance_to(f64::INFINITY, tell)?;
        self.booked = Instant::now();
        let traffic = self.traffic();
        self.output(|run| run.recorder.finish_frames())?;
        let failure = self.output(|run| run.recorder.add_fragments(&run.simulation))?;
        let State::Ended { status, stop } = &self.state else { unreachable!("no clock reaches infinity") };
        let report = self.report(*status, stop.clone());
        Ok(Report { summary: Summary { failure, traffic, ..report.summary }, ..report })
    }

    /// One step with all that is due before and after it. It is observed in full if it reaches `goal`.
    fn next_step(&mut self, goal: f64, tell: &mut impl FnMut(Event)) -> Result<State, WriteError> {
        let (is_interrupted, is_save_due, wishes) = self.agree();
        self.change_threads(wishes, tell);
        self.save_if_due(is_interrupted, is_save_due, tell)?;
        let clock = self.simulation.clock;
        let is_finished = clock.is_finished(&self.simulation.model.stage.time);
        let next_mesh = (!is_finished).then(|| self.simulation.plan_mesh()).flatten().map(Box::new);
        let occasion = Occasion {
            is_finished,
            is_last: is_interrupted || self.simulation.check_capacity().is_err(),
            is_pause: clock.time >= goal,
        };
        if let stop @ Some(_) = self.step(occasion, tell)? {
            return Ok(State::Ended { status: Status::Failed, stop });
        }
        if is_finished || (clock.steps + 1).is_multiple_of(REVIEW_EVERY) {
            self.recorder.check_folder()?;
            self.simulation.audit();
        }
        Ok(match (is_finished, is_interrupted) {
            (true, _) => State::Ended { status: Status::Finished, stop: None },
            (false, true) => State::Ended { status: Status::Interrupted, stop: None },
            (false, false) => State::Paused { next_mesh },
        })
    }

    /// Moves the clock on, and makes the changes of the mesh and of the blocks that are due.
    fn between_steps(&mut self, next_mesh: Option<Box<Hierarchy>>) {
        let simulation = &mut self.simulation;
        simulation.clock.tick();
        if let Some(hierarchy) = next_mesh {
            simulation.change_mesh(*hierarchy);
        }
        simulation.mend_mesh();
        simulation.record.element_steps += simulation.domain.live_cells as u64;
        if simulation.clock.steps.is_multiple_of(REVIEW_EVERY) {
            simulation.renew_order();
        }
        simulation.migrate_if_it_pays();
    }

    /// Whether any rank has been interrupted, and whether by its clock a checkpoint is due. Then the threads that this rank has been asked
    /// for, and the most that any has.
    fn agree(&self) -> (bool, bool, [usize; 2]) {
        let is_due =
            self.recorder.output.checkpoint_interval.is_some_and(|interval| self.saved.elapsed() >= interval);
        let own =
            [(self.is_stopping || self.remote.is_interrupted()).into(), is_due.into(), self.remote.wanted()];
        let [is_interrupted, is_due, threads] =
            self.simulation.ranks().reduce(own, |a, b| [0, 1, 2].map(|at| a[at].max(b[at])));
        (is_interrupted > 0, is_due > 0, [own[2], threads])
    }

    fn change_threads(&mut self, wishes: [usize; 2], tell: &mut impl FnMut(Event)) {
        let Simulation { workers, domain, clock, .. } = &mut self.simulation;
        self.remote.serve(wishes, workers.count.last, clock.steps, |threads| {
            tell(Event::Threads(clock.steps, workers.resize(domain, threads).map(|()| threads)));
            workers.count.last
        });
    }

    /// The last checkpoint comes before the step that is cut short to hit the end. So a run that is extended takes the
    /// same steps as one that was longer from the start.
    fn save_if_due(
        &mut self,
        is_interrupted: bool,
        is_due: bool,
        tell: &mut impl FnMut(Event),
    ) -> Result<(), WriteError> {
        let Simulation { clock, model, .. } = &self.simulation;
        // A coarser mesh may double the step.
        let ahead = if model.adaptivity.is_some() { 5.0 } else { 2.0 } * clock.last;
        let (steps, is_near_end) =
            (clock.steps, clock.is_finished(&model.stage.time) || clock.time + ahead >= model.stage.time.end);
        let is_due = is_due || is_near_end && self.recorder.output.checkpoint_interval.is_some();
        if (is_due || is_interrupted || self.recorder.is_outdated) && !self.is_end_saved {
            self.output(|run| run.recorder.checkpoint(&mut run.simulation))?;
            (self.saved, self.is_end_saved) = (Instant::now(), is_near_end);
            tell(Event::Checkpoint(steps));
        }
        Ok(())
    }

    /// One step, with whatever is to be looked at and written after it.
    fn step(&mut self, occasion: Occasion, tell: &mut impl FnMut(Event)) -> Result<Option<Stop>, WriteError> {
        let Occasion { is_finished, is_last, is_pause } = occasion;
        let (clock, time) = (self.simulation.clock, self.simulation.model.stage.time);
        let [frame_due, row_due] = self.recorder.due(clock.time, is_finished);
        let observed = frame_due || row_due || is_last || is_pause || clock.steps % WATCH_EVERY == 0;
        self.simulation.element_pass.times_blocks = frame_due && self.recorder.output.shows_balance;
        let stop = self.simulation.step(observed).err();
        if !observed && stop.is_none() {
            return Ok(None);
        }
        let record = |run: &mut Self| {
            let row_due = row_due || stop.is_some();
            let stop = stop.or(run
                .simulation
                .observe(&mut run.observation, row_due || is_pause || is_finished || is_last)
                .err());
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
                    run.recorder.add_row(&mut run.simulation, &run.observation.row)?;
                }
            }
            if frame_due || stop.is_some() {
                run.recorder.add_frame(&run.simulation, stop.as_ref())?;
            }
            Ok(stop)
        };
        let stop = if frame_due || row_due { self.output(record) } else { record(self) }?;
        if row_due {
            self.simulation.loads.wall_forces.restart();
        }
        if clock.steps == 0 {
            self.simulation.record.first_momentum = self.momentum;
        }
        let by_time = (time.end - clock.time) / self.simulation.clock.next;
        let by_count = time.max_steps.map_or(f64::INFINITY, |most| most.saturating_sub(clock.steps) as f64);
        let done = (clock.time / time.end).max(clock.steps as f64 / (clock.steps as f64 + by_count));
        tell(Event::Progress(Progress {
            row: &self.observation.row,
            done,
            steps_left: by_time.min(by_count),
        }));
        Ok(stop)
    }

    /// Books the time so far to the loop, and that of `work` to output.
    fn output<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = Instant::now();
        self.simulation.record.seconds.r#loop += (start - self.booked).as_secs_f64();
        let outcome = work(self);
        self.booked = Instant::now();
        self.simulation.record.seconds.output += (self.booked - start).as_secs_f64();
        outcome
    }

    /// Per step, each of the rank that has the most.
    fn traffic(&self) -> Option<Traffic> {
        let ranks = Some(self.simulation.ranks()).filter(|ranks| !ranks.is_alone())?;
        let (then, now) = (self.first_traffic, ranks.traffic());
        let counts =
            [now.messages - then.messages, now.bytes - then.bytes, now.collectives - then.collectives];
        let own = counts.map(|count| count as f64).into_iter().chain([now.waited - then.waited]);
        let most = ranks.reduce_each(
            own.map(|own| own / (self.simulation.clock.steps - self.first_step + 1) as f64).collect(),
            f64::max,
        );
        Some(Traffic { messages: most[0], bytes: most[1], collectives: most[2], waiting: most[3] })
    }

    fn report(&self, status: Status, stop: Option<Stop>) -> Report {
        let simulation = &self.simulation;
        let mut momentum =
            Momentum { first: simulation.record.first_momentum.into(), last: self.momentum.into() };
        if simulation.model.body.geometry == Geometry::Axisymmetric {
            // Radial motion cancels around the circle.
            (momentum.first[0], momentum.last[0]) = (0.0, 0.0);
        }
        let (energy, mut probes) = (self.energy, self.recorder.statistics());
        let walls = probes.split_off(simulation.model.probes.len().min(probes.len()));
        let Penetration { depth, time, cells } = simulation.record.penetration;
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
            sightings: simulation.record.sightings.clone(),
            lowest_terms: simulation.ledger.lowest,
        }
    }
}
