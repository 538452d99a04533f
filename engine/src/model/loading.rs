//! All that acts on the body in any stage: supports, motions, loads, walls and contact.

use crate::{HeatLoad, Interference, Preload, RigidWall, Spring, StageSet, Timing};
use brunt_contact::Rules;
use brunt_mesh::{Face, Vector};
use std::collections::BTreeMap;

/// What acts on the body during a run.
#[derive(Clone, Default)]
pub struct Loading {
    /// The acceleration of gravity.
    pub gravity: Vector,
    /// For each node that is not wholly free, what drives it along each axis in the present stage.
    pub drives: BTreeMap<u32, [Drive; 3]>,
    /// The supports, motions and rotations of all stages, in order.
    pub driven: Vec<DrivenSet>,
    /// The velocities that [`Drive::Motion`] refers to.
    pub motions: Vec<Motion>,
    /// What [`Drive::Rotation`] refers to.
    pub rotations: Vec<Rotation>,
    /// Pressures on faces.
    pub pressures: Vec<Pressure>,
    /// Forces on nodes.
    pub forces: Vec<Force>,
    /// Torques on nodes.
    pub torques: Vec<Force>,
    /// Springs between nodes.
    pub springs: Vec<Spring>,
    /// Shanks that are tightened.
    pub preloads: Vec<Preload>,
    /// Press fits.
    pub interference: Interference,
    /// Faces that let waves out, sorted.
    pub non_reflecting: Vec<Face>,
    /// Rigid walls.
    pub walls: Vec<RigidWall>,
    /// How surfaces meet each other, if they do.
    pub contact: Option<ContactModel>,
    /// If heat flows: what supplies it.
    pub heat: Option<Vec<HeatLoad>>,
    /// The length of the steps.
    pub time: Time,
}

impl Loading {
    /// What shares each force, then each torque, and then each end of each spring.
    pub(crate) fn spreads(&self) -> impl Iterator<Item = &Spread> {
        let of_springs = self.springs.iter().flat_map(|spring| &spring.ends);
        self.forces.iter().chain(&self.torques).map(|load| &load.spread).chain(of_springs)
    }

    pub(crate) fn drives_of(&self, node: u32) -> [Drive; 3] {
        self.drives.get(&node).copied().unwrap_or_default()
    }

    /// 1 along the axes on which a node is free, and 0 along the others.
    pub(crate) fn freedom(&self, node: u32) -> Vector {
        Drive::freedom(self.drives_of(node))
    }
}

/// Some nodes, and what tells which new ones belong with them.
#[derive(Clone, Debug)]
pub struct NodeSet {
    /// The nodes, sorted.
    pub nodes: Vec<u32>,
    /// The faces that they were picked from, if it was a group of faces.
    pub faces: Vec<Face>,
}

/// A support, a motion or a rotation along one axis.
#[derive(Clone, Debug)]
pub struct DrivenSet {
    /// The nodes that it acts on.
    pub set: NodeSet,
    /// The axis, from 0 for x. From 3 on, a support keeps the nodes from turning about x, y or z.
    pub axis: usize,
    /// What sets their velocity.
    pub drive: Drive,
    /// When it does.
    pub stages: StageSet,
}

/// Contact between surfaces.
#[derive(Clone)]
pub struct ContactModel {
    /// The search, the friction and the restitution.
    pub rules: Rules,
    /// The outer faces of the mesh, sorted.
    pub faces: Vec<Face>,
    /// The ties among those.
    pub ties: Vec<TiedFaces>,
}

/// Two surfaces that are glued together.
#[derive(Clone)]
pub struct TiedFaces {
    /// The faces of each.
    pub sides: [Vec<Face>; 2],
    /// When they are. It joins what lies together as such a stage begins.
    pub stages: StageSet,
}

/// What sets a node's velocity along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Drive {
    /// The forces on it.
    #[default]
    Free,
    /// A support holds it still.
    Fixed,
    /// An entry of [`Loading::motions`].
    Motion(u32),
    /// An entry of [`Loading::rotations`].
    Rotation(u32),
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
    /// When it acts, and the factor.
    pub timing: Timing,
}

/// A prescribed turning.
#[derive(Clone, PartialEq)]
pub struct Rotation {
    /// A point of the axis.
    pub centre: Vector,
    /// Its direction, as a unit vector.
    pub axis: Vector,
    /// The angular velocity about that, at a factor of one.
    pub angular_velocity: f64,
    /// The velocity along it at a factor of one, unless that is left free.
    pub feed: Option<f64>,
    /// When it acts, and the factor.
    pub timing: Timing,
}

impl Rotation {
    /// Whether it drives its nodes along an axis of the coordinates.
    pub fn drives(&self, axis: usize) -> bool {
        self.feed.is_some() || self.axis[axis].abs() < 1.0
    }
}

/// A pressure that follows its surface.
#[derive(Clone)]
pub struct Pressure {
    /// The faces it pushes on.
    pub faces: Vec<Face>,
    /// The pressure at a factor of one.
    pub value: f64,
    /// When it acts, and the factor.
    pub timing: Timing,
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
    /// These edges of shells, by length.
    Edges(Vec<[u32; 2]>),
}

/// A force or a torque of fixed direction.
#[derive(Clone)]
pub struct Force {
    /// What it acts on.
    pub spread: Spread,
    /// The total at a factor of one.
    pub value: Vector,
    /// Whether it is a torque that turns each node by itself.
    pub is_couple: bool,
    /// When it acts, and the factor.
    pub timing: Timing,
}

/// The length and the number of the steps.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    /// The step that mass scaling keeps up.
    pub min_step: MinStep,
    /// A fixed step instead of the automatic one.
    pub step: Option<f64>,
    /// The number of steps after which the run is finished.
    pub max_steps: Option<u64>,
    /// The automatic step over the stable one.
    pub safety: f64,
    /// The step below which the run is given up; by default a thousandth of the first.
    pub stop_step: Option<f64>,
}

impl Default for Time {
    fn default() -> Self {
        Self { min_step: MinStep::None, step: None, max_steps: None, safety: 0.9, stop_step: None }
    }
}

/// The step below which elements are given more mass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MinStep {
    /// None is.
    None,
    /// The user's.
    Fixed(f64),
    /// It follows the run.
    Automatic,
}
