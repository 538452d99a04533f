//! A `[[tie]]` with shells or beams on either side. Each node of one side is joined to its foot on the other.
//!
//! A fine mesh that had to follow the kinks of a coarse one would lock. So unless it is much the softer, only the means of its joints hold,
//! weighted by the shape function of each node of the coarse one, as in a mortar method.

use super::{
    Joined,
    search::{Faces, Foot, direction_of, seat_at, size_of},
};
use crate::{
    input::value::Value,
    model::{
        Context,
        loads::is_rigid,
        parts::{self, Assembly},
        sections,
        selection::Selection,
    },
};
use brunt_elements::kernel::Section;
use brunt_engine::{Joint, JointKind, Seat};
use brunt_mesh::{CellKind, Face, Mesh, Stars, Vector};
use std::collections::BTreeMap;

/// The two sides may be apart by this share of a face, besides their thickness.
const GAP: f64 = 0.1;

/// A shell lies on a surface, and does not stand on it, if the cosine between their normals is above this.
const LYING: f64 = 0.7;

/// A side is much the softer below this share of the other's stiffness in bending.
const SOFT: f64 = 0.1;

/// A node of the coarse side has no joint of its own if the weights of the fine side's nodes at it add up to less than this.
const LEAST_WEIGHT: f64 = 0.2;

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
    /// Of beams: half the width and the height of their section, and the direction of the latter.
    section: Option<([f64; 2], Vector)>,
    is_rigid: bool,
    cracks: bool,
    /// The shear modulus times the cube of the thickness, which for a solid is that of a cell. It is infinite for a rigid part.
    stiffness: f64,
}

