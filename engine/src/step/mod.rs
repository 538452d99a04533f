//! The element and node phases of a time step, with the clock, the loads and the energy balance that they share.

pub(crate) mod added_mass;
pub(crate) mod clock;
pub(crate) mod coarse;
pub(crate) mod configuration;
pub(crate) mod control;
mod damping;
pub(crate) mod descent;
pub(crate) mod element_phase;
pub(crate) mod element_update;
pub(crate) mod energy;
pub(crate) mod loads;
pub(crate) mod misfit;
pub(crate) mod moved_nodes;
pub(crate) mod node_phase;
mod node_update;
pub(crate) mod relaxation;
pub(crate) mod restraints;
pub(crate) mod scaling;
mod spin_update;
pub(crate) mod spreads;
pub(crate) mod springs;
pub(crate) mod thresholds;
pub(crate) mod wall_forces;
pub(crate) mod wall_motion;
