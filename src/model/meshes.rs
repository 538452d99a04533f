//! A part's `mesh`: a shape, or cells from a file.

use super::Context;
use crate::{
    display::skipped,
    input::{diagnostics::Diagnostics, value::Value},
};
use brunt_mesh::{
    Bounds, Group, Mesh, formats,
    shapes::{self, Sector},
};
use std::{collections::HashMap, path::PathBuf};

/// Each file is read once, however many parts use it. `None` marks one whose error has been reported.
#[derive(Default)]
pub struct Files(HashMap<PathBuf, Option<Mesh>>);

/// Where the nodes and cells of a part's mesh lie in a file.
pub struct Origin {
    pub path: PathBuf,
    pub scale: f64,
    pub nodes: Vec<u32>,
    pub cells: Vec<u32>,
}

pub fn build(table: &Value, files: &mut Files, context: &mut Context) -> Option<(Mesh, Option<Origin>)> {
    if table.sound()?.get("file").is_some() {
        return from_file(table, files, context.diagnostics).map(|(mesh, origin)| (mesh, Some(origin)));
    }
    let mesh = match table.text("shape")? {
        "rectangle" => shapes::rectangle(&bounds(table, 2, context.diagnostics)?, table.counts("cells")?),
        "box" => shapes::cuboid(&bounds(table, 3, context.diagnostics)?, table.counts("cells")?),
        _ => {
            let sector = match table.text("sector")? {
                "half" => Sector::Half,
                "quarter" => Sector::Quarter,
                _ => Sector::Full,
            };
            shapes::cylinder(table.number("radius")?, table.number("length")?, table.counts("cells")?, sector)
        }
    };
    mesh.map(|mesh| (mesh, None))
        .map_err(|error| context.diagnostics.error(table.span_of("cells"), error.0))
        .ok()
}

fn bounds(table: &Value, dimension: usize, diagnostics: &mut Diagnostics) -> Option<Bounds> {
    let (min, max) = (table.vector("min")?, table.vector("max")?);
    if (0..dimension).any(|axis| max[axis] <= min[axis]) {
        return diagnostics.refuse(table.span_of("max"), "`max` must be above `min` along every axis");
    }
    Some(Bounds { min, max })
}

fn from_file(table: &Value, files: &mut Files, diagnostics: &mut Diagnostics) -> Option<(Mesh, Origin)> {
    let (named, scale) = (table.path("file")?, table.number("scale")?);
    let path = named.canonicalize().unwrap_or_else(|_| named.into());
    let read = || {
        let file = formats::read(named)
            .map_err(|error| diagnostics.error(table.span_of("file"), error.to_string()))
            .ok()?;
        if !file.skipped.is_empty() {
            diagnostics.warning(
                table.span_of("file"),
                format!("{} has {}, which are skipped", named.display(), skipped(&file.skipped)),
            );
        }
        Some(file.mesh)
    };
    let whole = files.0.entry(path.clone()).or_insert_with(read).as_ref()?;
    let cells = match table.text("group") {
        None => (0..whole.cells() as u32).collect(),
        Some(name) => match find_group(whole, name) {
            Some(group) if !group.cells.is_empty() => group.cells.clone(),
            found => {
                let fault =
                    if found.is_some() { "no cells, only faces or nodes, in the group" } else { "no group" };
                let with_cells = whole.groups.iter().filter(|(_, group)| !group.cells.is_empty());
                let error = diagnostics
                    .error(table.span_of("group"), format!("{} has {fault} `{name}`", named.display()));
                error.suggest(name, with_cells.map(|(name, _)| name.as_str()));
                return None;
            }
        },
    };
    let (mut mesh, nodes) = whole.extract(&cells);
    mesh.points_mut().iter_mut().for_each(|point| *point *= scale);
    mesh.turn_over_if_clockwise();
    Some((mesh, Origin { path, scale, nodes, cells }))
}

/// The group of this name, or the only one that has it in another letter case.
pub fn find_group<'a>(mesh: &'a Mesh, name: &str) -> Option<&'a Group> {
    let mut alike = mesh.groups.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
    mesh.groups.get(name).or(alike.next().filter(|_| alike.next().is_none()).map(|(_, group)| group))
}
