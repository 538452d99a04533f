//! The same bits on any number of threads.

use crate::harness::*;

/// Two materials, a wall with friction, and every kind of load.
pub const BUSY: &str = r#"
gravity = [0, 0, -1e5]
time.end = "3 us"
material.soft = { model = "plastic", density = 2700, youngs_modulus = 70e9, poissons_ratio = 0.33, yield_stress = 1e8 }
part.rod = { material = "soft", mesh = { shape = "cylinder", radius = 0.004, length = 0.04, cells = [4, 80] }, velocity = [20, 0, -150] }
part.tile = { material = "steel", mesh = { shape = "box", min = [0.01, 0, 0], max = [0.02, 0.01, 0.002], cells = [13, 11, 3] } }
wall.floor = { shape = "plane", point = [0, 0, 0], normal = [0, 0, 1], friction = 0.2 }
support = [{ on = "tile.xmin", fix = ["x", "y"] }]
motion = [{ on = "tile.xmax", axis = "x", velocity = 5 }]
pressure = [{ on = "tile.zmax", value = 1e8 }]
force = [{ on = "rod.zmax", value = [100, 0, 0] }]
probe.speed.field = "velocity_z"
probe.stress.field = "von_mises"
"#;

#[test]
fn any_thread_count_gives_the_same_state_and_history() {
    let model = format!("{STEEL}{BUSY}");
    let one = run(&model, &["--threads=1"]);
    for threads in [2, 3, 7, 40] {
        let many = run(&model, &[&format!("--threads={threads}")]);
        assert_eq!(many.summary["threads"]["last"], threads);
        assert_eq!(many.checksum(), one.checksum());
        assert_eq!(many.desk.read("out/history.csv"), one.desk.read("out/history.csv"));
    }
    assert_ne!(run(&model, &["wall.floor.friction=0.2000001"]).checksum(), one.checksum());
}

/// Every kind of cell, patches, a rigid body on a wall, mass scaling and both kinds of damping.
pub const MIXED: &str = r#"
time = { end = "1.5 us", min_step = "12 ns" }
material.steel.use = "steel-4340"
material.stone.use = "concrete-48"
material.tool = { use = "steel-4340", model = "rigid" }
part.nail.material = "steel"
part.nail.mesh = { shape = "polygon", outline = [[0, 0], [0.002, 0.003], [0.002, 0.008], [0, 0.008]], size = 0.0004, revolve.cells = 12 }
part.nail.velocity = [10, -200, 0]
part.block = { material = "stone", damping = 1e4, velocity = [0, -80, 0], mesh = { shape = "box", min = [0.01, 0, 0], max = [0.02, 0.01, 0.01], cells = [8, 8, 8], cell = "tetrahedron" } }
part.weight = { material = "tool", velocity = [5, -50, 0], angular_velocity = [100, 200, 300], mesh = { shape = "box", min = [0.03, 0, 0], max = [0.04, 0.01, 0.01], cells = [8, 8, 8] } }
wall.floor = { shape = "plane", point = [0, 0, 0], normal = [0, 1, 0], friction = 0.2 }
non_reflecting = [{ on = "block.xmax" }]
probe.heat = { on = "nail", field = "temperature", reduce = "max" }
"#;

#[test]
fn so_it_is_with_mixed_cells_and_materials_and_rigid_bodies() {
    let one = run(MIXED, &["--threads=1"]);
    assert!(one.get("mass.added") > 0.0 && one.last("heat") > 300.0);
    assert!([10.0, 12.0, 73.0, 14.0].iter().all(|kind| one.field("Types").contains(kind)));
    one.assert_balanced(0.01);
    for threads in [2, 3, 7] {
        let many = run(MIXED, &[&format!("--threads={threads}")]);
        assert_eq!(
            (many.checksum(), many.desk.read("out/history.csv")),
            (one.checksum(), one.desk.read("out/history.csv"))
        );
    }
}

#[test]
fn output_does_not_change_the_result() {
    let model = format!("{STEEL}{BUSY}");
    assert_eq!(run(&model, &["output.frames=0", "output.samples=1"]).checksum(), run(&model, &[]).checksum());
}

#[test]
fn every_instruction_set_gives_the_same_answer() {
    let best = run(&format!("{STEEL}{BUSY}"), &[]);
    for cpu in brunt::plugin::Cpu::available() {
        let mut command = best.desk.command(&["run", "model.toml", "-o", cpu.name()]);
        assert_eq!(Outcome::of(command.env("BRUNT_SIMD", cpu.name())).status, 0);
        let summary: serde_json::Value =
            serde_json::from_str(&best.desk.read(&format!("{}/summary.json", cpu.name()))).unwrap();
        assert_eq!(summary["simd"], cpu.name());
        assert_near(summary["probes"]["stress"]["last"].as_f64().unwrap(), best.last("stress"), 1e-8);
    }
}
