//! Walls against the pieces of a surface that are no nodes: the points of a smoothed outline, and the segments and edges that a
//! sharp wall would pass through between their nodes.
//!
//! Unlike those of nodes, these touches cannot be left to the walls' own correction. Their impulses count as contact's.

use crate::{
    Surface, Wall, WallShape,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::Touch,
    },
    parameters::{CORNER, DEEPEST, DIP, FLUSH, HOLLOW, MARGIN, NEAR, PRECISION, SLACK},
    surface::{
        ContactNode, Edge, NONE, Segment,
        segment::{Foot, Shape, bezier, right_of},
    },
    wall::features::Feature,
};
use brunt_mesh::{Mesh, Nearest, Vector};

/// The steps that find the point of a curve which is nearest to a wall. A plane needs one.
const MOST_SECANTS: usize = 8;

/// The feature that stands for a wall as a whole, which the crown of a smoothed piece meets.
pub(crate) const WHOLE: u32 = u32::MAX;

/// A surface counts its contact nodes, its segments and its edges in one run.
#[derive(Clone, Copy)]
pub(crate) enum Piece<'a> {
    Point(&'a ContactNode),
    Segment(&'a Segment),
    Edge(&'a Edge),
}

impl<'a> Piece<'a> {
    pub fn nodes(self) -> &'a [u32] {
        match self {
            Self::Point(own) => &own.nodes[..2 + usize::from(own.is_curve())],
            Self::Segment(own) => own.corners(),
            Self::Edge(own) => &own.nodes,
        }
    }

    pub fn size(self) -> f64 {
        let (Self::Point(&ContactNode { size, .. })
        | Self::Segment(&Segment { size, .. })
        | Self::Edge(&Edge { size, .. })) = self;
        size
    }

    pub fn part(self) -> u32 {
        let (Self::Point(&ContactNode { part, .. })
        | Self::Segment(&Segment { part, .. })
        | Self::Edge(&Edge { part, .. })) = self;
        part
    }

    /// Whether it is a shell, a line or an edge of those; or a node, which may be theirs.
    pub fn may_be_thick(self) -> bool {
        matches!(
            self,
            Self::Point(_)
                | Self::Segment(Segment { is_thick: true, .. })
                | Self::Edge(Edge { is_thick: true, .. })
        )
    }

    /// Whether a feature of this kind can touch it. A point of a smoothed outline meets the wall as a whole.
    pub fn meets(self, feature: &Feature) -> bool {
        match self {
            Self::Point(_) => false,
            Self::Segment(own) if own.is_thick && own.shape.nodes() == 2 => false,
            Self::Segment(own) => feature.is_point() && (own.shape != Shape::Curve || feature.radius == 0.0),
            Self::Edge(own) => own.is_thick || !feature.is_point() || feature.radius > 0.0,
        }
    }
}

impl Surface {
    /// Where its segments and its edges start among its pieces, and where those end. The first two kinds are followed by room for more.
    #[inline(always)]
    pub(crate) fn piece_bounds(&self) -> [u32; 3] {
        [self.bounds[0], self.bounds[1], self.bounds[1] + self.edges.len() as u32]
    }

    /// The pieces that have not gone: its contact nodes, and then the others if `all` are wanted.
    pub(crate) fn pieces(&self, all: bool) -> impl Iterator<Item = u32> {
        let [segments, edges] = self.bounds;
        let others =
            [(segments, self.segments.len()), (edges, self.edges.len())].into_iter().filter(move |_| all);
        let runs = [(0, self.contact_nodes.len())].into_iter().chain(others);
        runs.flat_map(|(first, count)| first..first + count as u32)
            .filter(|&own| self.piece(own).size() > 0.0)
    }

    pub(crate) fn piece(&self, index: u32) -> Piece<'_> {
        match self.piece_bounds() {
            [segments, ..] if index < segments => Piece::Point(&self.contact_nodes[index as usize]),
            [segments, edges, _] if index < edges => {
                Piece::Segment(&self.segments[(index - segments) as usize])
            }
            [_, edges, _] => Piece::Edge(&self.edges[(index - edges) as usize]),
        }
    }

    /// Whether a node of the mesh is rounded off, so that walls meet the curve in its place. The axis still meets the node.
    pub fn is_rounded(&self, node: u32) -> bool {
        self.find(node).is_some_and(|index| self.is_rounded_at(index))
    }

    /// The same for one of its own [nodes](Self::nodes), by its place among them.
    #[inline]
    pub fn is_rounded_at(&self, index: u32) -> bool {
        self.contact_node_of[index as usize] == NONE && !self.stars.of(index).is_empty()
    }

    /// Each node of the mesh that is rounded off, with some points along its curve.
    pub fn curves<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = (u32, [Vector; 17])> + 'a {
        self.contact_nodes.iter().filter(|own| own.is_curve()).map(|own| {
            let [a, b, c] = own.nodes.map(|node| mesh.points()[self.nodes[node as usize] as usize]);
            let point = |[u, v, w]: [f64; 3]| a * u + b * v + c * w;
            (
                self.nodes[own.nodes[1] as usize],
                std::array::from_fn(|step| point(bezier(step as f64 / 16.0)[0])),
            )
        })
    }
}

