//! The solver starts from the forces of the last step. These modules keep them across a checkpoint and a changed surface.

pub(crate) mod in_place;
pub(crate) mod memory;
#[cfg(test)]
mod tests;
pub(crate) mod transfer;
