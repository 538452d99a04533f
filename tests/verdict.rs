//! One verdict in the terminal, the summary and the report, and warnings that say where, when and why.

use crate::{harness::*, plugins::built};

/// The check fails in all three places, and its warning has the phrases.
#[track_caller]
fn assert_doubted(run: &Run, check: &str, phrases: &[&str]) {
    assert!(
        run.summary["checks"][check]["passes"] == false && run.summary["verdict"] == "doubtful",
        "{}",
        run.summary
    );
    assert_eq!(run.desk.brunt(&["report", "out"]).status, 0);
    for text in [&run.outcome.stdout, &run.desk.read("out/report.html")] {
        assert_says(text, &["but a check fails"]);
    }
    let warnings = run.summary["warnings"].as_array().unwrap().iter().filter_map(|warning| warning.as_str());
    let warning = { warnings }.find(|warning| warning.contains(phrases[0])).expect(&run.outcome.stderr);
    assert_says(warning, &[phrases, &["of part `", " at ("]].concat());
    assert_says(&run.outcome.stderr, &[warning]);
}

#[test]
fn a_quiet_run_is_sound_everywhere() {
    let run = run_case("two-bars", &[]);
    assert_eq!(run.summary["verdict"], "sound");
    assert!(run.summary["checks"].as_object().unwrap().values().all(|check| check["passes"] == true));
    run.desk.brunt(&["report", "out"]);
    for text in [&run.outcome.stdout, &run.desk.read("out/report.html")] {
        assert_says(text, &["The run finished and passes all checks."]);
    }
}

/// The element says that hourglass control gives about a thousandth of a joule in each step. The cube flies with 1 J.
#[test]
fn a_term_that_gives_energy_fails_though_the_error_is_within_its_limit() {
    let stage = "const brunt_point *point = &block->points[pack];\n        for (int entry";
    let faulty = format!("block->points[pack].hourglass_work[0] = -1e-3 / 21;\n{stage}");
    let settings = [
        "--plugin=plugin.so",
        "part.cube.element=c-tetrahedron",
        "part.cube.mesh.cell=tetrahedron",
        "time.max_steps=30",
    ];
    let run = built("tests/plugins/tetrahedron.c", [stage, &faulty])
        .run(&cube("part.cube.velocity = [0.5, 0, 0]"), &settings);
    run.assert_balanced(0.05);
    assert_near(run.get("energy.created"), -run.get("energy.hourglass"), 1e-12);
    assert_doubted(
        &run,
        "created_energy",
        &["hourglass control can only take energy", "since", "`brunt plugin check`"],
    );
}

/// Only a corner of the large block moves, so the mass is small beside the block's and its energy is not.
#[test]
fn mass_that_brings_energy_fails_though_the_part_is_hardly_heavier() {
    let model = format!(
        "{STEEL}geometry = 'plane-strain'
        time = {{ end = 2e-5, min_step = 1.25e-6 }}
        part.block = {{ material = 'steel', mesh = {{ shape = 'polygon', outline = [[0, 0], [1, 0], [1, 1], [0, 1]], size = 0.05, \
            refine = [{{ near = [0, 0], size = 0.006 }}] }} }}
        motion = [{{ on = 'block', within = {{ min = [0, 0], max = [0.02, 0.02] }}, axis = 'x', velocity = 1 }}]"
    );
    let run = run(&model, &[]);
    assert_eq!(run.summary["checks"]["added_mass"]["passes"], true);
    assert_doubted(&run, "added_energy", &["to the energy", "`block`", "lower `time.min_step`"]);
}

/// A new mesh needs less of it than the old one had.
#[test]
fn remeshing_does_not_hide_added_mass() {
    let settings = ["part.bar.remesh={}", "time.min_step=30 ns", "output.frames=0"];
    let added =
        |end: u32| run(&example("taylor"), &[&settings[..], &[&format!("time.end={end} us")]].concat());
    let runs = [5, 10, 20, 40, 80].map(added);
    assert!(runs[4].get("remesh.changes") > 1.0 && runs[0].get("mass.added") > 0.0);
    assert!(runs.iter().map(|run| run.get("mass.added")).is_sorted());
    assert!(
        runs.iter().any(|run| run.get("mass.last") - run.get("mass.first") < 0.9 * run.get("mass.added"))
    );
}

