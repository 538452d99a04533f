//! The edges of a surface in three dimensions, each with the two segments that it joins.

use crate::surface::{Edge, NONE, Segment, Surface};
use brunt_mesh::{Face, Mesh};

/// A segment, and the place of the corner at which one of its sides starts.
pub(super) type Side = (u32, usize);

impl Surface {
    /// Pairs each side of a segment with the latest before it that runs the other way and is still open.
    pub(super) fn join_edges(&mut self, mesh: &Mesh) {
        let mut joined = vec![0_u8; self.segments.len()];
        for (segment, index) in self.segments.iter().zip(0..).filter(|own| !own.0.is_thick) {
            for place in 0..segment.shape.nodes() {
                let [from, to, _] = segment.side(place);
                let mut earlier = self.stars.of(to).iter().rev().filter(|&&other| other < index);
                let mate = earlier.find_map(|&other| {
                    self.side_along(other, [to, from])
                        .filter(|side| joined[other as usize] >> side.1 & 1 == 0)
                });
                let Some(mate) = mate else { continue };
                joined[mate.0 as usize] |= 1 << mate.1;
                joined[index as usize] |= 1 << place;
                self.edges.push(self.edge_joining((index, place), mate));
            }
        }
        let known = self.edges.len();
        for (segment, index) in self.segments.iter().zip(0..) {
            for place in (0..segment.shape.nodes()).filter(|place| joined[index as usize] >> place & 1 == 0) {
                self.edges.extend(if segment.is_thick {
                    self.thick_edge((index, place))
                } else {
                    self.open_edge(mesh, (index, place))
                });
            }
        }
        if self.edges.len() > known {
            self.edges.sort_by_key(|edge| edge.key);
        }
        self.sides = vec![[NONE; 4]; self.segments.len()];
        for (edge, index) in self.edges.iter().zip(0..) {
            self.sides[edge.segment as usize][edge.key as usize % 4] = index;
        }
    }

    /// The edges that the same rule gives between two nodes.
    pub(super) fn edges_joining(&self, mesh: &Mesh, [a, b]: [u32; 2]) -> Vec<Edge> {
        let (mut open, mut edges) = (Vec::<(Side, bool)>::new(), Vec::new());
        for &segment in self.stars.of(a) {
            for (ends, is_onward) in [([a, b], true), ([b, a], false)] {
                let Some(side) = self.side_along(segment, ends) else { continue };
                match open.iter().rposition(|own| own.1 != is_onward && own.0.0 != segment) {
                    Some(mate) => edges.push(self.edge_joining(side, open.remove(mate).0)),
                    None => open.push((side, is_onward)),
                }
            }
        }
        edges.extend(open.into_iter().filter_map(|(side, _)| self.open_edge(mesh, side)));
        edges
    }

    /// The side of a segment that runs from one node to another.
    #[inline]
    fn side_along(&self, segment: u32, [from, to]: [u32; 2]) -> Option<Side> {
        let own = &self.segments[segment as usize];
        let place = own.corners().iter().position(|&node| node == from).filter(|_| !own.is_thick)?;
        (own.side(place)[1] == to).then_some((segment, place))
    }

    fn edge_joining(&self, (left, place): Side, (right, start): Side) -> Edge {
        let (segment, other) = (&self.segments[left as usize], &self.segments[right as usize]);
        let [from, to, wing] = segment.side(place);
        Edge {
            key: segment.key + place as u64,
            nodes: [from, to],
            wings: [wing, other.side(start)[2]],
            segment: left,
            cells: [segment.cell, other.cell],
            size: other.size.min(segment.size),
            part: segment.part,
            is_thick: segment.is_thick,
        }
    }

    /// An edge of shells and lines belongs to the first segment that has it.
    fn thick_edge(&self, side @ (index, place): Side) -> Option<Edge> {
        let segment = &self.segments[index as usize];
        let [from, to, _] = segment.side(place);
        let mut earlier = self
            .stars
            .of(from)
            .iter()
            .filter(|&&other| other < index)
            .map(|&other| &self.segments[other as usize]);
        let has_it = |other: &Segment| {
            other.is_thick
                && other
                    .corners()
                    .iter()
                    .position(|&node| node == from)
                    .is_some_and(|place| other.fan(place).contains(&to))
        };
        ((place == 0 || segment.shape.nodes() > 2) && !earlier.any(has_it))
            .then(|| self.edge_joining(side, side))
    }

    /// Where a crack that is still closed comes to the surface, the face on the other side of an edge is missing.
    fn open_edge(&self, mesh: &Mesh, side: Side) -> Option<Edge> {
        let edge = self.edge_joining(side, side);
        Some(Edge { wings: [edge.wings[0], self.hidden_wing(mesh, edge.cells[0], edge.nodes)?], ..edge })
    }

    /// The edges that have a segment on their left.
    pub(crate) fn edges_of(&self, segment: u32) -> impl Iterator<Item = u32> + use<> {
        self.sides.get(segment as usize).copied().into_iter().flatten().filter(|&edge| edge != NONE)
    }

    /// The edges that start at a node.
    pub(crate) fn edges_from(&self, node: u32) -> impl Iterator<Item = u32> {
        self.stars.of(node).iter().filter_map(move |&segment| {
            let place = self.segments[segment as usize].corners().iter().position(|&own| own == node)?;
            Some(self.sides.get(segment as usize)?[place]).filter(|&edge| edge != NONE)
        })
    }

    /// The first edge that has two `ends`, in either order.
    pub(crate) fn edge_between(&self, ends: [u32; 2]) -> Option<u32> {
        let has_ends = |nodes: &[u32]| ends.iter().all(|end| nodes.contains(end));
        let sides =
            self.stars.of(ends[0]).iter().filter(|&&own| has_ends(&self.segments[own as usize].nodes));
        sides
            .flat_map(|&segment| self.edges_of(segment))
            .find(|&edge| has_ends(&self.edges[edge as usize].nodes))
    }

    /// A further node of that face of a `cell` which has an edge the other way round.
    fn hidden_wing(&self, mesh: &Mesh, cell: u32, ends: [u32; 2]) -> Option<u32> {
        let [from, to] = ends.map(|node| self.nodes[node as usize]);
        let wing = (0..mesh.kind(cell as usize).faces().len() as u8).find_map(|side| {
            let round = || mesh.face_nodes(Face { cell, side });
            let mut onward = round().chain(round()).skip_while(|&node| node != to).skip(1);
            (onward.next()? == from).then(|| onward.next())?
        })?;
        self.find(wing)
    }
}
