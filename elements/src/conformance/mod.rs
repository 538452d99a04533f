//! What every element must get right. Call [`check`] from a test of your own formulation.
//!
//! Each formulation of the family is tried on seeded, distorted and stretched shapes with an elastic
//! material, and on closed paths with every built-in law. The expected values come from geometry, Hooke's law and the
//! conservation of energy alone.

mod cycles;
mod materials;
mod specimen;
mod structural;

use crate::{CellKind, Cpu, ElementKind, Geometry, kernel::Limit};
use brunt_mesh::Vector;
use nalgebra::{DMatrix, Matrix3, Rotation3, Unit};
use specimen::{DENSITY, LAMBDA, SHEAR, Specimen};
use std::f64::consts::TAU;

const SHAPES: u64 = 24;
/// So many of them go round closed paths, which takes longest.
const CYCLED: u64 = 3;

/// Small enough for linear theory to hold to five digits.
const STRAIN: f64 = 1e-7;

/// Tests all formulations of a family. The error has one line for each property that fails.
pub fn check(kind: &ElementKind) -> Result<(), String> {
    type Test = fn(&Specimen) -> Result<(), String>;
    let tests: [(&str, Test); 6] = [
        ("mass", mass),
        ("patch test", patch),
        ("rigid motion", rigid_motion),
        ("stiffness and stable step", spectrum),
        ("lanes", lanes),
        (
            "closed paths",
            |specimen| if specimen.seed < CYCLED { cycles::closed_paths(specimen) } else { Ok(()) },
        ),
    ];
    let (mut formulations, mut faults) = structural::check(kind);
    for (cell, geometry) in CellKind::ALL.into_iter().flat_map(|cell| Geometry::ALL.map(|g| (cell, g))) {
        let shapes: Vec<_> =
            (0..SHAPES).map_while(|seed| Specimen::new(kind, cell, geometry, seed)).collect();
        formulations += usize::from(!shapes.is_empty());
        for (name, test) in tests {
            if let Some((shape, fault)) =
                shapes.iter().map(test).enumerate().find_map(|(n, r)| Some((n, r.err()?)))
            {
                faults.push(format!("{}, {}, shape {shape}: {name}: {fault}", cell.name(), geometry.name()));
            }
        }
    }
    if formulations == 0 {
        faults.push(format!("`{}` has no formulation for any cell", kind.name()));
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n")) }
}

fn require(what: &str, error: f64, tolerance: f64) -> Result<(), String> {
    if error <= tolerance { Ok(()) } else { Err(format!("{what} is off by {error:.1e}, relatively")) }
}

/// The distance between two sets of corner forces, relative to the second.
fn distance(found: &[Vector], wanted: &[Vector]) -> f64 {
    let squared: f64 = found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).norm_squared()).sum();
    (squared / wanted.iter().map(Vector::norm_squared).sum::<f64>()).sqrt()
}

/// The corner masses are positive and add up to the density times the volume.
fn mass(specimen: &Specimen) -> Result<(), String> {
    let (masses, corners) = (specimen.start().masses, &specimen.corners);
    let volume = if specimen.geometry == Geometry::Axisymmetric {
        // Pappus's rule, triangle by triangle.
        let ring = |edge: &[Vector]| {
            let triangle = [corners[0], edge[0], edge[1]];
            CellKind::Triangle.in_mesh().volume(&triangle) * TAU * triangle.iter().sum::<Vector>().x / 3.0
        };
        corners[1..].windows(2).map(ring).sum()
    } else {
        specimen.cell.in_mesh().volume(corners)
    };
    if masses.iter().any(|&mass| mass <= 0.0) {
        return Err("a corner has no mass".into());
    }
    require("the total", (masses.iter().sum::<f64>() / (DENSITY * volume) - 1.0).abs(), 1e-12)
}

/// A linear motion gives Hooke's stress, and corner forces equal to its tractions on the faces. Those cancel
/// between neighbours, so any patch of such elements is in equilibrium.
fn patch(specimen: &Specimen) -> Result<(), String> {
    let gradient = specimen.uniform_gradient() * STRAIN;
    let mut strain = gradient.symmetric_part();
    strain.m33 = match specimen.geometry {
        Geometry::Axisymmetric => strain.m11,
        Geometry::PlaneStress => -strain.trace() * LAMBDA / (LAMBDA + 2.0 * SHEAR),
        _ => strain.m33,
    };
    let stress = Matrix3::identity() * LAMBDA * strain.trace() + strain * 2.0 * SHEAR;
    let mut tractions = vec![Vector::zeros(); specimen.corners.len()];
    for face in specimen.cell.faces() {
        let points: Vec<_> = face.iter().map(|&corner| specimen.corners[corner]).collect();
        for (&corner, area) in face.iter().zip(specimen.geometry.face_shares(&points)) {
            tractions[corner] += stress * area;
        }
    }
    let mut trial = specimen.start();
    trial.displace(|_, point| gradient * point);
    require("the stress", (trial.stress() - stress).norm() / stress.norm(), 1e-5)?;
    require("the force", distance(&trial.forces, &tractions), 1e-5)
}

