//! Tracing with the octree beside a linear search, and single rays beside `parry`: `cargo bench -p brunt-flight --features peers`.

use brunt_flight::{Form, Origin, Scene, Settings, Source, Surface, trace};
use brunt_mesh::{
    Vector,
    triangles::{Octree, Ray, Triangle},
};
use std::{f64::consts::TAU, hint::black_box, time::Instant};

const ROUNDS: usize = 7;

/// A ring of so many quadrilaterals around and across, each in two triangles.
fn torus(
    centre: Vector,
    [major, minor]: [f64; 2],
    [around, across]: [usize; 2],
) -> impl Iterator<Item = Triangle> {
    let point = move |i: usize, j: usize| {
        let (u, v) = (TAU * (i % around) as f64 / around as f64, TAU * (j % across) as f64 / across as f64);
        centre
            + Vector::new(u.cos(), u.sin(), 0.0) * (major + minor * v.cos())
            + Vector::z() * (minor * v.sin())
    };
    (0..around * across).flat_map(move |index| {
        let (i, j) = (index / across, index % across);
        [
            [point(i, j), point(i + 1, j), point(i + 1, j + 1)],
            [point(i, j), point(i + 1, j + 1), point(i, j + 1)],
        ]
    })
}

/// 18,000 triangles each: an even vessel, and a coarse one with small parts in it that are made of slivers.
fn scenes() -> [(&'static str, Vec<Triangle>); 2] {
    let part = |index: usize| {
        let angle = TAU * index as f64 / 8.0 + 0.3;
        torus(Vector::new(angle.cos(), angle.sin(), 0.05) * 3.0, [0.2, 0.02], [14, 75])
    };
    let detailed = torus(Vector::zeros(), [3.0, 1.0], [30, 20]).chain((0..8).flat_map(part));
    [("even", torus(Vector::zeros(), [3.0, 1.0], [150, 60]).collect()), ("detailed", detailed.collect())]
}

/// The median seconds of each, taken in turns.
fn in_turns(works: &[&dyn Fn()]) -> Vec<f64> {
    let mut times = vec![Vec::new(); works.len()];
    for (work, index) in (0..ROUNDS).flat_map(|_| works.iter().zip(0..)) {
        let start = Instant::now();
        work();
        times[index].push(start.elapsed().as_secs_f64());
    }
    times.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
    times.iter().map(|own| own[ROUNDS / 2]).collect()
}

fn flights(name: &str, triangles: &[Triangle]) {
    let scene = |histories: u64| {
        let surface = Surface {
            forms: triangles.iter().copied().map(Form::Triangle).collect(),
            mirror: 0.0,
            scatter: 0.9,
            restitution: 1.0,
        };
        let origin = Origin::Point { position: Vector::x() * 3.0, direction: Vector::z(), spread: 0.5 * TAU };
        let source = Source { origin, mass: 1.0, speed: 1.0, particles: 1.0, histories, listed: 0 };
        Scene::new(vec![surface], vec![source], None).expect("the default resolution")
    };
    let (many, few) = (scene(100_000), scene(500));
    let run = |scene: &Scene, is_linear| {
        let outcome = trace(scene, &Settings { seed: 1, most_impacts: 1000, is_linear }, |_| ());
        assert_eq!(outcome.escaped.hits.value, 0.0);
    };
    let times = in_turns(&[&|| run(&many, false), &|| run(&few, true)]);
    let (octree, linear) = (times[0] / 100_000.0, times[1] / 500.0);
    println!(
        "{name}: {:.2} us for a history, {:.0} times as fast as a linear search (target 100)",
        1e6 * octree,
        linear / octree
    );
}

fn rays(name: &str, triangles: &[Triangle]) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut ray = |_| {
        let (angle, mut shift) = (TAU * random.f64(), || Vector::from_fn(|_, _| random.f64() - 0.5));
        [Vector::new(angle.cos(), angle.sin(), 0.0) * 3.0 + shift(), shift().normalize()]
    };
    let (rays, tree) = (Vec::from_iter((0..300_000).map(&mut ray)), Octree::new(triangles.into()));
    let own = || {
        rays.iter()
            .filter_map(|&[origin, way]| tree.cast(&Ray::new(origin, way), f64::INFINITY))
            .map(|hit| hit.distance)
            .sum::<f64>()
    };
    let build = || drop(black_box(Octree::new(triangles.into())));
    let times = in_turns(&[&|| _ = black_box(own()), &build]);
    println!(
        "{name}: {:.0} ns for a ray, {:.1} ms to build",
        1e9 * times[0] / rays.len() as f64,
        1e3 * times[1]
    );
    #[cfg(feature = "peers")]
    {
        use parry3d_f64::{
            math,
            query::{self, RayCast},
            shape::TriMesh,
        };
        let convert = |own: &Vector| math::Vector::new(own.x, own.y, own.z);
        let make = || {
            let corners = (0..triangles.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner));
            TriMesh::new(triangles.as_flattened().iter().map(convert).collect(), corners.collect())
                .expect("triangles")
        };
        let mesh = make();
        let cast = |[origin, way]: &[Vector; 2]| {
            mesh.cast_local_ray(&query::Ray::new(convert(origin), convert(way)), f64::MAX, false)
        };
        let theirs = || rays.iter().filter_map(cast).sum::<f64>();
        assert!((theirs() / own() - 1.0).abs() < 1e-4);
        let times = in_turns(&[&|| _ = black_box(own()), &|| _ = black_box(theirs()), &build, &|| {
            drop(black_box(make()))
        }]);
        println!(
            "{name}: parry takes {:.2} times as long for a ray, and {:.2} times to build",
            times[1] / times[0],
            times[3] / times[2]
        );
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("the first pool");
    for (name, triangles) in scenes() {
        assert_eq!(triangles.len(), 18_000);
        flights(name, &triangles);
        rays(name, &triangles);
    }
}
