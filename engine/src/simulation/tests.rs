//! Changes of the mesh, on a plate that spins and so is stretched.

use crate::{
    Adaptivity, Curve, Indicator, Model, Pressure, Simulation,
    output::snapshot::checksum,
    specimens::{DENSITY, advance, plate, simulation},
    topology::change::MeshChange,
};
use brunt_loadbalance::{Portions, Ranks};
use brunt_mesh::{Vector, forest::Mark};
use std::sync::Mutex;

fn spinning() -> Model {
    let mut model = plate("elastic", 30, 20);
    (model.body.parts[0].velocity, model.body.parts[0].angular_velocity) =
        (Vector::new(0.02, 0.01, 0.0), Vector::z() * 0.003);
    model
}

#[test]
fn blocks_that_change_hands_leave_the_bits_as_they_were() {
    let mut model = spinning();
    model.body.parts[0].damping = 0.01;
    model.stage.pressures =
        vec![Pressure { faces: model.body.mesh.boundary(), value: 0.01, curve: Curve::default() }];
    let outcomes = Mutex::new(Vec::new());
    for count in [1, 3] {
        Ranks::on_threads(count, |ranks| {
            let mut simulation = simulation(model.clone(), ranks);
            for weights in [[9.0, 1.0, 1.0], [1.0, 1.0, 9.0], [1.0, 9.0, 1.0]] {
                advance(&mut simulation, 5);
                if !ranks.is_alone() {
                    let (before, domain) =
                        (simulation.now.domain.partition.bounds.clone(), &simulation.now.domain);
                    simulation.migrator.portions = Portions::of(&weights);
                    simulation
                        .change_mesh(MeshChange::rearranging(domain.node_slots.len(), domain.order.clone()));
                    assert_ne!(simulation.now.domain.partition.bounds, before);
                }
            }
            simulation.step(true).unwrap();
            let outcome =
                (checksum(&simulation.now), simulation.ledger.internal, simulation.ledger.external.past);
            outcomes.lock().unwrap().extend(ranks.is_first().then_some(outcome));
        });
    }
    let outcomes = outcomes.into_inner().unwrap();
    assert_eq!(outcomes[0], outcomes[1]);
}

/// Marks the cells that are left of the middle.
fn change_left_half(simulation: &mut Simulation, mark: Mark) {
    let adaptation = simulation.topology.adaptation.as_mut().unwrap();
    let old = &adaptation.hierarchy;
    let marks =
        (0..old.mesh().cells()).map(|cell| if old.mesh().centre(cell).x < 15.0 { mark } else { Mark::Keep });
    let new = old.with(old.forest().adapt(&Vec::from_iter(marks)));
    let change = adaptation.propose(new, &simulation.now, &[]);
    simulation.change_mesh(change);
}

#[test]
fn splitting_and_merging_keep_mass_and_momentum_and_account_for_all_energy() {
    let mut model = spinning();
    model.adaptivity = Some(Adaptivity {
        levels: 1,
        indicator: Indicator::Region,
        threshold: 1.0,
        coarsen: 0.0,
        every: 1000,
        max_elements: 10_000,
        is_fixed: vec![false; 600].into(),
        regions: Vec::new(),
    });
    let total = |own: &Simulation| {
        own.now.domain.kinetic_energy() + own.ledger.internal + own.ledger.hourglass + own.ledger.lost
    };
    for count in [1, 2] {
        Ranks::on_threads(count, |ranks| {
            let mut simulation = simulation(model.clone(), ranks);
            for (mark, cells) in [(Mark::Split, 1500), (Mark::Merge, 600)] {
                advance(&mut simulation, 10);
                let before = total(&simulation);
                change_left_half(&mut simulation, mark);
                let domain = &simulation.now.domain;
                let mass: f64 =
                    domain.sum(|block| domain.owned_nodes(block).iter().map(|node| node.mass).sum());
                assert_eq!(domain.live_cells, cells);
                assert!((mass / (600.0 * DENSITY) - 1.0).abs() < 1e-12);
                assert!((domain.momentum() / mass - model.body.parts[0].velocity).norm() < 1e-14);
                assert!((total(&simulation) / before - 1.0).abs() < 1e-12);
                // The mesh resolves the motion, so a change may cost only a trace of its energy.
                assert!(simulation.ledger.lost != 0.0 && simulation.ledger.lost.abs() < 0.005 * before);
            }
        });
    }
}
