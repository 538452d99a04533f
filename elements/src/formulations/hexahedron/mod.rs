//! The one-point hexahedron: the mean gradient of Flanagan and Belytschko (1981), with hourglass control in [`bending`].
//!
//! With Xₘ the modes of the position, 64 V = [X₁ X₂ X₄] + ([X₁ X₃ X₅] + [X₂ X₆ X₃] + [X₄ X₅ X₆]) / 3 in
//! triple products, and the mean gradient of a field U is Σ Uₘ ⊗ (∂V/∂Xₘ) / V.

mod bending;
mod damping;

use super::modes;
use crate::{
    Block, Corner, Cpu, Element, Forces, Lanes, Layout, Nodes, Point, Real,
    element::hourglass::{self, HourglassControl, Trial},
    lanes::{dot, inverse, largest_eigenvalue, unrolled},
    simd::*,
    vectorize,
};
use bending::{Bending, State, Stiffness};
use bytemuck::{Pod, Zeroable};

pub(super) struct Hexahedron;

/// By component, the modes of a vector field. Before them it holds the values at the corners.
type Modes = [[Lanes; 8]; 3];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scratch {
    /// In the end, with Qₕ in place of the hourglass modes.
    position: Modes,
    /// In the end, the forces on the corners.
    displacement: Modes,
    /// The gradient of modes 1 to 6. That of 0 and 7 is zero.
    gradients: [[Lanes; 3]; 6],
    /// Where the element is warped: the gradient that the pressure works on, less the one above.
    excess: [[Lanes; 3]; 6],
}

impl Element for Hexahedron {
    fn layout(&self) -> Layout {
        let row = size_of::<Lanes>();
        Layout { points: 1, state: size_of::<State>() / row, scratch: size_of::<Scratch>() / row, patch: 0 }
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], _: &mut [f64]) {
        let points: [_; 8] = std::array::from_fn(|corner| corners[corner].into());
        volumes.fill(crate::CellKind::Hexahedron.in_mesh().volume(&points) / 8.0);
    }

    fn hourglass_control(&self) -> Option<&dyn HourglassControl> {
        Some(self)
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let scratch: &mut [Scratch] = bytemuck::cast_slice_mut(block.scratch);
        let (state, least_root): (&[State], _) =
            (bytemuck::cast_slice(block.state), block.distortion.warped_root);
        // The modes would not fit the registers anyway, and the compiler does better on short loops.
        vectorize!(block.cpu, simd => gather(simd, nodes, block.corners, scratch));
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            unrolled!(axis < 3 => {
                modes::rows_to_modes(simd, &mut scratch[pack].position[axis]);
            });
            find_gradients(simd, &mut block.points[pack], &mut scratch[pack]);
        });
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            unrolled!(axis < 3 => {
                modes::rows_to_modes(simd, &mut scratch[pack].displacement[axis]);
            });
            deform(simd, &mut block.points[pack], &scratch[pack]);
            if hourglass::is_warped(state[pack].root.get(simd), least_root) {
                unwarp_pack(block.cpu, least_root, &mut block.points[pack], &mut scratch[pack], &state[pack]);
            }
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let scratch: &mut [Scratch] = bytemuck::cast_slice_mut(block.scratch);
        let state: &mut [State] = bytemuck::cast_slice_mut(block.state);
        let (stiffness, least_root) = (Stiffness::of(block.elasticity), block.distortion.warped_root);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            block.upcoming.fetch();
            let (point, own, state) = (&mut block.points[pack], &mut scratch[pack], &mut state[pack]);
            let bending = Bending::of(simd, &mut own.position, state, stiffness);
            let (root, reference_volume) = (bending.energy.abs().sqrt(), block.reference_volumes[pack].get(simd));
            let kept = if block.is_first { Real::splat(simd, 0.0) } else { hourglass::kept(simd, point, root * stiffness.norm) };
            let is_warped = hourglass::is_warped(state.root.get(simd), least_root);
            let power = resist(point,&bending, kept * reference_volume, is_warped, own, state);
            if !kept.simd_eq(Real::splat(simd, 1.0)).all_true() {
                bending::relax(simd, &own.position, kept, point.volume.get(simd), state);
            }
            let work = Trial { energy: bending.energy, root, power }.relax(kept, &mut state.root);
            point.hourglass_work.set(work * reference_volume);
        });
        vectorize!(block.cpu, simd => scatter(simd, forces, block.corners, scratch));
    }
}

