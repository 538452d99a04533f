//! A model in motion, and its time step.

use crate::{
    Cause, Model, Place, Stop,
    clock::Clock,
    contact_phase::{Burial, Surfaces},
    dashpot,
    domain::Domain,
    element_phase::{ElementInput, ElementReport},
    energy::Ledger,
    loads::Loads,
    node_phase::{NodeInput, NodeReport},
    observe::{Observation, Observer},
    rigid::{self, Body},
    workforce::{Workforce, useful_threads},
};
use brunt_contact::TooFast;
use brunt_elements::{
    Cpu,
    kernel::{Limit, Step},
};
use brunt_loadbalance::Ranges;
use brunt_mesh::Vector;
use brunt_results::{PartSummary, Seconds};
use std::{io, time::Instant};

/// A run is given up when its step falls below this share of the first, unless the model says otherwise.
const COLLAPSE: f64 = 1e-3;

/// A model of nothing but rigid parts has no stable step, and takes this many.
const RIGID_STEPS: f64 = 10_000.0;

/// A model, its state, and the threads that advance it.
pub struct Simulation {
    pub(crate) model: Model,
    pub(crate) domain: Domain,
    pub(crate) clock: Clock,
    pub(crate) cpu: Cpu,
    pub(crate) workforce: Workforce,
    pub(crate) seconds: Seconds,
    pub(crate) deepest_overlap: f64,
    pub(crate) burial: Burial,
    pub(crate) first_momentum: Vector,
    /// How often the blocks have been put in a new order.
    pub(crate) renewals: u64,
    /// Whether the next step is to measure each block's time.
    pub(crate) times_blocks: bool,
    /// By part, the mass that scaling has added.
    pub(crate) added_masses: Vec<f64>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) surfaces: Option<Surfaces>,
    pub(crate) ledger: Ledger,
    pub(crate) loads: Loads,
    observer: Observer,
    pub(crate) element_reports: Vec<ElementReport>,
    node_reports: Vec<NodeReport>,
    closing_speed: f64,
    /// The limit of the elements at the start, and the cell that set it.
    first_limit: (Limit, u32),
}

/// What is known of a model before it runs.
#[derive(Clone, Debug)]
pub struct Survey {
    /// The size and mass of each part.
    pub parts: Vec<PartSummary>,
    /// The longest stable step; infinite if all parts are rigid.
    pub stable_step: f64,
    /// The element that sets it.
    pub critical: Place,
    /// The step that the run starts with.
    pub first_step: f64,
    /// The initial kinetic energy.
    pub energy: f64,
}

impl Simulation {
    /// Sets a model up. Without a number of `threads`, it takes as many cores as the model can use.
    pub fn new(model: Model, threads: Option<usize>, cpu: Cpu) -> io::Result<Self> {
        let mut domain = Domain::build(&model, None);
        let bodies = rigid::bodies(&model, &mut domain);
        let surfaces = Surfaces::new(&model, &mut domain);
        let blocks = domain.element_blocks.len();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or(useful_threads(&domain).min(cores));
        let mut simulation = Self {
            clock: Clock::default(),
            cpu,
            workforce: Workforce::new(&domain, threads, model.balance)?,
            first_momentum: Vector::zeros(),
            renewals: 0,
            times_blocks: false,
            seconds: Seconds::default(),
            deepest_overlap: 0.0,
            burial: Burial::default(),
            added_masses: vec![0.0; model.parts.len()],
            bodies,
            surfaces,
            ledger: Ledger::new(0.0, rounding_energy(&model, &domain)),
            observer: Observer::new(&model, &domain),
            element_reports: vec![ElementReport::default(); blocks],
            node_reports: vec![NodeReport::default(); blocks],
            loads: Loads::new(&model),
            closing_speed: closing_speed(&model, &domain),
            first_limit: (Limit::NotFinite, 0),
            model,
            domain,
        };
        // Only contact can fail, and that waits for the first step.
        let _ = simulation.contact_phase(false);
        let Self { domain, bodies, .. } = &simulation;
        let kinetic: f64 =
            domain.nodes.iter().map(|node| 0.5 * node.mass * node.velocity.norm_squared()).sum();
        simulation.ledger.initial = kinetic - bodies.iter().map(|body| body.excess_energy(1.0)).sum::<f64>();
        simulation.first_limit = simulation.element_phase();
        Ok(simulation)
    }

