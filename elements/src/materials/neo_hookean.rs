//! Compressible neo-Hookean rubber: σ = G dev b / J + K (J − 1/J) I / 2, with J the relative volume and b the
//! left Cauchy-Green tensor scaled to a determinant of one.

use super::rubber::{Rubber, StrainEnergy};
use crate::{
    MaterialKind, MaterialPoint, Moduli, Parameter,
    lanes::{inverse, largest_eigenvalue, unrolled},
    simd::*,
    tensor::Symmetric,
};

pub(super) fn kind() -> MaterialKind {
    MaterialKind::new(
        "neo-hookean",
        "Rubber-like elasticity, for large strains.",
        Parameter::elasticity(),
        |values| {
            Ok(Box::new(Rubber {
                density: values.number("density")?,
                moduli: values.moduli()?,
                energy: NeoHookean,
            }))
        },
    )
}

struct NeoHookean;

impl StrainEnergy for NeoHookean {
    #[inline(always)]
    fn respond<S: Simd>(&self, b: Symmetric<S>, moduli: Moduli, point: &mut MaterialPoint) {
        let volume = point.relative_volume.get(b[0].simd);
        let per_volume = inverse(volume);
        let shear = per_volume * moduli.shear;
        let spherical =
            (volume - per_volume) * (0.5 * moduli.bulk) - (b[0] + b[1] + b[2]) * shear * (1.0 / 3.0);
        unrolled!(entry < 6 => {
            point.stress[entry].set(if entry < 3 { b[entry].mul_add(shear, spherical) } else { b[entry] * shear });
        });
        point.bulk.set((volume + per_volume) * (0.5 * moduli.bulk));
        point.shear.set(shear * largest_eigenvalue([b[0], b[1], b[2]], [b[3], b[4], b[5]]));
    }
}
