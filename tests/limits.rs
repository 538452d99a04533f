//! Absurd sizes are refused at once, within 1 GB of memory.

use crate::harness::*;
use std::process::Command;

#[track_caller]
fn assert_refused(desk: &Desk, words: &[&str], cause: &str) {
    let mut capped = Command::new("bash");
    capped.current_dir(desk.path("")).args([
        "-c",
        "ulimit -v 1000000 -t 20; exec \"$@\"",
        "-",
        env!("CARGO_BIN_EXE_brunt"),
    ]);
    // Every thread reserves address space, and a large machine would start many.
    let outcome = Outcome::of(capped.args(words).env("RAYON_NUM_THREADS", "2"));
    assert_eq!(outcome.status, 2, "{}", outcome.stderr);
    assert_says(&outcome.stderr, &[cause]);
}

#[test]
fn a_shape_that_is_too_large_is_refused() {
    let desk = Desk::new().with("model.toml", cube(""));
    let square = "shape = 'polygon', outline = [[0, 0], [1, 0], [1, 1], [0, 1]]";
    for (setting, cause) in [
        ("mesh.cells=[1e6, 1e6, 1e6]".into(), "1.0e18 cells"),
        ("mesh.cells=[500, 500, 500]".into(), "GB of memory"),
        ("mesh.cells=[140, 140, 140]".into(), "GB of memory"),
        ("mesh={ shape = 'cylinder', radius = 1, length = 1, cells = [1e5, 1] }".into(), "the limit is"),
        (format!("mesh={{ {square}, size = 1e-4 }}"), "GB of memory"),
        (
            format!("mesh={{ {square}, size = 1, refine = [{{ near = [0, 0], radius = 1, size = 1e-6 }}] }}"),
            "the limit is",
        ),
        (format!("mesh={{ {square}, size = 1, extrude = {{ length = 1, cells = 1e12 }} }}"), "the limit is"),
    ] {
        assert_refused(&desk, &["check", "model.toml", "--set", &format!("part.cube.{setting}")], cause);
    }
}

#[test]
fn a_model_that_cannot_fit_is_refused() {
    let rows: String = (0..1_000_000).map(|row| format!("[{row},1],")).collect();
    for (more, cause) in [
        (
            "adapt = { levels = 10, indicator = 'region', region = [{ on = 'cube' }] }".into(),
            "lower `levels`",
        ),
        (format!("gravity = [{}]", "0,".repeat(5_000_000)), "GB of memory"),
        (format!("force = [{{ value = [1, 0, 0], curve = [{rows}] }}]"), "put long curves into CSV files"),
        ((0..100_000).map(|key| format!("key{key} = 1\n")).collect(), "and 99950 more"),
    ] {
        assert_refused(&Desk::new().with("model.toml", cube(&more)), &["run", "model.toml"], cause);
    }
}

#[test]
fn a_mesh_file_that_lies_loops_or_is_cut_short_is_refused() {
    let whole = std::fs::read(in_project("tests/cases/quarter-bar.msh")).unwrap();
    let desk = Desk::new()
        .with("short.msh", &whole[..whole.len() - 1000])
        .with("huge.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1000000000000\n1 0 0 0\n")
        .with("loop.inp", "*Include, input=loop.inp\n")
        .with("a.k", "*KEYWORD\n*INCLUDE\nb.k\n*END\n")
        .with("b.k", "*KEYWORD\n*INCLUDE\na.k\n*END\n");
    for (file, cause) in
        [("short.msh", "cut short"), ("huge.msh", "huge.msh:5"), ("loop.inp", "loop.inp:1"), ("a.k", "b.k:3")]
    {
        assert_refused(&desk, &["mesh", "info", file], cause);
    }
}
