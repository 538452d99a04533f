//! What follows each step of a stage that settles: the [relaxation](crate::step::relaxation) judges it, and all that moves is slowed.

use crate::{
    Ending, Model, Simulation,
    domain::Domain,
    model::nodal_fields::{HOLD, SPIN_HOLD},
    step::{
        clock::Clock,
        configuration::Configuration,
        descent::Pass,
        relaxation::{Unrest, Verdict},
    },
};
use brunt_mesh::Vector;

/// A node has struck something if contact has taken this share of its speed in one step.
const STRUCK: f64 = 0.3;

impl Simulation {
    /// Before the clock moves on.
    pub(super) fn relax(&mut self) {
        let Ending::AtRest { residual } = self.now.model.stage().ending else { return };
        let (mut unrest, step) = (self.unrest(), self.now.clock.next);
        if self.relaxation.descends() {
            unrest.residual = self.descent.residual;
        }
        let (is_plain, descends) = (self.is_plain(), self.relaxation.descends());
        let verdict = self.relaxation.judge(
            &unrest,
            step,
            self.extent,
            residual,
            is_plain.then_some(&mut self.descent),
        );
        self.loads.hold = if verdict == Verdict::Weigh { 0.0 } else { 1.0 - self.relaxation.level };
        match &verdict {
            Verdict::Weigh => self.weigh_for_settling(),
            Verdict::Hold => self.hold(),
            Verdict::Scale(_) => {}
            Verdict::Rest => {
                self.now.clock.is_stage_over = true;
                // The row that closes the stage is to show the forces at rest.
                self.begin_row();
            }
            Verdict::GiveUp(cause) => self.trouble = Some(self.stop(cause.clone(), self.now.fastest_cell())),
        }
        let scale = if let Verdict::Scale(scale) = verdict { scale } else { 0.0 };
        // Elements and loads will book their work along the shorter way, though their impulses have acted on the whole velocity. Those of
        // contact and of conjugate gradients are booked in full.
        let gain = if descends {
            self.nodes.sum(&self.now.domain).descent_gain
        } else {
            unrest.gain - self.wall_unrest().gain - unrest.contact_gain
        };
        self.ledger.damping.future += self
            .scale_velocities(scale, unrest.squares - self.wall_unrest().squares)
            - 0.5 * (1.0 - scale) * gain;
    }

    /// Whether nothing acts that conjugate gradients cannot follow: no wall, rigid part, shell, beam, joint, spring, preload or press fit, and no second part
    /// to strike.
    fn is_plain(&self) -> bool {
        let Model { body, loading, .. } = &self.now.model;
        let stage = self.now.model.present();
        let present = || body.parts.iter().filter(|part| !part.is_absent);
        present().all(|part| !part.kernels[0].is_rigid() && !part.is_structural())
            && body.fittings.rigid_sets.is_empty()
            && body.fittings.joints.is_empty()
            && (present().count() == 1 || self.surfaces.is_none())
            && loading.walls.iter().all(|wall| wall.name.is_none() || !wall.stages().contains(stage))
            && loading.preloads.iter().all(|own| !own.timing.stages.contains(stage))
            && loading.springs.iter().all(|own| !own.stages.contains(stage))
            && (stage > 0 || loading.interference.cells.is_empty())
    }

    /// Between the node phase and contact: replaces the velocities by those of conjugate gradients, if the stage uses them.
    pub(super) fn descend(&mut self) {
        if !self.relaxation.descends() {
            return;
        }
        let is_final = !self.has_contact_phase();
        let Configuration { model, domain, clock } = &mut self.now;
        let pass = Pass {
            model,
            domain,
            workers: &mut self.workers,
            clock: *clock,
            cell: self.extent.cell,
            is_final,
        };
        self.descent.step(pass, &mut self.nodes.reports);
    }

    /// Scales the velocities of the next step, whose nodes have this sum of m v². Returns the kinetic energy that this takes.
    fn scale_velocities(&mut self, scale: f64, squares: f64) -> f64 {
        let energy = 0.5 * squares - self.rigid.excess_energy(1.0);
        self.now.domain.pass_over_nodes(true, |pass| {
            let mut nothing = vec![(); self.nodes.reports.len()];
            pass.for_each(&mut self.workers, &mut nothing[..], |_, mut owned, ()| {
                owned.nodes.iter_mut().for_each(|node| node.velocity *= scale);
                if owned.block.turns() {
                    owned.fields.spins_mut().for_each(|spin| spin.next *= scale);
                }
            });
        });
        self.rigid.scale_motion(scale);
        for (motion, wall) in self.loads.wall_motions.iter_mut().zip(&mut self.loads.walls) {
            motion.scale(wall, scale, self.now.clock.next);
        }
        energy * (1.0 - scale * scale)
    }

    fn unrest(&mut self) -> Unrest {
        let (domain, clock) = (&self.now.domain, &self.now.clock);
        let mut blocks = vec![Unrest::default(); domain.node_blocks.len()];
        self.workers.for_each(&mut blocks[..], |_, block, unrest| {
            *unrest = unrest_of(domain, block, clock, self.extent.cell)
        });
        let [has, lacks] = self.misfits.imbalance(&self.now.model);
        domain.sum(|block| blocks[block])
            + self.wall_unrest()
            + Unrest { residual: lacks, reactions: has, ..Unrest::default() }
    }

