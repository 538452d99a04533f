//! The forest against plain geometry, on every shape and on trees that meet in every orientation.

use super::*;
use crate::{Bounds, CellKind, Geometry, Vector, shapes};
use proptest::{prelude::*, test_runner::RngSeed};
use std::collections::{BTreeMap, BTreeSet};

const UNIT: Bounds = Bounds { min: Vector::new(0.0, 0.0, 0.0), max: Vector::new(1.0, 1.0, 1.0) };

fn all_shapes() -> Vec<&'static Shape> {
    let long_edge = |corner: usize| {
        let mut corners = [Vector::zeros(), Vector::x(), Vector::y(), Vector::z()];
        corners[corner] *= 2.0;
        Shape::of(CellKind::Tetrahedron, &corners)
    };
    let others = [CellKind::Triangle, CellKind::Quadrilateral, CellKind::Prism, CellKind::Hexahedron];
    others
        .map(|kind| Shape::of(kind, &[]))
        .into_iter()
        .chain((1..4).map(long_edge))
        .chain([Shape::line()])
        .collect()
}

/// Each kind by itself, and mixes with flat faces. The last has pyramids. Each cell's corners are turned at random.
fn bases(random: &mut fastrand::Rng) -> Vec<Arc<Mesh>> {
    let square = shapes::rectangle(&UNIT, [2, 2]).unwrap();
    let mut mixed = Mesh::with_points(square.points().into());
    [[0, 1, 4], [0, 4, 3]].iter().for_each(|half| _ = mixed.add_cell(CellKind::Triangle, half, 1));
    (1..4).for_each(|cell| _ = mixed.add_cell(CellKind::Quadrilateral, square.corners(cell), 2));
    let (triangles, cube) = (square.to_simplices().unwrap(), shapes::cuboid(&UNIT, [2, 2, 1]).unwrap());
    let solid = |plane: &Mesh| shapes::extrude(plane, [0.0, 1.0], 2).unwrap().0;
    let swept = shapes::revolve(&mixed, 1.0, 2).unwrap().0;
    assert_eq!(swept.census().len(), 4);
    let meshes =
        [solid(&mixed), cube.to_simplices().unwrap(), solid(&square), square, triangles, mixed, swept];
    meshes.iter().map(|mesh| Arc::new(turned(mesh, random))).collect()
}

fn turned(mesh: &Mesh, random: &mut fastrand::Rng) -> Mesh {
    let mut new = Mesh::with_points(mesh.points().into());
    for cell in 0..mesh.cells() {
        let turns: [&[usize]; 2] = match mesh.kind(cell) {
            CellKind::Triangle => [&[1, 2, 0]; 2],
            CellKind::Quadrilateral => [&[1, 2, 3, 0]; 2],
            CellKind::Tetrahedron => [&[1, 2, 0, 3], &[1, 0, 3, 2]],
            CellKind::Pyramid => [&[1, 2, 3, 0, 4]; 2],
            CellKind::Prism => [&[1, 2, 0, 4, 5, 3], &[3, 5, 4, 0, 2, 1]],
            CellKind::Hexahedron => [&[1, 2, 3, 0, 5, 6, 7, 4], &[0, 3, 7, 4, 1, 2, 6, 5]],
            other => unreachable!("a forest has no {other:?}"),
        };
        let turn =
            |corners: Vec<u32>, _| turns[random.usize(..2)].iter().map(|&corner| corners[corner]).collect();
        new.add_cell(mesh.kind(cell), &(0..7).fold(mesh.corners(cell).to_vec(), turn), cell as u64);
    }
    new
}

fn uniform(base: &Arc<Mesh>, level: u8) -> Hierarchy {
    Hierarchy::new(Arc::clone(base), Forest::new(Root::all(base, |_| false), level))
}

fn random_marks(count: usize, random: &mut fastrand::Rng) -> Vec<Mark> {
    (0..count)
        .map(|_| {
            if random.usize(..count) < 3 {
                Mark::Split
            } else if random.u8(..10) == 0 {
                Mark::Keep
            } else {
                Mark::Merge
            }
        })
        .collect()
}

