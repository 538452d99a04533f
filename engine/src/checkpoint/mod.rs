//! The state that a run carries from step to step, and the named records that it is stored in.

pub(crate) mod archive;
