//! A model in motion, and its time step.

use crate::{
    Cause, Model, Place, Stop,
    clock::Clock,
    domain::Domain,
    element_phase::{ElementInput, ElementReport, ElementScratch},
    energy::Ledger,
    node_phase::{NodeInput, NodeReport, NodeScratch},
    observe::{Observation, Observer},
};
use brunt_contact::Wall;
use brunt_elements::{
    Cpu,
    kernel::{Limit, Step},
};
use brunt_loadbalance::{Intervals, Ranges, Team};
use brunt_mesh::Vector;
use brunt_results::{PartSummary, Seconds};
use std::{io, time::Instant};

/// A thread needs this many blocks to gain more than the barriers cost.
const BLOCKS_PER_THREAD: usize = 3;

/// A run is given up when its step falls below this share of the first, unless the model says otherwise.
const COLLAPSE: f64 = 1e-3;

/// A model, its state, and the threads that advance it.
pub struct Simulation {
    pub(crate) model: Model,
    pub(crate) domain: Domain,
    pub(crate) clock: Clock,
    pub(crate) cpu: Cpu,
    pub(crate) team: Team,
    pub(crate) seconds: Seconds,
    pub(crate) deepest_overlap: f64,
    ledger: Ledger,
    observer: Observer,
    intervals: Intervals,
    scratch: Vec<Scratch>,
    element_reports: Vec<ElementReport>,
    node_reports: Vec<NodeReport>,
    loads: Loads,
    closing_speed: f64,
    /// The limit of the elements at the start, and the cell that set it.
    first_limit: (Limit, u32),
}

#[derive(Default)]
#[repr(align(128))]
struct Scratch {
    elements: ElementScratch,
    nodes: NodeScratch,
}

/// The present values of all that follows a curve.
struct Loads {
    pressures: Vec<f64>,
    forces: Vec<[Vector; 2]>,
    motions: Vec<f64>,
    walls: Vec<Wall>,
}

