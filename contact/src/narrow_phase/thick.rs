//! Pairs of which a piece is [thick](crate::girth). Their gap is the distance between the two pieces less their radii, and
//! its normal the way between the nearest points, so they have no inside and no back.
//!
//! The moment at which they touch is found by conservative advancement (Mirtich 1996): the pieces move on only as far as a plane
//! keeps them apart. So no step can carry one through the other, however thin they are. A pair is left to its neighbours if one
//! of those is nearer, or a node would catch on each edge of a flat sheet.

use crate::{
    constraints::Term,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        segment_boundary::Passing,
        touch::Touch,
        wall_pieces::Piece,
    },
    parameters::{LEANING, MOST_ADVANCES, PRECISION, ROUNDING, STRAYING, THICK_SIZE},
    surface::{Segment, Surface},
};
use brunt_mesh::{Nearest, Vector, nearest_between};

impl Surface {
    /// Half the thickness at one of its nodes.
    #[inline(always)]
    pub(crate) fn radius(&self, node: u32) -> f64 {
        self.girth.radius(self.nodes[node as usize])
    }

    /// How far that stays from walls.
    #[inline(always)]
    pub(crate) fn standoff(&self, node: u32) -> f64 {
        if self.girth.is_empty() { 0.0 } else { self.girth.standoff(self.nodes[node as usize]) }
    }

    /// The largest radius that a piece has.
    pub(crate) fn radius_of(&self, piece: Piece) -> f64 {
        if piece.may_be_thick() {
            piece.nodes().iter().map(|&node| self.radius(node)).fold(0.0, f64::max)
        } else {
            0.0
        }
    }

    fn pieces_in(&self, pair: Pair) -> Option<[Piece<'_>; 2]> {
        let [first, second] = pair.pieces();
        match pair {
            Pair::NodeSegment(..) => {
                Some([Piece::Point(&self.contact_nodes[first]), Piece::Segment(&self.segments[second])])
            }
            Pair::Edges(..) => Some([Piece::Edge(&self.edges[first]), Piece::Edge(&self.edges[second])]),
            _ => None,
        }
    }

    /// The most that the radii of a pair add up to. It is zero unless the pair is thick.
    #[inline(always)]
    pub(crate) fn reach_of(&self, pair: Pair) -> f64 {
        if self.girth.is_empty() { 0.0 } else { self.radii_of(pair) }
    }

    #[inline(never)]
    fn radii_of(&self, pair: Pair) -> f64 {
        let ([first, second], larger) = (pair.pieces(), |a: f64, b: f64| if a > b { a } else { b });
        let of_two = |is_thick: bool, a: u32, b: u32| {
            if is_thick { larger(self.radius(a), self.radius(b)) } else { 0.0 }
        };
        match pair {
            Pair::NodeSegment(..) => {
                let Segment { is_thick, nodes: [a, b, c, d], .. } = self.segments[second];
                self.radius(self.contact_nodes[first].nodes[0])
                    + larger(of_two(is_thick, a, b), of_two(is_thick, c, d))
            }
            Pair::Edges(..) => {
                let [first, second] = [&self.edges[first], &self.edges[second]];
                of_two(first.is_thick, first.nodes[0], first.nodes[1])
                    + of_two(second.is_thick, second.nodes[0], second.nodes[1])
            }
            _ => 0.0,
        }
    }

    #[inline(always)]
    pub(crate) fn is_thick(&self, pair: Pair) -> bool {
        let [first, second] = pair.pieces();
        !self.girth.is_empty()
            && match pair {
                Pair::NodeSegment(..) => {
                    self.segments[second].is_thick || self.radius(self.contact_nodes[first].nodes[0]) > 0.0
                }
                Pair::Edges(..) => self.edges[first].is_thick || self.edges[second].is_thick,
                _ => false,
            }
    }

    /// Whether the pieces of a pair never meet.
    #[inline(always)]
    pub(crate) fn are_kin(&self, pair: Pair) -> bool {
        let names = |piece: Piece<'_>| {
            let mut names = [0; 4];
            piece
                .nodes()
                .iter()
                .enumerate()
                .for_each(|(place, &node)| names[place..].fill(self.nodes[node as usize]));
            names.into_iter()
        };
        let pieces = self.pieces_in(pair).filter(|_| self.is_thick(pair));
        pieces.is_some_and(|[first, second]| {
            self.girth.keeps_apart([first.part(), second.part()], names(first), names(second))
        })
    }

    /// The sum of the radii at the two points of a sample.
    pub(crate) fn radius_at(&self, pair: Pair, sample: &Sample) -> f64 {
        let (Some([first, second]), mut sum) = (self.pieces_in(pair), 0.0) else { return 0.0 };
        for (piece, side) in [(first, sample.sides().0), (second, sample.sides().1)] {
            for &(node, weight) in if piece.may_be_thick() { side } else { &[] } {
                sum += self.radius(node) * weight.abs();
            }
        }
        sum
    }
}

