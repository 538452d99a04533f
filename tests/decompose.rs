//! `brunt decompose` on the frames of runs, against the two speeds of elastic waves.

use crate::harness::*;

const NAMES: [&str; 3] = ["curl_free", "divergence_free", "harmonic"];

/// A force acts on the origin for 4 µs, and the frame is taken 14 µs after its peak.
const PULSE: &str = "time.end = 16e-6
output.frames = 1
force = [{ near = [0, 0], value = [0, 1e3], curve = [[0, 0], [0.7e-6, 0.25], [1.4e-6, 0.8], [2e-6, 1], [2.6e-6, 0.8], [3.3e-6, 0.25], [4e-6, 0]] }]
part.block.material = 'steel'
";

/// The distance at which each part has its kinetic energy, beside that which the wave's speed gives.
fn assert_fronts(run: &Run, options: &[&str], weight: fn(&[f64]) -> f64, tolerance: f64) {
    let outcome = run.desk.brunt(&[&["decompose", "out", "-o", "waves.hdf", "--json"], options].concat());
    assert!(outcome.json()["shares"]["harmonic"].as_f64().unwrap() < 0.1, "{}", outcome.stdout);
    let read = |name: &str| dataset(&run.desk.path("waves.hdf"), name);
    let (points, parts) = (read("Points"), NAMES.map(|name| read(&format!("PointData/{name}"))));
    let (shear, lame) = (200e9 / 2.6, 200e9 * 0.3 / (1.3 * 0.4));
    for (part, modulus) in parts.iter().zip([lame + 2.0 * shear, shear]) {
        let square = |vector: &[f64]| vector.iter().map(|own| own * own).sum::<f64>();
        let mut spread = Vec::from_iter(
            points
                .chunks(3)
                .zip(part.chunks(3))
                .map(|(point, value)| (square(point).sqrt(), weight(point) * square(value))),
        );
        spread.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut rest = 0.5 * spread.iter().map(|own| own.1).sum::<f64>();
        let median = spread.iter().find(|own| {
            rest -= own.1;
            rest < 0.0
        });
        assert_near(median.unwrap().0, f64::sqrt(modulus / 8000.0) * 14e-6, tolerance);
    }
    let velocity = run.field("PointData/velocity");
    assert!(
        (0..velocity.len())
            .all(|at| (parts[0][at] + parts[1][at] + parts[2][at] - velocity[at]).abs() < 1e-12)
    );
}

#[test]
fn a_pulse_separates_into_fronts_at_the_two_wave_speeds() {
    let model = format!(
        "{STEEL}{PULSE}part.block.mesh = {{ shape = 'rectangle', min = [0, -0.11], max = [0.11, 0.11], cells = [90, 180] }}"
    );
    let plane = run(&model, &["geometry=plane-strain", "support=[{ on = 'block.xmin', fix = ['x'] }]"]);
    assert_fronts(&plane, &["--symmetry", "xmin"], |_| 1.0, 0.05);
    assert_fronts(&run(&model, &["geometry=axisymmetric"]), &[], |point| point[0], 0.05);
}

#[test]
fn so_it_does_in_a_solid_block() {
    let model = format!(
        "{STEEL}{}part.block.mesh = {{ shape = 'box', min = [0, -0.105, 0], max = [0.105, 0.105, 0.105], cells = [24, 48, 24] }}
        support = [{{ on = 'block.xmin', fix = ['x'] }}, {{ on = 'block.zmin', fix = ['z'] }}]",
        PULSE.replace("near = [0, 0], value = [0, 1e3]", "within = { min = [0, -5e-3, 0], max = [5e-3, 5e-3, 5e-3] }, value = [0, 1e3, 0]")
    );
    assert_fronts(&run(&model, &[]), &["--symmetry", "xmin,zmin"], |_| 1.0, 0.12);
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
