//! Touches at the boundary of a piece, where the piece alone cannot tell what happens and its neighbours decide.
//!
//! Round a convex boundary a body may be passing by, as a piston enters its bore or a block crosses the seam of a floor. At
//! a concave boundary there is no way past, however sharp the hollow.

use crate::{
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{CORNER, DIP, FLUSH, HOLLOW, NEAR},
    surface::{ContactNode, NONE, Segment, Surface},
};
use brunt_mesh::Vector;

/// Whether two pieces that are about to touch would miss each other.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Passing {
    No,
    /// They are flush, but about to be pressed together.
    Pressed,
    Yes,
}

impl Scene<'_> {
    pub(crate) fn contact_node_at(&self, node: u32) -> Option<&ContactNode> {
        self.surface.contact_nodes.get(self.surface.contact_node_of[node as usize] as usize)
    }

    /// Whether a contact node is part of a face that hangs on the segment and lies against it, as the two sides of a crack do at its
    /// tip. Such faces can only open and close, whatever else is around them.
    pub fn is_hinged(&self, pair: Pair, sample: &Sample, time: f64) -> bool {
        let Pair::NodeSegment(contact_node, segment) = pair else { return false };
        let Surface { contact_nodes, segments, stars, dimension, .. } = self.surface;
        let ([node, other, _], under) =
            (contact_nodes[contact_node as usize].nodes, &segments[segment as usize]);
        let hangs = |own: &&Segment| {
            // In the plane, a hinge may also be two nodes that have hardly parted.
            let is_by = |[a, b]: [u32; 2]| {
                (self.position(a, time) - self.position(b, time)).norm_squared()
                    < (HOLLOW * under.size).powi(2)
            };
            own.corners().iter().filter(|node| under.nodes.contains(node)).count() + 1 >= *dimension
                || *dimension == 2
                    && own.part == under.part
                    && (0..2)
                        .any(|end| own.nodes[end] != node && is_by([own.nodes[end], under.nodes[1 - end]]))
        };
        node == other
            && stars
                .of(node)
                .iter()
                .map(|&own| &segments[own as usize])
                .filter(|own| own.cell != under.cell)
                .filter(hangs)
                .any(|own| self.is_against(own, sample.normal, time))
    }

    /// Whether a segment faces straight against a `normal`.
    fn is_against(&self, segment: &Segment, normal: Vector, time: f64) -> bool {
        let area = self.area(segment, time);
        area.dot(&normal) < -CORNER * area.norm()
    }

    /// Looks among the segments around the `touch` for one whose plane keeps the two bodies apart.
    /// In the step the pair would close by `approach`.
    pub fn passing(&self, pair: Pair, touch: &Sample, approach: f64) -> Passing {
        let flush = FLUSH * self.size(pair);
        if touch.beyond < -NEAR * self.size(pair) || self.is_hinged(pair, touch, 0.0) {
            return Passing::No;
        }
        // The nodes that the touch rests on. Their weights are positive on the first piece.
        let bearers = || touch.terms.iter().filter(|term| term.1.abs() > NEAR);
        let corners =
            || bearers().filter_map(|&(node, weight)| Some((self.contact_node_at(node)?, weight.signum())));
        // A smoothed outline goes on, so there is no way round it.
        if [1.0, -1.0].into_iter().any(|side| corners().all(|corner| corner.1 != side)) {
            return Passing::No;
        }
        let at = |node| self.position(node, 0.0);
        let gap = |across: Vector, time: f64| {
            let mean = |side: f64| {
                let own = || bearers().filter(|term| term.1 * side > 0.0);
                own().map(|&(node, weight)| self.position(node, time) * weight).sum::<Vector>()
                    / own().map(|term| term.1).sum::<f64>()
            };
            (mean(1.0) - mean(-1.0)).dot(&across)
        };
        let planes = corners().flat_map(|(contact_node, side)| {
            self.surface.normals(contact_node, at).map(move |(_, normal)| normal * -side)
        });
        // The back of a thin wedge lies along the other piece too.
        let verdicts = planes.filter(|across| across.dot(&touch.normal).abs() < CORNER).map(|across| {
            let (start, end) = (gap(across, 0.0), gap(across, 1.0));
            let divides = || {
                corners()
                    .all(|(contact_node, side)| self.surface.stance(contact_node, across * side, at).1 > -DIP)
            };
            // A piece that is slightly tilted may have its corner outside the plane, and cut through it close by.
            let cuts = touch.beyond < -2.0 * flush
                && (approach - touch.gap.min(0.0)) * across.dot(&touch.normal) > 0.5 * flush;
            match start {
                _ if cuts || start < -flush || end < -flush && start > flush || !divides() => Passing::No,
                // Boundaries that are flush pass unless they close faster than they meet.
                _ if end >= 0.0 || start.min(0.0) - end < 0.5 * approach => Passing::Yes,
                _ => Passing::Pressed,
            }
        });
        verdicts.fold(Passing::No, |best, verdict| if verdict > best { verdict } else { best })
    }

    /// Whether the foot of a contact node has left its segment over a concave boundary, and so lies under the next segment.
    pub fn is_in_hollow(&self, sample: &Sample, time: f64) -> bool {
        let (at, on_segment) =
            (|node| self.position(node, time), &sample.terms[usize::from(sample.first_terms)..]);
        let heaviest =
            |but: u32| on_segment.iter().filter(|term| term.0 != but).min_by(|a, b| a.1.total_cmp(&b.1));
        let Some(&(node, _)) = heaviest(NONE) else { return false };
        let rim_end = heaviest(node).map(|term| term.0).filter(|_| self.surface.dimension == 3);
        let foot: Vector = on_segment.iter().map(|&(other, weight)| (at(node) - at(other)) * weight).sum();
        self.contact_node_at(node).is_some_and(|contact_node| {
            self.surface.normals(contact_node, at).any(|(fan, normal)| {
                rim_end.is_none_or(|end| fan.contains(&end))
                    && normal.dot(&sample.normal) < CORNER
                    && foot.dot(&normal) < 0.0
            })
        })
    }
}
