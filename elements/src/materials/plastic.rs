//! Von Mises plasticity by radial return (Wilkins 1964). The yield stress Y(εp) is linear or tabulated, and the
//! step's plastic strain solves |s − α| − 3G Δεp = R + Y(εp + Δεp) − Y(εp) exactly. A share β of the hardening
//! moves the centre α of the yield surface (Prager's rule) and the rest widens its radius R.
//!
//! A centre that only turned with the material would circle in steady shear and reverse the stress. Plastic spin (Dafalias
//! 1985) holds it back: α also changes by [α, [α, Δεp]] / 3c, where c is the secant modulus of α. That does no work,
//! vanishes in straight paths, and is to first order what keeps α a multiple of the logarithmic strain.

use super::{
    hardening::{Hardening, Piece},
    rate_law::RateLaw,
    reduced::{Constants, Reduced},
    stress::{Stress, Trial},
};
use crate::{
    Batch, Dimension, LANES, Lanes, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField,
    lanes::inverse,
    simd::*,
    tensor::{commuted_twice, contracted},
    vectorize,
};

pub(super) fn kind() -> MaterialKind {
    let mut parameters = [Parameter::elasticity(), Hardening::parameters(), RateLaw::parameters()].concat();
    parameters.extend([Parameter::new(
        "kinematic_fraction",
        Dimension::NONE,
        Range::FRACTION,
        "The share of hardening that is kinematic.",
    )
    .or(0.0)]);
    MaterialKind::new(
        "plastic",
        "Von Mises plasticity with linear or tabulated hardening.",
        parameters,
        |values| {
            let (moduli, kinematic) = (values.moduli()?, values.number("kinematic_fraction")?);
            let (hardening, rate_law) = RateLaw::with_hardening(values, moduli.shear)?;
            Ok(Box::new(Plastic {
                density: values.number("density")?,
                moduli,
                hardening,
                rate_law,
                kinematic,
            }))
        },
    )
    .with_equation_of_state()
}

struct Plastic {
    density: f64,
    moduli: Moduli,
    hardening: Hardening,
    rate_law: Option<RateLaw>,
    kinematic: f64,
}

impl Material for Plastic {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn state(&self) -> Vec<StateField> {
        let mut state = vec![StateField::scalar("plastic_strain", 0.0)];
        state.extend(
            self.is_tabulated().then(|| StateField::scalar("flow_stress", self.hardening.0[0].stress)),
        );
        state.extend((self.kinematic > 0.0).then(|| StateField::tensor("back_stress", 0.0)));
        state
    }

    fn update(&self, batch: &mut Batch) {
        let is_general = self.is_tabulated() || self.kinematic > 0.0 || self.rate_law.is_some();
        match Constants::of(batch, self.moduli) {
            None => vectorize!(batch.cpu, simd => match is_general {
                true => self.advance::<_, Stress<_>, true>(simd, (), batch),
                false => self.advance::<_, Stress<_>, false>(simd, (), batch),
            }),
            Some(constants) => vectorize!(batch.cpu, simd => match is_general {
                true => self.advance::<_, Reduced<_>, true>(simd, constants, batch),
                false => self.advance::<_, Reduced<_>, false>(simd, constants, batch),
            }),
        }
    }

    fn reduces_itself(&self) -> bool {
        true
    }
}

impl Plastic {
    #[inline(always)]
    fn is_tabulated(&self) -> bool {
        self.hardening.0.len() > 1
    }

    /// Without `GENERAL`, hardening is linear and isotropic, and no rate counts.
    #[inline(always)]
    fn advance<S: Simd, T: Trial<S>, const GENERAL: bool>(
        &self,
        simd: S,
        constants: T::Constants,
        batch: &mut Batch,
    ) {
        let zero = Real::splat(simd, 0.0);
        let Piece { stress: first_yield, slope, .. } = self.hardening.0[0];
        let (tabulated, step) = (GENERAL && self.is_tabulated(), batch.step);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (scalars, back) = state.split_at_mut(1 + usize::from(tabulated));
            let back = if GENERAL && self.kinematic > 0.0 { &mut back[..6] } else { &mut [] };
            let mut stress = T::trial(simd, constants, point);
            if let Some(back) = back.first_chunk() {
                stress.take_off(Lanes::get_all(simd, back));
            }
            let (trial, strain) = (stress.von_mises(), scalars[0].get(simd));
            let flow = if tabulated { scalars[1].get(simd) } else { strain.mul_add(slope, first_yield) };
            let mut radius = if GENERAL { (flow - first_yield).mul_add(-self.kinematic, flow) } else { flow };
            let stiffness = stress.stiffness();
            if GENERAL && let Some(law) = &self.rate_law {
                radius += law.overstress((trial - radius).max(zero), [strain, flow], stiffness * step);
            }
            let excess = (trial - radius).max(zero);
            let hardened = if tabulated {
                let mut goals = Lanes::default();
                goals.set(strain.mul_add(stiffness, flow + excess));
                for lane in (0..LANES).filter(|&lane| excess[lane] > 0.0) {
                    [scalars[0].0[lane], scalars[1].0[lane]] =
                        self.hardening.solve(stiffness[lane], goals.0[lane]);
                }
                scalars[1].get(simd) - flow
            } else {
                let increment = excess * inverse(stiffness + slope);
                scalars[0].set(strain + increment);
                increment * slope
            };
            stress.return_radially(trial, radius + hardened, point);
            if let Some(back) = back.first_chunk_mut() {
                let (old, per_radius) = (Lanes::get_all(simd, back), inverse(radius + hardened));
                let shift = hardened * self.kinematic * per_radius;
                // With softening, α may outgrow what hardening is left.
                let gained = ((flow - first_yield) * self.kinematic).max((contracted(old, old) * 1.5).sqrt());
                let per_modulus = strain * 1.5 / gained.max(zero + f64::EPSILON * first_yield);
                let spin = (scalars[0].get(simd) - strain) * per_radius * per_modulus * 0.5;
                let deviator = stress.deviator();
                let commuted = commuted_twice(old, deviator);
                for entry in 0..6 {
                    back[entry]
                        .set(commuted[entry].mul_add(spin, deviator[entry].mul_add(shift, old[entry])));
                }
                stress.put_back(old);
                point.strength.set(flow.max(radius) + hardened);
            }
            stress.store(point);
        }
    }
}
