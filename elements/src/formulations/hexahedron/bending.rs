//! The hexahedron's [hourglass](crate::element::hourglass) energy, with the assumed strains of Belytschko and Bindeman (1993).
//!
//! Along each axis c, with a and b the next two, the strains aa, bb and ab vary linearly and are in plane stress, and
//! cc varies bilinearly across it. Leaving out the rest removes shear and volumetric locking, and makes a brick exact in
//! pure bending. With Aₕₖ = Qₕ · Xₖ and pₖ = 1 / |Xₖ|², and hourglass mode k the one that lacks axis k,
//!
//! ε_aa = A_ba p_a, ε_bb = A_ab p_b, γ_ab = (A_aa + A_bb) √(p_a p_b), ε_cc = A_3c p_c.
//!
//! Each counts by the mean square of its shape: 1/3 if that is linear, and 1/9 if bilinear.

use super::{Hexahedron, Modes, cross, damping, mode};
use crate::{
    Block, Forces, Lanes, Nodes, Real,
    element::hourglass::{Elasticity, HourglassControl, Stresses, change_of_product, mode_of},
    lanes::{dot, inverse, unrolled},
    simd::*,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;
use std::array::from_fn;

/// The hourglass mode that lacks axis k is entry k; the last has all three.
const HOURGLASS: [usize; 4] = [6, 5, 3, 7];

/// Where the Jacobian at the centre is less than this share of its mean, the axes are too near one plane to express all of Q, and
/// relaxation fades out. It is tuned for elements that are crushed flat.
const FLAT: f64 = 0.1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct State {
    /// The coefficients cₕₖ of the relaxed shape.
    shape: [[Lanes; 3]; 4],
    /// The root of the energy per reference volume.
    pub root: Lanes,
}

/// The energy of an elastic step, and its derivatives.
pub(super) struct Bending<S: Simd> {
    /// The derivative of the energy by Aₕₖ.
    by_product: [[Real<S>; 3]; 4],
    /// Its derivative by Xₖ through pₖ, as a multiple of −Xₖ.
    by_length: [Real<S>; 3],
    /// The energy per reference volume.
    pub energy: Real<S>,
}

/// The moduli, each times the mean square of a linear shape.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    direct: f64,
    lateral: f64,
    shear: f64,
    /// The stress over the root of the energy in uniaxial bending.
    pub norm: f64,
}

impl Stiffness {
    pub fn of(elasticity: Elasticity) -> Self {
        let Elasticity { lambda, shear } = elasticity;
        Self {
            direct: elasticity.direct() / 3.0,
            lateral: elasticity.lateral() / 3.0,
            shear: shear / 3.0,
            norm: (6.0 * shear * (3.0 * lambda + 2.0 * shear) / (lambda + shear)).sqrt(),
        }
    }
}

impl<S: Simd> Bending<S> {
    /// It leaves Qₕ in place of Xₕ, for the other methods.
    #[inline(always)]
    pub fn of(simd: S, x: &mut Modes, state: &State, stiffness: Stiffness) -> Self {
        let zero = Real::splat(simd, 0.0);
        let (p, mut products) = (per_squares(simd, x), [[zero; 3]; 4]);
        unrolled!(h < 4 => {
            let rest = rest(simd, x, state, h);
            unrolled!(i < 3 => {
                x[i][HOURGLASS[h]].set(rest[i]);
            });
            unrolled!(k < 3 => {
                products[h][k] = dot(rest, mode(simd, x, 1 << k));
            });
        });
        Self::of_products(products, p, stiffness)
    }

