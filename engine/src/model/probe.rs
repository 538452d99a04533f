//! Probes: one number from a field over a selection, at each row of the history.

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
}

/// What a probe measures.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ProbeField {
    /// The component along an axis of a vector at the nodes.
    Node(NodeField, usize),
    /// A number in the cells.
    Cell(CellField),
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
    /// The force of walls, ties and other surfaces on it.
    ContactForce,
    /// The force of supports and motions on it.
    ReactionForce,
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
