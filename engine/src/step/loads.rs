//! The present values of all that follows a curve or the motion: pressures, forces, torques, springs, motions and walls.

use crate::{
    Model, Rotation,
    checkpoint::archive::Archive,
    domain::Domain,
    step::{
        clock::Clock,
        energy::Ledger,
        restraints::{Restraints, Turn},
        spreads::{self, NodalLoad},
        springs::Springs,
        wall_forces::WallForces,
        wall_motion::WallMotion,
    },
};
use brunt_contact::Wall;
use brunt_mesh::Vector;

/// Each list has an entry for each of the model's, in whichever stage that acts.
pub(crate) struct Loads {
    pub gravity: Vector,
    pub pressures: Vec<f64>,
    /// What each [spread](crate::Loading::spreads) shares out, one step ago and now.
    pub nodal: Vec<[NodalLoad; 2]>,
    pub springs: Springs,
    motions: Vec<f64>,
    turns: Vec<Turn>,
    pub walls: Vec<Wall>,
    pub wall_motions: Vec<WallMotion>,
    pub wall_forces: WallForces,
    /// The share of what holds the model in place that is left, in a stage that settles.
    pub hold: f64,
    /// Whether friction makes heat.
    heats: bool,
}

impl Loads {
    pub fn new(model: &Model) -> Self {
        let loading = &model.loading;
        let (wall_motions, walls) = loading.walls.iter().map(WallMotion::new).unzip();
        let mut loads = Self {
            heats: loading.heat.is_some(),
            gravity: loading.gravity,
            pressures: vec![0.0; loading.pressures.len()],
            nodal: vec![Default::default(); loading.spreads().count()],
            springs: Springs::new(loading.springs.len()),
            motions: Vec::from_iter(
                loading.motions.iter().map(|own| own.velocity * model.pace(&own.timing, 0.0, 0.0)),
            ),
            turns: loading.rotations.iter().map(|own| Turn::of(model, own, 0.0, 0.0)).collect(),
            wall_forces: WallForces::new(loading.walls.len()),
            walls,
            wall_motions,
            hold: 0.0,
        };
        loads.enter(model);
        loads
    }

    /// Sets the walls up for the model's present stage.
    pub fn enter(&mut self, model: &Model) {
        let walls = self.wall_motions.iter_mut().zip(&mut self.walls).zip(&model.loading.walls);
        walls.for_each(|((motion, wall), given)| motion.enter(model, given, wall));
    }

    /// Sets the pressures to the present, before the element phase.
    pub fn advance_pressures(&mut self, model: &Model, clock: &Clock) {
        for (value, pressure) in self.pressures.iter_mut().zip(&model.loading.pressures) {
            *value = pressure.value * model.factor(&pressure.timing, clock.time);
        }
    }

    /// Sets forces, torques and springs to the present, before the next step is chosen.
    pub fn advance_forces(&mut self, model: &Model, domain: &Domain, clock: &Clock, ledger: &mut Ledger) {
        let loading = &model.loading;
        self.nodal.iter_mut().for_each(|values| values[0] = values[1]);
        let (forces, others) = self.nodal.split_at_mut(loading.forces.len());
        for ([_, now], force) in forces.iter_mut().zip(&loading.forces) {
            now.force = force.value * model.factor(&force.timing, clock.time);
        }
        let centres = spreads::centres(domain, forces.len(), others.len(), clock.last);
        let (torques, ends) = others.split_at_mut(loading.torques.len());
        for (([_, now], torque), centre) in torques.iter_mut().zip(&loading.torques).zip(&centres) {
            let value = torque.value * model.factor(&torque.timing, clock.time);
            *now = if torque.is_couple {
                NodalLoad { twist: value, ..NodalLoad::default() }
            } else {
                centre.twisted_by(value)
            };
        }
        // The nodes book this work as that of a load.
        let work = self.springs.advance(model, clock, &centres[torques.len()..], ends);
        ledger.external.past -= work;
        ledger.internal -= work;
    }

    /// Sets motions and walls to the next step, before the node phase.
    pub fn advance(&mut self, model: &Model, domain: &Domain, clock: &Clock) {
        for (velocity, motion) in self.motions.iter_mut().zip(&model.loading.motions) {
            *velocity = motion.velocity * model.pace(&motion.timing, clock.time, clock.next);
        }
        for (turn, rotation) in self.turns.iter_mut().zip(&model.loading.rotations) {
            *turn = Turn::of(model, rotation, clock.time, clock.next);
        }
        for ((motion, wall), given) in
            self.wall_motions.iter_mut().zip(&mut self.walls).zip(&model.loading.walls)
        {
            motion.advance(model, given, domain, clock, self.hold);
            motion.place(wall, clock.next);
        }
    }

    /// The highest angular velocity that anything is given in the present stage.
    pub fn fastest_turn(&self, model: &Model) -> f64 {
        let loading = &model.loading;
        let given = loading.rotations.iter().chain(loading.walls.iter().flat_map(|wall| &wall.rotations));
        let peak = |own: &Rotation| own.angular_velocity.abs() * own.timing.curve.peak();
        let free = self.walls.iter().filter_map(|wall| Some(wall.turning?.spin.norm()));
        given
            .filter(|own| own.timing.stages.contains(model.present()))
            .map(peak)
            .chain(free)
            .fold(0.0, f64::max)
    }

    pub fn restraints(&self, clock: Clock, observed: bool) -> Restraints<'_> {
        Restraints {
            clock,
            past_share: clock.past_share(),
            observed,
            heats: self.heats,
            motions: &self.motions,
            turns: &self.turns,
            walls: &self.walls,
        }
    }

    /// Stores what does not follow from the time alone. A new record goes within `Archive::optional`, since older checkpoints lack it.
    /// Loads that have yet to begin are left out, since a resumed run may have more of those.
    pub fn persist(&mut self, model: &Model, archive: &mut Archive) {
        let loading = &model.loading;
        let of_springs = loading.springs.iter().flat_map(|own| own.ends.iter().map(|_| own.stages));
        let stages =
            loading.forces.iter().chain(&loading.torques).map(|own| own.timing.stages).chain(of_springs);
        let begun =
            self.nodal.iter_mut().zip(stages).enumerate().filter(|own| own.1.1.first() <= model.present());
        let (forces, others): (Vec<_>, Vec<_>) =
            begun.map(|(index, ([_, now], _))| (index, now)).partition(|own| own.0 < loading.forces.len());
        archive.walk("loads/forces", |cursor| cursor.vectors(forces.into_iter().map(|own| &mut own.1.force)));
        archive
            .walk("loads/walls", |cursor| cursor.vectors(self.walls.iter_mut().map(|wall| &mut wall.travel)));
        self.wall_forces.persist(archive);
        archive.optional(|archive| {
            let vectors =
                others.into_iter().flat_map(|(_, NodalLoad { force, twist, centre })| [force, twist, centre]);
            archive.walk("loads/torques_and_spring_ends", |cursor| cursor.vectors(vectors));
            self.springs.persist(model, archive);
            archive.each("loads/wall_motions", &mut self.wall_motions, WallMotion::persist);
            archive.number("loads/hold", &mut self.hold);
        });
        if archive.is_restoring() {
            self.wall_motions.iter_mut().zip(&mut self.walls).for_each(|(motion, wall)| motion.resume(wall));
        }
    }
}
