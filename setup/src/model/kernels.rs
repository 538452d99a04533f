//! A part's formulations, each joined with its material.

use super::{
    Context, failure,
    materials::is_shared,
    parts::{self, Piece},
    sections,
};
use crate::input::value::Value;
use brunt_elements::{ElementKind, Material, StructuralCell, kernel::Kernel};
use brunt_mesh::{CellKind, Geometry};
use std::sync::Arc;

pub fn check_thickness(table: &Value, context: &mut Context) {
    if table.get("thickness").is_some() && context.geometry == Geometry::Axisymmetric {
        context.diagnostics.error(
            table.span_of("thickness"),
            "only shells, and plane-strain and plane-stress parts, have a `thickness`",
        );
    }
}

/// The table of the material of the part `table`.
pub fn material_of<'a>(table: &Value, file: &'a Value) -> Option<&'a Value> {
    file.get("material")?.get(table.text("material")?)
}

/// One kernel for each kind of cell in the mesh of the part `table`.
pub fn build(
    table: &Value,
    file: &Value,
    Piece { mesh, is_subdivided, .. }: &Piece,
    material: &Arc<dyn Material>,
    context: &mut Context,
) -> Option<Vec<Arc<Kernel>>> {
    check_thickness(table, context);
    let (geometry, diagnostics) = (context.geometry, &mut *context.diagnostics);
    let melt = material_of(table, file).and_then(|own| own.number("melt_temperature"));
    if table.number("temperature").zip(melt).is_some_and(|(start, melt)| start >= melt) {
        diagnostics.warning(table.span_of("temperature"), "this part starts molten, and has no strength");
    }
    if material.is_rigid()
        && geometry == Geometry::Axisymmetric
        && table.vector("velocity").is_some_and(|velocity| velocity.x != 0.0)
    {
        diagnostics.error(table.span_of("velocity"), "a rigid part cannot change its radius");
    }
    if material.is_rigid() && table.number("stiffness_damping").is_some_and(|time| time > 0.0) {
        diagnostics.warning(table.span_of("stiffness_damping"), "a rigid part has no vibration to damp");
    }
    let wanted = table.text("element");
    let expansion = material_of(table, file).and_then(|own| {
        own.number("expansion").filter(|_| {
            own.text("model")
                .and_then(|law| context.registry.material(law))
                .is_some_and(|kind| is_shared("expansion", kind))
        })
    });
    // A stage that settles scales masses too.
    let is_scaled =
        file.get("time").is_some_and(|time| time.get("min_step").is_some()) || !file.list("stage").is_empty();
    let of_kind = |kind: &ElementKind, cell: CellKind| match StructuralCell::of(cell) {
        Some(cell) => {
            let (section, up) = sections::of(table)?;
            let up = parts::rotation(table) * up;
            Some(Kernel::structural(kind.build_structural(cell)?, Arc::clone(material), cell, section, up))
        }
        None => {
            let cell = brunt_elements::CellKind::of(cell)?;
            Some(Kernel::new(
                kind.build(cell, geometry)?,
                Arc::clone(material),
                cell,
                geometry,
                table.number("thickness").unwrap_or(1.0),
            ))
        }
    };
    let kernel = |(cell, count): (CellKind, usize)| {
        let mut kinds =
            context.registry.elements().iter().filter(|kind| wanted.is_none_or(|name| kind.name() == name));
        let Some(mut kernel) = kinds.find_map(|kind| of_kind(kind, cell)) else {
            let message = format!(
                "the mesh has {count} {}, and `{}` has no formulation for them in this geometry",
                cell.plural(),
                wanted.unwrap_or("brunt")
            );
            diagnostics
                .error(table.span_of("element"), message)
                .help("without `element`, each kind of cell gets its default");
            return None;
        };
        if material_of(table, file).is_some_and(|own| own.get("cracking").is_some()) {
            kernel.forgo_patches();
        }
        let may_erode = material_of(table, file).is_some_and(|own| own.get("failure").is_some());
        if may_erode {
            kernel.allow_tangling();
        }
        if let Some(failure) = material_of(table, file).and_then(|own| own.get("failure")) {
            kernel.fail_by_layers(failure::rows(&kernel, failure::limits(failure, kernel.fields())));
        }
        if table.get("remesh").is_some() || may_erode && cell == CellKind::Tetrahedron {
            kernel.soften_shares();
        }
        if *is_subdivided && kernel.compose().is_none() {
            return diagnostics
                .refuse(table.span_of("element"), "with `order = 2`, the `element` must have one point");
        }
        kernel.expand_by(expansion.unwrap_or(0.0));
        kernel.damp_stiffness(table.number("stiffness_damping").unwrap_or(0.0));
        if is_scaled {
            kernel.allow_scaling();
        }
        if table.number("temperature").is_some_and(|kelvins| !kernel.start_field_at("temperature", kelvins)) {
            diagnostics
                .error(table.span_of("temperature"), "this part's material has no temperature")
                .help("give it a `specific_heat`");
            return None;
        }
        Some(Arc::new(kernel))
    };
    mesh.census().into_iter().map(kernel).collect()
}
