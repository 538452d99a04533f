//! What shells, beams and fittings cannot be combined with.

use super::{Context, heat, kernels::material_of, parts::Assembly, sections::Form};
use crate::input::value::Value;

pub fn check(file: &Value, assembly: &Assembly, context: &mut Context) {
    let table_of = |part: usize| file.get("part").and_then(|parts| parts.get(&assembly.parts[part].name));
    let structural =
        Vec::from_iter((0..assembly.parts.len()).filter(|&part| assembly.pieces[part].mesh.is_structural()));
    let fitting = ["mass", "rigid_body"]
        .into_iter()
        .find(|key| !file.list(key).is_empty())
        .map(|key| format!("[[{key}]]"));
    let Some(cause) = structural.first().map(|_| "shells or beams".into()).or(fitting) else { return };
    let mut refuse = |value: Option<&Value>, what: &str, cause: &str| {
        if let Some(value) = value {
            context.diagnostics.error(value.span, format!("{what} cannot be combined with {cause}"));
        }
    };
    refuse(file.get("adapt").filter(|own| own.count("levels") != Some(0)), "[adapt]", &cause);
    file.named("part").iter().for_each(|own| refuse(own.1.get("remesh"), "`remesh`", &cause));
    if structural.is_empty() {
        return;
    }
    refuse(
        file.get("heat").and_then(|own| own.get("transient")).filter(|_| heat::flows(file)),
        "heat that flows during the run",
        &cause,
    );
    let turns = assembly.turning_nodes();
    for (part, table) in (0..assembly.parts.len()).filter_map(|part| Some((part, table_of(part)?))) {
        let (piece, name) = (&assembly.pieces[part], &assembly.parts[part].name);
        let of_material = |key| material_of(table, file).and_then(|own| given(own, key));
        if piece.mesh.is_structural() {
            let cause = format!("the shells or beams of part `{name}`");
            ["smooth", "stiffness_damping"]
                .into_iter()
                .for_each(|key| refuse(given(table, key), &format!("`{key}`"), &cause));
            ["cracking", "expansion"]
                .into_iter()
                .for_each(|key| refuse(of_material(key), &format!("`{key}`"), &cause));
        } else if piece.nodes.iter().any(|&node| turns[node as usize]) {
            refuse(
                of_material("cracking"),
                "`cracking`",
                &format!("the nodes that part `{name}` shares with shells or beams"),
            );
        }
    }
    let Some(contact) = file.get("contact") else { return };
    let has = |table: &Value, is_it: &dyn Fn(Form) -> bool| {
        let is_named = |name: &str| {
            table.get("parts").is_none_or(|own| own.items().iter().any(|own| own.as_text() == Some(name)))
        };
        assembly
            .parts
            .iter()
            .zip(&assembly.pieces)
            .any(|(part, piece)| is_it(Form::of_mesh(&piece.mesh)) && is_named(&part.name))
    };
    for table in contact.list("pair").iter().chain([contact]) {
        refuse(
            given(table, "interference").filter(|_| has(table, &|form| form != Form::Continuum)),
            "`interference`",
            &cause,
        );
        refuse(
            given(table, "shear_limit").filter(|_| has(table, &|form| form == Form::Lines)),
            "`shear_limit`",
            "beams, which touch with no area",
        );
    }
}

fn given<'a>(table: &'a Value, key: &str) -> Option<&'a Value> {
    table.get(key).filter(|own| !own.is_default)
}
