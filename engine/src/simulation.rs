//! A model in motion, and its time step.

use crate::{
    Cause, Model, Sightings, Stop,
    contact::{phase::Penetration, surfaces::Surfaces},
    domain::Domain,
    output::observe::{Observation, Observer},
    parallel::{
        ghosts::source_of,
        migration::Migrator,
        workers::{Workers, useful_threads},
    },
    rigid::{self, Body},
    step::{
        clock::Clock,
        element_phase::{ElementBlock, ElementInput, ElementReport, ElementTotals},
        energy::Ledger,
        loads::Loads,
        node_phase::{NodeInput, NodeReport},
    },
    topology::{
        adapt::Adaptation,
        failure::{Findings, Topology},
        remesh::Remesher,
    },
};
use brunt_contact::TooFast;
use brunt_elements::{
    Cpu,
    kernel::{Limit, Step},
};
use brunt_loadbalance::{Entry, Ranks};
use brunt_mesh::Vector;
use brunt_results::{Concern, Count, Seconds, Tension};
use std::time::Instant;

/// A run is given up when its step falls below this share of the first, unless the model says otherwise.
const COLLAPSE: f64 = 1e-3;

/// A model of nothing but rigid parts has no stable step, and takes this many.
const RIGID_STEPS: f64 = 10_000.0;

/// A model, one rank's share of its state, and the threads that advance it. All ranks must make the same calls.
pub struct Simulation {
    /// On the present mesh.
    pub(crate) model: Model,
    /// On the user's mesh, if cracks or remeshing may change that.
    pub(crate) base: Option<Model>,
    pub(crate) adaptation: Option<Adaptation>,
    pub(crate) remesher: Remesher,
    /// Of the present cells, once it has been needed.
    pub(crate) topology: Option<Topology>,
    pub(crate) findings: Vec<Findings>,
    pub(crate) domain: Domain,
    pub(crate) clock: Clock,
    pub(crate) cpu: Cpu,
    pub(crate) workers: Workers,
    pub(crate) migrator: Migrator,
    /// Whether any element has been given more mass in the last element phase.
    pub(crate) is_heavier: bool,
    pub(crate) seconds: Seconds,
    pub(crate) deepest_overlap: f64,
    /// No model is in doubt for an overlap less than this.
    pub(crate) least_overlap: f64,
    /// The steps in which the contact solver has given up.
    pub(crate) unsolved_steps: u64,
    pub(crate) penetration: Penetration,
    pub(crate) tension: Tension,
    pub(crate) sightings: Sightings,
    pub(crate) first_momentum: Vector,
    pub(crate) first_mass: f64,
    pub(crate) elements: Count,
    pub(crate) element_steps: u64,
    /// How often the blocks have been put in a new order.
    pub(crate) renewals: u64,
    /// Whether the next step is to measure each block's time.
    pub(crate) times_blocks: bool,
    /// Of the automatic step. It is below 1 for one that will end on a finer mesh.
    pub(crate) step_share: f64,
    /// By part, the mass that scaling has added: now, and the most so far. A new mesh starts without any.
    pub(crate) added_masses: Vec<f64>,
    pub(crate) peak_added_masses: Vec<f64>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) surfaces: Option<Surfaces>,
    pub(crate) ledger: Ledger,
    pub(crate) loads: Loads,
    pub(crate) observer: Observer,
    pub(crate) element_reports: Vec<ElementReport>,
    pub(crate) node_reports: Vec<NodeReport>,
    pub(crate) closing_speed: f64,
    /// The limit of the elements at the start, and the cell that set it.
    pub(crate) first_limit: (Limit, u32),
}

impl Simulation {
    /// The model, on the mesh that it was given with.
    pub fn model(&self) -> &Model {
        self.adaptation
            .as_ref()
            .map(|adaptation| &adaptation.base)
            .or(self.base.as_ref())
            .unwrap_or(&self.model)
    }

    /// The time that it has reached, and the steps that took.
    pub fn progress(&self) -> (f64, u64) {
        (self.clock.time, self.clock.steps)
    }

    pub(crate) fn ranks(&self) -> &Ranks {
        &self.migrator.distribution.ranks
    }

    /// The most threads that it gains from.
    pub fn useful_threads(&self) -> usize {
        useful_threads(&self.domain)
    }

