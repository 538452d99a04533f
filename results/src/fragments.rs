//! `fragments.csv`, the pieces that a model has come apart into, and `impacts.csv`, where such pieces strike.

use crate::{
    Folder, WriteError,
    file::write_whole,
    folder::{FRAGMENTS, IMPACTS},
    table::as_text,
    table::line_of,
};
use brunt_mesh::Vector;
use std::{
    fs::File,
    io::{BufWriter, Write},
};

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
        let row =
            |(number, Fragment { part, elements, mass, position, velocity, kinetic }): (usize, &Fragment)| {
                let values = [mass].into_iter().chain(position).chain(velocity).chain([kinetic]);
                let names = [number.to_string(), as_text(part), elements.to_string()];
                names.into_iter().chain(values.map(|value| format!("{value:e}"))).collect()
            };
        self.write_csv(FRAGMENTS, &COLUMNS, fragments.iter().enumerate().map(row))
    }

    /// Stores the impacts of a trace.
    pub fn write_impacts(
        &self,
        columns: &[&str],
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Result<(), WriteError> {
        self.write_csv(IMPACTS, columns, rows)
    }

    fn write_csv(
        &self,
        name: &str,
        columns: &[&str],
        mut rows: impl Iterator<Item = Vec<String>>,
    ) -> Result<(), WriteError> {
        write_whole(&self.file(name)?, |path| -> std::io::Result<()> {
            let mut out = BufWriter::new(File::create(path)?);
            out.write_all(line_of(columns).as_bytes())?;
            rows.try_for_each(|row| out.write_all(line_of(&row).as_bytes()))?;
            out.flush()
        })
    }
}
