//! The time step.

use crate::{
    Cause, Simulation, Stop, Time,
    contact::{free_walls::Surroundings, phase::ContactPhase},
    output::gauges::Gauges,
    rigid::TURN_PER_STEP,
    step::{
        control::{Critical, StepBounds},
        element_phase::Conditions,
        energy::SplitWork,
        misfit::Ramp,
        node_phase::{self, NodeStep},
        scaling::{REVIEW_EVERY, shed_mass},
        thresholds::Watch,
    },
    topology::adapt::Adaptation,
};
use brunt_contact::TooFast;
use std::time::Instant;
use tracing::trace_span;

/// A stage with nothing but rigid parts has no stable step, and takes this many.
const RIGID_STEPS: f64 = 10_000.0;

impl Simulation {
    /// Brings stresses and positions to the clock's time and finds the next step's velocities. If
    /// `observed`, or if the run must stop, the state can then be looked at.
    pub(crate) fn step(&mut self, observed: bool) -> Result<(), Stop> {
        let _span = trace_span!("step", number = self.now.clock.steps).entered();
        let (start, waited) = (Instant::now(), self.now.ranks().traffic().waited);

        let is_first = self.now.clock.steps == 0;
        let model = &self.now.model;
        let is_tracked = (0..model.probes.len()).any(|probe| Gauges::tracks(model, probe));
        let observed = observed || is_tracked || model.stage().settles();
        let critical = trace_span!("elements")
            .in_scope(|| if is_first { self.control.first } else { self.update_elements() });
        self.plan_step(critical)?;
        let after_elements = Instant::now();

        trace_span!("nodes").in_scope(|| self.node_phase(observed));
        self.descend();
        let after_nodes = Instant::now();

        let outcome = trace_span!("contact").in_scope(|| self.contact_phase(observed));
        self.book_step();
        if is_tracked {
            self.track();
        }
        self.workers.rebalance();

        let seconds = &mut self.record.seconds;
        seconds.elements += (after_elements - start).as_secs_f64();
        seconds.nodes += (after_nodes - after_elements).as_secs_f64();
        *(if self.surfaces.is_some() { &mut seconds.contact } else { &mut seconds.nodes }) +=
            after_nodes.elapsed().as_secs_f64();
        self.migrator.busy += start.elapsed().as_secs_f64() - (self.now.ranks().traffic().waited - waited);
        outcome.map_err(|TooFast| self.stop(Cause::TooFast, self.now.fastest_cell()))
    }

    /// The element phase of a step, with the loads that act within elements and those that depend on where the nodes now are.
    fn update_elements(&mut self) -> Critical {
        let Self { now, elements, .. } = self;
        let settles = now.model.stage().settles();
        let ramp = settles.then_some(Ramp { level: self.relaxation.level, stride: 0.5 * self.extent.cell });
        self.ledger.external.past += self.misfits.advance(&now.model, &mut now.domain, &now.clock, ramp);
        elements.notes_steps = if settles {
            elements.settling_step == 0.0
        } else {
            elements.scaling.is_some() && now.clock.steps.is_multiple_of(REVIEW_EVERY)
        };
        let critical = self.element_phase();
        self.loads.advance_forces(&self.now.model, &self.now.domain, &self.now.clock, &mut self.ledger);
        critical
    }

    /// After a step in which the elements have noted their own: lets automatic scaling choose the least step anew.
    pub(super) fn review_scaling(&mut self) {
        let Self { now, elements, .. } = self;
        if let Some(scaling) =
            elements.scaling.as_mut().filter(|_| elements.notes_steps && !now.model.stage().settles())
        {
            let had_mass = scaling.step > 0.0;
            scaling.review(&now.model, &now.domain, &mut self.workers);
            if had_mass {
                self.ledger.book_scaling(-shed_mass(&mut now.model, &mut now.domain));
                elements.added_mass.present.fill(0.0);
            }
        }
    }

    /// Updates the stresses and the forces of all elements. Returns the one that limits the next step.
    pub(super) fn element_phase(&mut self) -> Critical {
        let Self { now, loads, ledger, .. } = self;
        loads.advance_pressures(&now.model, &now.clock);
        let conditions =
            Conditions { body: &now.model.body, length: now.clock.last, pressures: &loads.pressures };
        // The next step is yet to be chosen, and seldom much longer than the last.
        let is_due = |own: &Adaptation| own.is_due(now.clock.time + 1.1 * now.clock.last);
        let is_for_refinement = self.topology.adaptation.as_ref().is_some_and(is_due);
        let watch = Watch { steps: now.clock.steps + 1, is_for_refinement };
        let totals = self.elements.run(&mut now.domain, &mut self.workers, conditions, watch);
        ledger.carry();
        ledger.internal += totals.internal_work;
        ledger.hourglass += totals.hourglass_work;
        ledger.external.past += totals.external_work;
        totals.critical()
    }

