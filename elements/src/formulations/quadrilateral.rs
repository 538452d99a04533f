//! The one-point quadrilateral, plane or as a ring about the y axis: the hexahedron's method with one
//! hourglass mode. A ring's gradients are means over its volume, weighted by the radius, so it passes the
//! patch test and its forces are exactly the derivative of its work.
//!
//! The [hourglass] strain along axis k is εₖ = Q · Xₖ / |Xₖ|². It varies linearly across that axis, which is free of
//! stress, so the energy per volume is E (ε₀² + ε₁²) / 6.

use super::modes;
use crate::{
    Block, Element, Forces, LANES, Lanes, Layout, Nodes, Point, Real,
    element::hourglass::{self, Elasticity, HourglassControl, Stresses, Trial, mode_of},
    lanes::{dot, inverse},
    nodes::BLOCK_SIZE,
    simd::*,
    vectorize,
};
use brunt_mesh::{
    Vector,
    quadrature::{Sample, lump, samples},
};
use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix2, Vector2};
use std::f64::consts::TAU;

pub(super) struct Quadrilateral<const RING: bool>(Vec<Sample<4>>);

impl<const RING: bool> Default for Quadrilateral<RING> {
    fn default() -> Self {
        Self(samples(crate::CellKind::Quadrilateral.in_mesh(), true))
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    /// The coefficients cₖ of the relaxed shape.
    shape: [Lanes; 2],
    /// The element's mass over that of each corner, by place.
    inverse_shares: [Lanes; 4],
    /// The root of the hourglass energy per reference volume.
    root: Lanes,
}

/// By direction, the forces on modes 1 to 3.
type ModalForces = [[Lanes; 3]; 2];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scratch {
    /// By direction, the gradient of modes 1 to 3.
    gradients: [[Lanes; 3]; 2],
    /// The mean of modes 0 to 2 over the radius.
    hoop: [Lanes; 3],
    /// Half the sum of the squared hourglass strains in an elastic step.
    energy: Lanes,
    /// By direction, its derivative by modes 1 to 3.
    forces: [[Lanes; 3]; 2],
    /// Those forces times the step's displacement.
    power: Lanes,
    /// Q as a multiple of each axis.
    rest: [Lanes; 2],
    /// Where a ring is warped: by direction and mode, the gradient that the pressure works on less the one that shear does. A plane
    /// element needs none, since its mean gradient is that at its centre.
    excess: [[Lanes; 4]; 2],
    /// The factor from `forces` to the forces on the element.
    weight: Lanes,
}

impl<const RING: bool> Element for Quadrilateral<RING> {
    fn layout(&self) -> Layout {
        let row = size_of::<Lanes>();
        Layout { points: 1, state: size_of::<State>() / row, scratch: size_of::<Scratch>() / row, patch: 0 }
    }

    /// Each corner gets ∫ N dV, by 2 × 2 Gauss points. Only then does a plane wave along the axis stay plane.
    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], state: &mut [f64]) {
        lump(&self.0, 2, RING, corners, volumes);
        let total: f64 = volumes.iter().sum();
        state[2..6].copy_from_slice(&[0, 1, 3, 2].map(|corner| total / volumes[corner]));
    }

    fn hourglass_control(&self) -> Option<&dyn HourglassControl> {
        Some(self)
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice_mut(block.scratch));
        let (state, least_root): (&[State], _) =
            (bytemuck::cast_slice(block.state), block.distortion.warped_root);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            let (x, u) = modes::gather(simd, nodes, &corners[pack]);
            let (point, own) = (&mut block.points[pack], &mut scratch[pack]);
            bend(simd, &x, &u, &state[pack], own);
            Self::find_gradients(simd, &x, point, own);
            if RING && hourglass::is_warped(state[pack].root.get(simd), least_root) {
                unwarp(simd, least_root, &x, &state[pack], own);
            }
            Self::deform_pack(simd, &u, point, own);
        });
        // In short loops of their own, the roots and divisions of several packs overlap.
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            Self::bound_frequency(simd, &scratch[pack], &state[pack], &mut block.points[pack]);
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice_mut(block.scratch));
        let (state, modulus): (&mut [State], _) =
            (bytemuck::cast_slice_mut(block.state), block.elasticity.direct());
        let (least_root, mut is_warped) = (block.distortion.warped_root, [false; BLOCK_SIZE / LANES]);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            let (point, reference_volume) = (&mut block.points[pack], block.reference_volumes[pack].get(simd));
            is_warped[pack] = RING && hourglass::is_warped(state[pack].root.get(simd), least_root);
            relax([modulus, block.distortion.most_taper], block.is_first, reference_volume, point, &mut scratch[pack], &mut state[pack]);
        });
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let modal = Self::resist_pack(simd, is_warped[pack], &block.points[pack], &scratch[pack]);
            modes::scatter(forces, &corners[pack], modal);
        });
    }
}

