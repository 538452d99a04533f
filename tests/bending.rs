//! Hourglass control carries bending: with few layers it must be neither soft nor stiff, elastic or plastic.

use crate::harness::*;

/// A cantilever of 200 × 10 × 10 mm with `layers` through its depth, which lies along y.
fn cantilever(geometry: &str, layers: usize, more: &str) -> String {
    let (mesh, fix) = match geometry {
        "3d" => (
            format!(
                "mesh = {{ shape = 'box', min = [0, 0, 0], max = [0.2, 0.01, 0.01], cells = [40, {layers}, 1] }}"
            ),
            "['x', 'y', 'z']",
        ),
        _ => (
            format!(
                "thickness = 0.01, mesh = {{ shape = 'rectangle', min = [0, 0], max = [0.2, 0.01], cells = [40, {layers}] }}"
            ),
            "['x', 'y']",
        ),
    };
    format!(
        "{STEEL}geometry = '{geometry}'
        output.frames = 0
        part.beam = {{ material = 'steel', {mesh} }}
        support = [{{ on = 'beam.xmin', fix = {fix} }}]
        probe.tip = {{ on = 'beam.xmax', field = 'displacement_y' }}
        probe.root = {{ on = 'beam.xmin', field = 'reaction_force_y', reduce = 'sum' }}
        {more}"
    )
}

/// F L³ / 3EI. A sudden load swings about that, and a ramp of one period stops on it.
#[test]
fn an_elastic_beam_follows_beam_theory_with_one_to_four_layers() {
    for (geometry, modulus) in [("3d", 200e9), ("plane-stress", 200e9), ("plane-strain", 200e9 / 0.91)] {
        let period = 4.95e-3 * f64::sqrt(200e9 / modulus);
        let force = if geometry == "3d" { "[0, 10, 0]" } else { "[0, 10]" };
        let load = format!(
            "time.end = {period}\nforce = [{{ on = 'beam.xmax', value = {force}, curve = [[0, 0], [{period}, 1]] }}]"
        );
        for layers in 1..=4 {
            let run = run(&cantilever(geometry, layers, &load), &[]);
            assert_near(run.last("tip"), 10.0 * 0.2_f64.powi(3) / (3.0 * modulus * 1e-8 / 12.0), 0.02);
            run.assert_balanced(1e-3);
        }
    }
}

/// The limit load is σy b h² / 4 over the arm, here from the tip to the middle of the first element. The clamp
/// is a plane of symmetry, so that it does not keep the hinge from contracting.
#[test]
fn a_plastic_hinge_carries_the_limit_moment_with_one_to_four_layers() {
    for (geometry, layers) in ["3d", "plane-stress"].into_iter().flat_map(|g| (1..=4).map(move |n| (g, n))) {
        let near = if geometry == "3d" { "[0, 0, 0]" } else { "[0, 0]" };
        let drive = format!(
            "time.end = 0.02\nmotion = [{{ on = 'beam.xmax', axis = 'y', velocity = 0.5, curve = {} }}]",
            smooth_rise(5e-3)
        );
        let clamp =
            format!("support=[{{ on = 'beam.xmin', fix = ['x'] }}, {{ near = {near}, fix = ['y'] }}]");
        let plastic = ["material.steel.model=plastic", "material.steel.yield_stress=200e6", &clamp];
        let run = run(&cantilever(geometry, layers, &drive), &plastic);
        let late = &run.column("root")[800..];
        let force = -late.iter().sum::<f64>() / late.len() as f64;

        assert_near(force, 200e6 * 1e-6 / 4.0 / 0.1975, 0.1);
        run.assert_balanced(1e-3);
    }
}
