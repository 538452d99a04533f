//! Walls against more than nodes: smoothed outlines, and the faces and edges that a sharp tool strikes.

use crate::{
    harness::*,
    resume::assert_same_in_pieces,
    tools::{cuboid, text},
};
use std::f64::consts::PI;

/// A ring of 24 sides. Smoothed, it is the circle through the middles of its edges, of radius 0.01.
pub fn roller(material: &str, more: &str) -> String {
    let [inner, outer] = [0.005, 0.01].map(|radius| radius / (PI / 24.0).cos());
    format!(
        "{STEEL}geometry = 'plane-strain'
        gravity = [0, -10]
        time = {{ end = 0.2, step = 2e-5 }}
        output.frames = 0
        material.rigid = {{ use = 'steel-4340', model = 'rigid' }}
        material.soft = {{ model = 'elastic', density = 8000, youngs_modulus = 2e7, poissons_ratio = 0.3 }}
        part.roller = {{ material = '{material}', smooth = true, rotate.angle = '7.5 deg', translate = [0, 0.01], mesh = {{ shape = 'ring', inner_radius = {inner}, outer_radius = {outer}, cells = [2, 24] }} }}
        wall.floor = {{ shape = 'plane', point = [0, 0], normal = [0, 1], friction = 0.3 }}
        probe.speed.field = 'velocity_x'
        probe.height.field = 'displacement_y'\n{more}"
    )
}

const ROLLING: [&str; 2] = ["part.roller.velocity=[0.2, 0]", "part.roller.angular_velocity=-20"];

/// The mean of a wall's force over the rows from a share of the run on.
fn mean_force(run: &Run, column: &str, from: f64) -> f64 {
    let forces = run.column(column);
    let late = &forces[(from * forces.len() as f64) as usize..];
    late.iter().sum::<f64>() / late.len() as f64
}

#[test]
fn a_smoothed_roller_keeps_its_speed_and_its_height_on_a_floor() {
    for (material, sag) in [("rigid", 1e-6), ("soft", 1e-5)] {
        let run = run(&roller(material, ""), &ROLLING);
        assert_near(run.last("speed"), 0.2, 0.005);
        // Its corners stand out by 86 µm.
        assert!(run.get("probes.height.max") < sag && run.get("probes.height.min") > -sag);
        assert_near(mean_force(&run, "floor.force_y", 0.5), -10.0 * run.get("mass.first"), 0.02);
        run.assert_balanced(1e-3);
    }
    let cornered = run(&roller("rigid", ""), &[ROLLING[0], ROLLING[1], "part.roller.smooth=false"]);
    assert!(cornered.last("speed") < 0.18);
}

/// With k² = (R² + r²) / 2, a belt of speed w leaves it at w k² / (R² + k²), and does the work of its impulse times w.
#[test]
fn a_belt_spins_a_smoothed_roller_up() {
    let run = run(&roller("rigid", ""), &["wall.floor.velocity=[0.3, 0]"]);
    assert_near(run.last("speed"), 0.3 * 0.625 / 1.625, 0.01);
    assert_near(run.get("energy.contact"), 0.5 * run.get("mass.first") * run.last("speed") * 0.3, 0.01);
    run.assert_balanced(1e-6);
}

/// In a bowl of radius B it swings with ω² = g / ((B − R) (1 + k² / R²)).
#[test]
fn a_smoothed_roller_swings_in_a_bowl() {
    let bowl =
        "wall.floor={ shape = 'cylinder', point = [0, 0.03], radius = 0.03, hollow = true, friction = 1 }";
    let half_period = PI * (0.02 * 1.625 / 10.0_f64).sqrt();
    let end = format!("time.end={half_period}");
    let run = run(
        &roller("rigid", ""),
        &[bowl, &end, "part.roller.velocity=[0.05, 0]", "part.roller.angular_velocity=-5"],
    );
    assert_near(run.last("speed"), -0.05, 0.01);
}

/// Whichever way it is turned, the blow goes through its centre.
#[test]
fn a_smoothed_roller_rebounds_straight_from_plane_and_faceted_walls() {
    let slab = text(&cuboid([-1.0, -1.0, -1.0], [1.0, 0.0, 1.0]));
    for wall in ["shape = 'plane', point = [0, 0], normal = [0, 1]", "file = 'slab.stl'"] {
        let wall = format!("wall.floor={{ {wall}, restitution = 0.5 }}");
        let part = [
            "part.roller.rotate.angle=0.04",
            "part.roller.translate=[0, 0.011]",
            "part.roller.velocity=[0, -1]",
        ];
        let settings = [&part[..], &[&wall, "gravity=[0, 0]", "time.end=2e-3"]].concat();
        let run = Desk::new().with("slab.stl", &slab).run(&roller("rigid", ""), &settings);
        assert_near(run.get("energy.kinetic"), 0.25 * run.get("energy.initial"), 1e-3);
    }
}

