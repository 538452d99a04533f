//! What is said of a mesh. Lengths are in its own unknown unit.

use super::{count, significant, skipped, table};
use brunt_mesh::{Mesh, Vector, formats::MeshFile};
use serde_json::{Value, json};

/// "8 hexahedra, 27 nodes".
pub fn size(mesh: &Mesh) -> String {
    let of_kind = |(kind, cells): (brunt_mesh::CellKind, usize)| {
        format!("{} {}, ", count(cells as u64), if cells == 1 { kind.name() } else { kind.plural() })
    };
    format!(
        "{}{} nodes",
        String::from_iter(mesh.census().into_iter().map(of_kind)),
        count(mesh.points().len() as u64)
    )
}

/// The numbers of the cells that are inside out, and of those that are only concave or twisted.
fn faulty(mesh: &Mesh) -> [Vec<u64>; 2] {
    let mut faulty = [Vec::new(), Vec::new()];
    for cell in (0..mesh.cells()).filter(|&cell| mesh.is_folded(cell) || mesh.volume(cell) <= 0.0) {
        faulty[usize::from(mesh.volume(cell) > 0.0)].push(mesh.number(cell));
    }
    faulty
}

/// The length, the area or the volume of the cells that have a `dimension`.
fn measure(mesh: &Mesh, dimension: usize) -> f64 {
    (0..mesh.cells())
        .filter(|&cell| mesh.kind(cell).own_dimension() == dimension)
        .map(|cell| mesh.volume(cell))
        .sum()
}

pub fn text(MeshFile { mesh, skipped: passed_over, .. }: &MeshFile) -> String {
    let point = |point: Vector| {
        Vec::from_iter(point.iter().take(mesh.dimension()).map(|&x| significant(x))).join(", ")
    };
    let bounds = mesh.bounds();
    let mut facts = vec![
        vec!["mesh".into(), size(mesh)],
        vec!["extent".into(), format!("from ({}) to ({})", point(bounds.min), point(bounds.max))],
    ];
    for (dimension, name) in (1..)
        .zip(["length", "area", "volume"])
        .filter(|own| mesh.census().iter().any(|kind| kind.0.own_dimension() == own.0))
    {
        facts.insert(1, vec![name.into(), significant(measure(mesh, dimension))]);
    }
    for (fault, cells) in
        ["inside out", "twisted"].into_iter().zip(faulty(mesh)).filter(|(_, cells)| !cells.is_empty())
    {
        facts.push(vec![
            fault.into(),
            format!("{} cells, such as element {}", count(cells.len() as u64), cells[0]),
        ]);
    }
    if !passed_over.is_empty() {
        facts.push(vec!["skipped".into(), skipped(passed_over)]);
    }
    let mut groups = vec![["group", "cells", "faces", "nodes"].map(String::from).to_vec()];
    for (name, group) in &mesh.groups {
        let counts =
            [group.cells.len(), group.faces.len(), group.all_nodes(mesh).len()].map(|n| count(n as u64));
        groups.push([name.replace(char::is_control, " ")].into_iter().chain(counts).collect());
    }
    table(&facts) + &if mesh.groups.is_empty() { String::new() } else { format!("\n{}", table(&groups)) }
}

pub fn json(MeshFile { mesh, skipped, .. }: &MeshFile) -> Value {
    let cells = mesh.census().into_iter().map(|(kind, cells)| (kind.name().into(), cells.into()));
    let groups = mesh.groups.iter().map(|(name, group)| {
        let nodes = group.all_nodes(mesh).len();
        (name.clone(), json!({ "cells": group.cells.len(), "faces": group.faces.len(), "nodes": nodes }))
    });
    let (bounds, [inverted, twisted]) = (mesh.bounds(), faulty(mesh));
    json!({
        "nodes": mesh.points().len(),
        "cells": Value::Object(cells.collect()),
        "volume": measure(mesh, mesh.census().iter().map(|own| own.0.own_dimension()).max().unwrap_or_default()),
        "min": bounds.min.as_slice(),
        "max": bounds.max.as_slice(),
        "inverted": inverted.len(),
    "twisted": twisted.len(),
        "groups": Value::Object(groups.collect()),
        "skipped": skipped,
    })
}
