//! The loops around a part as they are now, and the nodes on them that a new mesh must keep: where a support, a load, a probe
//! or the axis begins or ends, and the sharp tips of the user's mesh.

use crate::{
    Model, ProbeField, Spread,
    model::provenance::{Provenance, Root},
};
use brunt_mesh::{Face, Vector, shapes::RimNode};
use std::collections::BTreeMap;

/// The angle by which the outline turns at a tip, in radians.
const SHARP: f64 = 2.1;

pub(crate) struct Outline {
    pub loops: Vec<Vec<RimNode>>,
    /// For each of their nodes its index in the mesh, and the user's face for the edge that leaves it.
    pub edges: Vec<Vec<(u32, Face)>>,
}

impl Outline {
    /// `None` if the part touches itself in a node.
    pub fn of(
        model: &Model,
        (base, provenance): (&Model, &Provenance),
        part: usize,
        points: &[Vector],
    ) -> Option<Self> {
        let (mut next, mut outline) = (BTreeMap::new(), Self { loops: Vec::new(), edges: Vec::new() });
        for &[face, root] in
            provenance.faces.iter().filter(|pair| model.part_of(pair[0].cell as usize) == part)
        {
            let mut ends = model.mesh.face_nodes(face);
            next.insert(ends.next()?, (ends.next()?, root)).is_none().then_some(())?;
        }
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
                    model.is_on_axis(own.0) && !(model.is_on_axis(before.0) && model.is_on_axis(after.0));
                let (root, faces) = (provenance.nodes[own.0 as usize], [before.1, own.1]);
                let is_fixed = ends_axis || base.ends_a_set(root, faces) || base.is_sharp(root, faces);
                RimNode { point: points[own.0 as usize].xy(), is_fixed }
            };
            outline.loops.push((0..edges.len()).map(rim_node).collect());
            outline.edges.push(edges);
        }
        Some(outline)
    }
}

impl Model {
    /// Whether a node is a tip that the user has drawn, which must not be taken for a fin.
    fn is_sharp(&self, node: Root, faces: [Face; 2]) -> bool {
        let [before, after] = faces.map(|face| self.mesh.face_area(face));
        matches!(node, Root::Node(_)) && before.angle(&after) > SHARP
    }

    /// Whether a node and the `faces` on either side of it are not all in the same sets.
    fn ends_a_set(&self, node: Root, faces: [Face; 2]) -> bool {
        let mut of_nodes =
            Vec::from_iter(self.driven.iter().map(|(set, ..)| (&set.nodes[..], &set.faces[..])));
        let probes = self.probes.iter().filter(|probe| matches!(probe.field, ProbeField::Node(..)));
        of_nodes.extend(probes.map(|probe| (&probe.members[..], &probe.faces[..])));
        let mut of_faces =
            Vec::from_iter(self.pressures.iter().map(|load| &load.faces).chain([&self.non_reflecting]));
        for force in &self.forces {
            match &force.spread {
                Spread::Surface(faces) => of_faces.push(faces),
                Spread::Volume(nodes) => of_nodes.push((nodes, &[])),
                Spread::Points(nodes) if matches!(node, Root::Node(own) if nodes.contains(&own)) => {
                    return true;
                }
                Spread::Points(_) => {}
            }
        }
        let differs = |&(nodes, picked): &(&[u32], &[Face])| {
            let is_among =
                |root: Root| root.is_among(&self.mesh, |node| nodes.binary_search(&node).is_ok(), picked);
            faces.iter().any(|&face| is_among(Root::Face(face)) != is_among(node))
        };
        of_nodes.iter().any(differs)
            || of_faces
                .iter()
                .any(|set| set.binary_search(&faces[0]).is_ok() != set.binary_search(&faces[1]).is_ok())
    }
}
