//! One model on several ranks, whose blocks are made to migrate: all results have the bits of a single process.

use crate::{
    composite::SHOT,
    contact::stack,
    cracks::struck_bar,
    determinism::{BUSY, MIXED},
    erosion::perforation,
    harness::*,
    heat_flow::{CHANGES, STRIKE},
    jobs::COARSE_NAIL,
    live::{Live, await_that, collision},
    many_bodies::swarm,
    rebounds::crowd,
    resume::assert_same,
    smoothing,
    wall_faces::{plate, roller},
};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use std::{fs, process::Stdio};

const BRUNT: &str = env!("CARGO_BIN_EXE_brunt");

#[track_caller]
fn assert_same_on(counts: &[usize], model: &str, settings: &[&str]) -> Run {
    let settings = [settings, &["output.frames=3"]].concat();
    let alone = run(model, &settings);
    for &count in counts {
        let threads = format!("--threads={}", if count == 2 { 2 } else { 1 });
        let shared = run(model, &[&settings[..], &[&format!("--ranks={count}"), &threads]].concat());
        assert_eq!(shared.get("ranks"), count as f64);
        assert!(count == 1 || shared.get("balance.migrations") > 0.0);
        assert_same(&shared, &alone);
    }
    alone
}

/// Also beside the build without MPI, if `BRUNT_PLAIN` names it.
#[track_caller]
fn assert_same_on_all(model: &str, settings: &[&str]) -> Run {
    let alone = assert_same_on(&[1, 2, 3, 5], model, settings);
    if let Some(plain) = std::env::var_os("BRUNT_PLAIN") {
        let mut command = std::process::Command::new(plain);
        command.current_dir(alone.desk.path("")).args([
            "run",
            "out/model.toml",
            "-o",
            "plain",
            "--threads=1",
        ]);
        assert_eq!(Outcome::of(&mut command).status, 0);
        assert_says(&alone.desk.read("plain/summary.json"), &[&alone.checksum()]);
    }
    alone
}

#[test]
fn the_copper_bar() {
    assert_same_on_all(&example("taylor"), &["time.end=6 us"]);
}

#[test]
fn smoothed_solids() {
    for floor in [smoothing::WALL, smoothing::SLAB] {
        assert_same_on(
            &[3],
            &smoothing::roller("soft", "", floor),
            &["part.body.mesh.extrude.cells=8", "time={ end = 4e-3 }"],
        );
    }
}

#[test]
fn smoothed_parts_that_break_and_cracks_beside_refinement() {
    for (geometry, rule) in ["3d", "plane-strain"].into_iter().zip(smoothing::BREAKING_RULES) {
        assert_same_on(&[2], &smoothing::breaking_ring(geometry, rule, "slab"), &[]);
    }
    assert_same_on(&[3], &struck_bar("plane-strain"), &[]);
}

#[test]
fn rebounds_and_walls_that_meet_faces() {
    let fine = ["part.a.mesh.cells=[8, 8, 8]", "part.c.mesh.cells=[7, 7, 7]"];
    assert_same_on(&[3], &crowd(1), &fine);
    assert_same_on(
        &[3],
        &roller("soft", ""),
        &[
            "part.roller.mesh.cells=[12, 48]",
            "part.roller.translate=[0, 0.0101]",
            "part.roller.velocity=[0.2, -0.1]",
            "time={ end = 0.01 }",
        ],
    );
    let tool =
        "shape = 'cylinder', point = [0.003, 0.0021, 0], axis = [0.2, 0, 1], radius = 0.002, friction = 0.2";
    assert_same_on(
        &[3],
        &plate(3, "steel", tool),
        &["part.plate.mesh.cells=[9, 8, 9]", "time={ end = 3e-4 }"],
    );
}

#[test]
fn colliding_bodies() {
    assert!(assert_same_on_all(&swarm(3, 2, 1), &["time.end=3e-3"]).get("energy.contact") > 0.0);
    assert_same_on(&[3], &collision(), &["time.end=6e-5"]);
    assert_same_on(&[5], &example("rings"), &["time.max_steps=500"]);
}

#[test]
fn an_adaptive_run() {
    assert!(assert_same_on_all(&example("dent"), &["time.max_steps=150"]).get("adapt.changes") > 1.0);
    let triangles =
        ["adapt.levels=2", "part.bar.mesh.cells=[4, 40]", "part.bar.mesh.cell=triangle", "time.end=15 us"];
    assert!(assert_same_on(&[3], &example("taylor"), &triangles).get("adapt.changes") > 3.0);
}

#[test]
fn a_perforation() {
    assert!(assert_same_on_all(&perforation("3d"), &[]).get("failure.debris") > 0.0);
    assert_same_on(
        &[3],
        &perforation("axisymmetric"),
        &["adapt={ levels = 1, parts = ['plate'] }", "time.end=12 us"],
    );
}

