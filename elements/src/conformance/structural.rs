//! What every shell and beam must get right, on seeded shapes: stretched, tapered, warped, thin and thick, and turned in space.

use super::{require, same_in_any_lane};
use crate::{
    Cpu, ElementKind, Lanes, Material, Registry, StructuralCell, Values,
    kernel::{Kernel, Layer, Limit, NODE_ROOM, NodeForce, Outcome, Scratch, Section, State, Step},
    tensor::ENTRIES,
};
use brunt_mesh::Vector;
use nalgebra::{DMatrix, Matrix3, Rotation3};
use std::sync::Arc;

const SHAPES: u64 = 60;
const DENSITY: f64 = 3.0;
const YOUNG: f64 = 200.0;
const STRAIN: f64 = 1e-8;

/// Tests the family's shells and beams. Returns how many it has, and a line for each property that fails.
pub(super) fn check(kind: &ElementKind) -> (usize, Vec<String>) {
    type Test = fn(&Specimen) -> Result<(), String>;
    let tests: [(&str, Test); 5] = [
        ("mass", mass),
        ("patch test", patch),
        ("rigid motion", rigid_motion),
        ("stiffness and stable step", spectrum),
        ("lanes", lanes),
    ];
    let cells =
        Vec::from_iter(StructuralCell::ALL.into_iter().filter(|&cell| kind.build_structural(cell).is_some()));
    let fault = |cell: StructuralCell, (name, test): (&str, Test)| {
        let found = (0..SHAPES).find_map(|seed| Some((seed, test(&Specimen::new(kind, cell, seed)?).err()?)));
        found.map(|(shape, fault)| format!("{}, shape {shape}: {name}: {fault}", cell.in_mesh().name()))
    };
    (cells.len(), cells.iter().flat_map(|&cell| tests.map(|test| fault(cell, test))).flatten().collect())
}

struct Specimen {
    kernel: Kernel,
    corners: Vec<Vector>,
    /// Its own axes. Every other quadrilateral is warped out of their xy plane.
    axes: Rotation3<f64>,
    is_flat: bool,
    bends: bool,
    section: Section,
    thickness: f64,
    ratio: f64,
    seed: u64,
}

