//! A [smoothed](super::smoothing) segment or edge at one moment: a polynomial over the parameters s and t, from 0 to 1.

use crate::surface::segment::Foot;
use brunt_mesh::Vector;

pub(crate) struct Curved {
    corners: [Vector; 4],
    /// How far the middle of each side lies off its chord.
    offsets: [Vector; 4],
    count: usize,
    /// The factors of s, t, st, s², t², s²t and st², from the first corner on.
    powers: [Vector; 7],
}

/// A segment's facet as seen along some direction.
struct View {
    origin: Vector,
    /// Their products with an arm from the origin give the parameters, if the facet has no `twist`.
    duals: [Vector; 2],
    /// What the product of the parameters adds to those. A triangle has none.
    twist: Option<[f64; 2]>,
}

impl View {
    /// The parameters at which a point is seen.
    #[inline(always)]
    fn place(&self, point: Vector) -> [f64; 2] {
        let arm = point - self.origin;
        let (x, y) = (arm.dot(&self.duals[0]), arm.dot(&self.duals[1]));
        let Some([p, q]) = self.twist else { return [x, y] };
        // Newton's method, from the middle.
        let (mut u, mut v) = (x.clamp(-1.5, 1.5), y.clamp(-1.5, 1.5));
        for _ in 0..2 {
            let (first, second) = (x - u - p * u * v, y - v - q * u * v);
            let inverse = 1.0 / (1.0 + p * v + q * u);
            (u, v) = (
                (u + (first * (1.0 + q * u) - second * p * u) * inverse).clamp(-1.5, 1.5),
                (v + (second * (1.0 + p * v) - first * q * v) * inverse).clamp(-1.5, 1.5),
            );
        }
        [u + 0.5, v + 0.5]
    }
}

impl Curved {
    /// A piece with `count` corners. The last of them fills the rest.
    #[inline(always)]
    pub fn new(corners @ [a, b, c, d]: [Vector; 4], offsets: [Vector; 4], count: usize) -> Self {
        let ([e, f, g, h], zero) =
            ([offsets[0] * 4.0, offsets[1] * 4.0, offsets[2] * 4.0, offsets[3] * 4.0], Vector::zeros());
        let powers = match count {
            2 => [b - a + e, zero, zero, -e, zero, zero, zero],
            3 => [b - a + e, c - a + g, f - e - g, -e, -g, zero, zero],
            _ => [b - a + e, d - a + h, (c - d) - (b - a) + (f + g - e - h), -e, -h, e - g, h - f],
        };
        Self { corners, offsets, count, powers }
    }

