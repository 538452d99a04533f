//! What helps a user to start: the examples, the schema, completions, and the manual itself.

use crate::harness::*;
use serde_json::{Value, json};
use std::{fs, path::PathBuf};

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(in_project(folder)).unwrap().map(|file| file.unwrap().path());
    let files: Vec<_> =
        files.filter(|file| file.extension().is_some_and(|found| found == extension)).collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn every_example_is_listed_written_and_valid_without_a_warning() {
    let desk = Desk::new();
    let list = desk.brunt(&["example"]).stdout;
    for model in files_in("inputs", "toml") {
        let (name, file) =
            (model.file_stem().unwrap().to_str().unwrap(), model.file_name().unwrap().to_str().unwrap());
        assert_says(&list, &[&format!("  {name} ")]);
        assert_eq!(desk.brunt(&["example", name]).status, 0);
        assert_eq!(desk.read(file), fs::read_to_string(&model).unwrap());
        let outcome = desk.brunt(&["check", file]);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
    }
}

#[test]
fn an_example_overwrites_nothing_and_a_slip_is_met_with_a_suggestion() {
    let desk = Desk::new().with("taylor.toml", "mine");
    assert_eq!((desk.brunt(&["example", "taylor"]).status, desk.read("taylor.toml")), (2, "mine".into()));
    assert_says(&desk.brunt(&["example", "tailor"]).stderr, &["did you mean `taylor`?"]);
}

/// The collapse load of the example's header.
#[test]
fn the_ring_of_the_example_collapses_at_its_limit_load() {
    let run =
        Desk::new().attempt_file(&in_project("inputs/ring-crush.toml"), &["time.end=3.5 ms"]).finished();
    let late = &run.column("table_force")[700..];
    assert_near(late.iter().sum::<f64>() / late.len() as f64, 4.0 * 50.0 * 250.0 * 1.1547 / 24.0, 0.1);
}

fn as_json(item: &toml_edit::Value) -> Value {
    use toml_edit::Value::*;
    match item {
        String(text) => json!(text.value()),
        Integer(number) => json!(number.value()),
        Float(number) => json!(number.value()),
        Boolean(flag) => json!(flag.value()),
        Array(items) => items.iter().map(as_json).collect(),
        InlineTable(table) => table.iter().map(|(key, item)| (key, as_json(item))).collect(),
        Datetime(_) => Value::Null,
    }
}

#[test]
fn the_schema_accepts_every_model_and_rejects_slips() {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    let [of_model, of_scene] =
        [("urn:model", &["schema"][..]), ("urn:scene", &["schema", "--scene"])].map(|(name, words)| {
            compiler.add_resource(name, Desk::new().brunt(words).json()).unwrap();
            compiler.compile(name, &mut schemas).unwrap()
        });
    let verdict = |text: &str| {
        let table = text.parse::<toml_edit::DocumentMut>().unwrap().into_table().into_inline_table();
        let schema = if table.contains_key("surface") { of_scene } else { of_model };
        schemas.validate(&as_json(&table.into()), schema).map_err(|error| format!("{error:#}"))
    };
    for model in [files_in("inputs", "toml"), files_in("tests/cases", "toml")].concat() {
        verdict(&fs::read_to_string(model).unwrap()).unwrap();
    }
    verdict(&cube("material.library = { use = 'steel-4340', yield_stress = '1 GPa' }")).unwrap();
    for (right, wrong) in
        [("density", "densty"), ("0.3", "0.5"), ("[3, 3, 3]", "[3, 3]"), ("1e-3", "'soon'"), ("box", "ring")]
    {
        assert!(verdict(&cube("").replace(right, wrong)).is_err(), "{wrong}");
    }
}

#[test]
fn the_manual_names_every_key() {
    fn keys(schema: &Value, found: &mut Vec<String>) {
        found.extend(schema["properties"].as_object().into_iter().flat_map(|keys| keys.keys().cloned()));
        let inner = schema.as_object().into_iter().flat_map(|map| map.values());
        inner.chain(schema.as_array().into_iter().flatten()).for_each(|inner| keys(inner, found));
    }
    let manual: String =
        files_in("docs", "md").iter().map(|page| fs::read_to_string(page).unwrap()).collect();
    let code = manual.replace("```", "`");
    let words: Vec<_> = code
        .split('`')
        .skip(1)
        .step_by(2)
        .flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .collect();
    let mut found = Vec::new();
    keys(&Desk::new().brunt(&["schema"]).json(), &mut found);
    keys(&Desk::new().brunt(&["schema", "--scene"]).json(), &mut found);
    assert!(found.len() > 50);
    found.retain(|key| !words.contains(&key.as_str()));
    assert_eq!(found, [""; 0]);
}

#[test]
fn bash_completes_commands_and_options() {
    let desk = Desk::new();
    let script = desk.brunt(&["completions", "bash"]).stdout
        + "\nCOMP_WORDS=(brunt mesh convert --te); COMP_CWORD=3; _brunt brunt --te convert; echo ${COMPREPLY[@]}";
    assert_eq!(
        Outcome::of(std::process::Command::new("bash").args(["-c", &script])).stdout,
        "--tetrahedra\n"
    );
}

#[test]
fn the_tutorial_drives_its_nail() {
    let page = fs::read_to_string(in_project("docs/tutorial.md")).unwrap();
    let pieces = Vec::from_iter(page.split("```toml").skip(1).filter_map(|rest| rest.split("```").next()));
    assert_eq!(Desk::new().with("mine.toml", pieces[0]).brunt(&["check", "mine.toml"]).stderr, "");
    let run = run(&pieces.concat(), &[]);
    assert!(run.last("point") < -5.0 && run.summary["warnings"] == json!([]), "{}", run.outcome.stderr);
    run.assert_balanced(2e-3);
}