/// A number from −1 to 1.
fn noise(seed: u64, index: usize) -> f64 {
    let mixed = (seed * 1009 + index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

fn noise_vector(seed: u64, index: usize) -> Vector {
    Vector::from_fn(|axis, _| noise(seed, 3 * index + axis))
}

/// One element in a block, with the forces and moments that it needs at its corners.
struct Trial<'a> {
    specimen: &'a Specimen,
    cpu: Cpu,
    state: State,
    /// Those of the other elements of the block follow the specimen's own, and then the spare ones.
    points: Vec<Vector>,
    element: usize,
    mass: f64,
    forces: Vec<[Vector; 2]>,
    outcome: Outcome,
}

impl Specimen {
    fn new(kind: &ElementKind, cell: StructuralCell, seed: u64) -> Option<Self> {
        let ratio = [0.0, 0.3, 0.49][seed as usize % 3];
        let values = Values::default()
            .with("density", DENSITY)
            .with("youngs_modulus", YOUNG)
            .with("poissons_ratio", ratio);
        let material: Arc<dyn Material> =
            Registry::default().material("elastic")?.build(&values).ok()?.into();
        let (thickness, is_flat) = (
            0.1 * 20_f64.powf(noise(seed, 90)),
            cell != StructuralCell::Quadrilateral || seed.is_multiple_of(2),
        );
        let (axes, stretch) = (Rotation3::new(noise_vector(seed, 31) * 2.0), 3_f64.powf(noise(seed, 91)));
        let section = match (cell, seed % 4) {
            (StructuralCell::Line, 0) => Section::Round([0.0, thickness]),
            (StructuralCell::Line, 1) => Section::Round([0.8 * thickness, thickness]),
            (StructuralCell::Line, _) => Section::Rectangle([thickness, thickness * stretch]),
            _ => Section::Shell(2 + seed as usize % 8),
        };
        let corner = |place: usize| {
            let (plain, shift) =
                ([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]][place], noise_vector(seed, place) * 0.22);
            let (aside, lift) = (f64::from(cell != StructuralCell::Line), f64::from(!is_flat) * 0.6);
            axes * Vector::new((plain[0] + shift.x) * stretch, (plain[1] + shift.y) * aside, shift.z * lift)
                + Vector::new(1.0, 2.0, 3.0)
        };
        let element = kind.build_structural(cell)?;
        let bends = element.layout().bends;
        let kernel = Kernel::structural(element, material, cell, section, axes * Vector::z());
        let (corners, thickness) = (
            (0..cell.in_mesh().corners()).map(corner).collect(),
            if cell == StructuralCell::Line { 1.0 } else { thickness },
        );
        Some(Self { kernel, corners, axes, is_flat, bends, section, thickness, ratio, seed })
    }

    /// After its first update, behind so many `others`.
    fn start_among(&self, cpu: Cpu, others: usize) -> Trial<'_> {
        let count = self.corners.len();
        let other = |element: usize| self.corners.iter().map(move |corner| corner * (1.1 + element as f64));
        let points = Vec::from_iter((0..others).flat_map(other).chain(self.corners.repeat(2)));
        let (nodes, mut masses) = (Vec::from_iter(0..((others + 1) * count) as u16), vec![0.0; points.len()]);
        let positions = Vec::from_iter(points.iter().map(|&point| point.into()));
        let state = self.kernel.prepare(
            &nodes,
            &[],
            &vec![self.thickness; others + 1],
            nodes.len() as u16,
            &positions,
            &mut masses,
        );
        let outcome = Outcome {
            limit: Limit::NotFinite,
            element: 0,
            internal_work: 0.0,
            hourglass_work: 0.0,
            thermal_work: 0.0,
            added_mass: 0.0,
        };
        let mut trial = Trial {
            specimen: self,
            cpu,
            state,
            points,
            element: others,
            mass: masses[others * count],
            forces: Vec::new(),
            outcome,
        };
        trial.update(0.0, |_, _| [Vector::zeros(); 2]);
        trial
    }

    fn start(&self) -> Trial<'_> {
        self.start_among(Cpu::detect(), 0)
    }

    /// Its area or its length, and the mean gradient of each corner's shape function.
    fn measures(&self) -> (f64, [Vector; 8]) {
        let corners = std::array::from_fn(|corner| self.corners.get(corner).copied().unwrap_or_default());
        (self.kernel.cell().volume(&corners), self.kernel.cell().mean_gradients(&corners))
    }

    /// Any motion, on top of a stretch that keeps a cable taut.
    fn disturb(&self, trial: &mut Trial) {
        trial.update(1.0, |corner, point| {
            [
                point * 5e-3 + noise_vector(self.seed, 10 + corner) * 1e-4,
                noise_vector(self.seed, 20 + corner) * 1e-3,
            ]
        });
    }
}

impl Trial<'_> {
    /// Moves and turns each corner as `motion` says, given its index and its position.
    fn update(&mut self, length: f64, motion: impl Fn(usize, Vector) -> [Vector; 2]) {
        let (count, mut scratch) = (self.specimen.corners.len(), Scratch::default());
        let (mut nodes, mut forces): (Box<[Lanes; NODE_ROOM]>, Box<[NodeForce; NODE_ROOM]>) =
            (bytemuck::zeroed_box(), bytemuck::zeroed_box());
        let turns = &mut scratch.rotations.get_or_insert_default().turns;
        for (node, point) in self.points.iter_mut().enumerate() {
            let [way, turn] = motion(node % count, *point);
            *point += way;
            (nodes[node].0, turns[node].0) =
                ([point.x, point.y, point.z, way.x, way.y, way.z, 0.0, 0.0], turn.push(0.0).into());
        }
        let step = Step {
            cpu: self.cpu,
            length,
            is_static: false,
            closing_speed: 0.0,
            least_step: 0.0,
            notes_steps: false,
        };
        self.outcome = self.specimen.kernel.update(&step, &mut self.state, &nodes, &mut forces, &mut scratch);
        let moments = &scratch.rotations.get_or_insert_default().moments;
        let own = self.element * count..(self.element + 1) * count;
        self.forces = own
            .map(|node| [forces[node], moments[node]].map(|own| -Vector::from_row_slice(&own.0[..3])))
            .collect();
    }

    fn stress(&self, layer: Layer) -> Matrix3<f64> {
        let mut tensor = Matrix3::zeros();
        for ((i, j), value) in
            ENTRIES.into_iter().zip(self.specimen.kernel.layer_stress(&self.state, self.element, layer))
        {
            (tensor[(i, j)], tensor[(j, i)]) = (value, value);
        }
        tensor
    }
}

