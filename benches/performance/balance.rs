//! Dynamic against static balance, small models, too many threads, and a replay for more cores than the machine has.

use crate::measure::{compare, seconds, summary_in};
use brunt_loadbalance::{Balancer, Intervals, Load};
use serde_json::Value;
use std::{
    collections::BTreeMap,
    fs,
    path::Path,
    process::Command,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

/// A strip of sheet strikes a wall. Where it flows, each element iterates for its thickness and its flow stress, so a
/// costly zone spreads from the wall.
const STRIP: &str = "geometry = 'plane-stress'
    time = { end = 1, max_steps = 500 }
    output = { frames = 0, samples = 1 }
    material.steel.use = 'steel-4340'
    part.strip = { material = 'steel', velocity = [-150, 0], mesh = { shape = 'rectangle', min = [0, 0], max = [0.1, 0.0064], cells = [500, 32] } }
    wall.anvil = { shape = 'plane', point = [0, 0], normal = [1, 0] }";

const EVEN: &str = "--set=material.steel={ use = 'steel-4340', model = 'elastic' }";
const SMALL: [&str; 5] = [
    "--set=geometry=plane-strain",
    "--set=material.steel.model=plastic",
    "--set=part.strip.velocity.0=-30",
    "--set=part.strip.mesh.cells=[250, 16]",
    "--set=time.max_steps=3000",
];
const STATIC: &str = "--set=balance.mode=static";

fn run(folder: &Path, options: &[&str]) -> Value {
    fs::write(folder.join("strip.toml"), STRIP).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    command.args([
        "run",
        "strip.toml",
        "-o",
        "out",
        "--force",
        "--quiet",
        "--no-report",
        "--checkpoint-every=never",
    ]);
    seconds(command.args(options).current_dir(folder));
    summary_in(&folder.join("out"))
}

fn measure(pointer: &str, options: &[&str]) -> f64 {
    run(tempfile::tempdir().unwrap().path(), options).pointer(pointer).and_then(Value::as_f64).unwrap()
}

fn compare_loops(title: &str, rounds: usize, model: &[&str], variants: &[(&str, &[&str])]) {
    println!(" {title}");
    compare("ms", rounds, variants, |options| 1e3 * measure("/seconds/loop", &[model, options].concat()));
}

pub fn threads() {
    let modes: [(_, &[_]); 2] = [("dynamic", &["--threads=2"]), ("static", &["--threads=2", STATIC])];
    compare_loops("a costly zone that spreads", 11, &[], &modes);
    compare("% imbalance", 5, &modes, |options| 100.0 * measure("/balance/imbalance", options));
    compare_loops("an even load", 21, &[EVEN], &modes);
    let counts: [(_, &[_]); 4] =
        [modes[0], modes[1], ("one thread", &["--threads=1"]), ("eight threads", &["--threads=8"])];
    compare_loops("4,000 elements", 21, &SMALL, &counts);
    compare_loops("16,000 elements", 11, &[EVEN], &[counts[0], counts[3]]);

    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Relaxed) {
                std::hint::spin_loop()
            }
        });
        compare_loops("beside a busy process", 11, &[EVEN], &counts[..3]);
        is_done.store(true, Relaxed);
    });
}

/// A simulation: each block's cost is measured on one thread, and the balancer is fed sums of those. Nobody helps.
pub fn replay() {
    let folder = tempfile::tempdir().unwrap();
    let long = [
        "--set=part.strip.mesh.cells=[2000, 128]",
        "--set=time.max_steps=1000",
        "--set=time.step=4 ns",
        "--set=time.end=4 us",
    ];
    run(
        folder.path(),
        &[&long[..], &["--threads=1", "--set=balance.show=true", "--set=output.frames=50"]].concat(),
    );
    let costs_in = |frame: usize| {
        let file = hdf5::File::open(folder.path().join(format!("out/frames/{frame:06}.hdf"))).unwrap();
        let [blocks, costs] = ["block", "cost"]
            .map(|name| file.dataset(&format!("VTKHDF/CellData/{name}")).unwrap().read_raw::<f64>().unwrap());
        let mut sums = BTreeMap::new();
        blocks
            .iter()
            .zip(costs)
            .for_each(|(&block, cost)| *sums.entry(block as usize).or_insert(0.0) += cost);
        Vec::from_iter(sums.into_values())
    };
    let frames = Vec::from_iter((1..=50).map(costs_in));
    // The median of three frames leaves out interruptions, and stands for the twenty steps around it.
    let median = |near: &[Vec<f64>]| {
        Vec::from_iter((0..near[0].len()).map(|block| {
            let [a, b, c] = [0, 1, 2].map(|frame| near[frame][block]);
            a.max(b).min(a.min(b).max(c))
        }))
    };
    let frames = Vec::from_iter(frames.windows(3).map(median));
    for threads in [16, 64] {
        let [fixed, moving] = [false, true].map(|adjusts| {
            let mut balancer = Balancer::new(Intervals::by_cost(&vec![1.0; frames[0].len()], threads));
            let (mut whole, mut slowest) = (0.0, 0.0);
            for costs in frames.iter().flat_map(|costs| [costs; 20]) {
                let times = (0..threads).map(|thread| costs[balancer.intervals().of(thread)].iter().sum());
                let loads = Vec::from_iter(times.map(|busy| Load { busy, needed: busy }));
                whole += costs.iter().sum::<f64>();
                slowest += loads.iter().map(|load| load.busy).fold(0.0, f64::max);
                if adjusts {
                    balancer.adjust(&loads);
                }
            }
            whole / slowest
        });
        println!(
            "  {threads} threads, simulated speed-up of the element phase: static {fixed:.1}, dynamic {moving:.1}"
        );
    }
}
