//! What the summary tells of a simulation at any step.

use crate::{Simulation, heat::Heat, model::stage::Passed};
use brunt_contact::Statistics;
use brunt_results::{
    Balance, Contact, ContactStages, Count, FORMAT, Mass, PartSummary, Scaling, StageEnd, StageSeconds,
    StageSummary, Summary,
};

impl Simulation {
    /// The part of the summary that needs no observation and no other rank. Its status is `failed`, and its total time that of
    /// earlier runs.
    pub fn summary(&self) -> Summary {
        let (cells, mass) = (self.now.domain.live_cells, self.now.domain.part_masses.iter().sum::<f64>());
        let [added, present] = [&self.elements.added_mass.peak, &self.elements.added_mass.present]
            .map(|masses| masses.iter().sum::<f64>());
        Summary {
            format: FORMAT,
            geometry: self.now.model.body.geometry.name().into(),
            time: self.now.clock.time,
            steps: self.now.clock.steps,
            element_steps: self.record.element_steps,
            elements: Count { last: cells, ..self.record.elements },
            adapt: self.topology.adaptation.as_ref().map(|adaptation| adaptation.record),
            remesh: self.now.model.body.can_be_remeshed().then_some(self.topology.remesher.record),
            threads: self.workers.count,
            balance: Balance {
                imbalance: self.workers.imbalance(),
                renewals: self.record.renewals,
                migrations: self.migrator.migrations,
            },
            ranks: self.now.ranks().count(),
            simd: self.elements.cpu.name().into(),
            seconds: self.record.seconds,
            heat: self.heat.as_ref().map(Heat::balance),
            mass: Mass {
                first: self.record.first_mass,
                last: mass + if self.now.model.stage().settles() { 0.0 } else { present },
                added,
            },
            contact: Contact {
                max_penetration: self.record.deepest_overlap.max(self.record.penetration.depth),
                unsolved_steps: self.now.model.loading.contact.as_ref().map(|_| self.record.unsolved_steps),
                ..Contact::default()
            },
            contact_stages: self.now.model.loading.contact.as_ref().map(|_| self.contact_stages()),
            tension: self
                .now
                .model
                .body
                .parts
                .iter()
                .any(|part| part.may_spall)
                .then_some(self.record.tension),
            parts: self.parts(),
            stages: self.stages(),
            springs: self.loads.springs.summaries(),
            welds: self.joints.welds(&self.now.model.body),
            preloads: self.misfits.summaries(),
            scaling: self.elements.scaling.as_ref().map(|own| Scaling {
                min_step: own.step * self.now.model.loading.time.safety,
                inertia: own.worst(),
            }),
            ..Summary::default()
        }
    }

    /// Those that have begun, still without their probes.
    fn stages(&self) -> Vec<(String, StageSummary)> {
        let model = &self.now.model;
        let ends =
            model.course.passed.iter().copied().chain([self.passed()]).take_while(|_| model.has_stages());
        let summary = |(index, end): (usize, Passed)| {
            let (stage, start) = (&model.stages[index], model.before(index));
            let ended_by = match stage.duration() {
                _ if index == model.present() && !self.now.is_stage_over() => None,
                None => Some(StageEnd::Rest),
                Some(duration) if end.time < start.time + duration => Some(StageEnd::Until),
                Some(_) => Some(StageEnd::Duration),
            };
            let residual = stage.settles().then_some(end.residual);
            let own = StageSummary {
                start: start.time,
                end: end.time,
                steps: end.steps - start.steps,
                ended_by,
                residual,
                ..Default::default()
            };
            (stage.name.clone(), own)
        };
        ends.enumerate().map(summary).collect()
    }

    fn contact_stages(&self) -> ContactStages {
        let Statistics { searches, candidates, touches, solves, sweeps, short_solves, seconds } =
            self.record.contact;
        let [broad_phase, narrow_phase, constraints, solver] = seconds;
        let seconds = StageSeconds { broad_phase, narrow_phase, constraints, solver };
        ContactStages { searches, candidates, touches, solves, sweeps, short_solves, seconds }
    }

    /// The lowest that the internal, the hourglass and the contact term of the energy have been.
    pub(crate) fn lowest_terms(&self) -> [f64; 3] {
        self.ledger.lowest
    }

    pub(super) fn parts(&self) -> Vec<PartSummary> {
        (self
            .now
            .model
            .body
            .parts
            .iter()
            .zip(&self.now.domain.part_masses)
            .zip(&self.elements.added_mass.peak))
        .map(|((part, &mass), &added_mass)| PartSummary {
            name: part.name.clone(),
            elements: part.cells.clone().filter(|&cell| !self.now.model.body.is_eroded(cell)).count(),
            mass,
            added_mass,
        })
        .collect()
    }
}
