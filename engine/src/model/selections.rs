//! The nodes and faces that supports, loads and probes act on. A new mesh must carry each of them over, and must keep the nodes
//! where one ends.

use crate::{
    Body, ContactModel, Drive, DrivenSet, Force, HeatLoad, HeatSupply, Interference, Loading, Model, NodeSet,
    Preload, Pressure, Probe, ProbeField, Spread, Spring, TiedFaces,
};
use brunt_mesh::{Face, Geometry, Mesh, Vector};
use std::collections::BTreeMap;

/// Finds on a new mesh what was selected on the user's. Every list is sorted, and none has a hanging node.
pub(crate) trait Carrier {
    /// The nodes of a region, which may have been picked from `faces`.
    fn nodes(&self, nodes: &[u32], faces: &[Face]) -> Vec<u32>;
    /// Single nodes, whose number must not change.
    fn points(&self, nodes: &[u32]) -> Vec<u32>;
    fn faces(&self, faces: &[Face]) -> Vec<Face>;
    /// All faces that take part in contact, given those of the user's mesh.
    fn outer_faces(&self, faces: &[Face]) -> Vec<Face>;
    /// The cells that come from some sorted ones, rising, each with the place of that among them.
    fn cells(&self, cells: &[u32]) -> Vec<(u32, usize)>;
    /// The nodes or the cells of a probe.
    fn members(&self, probe: &Probe) -> Vec<u32>;
}

/// What one support, load or probe acts on.
#[derive(Clone, Copy)]
pub(crate) enum Selection<'a> {
    /// The nodes of a region, and the faces that they were picked from, if any.
    Nodes {
        nodes: &'a [u32],
        faces: &'a [Face],
    },
    Points(&'a [u32]),
    Faces(&'a [Face]),
}

impl Spread {
    fn carried(&self, carrier: &impl Carrier) -> Self {
        match self {
            Self::Volume(nodes) => Self::Volume(carrier.nodes(nodes, &[])),
            Self::Surface(faces) => Self::Surface(carrier.faces(faces)),
            Self::Points(nodes) => Self::Points(carrier.points(nodes)),
            Self::Edges(_) => self.clone(),
        }
    }

    /// About where the resultant acts on the user's mesh.
    pub fn centre(&self, mesh: &Mesh, geometry: Geometry) -> Vector {
        let point = |node: u32| mesh.points()[node as usize];
        let sum: nalgebra::Vector4<f64> = match self {
            Self::Volume(nodes) | Self::Points(nodes) => {
                nodes.iter().map(|&node| point(node).push(1.0)).sum()
            }
            Self::Edges(edges) => edges
                .iter()
                .map(|&[a, b]| (point(a) + point(b)).push(2.0) * (point(a) - point(b)).norm())
                .sum(),
            Self::Surface(faces) => faces
                .iter()
                .map(|&face| {
                    let points = Vec::from_iter(mesh.face_nodes(face).map(point));
                    let shares = points.iter().zip(geometry.face_shares(&points));
                    shares.map(|(point, area)| point.push(1.0) * area.norm()).sum::<nalgebra::Vector4<f64>>()
                })
                .sum(),
        };
        sum.xyz() / sum.w
    }

    pub(crate) fn is_empty(&self) -> bool {
        match self {
            Self::Volume(nodes) | Self::Points(nodes) => nodes.is_empty(),
            Self::Surface(faces) => faces.is_empty(),
            Self::Edges(edges) => edges.is_empty(),
        }
    }

    fn selection(&self) -> Selection<'_> {
        match self {
            Self::Volume(nodes) => Selection::Nodes { nodes, faces: &[] },
            Self::Surface(faces) => Selection::Faces(faces),
            Self::Points(nodes) => Selection::Points(nodes),
            Self::Edges(edges) => Selection::Points(edges.as_flattened()),
        }
    }
}

impl HeatSupply {
    fn carried(&self, carrier: &impl Carrier) -> Self {
        match self {
            Self::Temperature(set, value) => Self::Temperature(
                NodeSet { nodes: carrier.nodes(&set.nodes, &set.faces), faces: Vec::new() },
                value.clone(),
            ),
            Self::Flux(faces, value) => Self::Flux(carrier.faces(faces), *value),
            &Self::Convection { ref faces, coefficient, ambient } => {
                Self::Convection { faces: carrier.faces(faces), coefficient, ambient }
            }
            Self::Source(cells, value) => {
                Self::Source(carrier.cells(cells).into_iter().map(|own| own.0).collect(), *value)
            }
        }
    }

