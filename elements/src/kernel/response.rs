//! From the material's answer to the stress that the element integrates, the work done, and the stable
//! step.
//!
//! The highest frequency obeys ρ ω² ≤ λ `divergence_bound` + 2μ `strain_bound`, with equality for a cube.
//! With the damping ratio ξ of bulk viscosity and stiffness damping, central differences are stable up to 2 / (ω (√(1 + ξ²) + ξ)).

use super::{Carry, History, Kernel, Limit, Outcome, Prefetch, Step, mass_scaling::scaled};
use crate::{Geometry, LANES, Lanes, MaterialPoint, Point, Real, lanes::dot, simd::*, tensor::contracted};
use std::ops::Range;

/// The most of its height by which an impact may shorten an element in one step. It is tuned for fast impacts on soft materials.
const CRUSH_PER_STEP: f64 = 1.0 / 3.0;

pub(super) const LANE_INDICES: Lanes = Lanes([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

/// The [`Outcome`] of a block so far, by lane.
#[derive(Default)]
pub(super) struct Tally {
    /// The highest 2 / step. Broken elements outrank all others with `INVERTED` or `NOT_FINITE`.
    worst: Lanes,
    worst_element: Lanes,
    internal_work: Lanes,
    hourglass_work: Lanes,
    pub thermal_work: f64,
}

const INVERTED: f64 = f64::INFINITY;
const NOT_FINITE: f64 = f64::MAX;

impl Tally {
    /// What an impact asks of the square of 2 / step, per bound on the strain.
    #[inline(always)]
    pub fn crush(step: &Step) -> f64 {
        (step.closing_speed / CRUSH_PER_STEP).powi(2)
    }

    /// 2 / step once a `scale` has been raised as far as is wanted. The rates are that without any, that of waves alone, and that of
    /// an impact alone. Mass is no remedy for the last, so the user's least step overrules it.
    #[inline(always)]
    pub fn scaled_rate<S: Simd>(
        step: &Step,
        [rate, elastic, crushing]: [Real<S>; 3],
        scale: Option<&mut Lanes>,
    ) -> Real<S> {
        let (Some(scale), fastest) = (scale, 2.0 / step.least_step) else { return rate };
        let elastic = scaled(elastic, fastest, scale);
        scale.get(rate.simd).simd_gt(1.0).select(elastic.max(crushing), rate).min(fastest).max(elastic)
    }

    /// Takes in a pack of `elements` with their rates, their volumes, a number that must be finite, and their internal and hourglass work.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        elements: Real<S>,
        rate: Real<S>,
        volume: Real<S>,
        sign: Real<S>,
        work: [Real<S>; 2],
    ) {
        let (simd, not_finite) = (rate.simd, Real::splat(rate.simd, NOT_FINITE));
        let rate = volume
            .simd_le(0.0)
            .select(Real::splat(simd, INVERTED), sign.simd_lt(not_finite).select(rate, not_finite));
        let worse = rate.simd_gt(self.worst.get(simd));
        self.worst.set(worse.select(rate, self.worst.get(simd)));
        self.worst_element.set(worse.select(elements, self.worst_element.get(simd)));
        self.internal_work.set(self.internal_work.get(simd) + work[0]);
        self.hourglass_work.set(self.hourglass_work.get(simd) + work[1]);
    }

    pub fn outcome(&self, count: usize) -> Outcome {
        let worst = &self.worst.0;
        let lane = (1..LANES).fold(0, |lane, other| if worst[other] > worst[lane] { other } else { lane });
        let limit = match worst[lane] {
            INVERTED => Limit::Inverted,
            NOT_FINITE => Limit::NotFinite,
            rate => Limit::Step(2.0 / rate),
        };
        let element = (self.worst_element.0[lane] as usize).min(count - 1);
        let [internal_work, hourglass_work] =
            [self.internal_work, self.hourglass_work].map(|work| work.0.iter().sum());
        Outcome {
            limit,
            element,
            internal_work,
            hourglass_work,
            thermal_work: self.thermal_work,
            added_mass: 0.0,
        }
    }
}

impl Kernel {
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "the parallel arrays of one loop")]
    pub(super) fn respond<S: Simd>(
        &self,
        simd: S,
        step: &Step,
        live: Range<usize>,
        answers: &[MaterialPoint],
        carries: &[Carry],
        histories: &mut [History],
        points: &mut [Point],
        [scales, own_rates]: [&mut [Lanes]; 2],
        tally: &mut Tally,
        upcoming: &mut Prefetch,
    ) {
        let zero = Real::splat(simd, 0.0);
        let crush = Tally::crush(step);
        let (inverted, not_finite) = (Real::splat(simd, INVERTED), Real::splat(simd, NOT_FINITE));
        let (mut worst, mut worst_element) = (tally.worst.get(simd), tally.worst_element.get(simd));
        let mut work = tally.internal_work.get(simd);
        for pack in 0..live.len().div_ceil(LANES) {
            let elements = LANE_INDICES.get(simd) + (live.start + pack * LANES) as f64;
            for index in pack * self.layout.points..(pack + 1) * self.layout.points {
                let (answer, carry, point) = (&answers[index], &carries[index], &mut points[index]);
                upcoming.fetch();
                let mut stress = Lanes::get_all(simd, &answer.stress);
                Lanes::set_all(&mut histories[index].stress, stress);
                let volume = point.volume.get(simd) * self.thickness;
                let new_share = contracted(stress, Lanes::get_all(simd, &answer.strain));
                let done =
                    new_share.mul_add(0.5, carry.work.get(simd)) * volume * carry.mean_volume.get(simd);
                work += elements.simd_lt(live.end as f64).select(done, zero);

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
                // Hourglass control keeps the initial moduli, however the material softens.
                let hourglass = strain_bound * (2.0 * self.moduli.shear);
                let squared =
                    hourglass.max(stiffness * answer.relative_volume.get(simd)) * (1.0 / self.density);
                let damping = squared.mul_add(0.5 * self.stiffness_damping, carry.damping.get(simd));
                let mut rate = damping.mul_add(damping, squared.max(strain_bound * crush)).sqrt() + damping;
                if let Some(own) = own_rates.get_mut(pack) {
                    own.set(own.get(simd).max(damping.mul_add(damping, squared).sqrt() + damping));
                }
                if let Some(scale) = scales.get_mut(pack) {
                    let elastic = damping.mul_add(damping, squared).sqrt() + damping;
                    rate =
                        Tally::scaled_rate(step, [rate, elastic, (strain_bound * crush).sqrt()], Some(scale));
                }
                let sound = (rate + stiffness + done.abs()).simd_lt(not_finite);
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
        tally.worst.set(worst);
        tally.worst_element.set(worst_element);
        tally.internal_work.set(work);
    }

    #[inline(always)]
    pub(super) fn add_hourglass_work<S: Simd>(
        &self,
        simd: S,
        count: usize,
        points: &[Point],
        tally: &mut Tally,
    ) {
        let (zero, mut work) = (Real::splat(simd, 0.0), tally.hourglass_work.get(simd));
        for pack in 0..count.div_ceil(LANES) {
            let live = LANE_INDICES.get(simd).simd_lt((count - pack * LANES) as f64);
            for point in &points[pack * self.layout.points..][..self.layout.points] {
                work += live.select(point.hourglass_work.get(simd), zero);
            }
        }
        tally.hourglass_work.set(work);
    }
}
