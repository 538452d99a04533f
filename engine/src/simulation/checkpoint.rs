//! Saving and restoring all that a simulation carries from one step to the next.

use crate::{
    Course, Simulation,
    checkpoint::archive::{Archive, Store},
    simulation::stages::persist_course,
};
use brunt_results::{Checkpoint, CheckpointWriter, ResumeError};

const ORDER: &str = "blocks/order";

impl Simulation {
    /// Saves or restores the state between two steps. Whatever a subsystem remembers must be named in its `persist`.
    fn persist(&mut self, archive: &mut Archive) {
        self.now.clock.persist(archive);
        self.ledger.persist(archive);
        self.elements.added_mass.persist(archive);
        self.elements.scaling.iter_mut().for_each(|scaling| scaling.persist(archive));
        if self.now.model.has_stages() {
            archive.walk("stages/steps", |cursor| {
                cursor.numbers([&mut self.elements.closing_speed, &mut self.elements.settling_step])
            });
            self.relaxation.persist(archive);
            self.descent.persist(archive);
        }
        self.loads.persist(&self.now.model, archive);
        self.misfits.persist(&self.now.model, archive);
        self.heat.iter_mut().for_each(|heat| heat.persist(archive));
        self.gauges.persist(archive);
        self.rigid.persist(archive);
        self.joints.persist(archive);
        self.now.domain.persist(&self.now.model, archive);
        self.with_surfaces(|surfaces, scene| surfaces.persist(scene, archive));
        self.topology.persist(archive);
        self.record.persist(&self.now.model, archive);
        self.workers.persist(archive);
        self.migrator.persist(archive);
    }

    pub(crate) fn save(&mut self, writer: &mut CheckpointWriter) {
        self.note_openings();
        self.topology.save_mesh(&self.now.model, self.now.ranks(), writer);
        writer.numbers(ORDER, &Vec::from_iter(self.now.domain.order.iter().map(|&block| f64::from(block))));
        let mut archive = Archive::new(Store::ToFile(writer), self.now.ranks());
        persist_course(&mut self.now.model.course.clone(), &self.now.model, &mut archive);
        self.persist(&mut archive);
    }

    /// Takes a new simulation to where a checkpoint of the same model stands.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), ResumeError> {
        let (mut course, mut archive) =
            (Course::default(), Archive::new(Store::FromFile(checkpoint), self.now.ranks()));
        persist_course(&mut course, &self.now.model, &mut archive);
        archive.close().map_err(|name| checkpoint.misfit(&name))?;
        if !course.passed.is_empty() {
            self.follow(course);
        }
        let model = self.topology.restore_mesh(&self.now.model, self.now.ranks(), checkpoint)?;
        if model.is_some() || self.now.model.present() > 0 {
            model.into_iter().for_each(|model| self.now.model = model);
            self.rebuild(None);
        }
        let order = Vec::from_iter(checkpoint.numbers(ORDER)?.iter().map(|&block| block as u32));
        let mut sorted = order.clone();
        sorted.sort_unstable();
        if sorted != self.now.domain.order {
            return Err(checkpoint.misfit(ORDER));
        }
        if order != sorted {
            self.rebuild(Some(order));
        }
        let mut archive = Archive::new(Store::FromFile(checkpoint), self.now.ranks());
        self.persist(&mut archive);
        self.elements.watched = None;
        self.record.seconds.total = self.record.seconds.r#loop + self.record.seconds.output;
        archive.close().map_err(|name| checkpoint.misfit(&name))
    }

    /// Makes the domain anew and gives it its first update, after which its elements can take a stored state.
    fn rebuild(&mut self, order: Option<Vec<u32>>) {
        self.build(order);
        self.element_phase();
    }
}
