//! The watch for reasons to doubt a run. The verdict follows from the summary; this only notes where and when each first shows.

use crate::{
    contact::surfaces::Surfaces,
    domain::element_block::ElementBlock,
    output::record::{Penetration, Record},
    parallel::workers::Workers,
    step::{added_mass::AddedMass, configuration::Configuration, energy::Ledger},
};
use brunt_contact::{Correction, Overlap};
use brunt_loadbalance::Entry;
use brunt_results::{Concern, Energy, Tension};

/// Real metals spall below this tension over the bulk modulus: 3.3 GPa in steel, 2.7 GPa in copper and 1.5 GPa in aluminium.
const SPALLING: f64 = 0.02;

impl Record {
    /// Notes the deepest overlap that walls or the contact solver have left in a step.
    pub fn watch_overlap(&mut self, now: &Configuration, overlap: f64, locate: impl FnOnce() -> u32) {
        self.deepest_overlap = self.deepest_overlap.max(overlap);
        self.sightings.note_worst(now, Concern::Overlap, overlap, self.least_overlap, locate);
    }

    /// Notes how the contact solver has fared in a step.
    pub fn watch_contact(&mut self, now: &Configuration, surfaces: &Surfaces, correction: Correction) {
        let locate = || now.cell_at(surfaces.local.contact.trouble_spot());
        self.contact += correction.statistics;
        // The last correction is for a step that is not taken.
        self.unsolved_steps += u64::from(correction.has_given_up && !now.is_finished());
        if !now.is_finished() {
            self.watch_overlap(now, correction.overlap, locate);
        } else if correction.overlap > self.deepest_overlap && self.deepest_overlap > self.least_overlap {
            // An overlap that is still growing is deepest at the end.
            self.sightings.replace(now, Concern::Overlap, self.deepest_overlap, locate());
        }
        self.sightings.note_since(now, Concern::UnsolvedContact, self.unsolved_steps > 0, locate);
    }

    /// Notes what an audit has found.
    pub fn watch_penetration(&mut self, found: Option<Overlap>, time: f64) {
        if let Some(Overlap { cells, depth: Some(depth), .. }) = found
            && depth > self.penetration.depth
        {
            self.penetration = Penetration { depth, time, cells };
        }
    }

    /// Looks at the balance of an observed step.
    pub fn watch_energy(
        &mut self,
        now: &Configuration,
        energy: &Energy,
        ledger: &Ledger,
        added_mass: &AddedMass,
    ) {
        let exceeds = |concern: Concern, value: f64, whole: f64| value.abs() > concern.limit() * whole;
        let mut note = |concern, value, whole, locate: &dyn Fn() -> u32| {
            self.sightings.note_since(now, concern, exceeds(concern, value, whole), locate)
        };
        let most_hourglass = || {
            now.worst_cell(|cell| {
                let (block, element) = now.domain.element_of(cell as usize);
                block.kernel.hourglass_energy(&block.state, element)
            })
        };
        let added_share = |cell: u32| {
            let (block, element) = now.domain.element_of(cell as usize);
            block.state.mass_scale(element) - 1.0
        };
        let [internal, hourglass, contact] = ledger.lowest;
        note(Concern::EnergyError, energy.error, 1.0, &|| now.fastest_cell());
        note(
            Concern::Hourglass,
            energy.hourglass.max(0.0),
            energy.total().max(energy.initial),
            &most_hourglass,
        );
        note(Concern::CreatedEnergy, energy.created, energy.peak, &|| match internal
            .min(hourglass)
            .min(contact)
        {
            lowest if lowest == contact => now.most_pressed_cell(),
            lowest if lowest == hourglass => most_hourglass(),
            _ => now.fastest_cell(),
        });
        note(Concern::AddedEnergy, energy.scaling, energy.peak - energy.scaling.max(0.0), &|| {
            now.worst_cell(|cell| added_share(cell) * now.speed_of(cell).powi(2))
        });
        for (part, (&added, &mass)) in added_mass.peak.iter().zip(&now.domain.part_masses).enumerate() {
            if exceeds(Concern::AddedMass, added, mass) {
                self.sightings
                    .note_in_part(now, Concern::AddedMass, part, || now.worst_cell_of(part, added_share));
            }
        }
    }

    /// Looks at the lost energy after a change of the mesh, whose site `locate` finds.
    pub fn watch_loss(&mut self, now: &Configuration, ledger: &Ledger, locate: impl FnOnce() -> u32) {
        let is_beyond = ledger.lost.abs() > Concern::LostEnergy.limit() * ledger.peak();
        self.sightings.note_since(now, Concern::LostEnergy, is_beyond, locate);
    }

    /// Looks for a tension that the real material would not bear.
    pub fn watch_tension(&mut self, now: &Configuration, workers: &mut Workers) {
        let (parts, domain) = (&now.model.body.parts, &now.domain);
        if !parts.iter().any(|part| part.may_spall) {
            return;
        }
        // For each block: its cell with the highest tension, and the share of its part that is in too much.
        let mut found = vec![(Entry(0, 0.0), 0.0); domain.element_blocks.len()];
        workers.for_each(&mut found[..], |_, index, (highest, extent)| {
            let ElementBlock { kernel, state, cells, part, .. } = &domain.element_blocks[index];
            if parts[*part].may_spall {
                kernel.find_tension(state, SPALLING, |element, stress| {
                    *highest =
                        if stress > highest.1 { Entry(cells[element].into(), stress) } else { *highest };
                    *extent += kernel.volume(state, element) * kernel.density() / domain.part_masses[*part];
                });
            }
        });
        let Entry(cell, stress) = now.highest(found.iter().map(|own| own.0));
        if stress > 0.0 {
            let mut extents = vec![0.0; parts.len()];
            let own =
                found.iter().zip(&domain.element_blocks).map(|(own, block)| Entry(block.part as u64, own.1));
            now.ranks().each(own.filter(|own| { own.1 } > 0.0), |Entry(part, extent)| {
                extents[part as usize] += extent
            });
            let Tension { highest, extent } = self.tension;
            self.tension =
                Tension { highest: highest.max(stress), extent: extents.into_iter().fold(extent, f64::max) };
            if stress > highest {
                self.sightings.replace(now, Concern::Tension, stress, cell as u32);
            }
        }
    }
}
