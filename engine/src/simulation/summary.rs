//! What the summary tells of a simulation at any step.

use crate::Simulation;
use brunt_results::{Balance, Contact, Count, FORMAT, Mass, PartSummary, Summary};

impl Simulation {
    /// The part of the summary that needs no observation and no other rank. Its status is `failed`, and its total time that of
    /// earlier runs.
    pub fn summary(&self) -> Summary {
        let (cells, mass) = (self.domain.live_cells, self.domain.part_masses.iter().sum::<f64>());
        let [added, present] =
            [&self.added_mass.peak, &self.added_mass.present].map(|masses| masses.iter().sum::<f64>());
        Summary {
            format: FORMAT,
            geometry: self.model.body.geometry.name().into(),
            time: self.clock.time,
            steps: self.clock.steps,
            element_steps: self.record.element_steps,
            elements: Count { last: cells, ..self.record.elements },
            adapt: self.adaptation.as_ref().map(|adaptation| adaptation.record),
            remesh: self
                .model
                .body
                .parts
                .iter()
                .any(|part| part.remeshing.is_some())
                .then_some(self.remesher.record),
            threads: self.workers.count,
            balance: Balance {
                imbalance: self.workers.imbalance(),
                renewals: self.record.renewals,
                migrations: self.migrator.migrations,
            },
            ranks: self.ranks().count(),
            simd: self.cpu.name().into(),
            seconds: self.record.seconds,
            mass: Mass { first: self.record.first_mass, last: mass + present, added },
            contact: Contact {
                max_penetration: self.record.deepest_overlap.max(self.record.penetration.depth),
                unsolved_steps: self.model.stage.contact.as_ref().map(|_| self.record.unsolved_steps),
                ..Contact::default()
            },
            tension: self.model.body.parts.iter().any(|part| part.may_spall).then_some(self.record.tension),
            parts: self.parts(),
            ..Summary::default()
        }
    }

    pub(crate) fn parts(&self) -> Vec<PartSummary> {
        (self.model.body.parts.iter().zip(&self.domain.part_masses).zip(&self.added_mass.peak))
            .map(|((part, &mass), &added_mass)| PartSummary {
                name: part.name.clone(),
                elements: part.cells.clone().filter(|&cell| !self.model.body.is_eroded(cell)).count(),
                mass,
                added_mass,
            })
            .collect()
    }
}
