//! An adaptive run beside the uniformly fine one, and the forest by itself.

use crate::measure::{compare, seconds};
use brunt_mesh::{
    Bounds, Vector,
    forest::{Forest, Hierarchy, Mark, Root},
    shapes,
};
use serde_json::Value;
use std::{hint::black_box, path::Path, process::Command, sync::Arc, time::Instant};

pub fn dent() {
    let fine = ["--set=adapt.levels=0", "--set=part.block.mesh.cells=[64, 64, 64]"];
    let variants: [(_, &[_]); 3] = [("uniformly fine", &fine), ("adaptive", &[]), ("coarse", &fine[..1])];
    compare("s", 3, &variants, |options| {
        let (out, mut command) = (tempfile::tempdir().unwrap(), Command::new(env!("CARGO_BIN_EXE_brunt")));
        command.arg("run").arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("inputs/dent.toml"));
        command.args([
            "--quiet",
            "--no-report",
            "--threads=2",
            "--checkpoint-every=never",
            "--set=output.frames=0",
            "-o",
        ]);
        let whole = seconds(command.arg(out.path()).args(*options));
        let summary: Value =
            serde_json::from_slice(&std::fs::read(out.path().join("summary.json")).unwrap()).unwrap();
        let [elements, depth, force, rebound, adapt, all] = [
            "/elements/peak",
            "/probes/depth/last",
            "/probes/force/max",
            "/probes/pin_velocity/last",
            "/seconds/adapt",
            "/seconds/loop",
        ]
        .map(|key| summary.pointer(key).and_then(Value::as_f64).unwrap());
        let share = 100.0 * adapt / all;
        println!(
            "  {elements:7} elements: depth {depth:.4} mm, force {force:.0} N, rebound {rebound:.0} mm/s, adaptation {share:.1} %"
        );
        whole
    });
}

/// On about 512 trees, as in Knapp's tests. Adapt splits two of every family's members and merges every other family.
pub fn forest() {
    let cube = Bounds { min: Vector::zeros(), max: Vector::repeat(1.0) };
    let triangles = shapes::rectangle(&cube, [8, 8]).unwrap().to_simplices().unwrap();
    let bases = [
        ("hexahedra", shapes::cuboid(&cube, [8; 3]).unwrap()),
        ("prisms", shapes::extrude(&triangles, [0.0, 1.0], 4).unwrap().0),
        ("tetrahedra", shapes::cuboid(&cube, [4, 4, 5]).unwrap().to_simplices().unwrap()),
    ];
    for (name, base) in bases.map(|(name, base)| (name, Arc::new(base))) {
        for level in 3..=5 {
            let make = || Forest::new(Root::all(&base, |_| false), level);
            let (forest, leaves) = (make(), base.cells() << (3 * level));
            let mark = |leaf: usize| match leaf % 16 {
                0..8 => Mark::Merge,
                8 | 11 => Mark::Split,
                _ => Mark::Keep,
            };
            let marks = Vec::from_iter((0..leaves).map(mark));
            let tasks: [&dyn Fn(); 3] =
                [&|| drop(black_box(make())), &|| drop(black_box(forest.adapt(&marks))), &|| {
                    drop(black_box(Hierarchy::new(Arc::clone(&base), forest.clone())))
                }];
            let [new, adapt, nodes] = tasks.map(|task| {
                let mut times = [0; 3].map(|_| Some(Instant::now()).inspect(|_| task()).unwrap().elapsed());
                times.sort();
                1e-6 * leaves as f64 / times[1].as_secs_f64()
            });
            println!(
                "  {leaves:9} {name:11} million a second: new {new:4.0}, adapt {adapt:4.0}, with nodes and mesh {nodes:4.1}"
            );
        }
    }
}
