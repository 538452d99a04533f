//! Logarithms and powers of eight numbers at once, to about 1e-14. They use only arithmetic, so a lane's
//! result depends on nothing else.

use crate::{Real, simd::*};
use fearless_simd::u64x8;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA_BITS: u32 = 52;
const BIAS: f64 = 1023.0;
/// A whole number that is added to this appears in the lowest bits.
const SHIFTER: f64 = (1_u64 << MANTISSA_BITS) as f64;

/// Σ cₖ xᵏ, with odd and even terms apart so that they overlap in the pipeline.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Real<S>, pairs: [[f64; 2]; N]) -> Real<S> {
    let square = x * x;
    let (mut even, mut odd) = (Real::splat(x.simd, pairs[N - 1][0]), Real::splat(x.simd, pairs[N - 1][1]));
    for pair in (0..N - 1).rev() {
        (even, odd) = (even.mul_add(square, pairs[pair][0]), odd.mul_add(square, pairs[pair][1]));
    }
    odd.mul_add(x, even)
}

/// The natural logarithm. Anything below 1e-300, zero included, counts as 1e-300.
#[inline(always)]
pub fn ln<S: Simd>(x: Real<S>) -> Real<S> {
    // x = 2ᵉ m with m between √½ and √2, and ln m = 2 artanh((m − 1) / (m + 1)).
    let bits: u64x8<S> = x.max(Real::splat(x.simd, 1e-300)).bitcast();
    let biased = (bits + (1_f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> MANTISSA_BITS;
    let mantissa: Real<S> = (bits + 1_f64.to_bits() - (biased << MANTISSA_BITS)).bitcast();
    let exponent = (biased | SHIFTER.to_bits()).bitcast::<Real<S>>() - (SHIFTER + BIAS);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series =
        [[2.0, 2.0 / 3.0], [2.0 / 5.0, 2.0 / 7.0], [2.0 / 9.0, 2.0 / 11.0], [2.0 / 13.0, 2.0 / 15.0]];
    s.mul_add(polynomial(s * s, series), exponent * LN_2)
}

/// eˣ, with x limited to ±700.
#[inline(always)]
pub fn exp<S: Simd>(x: Real<S>) -> Real<S> {
    let x = x.max(Real::splat(x.simd, -700.0)).min(Real::splat(x.simd, 700.0));
    let shifted = x.mul_add(LOG2_E, SHIFTER + BIAS);
    let rest = (shifted - (SHIFTER + BIAS)).mul_add(-LN_2, x);
    let series = [
        [1.0, 1.0],
        [1.0 / 2.0, 1.0 / 6.0],
        [1.0 / 24.0, 1.0 / 120.0],
        [1.0 / 720.0, 1.0 / 5040.0],
        [1.0 / 40_320.0, 1.0 / 362_880.0],
        [1.0 / 3_628_800.0, 1.0 / 39_916_800.0],
    ];
    polynomial(rest, series) * (shifted.bitcast::<u64x8<S>>() << MANTISSA_BITS).bitcast::<Real<S>>()
}

/// `base` to the power `exponent`, with the limits of [`ln`] and [`exp`].
#[inline(always)]
pub fn power<S: Simd>(base: Real<S>, exponent: f64) -> Real<S> {
    exp(ln(base) * exponent)
}
