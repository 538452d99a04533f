//! The nearest points of lines, triangles and bilinear quadrilaterals in space, and where a line goes through such a face.

use crate::Vector;

/// A point of a line or a face.
#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    /// The weights of the corners.
    pub weights: [f64; 4],
    /// The way from it to the other point.
    pub way: Vector,
    /// The unit normal there, if it lies within a face and not on its boundary.
    pub normal: Option<Vector>,
}

/// The share of the way along a line at which it is nearest to a point, given the `arm` from its start to that.
#[inline]
fn share_along(along: Vector, arm: Vector) -> f64 {
    (arm.dot(&along) / (along.norm_squared() + f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

impl Nearest {
    /// The point of a line or a face with these `corners` that is nearest to another.
    #[inline]
    pub fn to(corners: &[Vector], point: Vector) -> Self {
        Self::within(corners, point).unwrap_or_else(|| {
            let count = corners.len();
            let of_side = |from: usize| {
                let (to, mut weights) = ((from + 1) % count, [0.0; 4]);
                let share = share_along(corners[to] - corners[from], point - corners[from]);
                (weights[from], weights[to]) = (1.0 - share, share);
                Self { weights, way: point - corners[from].lerp(&corners[to], share), normal: None }
            };
            let nearer = |a: Self, b: Self| if b.way.norm_squared() < a.way.norm_squared() { b } else { a };
            (1..if count == 2 { 1 } else { count }).map(of_side).fold(of_side(0), nearer)
        })
    }

    /// The foot of a point, if that lies within a face. A quadrilateral's is found by the method of Gauss and Newton.
    #[inline]
    fn within(corners: &[Vector], point: Vector) -> Option<Self> {
        let shares = |along: Vector, across: Vector, arm: Vector| {
            let area = along.cross(&across);
            let per_area = area * (1.0 / area.norm_squared());
            (arm.cross(&across).dot(&per_area), along.cross(&arm).dot(&per_area), area)
        };
        let (weights, area) = match *corners {
            [a, b, c] => {
                let (s, t, area) = shares(b - a, c - a, point - a);
                ([1.0 - s - t, s, t, 0.0], area)
            }
            [a, b, c, d] => {
                let (warp, (mut s, mut t, mut area)) =
                    ((c - d) - (b - a), (0.5_f64, 0.5_f64, Vector::zeros()));
                for _ in 0..8 {
                    let (along, across) = (b - a + warp * t, d - a + warp * s);
                    let change = shares(along, across, point - a - along * s - (d - a) * t);
                    (s, t, area) =
                        ((s + change.0).clamp(-0.1, 1.1), (t + change.1).clamp(-0.1, 1.1), change.2);
                    if change.0.abs().max(change.1.abs()) < 1e-4
                        || (s - 0.5).abs().max((t - 0.5).abs()) > 0.59
                            && change.0.abs().max(change.1.abs()) > 1.0
                    {
                        break;
                    }
                }
                ([(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t], area)
            }
            _ => return None,
        };
        let way = || corners.iter().zip(weights).map(|(corner, weight)| (point - corner) * weight).sum();
        weights.iter().all(|&weight| weight >= 0.0).then(|| Self {
            weights,
            way: way(),
            normal: area.try_normalize(0.0),
        })
    }
}

/// The shares of the way along two lines at which they are nearest to each other.
#[inline]
pub fn nearest_between([a, b]: [Vector; 2], [c, d]: [Vector; 2]) -> [f64; 2] {
    let (along, other) = (b - a, d - c);
    let across = along.cross(&other);
    let free =
        (other.cross(&(a - c)).dot(&across) / (across.norm_squared() + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let second = share_along(other, a + along * free - c);
    [share_along(along, c + other * second - a), second]
}

/// The share of the way along a line at which it goes through a triangle or a quadrilateral, if it does so exactly once.
///
/// The face is made of the straight lines from a + s (b − a) to d + s (c − d), and s solves a quadratic equation for those that lie in a plane with it.
pub fn crossing(corners: &[Vector], [from, to]: [Vector; 2]) -> Option<f64> {
    let ([a, b, c, d], way) = ([0, 1, 2, corners.len() - 1].map(|corner| corners[corner] - from), to - from);
    let (warp, volume) = ((c - d) - (b - a), |start: Vector, along: Vector| start.cross(&along).dot(&way));
    let (square, linear, constant) =
        (volume(b - a, warp), volume(a, warp) + volume(b - a, d - a), volume(a, d - a));
    let half = -0.5 * (linear + (linear * linear - 4.0 * square * constant).sqrt().copysign(linear));
    let share = |s: f64| {
        let (start, along) = (a.lerp(&b, s), d - a + warp * s);
        let per_area = way.cross(&along) / way.cross(&along).norm_squared();
        let shares = [s, start.cross(&way).dot(&per_area), start.cross(&along).dot(&per_area)];
        shares.iter().all(|own| (0.0..=1.0).contains(own)).then_some(shares[2])
    };
    share(constant / half).xor(share(half / square))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_crosses_a_saddle_unless_it_misses_it_or_comes_back() {
        // z = x y, over the square from −1 to 1.
        let saddle =
            [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| Vector::new(x, y, x * y));
        let line = |from: [f64; 3], to: [f64; 3]| crossing(&saddle, [from.into(), to.into()]);
        assert!((line([0.5, 0.5, 1.0], [0.5, 0.5, 0.0]).unwrap() - 0.75).abs() < 1e-12);
        assert!((line([0.0, 0.0, 0.25], [1.0, 1.0, 0.25]).unwrap() - 0.5).abs() < 1e-12);
        assert_eq!(line([-1.0, -1.0, 0.25], [1.0, 1.0, 0.25]), None);
        assert_eq!(line([1.5, 0.0, 1.0], [1.5, 0.0, -1.0]), None);
        let upright =
            |x: f64, y: f64| crossing(&saddle[..3], [Vector::new(x, y, 9.0), Vector::new(x, y, -9.0)]);
        assert!(upright(0.5, -0.5).is_some() && upright(-0.5, 0.5).is_none());
    }
}
