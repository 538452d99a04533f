//! The octree against brute force, and the signed distance against solids whose distance is known.

use super::{nearest::nearest_on, *};
use crate::{Bounds, shapes};
use fastrand::Rng;
use std::f64::consts::TAU;

fn point(random: &mut Rng) -> Vector {
    Vector::from_fn(|_, _| 2.0 * random.f64() - 1.0)
}

/// The outside of a box, with so many squares along each side.
fn cuboid(min: [f64; 3], max: [f64; 3], cells: usize) -> Vec<Triangle> {
    let mesh = shapes::cuboid(&Bounds { min: min.into(), max: max.into() }, [cells; 3]).unwrap();
    let halves = |face| {
        let corners = Vec::from_iter(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]));
        [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|corner| corners[corner]))
    };
    mesh.boundary().into_iter().flat_map(halves).collect()
}

/// As CAD writes a pin along z: slivers around it, and a fan at each end.
fn pin(foot: Vector, radius: f64, length: f64, sides: usize) -> Vec<Triangle> {
    let (up, angle) = (Vector::z() * length, |side: usize| TAU * (side % sides) as f64 / sides as f64);
    let rim = |side: usize| foot + Vector::new(angle(side).cos(), angle(side).sin(), 0.0) * radius;
    let sector = |(a, b): (Vector, Vector)| {
        [[a, b, b + up], [a, b + up, a + up], [foot, b, a], [foot + up, a + up, b + up]]
    };
    (0..sides).map(|side| (rim(side), rim(side + 1))).flat_map(sector).collect()
}

/// A hall of twelve triangles around pins of very different sizes.
fn workshop() -> Vec<Triangle> {
    let pins = [(0.3, 0.3, 100), (-0.5, 1e-2, 60), (-0.1, 1e-4, 60)];
    let pins = pins
        .into_iter()
        .flat_map(|(place, radius, sides)| pin(Vector::repeat(place), radius, 2.0 * radius, sides));
    cuboid([-1.0; 3], [1.0; 3], 1).into_iter().chain(pins).collect()
}

#[test]
fn hits_and_nearest_points_are_those_of_brute_force() {
    let random = &mut Rng::with_seed(1);
    let mut scattered = |_| {
        let (centre, size) = (point(random), random.f64().powi(4));
        [(); 3].map(|()| centre + point(random) * size)
    };
    let far = cuboid([1e3; 3], [1e3 + 1.0; 3], 8);
    for triangles in [(0..800).map(&mut scattered).collect(), workshop(), cuboid([-1.0; 3], [1.0; 3], 8), far]
    {
        let (tree, mut hits) = (Octree::new(triangles.clone()), 0);
        for turn in 0..3000 {
            // Rays aim at corners, at edges and anywhere, and some run along an axis.
            let [a, b, c] = triangles[random.usize(..triangles.len())];
            let goal = [a, (a + b) * 0.5, (a + b + c) / 3.0, a + point(random)][turn % 4];
            let way = if turn % 5 == 0 { Vector::ith(turn % 3, 1.0) } else { point(random) };
            let ray = Ray::new(goal - way * (3.0 * random.f64().powi(3)), way);
            let wanted = ray.search(&triangles);
            assert_eq!(tree.cast(&ray, f64::INFINITY), wanted);
            assert_eq!(tree.cast(&ray, 0.5), wanted.filter(|hit| hit.distance <= 0.5));
            hits += usize::from(wanted.is_some());

            let (origin, gap) = (ray.origin, |foot: Vector| (foot - ray.origin).norm());
            let least =
                triangles.iter().map(|own| gap(nearest_on(own, origin).0)).fold(f64::INFINITY, f64::min);
            assert!(gap(tree.nearest(origin, f64::INFINITY, |_| true).unwrap().foot) - least < 1e-12);
            assert!(tree.locate(a).1.widened(1e-12).meets(&Bounds::around([a])));
        }
        assert!(hits > 2000);
    }
}

