//! Checkpoints: a run that is cut anywhere and resumed is the run that was never cut.

use crate::{
    determinism::{BUSY, MIXED},
    harness::*,
    live::{Live, collision},
    many_bodies::swarm,
};
use fastrand::Rng;
use nix::sys::signal::Signal;
use std::{collections::BTreeMap, fs, path::Path, process::Command};

/// All of a summary but what depends on the clock, the threads and the ranks.
fn outcome(run: &Run) -> serde_json::Value {
    let mut summary = run.summary.clone();
    for key in ["seconds", "threads", "balance", "ranks", "traffic", "contact_stages"] {
        summary.as_object_mut().unwrap().remove(key);
    }
    summary
}

#[track_caller]
pub fn assert_same(found: &Run, wanted: &Run) {
    assert_eq!(outcome(found), outcome(wanted));
    assert_eq!(found.desk.read("out/history.csv"), wanted.desk.read("out/history.csv"));
    let [found_files, wanted_files] = [found, wanted].map(|run| {
        ["out/results.hdf.series", "out/fragments.csv"]
            .map(|name| fs::read_to_string(run.desk.path(name)).ok())
    });
    assert_eq!(found_files, wanted_files);
    if wanted_files[0].is_none() {
        return;
    }
    for ((_, found), (_, wanted)) in found.frames().iter().zip(wanted.frames()) {
        let files = [found, &wanted].map(|path| hdf5::File::open(path).unwrap());
        for group in ["VTKHDF", "VTKHDF/PointData", "VTKHDF/CellData"] {
            for wanted in files[1].group(group).unwrap().datasets().unwrap() {
                let (name, is_balance) = (wanted.name(), |own| wanted.name().ends_with(own));
                let is_same = files[0].dataset(&name).unwrap().read_raw::<f64>().unwrap()
                    == wanted.read_raw::<f64>().unwrap();
                assert!(
                    is_same || ["/rank", "/owner", "/cost"].into_iter().any(is_balance),
                    "{name} of {found:?}"
                );
            }
        }
    }
}

/// Each piece ends by `max_steps`, which adds a row and a frame of its own.
pub fn assert_same_in_pieces(model: &str, settings: &[&str]) -> Run {
    let whole = run(model, settings);
    let (steps, mut desk) = (whole.get("steps") as u64, Desk::new());
    for (end, threads) in [(1, 2), (steps / 3, 3), (2 * steps / 3, 1), (steps - 2, 2)] {
        let [end, threads] = [format!("time.max_steps={end}"), format!("--threads={threads}")];
        desk = desk.run(model, &[settings, &["--resume", &end, &threads]].concat()).desk;
    }
    let last = desk.run(model, &[settings, &["--resume"]].concat());
    assert_says(&last.outcome.stderr, &["Resumed at"]);
    let keys = ["checksum", "energy", "mass", "momentum", "steps", "elements", "element_steps"];
    for key in keys.into_iter().chain(["adapt", "failure", "remesh"]) {
        assert_eq!(last.summary[key], whole.summary[key], "{key}");
    }
    let history = last.desk.read("out/history.csv");
    assert!(whole.desk.read("out/history.csv").lines().all(|row| history.contains(row)));
    assert!(last.column("step").is_sorted_by(|a, b| a < b));
    whole
}

#[test]
fn every_kind_of_state_survives() {
    assert_same_in_pieces(
        &format!("{STEEL}{BUSY}"),
        &["wall.floor.velocity=[1, 0, 5]", "force.0.curve=[[0, 0], [3e-6, 1]]"],
    );
    assert_same_in_pieces(MIXED, &["time.end=0.6 us"]);
    assert_same_in_pieces(&swarm(3, 2, 1), &["output.frames=2"]);
    let sheets = crate::contact::stack("plane-stress", 1e7);
    assert_same_in_pieces(
        &sheets,
        &["tie=[{ on = 'upper.ymin', to = 'lower.ymax' }]", "part.upper.element=full", "time.end=2e-5"],
    );
    let matching = ["part.upper.mesh.cells=[7, 2, 3]", "contact.friction=0.2", "time.end=2e-5"];
    assert_same_in_pieces(&crate::contact::stack("3d", 1e7), &matching);
}

