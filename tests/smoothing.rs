//! Smoothed surfaces in three dimensions: rollers, balls and shafts, on walls and on each other.

use crate::{harness::*, resume::assert_same_in_pieces};
use std::fmt::Write;

const MATERIALS: &str = "geometry = '3d'
    gravity = [0, -10, 0]
    output.frames = 0
    contact.friction = 0.3
    material.rigid = { use = 'steel-4340', model = 'rigid' }
    material.soft = { model = 'elastic', density = 8000, youngs_modulus = 2e7, poissons_ratio = 0.3 }
    probe.speed = { on = 'body', field = 'velocity_x' }
    probe.height = { on = 'body', field = 'displacement_y' }
";

pub const WALL: &str =
    "wall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 1, 0], friction = 0.3 }";

/// Its faces are larger than the body's, and turned against its way.
pub const SLAB: &str = "part.slab = { material = 'rigid', rotate = { axis = [0, 1, 0], angle = 0.3 }, mesh = { shape = 'box', min = [-0.03, -0.02, -0.04], max = [0.07, 0, 0.06], cells = [5, 1, 5] } }
    support = [{ on = 'slab', fix = ['x', 'y', 'z'] }]";

/// A tube of 24 sides in a circle of radius 0.01. It starts on the middle of a side, and rolls along x.
pub fn roller(material: &str, cell: &str, floor: &str) -> String {
    format!(
        "{STEEL}{MATERIALS}time = {{ end = 0.1, step = 2e-5 }}
        part.body = {{ material = '{material}', smooth = true, rotate = {{ axis = [0, 0, 1], angle = '7.5 deg' }}, translate = [0, 0.01, 0], velocity = [0.2, 0, 0], angular_velocity = [0, 0, -20], mesh = {{ shape = 'ring', inner_radius = 0.005, outer_radius = 0.01, cells = [2, 24], {cell}extrude = {{ length = 0.008, cells = 2 }} }} }}
        {floor}"
    )
}

/// A cube of six cells a side, blown up into a ball of radius 0.01.
fn ball() -> String {
    let mut text = String::from("*NODE\n");
    for node in 0..343 {
        let place = [node % 7, node / 7 % 7, node / 49].map(|own| f64::from(own) / 3.0 - 1.0);
        let (layer, length) =
            (place.iter().fold(1e-9, |most: f64, own| most.max(own.abs())), |[x, y, z]: [f64; 3]| {
                x.hypot(y).hypot(z)
            });
        let round = place.map(|own| (own / layer * std::f64::consts::FRAC_PI_4).tan());
        let [x, y, z] = round.map(|own| 0.01 * layer * own / length(round).max(1e-9));
        writeln!(text, "{}, {x:e}, {y:e}, {z:e}", node + 1).unwrap();
    }
    text += "*ELEMENT, TYPE=C3D8\n";
    for cell in 0..216 {
        let first = 1 + cell % 6 + cell / 6 % 6 * 7 + cell / 36 * 49;
        let corners = [0, 1, 8, 7, 49, 50, 57, 56].map(|own| (first + own).to_string());
        writeln!(text, "{}, {}", cell + 1, corners.join(", ")).unwrap();
    }
    text
}

/// The body has rolled on as a round one would. The middles of its faces lie 86 µm or more within that.
fn assert_rolls(run: &Run, sag: f64) {
    assert_near(run.last("speed"), 0.2, 0.01);
    let heights = [run.get("probes.height.min"), run.get("probes.height.max")];
    assert!(heights.iter().all(|height| height.abs() < sag), "{heights:?}");
    run.assert_balanced(1e-3);
}

#[test]
fn a_smoothed_roller_keeps_its_speed_and_its_height() {
    for floor in [WALL, SLAB] {
        for (material, cell, sag) in
            [("rigid", "", 2e-6), ("rigid", "cell = 'tetrahedron', ", 2e-6), ("soft", "", 1e-5)]
        {
            assert_rolls(&run(&roller(material, cell, floor), &[]), sag);
        }
        let cornered = run(&roller("rigid", "", floor), &["part.body.smooth=false"]);
        assert!(cornered.last("speed") < 0.19);
    }
}

#[test]
fn a_smoothed_ball_keeps_its_speed_and_its_height() {
    for floor in [WALL, SLAB] {
        let model = format!(
            "{STEEL}{MATERIALS}time = {{ end = 0.1, step = 2e-5 }}
            part.body = {{ material = 'rigid', smooth = true, mesh.file = 'ball.inp', rotate = {{ axis = [1, 2, 3], angle = 0.4 }}, translate = [0, 0.01, 0], velocity = [0.2, 0, 0], angular_velocity = [0, 0, -20] }}
            {floor}"
        );
        assert_rolls(&Desk::new().with("ball.inp", ball()).run(&model, &[]), 5e-6);
    }
}

