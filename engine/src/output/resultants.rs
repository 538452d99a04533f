//! The forces and moments of supports and contact on the nodes of a probe. Few nodes have any, so the sums go by those.

use crate::{
    NodeField, Probe, Reduce,
    domain::node_block::{Node, Reaction},
    model::probe::Tally,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};

/// Σ f, Σ x × f, Σ m x and Σ m over some nodes, and the corners of their box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Resultant {
    force: Vector,
    moment: Vector,
    first_moment: Vector,
    mass: f64,
    min: Vector,
    max: Vector,
}

impl Default for Resultant {
    fn default() -> Self {
        Self { min: Vector::repeat(f64::MAX), max: Vector::repeat(f64::MIN), ..Self::zeroed() }
    }
}

/// A probe's members in one block.
pub(super) struct Members<'a> {
    /// Their places among the block's nodes, and for each of those whether it is one.
    pub places: &'a [u16],
    pub is_member: &'a [bool],
    pub nodes: &'a [Node],
    pub reactions: &'a [Reaction],
    pub support_moments: &'a [(u16, Vector)],
}

impl Members<'_> {
    fn forces(&self, field: NodeField) -> impl Iterator<Item = (&Node, Vector)> {
        let is_of_contact = matches!(field, NodeField::ContactForce | NodeField::ContactMoment);
        let own =
            self.reactions.iter().filter(|own| self.is_member.get(usize::from(own.node)) == Some(&true));
        own.map(move |own| {
            (&self.nodes[usize::from(own.node)], if is_of_contact { own.contact } else { own.support })
        })
    }

    /// Of one component of a force.
    pub fn tally(&self, field: NodeField, axis: usize, reduce: Reduce) -> Tally {
        let (mut tally, mut count, mut mass) = (Tally::EMPTY, 0, 0.0);
        for (node, force) in self.forces(field) {
            (tally, count, mass) = (tally.add(force[axis], node.mass), count + 1, mass + node.mass);
        }
        let others = self.places.iter().take_while(|_| reduce == Reduce::Mean);
        let others = others.map(|&place| self.nodes[usize::from(place)].mass).sum::<f64>() - mass;
        if count < self.places.len() { tally.add(0.0, others) } else { tally }
    }

    pub fn resultant(&self, field: NodeField, probe: &Probe, mass: impl Fn(usize) -> f64) -> Resultant {
        let mut sum = Resultant::default();
        for (node, force) in self.forces(field) {
            (sum.force, sum.moment) = (sum.force + force, sum.moment + node.position.cross(&force));
        }
        let held =
            self.support_moments.iter().filter(|own| self.is_member.get(usize::from(own.0)) == Some(&true));
        held.take_while(|_| field == NodeField::ReactionMoment).for_each(|own| sum.moment += own.1);
        for &place in self.places.iter().take_while(|_| probe.centre.is_none()) {
            let (node, mass) = (&self.nodes[usize::from(place)], mass(place.into()));
            (sum.first_moment, sum.mass) = (sum.first_moment + node.position * mass, sum.mass + mass);
            (sum.min, sum.max) = (sum.min.inf(&node.position), sum.max.sup(&node.position));
        }
        sum
    }
}

impl Resultant {
    pub fn join(self, other: &Self) -> Self {
        Self {
            force: self.force + other.force,
            moment: self.moment + other.moment,
            first_moment: self.first_moment + other.first_moment,
            mass: self.mass + other.mass,
            min: self.min.inf(&other.min),
            max: self.max.sup(&other.max),
        }
    }

    /// The moment about the `probe`'s centre, or else the centre of mass. Nodes that are picked from a part have the masses of whatever cells lie
    /// behind them, so their centre is the middle of their box.
    pub fn moment_about(&self, probe: &Probe) -> Vector {
        let own = if probe.is_whole {
            self.first_moment / self.mass.max(f64::MIN_POSITIVE)
        } else {
            0.5 * (self.min + self.max)
        };
        self.moment - probe.centre.unwrap_or(own).cross(&self.force)
    }
}
