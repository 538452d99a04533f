//! Pairs on [smoothed](crate::surface::smoothing) surfaces in three dimensions. Those touch not only at their nodes, but wherever an
//! edge or a segment has its *crown*: the point that lies nearest to the other piece.

use crate::{
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        wall_pieces::Piece,
    },
    parameters::{DIP, PRECISION},
    surface::{Surface, segment::Foot},
};
use brunt_mesh::{Bounds, Vector};

impl Surface {
    /// How much nearer to each other the pieces of a pair may be than their facets are.
    #[inline(always)]
    pub(crate) fn swell_of(&self, pair: Pair) -> f64 {
        if self.bulges.is_empty() {
            return 0.0;
        }
        let [segments, edges, _] = self.piece_bounds();
        match pair {
            Pair::NodeSegment(_, segment) => self.swell(segments + segment),
            Pair::Edges(first, second) => self.swell(edges + first) + self.swell(edges + second),
            Pair::Crown(piece, segment) => self.swell(piece) + self.swell(segments + segment),
            Pair::Wall(..) | Pair::WallPiece(..) => 0.0,
        }
    }

    /// Whether a piece can have a crown over a segment. Two segments have the same on each other, so one pair serves.
    /// A part meets itself with its nodes and edges alone, since all its pieces have neighbours that they would be tested against.
    pub(crate) fn has_crown(&self, piece: u32, segment: u32) -> bool {
        let [segments, edges, _] = self.piece_bounds();
        let [is_curved, is_on_curved] = [piece, segments + segment].map(|own| self.swell(own) > 0.0);
        if self.piece(piece).part() == self.segments[segment as usize].part {
            false
        } else if piece >= edges {
            is_curved || is_on_curved
        } else {
            is_curved && (!is_on_curved || piece < segments + segment)
        }
    }
}

impl Sample {
    /// That of two pieces by their nodes and feet. The second gives the normal and the gap.
    pub(super) fn between([(own, first), (other, second)]: [(&[u32], Foot); 2]) -> Self {
        let mut terms = [(own[0], 0.0); 8];
        let all = own
            .iter()
            .copied()
            .zip(first.weights)
            .chain(other.iter().copied().zip(second.weights.map(|own| -own)));
        terms.iter_mut().zip(all).for_each(|(term, own)| *term = own);
        Self {
            terms,
            first_terms: own.len() as u8,
            count: (own.len() + other.len()) as u8,
            normal: second.normal,
            gap: second.gap,
            beyond: first.beyond.max(second.beyond),
        }
    }

    /// That of two pieces which cannot touch.
    pub(super) fn apart(own: &[u32], other: &[u32]) -> Self {
        let foot = Foot { weights: [1.0, 0.0, 0.0, 0.0], beyond: f64::MAX, ..Foot::default() };
        Self::between([(own, foot), (other, foot)])
    }
}

impl Scene<'_> {
    #[inline(never)]
    pub fn sample_crown(&self, piece: u32, segment: u32, time: f64) -> Sample {
        let (surface, at) = (self.surface, |node| self.position(node, time));
        let (own, under) = (surface.piece(piece), &surface.segments[segment as usize]);
        if let Piece::Edge(edge) = own
            && surface.swell_of(Pair::Crown(piece, segment)) == 0.0
        {
            return self.sample_ridge(edge.nodes, segment, time);
        }
        let (first, second) =
            (surface.curved(piece, at), surface.curved(surface.piece_bounds()[0] + segment, at));
        let depth = PRECISION * own.size().min(under.size);
        let Some(place) = first.crown(depth, second.gaps()) else {
            return Sample::apart(own.nodes(), under.corners());
        };
        let foot = second.foot(first.point(place));
        Sample::between([
            (own.nodes(), first.touching(place, foot.normal, foot.gap)),
            (under.corners(), foot),
        ])
    }

    /// Two edges of which one is curved, given the sample of their `chords`. If they all but run along each other, where they cross
    /// is ill defined, and their crowns do the job.
    #[inline(never)]
    pub fn sample_arcs(&self, edges: [u32; 2], chords: &Sample, time: f64) -> Sample {
        let (surface, first_edge) = (self.surface, self.surface.piece_bounds()[1]);
        let arcs = edges.map(|edge| surface.curved(first_edge + edge, |node| self.position(node, time)));
        let nodes = edges.map(|edge| &surface.edges[edge as usize].nodes[..]);
        let (mut places, mut normal, mut gap) = ([chords.terms[1].1, -chords.terms[3].1], chords.normal, 0.0);
        for _ in 0..2 {
            places = places.map(|own| own.clamp(-0.5, 1.5));
            let [along, other] = [0, 1].map(|side| arcs[side].tangents([places[side], 0.0])[0]);
            let (across, arm) =
                (along.cross(&other), arcs[0].point([places[0], 0.0]) - arcs[1].point([places[1], 0.0]));
            if across.norm() < DIP * along.norm() * other.norm() || chords.normal == Vector::zeros() {
                return Sample::apart(nodes[0], nodes[1]);
            }
            let per_area = across / across.norm_squared();
            places =
                [places[0] + other.cross(&arm).dot(&per_area), places[1] + along.cross(&arm).dot(&per_area)];
            normal = across.normalize() * across.dot(&normal).signum();
            gap = arm.dot(&normal);
        }
        Sample::between(
            [0, 1].map(|side| (nodes[side], arcs[side].touching([places[side], 0.0], normal, gap))),
        )
    }

    /// Whether the piece of a crown faces against a `normal`.
    pub fn faces(&self, piece: u32, normal: Vector, time: f64) -> bool {
        match self.surface.piece(piece) {
            Piece::Edge(edge) => self.wings(edge, time).1.dot(&normal) < 0.0,
            Piece::Segment(own) => self.area(own, time).dot(&normal) < 0.0,
            Piece::Point(_) => false,
        }
    }

    /// The facets of a crown's pair are at least this far apart at the start of the step.
    pub fn crown_distance(&self, pair: Pair) -> f64 {
        let [piece, segment] = pair.pieces();
        let (own, under) = (self.surface.piece(piece as u32), &self.surface.segments[segment]);
        let [a, b, ..] = self.corners(under, 0.0);
        let (normal, along) = (self.area(under, 0.0).normalize(), (b - a).normalize());
        let across = normal.cross(&along).normalize();
        let seen = |node: &u32| {
            let arm = self.position(*node, 0.0) - a;
            Vector::new(arm.dot(&normal), arm.dot(&across.cross(&normal)), arm.dot(&across))
        };
        let [first, second] =
            [own.nodes(), under.corners()].map(|nodes| Bounds::around(nodes.iter().map(seen)));
        (first.min - second.max).sup(&(second.min - first.max)).sup(&Vector::zeros()).norm().max(0.0)
    }
}
