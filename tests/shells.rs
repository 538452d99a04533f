//! Shells against published values and theory. Each case names its source.

use crate::{harness::*, structures::*};
use std::f64::consts::{PI, TAU};

/// The settings for each formulation of a part.
fn formulations(part: &str) -> [String; 3] {
    ["element='one-point'", "element='full'", "mesh.cell='triangle'"].map(|own| format!("part.{part}.{own}"))
}

#[test]
fn the_three_curved_shells_meet_their_published_values() {
    for (case, way, tolerances) in [
        ("pinched-cylinder", -1.8248e-5, [0.03; 3]),
        ("hemisphere", 0.00094, [0.01; 3]),
        ("barrel-roof", -0.003024, [0.005, 0.005, 0.04]),
    ] {
        for (setting, tolerance) in formulations("shell").iter().zip(tolerances) {
            assert_near(run_case(case, &[setting, "output.frames=0"]).last("way"), way, tolerance);
        }
    }
}

/// MacNeal and Harder (1985). All of its twelve by two cells are warped.
#[test]
fn a_twisted_beam_bends_both_ways() {
    let node = |index: i32| {
        let ((sin, cos), across) =
            ((f64::from(index / 3) * PI / 24.0).sin_cos(), 0.55 * f64::from(index % 3 - 1));
        format!("{},{},{},{}\n", index + 1, index / 3, across * cos, across * sin)
    };
    let cell = |first: i32| format!("{first},{first},{},{},{}\n", first + 3, first + 4, first + 1);
    let mesh = format!(
        "*NODE\n{}*ELEMENT,TYPE=S4R\n{}",
        String::from_iter((0..39).map(node)),
        String::from_iter((1..36).filter(|first| first % 3 > 0).map(cell))
    );
    for (axis, force, way) in [("y", [0, 1, 0], 0.001754), ("z", [0, 0, 1], 0.005424)] {
        let model = format!(
            "{SETTLE}material.s = {{ model = 'elastic', density = 1000, youngs_modulus = 29e6, poissons_ratio = 0.22 }}
            part.p = {{ material = 's', thickness = 0.32, mesh.file = 'beam.inp' }}
            support = [{{ on = 'p.xmin', {CLAMP} }}]
            force = [{{ on = 'p.xmax', value = {force:?} }}]
            probe.way = {{ on = 'p.xmax', field = 'displacement_{axis}' }}"
        );
        assert_near(Desk::new().with("beam.inp", &mesh).run(&model, &[]).last("way"), way, 0.01);
    }
}

/// The `strip` in each formulation, and then as a beam.
fn strips() -> impl Iterator<Item = String> {
    let section = "section = { shape = 'rectangle', width = 10, height = 1 }";
    let beam = format!(
        "part.strip={{ material = 'solid', {section}, mesh = {{ shape = 'line', from = [0, 0, 0], to = [100, 0, 0], cells = 20 }} }}"
    );
    formulations("strip").into_iter().chain([beam])
}

#[test]
fn a_moment_of_two_pi_ei_over_l_rolls_a_strip_into_a_ring() {
    let torque = format!("torque=[{{ on = 'strip.xmax', value = [0, {}, 0] }}]", -TAU * RIGIDITY / 100.0);
    for strip in strips() {
        let run =
            run_case("strip", &[&strip, &torque, "probe.turn={ on = 'strip.xmax', field = 'rotation_y' }"]);
        assert!((run.last("x") + 100.0).hypot(run.last("z")) < 0.1, "{strip}");
        assert_near(run.last("turn"), -TAU, 1e-3);
    }
}

/// With P L² / E I = 4 the elastica rises by 0.66996 L and retreats by 0.32894 L (Mattiasson 1981).
#[test]
fn a_force_bends_a_strip_into_the_elastica() {
    let force = format!("force=[{{ on = 'strip.xmax', value = [0, 0, {}] }}]", 4e-4 * RIGIDITY);
    for run in strips().map(|strip| run_case("strip", &[&strip, &force])) {
        assert_near(run.last("z"), 66.996, 0.002);
        assert_near(run.last("x"), -32.894, 0.002);
    }
}

/// The first cell's section, 97.5 mm from the tip, carries σ b t² / 4.
#[test]
fn a_hinge_carries_the_plastic_moment() {
    let settings = [
        "material.solid.model='plastic'",
        "material.solid.yield_stress=300",
        "stage=[{ name = 'push', duration = 0.04 }]",
        "motion=[{ on = 'strip.xmax', axis = 'z', velocity = 500, curve = [[0, 0], [0.01, 1]] }]",
        "part.strip.damping=300",
        "probe.moment={ on = 'strip.xmin', field = 'reaction_moment_y' }",
    ];
    for strip in strips() {
        let run = run_case("strip", &[&[&*strip], &settings[..]].concat());
        assert_near(run.last("moment") * 0.975, 300.0 * 10.0 / 4.0, 0.015);
    }
}

