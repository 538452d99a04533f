//! A sharp corner that dents a quadrilateral warps it into a saddle. An edge can cut through the ridge of that between two points
//! that are outside, so it needs a touch at its [crown](super::crowns). Few faces are so warped, and they are found from their touches.

use crate::{
    constraints::Term,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::Touch,
    },
    parameters::{NEAR, WARP},
    surface::segment::{Foot, Shape},
};
use brunt_mesh::Vector;

/// A quadrilateral as the height `warp` ξη over its mean parallelogram, in which ξ and η run from −1 to 1.
struct Saddle {
    centre: Vector,
    /// The gradients of ξ, of η and of the height.
    axes: [Vector; 3],
    warp: f64,
}

impl Saddle {
    #[inline(always)]
    fn of([a, b, c, d]: [Vector; 4]) -> Self {
        let (along, across) = ((b - a + c - d) * 0.25, (d - a + c - b) * 0.25);
        let area = along.cross(&across);
        let inverse = 1.0 / area.norm();
        let normal = area * inverse;
        Self {
            centre: (a + b + c + d) * 0.25,
            axes: [across.cross(&normal) * inverse, normal.cross(&along) * inverse, normal],
            warp: 0.25 * (a - b + c - d).dot(&normal),
        }
    }

    /// The ξ, the η and the height of a point.
    #[inline(always)]
    fn seen(&self, point: Vector) -> Vector {
        let ([x, y, z], arm) = (&self.axes, point - self.centre);
        Vector::new(x.dot(&arm), y.dot(&arm), z.dot(&arm))
    }

    /// The share of the way between two points, as they are [seen](Self::seen), at which their line is nearest to the saddle. It has
    /// none unless it passes over the ridge.
    #[inline(always)]
    fn crown(&self, from: Vector, to: Vector) -> Option<f64> {
        let way = to - from;
        let (bend, slope) =
            (-self.warp * way.x * way.y, way.z - self.warp * (from.x * way.y + from.y * way.x));
        Some(-0.5 * slope / bend).filter(|share| bend > 0.0 && (share - 0.5).abs() < 0.6)
    }
}

/// The search for the pairs of an edge and a saddle, which the broad phase knows nothing of.
#[derive(Default)]
pub(crate) struct SaddleSearch {
    /// Those of the present step.
    pub pairs: Vec<Pair>,
    /// For each segment, whether it is a saddle, if the present search has found that out; and those for which it has.
    verdicts: Vec<Option<bool>>,
    judged: Vec<u32>,
    /// Each saddle that has been found, with a node of the other body.
    found: Vec<(u32, u32)>,
}

impl SaddleSearch {
    /// Looks around the `touches` that a step begins with.
    pub fn look(&mut self, scene: &Scene, touches: &[Touch]) {
        let (Self { pairs, verdicts, judged, found }, surface) = (self, scene.surface);
        pairs.clear();
        verdicts.resize(surface.segments.len(), None);
        for touch in touches.iter().filter(|touch| scene.may_slip_in(touch.pair)) {
            let (own, other) = touch.sample.sides();
            let (first, second) = (heaviest(own), heaviest(other));
            for (corner, dent) in [(first, second), (second, first)] {
                for &segment in surface.stars.of(dent) {
                    let is_saddle = *verdicts[segment as usize].get_or_insert_with(|| {
                        judged.push(segment);
                        scene.warp(segment).abs() > WARP * surface.segments[segment as usize].size
                    });
                    found.extend(is_saddle.then_some((segment, corner)));
                }
            }
        }
        judged.drain(..).for_each(|segment| verdicts[segment as usize] = None);
        found.sort_unstable();
        found.dedup();
        for corners in found.chunk_by(|a, b| a.0 == b.0) {
            scene.add_edges_over(corners[0].0, corners.iter().map(|own| own.1), pairs);
        }
        found.clear();
    }
}

impl Scene<'_> {
    /// How far the first corner of a segment lies over its mean plane.
    #[inline(always)]
    fn warp(&self, segment: u32) -> f64 {
        let own = &self.surface.segments[segment as usize];
        if own.shape != Shape::Quadrilateral || own.is_thick {
            return 0.0;
        }
        let ([a, b, c, d], area) = (self.corners(own, 0.0), self.area(own, 0.0));
        0.25 * (a - b + c - d).dot(&area) / area.norm()
    }

    /// Adds the pairs of a `segment` with those edges from some `corners` that pass close over its ridge.
    fn add_edges_over(&self, segment: u32, corners: impl Iterator<Item = u32>, pairs: &mut Vec<Pair>) {
        let (surface, own) = (self.surface, &self.surface.segments[segment as usize]);
        let saddle = Saddle::of(self.corners(own, 0.0));
        // The parallelogram is only a likeness.
        let close = NEAR * own.size + 0.25 * saddle.warp.abs();
        for corner in corners {
            let Some(contact_node) = self.contact_node_at(corner) else {
                continue;
            };
            let from = saddle.seen(self.position(corner, 0.0));
            for &[_, end] in surface.fans_of(contact_node) {
                let to = saddle.seen(self.position(end, 0.0));
                let Some(at) = saddle.crown(from, to).map(|share| from.lerp(&to, share)) else { continue };
                if at.xy().amax() < 1.3
                    && (-saddle.warp.abs()..close).contains(&(at.z - saddle.warp * at.x * at.y))
                {
                    let edge = surface.edge_between([corner, end]).filter(|&edge| {
                        surface.edges[edge as usize].part != own.part
                            && !surface.edges[edge as usize].is_thick
                    });
                    pairs.extend(edge.map(|edge| Pair::Crown(surface.piece_bounds()[1] + edge, segment)));
                }
            }
        }
    }

    /// An edge and a quadrilateral of which neither is smoothed.
    pub fn sample_ridge(&self, ends: [u32; 2], segment: u32, time: f64) -> Sample {
        let under = &self.surface.segments[segment as usize];
        let corners = self.corners(under, time);
        let (saddle, from, to) =
            (Saddle::of(corners), self.position(ends[0], time), self.position(ends[1], time));
        let Some(share) = saddle.crown(saddle.seen(from), saddle.seen(to)) else {
            return Sample::apart(&ends, under.corners());
        };
        let beyond = ((share - 0.5).abs() - 0.5) * (to - from).norm();
        let own = Foot { weights: [1.0 - share, share, 0.0, 0.0], beyond, ..Foot::default() };
        Sample::between([(&ends, own), (under.corners(), under.shape.foot(corners, from.lerp(&to, share)))])
    }

    /// Whether an edge whose crown would `end` the step behind a segment goes in and out through its front. Else it lies round the back.
    pub fn cuts_ridge(&self, segment: u32, end: &Sample) -> bool {
        let at = |node| self.position(node, 1.0);
        let is_outside = |&(node, _): &Term| self.surface.foot(segment, at, at(node)).gap > 0.5 * end.gap;
        -end.gap < self.warp(segment).abs()
            && end.sides().0.iter().all(is_outside)
            && self.is_nearest(end, std::iter::empty(), 1.0)
    }
}

/// The node that bears most of one side of a touch.
#[inline(always)]
fn heaviest(side: &[Term]) -> u32 {
    side.iter().fold(side[0], |most, &own| if own.1.abs() > most.1.abs() { own } else { most }).0
}
