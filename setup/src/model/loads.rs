//! Gravity, pressures, forces, torques and non-reflecting surfaces.

use super::{Context, parts::Assembly, selection::Selection, walls};
use crate::input::value::Value;
use brunt_engine::{Force, Part, Pressure, Spread};
use brunt_mesh::{Face, Geometry, Vector};
use std::collections::BTreeSet;

pub fn gravity(file: &Value, context: &mut Context) -> Vector {
    let gravity = file.vector("gravity").unwrap_or_default();
    if context.geometry == Geometry::Axisymmetric && gravity.x != 0.0 {
        context
            .diagnostics
            .error(file.span_of("gravity"), "in an axisymmetric model gravity must point along y");
    }
    gravity
}

pub fn pressures(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Pressure> {
    let pressure = |table| {
        let timing = context.timing(table);
        let faces = Selection::required(table, assembly, context)?.faces(context)?;
        if let Some(cells) = assembly.mesh.opposed_shells(faces.iter().map(|face| face.cell as usize)) {
            let [first, second] = cells.map(|cell| assembly.mesh.number(cell));
            let message = format!(
                "the shells {first} and {second} are neighbours with opposite normals, so this pressure would push them opposite ways"
            );
            context
                .diagnostics
                .error(table.span, message)
                .help("turn the normals to one side in the mesher, or give each side its own pressure");
        }
        Some(Pressure { faces, value: table.number("value")?, timing })
    };
    file.list("pressure").iter().filter_map(pressure).collect()
}

pub fn is_rigid(part: &Part) -> bool {
    part.kernels.iter().any(|kernel| kernel.is_rigid())
}

/// A face that is named twice counts once.
pub fn non_reflecting(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Face> {
    let faces = |table| {
        let faces = Selection::required(table, assembly, context)?.faces(context)?;
        let has_one = |part: &&Part| faces.iter().any(|face| part.cells.contains(&(face.cell as usize)));
        if let Some(part) = assembly.parts.iter().filter(|part| part.is_structural()).find(has_one) {
            return context.diagnostics.refuse(
                table.span,
                format!("part `{}` is of shells, which cannot be `non_reflecting`", part.name),
            );
        }
        match assembly.parts.iter().filter(|part| is_rigid(part)).find(has_one) {
            Some(part) => context
                .diagnostics
                .refuse(table.span, format!("part `{}` is rigid and has no waves to let out", part.name)),
            None => Some(faces),
        }
    };
    BTreeSet::from_iter(file.list("non_reflecting").iter().filter_map(faces).flatten()).into_iter().collect()
}

/// The nodes or faces that share a force on a selection.
pub fn spread(selection: &Selection, assembly: &Assembly, context: &mut Context) -> Option<Spread> {
    let nodes = selection.nodes(context)?;
    let covered = || {
        let (mesh, mut faces) = (&assembly.mesh, selection.all_faces());
        let is_on_axis =
            |face: Face| context.geometry == Geometry::Axisymmetric && mesh.face_centre(face).x == 0.0;
        faces.retain(|&face| {
            mesh.face_nodes(face).all(|node| nodes.binary_search(&node).is_ok()) && !is_on_axis(face)
        });
        faces
    };
    Some(match (!selection.is_volume()).then(covered) {
        None => Spread::Volume(nodes),
        Some(faces) if faces.is_empty() => {
            edges(assembly, &nodes).map_or(Spread::Points(nodes), Spread::Edges)
        }
        Some(faces) => Spread::Surface(faces),
    })
}

/// The edges of shells and the lines between some `nodes`, if those have them all. Where free edges do, the inner ones are short cuts.
fn edges(Assembly { mesh, parts, pieces, .. }: &Assembly, nodes: &[u32]) -> Option<Vec<[u32; 2]>> {
    let cells =
        parts.iter().zip(pieces).filter(|own| own.1.mesh.is_structural()).flat_map(|own| own.0.cells.clone());
    let among = cells
        .flat_map(|cell| mesh.edges(cell))
        .filter(|ends| ends.iter().all(|end| nodes.binary_search(end).is_ok()));
    let mut all = Vec::from_iter(among.map(|[a, b]| [a.min(b), a.max(b)]));
    all.sort_unstable();
    let used = |most: usize| {
        Vec::from_iter(all.chunk_by(|a, b| a == b).filter(|own| own.len() <= most).map(|own| own[0]))
    };
    [1, usize::MAX]
        .into_iter()
        .map(used)
        .find(|own| BTreeSet::from_iter(own.as_flattened()).len() == nodes.len())
}

pub fn forces(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Force> {
    let force = |table| {
        let (timing, selection) = (context.timing(table), Selection::required(table, assembly, context)?);
        Some(Force {
            spread: spread(&selection, assembly, context)?,
            value: table.vector("value")?,
            is_couple: false,
            timing,
        })
    };
    file.list("force")
        .iter()
        .filter(|table| walls::named_by(table, file).is_none())
        .filter_map(force)
        .collect()
}

/// The `value` of a torque.
pub fn torque_of(table: &Value, context: &mut Context) -> Option<Vector> {
    let (value, span) = (table.vector("value")?, table.span_of("value"));
    match context.geometry {
        Geometry::Axisymmetric => {
            context.diagnostics.refuse(span, "an axisymmetric model takes no torque; use geometry = \"3d\"")
        }
        Geometry::PlaneStrain | Geometry::PlaneStress if value.xy().norm() > 0.0 => {
            context.diagnostics.refuse(span, "a plane model takes a torque only about z; give one number")
        }
        _ => Some(value),
    }
}

/// Whether some `points` lie much further along an `axis` than away from it.
fn is_slender(points: &[Vector], axis: Vector) -> bool {
    let (centre, axis) =
        (points.iter().sum::<Vector>() / points.len() as f64, axis.try_normalize(0.0).unwrap_or_default());
    let [along, all] =
        [|arm: Vector, axis: Vector| arm.dot(&axis).powi(2), |arm: Vector, _| arm.norm_squared()]
            .map(|square| points.iter().map(|point| square(point - centre, axis)).sum::<f64>());
    along > 0.99 * all
}

pub fn torques(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Force> {
    let torque = |table| {
        let (timing, value) = (context.timing(table), torque_of(table, context));
        let selection = Selection::required(table, assembly, context)?;
        let nodes = selection.nodes(context)?;
        let points = Vec::from_iter(nodes.iter().map(|&node| assembly.mesh.points()[node as usize]));
        let (value, least) = (value?, 1e-6 * assembly.mesh.bounds().size().norm());
        let line = points.iter().find_map(|point| (point - points[0]).try_normalize(least));
        let is_in_line =
            |line: Vector| points.iter().all(|point| (point - points[0]).cross(&line).norm() <= least);
        let has_lever =
            line.is_some_and(|line| !is_in_line(line) || value.dot(&line).abs() <= 1e-6 * value.norm());
        let turns = assembly.turning_nodes();
        // A curved edge has a lever, but often so short a one that its forces would crumple the sheet.
        let is_couple =
            nodes.iter().all(|&node| turns[node as usize]) && (!has_lever || is_slender(&points, value));
        if !has_lever && !is_couple {
            let error = context
                .diagnostics
                .error(table.span, "the nodes of this selection have no lever for this torque");
            error.help("select nodes around its axis; a single node cannot turn");
            return None;
        }
        Some(Force { spread: spread(&selection, assembly, context)?, value, is_couple, timing })
    };
    file.list("torque")
        .iter()
        .filter(|table| walls::named_by(table, file).is_none())
        .filter_map(torque)
        .collect()
}
