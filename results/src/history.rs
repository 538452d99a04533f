//! `history.csv`. It grows by whole rows, so it can be plotted during the run and survives a kill.

use crate::{Energy, Folder, ProbeSummary, WriteError, folder::HISTORY};
use std::{fmt::Write, fs::File, path::PathBuf};

/// One sample of a run.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The simulated time.
    pub time: f64,
    /// The number of steps taken.
    pub step: u64,
    /// The length of the step that follows.
    pub time_step: f64,
    /// The energy balance.
    pub energy: Energy,
    /// The value of each probe.
    pub probes: Vec<f64>,
}

/// The history file, and the statistics of the rows so far.
pub struct History {
    path: PathBuf,
    writer: csv::Writer<File>,
    names: Vec<String>,
    statistics: Vec<ProbeSummary>,
    field: String,
}

impl History {
    /// The columns before those of the probes.
    pub const COLUMNS: [&str; 10] = [
        "time",
        "step",
        "kinetic",
        "internal",
        "hourglass",
        "contact",
        "lost",
        "external",
        "energy_error",
        "time_step",
    ];

    /// Starts the file with its header.
    pub fn create(folder: &Folder, probes: Vec<String>) -> Result<Self, WriteError> {
        let path = folder.path().join(HISTORY);
        let mut writer = csv::Writer::from_path(&path).map_err(WriteError::at(&path))?;
        let header = Self::COLUMNS.into_iter().chain(probes.iter().map(String::as_str)).map(as_text);
        writer.write_record(header).map_err(WriteError::at(&path))?;
        writer.flush().map_err(WriteError::at(&path))?;
        Ok(Self { path, writer, names: probes, statistics: Vec::new(), field: String::new() })
    }

    /// Appends a row. Numbers are written with as many digits as it takes to read back the same bits.
    pub fn add(&mut self, row: &Row) -> Result<(), WriteError> {
        if self.statistics.is_empty() {
            self.statistics.extend(row.probes.iter().map(|&value| ProbeSummary::starting(row.time, value)));
        }
        self.statistics.iter_mut().zip(&row.probes).for_each(|(probe, &value)| probe.add(row.time, value));
        self.write(row).map_err(WriteError::at(&self.path))
    }

    fn write(&mut self, row: &Row) -> csv::Result<()> {
        let Energy { kinetic, internal, hourglass, contact, lost, external, error, .. } = row.energy;
        let fixed = [kinetic, internal, hourglass, contact, lost, external, error, row.time_step];
        self.write_field(format_args!("{:e}", row.time))?;
        self.write_field(format_args!("{}", row.step))?;
        for value in fixed.iter().chain(&row.probes) {
            self.write_field(format_args!("{value:e}"))?;
        }
        self.writer.write_record(None::<&[u8]>)?;
        Ok(self.writer.flush()?)
    }

    fn write_field(&mut self, value: std::fmt::Arguments) -> csv::Result<()> {
        self.field.clear();
        self.field.write_fmt(value).expect("numbers can be formatted");
        self.writer.write_field(&self.field)
    }

    /// Each probe's statistics over the rows.
    pub fn statistics(&self) -> Vec<(String, ProbeSummary)> {
        self.names.iter().cloned().zip(self.statistics.iter().copied()).collect()
    }
}

/// Keeps a spreadsheet from running a name as a formula.
fn as_text(name: &str) -> String {
    let formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{name}") } else { name.into() }
}
