//! Mass damping and non-reflecting surfaces.

use crate::harness::*;

#[test]
fn mass_damping_slows_a_body_exponentially_and_books_the_loss() {
    let run = run(&cube("part.cube.velocity = [3, 0, 0]\npart.cube.damping = '2 1/ms'"), &[]);
    assert_near(run.get("momentum.last.0"), 24.0 * f64::exp(-2.0), 1e-4);
    assert_near(run.get("energy.damping"), 36.0 * (1.0 - f64::exp(-4.0)), 1e-4);
    assert_eq!(run.get("energy.external"), -run.get("energy.damping"));
    run.assert_balanced(1e-12);
}

/// Twice the first frequency is critical, and leaves the static deflection of beam theory.
#[test]
fn critical_damping_brings_a_cantilever_to_rest() {
    let run = run_case(
        "cantilever",
        &["part.beam.damping=2540", "part.beam.mesh.cells=[40, 2, 1]", "time.end=8 ms"],
    );
    assert_near(run.last("tip"), -96e-6, 0.01);
    assert_near(run.get("probes.tip.min"), run.last("tip"), 1e-3);
}

/// A plane pulse runs down a column whose sides keep it plane. A free end would keep all of its energy in.
#[test]
fn pressure_and_shear_waves_leave_through_a_non_reflecting_end() {
    let plane = "shape = 'rectangle', min = [0, 0], max = [0.002, 0.1], cells = [2, 100]";
    for (geometry, mesh, fix, force) in [
        ("plane-strain", plane.into(), "['x']", "[0, 1e3]"),
        ("plane-stress", plane.into(), "['x']", "[0, 1e3]"),
        ("plane-strain", plane.into(), "['y']", "[1e3, 0]"),
        ("axisymmetric", plane.into(), "['x']", "[0, 1e3]"),
        (
            "3d",
            format!("{plane}, extrude = {{ length = 0.001, cells = 1 }}, cell = 'prism'"),
            "['x', 'z']",
            "[0, 1e3, 0]",
        ),
        ("3d", format!("{plane}, extrude = {{ length = 0.001, cells = 1 }}"), "['x', 'y']", "[0, 0, 1e2]"),
    ] {
        let model = format!(
            "{STEEL}geometry = '{geometry}'
            time.end = 55e-6
            part.column = {{ material = 'steel', mesh = {{ {mesh} }} }}
            support = [{{ on = 'column', fix = {fix} }}]
            force = [{{ on = 'column.ymin', value = {force}, curve = [[0, 0], [8e-6, 1], [16e-6, 0]] }}]
            non_reflecting = [{{ on = 'column.ymax' }}, {{ on = 'column.ymax' }}]"
        );
        let run = run(&model, &[]);
        let left = (run.get("energy.kinetic") + run.get("energy.internal")) / run.get("energy.damping");
        assert!(
            left < 0.02 && run.get("energy.kinetic") < 1e-3 * run.get("energy.damping"),
            "{left} in {geometry} with {force}"
        );
        run.assert_balanced(1e-3);
    }
}

#[test]
fn a_body_that_is_non_reflecting_all_round_stays_stable_against_a_wall() {
    let more = "non_reflecting = [{ on = 'cube' }]\nwall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1], friction = 0.3 }";
    let run = run(&cube(more), &["part.cube.velocity=[5, 0, -20]", "time.safety=1"]);
    assert!(
        run.get("energy.kinetic") < 1e-4 * run.get("energy.initial")
            && run.get("contact.max_penetration") < 1e-15
    );
    run.assert_balanced(0.01);
    assert_says(
        &Desk::new().refusal(&cube(more), &["material.steel.model=rigid"]),
        &["is rigid and has no waves"],
    );
}

#[test]
fn a_damped_body_at_rest_hands_its_whole_load_on() {
    for (hold, field) in [
        ("support = [{ on = 'cube.zmin', fix = ['z'] }]", "reaction"),
        ("wall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1] }", "contact"),
    ] {
        let more = format!(
            "{hold}\npart.cube.damping = 1.6e5\nforce = [{{ on = 'cube.zmax', value = [0, 0, -1000] }}]
            probe.held = {{ field = '{field}_force_z', reduce = 'sum' }}"
        );
        for law in ["elastic", "rigid"] {
            assert_near(
                run(&cube(&more), &[&format!("material.steel.model={law}")]).last("held"),
                1000.0,
                1e-6,
            );
        }
    }
}

#[test]
fn a_load_may_rise_from_nothing_on_a_damped_body_at_rest() {
    let load = "support = [{ on = 'cube.zmin', fix = ['z'] }]
        pressure = [{ on = 'cube.zmax', value = 1e8, curve = [[0, 0], [1e-4, 1]] }]
        probe.stress.field = 'stress_zz'";
    assert_near(run(&cube(load), &["part.cube.damping=1e5"]).last("stress"), -1e8, 1e-3);
    run(&cube(load), &["part.cube.damping=100"]).assert_balanced(1e-3);
}
