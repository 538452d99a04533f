//! `--plugin`: the tutorial's C material, a C element, and libraries that are at fault.

use crate::harness::*;
use std::{fs, process::Command};

const MATERIAL: &str = "tutorial/c-material/plastic.c";
const ELEMENT: &str = "tests/plugins/tetrahedron.c";

/// A desk with `plugin.so`, built from a source in which `from` is replaced by `to`.
pub fn built(source: &str, [from, to]: [&str; 2]) -> Desk {
    let source = fs::read_to_string(in_project(source)).unwrap();
    assert!(source.contains(from));
    compiled(&Desk::new().brunt(&["plugin", "header"]).stdout, &source.replace(from, to), from.is_empty())
}

/// A desk with `plugin.so`. If `is_strict`, the source must compile without a warning.
pub fn compiled(header: &str, source: &str, is_strict: bool) -> Desk {
    let desk = Desk::new().with("brunt_plugin.h", header).with("plugin.c", source);
    let strictness: &[&str] =
        if is_strict { &["-std=c99", "-Wall", "-Wextra", "-Werror", "-O2"] } else { &[] };
    let mut compiler = Command::new("cc");
    compiler.current_dir(desk.path("")).args(strictness).args([
        "-shared",
        "-fPIC",
        "-I.",
        "plugin.c",
        "-o",
        "plugin.so",
        "-lm",
    ]);
    let outcome = Outcome::of(&mut compiler);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    desk
}

fn bar() -> String {
    fs::read_to_string(in_project("tutorial/c-material/bar.toml")).unwrap()
}

#[test]
fn the_c_material_matches_its_twin_and_shows_its_own_state() {
    let eos = "material.copper.eos={ model = 'mie-gruneisen', sound_speed = 3940, slope = 1.49, gamma = 2 }";
    for settings in [&[][..], &[eos, "time.end=20 us"], &["geometry=plane-stress", "time.end=10 us"]] {
        let plugged = built(MATERIAL, [""; 2])
            .run(&bar(), &[settings, &["--plugin=plugin.so", "--threads=2"]].concat());
        let twin = run(
            &bar(),
            &[settings, &["material.copper.model=plastic", "probe.work.field=pressure"]].concat(),
        );
        assert_near(plugged.last("length"), twin.last("length"), 1e-7);
        // The law is linear, so the work follows from the strain.
        for (work, strain) in
            plugged.field("CellData/plastic_work").iter().zip(plugged.field("CellData/plastic_strain"))
        {
            assert!((work - (400e6 + 50e6 * strain) * strain).abs() < 1.0);
        }
        assert_within(
            plugged.last("work") * plugged.get("mass.first") / 8930.0 / plugged.get("energy.internal"),
            0.8..=1.0,
        );
    }
}

#[test]
fn the_c_material_matches_its_twin_in_shells_and_beams() {
    let model = crate::joints::lap() + &crate::structures::rod("c", [0.0, 0.0, 9.0], [20.0, 0.0, 9.0], 4);
    let settings = [
        "material.s.yield_stress=20",
        "material.s.hardening_modulus=2000",
        "part.c.angular_velocity=[0, 0, 2e4]",
        "time.end=4e-4",
        "probe.flow={ on = 'c', field = 'plastic_strain' }",
    ];
    let plugged = built(MATERIAL, [""; 2])
        .run(&model, &[&settings[..], &["--plugin=plugin.so", "material.s.model='c-plastic'"]].concat());
    let twin = run(&model, &[&settings[..], &["material.s.model='plastic'"]].concat());
    ["force", "flow"].into_iter().for_each(|probe| assert_near(plugged.last(probe), twin.last(probe), 0.003));
}

#[test]
fn its_parameters_are_checked_like_any_others_and_only_the_option_loads_it() {
    let desk = built(MATERIAL, [""; 2]).with("bar.toml", bar());
    for (setting, cause) in [
        ("material.copper.yield_stress=4 mm", "`mm` is a length"),
        ("material.copper.poissons_ratio=0.6", "below 0.5"),
        ("material.copper.hardening_modulos=1", "unknown key"),
        ("material.copper.yield_stress=1 TPa", "must be below `youngs_modulus`"),
    ] {
        let outcome = desk.brunt(&["check", "bar.toml", "--plugin", "plugin.so", "--set", setting]);
        assert_eq!(outcome.status, 2);
        assert_says(&outcome.stderr, &[cause, "--set:1"]);
    }
    assert_says(&desk.brunt(&["schema", "--plugin", "plugin.so"]).stdout, &["c-plastic"]);
    assert_says(&desk.brunt(&["check", "bar.toml"]).stderr, &["cannot be `c-plastic`"]);
}

