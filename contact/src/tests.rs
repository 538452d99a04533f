//! Contact between loose nodes of unit mass, with no elements to hold them together.

use crate::{
    Contact, Node, Rules, Search, Surface,
    broad_phase::{BroadPhase, Sizes},
    narrow_phase::pair::{Pair, Scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, CellKind, Mesh, Vector, shapes};
use fastrand::Rng;
use nalgebra::Rotation3;

/// Boxes of one cell each, at random and overlapping, with sides from 1 to 1000.
fn heap(dimension: usize, random: &mut Rng) -> Mesh {
    let (mut mesh, flat) = (Mesh::default(), Vector::new(1.0, 1.0, (dimension - 2) as f64));
    let unit = shapes::cuboid(&Bounds { min: Vector::zeros(), max: Vector::repeat(1.0) }, [1; 3]).unwrap();
    for cell in 0..60 {
        let size = if cell % 10 == 0 { 1000_f64.powf(random.f64()) } else { 1.0 + random.f64() };
        let [place, spin] = [8.0, 3.0].map(|scale| Vector::from_fn(|_, _| scale * random.f64()));
        let turn = Rotation3::new(if dimension == 2 { Vector::z() * spin.z } else { spin });
        let corner = |&node: &u32| {
            mesh.add_point(
                (turn * unit.points()[node as usize] * size + place.add_scalar(1e7)).component_mul(&flat),
            )
        };
        let corners: Vec<_> = unit.corners(0)[..1 << dimension].iter().map(corner).collect();
        mesh.add_cell([CellKind::Quadrilateral, CellKind::Hexahedron][dimension - 2], &corners, cell);
    }
    mesh
}

fn surface_of(mesh: &Mesh) -> Surface {
    Surface::new(mesh, &mesh.boundary(), |cell| cell, |_| false)
}

#[test]
fn both_searches_find_exactly_the_pairs_that_brute_force_finds() {
    for (dimension, seed) in
        [2, 3].into_iter().flat_map(|dimension| (0..8).map(move |seed| (dimension, seed)))
    {
        let random = &mut Rng::with_seed(seed);
        let mesh = heap(dimension, random);
        let (surface, mut points) = (surface_of(&mesh), mesh.points().to_vec());
        let least = surface.segments.iter().map(|segment| segment.size).fold(f64::MAX, f64::min);
        let (halo, sizes) = (0.4 * least, Sizes { least, mean: least, largest: least });
        let mut searchers =
            [Search::Lebesgue, Search::Linear].map(|search| BroadPhase::new(&surface, search, sizes));
        for _ in 0..3 {
            let around = |nodes: &[u32]| Bounds::around(nodes.iter().map(|&node| points[node as usize]));
            let are_near = |a: &[u32], b: &[u32]| {
                let (first, second) = (around(a), around(b));
                a[0] >> dimension != b[0] >> dimension
                    && (second.min - first.max).max().max((first.min - second.max).max()) <= halo
            };
            let mut wanted = Vec::new();
            for (contact_node, first) in (0..).zip(&surface.contact_nodes) {
                let near = (0..)
                    .zip(&surface.segments)
                    .filter(|(_, segment)| are_near(&first.nodes, &segment.nodes));
                wanted.extend(near.map(|(segment, _)| Pair::NodeSegment(contact_node, segment)));
            }
            for (edge, first) in (0..).zip(&surface.edges) {
                let near = (0..)
                    .zip(&surface.edges)
                    .filter(|(other, second)| edge < *other && are_near(&first.nodes, &second.nodes));
                wanted.extend(near.map(|(other, _)| Pair::Edges(edge, other)));
            }
            assert!(wanted.len() > 100);
            let motions: Vec<_> = points.iter().map(|&point| [point, Vector::zeros()]).collect();
            for broad_phase in &mut searchers {
                let team = &mut Team::new(2, Default::default()).unwrap();
                broad_phase.search(
                    &Scene { surface: &surface, motions: &motions, walls: &[], step: 1.0 },
                    0.0,
                    &Default::default(),
                    team,
                );
                // A plane cell's own far corners are candidates too.
                let is_foreign = |pair: &&Pair| !matches!(**pair, Pair::NodeSegment(contact_node, segment) if surface.contact_nodes[contact_node as usize].part == surface.segments[segment as usize].part);
                assert!(
                    broad_phase.pairs.iter().filter(is_foreign).eq(&wanted),
                    "{dimension} dimensions, seed {seed}"
                );
            }
            for cell in points.chunks_mut(1 << dimension) {
                let shift =
                    Vector::from_fn(|axis, _| if axis < dimension { 2.0 * random.f64() } else { 0.0 });
                cell.iter_mut().for_each(|point| *point += shift);
            }
        }
    }
}

/// A cube that is pressed onto a fixed, larger one slides along it, whether or not the surface is made anew on the way.
#[test]
fn a_surface_can_be_rebuilt_in_the_middle_of_a_contact() {
    let slide = |rebuild: bool| {
        let mut mesh = shapes::cuboid(
            &Bounds { min: Vector::new(0.0, 0.0, -1.0), max: Vector::new(6.0, 3.0, 0.0) },
            [6, 3, 1],
        )
        .unwrap();
        let (fixed, cube) = (
            mesh.points().len(),
            shapes::cuboid(
                &Bounds { min: Vector::new(0.3, 0.6, 0.0), max: Vector::new(1.5, 1.7, 1.0) },
                [1; 3],
            )
            .unwrap(),
        );
        let corners: Vec<_> =
            cube.corners(0).iter().map(|&node| mesh.add_point(cube.points()[node as usize])).collect();
        mesh.add_cell(CellKind::Hexahedron, &corners, 0);
        let rules =
            Rules { search: Search::Lebesgue, friction: 0.25, restitution: 0.0, pairs: Default::default() };
        let (mut contact, mut team) =
            (Contact::new(surface_of(&mesh), Default::default(), rules.clone(), &[], &[]), Team::alone());
        let mut velocities = [Vector::x(); 8];
        for _ in 0..100 {
            if rebuild {
                contact = Contact::new(surface_of(&mesh), Default::default(), rules.clone(), &[], &[]);
            }
            velocities[..4].iter_mut().for_each(|velocity| velocity.z -= 0.02);
            let node = |(index, &position): (usize, &Vector)| match index.checked_sub(fixed) {
                Some(corner) => {
                    Node { position, velocity: velocities[corner], mobility: Vector::repeat(1.0), body: None }
                }
                None => Node { position, ..Node::default() },
            };
            let nodes: Vec<_> = mesh.points().iter().enumerate().map(node).collect();
            assert!(contact.correct(&nodes, &[], &[], [0.01; 2], &mut team).unwrap().overlap < 1e-4);
            for (corner, velocity) in velocities.iter_mut().enumerate() {
                *velocity += contact.impulses()[fixed + corner];
                mesh.points_mut()[fixed + corner] += *velocity * 0.01;
            }
        }
        velocities[..4].iter().sum::<Vector>() / 4.0
    };
    for rebuild in [false, true] {
        assert!((slide(rebuild) - Vector::x() * (1.0 - 0.25 * 2.0)).norm() < 1e-3);
    }
}
