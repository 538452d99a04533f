//! Rigid parts, against the mechanics of rigid bodies.

use crate::harness::*;
use std::f64::consts::PI;

/// The cube of 0.1 m and 8 kg in a single rigid cell, whose lumped inertia would be three times too large.
fn rigid(more: &str, settings: &[&str]) -> Run {
    run(&cube(more), &[&["material.steel.model=rigid", "part.cube.mesh.cells=[1, 1, 1]"], settings].concat())
}

const CORNER: &str = "probe.x = { near = [0.1, 0.1, 0.1], field = 'position_x' }\nprobe.y = { near = [0.1, 0.1, 0.1], field = 'position_y' }\n";

/// Euler: a symmetric top's axis goes round its angular momentum L at |L| / I⊥.
#[test]
fn a_free_top_precesses_at_eulers_rate_and_keeps_its_energy() {
    let (across, along) = (32.0 * (0.01 + 0.16) / 12.0, 32.0 * 0.02 / 12.0);
    let momentum = [30.0 * across, 200.0 * along];
    let half_turn = format!("time.end={}", PI * across / f64::hypot(momentum[0], momentum[1]));
    let top =
        "probe.x = { on = 'cube.zmax', field = 'position_x' }\npart.cube.angular_velocity = [30, 0, 200]";
    let run = rigid(top, &["part.cube.mesh.max.2=0.4", &half_turn]);
    assert_near(run.get("energy.initial"), 0.5 * (30.0 * momentum[0] + 200.0 * momentum[1]), 1e-12);
    assert_near(run.last("x") - 0.05, 0.2 * (2.0 * momentum[0].atan2(momentum[1])).sin(), 1e-4);
    run.assert_balanced(1e-5);
}

#[test]
fn a_force_at_a_corner_gives_the_speed_and_spin_of_newton_and_euler() {
    let run = rigid("force = [{ near = [0, 0, 0], value = [8, 0, 0] }]", &[]);
    let (impulse, inertia) = (8e-3, 8.0 * 0.01 / 6.0);
    assert_near(run.get("momentum.last.0"), impulse, 1e-9);
    assert_near(
        run.get("energy.kinetic"),
        0.5 * impulse * impulse * (1.0 / 8.0 + 2.0 * 0.05 * 0.05 / inertia),
        1e-4,
    );
    run.assert_balanced(1e-6);
}

/// Hinged at an edge and let go with its centre level with it, it passes the bottom with ½ I ω² = m g d, and the hinge
/// then carries m (g + ω² d) = 2.5 m g.
#[test]
fn supports_make_a_pendulum_in_space_and_in_a_plane() {
    let hinge = "within = { min = [0, 0, 0], max = [0, 0, 0] }";
    let more = format!(
        "{CORNER}support = [{{ {hinge}, fix = ['x', 'y'] }}]\nprobe.hinge = {{ field = 'reaction_force_y', reduce = 'sum' }}"
    );
    let swing = ["gravity=[0, -10, 0]", "time.end=0.25"];
    let solid = ["part.cube.rotate={ axis = [0, 0, 1], angle = '-45 deg' }", "support.0.within.max.2=1"];
    let plane = [
        "geometry=plane-strain",
        "part.cube={ material = 'steel', thickness = 0.1, rotate.angle = '-45 deg', mesh = { shape = 'rectangle', min = [0, 0], max = [0.1, 0.1], cells = [2, 2] } }",
        "probe.y.near=[0.2, 0]",
        "probe.x.near=[0.2, 0]",
    ];
    for geometry in [&solid[..], &plane] {
        let run = rigid(&more, &[&swing, geometry].concat());
        assert_near(run.column("kinetic").into_iter().fold(0.0, f64::max), 80.0 * 0.05 * 2_f64.sqrt(), 1e-4);
        assert_near(run.get("probes.hinge.max"), 2.5 * 80.0, 1e-3);
        assert_near(
            run.last("x").hypot(run.last("y")),
            run.get("probes.x.first").hypot(run.get("probes.y.first")),
            1e-11,
        );
        run.assert_balanced(1e-6);
    }
}

const FLOOR: &str = "gravity = [0, 0, -10]\nwall.floor = { shape = 'plane', point = [0, 0, 0], normal = [0, 0, 1], friction = 0.25 }
probe.travel.field = 'displacement_x'\nprobe.floor = { field = 'contact_force_z', reduce = 'sum' }\n";

