//! The `[material.NAME]` tables.

use super::{Context, failure, plausibility};
use crate::input::value::{Data, Value};
use brunt_elements::{Material, Moduli, Values};
use std::{collections::BTreeMap, sync::Arc};

/// The materials by name. One whose error has been reported is `None`.
pub type Materials<'a> = BTreeMap<&'a str, Option<Arc<dyn Material>>>;

/// Fields of frames and probes that a material's state must not hide.
const RESERVED: [&str; 8] =
    ["element", "fragment", "level", "part", "stress", "pressure", "von_mises", "failed"];
const RESERVED_STEMS: [&str; 6] =
    ["stress", "position", "displacement", "velocity", "contact_force", "reaction_force"];

pub fn build<'a>(file: &'a Value, context: &mut Context) -> Materials<'a> {
    file.named("material")
        .iter()
        .map(|(name, table)| (name.as_str(), material(name, table, context)))
        .collect()
}

fn material(name: &str, table: &Value, context: &mut Context) -> Option<Arc<dyn Material>> {
    let kind = context.registry.material(table.sound()?.text("model")?)?;
    plausibility::material(table, context);
    let material = kind.build(&with_entries(Values::default(), "", table));
    material
        .and_then(|law| failure::with_damage(law, table))
        .and_then(checked)
        .map_err(|cause| {
            // A law's message is about the first key that it names.
            let span = cause.split('`').nth(1).map_or(table.span, |key| table.span_of(key));
            context.diagnostics.error(span, format!("material `{name}`: {cause}"))
        })
        .ok()
}

/// The keys of an inner table are named as in `eos.slope`.
fn with_entries(values: Values, prefix: &str, table: &Value) -> Values {
    table.entries().iter().fold(values, |values, (key, value)| {
        match (format!("{prefix}{key}"), &value.data) {
            (name, Data::Number(number) | Data::Converted(number)) => values.with(&name, *number),
            (name, Data::Curve(rows)) => values.with_curve(&name, rows),
            (name, _) => with_entries(values, &format!("{name}."), value),
        }
    })
}

/// Refuses what only a faulty plug-in would give.
fn checked(material: Box<dyn Material>) -> Result<Arc<dyn Material>, String> {
    let Moduli { bulk, shear } = material.moduli();
    if !([material.density(), bulk].iter().all(|&value| value > 0.0)
        && shear >= 0.0
        && (bulk + shear).is_finite())
    {
        return Err("its law gives a density or a modulus that is not positive and finite".into());
    }
    let names: Vec<_> =
        material.state().iter().flat_map(|field| field.rows()).map(|field| field.name).collect();
    for (index, name) in names.iter().enumerate() {
        let is_word =
            !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        let stem = name.rsplit_once('_').filter(|(_, axes)| axes.chars().all(|axis| "xyz".contains(axis)));
        let is_taken =
            RESERVED.contains(&name.as_str()) || stem.is_some_and(|(stem, _)| RESERVED_STEMS.contains(&stem));
        if !is_word || is_taken || names[..index].contains(name) {
            return Err(format!(
                "its law has a state field \"{name}\", a name that is taken or not of letters, digits and _"
            ));
        }
    }
    Ok(material.into())
}
