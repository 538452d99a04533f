//! Giving some cells of a surface other faces, in place. The outcome has the pieces of a new surface, but the others keep their
//! indices and the new ones come last. No node is ever taken off.

use crate::surface::{ContactNode, Debris, NONE, Segment, Surface, segments_of};
use brunt_mesh::{Face, Mesh};

/// What has become of some cells.
#[derive(Clone, Copy)]
pub struct SurfaceChange<'a> {
    /// The mesh, as it is now.
    pub mesh: &'a Mesh,
    /// The cells, sorted.
    pub cells: &'a [u32],
    /// Those of their faces that now take part in contact, sorted.
    pub faces: &'a [Face],
    /// The nodes that have become debris.
    pub debris: &'a [Debris],
    /// Further nodes that bonds need.
    pub joined: &'a [u32],
}

/// A change, in terms of segments.
pub(crate) struct Edit<'a> {
    change: SurfaceChange<'a>,
    /// Those that the cells have had, and those that they have now, which still have nodes of the mesh.
    pub old: Vec<u32>,
    pub new: Vec<Segment>,
    debris_parts: Vec<usize>,
}

/// What an edit has done.
#[derive(Default)]
pub(crate) struct Edited {
    /// The nodes that have come, or are in a piece that has come, gone or changed. Some are named twice.
    pub nodes: Vec<u32>,
    /// The sizes of the segments that have gone, and of those that have come.
    pub sizes: [Vec<f64>; 2],
}

