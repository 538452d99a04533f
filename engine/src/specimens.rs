//! Small models for the tests beside the subsystems.

use crate::{Body, Distribution, Loading, Model, Part, Simulation, Stage, domain::Domain};
use brunt_elements::{CellKind, Cpu, Registry, Values, kernel::Kernel};
use brunt_loadbalance::{Balance, CurveKind, Portions, Ranks};
use brunt_mesh::{Bounds, Geometry, Vector, shapes::rectangle};
use std::sync::Arc;

pub const DENSITY: f64 = 2.0;

/// A free plate of unit squares and unit thickness in plane strain, at rest. Its `law` is `elastic` or `rigid`.
pub fn plate(law: &str, columns: usize, rows: usize) -> Model {
    let (registry, cell, geometry) = (Registry::default(), CellKind::Quadrilateral, Geometry::PlaneStrain);
    let values =
        Values::default().with("density", DENSITY).with("youngs_modulus", 2.6).with("poissons_ratio", 0.3);
    let material = registry.material(law).unwrap().build(&values).unwrap();
    let kernel = Kernel::new(
        registry.elements()[0].build(cell, geometry).unwrap(),
        material.into(),
        cell,
        geometry,
        1.0,
    );
    let bounds = Bounds { min: Vector::zeros(), max: Vector::new(columns as f64, rows as f64, 0.0) };
    let part = Part {
        name: "plate".into(),
        cells: 0..columns * rows,
        kernels: vec![Arc::new(kernel)],
        velocity: Vector::zeros(),
        angular_velocity: Vector::zeros(),
        damping: 0.0,
        is_absent: false,
        smooth: false,
        may_spall: false,
        thermal: None,
        erosion: None,
        cracking: None,
        remeshing: None,
    };
    let body = Body::new(geometry, rectangle(&bounds, [columns, rows]).unwrap(), vec![part]);
    Model {
        body,
        loading: Loading::default(),
        stages: vec![Stage::lasting(1e3)],
        course: Default::default(),
        probes: Vec::new(),
        curve: CurveKind::Hilbert,
        balance: Balance::Dynamic,
        adaptivity: None,
    }
}

/// The nodes of a model whose positions pass a test, rising.
pub fn nodes_where(model: &Model, test: impl Fn(Vector) -> bool) -> Vec<u32> {
    (0..).zip(model.body.mesh.points()).filter(|(_, point)| test(**point)).map(|(node, _)| node).collect()
}

/// One rank's equal share of a model.
pub fn domain(model: &Model, ranks: &Ranks) -> Domain {
    Domain::build(model, None, ranks, &Portions::of(&vec![1.0; ranks.count()]))
}

pub fn simulation(model: Model, ranks: &Ranks) -> Simulation {
    let distribution = Distribution { ranks: ranks.clone(), shuffle_every: None };
    Simulation::new(model, distribution, Some(1), Cpu::detect()).unwrap()
}

/// Takes so many observed steps, and stops between two.
pub fn advance(simulation: &mut Simulation, steps: usize) {
    for _ in 0..steps {
        simulation.step(true).unwrap();
        simulation.end_step(None);
    }
}