    /// Makes all anew that depends on the blocks, in its initial state. [`Self::persist`] must then restore the present.
    pub(crate) fn rebuild(&mut self, order: Vec<u32>) {
        // The old blocks go first, for the sake of the peak of memory.
        let part_masses = std::mem::take(&mut self.domain).part_masses;
        self.domain = Domain::build(&self.model, Some(order));
        self.domain.part_masses = part_masses;
        self.bodies = rigid::bodies(&self.model, &mut self.domain);
        self.surfaces = Surfaces::new(&self.model, &mut self.domain);
        self.observer = Observer::new(&self.model, &self.domain);
        self.workforce.start_anew(&self.domain);
        self.clock = Clock::default();
        self.element_phase();
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The time that it has reached, and the steps that took.
    pub fn progress(&self) -> (f64, u64) {
        (self.clock.time, self.clock.steps)
    }

    /// The most threads that it gains from.
    pub fn useful_threads(&self) -> usize {
        useful_threads(&self.domain)
    }

    /// The facts of the initial state. Fails if an element is broken from the start.
    pub fn survey(&self) -> Result<Survey, Stop> {
        let stable_step = self.stable_step(self.first_limit)?;
        self.check_bodies()?;
        let first_step = self.model.time.step.unwrap_or(self.automatic_step(stable_step));
        let critical = self.place(self.first_limit.1);
        Ok(Survey { parts: self.parts(), stable_step, critical, first_step, energy: self.ledger.initial })
    }

    pub(crate) fn parts(&self) -> Vec<PartSummary> {
        (self.model.parts.iter().zip(&self.domain.part_masses).zip(&self.added_masses))
            .map(|((part, &mass), &added_mass)| PartSummary {
                name: part.name.clone(),
                elements: part.cells.len(),
                mass,
                added_mass,
            })
            .collect()
    }

    /// Brings stresses and positions to the clock's time and finds the next step's velocities. If
    /// `observed`, or if the run must stop, the state can then be looked at.
    pub(crate) fn step(&mut self, observed: bool) -> Result<(), Stop> {
        let start = Instant::now();
        let limit = if self.clock.steps == 0 { self.first_limit } else { self.element_phase() };
        let length = self.choose_step(limit).inspect_err(|_| self.abandon_step())?;
        self.clock.plan(length, self.model.time.end);
        let middle = Instant::now();
        self.node_phase(observed);
        let late = Instant::now();
        let outcome = self.contact_phase(observed);
        self.bodies.iter().for_each(|body| self.ledger.damping += body.damping_loss(&self.clock));
        for report in &self.node_reports {
            self.ledger.external += report.external_work;
            self.ledger.contact += report.contact_loss;
            self.ledger.damping += report.damping_loss;
            self.deepest_overlap = self.deepest_overlap.max(report.overlap);
        }
        self.workforce.rebalance();
        self.seconds.elements += (middle - start).as_secs_f64();
        self.seconds.nodes += (late - middle).as_secs_f64();
        *(if self.surfaces.is_some() { &mut self.seconds.contact } else { &mut self.seconds.nodes }) +=
            late.elapsed().as_secs_f64();
        outcome.map_err(|TooFast| self.stop(Cause::TooFast, self.fastest_cell()))
    }

    /// Returns the tightest limit on the next step, and the cell that sets it.
    fn element_phase(&mut self) -> (Limit, u32) {
        for (value, pressure) in self.loads.pressures.iter_mut().zip(&self.model.pressures) {
            *value = pressure.value * pressure.curve.at(self.clock.time);
        }
        let input = ElementInput {
            step: Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed },
            geometry: self.model.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            footprints: &self.domain.footprints,
        };
        let blocks = (&mut self.domain.element_blocks[..], &mut self.element_reports[..]);
        self.workforce.for_each_timed(blocks, |scratch, index, (block, report)| {
            let start = self.times_blocks.then(Instant::now);
            *report = block.update(index, &input, &mut scratch.elements);
            start.inspect(|start| report.seconds = start.elapsed().as_secs_f64());
        });

        self.ledger.external.carry();
        self.ledger.contact.carry();
        self.ledger.damping.carry();
        let mut tightest = 0;
        for (block, report) in self.element_reports.iter().enumerate() {
            self.ledger.internal += report.outcome.internal_work;
            self.ledger.hourglass += report.outcome.hourglass_work;
            self.ledger.external.past += report.external_work;
            if report.outcome.added_mass > 0.0 {
                self.added_masses[self.domain.element_blocks[block].part] += report.outcome.added_mass;
            }
            if report.outcome.limit < self.element_reports[tightest].outcome.limit {
                tightest = block;
            }
        }
        let outcome = self.element_reports[tightest].outcome;
        (outcome.limit, self.domain.element_blocks[tightest].cells[outcome.element])
    }

