//! The cheap tests that come before the exact one, in lanes: how far apart two pieces are at least, by separating axes; and whether
//! they could sink into each other in the step.

use crate::{
    lanes::*,
    narrow_phase::pair::{Pair, Scene},
    parameters::{CREASE, MARGIN},
    surface::segment::{Shape, right_of},
};
use brunt_mesh::Vector;

/// Up to four pairs of one kind. The lanes that are left over repeat one of them.
pub(crate) type Batch = [Pair; LANES];

impl Scene<'_> {
    /// The pieces are at least this far apart at the start of the step. A node behind a wall has a negative distance.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, pairs: &Batch) -> [f64; LANES] {
        match pairs[0] {
            Pair::NodeSegment(..) if self.surface.dimension == 3 => {
                let [a, b, c, d] = self.corners_from_node(simd, pairs, false);
                let normal = (c - a).cross(d - b);
                let mut most = separation(normal, [a, b, c, d]);
                for side in [b - a, c - b, d - c, a - d] {
                    most = most.max(separation(side.cross(normal), [a, b, c, d]));
                }
                most.sqrt().to_array()
            }
            Pair::Edges(..) => {
                let [a, b, c, d] = self.gather(simd, self.nodes_of_edges(pairs, false), false);
                let (along, other, between) = (b - a, d - c, (c - a) + (d - b));
                let corners = [c - a, d - a, c - b, d - b];
                let mut most = separation(along, corners);
                for axis in
                    [along.cross(other), along.cross(between).cross(along), other.cross(between).cross(other)]
                {
                    most = most.max(separation(axis, corners));
                }
                most.sqrt().to_array()
            }
            _ => {
                let mut distances = [self.distance(pairs[0]); LANES];
                for lane in (1..LANES).filter(|&lane| pairs[lane] != pairs[0]) {
                    distances[lane] = self.distance(pairs[lane]);
                }
                distances
            }
        }
    }

    /// A bit for each pair that may end the step deeper than the `slack` of its size. Edges must also be creased, since nodes keep
    /// flat surfaces apart.
    #[inline(always)]
    pub fn may_sink<S: Simd>(&self, simd: S, pairs: &Batch, sizes: Real<S>, slack: f64) -> u64 {
        let allowed = sizes * (0.5 * slack);
        match pairs[0] {
            Pair::NodeSegment(..) if self.surface.dimension == 3 => {
                let [a, b, c, d] = self.corners_from_node(simd, pairs, true);
                let normal = (c - a).cross(d - b);
                let highest = a.dot(normal).max(b.dot(normal)).max(c.dot(normal).max(d.dot(normal)));
                highest.simd_gt(allowed * normal.dot(normal).sqrt()).to_bitmask()
            }
            Pair::Edges(..) => {
                let nodes = self.nodes_of_edges(pairs, false);
                let [a, b, c, d] = self.gather(simd, nodes, false);
                let [e, f, g, h] = self.gather(simd, self.nodes_of_edges(pairs, true), false);
                let (along, other) = (b - a, d - c);
                let (first, second) = (crease(along, e - a, f - a).0, crease(other, g - c, h - c));
                let length = along.dot(along).max(other.dot(other)).sqrt();
                let is_creased = (first.max(second.0) * length).simd_gt(sizes * CREASE);
                if is_creased.to_bitmask() == 0 {
                    return 0;
                }
                let across = along.cross(other);
                let side = Real::splat(simd, 1.0).copysign(across.dot(second.1));
                let area = across.dot(across).sqrt();
                let starts_outside = ((a - c).dot(across) * side).simd_ge(area * sizes * (-2.0 * MARGIN));
                // Edges that are all but parallel get their side when they have turned.
                let is_parallel = area.simd_lt(length * length * MARGIN);
                let [a, b, c, d] = self.gather(simd, nodes, true);
                let turned = (b - a).cross(d - c);
                let side = is_parallel.select(turned.dot(second.1), turned.dot(across) * side);
                let end = (a - c).dot(turned) * Real::splat(simd, 1.0).copysign(side);
                let sinks = end.simd_lt(-allowed * turned.dot(turned).sqrt());
                (is_creased & (starts_outside | is_parallel) & sinks).to_bitmask()
            }
            _ => u64::MAX,
        }
    }

    /// The nodes of each lane, at the start or at the end of the step.
    #[inline(always)]
    fn gather<S: Simd, const N: usize>(
        &self,
        simd: S,
        nodes: [[u32; N]; LANES],
        is_end: bool,
    ) -> [Wide<S>; N] {
        let zero = Real::splat(simd, 0.0);
        let mut all = [Wide([zero; 3]); N];
        for place in 0..N {
            let mut points = [zero; LANES];
            for lane in 0..LANES {
                let motion = &self.motions[nodes[lane][place] as usize];
                points[lane] = motion.position.get(simd);
                if is_end {
                    points[lane] = motion.velocity.get(simd).mul_add(self.step, points[lane]);
                }
            }
            all[place] = Wide::join(points);
        }
        all
    }

    #[inline(always)]
    fn corners_from_node<S: Simd>(&self, simd: S, pairs: &Batch, is_end: bool) -> [Wide<S>; 4] {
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

    /// The same as [`Self::distances`] for a wall, or in the plane.
    #[inline(always)]
    fn distance(&self, pair: Pair) -> f64 {
        let ([first, second], at) = (pair.pieces(), |node: u32| self.position(node, 0.0));
        if let Pair::Wall(node, _) = pair {
            let wall = &self.walls[second];
            return wall.shape.distance(at(node) - wall.travel + wall.velocity * self.step).0;
        }
        let (contact_node, segment) = (&self.surface.contact_nodes[first], &self.surface.segments[second]);
        // A curve lies between its corner and the middles of the edges on either side.
        let curve = |[a, b, c]: [Vector; 3]| [(a + b) * 0.5, b, (b + c) * 0.5];
        let [a, b, c] = [at(segment.nodes[0]), at(segment.nodes[1]), at(segment.nodes[2])];
        let hull = match segment.shape {
            Shape::Line([from, to]) => [a + (b - a) * from, a + (b - a) * to, a + (b - a) * to],
            _ => curve([a, b, c]),
        };
        let along = hull[2] - hull[0];
        let extent = |[a, b, c]: [Vector; 3], axis: Vector| {
            let [a, b, c] = [a.xy().dot(&axis.xy()), b.xy().dot(&axis.xy()), c.xy().dot(&axis.xy())];
            [a.min(b).min(c), a.max(b).max(c)]
        };
        let own = if contact_node.is_curve() {
            curve(contact_node.nodes.map(at))
        } else {
            [contact_node.middle(at); 3]
        };
        let apart = |axis: Vector| {
            let (own, other) = (extent(own, axis), extent(hull, axis));
            (own[0] - other[1]).max(other[0] - own[1]).max(0.0)
        };
        let (ahead, aside) = (apart(along), apart(right_of(along)));
        ((ahead * ahead + aside * aside) / (along.norm_squared() + f64::MIN_POSITIVE)).sqrt()
    }
}

/// The square of the distance from the origin to the hull of some points, as far as it shows along an axis.
#[inline(always)]
fn separation<S: Simd>(axis: Wide<S>, [a, b, c, d]: [Wide<S>; 4]) -> Real<S> {
    let (a, b, c, d) = (a.dot(axis), b.dot(axis), c.dot(axis), d.dot(axis));
    let apart = a.min(b).min(c.min(d)).max(-a.max(b).max(c.max(d))).max(0.0);
    apart * apart / (axis.dot(axis) + f64::MIN_POSITIVE)
}

/// About the angle by which a surface turns at an edge, negative in a hollow; and the way that the edge faces. `left` and `right`
/// lead from its start into its two segments.
#[inline(always)]
fn crease<S: Simd>(along: Wide<S>, left: Wide<S>, right: Wide<S>) -> (Real<S>, Wide<S>) {
    let (first, second) = (along.cross(left).unit(), right.cross(along).unit());
    let turn = first - second;
    (turn.dot(turn).sqrt().copysign(-first.dot(right)), first + second)
}
