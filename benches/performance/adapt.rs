//! An adaptive run beside the uniformly fine one, and the forest by itself.

use crate::measure::{compare, example, figures, seconds};
use brunt_mesh::{
    Bounds, Vector,
    forest::{Forest, Hierarchy, Mark, Root},
    shapes,
};
use std::{hint::black_box, sync::Arc, time::Instant};

pub fn dent() {
    let fine = ["--set=adapt.levels=0", "--set=part.block.mesh.cells=[64, 64, 64]"];
    let variants: [(_, &[_]); 3] = [("uniformly fine", &fine), ("adaptive", &[]), ("coarse", &fine[..1])];
    compare("s", 3, &variants, |options| {
        let out = tempfile::tempdir().unwrap();
        let lean = ["--no-report", "--threads=2", "--checkpoint-every=never", "--set=output.frames=0"];
        let whole = seconds(example("dent", out.path()).args(lean).args(*options));
        let [elements, depth, force, rebound, adapt, all] = figures(
            out.path(),
            [
                "/elements/peak",
                "/probes/depth/last",
                "/probes/force/max",
                "/probes/pin_velocity/last",
                "/seconds/adapt",
                "/seconds/loop",
            ],
        );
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