    fn stable_step(&self, (limit, cell): (Limit, u32)) -> Result<f64, Stop> {
        match limit {
            Limit::Inverted => Err(self.stop(Cause::Inverted, cell)),
            Limit::Step(stable) if stable.is_finite() || !self.bodies.is_empty() => Ok(stable),
            _ => Err(self.stop(Cause::NotFinite, cell)),
        }
    }

    fn automatic_step(&self, stable: f64) -> f64 {
        let time = &self.model.time;
        let step = if stable.is_finite() { time.safety * stable } else { time.end / RIGID_STEPS };
        self.bodies.iter().map(Body::longest_step).fold(step, f64::min)
    }

    fn check_bodies(&self) -> Result<(), Stop> {
        rigid::overdriven(&self.bodies, &self.domain.node_blocks)
            .map_or(Ok(()), |body| Err(self.stop(Cause::Overdriven, body.cell)))
    }

    fn choose_step(&self, limit: (Limit, u32)) -> Result<f64, Stop> {
        let (time, stable) = (&self.model.time, self.stable_step(limit)?);
        let first = self.automatic_step(self.stable_step(self.first_limit)?);
        let (step, least) = (self.automatic_step(stable), time.stop_step.unwrap_or(COLLAPSE * first));
        match time.step {
            Some(fixed) if fixed > stable => Err(self.stop(Cause::UnstableStep { fixed, stable }, limit.1)),
            Some(fixed) => Ok(fixed),
            None if step < least => Err(self.stop(Cause::CollapsedStep { step, first }, limit.1)),
            None => Ok(step),
        }
    }

    fn node_phase(&mut self, observed: bool) {
        self.loads.advance(&self.model, &self.clock);
        let Domain { element_blocks, node_blocks, nodes, node_bounds, .. } = &mut self.domain;
        let heavier = self.element_reports.iter().any(|report| report.outcome.added_mass > 0.0);
        let input = NodeInput {
            heavier,
            ..self.loads.node_input(&self.model, self.cpu, self.clock, observed, element_blocks)
        };
        let blocks = ((&mut node_blocks[..], Ranges::new(nodes, node_bounds)), &mut self.node_reports[..]);
        self.workforce.for_each(blocks, |scratch, index, ((block, nodes), report)| {
            *report = block.update(index, nodes, &input, &mut scratch.nodes);
        });
    }