fn distance(found: &[[Vector; 2]], wanted: &[[Vector; 2]]) -> f64 {
    let squares = found
        .as_flattened()
        .iter()
        .zip(wanted.as_flattened())
        .map(|(a, b)| ((a - b).norm_squared(), b.norm_squared()));
    let (error, whole) = squares.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    (error / whole).sqrt()
}

fn mass(specimen: &Specimen) -> Result<(), String> {
    let whole = DENSITY * specimen.measures().0 * specimen.thickness * specimen.section.area();
    require("the sum", (specimen.start().mass * specimen.corners.len() as f64 / whole - 1.0).abs(), 1e-12)
}

/// A uniform strain gives the forces of its uniform stress, also if the element is warped. Where it is flat, so does a uniform curvature.
fn patch(specimen: &Specimen) -> Result<(), String> {
    let Specimen { axes, ratio, thickness, seed, .. } = *specimen;
    let ((measure, gradients), is_line) = (specimen.measures(), specimen.corners.len() == 2);
    let normal =
        if is_line { axes * Vector::z() } else { specimen.kernel.cell().span(&specimen.corners).normalize() };
    let along = axes * Vector::x();
    let within =
        if is_line { along * along.transpose() } else { Matrix3::identity() - normal * normal.transpose() };
    let hooke = |strain: Matrix3<f64>| match is_line {
        true => strain * YOUNG,
        false => {
            (strain * (1.0 - ratio) + within * (ratio * strain.trace())) * (YOUNG / (1.0 - ratio * ratio))
        }
    };
    let strain = within
        * (Matrix3::from_fn(|i, j| noise(seed, 40 + i + j)) + Matrix3::identity() * 3.0)
        * within
        * STRAIN;
    let mut trial = specimen.start();
    trial.update(1.0, |_, point| [strain * point, Vector::zeros()]);
    let volume = measure * thickness * specimen.section.area();
    let wanted = Vec::from_iter(
        gradients
            .iter()
            .take(specimen.corners.len())
            .map(|own| [hooke(strain) * own * volume, Vector::zeros()]),
    );
    require("the force of a stretch", distance(&trial.forces, &wanted), 1e-5)?;
    if !specimen.is_flat || !specimen.bends {
        return Ok(());
    }
    // The deflection −½ xᵀ κ x turns the normal by β = κ x.
    let (mut trial, centre) = (specimen.start(), specimen.corners[0]);
    trial.update(1.0, |_, point| {
        [
            normal * (-0.5 * (point - centre).dot(&(strain * (point - centre)))),
            normal.cross(&(strain * (point - centre))),
        ]
    });
    let second_moment = match specimen.section {
        Section::Shell(_) => thickness.powi(3) / 12.0,
        Section::Round([inner, outer]) => std::f64::consts::FRAC_PI_4 * (outer.powi(4) - inner.powi(4)),
        Section::Rectangle([width, height]) => width * height.powi(3) / 12.0,
    };
    let found = Vec::from_iter(trial.forces.iter().map(|own| [Vector::zeros(), own[1]]));
    let moment =
        |own: &Vector| [Vector::zeros(), normal.cross(&(hooke(strain) * own)) * (measure * second_moment)];
    require(
        "the moment of a curvature",
        distance(&found, &Vec::from_iter(gradients.iter().take(found.len()).map(moment))),
        1e-4,
    )
}

