//! The cheap tests that come before the exact one, in lanes: how far apart two pieces are at least, by separating axes; and whether
//! they could sink into each other in the step.

use crate::{
    lanes::*,
    narrow_phase::pair::{Pair, Scene},
    parameters::{CLOSE, CREASE, DIP, HOLLOW, MARGIN, NEAR, STRETCHING},
    surface::segment::Shape,
};

/// Up to four pairs of one kind. The lanes that are left over repeat one of them.
pub(crate) type Batch = [Pair; LANES];

impl Scene<'_> {
    /// The facets of the pieces are at least this far apart at the start of the step. A node behind a wall has a negative distance.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, pairs: &Batch) -> [f64; LANES] {
        match pairs[0] {
            Pair::NodeSegment(..) if self.surface.dimension == 3 => {
                let [a, b, c, d]: [Wide<S>; 4] = self.corners_from_node(simd, pairs, false);
                let normal = (c - a).cross(d - b);
                let nearest = nearest_on_sides([a, b, c, d]);
                // Beside a warped segment, the way to its boundary leans too much.
                let aside = nearest * normal.dot(normal) - normal * nearest.dot(normal);
                let [over, beside] = [separation(normal, [a, b, c, d]), separation(aside, [a, b, c, d])];
                // Right over the boundary, what is left of it is rounding and may point anywhere.
                let is_aside = aside
                    .dot(aside)
                    .simd_gt(normal.dot(normal) * normal.dot(normal) * nearest.dot(nearest) * 1e-12);
                let beside = is_aside.select(beside, Real::splat(simd, 0.0));
                (over + beside).max(separation(nearest, [a, b, c, d])).sqrt().to_array()
            }
            Pair::Edges(..) => {
                let [a, b, c, d]: [Wide<S>; 4] = self.gather(simd, self.nodes_of_edges(pairs, false), false);
                let (along, other, arm) = (b - a, d - c, a - c);
                // The nearest point of the first edge to the second one's line, of the second to that, and of the first to that.
                let across = along.cross(other);
                let share = (other.cross(arm).dot(across) / (across.dot(across) + f64::MIN_POSITIVE))
                    .min(1.0)
                    .max(0.0);
                let way = nearest_on(c - a - along * share, other);
                let way = nearest_on(way + along * share, along * Real::splat(simd, -1.0));
                let corners = [c - a, d - a, c - b, d - b];
                separation(way, corners).max(separation(across, corners)).sqrt().to_array()
            }
            Pair::NodeSegment(..) => {
                let ([first, corner, last], [along, middle]) = self.outlines(simd, pairs, false);
                let zero = Real::splat(simd, 0.0);
                let (ahead, aside) = (
                    apart(
                        [first.dot(along), corner.dot(along), last.dot(along)],
                        [zero, middle.dot(along), along.dot(along)],
                    ),
                    apart(
                        [height(along, first), height(along, corner), height(along, last)],
                        [zero, height(along, middle), zero],
                    ),
                );
                ((ahead * ahead + aside * aside) / (along.dot(along) + f64::MIN_POSITIVE)).sqrt().to_array()
            }
            Pair::WallPiece(..) => pairs.map(|pair| self.clearance(pair)),
            Pair::Crown(..) => pairs.map(|pair| self.crown_distance(pair)),
            Pair::Wall(..) => pairs.map(|pair| {
                let [node, wall] = pair.pieces();
                let wall = &self.walls[wall];
                let position = self.nodes[node].position;
                wall.shape.distance(position - wall.travel_at(position, self.step)).0
                    - self.surface.standoff(node as u32)
            }),
        }
    }

    /// A bit for each pair that may end the step deeper than the `slack` of its size. Of two edges, one must also be creased.
    #[inline(always)]
    pub fn may_sink<S: Simd>(&self, simd: S, pairs: &Batch, sizes: Real<S>, slack: f64) -> u64 {
        let thick = if self.surface.girth.is_empty() {
            0
        } else {
            (0..LANES).map(|lane| u64::from(self.surface.is_thick(pairs[lane])) << lane).sum::<u64>()
        };
        let sinking = if thick == 0 { 0 } else { thick & self.may_close(simd, pairs, sizes * (0.5 * slack)) };
        if thick.count_ones() as usize == LANES {
            sinking
        } else {
            sinking | !thick & self.may_sink_thin(simd, pairs, sizes, slack)
        }
    }

    /// The thick pairs that may end the step nearer than their radii less what is `allowed`, or pass through each other in it.
    #[inline(always)]
    fn may_close<S: Simd>(&self, simd: S, pairs: &Batch, allowed: Real<S>) -> u64 {
        let (mut reaches, is_edges) = ([0.0; LANES], matches!(pairs[0], Pair::Edges(..)));
        for lane in 0..LANES {
            reaches[lane] = self.surface.reach_of(pairs[lane]);
        }
        let mut ends = [[Wide([allowed; 3]); 4]; 2];
        for end in 0..2 {
            ends[end] = if is_edges {
                let [a, b, c, d] = self.gather(simd, self.nodes_of_edges(pairs, false), end == 1);
                [c - a, d - a, d - b, c - b]
            } else {
                self.corners_from_node(simd, pairs, end == 1)
            };
        }
        // The ways between two edges form a parallelogram, so both kinds of pair are a point and a quadrilateral.
        let [a, b, c, d] = ends[1];
        let nearest = nearest_on_sides([a, b, c, d]);
        let (least, mut is_clear) = (Real::load_array(simd, reaches) - allowed, 0);
        for axis in [(c - a).cross(d - b), nearest] {
            let axis = axis * Real::splat(simd, 1.0).copysign(axis.dot(a + c));
            let (mut lowest, length) = ([allowed; 2], axis.dot(axis).sqrt());
            for (lowest, [a, b, c, d]) in lowest.iter_mut().zip(ends) {
                *lowest = a.dot(axis).min(b.dot(axis)).min(c.dot(axis).min(d.dot(axis)));
            }
            is_clear |=
                (lowest[0].simd_gt(least * length * 0.5) & lowest[1].simd_gt(least * length)).to_bitmask();
        }
        !is_clear
    }

    #[inline(always)]
    fn may_sink_thin<S: Simd>(&self, simd: S, pairs: &Batch, sizes: Real<S>, slack: f64) -> u64 {
        let curved =
            (0..LANES).map(|lane| u64::from(self.surface.swell_of(pairs[lane]) > 0.0) << lane).sum::<u64>();
        let allowed = sizes * (0.5 * slack);
        curved
            | match pairs[0] {
                Pair::NodeSegment(..) if self.surface.dimension == 3 => {
                    let [a, b, c, d]: [Wide<S>; 4] = self.corners_from_node(simd, pairs, true);
                    let normal = (c - a).cross(d - b);
                    let highest = a.dot(normal).max(b.dot(normal)).max(c.dot(normal).max(d.dot(normal)));
                    let sinks = highest.simd_gt(allowed * normal.dot(normal).sqrt());
                    if sinks.to_bitmask() == 0 {
                        return curved;
                    }
                    let [a, b, c, d]: [Wide<S>; 4] = self.corners_from_node(simd, pairs, false);
                    let normal = (c - a).cross(d - b);
                    let lowest = a.dot(normal).min(b.dot(normal)).min(c.dot(normal).min(d.dot(normal)));
                    let starts_outside = lowest.simd_le(sizes * (1.01 * MARGIN) * normal.dot(normal).sqrt());
                    self.may_begin(pairs, sinks.to_bitmask(), starts_outside.to_bitmask())
                }
                Pair::NodeSegment(..) if !self.surface.has_curves => {
                    let [from, to, ..]: [Wide<S, 2>; 4] = self.corners_from_node(simd, pairs, true);
                    let along = to - from;
                    let (square, rise) = (along.dot(along), height(along, from));
                    match rise.simd_gt(allowed * square.sqrt()).to_bitmask() {
                        0 => 0,
                        sinking => sinking & self.may_enter(simd, pairs, sizes, -from.dot(along) / square),
                    }
                }
                Pair::NodeSegment(..) => {
                    let ([first, corner, last], [along, middle]) = self.outlines(simd, pairs, true);
                    let (square, bulge) = (along.dot(along), height(along, middle));
                    // A curve touches where it runs along the segment, and on a straight stretch not at all.
                    let (fall, rise) = (height(along, first - corner), height(along, last - corner));
                    let (extent, t) = ((last - first).dot(last - first), fall / (fall + rise));
                    let is_point = extent.simd_eq(0.0);
                    let turns = fall.min(rise).simd_gt(0.0)
                        & ((fall + rise) * (fall + rise)).simd_gt(extent * square * (0.25 * MARGIN * MARGIN));
                    let point = first.or(
                        is_point,
                        corner + (first - corner) * ((-t + 1.0) * (-t + 1.0)) + (last - corner) * (t * t),
                    );
                    // The segment's own parameter solves share = t + 2 t (1 − t) lean.
                    let (share, lean) = (point.dot(along) / square, middle.dot(along) / square - 0.5);
                    let slope = lean * 2.0 + 1.0;
                    let t = share * 2.0 / (slope + (slope * slope - lean * share * 8.0).max(0.0).sqrt());
                    let is_clear = (height(along, point) - bulge * t * (-t + 1.0) * 2.0)
                        .simd_ge(-allowed * square.sqrt());
                    let are_curves = !is_point & (bulge * bulge).simd_gt(square * square * 1e-20);
                    let sinking = (are_curves | (is_point | turns) & !is_clear).to_bitmask();
                    let are_plain =
                        (is_point & (bulge * bulge).simd_le(square * square * 1e-20)).to_bitmask();
                    if sinking & are_plain == 0 {
                        sinking
                    } else {
                        sinking & (!are_plain | self.may_enter(simd, pairs, sizes, share))
                    }
                }
                Pair::Edges(..) => self.may_cross(simd, pairs, sizes, allowed),
                Pair::Wall(..) | Pair::WallPiece(..) | Pair::Crown(..) => u64::MAX,
            }
    }

    /// Of points and lines in the plane, those that start outside and can face each other. The foot ends the step at a `share` of the line.
    #[inline(always)]
    fn may_enter<S: Simd>(&self, simd: S, pairs: &Batch, sizes: Real<S>, share: Real<S>) -> u64 {
        let (mut nodes, mut any_way) = ([[0; 5]; LANES], 0);
        for lane in 0..LANES {
            let [contact_node, segment] = pairs[lane].pieces();
            let (own, under) = (&self.surface.contact_nodes[contact_node], &self.surface.segments[segment]);
            let (node, [from, to, ..]) = (own.nodes[0], under.nodes);
            let (mut before, mut after) = (node, node);
            if let [[a, b], [c, d]] = *self.surface.fans_of(own) {
                (before, after) = if b == node { (a, d) } else { (c, b) };
            }
            // The rest is left to the exact test: debris, hinges, and smoothed outlines.
            let is_plain = before != node
                && after != node
                && before != to
                && after != from
                && before != from
                && after != to;
            any_way |= u64::from(!is_plain || under.shape != Shape::Line([0.0, 1.0])) << lane;
            nodes[lane] = [node, before, after, from, to];
        }
        let [node, before, after, from, to]: [Wide<S, 2>; 5] = self.gather(simd, nodes, false);
        let (along, back, on) = (to - from, (before - node).unit(), (after - node).unit());
        let (length, start) = (along.dot(along).sqrt(), along.dot(node - from));
        let starts_outside = height(along, node - from).simd_ge(sizes * length * (-1.01 * MARGIN));
        // The edges turn by less than this in the step.
        let [a, b, c, d, e]: [Wide<S, 2>; 5] = self.gather(simd, nodes, true);
        let turn = ((b - a).unit() - back).extent().max(((c - a).unit() - on).extent())
            + ((e - d).unit() - along * length.recip()).extent();
        let stands = (height(along, back).min(height(along, on)) / length + turn).simd_gt(-1.01 * DIP);
        let (first, last) = (start / (length * length), share);
        let inside = first.max(last).min(-first.min(last) + 1.0) * length;
        let is_on = inside.simd_gt(-sizes * HOLLOW);
        any_way
            | (starts_outside
                & is_on
                & (stands | inside.simd_gt(sizes * (1.9 * MARGIN) - turn * sizes * CLOSE)))
            .to_bitmask()
    }

    #[inline(always)]
    fn may_cross<S: Simd>(&self, simd: S, pairs: &Batch, sizes: Real<S>, allowed: Real<S>) -> u64 {
        let (nodes, one) = (self.nodes_of_edges(pairs, false), Real::splat(simd, 1.0));
        let [a, b, c, d] = self.gather(simd, nodes, false);
        let [e, f, g, h] = self.gather(simd, self.nodes_of_edges(pairs, true), false);
        let (along, other, arm) = (b - a, d - c, a - c);
        let (first, second) = (Ridge::new(along, e - a, f - a), Ridge::new(other, g - c, h - c));
        let length = along.dot(along).max(other.dot(other)).sqrt();
        let moved = self.gather(simd, nodes, true);
        let (now, then) = ([moved[1] - moved[0], moved[3] - moved[2]], [along, other]);
        let stretch =
            ((now[0] - then[0]).dot(then[0]).abs()).max((now[1] - then[1]).dot(then[1]).abs()) / length;
        let least = (sizes * CREASE).min(stretch * STRETCHING) - sizes * 1e-9;
        let is_creased = (first.angle().max(second.angle()) * length).simd_gt(least);
        if is_creased.to_bitmask() == 0 {
            return 0;
        }
        let (across, facing) = (along.cross(other), second.normals[0] + second.normals[1]);
        let area = across.dot(across).sqrt();
        let normal = across * (one.copysign(across.dot(facing)) / area);
        // Edges that are all but parallel get their side when they have turned.
        let is_parallel = area.simd_lt(length * length * MARGIN);
        let starts_outside = arm.dot(normal).simd_ge(sizes * (-2.0 * MARGIN));
        let (rises, falls) = (first.rises(along, normal * -one), second.rises(other, normal));
        let are_outermost = rises[1].max(falls[1]).simd_lt(2.3 * DIP);
        let ends = at_ends(along, other, arm);

        let [a, b, c, d] = moved;
        let (turned, still) = ((b - a).cross(d - c), at_ends(b - a, d - c, a - c));
        let side = one.copysign(is_parallel.select(turned.dot(facing), turned.dot(normal)));
        let sinks = ((a - c).dot(turned) * side).simd_lt(-allowed * turned.dot(turned).sqrt());
        // Where one edge ends on a flat stretch of the other surface, its contact node does the job.
        let is_left = ends[0].max(still[0]).simd_lt(MARGIN) & falls[0].simd_gt(-DIP)
            | ends[1].max(still[1]).simd_lt(MARGIN) & rises[0].simd_gt(-DIP);
        let is_within =
            ends[0].max(still[0]).min(ends[1].max(still[1])).simd_gt(sizes * (0.5 * NEAR) / length);
        let may_touch = is_creased & sinks & (is_parallel | (are_outermost | is_within) & !is_left);
        self.may_begin(pairs, may_touch.to_bitmask(), (is_parallel | starts_outside).to_bitmask())
    }

    /// Of the lanes that are `sinking`, those that start `outside` or [may have slipped in](Self::may_slip_in).
    #[inline(always)]
    fn may_begin(&self, pairs: &Batch, sinking: u64, outside: u64) -> u64 {
        let (mut lanes, mut inside) = (sinking & outside, sinking & !outside);
        while inside != 0 {
            let lane = inside.trailing_zeros();
            lanes |= u64::from(self.may_slip_in(pairs[lane as usize % LANES])) << lane;
            inside &= inside - 1;
        }
        lanes
    }

    /// The nodes of each lane, at the start or at the end of the step.
    #[inline(always)]
    fn gather<S: Simd, const N: usize, const D: usize>(
        &self,
        simd: S,
        nodes: [[u32; N]; LANES],
        is_end: bool,
    ) -> [Wide<S, D>; N] {
        let zero = Real::splat(simd, 0.0);
        let mut all = [Wide([zero; D]); N];
        for place in 0..N {
            let mut points = [zero; LANES];
            for lane in 0..LANES {
                let [position, velocity] = self.nodes[nodes[lane][place] as usize].halves();
                points[lane] = position.get(simd);
                if is_end {
                    points[lane] = velocity.get(simd).mul_add(self.step, points[lane]);
                }
            }
            all[place] = Wide::join(points);
        }
        all
    }

    #[inline(always)]
    fn corners_from_node<S: Simd, const D: usize>(
        &self,
        simd: S,
        pairs: &Batch,
        is_end: bool,
    ) -> [Wide<S, D>; 4] {
        let mut nodes = [[0; 5]; LANES];
        for lane in 0..LANES {
            let [contact_node, segment] = pairs[lane].pieces();
            nodes[lane][..4].copy_from_slice(&self.surface.segments[segment].nodes);
            nodes[lane][4] = self.surface.contact_nodes[contact_node].nodes[0];
        }
        let [a, b, c, d, node] = self.gather(simd, nodes, is_end);
        [a - node, b - node, c - node, d - node]
    }

    /// The ends of the two edges, or their wings.
    #[inline(always)]
    fn nodes_of_edges(&self, pairs: &Batch, are_wings: bool) -> [[u32; 4]; LANES] {
        let mut nodes = [[0; 4]; LANES];
        for lane in 0..LANES {
            for (side, edge) in pairs[lane].pieces().into_iter().enumerate() {
                let edge = &self.surface.edges[edge];
                nodes[lane][2 * side..][..2].copy_from_slice(if are_wings {
                    &edge.wings
                } else {
                    &edge.nodes
                });
            }
        }
        nodes
    }

    /// Pieces in the plane as parabolas, each by its start, its control point and its end; all the same for a point. They are seen
    /// from the start of the segment, of which only the end and the control point are returned.
    #[inline(always)]
    fn outlines<S: Simd>(&self, simd: S, pairs: &Batch, is_end: bool) -> ([Wide<S, 2>; 3], [Wide<S, 2>; 2]) {
        let (mut nodes, mut shares) = ([[0; 6]; LANES], [[0.0; LANES]; 4]);
        for lane in 0..LANES {
            let [contact_node, segment] = pairs[lane].pieces();
            let (contact_node, segment) =
                (&self.surface.contact_nodes[contact_node], &self.surface.segments[segment]);
            nodes[lane][..3].copy_from_slice(&contact_node.nodes);
            nodes[lane][3..].copy_from_slice(&segment.nodes[..3]);
            ([shares[0][lane], shares[1][lane]], shares[2][lane]) =
                if let Shape::Line(stretch) = segment.shape { (stretch, 0.0) } else { ([0.5, 1.0], 1.0) };
            shares[3][lane] = f64::from(contact_node.is_curve());
        }
        let ([a, b, c, d, e, f], half) = (self.gather(simd, nodes, is_end), Real::splat(simd, 0.5));
        let (from, to) = (Real::load_array(simd, shares[0]), Real::load_array(simd, shares[1]));
        let (is_round, is_curve) =
            (Real::load_array(simd, shares[2]).simd_gt(0.0), Real::load_array(simd, shares[3]).simd_gt(0.0));
        let start = d + (e - d) * from;
        let (along, first) = ((e - d) * (to - from) + (f - e) * half, (a + b) * half - start);
        (
            [first, (b - start).or(is_curve, first), ((b + c) * half - start).or(is_curve, first)],
            [along, (e - start).or(is_round, along * half)],
        )
    }
}

