//! The figures of docs/validation.md for concrete, ductile damage, branching and cutting, at full size: `make validate`.

use crate::{
    harness::*,
    softening::cone_load,
    validation::{job, shot},
};
use std::f64::consts::PI;

/// Børvik and others found 184.5 m/s. Any limits between these speeds are within 5 % of that, and of the one on the example's own mesh.
#[test]
#[ignore = "make validate"]
fn ballistic_limit() {
    for (mesh, speeds) in [
        (&["adapt.levels=3"][..], [176.0, 180.0]),
        (&[], [178.0, 182.0]),
        (&["part.plate.mesh.cells=[500, 6]"], [184.5, 186.5]),
    ] {
        let [below, above] = speeds.map(|speed| shot("plate-perforation", speed, "300 us", mesh));
        assert!(below < 5.0 && above > 15.0, "{mesh:?}");
    }
}

/// Beside Hanchak and others.
#[test]
#[ignore = "make validate"]
fn concrete_slab() {
    let shot = |speed, end| shot("concrete-perforation", speed, end, &[]);
    assert_near(301.0 - shot(301.0, "2.4 ms"), 301.0, 0.15);
    for (speed, measured) in [(381.0, 136.0), (434.0, 214.0), (606.0, 449.0), (749.0, 615.0), (1058.0, 947.0)]
    {
        assert_near(shot(speed, "1.4 ms"), measured, 0.15);
    }
}

/// An Abaqus file of a target whose cells have this size near the axis, and widen from 45 mm on.
fn target(radius: f64, length: f64, size: f64) -> String {
    let wider = |&x: &f64| (x < radius).then(|| x + size * (x / 45.75).max(1.0));
    let radii = Vec::from_iter(std::iter::successors(Some(0.0), wider));
    let (across, along) = (radii.len(), (length / size).round() as usize);
    let nodes = (0..across * (along + 1)).map(|node| {
        let x = radii[node % across] * radius / radii[across - 1];
        format!("{}, {x}, {}\n", node + 1, length * ((node / across) as f64 / along as f64 - 1.0))
    });
    let cells = (1..across * along).filter(|first| first % across != 0).map(|first| {
        format!("{first}, {first}, {}, {}, {}\n", first + 1, first + across + 1, first + across)
    });
    format!("*NODE\n{}*ELEMENT, TYPE=CAX4\n{}", String::from_iter(nodes), String::from_iter(cells))
}

/// Beside Forrestal and others, with the friction and the erosion of the slab.
#[test]
#[ignore = "make validate"]
fn deep_penetration() {
    for (speed, depth) in [(405.0, 370.0), (651.0, 780.0), (900.0, 1410.0)] {
        let settings = [
            "material.concrete.compressive_strength=51 MPa",
            "material.concrete.density=2300 kg/m^3",
            "material.steel.density=7780 kg/m^3",
            "part.slab.mesh={ file = 'target.inp' }",
            "part.projectile.mesh.outline=[[0, 0, 91.5], [15.25, 50.5], [15.25, 304.8], [0, 304.8]]",
            "part.projectile.mesh.size=3.63",
            "probe.depth={ on = 'projectile', field = 'displacement_y' }",
            "output.frames=0",
            &format!("part.projectile.velocity.1=-{speed} m/s"),
            &format!("time.end={}", 2.45e-3 * depth / speed),
        ];
        let folder = Desk::new().with("target.inp", target(455.0, 1.35 * depth + 400.0, 3.63));
        let run = folder.run(&example("concrete-perforation"), &settings);
        let reached = -run.get("probes.depth.min");
        println!(
            "deep penetration at {speed} m/s: {reached:.0} mm, ending at {:.0} m/s",
            -1e-3 * run.last("speed")
        );
        assert_near(run.get("parts.1.mass"), 1.6e-3, 0.01);
        assert!(-1e-3 * run.last("speed") < 0.1 * speed);
        assert_near(reached, depth, 0.15);
    }
}

