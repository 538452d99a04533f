//! Conditions on the velocities of nodes. Ties and bonds give lasting ones; the narrow phase gives those of touches.

pub(crate) mod bond;
pub(crate) mod tie;

use brunt_mesh::Vector;

/// A condition on the relative velocity Σ w v of some nodes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraint {
    /// Zero for a tie, which holds in all directions.
    pub normal: Vector,
    /// The relative velocity, less this, must not point against the normal, and is zero if it sticks.
    pub goal: Vector,
    pub friction: f64,
    /// For a [bond](crate::constraints::bond), in place of friction: the most that it pulls, and the velocity that it allows per impulse.
    pub cohesion: Option<[f64; 2]>,
    /// The error in velocity that is allowed in any case.
    pub tolerance: f64,
    /// On the first piece: a guess on the way in, and the answer on the way out.
    pub impulse: Vector,
}
