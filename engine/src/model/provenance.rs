//! Where the nodes, faces and cells of a cracked or remeshed model come from. Supports, loads and probes are always carried
//! over from the user's mesh, so they do not drift however often it changes.

use crate::{
    ContactModel, Drive, Force, Model, NodeSet, Part, Pressure, Probe, ProbeField, Spread,
    checkpoint::archive::{Archive, Cursor},
};
use brunt_mesh::{CellKind, Face, Geometry, Mesh, Vector};
use std::{collections::BTreeMap, sync::Arc};

/// What of the user's mesh a node lies on. It belongs to the sets that have all of that.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Root {
    Node(u32),
    Face(Face),
    Cell(u32),
}

impl Default for Root {
    fn default() -> Self {
        Self::Node(0)
    }
}

/// A mesh in terms of the user's.
#[derive(Clone, Default)]
pub(crate) struct Provenance {
    pub mesh: Arc<Mesh>,
    /// Where the cells of each part end.
    pub part_ends: Vec<usize>,
    pub nodes: Vec<Root>,
    /// Where the material at each node was at the start.
    pub starts: Vec<Vector>,
    pub cells: Vec<u32>,
    /// The outer faces of the parts that are remeshed, sorted, each with one of the user's that is in the same sets.
    pub faces: Vec<[Face; 2]>,
}

impl Provenance {
    /// Of the user's mesh itself.
    pub fn of(base: &Model) -> Self {
        let mesh = &base.mesh;
        Self {
            mesh: Arc::clone(mesh),
            part_ends: base.parts.iter().map(|part| part.cells.end).collect(),
            nodes: (0..mesh.points().len() as u32).map(Root::Node).collect(),
            starts: mesh.points().into(),
            cells: (0..mesh.cells() as u32).collect(),
            faces: base.remeshed_outline().into_iter().map(|face| [face; 2]).collect(),
        }
    }

    pub fn persist(&mut self, dimension: usize, archive: &mut Archive) {
        archive.rows("mesh/descent/part_ends", &mut self.part_ends, Cursor::count);
        archive.rows("mesh/descent/cells", &mut self.cells, Cursor::count);
        archive.rows("mesh/descent/starts", &mut self.starts, |cursor, start| cursor.vectors([start]));
        archive.rows("mesh/descent/faces", &mut self.faces, |cursor, faces| {
            faces.iter_mut().for_each(|face| cursor.face(face))
        });
        archive.rows("mesh/descent/nodes", &mut self.nodes, |cursor, root| {
            let (mut kind, mut face) = match *root {
                Root::Node(cell) => (0_u8, Face { cell, side: 0 }),
                Root::Face(face) => (1, face),
                Root::Cell(cell) => (2, Face { cell, side: 0 }),
            };
            cursor.count(&mut kind);
            cursor.face(&mut face);
            *root =
                [Root::Node(face.cell), Root::Face(face), Root::Cell(face.cell)][usize::from(kind.min(2))];
        });
        let (old, mut points) = (&self.mesh, self.mesh.points().to_vec());
        let mut cells =
            Vec::from_iter((0..old.cells()).map(|cell| (old.number(cell), old.corners(cell).to_vec())));
        archive.rows("mesh/descent/points", &mut points, |cursor, point| cursor.vectors([point]));
        let mut mesh = Mesh::with_points(points);
        archive.rows("mesh/descent/elements", &mut cells, |cursor, (number, corners)| {
            cursor.count(number);
            cursor.items(corners, |cursor, node| cursor.count(node));
            let fits = |kind: &CellKind| (kind.dimension(), kind.corners()) == (dimension, corners.len());
            CellKind::ALL.into_iter().find(fits).inspect(|&kind| _ = mesh.add_cell(kind, corners, *number));
        });
        self.mesh = Arc::new(mesh);
    }
}

