//! The six equations of one body.
//!
//! With h = (r, 1) for a node at r from the centre of mass, its velocity is A h, where A = [W | V] and I + W Δt is a
//! rotation. W is [ω]× plus a small remainder, which is found by iteration. Supports and motions enter as normal
//! equations, so any number of them may say the same thing; their impulse is the least that does the job.

use crate::domain::{node_block::Node, spins::Spin};
use brunt_mesh::{Bounds, Vector};
use nalgebra::{Matrix3, Matrix3x4, Matrix3x6, Matrix4, Matrix4x6, Matrix6, Vector6};

/// A vector that is linear in space: this times (r, 1).
pub(super) type Field = Matrix3x4<f64>;

/// A direction counts as held if this share of the firmest one's mass is held along it. Less is rounding.
const HELD: f64 = 1e-12;

/// Sums over nodes, with h = (r, 1).
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Sums {
    /// Σ m h hᵀ and Σ m v hᵀ.
    pub mass: Matrix4<f64>,
    pub momentum: Field,
    /// The latter with the velocities of the last step.
    pub last: Field,
    /// For each axis, the same over the nodes that are driven along it, with the velocity that they are given.
    held: [Matrix4<f64>; 3],
    given: Field,
    /// The same as `held` for the nodes that are turned about an oblique axis and are free along it, and that axis times their mass.
    turned: Matrix4<f64>,
    axis: Vector,
    pub bounds: Bounds,
}

impl Sums {
    pub const EMPTY: Self = {
        let (square, field) = (nalgebra::ArrayStorage([[0.0; 4]; 4]), nalgebra::ArrayStorage([[0.0; 3]; 4]));
        let (square, field) = (Matrix4::from_array_storage(square), Field::from_array_storage(field));
        Self {
            mass: square,
            momentum: field,
            last: field,
            held: [square; 3],
            given: field,
            turned: square,
            axis: Vector::new(0.0, 0.0, 0.0),
            bounds: Bounds::EMPTY,
        }
    };

    #[inline(always)]
    pub fn add(&mut self, node: &Node, last: Vector, arm: Vector, given: [Option<f64>; 3]) {
        let weighted = arm.push(1.0).transpose() * node.mass;
        let square = arm.push(1.0) * weighted;
        self.mass += square;
        self.momentum += node.velocity * weighted;
        self.last += last * weighted;
        self.bounds = self.bounds.join(&Bounds { min: arm, max: arm });
        for axis in 0..3 {
            if let Some(given) = given[axis] {
                self.held[axis] += square;
                (0..4).for_each(|column| self.given[(axis, column)] += given * weighted[column]);
            }
        }
    }

    /// Adds the turning of a node, as that of a small ball. About some axes it may be `given`.
    pub fn add_spin(&mut self, spin: &Spin, given: [Option<f64>; 3]) {
        let half = 0.5 * spin.inertia;
        self.mass += Matrix4::from_diagonal(&Vector::repeat(half).push(0.0));
        self.momentum += (spin.next * half).cross_matrix().fixed_resize(0.0);
        self.last += (spin.last * half).cross_matrix().fixed_resize(0.0);
        for (axis, given) in given.into_iter().enumerate().filter_map(|own| Some((own.0, own.1?))) {
            let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
            for (row, column, sense) in [(last, next, 1.0), (next, last, -1.0)] {
                self.held[row][(column, column)] += half;
                self.given[(row, column)] += sense * given * half;
            }
        }
    }

    /// Makes a node that has been added as free one that is turned about an oblique `axis`, with this velocity across it.
    pub fn turn(&mut self, node: &Node, arm: Vector, axis: Vector, velocity: Vector) {
        let weighted = arm.push(1.0).transpose() * node.mass;
        self.turned += arm.push(1.0) * weighted;
        self.given += velocity * weighted;
        self.axis += axis * node.mass;
    }

    /// What takes a vector across that axis.
    fn across(&self) -> Matrix3<f64> {
        let axis = self.axis.try_normalize(0.0).unwrap_or_default();
        Matrix3::identity() - axis * axis.transpose()
    }

