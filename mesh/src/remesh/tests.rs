//! After any large, smooth deformation the new mesh is sound and conforms, and has the volume and the labelled faces of the old.

use super::*;
use crate::{Bounds, CellKind, shapes};
use proptest::{prelude::*, test_runner::RngSeed};
use std::collections::HashMap;

/// A unit square or cube of about so many cells along an edge.
fn specimen(kind: CellKind, cells: usize) -> Mesh {
    let bounds = |depth: f64| Bounds { min: Vector::zeros(), max: Vector::new(1.0, 1.0, depth) };
    match kind {
        CellKind::Quadrilateral => shapes::rectangle(&bounds(0.0), [cells; 2]).unwrap(),
        CellKind::Triangle => specimen(CellKind::Quadrilateral, cells).to_simplices().unwrap(),
        _ => shapes::cuboid(&bounds(1.0), [cells; 3]).unwrap().to_simplices().unwrap(),
    }
}

/// Squeezes, shears and bends it, but leaves the face x = 0 in its plane.
fn deformed(mesh: &Mesh, [squeeze, shear, bend, wave]: [f64; 4]) -> Region {
    let at = |node: u32| {
        let point = mesh.points()[node as usize];
        let y = point.y / squeeze + shear * point.x + bend * (wave * point.x).sin() / wave;
        Vector::new(point.x * squeeze, y, point.z * (1.0 + bend * point.x))
    };
    Region::new(mesh, (0..mesh.cells() as u32).collect(), at)
}

fn renewal(region: &Region, size: f64, is_due: &[bool]) -> Renewal {
    // A sharp corner of a plane outline would be taken for a fin.
    let is_corner = |node: u32| {
        let normals = Vec::from_iter(region.outer_faces_at(node).map(|face| region.mesh.face_area(face)));
        matches!(normals[..], [before, after] if before.angle(&after) > 1.5)
    };
    let (sizes, is_pinned) =
        (vec![size; region.nodes.len()], Vec::from_iter((0..region.nodes.len() as u32).map(is_corner)));
    let label = |face: Face| u32::from(region.mesh.face_centre(face).x == 0.0);
    let brief =
        Brief { sizes: &sizes, is_due, is_pinned: &is_pinned, label: &label, way_out: &|_| Vector::zeros() };
    match region.mesh.kind(0) {
        CellKind::Tetrahedron => solid(region, &brief),
        kind => plane(region, &brief, &|_| size, kind),
    }
}

/// The new cells, and then those that stay.
fn whole(region: &Region, renewal: &Renewal) -> Mesh {
    let mut mesh = renewal.mesh.clone();
    for cell in (0..region.cells.len()).filter(|&cell| renewal.is_kept[cell]) {
        assert!(
            region
                .mesh
                .corners(cell)
                .iter()
                .all(|&node| mesh.points()[node as usize] == region.mesh.points()[node as usize])
        );
        mesh.add_cell(region.mesh.kind(cell), region.mesh.corners(cell), 1);
    }
    mesh
}

