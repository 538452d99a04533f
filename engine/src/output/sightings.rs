//! Where and when each reason to doubt a run has shown itself. Finding a place takes a pass over all cells, so that is done
//! only when a value goes beyond its limit. All ranks decide alike.

use crate::{
    Drive, Model, Place, Simulation,
    checkpoint::archive::{Archive, Cursor},
    domain::Domain,
    step::element_phase::ElementBlock,
};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use brunt_results::{Concern, Energy, Tension};

/// A value that counts by its worst is placed anew once it has grown by this factor.
const WORSE: f64 = 1.2;

/// Real metals spall below this tension over the bulk modulus: 3.3 GPa in steel, 2.7 GPa in copper and 1.5 GPa in aluminium.
const SPALLING: f64 = 0.02;

/// Where and when something was seen.
#[derive(Clone, Debug, Default)]
pub struct Sighting {
    /// Since when the value has been beyond its limit; or, if it counts by its worst, when it was about that.
    pub time: f64,
    /// The element, as it was then. Its `cell` may be another by now.
    pub place: Place,
    /// Whether a support or a motion acts on that element.
    pub is_driven: bool,
    value: f64,
    part: usize,
}

/// All that have been made.
#[derive(Clone, Debug, Default)]
pub struct Sightings([Vec<Sighting>; Concern::ALL.len()]);

impl Sightings {
    /// At most one, but for added mass, which has one for each part.
    pub fn of(&self, concern: Concern) -> &[Sighting] {
        &self.0[concern as usize]
    }

    pub(crate) fn persist(&mut self, model: &Model, archive: &mut Archive) {
        for (concern, name) in Concern::ALL {
            archive.rows(
                &format!("record/sightings/{name}"),
                &mut self.0[concern as usize],
                |cursor: &mut Cursor, own| {
                    let mut is_driven = u8::from(own.is_driven);
                    cursor.numbers([&mut own.time, &mut own.value]);
                    cursor.count(&mut own.part);
                    cursor.count(&mut own.place.number);
                    cursor.count(&mut is_driven);
                    cursor.vectors([&mut own.place.centre, &mut own.place.start]);
                    own.is_driven = is_driven > 0;
                    own.place.part =
                        model.body.parts.get(own.part).map(|part| part.name.clone()).unwrap_or_default();
                },
            );
        }
    }
}

impl Simulation {
    fn sighting(&self, value: f64, cell: u32) -> Sighting {
        let is_driven =
            |node| self.model.stage.drives.get(node).is_some_and(|drives| *drives != [Drive::Free; 3]);
        Sighting {
            time: self.clock.time,
            place: self.place(cell),
            is_driven: self.model.body.mesh.corners(cell as usize).iter().any(is_driven),
            value,
            part: self.model.body.part_of(cell as usize),
        }
    }

    /// Keeps the first sighting for as long as the value `is_beyond` its limit; in one `part`, if each has its own.
    pub(crate) fn sight_since(
        &mut self,
        concern: Concern,
        part: Option<usize>,
        is_beyond: bool,
        locate: impl FnOnce(&Self) -> u32,
    ) {
        let is_meant = |own: &Sighting| part.is_none_or(|part| own.part == part);
        if !is_beyond {
            self.record.sightings.0[concern as usize].retain(|own| !is_meant(own));
        } else if !self.record.sightings.of(concern).iter().any(is_meant) {
            let sighting = self.sighting(0.0, locate(self));
            self.record.sightings.0[concern as usize].push(sighting);
        }
    }

    /// Keeps the sighting of about the highest `value` above `least`.
    pub(crate) fn sight_worst(
        &mut self,
        concern: Concern,
        value: f64,
        least: f64,
        locate: impl FnOnce(&Self) -> u32,
    ) {
        if value > self.record.sightings.of(concern).first().map_or(least, |own| WORSE * own.value) {
            self.record.sightings.0[concern as usize] = vec![self.sighting(value, locate(self))];
        }
    }

    /// After an observed step.
    pub(crate) fn watch_energy(&mut self, energy: &Energy) {
        let exceeds = |concern: Concern, value: f64, whole: f64| value.abs() > concern.limit() * whole;
        let most_hourglass = |own: &Self| {
            own.worst_cell(|cell| {
                let (block, element) = own.domain.element_of(cell as usize);
                block.kernel.hourglass_energy(&block.state, element)
            })
        };
        let is_beyond = exceeds(Concern::EnergyError, energy.error, 1.0);
        self.sight_since(Concern::EnergyError, None, is_beyond, Self::fastest_cell);
        let is_beyond =
            exceeds(Concern::Hourglass, energy.hourglass.max(0.0), energy.total().max(energy.initial));
        self.sight_since(Concern::Hourglass, None, is_beyond, most_hourglass);
        let is_beyond = exceeds(Concern::CreatedEnergy, energy.created, energy.peak);
        let [internal, hourglass, contact] = self.ledger.lowest;
        self.sight_since(Concern::CreatedEnergy, None, is_beyond, |own| {
            match internal.min(hourglass).min(contact) {
                lowest if lowest == contact => own.most_pressed_cell(),
                lowest if lowest == hourglass => most_hourglass(own),
                _ => own.fastest_cell(),
            }
        });

        let scale = |own: &Self, cell: u32| {
            let (block, element) = own.domain.element_of(cell as usize);
            block.state.mass_scale(element) - 1.0
        };
        let is_beyond = exceeds(Concern::AddedEnergy, energy.scaling, energy.peak - energy.scaling.max(0.0));
        self.sight_since(Concern::AddedEnergy, None, is_beyond, |own| {
            own.worst_cell(|cell| scale(own, cell) * own.speed_of(cell).powi(2))
        });
        for part in 0..self.model.body.parts.len() {
            if exceeds(Concern::AddedMass, self.added_mass.peak[part], self.domain.part_masses[part]) {
                self.sight_since(Concern::AddedMass, Some(part), true, |own| {
                    own.worst_cell_of(part, |cell| scale(own, cell))
                });
            }
        }
    }