/// How far a point lies to the right of a vector, times that one's length.
#[inline(always)]
fn height<S: Simd>(along: Wide<S, 2>, point: Wide<S, 2>) -> Real<S> {
    point.0[0] * along.0[1] - point.0[1] * along.0[0]
}

/// The gap between the ranges of two sets of numbers, or zero.
#[inline(always)]
fn apart<S: Simd>([a, b, c]: [Real<S>; 3], [d, e, f]: [Real<S>; 3]) -> Real<S> {
    (a.min(b).min(c) - d.max(e).max(f)).max(d.min(e).min(f) - a.max(b).max(c)).max(0.0)
}

/// How far within each of two edges they cross, as a share of its length. The `arm` leads from the start of the second to that
/// of the first.
#[inline(always)]
fn at_ends<S: Simd>(along: Wide<S>, other: Wide<S>, arm: Wide<S>) -> [Real<S>; 2] {
    let across = along.cross(other);
    let per_area = across * across.dot(across).recip();
    let (s, t) = (other.cross(arm).dot(per_area), along.cross(arm).dot(per_area));
    [s.min(-s + 1.0).abs(), t.min(-t + 1.0).abs()]
}

/// The point of a line that is nearest to the origin.
#[inline(always)]
fn nearest_on<S: Simd>(from: Wide<S>, along: Wide<S>) -> Wide<S> {
    from + along * (-from.dot(along) / (along.dot(along) + f64::MIN_POSITIVE)).min(1.0).max(0.0)
}

