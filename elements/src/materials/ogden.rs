//! Ogden's [rubber] (1972): W = Σ μ (λ₁^α + λ₂^α + λ₃^α − 3) / α, whose Kirchhoff stress is the deviator of Σ μ λᵢ^α on the principal axes.
//! The shear modulus is Σ μ α / 2.

use super::rubber::{self, StrainEnergy};
use crate::{
    Dimension, MaterialKind, MaterialPoint, Moduli, Parameter, Range, Real,
    math::{exp, ln},
    parameter::Form,
    simd::*,
    tensor::{Principal, Symmetric},
};
use std::ops::Bound::Included;

pub(super) fn kind() -> MaterialKind {
    let term = vec![
        Parameter::new("modulus", Dimension::STRESS, Range::ANY, "μ, with the sign of the exponent."),
        Parameter::new(
            "exponent",
            Dimension::NONE,
            Range(Included(-50.0), Included(50.0)),
            "α: the power of the stretches.",
        ),
    ];
    let parameters =
        rubber::parameters([Parameter::of("terms", Form::List(term), "The terms of the strain energy.")]);
    MaterialKind::new(
        "ogden",
        "Rubber whose energy is a sum of powers of the stretches.",
        parameters,
        |values| {
            let terms = Vec::from_iter(
                values.column("terms", "modulus").into_iter().zip(values.column("terms", "exponent")),
            );
            if terms.is_empty() || terms.iter().any(|(modulus, exponent)| modulus * exponent <= 0.0) {
                return Err("`terms` needs one or more, each with a modulus and an exponent of one sign; otherwise it is unstable".into());
            }
            let shear = terms.iter().map(|(modulus, exponent)| 0.5 * modulus * exponent).sum();
            rubber::law(values, shear, Ogden { terms })
        },
    )
}

struct Ogden {
    /// Each μ and α.
    terms: Vec<(f64, f64)>,
}

impl StrainEnergy for Ogden {
    #[inline(always)]
    fn respond<S: Simd>(&self, b: Symmetric<S>, moduli: Moduli, point: &mut MaterialPoint) {
        let (zero, principal) = (Real::splat(b[0].simd, 0.0), Principal::of(b));
        let (mut stresses, mut slopes) = ([zero; 3], [zero; 3]);
        for axis in 0..3 {
            let strain = ln(principal.values[axis]) * 0.5;
            for &(modulus, exponent) in &self.terms {
                let own = exp(strain * exponent) * modulus;
                (stresses[axis], slopes[axis]) =
                    (stresses[axis] + own, own.mul_add(0.5 * exponent, slopes[axis]));
            }
        }
        // Across the axes the stiffness is a secant of these slopes, or half the difference of the stresses if that is more.
        let shear = slopes[0].max(slopes[1]).max(slopes[2]).max((stresses[0] - stresses[2]) * 0.5);
        rubber::store(principal.with_values(stresses), moduli.bulk, shear, point);
    }
}
