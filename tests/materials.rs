//! Plane stress for every law, the library, and what a material's table may not say.

use crate::harness::*;

/// A cell in uniaxial stress is the same problem in both geometries. It is loaded and then unloaded.
#[test]
fn plane_stress_agrees_with_three_dimensions_for_every_law() {
    let eos = "eos = { model = 'mie-gruneisen', sound_speed = 4500, slope = 1.5, gamma = 2 }";
    for (material, strains) in [
        ("use = 'steel-4340', model = 'elastic'".into(), [0.01, -0.01]),
        ("use = 'steel-4340', model = 'plastic', hardening = [[0, 792e6], [0.1, 1e9]], kinematic_fraction = 0.5".into(), [0.1, -0.2]),
        ("use = 'steel-4340'".into(), [0.3, -0.3]),
        (format!("use = 'steel-4340', {eos}"), [0.3, -0.3]),
        ("model = 'neo-hookean', density = 1100, youngs_modulus = 1e9, poissons_ratio = 0.48".into(), [1.0, -0.5]),
        ("use = 'concrete-48'".into(), [0.0002, -0.004]),
    ] {
        for strain in strains {
            let stresses = |geometry: &str, mesh: &str| {
                let model = format!(
                    "geometry = '{geometry}'
                    time.end = 0.02
                    output = {{ frames = 0, samples = 20 }}
                    material.it = {{ {material} }}
                    part.cell = {{ material = 'it', damping = 1e3, mesh = {{ {mesh} }} }}
                    support = [{{ on = 'cell.ymin', fix = ['y'] }}]
                    motion = [{{ on = 'cell.ymax', axis = 'y', velocity = {:e}, curve = [[0, 0], [0.006, 1], [0.012, 0], [0.02, -0.8]] }}]
                    probe.stress.field = 'stress_yy'",
                    strain * 0.01 / 0.006
                );
                run(&model, &[]).column("stress")
            };
            let solid = stresses("3d", "shape = 'box', min = [0, 0, 0], max = [0.01, 0.01, 0.01], cells = [1, 1, 1]");
            let sheet = stresses("plane-stress", "shape = 'rectangle', min = [0, 0], max = [0.01, 0.01], cells = [1, 1]");
            let peak = solid.iter().fold(0.0, |peak, stress| stress.abs().max(peak));
            assert!(peak > 1e6 && solid.iter().zip(&sheet).all(|(a, b)| (a - b).abs() < 0.01 * peak), "{material}\n{solid:?}\n{sheet:?}");
        }
    }
}

#[test]
fn a_sheet_of_any_library_material_survives_a_hard_impact() {
    for name in ["steel-4340", "steel-42crmo4", "steel-weldox-460e", "copper-ofhc", "concrete-48"] {
        let settings = [
            &format!("material.steel={{ use = '{name}' }}"),
            "geometry=plane-stress",
            "part.bar.mesh.max=[0.01, 0.02]",
            "part.bar.mesh.cells=[10, 20]",
            "part.bar.velocity=[0, -60]",
        ];
        let run = run_case("bar-rebound", &settings);
        assert!(
            run.outcome.stderr.matches("warning").count() == 0
                && run.get("energy.internal") > 0.3 * run.get("energy.initial"),
            "{name}"
        );
        run.assert_balanced(0.02);
    }
}

#[test]
fn the_library_is_the_same_as_writing_its_values_out() {
    let named =
        run_case("taylor-johnson-cook", &["material.steel={ use = 'steel-42crmo4' }", "time.end=5 us"]);
    assert_near(named.last("heat"), run_case("taylor-johnson-cook", &["time.end=5 us"]).last("heat"), 1e-12);
}

/// Johnson-Cook's B is no slope, so it must not become one.
#[test]
fn another_model_takes_only_what_means_the_same_in_it() {
    let with = |material: &str| {
        run_case(
            "taylor-johnson-cook",
            &[
                &format!("material.steel={{ model = 'plastic', {material} }}"),
                "probe.heat.field=pressure",
                "time.end=5 us",
            ],
        )
    };
    let written = with(
        "density = '7830 kg/m^3', youngs_modulus = '200 GPa', poissons_ratio = 0.29, yield_stress = '792 MPa'",
    );
    assert_eq!(with("use = 'steel-4340'").checksum(), written.checksum());
}