/// The same on the four sides of a quadrilateral.
#[inline(always)]
fn nearest_on_sides<S: Simd>([a, b, c, d]: [Wide<S>; 4]) -> Wide<S> {
    let mut nearest = nearest_on(a, b - a);
    for (from, to) in [(b, c), (c, d), (d, a)] {
        let own = nearest_on(from, to - from);
        nearest = own.or(own.dot(own).simd_lt(nearest.dot(nearest)), nearest);
    }
    nearest
}

/// The square of the distance from the origin to the hull of some points, as far as it shows along an axis.
#[inline(always)]
fn separation<S: Simd>(axis: Wide<S>, [a, b, c, d]: [Wide<S>; 4]) -> Real<S> {
    let (a, b, c, d) = (a.dot(axis), b.dot(axis), c.dot(axis), d.dot(axis));
    let apart = a.min(b).min(c.min(d)).max(-a.max(b).max(c.max(d))).max(0.0);
    apart * apart / (axis.dot(axis) + f64::MIN_POSITIVE)
}

/// The surface on either side of an edge.
struct Ridge<S: Simd> {
    /// The unit normals on the left and on the right.
    normals: [Wide<S>; 2],
    /// It is above zero if the edge is convex.
    sense: Real<S>,
}

impl<S: Simd> Ridge<S> {
    /// `left` and `right` lead from the edge's start into its two segments.
    #[inline(always)]
    fn new(along: Wide<S>, left: Wide<S>, right: Wide<S>) -> Self {
        let normals = [along.cross(left).unit(), right.cross(along).unit()];
        Self { normals, sense: -normals[0].dot(right) }
    }