    /// The weights of the corners.
    fn weights(&self, [s, t]: [f64; 2]) -> [f64; 4] {
        match self.count {
            2 => [1.0 - s, s, 0.0, 0.0],
            3 => [1.0 - s - t, s, t, 0.0],
            _ => [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
        }
    }

    #[inline(always)]
    pub fn point(&self, [s, t]: [f64; 2]) -> Vector {
        let [a, b, ab, aa, bb, aab, abb] = &self.powers;
        (a + aa * s) * s + (b + bb * t) * t + (ab + aab * s + abb * t) * (s * t) + self.corners[0]
    }

    /// The derivatives by the two parameters.
    #[inline(always)]
    pub fn tangents(&self, [s, t]: [f64; 2]) -> [Vector; 2] {
        let [a, b, ab, aa, bb, aab, abb] = &self.powers;
        let mixed = ab + aab * s + abb * t;
        [a + aa * (2.0 * s) + (mixed + aab * s) * t, b + bb * (2.0 * t) + (mixed + abb * t) * s]
    }

    /// How far some parameters lie beyond the boundary; negative within it.
    fn beyond(&self, [s, t]: [f64; 2]) -> f64 {
        let [a, b, c, d] = self.corners;
        let past = |share: f64| (share - 0.5).abs() - 0.5;
        match self.count {
            2 => past(s) * (b - a).norm(),
            3 => {
                let twice = (b - a).cross(&(c - a)).norm();
                (((s + t - 1.0) / (c - b).norm()).max(-s / (c - a).norm()).max(-t / (b - a).norm())) * twice
            }
            _ => {
                let (along, across) = ((b - a + c - d) * 0.5, (d - a + c - b) * 0.5);
                (past(s) / across.norm()).max(past(t) / along.norm()) * along.cross(&across).norm()
            }
        }
    }

    #[inline(always)]
    fn view(&self, direction: Vector) -> View {
        let [a, b, c, d] = self.corners;
        if self.count == 3 {
            return View { origin: a, duals: duals([b - a, c - a], direction), twist: None };
        }
        let duals = duals([(b - a + (c - d)) * 0.5, (d - a + (c - b)) * 0.5], direction);
        let twist = (c - d) - (b - a);
        View {
            origin: (a + b + c + d) * 0.25,
            duals,
            twist: Some([twist.dot(&duals[0]), twist.dot(&duals[1])]),
        }
    }

    /// The normal of a segment's facet, not normalised.
    #[inline(always)]
    fn area(&self) -> Vector {
        let [a, b, c, d] = self.corners;
        (c - a).cross(&(d - b))
    }

    /// The weights of the corners for a force along a `normal` through the point at some `place`, which give it the right moment.
    fn weights_under(&self, place: [f64; 2], normal: Vector) -> [f64; 4] {
        let (point, [from, to, ..]) = (self.point(place), self.corners);
        if self.count > 2 {
            return self.weights(self.view(normal).place(point));
        }
        let level = (to - from) - normal * normal.dot(&(to - from));
        self.weights([(point - from).dot(&level) / level.norm_squared(), 0.0])
    }

    /// The parameters of a point's foot on a segment, the outward normal there, and the gap.
    pub fn nearest(&self, point: Vector) -> ([f64; 2], Vector, f64) {
        let place = self.view(self.area()).place(point);
        let (arm, tangents) = (point - self.point(place), self.tangents(place));
        let normal = tangents[0].cross(&tangents[1]).normalize();
        let [first, second] = duals(tangents, normal);
        ([place[0] + arm.dot(&first), place[1] + arm.dot(&second)], normal, arm.dot(&normal))
    }

    /// The gap of [`Self::nearest`] alone, for many points.
    #[inline(always)]
    pub fn gaps(&self) -> impl Fn(Vector) -> f64 {
        let area = self.area();
        let is_plane = self.count == 3 && self.offsets == [Vector::zeros(); 4];
        let (view, normal) = if is_plane { (None, area.normalize()) } else { (Some(self.view(area)), area) };
        move |point| {
            let Some(view) = &view else { return (point - self.corners[0]).dot(&normal) };
            let place = view.place(point);
            let [along, across] = self.tangents(place);
            let area = along.cross(&across);
            (point - self.point(place)).dot(&area) / area.norm()
        }
    }

    #[inline(never)]
    pub fn foot(&self, point: Vector) -> Foot {
        let (place, normal, gap) = self.nearest(point);
        self.touching(place, normal, gap)
    }

    /// The way to a point from the nearest place on the boundary of a segment.
    pub fn way_from_boundary(&self, point: Vector) -> Vector {
        let from_side = |side: usize| {
            let (from, to) = (self.corners[side], self.corners[(side + 1) % self.count]);
            let s = ((point - from - self.offsets[side]).dot(&(to - from)) / (to - from).norm_squared())
                .clamp(0.0, 1.0);
            point - from.lerp(&to, s) - self.offsets[side] * (4.0 * s * (1.0 - s))
        };
        (0..self.count)
            .map(from_side)
            .min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))
            .unwrap_or_default()
    }

    /// The *crown*: the parameters at which a `height` is least, if that is hollow by more than a `depth` in every direction and
    /// has its bottom near the piece. Elsewhere the piece's boundary is lowest. A height over a smooth surface is all but quadratic.
    pub fn crown(&self, depth: f64, height: impl Fn(Vector) -> f64) -> Option<[f64; 2]> {
        let centre = [if self.count == 3 { 1.0 / 3.0 } else { 0.5 }; 2];
        // The other piece may be much smaller, and its surface is known only near it.
        let rough = self.bottom(centre, 0.5, depth, &height)?;
        let is_better = |own: &[f64; 2]| {
            own.iter().all(|share| (share - 0.5).abs() < 0.6)
                && height(self.point(*own)) < height(self.point(rough))
        };
        Some(self.bottom(rough, 0.05, 0.01 * depth, &height).filter(is_better).unwrap_or(rough))
    }

    /// The bottom of the quadratic through some heights that lie a `stride` around a `centre`.
    fn bottom(
        &self,
        centre: [f64; 2],
        stride: f64,
        depth: f64,
        height: &impl Fn(Vector) -> f64,
    ) -> Option<[f64; 2]> {
        let at = |ds: f64, dt: f64| height(self.point([centre[0] + stride * ds, centre[1] + stride * dt]));
        let middle = at(0.0, 0.0);
        let parabola = |[low, high]: [f64; 2]| {
            Some((0.5 * (high - low), low + high - 2.0 * middle)).filter(|own| own.1 > 2.0 * depth)
        };
        let (slope, bend) = parabola([at(-1.0, 0.0), at(1.0, 0.0)])?;
        let way = if self.count == 2 {
            [-slope / bend, 0.0]
        } else {
            let (rise, curve) = parabola([at(0.0, -1.0), at(0.0, 1.0)])?;
            let twist = 0.5 * (bend + curve + 2.0 * middle - at(1.0, -1.0) - at(-1.0, 1.0));
            let determinant =
                Some(bend * curve - twist * twist).filter(|&own| own > 2.0 * depth * (bend + curve))?;
            [(twist * rise - curve * slope) / determinant, (twist * slope - bend * rise) / determinant]
        };
        way.iter()
            .all(|own| own.abs() * stride < 1.0)
            .then_some([centre[0] + stride * way[0], centre[1] + stride * way[1]])
    }

    /// The piece's own share in a touch at some `place`, with the `normal` and the `gap` that the other side gives.
    pub fn touching(&self, place: [f64; 2], normal: Vector, gap: f64) -> Foot {
        Foot { weights: self.weights_under(place, normal), normal, gap, beyond: self.beyond(place) }
    }
}

/// The vectors whose products with an arm are the multiples of two axes that make it up, as seen along a `direction`.
#[inline(always)]
fn duals([along, across]: [Vector; 2], direction: Vector) -> [Vector; 2] {
    let per_area = direction * (1.0 / along.cross(&across).dot(&direction));
    [across.cross(&per_area), per_area.cross(&along)]
}