impl Surface {
    /// `None` if there is no room for the change, or if it comes near a part that is `smooth` or thick.
    pub(crate) fn plan<'a>(
        &self,
        change: SurfaceChange<'a>,
        part_of: impl Fn(usize) -> usize,
        smooth: impl Fn(usize) -> bool,
    ) -> Option<Edit<'a>> {
        let mut new = segments_of(change.mesh, change.faces, &part_of, |node| node);
        // In the plane, the first key of a face is left to its curve.
        new.iter_mut().for_each(|segment| segment.key += u64::from(self.dimension == 2));
        let old = Vec::from_iter(change.cells.iter().flat_map(|&cell| self.segments_on(cell)));

        let [segments, edges] = self.bounds.map(|bound| bound as usize);
        let has_room = self.contact_nodes.len() + 4 * new.len() + change.debris.len() <= segments
            && segments + self.segments.len() + new.len() <= edges;
        let is_near_smooth = || {
            let new_nodes = new.iter().flat_map(Segment::corners).filter_map(|&node| self.find(node));
            let nodes = old.iter().flat_map(|&own| self.segments[own as usize].nodes).chain(new_nodes);
            let around = nodes.flat_map(|node| self.stars.of(node)).map(|&own| &self.segments[own as usize]);
            around.chain(&new).any(|segment| segment.is_thick || smooth(segment.part as usize))
        };
        let debris_parts = change.debris.iter().map(|debris| part_of(debris.cell as usize)).collect();
        (has_room && !is_near_smooth()).then_some(Edit { change, old, new, debris_parts })
    }

    /// The segments of a cell's faces.
    fn segments_on(&self, cell: u32) -> impl Iterator<Item = u32> {
        let keys = u64::from(cell) << 8..u64::from(cell + 1) << 8;
        let sorted = &self.segments[..self.additions.as_ref().map_or(self.segments.len(), |own| own.0[1])];
        let first = sorted.partition_point(|segment| segment.key < keys.start);
        let count = sorted[first..].iter().take_while(|segment| segment.key < keys.end).count();
        let later =
            self.additions.iter().flat_map(move |own| own.1.range(keys.clone()).map(|entry| *entry.1));
        (first as u32..(first + count) as u32)
            .chain(later)
            .filter(|&own| self.segments[own as usize].size > 0.0)
    }

    pub(crate) fn edit(&mut self, Edit { change, mut old, new, debris_parts }: Edit) -> Edited {
        let SurfaceChange { mesh, faces, debris, joined, .. } = change;
        let (known, counts) = (self.nodes.len() as u32, [self.contact_nodes.len(), self.segments.len()]);
        self.additions.get_or_insert_with(|| (counts, Default::default()));
        let of_faces = faces.iter().flat_map(|&face| mesh.face_nodes(face));
        let of_pieces = new.iter().flat_map(|segment| segment.nodes).chain(debris.iter().map(|own| own.node));
        self.add_nodes(mesh, of_faces.chain(of_pieces).chain(joined.iter().copied()));

        // A side's edge may change although its segment does not, since it may go by the corners of its cell.
        let (mut edited, mut ends, mut stale) = (Edited::default(), Vec::new(), Vec::new());
        let mut note_sides = |surface: &Self, index: u32| {
            let segment = &surface.segments[index as usize];
            let sides = (0..segment.shape.nodes())
                .filter(|_| surface.dimension == 3)
                .map(|place| segment.side(place));
            ends.extend(sides.map(|[from, to, _]| [from.min(to), from.max(to)]));
            stale.extend(surface.edges_of(index));
        };
        old.iter().for_each(|&index| note_sides(self, index));
        for segment in new {
            let segment = Segment { nodes: segment.nodes.map(|node| self.index_of(node)), ..segment };
            let same_key = old.iter().position(|&own| self.segments[own as usize].key == segment.key);
            let former = same_key.map(|place| old.remove(place));
            if former.is_none_or(|index| self.segments[index as usize] != segment) {
                former.into_iter().for_each(|index| self.remove_segment(index, &mut edited));
                let index = self.put_segment(former, segment, &mut edited);
                note_sides(self, index);
            }
        }
        old.into_iter().for_each(|index| self.remove_segment(index, &mut edited));
        edited.nodes.sort_unstable();
        edited.nodes.dedup();
        edited.nodes.iter().for_each(|&node| self.renew_contact_node(node));
        for (&debris, part) in debris.iter().zip(debris_parts) {
            self.add_debris(debris, |_| part);
            edited.nodes.push(self.index_of(debris.node));
        }
        self.renew_edges(mesh, ends, stale, &mut edited.nodes);
        edited.nodes.extend(known..self.nodes.len() as u32);
        edited
    }

    /// Takes on those of some nodes of the mesh that it lacks and that do not hang.
    fn add_nodes(&mut self, mesh: &Mesh, nodes: impl Iterator<Item = u32>) {
        self.indices.resize(mesh.points().len(), NONE);
        for node in nodes {
            if self.index_of(node) == NONE && mesh.hanging_at(node).is_none() {
                self.indices[node as usize] = self.nodes.len() as u32;
                self.nodes.push(node);
            }
        }
        self.contact_node_of.resize(self.nodes.len(), NONE);
        self.stars.grow_to(self.nodes.len());
    }

    fn remove_segment(&mut self, index: u32, edited: &mut Edited) {
        let segment = &mut self.segments[index as usize];
        segment.corners().iter().for_each(|&node| self.stars.remove(node, index));
        edited.nodes.extend(segment.corners());
        edited.sizes[0].push(std::mem::take(&mut segment.size));
    }

    /// Puts a segment in the place of the `former` one that had its key, or else at the end. Returns its index.
    fn put_segment(&mut self, former: Option<u32>, segment: Segment, edited: &mut Edited) -> u32 {
        let index = former.unwrap_or_else(|| {
            let index = self.segments.len() as u32;
            self.additions.iter_mut().for_each(|own| _ = own.1.insert(segment.key, index));
            self.segments.push(segment);
            self.sides.extend((self.dimension == 3).then_some([NONE; 4]));
            index
        });
        self.segments[index as usize] = segment;
        for &node in segment.corners() {
            let mut star = self.stars.of(node).to_vec();
            star.insert(
                star.partition_point(|&other| self.segments[other as usize].key < segment.key),
                index,
            );
            self.stars.set(node, &star);
        }
        edited.nodes.extend(segment.corners());
        edited.sizes[1].push(segment.size);
        index
    }

    /// Makes the contact node of a node fit its star.
    fn renew_contact_node(&mut self, node: u32) {
        let (star, index) = (self.stars.of(node), &mut self.contact_node_of[node as usize]);
        let Some(&last) = star.last() else {
            if let Some(gone) = self.contact_nodes.get_mut(std::mem::replace(index, NONE) as usize) {
                gone.size = 0.0;
            }
            return;
        };
        if *index == NONE {
            *index = self.contact_nodes.len() as u32;
            let key = self.nodes[node as usize].into();
            self.contact_nodes.push(ContactNode { key, nodes: [node; 3], fans: 0..0, size: 0.0, part: 0 });
        }
        let ContactNode { fans, size, part, .. } = &mut self.contact_nodes[*index as usize];
        if fans.len() < star.len() {
            fans.start = self.fans.len() as u32;
            self.fans.resize(self.fans.len() + star.len(), [NONE; 2]);
        }
        (fans.end, *size, *part) =
            (fans.start + star.len() as u32, f64::INFINITY, self.segments[last as usize].part);
        for (fan, &own) in self.fans[fans.start as usize..].iter_mut().zip(star) {
            let segment = &self.segments[own as usize];
            let place = segment.nodes.iter().position(|&own| own == node).unwrap_or_default();
            *fan =
                if self.dimension == 2 { [segment.nodes[0], segment.nodes[1]] } else { segment.fan(place) };
            *size = size.min(segment.size);
        }
    }

    /// Joins the sides between each two `ends` anew. The `stale` edges go unless that makes them again, and so do the others there.
    fn renew_edges(
        &mut self,
        mesh: &Mesh,
        mut ends: Vec<[u32; 2]>,
        mut stale: Vec<u32>,
        touched: &mut Vec<u32>,
    ) {
        ends.sort_unstable();
        ends.dedup();
        let mut kept = Vec::new();
        for [a, b] in ends {
            for (from, to) in [(a, b), (b, a)] {
                stale.extend(self.edges_from(from).filter(|&edge| self.edges[edge as usize].nodes[1] == to));
            }
            for edge in self.edges_joining(mesh, [a, b]) {
                let index = &mut self.sides[edge.segment as usize][edge.key as usize % 4];
                match self.edges.get_mut(*index as usize) {
                    Some(former) if *former == edge => {}
                    Some(former) => {
                        touched.extend([std::mem::replace(former, edge).nodes, edge.nodes].as_flattened())
                    }
                    None => {
                        *index = self.edges.len() as u32;
                        self.edges.push(edge);
                        touched.extend(edge.nodes);
                    }
                }
                kept.push(*index);
            }
        }
        kept.sort_unstable();
        for index in stale.into_iter().filter(|index| kept.binary_search(index).is_err()) {
            let edge = &mut self.edges[index as usize];
            (edge.size, self.sides[edge.segment as usize][edge.key as usize % 4]) = (0.0, NONE);
            touched.extend(edge.nodes);
        }
    }
}