    /// About the angle by which the surface turns, negative in a hollow.
    #[inline(always)]
    fn angle(&self) -> Real<S> {
        let turn = self.normals[0] - self.normals[1];
        turn.dot(turn).sqrt().copysign(self.sense)
    }

    /// The lesser and the greater sine by which the two sides rise along a direction across the edge.
    #[inline(always)]
    fn rises(&self, along: Wide<S>, up: Wide<S>) -> [Real<S>; 2] {
        let aside = along.unit().cross(up);
        let (left, right) = (self.normals[0].dot(aside), -self.normals[1].dot(aside));
        [left.min(right), left.max(right)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Node,
        tests::{all_pairs, heap, surface_of},
    };
    use brunt_mesh::Vector;

    #[test]
    fn no_pair_is_nearer_than_its_bound_and_none_that_touches_is_passed_over() {
        for dimension in [2, 3] {
            let (mut touches, mut passed_over, mut bounds, mut distances) = (0, 0, 0.0, 0.0);
            for seed in 0..if dimension == 2 { 100 } else { 15 } {
                let random = &mut fastrand::Rng::with_seed(seed);
                let (mesh, mut nodes) = (heap(dimension, random), Vec::new());
                for cell in mesh.points().chunks(1 << dimension) {
                    let velocity =
                        Vector::from_fn(|axis, _| if axis < dimension { random.f64() - 0.5 } else { 0.0 });
                    nodes.extend(cell.iter().map(|&point| Node::free(point, velocity, 1.0)));
                }
                let surface = surface_of(&mesh);
                let scene = Scene { surface: &surface, nodes: &nodes, walls: &[], step: 0.3 };
                for (pair, distance) in all_pairs(&surface, &nodes) {
                    let (pairs, size) = ([pair; LANES], scene.size(pair));
                    let (bound, may_sink) = vectorize!(simd =>
                        (scene.distances(simd, &pairs)[0], scene.may_sink(simd, &pairs, Real::splat(simd, size), 0.0) != 0));
                    let touch = scene.first_touch(pair, &scene.sample(pair, 0.0, None), [MARGIN, 0.0], 1.0);
                    let does_touch = touch.is_some();
                    assert!(bound <= distance + 1e-7 && (may_sink || !does_touch), "{pair:?}, seed {seed}");
                    (touches, passed_over) =
                        (touches + u32::from(does_touch), passed_over + u32::from(!may_sink));
                    (bounds, distances) = (bounds + bound, distances + distance);
                }
            }
            assert!(
                touches > 100 && passed_over > touches && bounds > 0.8 * distances,
                "{dimension} dimensions: {touches}, {passed_over}, {bounds}, {distances}"
            );
        }
    }
}