    #[inline(always)]
    fn of_products(products: [[Real<S>; 3]; 4], p: [Real<S>; 3], stiffness: Stiffness) -> Self {
        let zero = Real::splat(p[0].simd, 0.0);
        let (mut by_product, mut by_length) = (products, p);
        let [mut direct_work, mut shear_work, mut shear] = [[zero; 3]; 3];
        unrolled!(c < 3 => {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            let strains = [products[b][a] * p[a], products[a][b] * p[b], products[3][c] * p[c]];
            let aa = strains[0].mul_add(stiffness.direct, strains[1] * stiffness.lateral);
            let bb = strains[1].mul_add(stiffness.direct, strains[0] * stiffness.lateral);
            let cc = strains[2] * (stiffness.direct / 3.0);
            by_product[b][a] = aa * p[a];
            by_product[a][b] = bb * p[b];
            by_product[3][c] = cc * p[c];
            direct_work[a] = aa.mul_add(strains[0], direct_work[a]);
            direct_work[b] = bb.mul_add(strains[1], direct_work[b]);
            direct_work[c] = cc.mul_add(strains[2], direct_work[c]);
            let twist = products[a][a] + products[b][b];
            shear[c] = twist * (p[a] * p[b] * stiffness.shear);
            shear_work[c] = shear[c] * twist;
        });
        unrolled!(c < 3 => {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            by_product[c][c] = shear[a] + shear[b];
            by_length[c] = direct_work[c].mul_add(2.0, shear_work[a] + shear_work[b]) * p[c];
        });
        Self { by_product, by_length, energy: (sum(direct_work) + sum(shear_work)) * 0.5 }
    }

    /// That of the change of Aₕₖ in the step `u`, less what is not `kept`, and its power. `x` has Qₕ in place of Xₕ.
    #[inline(always)]
    pub fn of_change(
        x: &Modes,
        u: &Modes,
        state: &State,
        kept: Real<S>,
        stiffness: Stiffness,
    ) -> (Self, Real<S>) {
        let (simd, zero) = (kept.simd, Real::splat(kept.simd, 0.0));
        let [mut whole, mut elastic] = [[[zero; 3]; 4]; 2];
        for h in 0..4 {
            let rests = [mode(simd, x, HOURGLASS[h]), rest(simd, u, state, h)];
            for k in 0..3 {
                let axis = mode(simd, x, 1 << k);
                whole[h][k] = change_of_product(rests, [axis, mode(simd, u, 1 << k)]);
                elastic[h][k] = (kept - 1.0).mul_add(dot(rests[0], axis), whole[h][k]);
            }
        }
        let (change, mut power) = (Self::of_products(elastic, per_squares(simd, x), stiffness), zero);
        for h in 0..4 {
            power += dot(change.by_product[h], whole[h]);
        }
        (Self { by_length: [zero; 3], ..change }, power)
    }

    /// One component of the trial forces per reference volume, by mode.
    #[inline(always)]
    pub fn forces(&self, simd: S, i: usize, x: &Modes, state: &State) -> [Real<S>; 8] {
        let (mut forces, axes) = ([Real::splat(simd, 0.0); 8], axes(simd, &x[i]));
        unrolled!(h < 4 => {
            forces[HOURGLASS[h]] = dot(self.by_product[h], axes);
        });
        unrolled!(k < 3 => {
            let (mut pull, mut push) = (x[i][HOURGLASS[0]].get(simd) * self.by_product[0][k], self.by_length[k] * axes[k]);
            unrolled!(h < 4 => {
                push = state.shape[h][k].get(simd).mul_add(forces[HOURGLASS[h]], push);
                if h > 0 {
                    pull = x[i][HOURGLASS[h]].get(simd).mul_add(self.by_product[h][k], pull);
                }
            });
            forces[1 << k] = pull - push;
        });
        forces
    }
}

/// Moves what Q does not keep into the relaxed shape. `x` has Qₕ in place of Xₕ.
#[inline(always)]
pub(super) fn relax<S: Simd>(simd: S, x: &Modes, kept: Real<S>, volume: Real<S>, state: &mut State) {
    let mut duals = [[volume; 3]; 3];
    unrolled!(i < 3 => {
        unrolled!(k < 3 => {
            duals[k][i] = cross(simd, x, i, 1 << ((k + 1) % 3), 1 << ((k + 2) % 3));
        });
    });
    let (jacobian, least) = (dot(duals[0], mode(simd, x, 1)), volume * (64.0 * FLAT));
    let scale = (-kept + 1.0) * jacobian / (jacobian * jacobian).max(least * least);
    unrolled!(k < 3 => {
        unrolled!(h < 4 => {
            let rest = mode(simd, x, HOURGLASS[h]);
            let shape = &mut state.shape[h][k];
            shape.set(dot(duals[k], rest).mul_add(scale, shape.get(simd)));
        });
    });
}

