//! From one stage to the next.
//!
//! The step that closes a stage has found its velocities under the old loads. They are taken back to the present, and a step of next to
//! no length leads into the new stage, which then starts as a run does.

use crate::{
    Cause, Course, Ending, Model, Simulation, Stop,
    checkpoint::archive::Archive,
    domain::{Domain, node_block::present_velocity},
    model::stage::{Passed, TiedPlace},
    simulation::setup::closing_speed,
    step::{relaxation::Relaxation, scaling::shed_mass},
    topology::change::MeshChange,
};
use brunt_mesh::Vector;
use nalgebra::Vector4;
use std::collections::BTreeMap;

/// The step between two stages, over an ordinary one.
const SEAM: f64 = 1e-5;
/// The deepest that a wall may lie in a part as one of them comes, over the mean size of a cell.
const FORGIVEN: f64 = 2e-3;

impl Simulation {
    /// Takes the place of [`Self::end_step`] after the step that has closed a stage.
    pub(crate) fn begin_next_stage(&mut self) {
        let _span = tracing::debug_span!("stage", step = self.now.clock.steps).entered();
        let (course, had_settled) = (self.course_with_next_stage(), self.now.model.stage().settles());
        self.stand_at_present();
        let kept = self.kinetic_energy();
        if had_settled {
            shed_mass(&mut self.now.model, &mut self.now.domain);
            self.elements.added_mass.present.fill(0.0);
        }
        self.follow(course);
        let (model, present) = (&self.now.model, self.now.model.present());
        let is_still = Vec::from_iter(
            model.body.parts.iter().map(|part| part.is_absent || had_settled || model.stage().settles()),
        );
        self.stop_parts(&is_still);
        self.ledger.damping.past += kept - self.kinetic_energy();

        let model = &self.now.model;
        let ties = model.loading.contact.iter().flat_map(|contact| &contact.ties);
        let has_other_surface = model.stages[present].absent_parts != model.stages[present - 1].absent_parts
            || { ties }.any(|tie| tie.stages.contains(present) != tie.stages.contains(present - 1));
        let domain = &self.now.domain;
        self.change_mesh(MeshChange::restaging(
            domain.node_slots.len(),
            domain.order.clone(),
            has_other_surface,
        ));

        let before = self.kinetic_energy();
        self.launch_parts();
        self.ledger.external.past += self.kinetic_energy() - before;
        self.now.domain.refresh_ghosts();
        self.begin_stage();
        self.trouble = self.check_arrivals().err();
    }

    /// Starts what each stage has anew, once its nodes have their velocities.
    pub(super) fn begin_stage(&mut self) {
        let Self { now, elements, .. } = self;
        (self.relaxation, self.loads.hold, elements.settling_step) = (Relaxation::default(), 0.0, 0.0);
        elements.is_static = now.model.stage().settles();
        elements.closing_speed = closing_speed(&now.model, &now.domain);
        elements.scaling.iter_mut().for_each(|own| own.begin_stage(now.model.body.parts.len()));
        self.descent = Default::default();
        self.misfits.begin_stage();
    }

    /// Takes all copies of the model, and the walls, to the stage that a `course` has come to.
    pub(super) fn follow(&mut self, course: Course) {
        self.topology.follow(&course);
        self.now.model.follow(course);
        self.loads.enter(&self.now.model);
        self.elements.is_static = self.now.model.stage().settles();
    }

    fn course_with_next_stage(&self) -> Course {
        let model = &self.now.model;
        let (mut course, body, next) = (model.course.clone(), &model.body, model.present() + 1);
        course.passed.push(self.passed());
        let ties = model.loading.contact.iter().flat_map(|contact| &contact.ties);
        let beginning = ties.filter(|tie| tie.stages.contains(next) && !tie.stages.contains(next - 1));
        let cells =
            Vec::from_iter(beginning.flat_map(|tie| tie.sides.iter().flatten()).map(|face| face.cell));
        let borrowed = self.now.domain.borrow(body, body.nodes_of(cells.iter().copied()));
        let nodes = BTreeMap::from_iter(
            cells.iter().flat_map(|&cell| body.nodes_of([cell]).map(move |node| (node, cell))),
        );
        course.tied_places.extend(nodes.into_iter().map(|(node, cell)| TiedPlace {
            stage: next,
            part: body.part_of(cell as usize),
            start: body.starts()[node as usize],
            position: borrowed.position(node),
        }));
        course
    }

