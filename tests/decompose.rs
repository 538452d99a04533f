//! `brunt decompose` on the frames of runs, against the two speeds of elastic waves.

use crate::harness::*;
use std::f64::consts::PI;

const NAMES: [&str; 3] = ["curl_free", "divergence_free", "harmonic"];

/// One push of 8 µs.
fn push(time: f64) -> f64 {
    (PI * time.min(8e-6) / 8e-6).sin().powi(2)
}

/// A force along y acts at the origin.
fn pulse(mesh: &str, force: &str, factor: fn(f64) -> f64) -> String {
    let row = |at: i32| format!("[{:e}, {:e}]", f64::from(at) * 2e-7, factor(f64::from(at) * 2e-7));
    let curve = Vec::from_iter((0..=60).map(row)).join(", ");
    format!(
        "{STEEL}time.end = 22e-6
        output.frames = 4
        force = [{{ {force}, curve = [{curve}] }}]
        part.block = {{ material = 'steel', mesh = {{ {mesh} }} }}"
    )
}

/// The pressure wave is strongest along the force, and the shear wave across it. In a space of so many `dimensions` a front weakens
/// with a power of its distance.
fn assert_fronts(run: &Run, options: &[&str], dimensions: i32, tolerance: f64) {
    let fronts = |frame: usize| {
        let (time, path) = &run.frames()[frame];
        let outcome = run.desk.brunt(
            &[&["decompose", path.to_str().unwrap(), "-o", "waves.hdf", "--force", "--json"], options]
                .concat(),
        );
        assert!(outcome.json()["shares"]["harmonic"].as_f64().unwrap() < 0.1, "{}", outcome.stdout);
        let read = |name: &str| dataset(&run.desk.path("waves.hdf"), name);
        let (points, parts) = (read("Points"), NAMES.map(|name| read(&format!("PointData/{name}"))));
        let velocity = dataset(path, "PointData/velocity");
        assert!(
            (0..velocity.len())
                .all(|at| (parts[0][at] + parts[1][at] + parts[2][at] - velocity[at]).abs() < 1e-12)
        );
        let middle = |part: &[f64], axis: usize| {
            let on_line = points
                .chunks(3)
                .zip(part.chunks(3))
                .filter(|(point, _)| point[1 - axis].hypot(point[2]) < 1e-5);
            let weighted = on_line.map(|(point, value)| {
                (point[axis].abs(), (value[1].powi(2) * point[axis].abs().powi(dimensions - 1)).powi(2))
            });
            let (moment, sum) = weighted
                .fold((0.0, 0.0), |sums, (distance, weight)| (sums.0 + distance * weight, sums.1 + weight));
            moment / sum
        };
        [*time, middle(&parts[0], 1), middle(&parts[1], 0)]
    };
    let ([early, late], shear, lame) = ([3, 4].map(fronts), 200e9 / 2.6, 200e9 * 0.3 / (1.3 * 0.4));
    for (wave, modulus) in [(1, lame + 2.0 * shear), (2, shear)] {
        let speed = (late[wave] - early[wave]) / (late[0] - early[0]);
        assert_near(speed, f64::sqrt(modulus / 8000.0), tolerance);
    }
}

#[test]
fn a_pulse_separates_into_fronts_at_the_two_wave_speeds() {
    let model = |factor| {
        pulse(
            "shape = 'rectangle', min = [0, -0.13], max = [0.13, 0.13], cells = [100, 200]",
            "near = [0, 0], value = [0, 1e3]",
            factor,
        )
    };
    let plane = run(&model(push), &["geometry=plane-strain", "support=[{ on = 'block.xmin', fix = ['x'] }]"]);
    assert_fronts(&plane, &["--symmetry", "xmin"], 2, 0.05);
    // Momentum that stayed in the body would have a field of its own in both parts, which in space outweighs the young fronts.
    assert_fronts(
        &run(&model(|time| push(time) - push((time - 4e-6).max(0.0))), &["geometry=axisymmetric"]),
        &[],
        3,
        0.05,
    );
}

/// The force is a line through a block that is endless along z.
#[test]
fn so_it_does_in_a_solid_block() {
    let model = pulse(
        "shape = 'box', min = [0, -0.13, 0], max = [0.13, 0.13, 0.003], cells = [60, 120, 1]",
        "within = { min = [0, -1e-4, 0], max = [1e-4, 1e-4, 1] }, value = [0, 1e3, 0]",
        push,
    );
    let run = run(&model, &["support=[{ on = 'block.xmin', fix = ['x'] }, { on = 'block', fix = ['z'] }]"]);
    assert_fronts(&run, &["--symmetry", "xmin,zmin,zmax"], 2, 0.05);
}

/// The faces between coarse and fine cells must not count as boundary, where both potentials would be zero.
#[test]
fn a_refined_mesh_gives_the_parts_of_a_plain_one() {
    let shares = |settings: &[&str]| {
        let run = run(
            &cube("part.cube.angular_velocity = [10, 20, 30]"),
            &[&["time.max_steps=2", "part.cube.mesh.cells=[6, 6, 6]"], settings].concat(),
        );
        let report = run.desk.brunt(&["decompose", "out", "--json"]).json();
        (report["simplices"].as_u64().unwrap(), report["shares"]["divergence_free"].as_f64().unwrap())
    };
    let plain = shares(&[]);
    let refined = shares(&[
        "adapt={ levels = 1, indicator = 'region', region = [{ within = { min = [0, 0, 0], max = [0.05, 0.05, 0.1] } }] }",
    ]);
    assert!(refined.0 > 2 * plain.0 && plain.1 > 0.8);
    assert_near(refined.1, plain.1, 0.03);
}

#[test]
fn what_cannot_be_decomposed_is_refused_and_nothing_is_overwritten() {
    let desk = run(&cube("output.frames = 1"), &["time.max_steps=1"]).desk.with("text.hdf", "no frame");
    let whole = std::fs::read(desk.path("out/frames/000000.hdf")).unwrap();
    let desk = desk.with("cut.hdf", &whole[..whole.len() / 2]);
    for (words, cause) in [
        (&["out", "--field", "velocty"][..], "did you mean `velocity`?"),
        (&["out", "--field", "stress"], "no vector field of the points"),
        (&["text.hdf"], "not a whole HDF5 file"),
        (&["cut.hdf"], "not a whole HDF5 file"),
        (&["out/results.hdf.series"], "it lists frames"),
        (&["out", "-o", "text.hdf"], "exists already"),
        (&["out", "-o", "out/frames/000001.hdf", "--force"], "is the frame itself"),
    ] {
        let outcome = desk.brunt(&[&["decompose"], words].concat());
        assert_eq!(outcome.status, 2, "{words:?}");
        assert_says(&outcome.stderr, &[cause]);
    }
}
