//! Coarse versions of the examples of fastening, demolition and perforation.

use crate::{erosion::overlapping_area, harness::*, resume::assert_same_in_pieces};

/// Runs an example whole and in pieces. In no frame do cells overlap by a tenth of one of the given `size`.
#[track_caller]
fn run_job(name: &str, size: Option<f64>, settings: &[&str]) -> Run {
    let run = assert_same_in_pieces(&example(name), &[settings, &["output.frames=4"]].concat());
    run.assert_balanced(0.03);
    assert_eq!(run.summary["warnings"], serde_json::json!([]));
    for ((_, frame), size) in run.frames().iter().filter_map(|frame| Some((frame, size?))) {
        assert_within(overlapping_area(frame, 0.2 * size) / (size * size), 0.0..=0.1);
    }
    run
}

pub const COARSE_NAIL: [&str; 7] = [
    "part.sheet.remesh.size=0.5",
    "part.sheet.mesh.refine=[]",
    "part.plate.remesh.size=0.5",
    "part.plate.mesh.size=2",
    "part.plate.mesh.refine.0.size=0.6",
    "part.nail.mesh.size=0.8",
    "part.piston.mesh.cells=[3, 25]",
];

/// The nail's example with nothing but its first stage, which lasts so long.
pub fn driving(duration: &str) -> String {
    let model = example("nail").replace("600 us", duration);
    let [rest, materials, motion, probes] =
        ["[[stage]]\nname = \"rest\"", "[material.", "[[motion]]", "[probe."]
            .map(|head| model.find(head).unwrap());
    [&model[..rest], &model[materials..motion], &model[probes..]].concat()
}

#[test]
fn the_nail_comes_to_rest_in_the_plate_and_can_be_pulled_out() {
    let run = run_job("nail", Some(0.5), &COARSE_NAIL);
    // With elements of half and a quarter the size it is 14.4 mm.
    assert_near(run.after("rest", "point"), -14.4, 0.05);
    assert_within(run.get("remesh.mass_error"), 0.0..=5e-3);
    // Friction of 0.1 on a bore of 3.68 mm by 6.4 to 9 mm, under one to three times the yield stress.
    assert_within(run.get("stages.pull.probes.pull.max"), 2100.0..=9000.0);
}

#[test]
fn the_bolt_clamps_with_its_preload_until_the_shock_opens_the_joint() {
    let coarse = ["part.bolt.mesh.size=1", "part.flange.mesh.size=1.7", "part.cover.mesh.cells=[10, 6]"];
    let run = run_job("bolt", None, &coarse);
    ["bolt_force", "clamp_force"]
        .into_iter()
        .for_each(|probe| assert_near(run.after("tighten", probe), 25e3, 0.01));
    // The pressure adds up to 29.8 kN.
    assert_within(run.get("stages.shock.probes.clamp_force.min"), 0.0..=250.0);
    assert_within(run.get("stages.shock.probes.bolt_force.max"), 27e3..=36e3);
}

#[test]
fn the_nail_goes_deeper_with_more_energy_and_less_friction() {
    let depth = |speed: u32, friction: f64| {
        let own =
            [format!("part.piston.velocity=[0, '-{speed} m/s']"), format!("contact.friction={friction}")];
        -run(&driving("300 us"), &[&COARSE_NAIL[..], &[&own[0], &own[1]]].concat()).get("probes.point.min")
    };
    let depths = [depth(40, 0.2), depth(40, 0.1), depth(50, 0.1)];
    assert!(depths.is_sorted_by(|a, b| 1.05 * a < *b), "{depths:?}");
}

/// Elements that are so much larger than the point would blunt one of real steel.
#[test]
fn a_tilted_nail_sinks_into_concrete() {
    let run = run_job(
        "nail-oblique",
        None,
        &[
            "material.steel.yield_stress=20 GPa",
            "part.block.remesh.size=1.4",
            "part.block.mesh.cells=[8, 6, 4]",
            "part.nail.mesh.size=2",
            "part.nail.mesh.revolve.cells=4",
            "time.end=55 us",
        ],
    );
    assert!(run.last("point") < -6.0 && run.last("speed") > -170e3 && run.get("remesh.changes") > 5.0);
}

#[test]
fn chisel_and_cylinder_break_fragments_off() {
    let chisel = [
        "part.block.mesh.size=10",
        "part.block.mesh.refine.0.size=4",
        "part.chisel.mesh.size=6",
        "time.end=0.6 ms",
    ];
    let cylinder =
        ["part.plate.mesh.size=8", "part.plate.mesh.refine.0.size=4", "part.tool.mesh.cells=[3, 20]"];
    for (name, settings) in [("chisel", &chisel[..]), ("cylinder", &cylinder)] {
        let run = run_job(name, Some(4.0), settings);
        assert!(run.get("failure.fragments") > 3.0 && run.get("energy.fracture") > 0.0, "{name}");
        assert!(run.field("CellData/damage").contains(&1.0));
    }
}

#[test]
fn a_blunt_projectile_punches_a_plug_of_its_own_width() {
    let run = run_job(
        "plate-perforation",
        Some(0.5),
        &["adapt.levels=2", "part.projectile.velocity=[0, '-300 m/s']", "time.end=90 us"],
    );
    let [masses, speeds] = ["mass", "velocity_y"].map(|name| run.column_of("fragments.csv", name));
    // The plate and the projectile are heavier.
    assert_near(masses[2], 7.85e-9 * std::f64::consts::PI * 100.0 * 12.0, 0.1);
    assert!(speeds[2] <= speeds[1] && speeds[1] < -100e3);
}

/// The law of Holmquist, Johnson and Cook for the slab, with the erosion and the friction that are fitted to its shot at 434 m/s.
pub const CONCRETE_48: [&str; 2] = [
    "material.concrete={ use = 'concrete-48', failure = { model = 'concrete', strain = 3 } }",
    "contact={ friction = 0.16 }",
];

/// Hanchak and others measured 615 m/s. What the slab does is the speed that it takes.
#[test]
fn a_projectile_leaves_the_concrete_slab_at_the_measured_speed() {
    let settings = [
        "part.slab.mesh.cells=[58, 30]",
        "part.projectile.mesh.size=6",
        "part.projectile.velocity=[0, '-749 m/s']",
        "time.end=450 us",
    ];
    let speed =
        |law: &[&str]| -run_job("concrete-perforation", Some(6.0), &[&settings, law].concat()).last("speed");
    assert_near(749e3 - speed(&CONCRETE_48), 749e3 - 615e3, 0.15);
    assert_near(speed(&[]), 615e3, 0.15);
}

#[test]
fn kalthoffs_crack_runs_at_about_seventy_degrees() {
    assert_within(
        kalthoff_angle(&run_job("kalthoff", Some(1.1), &["part.plate.mesh.size=1.1"])),
        60.0..=80.0,
    );
}

/// The slope in degrees of the line from the notch that fits the nodes which have come more than 0.05 mm apart.
pub fn kalthoff_angle(run: &Run) -> f64 {
    let places = open_crack(&run.frames().last().unwrap().1, 0.05).into_iter();
    let crack = Vec::from_iter(places.filter(|place| place[1] > 26.0).map(|[x, y]| [x - 50.0, y - 25.0]));
    let [along, across] = [1, 0].map(|axis| crack.iter().map(|point| point[1] * point[axis]).sum::<f64>());
    assert!(crack.iter().any(|point| point[1] > 40.0));
    along.atan2(across).to_degrees()
}
