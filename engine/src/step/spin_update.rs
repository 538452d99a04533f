//! The turning of one block's nodes in the node phase: add up their moments in block order, and find their next angular velocities.

use crate::{
    Drive,
    domain::{
        fields::BlockFields,
        node_block::{Constraint, NodeBlock},
    },
    model::nodal_fields::SPIN_HOLD,
    step::{
        clock::Clock, energy::SplitWork, moved_nodes::MovedNodes, node_update::NodeInput,
        restraints::NodeReport,
    },
};
use brunt_elements::kernel::NodeForce;
use brunt_mesh::Vector;

/// `moments` is scratch memory.
pub(super) fn update(
    index: usize,
    block: &mut NodeBlock,
    fields: &mut BlockFields,
    input: &NodeInput,
    moments: &mut Vec<NodeForce>,
    report: &mut NodeReport,
) {
    let (restraints, clock) = (&input.restraints, &input.restraints.clock);
    sum_moments(index, block, input, moments);
    let mut add =
        |place: usize, moment: Vector| (0..3).for_each(|axis| moments[place].0[axis] += moment[axis]);
    for couple in &block.couples {
        let (place, [before, now]) = (usize::from(couple.node), &input.loads[couple.load as usize]);
        add(place, now.twist * couple.share);
        report.external_work.past +=
            0.5 * couple.share * clock.last * (before.twist + now.twist).dot(&fields.spin(place).next);
    }
    for dashpot in &block.dashpots {
        let spin = fields.spin(dashpot.node.into());
        add(dashpot.node.into(), spin.next * (spin.inertia * braking(dashpot.rate, clock)));
    }
    for place in (0..block.count()).take_while(|_| input.hold != 0.0) {
        let (spin, hold) = (
            *fields.spin(place),
            fields.get(SPIN_HOLD).map_or(Vector::zeros(), |own| Vector::from_column_slice(&own[place])),
        );
        let hold = hold * (input.hold * spin.inertia);
        add(place, hold);
        report.damping_loss.past -= hold.dot(&spin.next) * clock.last;
    }
    let span = clock.span();
    for (spin, &NodeForce([x, y, z, added])) in fields.spins_mut().zip(&*moments) {
        if input.is_heavier {
            (spin.inertia, report.scaling) =
                (spin.inertia + added, report.scaling + 0.5 * added * spin.next.norm_squared());
        }
        (spin.turned, spin.last) = (spin.turned + spin.next * clock.last, spin.next);
        spin.next += Vector::new(x, y, z) * if spin.inertia > 0.0 { span / spin.inertia } else { 0.0 };
    }
    block.support_moments.clear();
    // A rigid body sees to the supports of its nodes.
    for &Constraint { node, drives } in &block.spin_constraints {
        if !block.is_rigid(node) {
            let spin = fields.spin_mut(node.into());
            let given = Vector::from_fn(|axis, _| {
                restraints.driven_spin(drives[axis], axis).unwrap_or(spin.next[axis])
            });
            let impulse = (given - std::mem::replace(&mut spin.next, given)) * spin.inertia;
            if drives.iter().any(|drive| matches!(drive, Drive::Rotation(_))) || spin.last != Vector::zeros()
            {
                report.external_work +=
                    SplitWork::of_impulse(impulse, spin.last, given, restraints.past_share);
            }
            block.support_moments.extend(restraints.observed.then(|| (node, impulse / span)));
        }
    }
}

/// The moment of mass damping per inertia and angular velocity of the last step. It never turns a node back.
fn braking(rate: f64, clock: &Clock) -> f64 {
    -rate / (1.0 + rate * clock.span())
}

fn sum_moments(index: usize, block: &NodeBlock, input: &NodeInput, moments: &mut Vec<NodeForce>) {
    let blocks = input.elements.blocks;
    moments.clear();
    moments.extend_from_slice(blocks[index].moments.get(..block.count()).unwrap_or_default());
    moments.resize(block.count(), NodeForce::default());
    let mut add = |node: u16, from: &NodeForce| {
        (0..4).for_each(|entry| moments[usize::from(node)].0[entry] += from.0[entry])
    };
    let mut rest = &block.shared_nodes[..];
    for share in &block.shares {
        let (targets, later) = rest.split_at(share.sources.len());
        let sources =
            blocks[share.block as usize].moments.get(share.sources.start.into()..).unwrap_or_default();
        targets.iter().zip(sources).for_each(|(&node, from)| add(node, from));
        rest = later;
    }
    block
        .foreign_shares
        .iter()
        .for_each(|&(source, node)| add(node, &input.elements.foreign_moments[source as usize]));
}

impl MovedNodes<'_, '_> {
    /// Returns what mass damping has taken from their turning, once that is final.
    pub(super) fn conclude_spin_damping(&self, clock: &Clock) -> SplitWork {
        let mut loss = SplitWork::default();
        for dashpot in self.dashpots.iter().take_while(|_| self.fields.has_spins() && clock.next > 0.0) {
            let spin = self.fields.spin(dashpot.node.into());
            let impulse = spin.last * (spin.inertia * braking(dashpot.rate, clock) * clock.span());
            loss += SplitWork::of_impulse(-impulse, spin.last, spin.next, clock.past_share());
        }
        loss
    }
}