/// Stress and forces of a strained element turn with it, in steps of 20 degrees, and no work is done. A ring
/// can only move along its axis.
fn rigid_motion(specimen: &Specimen) -> Result<(), String> {
    let mut trial = specimen.start();
    let noise = specimen.noise();
    let stored = trial.displace(|corner, _| noise[corner] * 1e-3).internal_work;
    let (stress, forces) = (trial.stress(), trial.forces.clone());
    let (axis, angle) = match specimen.geometry {
        Geometry::Solid => (Vector::new(1.0, -2.0, 3.0), TAU / 18.0),
        Geometry::Axisymmetric => (Vector::z(), 0.0),
        _ => (Vector::z(), TAU / 18.0),
    };
    let turn = Rotation3::from_axis_angle(&Unit::new_normalize(axis), angle);
    let mut work = 0.0;
    for _ in 0..7 {
        let outcome = trial.displace(|_, point| turn * point - point + Vector::y());
        work += outcome.internal_work.abs() + outcome.hourglass_work.abs();
    }
    let whole = turn.powf(7.0).into_inner();
    require(
        "the stress",
        (trial.stress() - whole * stress * whole.transpose()).norm() / stress.norm(),
        1e-8,
    )?;
    require("the force", distance(&trial.forces, &Vec::from_iter(forces.iter().map(|f| whole * f))), 1e-8)?;
    require("the work", work / stored, 1e-8)
}

/// The stiffness, by finite differences, is symmetric and resists all but rigid motions. The step that the
/// element allows is within the limit 2 / ω of its highest mode, and not needlessly far below it.
fn spectrum(specimen: &Specimen) -> Result<(), String> {
    let (start, dimension) = (specimen.start(), specimen.geometry.dimension());
    let size = specimen.corners.len() * dimension;
    let mut matrix = DMatrix::zeros(size, size);
    for column in 0..size {
        let mut trial = specimen.start();
        let nudge = Vector::ith(column % dimension, STRAIN);
        trial.displace(|corner, _| if corner == column / dimension { nudge } else { Vector::zeros() });
        for row in 0..size {
            let masses = start.masses[row / dimension] * start.masses[column / dimension];
            matrix[(row, column)] = trial.forces[row / dimension][row % dimension] / (STRAIN * masses.sqrt());
        }
    }
    require("symmetry", (&matrix - matrix.transpose()).norm() / matrix.norm(), 1e-4)?;
    let squares = matrix.symmetric_part().symmetric_eigenvalues();
    // A lone ring may also roll about its own centre, which any neighbour prevents.
    let rigid = if specimen.geometry == Geometry::Axisymmetric { 2 } else { 3 * (dimension - 1) };
    let free = squares.iter().filter(|&&square| square < 1e-6 * squares.max()).count();
    if free > rigid {
        return Err(format!("{} modes have no stiffness, besides rigid motion", free - rigid));
    }
    let Limit::Step(step) = start.limit else { return Err("a sound shape allows no step".into()) };
    match step * squares.max().sqrt() / 2.0 {
        share if (0.4..=1.0).contains(&share) => Ok(()),
        share => Err(format!("the step is {share:.3} times the true limit; it must be 0.4 to 1")),
    }
}

/// An element's forces do not depend on its lane or its neighbours, and little on the instruction set.
fn lanes(specimen: &Specimen) -> Result<(), String> {
    let noise = specimen.noise();
    let forces = |cpu, others| {
        let mut trial = specimen.start_among(cpu, others);
        trial.displace(|corner, _| noise[corner] * 1e-3);
        trial.forces
    };
    same_in_any_lane(forces, distance)
}

/// Compares the `forces` of an element on some instructions and behind so many others with those that it has alone.
fn same_in_any_lane<T: PartialEq>(
    forces: impl Fn(Cpu, usize) -> Vec<T>,
    distance: impl Fn(&[T], &[T]) -> f64,
) -> Result<(), String> {
    let alone = forces(Cpu::detect(), 0);
    if [3, 13].into_iter().any(|others| forces(Cpu::detect(), others) != alone) {
        return Err("the forces change with the other elements of the block".into());
    }
    Cpu::available()
        .into_iter()
        .try_for_each(|cpu| require(cpu.name(), distance(&forces(cpu, 0), &alone), 1e-9))
}
