//! The four-node shell. Its mid-surface is x₀ + ξ g₁ + η g₂ + ξ η h, with h = a g₁ + b g₂ + c n: a and b are its taper, and c its warp.
//!
//! Besides the constant strains, it has a stretch and a curvature along g₁ that are linear in η, and the same the other way round.
//! They are those of pure bending (Pian and Sumihara 1984). The stretches follow from the changes of a and b, so no rigid motion and
//! no uniform strain has any, however warped the element is. With one point, these four modes are elastic up to the strength of the section,
//! and relax as it flows (after Belytschko and Leviathan 1994). With 2 × 2 points they go through the material.

use super::{
    facet::{self, DRILL, Facet, PER_INERTIA, SHEAR, bounds},
    least_inertia, plane_moduli, residual_compliance,
};
use crate::{
    Forces, Lanes, Nodes, Properties, Real, SectionPoint, StructuralBlock, StructuralElement,
    StructuralLayout, Turns,
    formulations::rows::{Planar, Spatial, advance, blend, plus, rows, store},
    lanes::{dot, inverse},
    simd::*,
    vectorize,
};
use brunt_mesh::Vector;
use nalgebra::{Matrix2, Vector2};

/// The further rows of the state: a, b and c; the moduli of constant shear as xx, yy and xy; and the stresses of linear shear, of the
/// three other modes of drilling, and of the four linear modes.
const SHAPE: usize = facet::ROWS;
const SHEAR_MODULI: usize = SHAPE + 3;
const LINEAR_SHEAR: usize = SHEAR_MODULI + 3;
const DRILL_MODES: usize = LINEAR_SHEAR + 2;
const MODES: usize = DRILL_MODES + 3;

/// The rows of the scratch: g₁ and g₂, the inverses of their squares, and the step's strains in the order of the stresses.
const BASES: usize = 0;
const PER_SQUARES: usize = 4;
const CONSTANT: usize = 6;
const LINEAR: usize = 9;
const SCRATCH: usize = LINEAR + 9;

/// The spring on the mean turn about the normal has this share of the membrane's highest ω². A mesh has as many such turns as springs,
/// so it cannot lock.
const DRILLING: f64 = 0.1;
/// The other modes of that turn get this share of the stiffness in bending. It adds as much to that of a curved shell.
const DRILL_SPREAD: f64 = 0.005;

/// The mean turn of a tapered element has linear shear, which adds a third of |h|² and the trace of the metric to ρ ω², per modulus and inverse
/// of the rotary inertia. With this in place of the third, the bound holds for 3,000 random shapes.
const TAPER_BOUND: f64 = 0.45;

/// Where Gauss's points are.
const GAUSS: f64 = 0.577_350_269_189_625_8;
const CORNERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];

pub(in crate::formulations) struct Quadrilateral {
    pub is_full: bool,
}

impl StructuralElement for Quadrilateral {
    fn layout(&self) -> StructuralLayout {
        if self.is_full {
            StructuralLayout::new(4, MODES, SCRATCH)
        } else {
            StructuralLayout::new(1, MODES + 4, SCRATCH)
        }
    }

