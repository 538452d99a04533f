//! Penetration that the narrow phase cannot prevent, because it is there from the start or comes with a new surface.

pub(crate) mod detection;
mod evidence;
pub(crate) mod initial;
pub(crate) mod recovery;
mod solid;
mod survey;
mod thick;
