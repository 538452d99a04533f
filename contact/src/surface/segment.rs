//! Pieces of a surface, and where a point stands relative to one.

use brunt_mesh::Vector;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// The stretch between two shares of the way along an edge.
    Line([f64; 2]),
    /// Round the second of three nodes, from the middle of one edge to that of the next.
    Curve,
    Triangle,
    /// Bilinear.
    Quadrilateral,
}

/// The foot of a point on a segment or on its continuation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Foot {
    /// The weights of the segment's nodes, which add up to one.
    pub weights: [f64; 4],
    /// Outward, of unit length.
    pub normal: Vector,
    /// How far the point is along the normal.
    pub gap: f64,
    /// How far the foot lies beyond the segment's boundary; negative within it.
    pub beyond: f64,
}

/// The direction to the right of another in the plane.
#[inline(always)]
pub(crate) fn right_of(along: Vector) -> Vector {
    Vector::new(along.y, -along.x, 0.0)
}

/// The direction of a vector, or zero. It takes one division.
#[inline(always)]
pub(crate) fn unit(vector: Vector) -> Vector {
    vector * (1.0 / (vector.norm() + f64::MIN_POSITIVE))
}

/// The weights of a Bézier segment between the middles of two edges, and their two derivatives.
///
/// Wierum (2003, equation 5.2) puts its inner control points halfway to the node. At two thirds of the way the segment
/// is this parabola, with the same ends and tangents, and follows a circle to fourth order instead of second.
pub(crate) fn bezier(t: f64) -> [[f64; 3]; 3] {
    [
        [0.5 * (1.0 - t) * (1.0 - t), 0.5 + t * (1.0 - t), 0.5 * t * t],
        [t - 1.0, 1.0 - 2.0 * t, t],
        [1.0, -2.0, 1.0],
    ]
}

impl Shape {
    pub fn nodes(self) -> usize {
        match self {
            Self::Line(_) => 2,
            Self::Curve | Self::Triangle => 3,
            Self::Quadrilateral => 4,
        }
    }

