//! Changes of the mesh, on a plate that spins and so is stretched.

use crate::{
    Adaptivity, ContactModel, Cracking, Drive, DrivenSet, Erosion, Indicator, Model, NodeField, NodeSet,
    Pressure, Probe, ProbeField, Reduce, Simulation,
    output::snapshot::checksum,
    specimens::{DENSITY, advance, nodes_where, plate, simulation},
    topology::change::MeshChange,
};
use brunt_contact::{Rules, Search};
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
    model.loading.pressures =
        vec![Pressure { faces: model.body.mesh.boundary(), value: 0.01, timing: Default::default() }];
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

/// Ranks make the contact surface anew at each change, and the domain too where nodes split.
#[test]
fn breaks_that_are_followed_in_place_leave_the_bits_of_a_new_domain_and_surface() {
    let mut model = plate("elastic", 24, 16);
    let (all, held) = (nodes_where(&model, |_| true), nodes_where(&model, |point| point.y == 8.0));
    let part = &mut model.body.parts[0];
    (part.angular_velocity, part.damping) = (Vector::z() * 0.02, 1e-3);
    part.erosion = Some(Erosion { limits: Vec::new(), onset: Vec::new(), distortion: 1.06 });
    part.cracking = Some(Cracking { strength: 0.1, fracture_energy: 0.01 });
    model.loading.drives =
        held.iter().map(|&node| (node, [Drive::Fixed, Drive::Free, Drive::Free])).collect();
    model.loading.driven = vec![DrivenSet {
        set: NodeSet { nodes: held, faces: Vec::new() },
        axis: 0,
        drive: Drive::Fixed,
        stages: crate::StageSet::ALL,
    }];
    let rules = Rules { friction: brunt_contact::Friction::coulomb(0.2), ..Rules::smooth(Search::Lebesgue) };
    model.loading.contact = Some(ContactModel { rules, faces: model.body.mesh.boundary(), ties: Vec::new() });
    let field = ProbeField::Node(NodeField::Displacement, 1);
    model.probes = vec![Probe {
        name: "lift".into(),
        layer: None,
        field,
        members: all,
        faces: Vec::new(),
        reduce: Reduce::Mean,
        filter: None,
        centre: None,
        is_whole: true,
        plane: None,
    }];
    let outcomes = Mutex::new(Vec::new());
    for count in [1, 2] {
        Ranks::on_threads(count, |ranks| {
            let mut simulation = simulation(model.clone(), ranks);
            advance(&mut simulation, 150);
            simulation.step(true).unwrap();
            let (state, surface) = (
                &simulation.now.model.body.topology_state,
                simulation.surfaces.as_ref().unwrap().local.contact.surface(),
            );
            assert!(
                state.cracks.len() > 30 && simulation.now.domain.live_cells < 24 * 16 - 10,
                "{} cracks, {} cells",
                state.cracks.len(),
                simulation.now.domain.live_cells
            );
            assert_eq!(
                surface.nodes().is_sorted(),
                !ranks.is_alone(),
                "only an edit leaves the nodes out of order"
            );
            let mut observation = Default::default();
            simulation.observe(&mut observation, true).unwrap();
            let outcome = (checksum(&simulation.now), simulation.ledger.lost, observation.row.probes);
            outcomes.lock().unwrap().extend(ranks.is_first().then_some(outcome));
        });
    }
    let outcomes = outcomes.into_inner().unwrap();
    assert_eq!(outcomes[0], outcomes[1]);
}
