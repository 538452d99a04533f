//! What is fitted to the mesh without being a cell: point masses, rigid bodies of chosen nodes and joints, and how far shells and beams
//! reach beyond their nodes. They go by the nodes and cells of the user's mesh, which keep their numbers through erosion and cracks.

/// All of it. A model that has any is neither refined nor remeshed.
#[derive(Clone, Default)]
pub struct Fittings {
    /// Nodes, each with a mass that it carries.
    pub masses: Vec<(u32, f64)>,
    /// Sorted sets of nodes that each move as one rigid body.
    pub rigid_sets: Vec<Vec<u32>>,
    /// The joints.
    pub joints: Vec<Joint>,
    /// For each node, how far it stays from walls. It is empty without shells and beams.
    pub standoffs: Vec<f64>,
}

impl Fittings {
    #[inline]
    pub(crate) fn standoff(&self, node: u32) -> f64 {
        self.standoffs.get(node as usize).copied().unwrap_or_default()
    }

    /// Whether the model has nothing of it, and no shell or beam.
    pub fn is_empty(&self) -> bool {
        self.masses.len() + self.rigid_sets.len() + self.joints.len() + self.standoffs.len() == 0
    }
}

/// A point of a cell.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// The cell.
    pub cell: u32,
    /// The weights of its corners. They add up to the share that this point has in its side of a joint.
    pub weights: [f64; 8],
}

/// Two material points that move as one. The way between them turns with the second.
#[derive(Clone, Debug)]
pub struct Joint {
    /// The joint holds for as long as they have their cells.
    pub sides: [Vec<Seat>; 2],
    /// What it is for.
    pub kind: JointKind,
}

/// What a joint is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JointKind {
    /// A node of a beam lies in a solid. There is no way between the two, and the node is free to turn.
    Embedded,
    /// A node is tied to a surface, and free to turn.
    Pinned,
    /// It also turns with that.
    Clamped,
    /// Two sheets are welded together, until the force reaches an ellipse with these half axes.
    Weld {
        /// The tension that it bears, which may be infinite.
        strength: f64,
        /// The same for shear.
        shear_strength: f64,
    },
}
