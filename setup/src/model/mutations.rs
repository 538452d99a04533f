//! Damaged model files and curves are read or refused with a message, and never panic.

use super::read;
use crate::input::diagnostics::Diagnostics;
use brunt_elements::Registry;
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

const MODEL: &str = r#"units = "mm-t-s"
gravity = [0, "-9.81 m/s^2", 0]
[time]
end = "80 µs"
[material.steel]
model = "plastic"
density = "7.85 g/cm³"
youngs_modulus = 2.1e5
poissons_ratio = 0.3
yield_stress = "400 N/mm^2"
[part.pin]
material = "steel"
mesh = { shape = "polygon", outline = [[0, 0], [2, 0, 3], [2, 3], [0, 3]], size = 1, extrude = { length = 1, cells = 1 } }
rotate = { axis = [1, 0, 0], angle = "5 deg" }
[[pressure]]
on = "pin.edge-3"
value = 1
curve = "load.csv"
[wall.ball]
shape = "sphere"
center = [0, -9, 0]
radius = 2
[probe.tip]
near = [0, 0, 0]
field = "velocity_y"
"#;

const CURVE: &str = "Load\ntime (ms);factor\n0;0\n0,5;1,0D+0\n\"2\";-1\n";

const SCRAPS: [&str; 20] = [
    "", "0", "-", "1e308", "e-300", "nan", "\"", "[", "]", "{", "}", ",", ".", "\n", "=", "é", "\0", "^9",
    "(", "[[0, 0]]",
];

fn damaged(text: &str, edits: &[(Index, usize, usize)]) -> Vec<u8> {
    let mut bytes = Vec::from(text);
    for (place, length, scrap) in edits {
        let start = place.index(bytes.len());
        bytes.splice(start..bytes.len().min(start + length), SCRAPS[*scrap].bytes());
    }
    bytes
}

/// Whether the model was read, and the messages.
fn attempt(model: &[u8], curve: &[u8]) -> (bool, String) {
    let (folder, mut diagnostics) = (tempfile::tempdir().unwrap(), Diagnostics::default());
    std::fs::write(folder.path().join("model.toml"), model).unwrap();
    std::fs::write(folder.path().join("load.csv"), curve).unwrap();
    let job = read(&folder.path().join("model.toml"), &[], &Registry::default(), &mut diagnostics);
    assert_eq!(diagnostics.to_json(true).is_empty(), job.is_some());
    (job.is_some(), diagnostics.render(false))
}

#[test]
fn the_undamaged_files_are_read() {
    assert_eq!(attempt(MODEL.as_bytes(), CURVE.as_bytes()), (true, String::new()));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn damage_is_refused_with_its_place(edits in vec((any::<Index>(), 0..4_usize, 0..SCRAPS.len()), 1..3), in_curve: bool) {
        let (was_read, messages) = match in_curve {
            true => attempt(MODEL.as_bytes(), &damaged(CURVE, &edits)),
            false => attempt(&damaged(MODEL, &edits), CURVE.as_bytes()),
        };
        prop_assert!(was_read || messages.contains("model.toml:") || messages.contains("load.csv:"), "{messages}");
    }
}
