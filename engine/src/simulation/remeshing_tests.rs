//! What remeshing carries across, on blocks whose nodes have been moved at random.

use crate::{
    Remeshing, Simulation,
    domain::Domain,
    specimens::{plate, simulation},
};
use brunt_elements::{Registry, Values, kernel::Kernel};
use brunt_loadbalance::Ranks;
use brunt_mesh::{Bounds, CellKind, Geometry, Vector, shapes};
use nalgebra::Matrix3;
use std::{collections::HashSet, sync::Arc};

/// A block of unit cells, of a material that has plastic strain.
fn block(kind: CellKind) -> Simulation {
    let bounds = |max| Bounds { min: Vector::zeros(), max };
    let (geometry, mesh) = match kind.dimension() {
        2 => (Geometry::PlaneStrain, shapes::rectangle(&bounds(Vector::new(10.0, 10.0, 0.0)), [10; 2])),
        _ => (Geometry::Solid, shapes::cuboid(&bounds(Vector::repeat(5.0)), [5; 3])),
    };
    let mesh =
        if kind == CellKind::Quadrilateral { mesh.unwrap() } else { mesh.unwrap().to_simplices().unwrap() };
    let (registry, mut model) = (Registry::default(), plate("elastic", 1, 1));
    let values = [
        ("density", 2.0),
        ("youngs_modulus", 2.6),
        ("poissons_ratio", 0.3),
        ("yield_stress", 0.01),
        ("hardening_modulus", 0.0),
        ("kinematic_fraction", 0.0),
    ];
    let values = values.into_iter().fold(Values::default(), |all, (name, value)| all.with(name, value));
    let material = registry.material("plastic").unwrap().build(&values).unwrap();
    let kind = brunt_elements::CellKind::of(kind).unwrap();
    let element = registry.elements().iter().find_map(|own| own.build(kind, geometry)).unwrap();
    let part = &mut model.body.parts[0];
    part.kernels = vec![Arc::new(Kernel::new(element, material.into(), kind, geometry, 1.0))];
    (part.cells, part.remeshing) =
        (0..mesh.cells(), Some(Remeshing { size: None, distortion: 1.5, tear_below: None }));
    (model.body.geometry, model.body.mesh) = (geometry, Arc::new(mesh));
    simulation(model, &Ranks::default())
}

#[test]
fn linear_fields_are_carried_exactly_and_mass_and_momentum_to_rounding() {
    for seed in 0..18 {
        let kind = [CellKind::Quadrilateral, CellKind::Triangle, CellKind::Tetrahedron][seed as usize % 3];
        let (mut random, mut simulation, dimension) =
            (fastrand::Rng::with_seed(seed), block(kind), kind.dimension());
        let mut draw = |least: f64, most: f64| least + (most - least) * random.f64();
        let (squeeze, shear, bend, wave) = (draw(1.7, 2.5), draw(-0.8, 0.8), draw(-0.5, 0.5), draw(0.2, 0.8));
        let rates =
            Matrix3::from_fn(|row, column| if row.max(column) < dimension { draw(-1e-3, 1e-3) } else { 0.0 });
        let slope = Vector::from_fn(|_, _| draw(-0.01, 0.01));
        let strain = |point: Vector| 1.0 + slope.dot(&point);

        let (body, domain) = (&simulation.now.model.body, &mut simulation.now.domain);
        for node in &mut domain.nodes {
            let [x, y, z] = node.position.into();
            node.position =
                Vector::new(x * squeeze, y / squeeze + shear * x + bend * (wave * x).sin() / wave, z);
            node.velocity = rates * node.position;
        }
        let centre = |domain: &Domain, mesh: &_, cell| {
            domain.corners(mesh, cell).iter().sum::<Vector>() / kind.corners() as f64
        };
        let row = body.parts[0].kernels[0].row("plastic_strain").unwrap();
        for cell in 0..body.mesh.cells() {
            let (value, (block, element)) =
                (strain(centre(domain, &body.mesh, cell)), domain.locate_cell(cell as u32));
            let block = &mut domain.element_blocks[block];
            block.kernel.change_field(&mut block.state, element.into(), row, |_| value);
        }
        let totals =
            |domain: &Domain| (domain.nodes.iter().map(|node| node.mass).sum::<f64>(), domain.momentum());
        let (mass, momentum) = totals(domain);

        simulation.remesh(0);
        let (record, mesh, domain) =
            (simulation.topology.remesher.record, &*simulation.now.model.body.mesh, &simulation.now.domain);
        assert_eq!((record.changes, record.failures), (1, 0), "{seed}");
        assert!(
            (totals(domain).0 / mass - 1.0).abs() < 1e-13
                && (totals(domain).1 - momentum).norm() < 1e-13 * mass,
            "{seed}"
        );
        assert!((0..mesh.cells()).all(|cell| mesh.volume(cell) > 0.0 && !mesh.is_folded(cell)), "{seed}");

        // A node is off the field by nothing, or by the one velocity that restores the momentum.
        let offsets = Vec::from_iter(domain.nodes.iter().map(|node| node.velocity - rates * node.position));
        let shift = offsets.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap();
        assert!(
            shift.norm() < 1e-4 && offsets.iter().all(|own| own.norm().min((own - shift).norm()) < 1e-15),
            "{seed}"
        );
        // No cell gets more or less than the old ones around it had, which at the outline cuts the field off.
        let outer =
            HashSet::<u32>::from_iter(mesh.boundary().into_iter().flat_map(|face| mesh.face_nodes(face)));
        let inner = Vec::from_iter(
            (0..mesh.cells()).filter(|&cell| mesh.corners(cell).iter().all(|node| !outer.contains(node))),
        );
        let error = |&cell: &usize| {
            let (block, element) = domain.element_of(cell);
            (block.kernel.field(&block.state, element, row) - strain(centre(domain, mesh, cell))).abs()
        };
        assert!(inner.len() > 10 && inner.iter().map(error).all(|own| own < 1e-13), "{seed}");
    }
}