    /// How much of the present stage is over. For one that settles, the ramp is the first half and the fall of the residual the second.
    pub(crate) fn share_of_stage(&self) -> f64 {
        let (model, Relaxation { level, residual, .. }) = (&self.now.model, self.relaxation);
        match model.stage().ending {
            Ending::After { duration, .. } => {
                (self.now.clock.time - model.before(model.present()).time) / duration
            }
            Ending::AtRest { .. } if level < 1.0 => 0.5 * level,
            Ending::AtRest { residual: wanted } => 0.5 + 0.5 * (residual.ln() / wanted.ln()).clamp(0.0, 1.0),
        }
    }

    /// How the present stage stands.
    pub(super) fn passed(&self) -> Passed {
        let (model, clock) = (&self.now.model, &self.now.clock);
        Passed {
            time: clock.time,
            steps: clock.steps,
            curve_time: model.curve_time(clock.time),
            residual: self.relaxation.residual,
        }
    }

    /// Gives all that moves the velocity that it has at the present, and takes the step to the next stage.
    fn stand_at_present(&mut self) {
        let Self { now, ledger, loads, .. } = self;
        let past = now.clock.past_share();
        for (block, &first) in now.domain.node_blocks.iter().zip(&now.domain.node_bounds) {
            for (node, &last) in now.domain.nodes[first as usize..].iter_mut().zip(&block.last_velocities) {
                node.velocity = present_velocity(last, node.velocity, past);
            }
        }
        now.domain.change_spins(|_, spin, _| spin.next = present_velocity(spin.last, spin.next, past));
        self.rigid.stand_at(past);
        ledger.drop_future();
        now.clock.plan(SEAM * now.clock.next, f64::INFINITY);
        for (motion, wall) in loads.wall_motions.iter_mut().zip(&mut loads.walls) {
            motion.place(wall, now.clock.next);
            motion.conclude(wall);
        }
        now.clock.tick();
        (now.clock.is_stage_over, self.is_level_passed) = (false, false);
        self.record.element_steps += now.domain.live_cells as u64;
    }

    fn kinetic_energy(&self) -> f64 {
        self.now.domain.kinetic_energy() - self.rigid.excess_energy(1.0)
    }

    /// Stops each part that `is_still`. Parts that share nodes are so together.
    fn stop_parts(&mut self, is_still: &[bool]) {
        let Domain { element_blocks, node_blocks, node_bounds, nodes, .. } = &mut self.now.domain;
        for ((elements, block), &first) in element_blocks.iter().zip(&*node_blocks).zip(&*node_bounds) {
            if is_still[elements.part] {
                nodes[first as usize..][..block.count()]
                    .iter_mut()
                    .for_each(|node| node.velocity = Vector::zeros());
            }
        }
        let parts = Vec::from_iter(element_blocks.iter().map(|block| block.part));
        self.now.domain.change_spins(|block, spin, _| spin.next *= f64::from(!is_still[parts[block]]));
        self.rigid.set_spins(|part| is_still[part].then(Vector::zeros));
    }

    /// Gives the parts whose first stage this is their initial velocities, about the centres of mass that they have now.
    fn launch_parts(&mut self) {
        let (model, domain) = (&self.now.model, &mut self.now.domain);
        for (index, part) in model.body.parts.iter().enumerate() {
            let [velocity, spin] = model.launch_of(index);
            if [velocity, spin] == [Vector::zeros(); 2] {
                continue;
            }
            let mut masses = BTreeMap::<u32, f64>::new();
            for cell in part.cells.clone() {
                for (corner, mass) in model.body.nodes_of([cell as u32]).zip(model.body.corner_masses(cell)) {
                    let own = domain.bearers(&model.body.mesh, corner).filter(|own| domain.owns(own.0));
                    own.for_each(|(node, share)| *masses.entry(node).or_default() += mass * share);
                }
            }
            let mut moments = vec![Vector4::zeros(); domain.node_blocks.len()];
            for (&node, mass) in &masses {
                moments[domain.locate_node(node).0] +=
                    domain.position(&model.body.mesh, node).push(1.0) * *mass;
            }
            let moment = domain.sum(|block| moments[block]);
            for (node, mass) in masses {
                let slot = domain.node_slots[node as usize] as usize;
                if part.is_structural() {
                    domain.fields.spin_mut(slot).next += spin * (mass / domain.real_masses[slot]);
                }
                let (share, node) = (mass / domain.real_masses[slot], &mut domain.nodes[slot]);
                node.velocity += (velocity + spin.cross(&(node.position - moment.xyz() / moment.w))) * share;
            }
        }
        self.rigid.set_spins(|part| Some(model.launch_of(part)[1]).filter(|spin| *spin != Vector::zeros()));
    }

