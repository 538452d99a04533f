//! Smoothed surfaces in three dimensions. Each edge becomes a parabola through its two nodes, at right angles to the surface's
//! normals there, and each segment the quadratic patch between its edges. The offsets from the facets are those of the
//! undeformed mesh and turn with them. So a node's motion acts on the surface just as it does on a facet.

use crate::{
    parameters::{PRECISION, SMOOTHEST_CORNER},
    surface::{Edge, Segment, Surface, face_of, segment::Foot},
};
use brunt_mesh::{Face, Vector};

/// How far the middle of a side lies off its chord: along the normal of a segment there, and outward in that one's plane.
type Offset = [f64; 2];

/// How a segment or an edge differs from its facet or its chord. An edge has one side, as seen from the segment on its left.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bulge {
    sides: [Offset; 4],
    /// No point is further off than this. It is zero for a piece that is flat.
    pub swell: f64,
}

/// A segment or an edge at one moment, over the parameters 0 to 1.
pub(crate) struct Curved {
    corners: [Vector; 4],
    offsets: [Vector; 4],
    count: usize,
}

/// The unit normal of a facet.
fn normal_of([a, b, c, d]: [Vector; 4]) -> Vector {
    (c - a).cross(&(d - b)).normalize()
}

/// The directions that an [`Offset`] goes by.
fn frame(side: Vector, normal: Vector) -> [Vector; 2] {
    [normal, side.cross(&normal).normalize()]
}

impl Surface {
    /// Finds the bulges of the faces that are `smooth`, with the nodes of the undeformed mesh `at`. Where a part has broken, its
    /// other faces stay flat, and so do their edges.
    pub(super) fn smooth(&mut self, at: impl Fn(u32) -> Vector, smooth: impl Fn(Face) -> bool) {
        let are_smooth = Vec::from_iter(self.segments.iter().map(|own| smooth(face_of(own.key))));
        if !are_smooth.contains(&true) {
            return;
        }
        let normals = Vec::from_iter(self.segments.iter().map(|own| normal_of(own.nodes.map(&at))));
        let mut bulges = vec![Bulge::default(); self.piece_bounds()[2] as usize];
        let [first_segment, first_edge, _] = self.piece_bounds().map(|own| own as usize);
        for (index, edge) in self.edges.iter().enumerate().filter(|own| are_smooth[own.1.segment as usize]) {
            let is_bare = |segment: usize| !are_smooth[segment] && self.segments[segment].part == edge.part;
            let Some(sides) = self.sides_of(edge).filter(|sides| !sides.iter().any(|own| is_bare(own.0)))
            else {
                continue;
            };
            let (offset, chord) =
                (self.offset_of(edge, sides, &normals, &is_bare, &at), at(edge.nodes[1]) - at(edge.nodes[0]));
            if offset.norm() < PRECISION * edge.size {
                continue;
            }
            let along = |frame: [Vector; 2]| frame.map(|axis| axis.dot(&offset));
            let left = chord.cross(&(at(edge.wings[0]) - at(edge.nodes[0]))).normalize();
            bulges[first_edge + index].sides[0] = along(frame(chord, left));
            bulges[first_edge + index].swell = offset.norm();
            for ((segment, side), sense) in sides.into_iter().zip([1.0, -1.0]) {
                let own = &mut bulges[first_segment + segment];
                own.sides[side] = along(frame(chord * sense, normals[segment]));
                own.swell += offset.norm();
            }
        }
        self.bulges = bulges;
    }

    /// The segments on the left and on the right of an edge, and which of their sides it is.
    fn sides_of(&self, edge: &Edge) -> Option<[(usize, usize); 2]> {
        let find = |from: u32, to: u32| {
            self.stars.of(from).iter().find_map(|&index| {
                let corners = self.segments[index as usize].corners();
                let side = corners.iter().position(|&node| node == from)?;
                (corners[(side + 1) % corners.len()] == to).then_some((index as usize, side))
            })
        };
        Some([find(edge.nodes[0], edge.nodes[1])?, find(edge.nodes[1], edge.nodes[0])?])
    }