impl<const RING: bool> Quadrilateral<RING> {
    #[inline(always)]
    fn find_gradients<S: Simd>(
        simd: S,
        position: &modes::Field<S, 4>,
        point: &mut Point,
        scratch: &mut Scratch,
    ) {
        let zero = Real::splat(simd, 0.0);
        let [x, y, _] = position;
        // Sixteen times the Jacobian's mean, and below its slopes along ξ and η.
        let area = x[1].mul_sub(y[2], x[2] * y[1]);
        let (mut b, mut hoop) = ([[y[2], -y[1], zero], [-x[2], x[1], zero]], [zero; 3]);
        let mut scaled_volume = area;
        if RING {
            let (r1, r2) = (x[1] * (1.0 / 3.0), x[2] * (1.0 / 3.0));
            b = [
                [dot([x[0], r1], [y[2], y[3]]), -dot([x[0], r2], [y[1], y[3]]), r2.mul_sub(y[2], r1 * y[1])],
                [-dot([x[0], r1], [x[2], x[3]]), dot([x[0], r2], [x[1], x[3]]), r1.mul_sub(x[1], r2 * x[2])],
            ];
            let slopes = [x[1].mul_sub(y[3], x[3] * y[1]), x[3].mul_sub(y[2], x[2] * y[3])];
            hoop = [area, slopes[0] * (1.0 / 3.0), slopes[1] * (1.0 / 3.0)];
            scaled_volume = dot(hoop, [x[0], x[1], x[2]]);
        }
        // A ring that has crossed the axis and is inside out as well must not pass for sound.
        let volume =
            if RING { area.simd_gt(zero).select(scaled_volume * (TAU / 16.0), area) } else { area * 0.25 };
        point.volume.set(volume);

        let per_volume = inverse(scaled_volume);
        for m in 0..3 {
            (b[0][m], b[1][m], hoop[m]) = (b[0][m] * per_volume, b[1][m] * per_volume, hoop[m] * per_volume);
        }
        Lanes::set_all(&mut scratch.gradients[0], b[0]);
        Lanes::set_all(&mut scratch.gradients[1], b[1]);
        if RING {
            Lanes::set_all(&mut scratch.hoop, hoop);
        }
    }

    #[inline(always)]
    fn deform_pack<S: Simd>(simd: S, u: &modes::Field<S, 4>, point: &mut Point, scratch: &Scratch) {
        for i in 0..2 {
            for j in 0..2 {
                point.gradient[i][j]
                    .set(dot([u[i][1], u[i][2], u[i][3]], Lanes::get_all(simd, &scratch.gradients[j])));
            }
        }
        let hoop = dot(Lanes::get_all(simd, &scratch.hoop), [u[0][0], u[0][1], u[0][2]]);
        point.gradient[2][2].set(if RING { hoop } else { Real::splat(simd, 0.0) });
    }

    /// From the Gram matrix of the corners' gradients, each corner weighted by its inverse mass.
    #[inline(always)]
    fn bound_frequency<S: Simd>(simd: S, scratch: &Scratch, state: &State, point: &mut Point) {
        let (zero, weights) = (Real::splat(simd, 0.0), Lanes::get_all(simd, &state.inverse_shares));
        let b = [Lanes::get_all(simd, &scratch.gradients[0]), Lanes::get_all(simd, &scratch.gradients[1])];
        let bx = modes::to_corners([zero, b[0][0], b[0][1], b[0][2]]);
        let by = modes::to_corners([zero, b[1][0], b[1][1], b[1][2]]);
        let (wx, wy) = (weighted(bx, weights), weighted(by, weights));
        let (xx, yy, xy) = (dot(wx, bx), dot(wy, by), dot(wx, by));
        let (mut trace, mut largest) = (xx + yy, larger_eigenvalue(xx, yy, xy * xy));
        if RING {
            let hoop = Lanes::get_all(simd, &scratch.hoop);
            let bz = modes::to_corners([hoop[0], hoop[1], hoop[2], zero]);
            let (zz, coupling) = (dot(weighted(bz, weights), bz), [dot(wx, bz), dot(wy, bz)]);
            trace += coupling[0].mul_add(2.0, zz);
            largest = larger_eigenvalue(largest, zz, dot(coupling, coupling));
        }
        point.divergence_bound.set(trace);
        point.strain_bound.set(largest);
    }

