//! What makes a part one of shells or of beams: its `thickness` or its `section`.

use super::Context;
use crate::{input::value::Value, numbers};
use brunt_elements::kernel::Section;
use brunt_mesh::{CellKind, Geometry, Mesh, Vector};

/// The default of `thickness_points`.
const POINTS: u64 = 5;

/// The cells of a part.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// Solid or plane ones.
    Continuum,
    Shells,
    Lines,
}

impl Form {
    /// What the table of a part asks for.
    pub fn asked(table: &Value, geometry: Geometry) -> Self {
        match (table.get("section"), table.get("thickness")) {
            (Some(_), _) => Self::Lines,
            (_, Some(_)) if geometry == Geometry::Solid => Self::Shells,
            _ => Self::Continuum,
        }
    }

    pub fn of_mesh(mesh: &Mesh) -> Self {
        match mesh.is_structural().then(|| mesh.kind(0)) {
            None => Self::Continuum,
            Some(CellKind::Line) => Self::Lines,
            Some(_) => Self::Shells,
        }
    }
}

/// The cross-section of a part of shells or beams, and the direction of its height.
pub fn of(table: &Value) -> Option<(Section, Vector)> {
    let Some(own) = table.get("section") else {
        return Some((
            Section::Shell(table.count("thickness_points").unwrap_or(POINTS) as usize),
            Vector::z(),
        ));
    };
    let section = match own.sound()?.text("shape")? {
        "circle" => Section::Round([0.0, own.number("radius")?]),
        "tube" => Section::Round([own.number("inner_radius")?, own.number("outer_radius")?]),
        _ => Section::Rectangle([own.number("width")?, own.number("height")?]),
    };
    Some((section, own.vector("up").unwrap_or_else(Vector::z)))
}

/// Checks that a part's keys suit its `mesh`, and gives its shells or lines their thickness.
pub fn apply(name: &str, table: &Value, mesh: &mut Mesh, context: &mut Context) -> Option<()> {
    let (form, asked) = (Form::of_mesh(mesh), Form::asked(table, context.geometry));
    let has = |key: &str| table.get(key).is_some_and(|own| !own.is_default);
    let fault = match (form, asked) {
        (Form::Continuum, Form::Continuum) => None,
        _ if context.geometry != Geometry::Solid => Some((
            if has("section") { "section" } else { "mesh" },
            "is of shells or beams, which need three dimensions",
            "set geometry = \"3d\"",
        )),
        _ if has("section") && has("thickness") => Some((
            "thickness",
            "has both a `thickness` and a `section`",
            "shells have the one, and beams the other",
        )),
        (Form::Continuum, Form::Shells) => Some((
            "thickness",
            "is solid, and only shells and plane parts have a `thickness`",
            "remove it, or add `skin = true` to the mesh for shells on its outer faces",
        )),
        (Form::Continuum | Form::Shells, Form::Lines) => Some((
            "section",
            "has a `section`, but its mesh is not of lines",
            "use the shape \"line\", \"path\" or \"outline\", or the lines of a file",
        )),
        (Form::Lines, Form::Continuum | Form::Shells) => Some((
            "mesh",
            "is of lines, and has no `section`",
            "add one such as section = { shape = \"circle\", radius = 2 }; or `extrude` or `revolve` the lines into shells",
        )),
        _ => None,
    };
    let idle = [
        (
            "thickness_points",
            form != Form::Shells,
            "is not of shells, and has no `thickness_points`",
            "give it a `thickness`",
        ),
        (
            "embedded_in",
            form == Form::Continuum,
            "is not of beams or shells, and cannot be embedded",
            "join solids by a [[tie]]",
        ),
        (
            "protrudes",
            !has("embedded_in"),
            "has `protrudes` without `embedded_in`",
            "name the solid that it lies in",
        ),
    ];
    let idle =
        idle.into_iter().find(|own| own.1 && has(own.0)).map(|(key, _, cause, help)| (key, cause, help));
    if let Some((key, cause, help)) = fault.or(idle) {
        context.diagnostics.error(table.span_of(key), format!("part `{name}` {cause}")).help(help);
        return None;
    }
    match form {
        Form::Continuum => Some(()),
        Form::Shells => give_thickness(name, table, mesh, context),
        Form::Lines => give_section(name, table, mesh, context),
    }
}

fn give_thickness(name: &str, table: &Value, mesh: &mut Mesh, context: &mut Context) -> Option<()> {
    let bare = Vec::from_iter((0..mesh.cells()).filter(|&cell| mesh.thickness(cell) == 0.0));
    match (table.get("thickness"), bare.first()) {
        (None, Some(&cell)) => {
            let which = if bare.len() < mesh.cells() {
                format!(" for element {}", mesh.number(cell))
            } else {
                String::new()
            };
            let error = context.diagnostics.error(
                table.span_of("mesh"),
                format!("part `{name}` is a surface, and has no thickness{which}"),
            );
            error.help(if mesh.bounds().size().z == 0.0 && bare.len() == mesh.cells() {
                "give it a `thickness` for shells; or set `geometry` to \"plane-strain\", \"plane-stress\" or \"axisymmetric\"; or `extrude` or `revolve` the mesh"
            } else {
                "give it a `thickness`"
            });
            return None;
        }
        (Some(given), None) => {
            context.diagnostics.warning(
                given.span,
                "`thickness` has no effect, since the mesh file has one for every shell",
            );
        }
        (Some(given), _) => {
            let thickness = given.as_number()?;
            bare.into_iter().for_each(|cell| mesh.set_thickness(cell, thickness));
        }
        (None, None) => {}
    }
    warn_if_stout(name, table.span_of("thickness"), mesh, context);
    Some(())
}

fn give_section(name: &str, table: &Value, mesh: &mut Mesh, context: &mut Context) -> Option<()> {
    let ((section, up), own) = (of(table)?, table.get("section")?);
    let up = context.direction(own, "up", up)?;
    let is_upright = |&cell: &usize| {
        let [from, to, ..] = mesh.corner_points(cell);
        (to - from).cross(&up).norm() < 1e-3 * (to - from).norm()
    };
    match section {
        Section::Round([inner, outer]) if inner >= outer => {
            return context
                .diagnostics
                .refuse(own.span_of("outer_radius"), "`outer_radius` must be above `inner_radius`");
        }
        Section::Rectangle([width, height]) if width != height => {
            if let Some(cell) = (0..mesh.cells()).find(is_upright) {
                let message = format!(
                    "element {} of part `{name}` lies along `up`, so its section has no direction",
                    mesh.number(cell)
                );
                context
                    .diagnostics
                    .error(own.span_of("up"), message)
                    .help("give the `section` an `up` across the beam; the default is z");
                return None;
            }
        }
        _ => {}
    }
    let diameter = section.diameter()?;
    (0..mesh.cells()).for_each(|cell| mesh.set_thickness(cell, diameter));
    warn_if_stout(name, own.span, mesh, context);
    Some(())
}

/// A thickness beyond the size of the whole part is mostly one in another unit.
fn warn_if_stout(name: &str, span: crate::input::diagnostics::Span, mesh: &Mesh, context: &mut Context) {
    let lengths =
        [(0..mesh.cells()).map(|cell| mesh.thickness(cell)).fold(0.0, f64::max), mesh.bounds().size().norm()];
    if lengths[0] > lengths[1] {
        let [thickness, size] = lengths.map(|own| numbers::length(own, context.system));
        let warning = context
            .diagnostics
            .warning(span, format!("part `{name}` is {thickness} thick, but only {size} long"));
        warning.help("check the units; a body so stout needs solid elements");
    }
}