/// One loop runs over the corners of all packs. One over eight would be written out, with the addresses of all its nodes kept at once.
#[inline(always)]
fn gather<S: Simd>(simd: S, nodes: Nodes, corners: &[Corner], scratch: &mut [Scratch]) {
    for (index, corner) in corners.iter().enumerate() {
        let (own, (x, u)) = (&mut scratch[index / 8], nodes.gather(simd, corner));
        unrolled!(axis < 3 => {
            own.position[axis][index % 8].set(x[axis]);
            own.displacement[axis][index % 8].set(u[axis]);
        });
    }
}

#[inline(always)]
fn scatter<S: Simd>(simd: S, forces: &mut Forces, corners: &[Corner], scratch: &[Scratch]) {
    // A local one stays in a register while the sums are written.
    let mut forces = Forces(forces.0);
    for (index, corner) in corners.iter().enumerate() {
        let ([x, y, z], at) = (&scratch[index / 8].displacement, index % 8);
        forces.resist(corner, [x[at].get(simd), y[at].get(simd), z[at].get(simd)]);
    }
}

/// Mode `m` of a field.
#[inline(always)]
fn mode<S: Simd>(simd: S, field: &Modes, m: usize) -> [Real<S>; 3] {
    [field[0][m].get(simd), field[1][m].get(simd), field[2][m].get(simd)]
}

/// The modes that have a mean gradient, of one component.
#[inline(always)]
fn with_gradient<S: Simd>(simd: S, [_, with @ .., _]: &[Lanes; 8]) -> [Real<S>; 6] {
    Lanes::get_all(simd, with)
}

/// Component `i` of Xₘ × Xₙ.
#[inline(always)]
fn cross<S: Simd>(simd: S, x: &Modes, i: usize, m: usize, n: usize) -> Real<S> {
    let (a, b, j, k) = (mode(simd, x, m), mode(simd, x, n), (i + 1) % 3, (i + 2) % 3);
    a[j].mul_sub(b[k], a[k] * b[j])
}

/// Finds the gradients and the volume.
#[inline(always)]
fn find_gradients<S: Simd>(simd: S, point: &mut Point, scratch: &mut Scratch) {
    let (x, zero) = (&scratch.position, Real::splat(simd, 0.0));
    let (mut b, mut per_volume) = ([[zero; 6]; 3], zero);
    unrolled!(i < 3 => {
        b[i] = [
            cross(simd, x, i, 3, 5).mul_add(1.0 / 3.0, cross(simd, x, i, 2, 4)),
            cross(simd, x, i, 6, 3).mul_add(1.0 / 3.0, cross(simd, x, i, 4, 1)),
            (cross(simd, x, i, 5, 1) + cross(simd, x, i, 2, 6)) * (1.0 / 3.0),
            cross(simd, x, i, 5, 6).mul_add(1.0 / 3.0, cross(simd, x, i, 1, 2)),
            (cross(simd, x, i, 1, 3) + cross(simd, x, i, 6, 4)) * (1.0 / 3.0),
            (cross(simd, x, i, 3, 2) + cross(simd, x, i, 4, 5)) * (1.0 / 3.0),
        ];
        if i == 0 {
            let scaled_volume = dot(with_gradient(simd, &x[0]), b[0]);
            point.volume.set(scaled_volume * (1.0 / 64.0));

            per_volume = inverse(scaled_volume);
        }
        for m in 0..6 {
            scratch.gradients[m][i].set(b[i][m] * per_volume);
        }
    });
}

