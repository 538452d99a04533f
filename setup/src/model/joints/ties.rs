//! A `[[tie]]` with shells or beams on either side. Each node of one side is joined to its foot on the other.

use super::{
    Joined,
    search::{Faces, Foot, direction_of, seat_at, size_of},
};
use crate::{
    input::value::Value,
    model::{Context, loads::is_rigid, parts::Assembly, selection::Selection},
};
use brunt_engine::{Joint, JointKind, Seat};
use brunt_mesh::{CellKind, Face, Mesh, Vector};
use std::collections::BTreeMap;

/// The two sides may be apart by this share of a face, besides their thickness.
const GAP: f64 = 0.1;

/// A shell lies on a surface, and does not stand on it, if the cosine between their normals is above this.
const LYING: f64 = 0.7;

/// Whether a tie has such a side.
pub fn is_structural(table: &Value, assembly: &Assembly) -> bool {
    let names = ["on", "to"].map(|key| table.text(key).and_then(|own| own.split('.').next()));
    assembly
        .parts
        .iter()
        .zip(&assembly.pieces)
        .any(|(part, piece)| piece.mesh.is_structural() && names.contains(&Some(&part.name)))
}

struct Side<'a> {
    mesh: &'a Mesh,
    faces: Faces<'a>,
    /// The selected nodes, each with the faces around it.
    nodes: BTreeMap<u32, Vec<Face>>,
    /// Whether only an edge or an end of its shells or beams is selected.
    is_edge: bool,
    is_solid: bool,
    is_rigid: bool,
}

impl<'a> Side<'a> {
    fn of(table: &Value, key: &str, assembly: &'a Assembly, context: &mut Context) -> Option<Self> {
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
        let faces = Faces::new(mesh, faces, |face| reach_of(mesh, face));
        Some(Self { mesh, faces, nodes, is_edge, is_solid, is_rigid: is_rigid(&assembly.parts[part]) })
    }

    /// Its nodes that lie against the `other` side, with their feet there. One that only just misses the rim of a lap does not.
    fn feet_on(&self, other: &Self, rim: &[bool]) -> Vec<(u32, Foot)> {
        let mesh = self.mesh;
        let foot = |(&node, faces): (&u32, &Vec<Face>)| {
            let radius = 0.5 * mesh.thickness(faces[0].cell as usize);
            let foot = *other.faces.feet(mesh.points()[node as usize], radius).first()?;
            let (direction, gap) =
                (direction_of(mesh, foot.face), GAP * size_of(mesh, foot.face).min(size_of(mesh, faces[0])));
            let is_line = mesh.kind(foot.face.cell as usize) == CellKind::Line;
            let beside =
                if is_line { foot.way.dot(&direction).abs() } else { foot.way.cross(&direction).norm() };
            let is_near = foot.way.norm() <= radius + reach_of(mesh, foot.face);
            (is_near && beside <= gap + if rim[node as usize] { radius } else { 0.0 }).then_some((node, foot))
        };
        self.nodes.iter().filter_map(foot).collect()
    }

    /// Whether a node's shell or beam would turn on the other side as on a hinge, if it were only pinned there.
    fn stands(&self, node: u32, foot: &Foot) -> bool {
        let is_steep = |&face: &Face| {
            !self.mesh.kind(face.cell as usize).is_shell()
                || direction_of(self.mesh, face).dot(&direction_of(self.mesh, foot.face)).abs() < LYING
        };
        !self.is_solid && self.nodes[&node].iter().all(is_steep)
    }

