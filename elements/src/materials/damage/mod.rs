//! Failure around any law. A [criterion](Criterion) says when it sets in, and the point may then soften before it is spent.
//!
//! The law works on the effective stress, that of the material between the voids (Lemaitre 1985). The point carries the share
//! (1 − Dc `damage`) (1 − `softening`) of its deviator, and of its mean if that is a tension.
//!
//! With a fracture energy Gf and the [band's width](BAND_WIDTH) h, `softening` grows so that the band takes Gf per area, whatever h is
//! (Hillerborg and others 1976). After ductile damage it grows by h σ̄ Δεp / 2Gf. Beyond the spall strength it is such that the largest
//! principal stress falls linearly with the opening.
//!
//! A ductile band has also taken h W before that, with W the plastic work per volume. Given a length ℓ, a narrower one makes up for it: its
//! fracture energy is Gf + (ℓ − h) W.

mod criteria;

pub use criteria::Criterion;

use crate::{
    Batch, Lanes, Material, MaterialPoint, Moduli, Real, StateField,
    lanes::{inverse, largest_eigenvalue},
    material::{BAND_WIDTH, UNKNOWN_WIDTH, row_of, rows_of, with_rows_before},
    simd::*,
    tensor::{Principal, Symmetric, mean, von_mises},
    vectorize,
};

/// A point keeps this share of its stress until it is removed, so that its effective stress is not lost.
const LEAST_SHARE: f64 = 1e-6;

/// How a material fails.
#[derive(Default)]
pub struct Damage {
    /// What makes the field `damage` grow.
    pub criterion: Option<Criterion>,
    /// Dc: the share of its stress that a point has lost when that reaches 1.
    pub critical_damage: f64,
    /// Fields, and the values that all must have reached for failure to set in. Without any, it sets in by spall alone.
    pub onset: Vec<(&'static str, f64)>,
    /// The largest principal stress at which it sets in.
    pub spall_strength: Option<f64>,
    /// Gf.
    pub fracture_energy: Option<f64>,
    /// ℓ.
    pub length: Option<f64>,
}

struct Damaged {
    law: Box<dyn Material>,
    rules: Damage,
    added: Vec<StateField>,
    rows: Rows,
}

/// Where fields are in the state, if it has them.
#[derive(Default)]
struct Rows {
    strain: Option<usize>,
    temperature: Option<usize>,
    damage: Option<usize>,
    softening: Option<usize>,
    width: Option<usize>,
    work: Option<usize>,
    onset: Vec<(usize, f64)>,
}

impl Damage {
    /// Whether the law gets a field `softening`, which is 1 once the point is spent.
    pub fn softens(&self) -> bool {
        self.spall_strength.or(self.fracture_energy).is_some()
    }

    /// The law with its failure. With a criterion it must have a plastic strain, and no `damage` of its own.
    pub fn around(self, law: Box<dyn Material>) -> Box<dyn Material> {
        let added = [
            self.criterion.as_ref().map(|_| StateField::scalar("damage", 0.0)),
            self.softens().then(|| StateField::scalar("softening", 0.0)),
            self.fracture_energy
                .filter(|_| row_of(&*law, BAND_WIDTH).is_none())
                .map(|_| StateField::scalar(BAND_WIDTH, 0.0).hidden()),
            self.length.map(|_| StateField::scalar("work_to_failure", 0.0).hidden()),
        ];
        let added = Vec::from_iter(added.into_iter().flatten());
        if added.is_empty() {
            return law;
        }
        let own = |name: &str| {
            added.iter().position(|field| field.name == name).map(|place| rows_of(&*law) + place)
        };
        let any = |name: &str| own(name).or(row_of(&*law, name));
        let rows = Rows {
            strain: any("plastic_strain"),
            temperature: any("temperature"),
            damage: own("damage"),
            softening: own("softening"),
            width: self.fracture_energy.and(any(BAND_WIDTH)),
            work: own("work_to_failure"),
            onset: self.onset.iter().filter_map(|&(name, limit)| Some((any(name)?, limit))).collect(),
        };
        Box::new(Damaged { law, rules: self, added, rows })
    }
}

impl Material for Damaged {
    fn density(&self) -> f64 {
        self.law.density()
    }

    fn moduli(&self) -> Moduli {
        self.law.moduli()
    }

    fn state(&self) -> Vec<StateField> {
        [self.law.state(), self.added.clone()].concat()
    }

    fn is_porous(&self) -> bool {
        self.law.is_porous()
    }

    fn reduces_itself(&self) -> bool {
        self.law.reduces_itself()
    }

    fn takes_whole_blocks(&self) -> bool {
        self.law.takes_whole_blocks()
    }

    fn update(&self, batch: &mut Batch) {
        with_rows_before(
            batch,
            [self.rows.strain, self.rows.temperature].map(|row| row.unwrap_or(0)),
            |batch, before| {
                if self.weakens() {
                    let is_confined = batch.reduction.is_none();
                    vectorize!(batch.cpu, simd => for pack in 0..batch.packs() {
                        let (point, state) = batch.pack(pack);
                        scale(point, inverse(self.share(simd, state)), is_confined);
                    });
                }
                self.law.update(batch);
                vectorize!(batch.cpu, simd => self.advance(simd, batch, before));
            },
        );
    }
}

impl Damaged {
    #[inline(always)]
    fn weakens(&self) -> bool {
        self.rules.critical_damage > 0.0 || self.rules.softens()
    }

    /// The share of the effective stress that is left before any softening.
    #[inline(always)]
    fn sound_share<S: Simd>(&self, simd: S, state: &[Lanes]) -> Real<S> {
        read(simd, state, self.rows.damage).mul_add(-self.rules.critical_damage, 1.0)
    }