/// What is known of a model before it runs.
#[derive(Clone, Debug)]
pub struct Survey {
    /// The size and mass of each part.
    pub parts: Vec<PartSummary>,
    /// The longest stable step.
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
        let domain = Domain::build(&model);
        let blocks = domain.element_blocks.len();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or((blocks / BLOCKS_PER_THREAD).clamp(1, cores));
        let costs: Vec<_> = domain.element_blocks.iter().map(|block| block.cells.len() as f64).collect();
        let kinetic = domain.nodes.iter().map(|node| 0.5 * node.mass * node.velocity.norm_squared()).sum();
        let mut simulation = Self {
            clock: Clock::default(),
            cpu,
            team: Team::new(threads)?,
            seconds: Seconds::default(),
            deepest_overlap: 0.0,
            ledger: Ledger::new(kinetic, rounding_energy(&model, &domain)),
            observer: Observer::new(&model, &domain),
            intervals: Intervals::by_cost(&costs, threads),
            scratch: (0..threads).map(|_| Scratch::default()).collect(),
            element_reports: vec![ElementReport::default(); blocks],
            node_reports: vec![NodeReport::default(); blocks],
            loads: Loads::new(&model),
            closing_speed: closing_speed(&model, &domain),
            first_limit: (Limit::NotFinite, 0),
            model,
            domain,
        };
        simulation.first_limit = simulation.element_phase();
        Ok(simulation)
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.team.threads()
    }

    /// The facts of the initial state. Fails if an element is broken from the start.
    pub fn survey(&self) -> Result<Survey, Stop> {
        let stable_step = self.stable_step(self.first_limit)?;
        let first_step = self.model.time.step.unwrap_or(self.model.time.safety * stable_step);
        let critical = self.place(self.first_limit.1);
        Ok(Survey { parts: self.parts(), stable_step, critical, first_step, energy: self.ledger.initial })
    }

    pub(crate) fn parts(&self) -> Vec<PartSummary> {
        (self.model.parts.iter().zip(&self.domain.part_masses))
            .map(|(part, &mass)| PartSummary { name: part.name.clone(), elements: part.cells.len(), mass })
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
        self.seconds.elements += (middle - start).as_secs_f64();
        self.seconds.nodes += middle.elapsed().as_secs_f64();
        Ok(())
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
        self.team.for_each(&self.intervals, &mut self.scratch, blocks, |scratch, index, (block, report)| {
            *report = block.update(index, &input, &mut scratch.elements);
        });

        self.ledger.external.carry();
        self.ledger.contact.carry();
        let mut tightest = 0;
        for (block, report) in self.element_reports.iter().enumerate() {
            self.ledger.internal += report.outcome.internal_work;
            self.ledger.hourglass += report.outcome.hourglass_work;
            self.ledger.external.past += report.external_work;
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
            Limit::Step(stable) if stable.is_finite() => Ok(stable),
            _ => Err(self.stop(Cause::NotFinite, cell)),
        }
    }

    fn choose_step(&self, limit: (Limit, u32)) -> Result<f64, Stop> {
        let (time, stable) = (&self.model.time, self.stable_step(limit)?);
        let first = time.safety * self.stable_step(self.first_limit)?;
        let (step, least) = (time.safety * stable, time.stop_step.unwrap_or(COLLAPSE * first));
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
        let Loads { forces, motions, walls, .. } = &self.loads;
        let (clock, gravity) = (self.clock, self.model.gravity);
        let input =
            NodeInput { cpu: self.cpu, clock, observed, element_blocks, gravity, forces, motions, walls };
        let blocks = ((&mut node_blocks[..], Ranges::new(nodes, node_bounds)), &mut self.node_reports[..]);
        self.team.for_each(
            &self.intervals,
            &mut self.scratch,
            blocks,
            |scratch, index, ((block, nodes), report)| {
                *report = block.update(index, nodes, &input, &mut scratch.nodes);
            },
        );
        for report in &self.node_reports {
            self.ledger.external += report.external_work;
            self.ledger.contact += report.contact_loss;
            self.deepest_overlap = self.deepest_overlap.max(report.overlap);
        }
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
        let Self { observer, team, intervals, model, domain, clock, .. } = self;
        let totals = observer.measure(team, intervals, model, domain, clock, with_probes, observation);
        observation.row.energy = self.ledger.balance(totals.kinetic);
        let (steps, finished) = (clock.steps, clock.is_finished(&model.time));
        if !observation.is_finite() {
            Err(self.stop(Cause::NotFinite, self.fastest_cell(None)))
        } else if self.ledger.is_growing(&observation.row.energy, totals.ripple, steps, finished) {
            Err(self.stop(Cause::GrowingEnergy, self.fastest_cell(None)))
        } else if let Some((part, other)) = self.observer.meeting_parts(&self.model) {
            let other = self.model.parts[other].name.clone();
            Err(self.stop(Cause::PartsMeet { other }, self.fastest_cell(Some(part))))
        } else {
            Ok(())
        }
    }
}

impl Loads {
    fn new(model: &Model) -> Self {
        let still = Vector::zeros();
        Self {
            pressures: vec![0.0; model.pressures.len()],
            forces: vec![[still; 2]; model.forces.len()],
            motions: vec![0.0; model.motions.len()],
            walls: (model.walls.iter())
                .map(|wall| Wall {
                    shape: wall.shape,
                    friction: wall.friction,
                    travel: still,
                    velocity: still,
                })
                .collect(),
        }
    }

    /// Sets the forces to the present, and motions and walls to the next step.
    fn advance(&mut self, model: &Model, clock: &Clock) {
        for (values, force) in self.forces.iter_mut().zip(&model.forces) {
            *values = [values[1], force.value * force.curve.at(clock.time)];
        }
        for (velocity, motion) in self.motions.iter_mut().zip(&model.motions) {
            *velocity = motion.velocity * motion.curve.mean(clock.time, clock.next);
        }
        for (wall, given) in self.walls.iter_mut().zip(&model.walls) {
            wall.velocity = given.velocity * given.curve.mean(clock.time, clock.next);
            wall.travel += wall.velocity * clock.next;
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
