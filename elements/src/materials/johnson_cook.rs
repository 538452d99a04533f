//! Johnson and Cook (1983): σ = (A + B εpⁿ) (1 + C ln max(ε̇p / ε̇₀, 1)) (1 − T*ᵐ), with T* the temperature's
//! share of the way from room to melt, at least zero. Plastic work heats the point.
//!
//! Strain and rate are those at the end of the step, the temperature that at its start.

use super::{
    reduced::{Constants, Reduced},
    stress::{Stress, Trial},
};
use crate::{
    Batch, Dimension as D, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField,
    math::{ln, power},
    simd::*,
    vectorize,
};
use std::ops::Bound::Included;

/// What is left of the strength in a melt.
const MOLTEN: f64 = 1e-6;
/// Newton's method stops once it changes the plastic strain by less than this share. That change is still made,
/// which leaves an error of about C / 2 times its square in the stress.
const TOLERANCE: f64 = 0.03;
const MOST_ITERATIONS: usize = 40;

pub(super) fn kind() -> MaterialKind {
    let mut parameters = Parameter::elasticity();
    parameters.extend([
        Parameter::new("yield_stress", D::STRESS, Range::POSITIVE, "A: true stress at first yield."),
        Parameter::new(
            "hardening_modulus",
            D::STRESS,
            Range::NOT_NEGATIVE,
            "B: the hardening at a plastic strain of 1.",
        ),
        Parameter::new(
            "hardening_exponent",
            D::NONE,
            Range(Included(0.0), Included(4.0)),
            "n: the power of the plastic strain.",
        ),
        Parameter::new(
            "rate_sensitivity",
            D::NONE,
            Range::FRACTION,
            "C: the gain per natural logarithm of the rate.",
        ),
        Parameter::new(
            "reference_rate",
            D::RATE,
            Range::POSITIVE,
            "The plastic strain rate at which A and B hold.",
        )
        .or(1.0),
        Parameter::new("softening_exponent", D::NONE, Range::POSITIVE, "m: the power of the temperature."),
        Parameter::new("room_temperature", D::TEMPERATURE, Range::POSITIVE, "Where softening starts.")
            .or(293.15),
        Parameter::new("melt_temperature", D::TEMPERATURE, Range::POSITIVE, "Where no strength is left."),
        Parameter::new("specific_heat", D::SPECIFIC_HEAT, Range::POSITIVE, "Heat per mass and kelvin."),
        Parameter::new(
            "heat_fraction",
            D::NONE,
            Range::FRACTION,
            "The share of plastic work that becomes heat.",
        )
        .or(0.9),
    ]);
    let about = "Metal plasticity that depends on strain rate and temperature, and heats up.";
    MaterialKind::new("johnson-cook", about, parameters, |values| {
        let (density, room) = (values.number("density")?, values.number("room_temperature")?);
        let range = values.number("melt_temperature")? - room;
        if range <= 0.0 {
            return Err("`melt_temperature` must be above `room_temperature`".into());
        }
        Ok(Box::new(JohnsonCook {
            density,
            moduli: values.moduli()?,
            yield_stress: values.number("yield_stress")?,
            hardening_modulus: values.number("hardening_modulus")?,
            hardening_exponent: values.number("hardening_exponent")?,
            rate_sensitivity: values.number("rate_sensitivity")?,
            reference_rate: values.number("reference_rate")?,
            softening_exponent: values.number("softening_exponent")?,
            room,
            per_range: 1.0 / range,
            heating: values.number("heat_fraction")? / (density * values.number("specific_heat")?),
        }))
    })
    .with_equation_of_state()
}

struct JohnsonCook {
    density: f64,
    moduli: Moduli,
    yield_stress: f64,
    hardening_modulus: f64,
    hardening_exponent: f64,
    rate_sensitivity: f64,
    reference_rate: f64,
    softening_exponent: f64,
    room: f64,
    /// One over the kelvins from room to melt.
    per_range: f64,
    /// Kelvins per plastic work in an initial volume.
    heating: f64,
}

