//! Cracks between elements, and the energy that they take.

use crate::{harness::*, resume::assert_same_in_pieces};
use std::{f64::consts::PI, fmt::Write};

/// A bar of 100 mm by 10 mm whose ends are pulled apart. Each sends a wave of 0.7 times the strength, and they meet in the middle.
fn bar(geometry: &str) -> String {
    let mesh = match geometry {
        "3d" => "'box', min = [0, 0, 0], max = [0.01, 0.1, 0.01], cells = [2, 20, 2]",
        _ => "'rectangle', min = [0, 0], max = [0.01, 0.1], cells = [2, 20]",
    };
    let rise = smooth_rise(8e-6);
    format!(
        "geometry = '{geometry}'
        time.end = 4e-5
        material.brittle = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0, \
            cracking = {{ strength = 100e6, fracture_energy = 1000 }} }}
        part.bar = {{ material = 'brittle', mesh = {{ shape = {mesh} }} }}
        motion = [{{ on = 'bar.ymax', axis = 'y', velocity = 1.75, curve = {rise} }}, \
            {{ on = 'bar.ymin', axis = 'y', velocity = -1.75, curve = {rise} }}]
        probe.force = {{ on = 'bar.ymax', field = 'reaction_force_y', reduce = 'sum' }}"
    )
}

/// Slowly, and with one layer of faces that can open, since all layers of a uniform bar reach the strength together.
#[test]
fn a_bar_that_is_pulled_apart_dissipates_its_fracture_energy() {
    for (geometry, setting, area) in [
        ("plane-stress", "part.bar.thickness=0.002", 2e-5),
        ("plane-strain", "part.bar.mesh.cell=triangle", 0.01),
        ("plane-strain", "part.bar.element=full", 0.01),
        ("axisymmetric", "output.frames=2", PI * 1e-4),
        ("3d", "output.frames=2", 1e-4),
        ("3d", "part.bar.mesh.cell=tetrahedron", 1e-4),
        ("3d", "part.bar.mesh.cell=prism", 1e-4),
    ] {
        let model = bar(geometry).replace("[2, 20", "[2, 2").replace("1.75, curve", "0.02, curve");
        let slow = [setting, "time.end=6e-3", "material.brittle.cracking.fracture_energy=1e4"];
        let run = assert_same_in_pieces(&model, &slow);
        assert_near(run.get("energy.fracture"), 1e4 * area, 0.03);
        assert_near(run.get("energy.external") - run.get("energy.kinetic"), 1e4 * area, 0.03);
        run.assert_balanced(5e-3);
        assert_eq!(run.get("failure.fragments"), 2.0);
        assert_near(run.column_of("fragments.csv", "mass").iter().sum(), 800.0 * area, 1e-12);
    }
}

#[test]
fn nothing_cracks_below_the_strength_or_under_pressure() {
    for settings in
        [["motion.0.velocity=0.4", "motion.1.velocity=-0.4"], ["motion.0.velocity=-5", "motion.1.velocity=5"]]
    {
        let run = run(&bar("plane-strain"), &[&settings[..], &["time.end=2.8e-5"]].concat());
        assert_eq!([run.get("failure.cracked_faces"), run.get("failure.fragments")], [0.0, 1.0]);
    }
}

/// The ends come back, and go on until the bar is 0.1 % shorter than it was.
#[test]
fn a_crack_that_closes_carries_pressure_as_if_it_were_not_there() {
    let curve = "[[0, 0], [8e-6, 1], [32e-6, 1], [40e-6, 0], [140e-6, -0.3], [240e-6, -0.3], [340e-6, 0]]";
    let [top, bottom] = [0, 1].map(|end| format!("motion.{end}.curve={curve}"));
    for (geometry, area) in [("plane-strain", 0.01), ("3d", 1e-4)] {
        let run = run(&bar(geometry), &[&top, &bottom, "time.end=6e-4"]);
        assert!(run.get("failure.fragments") >= 2.0);
        let (shortening, late) = (2.0 * 1.75 * (0.3 * 200e-6 - 32e-6), &run.column("force")[600..]);
        assert_near(late.iter().sum::<f64>() / late.len() as f64, -200e9 * area * shortening / 0.1, 0.02);
    }
}

#[test]
fn cracks_are_refused_on_a_mesh_that_changes() {
    assert_says(
        &Desk::new().refusal(&bar("plane-strain"), &["adapt.levels=1"]),
        &["`cracking` where [adapt] may refine it"],
    );
}

