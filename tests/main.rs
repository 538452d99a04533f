//! Whole runs through the `brunt` command, one module for each subject. Expected values come from theory or
//! from publications, as each test says.

mod adaptivity;
mod balance;
mod bending;
mod check;
mod contact;
mod corners;
mod cracks;
mod damping;
mod decompose;
mod determinism;
mod erosion;
mod failures;
mod harness;
mod heat;
mod input_errors;
mod jobs;
mod laws;
mod limits;
mod live;
mod loads;
mod locking;
mod manual;
mod many_bodies;
mod mass_scaling;
mod materials;
mod meshes;
mod partition;
mod patch;
mod plasticity;
mod plugins;
#[cfg(feature = "mpi")]
mod ranks;
mod references;
mod remeshing;
mod report;
mod results;
mod resume;
mod rigid;
mod saved_files;
mod shapes;
mod slips;
mod tools;
mod trace;
mod transfer;
mod walls;
