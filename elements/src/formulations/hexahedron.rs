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
    Block, Element, Forces, Lanes, Layout, Nodes, Point, Real,
    lanes::{dot, inverse},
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scratch {
    /// The gradient of modes 1 to 6. That of 0 and 7 is zero.
    gradients: [[Lanes; 3]; 6],
    hourglass_positions: [[Lanes; 3]; 4],
    axes: [[Lanes; 3]; 3],
    inverse_lengths: [Lanes; 3],
    strains: [Variation; 3],
}

impl Element for Hexahedron {
    fn layout(&self) -> Layout {
        Layout { points: 1, state: 12, scratch: size_of::<Scratch>() / size_of::<Lanes>() }
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], _: &mut [f64]) {
        let points: [_; 8] = std::array::from_fn(|corner| corners[corner].into());
        volumes.fill(crate::CellKind::Hexahedron.volume(&points) / 8.0);
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice_mut(block.scratch));
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let (x, u) = modes::gather(simd, nodes, &corners[pack]);
            deform(simd, &x, &u, &mut block.points[pack], &mut scratch[pack]);
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let (corners, scratch) = (block.corners.as_chunks().0, bytemuck::cast_slice(block.scratch));
        let state = bytemuck::cast_slice_mut(block.state);
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let modal = resist(simd, &mut block.points[pack], &scratch[pack], &mut state[pack]);
            modes::scatter(forces, &corners[pack], modal);
        });
    }
}

#[inline(always)]
fn mode<S: Simd>(field: &modes::Field<S, 8>, m: usize) -> [Real<S>; 3] {
    [field[0][m], field[1][m], field[2][m]]
}

/// Component `i` of Xₘ × Xₙ.
#[inline(always)]
fn cross<S: Simd>(x: &modes::Field<S, 8>, i: usize, m: usize, n: usize) -> Real<S> {
    let (j, k) = ((i + 1) % 3, (i + 2) % 3);
    x[j][m].mul_sub(x[k][n], x[k][m] * x[j][n])
}

#[inline(always)]
fn deform<S: Simd>(
    simd: S,
    x: &modes::Field<S, 8>,
    u: &modes::Field<S, 8>,
    point: &mut Point,
    scratch: &mut Scratch,
) {
    let zero = Real::splat(simd, 0.0);
    let mut b = [[zero; 6]; 3];
    for i in 0..3 {
        b[i] = [
            cross(x, i, 3, 5).mul_add(1.0 / 3.0, cross(x, i, 2, 4)),
            cross(x, i, 6, 3).mul_add(1.0 / 3.0, cross(x, i, 4, 1)),
            (cross(x, i, 5, 1) + cross(x, i, 2, 6)) * (1.0 / 3.0),
            cross(x, i, 5, 6).mul_add(1.0 / 3.0, cross(x, i, 1, 2)),
            (cross(x, i, 1, 3) + cross(x, i, 6, 4)) * (1.0 / 3.0),
            (cross(x, i, 3, 2) + cross(x, i, 4, 5)) * (1.0 / 3.0),
        ];
    }
    let scaled_volume = dot(with_gradient(&x[0]), b[0]);
    point.volume.set(scaled_volume * (1.0 / 64.0));
    point.element_volume = point.volume;
    let per_volume = inverse(scaled_volume);
    for i in 0..3 {
        for m in 0..6 {
            b[i][m] *= per_volume;
            scratch.gradients[m][i].set(b[i][m]);
        }
    }
    bound_frequency(&b, point);

    let mut q = [[zero; 3]; 4];
    for i in 0..3 {
        let moving = with_gradient(&u[i]);
        let gradient = [dot(moving, b[0]), dot(moving, b[1]), dot(moving, b[2])];
        Lanes::set_all(&mut point.gradient[i], gradient);
        for h in 0..4 {
            q[h][i] = u[i][HOURGLASS[h]] - dot(gradient, mode(x, HOURGLASS[h]));
            scratch.hourglass_positions[h][i].set(x[i][HOURGLASS[h]]);
        }
    }

    // Q is turned back by the step's rotation, so it belongs with the axes at the start of the step. On
    // the new ones the stiffness would be skew and a spinning body would flutter.
    let (mut old_axes, mut per_length) = ([[zero; 3]; 3], [zero; 3]);
    for k in 0..3 {
        let axis = mode(x, 1 << k);
        per_length[k] = inverse(dot(axis, axis).sqrt());
        for i in 0..3 {
            scratch.axes[k][i].set(axis[i] * per_length[k]);
            old_axes[k][i] = (axis[i] - u[i][1 << k]) * per_length[k];
        }
    }
    Lanes::set_all(&mut scratch.inverse_lengths, per_length);
    for c in 0..3 {
        let (a, b) = ((c + 1) % 3, (c + 2) % 3);
        let strains = [
            dot(old_axes[a], q[b]) * per_length[a],
            dot(old_axes[b], q[a]) * per_length[b],
            dot([dot(old_axes[a], q[a]), dot(old_axes[b], q[b])], [per_length[b], per_length[a]]),
            dot(old_axes[c], q[3]) * per_length[c],
        ];
        Lanes::set_all(&mut scratch.strains[c], strains);
    }
}

