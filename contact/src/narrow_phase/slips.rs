//! Pieces that have got into a body without crossing its surface cleanly. Where the corners of two solids meet, each of their many
//! pairs can be just off its boundary at the moment that it crosses. Where they end up then tells more than how they have got there.

use crate::{
    constraints::Term,
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{MARGIN, WAYS_OUT},
};
use brunt_mesh::Vector;

impl Scene<'_> {
    /// Within one part, a piece that is behind another may be the far side of a crushed cell, or lie at a crack that is still closed.
    #[inline(always)]
    pub fn may_slip_in(&self, pair: Pair) -> bool {
        let (surface, [first, second]) = (self.surface, pair.pieces());
        surface.dimension == 3
            && match pair {
                Pair::NodeSegment(..) => surface.contact_nodes[first].part != surface.segments[second].part,
                Pair::Edges(..) => surface.edges[first].part != surface.edges[second].part,
                Pair::Crown(..) => surface.swell_of(pair) == 0.0,
                _ => false,
            }
    }

    /// Whether a pair that would `end` the step like this is the way out of an overlap.
    #[inline(always)]
    pub fn has_slipped_in(&self, pair: Pair, end: &Sample) -> bool {
        end.beyond < 0.0
            && end.gap < -MARGIN * self.size(pair)
            && self.may_slip_in(pair)
            && match pair {
                Pair::Edges(..) => self.can_touch(pair, end, 1.0, false) && self.pierces(end, 1.0),
                Pair::Crown(_, segment) => {
                    self.can_touch(pair, end, 1.0, false) && self.cuts_ridge(segment, end)
                }
                _ => self.is_nearest(end, std::iter::empty(), 1.0),
            }
    }

    /// Whether one of two edges goes through a segment at the other. One that ends on it does not.
    pub fn pierces(&self, sample: &Sample, time: f64) -> bool {
        let (surface, (own, under), at) = (self.surface, sample.sides(), |node| self.position(node, time));
        [[own, under], [under, own]].into_iter().any(|[edge, other]| {
            surface.stars.of(other[0].0).iter().filter(|&&segment| self.has(segment, other)).any(|&segment| {
                let ends = [0, 1].map(|end| at(edge[end].0));
                let [from, to] = ends.map(|end| surface.foot(segment, at, end).gap);
                from * to < 0.0
                    && from.min(to) < WAYS_OUT[1] * sample.gap
                    && surface.foot(segment, at, ends[0].lerp(&ends[1], from / (from - to))).beyond
                        < WAYS_OUT[1] * sample.gap
            })
        })
    }

    /// Whether no segment at the one that a contact node is behind, or at some `others` nodes, is much nearer to it. A node that touches
    /// a wedge from outside is behind the wedge's other side too.
    pub fn is_nearest(&self, sample: &Sample, others: impl Iterator<Item = u32>, time: f64) -> bool {
        let (surface, (own, under), at) = (self.surface, sample.sides(), |node| self.position(node, time));
        let point: Vector = own.iter().map(|&(node, weight)| at(node) * weight).sum();
        let around = under.iter().map(|term| term.0).chain(others).flat_map(|node| surface.stars.of(node));
        around.filter(|&&segment| !self.has(segment, own)).all(|&segment| {
            let foot = surface.foot(segment, at, point);
            foot.gap.hypot(foot.beyond.max(0.0)) >= -WAYS_OUT[0] * sample.gap
        })
    }

    fn has(&self, segment: u32, side: &[Term]) -> bool {
        side.iter().all(|term| self.surface.segments[segment as usize].nodes.contains(&term.0))
    }
}
