//! The `[material.NAME]` tables.

use super::{Context, slips};
use crate::input::value::Value;
use brunt_elements::{Material, Values};
use std::{collections::BTreeMap, sync::Arc};

/// By name; `None` for a material whose error has been reported.
pub type Materials<'a> = BTreeMap<&'a str, Option<Arc<dyn Material>>>;

pub fn build<'a>(file: &'a Value, context: &mut Context) -> Materials<'a> {
    file.named("material")
        .iter()
        .map(|(name, table)| (name.as_str(), material(name, table, context)))
        .collect()
}

fn material(name: &str, table: &Value, context: &mut Context) -> Option<Arc<dyn Material>> {
    let kind = context.registry.material(table.sound()?.text("model")?)?;
    slips::material(table, context);
    let numbers = table.entries().iter().filter_map(|(key, value)| Some((key, value.as_number()?)));
    let values = numbers.fold(Values::default(), |values, (key, number)| values.with(key, number));
    match kind.build(&values) {
        Ok(material) => Some(material.into()),
        Err(cause) => context.diagnostics.refuse(table.span, format!("material `{name}`: {cause}")),
    }
}