/// The area of the outer faces that pass a test.
fn skin(mesh: &Mesh, test: impl Fn(Face) -> bool) -> f64 {
    mesh.boundary().into_iter().filter(|&face| test(face)).map(|face| mesh.face_area(face).norm()).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 48, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_new_mesh_is_sound_and_keeps_the_volume_and_the_plane_of_symmetry(
        kind in prop::sample::select(&[CellKind::Quadrilateral, CellKind::Triangle, CellKind::Tetrahedron][..]),
        strain in (0.5..2.0, -1.5..1.5, -0.5..0.5, 1.0..5.0), fineness in 0.6..1.3, reach in 0.2..1.5,
    ) {
        let cells = if kind.dimension() == 2 { 12 } else { 4 };
        let given = specimen(kind, cells);
        let region = deformed(&given, strain.into());
        let is_due = Vec::from_iter((0..given.cells()).map(|cell| given.centre(cell).x < reach));
        let renewal = renewal(&region, fineness / cells as f64, &is_due);
        let mesh = whole(&region, &renewal);
        prop_assert!(renewal.faults.is_empty(), "{:?}", renewal.faults);
        // Tetrahedra that the deformation has left in good shape stay.
        prop_assert!(renewal.mesh.cells() > 0 || kind == CellKind::Tetrahedron);
        prop_assert!((0..mesh.cells()).all(|cell| mesh.volume(cell) > 0.0 && !mesh.is_folded(cell)));

        // It conforms if no face has three cells, and the only faces with one are those that the renewal knows as outer ones.
        let mut sides = HashMap::<_, u8>::new();
        for (cell, side) in (0..mesh.cells() as u32).flat_map(|cell| (0..kind.faces().len() as u8).map(move |side| (cell, side))) {
            *sides.entry(crate::mesh::surface::face_key(mesh.face_nodes(Face { cell, side }))).or_default() += 1;
        }
        prop_assert!(sides.values().all(|&count| count <= 2));
        let kept = region.outer_faces().filter(|face| renewal.is_kept[face.cell as usize]).count();
        prop_assert_eq!(mesh.boundary().len(), kept + renewal.faces.len());

        prop_assert!((mesh.total_volume() / region.mesh.total_volume() - 1.0).abs() < 1e-3);
        let is_in_plane = |mesh: &Mesh, face: Face| mesh.face_nodes(face).all(|node| mesh.points()[node as usize].x == 0.0);
        for &(face, origin) in &renewal.faces {
            prop_assert_eq!(is_in_plane(&mesh, face), is_in_plane(&region.mesh, origin.unwrap()));
        }
        let [before, after] = [&region.mesh, &mesh].map(|mesh| [skin(mesh, |_| true), skin(mesh, |face| is_in_plane(mesh, face))]);
        // Nodes on the rim of the plane may move within it, like any others of the skin.
        prop_assert!((0..2).all(|own| (after[own] / before[own] - 1.0).abs() < 0.02), "{before:?} {after:?}");
    }
}

#[test]
fn cells_far_from_those_that_are_due_stay_and_the_others_get_better() {
    for (kind, cells) in [(CellKind::Quadrilateral, 20), (CellKind::Triangle, 20), (CellKind::Tetrahedron, 8)]
    {
        let given = specimen(kind, cells);
        // The first quarter is sheared by 2.
        let at = |node: u32| {
            given.points()[node as usize] + Vector::y() * 2.0 * given.points()[node as usize].x.min(0.25)
        };
        let region = Region::new(&given, (0..given.cells() as u32).collect(), at);
        let is_due = Vec::from_iter((0..given.cells()).map(|cell| given.centre(cell).x < 0.25));
        let renewal = renewal(&region, 1.2 / cells as f64, &is_due);
        assert!(
            (0..given.cells()).all(|cell| renewal.is_kept[cell] || given.centre(cell).x < 0.7),
            "{kind:?}"
        );
        let mean_shape = |mesh: &Mesh| {
            let cells = (0..mesh.cells()).filter(|&cell| mesh.centre(cell).x < 0.25);
            let shapes = Vec::from_iter(cells.map(|cell| kind.proportions(&mesh.corner_points(cell))));
            shapes.iter().map(|own| own.height / own.length).sum::<f64>() / shapes.len() as f64
        };
        assert!(mean_shape(&whole(&region, &renewal)) > 1.5 * mean_shape(&region.mesh), "{kind:?}");
    }
}

#[test]
fn a_neck_is_found_where_it_is_thin_and_the_region_parts_without_its_cells() {
    let given = specimen(CellKind::Quadrilateral, 10);
    let at = |node: u32| {
        let point = given.points()[node as usize];
        Vector::new(point.x, (point.y - 0.5) * (0.05 + (point.x - 0.5).abs()), 0.0)
    };
    let region = Region::new(&given, (0..100).collect(), at);
    let found = Vec::from_iter((0..region.nodes.len() as u32).filter_map(|node| region.ligament(node, 0.1)));
    assert!(found.len() == 2 && found.iter().all(|own| (own.thickness - 0.05).abs() < 1e-12));
    assert!(!region.is_lip(&found[0], 0.3, |_| false) && region.is_lip(&found[0], 1.0, |_| false));

    let given = specimen(CellKind::Triangle, 3);
    let at = |node: u32| given.points()[node as usize].component_mul(&Vector::new(1.0, 0.01, 0.0));
    let region = Region::new(&given, (0..18).collect(), at);
    let middle = (0..16).find(|&node| region.nodes[node as usize] == 1).unwrap();
    let torn = region.ligament(middle, 0.1).unwrap().cells;
    let rest = Region::new(&given, (0..18).filter(|cell| !torn.contains(cell)).collect(), at);
    assert_eq!(rest.pieces(&vec![true; rest.cells.len()]).len(), 2);
}
