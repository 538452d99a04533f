//! Compressible neo-Hookean rubber: σ = G dev b / J + K (J − 1/J) I / 2, with J the relative volume and b the
//! left Cauchy-Green tensor scaled to a determinant of one. Each step stretches b to e^ε b e^ε.

use crate::{
    Batch, Lanes, Material, MaterialKind, Moduli, Parameter, Real, StateField,
    lanes::{dot, inverse, largest_eigenvalue, unrolled},
    simd::*,
    tensor::{ENTRIES, matrix, transformed},
    vectorize,
};

pub(super) fn kind() -> MaterialKind {
    MaterialKind::new(
        "neo-hookean",
        "Rubber-like elasticity, for large strains.",
        Parameter::elasticity(),
        |values| Ok(Box::new(NeoHookean { density: values.number("density")?, moduli: values.moduli()? })),
    )
}

struct NeoHookean {
    density: f64,
    moduli: Moduli,
}

impl Material for NeoHookean {
    fn density(&self) -> f64 {
        self.density
    }

    fn moduli(&self) -> Moduli {
        self.moduli
    }

    fn state(&self) -> Vec<StateField> {
        vec![StateField::tensor("left_cauchy_green", 1.0)]
    }

    fn update(&self, batch: &mut Batch) {
        vectorize!(batch.cpu, simd => self.advance(simd, batch));
    }
}

impl NeoHookean {
    #[inline(always)]
    fn advance<S: Simd>(&self, simd: S, batch: &mut Batch) {
        for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            let state = &mut state.as_chunks_mut::<6>().0[0];
            let b = unimodular(transformed(
                &matrix(isochoric_stretch(Lanes::get_all(simd, &point.strain))),
                Lanes::get_all(simd, state),
            ));
            Lanes::set_all(state, b);

            let volume = point.relative_volume.get(simd);
            let per_volume = inverse(volume);
            let shear = per_volume * self.moduli.shear;
            let spherical =
                (volume - per_volume) * (0.5 * self.moduli.bulk) - (b[0] + b[1] + b[2]) * shear * (1.0 / 3.0);
            unrolled!(entry < 6 => {
                point.stress[entry].set(if entry < 3 { b[entry].mul_add(shear, spherical) } else { b[entry] * shear });
            });
            point.bulk.set((volume + per_volume) * (0.5 * self.moduli.bulk));
            point.shear.set(shear * largest_eigenvalue([b[0], b[1], b[2]], [b[3], b[4], b[5]]));
        }
    }
}

/// The exponential of the deviator, to second order.
#[inline(always)]
fn isochoric_stretch<S: Simd>(mut strain: [Real<S>; 6]) -> [Real<S>; 6] {
    let mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3.0);
    for axis in 0..3 {
        strain[axis] -= mean;
    }
    let rows = matrix(strain);
    unrolled!(entry < 6 => {
        let (i, j) = ENTRIES[entry];
        strain[entry] += dot(rows[i], rows[j]).mul_add(0.5, if i == j { 1.0 } else { 0.0 });
    });
    strain
}

/// Takes out what one step has added to the determinant.
#[inline(always)]
fn unimodular<S: Simd>(mut b: [Real<S>; 6]) -> [Real<S>; 6] {
    let [xx, yy, zz, xy, yz, xz] = b;
    let minors = [yy.mul_sub(zz, yz * yz), yz.mul_sub(xz, xy * zz), xy.mul_sub(yz, yy * xz)];
    let scale = dot([xx, xy, xz], minors).mul_add(-1.0 / 3.0, 4.0 / 3.0);
    for entry in &mut b {
        *entry *= scale;
    }
    b
}
