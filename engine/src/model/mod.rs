//! What is to be simulated, in consistent units, with every name resolved to nodes, faces and cells of
//! one mesh. The engine trusts it: checking is the reader's job.

pub(crate) mod curve;
pub(crate) mod fingerprint;
pub(crate) mod footprint;
pub(crate) mod probe;
pub(crate) mod provenance;
pub(crate) mod topology_state;

use crate::{Adaptivity, Cracking, Curve, Erosion, Probe, Remeshing, TopologyState};
use brunt_contact::{Rules, WallShape};
use brunt_elements::kernel::Kernel;
use brunt_loadbalance::{Balance, CurveKind};
use brunt_mesh::{Face, Geometry, Mesh, Vector, forest::Branch, triangles::Triangle};
use std::{collections::BTreeMap, ops::Range, sync::Arc};

/// A complete problem.
#[derive(Clone)]
pub struct Model {
    /// What the mesh stands for.
    pub geometry: Geometry,
    /// The cells of all parts, as they were made.
    pub mesh: Arc<Mesh>,
    /// The parts, in the order of their cells.
    pub parts: Vec<Part>,
    /// The acceleration of gravity.
    pub gravity: Vector,
    /// For each node that is not wholly free, what drives it along each axis.
    pub drives: BTreeMap<u32, [Drive; 3]>,
    /// The supports and motions that have set those, in order, each with its axis.
    pub driven: Vec<(NodeSet, usize, Drive)>,
    /// The velocities that [`Drive::Motion`] refers to.
    pub motions: Vec<Motion>,
    /// Pressures on faces.
    pub pressures: Vec<Pressure>,
    /// Forces on nodes.
    pub forces: Vec<Force>,
    /// Faces that let waves out, sorted.
    pub non_reflecting: Vec<Face>,
    /// Rigid walls.
    pub walls: Vec<RigidWall>,
    /// How surfaces meet each other, if they do.
    pub contact: Option<ContactModel>,
    /// Values to record.
    pub probes: Vec<Probe>,
    /// How far and in what steps to go.
    pub time: Time,
    /// The curve that the blocks lie along.
    pub curve: CurveKind,
    /// How the threads share them.
    pub balance: Balance,
    /// How the mesh follows the run, if it does.
    pub adaptivity: Option<Adaptivity>,
    /// A field that varies within parts at the start.
    pub initial_field: Option<Arc<InitialField>>,
    /// What earlier meshes have left.
    pub topology_state: TopologyState,
}

/// Values to start from for one of the materials' fields.
pub struct InitialField {
    /// The field.
    pub name: String,
    /// The value in a branch of a cell's tree, unless it is the part's own.
    pub value: Box<dyn Fn(usize, Branch) -> Option<f64> + Send + Sync>,
}

/// Some nodes, and what tells which new ones belong with them.
#[derive(Clone, Debug)]
pub struct NodeSet {
    /// The nodes, sorted.
    pub nodes: Vec<u32>,
    /// The faces that they were picked from, if it was a group of faces.
    pub faces: Vec<Face>,
}

/// Cells of one material.
#[derive(Clone)]
pub struct Part {
    /// The user's name for it.
    pub name: String,
    /// Its cells in the model's mesh.
    pub cells: Range<usize>,
    /// One kernel for each kind of cell that it has.
    pub kernels: Vec<Arc<Kernel>>,
    /// The initial velocity of its centre of mass.
    pub velocity: Vector,
    /// The initial spin about that centre.
    pub angular_velocity: Vector,
    /// The force of mass damping per mass and velocity.
    pub damping: f64,
    /// Whether contact rounds off its outline.
    pub smooth: bool,
    /// Whether its material is one that high tension would tear, though its law lets it carry any.
    pub may_spall: bool,
    /// When its elements are removed, if they are.
    pub erosion: Option<Erosion>,
    /// When the faces between them open, if they do.
    pub cracking: Option<Cracking>,
    /// When it gets a new mesh, if it does.
    pub remeshing: Option<Remeshing>,
}

