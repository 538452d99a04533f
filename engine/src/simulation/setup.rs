//! From a model to a simulation that is ready for its first step, and the building of all that depends on the mesh.

use crate::{
    Model, Place, Simulation, Stop,
    contact::surfaces::Surfaces,
    domain::Domain,
    output::{observe::Observer, record::Record},
    parallel::{
        migration::{Distribution, Migrator},
        workers::Workers,
    },
    rigid,
    step::{added_mass::AddedMass, clock::Clock, control::StepControl, energy::Ledger, loads::Loads},
    topology::adapt::Adaptation,
};
use brunt_elements::Cpu;
use brunt_mesh::forest::Branch;
use brunt_results::{Concern, Count, PartSummary};
use std::io;

/// What is known of a model before it runs.
#[derive(Clone, Debug)]
pub struct Survey {
    /// The size and mass of each part.
    pub parts: Vec<PartSummary>,
    /// The longest stable step; infinite if all parts are rigid.
    pub stable_step: f64,
    /// That on the finest mesh that refinement may come to, roughly.
    pub finest_step: f64,
    /// The element that sets it.
    pub critical: Place,
    /// The step that the run starts with.
    pub first_step: f64,
    /// The initial kinetic energy.
    pub energy: f64,
}

impl Simulation {
    /// Sets a model up. Without a number of `threads`, it takes as many cores as the model can use.
    pub fn new(
        model: Model,
        distribution: Distribution,
        threads: Option<usize>,
        cpu: Cpu,
    ) -> io::Result<Self> {
        let domain = Domain::default();
        let is_changing =
            model.body.parts.iter().any(|part| part.cracking.is_some() || part.remeshing.is_some());
        let mut simulation = Self {
            base: is_changing.then(|| model.clone()),
            adaptation: Adaptation::new(&model, &distribution.ranks),
            remesher: Default::default(),
            topology: None,
            findings: Vec::new(),
            clock: Clock::default(),
            cpu,
            workers: Workers::new(&domain, threads, model.balance)?,
            migrator: Migrator::new(distribution),
            control: StepControl::default(),
            added_mass: AddedMass::default(),
            record: Record {
                least_overlap: Concern::Overlap.limit() * model.body.mesh.bounds().size().norm(),
                ..Record::default()
            },
            bodies: Vec::new(),
            surfaces: None,
            ledger: Ledger::default(),
            loads: Loads::new(&model),
            observer: Observer::default(),
            element_pass: Default::default(),
            node_reports: Vec::new(),
            closing_speed: 0.0,
            model,
            domain,
        };
        simulation.start();
        while simulation.refine_first_mesh() {
            simulation.start();
        }
        simulation.workers.count = Count::constant(simulation.workers.count.last);
        Ok(simulation)
    }

    /// Puts the model's mesh in its initial state.
    fn start(&mut self) {
        let start = std::time::Instant::now();
        self.build(None);
        let hierarchy = self.adaptation.as_ref().map(|adaptation| &adaptation.hierarchy);
        self.domain.change_initial_field(&self.model, |field, cell, own| {
            let (tree, branch) =
                hierarchy.map_or((cell, Branch::default()), |hierarchy| hierarchy.branch(cell));
            (field.value)(tree, branch).unwrap_or(own)
        });
        self.settle_first_mesh();
        self.domain.refresh_ghosts();
        self.added_mass = AddedMass::new(self.model.body.parts.len());
        self.record.first_mass = self.domain.part_masses.iter().sum();
        self.record.elements = Count::constant(self.model.body.mesh.cells());
        self.closing_speed = closing_speed(&self.model, &self.domain);
        // Only contact can fail, and that waits for the first step.
        let _ = self.contact_phase(false);
        let excess: f64 = self.bodies.iter().map(|body| body.excess_energy(1.0)).sum();
        self.ledger =
            Ledger::new(self.domain.kinetic_energy() - excess, rounding_energy(&self.model, &self.domain));
        self.control.first = self.element_phase();
        // A migration also has to store the state and to restore it.
        self.migrator.price = 2.0 * start.elapsed().as_secs_f64();
    }

    /// Makes all anew that depends on the mesh or the blocks, undeformed and not yet updated.
    pub(crate) fn build(&mut self, order: Option<Vec<u32>>) {
        // The old blocks go first, for the sake of the peak of memory.
        self.domain = Domain::default();
        self.adaptation.iter_mut().for_each(Adaptation::forget_surface);
        let build =
            || Domain::build(&self.model, order, &self.migrator.distribution.ranks, &self.migrator.portions);
        self.domain = if self.clock.steps == 0 { build() } else { self.workers.within_limit(build) };
        self.bodies = rigid::bodies(&self.model, &mut self.domain);
        self.surfaces = Surfaces::new(&self.model, &mut self.domain);
        self.observer = Observer::new(&self.model, &self.domain);
        self.element_pass.reports = vec![Default::default(); self.domain.element_blocks.len()];
        self.node_reports = vec![Default::default(); self.domain.element_blocks.len()];
        self.workers.start_anew(&self.domain);
    }

    /// [`Self::build`] with the first update. [`Self::persist`] must then restore the present.
    pub(crate) fn rebuild(&mut self, order: Option<Vec<u32>>) {
        self.build(order);
        self.clock = Clock::default();
        self.element_phase();
    }

    /// The facts of the initial state. Fails if an element is broken from the start.
    pub fn survey(&self) -> Result<Survey, Stop> {
        let (first, bounds) = (self.control.first, self.step_bounds());
        let stop = |cause| self.stop(cause, first.cell);
        let stable_step = self.control.stable(first.limit, bounds).map_err(stop)?;
        self.check_bodies()?;
        self.check_capacity()?;
        Ok(Survey {
            parts: self.parts(),
            stable_step,
            finest_step: stable_step * bounds.shrinkage,
            critical: self.place(first.cell),
            first_step: self.control.first_step(bounds).map_err(stop)?,
            energy: self.ledger.initial,
        })
    }
}

/// The fastest node plus the fastest thing that is driven against it.
fn closing_speed(model: &Model, domain: &Domain) -> f64 {
    let motions = model.stage.motions.iter().map(|motion| motion.velocity.abs() * motion.curve.peak());
    let walls = model.stage.walls.iter().map(|wall| wall.velocity.norm() * wall.curve.peak());
    let nodes = domain.nodes.iter().map(|node| node.velocity.norm());
    domain.ranks().reduce(nodes.chain(motions).fold(0.0, f64::max), f64::max) + walls.fold(0.0, f64::max)
}

/// The energy of a strain of 1e-10 throughout. Anything smaller is rounding.
fn rounding_energy(model: &Model, domain: &Domain) -> f64 {
    let of_part =
        |(part, mass): (&crate::Part, &f64)| mass * (1e-10 * part.kernels[0].wave_speeds()[0]).powi(2);
    model.body.parts.iter().zip(&domain.part_masses).map(of_part).sum()
}
