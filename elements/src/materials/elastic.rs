//! Isotropic elasticity in rate form: Δσ = K tr Δε I + 2G dev Δε.

use super::stress::Stress;
use crate::{Batch, Material, MaterialKind, Moduli, Parameter, simd::*, vectorize};

pub(super) fn kind() -> MaterialKind {
    let about = "Isotropic elasticity, for small strains and any rotation.";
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
        Stress::trial(simd, point).store(point);
    }
}