    #[inline(always)]
    fn share<S: Simd>(&self, simd: S, state: &[Lanes]) -> Real<S> {
        (self.sound_share(simd, state) * (-read(simd, state, self.rows.softening) + 1.0))
            .max(Real::splat(simd, LEAST_SHARE))
    }

    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch, before: &[[Lanes; 2]]) {
        let (zero, step, is_confined) = (Real::splat(simd, 0.0), batch.step, batch.reduction.is_none());
        for (pack, [strain, temperature]) in before.iter().enumerate() {
            let (point, state) = batch.pack(pack);
            let stress = Lanes::get_all(simd, &point.stress);
            let flow = if let Some(row) = self.rows.strain {
                (state[row].get(simd) - strain.get(simd)).max(zero)
            } else {
                zero
            };
            if let (Some(criterion), Some(row)) = (&self.rules.criterion, self.rows.damage)
                && flow.simd_gt(zero).any_true()
            {
                let growth = criterion.growth(stress, flow, read(simd, state, self.rows.temperature), step);
                state[row].set((state[row].get(simd) + growth).min(zero + 1.0));
            }
            if let Some(row) = self.rows.softening {
                // Kirchhoff's stress does the work per initial volume.
                let (mut stress, volume) = (stress, point.relative_volume.get(simd));
                for entry in &mut stress {
                    *entry *= volume;
                }
                self.soften(row, stress, flow, state);
            }
            if self.weakens() {
                let share = self.share(simd, state);
                scale(point, share, is_confined);
                point.strength.set(point.strength.get(simd) * share);
                // The law has turned the work of the effective stress into heat.
                if let Some(row) = self.rows.temperature {
                    let (old, new) = (temperature.get(simd), state[row].get(simd));
                    state[row].set(share.simd_lt(1.0).select((new - old).mul_add(share, old), new));
                }
            }
        }
    }

    #[inline(always)]
    fn soften<S: Simd>(&self, row: usize, stress: Symmetric<S>, flow: Real<S>, state: &mut [Lanes]) {
        let (simd, zero, one) = (flow.simd, Real::splat(flow.simd, 0.0), Real::splat(flow.simd, 1.0));
        let mut is_ductile = zero.simd_gt(if self.rows.onset.is_empty() { 1.0 } else { -1.0 });
        for &(row, limit) in &self.rows.onset {
            is_ductile &= state[row].get(simd).simd_ge(limit);
        }
        let (sound, [xx, yy, zz, xy, yz, xz]) = (self.sound_share(simd, state), stress);
        // The spall strength over the largest principal stress, where that is below 1.
        let (strength, mut bearable) = (self.rules.spall_strength.unwrap_or(f64::INFINITY), one);
        if strength.is_finite()
            && (largest_eigenvalue([xx, yy, zz], [xy, yz, xz]) * sound).simd_gt(strength).any_true()
        {
            bearable = inverse((Principal::of(stress).values[0] * sound * (1.0 / strength)).max(one));
        }
        let equivalent = von_mises(stress);
        if let Some(row) = self.rows.work {
            state[row].set((equivalent * sound).mul_add(is_ductile.select(zero, flow), state[row].get(simd)));
        }
        let (spalls, old) = (bearable.simd_lt(one), state[row].get(simd));
        if !(is_ductile | spalls).any_true() {
            return;
        }
        let (Some(energy), Some(width_row)) = (self.rules.fracture_energy, self.rows.width) else {
            return state[row].set((is_ductile | spalls).select(one, old));
        };
        let width = state[width_row].get(simd);
        state[width_row]
            .set(((is_ductile | spalls) & width.simd_eq(zero)).select(one * UNKNOWN_WIDTH, width));

        // The elastic energy of the band, over Gf. It is set free as well.
        let (Moduli { bulk, shear }, tension) = (self.law.moduli(), mean(stress).max(zero));
        let lacking =
            (-width.abs() + self.rules.length.unwrap_or(0.0)).max(zero) * read(simd, state, self.rows.work);
        let per_energy = width.max(zero) * sound / (lacking + energy);
        let stored = (tension * tension).mul_add(0.5 / bulk, equivalent * equivalent * (1.0 / (6.0 * shear)))
            * per_energy;
        let flowed = old + equivalent * flow * per_energy * 0.5 / (-stored + 1.0).max(one * LEAST_SHARE);
        // The same at the spall strength is the elastic share of the whole opening.
        let elastic = stored * bearable * bearable;
        let opened = (-bearable + 1.0) / (-elastic + 1.0).max(one * LEAST_SHARE);
        state[row].set(is_ductile.select(flowed, old).max(opened).min(one));
    }
}

/// Zero without a row.
#[inline(always)]
fn read<S: Simd>(simd: S, state: &[Lanes], row: Option<usize>) -> Real<S> {
    if let Some(row) = row { state[row].get(simd) } else { Real::splat(simd, 0.0) }
}

/// Multiplies a point's stress by a `factor`, but for the pressure of one that `is_confined`.
#[inline(always)]
fn scale<S: Simd>(point: &mut MaterialPoint, factor: Real<S>, is_confined: bool) {
    if factor.simd_eq(1.0).all_true() {
        return;
    }
    let stress = Lanes::get_all(factor.simd, &point.stress);
    let kept = mean(stress).min(Real::splat(factor.simd, 0.0)) * (-factor + 1.0) * f64::from(is_confined);
    for entry in 0..6 {
        point.stress[entry].set(if entry < 3 {
            stress[entry].mul_add(factor, kept)
        } else {
            stress[entry] * factor
        });
    }
}