/// Crossed cylinders touch in one point, here between the nodes of both. So the blow goes through the centre of the free one.
#[test]
fn crossed_cylinders_rebound_straight() {
    let tube = "shape = 'ring', inner_radius = 0.005, outer_radius = 0.01, cells = [1, 20], extrude = { length = 0.03, cells = 3 }";
    let model = format!(
        "{STEEL}{MATERIALS}time = {{ end = 2e-3, step = 1e-5 }}
        part.body = {{ material = 'rigid', smooth = true, rotate = {{ axis = [0, 0, 1], angle = 0.1 }}, translate = [0, 0.0205, -0.015], velocity = [0, -1, 0], mesh = {{ {tube} }} }}
        part.bar = {{ material = 'rigid', smooth = true, rotate = {{ axis = [0, 1, 0], angle = '90 deg' }}, translate = [-0.013, 0, 0], mesh = {{ {tube} }} }}
        support = [{{ on = 'bar', fix = ['x', 'y', 'z'] }}]"
    );
    let run = run(&model, &["gravity=[0, 0, 0]", "contact={ restitution = 0.5 }"]);
    assert_near(run.get("energy.kinetic"), 0.25 * run.get("energy.initial"), 2e-3);
    assert!(run.last("speed").abs() < 5e-3);
    assert_near(run.get("probes.height.min"), -5e-4, 0.03);
}

/// The facets of a shaft of 24 sides and a bore of 18 overlap, but their circles have a clearance.
#[test]
fn a_smoothed_shaft_turns_freely_in_a_bore_that_its_facets_would_jam_in() {
    let ring = |[inner, outer]: [f64; 2], sides: u32| {
        format!(
            "material = 'rigid', smooth = true, mesh = {{ shape = 'ring', inner_radius = {inner}, outer_radius = {outer}, cells = [1, {sides}], extrude = {{ length = 0.006, cells = 2 }} }}"
        )
    };
    let model = format!(
        "{STEEL}{MATERIALS}time = {{ end = 0.02, step = 5e-5 }}
        part.body = {{ {}, angular_velocity = [0, 0, 50], translate = [0, -1.8e-5, 0.0007] }}
        part.bore = {{ {} }}
        support = [{{ on = 'bore', fix = ['x', 'y', 'z'] }}]",
        ring([0.006, 0.01], 24),
        ring([0.01002, 0.014], 18)
    );
    let run = run(&model, &["contact.friction=0"]);
    assert_eq!(run.summary["warnings"], serde_json::json!([]));
    assert_near(run.get("energy.kinetic"), run.get("energy.initial"), 2e-3);
    assert!(run.get("probes.height.min") > -5e-6 && run.get("probes.height.max") < 5e-6);
    assert_says(
        &Desk::new().refusal(&model, &["part.body.translate=[0, -5e-4, 0.0007]"]),
        &["overlaps element"],
    );
}

#[test]
fn a_smoothed_roller_goes_on_alike_after_a_checkpoint() {
    for floor in [WALL, SLAB] {
        assert_same_in_pieces(&roller("soft", "", floor), &["time.end=0.01"]);
    }
}

/// A smoothed ring of 24 sides, or a tube, strikes a `floor` and breaks by some `rule` of its material.
pub fn breaking_ring(geometry: &str, (rule, speed): (&str, f64), floor: &str) -> String {
    let (z, extrude, shape) = match geometry {
        "3d" => (
            ", 0",
            ", extrude = { length = 0.004, cells = 1 }",
            "'box', min = [-0.02, -0.01, -0.003], max = [0.02, 0, 0.007], cells = [5, 1, 1]",
        ),
        _ => ("", "", "'rectangle', min = [-0.02, -0.01], max = [0.02, 0], cells = [5, 1]"),
    };
    let floor = match floor {
        "wall" => format!("wall.floor = {{ shape = 'plane', point = [0, 0{z}], normal = [0, 1{z}] }}"),
        _ => format!("part.slab = {{ material = 'own', mesh = {{ shape = {shape} }} }}"),
    };
    format!(
        "geometry = '{geometry}'
        time.end = 3e-4
        material.own = {{ model = 'elastic', density = 8000, youngs_modulus = 2e9, poissons_ratio = 0.3, {rule} }}
        part.body = {{ material = 'own', smooth = true, rotate = {{ axis = [0, 0, 1], angle = '7.5 deg' }}, translate = [0, 0.0101{z}], velocity = [0, -{speed}{z}], mesh = {{ shape = 'ring', inner_radius = 0.005, outer_radius = 0.01, cells = [2, 24]{extrude} }} }}
        {floor}"
    )
}

/// Each with a speed that breaks the ring.
pub const BREAKING_RULES: [(&str, f64); 2] = [
    ("failure = { model = 'distortion', distortion = 1.1 }", 70.0),
    ("cracking = { strength = 6e7, fracture_energy = 5e3 }", 20.0),
];

#[test]
fn a_smoothed_ring_that_erodes_or_cracks_keeps_its_energy_and_resumes() {
    for (geometry, floor) in
        [("plane-strain", "wall"), ("plane-strain", "slab"), ("3d", "wall"), ("3d", "slab")]
    {
        for rule in BREAKING_RULES {
            let run = assert_same_in_pieces(&breaking_ring(geometry, rule, floor), &[]);
            assert!(run.get("failure.eroded") + run.get("failure.cracked_faces") >= 3.0);
            run.assert_balanced(0.02);
            assert!(run.get("energy.contact") > 0.0);
            // The thinnest elements are 1.5 mm wide.
            assert!(run.get("contact.max_penetration") < 0.1 * 1.5e-3);
        }
    }
}
