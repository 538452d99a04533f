//! Fields that are made from known potentials.

use super::*;
use brunt_mesh::{Bounds, shapes};
use std::f64::consts::PI;

fn grid(geometry: Geometry, cells: usize) -> Mesh {
    let unit = Bounds { min: Vector::zeros(), max: Vector::repeat(1.0) };
    let mut mesh = match geometry {
        Geometry::Solid => shapes::cuboid(&unit, [cells; 3]).unwrap(),
        _ => shapes::rectangle(&Bounds { max: Vector::new(1.0, 1.0, 0.0), ..unit }, [cells; 2]).unwrap(),
    };
    mesh.points_mut()
        .iter_mut()
        .for_each(|point| point.x += 0.05 * (PI * point.x).sin() * (2.0 * PI * point.y).sin());
    mesh
}

fn slope(function: impl Fn(Vector) -> f64, point: Vector) -> Vector {
    Vector::from_fn(|axis, _| {
        (function(point + Vector::ith(axis, 1e-6)) - function(point - Vector::ith(axis, 1e-6))) / 2e-6
    })
}

/// u, A, and the three parts. A points along z and has no divergence. About an axis, u is even in x and A odd.
fn exact(geometry: Geometry, point: Vector) -> [Vector; 5] {
    let is_round = geometry == Geometry::Axisymmetric;
    let scalar = |at: Vector| {
        let across = if is_round { (0.5 * PI * at.x).cos() } else { (PI * at.x).sin() };
        across * (PI * at.y).sin() * if geometry == Geometry::Solid { (PI * at.z).sin() } else { 1.0 }
    };
    let vector = |at: Vector| (PI * at.x).sin() * (PI * at.y).sin();
    let hoop = if is_round { vector(point + Vector::x() * 1e-9) / (point.x + 1e-9) } else { 0.0 };
    let curl = slope(vector, point).cross(&Vector::z()) - Vector::y() * hoop;
    let harmonic = Vector::new(point.x, if is_round { -2.0 } else { -1.0 } * point.y + 1.0, 0.0);
    [Vector::x() * scalar(point), Vector::z() * vector(point), slope(scalar, point), curl, harmonic]
}

fn decomposed(mesh: &Mesh, geometry: Geometry, symmetry: &[Side]) -> Decomposition {
    let field = Vec::from_iter(mesh.points().iter().map(|&point| exact(geometry, point)[2..].iter().sum()));
    decompose(mesh, geometry, &field, symmetry).unwrap()
}

/// The root mean square at the nodes, over the size of the whole field or of the potentials.
fn errors(mesh: &Mesh, geometry: Geometry, symmetry: &[Side]) -> [f64; 5] {
    let found = decomposed(mesh, geometry, symmetry);
    std::array::from_fn(|which| {
        let value = |node: usize| match which {
            0 => Vector::x() * found.scalar_potential[node],
            1 => found.vector_potential[node],
            _ => found.parts[which - 2].of_nodes[node],
        };
        let squares = mesh
            .points()
            .iter()
            .enumerate()
            .map(|(node, &point)| (value(node) - exact(geometry, point)[which]).norm_squared());
        (squares.sum::<f64>() / mesh.points().len() as f64).sqrt() / if which < 2 { 0.5 } else { 3.0 }
    })
}

#[test]
fn known_parts_and_potentials_are_found_with_an_error_that_falls() {
    for (geometry, cells) in
        [(Geometry::Solid, 10), (Geometry::PlaneStrain, 16), (Geometry::Axisymmetric, 16)]
    {
        let [coarse, fine] = [cells, 2 * cells].map(|cells| errors(&grid(geometry, cells), geometry, &[]));
        assert!(
            (0..5).all(|which| fine[which] < 0.6 * coarse[which] && fine[which] < 0.04),
            "{coarse:?} {fine:?}"
        );
    }
}

#[test]
fn the_parts_are_orthogonal_and_add_up() {
    for geometry in [Geometry::Solid, Geometry::PlaneStress, Geometry::Axisymmetric] {
        let mesh = grid(geometry, 6).to_simplices().unwrap();
        let field = Vec::from_iter((0..mesh.points().len()).map(|node| {
            Vector::from_fn(|axis, _| {
                if axis < geometry.dimension() { ((node * node + 7 * axis) as f64).sin() } else { 0.0 }
            })
        }));
        let parts = decompose(&mesh, geometry, &field, &[]).unwrap().parts;
        let weight = |cell| {
            mesh.volume(cell) * if geometry == Geometry::Axisymmetric { mesh.centre(cell).x } else { 1.0 }
        };
        let product = |a: usize, b: usize| {
            (0..mesh.cells())
                .map(|cell| parts[a].of_cells[cell].dot(&parts[b].of_cells[cell]) * weight(cell))
                .sum::<f64>()
        };
        for [a, b] in [[0, 1], [1, 2], [2, 0]] {
            assert!(parts[a].share > 0.05 && product(a, b).abs() < 1e-7 * product(a, a));
        }
        assert!((parts.iter().map(|part| part.share).sum::<f64>() - 1.0).abs() < 1e-7);
        for cell in 0..mesh.cells() {
            let mean = mesh.corners(cell).iter().map(|&node| field[node as usize]).sum::<Vector>()
                / mesh.corners(cell).len() as f64;
            assert!((parts.iter().map(|part| part.of_cells[cell]).sum::<Vector>() - mean).norm() < 1e-12);
        }
    }
}

/// The load of both systems is then mere rounding, and one of them is singular.
#[test]
fn a_uniform_field_is_harmonic() {
    let mesh = grid(Geometry::Solid, 5);
    for value in [Vector::zeros(), Vector::new(1e9, 2e9, 3e9)] {
        let found = decompose(&mesh, Geometry::Solid, &vec![value; mesh.points().len()], &[]).unwrap();
        assert_eq!(found.iterations, [0, 0]);
        assert!(found.parts[2].of_nodes.iter().all(|own| *own == value));
    }
}

#[test]
fn a_plane_of_symmetry_is_no_boundary_to_the_scalar_potential() {
    let half = Bounds { min: Vector::zeros(), max: Vector::new(0.5, 1.0, 0.0) };
    let mesh = shapes::rectangle(&half, [12, 24]).unwrap();
    let field = Vec::from_iter(mesh.points().iter().map(|&point| exact(Geometry::PlaneStrain, point)[2]));
    let share = |symmetry: &[Side]| {
        decompose(&mesh, Geometry::PlaneStrain, &field, symmetry).map(|found| found.parts[0].share)
    };
    assert!(share(&[(0, true)]).unwrap() > 0.99 && share(&[]).unwrap() < 0.6);
    assert_eq!(share(&[(2, true)]), Err(Obstacle::NoFaces((2, true))));
}
