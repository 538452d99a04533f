//! Beams, bars and cables against theory, alone and embedded in solids.

use crate::{harness::*, structures::*};
use std::f64::consts::PI;

fn cantilever(more: &str) -> String {
    format!(
        "{STEELS}{}support = [{{ on = 'a.from', {CLAMP} }}]\n{more}",
        rod("a", [0.0; 3], [100.0, 0.0, 0.0], 4)
    )
}

/// Each section with its second moment about y, its constant of torsion and its plastic modulus.
const SECTIONS: [(&str, [f64; 3]); 3] = [
    ("part.a.section={ shape = 'circle', radius = 2 }", [4.0 * PI, 8.0 * PI, 32.0 / 3.0]),
    (
        "part.a.section={ shape = 'tube', inner_radius = 1, outer_radius = 2 }",
        [3.75 * PI, 7.5 * PI, 28.0 / 3.0],
    ),
    (
        "part.a.section={ shape = 'rectangle', width = 4, height = 2, up = [0, 1, 0] }",
        [32.0 / 3.0, 0.2287 * 32.0, 8.0],
    ),
];

#[test]
fn each_section_has_its_stiffness_in_bending_and_torsion() {
    let model = cantilever(&format!(
        "{SETTLE}force = [{{ on = 'a.to', value = [0, 0, 1] }}]\ntorque = [{{ on = 'a.to', value = [10, 0, 0] }}]
        probe = {{ sag = {{ on = 'a.to', field = 'displacement_z' }}, twist = {{ on = 'a.to', field = 'rotation_x' }} }}"
    ));
    for (section, [bending, torsion, _]) in SECTIONS {
        let run = run(&model, &[section]);
        assert_near(run.last("sag"), 1e6 / (3.0 * 2e5 * bending), 0.003);
        assert_near(run.last("twist"), 1e3 / (1e5 * torsion), 0.003);
    }
}

/// The section of the first cell is 87.5 mm from the tip.
#[test]
fn each_section_has_its_plastic_moment() {
    let model = cantilever(
        "time.end = 0.04\nmotion = [{ on = 'a.to', axis = 'z', velocity = 500, curve = [[0, 0], [0.01, 1]] }]
        probe.moment = { on = 'a.from', field = 'reaction_moment_y' }",
    );
    for (section, [.., modulus]) in SECTIONS {
        let run = run(
            &model,
            &[section, "material.s.model='plastic'", "material.s.yield_stress=100", "part.a.damping=300"],
        );
        assert_near(run.last("moment") * 0.875, 100.0 * modulus, 0.02);
    }
}

#[test]
fn a_cable_carries_only_tension_and_a_bar_both() {
    let model = cantilever(
        "time.end = 4e-3\nmotion = [{ on = 'a.to', axis = 'x', velocity = 50, curve = [[0, 0], [5e-4, -1], [1e-3, 0], [2e-3, 1], [3e-3, 0]] }]
        probe.force = { on = 'a.to', field = 'reaction_force_x', reduce = 'sum' }",
    );
    let [bar, cable] = ["bar", "cable"]
        .map(|element| run(&model, &[&format!("part.a.element='{element}'"), "part.a.mesh.cells=1"]));
    let force = 2e5 * PI * 0.025 / 100.0;
    [bar.last("force"), cable.last("force"), -bar.get("probes.force.min")]
        .into_iter()
        .for_each(|own| assert_near(own, force, 0.01));
    assert!(cable.get("probes.force.min") > -0.01 * force);
}

#[test]
fn a_cable_that_is_jerked_about_keeps_its_energy() {
    let model = cantilever(
        "time.end = 5e-3\ngravity = [3e5, 0, 0]\nmass = [{ on = 'a.to', value = 1e-4 }]\noutput.frames = 0",
    );
    for velocity in ["[-2e3, 0, 0]", "[3e3, 0, 500]"] {
        run(
            &model,
            &["part.a.element='cable'", "part.a.mesh.cells=40", &format!("part.a.velocity={velocity}")],
        )
        .assert_balanced(0.005);
    }
}