/// Each new mesh cuts the anvil into other blocks, which would sum its inertia with another rounding.
#[test]
fn a_rigid_part_that_turns_beside_a_remeshed_one_survives() {
    let model = "geometry = 'plane-strain'
units = 'mm-t-s'
time.end = 1.5e-5
output = { frames = 0, samples = 5 }
contact.friction = 0.2
material.soft = { model = 'plastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3, yield_stress = 400 }
material.hard = { model = 'rigid', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3 }
part.anvil = { material = 'hard', mesh = { shape = 'rectangle', min = [-3.1, -6], max = [19, 0], cells = [30, 17] } }
[part.slug]
material = 'soft'
velocity = [0, -3e5]
remesh.distortion = 1.2
mesh = { shape = 'rectangle', min = [0, 0], max = [4, 8], cells = [6, 12] }";
    assert!(assert_same_in_pieces(model, &[]).get("remesh.changes") > 2.0);
}

/// Half of the squares in a column fly off, each in a lane of its own.
#[test]
fn the_order_is_renewed_when_the_parts_have_mixed_and_that_changes_nothing() {
    let mut places = Vec::from_iter(0..40);
    Rng::with_seed(1).shuffle(&mut places);
    let mut model = format!(
        "{STEEL}geometry = 'plane-strain'\ntime = {{ end = 0.3, step = 1e-4 }}\noutput.frames = 2\ncontact.friction = 0.2\n"
    );
    for (part, place) in places.iter().enumerate() {
        model += &format!(
            "part.p{part} = {{ material = 'steel', translate = [0, {}], velocity = [{}, 0], angular_velocity = 5, \
             mesh = {{ shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [1, 1] }} }}\n",
            2 * part,
            if part < 2 { 0 } else { 1000 * (place % 2) }
        );
    }
    // One strikes another after the renewal, on a surface that has been rebuilt.
    model += "part.late = { material = 'steel', translate = [-5, 0], velocity = [20, 0], mesh = { shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [1, 1] } }
        probe.far = { on = 'p39', field = 'displacement_x' }
        probe.struck = { on = 'p0', field = 'velocity_x' }\n";
    let run = assert_same_in_pieces(&model, &[]);
    assert!(run.get("balance.renewals") >= 1.0 && run.last("struck") > 3.0);
    assert!((run.last("far") - 300.0 * f64::from(places[39] % 2)).abs() < 1e-8);
    assert_near(run.get("momentum.last.0"), run.get("momentum.first.0"), 1e-12);
    run.assert_balanced(1e-5);
}

#[test]
fn an_extended_run_is_the_longer_run_and_keeps_what_it_had() {
    let model = format!("{STEEL}{BUSY}");
    let short = run(&model, &["time.end=1.7 us"]);
    let (history, frames) = (short.desk.read("out/history.csv"), short.frames());
    let again = short.desk.run(&model, &["time.end=1.7 us", "--resume"]);
    assert_eq!((again.desk.read("out/history.csv"), again.frames()), (history.clone(), frames.clone()));

    let extended = again.desk.run(&model, &["--resume", "balance.mode=static"]);
    assert_eq!(extended.checksum(), run(&model, &[]).checksum());
    assert!(
        extended.desk.read("out/history.csv").starts_with(&history) && extended.frames().starts_with(&frames)
    );
    assert!(
        extended.column("time").is_sorted_by(|a, b| a < b)
            && extended.frames().is_sorted_by(|a, b| a.0 < b.0)
    );
    assert_eq!((extended.frames().len(), extended.get("time")), (21 + 9, 3e-6));
}

#[test]
fn signals_interrupt_a_run_and_kills_lose_nothing() {
    let (model, mut random) = (collision(), Rng::with_seed(3));
    let (whole, mut desk) = (run(&model, &[]), Desk::new().with("model.toml", &model));
    let signals = [
        Signal::SIGKILL,
        Signal::SIGINT,
        Signal::SIGKILL,
        Signal::SIGKILL,
        Signal::SIGTERM,
        Signal::SIGKILL,
        Signal::SIGKILL,
    ];
    for (round, signal) in signals.into_iter().enumerate() {
        let mut live = Live::start(
            &desk,
            &["--resume", "--checkpoint-every=20ms", &format!("--threads={}", 1 + round % 3)],
        );
        live.await_rows(live.rows() + random.usize(1..40));
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..5000)));
        live.signal(signal);
        if signal == Signal::SIGKILL {
            assert_eq!(live.wait(), None);
            assert!(!desk.path("out/summary.json").exists());
        } else {
            assert_eq!(live.wait(), Some(4));
            assert_says(&desk.read("out/summary.json"), &["\"interrupted\"", "--resume"]);
        }
        if desk.path("out/results.hdf.series").exists() {
            let listed = Run { outcome: desk.brunt(&["--version"]), summary: ().into(), desk };
            listed
                .frames()
                .iter()
                .for_each(|(_, frame)| assert!(!dataset(frame, "PointData/velocity").is_empty()));
            desk = listed.desk;
        }
    }
    // As if a kill had cut a row short.
    let torn = desk.read("out/history.csv") + "1.5e-5,12";
    let resumed = desk.with("out/history.csv", torn).run(&model, &["--resume", "--threads=7"]);
    assert_says(&resumed.outcome.stderr, &["Resumed at"]);
    assert_same(&resumed, &whole);
    assert_eq!(resumed.get("threads.peak"), 7.0);
}

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let files =
        [folder.into(), folder.join("frames")].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    files
        .filter_map(|file| {
            Some((file.as_ref().ok()?.path().display().to_string(), fs::read(file.ok()?.path()).ok()?))
        })
        .collect()
}

