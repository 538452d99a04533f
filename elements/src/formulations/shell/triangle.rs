//! The three-node shell. Its strain and its curvature are constant. The shears along its three edges give a constant shear, and one that
//! circles the centre with half the curl of β (MITC3; Lee and Bathe 2004). Both are softened by bending, without which it would lock.

use super::{
    facet::{self, DRILL, Facet, PER_INERTIA, SHEAR, bounds},
    least_inertia, plane_moduli, residual_compliance,
};
use crate::{
    Forces, Nodes, Properties, Real, StructuralBlock, StructuralElement, StructuralLayout, Turns,
    formulations::rows::{Planar, advance, blend, plus, rows, store},
    lanes::{dot, inverse},
    simd::*,
    vectorize,
};
use brunt_mesh::Vector;

/// The further rows of the state: the stresses of the circling shear and of the two other modes of drilling, and the modulus of shear.
const CIRCLING: usize = facet::ROWS;
const SHEAR_MODULUS: usize = CIRCLING + 3;
const STATE: usize = SHEAR_MODULUS + 1;

/// The rows of the scratch: g₁ and g₂, and the step's strains in the order of the stresses.
const STRAINS: usize = 4;
const SCRATCH: usize = STRAINS + 6;

/// The share of a side's residual compliance that shear gets, for the mean square of the sides.
const SOFTENING: f64 = 0.6;
/// The stiffness of the mean turn about the normal, and of its other modes, over that in bending. A mesh has two triangles for each node,
/// so a stiffer spring would lock it.
const DRILLING: f64 = 0.1;
const DRILL_SPREAD: f64 = 0.002;

pub(in crate::formulations) struct Triangle;

/// What shear adds to ρ ω², per modulus and inverse of the rotary inertia, is 1 and this times the sum of the squares of the sides and the
/// trace of the metric.
const SHEAR_BOUND: f64 = 1.0 / 48.0;

impl StructuralElement for Triangle {
    fn layout(&self) -> StructuralLayout {
        StructuralLayout::new(1, STATE, SCRATCH)
    }

    fn prepare(
        &self,
        corners: &[[f64; 3]],
        thickness: f64,
        properties: &Properties,
        state: &mut [f64],
    ) -> f64 {
        let sides = [1, 2].map(|corner| Vector::from(corners[corner]) - Vector::from(corners[0]));
        let [_, slopes] = facet::prepare(sides, state);
        let squares =
            sides[0].norm_squared() + sides[1].norm_squared() + (sides[1] - sides[0]).norm_squared();
        let residual = SOFTENING * residual_compliance(properties, squares / (3.0 * thickness * thickness));
        let shear = 1.0 / (1.0 / (properties.shear_factor * properties.shear_modulus) + residual);
        let (third, [lambda, twice_mu]) = (slopes.row_sum(), plane_moduli(properties));
        let metric = (slopes.tr_mul(&slopes) + third.tr_mul(&third)) * 3.0;
        let (trace, largest) = (metric.trace(), metric.symmetric_eigenvalues().max());
        let membrane = lambda * trace + twice_mu * largest;
        let turning = membrane * thickness * thickness / 12.0 + shear * (1.0 + SHEAR_BOUND * squares * trace);
        let inertia = least_inertia(membrane, shear * largest, turning);
        (state[PER_INERTIA], state[SHEAR_MODULUS]) = (1.0 / inertia, shear);
        inertia
    }

    fn deform(&self, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
        vectorize!(block.cpu, simd => find_strains(simd, block, nodes, turns));
    }

    fn resist(&self, block: &mut StructuralBlock, forces: &mut Forces, moments: &mut Forces) {
        vectorize!(block.cpu, simd => find_forces(simd, block, forces, moments));
    }

    fn read(&self, state: &[f64]) -> ([[f64; 3]; 2], [f64; 2]) {
        facet::read(state)
    }
}

#[inline(always)]
fn find_strains<S: Simd>(simd: S, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
    let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
    for pack in 0..block.packs {
        let (state, scratch) =
            (&mut block.state[pack * STATE..][..STATE], &mut block.scratch[pack * SCRATCH..][..SCRATCH]);
        // The value at the first corner, and what the others have more.
        let mut values = [[[zero; 3]; 3]; 3];
        for corner in 0..3 {
            let (position, moved) = nodes.gather(simd, &block.corners[3 * pack + corner]);
            let own = [position, moved, turns.gather(simd, &block.corners[3 * pack + corner])];
            for kind in 0..3 {
                values[kind][corner] =
                    if corner == 0 { own[kind] } else { plus(own[kind], -one, values[kind][0]) };
            }
            block.upcoming.fetch();
        }
        let [positions, moves, spins] = values;
        let (facet, bases, area) = Facet::follow([positions[1], positions[2]], state);
        let third = one * (1.0 / 3.0);
        let strains =
            facet.strains([moves[1], moves[2]], plus(plus(spins[0], third, spins[1]), third, spins[2]));
        let [(first, first_drill), (second, second_drill)] = [facet.tilt(spins[1]), facet.tilt(spins[2])];
        let (one_way, other_way) = (dot(first, bases[1]), dot(second, bases[0]));
        let along = [
            (dot(first, bases[0]) - one_way - other_way) * (1.0 / 6.0),
            (dot(second, bases[1]) - one_way - other_way) * (1.0 / 6.0),
        ];
        let shear = plus(strains.shear, one, blend(along, facet.slopes));
        store(scratch, 0, [bases[0][0], bases[0][1], bases[1][0], bases[1][1]]);
        store(
            scratch,
            STRAINS,
            [shear[0], shear[1], strains.drill, one_way - other_way, first_drill, second_drill],
        );
        store(&mut block.points[pack].strain, 0, strains.membrane);
        store(&mut block.points[pack].strain, 3, facet.curvature([first, second]));
        block.points[pack].measure.set(area * 0.5);
    }
}