#[test]
fn cracks_and_remeshing() {
    let coarse = ["part.plate.mesh.size=8", "part.plate.mesh.refine.0.size=4", "time.end=0.2 ms"];
    assert!(assert_same_on(&[3], &example("cylinder"), &coarse).get("failure.cracked_faces") > 50.0);
    let nail = assert_same_on(&[3], &crate::jobs::driving("50 us"), &COARSE_NAIL);
    assert!(nail.get("remesh.changes") > 2.0);
    assert_same_on(&[3], &crate::remeshing::dent(true), &["time.end=10 us"]);
    for (geometry, more) in
        [("3d", ""), ("plane-strain", ", failure = { model = 'plastic-strain', strain = 0.8 }")]
    {
        let torn = assert_same_on(
            &[3],
            &crate::tearing::strip(geometry, more),
            &["part.strip.remesh.size=0.35", "time.end=200 us"],
        );
        assert!(torn.get("remesh.changes") > 1.0 && torn.get("failure.fragments") >= 2.0);
    }
}

#[test]
fn loads_ties_rigid_parts_and_mass_scaling() {
    assert_same_on(&[3], &format!("{STEEL}{BUSY}"), &["wall.floor.velocity=[1, 0, 5]"]);
    assert_same_on(&[2], MIXED, &[]);
    assert_same_on(
        &[5],
        &stack("plane-stress", 1e7),
        &["tie=[{ on = 'upper.ymin', to = 'lower.ymax' }]", "time.end=4e-5"],
    );
}

#[test]
fn a_tie_across_a_gap() {
    assert_same_on(&[3], &crate::ties::rings("3d"), &["time.end=1e-4"]);
}

#[test]
fn rebounds() {
    let finer =
        [&crate::restitution::TUMBLING[..], &["part.cube.mesh.cells=[8, 8, 8]", "time.end=0.3"]].concat();
    assert_same_on(&[3], &crate::restitution::above_floor(0.9), &finer);
}

#[test]
fn stiffness_damping() {
    assert_same_on(&[3], &perforation("3d"), &["part.plate.stiffness_damping=1e-8"]);
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    for model in [perforation("3d"), collision().replace("3e-4", "4e-5")] {
        let (whole, mut desk) = (run(&model, &["output.frames=0"]), Desk::new());
        for (ranks, fifths) in [(3, 1), (1, 2), (5, 3), (2, 4)] {
            let own = [
                format!("--ranks={ranks}"),
                format!("time.max_steps={}", whole.get("steps") as u64 * fifths / 5),
            ];
            desk = desk.run(&model, &["output.frames=0", "--resume", &own[0], &own[1]]).desk;
        }
        let last = desk.run(&model, &["output.frames=0", "--resume"]);
        assert_says(&last.outcome.stderr, &["Resumed at"]);
        assert_eq!((last.checksum(), &last.summary["energy"]), (whole.checksum(), &whole.summary["energy"]));
    }
}

#[test]
fn a_frame_shows_an_interval_of_blocks_on_each_rank() {
    let run = run(
        &example("taylor-3d"),
        &["--ranks=3", "balance={ show = true, mode = 'static' }", "time.max_steps=60"],
    );
    let mut cells = Vec::from_iter(run.field("CellData/block").into_iter().zip(run.field("CellData/rank")));
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert!(cells.is_sorted_by_key(|cell| cell.1) && run.get("balance.migrations") == 0.0);
    for rank in [0.0, 1.0, 2.0] {
        assert_near(cells.iter().filter(|cell| cell.1 == rank).count() as f64, cells.len() as f64 / 3.0, 0.1);
    }
    assert_eq!(run.column_of("balance.csv", "thread")[..3], [0.0, 1.0, 2.0]);
}

