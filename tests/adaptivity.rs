//! Refinement during a run, against the uniformly fine mesh and against publications.

use crate::{
    determinism::{BUSY, MIXED},
    harness::*,
    references::SIERRA,
    resume::assert_same_in_pieces,
};

/// The bounds around Sierra/SM's 21.43 and 7.23 mm. Those are for a foot that is held on the wall.
#[track_caller]
fn assert_is_the_copper_bar(run: &Run, most_elements: f64) {
    assert_near(run.last("length"), 1e-3 * SIERRA[0], 0.004);
    assert_near(run.last("radius"), 1e-3 * SIERRA[1], 0.02);
    assert_within(run.get("elements.peak"), run.get("elements.first") + 1.0..=most_elements);
    assert_near(run.get("mass.last"), run.get("mass.first"), 1e-10);
    assert_within(run.get("energy.lost") / run.get("energy.initial"), -0.01..=0.01);
    run.assert_balanced(1e-3);
}

#[test]
fn the_copper_bar_gives_the_fine_answer_from_half_the_elements() {
    let held = run_case("taylor-adaptive", &["support=[{ on = 'bar.ymin', fix = ['y'] }]"]);
    assert_is_the_copper_bar(&held, 1280.0);
    let early = "time.end=20 us";
    let adaptive = run_case("taylor-adaptive", &[early]);
    let [coarse, fine] = ["[4, 40]", "[16, 160]"].map(|cells| {
        run_case("taylor-adaptive", &[early, "adapt.levels=0", &format!("part.bar.mesh.cells={cells}")])
    });
    assert_near(adaptive.last("length"), fine.last("length"), 1e-3);
    assert_near(adaptive.last("radius"), fine.last("radius"), 2e-3);
    assert!((coarse.last("radius") / fine.last("radius") - 1.0).abs() > 0.01);
    assert!(adaptive.get("elements.peak") <= 1280.0);
}

/// With one level, for the sake of time. The uniformly fine mesh would have 2,880 elements.
#[test]
fn so_it_does_on_hexahedra() {
    assert_is_the_copper_bar(
        &run_case("taylor-adaptive-3d", &["adapt.levels=1", "part.bar.mesh.cells=[4, 30]"]),
        2000.0,
    );
}

#[test]
fn so_it_does_on_hexahedra_and_prisms() {
    let run = run_case("taylor-adaptive-mixed", &["adapt.levels=1", "part.bar.mesh.cells=[3, 30]"]);
    assert_is_the_copper_bar(&run, 2000.0);
    assert!([12.0, 73.0].iter().all(|kind| run.field("Types").contains(kind)));
}

/// A pulse of 40 mm runs along a bar at 5000 m/s.
pub fn pulse() -> String {
    let row = |step: i32| {
        format!(
            "[{:e}, {:e}]",
            f64::from(step) * 2e-7,
            (f64::from(step) / 40.0 * std::f64::consts::PI).sin().powi(2)
        )
    };
    format!(
        "geometry = 'plane-strain'
        time.end = 1.5e-4
        material.steel = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0 }}
        part.bar = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0, 0], max = [1, 0.016], cells = [125, 2] }} }}
        pressure = [{{ on = 'bar.xmin', value = 1e8, curve = [{}] }}]
        adapt.levels = 2
        probe.peak = {{ field = 'stress_xx', reduce = 'min' }}\n",
        Vec::from_iter((0..=40).map(row)).join(", ")
    )
}

/// The least and greatest x of the cells of a level, in a frame of quadrilaterals.
fn extent(frame: &std::path::Path, level: f64) -> [f64; 2] {
    let [points, corners, levels] =
        ["Points", "Connectivity", "CellData/level"].map(|name| dataset(frame, name));
    let own = corners.chunks(4).zip(levels).filter(|cell| cell.1 == level).flat_map(|cell| cell.0);
    own.map(|&node| points[3 * node as usize])
        .fold([f64::MAX, f64::MIN], |[least, most], x| [least.min(x), most.max(x)])
}