#[test]
fn a_smoothed_roller_goes_on_alike_after_a_checkpoint() {
    assert_same_in_pieces(&roller("soft", ""), &[ROLLING[0], ROLLING[1], "time.end=0.02"]);
}

/// A free plate of 0.1 m with three cells across, whose top is at y = 0. A tool comes down on it at 2 m/s from 0.1 mm above.
pub fn plate(dimension: usize, material: &str, tool: &str) -> String {
    let (geometry, mesh, velocity) = [
        (
            "plane-strain",
            "shape = 'rectangle', min = [-0.05, -0.05], max = [0.05, 0], cells = [3, 1]",
            "[0, -2]",
        ),
        (
            "3d",
            "shape = 'box', min = [-0.05, -0.05, -0.05], max = [0.05, 0, 0.05], cells = [3, 1, 3]",
            "[0, -2, 0]",
        ),
    ][dimension - 2];
    format!(
        "{STEEL}geometry = '{geometry}'
        time = {{ end = 1e-3, step = 2e-6 }}
        output.frames = 0
        material.rigid = {{ model = 'rigid', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0.3 }}
        part.plate = {{ material = '{material}', mesh = {{ {mesh} }} }}
        wall.tool = {{ {tool}, velocity = {velocity} }}
        probe.speed.field = 'velocity_y'"
    )
}

/// A spike and a blade along z, with their tips 0.1 mm above the origin.
fn tools() -> Desk {
    let corner = |x: f64, y: f64, z: f64| [x, y + 1e-4, z];
    let (tip, base) = (
        corner(0.0, 0.0, 0.0),
        [[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]].map(|[x, z]| corner(0.003 * x, 0.03, 0.003 * z)),
    );
    let spike = [
        [tip, base[0], base[1]],
        [tip, base[1], base[2]],
        [tip, base[2], base[0]],
        [base[0], base[2], base[1]],
    ];
    let blade = |half: f64| {
        let [[a, b, c], [d, e, f]] =
            [-half, half].map(|z| [corner(0.0, 0.0, z), corner(0.003, 0.03, z), corner(-0.003, 0.03, z)]);
        text(&[[a, c, b], [d, e, f], [a, b, e], [a, e, d], [b, c, f], [b, f, e], [c, a, d], [c, d, f]])
    };
    Desk::new().with("spike.stl", text(&spike)).with("blade.stl", blade(0.2)).with("flush.stl", blade(0.05))
}

const TOOLS: [(usize, &str); 8] = [
    (2, "shape = 'cylinder', point = [0, 0.0021], radius = 0.002"),
    (2, "file = 'blade.stl'"),
    (3, "shape = 'sphere', center = [0, 0.0021, 0], radius = 0.002"),
    (3, "shape = 'cylinder', point = [0, 0.0021, 0], axis = [0, 0, 1], radius = 0.002"),
    (3, "file = 'spike.stl'"),
    (3, "file = 'blade.stl'"),
    (3, "file = 'flush.stl'"),
    (3, "file = 'blade.stl', rotate = { axis = [0, 1, 0], angle = 0.2 }"),
];

/// No node is in its way. The plate takes the momentum m v from it, and half of its work m v² is lost in the blow.
#[test]
fn a_sharp_tool_takes_a_rigid_plate_along() {
    for (dimension, tool) in TOOLS {
        let run = tools().run(&plate(dimension, "rigid", tool), &[]);
        let mass = run.get("mass.first");
        assert!((run.last("speed") + 2.0).abs() < 2e-3, "{tool}: {}", run.last("speed"));
        assert_near(run.get("energy.external"), 4.0 * mass, 2e-3);
        assert_near(run.get("energy.contact"), 2.0 * mass, 5e-3);
        assert!(run.get("contact.max_penetration") < 1e-5, "{tool}");
        run.assert_balanced(1e-6);
    }
}