/// A taut string between two walls sags by l ∛(P / E A) under a force in its middle.
#[test]
fn a_cable_sags_under_a_force() {
    let model = cantilever(&format!(
        "{SETTLE}force = [{{ near = [50, 0, 0], value = [0, 0, -100] }}]\nprobe.sag = {{ field = 'displacement_z', reduce = 'min' }}"
    ));
    let run = run(
        &model,
        &[
            "part.a.element='cable'",
            "support=[{ on = 'a.from', fix = ['x', 'y', 'z'] }, { on = 'a.to', fix = ['x', 'y', 'z'] }]",
        ],
    );
    assert_near(run.last("sag"), -50.0 * (100.0 / (2e5 * PI)).cbrt(), 0.003);
}

/// A prism of 400 mm² and 30 GPa with two bars that follow no line of its mesh. Its end is pulled by a `way`.
pub fn reinforced(way: f64) -> String {
    format!(
        "{STEELS}time.end = 1e-3\nmaterial.c = {{ model = 'elastic', density = 2.4e-9, youngs_modulus = 3e4, poissons_ratio = 0 }}
        {}{}support = [{{ on = 'a.xmin', fix = ['x'] }}]
        motion = [{{ on = 'a.xmax', axis = 'x', velocity = {}, curve = [[0, 0], [4e-4, 1], [8e-4, 0]] }}]
        probe.force = {{ on = 'a.xmax', field = 'reaction_force_x', reduce = 'sum' }}\n",
        block("a", [0.0, -10.0, -10.0], [100.0, 10.0, 10.0], [10, 3, 3]).replace("'s'", "'c'"),
        rod("bars", [0.0, -4.0, 1.0], [100.0, -4.0, 1.0], 13).replace("cells = 13 }", "cells = 13, repeat = { count = 2, step = [0, 8, -2] } }, embedded_in = 'a'"),
        way / 4e-4
    )
}

#[test]
fn embedded_bars_add_their_stiffness_in_any_cells() {
    for cell in ["part.a.element='one-point'", "part.a.mesh.cell='tetrahedron'", "part.a.mesh.cell='prism'"] {
        let run = run(&reinforced(0.01), &[cell]);
        assert_near(run.last("force"), 1e-4 * (3e4 * 400.0 + 2e5 * 2.0 * PI), 0.01);
        run.assert_balanced(1e-4);
    }
}

/// What is left is the force at which the two bars flow.
#[test]
fn embedded_bars_go_on_holding_when_the_solid_has_come_apart() {
    let failures = [
        "material.c.cracking={ strength = 3, fracture_energy = 0.02 }",
        "material.c={ model = 'plastic', density = 2.4e-9, youngs_modulus = 3e4, poissons_ratio = 0, yield_stress = 3, failure = { model = 'plastic-strain', strain = 1e-3 } }",
    ];
    // The ends are stronger, so that the bars keep their hold there.
    let ends = block("left", [0.0, -10.0, -10.0], [40.0, 10.0, 10.0], [4, 3, 3])
        + &block("right", [60.0, -10.0, -10.0], [100.0, 10.0, 10.0], [4, 3, 3]);
    let model = reinforced(0.3).replace("a.xmin", "left.xmin").replace("a.xmax", "right.xmax") + &ends;
    let middle = "part.a.mesh={ shape = 'box', min = [40, -10, -10], max = [60, 10, 10], cells = [2, 3, 3] }";
    let settings = [
        middle,
        "part.bars.embedded_in=['left', 'a', 'right']",
        "material.p.hardening_modulus=0",
        "probe.force.on='left.xmin'",
        "part.bars.material='p'",
        "tie=[{ on = 'left', to = 'a' }, { on = 'a', to = 'right' }]",
    ];
    for failure in failures {
        let run = run(&model, &[&settings[..], &[failure]].concat());
        assert!(run.get("failure.eroded") + run.get("failure.cracked_faces") >= 9.0);
        let forces = run.column("force");
        assert_near(forces[500..600].iter().sum::<f64>() / 100.0, -300.0 * 2.0 * PI, 0.05);
    }
}

#[test]
fn an_embedded_bar_starts_with_the_motion_of_its_host() {
    let moving = [
        "support=[]",
        "motion=[]",
        "part.a.velocity=[1e4, 0, 5e3]",
        "probe.stress={ field = 'von_mises', reduce = 'max' }",
        "time.end=5e-5",
    ];
    assert!(run(&reinforced(0.0), &moving).get("probes.stress.max") < 1e-6);
}
