//! Von Mises plasticity by radial return (Wilkins 1964). The yield stress Y(εp) is linear or tabulated, and the
//! step's plastic strain solves |s − α| − 3G Δεp = R + Y(εp + Δεp) − Y(εp) exactly. A share β of the hardening
//! moves the centre α of the yield surface (Prager's rule) and the rest widens its radius R.
//!
//! A centre that only turned with the material would circle in steady shear and reverse the stress. Plastic spin (Dafalias
//! 1985) holds it back: α also changes by [α, [α, Δεp]] / 3c, where c is the secant modulus of α. That does no work,
//! vanishes in straight paths, and is to first order what keeps α a multiple of the logarithmic strain.

use super::stress::Stress;
use crate::{
    Batch, Dimension, LANES, Lanes, Material, MaterialKind, Moduli, Parameter, Range, Real, StateField,
    Values,
    lanes::inverse,
    simd::*,
    tensor::{commuted_twice, contracted},
    vectorize,
};

pub(super) fn kind() -> MaterialKind {
    let stress = |name, range, about| Parameter::new(name, Dimension::STRESS, range, about).optional();
    let mut parameters = Parameter::elasticity();
    parameters.extend([
        stress("yield_stress", Range::POSITIVE, "True stress at first yield."),
        stress("hardening_modulus", Range::NOT_NEGATIVE, "Slope of the yield stress against plastic strain."),
        Parameter::curve(
            "hardening",
            Dimension::NONE,
            Dimension::STRESS,
            "Rows of plastic strain and true stress.",
        )
        .optional(),
        Parameter::new(
            "kinematic_fraction",
            Dimension::NONE,
            Range::FRACTION,
            "The share of hardening that is kinematic.",
        )
        .or(0.0),
    ]);
    MaterialKind::new(
        "plastic",
        "Von Mises plasticity with linear or tabulated hardening.",
        parameters,
        |values| {
            let (moduli, kinematic) = (values.moduli()?, values.number("kinematic_fraction")?);
            let hardening = Hardening::new(values, moduli.shear)?;
            Ok(Box::new(Plastic { density: values.number("density")?, moduli, hardening, kinematic }))
        },
    )
    .with_equation_of_state()
}

struct Plastic {
    density: f64,
    moduli: Moduli,
    hardening: Hardening,
    kinematic: f64,
}

/// Straight pieces of the yield stress. The last has no end.
struct Hardening(Vec<Piece>);

struct Piece {
    strain: f64,
    stress: f64,
    slope: f64,
}

impl Hardening {
    fn new(values: &Values, shear: f64) -> Result<Self, String> {
        let (stress, slope) = (values.number("yield_stress").ok(), values.number("hardening_modulus").ok());
        let Ok(rows) = values.curve("hardening") else {
            let stress = stress.ok_or("it needs `yield_stress` or a `hardening` curve")?;
            return Ok(Self(vec![Piece { strain: 0.0, stress, slope: slope.unwrap_or(0.0) }]));
        };
        let piece = |(row, &[strain, stress]): (usize, &[f64; 2])| Piece {
            strain,
            stress,
            slope: rows.get(row + 1).map_or(0.0, |next| (next[1] - stress) / (next[0] - strain)),
        };
        let pieces: Vec<_> = rows.iter().enumerate().map(piece).collect();
        let fault = match &pieces[0] {
            _ if slope.is_some() => "replaces `hardening_modulus`; give one of them",
            first if first.strain != 0.0 => {
                "must start at a plastic strain of 0; take the elastic strain off"
            }
            first if stress.is_some_and(|stress| (stress / first.stress - 1.0).abs() > 1e-6) => {
                "must start at `yield_stress`"
            }
            _ if pieces.iter().any(|piece| piece.stress <= 0.0) => "must have stresses above 0",
            _ if pieces.iter().any(|piece| !piece.slope.is_finite()) => {
                "must not have two rows of one strain"
            }
            _ if pieces.iter().any(|piece| piece.slope <= -shear) => {
                "falls more steeply than the shear modulus"
            }
            _ => return Ok(Self(pieces)),
        };
        Err(format!("`hardening` {fault}"))
    }

    /// The strain and the stress at which Y(ε) + `stiffness` ε reaches `goal`.
    fn solve(&self, stiffness: f64, goal: f64) -> [f64; 2] {
        let passed = self.0.partition_point(|piece| piece.stress + stiffness * piece.strain <= goal);
        let Piece { strain, stress, slope } = self.0[passed.max(1) - 1];
        let further = (goal - stress - stiffness * strain) / (stiffness + slope);
        [strain + further, stress + slope * further]
    }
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
        vectorize!(batch.cpu, simd => match self.is_tabulated() || self.kinematic > 0.0 {
            true => self.advance::<_, true>(simd, batch),
            false => self.advance::<_, false>(simd, batch),
        });
    }
}

impl Plastic {
    #[inline(always)]
    fn is_tabulated(&self) -> bool {
        self.hardening.0.len() > 1
    }

    /// Without `GENERAL`, hardening is linear and isotropic.
    #[inline(always)]
    fn advance<S: Simd, const GENERAL: bool>(&self, simd: S, batch: &mut Batch) {
        let zero = Real::splat(simd, 0.0);
        let Piece { stress: first_yield, slope, .. } = self.hardening.0[0];
        let tabulated = GENERAL && self.is_tabulated();
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (scalars, back) = state.split_at_mut(1 + usize::from(tabulated));
            let back = if GENERAL && self.kinematic > 0.0 { &mut back[..6] } else { &mut [] };
            let mut stress = Stress::trial(simd, point);
            for (entry, back) in stress.deviator.iter_mut().zip(&*back) {
                *entry -= back.get(simd);
            }
            let (trial, strain) = (stress.von_mises(), scalars[0].get(simd));
            let flow = if tabulated { scalars[1].get(simd) } else { strain.mul_add(slope, first_yield) };
            let radius = if GENERAL { (flow - first_yield).mul_add(-self.kinematic, flow) } else { flow };
            let (excess, stiffness) = ((trial - radius).max(zero), stress.shear * 3.0);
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
                let commuted = commuted_twice(old, stress.deviator);
                for entry in 0..6 {
                    back[entry].set(
                        commuted[entry].mul_add(spin, stress.deviator[entry].mul_add(shift, old[entry])),
                    );
                    stress.deviator[entry] += old[entry];
                }
                point.strength.set(flow + hardened);
            }
            stress.store(point);
        }
    }
}
