//! What brunt says to people.

pub mod closing;
pub mod doubts;
pub mod heat;
mod log;
pub mod mesh_info;
pub mod opening;
pub mod partition;
pub mod patience;
pub mod reporter;
pub mod trace;
pub mod verdict;

pub use brunt_setup::numbers::{
    count, duration, field_dimension, length, percent, point, quantity, significant, skipped, unit,
};

use std::{
    io::{self, IsTerminal, Write},
    sync::Mutex,
};

/// The errors of a rank that is not to speak.
static HELD_BACK: Mutex<Option<String>> = Mutex::new(None);

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub fn print(text: &str) {
    let _ = io::stdout().write_all(text.as_bytes());
}

/// Writes to standard error, likewise.
pub fn print_error(text: &str) {
    match HELD_BACK.lock().as_deref_mut() {
        Ok(Some(held)) => held.push_str(text),
        _ => _ = io::stderr().write_all(text.as_bytes()),
    }
}

/// From now on errors are kept instead of written.
pub fn hold_back() {
    HELD_BACK.lock().into_iter().for_each(|mut held| *held = Some(String::new()));
}

/// Writes them after all, under a `heading`.
pub fn release(heading: &str) {
    let held = HELD_BACK.lock().ok().and_then(|mut held| held.take());
    held.inspect(|held| print_error(&format!("{heading}{held}")));
}

/// Whether standard error is a terminal that wants colour.
pub fn colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// "1 thread".
pub fn threads(threads: usize) -> String {
    format!("{threads} thread{}", if threads == 1 { "" } else { "s" })
}

/// Rows with their columns lined up, indented by two.
pub fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("  {cell:0$}", width(column).unwrap_or(0).min(200)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