    /// The way from the middle of an edge to that of its parabola. At a crease it lies on the surfaces of both sides.
    fn offset_of(
        &self,
        edge: &Edge,
        sides: [(usize, usize); 2],
        normals: &[Vector],
        is_bare: &impl Fn(usize) -> bool,
        at: &impl Fn(u32) -> Vector,
    ) -> Vector {
        let ([left, right], chord) = (sides.map(|own| normals[own.0]), at(edge.nodes[1]) - at(edge.nodes[0]));
        let is_crease = left.dot(&right) <= SMOOTHEST_CORNER;
        let [first, second] = sides.map(|(segment, _)| {
            // At each end: the slope of the parabola whose middle lies on the arc with that normal, and whether the sector goes on.
            let [start, end] = [(edge.nodes[0], -1.0), (edge.nodes[1], 1.0)].map(|(node, sense)| {
                let sector = self.sector(node, segment, normals, is_bare);
                let sine = sense * chord.normalize().dot(&self.normal_at(node, &sector, at));
                let goes_on =
                    if is_crease { sector.len() > 1 } else { sector.len() == self.stars.of(node).len() };
                // The point of a cone has no normal.
                if 1.0 - 2.0 * sine * sine > SMOOTHEST_CORNER * SMOOTHEST_CORNER {
                    (2.0 * sine / (1.0 + (1.0 - sine * sine).sqrt()), goes_on)
                } else {
                    (0.0, false)
                }
            });
            let slope = match (start, end) {
                ((slope, true), (_, false)) | ((_, false), (slope, true)) => slope,
                _ => 0.5 * (start.0 + end.0),
            };
            0.25 * slope * chord.norm()
        });
        if !is_crease {
            return (left + right).normalize() * (0.5 * (first + second));
        }
        // The rim of a knife edge goes by the two sides' difference alone.
        let (sum, difference) = (left + right, left - right);
        sum * ((first + second) / sum.norm_squared().max(2.0 - 2.0 * SMOOTHEST_CORNER))
            + difference * ((first - second) / difference.norm_squared())
    }

    /// The segments at a node that can be reached from one of them without crossing a crease or one that `is_bare`, rising.
    fn sector(
        &self,
        node: u32,
        segment: usize,
        normals: &[Vector],
        is_bare: &impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (mut sector, mut next) = (vec![segment], 0);
        while let Some(&own) = sector.get(next) {
            for other in self.stars.of(node).iter().map(|&other| other as usize) {
                let (mine, theirs) = (&self.segments[own], &self.segments[other]);
                let is_joined = mine.corners().iter().filter(|node| theirs.nodes.contains(node)).count() > 1;
                if is_joined
                    && !is_bare(other)
                    && normals[own].dot(&normals[other]) > SMOOTHEST_CORNER
                    && !sector.contains(&other)
                {
                    sector.push(other);
                }
            }
            next += 1;
        }
        sector.sort_unstable();
        sector
    }

    /// The unit normal of a `sector` at its node, with weights that make it exact on a sphere.
    fn normal_at(&self, node: u32, sector: &[usize], at: &impl Fn(u32) -> Vector) -> Vector {
        let share = |&segment: &usize| {
            let corners = self.segments[segment].corners();
            let place = corners.iter().position(|&own| own == node).unwrap_or_default();
            let [after, before] =
                [1, corners.len() - 1].map(|ahead| at(corners[(place + ahead) % corners.len()]) - at(node));
            after.cross(&before) / (after.norm_squared() * before.norm_squared())
        };
        sector.iter().map(share).sum::<Vector>().normalize()
    }

    /// How far a [piece](Self::piece) bulges at most.
    #[inline(always)]
    pub(crate) fn swell(&self, piece: u32) -> f64 {
        self.bulges.get(piece as usize).map_or(0.0, |own| own.swell)
    }

    /// A piece that is a segment or an edge, with the nodes `at`.
    pub(crate) fn curved(&self, piece: u32, at: impl Fn(u32) -> Vector) -> Curved {
        let [first_segment, first_edge, _] = self.piece_bounds();
        let (corners, count, normal) = match piece.checked_sub(first_edge) {
            Some(edge) => {
                let Edge { nodes, wings, .. } = &self.edges[edge as usize];
                let [from, to] = nodes.map(&at);
                ([from, to, to, to], 2, (to - from).cross(&(at(wings[0]) - from)).normalize())
            }
            None => {
                let Segment { nodes, shape, .. } = &self.segments[(piece - first_segment) as usize];
                let corners = nodes.map(&at);
                (corners, shape.nodes(), normal_of(corners))
            }
        };
        let offsets = std::array::from_fn(|side| match self.bulges[piece as usize].sides[side] {
            [0.0, 0.0] => Vector::zeros(),
            [up, out] => {
                let [normal, outward] = frame(corners[(side + 1) % count] - corners[side], normal);
                normal * up + outward * out
            }
        });
        Curved { corners, offsets, count }
    }

