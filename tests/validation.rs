//! The figures of docs/validation.md that take too long for every change, at full size: `make validate`. Each is printed, and
//! held to the claim that the manual makes of it.

use crate::{
    harness::*,
    jobs::{CONCRETE_48, driving, kalthoff_angle},
    references::{HELD, SIERRA},
    settling::{angle, bent_strip},
    shells::crushed_tube,
    tearing::{assert_riveted, blunt_nail},
};

/// The run of a model of `inputs`, which must be sound, and balanced within 0.1 %.
#[track_caller]
pub fn job(name: &str, settings: &[&str]) -> Run {
    let run = run(&example(name), settings);
    assert_eq!(run.summary["verdict"], "sound", "{name} {settings:?}: {}", run.summary["warnings"]);
    run.assert_balanced(1e-3);
    run
}

fn bar(case: &str, settings: &[&str]) -> [f64; 2] {
    let run = run_case(case, settings);
    let scale = if run.summary["units"] == "SI" { 1e3 } else { 1.0 };
    let figures = ["length", "radius"].map(|probe| run.last(probe) * scale);
    println!(
        "{case} {settings:?}: {figures:.3?} mm, {} steps, at most {} elements",
        run.get("steps"),
        run.get("elements.peak")
    );
    figures
}

#[track_caller]
fn assert_shape(found: [f64; 2], wanted: [f64; 2], tolerances: [f64; 2]) {
    (0..2).for_each(|figure| assert_near(found[figure], wanted[figure], tolerances[figure]));
}

#[test]
#[ignore = "make validate"]
fn copper_bar() {
    let (case, fine) = ("taylor-axisymmetric", "part.bar.mesh.cells=[20, 200]");
    assert_shape(bar(case, &[HELD]), SIERRA, [0.002, 0.005]);
    assert_shape(bar(case, &[HELD, fine]), SIERRA, [0.0005, 0.002]);
    let free = bar(case, &[fine]);
    for (case, settings) in [(case, &[][..]), (case, &["part.bar.remesh={}"]), ("taylor-gmsh", &[])] {
        assert_shape(bar(case, settings), free, [0.002, 0.01]);
    }
    assert_shape(bar("taylor-tetrahedra", &[]), free, [0.01, 0.02]);
    assert_shape(bar("taylor-tetrahedra", &["part.bar.remesh={}"]), free, [0.005, 0.02]);
}

#[test]
#[ignore = "make validate"]
fn automatic_mass_scaling() {
    for (case, error) in [("taylor-axisymmetric", 0.01), ("taylor-gmsh", 0.01), ("taylor-tetrahedra", 0.015)]
    {
        assert_shape(bar(case, &["time.min_step=auto"]), bar(case, &[]), [0.001, error]);
    }
}

#[test]
#[ignore = "make validate"]
fn refinement() {
    let (case, fine) = ("taylor-axisymmetric", "part.bar.mesh.cells=[16, 160]");
    let uniform = bar(case, &[fine]);
    assert_shape(bar("taylor-adaptive", &[]), uniform, [0.002, 0.003]);
    assert_shape(bar(case, &[fine, "part.bar.element=full"]), uniform, [0.0005, 0.002]);
    assert!(bar(case, &["part.bar.mesh.cells=[4, 40]"])[1] < 0.99 * uniform[1]);
    assert_shape(bar("taylor-adaptive", &[HELD]), SIERRA, [0.002, 0.005]);
    for case in ["taylor-adaptive-3d", "taylor-adaptive-mixed"] {
        assert_shape(bar(case, &[]), SIERRA, [0.002, 0.01]);
    }
}

