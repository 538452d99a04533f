//! One side of a tie: which of its nodes lie against the other, and on what they bear.

use super::means::mean;
use crate::{
    input::value::Value,
    model::{
        Context,
        joints::search::{Faces, Foot, direction_of, size_of},
        loads::is_rigid,
        parts::{self, Assembly},
        sections,
        selection::Selection,
    },
};
use brunt_elements::kernel::Section;
use brunt_engine::Seat;
use brunt_mesh::{CellKind, Face, Mesh, Vector};
use std::collections::BTreeMap;

/// The two sides may be apart by this share of a face, besides their thickness.
const GAP: f64 = 0.1;

/// A shell lies on a surface, and does not stand on it, if the cosine between their normals is above this.
const LYING: f64 = 0.7;

pub struct Side<'a> {
    mesh: &'a Mesh,
    faces: Faces<'a>,
    /// The selected nodes, each with the faces around it.
    pub nodes: BTreeMap<u32, Vec<Face>>,
    /// Whether only an edge or an end of its shells or beams is selected.
    pub is_edge: bool,
    pub is_solid: bool,
    /// Of beams: half the width and the height of their section, and the direction of the latter.
    section: Option<([f64; 2], Vector)>,
    pub is_rigid: bool,
    pub cracks: bool,
    /// The shear modulus times the cube of the thickness, which for a solid is that of a cell. It is infinite for a rigid part.
    pub stiffness: f64,
}

impl<'a> Side<'a> {
    pub fn of(
        file: &Value,
        table: &Value,
        key: &str,
        assembly: &'a Assembly,
        context: &mut Context,
    ) -> Option<Self> {
        let (selection, mesh) = (Selection::named(table, key, assembly, context)?, &assembly.mesh);
        let (part, selected) = (*selection.parts().first()?, selection.nodes(context)?);
        let is_solid = !assembly.pieces[part].mesh.is_structural();
        let faces = if is_solid {
            selection.faces(context)?
        } else {
            selection.all_cells().into_iter().map(|cell| Face { cell, side: 0 }).collect()
        };
        let (mut nodes, is_selected) =
            (BTreeMap::<u32, Vec<Face>>::new(), |node: &u32| selected.binary_search(node).is_ok());
        for &face in &faces {
            mesh.face_nodes(face)
                .filter(is_selected)
                .for_each(|node| nodes.entry(node).or_default().push(face));
        }
        let is_edge = !faces.iter().any(|&face| mesh.face_nodes(face).all(|node| is_selected(&node)));
        let (is_rigid, kernel) = (is_rigid(&assembly.parts[part]), assembly.parts[part].kernels.first()?);
        let (first, cell) = faces.first().map(|&face| (face, face.cell as usize))?;
        let thickness =
            if is_solid { mesh.volume(cell) / mesh.face_area(first).norm() } else { mesh.thickness(cell) };
        let section = section_of(file.get("part")?.get(&assembly.parts[part].name)?);
        let cube = if is_rigid { f64::INFINITY } else { thickness.powi(3) };
        let (faces, stiffness) = (
            Faces::new(mesh, faces, |face| radius_of(mesh, section, face) + GAP * size_of(mesh, face)),
            cube * kernel.density() * kernel.wave_speeds()[1].powi(2),
        );
        Some(Self {
            mesh,
            faces,
            nodes,
            is_edge,
            is_solid,
            section,
            is_rigid,
            cracks: assembly.parts[part].cracking.is_some(),
            stiffness,
        })
    }

    /// Its nodes that lie against the `other` side, with their feet there. One that only just misses the rim of a lap does not.
    pub fn feet_on(&self, other: &Self, rim: &[bool]) -> Vec<(u32, Foot)> {
        let mesh = self.mesh;
        let foot = |(&node, faces): (&u32, &Vec<Face>)| {
            let radius = radius_of(mesh, self.section, faces[0]);
            let foot = *other.faces.feet(mesh.points()[node as usize], radius).first()?;
            let (direction, gap) =
                (direction_of(mesh, foot.face), GAP * size_of(mesh, foot.face).min(size_of(mesh, faces[0])));
            let is_line = mesh.kind(foot.face.cell as usize) == CellKind::Line;
            let beside =
                if is_line { foot.way.dot(&direction).abs() } else { foot.way.cross(&direction).norm() };
            let is_near = foot.way.norm()
                <= radius + radius_of(mesh, other.section, foot.face) + GAP * size_of(mesh, foot.face);
            (is_near && beside <= gap + if rim[node as usize] { radius } else { 0.0 }).then_some((node, foot))
        };
        self.nodes.iter().filter_map(foot).collect()
    }

