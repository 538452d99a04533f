//! Surfaces from STL files, and the solid that one stands for as a wall.

use super::{Context, parts::placement};
use crate::{input::value::Value, numbers};
use brunt_engine::Drive;
use brunt_mesh::{
    Geometry, Mesh, Vector, formats,
    triangles::{Flaw, Mirror, Shell, Triangle, area},
};
use std::collections::BTreeMap;

/// The mesh of all parts, and what holds its nodes.
#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub mesh: &'a Mesh,
    pub drives: &'a BTreeMap<u32, [Drive; 3]>,
}

/// A wall that is so many times larger or smaller than all parts is probably in other units.
const ODD_SIZE: f64 = 200.0;

/// The triangles of the table's `file`, scaled and placed.
pub fn triangles(table: &Value, context: &mut Context) -> Option<Vec<Triangle>> {
    let (placement, scale) = (placement(table, context), table.number("scale")?);
    let read = formats::read_stl(table.path("file")?);
    let mut triangles =
        read.map_err(|error| context.diagnostics.error(table.span_of("file"), error.to_string())).ok()?;
    let placement = placement?;
    for corner in triangles.as_flattened_mut() {
        *corner = placement.transform_point(&(*corner * scale).into()).coords;
    }
    if !triangles.as_flattened().iter().all(|corner| corner.amax() < 1e50) {
        return context
            .diagnostics
            .refuse(table.span_of("scale"), "the surface is too large, or too far away");
    }
    Some(triangles)
}

pub fn shell(table: &Value, triangles: &[Triangle], parts: Parts, context: &mut Context) -> Option<Shell> {
    let whole = Shell::new(triangles).map_err(|flaw| report(table, flaw, context)).ok()?;
    let mirrors = mirrors(table, &whole, parts, context.geometry);
    let is_closed = whole.is_closed();
    warn_of_size(table, &whole, parts.mesh, context);
    let shell = match context.geometry {
        Geometry::Solid if mirrors.is_empty() => Ok(whole),
        Geometry::Solid => whole.mirrored(&mirrors),
        _ => whole.flattened(&mirrors),
    };
    let shell = match shell {
        Err(Flaw::Empty) => {
            let error = context
                .diagnostics
                .error(table.span_of("file"), "this surface does not cross the plane of the model");
            error.help(
                "a two-dimensional model takes its section at z = 0, and none lies in a plane of symmetry",
            );
            return None;
        }
        shell => shell.map_err(|flaw| report(table, flaw, context)).ok()?,
    };
    if context.geometry == Geometry::Axisymmetric && shell.bounds().max.x <= 0.0 {
        return context.diagnostics.refuse(
            table.span_of("file"),
            "this surface lies at negative x, where an axisymmetric model has nothing",
        );
    }
    let shell = if table.flag("hollow") { shell.turned() } else { shell };
    Some(if is_closed { shell } else { sheet(table, shell, parts.mesh, context) })
}

/// An open surface faces the parts, since the order of its corners is an accident of the CAD program. It is as thick as an
/// element, so that no step or new node gets through it.
fn sheet(table: &Value, shell: Shell, mesh: &Mesh, context: &mut Context) -> Shell {
    let sunk = |shell: &Shell| {
        mesh.points()
            .iter()
            .filter(|&&node| !shell.is_clear(node, 0.0) && shell.distance(node).0 < 0.0)
            .count()
    };
    let shell = Some(shell.clone().turned()).filter(|other| sunk(other) < sunk(&shell)).unwrap_or(shell);
    let Some(opening) = shell.opening() else { return shell };
    let edges = (0..mesh.cells()).map(|cell| mesh.volume(cell).abs().powf(1.0 / mesh.dimension() as f64));
    let thickness = edges.sum::<f64>() / mesh.cells().max(1) as f64;
    let areas = || shell.triangles().iter().map(area);
    // One that bends far round may have been meant to be closed.
    if areas().sum::<Vector>().norm() < 0.5 * areas().map(|own| own.norm()).sum::<f64>() {
        let (place, thickness) = (
            numbers::point(opening, context.geometry, context.system),
            numbers::length(thickness, context.system),
        );
        let warning = context.diagnostics.warning(
            table.span_of("file"),
            format!("this surface is open, as at {place}, so it acts as a sheet of {thickness}"),
        );
        warning.help("if it is meant to be solid, close its gaps in the CAD program");
    }
    shell.with_thickness(thickness)
}

/// The planes of symmetry that the surface ends in. Its cut face there is no face of the tool, and nodes that slide in the plane
/// would otherwise take that for the nearest way out.
fn mirrors(table: &Value, shell: &Shell, Parts { mesh, drives }: Parts, geometry: Geometry) -> Vec<Mirror> {
    let (own, model, velocity) =
        (shell.bounds(), mesh.bounds(), table.vector("velocity").unwrap_or_default());
    let noise = 1e-6 * own.size().norm();
    let ends = (0..geometry.dimension())
        .flat_map(|axis| [(axis, own.min[axis], model.min[axis]), (axis, own.max[axis], model.max[axis])]);
    let is_mirror = |&(axis, place, edge): &(usize, f64, f64)| {
        let is_held = |(&node, drives): (&u32, &[Drive; 3])| {
            drives[axis] == Drive::Fixed && (mesh.points()[node as usize][axis] - place).abs() <= noise
        };
        let is_axis = geometry == Geometry::Axisymmetric && axis == 0 && place.abs() <= noise;
        is_axis
            || velocity[axis] == 0.0
                && own.size()[axis] > noise
                && (place - edge).abs() <= noise
                && drives.iter().any(is_held)
    };
    ends.filter(is_mirror).map(|(axis, place, _)| (axis, place)).collect()
}

fn warn_of_size(table: &Value, shell: &Shell, mesh: &Mesh, context: &mut Context) {
    let sizes = [*shell.bounds(), mesh.bounds()].map(|bounds| bounds.size().max());
    if mesh.cells() > 0 && !(1.0 / ODD_SIZE..=ODD_SIZE).contains(&(sizes[0] / sizes[1])) {
        let [own, parts] = sizes.map(|size| numbers::length(size, context.system));
        let warning = context
            .diagnostics
            .warning(table.span_of("file"), format!("this wall measures {own}, and the parts {parts}"));
        warning.help("an STL file has no units; `scale = 0.001` turns millimetres into metres");
    }
}

fn report(table: &Value, flaw: Flaw, context: &mut Context) {
    let place = |point| numbers::point(point, Geometry::Solid, context.system);
    let (message, help) = match flaw {
        Flaw::Empty => ("no triangle of this surface has an area".into(), "check `scale`"),
        Flaw::Branches(point) => (
            format!("more than two triangles share the edge at {}", place(point)),
            "export one solid, without inner faces",
        ),
        Flaw::Twisted(point) => {
            (format!("the surface has only one side, as at {}", place(point)), "mend it in the CAD program")
        }
        Flaw::Crosses(point) => (
            format!("two solids of this file touch or cross at {}", place(point)),
            "unite them, or give each a wall of its own",
        ),
    };
    context.diagnostics.error(table.span_of("file"), message).help(help);
}
