//! The one-point quadrilateral, plane or as a ring about the y axis: the hexahedron's method with one
//! hourglass mode. A ring's gradients are means over its volume, weighted by the radius, so it passes the
//! patch test and its forces are exactly the derivative of its work.

use super::{hourglass, modes};
use crate::{
    Block, Element, Forces, Lanes, Layout, Nodes, Point, Real,
    lanes::{dot, inverse},
    simd::*,
    vectorize,
};
use brunt_mesh::quadrature::{Sample, lump, samples};
use bytemuck::{Pod, Zeroable};
use std::f64::consts::TAU;

pub(super) struct Quadrilateral<const RING: bool>(Vec<Sample<4>>);

impl<const RING: bool> Default for Quadrilateral<RING> {
    fn default() -> Self {
        Self(samples(crate::CellKind::Quadrilateral, true))
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    /// The stress along each of the element's axes that varies linearly across it.
    hourglass_stresses: [Lanes; 2],
    /// The element's mass over that of each corner, by place.
    inverse_shares: [Lanes; 4],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scratch {
    /// By direction, the gradient of modes 1 to 3.
    gradients: [[Lanes; 3]; 2],
    /// The mean of modes 0 to 2 over the radius.
    hoop: [Lanes; 3],
    hourglass_position: [Lanes; 2],
    /// Each axis over its squared length.
    axes: [[Lanes; 2]; 2],
    strains: [Lanes; 2],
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
        state[2..].copy_from_slice(&[0, 1, 3, 2].map(|corner| total / volumes[corner]));
    }

    fn variations(&self) -> &'static [([usize; 2], u8)] {
        &[([0, 0], 2), ([1, 1], 1)]
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice_mut(block.scratch));
        let state = bytemuck::cast_slice(block.state);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            let (x, u) = modes::gather(simd, nodes, &corners[pack]);
            Self::deform_pack(simd, &x, &u, &mut block.points[pack], &mut scratch[pack]);
        });
        // In short loops of their own, the roots and divisions of several packs overlap.
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            Self::bound_frequency(simd, &scratch[pack], &state[pack], &mut block.points[pack]);
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice(block.scratch));
        let state = bytemuck::cast_slice_mut(block.state);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            advance_hourglass(simd, &mut block.points[pack], &scratch[pack], &mut state[pack]);
        });
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let modal = Self::resist_pack(simd, &block.points[pack], &scratch[pack], &state[pack]);
            modes::scatter(forces, &corners[pack], modal);
        });
    }
}

impl<const RING: bool> Quadrilateral<RING> {
    #[inline(always)]
    fn deform_pack<S: Simd>(
        simd: S,
        position: &modes::Field<S, 4>,
        u: &modes::Field<S, 4>,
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

        let mut q = [zero; 2];
        for i in 0..2 {
            let moving = [u[i][1], u[i][2], u[i][3]];
            let gradient = [dot(moving, b[0]), dot(moving, b[1])];
            point.gradient[i][0].set(gradient[0]);
            point.gradient[i][1].set(gradient[1]);
            q[i] = u[i][3] - dot(gradient, [x[3], y[3]]);
        }
        point.gradient[2][2].set(if RING { dot(hoop, [u[0][0], u[0][1], u[0][2]]) } else { zero });
        Lanes::set_all(&mut scratch.hourglass_position, [x[3], y[3]]);
        for k in 0..2 {
            let axis = [x[k + 1], y[k + 1]];
            let per_square = inverse(dot(axis, axis));
            Lanes::set_all(&mut scratch.axes[k], [axis[0] * per_square, axis[1] * per_square]);
            // On the axis at the start of the step, as in the hexahedron.
            scratch.strains[k].set(dot([axis[0] - u[0][k + 1], axis[1] - u[1][k + 1]], q) * per_square);
        }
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
    fn resist_pack<S: Simd>(simd: S, point: &Point, scratch: &Scratch, state: &State) -> modes::Field<S, 4> {
        let zero = Real::splat(simd, 0.0);
        let (volume, new) = (point.volume.get(simd), Lanes::get_all(simd, &state.hourglass_stresses));
        let weight = volume * (1.0 / 3.0);
        let [xx, yy, zz, xy, ..] = Lanes::get_all(simd, &point.stress);
        let stress = [[xx, xy], [xy, yy]];
        let mut forces = [[zero; 4]; 3];
        for i in 0..2 {
            let force = dot(new, [scratch.axes[0][i].get(simd), scratch.axes[1][i].get(simd)]) * weight;
            forces[i][3] = force;
            for j in 0..2 {
                let moment = stress[i][j].mul_sub(volume, force * scratch.hourglass_position[j].get(simd));
                for m in 0..3 {
                    forces[i][m + 1] = moment.mul_add(scratch.gradients[j][m].get(simd), forces[i][m + 1]);
                }
            }
        }
        for m in 0..if RING { 3 } else { 0 } {
            forces[0][m] = (zz * volume).mul_add(scratch.hoop[m].get(simd), forces[0][m]);
        }
        forces
    }
}

#[inline(always)]
fn advance_hourglass<S: Simd>(simd: S, point: &mut Point, scratch: &Scratch, state: &mut State) {
    let (lambda, shear, volume) = (point.lambda.get(simd), point.shear.get(simd), point.volume.get(simd));
    let uniaxial = shear * (lambda + shear) * 4.0 / shear.mul_add(2.0, lambda);
    let (old, strains) =
        (Lanes::get_all(simd, &state.hourglass_stresses), Lanes::get_all(simd, &scratch.strains));
    let trial = [strains[0].mul_add(uniaxial, old[0]), strains[1].mul_add(uniaxial, old[1])];
    let kept = hourglass::kept(simd, point, dot(trial, trial));
    let new = [trial[0] * kept, trial[1] * kept];
    Lanes::set_all(&mut state.hourglass_stresses, new);
    let weight = volume * (1.0 / 3.0);
    point.hourglass_work.set(dot([old[0] + new[0], old[1] + new[1]], strains) * weight * 0.5);
}

#[inline(always)]
fn weighted<S: Simd>(values: [Real<S>; 4], weights: [Real<S>; 4]) -> [Real<S>; 4] {
    [values[0] * weights[0], values[1] * weights[1], values[2] * weights[2], values[3] * weights[3]]
}

/// Of a symmetric 2 × 2 matrix.
#[inline(always)]
fn larger_eigenvalue<S: Simd>(first: Real<S>, second: Real<S>, off_squared: Real<S>) -> Real<S> {
    let half_gap = (first - second) * 0.5;
    (first + second).mul_add(0.5, half_gap.mul_add(half_gap, off_squared).sqrt())
}
