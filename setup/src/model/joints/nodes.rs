//! The `[[mass]]` and `[[rigid_body]]` tables.

use crate::{
    input::value::Value,
    model::{
        Context,
        loads::spread,
        parts::Assembly,
        selection::{Selection, as_table},
    },
};
use brunt_engine::Spread;
use brunt_mesh::{Geometry, Mesh, Vector};
use std::collections::{BTreeMap, BTreeSet};

/// Each node of a table with its share of the mass.
pub fn masses(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Vec<(u32, f64)>> {
    let (mesh, spread) =
        (&assembly.mesh, spread(&Selection::required(table, assembly, context)?, assembly, context)?);
    let weights = weights(mesh, &spread);
    refuse_cracking(table, &Vec::from_iter(weights.keys().copied()), "[[mass]]", assembly, context)?;
    let per_weight = table.number("value")? / weights.values().sum::<f64>();
    Some(weights.into_iter().map(|(node, weight)| (node, weight * per_weight)).collect())
}

/// The length, the area or the volume that each node stands for.
fn weights(mesh: &Mesh, spread: &Spread) -> BTreeMap<u32, f64> {
    let mut weights = BTreeMap::new();
    let mut share = |nodes: &[u32], whole: f64| {
        nodes.iter().for_each(|&node| *weights.entry(node).or_default() += whole / nodes.len() as f64)
    };
    match spread {
        Spread::Points(nodes) => share(nodes, 1.0),
        Spread::Edges(edges) => edges.iter().for_each(|ends| {
            share(ends, (mesh.points()[ends[0] as usize] - mesh.points()[ends[1] as usize]).norm())
        }),
        Spread::Surface(faces) => faces
            .iter()
            .for_each(|&face| share(&Vec::from_iter(mesh.face_nodes(face)), mesh.face_area(face).norm())),
        Spread::Volume(nodes) => {
            for (cell, corners) in (0..mesh.cells()).map(|cell| (cell, mesh.corners(cell))) {
                let depth = if mesh.kind(cell).is_structural() {
                    mesh.thickness(cell).powi(3 - mesh.kind(cell).own_dimension() as i32)
                } else {
                    1.0
                };
                for corner in corners.iter().filter(|corner| nodes.binary_search(corner).is_ok()) {
                    share(&[*corner], mesh.volume(cell) * depth / corners.len() as f64);
                }
            }
        }
    }
    weights
}

pub fn rigid_set(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Vec<u32>> {
    let others = Vec::from_iter(table.list("with").iter().map(as_table));
    let each = [table]
        .into_iter()
        .chain(&others)
        .map(|own| Selection::required(own, assembly, context)?.nodes(context));
    let each = Vec::from_iter(each).into_iter().collect::<Option<Vec<_>>>()?;
    let nodes = Vec::from_iter(BTreeSet::from_iter(each.into_iter().flatten()));
    refuse_cracking(table, &nodes, "[[rigid_body]]", assembly, context)?;
    let (turns, least) = (assembly.turning_nodes(), 1e-6 * assembly.mesh.bounds().size().norm());
    let arms = Vec::from_iter(
        nodes
            .iter()
            .map(|&node| assembly.mesh.points()[node as usize] - assembly.mesh.points()[nodes[0] as usize]),
    );
    let line = arms.iter().find_map(|arm| arm.try_normalize(least));
    let is_in_line = |line: Vector| {
        context.geometry.dimension() == 3 && arms.iter().all(|arm| arm.cross(&line).norm() <= least)
    };
    let parts = parts_at(&nodes, assembly);
    let splits =
        |absent: &[usize]| parts.iter().any(|part| absent.contains(part) != absent.contains(&parts[0]));
    let fault = if context.geometry == Geometry::Axisymmetric {
        "an axisymmetric model has no [[rigid_body]]; give a part a rigid material".into()
    } else if line.is_none_or(|line| is_in_line(line) && !nodes.iter().any(|&node| turns[node as usize])) {
        "the nodes of a rigid body must not all lie in one point, or in one line of a solid".into()
    } else if let Some(stage) = context.stages.iter().find(|stage| splits(&stage.absent_parts)) {
        format!("stage `{}` has only some of the parts of this rigid body", stage.name)
    } else {
        return Some(nodes);
    };
    context.diagnostics.refuse(table.span, fault)
}

/// The parts that have any of some sorted `nodes`.
fn parts_at(nodes: &[u32], assembly: &Assembly) -> Vec<usize> {
    (0..assembly.parts.len())
        .filter(|&part| assembly.pieces[part].nodes.iter().any(|node| nodes.binary_search(node).is_ok()))
        .collect()
}

fn refuse_cracking(
    table: &Value,
    nodes: &[u32],
    what: &str,
    assembly: &Assembly,
    context: &mut Context,
) -> Option<()> {
    match parts_at(nodes, assembly)
        .into_iter()
        .map(|part| &assembly.parts[part])
        .find(|part| part.cracking.is_some())
    {
        Some(part) => context.diagnostics.refuse(
            table.span,
            format!("part `{}` has `cracking`, so its nodes cannot be in a {what}", part.name),
        ),
        None => Some(()),
    }
}
