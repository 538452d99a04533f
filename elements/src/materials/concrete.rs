//! Concrete after Holmquist, Johnson and Cook (1993). With stresses over the compressive strength,
//! σ* = min((A (1 − D) + B P*ᴺ) (1 + C ln ε̇*), Smax), and in tension it falls linearly to zero at P = −T (1 − D).
//! Damage grows by (Δεp + Δμp) / max(D₁ (P* + T*)^D₂, εmin).
//!
//! With μ = ρ/ρ₀ − 1, pressure is elastic up to the crush point, linear while the pores close, and then the cubic of
//! the dense material. It unloads along a line whose slope goes from the elastic one to the dense one.

use super::stress::Stress;
use crate::{
    Batch, Dimension as D, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField, Values,
    lanes::{dot, inverse},
    math::{ln, power},
    simd::*,
    vectorize,
};

/// What is left of the compressive strength in loose rubble.
const RUBBLE: f64 = 1e-9;

pub(super) fn kind() -> MaterialKind {
    let positive = |name, dimension, about| Parameter::new(name, dimension, Range::POSITIVE, about);
    let factor = |name, about| Parameter::new(name, D::NONE, Range::NOT_NEGATIVE, about);
    let parameters = vec![
        Parameter::density(),
        positive("shear_modulus", D::STRESS, "G."),
        positive(
            "compressive_strength",
            D::STRESS,
            "fc: the nominal strength, by which stresses are scaled.",
        ),
        positive("tensile_strength", D::STRESS, "T: the most hydrostatic tension."),
        positive("cohesion", D::NONE, "A: the strength without pressure, over fc."),
        factor("pressure_hardening", "B: the gain at a pressure of fc, over fc."),
        positive("pressure_exponent", D::NONE, "N: the power of the pressure."),
        factor("rate_sensitivity", "C: the gain per natural logarithm of the rate."),
        positive("reference_rate", D::RATE, "The strain rate at which A and B hold.").or(1.0),
        positive("max_strength", D::NONE, "Smax: the highest strength, over fc."),
        positive("crush_pressure", D::STRESS, "Where the pores start to close."),
        positive("crush_strain", D::NONE, "The compression ρ/ρ₀ − 1 at that pressure."),
        positive("lock_pressure", D::STRESS, "Where the pores are closed."),
        positive("lock_strain", D::NONE, "The compression that is left after unloading from there."),
        positive("dense_modulus", D::STRESS, "K1: the linear term of the dense material's pressure."),
        Parameter::new("dense_quadratic", D::STRESS, Range::ANY, "K2: its quadratic term."),
        Parameter::new("dense_cubic", D::STRESS, Range::NOT_NEGATIVE, "K3: its cubic term."),
        positive("damage_factor", D::NONE, "D1: the strain to failure at P + T = fc."),
        factor("damage_exponent", "D2: its power of the pressure."),
        positive("min_failure_strain", D::NONE, "EFmin: the least strain to failure."),
    ];
    MaterialKind::new(
        "concrete",
        "Holmquist-Johnson-Cook: crushing, compaction and damage.",
        parameters,
        |values| {
            Ok(Box::new(Concrete {
                density: values.number("density")?,
                shear: values.number("shear_modulus")?,
                strength: values.number("compressive_strength")?,
                tension: values.number("tensile_strength")?,
                cohesion: values.number("cohesion")?,
                pressure_hardening: values.number("pressure_hardening")?,
                pressure_exponent: values.number("pressure_exponent")?,
                rate_sensitivity: values.number("rate_sensitivity")?,
                reference_rate: values.number("reference_rate")?,
                max_strength: values.number("max_strength")?,
                damage_factor: values.number("damage_factor")?,
                damage_exponent: values.number("damage_exponent")?,
                min_failure_strain: values.number("min_failure_strain")?,
                compaction: Compaction::new(values)?,
            }))
        },
    )
}

struct Concrete {
    density: f64,
    shear: f64,
    strength: f64,
    tension: f64,
    cohesion: f64,
    pressure_hardening: f64,
    pressure_exponent: f64,
    rate_sensitivity: f64,
    reference_rate: f64,
    max_strength: f64,
    damage_factor: f64,
    damage_exponent: f64,
    min_failure_strain: f64,
    compaction: Compaction,
}

/// Pressure against μ. Each pair is for the crush point and the lock point.
struct Compaction {
    strains: [f64; 2],
    pressures: [f64; 2],
    /// The slopes of unloading.
    slopes: [f64; 2],
    lock_strain: f64,
    dense: [f64; 3],
}

