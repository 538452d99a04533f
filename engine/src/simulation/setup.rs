//! From a model to a simulation that is ready for its first step.

use crate::{
    Body, Model, Motion, Part, Place, Simulation, Stop,
    contact::{
        phase::ContactPhase,
        surfaces::{Scene, Surfaces},
    },
    domain::Domain,
    heat::Heat,
    output::{gauges::Gauges, observe::Observer, record::Record},
    parallel::{
        migration::{Distribution, Migrator},
        workers::Workers,
    },
    rigid::RigidBodies,
    step::{
        added_mass::AddedMass, clock::Clock, configuration::Configuration, control::StepControl,
        element_phase::ElementPhase, energy::Ledger, loads::Loads, node_phase::NodePhase, relaxation::Extent,
        restraints::Restraints, scaling::AutomaticScaling,
    },
    topology::Topology,
};
use brunt_elements::Cpu;
use brunt_mesh::forest::Branch;
use brunt_results::{Concern, Count, PartSummary};
use std::{io, time::Instant};

/// What is known of a model before it runs.
#[derive(Clone, Debug)]
pub struct Survey {
    /// The size and mass of each part.
    pub parts: Vec<PartSummary>,
    /// The longest stable step; infinite if all parts are rigid.
    pub stable_step: f64,
    /// The stable step that automatic mass scaling would make of that at the start.
    pub scaled_step: f64,
    /// The stable step on the finest mesh that refinement may come to, roughly.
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
        let bounds = model.body.mesh.bounds();
        let least_overlap = Concern::Overlap.limit() * bounds.size().norm();
        let mut simulation = Self {
            workers: Workers::new(threads, model.balance)?,
            control: StepControl::default(),
            loads: Loads::new(&model),
            elements: ElementPhase::new(cpu, &model.loading.time),
            nodes: NodePhase::new(cpu),
            rigid: RigidBodies::default(),
            joints: Default::default(),
            surfaces: None,
            heat: Heat::new(&model),
            topology: Topology::new(&model, &distribution.ranks),
            migrator: Migrator::new(distribution),
            ledger: Ledger::default(),
            observer: Observer::default(),
            gauges: Gauges::new(&model),
            misfits: Default::default(),
            relaxation: Default::default(),
            extent: Extent {
                cell: model.body.mean_size(),
                whole: bounds.size().norm(),
                farthest: bounds.min.amax().max(bounds.max.amax()),
            },
            is_level_passed: false,
            descent: Default::default(),
            trouble: None,
            record: Record { least_overlap, ..Record::default() },
            now: Configuration { model, domain: Domain::default(), clock: Clock::default() },
        };
        simulation.start();
        while let Some((hierarchy, adaptation)) =
            simulation.plan_hierarchy(true).zip(simulation.topology.adaptation.as_mut())
        {
            simulation.now.model = adaptation.start_from(hierarchy);
            simulation.start();
        }
        simulation.workers.count = Count::constant(simulation.workers.count.last);
        Ok(simulation)
    }

    /// Puts the model's mesh in its initial state.
    fn start(&mut self) {
        let start = Instant::now();
        self.build(None);
        let (Configuration { model, domain, .. }, adaptation) =
            (&mut self.now, self.topology.adaptation.as_ref());
        domain.change_initial_field(&model.body, |field, cell, own| {
            let (tree, branch) =
                adaptation.map_or((cell, Branch::default()), |adaptation| adaptation.hierarchy.branch(cell));
            (field.value)(tree, branch).unwrap_or(own)
        });
        domain.fill_fields(|column, node, values| {
            (column.field.initial)(model.body.mesh.points()[node as usize], values)
        });
        domain.start_spins(model);
        if adaptation.is_some_and(|adaptation| adaptation.settle_first_mesh(&mut self.now, &self.loads.walls))
        {
            self.with_surfaces(|surfaces, scene| _ = surfaces.relieve(scene, |_| true, false));
        }
        self.now.domain.refresh_ghosts();

        let Configuration { model, domain, .. } = &self.now;
        self.elements.added_mass = AddedMass::new(model.body.parts.len());
        self.record.first_mass = domain.part_masses.iter().sum();
        self.record.elements = Count::constant(model.body.mesh.cells());
        self.begin_stage();
        self.make_velocities_rigid();
        let Configuration { model, domain, .. } = &self.now;
        self.ledger = Ledger::new(
            domain.kinetic_energy() - self.rigid.excess_energy(1.0),
            rounding_energy(&model.body, domain),
        );
        self.elements.notes_steps = true;
        self.control.first = self.element_phase();
        self.loads.advance_forces(&self.now.model, &self.now.domain, &self.now.clock, &mut self.ledger);
        // A migration also has to send the state.
        self.migrator.price = 2.0 * start.elapsed().as_secs_f64();
    }

    /// Gives the nodes of rigid parts the rigid motion that has their momenta. Walls, joints and contact wait for the first step.
    fn make_velocities_rigid(&mut self) {
        if !self.rigid.is_empty() {
            let restraints = Restraints { walls: &[], ..self.loads.restraints(self.now.clock, false) };
            let mut phase = ContactPhase {
                rigid: &mut self.rigid,
                joints: None,
                surfaces: None,
                reports: &mut self.nodes.reports,
            };
            phase.correct(&mut self.now, &mut self.workers, &restraints).expect("only contact can fail");
            phase.conclude(&mut self.now, &mut self.workers, &restraints);
        }
    }

    /// Makes the domain of the model's mesh, undeformed and not yet updated.
    pub(super) fn build(&mut self, order: Option<Vec<u32>>) {
        // The old blocks go first, for the sake of the peak of memory.
        self.now.domain = Domain::default();
        self.now.domain =
            Domain::build(&self.now.model, order, &self.migrator.distribution.ranks, &self.migrator.portions);
        self.workers.start_anew(self.now.domain.costs());
        self.attach();
    }

    /// Makes all anew that refers to the blocks and nodes of a new domain.
    pub(super) fn attach(&mut self) {
        self.rigid = RigidBodies::new(&self.now.model, &mut self.now.domain);
        self.now.domain.clear_forces();
        self.joints.attach(&self.now.model, &mut self.now.domain, &self.rigid);
        self.surfaces = Surfaces::new(&mut Scene::new(
            &mut self.now,
            &self.rigid,
            &self.loads.walls,
            &mut self.workers.team,
        ));
        let Configuration { model, domain, .. } = &self.now;
        self.topology
            .attach(model, self.surfaces.as_ref().map_or(&[], |surfaces| surfaces.outside.faces(model)));
        self.observer = Observer::new(model, domain);
        self.descent.coarse.forget_slots();
        self.misfits.attach(model, domain);
        self.heat.iter_mut().for_each(Heat::attach);
        self.elements.attach(domain);
        self.nodes.attach(domain);
    }

    /// The facts of the initial state. Fails if an element is broken from the start.
    pub fn survey(&mut self) -> Result<Survey, Stop> {
        let mut scaling = AutomaticScaling::default();
        scaling.begin_stage(self.now.model.body.parts.len());
        scaling.review(&self.now.model, &self.now.domain, &mut self.workers);
        let (first, bounds) = (self.control.first, self.step_bounds());
        let stop = |cause| self.stop(cause, first.cell);
        let stable_step = self.control.stable(first.limit, bounds).map_err(stop)?;
        self.check_bodies()?;
        self.check_course()?;
        Ok(Survey {
            parts: self.parts(),
            stable_step,
            scaled_step: stable_step.max(scaling.step),
            finest_step: stable_step * bounds.shrinkage,
            critical: self.now.place(first.cell),
            first_step: self.control.first_step(bounds).map_err(stop)?,
            energy: self.ledger.initial,
        })
    }
}