impl<'a> Side<'a> {
    fn of(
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
    fn feet_on(&self, other: &Self, rim: &[bool]) -> Vec<(u32, Foot)> {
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
    fn stands(&self, node: u32, foot: &Foot) -> bool {
        let is_steep = |&face: &Face| {
            !self.mesh.kind(face.cell as usize).is_shell()
                || direction_of(self.mesh, face).dot(&direction_of(self.mesh, foot.face)).abs() < LYING
        };
        !self.is_solid && self.nodes[&node].iter().all(is_steep)
    }

    /// The points of the `other` side that the cross-section at a node stands on, so that a finer mesh there bears it evenly.
    fn footprint(&self, node: u32, other: &Self, feet: &[(u32, Foot)]) -> Vec<Seat> {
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

/// The mean of some points with their weights, with one seat for each cell.
fn mean(points: impl Iterator<Item = (Seat, f64)>) -> Vec<Seat> {
    let (mut seats, mut whole) = (BTreeMap::<u32, [f64; 8]>::new(), 0.0);
    for (Seat { cell, weights }, share) in points {
        seats
            .entry(cell)
            .or_default()
            .iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| *sum += weight * share);
        whole += share;
    }
    seats
        .into_iter()
        .map(|(cell, weights)| Seat { cell, weights: weights.map(|weight| weight / whole) })
        .collect()
}

/// The mean of some `joints` of single points at each node of their second sides. Each counts by the area that it stands for.
/// A node that `is_held` has no freedom for one.
fn means(mesh: &Mesh, joints: &[(Joint, f64)], is_held: &dyn Fn(u32) -> bool) -> Vec<Joint> {
    let mut nodes = BTreeMap::<u32, Vec<(usize, f64)>>::new();
    for (index, (joint, _)) in joints.iter().enumerate() {
        let Seat { cell, weights } = joint.sides[1][0];
        for (&node, weight) in
            mesh.corners(cell as usize).iter().zip(weights).filter(|own| own.1 > 1e-9 && !is_held(*own.0))
        {
            nodes.entry(node).or_default().push((index, weight));
        }
    }
    let joint = |own: Vec<(usize, f64)>| Joint {
        sides: [0, 1].map(|side| {
            mean(
                own.iter().map(|&(index, weight)| (joints[index].0.sides[side][0], weight * joints[index].1)),
            )
        }),
        kind: joints[own[0].0].0.kind,
    };
    nodes
        .into_values()
        .filter(|own| own.iter().map(|own| own.1).sum::<f64>() >= LEAST_WEIGHT)
        .map(joint)
        .collect()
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

pub fn add(
    file: &Value,
    table: &Value,
    assembly: &Assembly,
    is_held: &dyn Fn(u32) -> bool,
    joined: &mut Joined,
    context: &mut Context,
) -> Option<()> {
    let [on, to] = ["on", "to"].map(|key| Side::of(file, table, key, assembly, context));
    if table.get("stages").is_some() {
        return context
            .diagnostics
            .refuse(table.span_of("stages"), "a tie of shells or beams cannot have `stages`");
    }
    let (sides, mesh, rim) = ([on?, to?], &assembly.mesh, assembly.mesh.rim());
    let feet = [0, 1].map(|own| sides[own].feet_on(&sides[1 - own], &rim));
    // The finer side follows the coarser, unless only the other way round holds an edge against turning or a body of its own.
    let claim = |&own: &usize| {
        let is_post = sides[own].section.is_some()
            && sides[1 - own].section.is_none()
            && feet[own].iter().all(|foot| rim[foot.0 as usize]);
        let stands = is_post
            || sides[1 - own].is_solid && feet[own].iter().any(|(node, foot)| sides[own].stands(*node, foot));
        (
            !feet[own].is_empty(),
            stands,
            !sides[own].is_rigid,
            sides[own].is_edge && !sides[1 - own].is_edge,
            feet[own].len(),
        )
    };
    let first = [1, 0].into_iter().max_by_key(claim)?;
    let (own, other, mut joints) = (&sides[first], &sides[1 - first], Vec::new());
    for (node, foot) in
        feet[first].iter().filter(|(node, foot)| !mesh.corners(foot.face.cell as usize).contains(node))
    {
        let stands = other.is_solid && own.stands(*node, foot);
        // A beam that ends on a sheet would otherwise dent it without limit as the mesh gets finer.
        let is_post = own.section.is_some()
            && other.section.is_none()
            && own.nodes[node].len() == 1
            && feet[first].iter().all(|other| {
                other.0 == *node || !mesh.corners(own.nodes[node][0].cell as usize).contains(&other.0)
            });
        let footprint =
            if stands || is_post { own.footprint(*node, other, &feet[first]) } else { Vec::new() };
        let seats = if footprint.is_empty() { vec![foot.seat(mesh)] } else { footprint };
        let kind =
            if stands || !own.is_solid && !other.is_solid { JointKind::Clamped } else { JointKind::Pinned };
        let area = own.nodes[node].iter().map(|&face| size_of(mesh, face).powi(2)).sum();
        joints.push((
            Joint { sides: [vec![seat_at(mesh, own.nodes[node][0].cell, *node)], seats], kind },
            area,
        ));
    }
    if joints.is_empty() {
        let error = context
            .diagnostics
            .error(table.span, "this tie needs two different surfaces or edges that lie against each other");
        error.help("they may be apart by their thickness and a tenth of a face at most");
    }
    // Means would not hold the pieces that cracks set free.
    let is_averaged = !other.is_rigid
        && !own.cracks
        && (own.is_solid || own.stiffness >= SOFT * other.stiffness)
        && joints
            .iter()
            .all(|own| own.0.sides[1].len() == 1 && (!other.is_solid || own.0.kind == JointKind::Pinned));
    let fewer = Some(means(mesh, if is_averaged { &joints } else { &[] }, is_held))
        .filter(|own| (1..joints.len()).contains(&own.len()));
    for mut joint in fewer.unwrap_or_else(|| joints.into_iter().map(|own| own.0).collect()) {
        // The way between the two then turns with the shell, which is smoother than the cells of the solid.
        if joint.kind == JointKind::Pinned && !own.is_solid {
            joint.sides.reverse();
        }
        joined.joints.push(joint);
    }
    (0..2).for_each(|own| sides[own].add_kin(&sides[1 - own], &feet[own], &mut joined.kin));
    Some(())
}

/// Where a beam leaves a node of some shells, ties its turn about their normal to their membrane.
pub fn add_shared_nodes(Assembly { mesh, .. }: &Assembly, joined: &mut Joined) {
    let of_kind = |is_shell: bool| {
        (0..mesh.cells() as u32).filter(move |&cell| {
            mesh.kind(cell as usize).is_structural() && mesh.kind(cell as usize).is_shell() == is_shell
        })
    };
    if of_kind(false).next().is_none() {
        return;
    }
    let (stars, mut feet) = (Stars::new(mesh, of_kind(true), |node| node), BTreeMap::new());
    for cell in of_kind(false) {
        let ends = mesh.corners(cell as usize);
        feet.extend(
            [0, 1]
                .into_iter()
                .filter(|&end| !stars.around(ends[end]).is_empty() && stars.around(ends[1 - end]).is_empty())
                .map(|end| (ends[end], cell)),
        );
    }
    for (node, cell) in feet {
        let seats = mean(stars.around(node).iter().map(|&shell| (seat_at(mesh, shell, node), 1.0)));
        joined
            .joints
            .push(Joint { sides: [vec![seat_at(mesh, cell, node)], seats], kind: JointKind::Clamped });
    }
}
