//! Reading a results folder as it stands: of a run that has ended, is under way or was killed.

use crate::{
    ReadError, WriteError,
    folder::{BALANCE, HISTORY, MODEL, REPORT, SERIES, SUMMARY, WALL_SERIES},
    write_bytes,
};
use serde_json::Value;
use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
};

/// The folder of a run. Nothing is locked, so the run may go on.
pub struct StoredRun(PathBuf);

/// The columns of a CSV file of numbers, by name.
#[derive(Default)]
pub struct Columns(pub Vec<(String, Vec<f64>)>);

impl Columns {
    /// Empty if there is none of that name.
    pub fn get(&self, name: &str) -> &[f64] {
        self.0.iter().find(|column| column.0 == name).map_or(&[], |column| &column.1)
    }

    /// A last row that is still being written is left out.
    fn read(path: &Path) -> Result<Self, ReadError> {
        ReadError::unless_file(path)?;
        let mut reader = BufReader::new(File::open(path).map_err(ReadError::at(path))?);
        let (mut line, mut columns) = (String::new(), Vec::new());
        // A name in quotes may hold a line break.
        while line.is_empty() || line.matches('"').count() % 2 == 1 {
            if reader.read_line(&mut line).map_err(ReadError::at(path))? == 0 {
                break;
            }
        }
        for name in csv::Reader::from_reader(line.as_bytes()).headers().map_err(ReadError::at(path))? {
            columns.push((name.to_owned(), Vec::new()));
        }
        for number in 2.. {
            line.clear();
            reader.read_line(&mut line).map_err(ReadError::at(path))?;
            let Some(row) = line.strip_suffix('\n') else { break };
            let values: Option<Vec<f64>> = row.split(',').map(|field| field.trim().parse().ok()).collect();
            let values = values.filter(|values| values.len() == columns.len());
            let values = values
                .ok_or_else(|| ReadError::at(path)(format!("line {number} is not as brunt wrote it")))?;
            columns.iter_mut().zip(values).for_each(|(column, value)| column.1.push(value));
        }
        Ok(Self(columns))
    }
}

impl StoredRun {
    /// The folder at `path`, whatever it holds.
    pub fn at(path: &Path) -> Self {
        Self(path.into())
    }

    fn json(&self, name: &str) -> Result<Option<Value>, ReadError> {
        let path = self.0.join(name);
        if !path.is_file() {
            return Ok(None);
        }
        serde_json::from_slice(&fs::read(&path).map_err(ReadError::at(&path))?).map_err(ReadError::at(&path))
    }

    /// There is none until the run has ended.
    pub fn summary(&self) -> Result<Option<Value>, ReadError> {
        self.json(SUMMARY)
    }

    /// The model as it was run.
    pub fn model(&self) -> PathBuf {
        self.0.join(MODEL)
    }

    /// `history.csv`.
    pub fn history(&self) -> Result<Columns, ReadError> {
        Columns::read(&self.0.join(HISTORY))
    }

    /// `balance.csv`.
    pub fn balance(&self) -> Result<Columns, ReadError> {
        Columns::read(&self.0.join(BALANCE))
    }

    fn series(&self, name: &str) -> Result<Vec<(f64, PathBuf)>, ReadError> {
        let Some(series) = self.json(name)? else { return Ok(Vec::new()) };
        let entry = |file: &Value| Some((file["time"].as_f64()?, self.0.join(file["name"].as_str()?)));
        let files = series["files"].as_array().and_then(|files| files.iter().map(entry).collect());
        files.ok_or_else(|| ReadError::at(&self.0.join(name))("it is no list of files and times"))
    }

    /// The time and the file of each frame.
    pub fn frames(&self) -> Result<Vec<(f64, PathBuf)>, ReadError> {
        self.series(SERIES)
    }

    /// The file that shows the walls at the time of a frame, if there is one.
    pub fn walls_at(&self, time: f64) -> Option<PathBuf> {
        self.series(WALL_SERIES).ok()?.into_iter().find(|file| file.0 == time).map(|file| file.1)
    }

    /// Stores the report, and returns where.
    pub fn write_report(&self, page: &str) -> Result<PathBuf, WriteError> {
        let path = self.0.join(REPORT);
        write_bytes(&path, page.as_bytes()).map(|()| path)
    }
}