/// Two plates of copper meet at 400 m/s. Where their release waves cross, the tension is near ρ c v / 2.
#[test]
fn a_plate_that_would_spall_fails_and_a_bars_axis_is_only_noted() {
    let model = "geometry = 'plane-strain'
        time.end = 2.2e-6
        material.copper.use = 'copper-ofhc'
        part.flyer = { material = 'copper', mesh = { shape = 'rectangle', min = [0, 0], max = [1e-4, 2e-3], cells = [1, 40] }, velocity = [0, -400] }
        part.target = { material = 'copper', mesh = { shape = 'rectangle', min = [0, -4e-3], max = [1e-4, 0], cells = [1, 80] } }
        support = [{ on = 'flyer', fix = ['x'] }, { on = 'target', fix = ['x'] }]";
    let plate = run(model, &[]);
    assert_near(plate.get("tension.highest"), 8960.0 * 3940.0 * 200.0, 0.15);
    assert_doubted(&plate, "tension", &["hydrostatic tension", "`target`", "`cracking`"]);

    let bar = run_case("taylor-axisymmetric", &["time.end=3 us"]);
    assert_eq!(bar.summary["verdict"], "sound");
    assert_says(
        &bar.outcome.stderr,
        &["note: a hydrostatic tension", bar.summary["notes"][0].as_str().unwrap()],
    );
}

/// The part may not tear, and without contact the sides of its notch pass through each other.
#[test]
fn remeshing_that_fails_says_so_and_is_named_by_the_stop() {
    let model = "geometry = 'plane-strain'
        units = 'mm-t-s'
        time.end = '150 us'
        material.soft = { model = 'plastic', density = 2.7e-9, youngs_modulus = 70e3, poissons_ratio = 0.3, yield_stress = 100 }
        part.strip = { material = 'soft', remesh.tear_below = 0, mesh = { shape = 'polygon', size = 0.7, \
            outline = [[0, 0], [8, 0], [8, 2.6], [3, 2.6], [3, 3.4], [8, 3.4], [8, 6], [0, 6]] } }
        support = [{ on = 'strip.ymin', fix = ['x', 'y'] }]
        motion = [{ on = 'strip.ymax', axis = 'y', velocity = -20e3 }]";
    let run = run(model, &[]);
    assert_doubted(&run, "failed_remeshing", &["remeshing failed", "`strip`", "crosses itself", "[contact]"]);
    let stopped = Desk::new().attempt(model, &["time.end=290 us", "time.stop_step=8 ns"]);
    assert_says(stopped.summary["reason"].as_str().unwrap(), &["`strip`", "no new mesh has been found"]);
}

/// One block is driven into another that is held.
#[test]
fn contact_that_has_no_solution_says_so() {
    let model = format!(
        "{STEEL}geometry = 'plane-strain'
        time = {{ end = 2e-5, step = 1e-6 }}
        part.top = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0.2, 1], max = [0.8, 2], cells = [1, 1] }} }}
        part.base = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [1, 1] }} }}
        support = [{{ on = 'base', fix = ['x', 'y'] }}]
        motion = [{{ on = 'top', axis = 'y', velocity = -1000 }}]"
    );
    let run = run(&model, &[]);
    assert_doubted(
        &run,
        "unsolved_contact",
        &["contact solver gave up", "first at", "supports or motions on that element"],
    );
    assert_doubted(&run, "overlap", &["into a part", "at 20 us"]);
}

#[test]
fn a_stopped_run_keeps_its_last_sound_energy_and_blames_only_what_the_model_has() {
    let model = cube(
        "support = [{ on = 'cube.xmin', fix = ['x'] }]\nforce = [{ on = 'cube.xmax', value = [-1e13, 0, 0] }]",
    );
    let run = Desk::new().attempt(&model, &[]);
    assert_eq!((run.outcome.status, &run.summary["verdict"]), (3, &"failed".into()));
    assert!(run.get("energy.time") < run.get("time") && run.get("energy.internal") >= 0.0);
    let reason = run.summary["reason"].as_str().unwrap();
    assert_says(reason, &["is inverted, at ", "check the loads"]);
    assert!(
        !["speeds", "plug-in", "remesh", "min_step"].iter().any(|word| reason.contains(word)),
        "{reason}"
    );
}
