//! Changes of the mesh during a run: refinement, erosion, cracks and remeshing, and the record that they leave.

pub(crate) mod adapt;
pub(crate) mod boxes;
pub(crate) mod carry;
pub(crate) mod change;
pub(crate) mod failure;
pub(crate) mod reconnect;
pub(crate) mod remesh;
