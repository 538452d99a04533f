//! Random models, held to what must be true of any: no overlap, no energy from nowhere, and no change of momentum.
//!
//! `BRUNT_SEEDS=FIRST,COUNT` chooses other seeds, and `BRUNT_KEEP=FOLDER` keeps the models that fail as `seed-N.toml`.

mod known_overlaps;
mod models;
mod overlap;

use crate::harness::*;
use models::{Change, Model};
use overlap::{Cells, Overlap};
use std::{env, fs, panic::catch_unwind, path::Path};

/// The deepest overlap, over the size of the smallest element.
const DEEPEST: f64 = 0.02;
/// The error of the energy balance, and the energy that contact creates, over the largest total.
const ENERGY: f64 = 0.03;
/// The change of momentum, over what the whole mass would have with the initial energy.
const MOMENTUM: f64 = 1e-6;

/// The size of the smallest element of the user's mesh, halved as often as it may be.
fn smallest_element(model: &Model, first_frame: &Path) -> f64 {
    let cells = Cells::read(first_frame, model.dimension);
    let levels = if model.levels > 0 { dataset(first_frame, "CellData/level") } else { Vec::new() };
    let size = |cell| cells.size(cell) * levels.get(cell).map_or(1.0, |level| level.exp2());
    (0..cells.corners.len()).map(size).fold(f64::MAX, f64::min) / 2_f64.powi(model.levels)
}

/// The deepest overlap in any frame, of two cells or with the floor, if it is over the limit.
fn overlap(model: &Model, run: &Run) -> Option<String> {
    let frames = run.frames();
    let size = smallest_element(model, &frames[0].1);
    let (mut deepest, mut found) = (DEEPEST * size, None);
    for (index, (time, frame)) in frames.iter().enumerate() {
        let cells = Cells::read(frame, model.dimension);
        let mut note = |depth: f64, what: String| {
            found = Some(format!(
                "{what} by {:.1} % of an element in frame {index}, at {time:.3e}",
                100.0 * depth / size
            ));
            depth
        };
        if let Some(Overlap { cells: pair, depth }) = cells.deepest(deepest) {
            let parts = dataset(frame, "CellData/part");
            let [first, second] = pair.map(|cell| format!("cell {cell} (body{})", parts[cell]));
            let [own, other] = pair.map(|cell| &cells.corners[cell]);
            let shared = own.iter().filter(|node| other.contains(node)).count();
            deepest = note(depth, format!("{first} overlaps {second} (shared nodes: {shared})"));
        }
        let lowest = cells.points.iter().map(|point| point.y).fold(f64::MAX, f64::min);
        if let Some(depth) = model.floor.map(|floor| floor - lowest).filter(|&depth| depth > deepest) {
            deepest = note(depth, "a node is in the floor".into());
        }
    }
    found
}

/// All that does not hold in a run.
fn faults(model: &Model, run: &Run) -> Vec<String> {
    let mut faults = Vec::from_iter(overlap(model, run));
    if run.summary["status"] != "finished" {
        faults.push(format!("{}: {}", run.summary["status"], run.summary["reason"]));
    }
    let error = run.get("energy.error");
    if error.abs() >= ENERGY {
        faults.push(format!("the energy error is {:+.1} %", 100.0 * error));
    }
    let created = -run.column("contact").into_iter().fold(0.0, f64::min) / run.get("energy.peak");
    if created >= ENERGY {
        faults.push(format!("contact creates {:.1} % of the energy", 100.0 * created));
    }
    let scale = (2.0 * run.get("mass.first") * run.get("energy.initial")).sqrt();
    for axis in &model.free_axes {
        let [first, last] = ["first", "last"].map(|when| run.get(&format!("momentum.{when}.{axis}")));
        if (last - first).abs() >= MOMENTUM * scale {
            faults.push(format!("the momentum along axis {axis} changes by {:.1e}", (last - first) / scale));
        }
    }
    faults
}

/// Whether the bodies have met, and the mesh has changed as it was meant to.
fn is_eventful(model: &Model, run: &Run) -> bool {
    let count = match model.change {
        Change::Nothing => "steps",
        Change::Erosion | Change::RefinedErosion => "failure.eroded",
        Change::Cracks => "failure.cracked_faces",
        Change::Refinement => "adapt.changes",
        Change::Remeshing => "remesh.changes",
    };
    run.get(count) > 0.0 && run.get("energy.contact") != 0.0
}

fn assert_all_hold(seeds: impl IntoIterator<Item = u64>) {
    let chosen = env::var("BRUNT_SEEDS").ok().map(|text| {
        let numbers =
            text.split_once(',').and_then(|(first, count)| first.parse().ok().zip(count.parse().ok()));
        let (first, count): (u64, u64) = numbers.expect("BRUNT_SEEDS is FIRST,COUNT");
        first..first + count
    });
    let seeds = chosen.clone().map_or_else(|| Vec::from_iter(seeds), Vec::from_iter);
    let (mut failed, mut eventful) = (Vec::new(), 0);
    for &seed in &seeds {
        let model = Model::new(seed);
        let judge = || {
            let run = Desk::new().attempt(&model.text, &[]);
            (faults(&model, &run), is_eventful(&model, &run))
        };
        // One model that is refused or crashes must not hide the others.
        let (faults, is_eventful) = catch_unwind(judge).unwrap_or((vec!["it left no results".into()], false));
        eventful += u64::from(is_eventful);
        if !faults.is_empty() {
            println!("{}: {}", model.title, faults.join("; "));
            failed.push(seed);
            if let Some(folder) = env::var_os("BRUNT_KEEP") {
                fs::create_dir_all(&folder).unwrap();
                fs::write(Path::new(&folder).join(format!("seed-{seed}.toml")), &model.text).unwrap();
            }
        }
    }
    let count = seeds.len() as u64;
    println!(
        "{} of {count} models hold, and {eventful} do all that they were made for",
        count - failed.len() as u64
    );
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    assert!(chosen.is_some() || 4 * eventful >= 3 * count, "too little happens in the models");
}

#[test]
fn one_of_each_kind_holds() {
    assert_all_hold(50..85);
}

/// In the first two a corner dents a face deeply. In the others the mesh is refined while a corner lies against the tip of a wedge.
#[test]
fn dents_and_wedges_hold() {
    assert_all_hold([195, 433, 599, 676]);
}

#[test]
#[ignore = "make validate"]
fn a_thousand_hold() {
    assert_all_hold(0..1000);
}

/// A tie lets its faces overlap, which gives frames with a known depth.
#[test]
fn an_overlap_in_the_frames_is_a_fault_from_two_percent_on() {
    for (depth, is_fault) in [(0.01, false), (0.03, true)] {
        let text = format!(
            "{STEEL}geometry = 'plane-strain'
            time.end = 1e-3
            part.a = {{ material = 'steel', velocity = [1, 0], mesh = {{ shape = 'rectangle', min = [0, 0], max = [2, 2], cells = [2, 2] }} }}
            part.b = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0, 2], max = [2, 4], cells = [2, 2] }}, translate = [0, -{depth}] }}
            tie = [{{ on = 'a.ymax', to = 'b.ymin' }}]"
        );
        let (run, model) = (run(&text, &[]), Model { floor: None, levels: 0, ..Model::new(1) });
        assert_eq!(overlap(&model, &run).is_some(), is_fault);
        let above_the_base = Model { floor: Some(0.1), ..model };
        assert_says(&overlap(&above_the_base, &run).unwrap(), &["a node is in the floor"]);
    }
}