    fn prepare(
        &self,
        corners: &[[f64; 3]],
        thickness: f64,
        properties: &Properties,
        state: &mut [f64],
    ) -> f64 {
        let along = |axis: usize| {
            corners.iter().zip(CORNERS).map(|(&corner, own)| Vector::from(corner) * (0.25 * own[axis])).sum()
        };
        let [bases, slopes] = facet::prepare([along(0), along(1)], state);
        let (shear, squares) = (
            properties.shear_factor * properties.shear_modulus,
            Vector2::new(bases.row(0).norm_squared(), bases.row(1).norm_squared()),
        );
        let residual =
            squares.map(|own| own * residual_compliance(properties, 4.0 * own / (thickness * thickness)));
        let compliance =
            Matrix2::identity() / shear + slopes.tr_mul(&Matrix2::from_diagonal(&residual)) * slopes;
        let moduli = compliance.try_inverse().unwrap_or_default();
        state[SHEAR_MODULI..][..3].copy_from_slice(&[moduli.m11, moduli.m22, moduli.m12]);
        let (metric, [lambda, twice_mu]) = (slopes.tr_mul(&slopes), plane_moduli(properties));
        let (trace, largest) = (metric.trace(), metric.symmetric_eigenvalues().max());
        let (membrane, constant) =
            (lambda * trace + twice_mu * largest, moduli.m11.max(moduli.m22) + moduli.m12.abs());
        let taper: Vector = corners
            .iter()
            .zip(CORNERS)
            .map(|(&corner, [xi, eta])| Vector::from(corner) * (0.25 * xi * eta))
            .sum();
        let bending = membrane * thickness * thickness / 12.0;
        let inertia = least_inertia(membrane, constant * largest, constant).max(least_inertia(
            membrane,
            shear / 3.0 * trace,
            bending + shear * (1.0 / 3.0 + TAPER_BOUND * taper.norm_squared() * trace),
        ));
        state[PER_INERTIA] = 1.0 / inertia;
        inertia
    }

    fn deform(&self, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
        vectorize!(block.cpu, simd => self.find_strains(simd, block, nodes, turns));
    }

    fn resist(&self, block: &mut StructuralBlock, forces: &mut Forces, moments: &mut Forces) {
        vectorize!(block.cpu, simd => self.find_forces(simd, block, forces, moments));
    }

    fn read(&self, state: &[f64]) -> ([[f64; 3]; 2], [f64; 2]) {
        facet::read(state)
    }
}

/// The factors of 1, ξ, η and ξ η, given the values at the corners.
#[inline(always)]
fn modes_of<S: Simd>([a, b, c, d]: [Spatial<S>; 4]) -> [Spatial<S>; 4] {
    let mut modes = [a; 4];
    for axis in 0..3 {
        let (even, odd) = ((a[axis] + c[axis]) * 0.25, b[axis] + d[axis]);
        let (first, second) = ((c[axis] - a[axis]) * 0.25, b[axis] - d[axis]);
        modes[0][axis] = odd.mul_add(0.25, even);
        modes[1][axis] = second.mul_add(0.25, first);
        modes[2][axis] = second.mul_add(-0.25, first);
        modes[3][axis] = odd.mul_add(-0.25, even);
    }
    modes
}

/// The transpose of that.
#[inline(always)]
fn at_corners<S: Simd>([mean, xi, eta, both]: [Spatial<S>; 4]) -> [Spatial<S>; 4] {
    let mut corners = [mean; 4];
    for axis in 0..3 {
        let (even, odd) = ((mean[axis] + both[axis]) * 0.25, (mean[axis] - both[axis]) * 0.25);
        let (first, second) = (xi[axis] + eta[axis], xi[axis] - eta[axis]);
        corners[0][axis] = first.mul_add(-0.25, even);
        corners[1][axis] = second.mul_add(0.25, odd);
        corners[2][axis] = first.mul_add(0.25, even);
        corners[3][axis] = second.mul_add(-0.25, odd);
    }
    corners
}

/// The strain of a unit stretch along a base vector in which nothing holds the width.
#[inline(always)]
fn uniaxial<S: Simd>([x, y]: Planar<S>, per_square: Real<S>, ratio: f64) -> Spatial<S> {
    let scale = per_square * (1.0 + ratio);
    [(x * x).mul_sub(scale, ratio), (y * y).mul_sub(scale, ratio), x * y * scale]
}

