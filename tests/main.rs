//! Whole runs through the `brunt` command, one module for each subject. Expected values come from theory or
//! from publications, as each test says.

mod bending;
mod check;
mod determinism;
mod failures;
mod harness;
mod input_errors;
mod limits;
mod loads;
mod manual;
mod meshes;
mod patch;
mod plasticity;
mod references;
mod results;
mod saved_files;
mod shapes;
mod slips;
mod walls;