    fn selection(&self) -> Option<Selection<'_>> {
        match self {
            Self::Temperature(NodeSet { nodes, faces }, _) => Some(Selection::Nodes { nodes, faces }),
            Self::Flux(faces, _) | Self::Convection { faces, .. } => Some(Selection::Faces(faces)),
            Self::Source(..) => None,
        }
    }
}

impl Model {
    /// The same problem for a `body` on another mesh.
    pub(crate) fn carried(&self, body: Body, carrier: &impl Carrier) -> Self {
        let loading = &self.loading;
        let driven = |DrivenSet { set, axis, drive, stages }: &DrivenSet| DrivenSet {
            set: NodeSet { nodes: carrier.nodes(&set.nodes, &set.faces), faces: Vec::new() },
            axis: *axis,
            drive: *drive,
            stages: *stages,
        };
        let pressure = |load: &Pressure| Pressure { faces: carrier.faces(&load.faces), ..load.clone() };
        let force = |load: &Force| Force { spread: load.spread.carried(carrier), ..load.clone() };
        let contact = |contact: &ContactModel| ContactModel {
            rules: contact.rules.clone(),
            faces: carrier.outer_faces(&contact.faces),
            ties: contact
                .ties
                .iter()
                .map(|tie| TiedFaces { sides: tie.sides.each_ref().map(|side| carrier.faces(side)), ..*tie })
                .collect(),
        };
        let probe =
            |probe: &Probe| Probe { members: carrier.members(probe), faces: Vec::new(), ..probe.clone() };
        let spring =
            |own: &Spring| Spring { ends: own.ends.iter().map(|end| end.carried(carrier)).collect(), ..*own };
        let preload = |own: &Preload| Preload {
            cells: carrier.cells(&own.cells).into_iter().map(|own| own.0).collect(),
            ..own.clone()
        };
        let heat_load =
            |own: &HeatLoad| HeatLoad { supply: own.supply.carried(carrier), timing: own.timing.clone() };
        let Interference { cells, strains } = &loading.interference;
        let (cells, strains) =
            carrier.cells(cells).into_iter().map(|(cell, place)| (cell, strains[place])).unzip();
        let driven = Vec::from_iter(loading.driven.iter().map(driven));
        let loading = Loading {
            gravity: loading.gravity,
            drives: drives(&body, &driven, self.present()),
            driven,
            motions: loading.motions.clone(),
            pressures: loading.pressures.iter().map(pressure).collect(),
            forces: loading.forces.iter().map(force).collect(),
            rotations: loading.rotations.clone(),
            torques: loading.torques.iter().map(force).collect(),
            springs: loading.springs.iter().map(spring).collect(),
            preloads: loading.preloads.iter().map(preload).collect(),
            interference: Interference { cells, strains },
            non_reflecting: carrier.faces(&loading.non_reflecting),
            walls: loading.walls.clone(),
            contact: loading.contact.as_ref().map(contact),
            heat: loading.heat.as_ref().map(|loads| loads.iter().map(heat_load).collect()),
            time: loading.time,
        };
        Self {
            body,
            loading,
            probes: self.probes.iter().map(probe).collect(),
            adaptivity: self.adaptivity.clone(),
            stages: self.stages.clone(),
            course: self.course.clone(),
            ..*self
        }
    }