/// A square plate on four edges has f = π / a² √(D / ρ t).
#[test]
fn a_plate_rings_at_its_first_frequency() {
    let model = format!(
        "{STEELS}time.end = 0.015\noutput.frames = 0
        part.plate = {{ material = 'p', thickness = 1, mesh = {{ shape = 'rectangle', min = [0, 0], max = [100, 100], cells = [16, 16] }} }}
        support = [{}]
        pressure = [{{ on = 'plate', value = 1e-4, curve = [[0, 0], [5e-4, 1], [1e-3, 0]] }}]
        probe.sag.field = 'displacement_z'",
        ["xmin", "xmax", "ymin", "ymax"].map(|side| format!("{{ on = 'plate.{side}', fix = ['z'] }}")).join(", ")
    );
    for run in formulations("plate").map(|setting| run(&model, &[&setting])) {
        let (times, sags) = (run.column("time"), run.column("sag"));
        assert!(sags[50] < 0.0, "a pressure pushes against the normal");
        let rises = Vec::from_iter(
            (100..sags.len()).filter(|&row| sags[row - 1] < 0.0 && sags[row] >= 0.0).map(|row| times[row]),
        );
        assert_near(
            (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]),
            PI / 1e4 * (2e5 / 12.0 / 0.91 / 8e-9_f64).sqrt(),
            0.012,
        );
    }
}

#[test]
fn every_law_pulls_and_thins_in_a_shell_and_a_beam_as_in_a_solid() {
    let steel = "density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3";
    let flowing = format!("{steel}, yield_stress = 300, hardening_modulus = 1000");
    let laws = [
        format!("model = 'elastic', {steel}"),
        format!("model = 'plastic', {flowing}, kinematic_fraction = 1"),
        format!("model = 'plastic', {flowing}, doubling_rate = 40, rate_exponent = 5"),
        format!(
            "model = 'hill', {flowing}, r0 = 2, r45 = 1.2, r90 = 1.5, rolling_direction = [1, 0, 0], sheet_normal = [0, 0, 1]"
        ),
        format!("model = 'viscoelastic', {steel}, terms = [{{ shear_modulus = 5e4, time = 1e-3 }}]"),
        "model = 'ogden', density = 1e-9, poissons_ratio = 0.49, terms = [{ modulus = 1, exponent = 4 }]"
            .into(),
        "use = 'steel-4340'".into(),
    ];
    for law in laws {
        let pulled = |part: String, thickness: &str| {
            let model = format!(
                "units = 'mm-t-s'\ntime.end = 5e-3\noutput.frames = 0\nmaterial.s = {{ {law} }}\n{part}support = [{{ on = 'a.xmin', fix = ['x'] }}]
                motion = [{{ on = 'a.xmax', axis = 'x', velocity = 600, curve = [[0, 0], [1e-3, 1]] }}]
                probe = {{ stress.field = 'stress_xx', thickness = {{ {thickness} }} }}"
            );
            let run = run(&model, &[]);
            ["stress", "thickness"].map(|probe| run.last(probe))
        };
        let solid =
            pulled(block("a", [0.0; 3], [10.0, 10.0, 1.0], [1; 3]), "field = 'position_z', reduce = 'range'");
        let [shell, beam] = [strip("a", [0, 10], 0.0, [1, 1]), rod("a", [0.0; 3], [10.0, 0.0, 0.0], 1)]
            .map(|part| pulled(part, "field = 'thickness'"));
        [(shell[0], solid[0]), (shell[1], solid[1]), (beam[0], solid[0])]
            .into_iter()
            .for_each(|(own, solid)| assert_near(own, solid, 0.003));
    }
}

/// A moment M gives the surfaces ± 6 M / b t², and an odd number of points from five on has one there.
#[test]
fn frames_and_probes_have_the_stress_on_both_sides() {
    let settings = [
        "torque=[{ on = 'strip.xmax', value = [0, 10, 0] }]",
        "probe.top={ field = 'stress_xx', layer = 'top' }",
    ];
    for points in [5, 7, 9] {
        let run =
            run_case("strip", &[settings[0], settings[1], &format!("part.strip.thickness_points={points}")]);
        let [top, middle, bottom] =
            ["top", "middle", "bottom"].map(|layer| run.field(&format!("CellData/stress_{layer}"))[0]);
        [run.last("top"), top, -bottom, run.field("CellData/von_mises")[0]]
            .into_iter()
            .for_each(|own| assert_near(own, 6.0, 1e-3));
        assert!(middle.abs() < 1e-3);
        assert_near(run.field("CellData/thickness")[0], 1.0, 1e-6);
    }
}