#[test]
fn it_slides_to_rest_on_a_wall_that_carries_its_weight() {
    let run =
        rigid(FLOOR, &["part.cube.velocity=[1, 0, 0]", "time.end=0.5", "part.cube.mesh.cells=[4, 4, 1]"]);
    assert_near(run.last("travel"), 0.2, 1e-3);
    assert_near(run.last("floor"), 80.0, 1e-4);
    assert_near(run.get("energy.contact"), 4.0, 1e-6);
    assert!(run.get("contact.max_penetration") < 1e-9 && run.get("energy.kinetic") < 1e-12);
}

/// A solid cylinder that starts to slide ends up rolling at two thirds of its speed.
#[test]
fn friction_makes_a_cylinder_roll() {
    let wheel = "part.cube={ material = 'steel', velocity = [1, 0, 0], translate = [0, 0, 0.1], rotate = { axis = [1, 0, 0], angle = '90 deg' }, \
        mesh = { shape = 'cylinder', radius = 0.1, length = 0.1, cells = [40, 1] } }";
    let run = rigid(FLOOR, &[wheel, "time.end=0.2", "time.step=1e-4"]);
    assert_near(run.get("momentum.last.0") / run.get("momentum.first.0"), 2.0 / 3.0, 0.015);
    run.assert_balanced(1e-4);
}

/// A `rod` of 0.1 m under a `head` of 0.1 mm.
const ROD: &str = "*Node\n1, 0, 0\n2, 0.01, 0\n3, 0.01, 0.1\n4, 0, 0.1\n5, 0.01, 0.1001\n6, 0, 0.1001
*Element, type=CAX4, elset=rod\n1, 1, 2, 3, 4\n*Element, type=CAX4, elset=head\n2, 4, 3, 5, 6\n";

/// A heavy sliver on a spring swings with the period 2π √(m / k), at the step of the spring alone.
#[test]
fn it_shares_nodes_with_an_elastic_part_and_does_not_limit_the_step() {
    let model = "geometry = 'axisymmetric'
        time.end = 3e-4
        material.soft = { model = 'elastic', density = 200, youngs_modulus = 2e10, poissons_ratio = 0 }
        material.heavy = { model = 'rigid', density = 2e7, youngs_modulus = 2e16, poissons_ratio = 0 }
        part.rod = { material = 'soft', mesh = { file = 'rod.inp', group = 'rod' } }
        part.head = { material = 'heavy', velocity = [0, 1], mesh = { file = 'rod.inp', group = 'head' } }
        support = [{ on = 'rod.ymin', fix = ['y'] }]
        probe.head = { on = 'head', field = 'displacement_y' }";
    let run = Desk::new().with("rod.inp", ROD).run(model, &[]);
    assert_near(run.get("probes.head.time_of_max"), 0.5 * PI * (2010.0_f64 / 2e11).sqrt(), 0.01);
    assert!(run.column("time_step")[0] > 3e-7);
    run.assert_balanced(1e-3);
}

#[test]
fn a_motion_on_one_face_drives_it_all_and_a_contradiction_is_named() {
    let drive = "motion = [{ on = 'cube.xmax', axis = 'x', velocity = 2, curve = [[0, 0], [1e-3, 1]] }]
        probe.force = { field = 'reaction_force_x', reduce = 'sum' }\nprobe.far = { on = 'cube.xmin', field = 'displacement_x' }\n";
    let run = rigid(drive, &[]);
    assert_near(run.last("far"), 1e-3, 1e-9);
    assert_near(run.get("probes.force.max"), 8.0 * 2000.0, 1e-6);
    let held = ["material.steel.model=rigid", "support=[{ on = 'cube.xmin', fix = ['x'] }]"];
    let stopped = Desk::new().attempt(&cube(drive), &held);
    assert_eq!(stopped.outcome.status, 3);
    assert_says(&stopped.outcome.stderr, &["rigid part `cube` contradict"]);
    assert_says(
        &Desk::new().refusal(&cube(drive), &[held[0], held[1], "motion.0.curve=[[0, 1]]"]),
        &["contradict"],
    );
}

#[test]
fn pressure_and_damping_act_on_it() {
    let run = rigid("pressure = [{ on = 'cube.xmin', value = 1e6 }]\npart.cube.damping = 2e3", &[]);
    assert_near(run.get("momentum.last.0"), 1e4 / 2e3 * (1.0 - f64::exp(-2.0)), 1e-5);
    run.assert_balanced(1e-5);
}

#[test]
fn damping_brakes_its_spin_at_the_same_rate_as_its_travel() {
    let run = rigid("part.cube.angular_velocity = [0, 0, 100]\npart.cube.damping = 2", &["time.end=1"]);
    assert_near(run.get("energy.kinetic") / run.get("energy.initial"), f64::exp(-4.0), 1e-3);
    run.assert_balanced(1e-4);
}
