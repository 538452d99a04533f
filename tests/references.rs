//! The models of `cases/`, against the values that their headers give.

use crate::harness::*;

/// The copper bar's length and foot radius in mm, by Sierra/SM's finest mesh. Its foot cannot lift off the wall.
pub const SIERRA: [f64; 2] = [21.430, 7.233];
pub const HELD: &str = "support=[{ on = 'bar.ymin', fix = ['y'] }]";
const QUARTER_HELD: &str = "support=[{ on = 'bar.plane_x', fix = ['x'] }, { on = 'bar.plane_y', fix = ['y'] }, { on = 'bar.zmin', fix = ['z'] }]";

#[test]
fn an_elastic_bar_rebounds_after_two_transits() {
    let run = run_case("bar-rebound", &[]);
    assert_within(run.get("probes.stress.min"), -408e6..=-385e6);
    assert_within(run.get("probes.stress.time_of_min"), 19e-6..=21e-6);
    assert_within(run.last("speed"), 9.7..=10.0);
    run.assert_balanced(0.01);
}

#[test]
fn a_copper_cube_flows_for_the_steps_it_is_given() {
    let run = run_case("block", &[]);
    assert_eq!(run.get("element_steps"), 420.0 * 32_f64.powi(3));
    assert_within(run.last("strain"), 0.5..=3.0);
}

#[test]
fn a_cantilever_swings_to_twice_its_static_deflection() {
    let run = run_case("cantilever", &[]);
    assert_within(run.get("probes.tip.min"), -201e-6..=-185e-6);
    assert_within(run.get("probes.tip.time_of_min"), 2.3e-3..=2.65e-3);
    run.assert_balanced(0.01);
}

#[test]
fn spinning_does_not_strain_a_cube() {
    let run = run_case("spinning-cube", &[]);
    assert_within(run.get("energy.kinetic") / run.get("energy.initial"), 0.99..=1.001);
    assert_within(run.get("probes.mises.max"), 20e6..=400e6);
    assert!(run.get("probes.pressure.min") >= -400e6 && run.get("probes.pressure.max") <= 100e6);
    run.assert_balanced(0.01);
}

/// Nothing is published for a foot that may lift off, so the reference is the other formulation.
#[test]
fn the_free_copper_bar_takes_the_shape_that_full_integration_gives() {
    let (run, full) =
        (run_case("taylor-axisymmetric", &[]), run_case("taylor-axisymmetric", &["part.bar.element=full"]));
    assert_near(run.last("length"), full.last("length"), 0.0005);
    assert_near(run.last("radius"), full.last("radius"), 0.003);
    assert_within(run.get("energy.hourglass") / run.get("energy.initial"), 0.0..=0.05);
    assert_within(run.get("mass.first"), 9.30e-3..=9.32e-3);
    assert!(run.get("steps") <= 33000.0);
    run.assert_balanced(0.01);
}

/// Without the wall's lift-off, a moderate mesh is already within half a percent of Sierra/SM's finest.
#[test]
fn with_its_foot_held_the_copper_bar_matches_closely() {
    let run = run_case("taylor-axisymmetric", &[HELD]);
    assert_near(run.last("length"), 1e-3 * SIERRA[0], 0.002);
    assert_near(run.last("radius"), 1e-3 * SIERRA[1], 0.005);
}

#[test]
fn the_copper_bar_from_gmsh_takes_its_published_shape() {
    let run = run_case("taylor-gmsh", &[QUARTER_HELD]);
    assert_near(run.last("length"), SIERRA[0], 0.002);
    assert_near(run.last("radius"), SIERRA[1], 0.01);
    assert_within(run.get("energy.hourglass") / run.get("energy.initial"), 0.0..=0.08);
    run.assert_balanced(0.01);
}

#[test]
fn a_thick_tube_widens_as_lame_says() {
    let run = run_case("thick-tube", &[]);
    assert_within(run.last("bore"), 9.39e-6..=9.68e-6);
    run.assert_balanced(0.01);
}

#[test]
fn a_shock_in_copper_lies_on_its_hugoniot() {
    let run = run_case("plate-shock", &[]);
    assert_near(run.last("stress"), -20.92e9, 0.005);
    assert!(run.last("behind").abs() <= 10.0);
    run.assert_balanced(0.01);
}

#[test]
fn the_johnson_cook_bar_takes_its_published_shape_and_temperature() {
    let run = run_case("taylor-johnson-cook", &[]);
    assert_within(run.last("length"), 26.40..=26.70);
    assert_within(run.last("radius"), 5.48..=5.68);
    assert_within(run.last("heat"), 820.0..=900.0);
    run.assert_balanced(0.01);
}

#[test]
fn the_copper_bar_on_tetrahedra_takes_its_published_shape() {
    let run = run_case("taylor-tetrahedra", &[QUARTER_HELD]);
    assert_near(run.last("length"), SIERRA[0], 0.01);
    assert_near(run.last("radius"), SIERRA[1], 0.02);
    run.assert_balanced(0.02);
}

#[test]
fn two_balls_meet_as_hertz_says() {
    let run = run_case("hertz", &[]);
    assert_within(run.get("probes.force.max"), 14.9e3..=16.8e3);
    assert_within(run.get("probes.force.time_of_max"), 17.5e-6..=22e-6);
    assert_within(run.last("speed"), 4.93..=5.0);
    assert!(run.get("contact.max_penetration") <= 1e-7);
    run.assert_balanced(0.01);
}

#[test]
fn cubes_that_meet_edge_to_edge_bounce() {
    let run = run_case("crossed-edges", &[]);
    assert!(
        run.last("target") >= 4.9 && run.last("striker") <= 5.1 && run.get("contact.max_penetration") <= 1e-5
    );
    assert_near(run.get("momentum.last.2"), run.get("momentum.first.2"), 1e-9);
}

#[test]
fn a_block_slides_over_a_slab_as_far_as_coulomb_says() {
    let run = run_case("sliding-block", &[]);
    assert_within(run.last("travel"), 6.4e-3..=6.93e-3);
    assert!(run.get("contact.max_penetration") <= 1e-6);
    run.assert_balanced(0.02);
}

#[test]
fn equal_bars_exchange_their_velocities_at_the_step_of_one_alone() {
    let run = run_case("two-bars", &[]);
    assert!(run.last("striker").abs() <= 0.3 && run.get("contact.max_penetration") <= 1e-6);
    assert_within(run.last("target"), 9.7..=10.05);
    assert_near(run.get("momentum.last.2"), run.get("momentum.first.2"), 1e-9);
    assert_near(run.get("steps"), run_case("two-bars", &["part.striker.velocity.2=-10"]).get("steps"), 0.005);
    run.assert_balanced(0.01);
}
