//! What is made of a run's frames afterwards.

use crate::measure::{cube, seconds};
use std::process::Command;

/// The copper cube in 998,250 tetrahedra, with a wave half way through it.
pub fn decompose() {
    let out = tempfile::tempdir().unwrap();
    let options = [
        "part.cube.mesh.cells=[55, 55, 55]",
        "part.cube.mesh.cell=tetrahedron",
        "time.max_steps=100",
        "output.frames=1",
    ];
    seconds(cube(&["--checkpoint-every=never"], out.path()).args(options.map(|own| format!("--set={own}"))));
    for command in ["decompose", "picture", "report"] {
        let time = seconds(Command::new(env!("CARGO_BIN_EXE_brunt")).current_dir(&out).args([command, "."]));
        println!("  {command:36}{time:9.2} s");
    }
}