    pub fn join(&self, other: &Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            momentum: self.momentum + other.momentum,
            last: self.last + other.last,
            held: [0, 1, 2].map(|axis| self.held[axis] + other.held[axis]),
            given: self.given + other.given,
            turned: self.turned + other.turned,
            axis: self.axis + other.axis,
            bounds: self.bounds.join(&other.bounds),
        }
    }

    /// The same about the centre of mass, and the matrix that takes h there.
    fn centred(&self) -> (Self, Matrix4<f64>) {
        let shift = Matrix4::new_translation(&(self.mass.column(3).xyz() / -self.mass.m44));
        let square = |sum: Matrix4<f64>| shift * sum * shift.transpose();
        let [momentum, last, given] =
            [self.momentum, self.last, self.given].map(|sum| sum * shift.transpose());
        (
            Self {
                mass: square(self.mass),
                momentum,
                last,
                held: self.held.map(square),
                given,
                turned: square(self.turned),
                ..*self
            },
            shift,
        )
    }
}

/// Row `axis` of [[ω]× | V] is this times (V, ω).
fn row_of(axis: usize) -> Matrix4x6<f64> {
    let (mut row, next, last) = (Matrix4x6::zeros(), (axis + 1) % 3, (axis + 2) % 3);
    (row[(3, axis)], row[(last, 3 + next)], row[(next, 3 + last)]) = (1.0, 1.0, -1.0);
    row
}

fn field_of(motion: &Vector6<f64>) -> Field {
    Field::from_rows(&[0, 1, 2].map(|axis| (row_of(axis) * motion).transpose()))
}

/// The resultant and moment of Σ f hᵀ.
fn resultant(sum: &Field) -> Vector6<f64> {
    (0..3).map(|axis| row_of(axis).tr_mul(&sum.row(axis).transpose())).sum()
}

#[derive(Clone)]
pub(super) struct Dynamics {
    sums: Sums,
    shift: Matrix4<f64>,
    step: f64,
    damping: f64,
    inertia: Matrix6<f64>,
    /// The change of (V, ω) per impulse, along the free directions; and the inverse of the normal equations.
    mobility: Matrix6<f64>,
    grip: Matrix6<f64>,
    /// What walls have added.
    impulse: Vector6<f64>,
    motion: Vector6<f64>,
    remainder: Field,
}

impl Dynamics {
    /// Sums that are not numbers give a motion that is none either, which stops the run.
    /// Mass damping takes `damping` times the momenta before and after.
    pub fn new(sums: &Sums, step: f64, damping: f64) -> Self {
        let (mut sums, shift) = sums.centred();
        (sums.mass, sums.momentum) = (sums.mass * (1.0 + damping), sums.momentum - sums.last * damping);
        let normal = |of: &dyn Fn(usize) -> Matrix4<f64>| {
            (0..3).map(|axis| row_of(axis).tr_mul(&of(axis)) * row_of(axis)).sum()
        };
        let (inertia, mut held): (Matrix6<f64>, Matrix6<f64>) =
            (normal(&|_| sums.mass), normal(&|axis| sums.held[axis]));
        if sums.axis != Vector::zeros() {
            let (across, pairs) = (sums.across(), (0..9).map(|entry| (entry / 3, entry % 3)));
            held += pairs
                .map(|(i, j)| row_of(i).tr_mul(&sums.turned) * row_of(j) * across[(i, j)])
                .sum::<Matrix6<f64>>();
        }
        let split = || {
            let whiten = inertia.cholesky()?.l().solve_lower_triangular(&Matrix6::identity())?;
            let modes = (whiten * held * whiten.transpose()).try_symmetric_eigen(f64::EPSILON, 500)?;
            let (basis, least) = (whiten.tr_mul(&modes.eigenvectors), HELD * modes.eigenvalues.max());
            let of = |value: &dyn Fn(f64) -> f64| {
                basis * Matrix6::from_diagonal(&modes.eigenvalues.map(value)) * basis.transpose()
            };
            Some([
                of(&|held| if held > least { 0.0 } else { 1.0 }),
                of(&|held| if held > least { 1.0 / held } else { 0.0 }),
            ])
        };
        let [mobility, grip] = split().unwrap_or([Matrix6::repeat(f64::NAN); 2]);
        let (impulse, motion, remainder) = (Vector6::zeros(), Vector6::zeros(), Field::zeros());
        let mut dynamics =
            Self { sums, shift, step, damping, inertia, mobility, grip, impulse, motion, remainder };
        dynamics.motion = dynamics.solved();
        dynamics
    }

