//! The one-point hexahedron: the mean gradient of Flanagan and Belytschko (1981), with assumed-strain
//! hourglass control after Belytschko and Bindeman (1993).
//!
//! With Xₘ the modes of the position, 64 V = [X₁ X₂ X₄] + ([X₁ X₃ X₅] + [X₂ X₆ X₃] + [X₄ X₅ X₆]) / 3 in
//! triple products, and the mean gradient of a field U is Σ Uₘ ⊗ (∂V/∂Xₘ) / V.
//!
//! What that gradient leaves of an hourglass mode, Qₘ = Uₘ − G Xₘ, is zero for every linear field. It is
//! resolved along the element's own axes, so the hourglass stresses turn with the element for free. Along
//! each axis the strain in the other two varies linearly and is in plane stress. Leaving out the rest
//! removes shear and volumetric locking, and makes a brick exact in pure bending.

use super::{hourglass, modes};
use crate::{
    Block, Corner, Element, Forces, Lanes, Layout, Nodes, Point, Real,
    lanes::{dot, inverse, largest_eigenvalue, unrolled},
    simd::*,
    vectorize,
};
use bytemuck::{Pod, Zeroable};

pub(super) struct Hexahedron;

/// The hourglass mode that lacks axis k is entry k; the last has all three.
const HOURGLASS: [usize; 4] = [6, 5, 3, 7];

/// For variation along one axis c, with a and b the next two: the entries aa, bb and ab that vary
/// linearly along c, and the entry cc that varies bilinearly across it.
type Variation = [Lanes; 4];

/// By component, the modes of a vector field. Before them it holds the values at the corners.
type Modes = [[Lanes; 8]; 3];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scratch {
    position: Modes,
    /// In the end, the forces on the corners.
    displacement: Modes,
    /// The gradient of modes 1 to 6. That of 0 and 7 is zero.
    gradients: [[Lanes; 3]; 6],
    inverse_lengths: [Lanes; 3],
    /// The hourglass strains.
    variations: [Variation; 3],
    /// The share of their trial values that the hourglass stresses keep.
    kept: Lanes,
}

impl Element for Hexahedron {
    fn layout(&self) -> Layout {
        Layout { points: 1, state: 12, scratch: size_of::<Scratch>() / size_of::<Lanes>(), patch: 0 }
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], _: &mut [f64]) {
        let points: [_; 8] = std::array::from_fn(|corner| corners[corner].into());
        volumes.fill(crate::CellKind::Hexahedron.volume(&points) / 8.0);
    }

    #[rustfmt::skip]
    fn variations(&self) -> &'static [([usize; 2], u8)] {
        &[
            ([1, 1], 1), ([2, 2], 1), ([1, 2], 1), ([0, 0], 6),
            ([2, 2], 2), ([0, 0], 2), ([2, 0], 2), ([1, 1], 5),
            ([0, 0], 4), ([1, 1], 4), ([0, 1], 4), ([2, 2], 3),
        ]
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let scratch: &mut [Scratch] = bytemuck::cast_slice_mut(block.scratch);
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
            deform(simd, &mut block.points[pack], &mut scratch[pack]);
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let scratch: &mut [Scratch] = bytemuck::cast_slice_mut(block.scratch);
        let state = bytemuck::cast_slice_mut(block.state);
        // In a short loop of their own, the roots and divisions of several packs overlap.
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            try_hourglass(simd, &mut block.points[pack], &mut scratch[pack], &mut state[pack]);
        });
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            block.upcoming.fetch();
            resist(simd, &block.points[pack], &mut scratch[pack], &mut state[pack]);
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