impl Quadrilateral {
    #[inline(always)]
    fn find_strains<S: Simd>(&self, simd: S, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
        let (layout, zero) = (self.layout(), Real::splat(simd, 0.0));
        for pack in 0..block.packs {
            let (state, scratch) = (
                &mut block.state[pack * layout.state..][..MODES],
                &mut block.scratch[pack * SCRATCH..][..SCRATCH],
            );
            let [mut positions, mut moves, mut spins] = [[[zero; 3]; 4]; 3];
            for corner in 0..4 {
                (positions[corner], moves[corner]) = nodes.gather(simd, &block.corners[4 * pack + corner]);
                spins[corner] = turns.gather(simd, &block.corners[4 * pack + corner]);
                block.upcoming.fetch();
            }
            let (positions, moves, spins) = (modes_of(positions), modes_of(moves), modes_of(spins));
            let (facet, bases, area) = Facet::follow([positions[1], positions[2]], state);
            let strains = facet.strains([moves[1], moves[2]], spins[0]);
            let [x, y, warp] = facet.local(positions[3]);
            let (taper, [a, b]) = ([x, y], [dot([x, y], facet.slopes[0]), dot([x, y], facet.slopes[1])]);
            let old = if block.is_first { [a, b, warp] } else { rows(simd, state, SHAPE) };
            store(state, SHAPE, [a, b, warp]);
            let squares = [dot(bases[0], bases[0]), dot(bases[1], bases[1])];
            let both = inverse(squares[0] * squares[1]);
            let per_squares = [squares[1] * both, squares[0] * both];
            let [(first, first_drill), (second, second_drill), (mixed, mixed_drill)] =
                [facet.tilt(spins[1]), facet.tilt(spins[2]), facet.tilt(spins[3])];
            let shear = plus(
                plus(strains.shear, dot(second, taper), facet.slopes[0]),
                dot(first, taper),
                facet.slopes[1],
            );
            let twist = warp - old[2] + dot(strains.shear, taper);
            let (stretch, bend) =
                (blend([a - old[0], b - old[1]], bases), plus(plus(mixed, -a, first), -b, second));
            let mut modes = [zero; 4];
            for axis in 0..2 {
                modes[axis] = dot(stretch, bases[axis]) * per_squares[axis];
                modes[2 + axis] = dot(bend, bases[axis]) * per_squares[axis];
            }
            store(
                scratch,
                BASES,
                [bases[0][0], bases[0][1], bases[1][0], bases[1][1], per_squares[0], per_squares[1]],
            );
            store(scratch, CONSTANT, [shear[0], shear[1], strains.drill]);
            store(
                scratch,
                LINEAR,
                [
                    twist + dot(second, bases[0]),
                    twist + dot(first, bases[1]),
                    first_drill,
                    second_drill,
                    mixed_drill,
                ],
            );
            store(scratch, LINEAR + 5, modes);
            let constant = [strains.membrane, facet.curvature([first, second])];
            let points = &mut block.points[pack * layout.points..][..layout.points];
            if !self.is_full {
                store(&mut points[0].strain, 0, constant[0]);
                store(&mut points[0].strain, 3, constant[1]);
                points[0].measure.set(area * 4.0);
                continue;
            }
            let ratio = block.properties.poissons_ratio;
            let units =
                [uniaxial(bases[0], per_squares[0], ratio), uniaxial(bases[1], per_squares[1], ratio)];
            for (point, [xi, eta]) in points.iter_mut().zip(CORNERS) {
                for kind in 0..2 {
                    let own = plus(constant[kind], modes[2 * kind] * (eta * GAUSS), units[0]);
                    store(
                        &mut point.strain,
                        3 * kind,
                        plus(own, modes[2 * kind + 1] * (xi * GAUSS), units[1]),
                    );
                }
                point.measure.set(area);
            }
        }
    }

