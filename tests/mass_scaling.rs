//! `time.min_step`.

use crate::harness::*;

/// The step grows with the root of the mass.
#[test]
fn twice_the_step_takes_four_times_the_mass_and_is_warned_of() {
    let natural = run(&cube(""), &[]).column("time_step")[0];
    let run = run(&cube("part.cube.velocity = [1, 0, 0]"), &[&format!("time.min_step={}", 2.0 * natural)]);
    assert_within(run.column("time_step")[0] / natural, 2.0..=2.02);
    assert_within(run.get("mass.added") / 8.0, 3.0..=3.05);
    assert_near(run.get("momentum.last.0"), run.get("mass.last"), 1e-12);
    assert_says(
        &run.outcome.stderr,
        &["from the start, mass scaling has added 24", "to part `cube`", "--set:1"],
    );
    assert_says(&run.outcome.stdout, &["mass added", "(30"]);
    run.assert_balanced(1e-12);
}

#[test]
fn a_step_that_is_long_enough_anyway_changes_nothing() {
    let scaled = run_case("bar-rebound", &["time.min_step=1 ns"]);
    assert_eq!((scaled.get("mass.added"), scaled.checksum()), (0.0, run_case("bar-rebound", &[]).checksum()));
}

#[test]
fn only_crushed_elements_get_mass_so_the_bar_is_quicker_and_still_right() {
    for cells in ["part.bar.element=one-point", "part.bar.element=full", "part.bar.mesh.cell=triangle"] {
        let run = run_case("taylor-axisymmetric", &["time.min_step=6 ns", cells]);
        assert!(run.column("time_step")[..1000].iter().all(|&step| step >= 6e-9 * (1.0 - 1e-12)));
        assert_within(run.get("mass.added") / run.get("mass.first"), 0.001..=0.3);
        assert_near(run.last("length"), 21.43e-3, 0.005);
        assert_near(run.last("radius"), 7.23e-3, 0.03);
        run.assert_balanced(0.01);
    }
}
