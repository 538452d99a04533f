//! Ties of shells and beams, welds, point masses and rigid bodies of nodes.

use crate::{harness::*, resume::assert_same_in_pieces, structures::*};
use std::f64::consts::{PI, TAU};

/// The sag of the tip of `b` under a force of 0.1 N, in a model with these `lines`.
fn sag(lines: &[&str]) -> f64 {
    let load = "force = [{ on = 'b.xmax', value = [0, 0, 0.1] }]\nprobe.sag = { on = 'b.xmax', field = 'displacement_z' }";
    run(&format!("{STEELS}{SETTLE}{}\n{load}", lines.join("\n")), &[]).last("sag")
}

/// That of a cantilever of 40 mm, whose stretch between two places is so many times as `stiff`.
fn theory([from, to]: [f64; 2], stiff: f64) -> f64 {
    0.1 / (3.0 * RIGIDITY)
        * (40.0_f64.powi(3) - ((40.0 - from).powi(3) - (40.0 - to).powi(3)) * (1.0 - 1.0 / stiff))
}

fn root() -> String {
    format!("support = [{{ within = {{ min = [0, -9, -9], max = [0, 9, 9] }}, {CLAMP} }}]")
}

#[test]
fn a_tied_edge_carries_its_moment() {
    let (whole, outer) = (theory([0.0; 2], 1.0), strip("b", [20, 40], 0.0, [3, 3]));
    assert_near(
        sag(&[
            &strip("a", [0, 20], 0.0, [4, 2]),
            &outer,
            &root(),
            "tie = [{ on = 'a.xmax', to = 'b.xmin' }]",
        ]),
        whole,
        0.003,
    );
    let plate = block("a", [0.0, -5.0, -0.5], [20.0, 5.0, 0.5], [10, 4, 2]);
    // The edge turns with the middle of the solid's last cells, so the last millimetre does not bend.
    assert_near(
        sag(&[&plate, &outer, &root(), "tie = [{ on = 'a.xmax', to = 'b.xmin' }]"]),
        theory([19.0, 20.0], f64::INFINITY),
        0.01,
    );
    let (wall, tie) =
        (block("a", [-10.0; 3], [0.0, 10.0, 10.0], [2, 5, 5]), "tie = [{ on = 'a', to = 'b' }]");
    let held = "support = [{ on = 'a.xmin', fix = ['x', 'y', 'z'] }]";
    for wall in [wall.replace("'s'", "'r'"), wall] {
        assert_near(sag(&[&wall, &strip("b", [0, 40], 0.0, [4, 2]), held, tie]), whole, 0.003);
        assert_near(
            sag(&[&wall, &rod("b", [0.0; 3], [40.0, 0.0, 0.0], 3), held, tie]),
            whole * RIGIDITY / (2e5 * PI / 4.0),
            0.005,
        );
    }
    let upright = strip("a", [-5, 5], 0.0, [4, 4])
        .replace("thickness = 1", "thickness = 8, rotate = { axis = [0, 1, 0], angle = '90 deg' }");
    let held = format!("support = [{{ on = 'a.zmin', {CLAMP} }}, {{ on = 'a.zmax', {CLAMP} }}]");
    assert_near(
        sag(&[&upright, &strip("b", [4, 44], 0.0, [4, 3]), &held, "tie = [{ on = 'b.xmin', to = 'a' }]"]),
        whole,
        0.005,
    );
}

/// Two layers are eight times as stiff as one, whichever has the finer mesh.
#[test]
fn tied_faces_bend_as_one_and_do_not_lock() {
    let tie = "tie = [{ on = 'a', to = 'b' }]";
    let solid = |cells| block("a", [0.0, -5.0, -0.5], [40.0, 5.0, 0.5], [cells, 1, 2]);
    for (lower, upper) in [(strip("a", [0, 40], 0.0, [8, 1]), 19), (solid(8), 13), (solid(17), 7)] {
        assert_near(
            sag(&[&lower, &strip("b", [0, 40], 1.0, [upper, 1]), &root(), tie]),
            theory([0.0, 40.0], 8.0),
            0.03,
        );
    }
}

/// The post takes T L / G J. A plate that is held far away adds T / 4π G t r² (Timoshenko and Goodier), which is a fiftieth of that.
#[test]
fn a_post_on_a_plate_carries_its_torque_on_any_mesh() {
    let model = format!(
  "{STEELS}{SETTLE}{}{}tie = [{{ on = 'a', to = 'b' }}]\ntorque = [{{ on = 'b.to', value = [0, 0, 10] }}]
  support = [{{ on = 'a.xmin', {CLAMP} }}, {{ on = 'a.xmax', {CLAMP} }}]\nprobe.turn = {{ on = 'b.to', field = 'rotation_z' }}",
  strip("a", [-5, 5], 0.0, [4, 4]), rod("b", [0.0, 0.0, 0.5], [0.0, 0.0, 7.5], 2)
 );
    for cells in ["part.a.mesh.cells=[3, 3]", "part.a.mesh.cells=[12, 12]", "part.a.mesh.cell='triangle'"] {
        assert_within(run(&model, &[cells]).last("turn") / (70.0 / (1e5 * PI / 2.0)), 1.0..=1.03);
    }
}