    #[inline(always)]
    fn resist_pack<S: Simd>(
        simd: S,
        is_warped: bool,
        point: &Point,
        scratch: &Scratch,
    ) -> modes::Field<S, 4> {
        let (volume, weight) = (point.volume.get(simd), scratch.weight.get(simd));
        let [xx, yy, zz, xy, ..] = Lanes::get_all(simd, &point.stress);
        let moments = [[xx * volume, xy * volume], [xy * volume, yy * volume]];
        let mut forces = [[Real::splat(simd, 0.0); 4]; 3];
        for i in 0..2 {
            for m in 0..3 {
                let gradient = [scratch.gradients[0][m].get(simd), scratch.gradients[1][m].get(simd)];
                forces[i][m + 1] = scratch.forces[i][m].get(simd).mul_add(weight, dot(moments[i], gradient));
            }
        }
        for m in 0..if RING { 3 } else { 0 } {
            forces[0][m] = (zz * volume).mul_add(scratch.hoop[m].get(simd), forces[0][m]);
        }
        if RING && is_warped {
            let moment = (xx + yy + zz) * volume * (1.0 / 3.0);
            for (i, m) in (0..2).flat_map(|i| (0..4).map(move |m| (i, m))) {
                forces[i][m] = scratch.excess[i][m].get(simd).mul_add(moment, forces[i][m]);
            }
        }
        forces
    }
}

/// Blends the gradient of a ring's relaxed shape in. The mean of the hoop strain weighs the area, whose centre is at
/// (c₁, c₀) / 3. That of the others is the value at the centre of the mass, less that shift.
#[inline(always)]
fn unwarp<S: Simd>(
    simd: S,
    least_root: f64,
    [x, y, _]: &modes::Field<S, 4>,
    state: &State,
    scratch: &mut Scratch,
) {
    let (zero, warp) = (Real::splat(simd, 0.0), hourglass::warp(state.root.get(simd), least_root));
    let of_area = [state.shape[1].get(simd) * (1.0 / 3.0), state.shape[0].get(simd) * (1.0 / 3.0)];
    let mut shares = Lanes::get_all(simd, &state.inverse_shares);
    for share in &mut shares {
        *share = inverse(*share);
    }
    let of_mass = modes::to_modes(shares);
    let [xi, eta] = [of_mass[1] - of_area[0], of_mass[2] - of_area[1]];
    let (dx, dy) = (
        [eta.mul_add(x[3], x[1]), xi.mul_add(x[3], x[2])],
        [eta.mul_add(y[3], y[1]), xi.mul_add(y[3], y[2])],
    );
    let per_area = inverse(dx[0].mul_sub(dy[1], dx[1] * dy[0]));
    let per_radius = inverse(x[0] + dot(of_area, [x[1], x[2]]));
    let duals = [[dy[1] * per_area, -dy[0] * per_area], [-dx[1] * per_area, dx[0] * per_area]];
    let hoop = [per_radius, of_area[0] * per_radius, of_area[1] * per_radius];
    scratch.excess = Zeroable::zeroed();
    for m in 0..3 {
        for i in 0..3 {
            let (row, relaxed, at) = match i {
                2 => (&mut scratch.hoop[m], hoop[m], &mut scratch.excess[0][m]),
                _ => (
                    &mut scratch.gradients[i][m],
                    if m < 2 { duals[i][m] } else { dot(duals[i], [eta, xi]) },
                    &mut scratch.excess[i][m + 1],
                ),
            };
            let excess = warp.simd_gt(zero).select((row.get(simd) - relaxed) * warp, zero);
            row.set(row.get(simd) - excess);
            at.set(at.get(simd) + excess);
        }
    }
}

