//! Elements on closed paths of large strain and rotation, with every built-in law. The work is that of the corner forces,
//! by the trapezoidal rule, so it does not rest on the element's own account.

use super::{
    materials::Sample,
    specimen::{Specimen, random_vector},
};
use crate::{Geometry, kernel::Limit};
use brunt_mesh::Vector;
use fastrand::Rng;
use nalgebra::{Matrix3, Rotation3};
use std::f64::consts::TAU;

/// A lap that fails is repeated in finer steps. The error of the steps falls with them, and that of an element does not.
const STEPS: [usize; 2] = [4000, 8000];

/// The elements that go round together, each on its own path. If they share a pressure, they are one patch.
const ELEMENTS: usize = 3;

/// The work that a cycle may leave, as a share of the most that is ever in the elements.
const TOLERANCE: f64 = 2e-3;

/// The largest logarithmic strain along each axis, of each of a path's two halves.
const STRAIN: f64 = 0.25;

/// A loop of shapes: x = R (exp(H) X + w), where the strain H and each corner's warp w go round an ellipse through zero
/// and R makes a whole turn.
struct Path {
    strains: [Matrix3<f64>; 2],
    warps: Vec<[Vector; 2]>,
    spin: Vector,
}

impl Path {
    /// `warp` is the largest, as a share of the least edge.
    fn new(specimen: &Specimen, random: &mut Rng, warp: f64) -> Self {
        let (dimension, is_ring) =
            (specimen.geometry.dimension(), specimen.geometry == Geometry::Axisymmetric);
        let strains = [(); 2].map(|()| {
            let mut strain =
                Matrix3::from_columns(&[(); 3].map(|()| random_vector(random, dimension) * STRAIN));
            strain.columns_mut(dimension, 3 - dimension).fill(0.0);
            // What is on the axis stays there.
            strain.m12 *= f64::from(u8::from(!is_ring));
            strain
        });
        let corners = &specimen.corners;
        let edges = corners
            .iter()
            .enumerate()
            .flat_map(|(at, from)| corners[..at].iter().map(move |to| (to - from).norm()));
        let size = warp * edges.fold(f64::INFINITY, f64::min);
        let warps = corners.iter().map(|corner| {
            let mut pair = [(); 2].map(|()| random_vector(random, dimension) * size);
            pair.iter_mut().filter(|_| is_ring).for_each(|warp| warp.x *= corner.x.min(1.0));
            pair
        });
        let warps = warps.collect();
        let spin = match specimen.geometry {
            Geometry::Solid => random_vector(random, 3).normalize() * TAU,
            Geometry::Axisymmetric => Vector::zeros(),
            _ => Vector::z() * TAU,
        };
        Self { strains, warps, spin }
    }

    /// Where the corners are after a share of the way, which is negative the other way round.
    fn shape<'a>(&'a self, corners: &'a [Vector], share: f64) -> impl Iterator<Item = Vector> + 'a {
        let weights = [(share * TAU).sin(), 0.5 - 0.5 * (share * TAU).cos()];
        let stretch = (self.strains[0] * weights[0] + self.strains[1] * weights[1]).exp();
        let turn = Rotation3::new(self.spin * share);
        let warped = move |(corner, warp): (&Vector, &[Vector; 2])| {
            turn * (stretch * (corner + warp[0] * weights[0] + warp[1] * weights[1]))
        };
        corners.iter().zip(&self.warps).map(warped)
    }
}

/// What a lap has shown.
#[derive(Default)]
struct Lap {
    /// The work of the corner forces: in the end, and the least and the most on the way.
    work: f64,
    least: f64,
    most: f64,
    /// The least that hourglass control has taken.
    least_hourglass: f64,
    /// The work that the elements have reported.
    booked: f64,
    /// The norm of all forces: in the end, and the most on the way.
    force: f64,
    most_force: f64,
}

/// `None` if the path turns an element inside out.
fn go_round(specimen: &Specimen, paths: &[Path], direction: f64, steps: usize) -> Option<Lap> {
    let (mut trial, mut lap, mut hourglass) = (specimen.start_patch(paths.len()), Lap::default(), 0.0);
    for step in 1..=steps {
        let share = direction * step as f64 / steps as f64;
        let shape = Vec::from_iter(paths.iter().flat_map(|path| path.shape(&specimen.corners, share)));
        let (work, outcome) = trial.move_to(&shape);
        if outcome.limit == Limit::Inverted {
            return None;
        }
        (lap.work, hourglass) = (lap.work + work, hourglass + outcome.hourglass_work);
        lap.booked += outcome.internal_work + outcome.hourglass_work;
        lap.force = trial.forces.iter().map(Vector::norm_squared).sum::<f64>().sqrt();
        (lap.least, lap.least_hourglass) = (lap.least.min(lap.work), lap.least_hourglass.min(hourglass));
        (lap.most, lap.most_force) = (lap.most.max(lap.work), lap.most_force.max(lap.force));
    }
    Some(lap)
}

/// At no time has more work come out than went in, of the whole or of hourglass control. The elements report the work that
/// they take. A hyperelastic material gives it all back and keeps no stress.
pub(super) fn closed_paths(specimen: &Specimen) -> Result<(), String> {
    for (sample, seed) in Sample::all().iter().zip(0..) {
        let specimen = specimen.made_of(sample.build());
        // What yields work one way round takes it the other way.
        for direction in [1.0, -1.0] {
            let judged = |steps| judge_lap(&specimen, sample, specimen.seed << 8 | seed, direction, steps);
            judged(STEPS[0]).or_else(|_| judged(STEPS[1]))?;
        }
    }
    Ok(())
}

/// The lap is on the most warped paths that turn no element inside out.
fn judge_lap(
    specimen: &Specimen,
    sample: &Sample,
    seed: u64,
    direction: f64,
    steps: usize,
) -> Result<(), String> {
    let lap = [0.15, 0.05, 0.015, 0.0].into_iter().find_map(|warp| {
        let mut random = Rng::with_seed(seed);
        go_round(specimen, &[(); ELEMENTS].map(|()| Path::new(specimen, &mut random, warp)), direction, steps)
    });
    let lap = lap.ok_or_else(|| format!("{}: a uniform strain turns it inside out", sample.name))?;
    let returns = f64::from(u8::from(sample.is_hyperelastic));
    for (what, share) in [
        ("the work that comes out", -lap.least / lap.most),
        ("the work that comes out of hourglass control", -lap.least_hourglass / lap.most),
        ("the work that is not reported", (lap.booked - lap.work).abs() / lap.most),
        ("the work that does not come back", returns * lap.work / lap.most),
        ("the force that is left", returns * lap.force / lap.most_force),
    ] {
        if share > TOLERANCE || share.is_nan() {
            return Err(format!("{}: {what} is {share:.1e} of the most on the way", sample.name));
        }
    }
    Ok(())
}
