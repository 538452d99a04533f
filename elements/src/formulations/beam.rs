//! Timoshenko's beam with one cross-section, at its middle, and the bars and cables that have no moments.
//!
//! The axes follow the chord by the shortest turn, and twist with the mean of the two ends. Shear is given the flexibility of the bending that
//! one section cannot show, L² / 12 E I (MacNeal 1978), so an elastic beam has the stiffness of the cubic one. The rotary inertia is the
//! section's polar one, which gives waves of torsion their speed.

use super::rows::{Spatial, advance, blend, plus, rows, store};
use crate::{
    Forces, Nodes, Properties, Real, StructuralBlock, StructuralElement, StructuralLayout, Turns,
    lanes::{cross, dot, inverse},
    simd::*,
    vectorize,
};
use brunt_mesh::Vector;

/// The rows of the state: the x and z axes, and the two shear stresses. A cable has the length of its material, which is more than its chord while it is slack, and its last elastic strain in place of those; then its damping, which is zero until it has been slack, and its last viscous force.
const AXES: usize = 0;
const SHEAR: usize = 6;
const TAUT: usize = 6;
const DAMPED: usize = 8;
const STATE: usize = 10;

/// A cable's step is that of a bar which is so many times as stiff. Near the limit of the step, each jerk from slack to taut would add energy.
const JERK: f64 = 3.0;

/// A cable that has been slack would chatter for ever. It gets a viscous force of this share of what the step adds to its tension.
const CHATTER: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Beam,
    Bar,
    Cable,
}

impl StructuralElement for Line {
    fn layout(&self) -> StructuralLayout {
        let layout = StructuralLayout::new(1, STATE, 2);
        if *self == Self::Beam { layout } else { layout.without_bending() }
    }

    fn prepare(&self, corners: &[[f64; 3]], _: f64, properties: &Properties, state: &mut [f64]) -> f64 {
        let x = (Vector::from(corners[1]) - Vector::from(corners[0])).normalize();
        let across = |up: Vector| (up - x * up.dot(&x)).try_normalize(1e-3);
        let z =
            [properties.up.into(), Vector::y(), Vector::x()].into_iter().find_map(across).unwrap_or_default();
        state[AXES..][..6].copy_from_slice([x, z].map(<[f64; 3]>::from).as_flattened());
        if *self == Self::Cable {
            state[TAUT] = (Vector::from(corners[1]) - Vector::from(corners[0])).norm();
        }
        polar_inertia(properties)
    }
    fn deform(&self, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
        vectorize!(block.cpu, simd => self.find_strains(simd, block, nodes, turns));
    }

    fn resist(&self, block: &mut StructuralBlock, forces: &mut Forces, moments: &mut Forces) {
        vectorize!(block.cpu, simd => self.find_forces(simd, block, forces, moments));
    }

    fn read(&self, state: &[f64]) -> ([[f64; 3]; 2], [f64; 2]) {
        let shear = if *self == Self::Beam { [state[SHEAR], state[SHEAR + 1]] } else { [0.0; 2] };
        ([0, 3].map(|first| [0, 1, 2].map(|axis| state[AXES + first + axis])), shear)
    }
}

#[inline(always)]
fn polar_inertia(properties: &Properties) -> f64 {
    (properties.second_moments[0] + properties.second_moments[1]) / properties.area
}

/// The direction of a vector, and its length.
#[inline(always)]
fn unit<S: Simd>(vector: Spatial<S>) -> (Spatial<S>, Real<S>) {
    let length = dot(vector, vector).sqrt();
    (plus([Real::splat(length.simd, 0.0); 3], inverse(length + f64::MIN_POSITIVE), vector), length)
}

