//! The example's model, through the new command.

use std::{fs, path::Path, process::Command};

#[test]
fn the_bar_rebounds_at_its_speed() {
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bar.out");
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt-with-triangle"));
    assert!(
        command.args(["run", "bar.toml", "--quiet", "--force", "-o"]).arg(&out).status().unwrap().success()
    );
    let history = fs::read_to_string(out.join("history.csv")).unwrap();
    let speed: f64 = history.trim_end().rsplit(',').next().unwrap().parse().unwrap();
    assert!((9.7..=10.0).contains(&speed), "{speed}");
}
