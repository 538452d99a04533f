//! Hencky's elasticity: σ = K ln J I + 2G h / J, with J the relative volume and h the deviator of the logarithmic strain.
//!
//! The stress is its only state. On the axes of h, a step that turns with the material adds Δεᵢⱼ x coth x to hᵢⱼ, where
//! x = hᵢ − hⱼ (Xiao, Bruhns and Meyers 1997). With that factor the stress returns to zero after any closed path.

use super::stress::Stress;
use crate::{
    Batch, Lanes, Material, MaterialKind, MaterialPoint, Moduli, Parameter, Real,
    lanes::inverse,
    simd::*,
    tensor::{commuted_twice, contracted},
    vectorize,
};

/// Below this x, as in metals, x coth x is taken as 1. It is within 1e-5 of that.
const SMALL: f64 = 0.005;
/// Up to this x, where the stretches differ sevenfold, the series is within 2 %. Beyond it the factor grows no further.
const LARGE: f64 = 2.0;
/// The terms of x coth x − 1 in x², x⁴ and x⁶.
const SERIES: [f64; 3] = [1.0 / 3.0, -1.0 / 45.0, 2.0 / 945.0];

pub(super) fn kind() -> MaterialKind {
    let about = "Isotropic elasticity, linear in the logarithmic strain.";
    MaterialKind::new("elastic", about, Parameter::elasticity(), |values| {
        Ok(Box::new(Elastic { density: values.number("density")?, moduli: values.moduli()? }))
    })
    .with_equation_of_state()
}

struct Elastic {
    density: f64,
    moduli: Moduli,
}

impl Material for Elastic {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn update(&self, batch: &mut Batch) {
        vectorize!(batch.cpu, simd => update(simd, batch));
    }
}

#[inline(always)]
fn update<S: Simd>(simd: S, batch: &mut Batch) {
    for pack in 0..batch.packs() {
        let (point, _) = batch.pack(pack);
        let mut stress = Stress::trial(simd, point);
        // No x exceeds √2 |h|.
        let squared = contracted(stress.deviator, stress.deviator);
        let is_large = squared.simd_gt(stress.shear * stress.shear * (2.0 * SMALL * SMALL));
        if is_large.any_true() {
            let excess = excess(simd, &stress, is_large.select(squared, Real::splat(simd, 0.0)), point);
            for entry in 0..6 {
                stress.deviator[entry] =
                    is_large.select(stress.deviator[entry] + excess[entry], stress.deviator[entry]);
            }
        }
        stress.store(point);
    }
}

/// What the factor x coth x adds to the trial deviator, whose `squared` norm is given. It stiffens the point as much.
#[inline(always)]
fn excess<S: Simd>(simd: S, trial: &Stress<S>, squared: Real<S>, point: &mut MaterialPoint) -> [Real<S>; 6] {
    let (compliance, mut term) = (inverse(trial.shear * 2.0), Lanes::get_all(simd, &point.strain));
    let widest = (squared * 2.0).sqrt() * compliance;
    let scale = inverse((widest * (1.0 / LARGE)).max(Real::splat(simd, 1.0)));
    let (mut midway, mut excess) = (term, [Real::splat(simd, 0.0); 6]);
    for entry in 0..6 {
        midway[entry] = trial.deviator[entry].mul_sub(compliance, term[entry] * 0.5) * scale;
    }
    for coefficient in SERIES {
        term = commuted_twice(midway, term);
        for entry in 0..6 {
            excess[entry] = term[entry].mul_add(trial.shear * (2.0 * coefficient), excess[entry]);
        }
    }
    point.shear.set(trial.shear * (widest * widest * scale).mul_add(SERIES[0], 1.0));
    excess
}
