//! A checkpoint is read by name and version, so that a later release can add records and keys.

use crate::harness::*;
use brunt_results::Checkpoint;
use serde_json::{Map, Value};
use std::fs;

/// Changes the checkpoint to what another release would have written, and seals it as docs/long-runs.md describes.
fn rewrite(desk: &Desk, change: impl FnOnce(&hdf5::File)) {
    let path = desk.path("out/checkpoint.h5");
    // Children of other tests would inherit a lock.
    change(&hdf5::File::with_options().with_fapl(|list| list.core_filebacked(true)).open_rw(&path).unwrap());
    let mut bytes = fs::read(&path).unwrap();
    let hash = xxhash_rust::xxh3::xxh3_64(&bytes[512..]);
    let line = format!("brunt checkpoint {} {hash:016x}\n", Checkpoint::FORMAT);
    bytes[..line.len()].copy_from_slice(line.as_bytes());
    // A new file, for the same reason.
    fs::remove_file(&path).and_then(|()| fs::write(&path, bytes)).unwrap();
}

/// As if the release that wrote it had not known these keys.
fn forget(desk: &Desk, keys: &[&str], add: &[(&str, Value)]) {
    rewrite(desk, |file| {
        let text: Vec<u8> = file.dataset("model").unwrap().read_raw().unwrap();
        let mut identity: Map<String, Value> = serde_json::from_slice(&text).unwrap();
        keys.iter().for_each(|&key| _ = identity.remove(key).expect(key));
        identity.extend(add.iter().map(|(key, value)| (key.to_string(), value.clone())));
        file.unlink("model").unwrap();
        let text = serde_json::to_vec(&identity).unwrap();
        file.new_dataset_builder().with_data(&text).create("model").unwrap();
    });
}

fn refusal(desk: &Desk, settings: &[&str]) -> String {
    let mut command = desk.command(&["run", "model.toml", "-o", "out", "--resume"]);
    let outcome = Outcome::of(command.args(settings.iter().map(|set| format!("--set={set}"))));
    assert_eq!(outcome.status, 2, "{}", outcome.stderr);
    outcome.stderr
}

#[test]
fn a_run_whose_overlap_was_removed_otherwise_resumes() {
    let (model, sunk) = (crate::contact::stack("plane-strain", 1e7), "part.upper.translate=[0, -2e-5]");
    let desk = run(&model, &[sunk, "time.max_steps=5"]).desk;
    forget(&desk, &["drawn_mesh"], &[("mesh", "0123456789abcdef".into())]);
    let desk = desk.run(&model, &[sunk, "time.max_steps=10", "--resume"]).desk;
    forget(&desk, &["drawn_mesh"], &[("drawn_mesh", "0123456789abcdef".into())]);
    assert_says(&refusal(&desk, &[sunk]), &["the mesh has changed"]);
}

#[test]
fn only_an_optional_record_may_be_absent() {
    let model = cube("part.cube.angular_velocity = [0, 0, 100]\noutput.frames = 0");
    let desk = run(&model, &["time.max_steps=20", "--threads=2"]).desk;
    rewrite(&desk, |file| file.unlink("record/peak_threads").unwrap());
    let resumed = desk.run(&model, &["--resume"]);
    assert_eq!((resumed.get("threads.first"), resumed.get("threads.peak")), (2.0, 1.0));
    assert_eq!(resumed.checksum(), run(&model, &[]).checksum());

    rewrite(&resumed.desk, |file| file.unlink("energy/internal").unwrap());
    assert_says(&refusal(&resumed.desk, &[]), &["its entry `energy/internal` does not fit"]);
}

#[test]
fn a_key_that_was_added_later_counts_only_without_its_default() {
    let model = cube("material.other.use = 'steel-4340'\ncontact = {}\noutput.frames = 0");
    let desk = run(&model, &["time.max_steps=5", "balance.show=false"]).desk;
    let added =
        ["balance.mode", "balance.curve", "balance.show", "material.other.specific_heat", "contact.friction"];
    forget(&desk, &added, &[("contact", Map::new().into())]);
    for (setting, key) in [
        ("balance.curve=lebesgue", "`balance.curve` was not given"),
        ("balance.show=true", "`balance.show` was not given"),
        ("material.other.specific_heat=400", "`material.other.specific_heat` was not given"),
        ("contact.friction=0.1", "`contact.friction` was not given"),
    ] {
        assert_says(&refusal(&desk, &[setting]), &[key]);
    }
    let resumed = desk.run(&model, &["--resume", "balance.curve=hilbert", "balance.show=false"]);
    assert_says(&resumed.outcome.stderr, &["Resumed at"]);
}

#[test]
fn a_new_table_counts_though_all_its_keys_have_their_default() {
    let desk = run(&cube("output.frames = 0"), &["time.max_steps=5"]).desk;
    assert_says(&refusal(&desk, &["contact={}"]), &["`contact.friction` was not given"]);
}

#[test]
fn a_curve_of_the_first_release_is_compared_by_its_rows() {
    let model =
        cube("force = [{ on = 'cube', value = [1, 0, 0], curve = [[0, 0], [1, 1]] }]\noutput.frames = 0");
    let desk = run(&model, &["time.max_steps=5"]).desk;
    forget(&desk, &[], &[("force.0.curve", serde_json::json!([[0.0, 0.0], [1.0, 1.0]]))]);
    assert_says(
        &refusal(&desk, &["force.0.curve=[[0, 0], [1, 2]]"]),
        &["the curve `force.0.curve` has changed"],
    );
    assert_says(&desk.run(&model, &["--resume"]).outcome.stderr, &["Resumed at"]);
}

/// The summary beside each was written from the same state by another way.
#[test]
fn the_records_of_format_1_get_their_names() {
    for name in ["broken", "refined", "remeshed"] {
        let folder = in_project(&format!("tests/released/0.1.0-{name}"));
        let checkpoint = Checkpoint::join(&folder).unwrap();
        let summary: Value = serde_json::from_slice(&fs::read(folder.join("summary.json")).unwrap()).unwrap();
        let told = |key: &str| summary.pointer(key).and_then(Value::as_f64);
        let records = [
            ("energy/initial", "/energy/initial"),
            ("record/peak_elements", "/elements/peak"),
            ("record/peak_threads", "/threads/peak"),
            ("clock/time", "/time"),
            ("clock/steps", "/steps"),
            ("energy/lost", "/energy/lost"),
            ("adapt/changes", "/adapt/changes"),
            ("adapt/finest_level", "/adapt/finest_level"),
            ("remesh/changes", "/remesh/changes"),
            ("remesh/mass_error", "/remesh/mass_error"),
        ];
        assert_eq!(checkpoint.format(), 1);
        for (record, key) in records.into_iter().filter(|(_, key)| told(key).is_some()) {
            assert_eq!(checkpoint.number(record).ok(), told(key), "{record} of {name}");
        }
        let cracks = checkpoint.length("mesh/cracks/face").unwrap() / 2;
        assert_eq!(checkpoint.length("mesh/cracks/force"), Some(12 * cracks));
        assert_eq!(cracks > 0, name == "broken");
    }
}