/// It leaves faster than the tool, and at no more than twice its speed. The force on the tool accounts for that.
#[test]
fn a_sharp_tool_bats_an_elastic_plate_away() {
    for (dimension, tool) in TOOLS {
        let run = tools().run(&plate(dimension, "steel", tool), &[]);
        let momentum = run.get("mass.first") * run.last("speed");
        assert!((-4.0..-2.0).contains(&run.last("speed")), "{tool}: {}", run.last("speed"));
        let (times, forces) = (run.column("time"), run.column("tool.force_y"));
        let impulse: f64 =
            times.windows(2).zip(&forces[1..]).map(|(ends, force)| (ends[1] - ends[0]) * force).sum();
        assert_near(impulse, -momentum, 1e-6);
        assert_near(run.get("energy.external"), -2.0 * momentum, 1e-6);
        run.assert_balanced(0.01);
    }
}

/// A plate is pressed on it by its weight while it moves across two nodes. It drags the plate with μ times that.
#[test]
fn a_sharp_tool_slides_from_face_to_face_with_friction() {
    for (dimension, tool) in TOOLS {
        let vector = |x: f64, y: f64| format!("{:?}", &[x, y, 0.0][..dimension]);
        let settings = [
            format!("wall.tool.velocity={}", vector(4.0, 0.0)),
            format!("gravity={}", vector(0.0, 1e4)),
            format!("part.plate.translate={}", vector(0.025, 0.0)),
            "wall.tool.friction=0.2".into(),
            "support=[{ on = 'plate', fix = ['x'] }]".into(),
            "time={ end = 0.0125, step = 1e-5 }".into(),
        ];
        let run = tools().run(&plate(dimension, "rigid", tool), &settings.each_ref().map(String::as_str));
        let weight = 1e4 * run.get("mass.first");
        assert_near(mean_force(&run, "tool.force_y", 0.1), weight, 0.01);
        assert_near(mean_force(&run, "tool.force_x", 0.1), -0.2 * weight, 0.01);
        assert!(run.get("contact.max_penetration") < 1e-5, "{tool}");
    }
}

/// The point slides into the dent that it makes around a node, and stays on top of it.
#[test]
fn a_spike_dents_a_plastic_plate_without_slipping_through() {
    let soft = "material.steel={ model = 'plastic', density = 8000, youngs_modulus = 2e10, poissons_ratio = 0.3, yield_stress = 1e7, hardening_modulus = 1e8 }";
    for (dimension, tool) in [TOOLS[0], TOOLS[1], TOOLS[2], TOOLS[4], TOOLS[5]] {
        for offset in [0.0164, 0.05 / 3.0] {
            let place = format!("part.plate.translate={:?}", &[offset, 0.0, offset][..dimension]);
            let held =
                format!("support=[{{ on = 'plate.ymin', fix = {:?} }}]", &["x", "y", "z"][..dimension]);
            let probe = "probe.dent={ on = 'plate.ymax', field = 'displacement_y', reduce = 'min' }";
            let run = tools()
                .run(&plate(dimension, "steel", tool), &[soft, &place, &held, probe, "time={ end = 3e-3 }"]);
            assert!(
                (run.last("dent") / -5.9e-3 - 1.0).abs() < 0.05,
                "{tool} at {offset}: {}",
                run.last("dent")
            );
            run.assert_balanced(0.02);
        }
    }
}

/// As one may after remeshing, the face starts cut by 0.4 mm.
#[test]
fn a_tool_that_starts_in_a_face_goes_no_deeper() {
    for (dimension, tool) in TOOLS {
        let place = format!("part.plate.translate={:?}", &[0.0, 5e-4, 0.0][..dimension]);
        let run = tools().attempt(&plate(dimension, "rigid", tool), &[&place]);
        assert!(run.last("speed") < -1.99, "{tool}: {}", run.last("speed"));
        assert_within(run.get("contact.max_penetration"), 3.8e-4..=4e-4 + f64::EPSILON);
    }
}

#[test]
fn a_punch_that_is_flush_with_a_side_passes_it() {
    for dimension in [2, 3] {
        let desk = Desk::new().with("punch.stl", text(&cuboid([0.05, 1e-4, -0.01], [0.06, 0.02, 0.01])));
        let run = desk.run(&plate(dimension, "steel", "file = 'punch.stl'"), &[]);
        assert!(run.last("speed").abs() < 1e-4, "{}", run.last("speed"));
    }
}

#[test]
fn a_tool_on_a_face_gives_the_same_bits_on_any_threads_and_after_a_checkpoint() {
    for (dimension, tool) in [TOOLS[0], TOOLS[2], TOOLS[3]] {
        let (model, settings) =
            (plate(dimension, "steel", tool), ["part.plate.damping=2e4", "wall.tool.friction=0.2"]);
        assert_same_in_pieces(&model, &settings);
        assert_eq!(
            run(&model, &settings).checksum(),
            run(&model, &[settings[0], settings[1], "--threads=3"]).checksum()
        );
    }
}
