//! Which parts have mid-side nodes, and so are made of composite elements.

use super::{Context, kernels::material_of, sections::Form};
use crate::input::value::Value;
use brunt_elements::CellKind;
use std::path::Path;

/// What the part `name` has that composite elements do not combine with, if anything.
pub fn obstacle(name: &str, table: &Value, file: &Value) -> Option<&'static str> {
    let is_refined = |adapt: &Value| {
        adapt.count("levels") != Some(0)
            && adapt
                .get("parts")
                .is_none_or(|parts| parts.items().iter().any(|own| own.as_text() == Some(name)))
    };
    let obstacles = [
        (table.get("remesh").is_some(), "`remesh`"),
        (material_of(table, file).is_some_and(|own| own.get("cracking").is_some()), "`cracking`"),
        (file.get("adapt").is_some_and(is_refined), "[adapt]"),
    ];
    obstacles.into_iter().find(|own| own.0).map(|own| own.1)
}

/// Whether the mid-side nodes of the mesh file at a `path` are to be kept. Its parts may share nodes, so they all have one order.
pub enum Keeping {
    Yes,
    /// The user has asked for linear cells.
    No,
    /// A part has this.
    Cannot(String),
}

impl Keeping {
    pub fn of(path: &Path, file: &Value, context: &Context) -> Self {
        let is_same = |own: &Path| {
            own == path
                || own.canonicalize().is_ok_and(|own| path.canonicalize().is_ok_and(|path| own == path))
        };
        let parts = file
            .named("part")
            .iter()
            .filter(|(_, table)| table.get("mesh").and_then(|mesh| mesh.path("file")).is_some_and(is_same));
        let mut keeping = Self::Yes;
        for (name, table) in parts {
            if table.count("order") == Some(1) {
                return Self::No;
            }
            let is_swept =
                table.get("mesh").is_some_and(|mesh| mesh.get("extrude").or(mesh.get("revolve")).is_some());
            let has_points =
                table.text("element").and_then(|own| context.registry.element(own)).is_some_and(|kind| {
                    let simplex = if context.geometry.dimension() == 2 {
                        CellKind::Triangle
                    } else {
                        CellKind::Tetrahedron
                    };
                    kind.build(simplex, context.geometry).is_some_and(|own| own.layout().points > 1)
                });
            let own = obstacle(name, table, file)
                .or(is_swept.then_some("a swept mesh"))
                .or((Form::asked(table, context.geometry) != Form::Continuum)
                    .then_some("shells or beams from this file"))
                .or(has_points.then_some("an `element` of several points"));
            keeping = own.map_or(keeping, |own| Self::Cannot(format!("part `{name}` has {own}")));
        }
        keeping
    }
}