    /// Gives the newest node of the mesh what acts on the one that it is a `copy` of. A force on single nodes stays with that one.
    pub(crate) fn select_copy(&mut self, [copy, origin]: [u32; 2]) {
        // Every member is named, so that a new one cannot be forgotten here.
        let Loading {
            driven,
            drives,
            heat,
            forces,
            torques,
            springs,
            rotations: _,
            preloads: _,
            interference: _,
            pressures: _,
            non_reflecting: _,
            gravity: _,
            motions: _,
            walls: _,
            contact: _,
            time: _,
        } = &mut self.loading;
        let spreads = forces.iter_mut().chain(torques).map(|load| &mut load.spread);
        let of_forces =
            spreads.chain(springs.iter_mut().flat_map(|spring| &mut spring.ends)).filter_map(|spread| {
                match spread {
                    Spread::Volume(nodes) => Some(nodes),
                    Spread::Surface(_) | Spread::Points(_) | Spread::Edges(_) => None,
                }
            });
        let probes = self.probes.iter_mut().filter(|probe| matches!(probe.field, ProbeField::Node(..)));
        let held = heat.iter_mut().flatten().filter_map(|load| match &mut load.supply {
            HeatSupply::Temperature(set, _) => Some(&mut set.nodes),
            _ => None,
        });
        let sets = driven.iter_mut().map(|own| &mut own.set.nodes).chain(of_forces).chain(held);
        for nodes in sets.chain(probes.map(|probe| &mut probe.members)) {
            nodes.extend(nodes.binary_search(&origin).is_ok().then_some(copy));
        }
        drives.extend(drives.get(&origin).copied().map(|own| (copy, own)));
    }

    /// The nodes that its probes read.
    pub(crate) fn probe_selections(&self) -> Vec<Selection<'_>> {
        let of_nodes = self.probes.iter().filter(|probe| matches!(probe.field, ProbeField::Node(..)));
        of_nodes.map(|probe| Selection::Nodes { nodes: &probe.members, faces: &probe.faces }).collect()
    }
}

impl Loading {
    /// What its supports, motions and loads act on.
    pub(crate) fn selections(&self) -> Vec<Selection<'_>> {
        // Every member is named, so that a new one cannot be forgotten here.
        let Self {
            driven,
            heat,
            pressures,
            forces: _,
            torques: _,
            springs: _,
            rotations: _,
            preloads: _,
            interference: _,
            non_reflecting,
            gravity: _,
            drives: _,
            motions: _,
            walls: _,
            contact: _,
            time: _,
        } = self;
        let mut all = vec![Selection::Faces(non_reflecting)];
        all.extend(
            driven.iter().map(|own| Selection::Nodes { nodes: &own.set.nodes, faces: &own.set.faces }),
        );
        all.extend(pressures.iter().map(|load| Selection::Faces(&load.faces)));
        all.extend(self.spreads().map(Spread::selection));
        all.extend(heat.iter().flatten().filter_map(|load| load.supply.selection()));
        all
    }

    /// The nodes of each support, motion and load that acts on nodes and not on faces.
    pub fn node_sets(&self) -> impl Iterator<Item = &[u32]> {
        self.selections().into_iter().filter_map(|selection| match selection {
            Selection::Nodes { nodes, .. } | Selection::Points(nodes) => Some(nodes),
            Selection::Faces(_) => None,
        })
    }

    /// Whether any load acts on a selection. Supports, motions and gravity do not count.
    pub fn has_loads(&self) -> bool {
        let has_wall_loads =
            self.walls.iter().any(|wall| !wall.forces.is_empty() || !wall.torques.is_empty());
        self.pressures.len() + self.forces.len() + self.torques.len() + self.preloads.len() > 0
            || has_wall_loads
    }
}

/// What drives each node in a stage. In an axisymmetric model, nodes on the axis and those of rigid rings cannot change their radius.
pub(super) fn drives(body: &Body, driven: &[DrivenSet], stage: usize) -> BTreeMap<u32, [Drive; 3]> {
    let mut drives = BTreeMap::<u32, [Drive; 3]>::new();
    for DrivenSet { set, axis, drive, .. } in
        driven.iter().filter(|own| own.stages.contains(stage) && own.axis < 3)
    {
        set.nodes.iter().for_each(|&node| drives.entry(node).or_default()[*axis] = *drive);
    }
    if body.geometry == Geometry::Axisymmetric {
        let on_axis = (0..body.mesh.points().len() as u32).filter(|&node| body.is_on_axis(node));
        let rings = body.parts.iter().filter(|part| part.kernels[0].is_rigid());
        let in_rings = body.nodes_of(rings.flat_map(|part| part.cells.start as u32..part.cells.end as u32));
        for node in on_axis.chain(in_rings).filter(|&node| body.mesh.hanging_at(node).is_none()) {
            drives.entry(node).or_default()[0] = Drive::Fixed;
        }
    }
    for part in body.parts.iter().filter(|part| part.is_absent) {
        body.nodes_of(part.cells.start as u32..part.cells.end as u32)
            .for_each(|node| _ = drives.remove(&node));
    }
    drives
}
