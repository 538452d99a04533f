//! The damage of Johnson and Cook (1985), around any law that has a plastic strain. It grows by Δεp / εf, with
//! εf = (D₁ + D₂ exp(D₃ σ*)) (1 + D₄ ln max(ε̇p / ε̇₀, 1)) (1 + D₅ T*), where σ* is the mean stress over the von Mises
//! stress. It does not weaken the material.

use crate::{
    Batch, Lanes, Material, Moduli, Real, StateField,
    lanes::dot,
    math::{exp, ln},
    simd::*,
    vectorize,
};

/// σ* is kept within this, so that a stress that is all pressure or all rounding has a finite εf.
const TRIAXIALITY: f64 = 3.0;
const LEAST_STRAIN: f64 = 1e-4;

/// The constants of the damage.
pub struct DuctileDamage {
    /// D₁ to D₅.
    pub constants: [f64; 5],
    /// ε̇₀.
    pub reference_rate: f64,
    /// The temperatures of the room and of the melt, if D₅ is to count.
    pub temperatures: Option<[f64; 2]>,
}

struct Damaged {
    law: Box<dyn Material>,
    damage: DuctileDamage,
    /// The rows of the plastic strain, the temperature and the damage in the state.
    rows: [usize; 3],
}

impl DuctileDamage {
    /// The law with a field `damage`. `None` if it has one, or lacks the fields that it depends on.
    pub fn around(self, law: Box<dyn Material>) -> Option<Box<dyn Material>> {
        let fields = Vec::from_iter(law.state().iter().flat_map(StateField::rows));
        let row = |name: &str| fields.iter().position(|field| field.name == name);
        let temperature = if self.temperatures.is_some() { row("temperature")? } else { 0 };
        let rows = [row("plastic_strain").filter(|_| row("damage").is_none())?, temperature, fields.len()];
        Some(Box::new(Damaged { law, damage: self, rows }))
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
        [self.law.state(), vec![StateField::scalar("damage", 0.0)]].concat()
    }

    fn takes_whole_blocks(&self) -> bool {
        self.law.takes_whole_blocks()
    }

    fn update(&self, batch: &mut Batch) {
        BEFORE.with_borrow_mut(|before| {
            before.clear();
            before.extend((0..batch.packs()).map(|pack| batch.pack(pack).1[self.rows[0]]));
            self.law.update(batch);
            vectorize!(batch.cpu, simd => self.advance(simd, batch, before));
        });
    }
}

thread_local! {
    /// The plastic strains at the start of the step.
    static BEFORE: std::cell::RefCell<Vec<Lanes>> = const { std::cell::RefCell::new(Vec::new()) };
}

impl Damaged {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch, before: &[Lanes]) {
        let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
        let ([d1, d2, d3, d4, d5], [strain, temperature, damage]) = (self.damage.constants, self.rows);
        let per_reference = 1.0 / (batch.step * self.damage.reference_rate).max(f64::MIN_POSITIVE);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let flow = state[strain].get(simd) - before[pack].get(simd);
            if !flow.simd_gt(zero).any_true() {
                continue;
            }
            let [xx, yy, zz, xy, yz, xz] = Lanes::get_all(simd, &point.stress);
            let (normal, shear) = ([xx - yy, yy - zz, zz - xx], [xy, yz, xz]);
            let von_mises =
                dot(normal, normal).mul_add(0.5, dot(shear, shear) * 3.0).sqrt().max(one * 1e-200);
            let triaxiality =
                ((xx + yy + zz) / (von_mises * 3.0)).max(one * -TRIAXIALITY).min(one * TRIAXIALITY);
            let mut limit =
                exp(triaxiality * d3).mul_add(d2, d1) * ln(flow * per_reference).max(zero).mul_add(d4, 1.0);
            if let Some([room, melt]) = self.damage.temperatures {
                let warmth =
                    ((state[temperature].get(simd) - room) * (1.0 / (melt - room))).max(zero).min(one);
                limit *= warmth.mul_add(d5, 1.0);
            }
            let growth = flow.max(zero) / limit.max(one * LEAST_STRAIN);
            state[damage].set((state[damage].get(simd) + growth).min(one));
        }
    }
}
