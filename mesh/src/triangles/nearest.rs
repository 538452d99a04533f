//! The point of a triangle that is nearest to another.

use super::Triangle;
use crate::Vector;

/// What the nearest point lies on. An edge has the number of the corner that it starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    Face,
    Edge(usize),
    Corner(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Nearest {
    pub triangle: usize,
    pub foot: Vector,
    pub feature: Feature,
}

/// A point over the face drops onto it. Any other is nearest to an edge that it lies beyond. The triangle may have no area.
#[inline]
pub(crate) fn nearest_on(triangle: &Triangle, point: Vector) -> (Vector, Feature) {
    let edges = [triangle[1] - triangle[0], triangle[2] - triangle[1], triangle[0] - triangle[2]];
    let normal = edges[0].cross(&edges[1]);
    let mut best = (f64::INFINITY, point, Feature::Face);
    for (edge, along) in edges.iter().enumerate() {
        let (arm, next) = (point - triangle[edge], (edge + 1) % 3);
        if along.cross(&arm).dot(&normal) > 0.0 {
            continue;
        }
        let (foot, feature) = match (arm.dot(along), along.norm_squared()) {
            (..=0.0, _) => (triangle[edge], Feature::Corner(edge)),
            (reach, whole) if reach >= whole => (triangle[next], Feature::Corner(next)),
            (reach, whole) => (triangle[edge] + along * (reach / whole), Feature::Edge(edge)),
        };
        let square = (point - foot).norm_squared();
        if square < best.0 {
            best = (square, foot, feature);
        }
    }
    match best.2 {
        Feature::Face => {
            (point - normal * ((point - triangle[0]).dot(&normal) / normal.norm_squared()), Feature::Face)
        }
        feature => (best.1, feature),
    }
}
