//! One model on several ranks of this machine.

use crate::measure::{compare, cube, peak_memory, seconds, summary_in};
use serde_json::Value;
use std::{path::Path, process::Command};

/// A copper box of so many cells against a wall, or two halves of it against each other with meshes that do not match.
fn model([x, y, z]: [usize; 3], has_contact: bool) -> Vec<String> {
    let part = |name: &str, [low, high]: [usize; 2], cells: [usize; 3], speed: i32| {
        let mesh = format!(
            "{{ shape = 'box', min = [0, 0, {low}e-4], max = [{x}e-4, {y}e-4, {high}e-4], cells = {cells:?} }}"
        );
        format!("--set=part.{name}={{ material = 'copper', velocity = [0, 0, {speed}], mesh = {mesh} }}")
    };
    if !has_contact {
        return vec![part("cube", [0, z], [x, y, z], -227)];
    }
    let halves =
        [part("cube", [0, z / 2], [x, y, z / 2], 0), part("other", [z / 2, z], [x + 1, y + 1, z / 2], -227)];
    halves.into_iter().chain(["--set=wall={}".into()]).collect()
}

fn command(ranks: usize, model: &[String], options: &[&str], out: &Path) -> Command {
    let (mut alone, mut command) = (cube(options, out), Command::new("mpirun"));
    alone.arg("--threads=1").args(model);
    if ranks == 1 {
        return alone;
    }
    command.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]);
    command.args(["--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]);
    command.arg(alone.get_program()).args(alone.get_args());
    command
}

fn summary(ranks: usize, model: &[String], options: &[&str]) -> Value {
    let out = tempfile::tempdir().unwrap();
    seconds(&mut command(ranks, model, &[options, &["--checkpoint-every=never"]].concat(), out.path()));
    summary_in(out.path())
}

/// The time loop on half a million hexahedra.
pub fn speed() {
    for (has_contact, names) in
        [(false, ["two ranks", "one rank"]), (true, ["contact, two ranks", "contact, one rank"])]
    {
        compare("ns", 5, &[(names[0], 2), (names[1], 1)], |&ranks| {
            let summary = summary(ranks, &model([63, 63, 126], has_contact), &["--set=time.max_steps=60"]);
            1e9 * summary["seconds"]["loop"].as_f64().unwrap() / summary["element_steps"].as_f64().unwrap()
        });
    }
}

/// One sheet flows under pressure, which costs more than the first guess allows for. Another lies idle.
pub fn migration() {
    let sheet = |x: f64, cells: usize| {
        let mesh = format!("shape = 'rectangle', min = [{x}, 0], max = [{}, 0.004]", x + 0.08);
        format!("material = 'steel', mesh = {{ {mesh}, cells = [{cells}, 20] }}")
    };
    let settings = [
        "geometry=plane-stress",
        "wall.anvil={ shape = 'plane', point = [0, 0], normal = [0, 1] }",
        "material.steel={ use = 'steel-4340' }",
        "time={ end = 2e-5 }",
        &format!("part.cube={{ {} }}", sheet(0.0, 400)),
        &format!("part.other={{ element = 'full', {} }}", sheet(0.1, 100)),
        "pressure=[{ on = 'cube.ymax', value = 1e9 }]",
    ];
    let model = settings.map(|setting| format!("--set={setting}"));
    compare(
        "ms",
        7,
        &["dynamic", "static"].map(|mode| (mode, format!("--set=balance.mode={mode}"))),
        |mode| 1e3 * summary(2, &model, &[mode])["seconds"]["loop"].as_f64().unwrap(),
    );
}

/// The peak memory of the largest process at four million hexahedra, with set-up, two frames and a checkpoint.
pub fn peak() {
    compare("MB", 1, &[("one rank", 1), ("four ranks", 4)], |&ranks| {
        let (out, options) =
            (tempfile::tempdir().unwrap(), ["--set=time.max_steps=10", "--set=output.frames=1"]);
        1e-6 * peak_memory(&command(ranks, &model([100, 100, 400], false), &options, out.path()))
    });
}

/// What the busiest rank sends in a step, at about 32,768 hexahedra for each. More ranks than cores still give these counts.
pub fn traffic() {
    for has_contact in [false, true] {
        for (ranks, side) in [(2, 40), (4, 51), (8, 64), (16, 81), (32, 102)] {
            let options = ["--set=time.max_steps=40", "--set=balance.mode=static", "--set=output.samples=1"];
            let traffic = &summary(ranks, &model([side; 3], has_contact), &options)["traffic"];
            let [messages, bytes, collectives] =
                ["messages", "bytes", "collectives"].map(|key| traffic[key].as_f64().unwrap());
            let name = format!("{ranks} ranks{}", if has_contact { ", contact" } else { "" });
            println!(
                "  {name:20}{messages:7.1} messages{:8.0} kB{collectives:7.1} collectives",
                1e-3 * bytes
            );
        }
    }
}
