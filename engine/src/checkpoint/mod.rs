//! The named records that the state of a run is stored in. Each subsystem names its own in a method `persist`.

pub(crate) mod archive;
pub(crate) mod mesh;
