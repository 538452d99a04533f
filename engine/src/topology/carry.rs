//! The user's model on another mesh: one that is refined, or one that has cracked or been remeshed. Selections always come from the
//! user's mesh, so they do not drift however often the mesh changes.

use crate::{
    Body, HeatSupply, Model, Part, Probe, ProbeField,
    model::{
        provenance::{Provenance, Root},
        selections::Carrier,
    },
};
use brunt_mesh::{Face, Geometry, Mesh, Vector, forest::Hierarchy};
use std::{ops::Range, sync::Arc};

/// The model on the leaves of a hierarchy over its mesh.
pub(crate) fn refined(base: &Model, hierarchy: &Hierarchy) -> Model {
    let mut is_active = vec![true; hierarchy.mesh().points().len()];
    hierarchy.mesh().hanging().iter().for_each(|hanging| is_active[hanging.node as usize] = false);
    let cells = base.body.parts.iter().map(|part| hierarchy.forest().leaves_of(part.cells.clone()));
    let starts = base.body.starts.as_ref().map(|given| {
        let mut starts = given.to_vec();
        for parents in (given.len()..is_active.len()).map(|node| hierarchy.parents(node as u32)) {
            starts.push(
                parents.iter().map(|&node| starts[node as usize]).sum::<Vector>() / parents.len() as f64,
            );
        }
        starts.into()
    });
    base.carried(
        Body { starts, ..on_mesh(&base.body, hierarchy.mesh(), cells) },
        &Refined { hierarchy, is_active },
    )
}

/// The model on the mesh that has this provenance.
pub(crate) fn descended(base: &Model, provenance: &Provenance) -> Model {
    let cells = (0..base.body.parts.len()).map(|part| provenance.cells_of(part));
    base.carried(on_mesh(&base.body, &provenance.mesh, cells), &Descended { base: &base.body, provenance })
}

/// The same with the faces that its sets of nodes were picked from, so that it can be refined.
pub(crate) fn descended_with_faces(base: &Model, provenance: &Provenance) -> Model {
    let (mut model, carrier) = (descended(base, provenance), Descended { base: &base.body, provenance });
    let sets = model
        .loading
        .driven
        .iter_mut()
        .zip(&base.loading.driven)
        .map(|(own, given)| (&mut own.set.faces, &given.set.faces));
    let loads = model.loading.heat.iter_mut().flatten().zip(base.loading.heat.iter().flatten());
    let held = loads.filter_map(|(own, given)| match (&mut own.supply, &given.supply) {
        (HeatSupply::Temperature(own, _), HeatSupply::Temperature(given, _)) => {
            Some((&mut own.faces, &given.faces))
        }
        _ => None,
    });
    let probes = model.probes.iter_mut().zip(&base.probes).map(|(own, given)| (&mut own.faces, &given.faces));
    sets.chain(held).chain(probes).for_each(|(own, given)| *own = carrier.faces(given));
    model
}

/// `cells` has those of each part in the new mesh.
fn on_mesh(base: &Body, mesh: &Arc<Mesh>, cells: impl Iterator<Item = Range<usize>>) -> Body {
    let parts = base.parts.iter().zip(cells).map(|(part, cells)| Part { cells, ..part.clone() });
    Body { mesh: Arc::clone(mesh), parts: parts.collect(), ..base.clone() }
}

struct Refined<'a> {
    hierarchy: &'a Hierarchy,
    /// For each node, whether it does not hang.
    is_active: Vec<bool>,
}

impl Carrier for Refined<'_> {
    fn nodes(&self, nodes: &[u32], faces: &[Face]) -> Vec<u32> {
        let mut nodes = self.hierarchy.nodes_of(nodes, faces);
        nodes.retain(|&node| self.is_active[node as usize]);
        nodes
    }

    /// More nodes along a part of an edge would shift the resultant of a force.
    fn points(&self, nodes: &[u32]) -> Vec<u32> {
        nodes.into()
    }

    fn faces(&self, faces: &[Face]) -> Vec<Face> {
        self.hierarchy.faces_of(faces)
    }

    fn outer_faces(&self, faces: &[Face]) -> Vec<Face> {
        self.faces(faces)
    }

    fn members(&self, probe: &Probe) -> Vec<u32> {
        match probe.field {
            ProbeField::Node(..) => self.nodes(&probe.members, &probe.faces),
            ProbeField::Cell(_) | ProbeField::Wall(..) => self.hierarchy.cells_of(&probe.members),
        }
    }

    fn cells(&self, cells: &[u32]) -> Vec<(u32, usize)> {
        let leaves = |cell: u32| self.hierarchy.forest().leaves_of(cell as usize..cell as usize + 1);
        cells
            .iter()
            .enumerate()
            .flat_map(|(place, &cell)| leaves(cell).map(move |leaf| (leaf as u32, place)))
            .collect()
    }
}

struct Descended<'a> {
    base: &'a Body,
    provenance: &'a Provenance,
}

