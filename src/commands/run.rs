//! `brunt run`.

use super::{
    Failure,
    prepare::{ModelArguments, Prepared, prepare},
};
use crate::{
    display::{closing, colour, opening, print_error, quantity, reporter::Reporter},
    input::diagnostics::Diagnostics,
};
use brunt_elements::{Dimension, Registry};
use brunt_engine::Report;
use brunt_results::{Folder, FolderError, Status, Summary};
use std::{path::PathBuf, time::Instant};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The results folder [default: the first free of NAME.out, NAME.out-2, …]
    #[arg(short, long = "output", value_name = "DIR")]
    output: Option<PathBuf>,
    /// The number of threads; the results do not depend on it [default: as many cores as the model can use]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Replace the results in DIR; other files stay
    #[arg(long)]
    force: bool,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

pub fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let (start, mut diagnostics) = (Instant::now(), Diagnostics::default());
    let prepared = prepare(&arguments.model, arguments.threads.map(usize::from), registry, &mut diagnostics);
    print_error(&diagnostics.render(colour()));
    let Prepared { mut simulation, survey, output, about } = prepared?;

    let folder = folder(arguments)?;
    let system_error = |error| Failure::System.because(error);
    folder.write_model(&about.text).map_err(system_error)?;
    let mut reporter =
        Reporter::new(folder.create_log().map_err(system_error)?, arguments.quiet, about.system);
    reporter.log(&format!("brunt {} on {}\n\n", env!("CARGO_PKG_VERSION"), arguments.model.path.display()));
    reporter.log(&diagnostics.render(false));
    reporter.note(&opening::text(simulation.model(), &about, &survey));

    reporter.begin();
    let outcome = brunt_engine::run(&mut simulation, output, &folder, |progress| reporter.progress(progress));
    reporter.end();

    let complete = |summary: Summary| Summary {
        version: env!("CARGO_PKG_VERSION").into(),
        title: about.title.clone(),
        units: about.system.name.into(),
        warnings: diagnostics.warnings(),
        seconds: brunt_results::Seconds { total: start.elapsed().as_secs_f64(), ..summary.seconds },
        ..summary
    };
    let Report { summary, stop, burial } = outcome.map_err(|error| {
        reporter.alert(&format!("error: {error}\n"));
        // If the disk is full this fails too, and the first error is the one that matters.
        let _ = folder
            .write_summary(&Summary { reason: Some(error.to_string()), ..complete(simulation.summary()) });
        Failure::System
    })?;
    let (mut summary, model) = (complete(summary), simulation.model());
    let explanation = stop.map(|stop| closing::explain(&stop, model, &about));
    summary.reason = explanation.as_ref().map(|(cause, remedy)| format!("{cause}; {remedy}"));
    let doubts = if summary.status == Status::Finished {
        closing::doubts(&summary, burial, model, &about)
    } else {
        Vec::new()
    };
    summary.warnings.extend(doubts.iter().cloned());
    folder.write_summary(&summary).map_err(system_error)?;

    reporter.note("\n");
    reporter.result(&closing::text(&summary, model, &about));
    let series = if folder.series().exists() {
        format!(" Open {} in ParaView.", folder.series().display())
    } else {
        String::new()
    };
    reporter.result(&format!("The results are in {}.{series}\n", folder.path().display()));
    doubts.iter().for_each(|doubt| reporter.alert(&format!("warning: {doubt}\n")));
    if let Some((cause, remedy)) = explanation {
        let time = quantity(summary.time, Dimension::TIME, about.system);
        reporter.alert(&format!("error: the run stopped at {time}: {cause}\n  help: {remedy}\n"));
        reporter.alert("  note: the last frame marks the element in its field `failed`\n");
        return Err(Failure::Stopped);
    }
    Ok(())
}

fn folder(arguments: &Arguments) -> Result<Folder, Failure> {
    let name = arguments.model.path.file_stem().unwrap_or_default().to_string_lossy();
    let folder = arguments
        .output
        .as_ref()
        .map_or_else(|| Folder::first_free(&name), |path| Folder::at(path, arguments.force));
    folder.map_err(|error| {
        if matches!(error, FolderError::System(_)) { Failure::System } else { Failure::Input }.because(error)
    })
}