/// The message of a resumption that must be refused, and must leave the folder as it is.
#[track_caller]
fn refusal(desk: &Desk, settings: &[&str]) -> String {
    let before = contents(&desk.path("out"));
    let outcome = Outcome::of(
        desk.command(&["run", "model.toml", "-o", "out", "--resume"])
            .args(settings.iter().map(|set| format!("--set={set}"))),
    );
    assert_eq!(outcome.status, 2, "{}", outcome.stderr);
    assert!(contents(&desk.path("out")) == before);
    outcome.stderr
}

#[test]
fn a_changed_model_is_refused_with_the_difference() {
    let model = cube("force = [{ on = 'cube', value = [1, 0, 0], curve = 'rise.csv' }]\noutput.frames = 1");
    let desk = Desk::new().with("rise.csv", "0,0\n1,1\n").run(&model, &[]).desk;
    for (setting, difference) in [
        (
            "material.steel.density=7000",
            "`material.steel.density` was 8000.0 in the checkpoint, and is now 7000.0",
        ),
        ("time.end=0.5e-3", "`time.end` was 0.001"),
        ("gravity=[0, 0, -10]", "`gravity.2` was not given"),
        ("force=[]", "`force.0.on` was \"cube\" in the checkpoint, and is now not given"),
        ("balance.curve=lebesgue", "`balance.curve`"),
    ] {
        assert_says(&refusal(&desk, &[setting]), &[difference, "--force"]);
    }
    let desk = desk.with("rise.csv", "0,0\n1,2\n");
    assert_says(&refusal(&desk, &[]), &["the curve `force.0.curve` has changed", "model.toml:5:"]);
    // Neither comments, nor units, nor the name of a file are part of the model.
    let same =
        format!("# A remark.\n{}", model.replace("rise.csv", "other.csv").replace("200e9", "'200 GPa'"));
    assert_says(
        &desk.with("other.csv", "0,0\n1,1\n").run(&same, &["--resume"]).outcome.stderr,
        &["Resumed at"],
    );
}