/// Takes the hourglass mode through an elastic step, with a unit modulus.
#[inline(always)]
fn bend<S: Simd>(
    simd: S,
    [x, y, _]: &modes::Field<S, 4>,
    u: &modes::Field<S, 4>,
    state: &State,
    scratch: &mut Scratch,
) {
    let (axes, shape) = ([[x[1], y[1]], [x[2], y[2]]], Lanes::get_all(simd, &state.shape));
    let rest = [x[3] - dot(shape, [x[1], x[2]]), y[3] - dot(shape, [y[1], y[2]])];
    let (squares, area) = ([dot(axes[0], axes[0]), dot(axes[1], axes[1])], x[1].mul_sub(y[2], x[2] * y[1]));
    // One division serves all three.
    let pair = squares[0] * squares[1];
    let per_all = inverse(pair * area);
    let (per_pair, per_area) = (per_all * area, per_all * pair);
    let per_squares = [per_pair * squares[1], per_pair * squares[0]];
    let strains = [dot(rest, axes[0]) * per_squares[0], dot(rest, axes[1]) * per_squares[1]];
    let by_product = [strains[0] * per_squares[0], strains[1] * per_squares[1]];
    let mut power = Real::splat(simd, 0.0);
    for i in 0..2 {
        let mut forces = [dot(by_product, [axes[0][i], axes[1][i]]); 3];
        for k in 0..2 {
            let stretched = (strains[k] * -2.0).mul_add(axes[k][i], rest[i]);
            forces[k] = by_product[k].mul_sub(stretched, shape[k] * forces[2]);
        }
        power += dot(forces, [u[i][1], u[i][2], u[i][3]]);
        Lanes::set_all(&mut scratch.forces[i], forces);
    }
    scratch.energy.set(dot(strains, strains) * 0.5);
    scratch.power.set(power);
    scratch.rest[0].set(rest[0].mul_sub(y[2], rest[1] * x[2]) * per_area);
    scratch.rest[1].set(rest[1].mul_sub(x[1], rest[0] * y[1]) * per_area);
}

/// Moves what Q does not keep into the relaxed shape, and finds the work.
#[inline(always)]
fn relax<S: Simd>(
    [modulus, most_taper]: [f64; 2],
    is_first: bool,
    reference_volume: Real<S>,
    point: &mut Point,
    scratch: &mut Scratch,
    state: &mut State,
) {
    let (simd, stiffness) = (reference_volume.simd, modulus / 3.0);
    let energy = scratch.energy.get(simd) * stiffness;
    let trial = Trial { energy, root: energy.sqrt(), power: scratch.power.get(simd) * stiffness };
    let mut kept = Real::splat(simd, 0.0);
    if !is_first {
        kept = hourglass::kept(simd, point, trial.root * (6.0 * modulus).sqrt());
        let ([first, second], rest) =
            (Lanes::get_all(simd, &state.shape), Lanes::get_all(simd, &scratch.rest));
        let (taper, trial_taper) =
            (first.abs() + second.abs(), (first + rest[0]).abs() + (second + rest[1]).abs());
        let most = taper.max(Real::splat(simd, most_taper));
        let is_twisted = trial_taper.simd_gt(most);
        if is_twisted.any_true() {
            kept = is_twisted.select(kept.max((trial_taper - most) / (trial_taper - taper)), kept);
        }
    }
    for k in 0..2 {
        state.shape[k].set((-kept + 1.0).mul_add(scratch.rest[k].get(simd), state.shape[k].get(simd)));
    }
    scratch.weight.set(kept * reference_volume * stiffness);
    point.hourglass_work.set(trial.relax(kept, &mut state.root) * reference_volume);
}

/// One element's axes as columns, and its hourglass mode.
fn modes_of(corners: &[Vector; 8]) -> (Matrix2<f64>, Vector2<f64>) {
    let [first, second, hourglass] = [1, 2, 3].map(|m| mode_of(&corners[..4], m).xy());
    (Matrix2::from_columns(&[first, second]), hourglass)
}