    /// Brings stresses and positions to the clock's time and finds the next step's velocities. If
    /// `observed`, or if the run must stop, the state can then be looked at.
    pub(crate) fn step(&mut self, observed: bool) -> Result<(), Stop> {
        let (start, waited) = (Instant::now(), self.ranks().traffic().waited);
        let limit = if self.clock.steps == 0 { self.first_limit } else { self.element_phase() };
        let length = self.choose_step(limit).inspect_err(|_| self.abandon_step())?;
        self.clock.plan(length, self.model.time.end);
        let middle = Instant::now();
        self.node_phase(observed);
        let late = Instant::now();
        let outcome = self.contact_phase(observed);
        self.book_step();
        self.workers.rebalance();
        self.seconds.elements += (middle - start).as_secs_f64();
        self.seconds.nodes += (late - middle).as_secs_f64();
        *(if self.surfaces.is_some() { &mut self.seconds.contact } else { &mut self.seconds.nodes }) +=
            late.elapsed().as_secs_f64();
        self.migrator.busy += start.elapsed().as_secs_f64() - (self.ranks().traffic().waited - waited);
        outcome.map_err(|TooFast| self.stop(Cause::TooFast, self.fastest_cell()))
    }

    /// Adds up what the blocks' nodes, the bodies and contact have done.
    fn book_step(&mut self) {
        self.bodies.iter().for_each(|body| self.ledger.damping += body.damping_loss(&self.clock));
        let (first, reports) = (self.domain.partition.blocks().start, self.node_reports.iter().copied());
        let report = self.ranks().fold(first, reports, NodeReport::join).unwrap_or_default();
        self.ledger.external += report.external_work;
        self.ledger.contact += report.contact_loss;
        self.ledger.damping += report.damping_loss;
        self.ledger
            .book_fracture(self.surfaces.as_ref().map_or(0.0, |surfaces| surfaces.contact.bond_work()));
        self.loads.wall_forces.book(&self.domain, (&self.node_reports, &report), self.clock.span());
        self.ledger.book_scaling(report.scaling);
        self.ledger.note_lowest();
        self.deepest_overlap = self.deepest_overlap.max(report.overlap);
        self.sight_worst(Concern::Overlap, report.overlap, self.least_overlap, |own| {
            own.cell_at(report.overlap_at)
        });
    }

    /// Returns the tightest limit on the next step, and the cell that sets it.
    pub(crate) fn element_phase(&mut self) -> (Limit, u32) {
        for (value, pressure) in self.loads.pressures.iter_mut().zip(&self.model.pressures) {
            *value = pressure.value * pressure.curve.at(self.clock.time);
        }
        let input = ElementInput {
            step: Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed },
            geometry: self.model.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            lookahead: &self.domain.lookahead.elements,
        };
        let (blocks, seam) = (&mut self.domain.element_blocks, &self.domain.seam);
        let mut pass = |blocks: &mut [ElementBlock], is_first: bool| {
            let data = (blocks, &mut self.element_reports[..]);
            self.workers.for_each_timed(is_first, data, |scratch, index, (block, report)| {
                if seam.sends_forces.get(index).is_none_or(|&sends| sends == is_first) {
                    let start = self.times_blocks.then(Instant::now);
                    *report = block.update(index, &input, &mut scratch.elements);
                    start.inspect(|start| report.seconds = start.elapsed().as_secs_f64());
                }
            });
        };
        pass(blocks, true);
        if !seam.sends_forces.is_empty() {
            let forces = seam.shares.pack(|place| blocks[source_of(place).0].forces[source_of(place).1]);
            self.domain.seam.forces = seam.shares.trade(&forces, || pass(blocks, false));
        }