#[test]
#[ignore = "make validate"]
fn nail() {
    let depth = |run: &Run, name: &str| {
        println!(
            "nail, {name}: {:.2} mm; remeshing changed a volume by {:.2} %",
            -run.after("rest", "point"),
            100.0 * run.get("remesh.mass_error")
        );
        -run.after("rest", "point")
    };
    let given = job("nail", &[]);
    let deep = depth(&given, "as given");
    let halved = [
        "part.piston.mesh.cells=[12, 100]",
        "part.nail.mesh.size=0.2",
        "part.sheet.remesh.size=0.125",
        "part.sheet.mesh.size=0.25",
        "part.sheet.mesh.refine.0.size=0.125",
        "part.plate.remesh.size=0.125",
        "part.plate.mesh.size=0.6",
        "part.plate.mesh.refine.0.size=0.15",
    ];
    assert_near(depth(&job("nail", &halved), "halved"), deep, 0.03);
    let variant = |setting: &str| {
        let run = run(&example("nail"), &[setting, "stage.2.duration=1 us"]);
        run.assert_balanced(1e-3);
        assert_within(run.get("contact.max_penetration"), 0.0..=run.get("contact.allowed_penetration"));
        println!("nail, {setting}: {} {}", run.summary["verdict"], run.summary["warnings"]);
        depth(&run, setting)
    };
    let [slowest, slower, faster] =
        [50, 60, 80].map(|speed| variant(&format!("part.piston.velocity=[0, '-{speed} m/s']")));
    assert!([slowest, slower, deep, faster].is_sorted());
    assert!([variant("contact.friction=0.2"), deep, variant("contact.friction=0.05")].is_sorted());
    println!("nail, pulled out with {:.0} N", given.get("stages.pull.probes.pull.max"));
    assert_eq!(given.summary["stages"]["pull"]["ended_by"], "until");
}

#[test]
#[ignore = "make validate"]
fn a_hundred_blunt_nails() {
    let (mut doubted, mut deepest) = (0, 0.0_f64);
    for seed in 0..100 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut draw = |least: f64, most: f64| least + (most - least) * random.f64();
        let (radius, thickness, speed) = (draw(0.05, 0.5), draw(2.0, 12.0), draw(40.0, 100.0));
        // It is the whole angle of the cone in every other one, and the half angle in the rest.
        let angle = draw(15.0, 60.0) / (1 + seed % 2) as f64;
        let settings = [
            blunt_nail(angle, radius, seed % 4 < 2),
            format!("part.plate.mesh.outline=[[0, -{thickness}], [25, -{thickness}], [25, 0], [0, 0]]"),
            format!("part.piston.velocity=[0, '-{speed} m/s']"),
            "output.frames=0".into(),
        ];
        let run = run(&driving("800 us"), &settings.each_ref().map(String::as_str));
        run.assert_balanced(1e-3);
        assert_eq!(run.summary["checks"]["failed_remeshing"]["passes"], true, "{settings:?}");
        deepest = deepest.max(run.get("contact.max_penetration"));
        let checks =
            run.summary["checks"].as_object().unwrap().iter().filter(|check| check.1["passes"] == false);
        let failing = Vec::from_iter(
            checks.map(|(name, check)| format!("{name} {:.4}", check["value"].as_f64().unwrap())),
        );
        if !failing.is_empty() {
            println!("blunt nail {seed}: {}", failing.join(", "));
            doubted += 1;
        }
    }
    println!("blunt nails: all finish, and {doubted} have a check that fails");
    assert!(deepest < 0.1, "an overlap of {deepest} mm");
}

#[test]
#[ignore = "make validate"]
fn a_rounder_point_stops_sooner() {
    let depths = [0.5, 0.2, 0.05, 0.0].map(|radius| {
        let settings = [&blunt_nail(17.0, radius, false), "part.piston.velocity=[0, '-60 m/s']"];
        -run(&driving("400 us"), &settings).get("probes.point.min")
    });
    println!("nails with points of 0.5, 0.2, 0.05 and 0 mm: {depths:.2?} mm");
    assert!(depths.map(|depth| (depths[3] - depth).abs()).is_sorted_by(|a, b| a > b));
    assert_near(depths[2], depths[3], 0.03);
}