impl Descended<'_> {
    /// Those of the `faces` whose parts keep their cells, and the new faces that `belongs` accepts. That is given a new face and
    /// the one of the user's that it lies on.
    fn faces_with(&self, faces: &[Face], belongs: impl Fn(Face, Face) -> bool) -> Vec<Face> {
        let Self { base, provenance } = self;
        let moved = |face: &Face| {
            let part = base.part_of(face.cell as usize);
            let place = face.cell - base.parts[part].cells.start as u32;
            Face { cell: provenance.cells_of(part).start as u32 + place, ..*face }
        };
        let mut found = Vec::from_iter(faces.iter().filter(|face| !base.is_remeshed(face.cell)).map(moved));
        found
            .extend(provenance.faces.iter().filter(|&&[face, root]| belongs(face, root)).map(|pair| pair[0]));
        found.sort_unstable();
        found
    }

    /// The new cell that has started nearest to a point, in the part of one of the user's cells.
    fn nearest_cell(&self, cell: usize, point: Vector) -> Option<usize> {
        let Provenance { mesh, starts, .. } = self.provenance;
        let distance = |&cell: &usize| {
            mesh.corners(cell).iter().map(|&node| starts[node as usize] - point).sum::<Vector>().norm()
        };
        self.provenance.cells_of(self.base.part_of(cell)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl Carrier for Descended<'_> {
    fn nodes(&self, nodes: &[u32], faces: &[Face]) -> Vec<u32> {
        let mut is_member = vec![false; self.base.mesh.points().len()];
        nodes.iter().for_each(|&node| is_member[node as usize] = true);
        let belongs = |root: &Root| root.is_among(&self.base.mesh, |node| is_member[node as usize], faces);
        (0..).zip(&self.provenance.nodes).filter(|(_, root)| belongs(root)).map(|(node, _)| node).collect()
    }

    /// A node that has split does not get a greater share of a force.
    fn points(&self, nodes: &[u32]) -> Vec<u32> {
        let first = |&node: &u32| self.provenance.nodes.iter().position(|&root| root == Root::Node(node));
        nodes.iter().filter_map(first).map(|node| node as u32).collect()
    }

    fn faces(&self, faces: &[Face]) -> Vec<Face> {
        self.faces_with(faces, |_, root| faces.binary_search(&root).is_ok())
    }

    fn outer_faces(&self, faces: &[Face]) -> Vec<Face> {
        let mesh = &self.provenance.mesh;
        let is_on_axis =
            |node: u32| self.base.geometry == Geometry::Axisymmetric && mesh.points()[node as usize].x == 0.0;
        self.faces_with(faces, |face, _| !mesh.face_nodes(face).all(is_on_axis))
    }

    fn cells(&self, cells: &[u32]) -> Vec<(u32, usize)> {
        let roots = (0..).zip(&self.provenance.cells).take_while(|_| !cells.is_empty());
        roots.filter_map(|(cell, root)| Some((cell, cells.binary_search(root).ok()?))).collect()
    }

    /// What a probe would lose is replaced by what has started nearest to it.
    fn members(&self, probe: &Probe) -> Vec<u32> {
        let (base, Provenance { mesh, starts, cells, .. }) = (self.base, self.provenance);
        let mut members = Vec::new();
        if let ProbeField::Node(..) = probe.field {
            let stand_in = |(node, cell): (u32, usize)| {
                let start = base.mesh.points()[node as usize];
                let distance = |&node: &u32| (starts[node as usize] - start).norm();
                let corners = mesh.corners(self.nearest_cell(cell, start)?).iter().copied();
                corners.min_by(|a, b| distance(a).total_cmp(&distance(b)))
            };
            members = self.nodes(&probe.members, &probe.faces);
            members.extend(base.stray_nodes(&probe.members).into_iter().filter_map(stand_in));
        } else {
            let heirs = (0..).zip(cells).filter(|(_, root)| probe.members.binary_search(root).is_ok());
            members.extend(heirs.map(|(cell, _)| cell));
            let lost = if members.is_empty() { &probe.members[..] } else { &[] };
            let stand_in = |&cell: &u32| self.nearest_cell(cell as usize, base.mesh.centre(cell as usize));
            members.extend(lost.iter().filter_map(stand_in).map(|cell| cell as u32));
        }
        members.sort_unstable();
        members.dedup();
        members
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Drive, DrivenSet, Force, NodeSet, Spread,
        specimens::{nodes_where, plate},
    };
    use brunt_mesh::forest::{self, Forest};

    #[test]
    fn a_support_gets_the_new_nodes_of_its_edge_and_a_force_on_points_gets_none() {
        let mut base = plate("elastic", 2, 2);
        let edge = nodes_where(&base, |point| point.x == 0.0);
        base.loading.driven = vec![DrivenSet {
            stages: crate::StageSet::ALL,
            set: NodeSet { nodes: edge.clone(), faces: Vec::new() },
            axis: 1,
            drive: Drive::Fixed,
        }];
        base.loading.forces = vec![Force {
            is_couple: false,
            spread: Spread::Points(edge.clone()),
            value: Vector::x(),
            timing: Default::default(),
        }];
        let forest = Forest::new(forest::Root::all(&base.body.mesh, |_| false), 2);
        let model = refined(&base, &Hierarchy::new(Arc::clone(&base.body.mesh), forest));
        assert_eq!(
            Vec::from_iter(model.loading.drives.keys().copied()),
            nodes_where(&model, |point| point.x == 0.0)
        );
        assert_eq!((model.loading.drives.len(), model.body.parts[0].cells.clone()), (9, 0..64));
        assert!(matches!(&model.loading.forces[0].spread, Spread::Points(nodes) if *nodes == edge));
    }
}