#[test]
fn a_hot_part_starts_at_its_temperature_and_a_molten_one_has_no_strength() {
    let run = run_case(
        "taylor-johnson-cook",
        &[
            "part.bar.temperature=1600 degC",
            "time.end=1 us",
            "probe.stress={ field = 'von_mises', reduce = 'max' }",
        ],
    );
    assert_near(run.get("probes.heat.first"), 1873.15, 1e-12);
    assert!(run.get("probes.stress.max") < 0.01);
}

#[test]
fn what_a_law_cannot_take_is_refused_at_its_key() {
    let plastic = "material.steel.model=plastic";
    let cases: [(&[&str], &str); 10] = [
        (&["material.steel={ use = 'steel-4140' }"], "did you mean `steel-4340`?"),
        (&["material.steel={ use = 'steel-4340', melt_temperature = 250 }"], "above `room_temperature`"),
        (&["material.steel={ use = 'concrete-48', lock_pressure = '1 MPa' }"], "beyond the crush point"),
        (&["material.steel={ use = 'concrete-48', eos = {} }"], "unknown key `eos`"),
        (&["material.steel.eos={ model = 'mie-gruneisen', slope = 1, gamma = 1 }"], "needs `sound_speed`"),
        (&["part.cube.temperature=400"], "has no temperature"),
        (&[plastic, "material.steel.hardening=[[0.002, 3e8], [1, 4e8]]"], "take the elastic strain off"),
        (
            &[plastic, "material.steel.hardening=[[0, 3e8]]", "material.steel.yield_stress=2e8"],
            "must start at `yield_stress`",
        ),
        (
            &[plastic, "material.steel.hardening=[[0, 3e8]]", "material.steel.hardening_modulus=1e9"],
            "give one of them",
        ),
        (&["part.cube.mesh.cell=prism", "part.cube.element=one-point"], "no formulation for them"),
    ];
    for (settings, cause) in cases {
        assert_says(&Desk::new().refusal(&cube(""), settings), &[cause, "--set:1"]);
    }
    assert_says(
        &Desk::new().refusal(&cube(""), &[plastic]),
        &["needs `yield_stress` or a `hardening` curve", "model.toml:1"],
    );
}

/// Nearly incompressible, so the stress is G (λ² − 1/λ) and the same everywhere.
#[test]
fn rubber_stays_uniform_at_large_strain_on_every_element() {
    for cells in ["element=one-point", "element=full", "mesh.cell=prism", "mesh.cell=tetrahedron"] {
        for stretch in [0.6_f64, 2.5] {
            let drive = format!(
                "support = [{{ on = 'cube.zmin', fix = ['z'] }}, {{ on = 'cube.xmin', fix = ['x'] }}, {{ on = 'cube.ymin', fix = ['y'] }}]
                motion = [{{ on = 'cube.zmax', axis = 'z', velocity = {}, curve = [[0, 0], [0.1, 1], [0.2, 0]] }}]
                part.cube.damping = 20\nprobe.mean.field = 'stress_zz'\nprobe.spread = {{ field = 'stress_zz', reduce = 'range' }}",
                stretch - 1.0
            );
            let rubber = "material.steel={ model = 'neo-hookean', density = 1000, youngs_modulus = 2.98e6, poissons_ratio = 0.49 }";
            let run = run(&cube(&drive), &[rubber, "time.end=0.25", &format!("part.cube.{cells}")]);
            assert!(run.last("spread") < 0.01 * run.last("mean").abs(), "{cells} at {stretch}");
            assert_near(run.last("mean"), 1e6 * (stretch * stretch - 1.0 / stretch), 0.07);
            run.assert_balanced(1e-3);
        }
    }
}
