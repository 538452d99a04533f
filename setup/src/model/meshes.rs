//! A part's `mesh`: a shape, or cells from a file.

use super::{
    Context,
    mesh_files::Files,
    orders::Keeping,
    sections::Form,
    shapes::{self, Sweep},
};
use crate::input::{diagnostics::Diagnostics, value::Value};
use brunt_mesh::{Group, Mesh, formats};
use std::path::PathBuf;

/// Where the nodes and cells of a part's mesh lie in a file.
pub struct Origin {
    pub source: Source,
    /// Each node's index in the file, and its level along a sweep.
    pub nodes: Vec<[u32; 2]>,
    /// The cells that it takes, and of what form those are.
    pub cells: (Form, Vec<u32>),
    /// Whether those are the sub-cells of the file's elements.
    pub is_subdivided: bool,
}

/// A file, and what is done to all of its nodes.
#[derive(PartialEq)]
pub struct Source {
    pub path: PathBuf,
    pub scale: f64,
    pub sweep: Option<Sweep>,
}

/// The part asks for cells of a `form`.
pub fn build(
    table: &Value,
    form: Form,
    model: &Value,
    files: &mut Files,
    context: &mut Context,
) -> Option<(Mesh, Option<Origin>)> {
    let keeping = table.path("file").map_or(Keeping::No, |path| Keeping::of(path, model, context));
    let diagnostics = &mut *context.diagnostics;
    let (sweep, cell) = (Sweep::of(table.sound()?), table.text("cell"));
    if table.get("extrude").and(table.get("revolve")).is_some() {
        return diagnostics
            .refuse(table.span_of("revolve"), "a mesh can be extruded or revolved, but not both");
    }
    let has_skin = table.flag("skin");
    let read = match form {
        _ if has_skin => Form::Continuum,
        Form::Shells if sweep.is_some() => Form::Lines,
        _ => form,
    };
    let (mut mesh, mut origin) = match (table.get("file"), shapes::lines(table)) {
        (Some(_), _) => {
            let may_be_shells = context.geometry.dimension() == 3 && sweep.is_none() && !has_skin;
            files
                .take(table, read, may_be_shells, &keeping, diagnostics)
                .map(|(mesh, origin)| (mesh, Some(origin)))?
        }
        (_, Some(lines)) => (lines.map_err(|error| diagnostics.error(table.span, error.0)).ok()?, None),
        _ => (shapes::plane(table, diagnostics)?, None),
    };
    if form == Form::Shells && sweep.is_none() && !has_skin {
        mesh = mesh.into_shells();
    }
    let is_structural = mesh.is_structural() || has_skin;
    let size = mesh.bounds().size();
    let misfit = match (cell, mesh.dimension(), sweep) {
        (_, _, Some((_, key))) if size.z > 1e-6 * size.norm() => Some((key, "a mesh in the xy plane")),
        _ if has_skin && mesh.is_structural() => Some(("skin", "a solid or a plane mesh")),
        (Some("triangle"), ..) if is_structural => (form == Form::Lines).then_some(("cell", "a surface")),
        (Some(_), ..) if is_structural => Some(("cell", "a solid mesh; shells take \"triangle\"")),
        (Some("triangle"), 3, _) | (Some("triangle"), _, Some(_)) => {
            Some(("cell", "a plane mesh; try \"tetrahedron\""))
        }
        (Some("tetrahedron"), 2, None) => Some(("cell", "a solid mesh; try \"triangle\"")),
        (Some("prism"), _, None) => {
            Some(("cell", "a box, a cylinder, or a mesh that is extruded or revolved"))
        }
        _ => None,
    };
    if let Some((key, need)) = misfit {
        return diagnostics.refuse(table.span_of(key), format!("this `{key}` needs {need}"));
    }

    let cut = |mesh: &Mesh, diagnostics: &mut Diagnostics| {
        mesh.to_simplices().map_err(|cause| diagnostics.error(table.span_of("cell"), cause)).ok()
    };
    if origin.as_ref().is_some_and(|own| own.is_subdivided) {
        return Some((mesh, origin));
    }
    if matches!(cell, Some("triangle" | "prism")) && !is_structural {
        mesh = cut(&mesh, diagnostics)?;
    }
    if let Some((sweep, key)) = sweep {
        let tracks;
        (mesh, tracks) =
            sweep.apply(&mesh).map_err(|error| diagnostics.error(table.span_of(key), error.0)).ok()?;
        if let Some(origin) = &mut origin {
            origin.source.sweep = Some(sweep);
            origin.nodes =
                tracks.iter().map(|&[node, level]| [origin.nodes[node as usize][0], level]).collect();
        }
    }
    if cell == Some("tetrahedron") {
        mesh = cut(&mesh, diagnostics)?;
    }
    if has_skin || sweep.is_some() && mesh.is_structural() {
        // Lines on the axis sweep nothing, and leave their nodes behind.
        let nodes;
        (mesh, nodes) =
            if has_skin { mesh.to_skin() } else { mesh.extract(&Vec::from_iter(0..mesh.cells() as u32)) };
        if let Some(origin) = &mut origin {
            origin.nodes = nodes.iter().map(|&node| origin.nodes[node as usize]).collect();
            origin.cells.1.retain(|_| !has_skin);
        }
    }
    if mesh.cells() == 0 {
        return diagnostics
            .refuse(table.span_of("revolve"), "all of these lines lie on the axis, and sweep no surface");
    }
    if cell.is_some() && Form::of_mesh(&mesh) == Form::Shells {
        mesh = mesh.to_shell_triangles();
    }
    Some((mesh, origin))
}

/// The group of this name, or the only one that has it in another letter case.
pub fn find_group<'a>(mesh: &'a Mesh, name: &str) -> Option<&'a Group> {
    let mut alike = mesh.groups.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
    mesh.groups.get(name).or(alike.next().filter(|_| alike.next().is_none()).map(|(_, group)| group))
}

/// The names of the groups that share a bare number, each in another dimension.
pub fn numbered_alike(mesh: &Mesh, number: &str) -> Vec<String> {
    let names = formats::GMSH_ENTITIES.iter().map(|entity| format!("{entity}-{number}"));
    names.filter(|name| mesh.groups.contains_key(name)).collect()
}
