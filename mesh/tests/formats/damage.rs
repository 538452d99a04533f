//! Valid files, cut or changed at random.

use crate::*;
use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use std::sync::LazyLock;

static SAMPLES: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
    let keywords = [("a.inp", abaqus::assembly().into_bytes()), ("a.k", dyna::model().into_bytes())];
    let gmsh = gmsh::STORAGES.map(|(version, binary)| ("a.msh", gmsh::cube(version, binary)));
    keywords.into_iter().cycle().take(10).chain(gmsh).collect()
});

const WORDS: [&str; 16] =
    ["0", "1", "7", "-1", "999999999999999999", "1e308", "\n", "\r", ",", "*", "\"", "é", "_", " ", ".", "$"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_changed_file_gives_a_sound_mesh_or_a_message(
        sample: Index,
        changes in prop::collection::vec((0..5, any::<Index>(), any::<Index>(), any::<u8>()), 1..4),
    ) {
        let (name, mut bytes) = sample.get(&SAMPLES).clone();
        for (change, at, other, byte) in changes {
            let (at, from) = (at.index(bytes.len()), other.index(bytes.len()));
            let run = |start: usize| start..bytes.len().min(start + usize::from(byte) % 40);
            let (range, new) = match change {
                0 => (at..at + 1, vec![byte]),
                1 => (at..at + 1, other.get(&WORDS).as_bytes().to_vec()),
                2 => (at..at, other.get(&WORDS).as_bytes().to_vec()),
                3 => (at..at, bytes[run(from)].to_vec()),
                _ => (run(at), Vec::new()),
            };
            bytes.splice(range, new);
        }
        match read(name, &bytes) {
            Ok(MeshFile { mesh, .. }) => {
                let mut saved = Vec::new();
                formats::write_gmsh(&mesh, &mut saved).unwrap();
                let back = read("a.msh", saved).unwrap().mesh;
                prop_assert_eq!((back.points(), back.census(), back.groups.len()), (mesh.points(), mesh.census(), mesh.groups.len()));
            }
            Err(error) => prop_assert!(error.path.ends_with(name) && !error.cause.contains('\n'), "{error}"),
        }
    }
}

#[test]
fn a_file_cut_anywhere_never_passes_for_a_smaller_mesh() {
    for (name, bytes) in &SAMPLES[8..] {
        let whole = read(name, bytes).unwrap().mesh;
        for length in 0..bytes.len() {
            if let Ok(file) = read(name, &bytes[..length]) {
                assert!(file.mesh == whole || skipped(&file).contains("cut short"), "{name} at {length}");
            }
        }
    }
}
