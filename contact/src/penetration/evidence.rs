//! Whether a piece that is behind another has sunk into that one's body. The two sides of a crushed cell, or a node that touches a
//! wedge from outside, look just the same, so the cells and the neighbours have to tell them apart.

use crate::{
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{DEEPEST, MARGIN, WAYS_OUT},
    penetration::detection::holds,
};
use brunt_mesh::{Mesh, Vector};

impl Scene<'_> {
    /// Whether the gap of a pair is too deep for a new touch, and not too deep to be taken out.
    pub(super) fn is_deep(&self, pair: Pair, sample: &Sample) -> bool {
        let size = self.size(pair);
        (-DEEPEST * size..-0.5 * MARGIN * size).contains(&sample.gap)
    }

    /// Whether a pair is the way out of an overlap that is too deep for a new touch, with the nodes of the mesh at `at`.
    pub(super) fn is_sunk(
        &self,
        mesh: &Mesh,
        at: &impl Fn(u32) -> Vector,
        pair: Pair,
        sample: &Sample,
    ) -> bool {
        let size = self.size(pair);
        if !self.is_deep(pair, sample) || !self.is_on(pair, sample, 0.0) {
            return false;
        }
        // A cell's own corner has no way out through its side, whatever hangs on it.
        if let (Pair::NodeSegment(_, segment), &[(node, _)]) = (pair, sample.sides().0)
            && mesh
                .corners(self.surface.segments[segment as usize].cell as usize)
                .contains(&self.surface.nodes[node as usize])
        {
            return false;
        }
        // Near the boundary, the way out is over the boundary.
        let is_inward = sample.gap > 2.0 * (sample.beyond - MARGIN * size) || self.is_on_mirror(pair, sample);
        let is_inside = || {
            if self.can_touch(pair, sample, 0.0, false) {
                !self.is_far_side(mesh, at, pair, sample)
            } else {
                // The shortest way out of a cell need not be the way that a node faces.
                matches!(pair, Pair::NodeSegment(..))
                    && sample.beyond < 0.0
                    && self.is_in_host(mesh, at, pair, sample)
            }
        };
        is_inward && is_inside() && self.is_way_out(mesh, pair, sample)
            || self.has_sunk_cell(mesh, at, pair, sample)
            || self.crossings(pair, sample) > 1
    }

    /// Whether the first piece is only round the back of the second, with the nodes of the mesh at `at`.
    pub(super) fn is_far_side(
        &self,
        mesh: &Mesh,
        at: &impl Fn(u32) -> Vector,
        pair: Pair,
        sample: &Sample,
    ) -> bool {
        let (surface, [first, second]) = (self.surface, pair.pieces());
        let may_be = match pair {
            Pair::NodeSegment(..) => {
                let contact_node = &surface.contact_nodes[first];
                contact_node.part == surface.segments[second].part || surface.faces_every_way(contact_node)
            }
            Pair::Edges(..) => surface.edges[first].part == surface.edges[second].part,
            Pair::Wall(..) | Pair::WallPiece(..) | Pair::Crown(..) => false,
        };
        may_be && !self.is_in_host(mesh, at, pair, sample)
    }

    /// Whether the first piece lies in a cell behind the second.
    pub(super) fn is_in_host(
        &self,
        mesh: &Mesh,
        at: &impl Fn(u32) -> Vector,
        pair: Pair,
        sample: &Sample,
    ) -> bool {
        let surface = self.surface;
        let nodes =
            || surface.nodes_in(pair).into_iter().flatten().map(|&node| &surface.nodes[node as usize]);
        let point =
            sample.sides().0.iter().map(|&(node, weight)| at(surface.nodes[node as usize]) * weight).sum();
        let is_host = |cell: u32| {
            !nodes().all(|node| mesh.corners(cell as usize).contains(node)) && holds(mesh, cell, at, point)
        };
        match pair {
            Pair::NodeSegment(contact_node, segment) => {
                // A curve lies on two cells, and a cell may lean. Within one part, the cells beside may be the node's own.
                let (own, under) =
                    (&surface.contact_nodes[contact_node as usize], &surface.segments[segment as usize]);
                let mut beside = under.corners().iter().flat_map(|&node| surface.stars.of(node));
                is_host(under.cell)
                    || own.part != under.part
                        && beside.any(|&other| is_host(surface.segments[other as usize].cell))
            }
            Pair::Edges(_, edge) => surface.edges[edge as usize].cells.into_iter().any(is_host),
            _ => false,
        }
    }

    /// Whether a cell at a contact node goes on into the cell behind the segment, for half the node's depth. If their sides are flush,
    /// as those of a crack are, no node need be deep in the other cell.
    fn has_sunk_cell(&self, mesh: &Mesh, at: &impl Fn(u32) -> Vector, pair: Pair, sample: &Sample) -> bool {
        let (Pair::NodeSegment(_, segment), &[(node, _)]) = (pair, sample.sides().0) else { return false };
        let (surface, host) = (self.surface, self.surface.segments[segment as usize].cell);
        let point = at(surface.nodes[node as usize]);
        let cells = surface.stars.of(node).iter().map(|&own| surface.segments[own as usize].cell);
        cells.filter(|&cell| cell != host).any(|cell| {
            let corners = mesh.corners(cell as usize);
            let inward = corners.iter().map(|&corner| at(corner) - point).sum::<Vector>().normalize();
            let probe = point - inward * (0.5 * sample.gap);
            holds(mesh, host, at, probe) && holds(mesh, cell, at, probe)
        })
    }

    /// How many edges of a corner in the plane go through the segment. Two corners can cross so that neither node is in the other cell.
    pub(super) fn crossings(&self, pair: Pair, sample: &Sample) -> usize {
        let (surface, at) = (self.surface, |node| self.position(node, 0.0));
        let (Pair::NodeSegment(_, segment), &[(node, _)], 2) = (pair, sample.sides().0, surface.dimension)
        else {
            return 0;
        };
        // An edge that ends on the segment, or passes its end, only touches it.
        let margin = MARGIN * self.size(pair);
        let crosses = |other: u32| {
            let rise = surface.foot(segment, at, at(other)).gap;
            let crossing = at(node).lerp(&at(other), sample.gap / (sample.gap - rise));
            rise > margin && surface.foot(segment, at, crossing).beyond < -margin
        };
        let edges = surface.stars.of(node).iter().map(|&own| surface.segments[own as usize].nodes);
        edges.filter(|ends| crosses(ends[usize::from(ends[0] == node)])).count()
    }

    /// Whether the first piece is about as deep in the body as it is behind the second, seen from all corners of the cell there.
    pub(super) fn is_way_out(&self, mesh: &Mesh, pair: Pair, sample: &Sample) -> bool {
        if let Pair::Edges(..) = pair {
            return self.pierces(sample, 0.0);
        }
        let (surface, at) = (self.surface, |node| self.position(node, 0.0));
        let point: Vector = sample.sides().0.iter().map(|&(node, weight)| at(node) * weight).sum();
        let corners = mesh
            .corners(surface.segments[pair.pieces()[1]].cell as usize)
            .iter()
            .filter_map(|&node| surface.find(node));
        let least = -WAYS_OUT[0] * sample.gap;
        // A corner on a crack that is still closed may have no segment.
        if corners.clone().any(|corner| (at(corner) - point).norm() < least) {
            return false;
        }
        self.is_nearest(sample, corners, 0.0)
    }
}
