//! The local search: whether two pieces of surface meet in a step, and from which side.
//!
//! A pair touches if its gap is not yet negative and would become so while the foot lies on both pieces. That is
//! Wierum's outside flag: what starts behind a segment, as the far side of a thin part or a node round a corner does,
//! is never pulled through it. It also holds however far a node would go in the step. A pair that touched in the
//! last step remembers that instead, however deep it has got.

use crate::{
    Coefficients, Node, Rules, Wall,
    constraints::Term,
    narrow_phase::segment_boundary::Passing,
    parameters::{CLOSE, CLOSING, DIP, HOLLOW, MARGIN, NEAR},
    surface::{
        Edge, Segment, Surface,
        segment::{Foot, bezier, right_of},
    },
};
use brunt_mesh::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pair {
    /// A contact node and a segment.
    NodeSegment(u32, u32),
    Edges(u32, u32),
    /// A node and a wall.
    Wall(u32, u32),
    /// A [piece](super::wall_pieces::Piece) that is no node, a feature of a wall, and that wall.
    WallPiece(u32, u32, u16),
    /// A piece that is a segment or an edge, and the segment that its [crown](super::crowns) meets.
    Crown(u32, u32),
}

impl Default for Pair {
    fn default() -> Self {
        Self::NodeSegment(0, 0)
    }
}

impl Pair {
    #[inline(always)]
    pub fn pieces(self) -> [usize; 2] {
        let (Self::NodeSegment(first, second)
        | Self::Edges(first, second)
        | Self::Wall(first, second)
        | Self::Crown(first, second)
        | Self::WallPiece(first, second, _)) = self;
        [first as usize, second as usize]
    }
}

impl Surface {
    /// The nodes of a pair's two pieces, some perhaps twice. A wall has none.
    #[inline(always)]
    pub(crate) fn nodes_in(&self, pair: Pair) -> [&[u32]; 2] {
        let [first, second] = pair.pieces();
        match pair {
            Pair::NodeSegment(..) => [&self.contact_nodes[first].nodes, &self.segments[second].nodes],
            Pair::Edges(..) => [&self.edges[first].nodes, &self.edges[second].nodes],
            Pair::Crown(piece, _) => [self.piece(piece).nodes(), &self.segments[second].nodes],
            Pair::Wall(..) | Pair::WallPiece(..) => [&[], &[]],
        }
    }
}

/// A pair at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    /// The weighted sum of these nodes' positions is the first piece's point less the second's.
    pub terms: [Term; 8],
    /// How many of them are the first piece's, and how many there are. The rest have no weight.
    pub first_terms: u8,
    pub count: u8,
    /// It points from the second piece towards the first.
    pub normal: Vector,
    pub gap: f64,
    pub beyond: f64,
}

impl Sample {
    #[inline(always)]
    pub fn terms(&self) -> &[Term] {
        &self.terms[..self.count.into()]
    }

    /// The terms of the first piece, and of the second.
    #[inline(always)]
    pub fn sides(&self) -> (&[Term], &[Term]) {
        self.terms().split_at(self.first_terms.into())
    }
}

/// The surface during one step.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub surface: &'a Surface,
    pub nodes: &'a [Node],
    pub walls: &'a [Wall],
    pub step: f64,
}

