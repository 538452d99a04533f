//! Quantities at the nodes besides their motion and mass. A field that is declared here is stored, copied to ghosts, carried through
//! every change of the mesh, kept in checkpoints and shown in frames without any code of its own.

use crate::Model;
use brunt_mesh::Vector;
use std::sync::Arc;

/// The acceleration that supports, walls and contact have given a damped node in the last step.
pub(crate) const RESTRAINT: &str = "restraint";

/// The acceleration that would keep a node where it was as a stage began to settle. It is ramped down.
pub(crate) const HOLD: &str = "hold";

/// The accelerations and the direction of search of [conjugate gradients](crate::step::descent).
pub(crate) const SLOPE: &str = "slope";
pub(crate) const SEARCH: &str = "search";

/// The smooth temperature that drives conduction, and the heat per mass that friction has left since that last took a step.
pub(crate) const NODE_TEMPERATURE: &str = "node_temperature";
pub(crate) const FRICTION_HEAT: &str = "friction_heat";

/// What the nodes of shells and beams have, in the order of [`Spin`](crate::domain::spins::Spin).
pub(crate) const SPIN: [&str; 4] =
    ["angular_velocity", "rotary_inertia", "last_angular_velocity", "rotation"];

/// Their rotary inertia without scaling, and the same as [`HOLD`] for their turning.
pub(crate) const REAL_ROTARY_INERTIA: &str = "real_rotary_inertia";
pub(crate) const SPIN_HOLD: &str = "spin_hold";

/// The declaration of a field. A node that is added gets the weighted mean of the nodes that it comes from.
#[derive(Clone)]
pub struct NodalField {
    /// Its name in frames, and after `nodes/` in checkpoints.
    pub name: &'static str,
    /// What each node has of it.
    pub shape: FieldShape,
    /// The nodes that have it. It is zero at the others.
    pub extent: FieldExtent,
    /// Writes the components that a node starts with, given its position. They are zero before.
    pub initial: Arc<InitialValues>,
    /// Whether elements read it, so that other ranks need it at their ghosts after every step.
    pub has_ghosts: bool,
    /// Whether frames show it.
    pub is_in_frames: bool,
}

type InitialValues = dyn Fn(Vector, &mut [f64]) + Send + Sync;

/// What a field has at each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldShape {
    /// One number.
    Scalar,
    /// Three components, also in a plane model.
    Vector,
}

/// The nodes that have a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldExtent {
    /// All of them.
    Everywhere,
    /// The nodes with mass damping or on a non-reflecting face.
    Damped,
}

impl NodalField {
    /// A field that all nodes have, that starts at zero, is shown in frames, and is read by no element.
    pub fn new(name: &'static str, shape: FieldShape) -> Self {
        Self {
            name,
            shape,
            extent: FieldExtent::Everywhere,
            initial: Arc::new(|_, _| ()),
            has_ghosts: false,
            is_in_frames: true,
        }
    }

    /// The number of its components.
    pub(crate) fn width(&self) -> usize {
        match self.shape {
            FieldShape::Scalar => 1,
            FieldShape::Vector => 3,
        }
    }
}

impl Model {
    /// The body's fields, and those that the engine needs for this model. Checkpoints must hold each of them, so a field may be
    /// declared only for models that no earlier release could run without it.
    pub(crate) fn nodal_fields(&self) -> Vec<NodalField> {
        let mut fields = self.body.nodal_fields.clone();
        if !self.loading.non_reflecting.is_empty() || self.body.parts.iter().any(|part| part.damping != 0.0) {
            let field = NodalField::new(RESTRAINT, FieldShape::Vector);
            fields.push(NodalField { extent: FieldExtent::Damped, is_in_frames: false, ..field });
        }
        let hidden = |name, shape| NodalField { is_in_frames: false, ..NodalField::new(name, shape) };
        if self.has_stages() {
            fields.extend([HOLD, SLOPE, SEARCH].map(|name| hidden(name, FieldShape::Vector)));
        }
        if self.body.has_structures() {
            let [next, inertia, last, turned] = SPIN;
            fields.push(NodalField { has_ghosts: true, ..NodalField::new(next, FieldShape::Vector) });
            fields.extend([
                hidden(inertia, FieldShape::Scalar),
                hidden(last, FieldShape::Vector),
                NodalField::new(turned, FieldShape::Vector),
            ]);
            fields.extend(self.sheds_mass().then(|| hidden(REAL_ROTARY_INERTIA, FieldShape::Scalar)));
            fields.extend(self.has_stages().then(|| hidden(SPIN_HOLD, FieldShape::Vector)));
        }
        if self.loading.heat.is_some() {
            fields.extend([NODE_TEMPERATURE, FRICTION_HEAT].map(|name| hidden(name, FieldShape::Scalar)));
        }
        fields
    }
}