/// By mode, the mean gradient of the relaxed shape, carried along to the present one by the mean deformation between them.
#[inline(always)]
pub(super) fn relaxed_gradients<S: Simd>(simd: S, x: &Modes, state: &State) -> [[Real<S>; 3]; 6] {
    // In its own coordinates the relaxed shape has unit axes. Entry h is 3 · 64 ∂V/∂Xₕ there.
    let (zero, c) = (Real::splat(simd, 0.0), &state.shape);
    let mut slopes = [[zero; 3]; 3];
    unrolled!(h < 3 => {
        let (a, b) = ((h + 1) % 3, (h + 2) % 3);
        slopes[h][h] = -(c[a][a].get(simd) + c[b][b].get(simd));
        slopes[h][a] = c[a][h].get(simd);
        slopes[h][b] = c[b][h].get(simd);
    });
    let mut volume = zero + 3.0;
    unrolled!(h < 3 => {
        volume = dot(slopes[h], Lanes::get_all(simd, &c[h])).mul_add(0.5, volume);
    });
    let (per_volume, mut deformed) = (inverse(volume), slopes);
    let rests = [rest(simd, x, state, 0), rest(simd, x, state, 1), rest(simd, x, state, 2)];
    unrolled!(k < 3 => {
        let slopes = [slopes[0][k] * per_volume, slopes[1][k] * per_volume, slopes[2][k] * per_volume];
        unrolled!(i < 3 => {
            let rest = [rests[0][i], rests[1][i], rests[2][i]];
            deformed[k][i] = x[i][1 << k].get(simd) + dot(rest, slopes);
        });
    });
    let mut duals = deformed;
    unrolled!(k < 3 => {
        let (a, b) = (deformed[(k + 1) % 3], deformed[(k + 2) % 3]);
        duals[k] = [a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])];
    });
    let (per_determinant, mut gradients) = (inverse(dot(duals[0], deformed[0])), [[zero; 3]; 6]);
    unrolled!(i < 3 => {
        let duals = [duals[0][i] * per_determinant, duals[1][i] * per_determinant, duals[2][i] * per_determinant];
        let of_hourglass = [dot(slopes[0], duals) * per_volume, dot(slopes[1], duals) * per_volume, dot(slopes[2], duals) * per_volume];
        unrolled!(k < 3 => {
            gradients[HOURGLASS[k] - 1][i] = of_hourglass[k];
            let shape = [c[0][k].get(simd), c[1][k].get(simd), c[2][k].get(simd)];
            gradients[(1 << k) - 1][i] = duals[k] - dot(shape, of_hourglass);
        });
    });
    gradients
}

/// Qₕ.
#[inline(always)]
fn rest<S: Simd>(simd: S, x: &Modes, state: &State, h: usize) -> [Real<S>; 3] {
    let mut rest = mode(simd, x, HOURGLASS[h]);
    unrolled!(k < 3 => {
        let (axis, against) = (mode(simd, x, 1 << k), -state.shape[h][k].get(simd));
        unrolled!(i < 3 => {
            rest[i] = against.mul_add(axis[i], rest[i]);
        });
    });
    rest
}

/// pₖ, with one division for all three.
#[inline(always)]
fn per_squares<S: Simd>(simd: S, x: &Modes) -> [Real<S>; 3] {
    let mut squares = [Real::splat(simd, 0.0); 3];
    unrolled!(k < 3 => {
        squares[k] = dot(mode(simd, x, 1 << k), mode(simd, x, 1 << k));
    });
    let pair = squares[0] * squares[1];
    let per_all = inverse(pair * squares[2]);
    let per_pair = per_all * squares[2];
    [per_pair * squares[1], per_pair * squares[0], per_all * pair]
}

/// One component of the three axes.
#[inline(always)]
fn axes<S: Simd>(simd: S, modes: &[Lanes; 8]) -> [Real<S>; 3] {
    [modes[1].get(simd), modes[2].get(simd), modes[4].get(simd)]
}