    #[inline(always)]
    fn find_forces<S: Simd>(
        &self,
        simd: S,
        block: &mut StructuralBlock,
        forces: &mut Forces,
        moments: &mut Forces,
    ) {
        let (layout, zero, properties) = (self.layout(), Real::splat(simd, 0.0), block.properties);
        let ([lambda, twice_mu], young) = (plane_moduli(properties), properties.youngs_modulus);
        let (shear_modulus, one, endless) =
            (properties.shear_factor * properties.shear_modulus, zero + 1.0, zero + f64::INFINITY);
        for pack in 0..block.packs {
            let (state, scratch) = (
                &mut block.state[pack * layout.state..][..layout.state],
                &block.scratch[pack * SCRATCH..][..SCRATCH],
            );
            let (points, facet) =
                (&mut block.points[pack * layout.points..][..layout.points], Facet::stored(simd, state));
            let (bases, per_squares): ([Planar<S>; 2], Planar<S>) = (
                [rows(simd, scratch, BASES), rows(simd, scratch, BASES + 2)],
                rows(simd, scratch, PER_SQUARES),
            );
            let Section { area, thickness, strength, flow, resultants, mut modes } = if self.is_full {
                Section::of_four(
                    simd,
                    points,
                    [
                        uniaxial(bases[0], per_squares[0], properties.poissons_ratio),
                        uniaxial(bases[1], per_squares[1], properties.poissons_ratio),
                    ],
                )
            } else {
                Section::of_one(simd, &points[0])
            };
            let (volume, kept, [mut work, mut hourglass_work]) =
                (area * thickness, inverse(flow + 1.0), [zero; 2]);
            if !self.is_full {
                // A section that is plastic throughout carries 1.5 times what it does at first yield, in each direction that the stress is linear in.
                let kinds = [
                    (one * young, volume * (1.0 / 3.0), 1.5),
                    (thickness * (0.5 * young), volume * thickness * (1.0 / 18.0), 2.25),
                ];
                for mode in 0..4 {
                    let ((modulus, weight, most), strain) =
                        (kinds[mode / 2], scratch[LINEAR + 5 + mode].get(simd));
                    let [new, mean] =
                        advance(&mut state[MODES + mode], strain * modulus, kept, strength * most);
                    (modes[mode], hourglass_work) =
                        (new * weight, (mean * weight).mul_add(strain, hourglass_work));
                }
            }
            let ([xx, yy, xy], [x, y, drill_strain]) =
                (rows(simd, state, SHEAR_MODULI), rows(simd, scratch, CONSTANT));
            let ([trace, largest], per_inertia) = (bounds(facet.metric()), state[PER_INERTIA].get(simd));
            let membrane = trace.mul_add(lambda, largest * twice_mu);
            let drill_modulus = membrane * DRILLING / trace.mul_add(0.25, per_inertia);
            let (strains, changes, mut constant) = (
                [x, y, drill_strain],
                [dot([xx, xy], [x, y]), dot([xy, yy], [x, y]), drill_strain * drill_modulus],
                [zero; 3],
            );
            for entry in 0..3 {
                let [new, mean] = advance(
                    &mut state[SHEAR + entry],
                    changes[entry],
                    if SHEAR + entry == DRILL { kept } else { one },
                    strength * GAUSS,
                );
                (constant[entry], work) = (new * volume, (mean * volume).mul_add(strains[entry], work));
            }
            let (mut linear, spread) =
                ([zero; 5], thickness * thickness * largest * (DRILL_SPREAD * young / 12.0));
            for mode in 0..5 {
                let strain = scratch[LINEAR + mode].get(simd);
                let (modulus, kept, sum) = if mode < 2 {
                    (per_squares[mode] * (shear_modulus / 3.0), one, &mut work)
                } else {
                    (spread, kept, &mut hourglass_work)
                };
                let [new, mean] = advance(&mut state[LINEAR_SHEAR + mode], strain * modulus, kept, endless);
                (linear[mode], *sum) = (new * volume, (mean * volume).mul_add(strain, *sum));
            }
            let [a, b, warp] = rows(simd, state, SHAPE);
            let (taper, lift, shear) =
                (blend([a, b], bases), linear[0] + linear[1], [constant[0], constant[1]]);
            let stretch = blend([modes[0] * per_squares[0], modes[1] * per_squares[1]], bases);
            let bend = blend([modes[2] * per_squares[0], modes[3] * per_squares[1]], bases);
            let (tilt, mixed) = (plus(shear, lift, taper), [stretch[0], stretch[1], lift]);
            let pulls = facet.pulls(
                [resultants[0], resultants[1], resultants[2]],
                plus(tilt, warp, stretch),
                constant[2],
            );
            let pulls = at_corners([
                [zero; 3],
                facet.global(plus(pulls[0], -a, mixed)),
                facet.global(plus(pulls[1], -b, mixed)),
                facet.global(mixed),
            ]);
            let couples = facet.couples([resultants[3], resultants[4], resultants[5]]);
            let first = plus(
                plus(plus(couples[0], -a, bend), linear[1], bases[1]),
                dot(shear, facet.slopes[1]),
                taper,
            );
            let second = plus(
                plus(plus(couples[1], -b, bend), linear[0], bases[0]),
                dot(shear, facet.slopes[0]),
                taper,
            );
            let couples = at_corners([
                facet.moment(tilt, constant[2]),
                facet.moment(first, linear[2]),
                facet.moment(second, linear[3]),
                facet.moment(bend, linear[4]),
            ]);
            for corner in 0..4 {
                forces.resist(&block.corners[4 * pack + corner], pulls[corner]);
                moments.resist(&block.corners[4 * pack + corner], couples[corner]);
                block.upcoming.fetch();
            }
            // Taper and warp couple the modes that a flat parallelogram keeps apart.
            let (tapered, warped) = (dot([a, b], [a, b]), warp * warp * largest);
            let of_shear = (xx.max(yy) + xy.abs()) * (largest + per_inertia);
            let of_bending = (membrane * thickness * thickness)
                .mul_add(per_inertia * (1.0 / 12.0), (trace + per_inertia) * (shear_modulus / 3.0));
            let of_taper = dot(taper, taper) * trace * per_inertia * (TAPER_BOUND * shear_modulus);
            let of_membrane =
                membrane.mul_add((tapered + warped).mul_add(0.5, 1.0), drill_modulus * trace * 0.25);
            points[0]
                .stiffness
                .set(of_membrane.max(of_shear.max(of_bending).mul_add(tapered + 1.0, of_taper)));
            points[0].work.set(work);
            points[0].hourglass_work.set(hourglass_work);
        }
    }
}