/// After some passes of splitting and merging at random, with some leaves that refuse to be split.
fn grown(base: &Arc<Mesh>, random: &mut fastrand::Rng) -> Hierarchy {
    (0..5).fold(uniform(base, 0), |hierarchy, _| {
        let (mut marks, refusing) = (random_marks(hierarchy.mesh().cells(), random), random.usize(..30));
        hierarchy.balance(&mut marks, |leaf| leaf % 30 != refusing);
        assert!(marks.iter().skip(refusing).step_by(30).all(|&mark| mark != Mark::Split));
        hierarchy.with(hierarchy.forest().adapt(&marks))
    })
}

fn area(mesh: &Mesh, nodes: impl Iterator<Item = u32>) -> Vector {
    Geometry::Solid.face_shares(&Vec::from_iter(nodes.map(|node| mesh.points()[node as usize]))).iter().sum()
}

/// Whether a cell with flat faces holds a point.
fn holds(mesh: &Mesh, cell: usize, point: Vector) -> bool {
    let mut faces = (0..mesh.kind(cell).faces().len() as u8).map(|side| Face { cell: cell as u32, side });
    faces.all(|face| mesh.face_area(face).dot(&(point - mesh.face_centre(face))) < 1e-12)
}

#[test]
fn the_indices_are_those_of_the_paper() {
    let at = |kind, index| {
        let shape = Shape::of(kind, &[]);
        (0..shape.corners())
            .map(|corner| shape.corner(shape.at_index(3, index), corner).map(|x| x >> 12))
            .collect::<Vec<_>>()
    };
    // Morton's index interleaves the bits of z, y and x.
    assert_eq!(at(CellKind::Hexahedron, 0b101_011_110)[0], [0b110, 0b011, 0b101]);
    assert_eq!(at(CellKind::Quadrilateral, 0b10_11_01)[0], [0b011, 0b110, 0]);
    // The triangle's children: two of its own type at the corners, with the turned one after the second, then the third.
    let children = [0, 1, 2, 3].map(|place| at(CellKind::Triangle, place));
    assert_eq!(children.each_ref().map(|child| child[0]), [[0, 0, 0], [1, 0, 0], [1, 0, 0], [1, 1, 0]]);
    assert!(children[1].contains(&[2, 0, 0]) && children[2].contains(&[1, 1, 0]));
    // Each digit of a prism is that of its triangle plus four times that of its line.
    let (prism, triangle) = (at(CellKind::Prism, 0b110_001_111), at(CellKind::Triangle, 0b10_01_11));
    assert_eq!(prism[..3], *Vec::from_iter(triangle.iter().map(|&[x, y, _]| [x, y, 0b101])));
}

#[test]
fn a_chain_of_lines_is_a_forest_too() {
    let root = |first: u32, second| Root {
        shape: Shape::line(),
        corners: [first, second, 9, 9, 9, 9, 9, 9],
        is_fixed: false,
    };
    // The second runs backwards.
    let forest = Forest::new(vec![root(0, 1), root(2, 1)], 1).adapt(&[
        Mark::Keep,
        Mark::Split,
        Mark::Keep,
        Mark::Keep,
    ]);
    assert_eq!(
        [0, 1, 2, 3, 4].map(|leaf| forest.touching(leaf)),
        [vec![1], vec![0, 2], vec![1, 4], vec![4], vec![2, 3]]
    );
}

