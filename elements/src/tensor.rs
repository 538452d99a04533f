//! Symmetric tensors of eight points, listed as xx yy zz xy yz xz.

use crate::{Real, lanes::dot, simd::*};

/// The row and column of each entry.
pub(crate) const ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
pub(crate) const SUFFIXES: [&str; 6] = ["xx", "yy", "zz", "xy", "yz", "xz"];

pub(crate) type Matrix<S> = [[Real<S>; 3]; 3];
pub(crate) type Symmetric<S> = [Real<S>; 6];

/// a : b.
#[inline(always)]
pub(crate) fn contracted<S: Simd>(a: Symmetric<S>, b: Symmetric<S>) -> Real<S> {
    dot([a[3], a[4], a[5]], [b[3], b[4], b[5]]).mul_add(2.0, dot([a[0], a[1], a[2]], [b[0], b[1], b[2]]))
}

#[inline(always)]
pub(crate) fn matrix<S: Simd>([xx, yy, zz, xy, yz, xz]: Symmetric<S>) -> Matrix<S> {
    [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]
}

/// R T Rᵀ.
#[inline(always)]
pub(crate) fn transformed<S: Simd>(r: &Matrix<S>, tensor: Symmetric<S>) -> Symmetric<S> {
    let (old, mut half, mut new) = (matrix(tensor), *r, tensor);
    for i in 0..3 {
        half[i] = [dot(r[i], old[0]), dot(r[i], old[1]), dot(r[i], old[2])];
    }
    for entry in 0..6 {
        new[entry] = dot(half[ENTRIES[entry].0], r[ENTRIES[entry].1]);
    }
    new
}

/// [h, [h, d]], with [a, b] = a b − b a. On the axes of h it multiplies entry ij of d by (hᵢ − hⱼ)².
#[inline(always)]
pub(crate) fn commuted_twice<S: Simd>(h: Symmetric<S>, d: Symmetric<S>) -> Symmetric<S> {
    let (rows, others, mut twice) = (matrix(h), matrix(d), d);
    let mut once = [[Real::splat(h[0].simd, 0.0); 3]; 3];
    for entry in 3..6 {
        let (i, j) = ENTRIES[entry];
        once[i][j] = dot(rows[i], others[j]) - dot(others[i], rows[j]);
        once[j][i] = -once[i][j];
    }
    for entry in 0..6 {
        let (i, j) = ENTRIES[entry];
        twice[entry] = -(dot(rows[i], once[j]) + dot(once[i], rows[j]));
    }
    twice
}