#[test]
fn no_ray_leaks_through_a_corner_or_an_edge() {
    let (random, turn) = (&mut Rng::with_seed(2), nalgebra::Rotation3::new(Vector::new(0.3, 0.7, 0.2)));
    let triangles =
        Vec::from_iter(pin(-Vector::z(), 2.0, 2.0, 77).iter().map(|own| own.map(|corner| turn * corner)));
    let tree = Octree::new(triangles.clone());
    for _ in 0..50_000 {
        let ([a, b, _], origin) = (triangles[random.usize(..triangles.len())], point(random) * 0.5);
        let goal = a + (b - a) * if random.bool() { 0.0 } else { random.f64() };
        assert!(tree.cast(&Ray::new(origin, goal - origin), 1.001).is_some());
    }
}

/// A tree of the height that suits 900 even triangles would have all 240 of the smallest pin in one leaf.
#[test]
fn small_features_do_not_overfill_their_leaves() {
    let tree = Octree::new(
        cuboid([-1.0; 3], [1.0; 3], 1).into_iter().chain(cuboid([0.1; 3], [0.101; 3], 9)).collect(),
    );
    assert!(tree.loads().all(|load| load <= 8));
    let loads = Vec::from_iter(Octree::new(workshop()).loads().filter(|&load| load > 0));
    assert!(loads.iter().sum::<usize>() < 8 * loads.len() && loads.iter().all(|&load| load <= 100));
}

fn assert_is_the_cube(shell: &Shell, sign: f64, place: impl Fn(Vector) -> Vector, count: usize) {
    let random = &mut Rng::with_seed(3);
    for _ in 0..2000 {
        let own = place(point(random) * 1.8);
        let beyond = Vector::from_fn(|axis, _| if axis < count { own[axis].abs() - 1.0 } else { -9.0 });
        let wanted = sign * (beyond.sup(&Vector::zeros()).norm() + beyond.max().min(0.0));
        let (gap, normal) = shell.distance(own);
        assert!((gap - wanted).abs() < 1e-12, "{gap} for {wanted} at {own:?}");
        assert!(shell.distance(own - normal * gap).0.abs() < 1e-12);
        assert!(!shell.is_clear(own, wanted.max(0.0) + 1e-9));
    }
}

#[test]
fn a_cube_has_its_distance_however_its_triangles_are_written() {
    let (random, whole) = (&mut Rng::with_seed(4), cuboid([-1.0; 3], [1.0; 3], 3));
    let turned = |share: f64, random: &mut Rng| {
        Vec::from_iter(
            whole.iter().map(|&[a, b, c]| if random.f64() < share { [a, c, b] } else { [a, b, c] }),
        )
    };
    let is_top = |own: &Triangle| own.iter().all(|corner| corner.z == 1.0);
    let seamed = whole
        .iter()
        .copied()
        .filter(|own| !is_top(own))
        .chain(cuboid([-1.0; 3], [1.0; 3], 2).into_iter().filter(is_top));
    let doubled = [&whole[..], &whole[..5], &[[Vector::x(); 3]]].concat();
    for triangles in
        [turned(0.0, random), turned(0.3, random), turned(1.0, random), seamed.collect(), doubled]
    {
        let shell = Shell::new(&triangles).unwrap();
        assert!(shell.is_closed());
        assert_is_the_cube(&shell, 1.0, |own| own, 3);
        assert_is_the_cube(&shell.flattened(&[]).unwrap(), 1.0, |own| own.xy().push(0.0), 2);
        assert_is_the_cube(&shell.turned(), -1.0, |own| own, 3);
    }
    let quarter = Shell::new(&cuboid([0.0, -1.0, 0.0], [1.0; 3], 2)).unwrap();
    let on_mirror = |own: Vector| Vector::new(0.0, own.y, own.z.abs());
    assert_is_the_cube(&quarter.mirrored(&[(0, 0.0), (2, 0.0)]).unwrap(), 1.0, on_mirror, 3);
    assert_is_the_cube(
        &quarter.flattened(&[(0, 0.0)]).unwrap(),
        1.0,
        |own| Vector::new(own.x.abs(), own.y, 0.0),
        2,
    );
}

