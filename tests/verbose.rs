//! `--verbose` shows the engine's spans, and changes nothing else.

use crate::harness::*;

#[test]
fn each_level_adds_its_spans_to_the_terminal_and_the_log() {
    let settings = ["part.bar.remesh={}", "time.max_steps=400", "output.frames=1"];
    let [plain, once, twice] = [&[][..], &["--verbose"], &["--verbose", "--verbose"]]
        .map(|flags| run(&example("taylor"), &[&settings[..], flags].concat()));
    let count = |run: &Run, phrase: &str| {
        let found = run.outcome.stderr.matches(phrase).count();
        assert_eq!(found, run.desk.read("out/run.log").matches(phrase).count(), "{phrase}");
        found as f64
    };
    assert_eq!(count(&plain, "time.busy"), 0.0);
    assert!(once.get("remesh.changes") > 0.0);
    assert_eq!(
        count(&once, "part=\"bar\"}: close"),
        once.get("remesh.changes") + once.get("remesh.failures")
    );
    assert_eq!(count(&once, ":nodes: close"), 0.0);
    // The state at the end takes a step of its own, for the velocities.
    assert_eq!(count(&twice, ":nodes: close"), twice.get("steps") + 1.0);
    assert_eq!(plain.summary["checksum"], twice.summary["checksum"]);
}