/// A pair of a piece and a wall, taken apart.
struct Meeting<'a> {
    scene: &'a Scene<'a>,
    piece: Piece<'a>,
    index: u32,
    shape: &'a WallShape,
    feature: Option<Feature>,
    wall: &'a Wall,
}

impl Scene<'_> {
    fn meeting(&self, pair: Pair) -> Meeting<'_> {
        let Pair::WallPiece(index, feature, wall) = pair else {
            unreachable!("only these pairs are sent here")
        };
        let (piece, wall) = (self.surface.piece(index), &self.walls[usize::from(wall)]);
        let feature = wall.shape.feature(feature, self.surface.dimension).filter(|own| piece.meets(own));
        Meeting { scene: self, piece, index, shape: &wall.shape, feature, wall }
    }

    /// Whether a pair is that of a wall and a node which is rounded off.
    #[inline(always)]
    pub fn is_rounded_off(&self, pair: Pair) -> bool {
        matches!(pair, Pair::Wall(node, wall) if self.surface.is_rounded_at(node) && !self.walls[wall as usize].is_axis)
    }

    /// The centre of a piece at the start of the step, and a radius that holds every foot on it.
    pub fn ball_around(&self, piece: Piece) -> (Vector, f64) {
        let points = || piece.nodes().iter().map(|&node| self.position(node, 0.0));
        let centre = points().sum::<Vector>() / piece.nodes().len() as f64;
        (
            centre,
            points().map(|point| (point - centre).norm()).fold(0.0, f64::max)
                + 2.0 * HOLLOW * piece.size()
                + self.surface.radius_of(piece),
        )
    }

    /// The longest side of a piece.
    pub fn length_of(&self, piece: Piece) -> f64 {
        let (nodes, at) = (piece.nodes(), |node: &u32| self.position(*node, 0.0));
        let sides =
            if matches!(piece, Piece::Segment(own) if own.shape == Shape::Curve) { 2 } else { nodes.len() };
        nodes
            .iter()
            .zip(nodes.iter().cycle().skip(1))
            .take(sides)
            .map(|(a, b)| (at(a) - at(b)).norm())
            .fold(0.0, f64::max)
    }

    /// The two are at least this far apart at the start of the step.
    pub fn clearance(&self, pair: Pair) -> f64 {
        let Meeting { piece, shape, feature, wall, .. } = self.meeting(pair);
        let (centre, radius) = self.ball_around(piece);
        let travel = wall.travel_at(centre, self.step);
        feature.map_or_else(|| shape.distance(centre - travel).0, |own| own.distance(centre - travel))
            - radius
    }

    #[inline(never)]
    pub fn sample_at_wall(&self, pair: Pair, time: f64, like: Option<Vector>) -> Sample {
        self.meeting(pair).sample(time, like)
    }

    /// The touch of a pair that would end the step deeper than the `slack` of its size. A smoothed outline has no nodes to fall
    /// back on, so it is held however deep it starts.
    #[inline(never)]
    pub fn first_touch_at_wall(&self, pair: Pair, slack: f64) -> Option<Touch> {
        let meeting = self.meeting(pair);
        let (size, is_smooth) = (meeting.piece.size(), meeting.feature.is_none());
        let is_sharp = meeting.feature.is_some_and(|own| own.is_sharp(self.length_of(meeting.piece)));
        if !is_smooth && !is_sharp || self.clearance(pair) > meeting.fastest() * self.step {
            return None;
        }
        let start = Some(meeting.sample(0.0, None))
            .filter(|own| is_smooth || own.gap >= -meeting.deepest_start(own))?;
        let like = Some(start.normal).filter(|own| *own != Vector::zeros());
        let end = Some(meeting.sample(1.0, like)).filter(|own| own.gap < -slack * size)?;
        let time = if start.gap > 0.0 { start.gap / (start.gap - end.gap) } else { 0.0 };
        // Or else it slides on from the next piece.
        let is_close = is_smooth || start.gap < MARGIN * size;
        let moments = [(meeting.sample(time, like), time)].into_iter().chain(is_close.then_some((end, 1.0)));
        let (sample, time) = moments.into_iter().find(|(sample, time)| meeting.can_touch(sample, *time))?;
        let relative =
            sample.terms().iter().map(|&(node, weight)| self.velocity(node) * weight).sum::<Vector>();
        let gap =
            sample.gap - (relative - self.carried(pair, &sample)).dot(&sample.normal) * (time * self.step);
        Some(meeting.touch(pair, &Sample { gap, ..sample }, Vector::zeros()))
    }

    /// A touch of the last step in this one, unless it has slid off.
    #[inline(never)]
    pub fn resume_at_wall(&self, pair: Pair, force: Vector) -> Option<Touch> {
        let meeting = self.meeting(pair);
        let start = meeting.sample(0.0, Some(force));
        meeting.is_on(&start, 0.0).then(|| meeting.touch(pair, &start, force))
    }
}

