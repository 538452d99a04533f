//! Hourglass control that cannot create energy: its forces are the derivative of a stored energy, which plastic
//! flow only ever lowers.
//!
//! An element remembers its relaxed shape: each hourglass mode Xₕ of its position as a sum Σ cₕₖ Xₖ of its own axes.
//! Every linear deformation leaves the rest Qₕ = Xₕ − Σ cₕₖ Xₖ zero. The energy is that of the strains which Q stands
//! for, by the unloaded material's moduli, and so bending is exact. Two rules shrink Q:
//! - Where the point flows, it relaxes as the point's own stress does, only faster. In steady flow that leaves a
//!   viscosity of σy / (3 `RELAXATION` ε̇).
//! - Its stresses never exceed those at which a linear profile carries the fully plastic moment. This catches an
//!   element that bends about its own centre, where the point itself never yields.
//!
//! The mean gradient on a warped shape is not the rate of any function of that shape, so rubber would not return from a
//! closed path. Once Q is large, shear is therefore measured with the mean gradient of the relaxed shape, which is.

use crate::{Block, Forces, Lanes, Moduli, Nodes, Point, Real, lanes::dot, simd::*};
use brunt_mesh::Vector;

/// At 1 the element would resist like a fully integrated one does across the direction of flow, which is far too much along it. This
/// value keeps a plastic hinge within a tenth of its limit load. It is tuned for that.
const RELAXATION: f64 = 20.0;

/// The plastic over the elastic section modulus of a rectangle.
const SHAPE_FACTOR: f64 = 1.5;

/// The hourglass strain from which on the relaxed shape's gradient takes over. Below it the two differ too little to matter. It is
/// tuned for rubber on closed paths.
const WARPED: f64 = 0.005;

/// At a taper of 1, a quadrilateral's corner is flat. Beyond this one its relaxed shape no longer follows, so that a material without
/// strength cannot twist it into a bow tie. It is tuned for crushed concrete.
const MOST_TAPER: f64 = 1.5;

/// Stands in for an infinite strength, and stays finite in a product.
const UNYIELDING: f64 = 1e150;

/// The hourglass stresses of one element, in the order of [`HourglassControl::variations`].
pub type Stresses = [f64; 12];

/// The stresses that an element's hourglass control stands for, which refinement hands on.
pub trait HourglassControl {
    /// For each stress: the two of the element's own axes that it is an entry for, and the set of those that it varies
    /// linearly along.
    fn variations(&self) -> &'static [([usize; 2], u8)];

    /// The stresses of an element with this shape and state.
    fn stresses(&self, corners: &[Vector; 8], elasticity: Elasticity, state: &[f64]) -> Stresses;

    /// Makes the state such that an element of this shape has them.
    fn set_stresses(
        &self,
        corners: &[Vector; 8],
        elasticity: Elasticity,
        stresses: &Stresses,
        state: &mut [f64],
    );

    /// The rows for each pack in which [`damp`](Self::damp) keeps its forces.
    fn damping_rows(&self) -> usize;

    /// Just before `resist`: adds the forces of `factor` times the step's change of the hourglass stresses, and sets the points'
    /// `hourglass_work` to their work. That takes the `last` step's forces too, which it replaces.
    fn damp(&self, block: &mut Block, nodes: Nodes, factor: f64, last: &mut [Lanes], forces: &mut Forces);
}

/// The unloaded material as hourglass control sees it.
#[derive(Clone, Copy, Debug)]
pub struct Elasticity {
    /// Lamé's first constant, reduced in plane stress.
    pub lambda: f64,
    /// The shear modulus.
    pub shear: f64,
}

impl Elasticity {
    pub(crate) fn of(moduli: Moduli, plane_stress: bool) -> Self {
        let whole = Self { lambda: moduli.bulk - 2.0 / 3.0 * moduli.shear, shear: moduli.shear };
        Self { lambda: if plane_stress { whole.lateral() } else { whole.lambda }, ..whole }
    }

    /// With one direction free, the stress across a unit strain.
    pub(crate) fn lateral(self) -> f64 {
        2.0 * self.lambda * self.shear / (self.lambda + 2.0 * self.shear)
    }

