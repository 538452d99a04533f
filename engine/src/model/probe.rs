//! Probes: one number from a field over a selection, at each row of the history.

use brunt_elements::kernel::Layer;
use brunt_mesh::Vector;

/// A value to record.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The user's name for it.
    pub name: String,
    /// What is measured.
    pub field: ProbeField,
    /// The nodes or the cells, as the field needs, sorted.
    pub members: Vec<u32>,
    /// The faces that its nodes were picked from, as in a [`NodeSet`](crate::NodeSet).
    pub faces: Vec<brunt_mesh::Face>,
    /// How their values become one.
    pub reduce: Reduce,
    /// The frequency above which they are filtered out.
    pub filter: Option<f64>,
    /// The point that a moment is taken about, unless that is the centre of what it acts on.
    pub centre: Option<Vector>,
    /// Whether it is of whole parts.
    pub is_whole: bool,
    /// A point and the unit normal of a section, in the initial coordinates.
    pub plane: Option<[Vector; 2]>,
    /// Where it reads shells and beams, unless that is in their whole section.
    pub layer: Option<Layer>,
}

/// What a probe measures.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ProbeField {
    /// The component along an axis of a vector at the nodes.
    Node(NodeField, usize),
    /// A number in the cells.
    Cell(CellField),
    /// The same as for nodes, of the wall with this index.
    Wall(usize, NodeField, usize),
}

impl ProbeField {
    /// Whether it is a force or a moment, which may last a single step.
    pub fn is_force(&self) -> bool {
        match self {
            Self::Node(field, _) | Self::Wall(_, field, _) => !matches!(
                field,
                NodeField::Position
                    | NodeField::Displacement
                    | NodeField::Velocity
                    | NodeField::Rotation
                    | NodeField::AngularVelocity
            ),
            Self::Cell(field) => matches!(field, CellField::SectionForce(_)),
        }
    }
}

/// A vector at the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeField {
    /// Where a node is.
    Position,
    /// How far it has moved.
    Displacement,
    /// How fast it moves.
    Velocity,
    /// The sum of the turns of a node of a shell or a beam.
    Rotation,
    /// How fast it turns.
    AngularVelocity,
    /// The force of walls, ties and other surfaces on it.
    ContactForce,
    /// The force of supports and motions on it.
    ReactionForce,
    /// The moment of the contact forces on all of them.
    ContactMoment,
    /// The moment of the reactions on all of them.
    ReactionMoment,
}

/// A number in the cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CellField {
    /// An entry of xx yy zz xy yz xz.
    Stress(usize),
    /// Minus the mean normal stress.
    Pressure,
    /// The von Mises stress.
    VonMises,
    /// A component of the force that the material in front of a plane exerts on that behind it.
    SectionForce(usize),
    /// The present thickness of a shell, or the diameter of a beam; zero for other cells.
    Thickness,
    /// A named part of the material's state; zero where the material has none of that name.
    State(String),
}

/// How many values become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduce {
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// The greatest less the least.
    Range,
    /// The mean, by mass for nodes and by volume for cells.
    Mean,
    /// The sum.
    Sum,
}

impl Reduce {
    /// Reduces values, each with its weight.
    pub fn of(self, values: impl Iterator<Item = (f64, f64)>) -> f64 {
        values.fold(Tally::EMPTY, |tally, (value, weight)| tally.add(value, weight)).reduce(self)
    }
}

/// Enough about some values for any [`Reduce`].
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Tally {
    min: f64,
    max: f64,
    sum: f64,
    weighted_sum: f64,
    weight: f64,
}

impl Tally {
    pub const EMPTY: Self =
        Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, weighted_sum: 0.0, weight: 0.0 };

    pub fn add(self, value: f64, weight: f64) -> Self {
        self.join(&Self { min: value, max: value, sum: value, weighted_sum: value * weight, weight })
    }

    pub fn join(self, other: &Self) -> Self {
        Self {
            min: if other.min < self.min { other.min } else { self.min },
            max: if other.max > self.max { other.max } else { self.max },
            sum: self.sum + other.sum,
            weighted_sum: self.weighted_sum + other.weighted_sum,
            weight: self.weight + other.weight,
        }
    }

    /// NaN if any value was, and zero if there were none.
    pub fn reduce(&self, reduce: Reduce) -> f64 {
        match reduce {
            _ if self.sum.is_nan() => f64::NAN,
            _ if self.min > self.max => 0.0,
            Reduce::Min => self.min,
            Reduce::Max => self.max,
            Reduce::Range => self.max - self.min,
            Reduce::Mean => self.weighted_sum / self.weight,
            Reduce::Sum => self.sum,
        }
    }
}