impl Scene<'_> {
    /// The tolerances of a thick pair must lie well within its thickness.
    #[inline(always)]
    pub fn size_if_thick(&self, pair: Pair, size: f64) -> f64 {
        let reach = self.surface.reach_of(pair);
        if reach > 0.0 { size.min(THICK_SIZE * reach) } else { size }
    }

    /// The same for a touch. A wall puts right what the solver leaves, but would so push a thin sheet through what presses on it.
    #[inline(always)]
    pub fn size_of_touch(&self, pair: Pair) -> f64 {
        match pair {
            Pair::Wall(node, _) if !self.surface.girth.is_empty() && self.surface.radius(node) > 0.0 => self
                .contact_node_at(node)
                .map_or(f64::INFINITY, |own| own.size)
                .min(THICK_SIZE * self.surface.radius(node)),
            _ => self.size(pair),
        }
    }

    /// See [`Self::sample`]. Two edges are `beyond` if they are nearest at an end, which is a matter for the node there. `like` tells
    /// the side once the pieces may have crossed, or where they lie on each other.
    #[inline(never)]
    pub fn sample_thick(&self, pair: Pair, time: f64, like: Option<Vector>) -> Sample {
        let (at, [first, second]) = (|node| self.position(node, time), pair.pieces());
        let (mut terms, first_terms, count, way, across);
        if let Pair::NodeSegment(..) = pair {
            let (node, segment) =
                (self.surface.contact_nodes[first].nodes[0], &self.surface.segments[second]);
            let foot = Nearest::to(&self.corners(segment, time)[..segment.shape.nodes()], at(node));
            terms = [(node, 0.0); 8];
            terms[0].1 = 1.0;
            (0..segment.shape.nodes())
                .for_each(|corner| terms[1 + corner] = (segment.nodes[corner], -foot.weights[corner]));
            (first_terms, count, way, across) = (1, 1 + segment.shape.nodes() as u8, foot.way, foot.normal);
        } else {
            let ([a, b], [c, d]) = (self.surface.edges[first].nodes, self.surface.edges[second].nodes);
            let ends = [[at(a), at(b)], [at(c), at(d)]];
            let ([s, t], along, other) =
                (nearest_between(ends[0], ends[1]), ends[0][1] - ends[0][0], ends[1][1] - ends[1][0]);
            terms = [(d, 0.0); 8];
            terms[..4].copy_from_slice(&[(a, 1.0 - s), (b, s), (c, t - 1.0), (d, -t)]);
            let is_within = s.min(t) > 0.0 && s.max(t) < 1.0;
            let normal = along
                .cross(&other)
                .try_normalize(ROUNDING * (along.norm_squared() * other.norm_squared()).sqrt());
            (first_terms, count, way, across) =
                (2, 4, ends[0][0] - ends[1][0] + along * s - other * t, normal.filter(|_| is_within));
        }
        let (size, distance) = (self.size(pair), way.norm());
        let is_apart = distance > ROUNDING * size;
        let like = like.and_then(|own| own.try_normalize(0.0));
        let normal = match (across, like) {
            (Some(across), Some(like)) if across.dot(&like).abs() > 0.5 || !is_apart => {
                across * across.dot(&like).signum()
            }
            _ if is_apart => way / distance,
            _ => like.unwrap_or_default(),
        };
        let beyond = if first_terms == 2 && across.is_none() { size } else { -size };
        let sample = Sample { terms, first_terms, count, normal, gap: way.dot(&normal), beyond };
        Sample { gap: sample.gap - self.surface.radius_at(pair, &sample), ..sample }
    }

    /// The pair at the moment when it first gets `slack` times its size deeper than it starts, or than just touching. One that is left to
    /// its neighbours is [`Passing::Pressed`] if it goes much deeper than those would let it, as an edge does that cuts into a saddle.
    #[inline(never)]
    pub fn first_thick_touch(
        &self,
        pair: Pair,
        start: &Sample,
        slack: f64,
        longest_motion: f64,
    ) -> Option<(Sample, Passing)> {
        let size = self.size(pair);
        if start.gap > longest_motion {
            return None;
        }
        // What is deep already must not creep on by less than that in each step.
        let level = (start.gap.min(0.0) - (slack + ROUNDING) * size).max(-0.5 * STRAYING * size);
        let (sample, time) = self.advance(pair, (*start, 0.0), level, size)?;
        if self.is_nearest_pair(pair, &sample, time) {
            return Some((sample, Passing::No));
        }
        let deep = self
            .advance(pair, (sample, time), -STRAYING * size, size)
            .filter(|own| own.0.normal != Vector::zeros());
        // Or else it slides on from the next piece.
        let slides = || {
            Some(self.sample_thick(pair, 1.0, Some(sample.normal)))
                .filter(|end| end.gap < level && self.is_nearest_pair(pair, end, 1.0))
        };
        match deep {
            Some((sample, time)) if time < 1.0 => Some((sample, Passing::Pressed)),
            _ => slides().map(|end| (end, Passing::No)),
        }
    }

    /// Goes on from a sample at some share of the step until the gap is below a `level`, unless the step ends first.
    fn advance(
        &self,
        pair: Pair,
        (mut sample, mut time): (Sample, f64),
        level: f64,
        size: f64,
    ) -> Option<(Sample, f64)> {
        for _ in 0..MOST_ADVANCES {
            if sample.gap < level {
                break;
            }
            time += self.time_apart(&sample, time, sample.gap - level + PRECISION * size);
            sample = self.sample_thick(pair, time.min(1.0), None);
            if time >= 1.0 && sample.gap >= level || sample.gap.is_nan() {
                return None;
            }
        }
        Some((sample, time.min(1.0)))
    }

    /// The share of the step for which no corner of one piece gets nearer to one of the other, along the normal, than by some `room`.
    fn time_apart(&self, sample: &Sample, time: f64, room: f64) -> f64 {
        let level = |node: u32| {
            (
                self.position(node, time).dot(&sample.normal),
                self.velocity(node).dot(&sample.normal) * self.step,
            )
        };
        let (own, other) = sample.sides();
        let nearest: f64 = sample.terms().iter().map(|&(node, weight)| level(node).0 * weight).sum();
        let mut least = f64::INFINITY;
        for (high, rise) in own.iter().map(|term| level(term.0)) {
            for (low, fall) in other.iter().map(|term| level(term.0)).filter(|own| own.1 > rise) {
                least = least.min(((high - low - nearest).max(0.0) + room) / (fall - rise));
            }
        }
        least
    }

    /// Whether no neighbour of a pair is nearer.
    pub fn is_nearest_pair(&self, pair: Pair, sample: &Sample, time: f64) -> bool {
        let (own, other) = sample.sides();
        sample.normal != Vector::zeros()
            && match pair {
                Pair::NodeSegment(..) => self.nearer_segment(pair, sample, time).is_none(),
                _ => {
                    sample.beyond < 0.0
                        && !self.leans(own, -sample.normal, time)
                        && !self.leans(other, sample.normal, time)
                }
            }
    }

    /// The nearest pair of the same node and a segment beside the foot, if that is on a boundary and this is nearer.
    fn nearer_segment(&self, pair: Pair, sample: &Sample, time: f64) -> Option<(Pair, Sample)> {
        let (Pair::NodeSegment(node, segment), under) = (pair, sample.sides().1) else { return None };
        let corner = under
            .iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|_| under.iter().any(|term| term.1 == 0.0))?
            .0;
        let others = self
            .surface
            .stars
            .of(corner)
            .iter()
            .filter(|&&other| other != segment)
            .map(|&other| Pair::NodeSegment(node, other));
        let samples = others
            .filter(|&own| self.surface.is_thick(own) && !self.surface.are_kin(own))
            .map(|own| (own, self.sample_thick(own, time, None)));
        samples
            .filter(|own| own.1.gap < sample.gap - ROUNDING * self.size(pair))
            .min_by(|a, b| a.1.gap.total_cmp(&b.1.gap))
    }

    /// Whether a segment at an edge, which has these two terms, leans `towards` the other piece.
    fn leans(&self, edge: &[Term], towards: Vector, time: f64) -> bool {
        let (ends, at) = ([edge[0].0, edge[1].0], |node| self.position(node, time));
        let along = (at(ends[1]) - at(ends[0])).normalize();
        let segments = self.surface.stars.of(ends[0]).iter().map(|&own| &self.surface.segments[own as usize]);
        segments.filter(|own| own.shape.nodes() > 2 && own.nodes.contains(&ends[1])).any(|own| {
            // From each end, the other side of the segment leads into it.
            let inward = |end: usize| {
                let place = own.nodes.iter().position(|&node| node == ends[end]).unwrap_or_default();
                let further =
                    own.fan(place).into_iter().find(|&node| node != ends[1 - end]).unwrap_or(ends[end]);
                (at(further) - at(ends[end])) * edge[end].1.abs()
            };
            let inward = inward(0) + inward(1);
            inward.dot(&towards) > LEANING * inward.cross(&along).norm()
        })
    }

    /// A touch of the last step in this one, unless it has slid off. A node goes on to the next segment.
    #[inline(never)]
    pub fn resume_thick(&self, pair: Pair, force: Vector) -> Option<Touch> {
        let start = self.sample_thick(pair, 0.0, Some(force));
        let (pair, start) = self.nearer_segment(pair, &start, 0.0).unwrap_or((pair, start));
        let is_deep = start.gap < -0.75 * STRAYING * self.size(pair);
        let goes_on =
            matches!(pair, Pair::NodeSegment(..)) || is_deep || self.is_nearest_pair(pair, &start, 0.0);
        (goes_on && start.normal.dot(&force) > 0.0).then(|| Touch::new(self, pair, &start, &start, force))
    }
}