    /// See [`contact_phase`](crate::contact_phase). Before the first step it only makes the initial velocities of rigid
    /// parts rigid.
    fn contact_phase(&mut self, observed: bool) -> Result<(), TooFast> {
        if self.bodies.is_empty() && self.surfaces.is_none() {
            return Ok(());
        }
        let Self { workforce, bodies, node_reports, surfaces, .. } = self;
        let Domain { element_blocks, node_blocks, nodes, node_bounds, .. } = &mut self.domain;
        let mut input = self.loads.node_input(&self.model, self.cpu, self.clock, observed, element_blocks);
        let mut surfaces = surfaces.as_mut().filter(|_| self.clock.next > 0.0);
        if self.clock.next == 0.0 {
            input.walls = &[];
        }
        if !bodies.is_empty() {
            bodies.iter_mut().for_each(|body| body.set_anchor(nodes));
            workforce.for_each(
                (&mut node_blocks[..], Ranges::new(nodes, node_bounds)),
                |_, _, (block, nodes)| {
                    block.sum_bodies(nodes, bodies, &input);
                },
            );
            rigid::predict(bodies, node_blocks, &input);
        }
        let overlap = surfaces
            .as_mut()
            .map_or(Ok(0.0), |surfaces| surfaces.correct(nodes, bodies, &input, &mut workforce.team));
        bodies.iter_mut().for_each(|body| body.conclude(nodes, &input));

        let impulses = surfaces.as_ref().map(|surfaces| surfaces.contact.impulses());
        let blocks = ((&mut node_blocks[..], Ranges::new(nodes, node_bounds)), &mut node_reports[..]);
        workforce.for_each(blocks, |scratch, index, ((block, nodes), report)| {
            if block.is_deferred() {
                block.follow_bodies(
                    node_bounds[index],
                    nodes,
                    bodies,
                    impulses.unwrap_or_default(),
                    &input,
                    report,
                );
                impulses.inspect(|impulses| {
                    block.follow_contact(nodes, impulses, &input, &mut scratch.nodes.impulses, report)
                });
                block.reactions.sort_unstable_by_key(|reaction| reaction.node);
                report.damping_loss =
                    dashpot::conclude(&mut block.dashpots, nodes, &block.last_velocities, &input.clock);
            }
        });
        self.deepest_overlap = self.deepest_overlap.max(overlap?);
        Ok(())
    }

    /// Instead of the node phase: moves the nodes to where the elements saw them, for a last look.
    fn abandon_step(&mut self) {
        let Domain { node_blocks, nodes, .. } = &mut self.domain;
        let last_velocities = node_blocks.iter_mut().flat_map(|block| &mut block.last_velocities);
        for (node, last_velocity) in nodes.iter_mut().zip(last_velocities) {
            node.position += node.velocity * self.clock.last;
            *last_velocity = node.velocity;
        }
        node_blocks.iter_mut().for_each(|block| block.reactions.clear());
        self.clock.next = self.clock.next.max(f64::MIN_POSITIVE);
    }

    /// Measures the state after an observed step into `observation`; the probes only `with_probes`. Fails
    /// if the run must not go on.
    pub(crate) fn observe(&mut self, observation: &mut Observation, with_probes: bool) -> Result<(), Stop> {
        let Self { observer, workforce, model, domain, clock, .. } = self;
        let totals = observer.measure(workforce, model, domain, clock, with_probes, observation);
        self.ledger.allow_for(totals.pressing);
        observation.row.energy = self.ledger.balance(
            totals.kinetic
                - self.bodies.iter().map(|body| body.excess_energy(clock.past_share())).sum::<f64>(),
        );
        let (steps, finished) = (clock.steps, clock.is_finished(&model.time));
        if !observation.is_finite() {
            Err(self.stop(Cause::NotFinite, self.fastest_cell()))
        } else if self.ledger.is_growing(&observation.row.energy, totals.ripple, steps, finished) {
            Err(self.stop(Cause::GrowingEnergy, self.fastest_cell()))
        } else {
            self.check_bodies()
        }
    }
}

/// The fastest node plus the fastest thing that is driven against it.
fn closing_speed(model: &Model, domain: &Domain) -> f64 {
    let motions = model.motions.iter().map(|motion| motion.velocity.abs() * motion.curve.peak());
    let walls = model.walls.iter().map(|wall| wall.velocity.norm() * wall.curve.peak());
    let nodes = domain.nodes.iter().map(|node| node.velocity.norm());
    nodes.chain(motions).fold(0.0, f64::max) + walls.fold(0.0, f64::max)
}

/// The energy of a strain of 1e-10 throughout. Anything smaller is rounding.
fn rounding_energy(model: &Model, domain: &Domain) -> f64 {
    let of_part =
        |(part, mass): (&crate::Part, &f64)| mass * (1e-10 * part.kernels[0].wave_speeds()[0]).powi(2);
    model.parts.iter().zip(&domain.part_masses).map(of_part).sum()
}
