//! A `[[tie]]` with shells or beams on either side. Each node of one side is joined to its foot on the other.

mod means;
mod side;

use super::{
    Joined,
    search::{Foot, seat_at, size_of},
};
use crate::{
    input::value::Value,
    model::{Context, parts::Assembly},
};
use brunt_engine::{Joint, JointKind};
use brunt_mesh::{Mesh, Stars};
use means::{mean, means};
use side::Side;
use std::collections::BTreeMap;

/// A side follows every kink of the other if it has less than this share of that one's stiffness in bending.
const SOFT: f64 = 0.1;

/// Whether a tie has such a side.
pub fn is_structural(table: &Value, assembly: &Assembly) -> bool {
    let names = ["on", "to"].map(|key| table.text(key).and_then(|own| own.split('.').next()));
    assembly
        .parts
        .iter()
        .zip(&assembly.pieces)
        .any(|(part, piece)| piece.mesh.is_structural() && names.contains(&Some(&part.name)))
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
    let first = [1, 0].into_iter().max_by_key(|&own| claim(&sides[own], &sides[1 - own], &feet[own]))?;
    let (own, other) = (&sides[first], &sides[1 - first]);
    let joints = of_nodes(mesh, own, other, &feet[first]);
    if joints.is_empty() {
        let error = context
            .diagnostics
            .error(table.span, "this tie needs two different surfaces or edges that lie against each other");
        error.help("they may be apart by half of each thickness and a tenth of a face at most");
    }
    let is_plain = |(joint, _): &(Joint, f64)| {
        joint.sides[1].len() == 1 && (!other.is_solid || joint.kind == JointKind::Pinned)
    };
    // Means would not hold the pieces that cracks set free.
    let is_averaged = !other.is_rigid
        && !own.cracks
        && (own.is_solid || own.stiffness >= SOFT * other.stiffness)
        && joints.iter().all(is_plain);
    let fewer = is_averaged
        .then(|| means(mesh, &joints, is_held))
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

/// The side with the higher claim follows the other. That is the finer one, unless only the other way round holds an edge or an end
/// against turning, or all nodes of a sheet on a rigid part.
fn claim(own: &Side, other: &Side, feet: &[(u32, Foot)]) -> impl Ord + use<> {
    let stands = |(node, foot): &(u32, Foot)| {
        other.is_solid && own.stands(*node, foot) || own.is_post(*node, other, feet)
    };
    (!feet.is_empty(), feet.iter().any(stands), !own.is_rigid, own.is_edge && !other.is_edge, feet.len())
}

/// A joint for each node with a foot that the two sides do not share, and the area that it stands for.
fn of_nodes(mesh: &Mesh, own: &Side, other: &Side, feet: &[(u32, Foot)]) -> Vec<(Joint, f64)> {
    let joint = |&(node, ref foot): &(u32, Foot)| {
        let stands = other.is_solid && own.stands(node, foot);
        // On a single point, it would sink in without limit as the other mesh gets finer.
        let footprint = (stands || own.is_post(node, other, feet)).then(|| own.footprint(node, other, feet));
        let seats = footprint.filter(|own| !own.is_empty()).unwrap_or_else(|| vec![foot.seat(mesh)]);
        let kind =
            if stands || !own.is_solid && !other.is_solid { JointKind::Clamped } else { JointKind::Pinned };
        let area = own.nodes[&node].iter().map(|&face| size_of(mesh, face).powi(2)).sum();
        (Joint { sides: [vec![seat_at(mesh, own.nodes[&node][0].cell, node)], seats], kind }, area)
    };
    feet.iter()
        .filter(|(node, foot)| !mesh.corners(foot.face.cell as usize).contains(node))
        .map(joint)
        .collect()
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