    fn momentum(&self) -> Vector6<f64> {
        resultant(&(self.sums.momentum - self.remainder * self.sums.mass)) + self.impulse
    }

    fn solved(&self) -> Vector6<f64> {
        let mut lacking =
            Field::from_rows(&[0, 1, 2].map(|axis| self.remainder.row(axis) * self.sums.held[axis]));
        if self.sums.axis != Vector::zeros() {
            lacking += self.sums.across() * self.remainder * self.sums.turned;
        }
        self.mobility * self.momentum() + self.grip * resultant(&(self.sums.given - lacking))
    }

    /// Makes the rotation exact by Cayley's formula, and tells whether the motion then still holds.
    pub fn close_rotation(&mut self) -> bool {
        let (spin, old) = (self.motion.fixed_rows::<3>(3).cross_matrix(), self.remainder);
        let exact: Matrix3<f64> =
            (spin + spin * spin * (0.5 * self.step)) / (1.0 + (spin * self.step).norm_squared() / 8.0);
        self.remainder.fixed_columns_mut::<3>(0).copy_from(&(exact - spin));
        let holds = (self.remainder - old).norm() <= 1e-14 * spin.norm();
        self.motion = if holds { self.motion } else { self.solved() };
        holds
    }

    /// The velocity per (V, ω) of the node at `arm` from the anchor.
    pub fn lever(&self, arm: Vector) -> Matrix3x6<f64> {
        Matrix3x6::from_rows(&[0, 1, 2].map(|axis| (self.shift * arm.push(1.0)).tr_mul(&row_of(axis))))
    }

    /// The change of a node's velocity per impulse on it.
    pub fn compliance(&self, lever: &Matrix3x6<f64>) -> Matrix3<f64> {
        lever * self.mobility * lever.transpose()
    }

    pub fn push(&mut self, lever: &Matrix3x6<f64>, impulse: Vector) {
        let impulse = lever.tr_mul(&impulse);
        self.impulse += impulse;
        self.motion += self.mobility * impulse;
    }

    pub fn twist(&mut self, moment: Vector) {
        let impulse = Vector6::new(0.0, 0.0, 0.0, moment.x, moment.y, moment.z);
        self.impulse += impulse;
        self.motion += self.mobility * impulse;
    }

    /// The velocity, as a field about the anchor.
    pub fn velocity(&self) -> Field {
        (field_of(&self.motion) + self.remainder) * self.shift
    }

    /// The velocity that it had in the last step, as a field about the anchor. Seen from its end, a chord has the opposite remainder.
    pub fn last_velocity(&self) -> Field {
        let momentum = resultant(&(self.sums.last * (1.0 + self.damping) + self.remainder * self.sums.mass));
        let motion = self.inertia.cholesky().map_or(self.motion, |factors| factors.solve(&momentum));
        (field_of(&motion) - self.remainder) * self.shift
    }

    /// The impulse per mass on the nodes that are driven, along their driven axes.
    pub fn holding(&self) -> Field {
        field_of(&(self.grip * (self.inertia * self.motion - self.momentum()))) * self.shift
    }

    pub fn damping_loss(&self) -> f64 {
        let inertia = self.inertia / (1.0 + self.damping);
        let Some(factors) = Some(inertia).filter(|_| self.damping > 0.0).and_then(Matrix6::cholesky) else {
            return 0.0;
        };
        let sum = factors.solve(&resultant(&self.sums.last)) + self.motion;
        0.5 * self.damping * sum.dot(&(inertia * sum))
    }

    /// A bound on the speed of any node.
    pub fn speed(&self) -> f64 {
        self.motion.xyz().norm() + self.motion.fixed_rows::<3>(3).norm() * self.sums.bounds.size().norm()
    }

    /// The centre of mass and the box around the nodes, from the anchor.
    pub fn centre(&self) -> Vector {
        -self.shift.column(3).xyz()
    }

    pub fn bounds(&self) -> Bounds {
        self.sums.bounds
    }

    pub fn mobility(&self) -> Matrix6<f64> {
        self.mobility
    }

    pub fn mass(&self) -> f64 {
        self.sums.mass.m44
    }
}

/// The angular velocity of a field, or the like.
pub(super) fn spin_of(field: &Field) -> Vector {
    Vector::new(field.m32 - field.m23, field.m13 - field.m31, field.m21 - field.m12) * 0.5
}
