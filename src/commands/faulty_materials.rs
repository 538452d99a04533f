//! Whole runs with plug-in materials that misbehave, as no built-in one does.

use super::{Arguments, Failure, execute};
use brunt_elements::{Batch, Material, MaterialKind, Moduli, Registry};
use clap::Parser;

/// Given the strain along x, returns the change of the stress along x.
type Law = fn(f64) -> f64;

struct Faulty(Law);

impl Material for Faulty {
    fn density(&self) -> f64 {
        1.0
    }

    fn moduli(&self) -> Moduli {
        Moduli::from_engineering(1.0, 0.0)
    }

    fn update(&self, batch: &mut Batch) {
        for pack in 0..batch.packs() {
            let (point, _) = batch.pack(pack);
            for (stress, strain) in point.stress[0].0.iter_mut().zip(point.strain[0].0) {
                *stress += self.0(strain);
            }
        }
    }
}

/// Runs a bar that is stopped at one end, and returns why the run failed.
fn reason(law: Law) -> String {
    let mut registry = Registry::default();
    registry.add_material(MaterialKind::new("faulty", "", Vec::new(), move |_| Ok(Box::new(Faulty(law)))));
    let folder = tempfile::tempdir().unwrap();
    let (model, out) = (folder.path().join("model.toml"), folder.path().join("out"));
    let text = r#"geometry = "plane-strain"
        time.end = 1000
        material.odd.model = "faulty"
        part.bar.material = "odd"
        part.bar.mesh = { shape = "rectangle", min = [0, 0], max = [20, 1], cells = [20, 1] }
        part.bar.velocity = [-1e-6, 0]
        support = [{ on = "bar.xmin", fix = ["x"] }]"#;
    std::fs::write(&model, text).unwrap();
    let words = ["brunt", "run", model.to_str().unwrap(), "--quiet", "-o", out.to_str().unwrap()];
    assert!(matches!(
        execute(Arguments::parse_from(words), registry, &Default::default()),
        Err(Failure::Stopped)
    ));

    let last = std::fs::read_dir(out.join("frames")).unwrap().map(|frame| frame.unwrap().path()).max();
    let cells = hdf5::File::open(last.unwrap()).unwrap().group("VTKHDF/CellData").unwrap();
    let read = |name| cells.dataset(name).unwrap().read_raw::<f64>().unwrap();
    assert!(read("failed").contains(&1.0) && read("stress").iter().all(|value| value.is_finite()));
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(out.join("summary.json")).unwrap()).unwrap();
    assert_eq!(summary["status"], "failed");
    summary["reason"].as_str().unwrap().into()
}

#[test]
fn a_stress_that_is_not_a_number_stops_the_run_at_its_element() {
    let reason = reason(|strain| if strain < -1e-9 { f64::NAN } else { strain });
    assert!(reason.contains("NaN") && reason.contains("element 1 of part `bar`"), "{reason}");
}

#[test]
fn a_material_that_is_stiffer_than_it_says_is_caught_by_its_energy() {
    let reason = reason(|strain| 1.6 * strain);
    assert!(reason.contains("energy is growing"), "{reason}");
}

#[test]
fn a_material_that_creates_energy_is_caught_too() {
    let reason = reason(|strain| -1e-3 * strain);
    assert!(reason.contains("energy is growing"), "{reason}");
}