    /// With one direction free, the stress along a unit strain.
    pub(crate) fn direct(self) -> f64 {
        self.lateral() + 2.0 * self.shear
    }
}

/// How hourglass control treats one part's elements when they are far out of shape.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distortion {
    /// The root of the energy at which an element counts as warped.
    pub warped_root: f64,
    /// The most that |c₀| + |c₁| of a quadrilateral may grow to.
    pub most_taper: f64,
}

impl Distortion {
    /// A material that flows has no shape to return to, and so is never warped.
    pub fn of(elasticity: Elasticity, flows: bool) -> Self {
        let warped_root = (WARPED * (elasticity.direct() / 6.0).sqrt()).max(f64::MIN_POSITIVE);
        Self { warped_root: if flows { f64::INFINITY } else { warped_root }, most_taper: MOST_TAPER }
    }
}

/// The share of its trial value that Q keeps, given the von Mises norm of the trial stresses.
#[inline(always)]
pub(crate) fn kept<S: Simd>(simd: S, point: &Point, norm: Real<S>) -> Real<S> {
    let bearable = point.strength.get(simd).mul_add(SHAPE_FACTOR, 1.0 / UNYIELDING);
    let bearable = bearable.min(Real::splat(simd, UNYIELDING));
    bearable / (bearable * point.flow.get(simd).mul_add(RELAXATION, 1.0)).max(norm)
}

/// The change of Q · X in a step that has moved them by `rest_moved` and `axis_moved`. No rigid motion changes it.
#[inline(always)]
pub(crate) fn change_of_product<S: Simd, const N: usize>(
    [rest, rest_moved]: [[Real<S>; N]; 2],
    [axis, axis_moved]: [[Real<S>; N]; 2],
) -> Real<S> {
    dot(rest_moved, axis) + dot(rest, axis_moved) - dot(rest_moved, axis_moved)
}

/// Whether any element of a pack is warped, given the `root` of its energy after the last step.
#[inline(always)]
pub(crate) fn is_warped<S: Simd>(root: Real<S>, least_root: f64) -> bool {
    root.simd_gt(Real::splat(root.simd, least_root)).any_true()
}

/// How far the relaxed shape's gradient has then taken over, from 0 to 1.
#[inline(always)]
pub(crate) fn warp<S: Simd>(root: Real<S>, least_root: f64) -> Real<S> {
    ((root - least_root) * (1.0 / least_root))
        .max(Real::splat(root.simd, 0.0))
        .min(Real::splat(root.simd, 1.0))
}

/// What an elastic step would do, per reference volume.
#[derive(Clone, Copy)]
pub(crate) struct Trial<S: Simd> {
    /// The energy at its end.
    pub energy: Real<S>,
    /// The root of that.
    pub root: Real<S>,
    /// The forces at its end times its displacement.
    pub power: Real<S>,
}

impl<S: Simd> Trial<S> {
    /// Stores the root of the energy that is left after relaxation, and returns the step's work by the trapezoidal rule.
    ///
    /// The work is the change of energy plus the mean force times the relaxed part of Q. In that, the product of the
    /// old Q and the trial one is E − P / 2 to second order, and obeys Schwarz's inequality.
    #[inline(always)]
    pub fn relax(self, kept: Real<S>, stored: &mut Lanes) -> Real<S> {
        let old = stored.get(kept.simd);
        let bound = old * self.root;
        let product = self.power.mul_add(-0.5, self.energy).min(bound).max(-bound);
        stored.set(kept * self.root);
        (-kept + 1.0).mul_add(product, kept.mul_sub(self.energy, old * old))
    }
}

/// Mode `m` of a cell's position, scaled as in `formulations/modes.rs`.
pub(crate) fn mode_of(corners: &[Vector], m: u8) -> Vector {
    corners.iter().enumerate().map(|(corner, position)| position * sign(m, corner)).sum()
}

/// At a corner, the product of its own coordinates along a set of axes.
pub(crate) fn sign(axes: u8, corner: usize) -> f64 {
    if (axes & ![0_u8, 1, 3, 2, 4, 5, 7, 6][corner]).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}
