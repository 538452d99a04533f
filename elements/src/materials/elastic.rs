//! Hencky's elasticity: σ = K ln J I + 2G h / J, with J the relative volume and h the deviator of the logarithmic strain.
//!
//! The stress is its only state. On the axes of h, a step that turns with the material adds Δεᵢⱼ x coth x to hᵢⱼ, where
//! x = hᵢ − hⱼ (Xiao, Bruhns and Meyers 1997). With that factor the stress returns to zero after any closed path.

use super::stress::Stress;
use crate::{
    Batch, Lanes, Material, MaterialKind, MaterialPoint, Moduli, Parameter, Real,
    lanes::inverse,
    material::Reduction,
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
        match batch.reduction {
            None => vectorize!(batch.cpu, simd => update(simd, batch)),
            Some(reduction) => {
                vectorize!(batch.cpu, simd => update_reduced(simd, reduction, self.moduli, batch))
            }
        }
    }

    fn reduces_itself(&self) -> bool {
        true
    }
}

/// In a layer or a fibre, the mean stress m tells J, and the deviator across is −m. That gives the step's dilatation θ, to second order. The
/// factor x coth x is left out.
#[inline(always)]
fn update_reduced<S: Simd>(simd: S, reduction: Reduction, Moduli { bulk, shear }: Moduli, batch: &mut Batch) {
    let ([_, second, third], is_sheet) = (reduction.entries(), reduction == Reduction::Sheet);
    // The deviatoric strain across is `across` θ less `free` times the strain that is given.
    let (across, free) = if is_sheet { (2.0 / 3.0, 1.0) } else { (1.0 / 6.0, 0.5) };
    for pack in 0..batch.packs() {
        let (point, _) = batch.pack(pack);
        let sum = |tensor: &[Lanes; 6]| {
            if is_sheet { [tensor[0], tensor[1]] } else { [tensor[0], Lanes::default()] }
        };
        let ([a, b], [c, d]) =
            (Lanes::get_all(simd, &sum(&point.stress)), Lanes::get_all(simd, &sum(&point.strain)));
        let (mean, given) = ((a + b) * (1.0 / 3.0), c + d);
        // The fourth root of 1 / J.
        let x = mean * (-0.25 / bulk);
        let root = x.mul_add(1.0 / 24.0, 1.0 / 6.0).mul_add(x, 0.5).mul_add(x, 1.0).mul_add(x, 1.0);
        let twice_shear = (root * root) * (root * root) * (2.0 * shear);
        let per_stiffness = inverse(twice_shear.mul_add(across, mean + bulk));
        let linear = twice_shear * given * per_stiffness * free;
        let dilatation = linear - linear * linear * mean.mul_add(0.5, bulk) * per_stiffness;
        let (thinned, new_mean) =
            (dilatation.mul_add(0.5, -1.0).mul_add(dilatation, 1.0), dilatation.mul_add(bulk, mean));
        for entry in [0, second, third] {
            let stress = point.strain[entry].get(simd).mul_add(twice_shear, point.stress[entry].get(simd));
            let spherical = dilatation.mul_add(twice_shear * (1.0 / 3.0), mean);
            point.stress[entry].set(if entry < 3 {
                (stress - spherical).mul_add(thinned, new_mean)
            } else {
                stress * thinned
            });
        }
        point.strain[2].set((dilatation - given) * free);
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