impl Compaction {
    fn new(values: &Values) -> Result<Self, String> {
        let [k1, k2, k3] =
            ["dense_modulus", "dense_quadratic", "dense_cubic"].map(|name| values.number(name));
        let (dense @ [k1, k2, k3], lock_strain) = ([k1?, k2?, k3?], values.number("lock_strain")?);
        let pressures = [values.number("crush_pressure")?, values.number("lock_pressure")?];
        if k2 < 0.0 && k2 * k2 >= 3.0 * k1 * k3 {
            return Err(
                "`dense_quadratic` is so negative that the pressure would fall under compression".into()
            );
        }
        let (mut low, mut high) = (0.0, 1e3);
        for _ in 0..100 {
            let middle: f64 = 0.5 * (low + high);
            *(if middle * (k1 + middle * (k2 + middle * k3)) < pressures[1] {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        let strains = [values.number("crush_strain")?, lock_strain + high * (1.0 + lock_strain)];
        let slopes = [pressures[0] / strains[0], pressures[1] / (strains[1] - lock_strain)];
        let crushing = (pressures[1] - pressures[0]) / (strains[1] - strains[0]);
        if pressures[1] <= pressures[0] || lock_strain <= strains[0] || crushing >= slopes[0] {
            return Err("`lock_pressure` and `lock_strain` must lie beyond the crush point, and below its elastic line".into());
        }
        Ok(Self { strains, pressures, slopes, lock_strain, dense })
    }

    /// The slope of unloading and the μ that would be left, after μ has been up to `peak`.
    #[inline(always)]
    fn unloading<S: Simd>(&self, peak: Real<S>) -> (Real<S>, Real<S>) {
        let (zero, one) = (Real::splat(peak.simd, 0.0), Real::splat(peak.simd, 1.0));
        let closed =
            ((peak - self.strains[0]) * (1.0 / (self.strains[1] - self.strains[0]))).max(zero).min(one);
        let slope = between(self.slopes, closed);
        (
            slope,
            closed
                .simd_gt(zero)
                .select(between(self.strains, closed) - between(self.pressures, closed) / slope, zero),
        )
    }

    /// The pressure of the dense material, and its slope.
    #[inline(always)]
    fn dense<S: Simd>(&self, compression: Real<S>) -> (Real<S>, Real<S>) {
        let ([k1, k2, k3], per_grain) = (self.dense, 1.0 / (1.0 + self.lock_strain));
        let mu = (compression - self.lock_strain) * per_grain;
        (mu.mul_add(k3, k2).mul_add(mu, k1) * mu, mu.mul_add(3.0 * k3, 2.0 * k2).mul_add(mu, k1) * per_grain)
    }
}

#[inline(always)]
fn between<S: Simd>([from, to]: [f64; 2], share: Real<S>) -> Real<S> {
    share.mul_add(to - from, from)
}

impl Material for Concrete {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        Moduli { bulk: self.compaction.slopes[0], shear: self.shear }
    }

    fn state(&self) -> Vec<StateField> {
        ["plastic_strain", "damage", "compaction", "peak_compression"]
            .map(|name| StateField::scalar(name, 0.0))
            .into()
    }

    fn update(&self, batch: &mut Batch) {
        vectorize!(batch.cpu, simd => self.advance(simd, batch));
    }
}

impl Concrete {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch) {
        let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
        let per_reference = if batch.step > 0.0 { 1.0 / (batch.step * self.reference_rate) } else { 0.0 };
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (damage, compaction) = (state[1].get(simd), state[2].get(simd));
            let compression = inverse(point.relative_volume.get(simd)) - 1.0;
            let peak = state[3].get(simd).max(compression);
            let ((slope, left), (dense, dense_slope)) =
                (self.compaction.unloading(peak), self.compaction.dense(compression));
            let is_dense = compression.simd_gt(self.compaction.strains[1]);
            let pressure =
                is_dense.select(dense, (compression - left) * slope).max((damage - 1.0) * self.tension);

            let mut stress = Stress::trial(simd, point);
            let (trial, relative) = (stress.von_mises(), pressure * (1.0 / self.strength));
            let [xx, yy, zz, xy, yz, xz] = crate::Lanes::get_all(simd, &point.strain);
            let (normal, shear) = ([xx - yy, yy - zz, zz - xx], [xy, yz, xz]);
            let squared = dot(normal, normal).mul_add(2.0 / 9.0, dot(shear, shear) * (4.0 / 3.0));
            let rate_factor =
                (ln(squared * per_reference * per_reference) * (0.5 * self.rate_sensitivity)).max(zero) + 1.0;
            let intact = pressure.min(zero).mul_add(1.0 / self.tension, one - damage);
            let slow = power(relative, self.pressure_exponent)
                .mul_add(self.pressure_hardening, intact * self.cohesion);
            let strength =
                (slow * rate_factor).min(one * self.max_strength).max(one * RUBBLE) * self.strength;
            stress.return_radially(trial, strength, point);
            stress.mean = -pressure;
            stress.store(point);
            point.bulk.set(slope.max(is_dense.select(dense_slope, zero)) * (compression + 1.0).max(one));

            let flow =
                (trial - strength).max(zero) * point.relative_volume.get(simd) * (1.0 / (3.0 * self.shear));
            let to_failure =
                power(relative + self.tension / self.strength, self.damage_exponent) * self.damage_factor;
            let growth =
                (flow + (left - compaction).max(zero)) / to_failure.max(one * self.min_failure_strain);
            state[0].set(state[0].get(simd) + flow);
            state[1].set((damage + growth).min(one));
            state[2].set(left.max(compaction));
            state[3].set(peak);
        }
    }
}