#[track_caller]
fn assert_one_error(outcome: &Outcome, status: i32, phrases: &[&str]) {
    assert_eq!(
        (outcome.status, outcome.stderr.matches("error: ").count()),
        (status, 1),
        "{}",
        outcome.stderr
    );
    assert_says(&outcome.stderr, phrases);
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message() {
    let desk = Desk::new()
        .with("good.toml", cube(""))
        .with("other.toml", cube("gravity = [0, 0, 1]"))
        .with("bad.toml", cube("x = 1"));
    let start = |first: &str, last: &str, options: &[&str]| {
        let mut command = desk.mpirun("2");
        command
            .args([BRUNT, "run", first])
            .args(options)
            .args([":", "-n", "1", BRUNT, "run", last])
            .args(options);
        Outcome::of(&mut command)
    };
    assert_one_error(&start("bad.toml", "bad.toml", &[]), 2, &["bad.toml:5"]);
    assert_one_error(&start("good.toml", "missing.toml", &[]), 2, &["on rank 2", "missing.toml"]);
    assert_one_error(&start("good.toml", "other.toml", &[]), 2, &["rank 2 has read another model"]);
    assert!(!desk.path("good.out").exists());

    fs::create_dir(desk.path("out")).unwrap();
    fs::write(desk.path("out/frames"), "a file in the way").unwrap();
    assert_one_error(&start("good.toml", "good.toml", &["-o", "out"]), 2, &["is not empty"]);
    assert_one_error(
        &start("good.toml", "good.toml", &["-o", "out", "--force"]),
        1,
        &["cannot write", "frames"],
    );
    fs::write(desk.path("out/checkpoint.h5"), "damaged").unwrap();
    assert_one_error(&start("good.toml", "good.toml", &["-o", "out", "--resume"]), 2, &["is damaged"]);
    if let Some(plain) = std::env::var_os("BRUNT_PLAIN") {
        assert_one_error(
            &Outcome::of(desk.mpirun("3").arg(plain).args(["run", "good.toml"])),
            2,
            &["built without MPI"],
        );
    }
}

#[test]
fn a_simulation_that_has_to_stop_names_the_same_element() {
    let crushed = [
        "time.stop_step=2e-8",
        "wall.anvil.point=[0, '33 mm']",
        "wall.anvil.normal=[0, -1]",
        "part.bar.velocity=[0, '900 m/s']",
    ];
    let [alone, shared] = ["--ranks=1", "--ranks=3"]
        .map(|ranks| Desk::new().attempt(&example("taylor"), &[&crushed[..], &[ranks]].concat()));
    assert_one_error(&shared.outcome, 3, &["the run stopped at"]);
    assert_same(&shared, &alone);
}

/// Starts three ranks, and returns the process of the last.
fn start_live(desk: &Desk) -> (Live<'_>, Pid) {
    let mut command = desk.mpirun("3");
    let script =
        format!("echo $$ > pid.$OMPI_COMM_WORLD_RANK; exec '{BRUNT}' run model.toml -o out --resume");
    let mut live = Live(
        command.args(["sh", "-c", &script]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
        desk,
    );
    live.await_rows(live.rows() + 5);
    (live, Pid::from_raw(desk.read("pid.2").trim().parse().unwrap()))
}

#[test]
fn ranks_change_threads_and_are_interrupted_together_and_a_dead_one_ends_the_rest() {
    let (model, desk) = (collision(), Desk::new().with("model.toml", collision()));
    let (live, last) = start_live(&desk);
    assert_eq!(desk.brunt(&["threads", "out", "2"]).status, 0);
    await_that(|| desk.read("out/balance.csv").contains(",6,5,"));
    kill(last, Signal::SIGTERM).unwrap();
    assert_eq!(live.wait(), Some(4));

    let (live, last) = start_live(&desk);
    kill(last, Signal::SIGKILL).unwrap();
    assert_ne!(live.wait(), Some(0));
    assert_same(&desk.run(&model, &["--resume"]), &run(&model, &[]));
}

#[test]
fn a_tool_from_a_file_reports_the_same_force() {
    let desk = || Desk::new().with("ball.stl", crate::tools::text(&crate::tools::ball(16)));
    assert_same(&desk().run(crate::tools::DENT, &["--ranks=3"]), &desk().run(crate::tools::DENT, &[]));
}

/// Every feature, with as few starts of MPI as will do; `BRUNT_TEST_RANKS` repeats all pairs.
#[test]
fn every_feature_has_the_same_bits() {
    let mut seen = std::collections::BTreeSet::new();
    for choice in crate::pairs::choices() {
        if choice.into_iter().filter(|&feature| seen.insert(feature)).count() > 0 {
            let (model, desk) = (crate::pairs::model(&choice), crate::pairs::desk);
            assert_same(
                &desk().run(&model, &["time.max_steps=150", "--ranks=2"]),
                &desk().run(&model, &["time.max_steps=150"]),
            );
        }
    }
}

#[test]
fn stages_with_their_tools_and_fasteners() {
    let finer = ["part.strip.mesh.cells=[100, 3]", "part.block.mesh.cells=[60, 5]", "stage.1.duration=30 us"];
    let friction = "friction = 0.3, static_friction = 0.4, shear_limit = 20";
    assert_same_on(&[3], &crate::friction::drawn_strip(friction, 500.0), &finer);
    assert_same_on(&[2], &crate::fasteners::joint(), &["stage.2.duration=20 us"]);
    assert_same_on(&[3], &crate::settling::bent_strip(), &["time.max_steps=400"]);
    assert_same_on(&[3], &crate::stages::two_blows(), &[]);
    let sharp = [
        "part.strip.mesh.cells=[50, 8]",
        "wall.roller.radius=0.5",
        "wall.roller.point=[0.1, 0.5]",
        "rotation.0.center=[0.2, 0.5]",
    ];
    assert_same_on(&[3], &crate::turning::grinding(), &sharp);
    for (model, _) in crate::stages::changing_meshes() {
        assert_same_on(&[3], &model, &[]);
    }
}

#[test]
fn heat_and_composite_elements() {
    for [setting, _] in &CHANGES[..3] {
        assert_same_on(&[3], STRIKE, &[setting]);
    }
    assert_same_on(&[3], STRIKE, &["tie=[{ on = 'bar.ymin', to = 'anvil.ymax' }]", "time.end=4e-6"]);
    assert_same_on(&[2, 3], SHOT, &[]);
}

#[test]
fn shells_beams_and_their_joints() {
    assert_same_on(&[2, 3], &crate::joints::busy(), &[]);
}