#[test]
fn tetrahedra_of_a_cut_cube_keep_their_shape() {
    let base = Arc::new(turned(
        &shapes::cuboid(&UNIT, [1; 3]).unwrap().to_simplices().unwrap(),
        &mut fastrand::Rng::with_seed(1),
    ));
    let mesh = Arc::clone(uniform(&base, 3).mesh());
    for corners in (0..mesh.cells()).map(|cell| mesh.corner_points(cell)) {
        let squares = (0..4).flat_map(|a| (0..a).map(move |b| (corners[a] - corners[b]).norm_squared()));
        assert_eq!(squares.sum::<f64>(), (1.0 + 1.0 + 1.0 + 2.0 + 2.0 + 3.0) / 64.0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn indices_round_trip_and_children_follow_their_parent(level in 0..MAX_LEVEL, bits: u64) {
        for shape in all_shapes() {
            let (children, count) = (shape.children() as u64, (shape.children() as u64).pow(level.into()));
            let (index, branch) = (bits % count, shape.at_index(level, bits % count));
            prop_assert_eq!(shape.index(branch), index);
            prop_assert_eq!(shape.successor(branch), (index + 1 < count).then(|| shape.at_index(level, index + 1)));
            let mut family = Vec::from_iter((0..shape.children()).map(|place| shape.child(branch, place)));
            for (place, &child) in family.iter().enumerate() {
                prop_assert_eq!((shape.parent(child), shape.index(child)), ((branch, place), index * children + place as u64));
            }
            prop_assert!(shape.is_family(&family));
            family.rotate_left(1);
            prop_assert!(!shape.is_family(&family));
        }
    }

    #[test]
    fn children_tile_their_parent_and_meet_face_to_face(seed: u64) {
        let random = &mut fastrand::Rng::with_seed(seed);
        for base in &bases(random)[..6] {
            let (fine, per_face) = (uniform(base, 2), 4_usize.pow(base.dimension() as u32 - 1));
            let mesh = fine.mesh();
            prop_assert!(mesh.hanging().is_empty());
            prop_assert_eq!(mesh.boundary().len(), base.boundary().len() * per_face);
            prop_assert_eq!(mesh.boundary(), fine.faces_of(&base.boundary()));
            for leaf in 0..mesh.cells() {
                prop_assert!((mesh.volume(leaf) * (4 * per_face) as f64 / base.volume(fine.tree(leaf)) - 1.0).abs() < 1e-12);
            }
            let point = Vector::new(random.f64(), random.f64(), random.f64() * (base.dimension() - 2) as f64);
            let holding = Vec::from_iter((0..mesh.cells()).filter(|&leaf| holds(mesh, leaf, point)));
            prop_assert!(holding.len() == 1 && holds(base, fine.tree(holding[0]), point));
        }
    }

    #[test]
    fn refining_is_local_and_coarsening_undoes_it(seed: u64) {
        let random = &mut fastrand::Rng::with_seed(seed);
        for base in bases(random) {
            let before = grown(&base, random);
            let marks = Vec::from_iter(random_marks(before.mesh().cells(), random).iter().map(|&mark| mark.max(Mark::Keep)));
            let after = before.with(before.forest().adapt(&marks));
            let (mut next, mut undo) = (0, Vec::new());
            for (leaf, heirs) in before.forest().lineage(after.forest()).into_iter().enumerate() {
                let is_split = marks[leaf] == Mark::Split && base.kind(before.tree(leaf)) != CellKind::Pyramid;
                prop_assert_eq!(heirs.clone(), next..next + if is_split { before.shape(leaf).children() as u32 } else { 1 });
                let volume: f64 = heirs.clone().map(|heir| after.mesh().volume(heir as usize)).sum();
                prop_assert!((volume / before.mesh().volume(leaf) - 1.0).abs() < 1e-12);
                undo.extend(heirs.clone().map(|_| if is_split { Mark::Merge } else { Mark::Keep }));
                next = heirs.end;
            }
            for (node, origin) in after.origins(&before).into_iter().enumerate() {
                let at = |point: &Vector| (point - after.mesh().points()[node]).norm() < 1e-12;
                prop_assert_eq!(origin, before.mesh().points().iter().position(at).map(|old| old as u32));
            }
            prop_assert_eq!(after.with(after.forest().adapt(&undo)).mesh().clone(), before.mesh().clone());
            let levels = || after.forest().leaves().iter().map(|leaf| leaf.level);
            let restored = before.forest().with_levels(levels()).unwrap();
            prop_assert_eq!(restored.leaves(), after.forest().leaves());
            prop_assert!(before.forest().with_levels(levels().skip(1)).is_none());
        }
    }

    #[test]
    fn neighbours_are_mutual_and_are_those_that_touch(seed: u64) {
        let random = &mut fastrand::Rng::with_seed(seed);
        for (index, base) in bases(random).iter().enumerate() {
            let hierarchy = grown(base, random);
            let (forest, mesh) = (hierarchy.forest(), hierarchy.mesh());
            let touching = Vec::from_iter((0..mesh.cells()).map(|leaf| forest.touching(leaf)));
            for (leaf, &branch) in forest.leaves().iter().enumerate() {
                for &other in &touching[leaf] {
                    prop_assert!(touching[other].contains(&leaf) && branch.level.abs_diff(hierarchy.level(other)) <= 1);
                }
                for side in (0..mesh.kind(leaf).faces().len() as u8).filter(|_| index < 6) {
                    let found = forest.neighbour(hierarchy.tree(leaf), branch, side);
                    let back = found.map(|(tree, branch, side)| forest.neighbour(tree, branch, side).unwrap());
                    prop_assert_eq!(back, found.map(|_| (hierarchy.tree(leaf), branch, side)));
                    let face = Face { cell: leaf as u32, side };
                    // Not the centre, where finer cells meet.
let towards = |place: usize| mesh.points()[mesh.face_nodes(face).nth(place).unwrap() as usize];
                    let beyond = mesh.face_centre(face).lerp(&towards(0), 0.19).lerp(&towards(1), 0.07) + mesh.face_area(face).normalize() * 1e-5;
                    prop_assert_eq!(found.is_some(), touching[leaf].iter().any(|&other| holds(mesh, other, beyond)));
                    prop_assert_eq!(found.is_some(), (0..base.cells()).any(|cell| holds(base, cell, beyond)));
                }
            }
            let parts = [0, 1, 2].map(|part| forest.partition(part, 3));
            prop_assert!(parts.iter().cloned().flatten().eq(0..mesh.cells()) && parts[0].len().abs_diff(parts[2].len()) <= 1);
            let is_ghost = |&leaf: &usize| !parts[1].contains(&leaf) && touching[leaf].iter().any(|other| parts[1].contains(other));
            prop_assert_eq!(forest.ghosts(parts[1].clone()), Vec::from_iter((0..mesh.cells()).filter(is_ghost)));
        }
    }

    #[test]
    fn just_the_nodes_on_coarser_cells_hang_and_the_surface_closes_without_them(seed: u64) {
        let random = &mut fastrand::Rng::with_seed(seed);
        for (index, base) in bases(random).iter().enumerate() {
            let hierarchy = grown(base, random);
            let mesh = hierarchy.mesh();
            for (node, &point) in (0..).zip(mesh.points()).filter(|_| index < 6).step_by(3) {
                let lies_on = |cell: usize| (mesh.centre(cell) - point).amax() < 0.8 && !mesh.corners(cell).contains(&node) && holds(mesh, cell, point);
                prop_assert_eq!(mesh.hanging_at(node).is_some(), (0..mesh.cells()).any(lies_on));
            }
            for hanging in mesh.hanging() {
                prop_assert!(hanging.parents.iter().all(|&parent| mesh.hanging_at(parent).is_none()));
                prop_assert!((hanging.mean(|parent| mesh.points()[parent as usize]) - mesh.points()[hanging.node as usize]).norm() < 1e-14);
            }
            let (mut edges, mut total) = (BTreeMap::new(), 0.0);
            for face in hierarchy.faces_of(&base.boundary()) {
                mesh.conforming(face, |piece| {
                    assert!(piece.iter().all(|&node| mesh.hanging_at(node).is_none()));
                    total += area(mesh, piece.iter().copied()).norm();
                    for (place, &from) in piece.iter().enumerate() {
                        let to = piece[(place + 1) % piece.len()];
                        *edges.entry([from.min(to), from.max(to)]).or_insert(0) += if from < to { 1 } else { -1 };
                    }
                });
            }
            let wanted: f64 = base.boundary().into_iter().map(|face| base.face_area(face).norm()).sum();
            prop_assert!(edges.values().all(|&sum| sum == 0) && (total / wanted - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn nodes_come_and_go_by_grohs_rules(seed: u64, completes: bool) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let technique = if completes { Technique::Elements } else { Technique::Edges };
        let active = |basis: &Basis| BTreeSet::from_iter((0..basis.hierarchy().mesh().points().len() as u32).filter(|&node| basis.is_active(node)));
        for base in bases(random) {
            let mut basis = Basis::full(uniform(&base, 0));
            for pass in 0..4 {
                let (old, salt) = (active(&basis), random.u32(..1000));
                let judge = |[a, b]: [u32; 2], _| match (a * 31 + b * 17 + salt) % (7 + 20 * pass) {
                    0 => Mark::Split,
                    1..=3 => Mark::Merge,
                    _ => Mark::Keep,
                };
                let Some(next) = basis.adapt(technique, judge) else { continue };
                let (hierarchy, origins) = (next.hierarchy(), next.hierarchy().origins(basis.hierarchy()));
                let is_old = |node: u32| origins[node as usize].is_some_and(|origin| old.contains(&origin));
                for node in active(&next) {
                    let parents = hierarchy.parents(node);
                    prop_assert!(hierarchy.mesh().hanging_at(node).is_none() && parents.iter().all(|&parent| next.is_active(parent)));
                    if let (&[a, b], false) = (parents, is_old(node)) {
                        let [a, b] = [a, b].map(|end| origins[end as usize].unwrap());
                        prop_assert!(old.contains(&a) && old.contains(&b) && (completes || judge([a.min(b), a.max(b)], 0) == Mark::Split));
                    }
                }
                let kept = BTreeSet::from_iter(active(&next).into_iter().filter_map(|node| origins[node as usize]));
                for parents in old.difference(&kept).map(|&node| basis.hierarchy().parents(node)) {
                    prop_assert!(parents.len() > 2 || judge([parents[0].min(parents[1]), parents[0].max(parents[1])], 0) == Mark::Merge);
                }
                basis = next;
            }
            while let Some(next) = basis.adapt(technique, |_, _| Mark::Merge) {
                basis = next;
            }
            prop_assert_eq!(&**basis.hierarchy().mesh(), &*base);
        }
    }
}

#[test]
fn the_second_technique_completes_the_cells_of_an_edge() {
    let base = Arc::new(shapes::rectangle(&UNIT, [1, 1]).unwrap().to_simplices().unwrap());
    let counts = [Technique::Edges, Technique::Elements].map(|technique| {
        let judge = |edge, _| if edge == [0, 1] { Mark::Split } else { Mark::Keep };
        let basis = Basis::full(uniform(&base, 0)).adapt(technique, judge).unwrap();
        let mesh = basis.hierarchy().mesh();
        [mesh.cells(), (0..mesh.points().len() as u32).filter(|&node| basis.is_active(node)).count()]
    });
    // The diagonal's middle splits the other triangle as well.
    assert_eq!(counts, [[5, 5], [8, 7]]);
}

#[test]
fn a_group_of_faces_does_not_take_the_edge_that_cuts_its_corner() {
    let mut base = Mesh::with_points(vec![Vector::zeros(), Vector::x(), Vector::y()]);
    base.add_cell(CellKind::Triangle, &[0, 1, 2], 1);
    let (fine, legs) = (uniform(&Arc::new(base), 1), [0, 2].map(|side| Face { cell: 0, side }));
    let nodes = fine.nodes_of(&[0, 1, 2], &legs);
    assert!(
        nodes.len() == 5
            && nodes.iter().all(|&node| fine.mesh().points()[node as usize].xy().product() == 0.0)
    );
    assert_eq!(fine.nodes_of(&[0, 1, 2], &[]).len(), 6);
}

/// A gap between two simplices would count as boundary.
#[test]
fn any_mesh_with_hanging_nodes_is_cut_into_simplices_that_meet_face_to_face() {
    let mut random = fastrand::Rng::with_seed(5);
    for base in bases(&mut random).iter().take(6) {
        let outside =
            |mesh: &Mesh| mesh.boundary().iter().map(|&face| mesh.face_area(face).norm()).sum::<f64>();
        let hierarchy = grown(base, &mut random);
        let cut = hierarchy.mesh().to_conforming();
        assert!(!hierarchy.mesh().hanging().is_empty() && cut.dropped == 0);
        assert!((cut.mesh.total_volume() / base.total_volume() - 1.0).abs() < 1e-9);
        assert!((outside(&cut.mesh) / outside(base) - 1.0).abs() < 1e-9);
    }
}
