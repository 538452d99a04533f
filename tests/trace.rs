//! `brunt trace`, against view factors, Clausing's transmission, and plain geometry.

use crate::{harness::*, tools};
use serde_json::Value;
use std::f64::consts::TAU;

const DISC: &str = "surface.inlet = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1], radius = 1 }
source.gas = { kind = 'surface', on = 'inlet', mass = 2, speed = 1, particles = 200000 }
";
const POINT: &str =
    "source.burst = { kind = 'point', position = [0, 0, 0], mass = 2, speed = 1, particles = 50000 }\n";

fn trace_on(desk: Desk, scene: &str, options: &[&str]) -> Run {
    let desk = desk.with("scene.toml", scene);
    let outcome = desk.brunt(&[&["trace", "scene.toml", "-o", "out", "--force"], options].concat());
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    Run { summary: serde_json::from_str::<Value>(&desk.read("out/summary.json")).unwrap(), outcome, desk }
}

fn trace(scene: &str) -> Run {
    trace_on(Desk::new(), scene, &[])
}

/// Within three standard deviations, and those are the binomial ones.
#[track_caller]
fn assert_share(run: &Run, estimate: &str, share: f64) {
    let [value, deviation] =
        ["value", "deviation"].map(|key| run.get(&format!("{estimate}.{key}")) / run.get("particles"));
    assert!((value - share).abs() < 3.0 * deviation, "{value} ± {deviation} is not {share}");
    assert_near(deviation, (share * (1.0 - share) / run.get("particles")).sqrt(), 0.02);
}

#[test]
fn coaxial_discs_one_radius_apart_have_their_view_factor() {
    let run = trace(&format!(
        "{DISC}surface.far = {{ shape = 'plane', point = [0, 0, 1], normal = [0, 0, 1], radius = 1 }}"
    ));
    let factor = 0.5 * (3.0 - 5.0_f64.sqrt());
    assert_share(&run, "surfaces.far.hits", factor);
    assert_share(&run, "escaped.particles", 1.0 - factor);
}

/// Clausing's factor is 0.51423.
#[test]
fn a_diffuse_tube_as_long_as_it_is_wide_passes_its_share_whether_round_or_of_triangles() {
    let point = |step: usize, z: f64| {
        [(TAU * (step % 200) as f64 / 200.0).cos(), (TAU * (step % 200) as f64 / 200.0).sin(), z]
            .map(|own| 1.000_13 * own)
    };
    let strips = (0..200).flat_map(|at| {
        [
            [point(at, 0.0), point(at + 1, 0.0), point(at + 1, 2.0)],
            [point(at, 0.0), point(at + 1, 2.0), point(at, 2.0)],
        ]
    });
    let file = tools::text(&Vec::from_iter(strips));
    for tube in ["shape = 'cylinder', point = [0, 0, 0], radius = 1, length = 2", "file = 'tube.stl'"] {
        let outlet = "surface.outlet = { shape = 'plane', point = [0, 0, 2], normal = [0, 0, 1] }";
        let run = trace_on(
            Desk::new().with("tube.stl", &file),
            &format!("{DISC}surface.tube = {{ {tube}, scatter = 1 }}\n{outlet}"),
            &[],
        );
        assert_share(&run, "surfaces.outlet.hits", 0.51423);
    }
}

