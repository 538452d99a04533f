//! Synthetic surfaces of many bodies, and their motion. The shortest segment of each is 1 long.

use brunt_mesh::Vector;
use fastrand::Rng;
use std::f64::consts::TAU;

/// The farthest that a body strays from its home along an axis.
const STRAY: f64 = 0.2;

#[derive(Default)]
pub struct Surface {
    pub dimension: usize,
    homes: Vec<Vector>,
    body_sizes: Vec<usize>,
    /// The corners of each segment in turn: two in 2D, four in 3D.
    corners: Vec<u32>,
}

impl Surface {
    /// A lattice of unit squares, each turned at random.
    pub fn squares(segments: usize) -> Self {
        let (side, mut random) = ((segments as f64 / 4.0).sqrt().round() as usize, Rng::with_seed(1));
        Self::loops((0..side * side).map(|square| {
            let centre = Vector::new((square % side) as f64, (square / side) as f64, 0.0) * 2.0;
            polygon(centre, 0.5_f64.sqrt(), 4, random.f64())
        }))
    }

    /// Rings around each other, as thick as their segments are long. The first has 36 elements, every
    /// second has one more, and the gaps grow by 6 % each.
    pub fn rings(count: usize) -> Self {
        let chord = |sides: usize| 2.0 * (0.5 * TAU / sides as f64).sin();
        let (mut radius, mut gap) = (1.0 / chord(36), 0.1 / chord(36));
        Self::loops((0..count).flat_map(|ring| {
            let sides = 36 + ring / 2;
            let radii = [radius, radius * (1.0 + chord(sides))];
            (radius, gap) = (radii[1] + gap, gap * 1.06);
            radii.map(|radius| polygon(Vector::zeros(), radius, sides, 0.0))
        }))
    }

    /// Rods of 100 × 1 elements, about two widths apart, along y if upright and else along x. Each is
    /// shifted at random, or all points would sit in the middles of cells and never leave them.
    pub fn rods(count: usize, upright: bool) -> Self {
        let mut random = Rng::with_seed(1);
        Self::loops((0..count).map(|rod| {
            let start = Vector::new(random.f64(), 3.0 * rod as f64 + random.f64(), 0.0);
            let outline = (0..=100).map(|along| (along, 0)).chain((0..=100).rev().map(|along| (along, 1)));
            let points = outline.map(|(along, across)| start + Vector::new(along.into(), across.into(), 0.0));
            points.map(|point| if upright { Vector::new(-point.y, point.x, 0.0) } else { point }).collect()
        }))
    }

    /// A lattice of unit cubes, each turned at random.
    pub fn cubes(segments: usize) -> Self {
        const FACES: [[u32; 4]; 6] =
            [[0, 2, 3, 1], [4, 5, 7, 6], [1, 5, 4, 0], [2, 6, 7, 3], [6, 2, 0, 4], [3, 7, 5, 1]];
        let (side, mut random) = ((segments as f64 / 6.0).cbrt().round() as usize, Rng::with_seed(1));
        let lattice = |index: usize, side: usize| {
            Vector::from_fn(|axis, _| (index / side.pow(axis as u32) % side) as f64)
        };
        let mut surface = Self { dimension: 3, ..Self::default() };
        for cube in 0..side.pow(3) {
            let [first, other] = [(); 2].map(|_| Vector::from_fn(|_, _| random.f64() - 0.5).normalize());
            let second = first.cross(&other).normalize();
            let arms = (0..8).map(|corner| lattice(corner, 2).add_scalar(-0.5));
            let turned = arms.map(|arm| first * arm.x + second * arm.y + first.cross(&second) * arm.z);
            surface.add(turned.map(|arm| lattice(cube, side) * 2.2 + arm).collect(), FACES.concat());
        }
        surface
    }

    fn loops(outlines: impl Iterator<Item = Vec<Vector>>) -> Self {
        let mut surface = Self { dimension: 2, ..Self::default() };
        for outline in outlines {
            let count = outline.len() as u32;
            surface.add(outline, (0..count).flat_map(|point| [point, (point + 1) % count]).collect());
        }
        surface
    }

    fn add(&mut self, points: Vec<Vector>, corners: Vec<u32>) {
        self.corners.extend(corners.iter().map(|corner| corner + self.homes.len() as u32));
        self.body_sizes.push(points.len());
        self.homes.extend(points);
    }

    pub fn segments(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.corners.chunks_exact(2 * (self.dimension - 1))
    }

    /// Puts each body at a new random place near its home.
    pub fn shake(&self, random: &mut Rng, points: &mut Vec<Vector>) {
        points.clear();
        for &size in &self.body_sizes {
            let mut shift = Vector::zeros();
            (0..self.dimension).for_each(|axis| shift[axis] = STRAY * (2.0 * random.f64() - 1.0));
            points.extend(self.homes[points.len()..][..size].iter().map(|home| home + shift));
        }
    }
}

fn polygon(centre: Vector, radius: f64, sides: usize, turns: f64) -> Vec<Vector> {
    let angles = (0..sides).map(|corner| TAU * (turns + corner as f64 / sides as f64));
    angles.map(|angle| centre + Vector::new(angle.cos(), angle.sin(), 0.0) * radius).collect()
}