    /// Chooses the length of the next step.
    fn plan_step(&mut self, critical: Critical) -> Result<(), Stop> {
        match self.control.choose(critical.limit, self.step_bounds()) {
            Ok(length) => {
                self.now.clock.plan(length, self.now.model.stage_end());
                Ok(())
            }
            Err(cause) => {
                let stop = self.stop(cause, critical.cell);
                node_phase::abandon(&mut self.now.domain, &mut self.now.clock);
                Err(stop)
            }
        }
    }

    pub(super) fn step_bounds(&self) -> StepBounds {
        let model = &self.now.model;
        let (time, duration) = (model.loading.time, model.stage().duration());
        let crossing = || self.extent.cell / model.body.parts[0].kernels[0].wave_speeds()[0];
        StepBounds {
            time: Time { step: time.step.filter(|_| duration.is_some()), ..time },
            idle: duration.map_or_else(crossing, |own| own / RIGID_STEPS),
            springs: self.loads.springs.rate,
            turning: duration.map_or(f64::INFINITY, |_| TURN_PER_STEP / self.loads.fastest_turn(model)),
            rigid: self.rigid.longest_step(),
            shrinkage: self.topology.adaptation.as_ref().map_or(1.0, |adaptation| adaptation.shrinkage()),
        }
    }

    pub(super) fn has_contact_phase(&self) -> bool {
        !self.rigid.is_empty() || !self.joints.is_empty() || self.surfaces.is_some()
    }

    fn node_phase(&mut self, observed: bool) {
        let (clock, is_final) = (self.now.clock, !self.has_contact_phase());
        self.loads.advance(&self.now.model, &self.now.domain, &clock);
        let step =
            NodeStep { clock, loads: &self.loads, added_mass: &self.elements.added_mass, observed, is_final };
        self.nodes.run(&mut self.now.domain, &mut self.workers, step);
    }

    fn contact_phase(&mut self, observed: bool) -> Result<(), TooFast> {
        let (clock, has_phase) = (self.now.clock, self.has_contact_phase());
        let mut phase = ContactPhase {
            rigid: &mut self.rigid,
            joints: Some(&mut self.joints),
            surfaces: self.surfaces.as_mut(),
            reports: &mut self.nodes.reports,
        };
        let correction = has_phase.then(|| {
            phase.correct(&mut self.now, &mut self.workers, &self.loads.restraints(clock, observed))
        });
        let surface = phase.surfaces.as_mut().map(|own| &mut own.local);
        Surroundings { domain: &mut self.now.domain, rigid: phase.rigid, surface, clock }
            .move_walls(&mut self.loads);
        let Some(correction) = correction else { return Ok(()) };
        phase.conclude(&mut self.now, &mut self.workers, &self.loads.restraints(clock, observed));
        let correction = correction?;
        self.surfaces.iter().for_each(|surfaces| self.record.watch_contact(&self.now, surfaces, correction));
        Ok(())
    }

    /// Adds up what the blocks' nodes, the bodies and contact have done.
    fn book_step(&mut self) {
        let Self { now, ledger, .. } = self;
        let report = self.nodes.sum(&now.domain);
        self.rigid.damping_losses(&now.clock).for_each(|loss| ledger.damping += loss);
        ledger.external += report.external_work;
        ledger.contact += report.contact_loss;
        ledger.damping += report.damping_loss;
        self.loads.wall_forces.begin_step();
        for own in self.surfaces.iter().flat_map(|own| own.local.contact.wall_impulses()) {
            let velocity = self.loads.walls[own.wall()].velocity_at(own.place);
            let work = SplitWork::evenly(own.impulse.dot(&velocity), now.clock.past_share());
            ledger.external += work;
            ledger.contact += work;
            self.loads.wall_forces.add(own.wall(), own.place, own.impulse);
        }
        for motion in self.loads.wall_motions.iter_mut().filter(|own| !own.freedoms.is_empty()) {
            let work = SplitWork::evenly(std::mem::take(&mut motion.lacking_work), now.clock.past_share());
            ledger.external += work;
            ledger.contact += work;
        }
        ledger
            .book_fracture(self.surfaces.as_ref().map_or(0.0, |surfaces| surfaces.local.contact.bond_work()));
        if now.model.stage().settles() {
            ledger.damping.past -= report.scaling;
        } else {
            ledger.book_scaling(report.scaling);
        }
        ledger.note_lowest();
        self.loads.wall_forces.book(&now.domain, &self.nodes.reports, &report, now.clock.span());
        self.record.watch_overlap(now, report.overlap, || now.cell_at(report.overlap_at));
    }
}