    /// The points of a `solid` that the cross-section at a node stands on, so that a finer mesh there bears it evenly.
    fn footprint(&self, node: u32, solid: &Self, feet: &[(u32, Foot)]) -> Vec<Seat> {
        let (mesh, faces) = (self.mesh, &self.nodes[&node]);
        let (point, radius) = (mesh.points()[node as usize], 0.5 * mesh.thickness(faces[0].cell as usize));
        let (direction, mut places) = (direction_of(mesh, faces[0]), Vec::new());
        let levels = [-0.8, -0.4, 0.0, 0.4, 0.8].map(|level| level * radius);
        if mesh.kind(faces[0].cell as usize).is_shell() {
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
            places.extend(along.chain([point]).flat_map(|own| levels.map(|level| own + direction * level)));
        } else {
            let first = direction.cross(&Vector::ith(direction.iamin(), 1.0)).normalize();
            places.extend(
                levels
                    .into_iter()
                    .flat_map(|y| levels.map(|z| point + first * y + direction.cross(&first) * z)),
            );
        }
        let found = Vec::from_iter(
            places.into_iter().filter_map(|place| solid.faces.feet(place, 2.0 * radius).first().copied()),
        );
        let mut seats = BTreeMap::<u32, [f64; 8]>::new();
        for Seat { cell, weights } in found.iter().map(|foot| foot.seat(mesh, 1.0 / found.len() as f64)) {
            seats.entry(cell).or_default().iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight);
        }
        seats.into_iter().map(|(cell, weights)| Seat { cell, weights }).collect()
    }

    /// Contact leaves out each node that lies against the `other` side, with the faces that its own could touch there.
    fn add_kin(&self, other: &Self, feet: &[(u32, Foot)], kin: &mut Vec<[u32; 2]>) {
        for (node, _) in feet {
            let face = self.nodes[node][0];
            let reach = 0.5 * (self.mesh.thickness(face.cell as usize) + size_of(self.mesh, face));
            for foot in other.faces.feet(self.mesh.points()[*node as usize], reach) {
                kin.extend(self.mesh.face_nodes(foot.face).map(|corner| [*node, corner]));
            }
        }
    }
}

fn reach_of(mesh: &Mesh, face: Face) -> f64 {
    0.5 * mesh.thickness(face.cell as usize) + GAP * size_of(mesh, face)
}

pub fn add(table: &Value, assembly: &Assembly, joined: &mut Joined, context: &mut Context) -> Option<()> {
    let [on, to] = ["on", "to"].map(|key| Side::of(table, key, assembly, context));
    if table.get("stages").is_some() {
        return context
            .diagnostics
            .refuse(table.span_of("stages"), "a tie of shells or beams cannot have `stages`");
    }
    let (sides, mesh, rim) = ([on?, to?], &assembly.mesh, assembly.mesh.rim());
    let feet = [0, 1].map(|own| sides[own].feet_on(&sides[1 - own], &rim));
    // The finer side follows the coarser, unless only the other way round holds an edge against turning or a body of its own.
    let claim = |&own: &usize| {
        let stands =
            sides[1 - own].is_solid && feet[own].iter().any(|(node, foot)| sides[own].stands(*node, foot));
        (
            !feet[own].is_empty(),
            stands,
            !sides[own].is_rigid,
            sides[own].is_edge && !sides[1 - own].is_edge,
            feet[own].len(),
        )
    };
    let first = [1, 0].into_iter().max_by_key(claim)?;
    let (own, other, before) = (&sides[first], &sides[1 - first], joined.joints.len());
    for (node, foot) in
        feet[first].iter().filter(|(node, foot)| !mesh.corners(foot.face.cell as usize).contains(node))
    {
        let stands = other.is_solid && own.stands(*node, foot);
        let footprint = if stands { own.footprint(*node, other, &feet[first]) } else { Vec::new() };
        let seats = if footprint.is_empty() { vec![foot.seat(mesh, 1.0)] } else { footprint };
        let kind =
            if stands || !own.is_solid && !other.is_solid { JointKind::Clamped } else { JointKind::Pinned };
        joined
            .joints
            .push(Joint { sides: [vec![seat_at(mesh, own.nodes[node][0].cell, *node)], seats], kind });
    }
    if joined.joints.len() == before {
        let error = context
            .diagnostics
            .error(table.span, "this tie needs two different surfaces or edges that lie against each other");
        error.help("they may be apart by their thickness and a tenth of a face at most");
    }
    (0..2).for_each(|own| sides[own].add_kin(&sides[1 - own], &feet[own], &mut joined.kin));
    Some(())
}