/// It gives more than a strip of one piece does, but a hinge would give a thousand times as much.
#[test]
fn a_single_weld_carries_a_moment_about_its_normal() {
    let parts = strip("a", [0, 24], 0.0, [6, 3]) + &strip("b", [16, 40], 1.0, [6, 3]);
    let model = format!(
        "{STEELS}{SETTLE}{parts}{}\nweld = [{{ at = [[20, 0, 0.5]] }}]\nforce = [{{ on = 'b.xmax', value = [0, 1, 0] }}]\nprobe.way = {{ on = 'b.xmax', field = 'displacement_y' }}",
        root()
    );
    assert_within(run(&model, &[]).last("way") / (64e3 / (300.0 * RIGIDITY)), 1.0..=3.0);
}

#[test]
fn a_rigid_body_of_nodes_bridges_a_gap() {
    let parts = strip("a", [0, 16], 0.0, [4, 2]) + &strip("b", [24, 40], 0.0, [3, 3]);
    assert_near(
        sag(&[&parts, &root(), "rigid_body = [{ on = 'a.xmax', with = ['b.xmin'] }]"]),
        theory([16.0, 24.0], f64::INFINITY),
        0.003,
    );
}

/// A lap that is pulled apart. Nothing but the spots holds it.
pub fn lap() -> String {
    format!(
        "{STEELS}time.end = 1e-3\n{}{}weld = [{{ at = [[23, -2, 0.5], [23, 2, 0.5]], strength = 400 }}]
        support = [{{ on = 'a.xmin', {CLAMP} }}, {{ on = 'b.xmax', fix = ['y', 'z', 'rx', 'ry', 'rz'] }}]
        motion = [{{ on = 'b.xmax', axis = 'x', velocity = 150, curve = [[0, 0], [5e-4, 1]] }}]
        probe.force = {{ on = 'b.xmax', field = 'reaction_force_x', reduce = 'sum', filter = 2e4 }}\n",
        strip("a", [0, 28], 0.0, [7, 2]),
        strip("b", [18, 46], 1.0, [9, 4])
    )
}

#[test]
fn welds_break_at_their_strength() {
    let run = assert_same_in_pieces(&lap(), &[]);
    assert_near(run.get("welds.0.peak_force").min(run.get("welds.1.peak_force")), 400.0, 0.01);
    assert_near(run.get("probes.force.max"), 800.0, 0.1);
    // The strip that has come free rings on, about no force.
    assert!(run.column("force")[900..].iter().sum::<f64>().abs() < 100.0 * 20.0);
    assert!(run.get("welds.1.broken_at") < 9e-4);
    assert_says(&run.outcome.stdout, &["2 of 2 broke"]);
    let sheared = Desk::new().run(&lap(), &["weld.0.strength=1e5", "weld.0.shear_strength=200"]);
    assert_near(sheared.get("probes.force.max"), 400.0, 0.1);
}

/// A mass that is let go on a light cantilever swings to twice its static sag, in half of 2π √(m / k).
#[test]
fn a_point_mass_swings_on_a_beam() {
    let model = format!(
        "{STEELS}gravity = [0, 0, -100]\ntime.end = 0.05\n{}support = [{{ on = 'a.from', {CLAMP} }}]\nmass = [{{ on = 'a.to', value = '1 kg' }}]
        probe.sag = {{ on = 'a.to', field = 'displacement_z' }}",
        rod("a", [0.0; 3], [40.0, 0.0, 0.0], 2)
    );
    let (run, stiffness) = (run(&model, &[]), 3.0 * 2e5 * PI / 4.0 / 64e3);
    assert_near(run.get("mass.first"), 1e-3 + 8e-9 * PI * 40.0, 1e-12);
    assert_near(run.get("probes.sag.min"), -2.0 * 0.1 / stiffness, 0.005);
    let lowest =
        run.column("sag").iter().zip(run.column("time")).min_by(|a, b| a.0.total_cmp(b.0)).unwrap().1;
    assert_near(lowest, 0.5 * TAU * (1e-3 / stiffness).sqrt(), 0.01);
}

/// A slug goes through a sheet that carries one of each joint, and erodes it.
pub fn busy() -> String {
    let parts = [
        strip("a", [0, 40], 0.0, [32, 8]).replace("'s'", "'p'"),
        strip("b", [30, 60], 1.0, [17, 5]).replace(" } }", ", cell = 'triangle' } }"),
        block("c", [3.0, -4.0, 0.5], [11.0, 4.0, 5.0], [5, 5, 3]),
        block("slug", [17.0, -2.0, -6.0], [23.0, 3.0, -1.0], [3; 3])
            .replace("'s'", "'s', velocity = [0, 0, 3e5]"),
        rod("bar", [4.0, 1.0, 3.0], [28.0, 0.0, 3.0], 12)
            .replace("'s'", "'p', embedded_in = 'c', protrudes = true"),
    ];
    format!(
        "{}time = {{ end = 4e-5, min_step = 'auto' }}\n{}contact.friction = 0.1\ntie = [{{ on = 'a', to = 'c' }}]\nweld = [{{ at = [[35, 0, 0]], strength = 900 }}]
        mass = [{{ on = 'b.xmax', value = 1e-6 }}]\nrigid_body = [{{ on = 'b.xmax' }}]
        probe = {{ speed.field = 'velocity_z', top = {{ on = 'a', field = 'plastic_strain', layer = 'top' }} }}\n",
        STEELS.replace("500 }", "500, failure = { model = 'plastic-strain', strain = 0.1 } }"),
        parts.concat()
    )
}

#[test]
fn a_model_with_all_of_them_keeps_its_balances_and_resumes() {
    let run = assert_same_in_pieces(&busy(), &[]);
    assert!(run.get("failure.eroded") > 4.0 && run.get("failure.debris") > 0.0);
    run.assert_balanced(0.01);
}
