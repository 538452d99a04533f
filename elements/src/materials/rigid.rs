//! A part that does not deform. The engine moves it as one body, so it has mass but no stress.

use crate::{Batch, Material, MaterialKind, Moduli, Parameter};

pub(super) fn kind() -> MaterialKind {
    let about = "A rigid body with six degrees of freedom, which does not limit the step.";
    MaterialKind::new("rigid", about, Parameter::elasticity(), |values| {
        Ok(Box::new(Rigid { density: values.number("density")?, moduli: values.moduli()? }))
    })
}

struct Rigid {
    density: f64,
    moduli: Moduli,
}

impl Material for Rigid {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn update(&self, _: &mut Batch) {}

    fn reduces_itself(&self) -> bool {
        true
    }

    fn is_rigid(&self) -> bool {
        true
    }
}