#[inline(always)]
fn deform<S: Simd>(simd: S, point: &mut Point, scratch: &Scratch) {
    let b = by_direction(simd, &scratch.gradients);
    bound_frequency(&b, point);
    unrolled!(i < 3 => {
        let moving = with_gradient(simd, &scratch.displacement[i]);
        Lanes::set_all(&mut point.gradient[i], [dot(moving, b[0]), dot(moving, b[1]), dot(moving, b[2])]);
    });
}

#[inline(always)]
fn by_direction<S: Simd>(simd: S, gradients: &[[Lanes; 3]; 6]) -> [[Real<S>; 6]; 3] {
    let mut b = [[Real::splat(simd, 0.0); 6]; 3];
    unrolled!(i < 3 => {
        for m in 0..6 {
            b[i][m] = gradients[m][i].get(simd);
        }
    });
    b
}

#[cold]
#[inline(never)]
fn unwarp_pack(cpu: Cpu, least_root: f64, point: &mut Point, scratch: &mut Scratch, state: &State) {
    vectorize!(cpu, simd => unwarp(simd, least_root, point, scratch, state));
}

/// Blends the gradient of the relaxed shape in.
#[inline(always)]
fn unwarp<S: Simd>(simd: S, least_root: f64, point: &mut Point, scratch: &mut Scratch, state: &State) {
    let (zero, warp) = (Real::splat(simd, 0.0), hourglass::warp(state.root.get(simd), least_root));
    let relaxed = bending::relaxed_gradients(simd, &scratch.position, state);
    for m in 0..6 {
        for i in 0..3 {
            let present = scratch.gradients[m][i].get(simd);
            let excess = warp.simd_gt(zero).select((present - relaxed[m][i]) * warp, zero);
            scratch.excess[m][i].set(excess);
            scratch.gradients[m][i].set(present - excess);
        }
    }
    let of_volume = point.divergence_bound.get(simd);
    deform(simd, point, scratch);
    point.divergence_bound.set(point.divergence_bound.get(simd).max(of_volume));
}

/// The bounds are the trace and the largest eigenvalue of A = 64 Σ bₘ ⊗ bₘ.
#[inline(always)]
fn bound_frequency<S: Simd>(b: &[[Real<S>; 6]; 3], point: &mut Point) {
    let diagonal = [dot(b[0], b[0]), dot(b[1], b[1]), dot(b[2], b[2])];
    let off = [dot(b[0], b[1]), dot(b[1], b[2]), dot(b[0], b[2])];
    point.divergence_bound.set((diagonal[0] + diagonal[1] + diagonal[2]) * 64.0);
    point.strain_bound.set(largest_eigenvalue(diagonal, off) * 64.0);
}

/// Leaves the forces on the corners, with those of `bending` times a weight. Returns the latter's trial power.
#[inline(always)]
fn resist<S: Simd>(
    point: &Point,
    bending: &Bending<S>,
    weight: Real<S>,
    is_warped: bool,
    scratch: &mut Scratch,
    state: &State,
) -> Real<S> {
    let (simd, [xx, yy, zz, xy, yz, xz]) = (weight.simd, &point.stress);
    let volume = point.volume.get(simd);
    let (stress, mut power) = ([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], Real::splat(simd, 0.0));
    for i in 0..3 {
        let (mut forces, mut moment) = (bending.forces(simd, i, &scratch.position, state), [volume; 3]);
        unrolled!(j < 3 => {
            moment[j] = stress[i][j].get(simd) * volume;
        });
        unrolled!(below < 7 => {
            let m = below + 1;
            power = forces[m].mul_add(scratch.displacement[i][m].get(simd), power);
            forces[m] = match scratch.gradients.get(below) {
                Some(gradient) => forces[m].mul_add(weight, dot(moment, Lanes::get_all(simd, gradient))),
                None => forces[m] * weight,
            };
        });
        if is_warped {
            let moment = (xx.get(simd) + yy.get(simd) + zz.get(simd)) * volume * (1.0 / 3.0);
            unrolled!(below < 6 => {
                forces[below + 1] = scratch.excess[below][i].get(simd).mul_add(moment, forces[below + 1]);
            });
        }
        modes::rows_from_modes(&mut scratch.displacement[i], forces);
    }
    power
}
