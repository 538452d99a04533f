//! Von Mises plasticity with linear isotropic hardening, by radial return (Wilkins 1964):
//! Δεp = (trial stress − σy − H εp) / (3G + H).

use super::stress::Stress;
use crate::{
    Batch, Dimension, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField, simd::*, vectorize,
};

pub(super) fn kind() -> MaterialKind {
    let mut parameters = Parameter::elasticity();
    parameters.extend([
        Parameter::new("yield_stress", Dimension::STRESS, Range::POSITIVE, "True stress at first yield."),
        Parameter::new(
            "hardening_modulus",
            Dimension::STRESS,
            Range::NOT_NEGATIVE,
            "Slope of the yield stress against plastic strain.",
        )
        .or(0.0),
    ]);
    MaterialKind::new("plastic", "Von Mises plasticity with linear hardening.", parameters, |values| {
        Ok(Box::new(Plastic {
            density: values.number("density")?,
            moduli: values.moduli()?,
            yield_stress: values.number("yield_stress")?,
            hardening_modulus: values.number("hardening_modulus")?,
        }))
    })
}

struct Plastic {
    density: f64,
    moduli: Moduli,
    yield_stress: f64,
    hardening_modulus: f64,
}

impl Material for Plastic {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn state(&self) -> Vec<StateField> {
        vec![StateField::scalar("plastic_strain", 0.0)]
    }

    fn update(&self, batch: &mut Batch) {
        vectorize!(batch.cpu, simd => self.advance(simd, batch));
    }
}

impl Plastic {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch) {
        let compliance = 1.0 / (3.0 * self.moduli.shear + self.hardening_modulus);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let mut stress = Stress::trial(simd, point);
            let (trial, plastic_strain) = (stress.von_mises(), state[0].get(simd));
            let strength = plastic_strain.mul_add(self.hardening_modulus, self.yield_stress);
            let increment = ((trial - strength) * compliance).max(Real::splat(simd, 0.0));
            stress.return_radially(trial, increment.mul_add(self.hardening_modulus, strength), point);
            stress.store(point);
            state[0].set(plastic_strain + increment);
        }
    }
}
