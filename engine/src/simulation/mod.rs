//! A model in motion, and its time step.

mod checkpoint;
pub(crate) mod setup;
mod summary;

use crate::{
    Cause, Model, Stop,
    contact::surfaces::Surfaces,
    domain::Domain,
    output::{
        observe::{Observation, Observer},
        record::Record,
    },
    parallel::{
        migration::Migrator,
        workers::{Workers, useful_threads},
    },
    rigid::{self, Body},
    step::{
        added_mass::AddedMass,
        clock::Clock,
        control::{Critical, StepBounds, StepControl},
        element_pass::{Conditions, ElementPass},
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
use brunt_elements::{Cpu, kernel::Step};
use brunt_loadbalance::Ranks;
use brunt_results::Concern;
use std::time::Instant;
use tracing::trace_span;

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
    pub(crate) control: StepControl,
    pub(crate) added_mass: AddedMass,
    pub(crate) record: Record,
    pub(crate) bodies: Vec<Body>,
    pub(crate) surfaces: Option<Surfaces>,
    pub(crate) ledger: Ledger,
    pub(crate) loads: Loads,
    pub(crate) observer: Observer,
    pub(crate) element_pass: ElementPass,
    pub(crate) node_reports: Vec<NodeReport>,
    pub(crate) closing_speed: f64,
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
        let _span = trace_span!("step", number = self.clock.steps).entered();
        let (start, waited) = (Instant::now(), self.ranks().traffic().waited);

        let critical = trace_span!("elements")
            .in_scope(|| if self.clock.steps == 0 { self.control.first } else { self.element_phase() });
        let length = self.control.choose(critical.limit, self.step_bounds());
        let length =
            length.map_err(|cause| self.stop(cause, critical.cell)).inspect_err(|_| self.abandon_step())?;
        self.clock.plan(length, self.model.stage.time.end);
        let after_elements = Instant::now();

        trace_span!("nodes").in_scope(|| self.node_phase(observed));
        let after_nodes = Instant::now();

        let outcome = trace_span!("contact").in_scope(|| self.contact_phase(observed));
        self.book_step();
        self.workers.rebalance();

        let seconds = &mut self.record.seconds;
        seconds.elements += (after_elements - start).as_secs_f64();
        seconds.nodes += (after_nodes - after_elements).as_secs_f64();
        *(if self.surfaces.is_some() { &mut seconds.contact } else { &mut seconds.nodes }) +=
            after_nodes.elapsed().as_secs_f64();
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
        self.record.deepest_overlap = self.record.deepest_overlap.max(report.overlap);
        self.sight_worst(Concern::Overlap, report.overlap, self.record.least_overlap, |own| {
            own.cell_at(report.overlap_at)
        });
    }

    /// Updates the stresses and the forces of all elements. Returns the one that limits the next step.
    pub(crate) fn element_phase(&mut self) -> Critical {
        for (value, pressure) in self.loads.pressures.iter_mut().zip(&self.model.stage.pressures) {
            *value = pressure.value * pressure.curve.at(self.clock.time);
        }
        let step = Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed };
        let conditions =
            Conditions { step, geometry: self.model.body.geometry, pressures: &self.loads.pressures };
        self.element_pass.update(&mut self.domain, &mut self.workers, conditions);
        let totals = self.element_pass.sum(&self.domain, &mut self.added_mass);
        self.ledger.external.carry();
        self.ledger.contact.carry();
        self.ledger.damping.carry();
        self.ledger.internal += totals.internal_work;
        self.ledger.hourglass += totals.hourglass_work;
        self.ledger.external.past += totals.external_work;
        totals.critical()
    }

    pub(crate) fn step_bounds(&self) -> StepBounds<'_> {
        StepBounds {
            time: &self.model.stage.time,
            rigid: self.bodies.iter().map(Body::longest_step).reduce(f64::min),
            shrinkage: self.adaptation.as_ref().map_or(1.0, Adaptation::shrinkage),
        }
    }

    pub(crate) fn check_bodies(&self) -> Result<(), Stop> {
        rigid::overdriven(&self.bodies, &self.domain)
            .map_or(Ok(()), |body| Err(self.stop(Cause::Overdriven, body.cell)))
    }

    fn node_phase(&mut self, observed: bool) {
        self.loads.advance(&self.model, &self.clock);
        let Domain { element_blocks, node_blocks, nodes, node_bounds, seam, lookahead, .. } =
            &mut self.domain;
        let input = NodeInput {
            heavier: self.added_mass.has_grown,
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
        let (steps, finished) = (clock.steps, clock.is_finished(&model.stage.time));
        if !observation.is_finite() {
            Err(self.stop(Cause::NotFinite, self.fastest_cell()))
        } else if self.ledger.is_growing(&observation.row.energy, totals.ripple, steps, finished) {
            Err(self.stop(Cause::GrowingEnergy, self.fastest_cell()))
        } else {
            self.check_bodies().and_then(|()| self.check_capacity())
        }
    }
}
