//! The outside of a mesh as contact sees it: contact nodes that must stay in front of segments, and in three dimensions edges
//! that must not cross. It holds no state of the run.
//!
//! Results go by the order of the pieces' keys, which the mesh alone sets. So the surface of only some faces has the same pieces in
//! the same order, except along its boundary. A new surface also stores them in that order; one that has been [edited](editing)
//! does not.

mod areas;
mod curved;
mod edges;
pub(crate) mod editing;

pub(crate) mod patches;
pub(crate) mod segment;
pub(crate) mod smoothing;

use crate::{
    Girth,
    lists::Lists,
    parameters::SMOOTHEST_CORNER,
    surface::{
        segment::{Shape, right_of, unit},
        smoothing::Bulge,
    },
};
use brunt_mesh::{Face, Mesh, Vector};
use std::collections::{BTreeMap, HashMap};

pub(crate) const NONE: u32 = u32::MAX;

/// The keys of contact nodes that are no node of a face start here: first those of smoothed outlines, then debris.
const OTHER_CONTACT_NODES: [u64; 2] = [1 << 40, 1 << 41];

/// A surface has room for half as many contact nodes and segments again as it is made with, and for so many more of each.
const LEAST_ROOM: usize = 1024;

/// The face that a segment or an edge with this key is part of. The low bits count its pieces and their sides.
pub(crate) fn face_of(key: u64) -> Face {
    Face { cell: (key >> 8) as u32, side: (key >> 5 & 7) as u8 }
}

/// A node; on a smoothed outline the middle of an edge, or that point of a curve which is nearest to the other piece.
pub(crate) struct ContactNode {
    pub key: u64,
    /// One, two or three; the last is repeated.
    pub nodes: [u32; 3],
    /// Its entries of [`Surface::fans`].
    pub fans: std::ops::Range<u32>,
    pub size: f64,
    pub part: u32,
}

impl ContactNode {
    pub fn is_curve(&self) -> bool {
        self.nodes[1] != self.nodes[2]
    }

    pub fn is_debris(&self) -> bool {
        self.key >= OTHER_CONTACT_NODES[1]
    }

