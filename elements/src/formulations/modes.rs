//! Quadrilaterals and hexahedra in modal form. A field on the cell is Σ aₘ ξ^m₀ η^m₁ ζ^m₂, with mₖ the
//! bits of m, and a Hadamard transform of its N corner values gives N aₘ. Modes with one bit are linear;
//! those with more are hourglass modes.

use crate::{Corner, Forces, Nodes, Real, lanes::unrolled, simd::*};

/// The corner at the place whose bit k tells the side along axis k.
const CORNER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The components of a vector field, each by mode.
pub(super) type Field<S, const N: usize> = [[Real<S>; N]; 3];

/// The modes of the position and of the displacement.
#[inline(always)]
pub(super) fn gather<S: Simd, const N: usize>(
    simd: S,
    nodes: Nodes,
    corners: &[Corner; N],
) -> (Field<S, N>, Field<S, N>) {
    let mut position = [[Real::splat(simd, 0.0); N]; 3];
    let mut displacement = position;
    unrolled!(place < N => {
        let corner = &corners[CORNER[place]];
        if N == 4 {
            ([position[0][place], position[1][place]], [displacement[0][place], displacement[1][place]]) =
                nodes.gather_in_plane(simd, corner);
        } else {
            let (x, u) = nodes.gather(simd, corner);
            for axis in 0..3 {
                (position[axis][place], displacement[axis][place]) = (x[axis], u[axis]);
            }
        }
    });
    unrolled!(axis < 3 => {
        position[axis] = to_modes(position[axis]);
        displacement[axis] = to_modes(displacement[axis]);
    });
    (position, displacement)
}

/// Applies forces that are given by mode.
#[inline(always)]
pub(super) fn scatter<S: Simd, const N: usize>(
    forces: &mut Forces,
    corners: &[Corner; N],
    mut f: Field<S, N>,
) {
    unrolled!(axis < 3 => {
        f[axis] = to_corners(f[axis]);
    });
    unrolled!(place < N => {
        match N {
            4 => forces.resist_in_plane(&corners[CORNER[place]], [f[0][place], f[1][place]]),
            _ => forces.resist(&corners[CORNER[place]], [f[0][place], f[1][place], f[2][place]]),
        }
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
fn to_modes<S: Simd, const N: usize>(values: [Real<S>; N]) -> [Real<S>; N] {
    stage::<S, N, 4, true>(stage::<S, N, 2, true>(stage::<S, N, 1, true>(values)))
}

/// The transpose of `to_modes`. The result is by place, not by corner.
#[inline(always)]
pub(super) fn to_corners<S: Simd, const N: usize>(modes: [Real<S>; N]) -> [Real<S>; N] {
    stage::<S, N, 4, false>(stage::<S, N, 2, false>(stage::<S, N, 1, false>(modes)))
}
