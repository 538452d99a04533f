//! The link between the nodes of the domain and the `brunt-contact` crate.

pub(crate) mod neighbourhood;
pub(crate) mod phase;
pub(crate) mod surfaces;