    /// The foot of a point on a segment, smoothed or not, with the nodes `at`.
    #[inline(always)]
    pub(crate) fn foot(&self, segment: u32, at: impl Fn(u32) -> Vector, point: Vector) -> Foot {
        let (Segment { shape, nodes: [a, b, c, d], .. }, piece) =
            (&self.segments[segment as usize], self.piece_bounds()[0] + segment);
        if self.swell(piece) > 0.0 {
            return self.curved(piece, at).foot(point);
        }
        shape.foot([at(*a), at(*b), at(*c), at(*d)], point)
    }
}

impl Curved {
    /// The weights of the corners.
    fn weights(&self, [s, t]: [f64; 2]) -> [f64; 4] {
        match self.count {
            2 => [1.0 - s, s, 0.0, 0.0],
            3 => [1.0 - s - t, s, t, 0.0],
            _ => [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
        }
    }

    pub fn point(&self, [s, t]: [f64; 2]) -> Vector {
        let sides = match self.count {
            2 => [s * (1.0 - s), 0.0, 0.0, 0.0],
            3 => [(1.0 - s - t) * s, s * t, t * (1.0 - s - t), 0.0],
            _ => [s * (1.0 - s) * (1.0 - t), t * (1.0 - t) * s, s * (1.0 - s) * t, t * (1.0 - t) * (1.0 - s)],
        };
        let (weights, first) = (self.weights([s, t]), self.corners[0]);
        (0..4)
            .map(|own| (self.corners[own] - first) * weights[own] + self.offsets[own] * (4.0 * sides[own]))
            .sum::<Vector>()
            + first
    }

    /// The derivative by one parameter. The difference is exact, since the piece is quadratic in each.
    pub fn tangent(&self, [s, t]: [f64; 2], axis: usize) -> Vector {
        let [ds, dt] = [[0.5, 0.0], [0.0, 0.5]][axis];
        self.point([s + ds, t + dt]) - self.point([s - ds, t - dt])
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

    /// The parameters at which a segment's facet is met by the line through a point along a `direction`.
    fn pierced(&self, point: Vector, direction: Vector) -> [f64; 2] {
        let [a, b, c, d] = self.corners;
        if self.count == 3 {
            return shares(point - a, [b - a, c - a], direction);
        }
        let mut place = [0.5; 2];
        for _ in 0..3 {
            let [s, t] = place;
            let (low, high) = (a.lerp(&b, s), d.lerp(&c, s));
            let change =
                shares(point - low.lerp(&high, t), [(b - a).lerp(&(c - d), t), high - low], direction);
            place = [s + change[0], t + change[1]].map(|own| own.clamp(-1.0, 2.0));
        }
        place
    }

    /// The weights of the corners for a force along a `normal` through the point at some `place`, which give it the right moment.
    fn weights_under(&self, place: [f64; 2], normal: Vector) -> [f64; 4] {
        let (point, [from, to, ..]) = (self.point(place), self.corners);
        if self.count > 2 {
            return self.weights(self.pierced(point, normal));
        }
        let level = (to - from) - normal * normal.dot(&(to - from));
        self.weights([(point - from).dot(&level) / level.norm_squared(), 0.0])
    }

    /// The parameters of a point's foot on a segment, the outward normal there, and the gap.
    pub fn nearest(&self, point: Vector) -> ([f64; 2], Vector, f64) {
        let [a, b, c, d] = self.corners;
        let place = self.pierced(point, (c - a).cross(&(d - b)));
        let (arm, tangents) = (point - self.point(place), [0, 1].map(|axis| self.tangent(place, axis)));
        let normal = tangents[0].cross(&tangents[1]).normalize();
        let change = shares(arm, tangents, normal);
        ([place[0] + change[0], place[1] + change[1]], normal, arm.dot(&normal))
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

/// The multiples of two `axes` that make up an `arm`, as seen along a `direction`.
fn shares(arm: Vector, [along, across]: [Vector; 2], direction: Vector) -> [f64; 2] {
    let per_area = direction / along.cross(&across).dot(&direction);
    [arm.cross(&across).dot(&per_area), along.cross(&arm).dot(&per_area)]
}