impl Root {
    /// Whether it belongs with the nodes of the user's mesh that a set `has`, which may have been picked from `faces`.
    #[inline]
    pub fn is_among(self, mesh: &Mesh, has: impl Fn(u32) -> bool, faces: &[Face]) -> bool {
        match self {
            Self::Node(node) => has(node),
            Self::Face(face) => {
                mesh.face_nodes(face).all(has) && (faces.is_empty() || faces.binary_search(&face).is_ok())
            }
            Self::Cell(cell) => faces.is_empty() && mesh.corners(cell as usize).iter().copied().all(has),
        }
    }
}

impl Model {
    fn is_remeshed(&self, cell: u32) -> bool {
        self.parts[self.part_of(cell as usize)].remeshing.is_some()
    }

    fn remeshed_cells(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().filter(|part| part.remeshing.is_some()).flat_map(|part| part.cells.clone())
    }

    fn remeshed_outline(&self) -> Vec<Face> {
        let nodes = Vec::from_iter(self.remeshed_cells().flat_map(|cell| self.mesh.corners(cell)).copied());
        if nodes.is_empty() { Vec::new() } else { self.mesh.boundary_among(&nodes) }
    }

    /// Those of some nodes that a new mesh has nothing in place of, each with a cell: they lie inside a part that is remeshed,
    /// and in no cell that has all its corners among them.
    pub fn stray_nodes(&self, nodes: &[u32]) -> BTreeMap<u32, usize> {
        let (mesh, mut strays) = (&*self.mesh, BTreeMap::new());
        let members =
            |cell: usize| mesh.corners(cell).iter().filter(|node| nodes.binary_search(node).is_ok());
        let is_whole = |&cell: &usize| members(cell).count() == mesh.corners(cell).len();
        for cell in self.remeshed_cells().filter(|cell| !is_whole(cell)) {
            strays.extend(members(cell).map(|&node| (node, cell)));
        }
        if !strays.is_empty() {
            let outer = self.remeshed_outline().into_iter().flat_map(|face| mesh.face_nodes(face));
            let held = self.remeshed_cells().filter(is_whole).flat_map(|cell| mesh.corners(cell)).copied();
            outer.chain(held).for_each(|node| _ = strays.remove(&node));
        }
        strays
    }