impl<const RING: bool> HourglassControl for Quadrilateral<RING> {
    fn variations(&self) -> &'static [([usize; 2], u8)] {
        &[([0, 0], 2), ([1, 1], 1)]
    }

    fn stresses(&self, corners: &[Vector; 8], elasticity: Elasticity, state: &[f64]) -> Stresses {
        let ((axes, hourglass), mut stresses) = (modes_of(corners), Stresses::default());
        let rest = hourglass - axes * Vector2::new(state[0], state[1]);
        for (stress, axis) in stresses.iter_mut().zip(axes.column_iter()) {
            *stress = elasticity.direct() * axis.dot(&rest) / axis.norm_squared();
        }
        stresses
    }

    fn set_stresses(
        &self,
        corners: &[Vector; 8],
        elasticity: Elasticity,
        stresses: &Stresses,
        state: &mut [f64],
    ) {
        let ((axes, hourglass), modulus) = (modes_of(corners), elasticity.direct());
        let Some(per_axes) = axes.try_inverse() else { return };
        // A fluid has no hourglass stress.
        let strains = Vector2::from_fn(|k, _| if modulus > 0.0 { stresses[k] / modulus } else { 0.0 });
        let products = Vector2::from_fn(|k, _| strains[k] * axes.column(k).norm_squared());
        state[..2].copy_from_slice((per_axes * (hourglass - per_axes.tr_mul(&products))).as_slice());
        state[6] = strains.norm() * (modulus / 6.0).sqrt();
    }

    fn damping_rows(&self) -> usize {
        size_of::<ModalForces>() / size_of::<Lanes>()
    }

    fn damp(&self, block: &mut Block, nodes: Nodes, factor: f64, last: &mut [Lanes], forces: &mut Forces) {
        let (corners, modulus) = (block.corners.as_chunks().0, block.elasticity.direct());
        let (state, scratch): (&[State], &[Scratch]) =
            (bytemuck::cast_slice(block.state), bytemuck::cast_slice(block.scratch));
        let last: &mut [ModalForces] = bytemuck::cast_slice_mut(last);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let ((x, u), point) = (modes::gather(simd, nodes, &corners[pack]), &mut block.points[pack]);
            let kept = hourglass::kept(simd, point, (scratch[pack].energy.get(simd) * 2.0).sqrt() * modulus);
            let weight = block.reference_volumes[pack].get(simd) * (factor * modulus / 3.0);
            let viscous = viscous_forces(&x, &u, &state[pack], kept, weight);
            let mut work = Real::splat(simd, 0.0);
            for (i, m) in (0..2).flat_map(|i| (1..4).map(move |m| (i, m))) {
                work += (last[pack][i][m - 1].get(simd) + viscous[i][m]) * u[i][m];
                last[pack][i][m - 1].set(viscous[i][m]);
            }
            point.hourglass_work.set(work * 0.5);
            modes::scatter(forces, &corners[pack], viscous);
        });
    }
}

/// The forces of the step's change of the hourglass strains, less what relaxes, times a `weight`.
#[inline(always)]
fn viscous_forces<S: Simd>(
    x: &modes::Field<S, 4>,
    u: &modes::Field<S, 4>,
    state: &State,
    kept: Real<S>,
    weight: Real<S>,
) -> modes::Field<S, 4> {
    let (zero, shape) = (Real::splat(kept.simd, 0.0), Lanes::get_all(kept.simd, &state.shape));
    let (mut rests, mut by_product, mut power) = ([[zero; 2]; 2], [zero; 2], zero);
    for i in 0..2 {
        rests[0][i] = x[i][3] - dot(shape, [x[i][1], x[i][2]]);
        rests[1][i] = u[i][3] - dot(shape, [u[i][1], u[i][2]]);
    }
    for k in 0..2 {
        let axis = [x[0][k + 1], x[1][k + 1]];
        let change = hourglass::change_of_product(rests, [axis, [u[0][k + 1], u[1][k + 1]]]);
        let per_square = inverse(dot(axis, axis));
        by_product[k] = (kept - 1.0).mul_add(dot(rests[0], axis), change) * per_square * per_square;
        power += by_product[k] * change;
    }
    let (weight, mut forces) = (power.simd_gt(zero).select(weight, zero), [[zero; 4]; 3]);
    for i in 0..2 {
        forces[i][3] = dot(by_product, [x[i][1], x[i][2]]) * weight;
        for k in 0..2 {
            forces[i][k + 1] = by_product[k] * rests[0][i] * weight - shape[k] * forces[i][3];
        }
    }
    forces
}

#[inline(always)]
fn weighted<S: Simd>(values: [Real<S>; 4], weights: [Real<S>; 4]) -> [Real<S>; 4] {
    [values[0] * weights[0], values[1] * weights[1], values[2] * weights[2], values[3] * weights[3]]
}

/// The larger eigenvalue of a symmetric 2 × 2 matrix.
#[inline(always)]
fn larger_eigenvalue<S: Simd>(first: Real<S>, second: Real<S>, off_squared: Real<S>) -> Real<S> {
    let half_gap = (first - second) * 0.5;
    (first + second).mul_add(0.5, half_gap.mul_add(half_gap, off_squared).sqrt())
}
