//! From the material's answer to the stress that the element integrates, the work done, and the stable
//! step.
//!
//! The highest frequency obeys ρ ω² ≤ λ `divergence_bound` + 2μ `strain_bound`, with equality for a cube.
//! With damping ratio ξ, central differences are stable up to 2 / (ω (√(1 + ξ²) + ξ)).

use super::{Carry, History, Kernel, Limit, Outcome, Step, kinematics::contracted};
use crate::{Geometry, LANES, Lanes, MaterialPoint, Point, Real, lanes::dot, simd::*};

/// The most of its height by which an impact may shorten an element in one step.
const CRUSH_PER_STEP: f64 = 1.0 / 3.0;

const LANE_INDICES: Lanes = Lanes([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

impl Kernel {
    /// Leaves [`Outcome::hourglass_work`] at zero.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "the parallel arrays of one loop")]
    pub(super) fn respond<S: Simd>(
        &self,
        simd: S,
        step: &Step,
        count: usize,
        answers: &[MaterialPoint],
        carries: &[Carry],
        histories: &mut [History],
        points: &mut [Point],
    ) -> Outcome {
        let zero = Real::splat(simd, 0.0);
        let crush = (step.closing_speed / CRUSH_PER_STEP).powi(2);
        // `worst` is 2 / step. Broken elements outrank all others with these two values.
        let (inverted, not_finite) = (Real::splat(simd, f64::INFINITY), Real::splat(simd, f64::MAX));
        let (mut worst, mut worst_element, mut work) = (zero, zero, zero);
        for pack in 0..count.div_ceil(LANES) {
            let elements = LANE_INDICES.get(simd) + (pack * LANES) as f64;
            for index in pack * self.layout.points..(pack + 1) * self.layout.points {
                let (answer, carry, point) = (&answers[index], &carries[index], &mut points[index]);
                let mut stress = Lanes::get_all(simd, &answer.stress);
                Lanes::set_all(&mut histories[index].stress, stress);
                let volume = point.volume.get(simd) * self.thickness;
                let new_share = contracted(stress, Lanes::get_all(simd, &answer.strain));
                let done =
                    new_share.mul_add(0.5, carry.work.get(simd)) * volume * carry.mean_volume.get(simd);
                work += elements.simd_lt(count as f64).select(done, zero);

                let shear = answer.shear.get(simd);
                let mut lambda = shear.mul_add(-2.0 / 3.0, answer.bulk.get(simd));
                if self.geometry == Geometry::PlaneStress {
                    lambda = lambda * shear * 2.0 / shear.mul_add(2.0, lambda);
                }
                // Stress stiffens an element too, which counts once it nears the moduli.
                let prestress = (stress[0] + stress[1] + stress[2]).abs() * (1.0 / 3.0);
                let strain_bound = point.strain_bound.get(simd);
                let stiffness = dot(
                    [lambda.max(zero) + prestress, shear * 2.0],
                    [point.divergence_bound.get(simd), strain_bound],
                );
                let squared = stiffness * answer.relative_volume.get(simd) * (1.0 / self.density);
                let damping = carry.damping.get(simd);
                let rate = damping.mul_add(damping, squared.max(strain_bound * crush)).sqrt() + damping;
                let sound = (rate + squared + done.abs()).simd_lt(not_finite);
                let rate = volume.simd_le(zero).select(inverted, sound.select(rate, not_finite));
                let worse = rate.simd_gt(worst);
                (worst, worst_element) = (worse.select(rate, worst), worse.select(elements, worst_element));

                let viscous_pressure = histories[index].viscous_pressure.get(simd);
                for axis in 0..3 {
                    stress[axis] -= viscous_pressure;
                }
                Lanes::set_all(&mut point.stress, stress);
                point.volume.set(volume);
                point.lambda.set(lambda);
                point.shear.set(shear);
                point.strength.set(answer.strength.get(simd));
                point.flow.set(answer.flow.get(simd));
                point.hourglass_work.set(zero);
            }
        }
        let mut lane = 0;
        for other in 1..LANES {
            lane = if worst[other] > worst[lane] { other } else { lane };
        }
        let limit = match worst[lane] {
            f64::INFINITY => Limit::Inverted,
            f64::MAX => Limit::NotFinite,
            rate => Limit::Step(2.0 / rate),
        };
        let element = (worst_element[lane] as usize).min(count - 1);
        Outcome { limit, element, internal_work: total(work), hourglass_work: 0.0 }
    }

    #[inline(always)]
    pub(super) fn hourglass_work<S: Simd>(&self, simd: S, count: usize, points: &[Point]) -> f64 {
        let zero = Real::splat(simd, 0.0);
        let mut work = zero;
        for pack in 0..count.div_ceil(LANES) {
            let live = LANE_INDICES.get(simd).simd_lt((count - pack * LANES) as f64);
            for point in &points[pack * self.layout.points..][..self.layout.points] {
                work += live.select(point.hourglass_work.get(simd), zero);
            }
        }
        total(work)
    }
}

/// The sum of the lanes, in the same order on every CPU.
#[inline(always)]
fn total<S: Simd>(x: Real<S>) -> f64 {
    ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]))
}
