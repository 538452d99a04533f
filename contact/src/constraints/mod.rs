//! Conditions on the velocities of nodes. Ties and bonds give lasting ones; the narrow phase gives those of touches.

pub(crate) mod tie;

use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};

/// A node of a constraint, and its weight.
pub(crate) type Term = (u32, f64);

/// A condition on the relative velocity Σ w v of some nodes.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Constraint {
    /// Zero for a tie, which holds in all directions.
    pub normal: Vector,
    /// The relative velocity, less this, must not point against the normal, and is zero if it sticks.
    pub goal: Vector,
    /// How much of the goal along the normal only serves to take out an overlap, and may be [given up](crate::parameters::PATIENCE).
    pub push: f64,
    /// The coefficient of friction of a touch, or the most that a bond pulls.
    pub grip: f64,
    /// The velocity that a bond allows per impulse.
    pub compliance: f64,
    /// The error in velocity that is allowed in any case.
    pub tolerance: f64,
    /// On the first piece: a guess on the way in, and the answer on the way out.
    pub impulse: Vector,
    /// How often the solver has changed that in the present step.
    pub changes: f64,
}

impl Constraint {
    /// Takes the goal of another.
    pub fn aim_like(&mut self, other: &Self) {
        (self.goal, self.push) = (other.goal, other.push);
    }
}

/// What the constraints of a tier are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Tie,
    Bond,
    Touch,
}

impl Kind {
    pub fn of_tier(tier: usize) -> Self {
        [Self::Tie, Self::Bond, Self::Touch][tier.min(2)]
    }
}

/// The constraints of a step, in *tiers*: the ties, the bonds, the touches that go on from the last step, and those that each
/// further look has found.
#[derive(Default)]
pub(crate) struct Constraints {
    pub all: Vec<Constraint>,
    /// Where each tier ends.
    pub ends: Vec<usize>,
    /// The impulses of so many tiers are part of the nodes' velocities.
    pub applied: usize,
    /// Those among them whose goals have changed since the last solve.
    pub retargeted: Vec<u32>,
}

impl Constraints {
    pub fn tier(&self, tier: usize) -> std::ops::Range<usize> {
        tier.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[tier]
    }
}