        let (partition, reports) = (&self.domain.partition, || blocks.iter().zip(&self.element_reports));
        let mut tightest = None;
        let own = reports().map(|(block, report)| ElementTotals::of(block, report, &mut tightest));
        let totals =
            partition.ranks.fold(partition.blocks().start, own, ElementTotals::join).unwrap_or_default();
        self.ledger.external.carry();
        self.ledger.contact.carry();
        self.ledger.damping.carry();
        self.ledger.internal += totals.internal_work;
        self.ledger.hourglass += totals.hourglass_work;
        self.ledger.external.past += totals.external_work;
        self.is_heavier = totals.added_mass > 0.0;
        if self.is_heavier {
            let added = reports().map(|(block, report)| Entry(block.part as u64, report.outcome.added_mass));
            partition.ranks.each(added.filter(|own| { own.1 } > 0.0), |Entry(part, mass)| {
                self.added_masses[part as usize] += mass
            });
            self.peak_added_masses
                .iter_mut()
                .zip(&self.added_masses)
                .for_each(|(peak, &now)| *peak = peak.max(now));
        }
        totals.limit()
    }

    pub(crate) fn stable_step(&self, (limit, cell): (Limit, u32)) -> Result<f64, Stop> {
        match limit {
            Limit::Inverted => Err(self.stop(Cause::Inverted, cell)),
            // Once all elements have eroded, the debris flies on in steps like the first.
            Limit::Step(f64::INFINITY) if limit != self.first_limit.0 => self.stable_step(self.first_limit),
            Limit::Step(stable) if stable.is_finite() || !self.bodies.is_empty() => Ok(stable),
            _ => Err(self.stop(Cause::NotFinite, cell)),
        }
    }

    pub(crate) fn automatic_step(&self, stable: f64) -> f64 {
        let time = &self.model.time;
        let step = if stable.is_finite() { time.safety * stable } else { time.end / RIGID_STEPS };
        self.bodies.iter().map(Body::longest_step).fold(step, f64::min)
    }

    pub(crate) fn check_bodies(&self) -> Result<(), Stop> {
        rigid::overdriven(&self.bodies, &self.domain)
            .map_or(Ok(()), |body| Err(self.stop(Cause::Overdriven, body.cell)))
    }

    fn choose_step(&self, limit: (Limit, u32)) -> Result<f64, Stop> {
        let (time, stable) = (&self.model.time, self.stable_step(limit)?);
        let first = self.automatic_step(self.stable_step(self.first_limit)?);
        let shrinkage = self.adaptation.as_ref().map_or(1.0, Adaptation::shrinkage);
        let least = time.stop_step.unwrap_or(COLLAPSE * first * shrinkage);
        let step = self.automatic_step(stable);
        match time.step {
            Some(fixed) if fixed > stable => Err(self.stop(Cause::UnstableStep { fixed, stable }, limit.1)),
            Some(fixed) => Ok(fixed),
            None if step < least => Err(self.stop(Cause::CollapsedStep { step, first }, limit.1)),
            None => Ok(step * self.step_share),
        }
    }

    fn node_phase(&mut self, observed: bool) {
        self.loads.advance(&self.model, &self.clock);
        let Domain { element_blocks, node_blocks, nodes, node_bounds, seam, lookahead, .. } =
            &mut self.domain;
        let input = NodeInput {
            heavier: self.is_heavier,
            lookahead: &lookahead.nodes,
            foreign_forces: &seam.forces,
            ..self.loads.node_input(&self.model, self.cpu, self.clock, observed, element_blocks)
        };
        let is_final = self.bodies.is_empty() && self.surfaces.is_none();
        let blocks = (&mut node_blocks[..], &mut nodes[..], &node_bounds[..], &mut self.node_reports[..]);
        seam.for_each_with_nodes(
            (&mut self.workers, is_final),
            blocks,
            |scratch, index, (block, nodes), report| {
                *report = block.update(index, nodes, &input, &mut scratch.nodes);
            },
        );
    }

    /// Instead of the node phase: moves the nodes to where the elements saw them, for a last look.
    fn abandon_step(&mut self) {
        let Domain { node_blocks, nodes, node_bounds, .. } = &mut self.domain;
        let last_velocities = node_blocks.iter_mut().flat_map(|block| &mut block.last_velocities);
        for (node, last_velocity) in nodes[node_bounds[0] as usize..].iter_mut().zip(last_velocities) {
            node.position += node.velocity * self.clock.last;
            *last_velocity = node.velocity;
        }
        node_blocks.iter_mut().for_each(|block| block.reactions.clear());
        self.domain.refresh_ghosts();
        self.clock.next = self.clock.next.max(f64::MIN_POSITIVE);
    }

    /// Measures the state after an observed step into `observation`; the probes only `with_probes`. Fails
    /// if the run must not go on.
    pub(crate) fn observe(&mut self, observation: &mut Observation, with_probes: bool) -> Result<(), Stop> {
        let Self { observer, workers, model, domain, clock, .. } = self;
        let totals = observer.measure(workers, model, domain, clock, with_probes, observation);
        observation.row.probes.extend(self.loads.wall_forces.means(model).filter(|_| with_probes));
        self.ledger.allow_for(totals.pressing);
        observation.row.energy = self.ledger.balance(
            clock.time,
            totals.kinetic
                - self.bodies.iter().map(|body| body.excess_energy(clock.past_share())).sum::<f64>(),
        );
        let (steps, finished) = (clock.steps, clock.is_finished(&model.time));
        if !observation.is_finite() {
            Err(self.stop(Cause::NotFinite, self.fastest_cell()))
        } else if self.ledger.is_growing(&observation.row.energy, totals.ripple, steps, finished) {
            Err(self.stop(Cause::GrowingEnergy, self.fastest_cell()))
        } else {
            self.check_bodies().and_then(|()| self.check_capacity())
        }
    }
}