#[test]
fn so_is_a_changed_mesh_file() {
    let desk = Desk::new();
    let save = |desk: Desk, side: &str| {
        let desk = desk.with("shape.toml", cube("").replace("0.1]", side));
        let _ = fs::remove_file(desk.path("cube.msh"));
        assert_eq!(desk.brunt(&["mesh", "convert", "shape.toml", "cube.msh"]).status, 0);
        desk
    };
    let model =
        format!("{STEEL}time.end = 1e-4\npart.cube = {{ material = 'steel', mesh.file = 'cube.msh' }}");
    let desk = save(save(desk, "0.1]").run(&model, &[]).desk, "0.11]");
    assert_says(&refusal(&desk, &[]), &["the mesh has changed since the checkpoint"]);
}

#[test]
fn damage_is_named_and_leaves_the_results_whole() {
    let mut desk = run(&cube("output.frames = 2"), &[]).desk;
    let (whole, mut random) = (fs::read(desk.path("out/checkpoint.h5")).unwrap(), Rng::with_seed(1));
    assert_eq!(
        hdf5::File::open(desk.path("out/checkpoint.h5")).unwrap().dataset("nodes/position").unwrap().size(),
        3 * 64
    );
    for round in 0..12 {
        let (mut damaged, place) = (whole.clone(), random.usize(512..whole.len()));
        match round {
            0 => damaged.clear(),
            1 => damaged[3] = 0,
            2..6 => damaged.truncate(place),
            _ => damaged[place] ^= 1 << random.u8(..8),
        }
        desk = desk.with("out/checkpoint.h5", damaged);
        assert_says(&refusal(&desk, &[]), &["out/checkpoint.h5 is damaged"]);
    }
    let newer = [b"brunt checkpoint 7", &whole[18..]].concat();
    let desk = desk.with("out/checkpoint.h5", newer);
    assert_says(&refusal(&desk, &[]), &["has format 7", "newer brunt"]);
    let short = String::from_iter(desk.read("out/history.csv").split_inclusive('\n').take(5));
    let desk = desk.with("out/checkpoint.h5", whole).with("out/history.csv", short);
    assert_says(&refusal(&desk, &[]), &["history.csv is damaged: it has 4 of the"]);
}

/// A limit on the size of files stands in for the disk.
#[test]
fn a_full_disk_is_a_clear_error_and_the_run_can_go_on_later() {
    let model = format!("{STEEL}{BUSY}");
    let fill = |desk: &Desk, blocks: u32, file: &str| {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run model.toml -o out --resume");
        let full = Outcome::of(
            Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_brunt")]).current_dir(desk.path("")),
        );
        assert_eq!(full.status, 1, "{}", full.stderr);
        assert_says(&full.stderr, &[&format!("error: cannot write out/{file}: File too large")]);
        assert!(!desk.path(&format!("out/{file}.partial")).exists());
    };
    let desk = Desk::new().with("model.toml", &model);
    fill(&desk, 400, "frames/000000.hdf");
    let desk = desk.run(&model, &["time.max_steps=20", "--force"]).desk;
    let checkpoint = fs::read(desk.path("out/checkpoint.h5")).unwrap();
    fill(&desk, 400, "checkpoint.h5");
    assert!(fs::read(desk.path("out/checkpoint.h5")).unwrap() == checkpoint);
    assert_eq!(desk.run(&model, &["--resume"]).checksum(), run(&model, &[]).checksum());
}

#[test]
fn without_a_checkpoint_a_run_starts_over_and_without_a_folder_takes_the_last() {
    let first = run(&cube(""), &["--checkpoint-every=never"]);
    assert!(!first.desk.path("out/checkpoint.h5").exists());
    let again = first.desk.run(&cube(""), &["--resume", "output.frames=1"]);
    assert_eq!(fs::read_dir(again.desk.path("out/frames")).unwrap().count(), 2);
    for words in [&[][..], &[], &["--resume", "--set=time.end=2e-3"]] {
        assert_eq!(again.desk.brunt(&[&["run", "model.toml"], words].concat()).status, 0);
    }
    assert_says(
        &again.desk.read("model.out-2/run.log"),
        &["Finished at 1 ms", "Resumed at", "Finished at 2 ms"],
    );
    assert_eq!(again.desk.brunt(&["run", "model.toml", "--checkpoint-every=3 m"]).status, 2);
}