    /// A degenerate segment gives values that are not numbers, which no test takes for a touch.
    #[inline(always)]
    pub fn foot(self, [a, b, c, d]: [Vector; 4], point: Vector) -> Foot {
        match self {
            Self::Line([from, to]) => {
                let (along, length) = (b - a, (b - a).norm());
                let inverse = 1.0 / length;
                let (share, normal) =
                    ((point - a).dot(&along) * (inverse * inverse), right_of(along) * inverse);
                let beyond = (from - share).max(share - to) * length;
                Foot {
                    weights: [1.0 - share, share, 0.0, 0.0],
                    normal,
                    gap: (point - a).dot(&normal),
                    beyond,
                }
            }
            Self::Curve => {
                let (before, after, point) = ((a - b).xy(), (c - b).xy(), (point - b).xy());
                let (chord, bend) = ((after - before) * 0.5, before + after);
                // The way from the curve to the point, and the tangent.
                let at = |t: f64| (point - before * (0.5 - t) - bend * (0.5 * t * t), bend * t - before);
                let mut t = ((point - before * 0.5).dot(&chord) / chord.norm_squared()).clamp(-0.3, 1.3);
                for _ in 0..4 {
                    let (arm, tangent) = at(t);
                    let slope = (tangent.norm_squared() - arm.dot(&bend)).max(0.3 * tangent.norm_squared());
                    let change = arm.dot(&tangent) / slope;
                    t = (t + change).clamp(-0.3, 1.3);
                    // The next change would be about its square.
                    if change.abs() < 1e-3 {
                        break;
                    }
                }
                let ((arm, tangent), [u, v, w]) = (at(t), bezier(t)[0]);
                let along = tangent * (1.0 / tangent.norm());
                let beyond = (-t).max(t - 1.0) * chord.norm() + arm.dot(&along).abs();
                Foot {
                    weights: [u, v, w, 0.0],
                    normal: right_of(along.push(0.0)),
                    gap: arm.perp(&along),
                    beyond,
                }
            }
            Self::Triangle => {
                let area = (b - a).cross(&(c - a));
                let (twice, arm) = (area.norm(), point - a);
                let inverse = 1.0 / twice;
                let normal = area * inverse;
                let (v, w) =
                    (arm.cross(&(c - a)).dot(&normal) * inverse, (b - a).cross(&arm).dot(&normal) * inverse);
                // The share of the corner across from the nearest side, and the square of that side's length.
                let nearer = |one: (f64, f64), other: (f64, f64)| {
                    if other.0 * other.0.abs() * one.1 < one.0 * one.0.abs() * other.1 { other } else { one }
                };
                let (share, square) = nearer(
                    nearer((1.0 - v - w, (c - b).norm_squared()), (v, (c - a).norm_squared())),
                    (w, (b - a).norm_squared()),
                );
                Foot {
                    weights: [1.0 - v - w, v, w, 0.0],
                    normal,
                    gap: arm.dot(&normal),
                    beyond: -share * twice / square.sqrt(),
                }
            }
            Self::Quadrilateral => {
                // x = centre + along ξ + across η + warp ξη, seen along the normal at the centre.
                let (along, across, warp) =
                    ((b - a + c - d) * 0.25, (d - a + c - b) * 0.25, (a - b + c - d) * 0.25);
                let (arm, area) = (point - (a + b + c + d) * 0.25, along.cross(&across));
                let per_area = area * (1.0 / area.norm_squared());
                let duals = [across.cross(&per_area), per_area.cross(&along)];
                let (s, t, p, q) =
                    (duals[0].dot(&arm), duals[1].dot(&arm), duals[0].dot(&warp), duals[1].dot(&warp));
                // Outside, the map folds over, and the parallelogram has to do. Beside a blunt corner that is close by.
                let middle = 1.0 + s * q + t * p;
                let divisor = middle + (middle * middle - 4.0 * p * q * s * t).sqrt();
                let is_mapped = divisor > 0.1 && s.abs().max(t.abs()) < 3.0;
                let product = if is_mapped { 2.0 * s * t / divisor } else { 0.0 };
                let (xi, eta) = (s - p * product, t - q * product);
                let (near_xi, near_eta) = (xi.clamp(-1.0, 1.0), eta.clamp(-1.0, 1.0));
                let normal = (along + warp * near_eta).cross(&(across + warp * near_xi));
                let normal = normal * (1.0 / normal.norm());
                let (left, right, low, high) =
                    (0.5 - 0.5 * xi, 0.5 + 0.5 * xi, 0.5 - 0.5 * eta, 0.5 + 0.5 * eta);
                let weights = [left * low, right * low, right * high, left * high];
                let least = if is_mapped { f64::MIN } else { 1.0 };
                let (first, second, lengths) = (
                    (xi.abs() - 1.0).max(least),
                    (eta.abs() - 1.0).max(least),
                    [duals[0].norm_squared(), duals[1].norm_squared()],
                );
                Foot {
                    weights,
                    normal,
                    gap: (arm - along * xi - across * eta - warp * (xi * eta)).dot(&normal),
                    beyond: if first * first.abs() * lengths[1] > second * second.abs() * lengths[0] {
                        first / lengths[0].sqrt()
                    } else {
                        second / lengths[1].sqrt()
                    },
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_foot_of_a_point_just_off_a_segment_is_where_it_was_put() {
        let solid = [[0.0, 0.0, 0.1], [2.0, 0.2, -0.1], [1.6, 1.5, 0.2], [0.3, 1.0, 0.0]].map(Vector::from);
        let plane = [[0.0, 0.0, 0.0], [1.0, -0.2, 0.0], [2.5, 0.1, 0.0], [0.0; 3]].map(Vector::from);
        for (shape, corners, weights) in [
            (Shape::Line([0.0, 0.5]), plane, [0.7, 0.3, 0.0, 0.0]),
            (Shape::Curve, plane, [0.125, 0.75, 0.125, 0.0]),
            (Shape::Triangle, solid, [0.2, 0.3, 0.5, 0.0]),
            (Shape::Quadrilateral, solid, [0.06, 0.24, 0.56, 0.14]),
        ] {
            let on: Vector = corners.iter().zip(weights).map(|(corner, weight)| corner * weight).sum();
            let normal = shape.foot(corners, on).normal;
            let foot = shape.foot(corners, on + normal * 1e-6);
            assert!(normal.z > 0.9 || normal.y < -0.9, "{shape:?}");
            assert!((foot.gap - 1e-6).abs() < 1e-10 && foot.beyond < -0.1, "{shape:?}");
            assert!(
                foot.weights.iter().zip(weights).all(|(found, wanted)| (found - wanted).abs() < 1e-6),
                "{shape:?}"
            );
            assert!(shape.foot(corners, on + Vector::x() * 3.0).beyond > 0.5, "{shape:?}");
        }
    }

    /// Its map folds over just outside that corner.
    #[test]
    fn a_foot_is_within_a_quadrilateral_with_a_blunt_corner_only_if_it_is_within_all_sides() {
        let corners =
            [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.56, 0.56, 0.0], [0.0, 1.0, 0.0]].map(Vector::from);
        for step in 0..1600 {
            let point =
                Vector::new(f64::from(step % 40), f64::from(step / 40), 1.0) * 0.037 - Vector::repeat(0.21);
            let is_left = |side: usize| {
                (corners[(side + 1) % 4] - corners[side]).cross(&(point - corners[side])).z > 0.0
            };
            assert_eq!(
                Shape::Quadrilateral.foot(corners, point).beyond < 0.0,
                (0..4).all(is_left),
                "{point:?}"
            );
        }
    }
}