/// With a chance p to fly on, the hits of a particle have the mean 1 / (1 − p) and the variance p / (1 − p)².
#[test]
fn nothing_leaks_from_a_closed_surface_and_repeated_hits_count_as_one_sample() {
    for shape in [
        "shape = 'sphere', center = [0.1, 0, 0], radius = 1",
        "shape = 'box', min = [-1, -1, -1], max = [1, 1, 1]",
        "file = 'ball.stl'",
    ] {
        let scene =
            format!("{POINT}surface.vessel = {{ {shape}, mirror = 0.4, scatter = 0.4, restitution = 0.9 }}");
        let run = trace_on(Desk::new().with("ball.stl", tools::text(&tools::ball(12))), &scene, &[]);
        let [hits, deviation] =
            ["value", "deviation"].map(|key| run.get(&format!("surfaces.vessel.hits.{key}")));
        assert!((hits - 250_000.0).abs() < 3.0 * deviation && run.get("escaped.particles.value") == 0.0);
        assert_near(deviation, (50_000.0_f64 * 20.0).sqrt(), 0.03);
        assert_near(run.get("surfaces.vessel.energy.value"), 50_000.0, 1e-12);
        assert_eq!(run.field("CellData/hits").iter().sum::<f64>(), hits);
    }
}

/// Each patch holds the impacts that lie in it, and a surface gives off particles evenly.
#[test]
fn the_patches_show_where_the_hits_are() {
    let shapes = [
        "shape = 'sphere', center = [0, 0, 0], radius = 1",
        "shape = 'cylinder', point = [0, 0, 0], axis = [1, 2, 3], radius = 1",
        "shape = 'plane', point = [0, 0, 0.5], normal = [1, 0, 3]",
        "shape = 'polygon', corners = [[-2, -2, 1], [3, -2, 1], [3, 1, 1], [-2, 4, 1]]",
    ];
    for shape in shapes {
        let scene = format!("resolution = 0.05\nsurface.own = {{ {shape} }}\n{POINT}");
        let run = trace_on(Desk::new(), &scene, &["--set=source.burst.direction=[0.2, -0.5, 1]"]);
        let [hits, points, offsets] = ["CellData/hits", "Points", "Offsets"].map(|name| run.field(name));
        let patch = hits.iter().position(|&hits| hits == 50_000.0).unwrap();
        let place = ["x", "y", "z"].map(|axis| run.column_of("impacts.csv", &format!("position_{axis}"))[0]);
        let corners = points[3 * offsets[patch] as usize..3 * offsets[patch + 1] as usize].chunks(3);
        assert!(
            corners
                .map(|own| (0..3).map(|axis| (own[axis] - place[axis]).powi(2)).sum::<f64>().sqrt())
                .all(|apart| apart < 0.15),
            "{shape}"
        );
    }
    let run = trace(
        "surface.own = { shape = 'sphere', center = [1, 2, 3], radius = 1 }
        source.gas = { kind = 'surface', on = 'own', side = 'back', mass = 1, speed = 1, particles = 200000 }
        resolution = 1",
    );
    let [hits, densities] = ["CellData/hits", "CellData/hits_per_area"].map(|name| run.field(name));
    assert!(
        hits.iter()
            .zip(densities)
            .all(|(hits, density)| (density * 2.0 * TAU / 2e5 - 1.0).abs() < 0.03 + 4.0 / hits.sqrt())
    );
}

#[test]
fn a_seed_gives_the_same_bits_on_any_threads() {
    let with = |option: &str| {
        let run = trace_on(Desk::new(), &example("guard"), &["--set=source.chips.particles=30000", option]);
        (
            run.summary["surfaces"].clone(),
            run.field("CellData/energy_deviation"),
            run.desk.read("out/impacts.csv"),
        )
    };
    let alone = with("--threads=1");
    assert!(alone == with("--threads=5") && alone.0 != with("--set=seed=2").0);
}

