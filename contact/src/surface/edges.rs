//! The edges of a surface in three dimensions, each with the two segments that it joins.

use crate::surface::{Edge, Segment, Surface};
use brunt_mesh::{Face, Mesh};

impl Surface {
    /// Pairs each side of a segment with the latest before it that runs the other way and is still open.
    pub(super) fn join_edges(&mut self, mesh: &Mesh) {
        let mut joined = vec![0_u8; self.segments.len()];
        for (segment, index) in self.segments.iter().zip(0..) {
            let side = |segment: &Segment, place: usize| {
                [0, 1, 2].map(|ahead| segment.nodes[(place + ahead) % segment.shape.nodes()])
            };
            for place in 0..segment.shape.nodes() {
                let [from, to, wing] = side(segment, place);
                let mate =
                    self.stars.of(to).iter().rev().filter(|&&other| other < index).find_map(|&other| {
                        let own = &self.segments[other as usize];
                        let start = own.corners().iter().position(|&node| node == to)?;
                        let [_, end, wing] = side(own, start);
                        (end == from && joined[other as usize] >> start & 1 == 0)
                            .then_some((other, start, wing))
                    });
                let Some((other, start, other_wing)) = mate else { continue };
                joined[other as usize] |= 1 << start;
                joined[index as usize] |= 1 << place;
                let other = &self.segments[other as usize];
                self.edges.push(Edge {
                    key: segment.key + place as u64,
                    nodes: [from, to],
                    wings: [wing, other_wing],
                    segment: index,
                    cells: [segment.cell, other.cell],
                    size: other.size.min(segment.size),
                    part: segment.part,
                });
            }
        }
        // Where a crack that is still closed comes to the surface, the face on the other side of an edge is missing.
        let known = self.edges.len();
        for (segment, index) in self.segments.iter().zip(0..) {
            let count = segment.shape.nodes();
            for place in (0..count).filter(|place| joined[index as usize] >> place & 1 == 0) {
                let [from, to, wing] = [0, 1, 2].map(|ahead| segment.nodes[(place + ahead) % count]);
                self.edges.extend(self.hidden_wing(mesh, segment.cell, [from, to]).map(|other_wing| Edge {
                    key: segment.key + place as u64,
                    nodes: [from, to],
                    wings: [wing, other_wing],
                    segment: index,
                    cells: [segment.cell; 2],
                    size: segment.size,
                    part: segment.part,
                }));
            }
        }
        if self.edges.len() > known {
            self.edges.sort_by_key(|edge| edge.key);
        }
    }

    /// The edge that has two `ends`, in either order.
    pub(crate) fn edge_between(&self, ends: [u32; 2]) -> Option<u32> {
        let has_ends = |nodes: &[u32]| ends.iter().all(|end| nodes.contains(end));
        let mut sides =
            self.stars.of(ends[0]).iter().filter(|&&own| has_ends(&self.segments[own as usize].nodes));
        sides.find_map(|&segment| {
            let first = self.edges.partition_point(|edge| edge.segment < segment);
            let mut own = self.edges[first..].iter().take_while(|edge| edge.segment == segment);
            own.position(|edge| has_ends(&edge.nodes)).map(|place| (first + place) as u32)
        })
    }

    /// A further node of that face of a `cell` which has an edge the other way round.
    fn hidden_wing(&self, mesh: &Mesh, cell: u32, ends: [u32; 2]) -> Option<u32> {
        let [from, to] = ends.map(|node| self.nodes[node as usize]);
        let wing = (0..mesh.kind(cell as usize).faces().len() as u8).find_map(|side| {
            let round = || mesh.face_nodes(Face { cell, side });
            let mut onward = round().chain(round()).skip_while(|&node| node != to).skip(1);
            (onward.next()? == from).then(|| onward.next())?
        })?;
        self.nodes.binary_search(&wing).ok().map(|index| index as u32)
    }
}
