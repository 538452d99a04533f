//! Pieces that have got into a body without crossing its surface cleanly. Where the corners of two solids meet, each of their many
//! pairs can be just off its boundary at the moment that it crosses. Where they end up then tells more than how they have got there.

use crate::{
    constraints::Term,
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{CORNER, MARGIN, PRECISION, WAYS_OUT},
};
use brunt_mesh::Vector;

impl Scene<'_> {
    /// Within one part, a piece that is behind another may be the far side of a crushed cell, or lie at a crack that is still closed.
    #[inline(always)]
    pub fn may_slip_in(&self, pair: Pair) -> bool {
        let (surface, [first, second]) = (self.surface, pair.pieces());
        surface.dimension == 3
            && !surface.is_thick(pair)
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
        (end.beyond < 0.0 || self.is_on_mirror(pair, end))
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
        let held = self.held_by_all(own.iter().map(|term| term.0));
        around.filter(|&&segment| !self.has(segment, own)).all(|&segment| {
            let foot = surface.foot(segment, at, point);
            // No way leads out through a plane of symmetry.
            let is_mirror = || {
                let both = held & self.held_by_all(surface.segments[segment as usize].nodes.into_iter());
                both >> foot.normal.iamax() & 1 != 0 && foot.normal.amax() > 1.0 - MARGIN
            };
            foot.gap.hypot(foot.beyond.max(0.0)) >= -WAYS_OUT[0] * sample.gap || is_mirror()
        })
    }

    /// Whether the foot of a contact node lies on a side of its segment that is held in one plane with it. The segment's mirror
    /// image goes on there.
    pub fn is_on_mirror(&self, pair: Pair, sample: &Sample) -> bool {
        let (own, under) = sample.sides();
        matches!(pair, Pair::NodeSegment(..)) && sample.beyond.abs() < PRECISION * self.size(pair) && {
            let bearers = under.iter().filter(|term| term.1.abs() > PRECISION);
            let held = self.held_by_all(own.iter().chain(bearers.clone()).map(|term| term.0));
            let point = self.position(own[0].0, 0.0);
            let is_level = |axis: usize| {
                let height = |term: &Term| (self.position(term.0, 0.0)[axis] - point[axis]).abs();
                bearers.clone().all(|term| height(term) < PRECISION * self.size(pair))
            };
            let is_across = |axis: usize| sample.normal[axis].abs() < CORNER;
            self.surface.dimension == 3
                && (0..3).any(|axis| held >> axis & 1 != 0 && is_across(axis) && is_level(axis))
        }
    }

    /// A bit for each axis along which all of some nodes are held.
    fn held_by_all(&self, nodes: impl Iterator<Item = u32>) -> u8 {
        nodes.fold(7, |held, node| held & self.nodes[node as usize].held())
    }

    fn has(&self, segment: u32, side: &[Term]) -> bool {
        side.iter().all(|term| self.surface.segments[segment as usize].nodes.contains(&term.0))
    }
}