#[inline(always)]
fn with_gradient<S: Simd>(modes: &[Real<S>; 8]) -> [Real<S>; 6] {
    [modes[1], modes[2], modes[3], modes[4], modes[5], modes[6]]
}

/// The bounds are the trace and the largest eigenvalue of A = 64 Σ bₘ ⊗ bₘ. The latter is at most
/// tr A / 3 + √(2/3) |dev A|, with equality for cubes and flat plates.
#[inline(always)]
fn bound_frequency<S: Simd>(b: &[[Real<S>; 6]; 3], point: &mut Point) {
    let diagonal = [dot(b[0], b[0]), dot(b[1], b[1]), dot(b[2], b[2])];
    let off = [dot(b[0], b[1]), dot(b[1], b[2]), dot(b[0], b[2])];
    let trace = diagonal[0] + diagonal[1] + diagonal[2];
    let mean = trace * (1.0 / 3.0);
    let deviator = [diagonal[0] - mean, diagonal[1] - mean, diagonal[2] - mean];
    let spread = dot(off, off).mul_add(4.0 / 3.0, dot(deviator, deviator) * (2.0 / 3.0)).sqrt();
    point.divergence_bound.set(trace * 64.0);
    point.strain_bound.set((mean + spread) * 64.0);
}

/// Advances the hourglass stresses and returns them times the volume and the mean square of their shape.
#[inline(always)]
fn hourglass_stresses<S: Simd>(
    simd: S,
    point: &mut Point,
    strains: &[Variation; 3],
    state: &mut [Variation; 3],
) -> [[Real<S>; 4]; 3] {
    let zero = Real::splat(simd, 0.0);
    let (lambda, shear) = (point.lambda.get(simd), point.shear.get(simd));
    let lateral = lambda * shear * 2.0 / shear.mul_add(2.0, lambda);
    let direct = shear.mul_add(2.0, lateral);
    let (mut stresses, mut norms) = ([[zero; 4]; 3], [zero; 3]);
    for c in 0..3 {
        let (old, strain) = (Lanes::get_all(simd, &state[c]), Lanes::get_all(simd, &strains[c]));
        let aa = strain[0].mul_add(direct, strain[1].mul_add(lateral, old[0]));
        let bb = strain[1].mul_add(direct, strain[0].mul_add(lateral, old[1]));
        let (ab, cc) = (strain[2].mul_add(shear, old[2]), strain[3].mul_add(direct, old[3]));
        stresses[c] = [aa, bb, ab, cc];
        norms[c] = dot([aa, bb, ab, cc], [aa - bb, bb, ab * 3.0, cc * (1.0 / 3.0)]);
    }
    let kept = hourglass::kept(simd, point, norms[0] + norms[1] + norms[2]);
    let volume = point.volume.get(simd);
    let weights = [volume * (1.0 / 3.0), volume * (1.0 / 9.0)];
    let mut work = [zero; 2];
    for c in 0..3 {
        for entry in 0..4 {
            let (new, shape) = (stresses[c][entry] * kept, entry / 3);
            work[shape] = (new + state[c][entry].get(simd)).mul_add(strains[c][entry].get(simd), work[shape]);
            state[c][entry].set(new);
            stresses[c][entry] = new * weights[shape];
        }
    }
    point.hourglass_work.set(dot(work, weights) * 0.5);
    stresses
}

#[inline(always)]
fn resist<S: Simd>(
    simd: S,
    point: &mut Point,
    scratch: &Scratch,
    state: &mut [Variation; 3],
) -> modes::Field<S, 8> {
    let zero = Real::splat(simd, 0.0);
    let stresses = hourglass_stresses(simd, point, &scratch.strains, state);
    let per_length = Lanes::get_all(simd, &scratch.inverse_lengths);
    // The force on each hourglass mode along each axis: the transpose of the strains.
    let mut along = [[zero; 3]; 4];
    for c in 0..3 {
        let (a, b) = ((c + 1) % 3, (c + 2) % 3);
        along[b][a] = stresses[c][0] * per_length[a];
        along[a][b] = stresses[c][1] * per_length[b];
        along[c][c] = dot([stresses[a][2], stresses[b][2]], [per_length[b], per_length[a]]);
        along[3][c] = stresses[c][3] * per_length[c];
    }

    let [xx, yy, zz, xy, yz, xz] = Lanes::get_all(simd, &point.stress);
    let stress = [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]];
    let volume = point.volume.get(simd);
    let mut forces = [[zero; 8]; 3];
    for i in 0..3 {
        let axes = Lanes::get_all(simd, &[scratch.axes[0][i], scratch.axes[1][i], scratch.axes[2][i]]);
        let mut moment = [stress[i][0] * volume, stress[i][1] * volume, stress[i][2] * volume];
        for h in 0..4 {
            let force = dot(along[h], axes);
            forces[i][HOURGLASS[h]] = force;
            for j in 0..3 {
                moment[j] = (-force).mul_add(scratch.hourglass_positions[h][j].get(simd), moment[j]);
            }
        }
        for m in 1..7_usize {
            let force = dot(moment, Lanes::get_all(simd, &scratch.gradients[m - 1]));
            forces[i][m] = if m.is_power_of_two() { force } else { forces[i][m] + force };
        }
    }
    forces
}