/// The outer layers of a bent shell fail first and leave the rest two thirds of the moment. A pulled one fails all at once, having turned nine
/// tenths of its work into heat.
#[test]
fn layers_fail_by_themselves_and_a_shell_erodes_with_the_last() {
    let model = format!(
        "{STEELS}time.end = 2e-3\n{}support = [{{ on = 'a.xmin', {CLAMP} }}]
        probe = {{ moment = {{ on = 'a.xmin', field = 'reaction_moment_y' }}, heat.field = 'temperature' }}",
        strip("a", [0, 2], 0.0, [1, 1]).replace("'s'", "'p'")
    );
    let failing = [
        "material.p.failure={ model = 'plastic-strain', strain = 0.01 }",
        "material.p.specific_heat=4e8",
        "material.p.hardening_modulus=0",
    ];
    let turn = "rotation=[{ on = 'a.xmax', center = [1, 0, 0], axis = [0, 1, 0], angular_velocity = 36, curve = [[0, 0], [2e-4, 1]] }]";
    let bent = run(&model, &[&failing[..], &[turn]].concat());
    assert_eq!(bent.get("failure.eroded"), 0.0);
    assert_near(bent.last("moment") / bent.get("probes.moment.min"), 2.0 / 3.0, 0.03);
    let pull = "motion=[{ on = 'a.xmax', axis = 'x', velocity = 20, curve = [[0, 0], [2e-4, 1]] }]";
    let pulled = run(&model, &[&failing[..], &[pull]].concat());
    assert_eq!(pulled.get("failure.eroded"), 1.0);
    assert_near(pulled.get("probes.heat.max") - 293.15, 0.9 * 300.0 * 0.01 / (8e-9 * 4e8), 0.01);
}

#[test]
fn a_spinning_box_keeps_its_energy_and_its_stress() {
    let model = format!(
        "{STEELS}time.end = 0.01\noutput.frames = 0\nprobe.stress = {{ field = 'von_mises', reduce = 'max' }}
        part.a = {{ material = 's', thickness = 1, angular_velocity = [900, 500, 700], mesh = {{ shape = 'box', min = [0, 0, 0], max = [30, 20, 10], cells = [3, 2, 2], skin = true }} }}"
    );
    for run in formulations("a").map(|setting| run(&model, &[&setting])) {
        assert_near(run.get("mass.first"), 8e-9 * 2200.0, 1e-12);
        // Its own inertia gives it about ρ ω² L³ / t = 40 MPa.
        assert_within(run.get("probes.stress.max"), 1.0..=60.0);
        run.assert_balanced(1e-4);
    }
}

#[test]
fn lines_on_the_axis_sweep_nothing() {
    let can = "shape = 'outline', points = [[0, 0], [10, 0], [10, 20], [0, 20]], closed = true, size = 5, revolve.cells = 4";
    let run = run(
        &format!(
            "{STEELS}time.end = 1e-5\npart.can = {{ material = 's', thickness = 1, mesh = {{ {can} }} }}"
        ),
        &[],
    );
    assert_near(run.get("mass.first"), 8e-9 * (400.0 + 80.0 * 200_f64.sqrt()), 1e-12);
}

/// The mean force on the quarter of `square-tube`, and the seconds that it has taken.
pub fn crushed_tube(desk: Desk, settings: &[&str]) -> [f64; 2] {
    let run =
        desk.run(&std::fs::read_to_string(in_project("tests/cases/square-tube.toml")).unwrap(), settings);
    run.assert_balanced(1e-3);
    let forces = &run.column("force")[43..];
    [forces.iter().sum::<f64>() / forces.len() as f64, run.get("seconds.total")]
}

/// Wierzbicki and Abramowicz (1983) give 9.56 σ t^(5/3) b^(1/3) for a flow stress σ, here that at a strain of 0.1.
#[test]
fn a_square_tube_folds_at_its_mean_force() {
    let [force, _] = crushed_tube(Desk::new(), &["part.tube.mesh.size=3", "part.tube.mesh.extrude.cells=40"]);
    assert_near(4.0 * force, 9.56 * 300.0 * 1.2_f64.powf(5.0 / 3.0) * 60.0_f64.cbrt(), 0.1);
}