    /// Where it is, or where a curve's corner is.
    pub fn middle(&self, position: impl Fn(u32) -> Vector) -> Vector {
        (position(self.nodes[usize::from(self.is_curve())]) + position(self.nodes[1])) * 0.5
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Segment {
    pub key: u64,
    pub shape: Shape,
    /// The last is repeated.
    pub nodes: [u32; 4],
    /// The least of its edges and of its cell's depth.
    pub size: f64,
    pub cell: u32,
    pub part: u32,
    /// Whether it is a shell or a line.
    pub is_thick: bool,
}

impl Segment {
    /// Its nodes, each once.
    #[inline(always)]
    pub fn corners(&self) -> &[u32] {
        &self.nodes[..self.shape.nodes()]
    }

    /// The nodes before and after the one at a `place`.
    pub fn fan(&self, place: usize) -> [u32; 2] {
        let last = self.shape.nodes() - 1;
        [place.checked_sub(1).unwrap_or(last), if place < last { place + 1 } else { 0 }]
            .map(|own| self.nodes[own])
    }

    /// The nodes of the side that starts at a `place`, and the one after them.
    fn side(&self, place: usize) -> [u32; 3] {
        let next = |place: usize| if place + 1 < self.shape.nodes() { place + 1 } else { 0 };
        [place, next(place), next(next(place))].map(|own| self.nodes[own])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Edge {
    pub key: u64,
    pub nodes: [u32; 2],
    /// A further node of the segment on its left, and of that on its right.
    pub wings: [u32; 2],
    /// The segment on its left.
    pub segment: u32,
    pub cells: [u32; 2],
    pub size: f64,
    pub part: u32,
    /// Whether it is one of shells or a line. It may then have any number of segments, and its wings say nothing.
    pub is_thick: bool,
}

/// A node that no cell holds any more. Surfaces meet it as a point.
#[derive(Clone, Copy, Debug)]
pub struct Debris {
    /// The node.
    pub node: u32,
    /// A cell that it has belonged to.
    pub cell: u32,
}

/// Nodes are counted within the surface. A piece that has gone keeps its place, and has no size.
#[derive(Default)]
pub struct Surface {
    pub(crate) dimension: usize,
    pub(crate) nodes: Vec<u32>,
    /// The reverse: for each node of the mesh its index, or `NONE`.
    indices: Vec<u32>,
    pub(crate) contact_nodes: Vec<ContactNode>,
    /// The contact node that each node is, unless it is rounded off.
    pub(crate) contact_node_of: Vec<u32>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) edges: Vec<Edge>,
    /// In three dimensions, the edge that starts at each corner of each segment, if it has that segment on its left.
    sides: Vec<[u32; 4]>,
    /// See [`Self::piece_bounds`].
    pub(crate) bounds: [u32; 2],
    /// Once it has been edited: how many contact nodes and segments it was made with, and the later segments by their keys.
    additions: Option<([usize; 2], BTreeMap<u64, u32>)>,
    /// The segments at each node, in the order of their keys.
    pub(crate) stars: Lists,
    /// For each contact node, the node before it and the node after it in each face that it belongs to.
    pub(crate) fans: Vec<[u32; 2]>,
    /// Whether an outline in the plane is smoothed.
    pub(crate) has_curves: bool,
    /// For each [piece](Self::piece); empty unless a solid part is smoothed.
    pub(crate) bulges: Vec<Bulge>,
    /// It has that of its rules once a contact has taken it.
    pub(crate) girth: std::sync::Arc<Girth>,
}

impl Surface {
    /// The surface of the outer `faces` of a mesh, less its hanging nodes. `smooth` tells which parts have a smoothed outline.
    pub fn new(
        mesh: &Mesh,
        faces: &[Face],
        part_of: impl Fn(usize) -> usize,
        smooth: impl Fn(usize) -> bool,
    ) -> Self {
        Self::broken(mesh, faces, &[], &[], &part_of, |face| smooth(part_of(face.cell as usize)))
    }

    /// The surface with `debris`, and with further nodes that bonds or ties need. Here `smooth` goes by the face.
    pub fn broken(
        mesh: &Mesh,
        faces: &[Face],
        debris: &[Debris],
        joined: &[u32],
        part_of: impl Fn(usize) -> usize,
        smooth: impl Fn(Face) -> bool,
    ) -> Self {
        // For each node of the mesh, its index.
        let mut indices = vec![NONE; mesh.points().len()];
        let mut include = |node: u32| indices[node as usize] = 0;
        debris.iter().map(|debris| debris.node).chain(joined.iter().copied()).for_each(&mut include);
        for &face in faces {
            mesh.face_nodes(face).for_each(&mut include);
            if !mesh.hanging().is_empty() {
                mesh.conforming(face, |corners| corners.iter().copied().for_each(&mut include));
            }
        }
        mesh.hanging().iter().for_each(|hanging| indices[hanging.node as usize] = NONE);
        let nodes = Vec::from_iter((0..).zip(&indices).filter(|own| *own.1 != NONE).map(|own| own.0));
        nodes.iter().zip(0..).for_each(|(&node, index)| indices[node as usize] = index);
        let mut surface = Self {
            dimension: mesh.dimension(),
            contact_node_of: vec![NONE; nodes.len()],
            nodes,
            indices,
            ..Self::default()
        };
        let segments = segments_of(mesh, faces, &part_of, |node| surface.index_of(node));

        let corners = segments.iter().zip(0_u32..).flat_map(|(segment, index)| {
            let corner = move |(place, &node): (usize, &u32)| (node, (node, index, segment.fan(place)));
            segment.corners().iter().enumerate().map(corner)
        });
        let corners = Lists::new(surface.nodes.len(), corners);
        let stars =
            (0..surface.nodes.len() as u32).map(|node| corners.of(node)).filter(|star| !star.is_empty());
        if surface.dimension == 2 {
            let position = |node: u32| mesh.points()[surface.nodes[node as usize] as usize];
            // The two edges at each node that is rounded off.
            let rounded = |star: &[(u32, u32, [u32; 2])]| {
                let &[(node, first, _), (_, second, _)] = star else { return None };
                let mut edges = [&segments[first as usize], &segments[second as usize]];
                edges.sort_by_key(|edge| edge.nodes[0] == node);
                let [before, after] =
                    edges.map(|edge| (position(edge.nodes[1]) - position(edge.nodes[0])).normalize());
                let fits = edges.iter().all(|edge| smooth(face_of(edge.key)))
                    && before.dot(&after) > SMOOTHEST_CORNER;
                fits.then_some((node, edges))
            };
            let rounded: HashMap<_, _> = stars.clone().filter_map(rounded).collect();
            surface.has_curves = !rounded.is_empty();
            for star in stars.filter(|star| !rounded.contains_key(&star[0].0)) {
                let (node, edges) = (star[0].0, || star.iter().map(|corner| &segments[corner.1 as usize]));
                let fans = edges().map(|edge| [edge.nodes[0], edge.nodes[1]]);
                surface.add_contact_node(None, [node; 3], fans, edges());
            }
            for edge in &segments {
                let ends = [edge.nodes[0], edge.nodes[1]];
                let [starts_round, ends_round] = ends.map(|node| rounded.get(&node));
                if starts_round.or(ends_round).is_some() {
                    surface.add_contact_node(
                        Some(edge.key),
                        [ends[0], ends[1], ends[1]],
                        [ends].into_iter(),
                        [edge].into_iter(),
                    );
                }
                if let Some([_, next]) = ends_round {
                    let nodes = [ends[0], ends[1], next.nodes[1], next.nodes[1]];
                    surface.add_contact_node(
                        Some(edge.key + 1),
                        [nodes[0], nodes[1], nodes[2]],
                        [[nodes[0], nodes[2]]].into_iter(),
                        [edge, *next].into_iter(),
                    );
                    surface.segments.push(Segment {
                        shape: Shape::Curve,
                        nodes,
                        size: edge.size.min(next.size),
                        ..*edge
                    });
                }
                let stretch = [
                    if starts_round.is_some() { 0.5 } else { 0.0 },
                    if ends_round.is_some() { 0.5 } else { 1.0 },
                ];
                surface.segments.extend((stretch[0] < stretch[1]).then_some(Segment {
                    key: edge.key + 1,
                    shape: Shape::Line(stretch),
                    ..*edge
                }));
            }
        } else {
            for star in stars {
                surface.add_contact_node(
                    None,
                    [star[0].0; 3],
                    star.iter().map(|corner| corner.2),
                    star.iter().map(|corner| &segments[corner.1 as usize]),
                );
            }
            surface.segments = segments;
        }
        let corners = surface
            .segments
            .iter()
            .zip(0..)
            .flat_map(|(segment, index)| segment.corners().iter().map(move |&node| (node, index)));
        surface.stars = Lists::new(surface.nodes.len(), corners);
        if surface.dimension == 3 {
            surface.join_edges(mesh);
        }
        debris.iter().for_each(|&debris| surface.add_debris(debris, &part_of));
        let [points, segments] = [surface.contact_nodes.len(), surface.segments.len()]
            .map(|count| (count + count / 2 + LEAST_ROOM) as u32);
        surface.bounds = [points, points + segments];
        if surface.dimension == 3 {
            let points = Vec::from_iter(surface.nodes.iter().map(|&node| mesh.points()[node as usize]));
            surface.smooth(|node| points[node as usize], smooth);
        }
        surface
    }

    /// The nodes of the mesh that it is made of. Those that it was made with come first, sorted.
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// The place among those of a node of the mesh, if it has that.
    #[inline]
    pub fn find(&self, node: u32) -> Option<u32> {
        self.indices.get(node as usize).copied().filter(|&index| index != NONE)
    }

    #[inline]
    pub(crate) fn index_of(&self, node: u32) -> u32 {
        self.indices[node as usize]
    }

    /// Whether any part of it is smoothed.
    pub(crate) fn is_smooth(&self) -> bool {
        self.has_curves || !self.bulges.is_empty()
    }

    /// Whether its pieces lie in the order of their keys.
    #[inline(always)]
    pub(crate) fn is_in_order(&self) -> bool {
        self.additions.is_none()
    }

    /// The segments that have not gone.
    pub(crate) fn live_segments(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.segments.iter().filter(|segment| segment.size > 0.0)
    }

    /// The contact nodes that have a node as their first.
    pub(crate) fn contact_nodes_from(&self, node: u32) -> impl Iterator<Item = u32> {
        let sorted =
            &self.contact_nodes[..self.additions.as_ref().map_or(self.contact_nodes.len(), |own| own.0[0])];
        let star = if self.has_curves { self.stars.of(node) } else { &[] };
        let onward =
            star.iter().map(|&own| &self.segments[own as usize]).filter(move |own| own.nodes[0] == node);
        let on_curves = onward.flat_map(move |segment| {
            [0, 1].map(|place| OTHER_CONTACT_NODES[0] + (segment.key & !1) + place).into_iter().filter_map(
                move |key| sorted.binary_search_by_key(&key, |own| own.key).ok().map(|index| index as u32),
            )
        });
        Some(self.contact_node_of[node as usize]).filter(|&own| own != NONE).into_iter().chain(on_curves)
    }

    fn add_debris(&mut self, Debris { node, cell }: Debris, part_of: impl Fn(usize) -> usize) {
        let key = OTHER_CONTACT_NODES[1] + u64::from(node);
        let (node, part) = (self.index_of(node), part_of(cell as usize) as u32);
        self.contact_node_of[node as usize] = self.contact_nodes.len() as u32;
        self.contact_nodes.push(ContactNode { key, nodes: [node; 3], fans: 0..0, size: f64::MAX, part });
    }

    /// One of a smoothed outline goes by the key of an `edge`.
    fn add_contact_node<'a>(
        &mut self,
        edge: Option<u64>,
        nodes: [u32; 3],
        fans: impl Iterator<Item = [u32; 2]>,
        segments: impl Iterator<Item = &'a Segment>,
    ) {
        if nodes[0] == nodes[1] {
            self.contact_node_of[nodes[0] as usize] = self.contact_nodes.len() as u32;
        }
        let first = self.fans.len() as u32;
        self.fans.extend(fans);
        let (size, part) =
            segments.fold((f64::INFINITY, 0), |(size, _), segment| (segment.size.min(size), segment.part));
        let key = edge.map_or(self.nodes[nodes[0] as usize].into(), |key| OTHER_CONTACT_NODES[0] + key);
        self.contact_nodes.push(ContactNode { key, nodes, fans: first..self.fans.len() as u32, size, part });
    }

    #[inline(always)]
    pub(crate) fn fans_of(&self, contact_node: &ContactNode) -> &[[u32; 2]] {
        &self.fans[contact_node.fans.start as usize..contact_node.fans.end as usize]
    }

    /// The fans of a node's contact node, each with its outward unit normal.
    pub(crate) fn normals(
        &self,
        contact_node: &ContactNode,
        position: impl Fn(u32) -> Vector,
    ) -> impl Iterator<Item = ([u32; 2], Vector)> {
        let place = position(contact_node.nodes[0]);
        self.fans_of(contact_node).iter().filter_map(move |&fan| {
            let [before, after] = [position(fan[0]) - place, position(fan[1]) - place];
            let normal = if self.dimension == 2 { right_of(after - before) } else { after.cross(&before) };
            (normal != Vector::zeros()).then(|| (fan, unit(normal)))
        })
    }

    /// The direction that a contact node faces, not normalised, and the least sine by which its edges rise along `up`.
    #[inline]
    pub(crate) fn stance(
        &self,
        contact_node: &ContactNode,
        up: Vector,
        position: impl Fn(u32) -> Vector,
    ) -> (Vector, f64) {
        let place = contact_node.middle(&position);
        let (mut facing, mut rise) = (Vector::zeros(), 1.0_f64);
        for fan in self.fans_of(contact_node) {
            let [before, after] = [unit(position(fan[0]) - place), unit(position(fan[1]) - place)];
            facing += if self.dimension == 2 { right_of(after - before) } else { after.cross(&before) };
            rise = rise.min(before.dot(&up)).min(after.dot(&up));
        }
        (if self.faces_every_way(contact_node) { -up } else { facing }, rise)
    }

    /// As debris does, and a node at which two pieces of a plane body hang together.
    pub(crate) fn faces_every_way(&self, contact_node: &ContactNode) -> bool {
        contact_node.fans.is_empty() || self.dimension == 2 && contact_node.fans.len() > 2
    }
}

/// The segments of some faces. `index_of` gives the surface's node for one of the mesh.
pub(crate) fn segments_of(
    mesh: &Mesh,
    faces: &[Face],
    part_of: impl Fn(usize) -> usize,
    index_of: impl Fn(u32) -> u32,
) -> Vec<Segment> {
    let mut segments = Vec::with_capacity(faces.len());
    for &face in faces {
        let part = part_of(face.cell as usize) as u32;
        let mut keys = (u64::from(face.cell) << 8 | u64::from(face.side) << 5..).step_by(4);
        mesh.conforming(face, |corners| {
            segments.extend(keys.next().and_then(|key| segment(mesh, key, corners, part, &index_of)))
        });
    }
    segments
}

/// The segment of a face, or of a piece that stands for it. `None` if it has collapsed.
fn segment(
    mesh: &Mesh,
    key: u64,
    given: &[u32],
    part: u32,
    index_of: impl Fn(u32) -> u32,
) -> Option<Segment> {
    let (face, mut corners, mut count) = (face_of(key), [given[0]; 4], 1);
    for pair in given.windows(2).filter(|pair| pair[0] != pair[1]) {
        corners[count..].fill(pair[1]);
        count += 1;
    }
    if count > 1 && corners[0] == corners[3] {
        count -= 1;
        corners = std::array::from_fn(|place| corners[place.min(count - 1)]);
    }
    let is_thick = mesh.kind(face.cell as usize).is_structural();
    let shape = [Shape::Line([0.0, 1.0]), Shape::Triangle, Shape::Quadrilateral]
        .into_iter()
        .find(|shape| shape.nodes() == count && (is_thick || count >= mesh.dimension()))?;
    let point = |place: usize| mesh.points()[corners[if place < count { place } else { 0 }] as usize];
    let depth =
        if is_thick { f64::INFINITY } else { mesh.volume(face.cell as usize) / mesh.face_area(face).norm() };
    let size = (0..count).map(|place| (point(place) - point(place + 1)).norm()).fold(depth, f64::min);
    let nodes = corners.map(index_of);
    (size > 0.0).then_some(Segment { key, shape, nodes, size, cell: face.cell, part, is_thick })
}
