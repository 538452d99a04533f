//! Gravity, forces, pressures, motions, curves, selections and units, against Newton's laws.

use crate::harness::*;
use std::f64::consts::PI;

const PROBES: &str = "probe.travel.field = 'displacement_x'\nprobe.speed.field = 'velocity_x'\n";

#[test]
fn a_free_body_falls_by_half_g_t_squared() {
    let run = run(&cube(PROBES), &["gravity=['9.81 m/s^2', 0, 0]"]);
    assert_near(run.last("travel"), 0.5 * 9.81 * 1e-6, 1e-9);
    assert_near(run.last("speed"), 9.81e-3, 1e-9);
    assert_near(run.get("energy.external"), 8.0 * 9.81 * run.last("travel"), 1e-9);
}

#[test]
fn a_force_is_a_total_whatever_it_acts_on() {
    for selection in ["on = 'cube'", "on = 'cube.xmin'", "near = [0, 0, 0]"] {
        let run = run(
            &cube(PROBES),
            &[&format!("force=[{{ {selection}, value = ['8 kN', 0, 0], curve = [[0, 0], ['1 ms', 1]] }}]")],
        );
        assert_near(run.get("momentum.last.0"), 0.5 * 8000.0 * 1e-3, 1e-9);
        run.assert_balanced(0.01);
    }
}

/// A thrust of fixed size that turns at ω has given the speed 2 a / ω after half a turn, at right angles to
/// where it began.
#[test]
fn a_pressure_follows_its_surface() {
    let spin = format!("part.cube.angular_velocity=[0, 0, {}]", PI / 0.01);
    let run = run(&cube("pressure = [{ on = 'cube.xmin', value = '1 MPa' }]"), &["time.end=0.01", &spin]);
    assert_near(run.get("momentum.last.1"), 2.0 * 1e4 * 0.01 / PI, 1e-3);
    assert!(run.get("momentum.last.0").abs() < 0.1);
}

#[test]
fn a_motion_travels_the_area_under_its_curve_and_reports_its_force() {
    let model = cube(&format!(
        "{PROBES}motion = [{{ on = 'cube', axis = 'x', velocity = '2 m/s', curve = 'ramp.csv' }}]
        probe.force = {{ field = 'reaction_force_x', reduce = 'sum' }}"
    ));
    let run = Desk::new().with("ramp.csv", "time (ms),factor\n0,0\n0.5,1\n").run(&model, &[]);
    assert_near(run.last("travel"), 2.0 * 0.75e-3, 1e-12);
    assert_near(run.get("probes.force.max"), 8.0 * 2.0 / 0.5e-3, 1e-6);
    assert_near(run.get("energy.external"), 0.5 * 8.0 * 4.0, 1e-9);
}

#[test]
fn supports_carry_the_weight() {
    let model = cube(&format!(
        "support = [{{ on = 'cube.zmin', fix = ['x', 'y', 'z'] }}]
        force = [{{ on = 'cube', value = [0, 0, -80], curve = {} }}]
        probe.support = {{ on = 'cube.zmin', field = 'reaction_force_z', reduce = 'sum' }}",
        smooth_rise(3e-3)
    ));
    assert_near(run(&model, &["time.end=3e-3"]).last("support"), 80.0, 1e-3);
}

#[test]
fn selections_narrow_by_box_and_by_nearness_after_the_part_is_placed() {
    let probes = "probe.all = { field = 'position_x', reduce = 'min' }
        probe.side = { on = 'cube.ymax', field = 'position_y', reduce = 'sum' }
        probe.boxed = { on = 'cube', within = { min = [0.95, 0, 0], max = [2, 1, 1] }, field = 'position_x', reduce = 'range' }
        probe.near = { near = [0.93, 0.01, 0.01], field = 'position_x' }";
    let run = run(
        &cube(probes),
        &["part.cube.rotate={ axis = [0, 0, 1], angle = '90 deg' }", "part.cube.translate=[1, 0, 0]"],
    );
    for (probe, wanted) in [("all", 0.9), ("side", 1.6), ("boxed", 0.1 / 3.0), ("near", 0.9 + 0.1 / 3.0)] {
        assert_near(run.last(probe), wanted, 1e-12);
    }
}

#[test]
fn every_system_of_units_gives_the_same_physics() {
    let sized =
        ["part.bar.mesh.max=['2 mm', '100 mm']", "part.bar.velocity=[0, '-10 m/s']", "time.end=20 us"];
    let si = run_case("bar-rebound", &sized);
    for (units, pascal) in [
        ("mm-t-s", 1e6),
        ("mm-kg-ms", 1e9),
        ("mm-g-ms", 1e6),
        ("cm-g-us", 1e11),
        ("in-lbf-s", 6894.757293168),
    ] {
        let run = run_case("bar-rebound", &[&sized[..], &[&format!("units={units}")]].concat());
        assert_eq!(run.summary["units"], units);
        assert_near(run.last("stress") * pascal, si.last("stress"), 1e-8);
    }
}
