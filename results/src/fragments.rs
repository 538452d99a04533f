//! `fragments.csv`: the pieces that a model has come apart into.

use crate::{Folder, WriteError, file::write_whole, folder::FRAGMENTS, table::as_text};
use brunt_mesh::Vector;

const COLUMNS: [&str; 11] = [
    "fragment",
    "part",
    "elements",
    "mass",
    "position_x",
    "position_y",
    "position_z",
    "velocity_x",
    "velocity_y",
    "velocity_z",
    "kinetic",
];

/// Elements that hold together, or one node of debris.
#[derive(Clone, Debug, Default)]
pub struct Fragment {
    /// The name of the first part that it has anything of.
    pub part: String,
    /// The number of its elements.
    pub elements: usize,
    /// Its mass.
    pub mass: f64,
    /// Its centre of mass.
    pub position: Vector,
    /// The velocity of that.
    pub velocity: Vector,
    /// Its kinetic energy, with that of spin and vibration.
    pub kinetic: f64,
}

impl Folder {
    /// Stores the fragments, numbered from zero.
    pub fn write_fragments(&self, fragments: &[Fragment]) -> Result<(), WriteError> {
        write_whole(&self.path().join(FRAGMENTS), |path| -> std::io::Result<()> {
            let mut writer = csv::Writer::from_path(path)?;
            writer.write_record(COLUMNS)?;
            for (number, Fragment { part, elements, mass, position, velocity, kinetic }) in
                fragments.iter().enumerate()
            {
                let values = [mass].into_iter().chain(position).chain(velocity).chain([kinetic]);
                let names = [number.to_string(), as_text(part), elements.to_string()];
                writer.write_record(names.into_iter().chain(values.map(|value| format!("{value:e}"))))?;
            }
            writer.flush()
        })
    }
}