/// Contact between surfaces.
#[derive(Clone)]
pub struct ContactModel {
    /// The search and the friction.
    pub rules: Rules,
    /// The outer faces of the mesh, sorted.
    pub faces: Vec<Face>,
    /// The two sides of each tie, among those.
    pub ties: Vec<[Vec<Face>; 2]>,
}

/// What sets a node's velocity along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Drive {
    /// The forces on it.
    #[default]
    Free,
    /// A support holds it still.
    Fixed,
    /// An entry of [`Model::motions`].
    Motion(u32),
}

impl Drive {
    /// 1 along the axes that are free, and 0 along the others.
    pub(crate) fn freedom(drives: [Self; 3]) -> Vector {
        drives.map(|drive| f64::from(u8::from(drive == Self::Free))).into()
    }
}

/// A prescribed velocity.
#[derive(Clone, PartialEq)]
pub struct Motion {
    /// The velocity at a factor of one.
    pub velocity: f64,
    /// The factor.
    pub curve: Curve,
}

/// A pressure that follows its surface.
#[derive(Clone)]
pub struct Pressure {
    /// The faces it pushes on.
    pub faces: Vec<Face>,
    /// The pressure at a factor of one.
    pub value: f64,
    /// The factor.
    pub curve: Curve,
}

/// What shares a force.
#[derive(Clone)]
pub enum Spread {
    /// These nodes, by mass.
    Volume(Vec<u32>),
    /// These faces, by area.
    Surface(Vec<Face>),
    /// These nodes, equally.
    Points(Vec<u32>),
}

/// A force of fixed direction.
#[derive(Clone)]
pub struct Force {
    /// What it acts on.
    pub spread: Spread,
    /// The total at a factor of one.
    pub value: Vector,
    /// The factor.
    pub curve: Curve,
}

/// A wall that is fixed or moves as prescribed.
#[derive(Clone)]
pub struct RigidWall {
    /// What the user calls it. Without a name its force is not recorded.
    pub name: Option<String>,
    /// The triangles that show it in the results, if any.
    pub drawing: Arc<[Triangle]>,
    /// Its surface at the start.
    pub shape: WallShape,
    /// The coefficient of friction.
    pub friction: f64,
    /// The velocity at a factor of one.
    pub velocity: Vector,
    /// The factor.
    pub curve: Curve,
}

/// The end of a run and the length of its steps.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    /// The time at which the run is finished.
    pub end: f64,
    /// A fixed step instead of the automatic one.
    pub step: Option<f64>,
    /// The number of steps after which the run is finished.
    pub max_steps: Option<u64>,
    /// The automatic step over the stable one.
    pub safety: f64,
    /// The step below which the run is given up; by default a thousandth of the first.
    pub stop_step: Option<f64>,
}

impl Model {
    /// The index of the part that a cell belongs to.
    pub fn part_of(&self, cell: usize) -> usize {
        self.parts.partition_point(|part| part.cells.end <= cell)
    }

    /// The kernel that advances a cell.
    pub fn kernel_of(&self, cell: usize) -> &Arc<Kernel> {
        let kernel = self.parts[self.part_of(cell)]
            .kernels
            .iter()
            .find(|kernel| kernel.cell() == self.mesh.kind(cell));
        kernel.expect("a part has a kernel for each kind of its cells")
    }

    /// Without mass scaling.
    pub(crate) fn corner_masses(&self, cell: usize) -> [f64; 8] {
        let factor = self.topology_state.mass_factors.get(cell).unwrap_or(&1.0);
        self.kernel_of(cell).corner_masses(&self.mesh.corner_points(cell)).map(|mass| mass * factor)
    }

    pub(crate) fn mass(&self, cell: usize) -> f64 {
        self.corner_masses(cell).iter().sum()
    }

    pub(crate) fn freedom(&self, node: u32) -> Vector {
        Drive::freedom(self.drives.get(&node).copied().unwrap_or_default())
    }
}
