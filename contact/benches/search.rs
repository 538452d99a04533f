//! The cost per segment of a whole global search: an update after a small motion, then a query for each
//! segment. Run `cargo bench -p brunt-contact --features peers`, with `-- rings` for one series.

#[cfg(feature = "peers")]
#[path = "search/parry.rs"]
mod parry;
#[path = "search/surfaces.rs"]
mod surfaces;

use brunt_contact::{PositionCodes, Search};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Vector};
use fastrand::Rng;
use std::time::Instant;
use surfaces::Surface;

/// In units of the shortest segment.
const HALO: f64 = 0.4;
const ROUNDS: usize = 11;
/// A turn repeats the search of a small surface until it has made this many queries.
const QUERIES: usize = 100_000;
/// The target for the dearest surface of a series over the cheapest, with Lebesgue codes.
const FLAT: f64 = 1.3;

trait Index {
    fn update(&mut self, points: &[Vector], team: &mut Team);
    fn within(&self, bounds: &Bounds, near: u32, found: impl FnMut(u32));
}

impl Index for PositionCodes {
    fn update(&mut self, points: &[Vector], team: &mut Team) {
        self.update(points, team);
    }

    fn within(&self, bounds: &Bounds, near: u32, found: impl FnMut(u32)) {
        self.within(bounds, near, found);
    }
}

/// Takes a turn, and returns the nanoseconds per segment and a checksum of the pairs found.
type Variant<'a> = Box<dyn FnMut() -> (f64, u64) + 'a>;

fn variant<'a>(surface: &'a Surface, mut index: impl Index + 'a) -> Variant<'a> {
    let (mut random, mut points) = (Rng::with_seed(2), Vec::new());
    surface.shake(&mut random, &mut points);
    let mut team = Team::alone();
    index.update(&points, &mut team);
    let halo = Vector::repeat(HALO);
    let searches = QUERIES.div_ceil(surface.segments().len());
    Box::new(move || {
        let (mut seconds, mut checksum) = (0.0, 0_u64);
        for _ in 0..searches {
            surface.shake(&mut random, &mut points);
            let start = Instant::now();
            index.update(&points, &mut team);
            for (corners, weight) in surface.segments().zip(1..) {
                let (mut min, mut max) = (points[corners[0] as usize], points[corners[0] as usize]);
                for point in corners[1..].iter().map(|&corner| &points[corner as usize]) {
                    min = min.zip_map(point, |a, b| if a < b { a } else { b });
                    max = max.zip_map(point, |a, b| if a > b { a } else { b });
                }
                let bounds = Bounds { min: min - halo, max: max + halo };
                let add = |point| checksum = checksum.wrapping_add(weight * (u64::from(point) + 1));
                index.within(&bounds, corners[0], add);
            }
            seconds += start.elapsed().as_secs_f64();
        }
        (seconds * 1e9 / (searches * surface.segments().len()) as f64, checksum)
    })
}

fn variants(surface: &Surface) -> Vec<Variant<'_>> {
    vec![
        variant(surface, PositionCodes::new(Search::Lebesgue, surface.dimension, 1.0)),
        variant(surface, PositionCodes::new(Search::Linear, surface.dimension, 1.0)),
        #[cfg(feature = "peers")]
        match surface.dimension {
            2 => variant(surface, parry::plane::Tree::default()),
            _ => variant(surface, parry::solid::Tree::default()),
        },
    ]
}

/// The median over the rounds.
fn median(value: impl Fn(usize) -> f64) -> f64 {
    let mut values: [f64; ROUNDS] = std::array::from_fn(value);
    values.sort_by(f64::total_cmp);
    values[ROUNDS / 2]
}

fn series(name: &str, sizes: &[usize], surface: impl Fn(usize) -> Surface) {
    if std::env::args().skip(1).any(|word| !word.starts_with('-') && !name.contains(&word)) {
        return;
    }
    let surfaces: Vec<_> = sizes.iter().map(|&size| surface(size)).collect();
    let mut variants: Vec<_> = surfaces.iter().map(variants).collect();
    let take_turns = |variants: &mut Vec<Variant>| {
        let (times, checksums): (Vec<_>, Vec<_>) = variants.iter_mut().map(|turn| turn()).unzip();
        assert!(checksums.iter().all(|&sum| sum == checksums[0]), "the variants found different pairs");
        times
    };
    // By round, surface and variant.
    let times: [Vec<_>; ROUNDS] = std::array::from_fn(|_| variants.iter_mut().map(take_turns).collect());
    let names = &["Lebesgue", "linear", "parry"][..variants[0].len()];
    println!("\n{name}: ns per segment (ratio to Lebesgue)");
    for (size, surface) in surfaces.iter().enumerate() {
        print!("{:>9} segments", surface.segments().len());
        for (variant, name) in names.iter().enumerate() {
            let ratio = median(|round| times[round][size][variant] / times[round][size][0]);
            print!("   {name} {:>4.0} ({ratio:.2})", median(|round| times[round][size][variant]));
        }
        println!();
    }
    for (variant, name) in names.iter().enumerate() {
        let growth = |size: usize| median(|round| times[round][size][variant] / times[round][0][variant]);
        let (least, most) =
            (0..sizes.len()).map(growth).fold((1.0, 1.0), |(least, most), x| (x.min(least), x.max(most)));
        let verdict = if most / least <= FLAT { "met" } else { "MISSED" };
        let target = if variant == 0 { format!(", target {FLAT} {verdict}") } else { String::new() };
        println!("  {name}: dearest over cheapest {:.2}{target}", most / least);
    }
}

fn main() {
    let segments = [1_000, 10_000, 100_000, 1_000_000];
    series("squares", &segments, Surface::squares);
    series("rings", &[4, 12, 28, 44], Surface::rings);
    series("upright rods", &[8, 64, 512, 4096], |count| Surface::rods(count, true));
    series("turned rods", &[8, 64, 512, 4096], |count| Surface::rods(count, false));
    series("cubes", &segments, Surface::cubes);
}
