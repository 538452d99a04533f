//! How hourglass stresses follow the material into plastic flow.
//!
//! They stand for the variation of stress across a one-point element and grow elastically, which makes
//! bending exact. Two rules shrink them, and both only ever dissipate energy:
//! - Where the point flows, they relax as its own stress does, only faster. In steady flow that leaves a
//!   viscosity of σy / (3 `RELAXATION` ε̇).
//! - They never exceed the stress at which a linear profile carries the fully plastic moment. This
//!   catches an element that bends about its own centre, where the point itself never yields.

use crate::{Point, Real, simd::*};

/// At 1 the element would resist like a fully integrated one does across the direction of flow, which is
/// far too much along it. docs/methods.md shows how little the value matters.
const RELAXATION: f64 = 20.0;

/// The plastic over the elastic section modulus of a rectangle.
const SHAPE_FACTOR: f64 = 1.5;

/// The share of their trial values that the hourglass stresses keep, given their squared von Mises norm.
#[inline(always)]
pub(super) fn kept<S: Simd>(simd: S, point: &Point, squared_norm: Real<S>) -> Real<S> {
    let bearable = point.strength.get(simd).mul_add(SHAPE_FACTOR, f64::MIN_POSITIVE) / squared_norm.sqrt();
    (Real::splat(simd, 1.0) / point.flow.get(simd).mul_add(RELAXATION, 1.0)).min(bearable)
}
