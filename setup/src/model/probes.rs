//! The `[probe.NAME]` tables.

use super::{Context, parts::Assembly, selection::Selection};
use crate::input::{reference::AXES, value::Value};
use brunt_engine::{CellField, NodeField, Probe, ProbeField, Reduce};
use brunt_results::History;

/// A material without these simply has none of them.
const ZERO_IF_ABSENT: [&str; 2] = ["plastic_strain", "damage"];

pub fn build(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Probe> {
    file.named("probe").iter().filter_map(|(name, table)| probe(name, table, assembly, context)).collect()
}

/// Every field of this model, by name.
fn fields(assembly: &Assembly, dimension: usize) -> Vec<(String, ProbeField)> {
    let mut fields = Vec::new();
    for (name, field) in [
        ("position", NodeField::Position),
        ("displacement", NodeField::Displacement),
        ("velocity", NodeField::Velocity),
        ("contact_force", NodeField::ContactForce),
        ("reaction_force", NodeField::ReactionForce),
    ] {
        fields.extend(
            (0..dimension).map(|axis| (format!("{name}_{}", AXES[axis]), ProbeField::Node(field, axis))),
        );
    }
    let entries = ["xx", "yy", "zz", "xy", "yz", "xz"].iter().enumerate();
    let stresses = entries.map(|(entry, name)| (format!("stress_{name}"), CellField::Stress(entry)));
    let invariants = [("pressure".into(), CellField::Pressure), ("von_mises".into(), CellField::VonMises)];
    let kernels = assembly.parts.iter().flat_map(|part| &part.kernels);
    let mut states: Vec<_> =
        kernels.flat_map(|kernel| kernel.fields()).map(|field| field.name.as_str()).collect();
    states.extend(ZERO_IF_ABSENT);
    states.sort_unstable();
    states.dedup();
    let states = states.into_iter().map(|name| (name.into(), CellField::State(name.into())));
    fields.extend(
        stresses.chain(invariants).chain(states).map(|(name, field)| (name, ProbeField::Cell(field))),
    );
    fields
}

fn probe(name: &str, table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Probe> {
    if History::COLUMNS.contains(&name) {
        context
            .diagnostics
            .error(table.span, format!("the history has a column `{name}` already; rename the probe"));
    }
    let selection = Selection::of(table, assembly, context);
    let (wanted, span) = (table.text("field")?, table.span_of("field"));
    let fields = fields(assembly, context.geometry.dimension());
    let Some((_, field)) = fields.iter().find(|(name, _)| name == wanted) else {
        // A material in error may well have declared it.
        let may_exist = (assembly.incomplete || !assembly.broken.is_empty())
            && crate::input::diagnostics::nearest(wanted, fields.iter().map(|(name, _)| name.as_str()))
                .is_none();
        if !may_exist {
            let error = context.diagnostics.error(span, format!("this model has no field `{wanted}`"));
            error.suggest(wanted, fields.iter().map(|(name, _)| name.as_str()));
        }
        return None;
    };
    let (members, faces) = match field {
        ProbeField::Node(..) => selection?.node_set(context).map(|set| (set.nodes, set.faces))?,
        ProbeField::Cell(_) => (selection?.cells(context)?, Vec::new()),
    };
    if matches!(field, ProbeField::Cell(CellField::State(_))) && !ZERO_IF_ABSENT.contains(&wanted) {
        let selected = assembly
            .parts
            .iter()
            .filter(|part| members.iter().any(|&cell| part.cells.contains(&(cell as usize))));
        let lacks = |kernel: &std::sync::Arc<brunt_elements::kernel::Kernel>| {
            kernel.fields().iter().all(|field| field.name != wanted)
        };
        if let Some(part) = { selected }.find(|part| part.kernels.iter().any(lacks)) {
            return context
                .diagnostics
                .refuse(span, format!("the material of part `{}` has no `{wanted}`", part.name));
        }
    }
    Some(Probe { name: name.into(), field: field.clone(), members, faces, reduce: reduce(table)? })
}

pub fn reduce(table: &Value) -> Option<Reduce> {
    Some(match table.text("reduce")? {
        "min" => Reduce::Min,
        "max" => Reduce::Max,
        "range" => Reduce::Range,
        "sum" => Reduce::Sum,
        _ => Reduce::Mean,
    })
}
