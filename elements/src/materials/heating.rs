//! The temperature of any law, and the heat that arises in it: ρ₀ c dT = β J σ̄ dεp − q dJ − ρ₀ c Γ T dJ.
//!
//! The first term is plastic work, unless the law has a temperature of its own and sees to that. The others come with an equation of
//! state: the work of the bulk viscosity q, which is what a shock dissipates, and the isentrope for a constant Γ ρ.

use crate::{
    Batch, Lanes, Material, Moduli, StateField,
    material::{row_of, rows_of, with_rows_before},
    simd::*,
    tensor::von_mises,
    vectorize,
};

/// The thermal constants of a material.
pub struct Heating {
    /// c.
    pub specific_heat: f64,
    /// β.
    pub heat_fraction: f64,
    /// Γ, if there is an equation of state.
    pub gamma: Option<f64>,
    /// The temperature to start from.
    pub room_temperature: f64,
}

struct Heated {
    law: Box<dyn Material>,
    constants: Heating,
    /// The row of the temperature, and whether that follows the law's own.
    row: usize,
    is_added: bool,
    /// The row of a plastic strain whose work is to be counted.
    flow: Option<usize>,
}

impl Heating {
    /// The law with a field `temperature`.
    pub fn around(self, law: Box<dyn Material>) -> Box<dyn Material> {
        let own = row_of(&*law, "temperature");
        if own.is_some() && self.gamma.is_none() {
            return law;
        }
        let flow = row_of(&*law, "plastic_strain").filter(|_| own.is_none());
        Box::new(Heated {
            row: own.unwrap_or(rows_of(&*law)),
            is_added: own.is_none(),
            flow,
            law,
            constants: self,
        })
    }
}

impl Material for Heated {
    fn density(&self) -> f64 {
        self.law.density()
    }

    fn moduli(&self) -> Moduli {
        self.law.moduli()
    }

    fn state(&self) -> Vec<StateField> {
        let added = self.is_added.then(|| StateField::scalar("temperature", self.constants.room_temperature));
        self.law.state().into_iter().chain(added).collect()
    }

    fn is_rigid(&self) -> bool {
        self.law.is_rigid()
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
        with_rows_before(batch, [self.flow.unwrap_or(self.row)], |batch, before| {
            self.law.update(batch);
            vectorize!(batch.cpu, simd => self.advance(simd, batch, before));
        });
    }
}

impl Heated {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch, before: &[[Lanes; 1]]) {
        let Heating { specific_heat, heat_fraction, gamma, .. } = self.constants;
        let per_capacity = 1.0 / (self.law.density() * specific_heat);
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let (mut temperature, volume) = (state[self.row].get(simd), point.relative_volume.get(simd));
            if let Some(row) = self.flow {
                let work = von_mises(Lanes::get_all(simd, &point.stress))
                    * (state[row].get(simd) - before[pack][0].get(simd));
                temperature += work * volume * (heat_fraction * per_capacity);
            }
            if let Some(gamma) = gamma {
                let dilatation =
                    point.strain[0].get(simd) + point.strain[1].get(simd) + point.strain[2].get(simd);
                let half_change = volume * dilatation / (dilatation + 2.0);
                let dissipated = point.viscous_pressure.get(simd) * half_change * (-2.0 * per_capacity);
                temperature = temperature.mul_add(half_change.mul_add(-gamma, 1.0), dissipated)
                    / half_change.mul_add(gamma, 1.0);
            }
            state[self.row].set(temperature);
        }
    }
}
