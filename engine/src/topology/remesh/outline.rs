//! The loops around a part as they are now, and the nodes on them that a new mesh must keep: where a support, a load, a probe
//! or the axis begins or ends, and the sharp tips of the user's mesh.

use super::OldPart;
use crate::model::{provenance::Root, selections::Selection};
use brunt_mesh::{Face, Mesh, Vector, shapes::RimNode};
use std::collections::BTreeMap;

/// The angle by which the outline turns at a tip, in radians. It is tuned for the point of the nail.
const SHARP: f64 = 2.1;

pub(super) struct Outline {
    pub loops: Vec<Vec<RimNode>>,
    /// For each of their nodes its index in the mesh, and the user's face for the edge that leaves it.
    pub edges: Vec<Vec<(u32, Face)>>,
}

impl Outline {
    /// `None` if the part touches itself in a node.
    pub fn of(old: OldPart, points: &[Vector]) -> Option<Self> {
        let OldPart { body, base, provenance, part } = old;
        let (mut next, mut outline) = (BTreeMap::new(), Self { loops: Vec::new(), edges: Vec::new() });
        for &[face, root] in
            provenance.faces.iter().filter(|pair| body.part_of(pair[0].cell as usize) == part)
        {
            let mut ends = body.mesh.face_nodes(face);
            next.insert(ends.next()?, (ends.next()?, root)).is_none().then_some(())?;
        }
        let selections = base.selections();
        while let Some((first, (mut node, root))) = next.pop_first() {
            let mut edges = vec![(first, root)];
            while node != first {
                let (to, root) = next.remove(&node)?;
                edges.push((std::mem::replace(&mut node, to), root));
            }
            let rim_node = |place: usize| {
                let [before, own, after] =
                    [edges.len() - 1, 0, 1].map(|ahead| edges[(place + ahead) % edges.len()]);
                let ends_axis =
                    body.is_on_axis(own.0) && !(body.is_on_axis(before.0) && body.is_on_axis(after.0));
                let (root, faces) = (provenance.nodes[own.0 as usize], [before.1, own.1]);
                let is_fixed = ends_axis
                    || selections.iter().any(|&own| ends_at(&base.body.mesh, own, root, faces))
                    || is_sharp(&base.body.mesh, root, faces);
                RimNode { point: points[own.0 as usize].xy(), is_fixed }
            };
            outline.loops.push((0..edges.len()).map(rim_node).collect());
            outline.edges.push(edges);
        }
        Some(outline)
    }
}

/// Whether a node is a tip that the user has drawn, which must not be taken for a fin.
fn is_sharp(base: &Mesh, node: Root, faces: [Face; 2]) -> bool {
    let [before, after] = faces.map(|face| base.face_area(face));
    matches!(node, Root::Node(_)) && before.angle(&after) > SHARP
}

/// Whether a selection has some but not all of a node and the `sides`, which are the faces before and after it.
fn ends_at(base: &Mesh, selection: Selection, node: Root, sides: [Face; 2]) -> bool {
    match selection {
        Selection::Nodes { nodes, faces } => {
            let has = |root: Root| root.is_among(base, |node| nodes.binary_search(&node).is_ok(), faces);
            sides.iter().any(|&face| has(Root::Face(face)) != has(node))
        }
        Selection::Points(nodes) => matches!(node, Root::Node(own) if nodes.contains(&own)),
        Selection::Faces(faces) => {
            faces.binary_search(&sides[0]).is_ok() != faces.binary_search(&sides[1]).is_ok()
        }
    }
}
