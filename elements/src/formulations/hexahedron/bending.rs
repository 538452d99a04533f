//! The hexahedron's [hourglass](super::super::hourglass) energy, with the assumed strains of Belytschko and Bindeman (1993).
//!
//! Along each axis c, with a and b the next two, the strains aa, bb and ab vary linearly and are in plane stress, and
//! cc varies bilinearly across it. Leaving out the rest removes shear and volumetric locking, and makes a brick exact in
//! pure bending. With Aₕₖ = Qₕ · Xₖ and pₖ = 1 / |Xₖ|², and hourglass mode k the one that lacks axis k,
//!
//! ε_aa = A_ba p_a, ε_bb = A_ab p_b, γ_ab = (A_aa + A_bb) √(p_a p_b), ε_cc = A_3c p_c.
//!
//! Each counts by the mean square of its shape: 1/3 if that is linear, and 1/9 if bilinear.

use super::{Hexahedron, Modes, cross, mode};
use crate::{
    Lanes, Point, Real,
    formulations::hourglass::{self, Elasticity, HourglassControl, Stresses, mode_of},
    lanes::{dot, inverse, unrolled},
    simd::*,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;
use std::array::from_fn;

/// The hourglass mode that lacks axis k is entry k; the last has all three.
const HOURGLASS: [usize; 4] = [6, 5, 3, 7];

/// Where the Jacobian at the centre is less than this share of its mean, the axes are too near one plane to express
/// all of Q, and relaxation fades out.
const FLAT: f64 = 0.1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct State {
    /// The coefficients cₕₖ of the relaxed shape.
    shape: [[Lanes; 3]; 4],
    /// The root of the energy per reference volume.
    pub root: Lanes,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Bending {
    /// pₖ.
    per_squares: [Lanes; 3],
    /// By component, Qₕ.
    rest: [[Lanes; 4]; 3],
    /// The derivative of the energy by Aₕₖ.
    by_product: [[Lanes; 3]; 4],
    /// The derivative of the energy by Xₖ through pₖ, as a multiple of −Xₖ.
    by_length: [Lanes; 3],
    /// The trial energy per reference volume.
    pub energy: Lanes,
    /// Its root.
    pub root: Lanes,
    /// The trial forces times the step's displacement.
    pub power: Lanes,
    /// See [`hourglass::warp`].
    pub warp: Lanes,
    /// The share of its trial value that Q keeps.
    pub kept: Lanes,
}

/// The moduli, each times the mean square of a linear shape.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    direct: f64,
    lateral: f64,
    shear: f64,
    /// The stress over the root of the energy in uniaxial bending.
    norm: f64,
    /// About the squared strain over twice the energy.
    compliance: f64,
}

impl Stiffness {
    pub fn of(elasticity: Elasticity) -> Self {
        let Elasticity { lambda, shear } = elasticity;
        Self {
            direct: elasticity.direct() / 3.0,
            lateral: elasticity.lateral() / 3.0,
            shear: shear / 3.0,
            norm: (6.0 * shear * (3.0 * lambda + 2.0 * shear) / (lambda + shear)).sqrt(),
            compliance: if shear > 0.0 { 3.0 / elasticity.direct() } else { 0.0 },
        }
    }
}

impl Bending {
    #[inline(always)]
    pub fn measure_axes<S: Simd>(&mut self, simd: S, x: &Modes) {
        let mut squares = [Real::splat(simd, 0.0); 3];
        unrolled!(k < 3 => {
            squares[k] = dot(mode(simd, x, 1 << k), mode(simd, x, 1 << k));
        });
        // One division serves all three.
        let pair = squares[0] * squares[1];
        let per_all = inverse(pair * squares[2]);
        let per_pair = per_all * squares[2];
        Lanes::set_all(&mut self.per_squares, [per_pair * squares[1], per_pair * squares[0], per_all * pair]);
    }

    /// Finds the energy of an elastic step, and its derivatives.
    #[inline(always)]
    pub fn strain<S: Simd>(&mut self, simd: S, x: &Modes, state: &State, stiffness: Stiffness) {
        let zero = Real::splat(simd, 0.0);
        let mut products = [[zero; 3]; 4];
        unrolled!(h < 4 => {
            let (shape, mut rest) = (Lanes::get_all(simd, &state.shape[h]), mode(simd, x, HOURGLASS[h]));
            unrolled!(i < 3 => {
                rest[i] -= dot(shape, axes(simd, &x[i]));
                self.rest[i][h].set(rest[i]);
            });
            unrolled!(k < 3 => {
                products[h][k] = dot(rest, mode(simd, x, 1 << k));
            });
        });
        let p = Lanes::get_all(simd, &self.per_squares);
        let [mut direct_work, mut shear_work, mut shear] = [[zero; 3]; 3];
        unrolled!(c < 3 => {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            let strains = [products[b][a] * p[a], products[a][b] * p[b], products[3][c] * p[c]];
            let aa = strains[0].mul_add(stiffness.direct, strains[1] * stiffness.lateral);
            let bb = strains[1].mul_add(stiffness.direct, strains[0] * stiffness.lateral);
            let cc = strains[2] * (stiffness.direct / 3.0);
            self.by_product[b][a].set(aa * p[a]);
            self.by_product[a][b].set(bb * p[b]);
            self.by_product[3][c].set(cc * p[c]);
            direct_work[a] = aa.mul_add(strains[0], direct_work[a]);
            direct_work[b] = bb.mul_add(strains[1], direct_work[b]);
            direct_work[c] = cc.mul_add(strains[2], direct_work[c]);
            let twist = products[a][a] + products[b][b];
            shear[c] = twist * (p[a] * p[b] * stiffness.shear);
            shear_work[c] = shear[c] * twist;
        });
        unrolled!(c < 3 => {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            self.by_product[c][c].set(shear[a] + shear[b]);
            self.by_length[c].set(direct_work[c].mul_add(2.0, shear_work[a] + shear_work[b]) * p[c]);
        });
        let work = sum(direct_work) + sum(shear_work);
        self.energy.set(work * 0.5);
        self.root.set((work * 0.5).abs().sqrt());
        self.warp.set(hourglass::warp(work * stiffness.compliance));
    }

    /// By mode, the mean gradient of the relaxed shape, carried along to the present one by the mean deformation between them.
    #[inline(always)]
    pub fn relaxed_gradients<S: Simd>(&self, simd: S, x: &Modes, state: &State) -> [[Real<S>; 3]; 6] {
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
        unrolled!(k < 3 => {
            let slopes = [slopes[0][k] * per_volume, slopes[1][k] * per_volume, slopes[2][k] * per_volume];
            unrolled!(i < 3 => {
                let [rest @ .., _] = &self.rest[i];
                deformed[k][i] = x[i][1 << k].get(simd) + dot(Lanes::get_all(simd, rest), slopes);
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

    #[inline(always)]
    pub fn find_kept<S: Simd>(&mut self, simd: S, point: &Point, stiffness: Stiffness) {
        self.kept.set(hourglass::kept(simd, point, self.root.get(simd) * stiffness.norm));
    }

    /// One component of the trial forces per reference volume, by mode.
    #[inline(always)]
    pub fn forces<S: Simd>(&self, simd: S, i: usize, x: &Modes, state: &State) -> [Real<S>; 8] {
        let (mut forces, axes) = ([Real::splat(simd, 0.0); 8], axes(simd, &x[i]));
        unrolled!(h < 4 => {
            forces[HOURGLASS[h]] = dot(Lanes::get_all(simd, &self.by_product[h]), axes);
        });
        unrolled!(k < 3 => {
            let (mut pull, mut push) = (self.rest[i][0].get(simd) * self.by_product[0][k].get(simd), self.by_length[k].get(simd) * axes[k]);
            unrolled!(h < 4 => {
                push = state.shape[h][k].get(simd).mul_add(forces[HOURGLASS[h]], push);
                if h > 0 {
                    pull = self.rest[i][h].get(simd).mul_add(self.by_product[h][k].get(simd), pull);
                }
            });
            forces[1 << k] = pull - push;
        });
        forces
    }

    /// Moves what Q does not keep into the relaxed shape.
    #[inline(always)]
    pub fn relax<S: Simd>(&self, simd: S, x: &Modes, volume: Real<S>, state: &mut State) {
        let mut duals = [[volume; 3]; 3];
        unrolled!(i < 3 => {
            unrolled!(k < 3 => {
                duals[k][i] = cross(simd, x, i, 1 << ((k + 1) % 3), 1 << ((k + 2) % 3));
            });
        });
        let (jacobian, least) = (dot(duals[0], mode(simd, x, 1)), volume * (64.0 * FLAT));
        let scale = (-self.kept.get(simd) + 1.0) * jacobian / (jacobian * jacobian).max(least * least);
        unrolled!(k < 3 => {
            unrolled!(h < 4 => {
                let rest = [self.rest[0][h].get(simd), self.rest[1][h].get(simd), self.rest[2][h].get(simd)];
                let shape = &mut state.shape[h][k];
                shape.set(dot(duals[k], rest).mul_add(scale, shape.get(simd)));
            });
        });
    }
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
}
