//! Refining and coarsening during a run. Every few steps the [indicator] is read; if it calls for another mesh, that is
//! [planned](plan) before the step and takes the old one's [state](transfer) after it.
//!
//! All decisions rest on the state alone, so they are the same on any threads.

mod demands;
mod indicator;
mod merging;
mod nearness;
mod plan;
mod reading;

use crate::{Adaptivity, Cause, Indicator, Model, Simulation, Stop, checkpoint::archive::Archive};
use brunt_loadbalance::Ranks;
use brunt_mesh::{
    Face,
    forest::{Forest, Hierarchy, Root},
};
use brunt_results::{Adapt, Checkpoint, CheckpointWriter, ResumeError};
use std::sync::Arc;

const LEVELS: &str = "adapt/levels";

/// The present mesh of an adaptive run.
pub(crate) struct Adaptation {
    /// The model on the user's mesh.
    pub base: Model,
    /// The most cells that fit the memory of every rank, and a cell whose split has called for more.
    capacity: usize,
    overflow: Option<u32>,
    pub hierarchy: Hierarchy,
    pub record: Adapt,
    rules: Adaptivity,
    /// The outer faces of the user's mesh, if only walls can touch them.
    outer: Vec<Face>,
    /// This rank's faces of the present mesh that anything can touch, in the order of the blocks, once they have been needed.
    surface: Vec<Face>,
    /// How many readings there have been, and when the next is due.
    readings: u64,
    next_reading: f64,
    /// The strongest signal so far, as a velocity. Thresholds are shares of it.
    peak: f64,
    pub first_finest: u8,
}

impl Adaptation {
    pub fn new(model: &Model, ranks: &Ranks) -> Option<Self> {
        let rules = model.adaptivity.clone()?;
        let forest = Forest::new(Root::all(&model.body.mesh, |cell| rules.is_fixed[cell]), 0);
        let outer = if model.stage.contact.is_none() && !model.stage.walls.is_empty() {
            model.body.mesh.boundary()
        } else {
            Vec::new()
        };
        let hierarchy = Hierarchy::new(Arc::clone(&model.body.mesh), forest);
        Some(Self {
            capacity: ranks.reduce(model.capacity(ranks.count()), usize::min),
            overflow: None,
            base: model.clone(),
            hierarchy,
            record: Adapt::default(),
            rules,
            outer,
            surface: Vec::new(),
            readings: 0,
            next_reading: 0.0,
            peak: 0.0,
            first_finest: 0,
        })
    }

    /// The share of the first step that refinement may leave.
    pub fn shrinkage(&self) -> f64 {
        0.5_f64.powi((self.rules.levels - self.first_finest).into())
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.number("adapt/peak", &mut self.peak);
        archive.number("adapt/next_reading", &mut self.next_reading);
        archive.count("adapt/readings", &mut self.readings);
        archive.count("adapt/changes", &mut self.record.changes);
        archive.count("adapt/finest_level", &mut self.record.finest_level);
        archive.count("adapt/withheld", &mut self.record.withheld);
    }

    pub fn save_levels(&self, writer: &mut CheckpointWriter) {
        writer.numbers(
            LEVELS,
            &Vec::from_iter(self.hierarchy.forest().leaves().iter().map(|leaf| leaf.level.into())),
        );
    }

    /// Returns the model on the mesh of a checkpoint.
    pub fn restore_levels(&mut self, checkpoint: &Checkpoint) -> Result<Model, ResumeError> {
        let forest =
            self.hierarchy.forest().with_levels(checkpoint.numbers(LEVELS)?.iter().map(|&level| level as u8));
        self.adopt(self.hierarchy.with(forest.ok_or_else(|| checkpoint.misfit(LEVELS))?));
        Ok(crate::topology::carry::refined(&self.base, &self.hierarchy))
    }

    pub fn forget_surface(&mut self) {
        self.surface.clear();
    }

    /// Goes over to another hierarchy, and returns the old one.
    pub fn adopt(&mut self, hierarchy: Hierarchy) -> Hierarchy {
        self.record.finest_level = self.record.finest_level.max(hierarchy.forest().finest());
        self.forget_surface();
        std::mem::replace(&mut self.hierarchy, hierarchy)
    }
}

impl Simulation {
    /// Before the first step: gives the model a mesh that is a level finer where it is called for, and tells whether it has.
    pub(crate) fn refine_first_mesh(&mut self) -> bool {
        let Some((hierarchy, adaptation)) = self.plan(true).zip(self.adaptation.as_mut()) else {
            return false;
        };
        self.model = crate::topology::carry::refined(&adaptation.base, &hierarchy);
        adaptation.first_finest = hierarchy.forest().finest();
        adaptation.adopt(hierarchy);
        true
    }

    /// Fails if the mesh that is called for does not fit the memory. A coarser one would make the results depend on the machine.
    pub(crate) fn check_capacity(&self) -> Result<(), Stop> {
        let Some(&Adaptation { capacity, overflow: Some(cell), .. }) = self.adaptation.as_ref() else {
            return Ok(());
        };
        Err(self.stop(Cause::TooFine { capacity }, cell))
    }

    /// Before a step: the mesh that is to follow it, if that is another.
    pub(crate) fn plan_mesh(&mut self) -> Option<Hierarchy> {
        self.adaptation.as_ref().filter(|adaptation| self.clock.time >= adaptation.next_reading)?;
        let (start, planned) = (std::time::Instant::now(), self.plan(false));
        self.record.seconds.adapt += start.elapsed().as_secs_f64();
        planned
    }
}
