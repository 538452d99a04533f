//! Elements create no energy in whole runs, and an elastic body returns to its shape.

use crate::harness::*;

/// It is tapped on a corner, and rings for some 40,000 steps.
#[test]
fn a_soft_block_rings_with_the_energy_of_its_tap() {
    let model = "time.end = 3
        output.frames = 0
        material.soft = { model = 'elastic', density = 1000, youngs_modulus = 20e6, poissons_ratio = 0.3 }
        part.box = { material = 'soft', mesh = { shape = 'box', min = [0, 0, 0], max = [0.08, 0.06, 0.06], cells = [4, 3, 3] } }
        force = [{ near = [0, 0, 0], value = [60, 30, 45], curve = [[0, 0], [2e-4, 1], [4e-4, 0]] }]";
    let [run, halved] = [&[][..], &["time.safety=0.45"]].map(|settings| run(model, settings));
    // The tap lasts five steps and excites the highest modes, whose energy central differences miss by (ω Δt)². That error shifts as
    // they die out. It must not turn into a gain, and must fall with the square of the step, which an element's own error would not.
    let errors = run.column("energy_error");
    assert!(errors[100..].iter().all(|error| error - errors[100] < 0.01), "{errors:?}");
    assert!(halved.column("energy_error")[100..].iter().all(|error| error.abs() < 0.01));
    assert_within(run.get("energy.error") / halved.get("energy.error"), 3.0..=5.0);
    assert_within(run.get("energy.created") / run.get("energy.peak"), 0.0..=1e-4);
}

/// A bonded block is squeezed by 30 %, sheared by 50 %, let up and sheared back.
#[test]
fn rubber_keeps_no_set_after_a_cycle_of_squeezing_and_shear() {
    let solid = "shape = 'box', min = [0, 0, 0], max = [0.02, 0.02, 0.02], cells = [4, 4, 4]";
    let ring = "shape = 'rectangle', min = [0.005, 0], max = [0.025, 0.02], cells = [4, 4]";
    for (geometry, mesh, law) in [
        ("3d", solid.into(), "neo-hookean"),
        ("3d", solid.into(), "elastic"),
        ("3d", format!("{solid}, cell = 'tetrahedron'"), "neo-hookean"),
        ("axisymmetric", ring.into(), "neo-hookean"),
        ("plane-strain", String::from(ring), "neo-hookean"),
    ] {
        let held = if geometry == "3d" {
            "{ on = 'mount.ymax', fix = ['z'] }, { on = 'mount.ymin', fix = ['z'] }"
        } else {
            ""
        };
        let model = format!(
            "geometry = '{geometry}'
            time.end = 0.1
            output.frames = 0
            material.rubber = {{ model = '{law}', density = 1000, youngs_modulus = 3e6, poissons_ratio = 0.49 }}
            part.mount = {{ material = 'rubber', mesh = {{ {mesh} }}, damping = 1500 }}
            support = [{{ on = 'mount.ymin', fix = ['x', 'y'] }}, {held}]
            motion = [
                {{ on = 'mount.ymax', axis = 'y', velocity = -0.6, curve = [[0, 0], [0.01, 1], [0.02, 0], [0.04, 0], [0.05, -1], [0.06, 0]] }},
                {{ on = 'mount.ymax', axis = 'x', velocity = 1, curve = [[0.02, 0], [0.03, 1], [0.04, 0], [0.06, 0], [0.07, -1], [0.08, 0]] }},
            ]
            probe.set = {{ field = 'displacement_x', reduce = 'range' }}
            probe.stress = {{ field = 'von_mises', reduce = 'max' }}"
        );
        let run = run(&model, &[]);
        for probe in ["set", "stress"] {
            let left = run.last(probe) / run.get(&format!("probes.{probe}.max"));
            assert!(left < 2e-3, "{left} of the {probe} is left in {law}, {geometry}, {mesh}");
        }
    }
}

#[test]
fn kinematic_hardening_does_not_reverse_the_stress_in_steady_shear() {
    for hardening in ["yield_stress = 3e8, hardening_modulus = 1e9", "hardening = [[0, 3e8], [0.2, 8e8]]"] {
        let model = format!(
            "geometry = 'plane-strain'
            time.end = 8e-3
            material.steel = {{ model = 'plastic', density = 7800, youngs_modulus = 200e9, poissons_ratio = 0.3, {hardening}, kinematic_fraction = 1 }}
            part.cell = {{ material = 'steel', mesh = {{ shape = 'rectangle', min = [0, 0], max = [0.01, 0.01], cells = [1, 1] }} }}
            support = [{{ on = 'cell', fix = ['y'] }}, {{ on = 'cell.ymin', fix = ['x'] }}]
            motion = [{{ on = 'cell.ymax', axis = 'x', velocity = 10 }}]
            probe.shear.field = 'stress_xy'"
        );
        let run = run(&model, &[]);
        assert!(
            run.last("shear") >= 0.9 * run.get("probes.shear.max"),
            "{hardening}: {}",
            run.summary["probes"]
        );
    }
}

/// Concrete that has crumbled has no strength to keep its elements in shape.
#[test]
fn rubble_neither_creates_energy_nor_turns_inside_out() {
    for cell in ["output.frames=0", "part.disc.mesh.cell=triangle"] {
        for speed in [3, 10, 30] {
            let model = format!(
                "{STEEL}geometry = 'axisymmetric'
                time.end = {:e}
                material.concrete.use = 'concrete-48'
                part.disc = {{ material = 'concrete', mesh = {{ shape = 'rectangle', min = [0, -0.004], max = [0.01, 0], cells = [10, 4] }} }}
                part.ball = {{ material = 'steel', mesh = {{ shape = 'polygon', outline = [[0, 0, 0.005], [0, 0.01]], size = 0.001 }}, velocity = [0, -{speed}] }}",
                3e-3 / f64::from(speed)
            );
            let run = run(&model, &[cell]);
            run.assert_balanced(0.03);
            assert_within(run.get("energy.created") / run.get("energy.peak"), 0.0..=0.01);
        }
    }
}
