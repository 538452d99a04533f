//! A part's `embedded_in`: each of its nodes moves with the point of a solid that it lies in.

use super::{
    Joined,
    search::{Boxes, seat_at},
};
use crate::{
    input::value::Value,
    model::{Context, parts::Assembly},
    numbers,
};
use brunt_engine::{Joint, JointKind, Seat};
use brunt_mesh::{Mesh, Vector, quadrature::weights_at};
use std::collections::BTreeMap;

/// A node lies in a cell if it is outside by no more than this share of it, as a straight bar may be in a faceted body.
const FORGIVEN: f64 = 0.02;

/// A solid is held well by cells that are no longer than so many of its own.
const LONGEST: f64 = 3.0;

fn hosts_of(table: &Value) -> &[Value] {
    table
        .get("embedded_in")
        .map_or(&[], |own| if own.as_text().is_some() { std::slice::from_ref(own) } else { own.items() })
}

/// An embedded part that has no motion of its own starts with that of its first host.
pub fn inherit_velocities(file: &Value, assembly: &mut Assembly) {
    for (name, table) in file
        .named("part")
        .iter()
        .filter(|own| own.1.get("velocity").or(own.1.get("angular_velocity")).is_none())
    {
        let index = |name: &str| assembly.parts.iter().position(|part| part.name == name);
        let Some((own, host)) =
            index(name).zip(hosts_of(table).first().and_then(Value::as_text).and_then(index))
        else {
            continue;
        };
        let centre = |part: usize| {
            let (mesh, cells) = (&assembly.mesh, assembly.parts[part].cells.clone());
            let sum: nalgebra::Vector4<f64> =
                cells.map(|cell| mesh.centre(cell).push(1.0) * mesh.volume(cell)).sum();
            sum.xyz() / sum.w
        };
        let (spin, arm) = (assembly.parts[host].angular_velocity, centre(own) - centre(host));
        (assembly.parts[own].velocity, assembly.parts[own].angular_velocity) =
            (assembly.parts[host].velocity + spin.cross(&arm), spin);
    }
}

pub fn add(file: &Value, assembly: &Assembly, joined: &mut Joined, context: &mut Context) {
    let mut guests = Vec::<(u32, Vec<usize>)>::new();
    for (part, own) in assembly.parts.iter().enumerate() {
        let Some(table) = file.get("part").and_then(|parts| parts.get(&own.name)) else { continue };
        let Some(hosts) = hosts(table, assembly, context) else { continue };
        embed(table, part, &hosts, assembly, joined, context);
        let neighbours = guests
            .iter()
            .filter(|other| other.1.iter().any(|host| hosts.contains(host)))
            .map(|other| other.0);
        let part = part as u32;
        for other in hosts.iter().map(|&host| host as u32).chain(neighbours).chain([part]) {
            joined.apart.insert([part.min(other), part.max(other)]);
        }
        guests.push((part, hosts));
    }
}

fn hosts(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Vec<usize>> {
    if table.get("embedded_in")?.sound().is_some() && hosts_of(table).is_empty() {
        return context.diagnostics.refuse(table.span_of("embedded_in"), "`embedded_in` names no part");
    }
    let host = |name: &Value| {
        let part = assembly.part_named(name, context)?;
        if assembly.pieces[part].mesh.is_structural() {
            return context.diagnostics.refuse(
                name.span,
                format!(
                    "part `{}` is not solid, so nothing can be embedded in it",
                    assembly.parts[part].name
                ),
            );
        }
        Some(part)
    };
    hosts_of(table).iter().map(host).collect::<Option<Vec<_>>>().filter(|hosts| !hosts.is_empty())
}

/// The place of a point in the one of some `cells` that it lies deepest in.
fn seat_in(mesh: &Mesh, cells: impl Iterator<Item = usize>, point: Vector) -> Option<Seat> {
    let seat = |cell: usize| {
        let (kind, corners) = (mesh.kind(cell), mesh.corner_points(cell));
        let weights = weights_at(kind, &corners, point);
        let miss =
            (corners.iter().zip(weights).map(|(corner, weight)| (corner - point) * weight).sum::<Vector>())
                .norm();
        let outside = -weights.iter().filter(|&&weight| weight < 0.0).sum::<f64>();
        (outside <= FORGIVEN && miss <= 1e-6 * mesh.cell_bounds(cell).size().norm())
            .then_some((outside, Seat { cell: cell as u32, weights }))
    };
    cells.filter_map(seat).min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
}

fn embed(
    table: &Value,
    part: usize,
    hosts: &[usize],
    assembly: &Assembly,
    joined: &mut Joined,
    context: &mut Context,
) {
    let (mesh, own) = (&assembly.mesh, &assembly.parts[part]);
    let cells = Vec::from_iter(hosts.iter().flat_map(|&host| assembly.parts[host].cells.clone()));
    let boxes = Boxes::new(
        cells
            .iter()
            .map(|&cell| mesh.cell_bounds(cell))
            .map(|own| own.widened(FORGIVEN * own.size().max()))
            .collect(),
    );
    let nodes = BTreeMap::from_iter(
        own.cells.clone().flat_map(|cell| mesh.corners(cell).iter().map(move |&node| (node, cell))),
    );
    let (mut outside, mut coarsest) = (Vec::new(), 0.0_f64);
    for (&node, &cell) in &nodes {
        let point = mesh.points()[node as usize];
        match seat_in(mesh, boxes.around(point, 0.0).into_iter().map(|index| cells[index]), point) {
            None => outside.push(point),
            Some(seat) if mesh.corners(seat.cell as usize).contains(&node) => {}
            Some(seat) => {
                coarsest = coarsest.max(
                    mesh.cell_bounds(cell).size().max() / mesh.cell_bounds(seat.cell as usize).size().max(),
                );
                joined.joints.push(Joint {
                    sides: [vec![seat_at(mesh, cell as u32, node)], vec![seat]],
                    kind: JointKind::Embedded,
                });
            }
        }
    }
    let (host, span) = (&assembly.parts[hosts[0]].name, table.span_of("embedded_in"));
    if let Some(&point) = outside.first().filter(|_| outside.len() == nodes.len() || !table.flag("protrudes"))
    {
        let (place, count) = (numbers::point(point, context.geometry, context.system), outside.len());
        let message = format!(
            "part `{}` lies outside its host `{host}` at {place}, with {count} of its {} nodes",
            own.name,
            nodes.len()
        );
        let error = context.diagnostics.error(span, message);
        error.help(if count == nodes.len() {
            "check its place and its units"
        } else {
            "move it inside, or set `protrudes = true` if it is meant to stick out"
        });
    } else if coarsest > LONGEST {
        let message = format!(
            "the cells of part `{}` are up to {} times as long as those of `{host}`",
            own.name,
            numbers::significant(coarsest.round())
        );
        context
            .diagnostics
            .warning(span, message)
            .help("only its nodes are held, so give it about as many as the cells that it goes through");
    }
}