/// What the points of an element come to together.
struct Section<S: Simd> {
    area: Real<S>,
    thickness: Real<S>,
    strength: Real<S>,
    flow: Real<S>,
    /// What does work on the constant strains, and on the four linear modes.
    resultants: [Real<S>; 6],
    modes: [Real<S>; 4],
}

impl<S: Simd> Section<S> {
    #[inline(always)]
    fn of_one(simd: S, point: &SectionPoint) -> Self {
        let (area, zero) = (point.measure.get(simd), Real::splat(simd, 0.0));
        let (thickness, strength, flow) =
            (point.thickness.get(simd), point.strength.get(simd), point.flow.get(simd));
        Self {
            area,
            thickness,
            strength,
            flow,
            resultants: plus([zero; 6], area, Lanes::get_all(simd, &point.resultants)),
            modes: [zero; 4],
        }
    }

    #[inline(always)]
    fn of_four(simd: S, points: &[SectionPoint], units: [Spatial<S>; 2]) -> Self {
        let zero = Real::splat(simd, 0.0);
        let mut sum = Self {
            area: zero,
            thickness: zero,
            strength: zero,
            flow: zero,
            resultants: [zero; 6],
            modes: [zero; 4],
        };
        for (point, [xi, eta]) in points.iter().zip(CORNERS) {
            let own = Self::of_one(simd, point);
            (sum.area, sum.thickness) = (sum.area + own.area, own.thickness.mul_add(0.25, sum.thickness));
            (sum.strength, sum.flow) =
                (own.strength.mul_add(0.25, sum.strength), own.flow.mul_add(0.25, sum.flow));
            sum.resultants = plus(sum.resultants, zero + 1.0, own.resultants);
            for mode in 0..4 {
                let (first, place) = (mode / 2 * 3, if mode % 2 == 0 { eta } else { xi });
                let tensor =
                    [own.resultants[first], own.resultants[first + 1], own.resultants[first + 2] * 2.0];
                sum.modes[mode] = dot(tensor, units[mode % 2]).mul_add(place * GAUSS, sum.modes[mode]);
            }
        }
        sum
    }
}