    fn wall_unrest(&self) -> Unrest {
        let mut sum = Unrest::default();
        for motion in &self.loads.wall_motions {
            for freedom in &motion.freedoms {
                let (velocity, change) = (
                    freedom.direction.dot(&motion.next),
                    freedom.direction.dot(&(motion.next - motion.last)),
                );
                // A moment counts as a force at the rim of the model.
                let arm =
                    if freedom.direction.xyz() == Vector::zeros() { 0.5 * self.extent.whole } else { 1.0 };
                sum = sum
                    + Unrest {
                        squares: freedom.mass * velocity * velocity,
                        gain: freedom.mass * change * velocity,
                        changes: freedom.mass * change * change,
                        residual: freedom.mass * change.abs() / (arm * self.now.clock.span()),
                        speed: velocity.abs() * arm,
                        ..Unrest::default()
                    };
            }
        }
        sum
    }

    /// From the next step on, all elements have the stable step of the largest.
    fn weigh_for_settling(&mut self) {
        self.elements.settling_step = longest_step(&self.now.model, &self.now.domain);
    }

    /// Makes each node and wall remember the opposite of its acceleration in this step, which has been taken from rest.
    fn hold(&mut self) {
        let (per_span, domain) = (1.0 / self.now.clock.span(), &mut self.now.domain);
        let mass = domain.sum(|block| domain.owned_nodes(block).iter().map(|node| node.mass).sum::<f64>());
        domain.pass_over_nodes(false, |pass| {
            let mut nothing = vec![(); self.nodes.reports.len()];
            pass.for_each(&mut self.workers, &mut nothing[..], |_, mut owned, ()| {
                let mut holds = owned.fields.get(HOLD).expect("a model with stages declares it");
                for (place, node) in owned.nodes.iter().enumerate() {
                    holds[place].copy_from_slice((node.velocity * -per_span).as_slice());
                }
                for place in (0..owned.nodes.len()).take_while(|_| owned.block.turns()) {
                    let hold = owned.fields.spin(place).next * -per_span;
                    owned
                        .fields
                        .get(SPIN_HOLD)
                        .into_iter()
                        .for_each(|mut holds| holds[place].copy_from_slice(hold.as_slice()));
                }
            });
        });
        for (motion, given) in self.loads.wall_motions.iter_mut().zip(&self.now.model.loading.walls) {
            let momentum = motion.momentum;
            motion.weigh_for_settling(given, mass);
            motion.hold = motion.along_freedoms(momentum, |own| -per_span / own.mass);
        }
    }
}

/// A moment counts as a force on this `arm`.
fn unrest_of(domain: &Domain, block: usize, clock: &Clock, arm: f64) -> Unrest {
    let (nodes, own, mut sum) = (domain.owned_nodes(block), &domain.node_blocks[block], Unrest::default());
    for (node, last) in nodes.iter().zip(&own.last_velocities).filter(|_| !own.is_absent) {
        let (change, square) = (node.velocity - last, node.velocity.norm_squared());
        sum.mass += node.mass;
        sum.squares += node.mass * square;
        sum.gain += node.mass * change.dot(&node.velocity);
        sum.changes += node.mass * change.norm_squared();
        sum.residual += node.mass * change.norm();
        sum.speed = sum.speed.max(square);
    }
    for spin in domain.owned_spins(block).filter(|_| !own.is_absent) {
        let change = spin.next - spin.last;
        sum.squares += spin.inertia * spin.next.norm_squared();
        sum.gain += spin.inertia * change.dot(&spin.next);
        sum.changes += spin.inertia * change.norm_squared();
        sum.residual += spin.inertia * change.norm() / arm;
    }
    for reaction in &own.reactions {
        let (next, last) =
            (nodes[usize::from(reaction.node)].velocity, own.last_velocities[usize::from(reaction.node)]);
        sum.touching += reaction.contact.norm();
        sum.contact_gain += reaction.contact.dot(&next) * clock.span();
        sum.reactions += reaction.support.norm() + reaction.contact.norm();
        let change = (next - last).norm();
        if reaction.contact != Vector::zeros() && change > STRUCK * last.norm().max(next.norm()) {
            sum.jolt = sum.jolt.max(change);
        }
    }
    Unrest { residual: sum.residual / clock.span(), speed: sum.speed.sqrt(), ..sum }
}

/// The longest stable step that any element has by itself, after an update in which they have noted theirs.
fn longest_step(model: &Model, domain: &Domain) -> f64 {
    let blocks = domain
        .element_blocks
        .iter()
        .filter(|block| !block.kernel.is_rigid() && !model.body.parts[block.part].is_absent);
    let steps =
        blocks.flat_map(|block| (0..block.cells.len()).filter_map(|element| block.state.own_step(element)));
    domain.ranks().reduce(steps.fold(0.0, f64::max), f64::max)
}