#[test]
fn a_pulse_carries_its_fine_zone_along_and_keeps_its_peak() {
    let [coarse, fine] = ["[125, 2]", "[500, 8]"]
        .map(|cells| run(&pulse(), &["adapt.levels=0", &format!("part.bar.mesh.cells={cells}")]));
    assert!(coarse.last("peak") / fine.last("peak") < 0.7);
    for indicator in ["auto", "velocity", "stress-jump"] {
        let run = run(&pulse(), &[&format!("adapt.indicator={indicator}")]);
        assert_near(run.last("peak"), fine.last("peak"), 0.01);
        run.assert_balanced(2e-3);
        for (time, frame) in &run.frames()[2..] {
            let (front, [from, to]) = (5000.0 * time, extent(frame, 2.0));
            assert_within(from, front - 0.12..=front - 0.04);
            assert_within(to, front..=front + 0.07);
        }
        assert!(extent(&run.frames()[20].1, 1.0)[0] > 0.6 && run.get("elements.peak") < 800.0);
        let counts = run.column("elements");
        assert_eq!(
            [counts[0], counts[counts.len() - 1]],
            [run.get("elements.first"), run.get("elements.last")]
        );
        assert_near(run.get("element_steps"), counts[1..].iter().sum(), 1e-12);
    }
}

#[test]
fn a_load_that_sets_in_later_finds_the_mesh_refined() {
    let late = ["pressure.0.curve=[[5e-5, 0], [5.4e-5, 1], [5.8e-5, 0]]"];
    let (adaptive, fine) =
        (run(&pulse(), &late), run(&pulse(), &[late[0], "adapt.levels=0", "part.bar.mesh.cells=[500, 8]"]));
    assert_eq!(adaptive.get("elements.first"), 250.0);
    assert_near(adaptive.last("peak"), fine.last("peak"), 0.01);
}

#[test]
fn the_pulse_leaves_by_a_non_reflecting_end_and_the_mesh_is_as_it_was() {
    let run =
        run(&pulse(), &["non_reflecting=[{ on = 'bar.xmax' }]", "time.end=4e-4", "part.bar.damping=10"]);
    assert!(
        run.get("energy.kinetic") < 1e-3 * run.get("energy.damping") && run.get("elements.last") == 250.0
    );
    assert!(run.field("CellData/level").iter().all(|&level| level == 0.0));
}

#[test]
fn the_other_indicators_refine_where_they_say() {
    let last = |run: &Run| run.frames().pop().unwrap().1;
    let region =
        ["adapt.indicator=region", "adapt.region=[{ within = { min = [0.4, 0], max = [0.403, 1] } }]"];
    let [from, to] = extent(&last(&run(&pulse(), &region)), 2.0);
    assert!((from - 0.4).abs() < 1e-4 && (to - 0.404).abs() < 1e-4);

    let wall = ["adapt.indicator=contact", "wall.end={ shape = 'plane', point = [1, 0], normal = [-1, 0] }"];
    assert_within(extent(&last(&run(&pulse(), &wall)), 2.0)[0], 0.99..=0.998);

    let flowing = run_case(
        "taylor-adaptive",
        &["adapt.indicator=plastic-strain", "adapt.threshold=0.2", "time.end=10 us"],
    );
    let cells = || flowing.field("CellData/plastic_strain").into_iter().zip(flowing.field("CellData/level"));
    assert!(
        cells().all(|(strain, level)| (strain < 0.25 || level == 2.0) && (strain > 0.01 || level == 0.0))
    );
    assert!(cells().any(|cell| cell.1 == 2.0) && flowing.get("elements.first") == 160.0);
}

