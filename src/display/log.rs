//! The `tracing` subscriber of a run. `run.log` gets all that the run says, and with `--verbose` it and the terminal also get
//! the engine's spans, each with its duration when it closes.

use std::{fs::File, io, sync::Arc};
use tracing::{level_filters::LevelFilter, subscriber::DefaultGuard};
use tracing_subscriber::{
    filter::Targets,
    fmt::{self, format::FmtSpan, time::uptime, writer::MakeWriterExt},
    prelude::*,
};

/// The target of the events that are lines of `run.log`.
const LOG: &str = "run_log";

/// Listens on this thread until the guard is dropped, so a program that calls `brunt::main` keeps its own subscriber. A
/// `verbosity` of 1 shows changes of the mesh and output, and 2 each step's phases as well.
pub fn start(file: File, verbosity: u8) -> DefaultGuard {
    let file = Arc::new(file);
    // A log that cannot be written is no reason to give up the results, or to fill the terminal.
    let lines = fmt::layer().log_internal_errors(false).with_level(false).with_target(false);
    let lines = lines.without_time().with_writer(Arc::clone(&file));
    let spans = fmt::layer().log_internal_errors(false).with_level(false).with_target(false);
    let spans = spans.with_timer(uptime()).with_span_events(FmtSpan::CLOSE).with_writer(file.and(io::stderr));
    let level = [LevelFilter::OFF, LevelFilter::DEBUG, LevelFilter::TRACE][usize::from(verbosity.min(2))];
    tracing_subscriber::registry()
        .with(lines.with_filter(Targets::new().with_target(LOG, LevelFilter::INFO)))
        .with(spans.with_filter(Targets::new().with_target("brunt_engine", level)))
        .set_default()
}

/// Adds whole lines to the log.
pub fn write(text: &str) {
    if !text.is_empty() {
        tracing::info!(target: LOG, "{}", text.strip_suffix('\n').unwrap_or(text));
    }
}