#[inline(always)]
fn sum<S: Simd>([a, b, c]: [Real<S>; 3]) -> Real<S> {
    a + b + c
}

/// One element's axes, as columns.
fn axes_of(corners: &[Vector; 8]) -> Matrix3<f64> {
    Matrix3::from_columns(&[1, 2, 4].map(|m| mode_of(corners, m)))
}

impl HourglassControl for Hexahedron {
    #[rustfmt::skip]
    fn variations(&self) -> &'static [([usize; 2], u8)] {
        &[
            ([1, 1], 1), ([2, 2], 1), ([1, 2], 1), ([0, 0], 6),
            ([2, 2], 2), ([0, 0], 2), ([2, 0], 2), ([1, 1], 5),
            ([0, 0], 4), ([1, 1], 4), ([0, 1], 4), ([2, 2], 3),
        ]
    }

    fn stresses(&self, corners: &[Vector; 8], elasticity: Elasticity, state: &[f64]) -> Stresses {
        let axes = axes_of(corners);
        let products: [Vector; 4] = from_fn(|h| {
            let relaxed = axes * Vector::from_row_slice(&state[3 * h..][..3]);
            axes.tr_mul(&(mode_of(corners, HOURGLASS[h] as u8) - relaxed))
        });
        let p: [f64; 3] = from_fn(|k| axes.column(k).norm_squared().recip());
        let (direct, lateral) = (elasticity.direct(), elasticity.lateral());
        let along: [[f64; 4]; 3] = from_fn(|c| {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            let (aa, bb) = (products[b][a] * p[a], products[a][b] * p[b]);
            let ab = (products[a][a] + products[b][b]) * (p[a] * p[b]).sqrt();
            [
                direct * aa + lateral * bb,
                direct * bb + lateral * aa,
                elasticity.shear * ab,
                direct * products[3][c] * p[c],
            ]
        });
        bytemuck::cast(along)
    }

    fn set_stresses(
        &self,
        corners: &[Vector; 8],
        elasticity: Elasticity,
        stresses: &Stresses,
        state: &mut [f64],
    ) {
        let axes = axes_of(corners);
        let Some(per_axes) = axes.try_inverse() else { return };
        let squares: [f64; 3] = from_fn(|k| axes.column(k).norm_squared());
        let (direct, lateral) = (elasticity.direct(), elasticity.lateral());
        let (mut products, mut twists, mut energy) = ([Vector::zeros(); 4], [0.0; 3], 0.0);
        // A fluid has no hourglass stress.
        for (c, &[aa, bb, ab, cc]) in
            stresses.as_chunks().0.iter().enumerate().filter(|_| elasticity.shear > 0.0)
        {
            let (a, b, determinant) = ((c + 1) % 3, (c + 2) % 3, direct * direct - lateral * lateral);
            let strains =
                [(direct * aa - lateral * bb) / determinant, (direct * bb - lateral * aa) / determinant];
            (products[b][a], products[a][b]) = (strains[0] * squares[a], strains[1] * squares[b]);
            products[3][c] = cc / direct * squares[c];
            twists[c] = ab / elasticity.shear * (squares[a] * squares[b]).sqrt();
            energy +=
                (aa * strains[0] + bb * strains[1] + ab * ab / elasticity.shear + cc * cc / (3.0 * direct))
                    / 6.0;
        }
        (0..3).for_each(|k| products[k][k] = 0.5 * twists.iter().sum::<f64>() - twists[k]);
        for (h, products) in products.iter().enumerate() {
            let shape = per_axes * (mode_of(corners, HOURGLASS[h] as u8) - per_axes.tr_mul(products));
            state[3 * h..][..3].copy_from_slice(shape.as_slice());
        }
        state[12] = energy.sqrt();
    }

    fn damping_rows(&self) -> usize {
        damping::ROWS
    }

    fn damp(&self, block: &mut Block, _: Nodes, factor: f64, last: &mut [Lanes], forces: &mut Forces) {
        damping::damp(block, factor, last, forces);
    }
}
