//! A model on a refined mesh.

use crate::{ContactModel, Drive, Force, Model, NodeSet, Part, Pressure, Probe, ProbeField, Spread};
use brunt_mesh::{Face, Geometry, forest::Hierarchy};
use std::sync::Arc;

impl Model {
    /// The same problem on the leaves of a hierarchy over its mesh. No list of nodes has one that hangs.
    pub(crate) fn refined(&self, hierarchy: &Hierarchy) -> Self {
        let (mesh, first_new) = (hierarchy.mesh(), self.mesh.points().len());
        let mut is_active = vec![true; mesh.points().len()];
        mesh.hanging().iter().for_each(|hanging| is_active[hanging.node as usize] = false);
        let nodes_of = |nodes: &[u32], faces: &[Face]| {
            let mut nodes = hierarchy.nodes_of(nodes, faces);
            nodes.retain(|&node| is_active[node as usize]);
            nodes
        };

        let mut drives = self.drives.clone();
        let mut driven = Vec::new();
        for (set, axis, drive) in &self.driven {
            let nodes = nodes_of(&set.nodes, &set.faces);
            nodes[set.nodes.len()..].iter().for_each(|&node| drives.entry(node).or_default()[*axis] = *drive);
            driven.push((NodeSet { nodes, faces: Vec::new() }, *axis, *drive));
        }
        for node in (first_new..is_active.len()).filter(|_| self.geometry == Geometry::Axisymmetric) {
            if is_active[node] && mesh.points()[node].x == 0.0 {
                drives.entry(node as u32).or_default()[0] = Drive::Fixed;
            }
        }

        let part =
            |part: &Part| Part { cells: hierarchy.forest().leaves_of(part.cells.clone()), ..part.clone() };
        let pressure = |load: &Pressure| Pressure { faces: hierarchy.faces_of(&load.faces), ..load.clone() };
        let force = |load: &Force| {
            let spread = match &load.spread {
                Spread::Volume(nodes) => Spread::Volume(nodes_of(nodes, &[])),
                Spread::Surface(faces) => Spread::Surface(hierarchy.faces_of(faces)),
                // More nodes along a part of an edge would shift the resultant.
                points @ Spread::Points(_) => points.clone(),
            };
            Force { spread, value: load.value, curve: load.curve.clone() }
        };
        let contact = |contact: &ContactModel| ContactModel {
            rules: contact.rules.clone(),
            faces: hierarchy.faces_of(&contact.faces),
            ties: contact
                .ties
                .iter()
                .map(|sides| sides.each_ref().map(|faces| hierarchy.faces_of(faces)))
                .collect(),
        };
        let probe = |probe: &Probe| {
            let members = match probe.field {
                ProbeField::Node(..) => nodes_of(&probe.members, &probe.faces),
                ProbeField::Cell(_) => hierarchy.cells_of(&probe.members),
            };
            Probe { members, faces: Vec::new(), ..probe.clone() }
        };
        Self {
            mesh: Arc::clone(mesh),
            parts: self.parts.iter().map(part).collect(),
            drives,
            driven,
            motions: self.motions.clone(),
            pressures: self.pressures.iter().map(pressure).collect(),
            forces: self.forces.iter().map(force).collect(),
            non_reflecting: hierarchy.faces_of(&self.non_reflecting),
            walls: self.walls.clone(),
            contact: self.contact.as_ref().map(contact),
            probes: self.probes.iter().map(probe).collect(),
            adaptivity: self.adaptivity.clone(),
            initial_field: self.initial_field.clone(),
            topology_state: Default::default(),
            ..*self
        }
    }
}
