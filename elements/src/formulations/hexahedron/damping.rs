//! Stiffness damping of the hexahedron's hourglass modes. It is a pass of its own, so that other parts do not pay for it.

use super::{
    Scratch,
    bending::{Bending, State, Stiffness},
    modes,
};
use crate::{Block, Forces, Lanes, Real, element::hourglass, simd::*, vectorize};

/// By component, the forces on modes 1 to 7.
type ModalForces = [[Lanes; 7]; 3];

pub(super) const ROWS: usize = size_of::<ModalForces>() / size_of::<Lanes>();

/// See [`HourglassControl::damp`](hourglass::HourglassControl::damp).
pub(super) fn damp(block: &mut Block, factor: f64, last: &mut [Lanes], forces: &mut Forces) {
    let (states, scratch): (&[State], &[Scratch]) =
        (bytemuck::cast_slice(block.state), bytemuck::cast_slice(block.scratch));
    let (last, stiffness): (&mut [ModalForces], _) =
        (bytemuck::cast_slice_mut(last), Stiffness::of(block.elasticity));
    vectorize!(block.cpu, simd => for pack in 0..block.packs {
        let (zero, point, state) = (Real::splat(simd, 0.0), &mut block.points[pack], &states[pack]);
        let (mut x, u) = (scratch[pack].position, &scratch[pack].displacement);
        let trial = Bending::of(simd, &mut x, state, stiffness);
        let kept = hourglass::kept(simd, point, trial.energy.abs().sqrt() * stiffness.norm);
        let (change, power) = Bending::of_change(&x, u, state, kept, stiffness);
        let weight = power.simd_gt(zero).select(block.reference_volumes[pack].get(simd) * factor, zero);
        let (mut on_corners, mut work) = (x, zero);
        for i in 0..3 {
            let mut viscous = change.forces(simd, i, &x, state);
            for m in 1..8 {
                viscous[m] *= weight;
                work += (last[pack][i][m - 1].get(simd) + viscous[m]) * u[i][m].get(simd);
                last[pack][i][m - 1].set(viscous[m]);
            }
            modes::rows_from_modes(&mut on_corners[i], viscous);
        }
        point.hourglass_work.set(work * 0.5);
        let [x, y, z] = &on_corners;
        for (at, corner) in block.corners[8 * pack..][..8].iter().enumerate() {
            forces.resist(corner, [x[at].get(simd), y[at].get(simd), z[at].get(simd)]);
        }
    });
}