/// Also the volume, and the lengths of the axes.
#[inline(always)]
fn find_gradients<S: Simd>(simd: S, point: &mut Point, scratch: &mut Scratch) {
    let (x, zero) = (&scratch.position, Real::splat(simd, 0.0));
    let mut per_length = [zero; 3];
    unrolled!(k < 3 => {
        per_length[k] = inverse(dot(mode(simd, x, 1 << k), mode(simd, x, 1 << k)).sqrt());
    });
    Lanes::set_all(&mut scratch.inverse_lengths, per_length);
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
fn deform<S: Simd>(simd: S, point: &mut Point, scratch: &mut Scratch) {
    let (x, u, zero) = (&scratch.position, &scratch.displacement, Real::splat(simd, 0.0));
    let (mut b, per_length) = ([[zero; 6]; 3], Lanes::get_all(simd, &scratch.inverse_lengths));
    unrolled!(i < 3 => {
        for m in 0..6 {
            b[i][m] = scratch.gradients[m][i].get(simd);
        }
    });
    bound_frequency(&b, point);
    unrolled!(i < 3 => {
        let moving = with_gradient(simd, &u[i]);
        Lanes::set_all(&mut point.gradient[i], [dot(moving, b[0]), dot(moving, b[1]), dot(moving, b[2])]);
    });

    let mut q = [[zero; 3]; 4];
    unrolled!(i < 3 => {
        let gradient = Lanes::get_all(simd, &point.gradient[i]);
        unrolled!(h < 4 => {
            q[h][i] = mode(simd, u, HOURGLASS[h])[i] - dot(gradient, mode(simd, x, HOURGLASS[h]));
        });
    });
    // Q is turned back by the step's rotation, so it belongs with the axes at the start of the step. On
    // the new ones the stiffness would be skew and a spinning body would flutter.
    let mut along = [[zero; 3]; 4];
    unrolled!(k < 3 => {
        let (new, moved) = (mode(simd, x, 1 << k), mode(simd, u, 1 << k));
        let old = [new[0] - moved[0], new[1] - moved[1], new[2] - moved[2]];
        unrolled!(h < 4 => {
            along[h][k] = dot(old, q[h]) * per_length[k];
        });
    });
    unrolled!(c < 3 => {
        let (a, b) = ((c + 1) % 3, (c + 2) % 3);
        let shear = dot([along[a][a], along[b][b]], [per_length[b], per_length[a]]);
        let strains = [along[b][a] * per_length[a], along[a][b] * per_length[b], shear, along[3][c] * per_length[c]];
        Lanes::set_all(&mut scratch.variations[c], strains);
    });
}

/// The bounds are the trace and the largest eigenvalue of A = 64 Σ bₘ ⊗ bₘ.
#[inline(always)]
fn bound_frequency<S: Simd>(b: &[[Real<S>; 6]; 3], point: &mut Point) {
    let diagonal = [dot(b[0], b[0]), dot(b[1], b[1]), dot(b[2], b[2])];
    let off = [dot(b[0], b[1]), dot(b[1], b[2]), dot(b[0], b[2])];
    point.divergence_bound.set((diagonal[0] + diagonal[1] + diagonal[2]) * 64.0);
    point.strain_bound.set(largest_eigenvalue(diagonal, off) * 64.0);
}

/// Advances the hourglass stresses elastically, and finds how much of them is kept and the work that they then do. Each counts by the volume
/// times the mean square of its shape: 1/3 if that is linear, and 1/9 if bilinear.
#[inline(always)]
fn try_hourglass<S: Simd>(simd: S, point: &mut Point, scratch: &mut Scratch, state: &mut [Variation; 3]) {
    let zero = Real::splat(simd, 0.0);
    let (lambda, shear) = (point.lambda.get(simd), point.shear.get(simd));
    let lateral = lambda * shear * 2.0 / shear.mul_add(2.0, lambda);
    let direct = shear.mul_add(2.0, lateral);
    let [mut norms, mut old_work, mut trial_work] = [[zero; 3]; 3];
    for c in 0..3 {
        let (old, strain) = (Lanes::get_all(simd, &state[c]), Lanes::get_all(simd, &scratch.variations[c]));
        let aa = strain[0].mul_add(direct, strain[1].mul_add(lateral, old[0]));
        let bb = strain[1].mul_add(direct, strain[0].mul_add(lateral, old[1]));
        let (ab, cc) = (strain[2].mul_add(shear, old[2]), strain[3].mul_add(direct, old[3]));
        let (trial, weighted) =
            ([aa, bb, ab, cc], [strain[0], strain[1], strain[2], strain[3] * (1.0 / 3.0)]);
        Lanes::set_all(&mut state[c], trial);
        norms[c] = dot(trial, [aa - bb, bb, ab * 3.0, cc * (1.0 / 3.0)]);
        (old_work[c], trial_work[c]) = (dot(old, weighted), dot(trial, weighted));
    }
    let kept = hourglass::kept(simd, point, sum(norms));
    scratch.kept.set(kept);
    point
        .hourglass_work
        .set(sum(trial_work).mul_add(kept, sum(old_work)) * (point.volume.get(simd) * (1.0 / 6.0)));
}

#[inline(always)]
fn sum<S: Simd>([a, b, c]: [Real<S>; 3]) -> Real<S> {
    a + b + c
}

#[inline(always)]
fn resist<S: Simd>(simd: S, point: &Point, scratch: &mut Scratch, state: &mut [Variation; 3]) {
    let (zero, kept, volume) = (Real::splat(simd, 0.0), scratch.kept.get(simd), point.volume.get(simd));
    let mut stresses = [[zero; 4]; 3];
    unrolled!(c < 3 => {
        for entry in 0..4 {
            stresses[c][entry] = state[c][entry].get(simd) * kept;
        }
        Lanes::set_all(&mut state[c], stresses[c]);
    });
    let per_length = Lanes::get_all(simd, &scratch.inverse_lengths);
    // The force on each hourglass mode as a multiple of each axis: the transpose of the strains.
    let mut along = [[zero; 3]; 4];
    unrolled!(c < 3 => {
        let (a, b, weight) = ((c + 1) % 3, (c + 2) % 3, volume * (1.0 / 3.0) * per_length[c]);
        let square = weight * per_length[c];
        along[a][c] = stresses[b][0] * square;
        along[b][c] = stresses[a][1] * square;
        along[c][c] = dot([stresses[a][2], stresses[b][2]], [per_length[b], per_length[a]]) * weight;
        along[3][c] = stresses[c][3] * (square * (1.0 / 3.0));
    });

    let [xx, yy, zz, xy, yz, xz] = &point.stress;
    let (stress, x) = ([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], &scratch.position);
    for i in 0..3 {
        let mut forces = [zero; 8];
        let axes = [x[i][1].get(simd), x[i][2].get(simd), x[i][4].get(simd)];
        let mut moment = [zero; 3];
        unrolled!(j < 3 => {
            moment[j] = stress[i][j].get(simd) * volume;
        });
        unrolled!(h < 4 => {
            let force = dot(along[h], axes);
            forces[HOURGLASS[h]] = force;
            for j in 0..3 {
                moment[j] = (-force).mul_add(mode(simd, x, HOURGLASS[h])[j], moment[j]);
            }
        });
        unrolled!(below < 6 => {
            let (m, force) = (below + 1, dot(moment, Lanes::get_all(simd, &scratch.gradients[below])));
            forces[m] = if m.is_power_of_two() { force } else { forces[m] + force };
        });
        modes::rows_from_modes(&mut scratch.displacement[i], forces);
    }
}
