//! A ray against one triangle, after Woop, Benthin and Wald (2013). Corners are sheared so that the ray runs along an axis.
//! Two triangles then compute the same number for the edge that they share, so no ray slips between them.

use super::Triangle;
use crate::Vector;

/// The points `origin + distance * direction`, for distances above zero.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub(super) origin: Vector,
    pub(super) direction: Vector,
    /// The last is the one along which it runs most.
    axes: [usize; 3],
    shear: [f64; 3],
}

/// Where a ray meets a triangle. The nearer is the lesser, and then the one of lower index.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Hit {
    /// How far it is, in lengths of the ray's direction.
    pub distance: f64,
    /// The triangle's index.
    pub triangle: usize,
}

impl Ray {
    /// The direction need not have unit length.
    pub fn new(origin: Vector, direction: Vector) -> Self {
        let along = direction.iamax();
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let inverse = 1.0 / direction[along];
        Self {
            origin,
            direction,
            axes,
            shear: [direction[axes[0]] * inverse, direction[axes[1]] * inverse, inverse],
        }
    }

    /// The point at a distance.
    pub fn at(&self, distance: f64) -> Vector {
        self.origin + self.direction * distance
    }

    /// The distance at which it meets a triangle, from either side.
    #[inline]
    pub fn meets(&self, triangle: &Triangle) -> Option<f64> {
        let sheared = |corner: &Vector| {
            let along = |place: usize| corner[self.axes[place]] - self.origin[self.axes[place]];
            let z = along(2);
            [along(0) - self.shear[0] * z, along(1) - self.shear[1] * z, z]
        };
        let (a, b, c) = (sheared(&triangle[0]), sheared(&triangle[1]), sheared(&triangle[2]));
        let side = |from: [f64; 3], to: [f64; 3]| from[0] * to[1] - from[1] * to[0];
        let (u, v, w) = (side(b, c), side(c, a), side(a, b));
        if ((u < 0.0) | (v < 0.0) | (w < 0.0)) & ((u > 0.0) | (v > 0.0) | (w > 0.0)) {
            return None;
        }
        // In the triangle's plane this is not a number.
        let distance = (u * a[2] + v * b[2] + w * c[2]) * self.shear[2] / (u + v + w);
        (distance > 0.0).then_some(distance)
    }

    /// The first hit, by looking at every triangle.
    pub fn search(&self, triangles: &[Triangle]) -> Option<Hit> {
        let hits = triangles.iter().enumerate();
        hits.filter_map(|(triangle, own)| Some(Hit { distance: self.meets(own)?, triangle }))
            .reduce(|first, next| if next < first { next } else { first })
    }
}