/// The fastest node plus the fastest thing that is driven against it.
pub(super) fn closing_speed(model: &Model, domain: &Domain) -> f64 {
    if model.stage().settles() {
        return 0.0;
    }
    let (loading, stage) = (&model.loading, model.present());
    let peak = |own: &Motion| {
        if own.timing.stages.contains(stage) { own.velocity.abs() * own.timing.curve.peak() } else { 0.0 }
    };
    let walls = loading.walls.iter().filter(|wall| wall.stages().contains(stage)).map(|wall| {
        wall.velocity.norm() * wall.timing.curve.peak()
            + wall.motions.iter().map(|own| peak(&own.1)).sum::<f64>()
    });
    let nodes = domain.nodes.iter().map(|node| node.velocity.norm());
    domain.ranks().reduce(nodes.chain(loading.motions.iter().map(peak)).fold(0.0, f64::max), f64::max)
        + walls.fold(0.0, f64::max)
}

/// The energy of a strain of 1e-10 throughout. Anything smaller is rounding.
fn rounding_energy(body: &Body, domain: &Domain) -> f64 {
    let of_part = |(part, mass): (&Part, &f64)| mass * (1e-10 * part.kernels[0].wave_speeds()[0]).powi(2);
    body.parts.iter().zip(&domain.part_masses).map(of_part).sum()
}