/// A stressed element that is turned far, in steps like those of a fast spin, takes its stresses and forces along and does no work.
fn rigid_motion(specimen: &Specimen) -> Result<(), String> {
    let mut trial = specimen.start();
    specimen.disturb(&mut trial);
    let (stress, forces, stored) =
        (trial.stress(Layer::Top), trial.forces.clone(), trial.outcome.internal_work);
    let (axis, angle, steps) = (noise_vector(specimen.seed, 32).normalize(), 0.004_f64, 250);
    let (turn, mut work) = (Rotation3::new(axis * angle), 0.0);
    for _ in 0..steps {
        trial.update(1.0, |_, point| {
            [turn * point - point + Vector::y() * 0.01, axis * 2.0 * (0.5 * angle).tan()]
        });
        work += trial.outcome.internal_work.abs() + trial.outcome.hourglass_work.abs();
    }
    let whole = turn.powf(steps.into()).into_inner();
    require(
        "the stress",
        (trial.stress(Layer::Top) - whole * stress * whole.transpose()).norm() / stress.norm(),
        1e-8,
    )?;
    require(
        "the force",
        distance(&trial.forces, &Vec::from_iter(forces.iter().map(|own| own.map(|own| whole * own)))),
        1e-3,
    )?;
    require("the work", work / stored, 1e-4)?;
    let lever = |(corner, [force, moment]): (usize, &[Vector; 2])| {
        (trial.points[corner] - trial.points[0]).cross(force) + moment
    };
    let (force, moment): (Vector, Vector) =
        (trial.forces.iter().map(|own| own[0]).sum(), trial.forces.iter().enumerate().map(lever).sum());
    require("the balance", (force.norm() + moment.norm()) / trial.forces[0][0].norm(), 1e-9)
}

/// The stiffness is symmetric, and one that bends resists all but rigid motions. The step is within the limit of its highest mode, and
/// not needlessly far below it.
fn spectrum(specimen: &Specimen) -> Result<(), String> {
    let (start, size) = (specimen.start(), 6 * specimen.corners.len());
    let corners = std::array::from_fn(|corner| specimen.corners.get(corner).copied().unwrap_or_default());
    let inertias = specimen.kernel.corner_inertias(&corners, specimen.thickness);
    let mut matrix = DMatrix::<f64>::zeros(size, size);
    // A cable answers only one of the two senses.
    for (column, sense) in (0..size).flat_map(|column| [(column, STRAIN), (column, -STRAIN)]) {
        let mut trial = specimen.start();
        trial.update(1.0, |corner, _| {
            [0, 1].map(|kind| Vector::ith(column % 3, sense * f64::from(2 * corner + kind == column / 3)))
        });
        for row in 0..size {
            let masses = inertias[row / 3 % 2] * inertias[column / 3 % 2];
            matrix[(row, column)] +=
                trial.forces[row / 6][row / 3 % 2][row % 3] / (2.0 * sense * masses.sqrt());
        }
    }
    require("symmetry", (&matrix - matrix.transpose()).norm() / matrix.norm(), 1e-5)?;
    // Bending and drilling are many orders softer than the membrane of a thin shell, so each freedom is measured by its own stiffness.
    let own = |row: usize| {
        (0..3)
            .map(|axis| matrix[(row / 3 * 3 + axis, row / 3 * 3 + axis)])
            .sum::<f64>()
            .max(f64::MIN_POSITIVE)
            .sqrt()
    };
    let scaled = DMatrix::from_fn(size, size, |row, column| matrix[(row, column)] / own(row) / own(column));
    let least = 1e-5 * specimen.thickness.min(specimen.section.area()).min(1.0).powi(2);
    let free =
        scaled.symmetric_part().symmetric_eigenvalues().iter().filter(|&&square| square < least).count();
    if specimen.bends && free > 6 && specimen.thickness > 0.05 {
        return Err(format!("{} modes have no stiffness, besides rigid motion", free - 6));
    }
    let Limit::Step(step) = start.outcome.limit else { return Err("a sound shape allows no step".into()) };
    match step * f64::sqrt(matrix.symmetric_part().symmetric_eigenvalues().max()) / 2.0 {
        share if (0.4..=1.0 + 1e-6).contains(&share) => Ok(()),
        share => Err(format!("the step is {share:.3} times the true limit; it must be 0.4 to 1")),
    }
}

/// An element's forces do not depend on its lane or its neighbours, and little on the instruction set.
fn lanes(specimen: &Specimen) -> Result<(), String> {
    let forces = |cpu, others| {
        let mut trial = specimen.start_among(cpu, others);
        specimen.disturb(&mut trial);
        trial.forces
    };
    same_in_any_lane(forces, distance)
}