impl Line {
    #[inline(always)]
    fn find_strains<S: Simd>(self, simd: S, block: &mut StructuralBlock, nodes: Nodes, turns: Turns) {
        let (zero, one, half) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0), Real::splat(simd, 0.5));
        for pack in 0..block.packs {
            let (state, point, corners) = (
                &mut block.state[pack * STATE..][..STATE],
                &mut block.points[pack],
                &block.corners[2 * pack..][..2],
            );
            let ((from, first), (to, second)) =
                (nodes.gather(simd, &corners[0]), nodes.gather(simd, &corners[1]));
            let (chord, change) = (plus(to, -one, from), plus(second, -one, first));
            let ((x, length), (old_x, old_length)) = (unit(chord), unit(plus(chord, -one, change)));
            let per_length = inverse((length + old_length) * 0.5);
            let mut stretch = dot(change, plus(chord, -half, change)) * per_length * per_length;
            let spins = if self == Self::Beam {
                [turns.gather(simd, &corners[0]), turns.gather(simd, &corners[1])]
            } else {
                [[zero; 3]; 2]
            };
            let (turn, middle, old_z) =
                (blend([half, half], spins), blend([half, half], [x, old_x]), rows(simd, state, AXES + 3));
            let carried = plus(old_z, -dot(old_z, x) / (dot(middle, x) + f64::MIN_POSITIVE), middle);
            let twist = dot(turn, middle);
            let z = unit(blend(
                [(twist * twist).mul_add(-0.25, 1.0), twist],
                [plus(carried, -dot(carried, x), x), cross(x, carried)],
            ))
            .0;
            let (y, bend) = (cross(z, x), blend([-per_length, per_length], spins));
            let shear = plus(plus(x, -one, old_x), -one, cross(turn, middle));
            store(state, AXES, [x[0], x[1], x[2], z[0], z[1], z[2]]);
            store(block.scratch, 2 * pack, [dot(shear, y), dot(shear, z)]);
            let mut measure = length.copysign(dot(x, old_x));
            if self == Self::Cable {
                // The material is shortened only until it has no stress.
                let (old, strain) = (state[TAUT].get(simd), state[TAUT + 1].get(simd));
                measure = length.max(old * (-strain + 1.0));
                stretch = (measure - old) * inverse((measure + old) * 0.5);
                state[TAUT].set(measure);
                state[DAMPED].set(
                    (measure * (1.0 - 1e-12)).simd_gt(length).select(one * CHATTER, state[DAMPED].get(simd)),
                );
                store(block.scratch, 2 * pack, [stretch, length - old_length]);
            }
            store(&mut point.strain, 0, [stretch, dot(bend, x), dot(bend, y), dot(bend, z)]);
            point.measure.set(measure);
        }
    }

    #[inline(always)]
    fn find_forces<S: Simd>(
        self,
        simd: S,
        block: &mut StructuralBlock,
        forces: &mut Forces,
        moments: &mut Forces,
    ) {
        let (zero, one, properties) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0), block.properties);
        let (young, per_inertia) = (properties.youngs_modulus, 1.0 / polar_inertia(properties));
        for pack in 0..block.packs {
            let (state, point, corners) = (
                &mut block.state[pack * STATE..][..STATE],
                &mut block.points[pack],
                &block.corners[2 * pack..][..2],
            );
            let (x, z, length) =
                (rows(simd, state, AXES), rows(simd, state, AXES + 3), point.measure.get(simd));
            let ([mut tension, torque, about_y, about_z], y) =
                (rows(simd, &point.resultants, 0), cross(z, x));
            let (area, slope) = (
                point.thickness.get(simd) * point.thickness.get(simd) * properties.area,
                inverse(length * length) * 4.0,
            );
            let (mut stiffness, mut work, mut shear) = (slope * young, zero, [zero; 2]);
            if self == Self::Cable {
                state[TAUT + 1].set(tension / (area * young));
                let ([stretch, way], [damping, old], elastic) =
                    (rows(simd, block.scratch, 2 * pack), rows(simd, state, DAMPED), tension.max(zero));
                let viscous = (damping * stretch * area * young).max(-elastic);
                state[DAMPED + 1].set(viscous);
                (tension, stiffness, work) =
                    (elastic + viscous, stiffness * JERK, (old + viscous) * way * 0.5);
            }
            if self == Self::Beam {
                for axis in 0..2 {
                    let residual = length
                        * length
                        * (properties.area / (12.0 * young * properties.second_moments[1 - axis]));
                    let (modulus, strain) = (
                        inverse(residual + 1.0 / (properties.shear_factor * properties.shear_modulus)),
                        block.scratch[2 * pack + axis].get(simd),
                    );
                    let [new, mean] = advance(
                        &mut state[SHEAR + axis],
                        strain * modulus,
                        one,
                        point.strength.get(simd) * (1.0 / 3.0_f64.sqrt()),
                    );
                    (shear[axis], work) = (new * area, (mean * area * length).mul_add(strain, work));
                    stiffness = stiffness.max(modulus * (slope + per_inertia));
                }
                // A section that has swollen is stiffer in bending than its inertia tells.
                stiffness = stiffness.max(slope * area * (young / properties.area));
                let (moment, lever) = (
                    plus(blend([torque, about_y], [x, y]), about_z, z),
                    blend([shear[1] * length * 0.5, shear[0] * length * -0.5], [y, z]),
                );
                moments.resist(&corners[0], plus(lever, -one, moment));
                moments.resist(&corners[1], plus(lever, one, moment));
            }
            let force = plus(blend(shear, [y, z]), tension, x);
            forces.resist(&corners[0], [-force[0], -force[1], -force[2]]);
            forces.resist(&corners[1], force);
            point.stiffness.set(stiffness);
            point.work.set(work);
            point.hourglass_work.set(zero);
        }
    }
}
