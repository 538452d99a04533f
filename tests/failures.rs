//! A run that goes wrong says where and why, leaves a last frame, and never reports success.

use crate::harness::*;

/// Two squares that their file numbers 501 and 777. The right one is driven flat after 1 ms.
const SQUARES: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes
$Elements\n2\n501 3 0 1 2 5 4\n777 3 0 2 3 6 5\n$EndElements\n";

const CRUSH: &str = "geometry = 'plane-strain'
time.end = 2e-3
output.frames = 0
part.strip = { material = 'steel', mesh.file = 'squares.msh' }
support = [{ within = { min = [0, 0], max = [1, 1] }, fix = ['x'] }, { on = 'strip', fix = ['y'] }]
motion = [{ on = 'strip.xmax', axis = 'x', velocity = -1000 }]
";

#[track_caller]
fn assert_stopped(run: &Run, phrases: &[&str]) {
    assert_eq!((run.outcome.status, run.summary["status"].as_str()), (3, Some("failed")));
    assert!(!run.outcome.stdout.contains("Finished"));
    for text in [&run.outcome.stderr, &run.desk.read("out/run.log"), run.summary["reason"].as_str().unwrap()]
    {
        assert_says(text, phrases);
    }
    assert_eq!(run.frames().last().unwrap().0, run.get("time"));
}

fn crush(settings: &[&str]) -> Run {
    Desk::new().with("squares.msh", SQUARES).attempt(&format!("{STEEL}{CRUSH}"), settings)
}

#[test]
fn a_collapsing_step_names_the_element_by_its_own_number() {
    let run = crush(&["--quiet"]);
    assert_stopped(
        &run,
        &[
            "time step has collapsed",
            "element 777 of part `strip`",
            "started at (1.5, 0.5) m",
            "time.stop_step",
        ],
    );
    assert_eq!(run.field("CellData/failed"), [0.0, 1.0]);
    // The step falls with the width, and a little faster as the element stiffens. It is given up at a thousandth.
    assert_within(1.0 - run.get("time") / 1e-3, 1e-3..=2e-3);
}

#[test]
fn an_inverted_element_stops_the_run() {
    let run = crush(&["motion=[]", "force=[{ on = 'strip.xmax', value = [-1e14, 0] }]"]);
    assert_stopped(&run, &["element 777 of part `strip`", "is inverted", "check the loads"]);
}

#[test]
fn a_fixed_step_is_kept_until_it_is_no_longer_stable() {
    let run = crush(&["time.step=2e-5"]);
    assert_stopped(
        &run,
        &["fixed time step of 20 us is above the stable step", "element 777", "remove `time.step`"],
    );
    assert!(run.get("steps") > 10.0);
    assert_near(run.get("time"), 2e-5 * run.get("steps"), 1e-12);
}

#[test]
fn a_rigid_part_that_would_leap_over_another_stops_the_run() {
    let other = "part.other = { material = 'steel', mesh = { shape = 'box', min = [5, 0, 0], max = [5.1, 0.1, 0.1], cells = [1, 1, 1] } }";
    let run = Desk::new().attempt(
        &cube(other),
        &["material.steel.model=rigid", "part.cube.velocity=[100, 0, 0]", "time={ end = 1, step = 0.1 }"],
    );
    assert_stopped(&run, &["too fast for contact", "part `cube`", "shorter `time.step`"]);
}

#[test]
fn a_node_that_is_driven_into_a_wall_is_warned_of() {
    let model = cube(
        "wall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1] }
        motion = [{ on = 'cube', axis = 'z', velocity = -1 }]",
    );
    let run = run(&model, &["--quiet"]);
    assert_says(&run.outcome.stderr, &["warning: nodes went", "into a wall"]);
    assert_near(run.get("contact.max_penetration"), 1e-3, 0.01);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_ranks() {
    let desk = Desk::new().with("model.toml", cube(""));
    let start = |rank| {
        Outcome::of(
            desk.command(&["run", "model.toml"])
                .env("OMPI_COMM_WORLD_SIZE", "2")
                .env("OMPI_COMM_WORLD_RANK", rank),
        )
    };
    assert_eq!((start("0").status, start("1").stderr.as_str()), (2, ""));
    assert_says(&start("0").stderr, &["built without MPI", "--features mpi"]);
    assert!(!desk.path("model.out").exists());
}