    /// After a change of the mesh around a cell that `locate` finds.
    pub(crate) fn watch_loss(&mut self, locate: impl FnOnce(&Self) -> u32) {
        let is_beyond = self.ledger.lost.abs() > Concern::LostEnergy.limit() * self.ledger.peak();
        self.sight_since(Concern::LostEnergy, None, is_beyond, locate);
    }

    pub(crate) fn watch_tension(&mut self) {
        let Self { model, domain, workers, .. } = self;
        if !model.body.parts.iter().any(|part| part.may_spall) {
            return;
        }
        // For each block: its cell with the highest tension, and the share of its part that is in too much.
        let mut found = vec![(Entry(0, 0.0), 0.0); domain.element_blocks.len()];
        workers.for_each(&mut found[..], |_, index, (highest, extent)| {
            let ElementBlock { kernel, state, cells, part, .. } = &domain.element_blocks[index];
            if model.body.parts[*part].may_spall {
                kernel.find_tension(state, SPALLING, |element, stress| {
                    *highest =
                        if stress > highest.1 { Entry(cells[element].into(), stress) } else { *highest };
                    *extent += kernel.volume(state, element) * kernel.density() / domain.part_masses[*part];
                });
            }
        });
        let Entry(cell, stress) = self.highest(found.iter().map(|own| own.0));
        if stress > 0.0 {
            let mut extents = vec![0.0; self.model.body.parts.len()];
            let own = found
                .iter()
                .zip(&self.domain.element_blocks)
                .map(|(own, block)| Entry(block.part as u64, own.1));
            self.ranks().each(own.filter(|own| { own.1 } > 0.0), |Entry(part, extent)| {
                extents[part as usize] += extent
            });
            let Tension { highest, extent } = self.record.tension;
            self.record.tension =
                Tension { highest: highest.max(stress), extent: extents.into_iter().fold(extent, f64::max) };
            if stress > highest {
                self.record.sightings.0[Concern::Tension as usize] = vec![self.sighting(stress, cell as u32)];
            }
        }
    }

    /// Of the entries of all ranks. NaN is highest, and a tie goes to the higher key.
    fn highest(&self, own: impl Iterator<Item = Entry<f64>>) -> Entry<f64> {
        let higher = |a: Entry<f64>, b: Entry<f64>| {
            let value = |own: f64| if own.is_nan() { f64::NAN } else { own };
            if value(a.1).total_cmp(&value(b.1)).then({ a.0 }.cmp(&{ b.0 })).is_gt() { a } else { b }
        };
        self.ranks().reduce(own.fold(Entry(0, f64::NEG_INFINITY), higher), higher)
    }

    /// The cell with the highest score.
    pub(crate) fn worst_cell(&self, score: impl Fn(u32) -> f64) -> u32 {
        self.highest(
            self.domain.partition.live_cells(&self.model).map(|cell| Entry(cell.into(), score(cell))),
        )
        .0 as u32
    }

    pub(crate) fn worst_cell_of(&self, part: usize, score: impl Fn(u32) -> f64) -> u32 {
        let cells = &self.model.body.parts[part].cells;
        let own =
            self.domain.partition.live_cells(&self.model).filter(|&cell| cells.contains(&(cell as usize)));
        (self.highest(own.map(|cell| Entry(cell.into(), score(cell)))).0 as u32).max(cells.start as u32)
    }

    /// The sum of its corners' speeds.
    pub(crate) fn speed_of(&self, cell: u32) -> f64 {
        let mesh = &self.model.body.mesh;
        mesh.corners(cell as usize).iter().map(|&node| self.domain.velocity(mesh, node).norm()).sum()
    }

    pub(crate) fn fastest_cell(&self) -> u32 {
        self.worst_cell(|cell| self.speed_of(cell))
    }

    /// A cell with a corner nearest to a point.
    pub(crate) fn cell_at(&self, point: Vector) -> u32 {
        let mesh = &self.model.body.mesh;
        let nearness = |&node: &u32| -(self.domain.position(mesh, node) - point).norm();
        self.worst_cell(|cell| mesh.corners(cell as usize).iter().map(nearness).fold(f64::MIN, f64::max))
    }

    /// After an observed step: a cell at the node with the largest force of contact.
    fn most_pressed_cell(&self) -> u32 {
        let force = |(node, slot): (u32, usize)| {
            let (block, place) = self.domain.locate_slot(slot);
            let reactions = &self.domain.node_blocks[block].reactions;
            let found = reactions.binary_search_by_key(&place, |reaction| reaction.node).ok()?;
            Some(Entry(node.into(), reactions[found].contact.norm())).filter(|_| !self.domain.is_debris(node))
        };
        let Entry(node, force) = self.highest(Domain::owned(&self.domain.node_slots).filter_map(force));
        if force > 0.0 {
            self.worst_cell(|cell| {
                f64::from(self.model.body.mesh.corners(cell as usize).contains(&(node as u32)))
            })
        } else {
            self.fastest_cell()
        }
    }
}
