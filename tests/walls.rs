//! Rigid walls, against rigid-body mechanics.

use crate::harness::*;

const FLOOR: &str = "gravity = [0, 0, -1000]
wall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1], friction = 0.25 }
probe.travel.field = 'displacement_x'
probe.speed.field = 'velocity_x'
";

/// It slows at μ g and stops after v² / 2μg, and friction has taken all of its energy.
#[test]
fn a_sliding_block_stops_where_coulomb_says() {
    let run = run(&cube(FLOOR), &["part.cube.velocity=[1, 0, 0]", "time.end=6e-3"]);
    assert_near(run.last("travel"), 1.0 / 500.0, 0.01);
    assert_near(run.get("energy.contact"), 4.0, 0.01);
    assert!(run.last("speed").abs() < 0.02 && run.get("contact.max_penetration") < 1e-15);
    run.assert_balanced(1e-3);
}

#[test]
fn a_block_on_a_slope_sticks_below_the_friction_angle_and_slides_above_it() {
    let travel = |pull: f64| {
        run(&cube(FLOOR), &[&format!("gravity=[{pull}, 0, -1000]"), "time.end=5e-3"]).last("travel")
    };
    assert_near(travel(400.0), 0.5 * 150.0 * 25e-6, 0.02);
    assert!(travel(100.0) < 0.01 * 0.5 * 100.0 * 25e-6);
}

/// Seen from the wall it is the rebound of a bar, so the bar leaves at twice the wall's speed.
#[test]
fn a_moving_wall_does_work() {
    let run = run_case("bar-rebound", &["part.bar.velocity=[0, 0]", "wall.anvil.velocity=[0, 10]"]);
    assert_near(run.last("speed"), 20.0, 0.015);
    assert_near(run.get("energy.external"), 10.0 * run.get("momentum.last.1"), 1e-9);
    run.assert_balanced(0.01);
}

#[test]
fn the_wall_force_is_the_impact_stress_times_the_area() {
    let run = run_case(
        "bar-rebound",
        &["probe.force={ field = 'contact_force_y', reduce = 'sum' }", "time.end=30 us"],
    );
    assert_near(run.last("force"), 400e6 * 0.002, 0.01);
}

/// Without friction a round wall pushes through its centre, which keeps the angular momentum about it. So a
/// small body that starts along the inside goes round at its speed.
#[test]
fn a_hollow_sphere_or_cylinder_leads_a_body_round() {
    for shape in [
        "shape = 'sphere', center = [0.05, 10, 0.05]",
        "shape = 'cylinder', point = [0.05, 10, 0], axis = [0, 0, 1]",
    ] {
        let wall = format!(
            "wall.bowl = {{ {shape}, radius = 10.0003, hollow = true }}\npart.cube.velocity = [200, 0, 0]"
        );
        let run = run(&cube(&wall), &[&format!("time.end={}", std::f64::consts::FRAC_PI_2 * 9.95 / 200.0)]);
        assert_near(run.get("momentum.last.1"), 1600.0, 0.01);
        assert!(run.get("momentum.last.0").abs() < 30.0 && run.get("contact.max_penetration") < 1e-12);
    }
}

#[test]
fn a_ball_dents_a_block_to_its_own_shape() {
    let model = format!(
        "{STEEL}geometry = 'axisymmetric'
        time.end = 2e-4
        part.block = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0, -0.01], max = [0.01, 0], cells = [12, 12] }} }}
        support = [{{ on = 'block.ymin', fix = ['y'] }}]
        wall.ball = {{ shape = 'sphere', center = [0, 0.005], radius = 0.005, velocity = [0, -5] }}"
    );
    let run = run(
        &model,
        &[
            "material.steel.model=plastic",
            "material.steel.yield_stress=3e8",
            "material.steel.hardening_modulus=1e9",
        ],
    );
    let distances: Vec<_> =
        run.field("Points").chunks(3).map(|point| point[0].hypot(point[1] - 0.004)).collect();
    assert!(distances.iter().all(|&distance| distance > 0.005 - 1e-12));
    assert!(distances.iter().filter(|&&distance| distance < 0.005 + 1e-6).count() >= 3);
    run.assert_balanced(1e-3);
}

#[test]
fn a_slight_overlap_is_removed_without_stress_and_a_deep_one_is_refused() {
    let model = cube("wall.floor = { shape = 'plane', point = [0, 0, 1e-5], normal = [0, 0, 1] }");
    assert!(run(&model, &[]).get("energy.internal").abs() < 1e-15);
    let message = Desk::new().refusal(&model, &["wall.floor.normal=[0, 0, -1]"]);
    assert_says(&message, &["part `cube` starts 99.99 mm deep in wall `floor`", "free side"]);
}
