//! What the hyperelastic laws share. Their state is the left Cauchy-Green tensor b, scaled to a determinant of one, which each step
//! stretches to e^ε b e^ε. Their mean stress is K (J − 1/J) / 2, with J the relative volume.

use crate::{
    Batch, Dimension, Lanes, Material, MaterialPoint, Moduli, Parameter, Range, Real, StateField, Values,
    lanes::{dot, inverse, unrolled},
    simd::*,
    tensor::{ENTRIES, Symmetric, matrix, transformed},
    vectorize,
};
use std::ops::Bound;

/// What tells one rubber from another.
pub(super) trait StrainEnergy: Send + Sync + 'static {
    /// Gives a `point` the stress and the tangent moduli of its `b`.
    fn respond<S: Simd>(&self, b: Symmetric<S>, moduli: Moduli, point: &mut MaterialPoint);
}

pub(super) struct Rubber<E> {
    pub density: f64,
    pub moduli: Moduli,
    pub energy: E,
}

impl<E: StrainEnergy> Material for Rubber<E> {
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
        vectorize!(batch.cpu, simd => for pack in 0..batch.packs() {
            let (point, state) = batch.pack(pack);
            self.energy.respond(stretch(simd, point, state), self.moduli, point);
        });
    }
}

/// The keys of a law whose `own` give the shear modulus.
pub(super) fn parameters(own: impl IntoIterator<Item = Parameter>) -> Vec<Parameter> {
    let range = Range(Bound::Included(0.0), Bound::Excluded(0.5));
    let ratio = Parameter::new(
        "poissons_ratio",
        Dimension::NONE,
        range,
        "At small strains; it sets the bulk modulus.",
    );
    [Parameter::density(), ratio.or(0.495)].into_iter().chain(own).collect()
}

/// The law with those keys, given its `shear` modulus at small strains.
pub(super) fn law(
    values: &Values,
    shear: f64,
    energy: impl StrainEnergy,
) -> Result<Box<dyn Material>, String> {
    let ratio = values.number("poissons_ratio")?;
    let moduli = Moduli::from_engineering(2.0 * shear * (1.0 + ratio), ratio);
    Ok(Box::new(Rubber { density: values.number("density")?, moduli, energy }))
}

/// Takes b through the step.
#[inline(always)]
fn stretch<S: Simd>(simd: S, point: &MaterialPoint, state: &mut [Lanes]) -> Symmetric<S> {
    let state = &mut state.as_chunks_mut::<6>().0[0];
    let stretch = matrix(isochoric_stretch(Lanes::get_all(simd, &point.strain)));
    let b = unimodular(transformed(&stretch, Lanes::get_all(simd, state)));
    Lanes::set_all(state, b);
    b
}

/// Gives a point the deviator of a Kirchhoff stress, the mean stress of its volume, and a bound on its tangent `shear` modulus.
#[inline(always)]
pub(super) fn store<S: Simd>(kirchhoff: Symmetric<S>, bulk: f64, shear: Real<S>, point: &mut MaterialPoint) {
    let volume = point.relative_volume.get(shear.simd);
    let per_volume = inverse(volume);
    let spherical = (volume - per_volume) * (0.5 * bulk) - crate::tensor::mean(kirchhoff) * per_volume;
    unrolled!(entry < 6 => {
        let own = kirchhoff[entry] * per_volume;
        point.stress[entry].set(if entry < 3 { own + spherical } else { own });
    });
    point.bulk.set((volume + per_volume) * (0.5 * bulk));
    point.shear.set(shear * per_volume);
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
