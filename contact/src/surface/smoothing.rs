//! Smoothed surfaces in three dimensions. Each edge becomes a parabola through its two nodes, at right angles to the surface's
//! normals there, and each segment the quadratic patch between its edges. The offsets from the facets are those of the
//! undeformed mesh and turn with them. So a node's motion acts on the surface just as it does on a facet.

use crate::{
    parameters::{PRECISION, SMOOTHEST_CORNER},
    surface::{Edge, Segment, Surface, curved::Curved, face_of, segment::Foot},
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
                // With the plain mean, a shank would get a bead where it meets a point or a fillet.
                _ if start.0 * end.0 > 0.0 => 2.0 * start.0 * end.0 / (start.0 + end.0),
                _ => 0.0,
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
    #[inline]
    pub(crate) fn curved(&self, piece: u32, at: impl Fn(u32) -> Vector) -> Curved {
        let [first_segment, first_edge, _] = self.piece_bounds();
        // The normal is that of the facet, or of the one on an edge's left.
        let (corners, count, facet) = match piece.checked_sub(first_edge) {
            Some(edge) => {
                let Edge { nodes, wings, .. } = &self.edges[edge as usize];
                let [from, to, wing] = [at(nodes[0]), at(nodes[1]), at(wings[0])];
                ([from, to, to, to], 2, [from, to, wing, wing])
            }
            None => {
                let Segment { nodes: [a, b, c, d], shape, .. } =
                    self.segments[(piece - first_segment) as usize];
                let corners = [at(a), at(b), at(c), at(d)];
                (corners, shape.nodes(), corners)
            }
        };
        let mut offsets = [Vector::zeros(); 4];
        if let Some(bulge) = self.bulges.get(piece as usize).filter(|own| own.swell > 0.0) {
            let normal = normal_of(facet);
            for (side, &[up, out]) in bulge.sides.iter().enumerate().filter(|own| *own.1 != [0.0; 2]) {
                let [normal, outward] =
                    frame(corners[if side + 1 < count { side + 1 } else { 0 }] - corners[side], normal);
                offsets[side] = normal * up + outward * out;
            }
        }
        Curved::new(corners, offsets, count)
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