    /// Fails if what comes with the present stage has no room, or nothing to act on.
    fn check_arrivals(&mut self) -> Result<(), Stop> {
        let (model, domain) = (&self.now.model, &self.now.domain);
        let (loading, body, present) = (&model.loading, &model.body, model.present());
        let comes = |part: usize| {
            !body.parts[part].is_absent && model.stages[present - 1].absent_parts.contains(&part)
        };
        for (index, (given, wall)) in loading.walls.iter().zip(&self.loads.walls).enumerate() {
            let is_new =
                |cell: u32| !given.stages().contains(present - 1) || comes(body.part_of(cell as usize));
            let depth = |cell: u32| {
                let is_met = is_new(cell) && !body.is_gone(cell as usize);
                let nodes = body.nodes_of([cell]).filter(|_| is_met);
                nodes
                    .map(|node| {
                        wall.overlap(
                            domain.position(&body.mesh, node),
                            Vector::zeros(),
                            0.0,
                            body.fittings.standoff(node),
                        )
                    })
                    .fold(0.0, f64::max)
            };
            let deepest = self.now.highest(
                domain
                    .partition
                    .live_cells(body)
                    .map(|cell| brunt_loadbalance::Entry(cell.into(), depth(cell))),
            );
            if deepest.1 > FORGIVEN * self.extent.cell {
                return Err(
                    self.stop(Cause::ComesIntoWall { wall: index, depth: deepest.1 }, deepest.0 as u32)
                );
            }
        }
        let spreads =
            loading.forces.iter().chain(&loading.torques).map(|own| (&own.spread, own.timing.stages));
        let ends = loading.springs.iter().flat_map(|own| own.ends.iter().map(|end| (end, own.stages)));
        let sets = loading.driven.iter().map(|own| (own.set.nodes.is_empty(), own.stages));
        let mut selections =
            spreads.chain(ends).map(|(spread, stages)| (spread.is_empty(), stages)).chain(sets);
        if selections.any(|(is_empty, stages)| is_empty && stages.first() == present) {
            let part = body.parts.iter().find(|part| part.remeshing.is_some()).unwrap_or(&body.parts[0]);
            return Err(self.stop(Cause::LostSelection, part.cells.start as u32));
        }
        let Some(surfaces) = &mut self.surfaces else { return Ok(()) };
        if let Some(cell) = surfaces.outside.loose_tie {
            return Err(self.stop(Cause::LooseTie, cell));
        }
        let found = (0..body.parts.len())
            .any(comes)
            .then(|| surfaces.audit(model, domain, &mut self.workers.team))
            .flatten();
        match found.filter(|own| own.cells.iter().any(|&cell| comes(body.part_of(cell as usize)))) {
            Some(own) => {
                Err(self
                    .stop(Cause::ComesIntoPart { other: body.part_of(own.cells[1] as usize) }, own.cells[0]))
            }
            None => Ok(()),
        }
    }
}

/// Saves or restores how far a run has come through its stages.
pub(super) fn persist_course(course: &mut Course, model: &Model, archive: &mut Archive) {
    if !model.has_stages() {
        return;
    }
    archive.rows("stages/passed", &mut course.passed, |cursor, own| {
        cursor.count(&mut own.steps);
        cursor.numbers([&mut own.time, &mut own.curve_time, &mut own.residual]);
    });
    archive.rows("stages/tied_places", &mut course.tied_places, |cursor, own| {
        cursor.count(&mut own.stage);
        cursor.count(&mut own.part);
        cursor.vectors([&mut own.start, &mut own.position]);
    });
    if course.passed.len() >= model.stages.len() {
        archive.refuse("stages/passed");
    }
}