impl Scene<'_> {
    /// Where a node is after the share `time` of the step.
    #[inline(always)]
    pub fn position(&self, node: u32, time: f64) -> Vector {
        let Node { position, velocity, .. } = &self.nodes[node as usize];
        if time == 0.0 { *position } else { position + velocity * (time * self.step) }
    }

    #[inline(always)]
    pub fn velocity(&self, node: u32) -> Vector {
        self.nodes[node as usize].velocity
    }

    #[inline(always)]
    pub fn corners(&self, &Segment { nodes: [a, b, c, d], .. }: &Segment, time: f64) -> [Vector; 4] {
        [self.position(a, time), self.position(b, time), self.position(c, time), self.position(d, time)]
    }

    /// The outward normal of a segment's facet, not normalised.
    #[inline(always)]
    pub fn area(&self, segment: &Segment, time: f64) -> Vector {
        let [a, b, c, d] = self.corners(segment, time);
        if self.surface.dimension == 2 { right_of(b - a) } else { (c - a).cross(&(d - b)) }
    }

    /// The length that a pair's tolerances go by.
    #[inline]
    pub fn size(&self, pair: Pair) -> f64 {
        self.size_if_thick(pair, self.own_size(pair))
    }

    /// The lesser size of its pieces.
    #[inline(always)]
    pub fn own_size(&self, pair: Pair) -> f64 {
        let Surface { contact_nodes, segments, edges, .. } = self.surface;
        match pair {
            Pair::NodeSegment(contact_node, segment) => {
                contact_nodes[contact_node as usize].size.min(segments[segment as usize].size)
            }
            Pair::Edges(first, second) => edges[first as usize].size.min(edges[second as usize].size),
            Pair::Wall(..) => f64::INFINITY,
            Pair::WallPiece(piece, ..) => self.surface.piece(piece).size(),
            Pair::Crown(piece, segment) => {
                self.surface.piece(piece).size().min(segments[segment as usize].size)
            }
        }
    }

    /// The velocity of a pair's wall where the `sample` is, if it has one.
    #[inline(always)]
    pub fn carried(&self, pair: Pair, sample: &Sample) -> Vector {
        let wall = match pair {
            Pair::Wall(_, wall) => &self.walls[wall as usize],
            Pair::WallPiece(.., wall) => &self.walls[usize::from(wall)],
            _ => return Vector::zeros(),
        };
        if wall.turning.is_none() { wall.velocity } else { wall.velocity_at(self.place_of(sample)) }
    }

    /// Where a sample of a wall's pair is at the start of the step.
    pub fn place_of(&self, sample: &Sample) -> Vector {
        sample.terms().iter().map(|&(node, weight)| self.position(node, 0.0) * weight).sum()
    }

    #[inline(always)]
    pub fn coefficients(&self, pair: Pair, rules: &Rules) -> Coefficients {
        let (Surface { contact_nodes, segments, edges, .. }, [first, second]) = (self.surface, pair.pieces());
        let of_wall =
            |&Wall { friction, restitution, .. }| Coefficients { friction, restitution, conductance: 0.0 };
        match pair {
            Pair::NodeSegment(..) => rules.between(contact_nodes[first].part, segments[second].part),
            Pair::Edges(..) => rules.between(edges[first].part, edges[second].part),
            Pair::Crown(piece, _) => rules.between(self.surface.piece(piece).part(), segments[second].part),
            Pair::Wall(..) => of_wall(&self.walls[second]),
            Pair::WallPiece(.., wall) => of_wall(&self.walls[usize::from(wall)]),
        }
    }

    /// The normal of two edges is that on the side of `like`, or else outward from the second.
    #[inline(always)]
    pub fn sample(&self, pair: Pair, time: f64, like: Option<Vector>) -> Sample {
        let at = |node| self.position(node, time);
        match pair {
            _ if self.surface.is_thick(pair) => self.sample_thick(pair, time, like),
            Pair::NodeSegment(contact_node, index) => {
                let (contact_node, segment) = (
                    &self.surface.contact_nodes[contact_node as usize],
                    &self.surface.segments[index as usize],
                );
                if contact_node.is_curve() {
                    return self.sample_curve(contact_node.nodes, segment, time);
                }
                let ([first, second, _], [a, b, c, d]) = (contact_node.nodes, segment.nodes);
                let Foot { weights: [p, q, r, s], normal, gap, beyond } = self.surface.foot(
                    index,
                    at,
                    if first == second { at(first) } else { (at(first) + at(second)) * 0.5 },
                );
                let (a, b, c, d) = ((a, -p), (b, -q), (c, -r), (d, -s));
                let none = (first, 0.0);
                let (terms, first_terms) = if first == second {
                    ([(first, 1.0), a, b, c, d, none, none, none], 1)
                } else {
                    ([(first, 0.5), (second, 0.5), a, b, c, d, none, none], 2)
                };
                Sample {
                    terms,
                    first_terms,
                    count: first_terms + segment.shape.nodes() as u8,
                    normal,
                    gap,
                    beyond,
                }
            }
            Pair::Edges(one, another) => {
                let (first, second) =
                    (&self.surface.edges[one as usize], &self.surface.edges[another as usize]);
                let ([a, b], [c, d]) = (first.nodes, second.nodes);
                let (along, other, arm) = (at(b) - at(a), at(d) - at(c), at(a) - at(c));
                let (across, lengths) = (along.cross(&other), [along.norm(), other.norm()]);
                let area = across.norm();
                let terms = |s: f64, t: f64| {
                    [(a, 1.0 - s), (b, s), (c, t - 1.0), (d, -t), (d, 0.0), (d, 0.0), (d, 0.0), (d, 0.0)]
                };
                if area < MARGIN * lengths[0] * lengths[1] {
                    let share = arm.dot(&other) / lengths[1];
                    let reach = along.dot(&other) / lengths[1];
                    let apart = (share + reach.min(0.0) - lengths[1]).max(-share - reach.max(0.0));
                    let beyond = apart.max(arm.cross(&other).norm() / lengths[1] - MARGIN * lengths[0]);
                    return Sample {
                        terms: terms(0.0, 0.0),
                        first_terms: 2,
                        count: 4,
                        normal: Vector::zeros(),
                        gap: 0.0,
                        beyond,
                    };
                }
                let inverse = 1.0 / area;
                let per_area = across * (inverse * inverse);
                let (s, t) = (other.cross(&arm).dot(&per_area), along.cross(&arm).dot(&per_area));
                let beyond = ((-s).max(s - 1.0) * lengths[0]).max((-t).max(t - 1.0) * lengths[1]) * area
                    / (lengths[0] * lengths[1]);
                let outward = like.unwrap_or_else(|| self.facing(second, other, time));
                let normal = across * (across.dot(&outward).signum() * inverse);
                let chords = Sample {
                    terms: terms(s, t),
                    first_terms: 2,
                    count: 4,
                    normal,
                    gap: arm.dot(&normal),
                    beyond,
                };
                if self.surface.swell_of(pair) > 0.0 {
                    self.sample_arcs([one, another], &chords, time)
                } else {
                    chords
                }
            }
            Pair::Crown(piece, segment) => self.sample_crown(piece, segment, time),
            Pair::WallPiece(..) => self.sample_at_wall(pair, time, like),
            Pair::Wall(node, wall) => {
                let wall = &self.walls[wall as usize];
                let velocity = wall.velocity_at(self.position(node, 0.0));
                let place = at(node) - wall.travel + velocity * ((1.0 - time) * self.step);
                let path = at(node) - self.position(node, 0.0) - velocity * (time * self.step);
                let (gap, normal) = wall.shape.distance_after(place, path);
                Sample {
                    terms: std::array::from_fn(|term| (node, f64::from(term == 0))),
                    first_terms: 1,
                    count: 1,
                    normal,
                    gap: gap - self.surface.standoff(node),
                    beyond: f64::NEG_INFINITY,
                }
            }
        }
    }

    /// That point of a curve whose tangent lies along the segment. It is beyond the curve if there is none, or if the
    /// curve bends away there.
    fn sample_curve(&self, nodes: [u32; 3], segment: &Segment, time: f64) -> Sample {
        let (at, corners) = (|place: usize| self.position(nodes[place], time), self.corners(segment, time));
        let (a, b, c) = (at(0), at(1), at(2));
        let foot_at = |t: f64| {
            let [u, _, w] = bezier(t)[0];
            segment.shape.foot(corners, b + (a - b) * u + (c - b) * w)
        };
        let is_line = segment.shape.nodes() == 2;
        let first = if is_line {
            Foot { normal: right_of(corners[1] - corners[0]).normalize(), ..Foot::default() }
        } else {
            foot_at(0.5)
        };
        let (mut t, mut foot, mut past) = (0.5, first, 0.0);
        for _ in 0..if is_line { 1 } else { 3 } {
            let (fall, rise) = ((a - b).dot(&foot.normal), (c - b).dot(&foot.normal));
            // On a straight stretch the middles of the edges do the job.
            let wanted = if fall + rise > MARGIN * (c - a).norm() { fall / (fall + rise) } else { 0.0 };
            (t, past) = (wanted.clamp(0.0, 1.0), (wanted - 0.5).abs().min(0.6) - 0.5 + 2.0 * MARGIN);
            foot = foot_at(t);
        }
        let (Foot { weights, normal, gap, beyond }, own) = (foot, bezier(t)[0]);
        let terms = std::array::from_fn(|term| match term.checked_sub(3) {
            None => (nodes[term], own[term]),
            Some(corner @ ..3) => (segment.nodes[corner], -weights[corner]),
            Some(_) => (nodes[0], 0.0),
        });
        Sample {
            terms,
            first_terms: 3,
            count: 3 + segment.shape.nodes() as u8,
            normal,
            gap,
            beyond: beyond.max(past * (c - a).norm()),
        }
    }

    /// The way that an edge faces, given the vector along it.
    #[inline(always)]
    fn facing(&self, edge: &Edge, along: Vector, time: f64) -> Vector {
        let normal = |side: usize| {
            along.cross(&(self.position(edge.wings[side], time) - self.position(edge.nodes[0], time)))
        };
        let (left, right) = (normal(0), normal(1));
        left * (right.norm_squared() / left.norm_squared()).sqrt() - right
    }

    /// The unit directions from an edge into its two segments, and the way that it faces.
    pub fn wings(&self, edge: &Edge, time: f64) -> ([Vector; 2], Vector) {
        let start = self.position(edge.nodes[0], time);
        let along = (self.position(edge.nodes[1], time) - start).normalize();
        let wing = |side: usize| {
            let arm = self.position(edge.wings[side], time) - start;
            let arm = arm - along * arm.dot(&along);
            arm * (1.0 / arm.norm())
        };
        let (left, right) = (wing(0), wing(1));
        ([left, right], along.cross(&(left - right)))
    }

    /// Whether the pieces face each other and are the outermost parts of their surfaces there. That tells a touch
    /// from two boundaries that slide past each other.
    pub fn can_touch(&self, pair: Pair, sample: &Sample, time: f64, strictly: bool) -> bool {
        let size = self.size(pair);
        match pair {
            Pair::Wall(..) | Pair::WallPiece(..) => true,
            _ if !self.is_on(pair, sample, time) => false,
            Pair::Crown(piece, _) => self.faces(piece, sample.normal, time),
            Pair::NodeSegment(contact_node, _) => {
                let (facing, rise) = self.surface.stance(
                    &self.surface.contact_nodes[contact_node as usize],
                    sample.normal,
                    |node| self.position(node, time),
                );
                facing.dot(&sample.normal) < 0.0 && (rise > -DIP || !strictly && sample.beyond < -NEAR * size)
                    || self.is_hinged(pair, sample, time)
            }
            Pair::Edges(first, second) => {
                // Well within both edges, a wing that rises is only that of a warped segment.
                let most = if !strictly && sample.beyond < -2.0 * MARGIN * size { 2.0 * DIP } else { DIP };
                let sides = [(first, -sample.normal), (second, sample.normal)].map(|(edge, outward)| {
                    let (wings, facing) = self.wings(&self.surface.edges[edge as usize], time);
                    let rises = wings.map(|wing| wing.dot(&outward));
                    (
                        facing.dot(&outward) > 0.0 && rises[0].max(rises[1]) < most,
                        rises[0].min(rises[1]) > -DIP,
                    )
                });
                // Where one edge ends on a flat stretch of the other surface, its contact node does the job.
                let ends =
                    [sample.terms[0].1, -sample.terms[2].1].map(|share| share.min(1.0 - share) < MARGIN);
                sides[0].0 && sides[1].0 && !(ends[0] && sides[1].1 || ends[1] && sides[0].1)
            }
        }
    }

    /// Whether the foot lies on both pieces.
    pub fn is_on(&self, pair: Pair, sample: &Sample, time: f64) -> bool {
        let size = self.size(pair);
        let is_caught = || {
            matches!(pair, Pair::NodeSegment(contact_node, _) if !self.surface.contact_nodes[contact_node as usize].is_curve())
                && sample.beyond <= HOLLOW * size
                && self.is_in_hollow(sample, time)
        };
        sample.normal != Vector::zeros() && (sample.beyond <= MARGIN * size || is_caught())
    }

    /// Whether the points of a sample start the step within a `reach` of each other, not counting the most that the pieces move
    /// relative to each other, up to `motion`. Every new touch has to, so a pair that is further apart can be left out of any search.
    pub fn is_within(&self, sample: &Sample, reach: f64, motion: f64) -> bool {
        let (first, second) = sample.sides();
        let point = |side: &[Term], sign: f64| {
            let (mut sum, mut total) = (Vector::zeros(), 0.0);
            for &(node, weight) in side {
                let weight = (weight * sign).max(0.0);
                (sum, total) = (sum + self.position(node, 0.0) * weight, total + weight);
            }
            sum * (1.0 / total)
        };
        let apart = (point(first, 1.0) - point(second, -1.0)).norm() + 2.0 * sample.beyond.max(0.0);
        apart <= reach || apart <= reach + motion.min(self.motion_within(sample))
    }

    /// The most that a node of one piece moves in the step, relative to one of the other.
    fn motion_within(&self, sample: &Sample) -> f64 {
        let (first, second) = sample.sides();
        let speeds = first.iter().flat_map(|own| {
            second.iter().map(|other| (self.velocity(own.0) - self.velocity(other.0)).norm_squared())
        });
        speeds.fold(0.0, f64::max).sqrt() * self.step
    }

    /// The pair at the moment when it first touches, if it starts less than `depth` deep and would end the step more than
    /// `slack` deep. Both are shares of its size. It must [be within](Self::is_within) reach, given the longest `motion`.
    #[inline(always)]
    pub fn first_touch(
        &self,
        pair: Pair,
        start: &Sample,
        [depth, slack]: [f64; 2],
        motion: f64,
    ) -> Option<(Sample, Passing)> {
        let size = self.size(pair);
        if let Pair::Wall(..) = pair {
            return Some(self.sample(pair, 1.0, None))
                .filter(|end| end.gap < 0.0 && !self.is_rounded_off(pair))
                .map(|end| (end, Passing::No));
        }
        if self.surface.is_thick(pair) {
            return self.first_thick_touch(pair, start, slack, motion);
        }
        if self.surface.swell_of(pair) > 0.0 && start.gap > CLOSING * self.motion_within(start) {
            return None;
        }
        let starts_outside = start.gap >= -depth * size;
        let end = (start.beyond < f64::MAX && (starts_outside || self.may_slip_in(pair)))
            .then(|| self.sample(pair, 1.0, Some(start.normal).filter(|n| *n != Vector::zeros())))?;
        if end.gap.is_nan() || end.gap >= -slack * size {
            return None;
        }
        let is_close = |sample: &Sample| {
            sample.beyond <= HOLLOW * size
                && self.is_within(sample, CLOSE * size + self.surface.swell_of(pair), motion)
        };
        // What goes through the middle of a piece from the front enters its body, however ragged or warped the surfaces are.
        let is_clean = |crossing: &Sample, time: f64| match pair {
            Pair::NodeSegment(..) => crossing.first_terms == 1 && crossing.beyond < -2.0 * MARGIN * size,
            Pair::Edges(edge, _) => {
                crossing.beyond < -NEAR * size
                    && self.faces(self.surface.piece_bounds()[1] + edge, crossing.normal, time)
            }
            _ => false,
        };
        let entry = || {
            let time = (start.gap / (start.gap - end.gap)).max(0.0) * f64::from(u8::from(start.gap > 0.0));
            let crossing = if time < 1e-3 { *start } else { self.sample(pair, time, Some(end.normal)) };
            if is_close(&crossing)
                && (is_clean(&crossing, time) || self.can_touch(pair, &crossing, time, false))
            {
                return Some(crossing);
            }
            // Or else it slides on from the next segment.
            (start.gap < depth * size && is_close(&end) && self.can_touch(pair, &end, 1.0, true))
                .then_some(end)
        };
        let Some(touch) = starts_outside.then(entry).flatten() else {
            // The touches that it has may yet keep it out, so it waits for their solve.
            return (end.gap < start.gap
                && self.has_slipped_in(pair, &end)
                && (matches!(pair, Pair::Crown(..)) || is_close(&end)))
            .then_some((end, Passing::Pressed));
        };
        Some((touch, self.passing(pair, &touch, start.gap.min(0.0) - end.gap)))
    }
}
