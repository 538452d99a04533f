//! Looking at the state after an observed step: the row of the history, the frame, and the watch for doubts.

use crate::{
    Cause, Simulation, Stop,
    output::{fragments::Fragments, frame::FrameSource, gauges::Gauges, observe::Observation},
    step::wall_motion::WallMotion,
};
use brunt_results::Energy;
use std::time::Instant;

impl Simulation {
    /// Measures the state into `observation`; the probes only `with_probes`. Fails if the run must not go on.
    pub(crate) fn observe(&mut self, observation: &mut Observation, with_probes: bool) -> Result<(), Stop> {
        let Self { now, ledger, .. } = self;
        let totals = self.observer.measure(now, &mut self.workers, observation);
        if with_probes {
            let (row, is_tracked) = (&mut observation.row.probes, |probe| Gauges::tracks(&now.model, probe));
            *row = self.observer.read(now, &self.loads, &mut self.workers, |probe| !is_tracked(probe));
            (0..row.len())
                .filter(|&probe| is_tracked(probe))
                .for_each(|probe| row[probe] = self.gauges.value(&now.model, probe));
        }
        observation.row.probes.extend(self.loads.wall_forces.means(&now.model).filter(|_| with_probes));
        ledger
            .allow_for(totals.pressing, self.loads.wall_motions.iter().map(WallMotion::kinetic_energy).sum());
        let kinetic = totals.kinetic - self.rigid.excess_energy(now.clock.past_share());
        // The strides of conjugate gradients are no motion. As kinetic energy they would dwarf all else in later checks.
        let (strides, damping) =
            (if self.relaxation.descends() { kinetic } else { 0.0 }, ledger.damping.past);
        ledger.damping.past += strides;
        observation.row.energy = ledger.balance(now.clock.time, kinetic - strides);
        ledger.damping.past = damping;
        if !observation.is_finite() {
            Err(self.stop(Cause::NotFinite, self.now.fastest_cell()))
        } else if !now.model.stage().settles()
            && ledger.is_growing(&observation.row.energy, totals.ripple, now.clock.steps, now.is_finished())
        {
            Err(self.stop(Cause::GrowingEnergy, self.now.fastest_cell()))
        } else {
            self.check_bodies().and_then(|()| self.check_course())
        }
    }

    /// Starts the means that the next row of the history shows.
    pub(crate) fn begin_row(&mut self) {
        self.loads.wall_forces.restart();
        self.gauges.restart();
    }

    /// Reads the probes that need every step.
    pub(super) fn track(&mut self) {
        let is_tracked = |probe| Gauges::tracks(&self.now.model, probe);
        let readings = self.observer.read(&self.now, &self.loads, &mut self.workers, is_tracked);
        self.is_level_passed = self.gauges.add(&self.now.model, &self.now.clock, &readings);
    }

    /// Says whether the next step is to measure the time of each block, for its frame.
    pub(crate) fn time_blocks(&mut self, is_wanted: bool) {
        self.elements.times_blocks = is_wanted;
    }

    pub(crate) fn frame_source(&self) -> FrameSource<'_> {
        FrameSource {
            now: &self.now,
            surfaces: self.surfaces.as_ref(),
            joints: &self.joints,
            walls: &self.loads.wall_motions,
            hierarchy: self.topology.adaptation.as_ref().map(|adaptation| &adaptation.hierarchy),
            intervals: self.workers.intervals(),
            reports: &self.elements.reports,
        }
    }

    /// `None` if the model cannot come apart.
    pub(crate) fn fragments(&self) -> Option<Fragments> {
        self.now
            .model
            .body
            .can_fragment()
            .then(|| Fragments::find(&self.now, self.surfaces.as_ref(), &self.joints))
    }

    /// Notes where the balance of energy gives a reason for doubt.
    pub(crate) fn watch_energy(&mut self, energy: &Energy) {
        self.record.watch_energy(&self.now, energy, &self.ledger, &self.elements.added_mass);
    }

    /// Looks for overlaps that contact does not know of.
    pub(crate) fn audit(&mut self) {
        let (start, Some(surfaces)) = (Instant::now(), &mut self.surfaces) else { return };
        let found = surfaces.audit(&self.now.model, &self.now.domain, &mut self.workers.team);
        self.record.watch_penetration(found, self.now.clock.time);
        self.record.seconds.contact += start.elapsed().as_secs_f64();
    }
}
