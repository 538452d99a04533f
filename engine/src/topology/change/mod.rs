//! The state of the run, from one mesh to the next.

mod cells;
mod masses;
mod motions;
mod nodes;
