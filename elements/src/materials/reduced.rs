//! The direct return of von Mises plasticity in a layer of a shell or a fibre of a beam, where nothing holds the material across.
//!
//! There σ̄² = p² + 3 (q² + r²): in a layer p is the mean of the two normal stresses and q half their difference, and in a fibre p is the
//! normal stress. Backward Euler divides p by 1 + a Δεp / Y and the shears by 1 + 3G Δεp / Y, with a = E / 2 (1 − ν) or E (Simo and
//! Taylor 1986). To first order that is a radial return whose stiffness is the mean of a and 3G by their shares in σ̄². So each law finds Δεp and
//! Y as in a solid, and the stress is then put on the yield surface exactly. Nothing is iterated.

use super::stress::Trial;
use crate::{
    Batch, Lanes, MaterialPoint, Moduli, Real,
    lanes::{dot, inverse},
    material::Reduction,
    simd::*,
};

/// The constants of a law's layers or fibres.
#[derive(Clone, Copy)]
pub(super) struct Constants {
    is_sheet: bool,
    /// The stiffness of p against its strain, and a.
    modulus: f64,
    moduli: Moduli,
    per_bulk: f64,
}

pub(super) struct Reduced<S: Simd> {
    constants: Constants,
    /// p, q and r, and what has been taken off them.
    parts: [Real<S>; 3],
    centre: [Real<S>; 3],
    /// The strain across if p were zero at the end of the step, but for the factor of a fibre.
    across: Real<S>,
}

impl Constants {
    #[inline(always)]
    pub fn of(batch: &Batch, moduli @ Moduli { bulk, shear }: Moduli) -> Option<Self> {
        let is_sheet = batch.reduction? == Reduction::Sheet;
        let modulus = 9.0 * bulk * shear / (3.0 * bulk + if is_sheet { 4.0 * shear } else { shear });
        Some(Self { is_sheet, modulus, moduli, per_bulk: if is_sheet { 2.0 } else { 1.0 } / (3.0 * bulk) })
    }

    /// p, q and r of a tensor that has no stress across.
    #[inline(always)]
    fn parts<S: Simd>(&self, simd: S, tensor: &[Lanes; 6]) -> [Real<S>; 3] {
        let (xx, xy) = (tensor[0].get(simd), tensor[3].get(simd));
        if self.is_sheet {
            [(xx + tensor[1].get(simd)) * 0.5, (xx - tensor[1].get(simd)) * 0.5, xy]
        } else {
            [xx, tensor[5].get(simd), xy]
        }
    }
}

impl<S: Simd> Trial<S> for Reduced<S> {
    type Constants = Constants;

    #[inline(always)]
    fn trial(simd: S, constants: Constants, point: &mut MaterialPoint) -> Self {
        let (old, strain) = (constants.parts(simd, &point.stress), constants.parts(simd, &point.strain));
        let (spread, twice_shear) = (
            if constants.is_sheet { strain[0] + strain[0] } else { strain[0] },
            2.0 * constants.moduli.shear,
        );
        let parts = [
            spread.mul_add(constants.modulus, old[0]),
            strain[1].mul_add(twice_shear, old[1]),
            strain[2].mul_add(twice_shear, old[2]),
        ];
        Self {
            constants,
            parts,
            centre: [Real::splat(simd, 0.0); 3],
            across: -old[0].mul_add(constants.per_bulk, spread),
        }
    }

    #[inline(always)]
    fn take_off(&mut self, [xx, yy, zz, xy, _, xz]: [Real<S>; 6]) {
        self.centre = if self.constants.is_sheet {
            [(xx + yy).mul_sub(0.5, zz), (xx - yy) * 0.5, xy]
        } else {
            [xx * 1.5, xz, xy]
        };
        for part in 0..3 {
            self.parts[part] -= self.centre[part];
        }
    }

    #[inline(always)]
    fn put_back(&mut self, _: [Real<S>; 6]) {
        for part in 0..3 {
            self.parts[part] += self.centre[part];
        }
    }

    #[inline(always)]
    fn deviator(&self) -> [Real<S>; 6] {
        let ([p, q, r], zero) = (self.parts, Real::splat(self.across.simd, 0.0));
        let third = p * (1.0 / 3.0);
        if self.constants.is_sheet {
            [third + q, third - q, third * -2.0, r, zero, zero]
        } else {
            [third * 2.0, -third, -third, r, zero, q]
        }
    }

    #[inline(always)]
    fn von_mises(&self) -> Real<S> {
        let [p, q, r] = self.parts;
        dot([q, r], [q, r]).mul_add(3.0, p * p).sqrt()
    }

    #[inline(always)]
    fn stiffness(&self) -> Real<S> {
        let ([p, q, r], Constants { modulus, moduli, .. }) = (self.parts, self.constants);
        let share = p * p / dot([q, r], [q, r]).mul_add(3.0, p.mul_add(p, f64::MIN_POSITIVE));
        share.mul_add(modulus - 3.0 * moduli.shear, 3.0 * moduli.shear)
    }

    #[inline(always)]
    fn flow_for(&self, excess: Real<S>, _: &MaterialPoint, _: f64) -> Real<S> {
        excess / self.stiffness()
    }

    #[inline(always)]
    fn return_radially(&mut self, trial: Real<S>, strength: Real<S>, point: &mut MaterialPoint) {
        let (flows, zero, Constants { modulus, moduli, .. }) =
            (trial.simd_gt(strength), Real::splat(trial.simd, 0.0), self.constants);
        point.strength.set(strength);
        if !flows.any_true() {
            return point.flow.set(zero);
        }
        // Each part is multiplied by what the other would be divided by.
        let (excess, held) = (trial - strength, strength * self.stiffness());
        let (first, second) = (excess.mul_add(3.0 * moduli.shear, held), excess.mul_add(modulus, held));
        let [p, q, r] = [self.parts[0] * first, self.parts[1] * second, self.parts[2] * second];
        let norm = dot([q, r], [q, r]).mul_add(3.0, p * p).sqrt();
        let both = inverse(norm * strength);
        let scale = strength * strength * both;
        self.parts = [
            flows.select(p * scale, self.parts[0]),
            flows.select(q * scale, self.parts[1]),
            flows.select(r * scale, self.parts[2]),
        ];
        point.flow.set(flows.select(excess * norm * both, zero));
    }

    #[inline(always)]
    fn store(&self, point: &mut MaterialPoint) {
        let ([p, q, r], across) = (self.parts, self.parts[0].mul_add(self.constants.per_bulk, self.across));
        if self.constants.is_sheet {
            point.stress[0].set(p + q);
            point.stress[1].set(p - q);
            point.strain[2].set(across);
        } else {
            point.stress[0].set(p);
            point.stress[5].set(q);
            point.strain[2].set(across * 0.5);
        }
        point.stress[3].set(r);
    }
}