/// The example, with all lengths in proportion to the depth.
#[test]
#[ignore = "make validate"]
fn anchors() {
    for depth in [50.0, 100.0, 150.0, 200.0, 300.0_f64] {
        let (scale, pace) = (depth / 100.0, (depth / 100.0).powf(1.25));
        let scaled = |points: &[[f64; 2]]| {
            format!("{:?}", Vec::from_iter(points.iter().map(|own| own.map(|x| x * scale))))
        };
        let block = [[0, -300], [360, -300], [360, 0], [300, 0]].map(|own| own.map(f64::from));
        let hole = [[11.2, 0.0], [11.2, -100.0], [20.2, -100.0], [20.2, -114.0], [0.0, -114.0]];
        let stud = [[0.0, -113.8], [20.0, -113.8], [20.0, -100.0], [11.0, -100.0], [11.0, 20.0], [0.0, 20.0]];
        let disc = |numbers: [f64; 4]| {
            let [x, y, radius, size] = numbers.map(|own| own * scale);
            format!("{{ near = [{x}, {y}], radius = {radius}, size = {size} }}")
        };
        let settings = [
            format!("part.block.mesh.outline={}", scaled(&[&block[..], &hole].concat())),
            format!("part.block.mesh.size={}", 16.0 * scale),
            format!(
                "part.block.mesh.refine=[{}, {}]",
                disc([60.0, -70.0, 70.0, 6.0]),
                disc([160.0, -30.0, 60.0, 8.0])
            ),
            format!(
                "part.stud.mesh={{ shape = 'polygon', outline = {}, size = {} }}",
                scaled(&stud),
                5.0 * scale
            ),
            format!("time={{ end = {}, min_step = {} }}", 18e-3 * pace, 400e-9 * scale),
            format!("motion.0.velocity={}", 150.0 / scale.sqrt()),
            format!("motion.0.curve=[[0, 0], [{}, 1]]", 2e-3 * pace),
            format!("probe.load.filter={}", 5e3 / scale),
        ];
        let run = run(&example("anchor"), &settings.each_ref().map(String::as_str));
        let (load, wanted) = (run.get("probes.load.max"), cone_load(48.0, depth));
        println!("anchor of {depth} mm: {:.1} kN, {:.2} of the formula", 1e-3 * load, load / wanted);
        assert!(run.last("load") < 0.9 * load);
        assert_near(load, wanted, 0.2);
    }
}

/// The places in the plate at which nodes have come apart by the crack's full opening.
fn crack(frame: &std::path::Path) -> Vec<[f64; 2]> {
    open_crack(frame, 7e-4).into_iter().filter(|place| place[0] > 50.1).collect()
}

/// In the published runs the crack stays under 0.6 of Rayleigh's speed, which is 2125 m/s, and branches.
#[test]
#[ignore = "make validate"]
fn branching() {
    let run = run_case("branching", &[]);
    let cracks = Vec::from_iter(run.frames().iter().map(|(time, frame)| (*time, crack(frame))));
    let tip = |crack: &[[f64; 2]]| crack.iter().fold(50.0, |most, place| place[0].max(most));
    let width = |crack: &[[f64; 2]]| {
        let pairs = crack.iter().flat_map(|a| crack.iter().map(move |b| (a, b)));
        pairs.filter(|(a, b)| (a[0] - b[0]).abs() < 0.5).fold(0.0, |most, (a, b)| (a[1] - b[1]).max(most))
    };
    let start = cracks.iter().find(|own| !own.1.is_empty()).unwrap().0;
    let branched = cracks.iter().find(|own| width(&own.1) > 2.0).unwrap();
    let speed = cracks
        .windows(6)
        .map(|own| (tip(&own[5].1) - tip(&own[0].1)) / (own[5].0 - own[0].0))
        .fold(0.0, f64::max);
    println!(
        "branching: starts at {:.0} us, two branches at {:.0} us and x = {:.0} mm, at most {:.0} m/s",
        1e6 * start,
        1e6 * branched.0,
        tip(&branched.1),
        1e-3 * speed
    );
    assert!(speed < 0.6 * 2125e3 && width(&cracks.last().unwrap().1) > 8.0);
}

/// Klippel and others measured 284 N/mm along the cut and 215 N/mm across it.
#[test]
#[ignore = "make validate"]
fn cutting() {
    let run = job("cutting", &[]);
    let [force, thrust] = ["cutting_force", "thrust"].map(|name| {
        let column = run.column(name);
        let late = &column[3 * column.len() / 4..];
        late.iter().sum::<f64>().abs() / late.len() as f64
    });
    println!("cutting: {force:.0} and {thrust:.0} N/mm, {:.0} K", run.get("probes.hottest.max"));
    assert_near(force, 284.0, 0.1);
    assert_near(thrust, 215.0, 0.25);
    assert!(run.get("heat.error").abs() < 0.01);
}

/// The depth follows from the piston's energy and the resistance S fc of Forrestal's formula, with S = 82.6 (fc / MPa)^−0.544. That was
/// made for far larger projectiles, so the depth is held to a factor of two. The pull lies between the load that ICC-ES report ESR-2269
/// allows for that depth, and five times that.
#[test]
#[ignore = "make validate"]
fn nail_in_concrete() {
    for (speed, embedment, allowed) in [(52, 19.0, 445.0), (65, 25.0, 756.0), (78, 32.0, 1245.0)] {
        let run = job("nail-concrete", &[&format!("part.piston.velocity.1=-{speed} m/s")]);
        let (depth, pull) =
            (-run.get("stages.rest.probes.point.last"), run.get("stages.pull.probes.pull.max"));
        println!("nail in concrete at {speed} m/s: {depth:.1} mm deep, pulled with {pull:.0} N");
        let resistance = 82.6 * 35_f64.powf(1.0 - 0.544) * PI * 2.0 * 2.0;
        assert_within(depth * resistance / run.get("energy.initial"), 0.5..=2.0);
        assert_near(depth, embedment, 0.1);
        assert_within(pull / allowed, 1.0..=5.0);
    }
}