#[inline(always)]
fn find_forces<S: Simd>(simd: S, block: &mut StructuralBlock, forces: &mut Forces, moments: &mut Forces) {
    let (zero, one, [lambda, twice_mu]) =
        (Real::splat(simd, 0.0), Real::splat(simd, 1.0), plane_moduli(block.properties));
    for pack in 0..block.packs {
        let (state, scratch) =
            (&mut block.state[pack * STATE..][..STATE], &block.scratch[pack * SCRATCH..][..SCRATCH]);
        let (point, facet) = (&mut block.points[pack], Facet::stored(simd, state));
        let bases: [Planar<S>; 2] = [rows(simd, scratch, 0), rows(simd, scratch, 2)];
        let (area, thickness, shear) =
            (point.measure.get(simd), point.thickness.get(simd), state[SHEAR_MODULUS].get(simd));
        let (volume, kept, per_area) = (area * thickness, inverse(point.flow.get(simd) + 1.0), inverse(area));
        let squares = (dot(bases[0], bases[0]) + dot(bases[1], bases[1]) - dot(bases[0], bases[1])) * 2.0;
        let bending = thickness * thickness * per_area * (block.properties.youngs_modulus / 12.0);
        let circling = shear * squares * per_area * per_area * (1.0 / 576.0);
        let moduli =
            [shear, shear, bending * DRILLING, circling, bending * DRILL_SPREAD, bending * DRILL_SPREAD];
        let ([x, y, drill, curl, first, second], mut sums, mut work) =
            (rows(simd, scratch, STRAINS), [zero; 6], zero);
        // The last two are those of Σ (θ − θ̄)², which favours no corner.
        let (strains, shares) = (
            [x, y, drill, curl, first, second],
            [x, y, drill, curl, first.mul_sub(2.0, second), second.mul_sub(2.0, first)],
        );
        for mode in 0..6 {
            let row = if mode < 3 { SHEAR + mode } else { CIRCLING + mode - 3 };
            let most = if mode < 3 {
                point.strength.get(simd) * (1.0 / 3.0_f64.sqrt())
            } else {
                zero + f64::INFINITY
            };
            let [new, mean] = advance(
                &mut state[row],
                shares[mode] * moduli[mode],
                if row == DRILL || mode > 3 { kept } else { one },
                most,
            );
            (sums[mode], work) = (new * volume, (mean * volume).mul_add(strains[mode], work));
        }
        let (tilt, resultants) =
            ([sums[0], sums[1]], plus([zero; 6], area, rows(simd, &point.resultants, 0)));
        let pulls = facet.pulls([resultants[0], resultants[1], resultants[2]], tilt, sums[2]);
        let couples = facet.couples([resultants[3], resultants[4], resultants[5]]);
        let along = [dot(tilt, facet.slopes[0]) * (1.0 / 6.0), dot(tilt, facet.slopes[1]) * (1.0 / 6.0)];
        let across = -(along[0] + along[1]);
        let first =
            facet.moment(plus(plus(couples[0], along[0], bases[0]), across + sums[3], bases[1]), sums[4]);
        let second =
            facet.moment(plus(plus(couples[1], along[1], bases[1]), across - sums[3], bases[0]), sums[5]);
        let (pulls, mean) = (
            [facet.global(pulls[0]), facet.global(pulls[1])],
            plus([zero; 3], one * (1.0 / 3.0), facet.moment(tilt, sums[2])),
        );
        let pulls = [blend([-one, -one], pulls), pulls[0], pulls[1]];
        let couples =
            [plus(plus(mean, -one, first), -one, second), plus(mean, one, first), plus(mean, one, second)];
        for corner in 0..3 {
            forces.resist(&block.corners[3 * pack + corner], pulls[corner]);
            moments.resist(&block.corners[3 * pack + corner], couples[corner]);
        }
        let ([xx, yy, xy], [x, y]) = (facet.metric(), plus(facet.slopes[0], one, facet.slopes[1]));
        let [trace, largest] =
            bounds([x.mul_add(x, xx) * 3.0, y.mul_add(y, yy) * 3.0, x.mul_add(y, xy) * 3.0]);
        let (membrane, per_inertia) =
            (trace.mul_add(lambda, largest * twice_mu), state[PER_INERTIA].get(simd));
        let turning = (membrane * thickness * thickness)
            .mul_add(1.0 / 12.0, shear * (squares * trace).mul_add(SHEAR_BOUND, 1.0));
        point.stiffness.set(
            (moduli[2] * trace).mul_add(0.25, membrane).max(turning.mul_add(per_inertia, shear * largest)),
        );
        point.work.set(work);
        point.hourglass_work.set(zero);
    }
}