#[test]
fn a_dent_is_as_deep_as_on_the_fine_mesh() {
    let dent = |settings: &[&str]| {
        let small = [
            "part.block.mesh={ shape = 'box', min = [0, -12, 0], max = [12, 0, 12], cells = [8, 8, 8] }",
            "time.end=12 us",
            "output.frames=1",
        ];
        Desk::new().attempt_file(&in_project("inputs/dent.toml"), &[&small, settings].concat()).finished()
    };
    let (adaptive, fine) = (dent(&[]), dent(&["adapt.levels=0", "part.block.mesh.cells=[32, 32, 32]"]));
    for probe in ["depth", "pin_velocity"] {
        assert_near(adaptive.last(probe), fine.last(probe), 0.01);
    }
    assert!(
        adaptive.get("adapt.changes") > 0.0
            && adaptive.get("element_steps") < 0.2 * fine.get("element_steps")
    );
    assert!(adaptive.get("contact.max_penetration") < 1e-3 * 0.375);
}

#[test]
fn threads_and_resuming_change_no_bit() {
    let eager = "adapt={ levels = 1, every = 3, coarsen = 0.3 }";
    let stack = crate::contact::stack("3d", 1e7);
    for (model, settings) in [
        (&*pulse(), &["part.bar.mesh.cell=triangle", "time.end=4e-5"][..]),
        (
            &format!("{STEEL}{BUSY}"),
            &[eager, "part.rod.mesh.cells=[2, 30]", "part.tile.mesh.cells=[6, 5, 2]"],
        ),
        (MIXED, &[eager, "time.end=0.8 us", "part.block.mesh.cells=[4, 4, 4]", "part.nail.mesh.size=0.001"]),
        (
            &stack,
            &[
                eager,
                "part.upper.velocity=[1, -5, 0]",
                "contact.friction=0.2",
                "adapt.threshold=0.5",
                "time.end=6e-5",
            ],
        ),
    ] {
        assert!(assert_same_in_pieces(model, settings).get("adapt.changes") >= 2.0, "{settings:?}");
    }
}

#[test]
fn refinement_stops_short_of_max_elements_and_says_so() {
    let run = run(&pulse(), &["adapt.max_elements=400"]);
    assert_within(run.get("elements.peak"), 251.0..=400.0);
    assert_says(&run.outcome.stderr, &["raise `adapt.max_elements`"]);
}

#[test]
fn what_cannot_be_refined_is_named() {
    for (settings, phrase) in [
        (&["adapt.parts=['bat']"][..], "there is no part `bat`"),
        (&["part.bar.smooth=true"], "part `bar` is `smooth`, and cannot be refined"),
        (&["material.steel.model=rigid"], "no element of this model can be refined"),
        (&["material.steel.model=rigid", "adapt.parts=['bar']"], "part `bar` is rigid"),
        (&["adapt.indicator=plastic-strain"], "needs a material that has plastic strain"),
        (&["adapt.indicator=contact"], "needs a wall or contact"),
        (&["adapt.indicator=region"], "needs a table [[adapt.region]]"),
        (&["adapt.region=[{ level = 3 }]"], "`level` is above the 2"),
        (&["adapt.region=[{ within = { min = [2, 0], max = [3, 1] } }]"], "reaches into no element"),
    ] {
        assert_says(&Desk::new().refusal(&pulse(), settings), &[phrase]);
    }
    let check = |model: &str, setting: &str| {
        Desk::new().with("model.toml", model).brunt(&["check", "model.toml", "--set", setting]).stderr
    };
    assert_says(&check(MIXED, "adapt.levels=1"), &["pyramids and collapsed elements stay coarse"]);
    let tied = crate::contact::stack("3d", 1e7) + "tie = [{ on = 'upper.ymin', to = 'lower.ymax' }]";
    assert_says(&check(&tied, "adapt.levels=1"), &["elements at a tie stay coarse: there are 41"]);
    let late = pulse().replace("pressure = ", "time.step = 1e-6\n#");
    assert_says(&check(&late, "adapt.levels=2"), &["above the stable step of the finest level"]);
}