/// A steel slug that is refined as it flies strikes the end of a brittle bar, and the wave comes back as a tension.
pub fn struck_bar(geometry: &str) -> String {
    let mesh = |[from, to]: [f64; 2], cells: u32| match geometry {
        "3d" => format!("'box', min = [0, {from}, 0], max = [0.01, {to}, 0.005], cells = [2, {cells}, 1]"),
        _ => format!("'rectangle', min = [0, {from}], max = [0.01, {to}], cells = [2, {cells}]"),
    };
    let (bar, slug, z) =
        (mesh([0.0, 0.1], 20), mesh([-0.03, 0.0], 6), if geometry == "3d" { ", 0" } else { "" });
    format!(
        "geometry = '{geometry}'
        time.end = 1.5e-4
        material.steel = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0 }}
        material.brittle = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0, \
            cracking = {{ strength = 100e6, fracture_energy = 1000 }} }}
        part.slug = {{ material = 'steel', velocity = [0, 8{z}], mesh = {{ shape = {slug} }} }}
        part.bar = {{ material = 'brittle', mesh = {{ shape = {bar} }} }}
        probe.speed = {{ on = 'bar', field = 'velocity_y' }}
        adapt = {{ levels = 1, parts = ['slug'], every = 4 }}"
    )
}

/// The slug hands all its momentum to a bar of its own impedance, in a wave of ρ c v / 2 = 1.6 times the strength.
#[test]
fn a_bar_spalls_while_the_part_that_strikes_it_is_refined_and_coarsened() {
    for (geometry, area) in [("plane-strain", 0.01), ("3d", 5e-5)] {
        let run = assert_same_in_pieces(&struck_bar(geometry), &[]);
        let early = self::run(&struck_bar(geometry), &["time.end=5e-5"]);
        assert!(
            early.get("failure.cracked_faces") > 0.0 && early.get("adapt.changes") < run.get("adapt.changes")
        );
        assert!(run.get("failure.fragments") >= 3.0 && run.get("energy.fracture") > 0.97 * 1000.0 * area);
        assert_near(run.get("momentum.last.1"), 8000.0 * area * 0.03 * 8.0, 1e-9);
        assert_near(run.last("speed"), 0.3 * 8.0, 0.05);
        run.assert_balanced(0.01);
    }
}

/// A block of 6 by 4 squares, cut into triangles. Its upper row is a second part, with nodes in common.
fn two_layers() -> String {
    let mut text = String::from("*NODE\n");
    (0..35).for_each(|node| writeln!(text, "{}, {}, {}", node + 1, node % 7, node / 7).unwrap());
    for (name, squares) in [("LOWER", 0..18), ("UPPER", 18..24)] {
        writeln!(text, "*ELEMENT, TYPE=CPE3, ELSET={name}").unwrap();
        for square in squares {
            let [a, b, c, d] = [1, 2, 9, 8].map(|corner| square % 6 + square / 6 * 7 + corner);
            writeln!(text, "{}, {a}, {b}, {c}\n{}, {a}, {c}, {d}", 2 * square + 1, 2 * square + 2).unwrap();
        }
    }
    text
}

/// Cracks reach the common nodes, so the rigid part gets copies of some and bonds hold on to it.
#[test]
fn a_layer_that_shatters_on_a_rigid_one_keeps_the_momentum_and_resumes() {
    let elastic = "density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3";
    let model = format!(
        "geometry = 'plane-strain'
        units = 'mm-t-s'
        time = {{ end = 1, max_steps = 240 }}
        material.brittle = {{ model = 'elastic', {elastic}, cracking = {{ strength = 300, fracture_energy = 20 }} }}
        material.rigid = {{ model = 'rigid', {elastic} }}
        material.steel = {{ model = 'elastic', {elastic} }}
        part.lower = {{ material = 'brittle', mesh = {{ file = 'layers.inp', group = 'LOWER' }} }}
        part.upper = {{ material = 'rigid', mesh = {{ file = 'layers.inp', group = 'UPPER' }} }}
        part.slug = {{ material = 'steel', velocity = [0, 2e5], mesh = {{ shape = 'rectangle', min = [1.5, -6], max = [3.5, 0], cells = [2, 6] }} }}"
    );
    for settings in [&[][..], &["adapt={ levels = 1, parts = ['slug'], every = 3 }"]] {
        let desk = || Desk::new().with("layers.inp", two_layers());
        let whole = desk().run(&model, settings);
        assert!(whole.get("failure.cracked_faces") > 20.0);
        assert_near(whole.get("momentum.last.1"), 8e-9 * 12.0 * 2e5, 1e-9);
        let mut pieces = desk();
        for steps in [20, 40, 70, 120] {
            pieces = pieces
                .run(&model, &[settings, &["--resume", &format!("time.max_steps={steps}")]].concat())
                .desk;
        }
        assert_eq!(pieces.run(&model, &[settings, &["--resume"]].concat()).checksum(), whole.checksum());
    }
}
