//! Quadrilaterals and hexahedra in modal form. A field on the cell is Σ aₘ ξ^m₀ η^m₁ ζ^m₂, with mₖ the
//! bits of m, and a Hadamard transform of its N corner values gives N aₘ. Modes with one bit are linear;
//! those with more are hourglass modes.

use crate::{Corner, Forces, Lanes, Nodes, Real, lanes::unrolled, simd::*};

/// The corner at the place whose bit k tells the side along axis k.
const CORNER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The components of a vector field, each by mode.
pub(super) type Field<S, const N: usize> = [[Real<S>; N]; 3];

/// The modes of a quadrilateral's position and displacement.
#[inline(always)]
pub(super) fn gather<S: Simd>(simd: S, nodes: Nodes, corners: &[Corner; 4]) -> (Field<S, 4>, Field<S, 4>) {
    let mut position = [[Real::splat(simd, 0.0); 4]; 3];
    let mut displacement = position;
    unrolled!(place < 4 => {
        ([position[0][place], position[1][place]], [displacement[0][place], displacement[1][place]]) =
            nodes.gather_in_plane(simd, &corners[CORNER[place]]);
    });
    unrolled!(axis < 3 => {
        position[axis] = to_modes(position[axis]);
        displacement[axis] = to_modes(displacement[axis]);
    });
    (position, displacement)
}

/// Applies a quadrilateral's forces, which are given by mode.
#[inline(always)]
pub(super) fn scatter<S: Simd>(forces: &mut Forces, corners: &[Corner; 4], f: Field<S, 4>) {
    let (x, y) = (to_corners(f[0]), to_corners(f[1]));
    unrolled!(place < 4 => {
        forces.resist_in_plane(&corners[CORNER[place]], [x[place], y[place]]);
    });
}

/// Replaces a hexahedron's values at its corners by their modes, but for mode 0, which nothing needs.
#[inline(always)]
pub(super) fn rows_to_modes<S: Simd>(simd: S, rows: &mut [Lanes; 8]) {
    let mut values = [Real::splat(simd, 0.0); 8];
    unrolled!(place < 8 => {
        values[place] = rows[CORNER[place]].get(simd);
    });
    let modes = to_modes(values);
    unrolled!(below < 7 => {
        rows[below + 1].set(modes[below + 1]);
    });
}

/// Stores a hexahedron's forces by corner.
#[inline(always)]
pub(super) fn rows_from_modes<S: Simd>(rows: &mut [Lanes; 8], modes: [Real<S>; 8]) {
    let values = to_corners(modes);
    unrolled!(place < 8 => {
        rows[CORNER[place]].set(values[place]);
    });
}

/// One stage of the transform pairs the entries that differ in `BIT`.
#[inline(always)]
fn stage<S: Simd, const N: usize, const BIT: usize, const FORWARD: bool>(old: [Real<S>; N]) -> [Real<S>; N] {
    let mut new = old;
    for entry in 0..if BIT < N { N } else { 0 } {
        let (low, high) = (old[entry & !BIT], old[entry | BIT]);
        new[entry] = match (FORWARD, entry & BIT != 0) {
            (true, true) => high - low,
            (false, false) => low - high,
            _ => low + high,
        };
    }
    new
}

#[inline(always)]
pub(super) fn to_modes<S: Simd, const N: usize>(values: [Real<S>; N]) -> [Real<S>; N] {
    stage::<S, N, 4, true>(stage::<S, N, 2, true>(stage::<S, N, 1, true>(values)))
}

/// The transpose of `to_modes`. The result is by place, not by corner.
#[inline(always)]
pub(super) fn to_corners<S: Simd, const N: usize>(modes: [Real<S>; N]) -> [Real<S>; N] {
    stage::<S, N, 4, false>(stage::<S, N, 2, false>(stage::<S, N, 1, false>(modes)))
}