#[test]
fn a_c_element_conforms_and_gives_the_built_in_ones_answer() {
    let desk = built(ELEMENT, [""; 2]);
    assert_says(
        &desk.brunt(&["plugin", "check", "c-tetrahedron", "--plugin", "plugin.so"]).stdout,
        &["conforms"],
    );
    let model = cube(
        "support = [{ on = 'cube.xmin', fix = ['x', 'y', 'z'] }]\ngravity = [0, 1e4, 0]\nprobe.sway.field = 'displacement_y'",
    );
    let settings = ["part.cube.mesh.cell=tetrahedron", "time.step=1e-6"];
    let plugged = desk
        .run(&model, &[&settings[..], &["--plugin=plugin.so", "part.cube.element=c-tetrahedron"]].concat());
    assert_near(plugged.get("probes.sway.max"), run(&model, &settings).get("probes.sway.max"), 1e-6);

    let spoiled = built(ELEMENT, ["bound += 4", "bound += 1"]).brunt(&[
        "plugin",
        "check",
        "c-tetrahedron",
        "--plugin",
        "plugin.so",
    ]);
    assert_eq!(spoiled.status, 2);
    assert_says(&spoiled.stderr, &["times the true limit"]);
}

/// A later header has a member more in each struct that a library lists.
#[test]
fn longer_structs_load_unless_they_use_their_new_members() {
    let (header, source) =
        (Desk::new().brunt(&["plugin", "header"]).stdout, fs::read_to_string(in_project(MATERIAL)).unwrap());
    let grown = |names: &[&str]| {
        names.iter().fold(header.clone(), |header, name| {
            header.replace(&format!("}} brunt_{name};"), &format!("double later;\n}} brunt_{name};"))
        })
    };
    let later = grown(&["parameter", "field", "material"]);
    let settings = ["--plugin=plugin.so", "time.end=5 us"];
    let checksum = |header: &str| compiled(header, &source, false).run(&bar(), &settings).checksum();
    assert_eq!(checksum(&later), checksum(&header));
    for (header, source, cause) in [
        (
            later,
            source.replace(".takes_eos = 1", ".later = 1"),
            "its materials use members that this brunt does not know",
        ),
        (grown(&["material_point"]), source.clone(), "its points have another size"),
    ] {
        assert_says(
            &compiled(&header, &source, false).brunt(&["schema", "--plugin", "plugin.so"]).stderr,
            &[cause],
        );
    }
}

#[test]
fn a_faulty_library_is_a_clear_error() {
    for (source, change, cause) in [
        (
            MATERIAL,
            ["return BRUNT_PLUGIN_VERSION", "return 7"],
            "built for version 7 of the interface, and this brunt has versions 1 to 2",
        ),
        (MATERIAL, ["uint32_t brunt_plugin_version", "uint32_t other"], "no function `brunt_plugin_version`"),
        (MATERIAL, ["brunt_plugin_describe", "other"], "no function `brunt_plugin_describe`"),
        (MATERIAL, ["return &plugin", "return NULL"], "returns NULL"),
        (MATERIAL, [".update = update", ".update = NULL"], "`update` is NULL"),
        (MATERIAL, [".fields = fields", ".fields = NULL"], "list of 2 fields is missing"),
        (MATERIAL, ["\"c-plastic\"", "\"plastic\""], "a material `plastic` already"),
        (MATERIAL, ["\"density\"", "\"mass\""], "no parameter `density`"),
        (MATERIAL, ["\"plastic_work\"", "\"pressure\""], "state field \"pressure\""),
        (MATERIAL, ["*bulk = given", "*bulk = -given"], "not positive and finite"),
        (
            MATERIAL,
            ["sqrt(squared)", "({ double absent(double); absent(squared); })"],
            "undefined symbol: absent",
        ),
        (ELEMENT, ["1, 0, 12, 6", "0, 0, 12, 6"], "out of range"),
    ] {
        let outcome = built(source, change).with("bar.toml", bar()).brunt(&[
            "run",
            "bar.toml",
            "--plugin",
            "plugin.so",
        ]);
        assert_eq!(outcome.status, 2, "{}", outcome.stderr);
        assert_says(&outcome.stderr, &[cause]);
    }
    let desk = Desk::new().with("text.so", "no library");
    assert_says(
        &desk.brunt(&["schema", "--plugin", "text.so"]).stderr,
        &["plug-in text.so: it cannot be loaded"],
    );
    assert_says(
        &desk.brunt(&["schema", "--plugin", "libm.so.6"]).stderr,
        &["plug-in libm.so.6: cannot read it"],
    );
}
