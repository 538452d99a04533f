//! Likely slips of units are warnings that say what was probably meant.

use crate::harness::*;

#[test]
fn each_slip_of_the_copper_bar_gets_its_guess() {
    let in_mm_t_s = [
        "material.copper.density=8.93e-9",
        "material.copper.youngs_modulus=117000",
        "material.copper.yield_stress=400",
    ];
    let cases: [(&[&str], &[&str]); 13] = [
        (
            &["units=mm-t-s", "material.copper={ use = 'copper-ofhc', specific_heat = 383 }"],
            &["did you mean \"383 J/(kg K)\"?"],
        ),
        (
            &["material.copper.eos={ model = 'mie-gruneisen', sound_speed = 3.94, slope = 1.5, gamma = 2 }"],
            &["\"3.94 km/s\""],
        ),
        (&["material.copper.density=7.85e-9"], &["which no solid has", "did you mean \"7.85e-9 t/mm^3\"?"]),
        (&["material.copper.density=8.93"], &["did you mean \"8.93 g/cm^3\"?"]),
        (&in_mm_t_s, &["set units = \"mm-t-s\""]),
        (
            &["units=mm-t-s", "material.copper.density=8930", "material.copper.youngs_modulus=117e9"],
            &["set units = \"SI\""],
        ),
        (&["material.copper.youngs_modulus=117000"], &["sound would travel at 3.62 m/s", "\"117000 MPa\""]),
        (&["material.copper.yield_stress=400"], &["times `youngs_modulus`", "did you mean \"400 MPa\"?"]),
        (&["part.bar.velocity=[0, -227000]"], &["above the speed of sound", "\"227000 mm/s\""]),
        (&["part.bar.mesh.max=[3.2, 32.4]"], &["32.4 m long", "takes only 2 steps", "\"32.4 mm\""]),
        (&["time.end=80"], &["takes 1.937e9 steps", "did you mean end = \"80 us\"?"]),
        (&["units=mm-t-s", "gravity=[0, -9.81]"], &["did you mean \"9.81 m/s^2\"?"]),
        (&["part.bar.rotate.angle=360", "part.bar.translate=[1, 1]"], &["write \"360 deg\""]),
    ];
    for (settings, phrases) in cases {
        let (desk, model) = (Desk::new(), in_project("inputs/taylor.toml"));
        let mut command = desk.command(&["check", model.to_str().unwrap()]);
        let outcome = Outcome::of(command.args(settings.iter().map(|setting| format!("--set={setting}"))));
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        assert_says(&outcome.stderr, phrases);
    }
}

#[test]
fn a_mesh_file_in_millimetres_is_noticed_and_the_warning_is_kept_with_the_results() {
    let run = run_case("taylor-gmsh", &["units=SI", "--quiet"]);
    for text in
        [&run.outcome.stderr, &run.desk.read("out/run.log"), run.summary["warnings"][0].as_str().unwrap()]
    {
        assert_says(text, &["32.4 m long", "add scale = 0.001 to the mesh of `bar`"]);
    }
}

#[test]
fn unusual_but_real_materials_pass() {
    for (density, modulus) in [(30.0, 5e6), (1100.0, 1e6), (3520.0, 1.1e12), (19300.0, 4.1e11)] {
        let settings =
            [format!("material.steel.density={density}"), format!("material.steel.youngs_modulus={modulus}")];
        let run = run(&cube(""), &[&settings[0], &settings[1], "time.end=0.1", "time.max_steps=1"]);
        assert_eq!(run.summary["warnings"], serde_json::json!([]));
    }
}