#[test]
fn an_open_surface_is_solid_behind_as_far_as_its_rim() {
    let mut square = cuboid([-1.0; 3], [1.0, 1.0, 0.0], 2);
    square.retain(|own| own.iter().all(|corner| corner.z == 0.0));
    let shell = Shell::new(&square).unwrap();
    for (place, gap, normal) in [
        ([0.2, 0.1, -0.3], -0.3, [0.0, 0.0, 1.0]),
        ([0.9, 0.1, -0.3], -0.1, [1.0, 0.0, 0.0]),
        ([1.4, 0.1, -0.3], 0.4, [1.0, 0.0, 0.0]),
        ([1.4, 0.1, 0.3], 0.5, [0.8, 0.0, 0.6]),
    ] {
        let found = shell.distance(place.into());
        assert!((found.0 - gap).abs() + (found.1 - Vector::from(normal)).norm() < 1e-12, "{place:?}");
    }
    let sheet = shell.with_thickness(0.25);
    assert_eq!(sheet.distance(Vector::new(0.25, 0.125, -0.75)), (0.5, -Vector::z()));
    assert_eq!(sheet.distance(Vector::new(1.75, 0.0, -1.25)).0, 1.25);
}

#[test]
fn a_point_that_crosses_a_thin_plate_is_measured_from_where_it_went_in() {
    let plate = Shell::new(&cuboid([-1.0, -1.0, -0.01], [1.0, 1.0, 0.0], 1)).unwrap();
    for (start, end) in [(0.1, -0.002), (0.1, -0.008), (0.1, -0.3), (0.0, -0.3), (-1e-15, -0.3)] {
        let (gap, normal) = plate.distance_after(Vector::z() * end, Vector::new(0.1, 0.0, end - start));
        assert!((gap - end).abs() < 1e-12 && normal == Vector::z());
    }
    assert!(plate.distance_after(Vector::z() * -0.3, Vector::z() * -0.29).0 > 0.0);
}

#[test]
fn triangles_that_bound_no_solid_are_refused() {
    let flaw = |other: Vec<Triangle>| Shell::new(&[cuboid([0.0; 3], [1.0; 3], 1), other].concat()).err();
    assert!(matches!(flaw(cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0], 1)), Some(Flaw::Branches(_))));
    assert!(matches!(flaw(cuboid([0.5; 3], [2.0; 3], 1)), Some(Flaw::Crosses(_))));
    assert!(matches!(flaw(cuboid([0.2, 0.2, 1.0], [0.8, 0.8, 2.0], 1)), Some(Flaw::Crosses(_))));
    assert_eq!(flaw(cuboid([1.1; 3], [2.0; 3], 1)), None);
    let band = |place: usize| {
        [0, 1, 2].map(|ahead| ((place + ahead) % 5) as f64).map(|t| Vector::new(t, t * t, t * t * t))
    };
    assert!(matches!(Shell::new(&Vec::from_iter((0..5).map(band))), Err(Flaw::Twisted(_))));
    assert_eq!(Shell::new(&[[Vector::x(); 3]]).err(), Some(Flaw::Empty));
}

#[test]
fn corners_that_miss_each_other_by_a_hair_are_welded() {
    let random = &mut Rng::with_seed(6);
    let mut sloppy = |[a, b, c]: Triangle| {
        if random.bool() { [a, c, b] } else { [a, b, c] }.map(|own| own + point(random) * 1e-5)
    };
    let shell =
        Shell::new(&Vec::from_iter(cuboid([-1.0; 3], [1.0; 3], 4).into_iter().map(&mut sloppy))).unwrap();
    assert!(shell.is_closed() && (shell.distance(Vector::new(0.1, 0.2, 0.5)).0 + 0.5).abs() < 1e-4);
}