impl Material for JohnsonCook {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn state(&self) -> Vec<StateField> {
        let state = [("plastic_strain", 0.0), ("temperature", self.room), ("plastic_strain_rate", 0.0)];
        state.map(|(name, initial)| StateField::scalar(name, initial)).into()
    }

    fn update(&self, batch: &mut Batch) {
        match Constants::of(batch, self.moduli) {
            None => vectorize!(batch.cpu, simd => self.advance::<_, Stress<_>>(simd, (), batch)),
            Some(constants) => {
                vectorize!(batch.cpu, simd => self.advance::<_, Reduced<_>>(simd, constants, batch))
            }
        }
    }

    fn reduces_itself(&self) -> bool {
        true
    }
}

impl JohnsonCook {
    #[inline(always)]
    fn advance<S: Simd, T: Trial<S>>(&self, simd: S, constants: T::Constants, batch: &mut Batch) {
        let step = batch.step.max(f64::MIN_POSITIVE);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (strain, temperature) = (state[0].get(simd), state[1].get(simd));
            let mut stress = T::trial(simd, constants, point);
            let (trial, stiffness) = (stress.von_mises(), stress.stiffness());
            let warmth = power((temperature - self.room) * self.per_range, self.softening_exponent);
            let softening = (-warmth + 1.0).max(Real::splat(simd, MOLTEN));
            let at_rest = power(strain, self.hardening_exponent)
                .mul_add(self.hardening_modulus, self.yield_stress)
                * softening;

            let most =
                stress.flow_for((trial - at_rest).max(Real::splat(simd, 0.0)), point, self.moduli.shear);
            let increment =
                self.flow([trial, stiffness], strain, softening, most, state[2].get(simd) * step, step);
            let strength = increment.mul_add(-stiffness, trial).max(at_rest);
            stress.return_radially(trial, strength, point);
            stress.store(point);
            state[0].set(strain + increment);
            state[1].set(
                (strength * increment * point.relative_volume.get(simd)).mul_add(self.heating, temperature),
            );
            state[2].set(increment * (1.0 / step));
        }
    }

    /// The step's plastic strain, between zero and `most`. It starts from `guess`, the last step's, and mostly
    /// needs one iteration. A lane that has converged no longer changes.
    #[inline(always)]
    fn flow<S: Simd>(
        &self,
        [trial, stiffness]: [Real<S>; 2],
        strain: Real<S>,
        softening: Real<S>,
        most: Real<S>,
        guess: Real<S>,
        step: f64,
    ) -> Real<S> {
        let zero = Real::splat(trial.simd, 0.0);
        let mut increment = guess.simd_gt(zero).select(guess.min(most), most);
        let mut open = most.simd_gt(zero);
        for _ in 0..MOST_ITERATIONS {
            if !open.any_true() {
                break;
            }
            let total = strain + increment;
            let hardening = power(total, self.hardening_exponent) * self.hardening_modulus * softening;
            let logarithm = ln(increment * (1.0 / (step * self.reference_rate)));
            let sensitivity =
                logarithm.simd_gt(zero).select(Real::splat(zero.simd, self.rate_sensitivity), zero);
            let (slow, factor) =
                (softening.mul_add(self.yield_stress, hardening), logarithm.mul_add(sensitivity, 1.0));
            // The relative change, with both sides of the fraction times `total` to save a division.
            let residual = increment.mul_add(-stiffness, trial) - slow * factor;
            let slope = increment
                .mul_add(stiffness, slow * sensitivity)
                .mul_add(total, hardening * factor * increment * self.hardening_exponent);
            let change = residual * total;
            // Downwards the step is taken in 1 / Δεp, which keeps it positive.
            let new = (increment * (slope + change.max(zero)) / (slope - change.min(zero))).min(most);
            let negligible = change.simd_lt(zero) & (increment * stiffness).simd_lt(trial * 1e-7);
            increment = open.select(new, increment);
            open &= change.abs().simd_gt(slope * TOLERANCE) & !negligible;
        }
        increment
    }
}
