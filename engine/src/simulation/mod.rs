//! A model in motion. This is the only place that knows all subsystems: it owns them, and hands each what it needs.

mod checkpoint;
mod local_change;
mod mesh_change;
mod observe;
#[cfg(test)]
mod remeshing_tests;
mod settling;
pub(crate) mod setup;
mod stages;
mod step;
mod summary;
#[cfg(test)]
mod tests;

use crate::{
    Cause, Model, Stop,
    contact::surfaces::{Scene, Surfaces},
    heat::Heat,
    joints::Joints,
    output::{gauges::Gauges, observe::Observer, record::Record},
    parallel::{migration::Migrator, workers::Workers},
    rigid::RigidBodies,
    step::{
        configuration::Configuration,
        control::StepControl,
        descent::Descent,
        element_phase::ElementPhase,
        energy::Ledger,
        loads::Loads,
        misfit::Misfits,
        node_phase::NodePhase,
        relaxation::{Extent, Relaxation},
    },
    topology::Topology,
};

/// A model, one rank's share of its state, and the threads that advance it. All ranks must make the same calls.
pub struct Simulation {
    pub(crate) now: Configuration,
    pub(crate) workers: Workers,
    migrator: Migrator,
    control: StepControl,
    loads: Loads,
    elements: ElementPhase,
    nodes: NodePhase,
    rigid: RigidBodies,
    joints: Joints,
    surfaces: Option<Surfaces>,
    heat: Option<Heat>,
    topology: Topology,
    ledger: Ledger,
    observer: Observer,
    gauges: Gauges,
    misfits: Misfits,
    relaxation: Relaxation,
    descent: Descent,
    extent: Extent,
    /// Whether the probe that ends the stage has passed its level in the present step.
    is_level_passed: bool,
    /// What has been found between two steps, and stops the run at the next.
    trouble: Option<Stop>,
    pub(crate) record: Record,
}

impl Simulation {
    /// The model, on the mesh that it was given with.
    pub fn model(&self) -> &Model {
        self.topology.given_model().unwrap_or(&self.now.model)
    }

    /// The time that it has reached, and the steps that took.
    pub fn progress(&self) -> (f64, u64) {
        (self.now.clock.time, self.now.clock.steps)
    }

    /// The most threads that it gains from.
    pub fn useful_threads(&self) -> usize {
        self.workers.useful_threads()
    }

    /// Does some work on the contact surfaces between two steps, if there are any.
    fn with_surfaces(&mut self, work: impl FnOnce(&mut Surfaces, &mut Scene)) {
        if let Some(surfaces) = &mut self.surfaces {
            work(
                surfaces,
                &mut Scene::new(&mut self.now, &self.rigid, &self.loads.walls, &mut self.workers.team),
            );
        }
    }

    fn stop(&self, cause: Cause, cell: u32) -> Stop {
        let unmeshed_since = self.topology.remesher.failing_since(self.now.model.body.part_of(cell as usize));
        Stop { cause, place: Box::new(self.now.place(cell)), unmeshed_since }
    }

    /// Fails if the supports and motions of a rigid body contradict each other.
    fn check_bodies(&self) -> Result<(), Stop> {
        self.rigid.overdriven(self.now.ranks()).map_or(Ok(()), |cell| Err(self.stop(Cause::Overdriven, cell)))
    }

    /// Fails if the run has met a trouble between two steps, such as a mesh that does not fit the memory.
    pub(crate) fn check_course(&self) -> Result<(), Stop> {
        self.trouble.clone().map_or(Ok(()), Err)?;
        let overflow = self.topology.adaptation.as_ref().and_then(|adaptation| adaptation.overflow());
        overflow
            .or_else(|| self.misfits.failure(&self.now.model))
            .map_or(Ok(()), |(cause, cell)| Err(self.stop(cause, cell)))
    }
}
