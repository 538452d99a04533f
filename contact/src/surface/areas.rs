//! The area that each node of a surface stands for.

use super::{Segment, Surface, segment::Shape};
use crate::Node;
use brunt_mesh::{Geometry, Vector};

impl Segment {
    /// Calls `share` with each of its nodes and that node's share of its outward area. A shell has two sides, and a beam none.
    fn for_each_share(&self, nodes: &[Node], geometry: Geometry, mut share: impl FnMut(u32, Vector)) {
        let points = self.nodes.map(|node| nodes[node as usize].position);
        let shares = |first: usize, count: usize| geometry.face_shares(&points[first..first + count]);
        match self.shape {
            Shape::Line(_) if self.is_thick => {}
            shape if self.is_thick => {
                (0..shape.nodes()).zip(shares(0, shape.nodes())).for_each(|(place, area)| {
                    share(self.nodes[place], area);
                    share(self.nodes[place], -area);
                })
            }
            Shape::Line(ends) => (0..2).for_each(|end| {
                share(self.nodes[end], shares(0, 2)[end] * f64::from(u8::from(ends[end] != 0.5)))
            }),
            Shape::Curve => share(self.nodes[1], shares(0, 2)[1] + shares(1, 2)[0]),
            shape => (0..shape.nodes())
                .zip(shares(0, shape.nodes()))
                .for_each(|(place, area)| share(self.nodes[place], area)),
        }
    }
}

impl Surface {
    /// Calls `share` with each node of each segment, the segment's cell, and the node's share of its outward area.
    pub(crate) fn for_each_share(
        &self,
        nodes: &[Node],
        geometry: Geometry,
        mut share: impl FnMut(usize, u32, Vector),
    ) {
        let mut segments = Vec::from_iter(self.live_segments());
        segments.sort_by_key(|segment| segment.key);
        for segment in segments {
            segment.for_each_share(nodes, geometry, |node, area| share(node as usize, segment.cell, area));
        }
    }

    /// Calls `share` with the part of each segment at one `node`, and that node's share of its outward area.
    pub(crate) fn for_each_share_of(
        &self,
        node: u32,
        nodes: &[Node],
        geometry: Geometry,
        mut share: impl FnMut(u32, Vector),
    ) {
        let mut segments =
            Vec::from_iter(self.stars.of(node).iter().map(|&index| &self.segments[index as usize]));
        segments.sort_by_key(|segment| segment.key);
        for segment in segments {
            segment.for_each_share(nodes, geometry, |own, area| {
                if own == node {
                    share(segment.part, area)
                }
            });
        }
    }
}