#[test]
#[ignore = "make validate"]
fn square_shot() {
    let solid = std::fs::read_to_string(in_project("tests/cases/square-shot.toml")).unwrap();
    let plane = solid.replace(r#", revolve = { angle = "90 deg", cells = 6 }"#, "");
    let axisymmetric = [
        "geometry=axisymmetric",
        "part.piston.velocity=[0, '-55 m/s']",
        "part.plate.remesh.size=0.2",
        "support=[{ on = 'plate.edge-2', fix = ['x', 'y'] }]",
        "force.0.value=[0, '5 kN']",
    ];
    let [round, quarter] =
        [(run(&plane, &axisymmetric), 1.0), (run(&solid, &[]), 4.0)].map(|(run, copies)| {
            run.assert_balanced(1e-3);
            let pulled = run.column("time").into_iter().zip(run.column("grip")).filter(|own| own.0 > 0.45e-3);
            assert!(run.last("point") > run.get("probes.point.min") + 1.0);
            [-run.get("probes.point.min"), copies * pulled.map(|own| own.1).fold(0.0, f64::max)]
        });
    println!("square shot, depth and grip: {round:.2?} axisymmetric, {quarter:.2?} in tetrahedra");
    assert_shape(quarter, round, [0.1, 0.3]);
}

#[test]
#[ignore = "make validate"]
fn rivet() {
    let run = job("rivet", &[]);
    println!("rivet: interlock {:.2} mm, force {:.0} N", assert_riveted(&run), -run.get("probes.force.min"));
}

/// The speed in m/s at which the projectile ends.
pub fn shot(name: &str, speed: f64, end: &str, more: &[&str]) -> f64 {
    let settings = [
        format!("part.projectile.velocity.1=-{speed} m/s"),
        format!("time.end={end}"),
        "output.frames=0".into(),
    ];
    let run = job(name, &[&settings.each_ref().map(String::as_str), more].concat());
    println!("{name} {more:?} at {speed} m/s: {:.0} m/s", -1e-3 * run.last("speed"));
    -1e-3 * run.last("speed")
}

/// Beside Hanchak and others, with the law of Holmquist, Johnson and Cook.
#[test]
#[ignore = "make validate"]
fn slab_of_concrete_48() {
    let shot = |speed, end: &str| shot("concrete-perforation", speed, end, &CONCRETE_48);
    // Erosion magnifies rounding, most of all near the limit, so one run of a slow shot says little.
    let median = |speed: f64, end: &str, each_side: i32| {
        let striking = (-each_side..=each_side).map(|place| (10.0 * speed + 2.0 * f64::from(place)) / 10.0);
        let mut speeds = Vec::from_iter(striking.map(|own| shot(own, end)));
        speeds.sort_by(f64::total_cmp);
        speeds[each_side as usize]
    };
    assert!(median(301.0, "2 ms", 5) < 10.0);
    assert_near(median(381.0, "1.2 ms", 2), 136.0, 0.15);
    assert_near(median(434.0, "1.2 ms", 2), 214.0, 0.04);
    for (speed, measured) in [(606.0, 449.0), (749.0, 615.0), (1058.0, 947.0)] {
        assert_near(shot(speed, "1.2 ms"), measured, 0.04);
    }
}

#[test]
#[ignore = "make validate"]
fn kalthoff_and_winklers_plate() {
    let angle = kalthoff_angle(&job("kalthoff", &[]));
    println!("kalthoff: {angle:.0} degrees");
    assert_within(angle, 65.0..=75.0);
}

#[test]
#[ignore = "make validate"]
fn tools_on_concrete() {
    for name in ["chisel", "cylinder", "nail-oblique"] {
        println!("{name}: deepest overlap {:.3} mm", job(name, &[]).get("contact.max_penetration"));
    }
}

#[test]
#[ignore = "make validate"]
fn clinch_and_screw() {
    let run = job("clinch", &[]);
    let (cells, parts) = (polygons(&run.frames().pop().unwrap().1), run.field("CellData/part"));
    let radii = |part: f64, heights: std::ops::Range<f64>| {
        let corners = cells.iter().zip(&parts).filter(move |own| *own.1 == part).flat_map(|own| own.0);
        corners.filter(move |corner| heights.contains(&corner[1])).map(|corner| corner[0])
    };
    let interlock =
        radii(0.0, -1.2..-0.4).fold(0.0, f64::max) - radii(1.0, -0.4..0.5).fold(f64::MAX, f64::min);
    println!("clinch: interlock {interlock:.2} mm, with {:.1} kN", -1e-3 * run.get("probes.force.min"));
    assert!(interlock > 0.05);

    let run = job("screw", &[]);
    println!("screw: {:.2} N m", 1e-3 * run.get("stages.drive.probes.torque.max"));
    // The screw's work is that of its torque and of its thrust.
    let [times, torques, thrusts, depths] =
        ["time", "torque", "thrust", "depth"].map(|name| run.column(name));
    let rows = 1..times.len();
    let work: f64 = rows
        .map(|row| {
            (torques[row] * std::f64::consts::TAU / 2.5 + thrusts[row]) * (depths[row - 1] - depths[row])
        })
        .sum();
    assert_near(work, run.get("energy.external") + run.get("energy.damping"), 0.1);
}

/// The strip of the tests with twice the cells, against the same strip under critical mass damping.
#[test]
#[ignore = "make validate"]
fn springback() {
    let cells = "part.strip.mesh.cells=[100, 8]";
    let settled = run(&bent_strip(), &[cells]);
    let back = angle(&settled, "bend") - angle(&settled, "free");
    assert_near(back, 0.528, 0.03);
    let damped = run(
        &bent_strip(),
        &[cells, "stage.1={ name = 'free', duration = '16 ms' }", "part.strip.damping=1015"],
    );
    let [across, along, steps] = ["across", "along", "step"].map(|name| damped.column(name));
    let is_off = |&row: &usize| (across[row].atan2(along[row]) - angle(&damped, "free")).abs() > 0.03 * back;
    let needed = steps[(0..steps.len()).rfind(is_off).unwrap()] - damped.get("stages.bend.steps");
    println!(
        "springback: {back:.4} rad in {} steps; mass damping needs {needed} for 3 %",
        settled.get("stages.free.steps")
    );
    assert!(10.0 * settled.get("stages.free.steps") < needed);
}

/// The quarter of a tube in solids: three layers of cells about 1 mm long.
#[test]
#[ignore = "make validate"]
fn square_tube() {
    let level = |index: i32| {
        if index < 29 { 29.4 / 29.0 * f64::from(index) } else { 29.4 + 0.4 * f64::from(index - 29) }
    };
    let nodes = (0..33 * 33).map(|node| format!("{},{},{}\n", node + 1, level(node / 33), level(node % 33)));
    let in_wall = (0..32 * 33).filter(|node| node % 33 < 32 && (node / 33 >= 29 || node % 33 >= 29));
    let cells =
        in_wall.map(|node| format!("{0},{0},{1},{2},{3}\n", node + 1, node + 34, node + 35, node + 2));
    let section =
        format!("*NODE\n{}*ELEMENT,TYPE=CPS4\n{}", String::from_iter(nodes), String::from_iter(cells));
    let settings = [
        "part.tube={ material = 'mild', mesh = { file = 'section.inp', extrude = { length = 120, cells = 120 } } }",
        "support=[{ on = 'tube.xmin', fix = ['x'] }, { on = 'tube.ymin', fix = ['y'] }, { on = 'tube.zmin', fix = ['x', 'y', 'z'] }, { on = 'tube.zmax', fix = ['x', 'y'] }]",
    ];
    let [solids, shells] =
        [crushed_tube(Desk::new().with("section.inp", section), &settings), crushed_tube(Desk::new(), &[])];
    println!("square tube: mean force and seconds of solids {solids:.1?}, and of shells {shells:.1?}");
    assert_near(shells[0], solids[0], 0.1);
}