impl Meeting<'_> {
    /// Where a node is after the share `time` of the step, seen from the wall.
    fn at(&self, node: u32, time: f64) -> Vector {
        let (start, step) = (self.scene.position(node, 0.0), self.scene.step);
        self.scene.position(node, time)
            - self.wall.travel_at(start, step)
            - self.wall.velocity_at(start) * (time * step)
    }

    /// The highest speed of a node relative to the wall.
    fn fastest(&self) -> f64 {
        self.piece
            .nodes()
            .iter()
            .map(|&node| {
                (self.scene.velocity(node) - self.wall.velocity_at(self.scene.position(node, 0.0))).norm()
            })
            .fold(0.0, f64::max)
    }

    /// A corner or an edge of a wall is held a little off the surface. Else the errors of a solve would let it catch on each node
    /// that it slides over.
    fn standoff(&self) -> f64 {
        if self.feature.is_some_and(|own| own.radius == 0.0) { FLUSH * self.piece.size() } else { 0.0 }
    }

    fn is_thick(&self) -> bool {
        self.feature.is_some() && self.piece.may_be_thick()
    }

    /// How deep a touch may begin. A new mesh can start cut by a wall, and is then held wherever the wall could pass through between
    /// the nodes; but near a boundary the way out is over that.
    fn deepest_start(&self, start: &Sample) -> f64 {
        let size = self.piece.size();
        let is_narrow = |own: Feature| own.fits_between(self.scene.length_of(self.piece));
        if let Some(own) = self.feature.filter(|&own| self.is_thick() && is_narrow(own)) {
            return self.scene.surface.radius_of(self.piece) + own.radius;
        }
        let deepest = match self.feature.filter(|&own| is_narrow(own)) {
            Some(own) if own.radius > 0.0 => own.radius,
            Some(_) => -2.0 * start.beyond,
            None => 0.0,
        };
        deepest.min(DEEPEST * size).max(MARGIN * size)
    }

    fn touch(&self, pair: Pair, start: &Sample, force: Vector) -> Touch {
        let most_parting = 2.0 * SLACK * self.piece.size() / self.scene.step + self.fastest();
        Touch { most_parting, standoff: self.standoff(), ..Touch::new(self.scene, pair, start, start, force) }
    }

    /// Its normal points out of the wall, and is zero if there is none. `like` tells the side that an edge is on.
    fn sample(&self, time: f64, like: Option<Vector>) -> Sample {
        let at = |node| self.at(node, time);
        let foot = match (self.piece, self.feature) {
            (Piece::Point(own), _) if own.is_curve() => self.foot_on_curve(own.nodes, time),
            (Piece::Point(_), _) => self.foot_at([0.5, 0.5, 0.0, 0.0], time, f64::NEG_INFINITY),
            (Piece::Segment(own), Some(ball)) if own.is_thick && ball.radius > 0.0 => {
                self.foot_of_ball(own, &ball, time)
            }
            (Piece::Segment(_), Some(point)) => {
                let surface = self.scene.surface;
                let foot = surface.foot(self.index - surface.piece_bounds()[0], at, point.start);
                // A shell is met from the side that the wall starts on.
                let side = match like.filter(|_| time > 0.0) {
                    _ if !self.is_thick() => 1.0,
                    Some(like) => -like.dot(&foot.normal).signum(),
                    None => foot.gap.signum(),
                };
                Foot { normal: -foot.normal * side, gap: foot.gap * side - point.radius, ..foot }
            }
            (Piece::Edge(own), Some(feature)) => self.foot_on_edge(own, &feature, time, like),
            (_, None) => self.foot_at_crown(time),
        };
        let nodes = self.piece.nodes();
        let terms = std::array::from_fn(|term| {
            nodes.get(term).map_or((nodes[0], 0.0), |&node| (node, foot.weights[term]))
        });
        let (Foot { normal, gap, beyond, .. }, count) = (foot, nodes.len() as u8);
        let radii = terms
            .iter()
            .take_while(|_| self.is_thick())
            .map(|&(node, weight): &(u32, f64)| self.scene.surface.standoff(node) * weight);
        Sample {
            terms,
            first_terms: count,
            count,
            normal,
            gap: gap - radii.sum::<f64>() - self.standoff(),
            beyond,
        }
    }

    fn point(&self, weights: &[f64], time: f64) -> Vector {
        self.piece.nodes().iter().zip(weights).map(|(&node, weight)| self.at(node, time) * *weight).sum()
    }

    /// A point of the piece against the whole wall.
    fn foot_at(&self, weights: [f64; 4], time: f64, beyond: f64) -> Foot {
        let point = self.point(&weights, time);
        let (gap, normal) = self.shape.distance_after(point, point - self.point(&weights, 0.0));
        Foot { weights, normal, gap, beyond }
    }

    /// The point at which the distance from the wall is least, by false position on its slope. If that is an end, the middle of an
    /// edge does the job.
    fn foot_on_curve(&self, nodes: [u32; 3], time: f64) -> Foot {
        let length = 0.5 * (self.at(nodes[2], time) - self.at(nodes[0], time)).norm();
        let slope = |t: f64| {
            let [place, tangent, _] = bezier(t);
            (t, self.shape.distance(self.point(&place, time)).1.dot(&self.point(&tangent, time)))
        };
        let mut ends = [slope(0.0), slope(1.0)];
        let is_within = ends[0].1 < 0.0 && ends[1].1 > 0.0 && ends[1].1 - ends[0].1 > MARGIN * length;
        let mut t = f64::from(ends[0].1 + ends[1].1 < 0.0);
        for _ in (0..MOST_SECANTS).take_while(|_| is_within) {
            let [(low, fall), (high, rise)] = ends;
            let next = slope(low + (high - low) * fall / (fall - rise));
            (t, ends[usize::from(next.1 > 0.0)]) = (next.0, next);
            if next.1.abs() < PRECISION * PRECISION * length {
                break;
            }
        }
        let [[u, v, w], tangent, _] = bezier(t);
        let beyond = if is_within { (t - 0.5).abs() - 0.5 } else { HOLLOW } * length;
        let foot = self.foot_at([u, v, w, 0.0], time, beyond);
        // At its corners a faceted wall has no normal of its own.
        let own = -right_of(self.point(&tangent, time)).normalize();
        let is_cornered =
            is_within && matches!(self.shape, WallShape::Faceted(..)) && own.dot(&foot.normal) > 0.0;
        if is_cornered { Foot { normal: own, ..foot } } else { foot }
    }

    /// A shell may be so warped that its mean normal, times the radius, leads far from where a ball rests on it.
    fn foot_of_ball(&self, segment: &Segment, ball: &Feature, time: f64) -> Foot {
        let corners = segment.nodes.map(|node| self.at(node, time));
        let Nearest { weights, way, normal } = Nearest::to(&corners[..segment.shape.nodes()], ball.start);
        let beyond = if normal.is_some() { -segment.size } else { segment.size };
        Foot {
            weights,
            normal: -way.try_normalize(0.0).unwrap_or_default(),
            gap: way.norm() - ball.radius,
            beyond,
        }
    }

    fn foot_at_crown(&self, time: f64) -> Foot {
        let piece = self.scene.surface.curved(self.index, |node| self.at(node, time));
        let crown = piece.crown(PRECISION * self.piece.size(), |point| self.shape.distance(point).0);
        crown.map_or_else(Foot::default, |place| {
            let path = self.point(&[1.0], time) - self.point(&[1.0], 0.0);
            let (gap, normal) = self.shape.distance_after(piece.point(place), path);
            piece.touching(place, normal, gap)
        })
    }

    fn foot_on_edge(&self, edge: &Edge, feature: &Feature, time: f64, like: Option<Vector>) -> Foot {
        let [from, to] = edge.nodes.map(|node| self.at(node, time));
        let (along, arm, length) = (to - from, from - feature.start, (to - from).norm());
        let past = |share: f64| (share - 0.5).abs() - 0.5;
        let foot = |s: f64, normal: Vector, beyond: f64| Foot {
            weights: [1.0 - s, s, 0.0, 0.0],
            normal,
            gap: (arm + along * s).dot(&normal) - feature.radius,
            beyond: beyond.max(past(s) * length),
        };
        if feature.is_point() {
            let s = -arm.dot(&along) / (length * length);
            return foot(s, (arm + along * s).try_normalize(0.0).unwrap_or_default(), f64::NEG_INFINITY);
        }
        let (across, other) = (along.cross(&feature.along), feature.along.norm());
        if across.norm() < MARGIN * length * other {
            return Foot::default();
        }
        let per_area = across / across.norm_squared();
        let (s, t) = (feature.along.cross(&arm).dot(&per_area), along.cross(&arm).dot(&per_area));
        let side = like.unwrap_or_else(|| {
            if feature.radius > 0.0 || edge.is_thick { arm } else { -self.scene.wings(edge, time).1 }
        });
        let beyond = if feature.radius > 0.0 { f64::NEG_INFINITY } else { past(t) * other };
        foot(s, across.normalize() * across.dot(&side).signum(), beyond)
    }

    /// Whether the foot lies on both. A corner of the wall does not slip through the bottom of the dent that it makes.
    fn is_on(&self, sample: &Sample, time: f64) -> bool {
        let (size, is_corner) =
            (self.piece.size(), self.feature.is_some_and(|own| own.radius == 0.0 && own.is_point()));
        let is_caught = || {
            let terms = sample.terms.map(|(node, weight)| (node, -weight));
            self.scene
                .is_in_hollow(&Sample { terms, first_terms: 0, normal: -sample.normal, ..*sample }, time)
        };
        sample.normal.norm_squared() > 0.5
            && (sample.beyond <= MARGIN * size || is_corner && sample.beyond <= HOLLOW * size && is_caught())
    }

    /// Whether a touch can begin: the foot lies on both, and a faceted wall and the surface are outermost there.
    fn can_touch(&self, sample: &Sample, time: f64) -> bool {
        let (normal, size) = (sample.normal, self.piece.size());
        let Some(feature) = self.feature.filter(|own| own.radius == 0.0) else {
            return self.is_on(sample, time);
        };
        let on_wall = self.point(&sample.terms.map(|term| term.1), time) - normal * sample.gap;
        let share = (on_wall - feature.start).dot(&feature.along)
            / feature.along.norm_squared().max(f64::MIN_POSITIVE);
        let ahead = feature.start + feature.along * share.clamp(0.0, 1.0) + normal * (NEAR * size);
        if !self.is_on(sample, time) || self.shape.distance(ahead).0 < CORNER * NEAR * size {
            return false;
        }
        if self.is_thick() {
            return true;
        }
        let is_flush = sample.beyond > -FLUSH * size;
        let Piece::Edge(edge) = self.piece else {
            return !(is_flush && self.is_at_convex_boundary(sample, time));
        };
        let (wings, facing) = self.scene.wings(edge, time);
        // An edge of the wall that ends here must go on over the surface.
        let inward = feature.along.normalize() * (0.5 - share).signum();
        let is_over = (0.5 - (share - 0.5).abs()) * feature.along.norm() > FLUSH * size
            || wings.iter().any(|wing| wing.dot(&inward) > DIP);
        facing.dot(&normal) < 0.0
            && wings.iter().all(|wing| wing.dot(&normal) > -DIP)
            && is_over
            && !(is_flush && self.is_at_convex_boundary(sample, time))
    }

    /// Whether the foot is at a node, or on a side of its segment, where the surface falls away. A wall that is flush with that
    /// passes by, or meets the nodes and edges.
    fn is_at_convex_boundary(&self, sample: &Sample, time: f64) -> bool {
        let (surface, at) = (self.scene.surface, |node| self.at(node, time));
        let bearers = Vec::from_iter(sample.terms().iter().filter(|term| term.1 > NEAR).map(|term| term.0));
        let is_side = bearers.len() == 2 && surface.dimension == 3 && matches!(self.piece, Piece::Segment(_));
        let first = bearers.first().filter(|_| bearers.len() == 1 || is_side);
        first
            .and_then(|&node| surface.contact_nodes.get(surface.contact_node_of[node as usize] as usize))
            .is_some_and(|own| {
                let falls = |node: &u32| (at(*node) - at(bearers[0])).normalize().dot(&sample.normal) > DIP;
                let mut fans = surface.fans[own.fans.start as usize..own.fans.end as usize].iter();
                fans.any(|fan| bearers.get(1).is_none_or(|end| fan.contains(end)) && fan.iter().any(falls))
            })
    }
}
