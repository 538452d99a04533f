//! Short vectors in lanes and the rows that they are kept in, for shells and beams.

use crate::{Lanes, Real, simd::*};

pub(super) type Spatial<S> = [Real<S>; 3];
pub(super) type Planar<S> = [Real<S>; 2];

#[inline(always)]
pub(super) fn rows<S: Simd, const N: usize>(simd: S, rows: &[Lanes], first: usize) -> [Real<S>; N] {
    Lanes::get_all(simd, &rows[first..].as_chunks().0[0])
}

#[inline(always)]
pub(super) fn store<S: Simd, const N: usize>(rows: &mut [Lanes], first: usize, values: [Real<S>; N]) {
    Lanes::set_all(&mut rows[first..].as_chunks_mut().0[0], values);
}

/// p a + q b.
#[inline(always)]
pub(super) fn blend<S: Simd, const N: usize>([p, q]: Planar<S>, [a, b]: [[Real<S>; N]; 2]) -> [Real<S>; N] {
    let mut sum = a;
    for entry in 0..N {
        sum[entry] = a[entry].mul_add(p, b[entry] * q);
    }
    sum
}

/// a + q b.
#[inline(always)]
pub(super) fn plus<S: Simd, const N: usize>(
    mut a: [Real<S>; N],
    q: Real<S>,
    b: [Real<S>; N],
) -> [Real<S>; N] {
    for entry in 0..N {
        a[entry] = b[entry].mul_add(q, a[entry]);
    }
    a
}

/// Adds a `change` to a stress that keeps a share of itself and stays within ± `most`. Returns the new stress, and the mean of old and new.
#[inline(always)]
pub(super) fn advance<S: Simd>(row: &mut Lanes, change: Real<S>, kept: Real<S>, most: Real<S>) -> Planar<S> {
    let old = row.get(change.simd);
    let new = ((old + change) * kept).min(most).max(-most);
    row.set(new);
    [new, (old + new) * 0.5]
}