    /// Whether a node's shell or beam would turn on the other side as on a hinge, if it were only pinned there.
    pub fn stands(&self, node: u32, foot: &Foot) -> bool {
        let is_steep = |&face: &Face| {
            !self.mesh.kind(face.cell as usize).is_shell()
                || direction_of(self.mesh, face).dot(&direction_of(self.mesh, foot.face)).abs() < LYING
        };
        !self.is_solid && self.nodes[&node].iter().all(is_steep)
    }

    /// Whether a node is the end of a beam that stands on the `other` side, and does not lie along it.
    pub fn is_post(&self, node: u32, other: &Self, feet: &[(u32, Foot)]) -> bool {
        let is_tied = |corner: &u32| feet.binary_search_by_key(corner, |own| own.0).is_ok();
        let is_end = matches!(self.nodes[&node][..], [face] if !self.mesh.corners(face.cell as usize).iter().all(is_tied));
        is_end && self.section.is_some() && other.section.is_none()
    }

    /// The points of the `other` side that the cross-section at a node stands on, so that a finer mesh there bears it evenly.
    pub fn footprint(&self, node: u32, other: &Self, feet: &[(u32, Foot)]) -> Vec<Seat> {
        let (mesh, faces) = (self.mesh, &self.nodes[&node]);
        let (point, radius) = (mesh.points()[node as usize], radius_of(mesh, self.section, faces[0]));
        let (direction, mut places) = (direction_of(mesh, faces[0]), Vec::new());
        let levels = [-0.8, -0.4, 0.0, 0.4, 0.8];
        if let Some(([width, height], up)) = self.section {
            let across = |up: Vector| up.cross(&direction).try_normalize(1e-3 * up.norm());
            let first = across(up).or(across(Vector::ith(direction.iamin(), 1.0))).unwrap_or_default();
            let second = direction.cross(&first);
            places.extend(
                levels
                    .into_iter()
                    .flat_map(|y| levels.map(|z| point + first * (y * width) + second * (z * height))),
            );
        } else {
            let edges = faces
                .iter()
                .flat_map(|face| mesh.edges(face.cell as usize))
                .filter(|ends| ends.contains(&node));
            let others = edges
                .map(|[a, b]| a ^ b ^ node)
                .filter(|other| feet.binary_search_by_key(other, |own| own.0).is_ok());
            let along = others.flat_map(|other| {
                [0.15, 0.3, 0.45].map(|share| point.lerp(&mesh.points()[other as usize], share))
            });
            places.extend(
                along.chain([point]).flat_map(|own| levels.map(|level| own + direction * (level * radius))),
            );
        }
        let found = Vec::from_iter(
            places.into_iter().filter_map(|place| other.faces.feet(place, 2.0 * radius).first().copied()),
        );
        mean(found.iter().map(|foot| (foot.seat(mesh), 1.0)))
    }

    /// Contact leaves out each node that lies against the `other` side, with the faces that its own could touch there.
    pub fn add_kin(&self, other: &Self, feet: &[(u32, Foot)], kin: &mut Vec<[u32; 2]>) {
        for (node, _) in feet {
            let face = self.nodes[node][0];
            let reach = 0.5 * (self.mesh.thickness(face.cell as usize) + size_of(self.mesh, face));
            for foot in other.faces.feet(self.mesh.points()[*node as usize], reach) {
                kin.extend(self.mesh.face_nodes(foot.face).map(|corner| [*node, corner]));
            }
        }
    }
}

/// See [`Side::section`].
fn section_of(part: &Value) -> Option<([f64; 2], Vector)> {
    let (section, up) = sections::of(part)?;
    let halves = match section {
        Section::Shell(_) => return None,
        Section::Round([_, outer]) => [outer; 2],
        Section::Rectangle(sides) => sides.map(|side| 0.5 * side),
    };
    Some((halves, parts::rotation(part) * up))
}

/// How far a shell or a beam reaches from its nodes.
fn radius_of(mesh: &Mesh, section: Option<([f64; 2], Vector)>, face: Face) -> f64 {
    section.map_or(0.5 * mesh.thickness(face.cell as usize), |own| own.0[0].max(own.0[1]))
}
