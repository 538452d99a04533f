//! Mooney and Rivlin's [rubber]: W = C₁₀ (I₁ − 3) + C₀₁ (I₂ − 3), whose Kirchhoff stress is the deviator of 2 C₁₀ b − 2 C₀₁ b⁻¹.

use super::rubber::{self, StrainEnergy};
use crate::{
    Dimension, MaterialKind, MaterialPoint, Moduli, Parameter, Range, lanes::largest_eigenvalue, simd::*,
    tensor::Symmetric,
};

pub(super) fn kind() -> MaterialKind {
    let parameters = rubber::parameters([
        Parameter::new("c10", Dimension::STRESS, Range::POSITIVE, "The factor of the first invariant."),
        Parameter::new("c01", Dimension::STRESS, Range::NOT_NEGATIVE, "The factor of the second."),
    ]);
    MaterialKind::new("mooney-rivlin", "Rubber with two constants.", parameters, |values| {
        let factors = [2.0 * values.number("c10")?, 2.0 * values.number("c01")?];
        rubber::law(values, factors[0] + factors[1], MooneyRivlin { factors })
    })
}

struct MooneyRivlin {
    /// 2 C₁₀ and 2 C₀₁.
    factors: [f64; 2],
}

impl StrainEnergy for MooneyRivlin {
    #[inline(always)]
    fn respond<S: Simd>(&self, b: Symmetric<S>, moduli: Moduli, point: &mut MaterialPoint) {
        let ([first, second], [xx, yy, zz, xy, yz, xz]) = (self.factors, b);
        // The determinant is one, so the inverse is the adjugate.
        let diagonal = [yy.mul_sub(zz, yz * yz), xx.mul_sub(zz, xz * xz), xx.mul_sub(yy, xy * xy)];
        let off = [yz.mul_sub(xz, xy * zz), xy.mul_sub(xz, yz * xx), xy.mul_sub(yz, xz * yy)];
        let mut stress = b;
        for entry in 0..3 {
            stress[entry] = b[entry].mul_sub(first, diagonal[entry] * second);
            stress[entry + 3] = b[entry + 3].mul_sub(first, off[entry] * second);
        }
        let shear = largest_eigenvalue([xx, yy, zz], [xy, yz, xz])
            .mul_add(first, largest_eigenvalue(diagonal, off) * second);
        rubber::store(stress, moduli.bulk, shear, point);
    }
}
