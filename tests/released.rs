//! Results folders as each release has stored them. They are never made anew: every later release must open them as they are.

use crate::harness::*;
use std::{fs, path::Path};

fn copy(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

/// Each was cut by `time.max_steps`. Its rest is compared with a whole run, though not to the bit, since the instruction set may differ.
#[test]
fn stored_runs_open_and_resume() {
    let folders = Vec::from_iter(
        fs::read_dir(in_project("tests/released")).unwrap().map(|entry| entry.unwrap().path()),
    );
    assert!(folders.len() >= 3);
    for folder in folders {
        let desk = Desk::new();
        copy(&folder, &desk.path("out"));
        for command in ["report", "picture", "decompose"] {
            let outcome = desk.brunt(&[command, "out"]);
            assert_eq!(outcome.status, 0, "{folder:?}: {}", outcome.stderr);
        }
        assert_says(&desk.read("out/report.html"), &["data:image/png"]);
        let (model, history) = (desk.read("out/model.toml"), desk.read("out/history.csv"));
        let resumed = desk.run(&model, &["time.max_steps=100000", "--resume"]);
        assert_says(&resumed.outcome.stderr, &["Resumed at"]);
        assert!(resumed.desk.read("out/history.csv").starts_with(&history));
        let whole = run(&model, &["time.max_steps=100000"]);
        for value in ["energy.kinetic", "energy.internal", "momentum.last.1"] {
            assert_near(resumed.get(value), whole.get(value), 0.01);
        }
        resumed.assert_balanced(0.02);
    }
}