#[test]
fn the_fragments_of_a_run_strike_a_guard_in_other_units() {
    let model = cube("part.cube.velocity = [10, 0, 10]");
    let desk =
        run(&model, &["time.end=1e-5", "material.steel.cracking={ strength = 1e9, fracture_energy = 1e4 }"])
            .desk;
    std::fs::rename(desk.path("out"), desk.path("run")).unwrap();
    let scene = "units = 'mm-t-s'
        source.'=pieces' = { kind = 'fragments', file = 'run/fragments.csv' }
        surface.roof = { shape = 'plane', point = [0, 0, 1050], normal = [0, 0, 1], mirror = 1, restitution = 0.5 }
        surface.side = { shape = 'plane', point = [2050, 0, 0], normal = [1, 0, 0] }";
    let run = trace_on(desk, scene, &[]);
    assert_near(run.get("surfaces.roof.energy.value"), 600e3, 1e-9);
    assert_near(run.get("surfaces.side.peak_energy"), 200e3, 1e-9);
    assert_eq!((run.get("surfaces.side.hits.value"), run.get("surfaces.side.hits.deviation")), (1.0, 0.0));
    assert_near(run.column_of("impacts.csv", "position_z")[1], 50.0, 1e-6);
    assert_says(&run.desk.read("out/impacts.csv"), &["\n'=pieces,0,roof,0,"]);

    // As a ring, it flies to all sides.
    let desk = run.desk.with("run/summary.json", r#"{ "units": "SI", "geometry": "axisymmetric" }"#);
    let row = "fragment,part,mass,position_x,position_y,position_z,velocity_x,velocity_y,velocity_z\n7,a,1,0.01,0,0,5,0,0\n";
    let run = trace_on(
        desk.with("run/fragments.csv", row),
        scene,
        &[
            "--set=surface.roof.mirror=0",
            "--set=surface.side.point=[0, 0, -1e6]",
            "--set=surface.side.normal=[0, 0, 1]",
        ],
    );
    let [value, deviation] = ["value", "deviation"].map(|key| run.get(&format!("surfaces.roof.hits.{key}")));
    assert!((value - 0.5).abs() < 3.0 * deviation && (deviation - 0.05).abs() < 0.005);
    let outcome =
        run.desk.with("run/fragments.csv", row.replace(",5,", ",fast,")).brunt(&["trace", "scene.toml"]);
    assert_says(&outcome.stderr, &["scene.toml:2", "fragments.csv, line 2: `velocity_x`"]);
}

#[test]
fn a_particle_between_mirrors_is_given_up_with_a_warning() {
    let run = trace(&format!(
        "max_impacts = 5\n{POINT}surface.own = {{ shape = 'sphere', center = [0, 0, 0], radius = 1, mirror = 1 }}"
    ));
    assert_eq!(
        (run.get("stranded.particles.value"), run.get("surfaces.own.hits.value")),
        (50_000.0, 250_000.0)
    );
    assert_says(&run.outcome.stderr, &["were given up", "`max_impacts`"]);
}

#[test]
fn a_bad_scene_is_refused_with_its_cause() {
    let desk = Desk::new().with("scene.toml", DISC).with("model.toml", cube(""));
    for (setting, cause) in [
        ("surface.inlet={ shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1] }", "is endless"),
        ("surface.inlet.normal=[0, 0, 0]", "must not be zero"),
        (
            "surface.dart={ shape = 'polygon', corners = [[0, 0, 0], [4, 0, 0], [1, 1, 0], [0, 4, 0]] }",
            "flat convex polygon",
        ),
        ("surface.none={ shape = 'polygon', corners = [] }", "flat convex polygon"),
        (
            "surface.ball={ shape = 'sphere', center = [0, 0, 0], radius = 1, mirror = 0.6, scatter = 0.6 }",
            "must not exceed 1",
        ),
        ("source.gas.on=inlat", "did you mean `inlet`?"),
        ("source={}", "at least one"),
        ("resolution=1e-12", "ten million patches"),
    ] {
        let outcome = desk.brunt(&["trace", "scene.toml", "--set", setting]);
        assert_eq!(outcome.status, 2, "{setting}");
        assert_says(&outcome.stderr, &[cause]);
    }
    assert_says(&desk.brunt(&["run", "scene.toml"]).stderr, &["is a scene"]);
    assert_says(&desk.brunt(&["trace", "model.toml"]).stderr, &["is a model"]);
}