    /// The same problem on another mesh.
    pub(crate) fn descended(&self, provenance: &Provenance) -> Self {
        let (mesh, starts) = (&*provenance.mesh, &provenance.starts);
        let part = |(index, (part, &end)): (usize, (&Part, _))| Part {
            cells: index.checked_sub(1).map_or(0, |before| provenance.part_ends[before])..end,
            ..part.clone()
        };
        let parts = Vec::from_iter(self.parts.iter().zip(&provenance.part_ends).enumerate().map(part));
        let nodes_of = |nodes: &[u32], faces: &[Face]| {
            let mut is_member = vec![false; self.mesh.points().len()];
            nodes.iter().for_each(|&node| is_member[node as usize] = true);
            let has = |node: u32| is_member[node as usize];
            let members =
                (0..).zip(&provenance.nodes).filter(|(_, root)| root.is_among(&self.mesh, has, faces));
            Vec::from_iter(members.map(|member| member.0))
        };
        let kept_faces = |faces: &[Face]| {
            let moved = |face: &Face| {
                let part = self.part_of(face.cell as usize);
                Face {
                    cell: face.cell - self.parts[part].cells.start as u32 + parts[part].cells.start as u32,
                    ..*face
                }
            };
            Vec::from_iter(faces.iter().filter(|face| !self.is_remeshed(face.cell)).map(moved))
        };
        let with_new_faces = |mut faces: Vec<Face>, belongs: &dyn Fn([Face; 2]) -> bool| {
            faces.extend(provenance.faces.iter().filter(|&&pair| belongs(pair)).map(|pair| pair[0]));
            faces.sort_unstable();
            faces
        };
        let faces_of = |faces: &[Face]| {
            with_new_faces(kept_faces(faces), &|[_, root]| faces.binary_search(&root).is_ok())
        };
        let nearest_cell = |cell: usize, to: Vector| {
            let distance = |&cell: &usize| {
                (mesh.corners(cell).iter().map(|&node| starts[node as usize] - to).sum::<Vector>()).norm()
            };
            parts[self.part_of(cell)].cells.clone().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };

        let set = |(set, axis, drive): &(NodeSet, usize, Drive)| {
            (NodeSet { nodes: nodes_of(&set.nodes, &set.faces), faces: Vec::new() }, *axis, *drive)
        };
        let (driven, mut drives) =
            (Vec::from_iter(self.driven.iter().map(set)), BTreeMap::<u32, [Drive; 3]>::new());
        for (set, axis, drive) in &driven {
            set.nodes.iter().for_each(|&node| drives.entry(node).or_default()[*axis] = *drive);
        }
        let is_on_axis =
            |node: u32| self.geometry == Geometry::Axisymmetric && mesh.points()[node as usize].x == 0.0;
        let rings =
            parts.iter().filter(|part| self.geometry == Geometry::Axisymmetric && part.kernels[0].is_rigid());
        let in_rings = rings.flat_map(|part| part.cells.clone()).flat_map(|cell| mesh.corners(cell)).copied();
        for node in (0..starts.len() as u32).filter(|&node| is_on_axis(node)).chain(in_rings) {
            drives.entry(node).or_default()[0] = Drive::Fixed;
        }

        let force = |load: &Force| {
            let spread = match &load.spread {
                Spread::Volume(nodes) => Spread::Volume(nodes_of(nodes, &[])),
                Spread::Surface(faces) => Spread::Surface(faces_of(faces)),
                // A node that has split does not get a greater share.
                Spread::Points(nodes) => {
                    let first =
                        |&node: &u32| provenance.nodes.iter().position(|&root| root == Root::Node(node));
                    Spread::Points(nodes.iter().filter_map(first).map(|node| node as u32).collect())
                }
            };
            Force { spread, value: load.value, curve: load.curve.clone() }
        };
        let contact = |contact: &ContactModel| ContactModel {
            rules: contact.rules.clone(),
            faces: with_new_faces(kept_faces(&contact.faces), &|[face, _]| {
                !mesh.face_nodes(face).all(is_on_axis)
            }),
            ties: contact.ties.iter().map(|sides| sides.each_ref().map(|faces| kept_faces(faces))).collect(),
        };
        // What a probe would lose is replaced by what has started nearest to it.
        let probe = |probe: &Probe| {
            let mut members = Vec::new();
            if let ProbeField::Node(..) = probe.field {
                let stand_in = |(node, cell): (u32, usize)| {
                    let start = self.mesh.points()[node as usize];
                    let distance = |&node: &u32| (starts[node as usize] - start).norm();
                    let corners = mesh.corners(nearest_cell(cell, start)?).iter().copied();
                    corners.min_by(|a, b| distance(a).total_cmp(&distance(b)))
                };
                members = nodes_of(&probe.members, &probe.faces);
                members.extend(self.stray_nodes(&probe.members).into_iter().filter_map(stand_in));
            } else {
                let cells = (0..)
                    .zip(&provenance.cells)
                    .filter(|(_, root)| probe.members.binary_search(root).is_ok());
                members.extend(cells.map(|cell| cell.0));
                let lost = if members.is_empty() { &probe.members[..] } else { &[] };
                let stand_in = |&cell: &u32| nearest_cell(cell as usize, self.mesh.centre(cell as usize));
                members.extend(lost.iter().filter_map(stand_in).map(|cell| cell as u32));
            }
            members.sort_unstable();
            members.dedup();
            Probe { members, faces: Vec::new(), ..probe.clone() }
        };
        Self {
            mesh: Arc::clone(&provenance.mesh),
            drives,
            driven,
            motions: self.motions.clone(),
            pressures: self
                .pressures
                .iter()
                .map(|load| Pressure { faces: faces_of(&load.faces), ..load.clone() })
                .collect(),
            forces: self.forces.iter().map(force).collect(),
            non_reflecting: faces_of(&self.non_reflecting),
            walls: self.walls.clone(),
            contact: self.contact.as_ref().map(contact),
            probes: self.probes.iter().map(probe).collect(),
            parts,
            adaptivity: None,
            initial_field: None,
            topology_state: Default::default(),
            ..*self
        }
    }
}
