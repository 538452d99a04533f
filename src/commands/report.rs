//! `brunt report`.

use super::Failure;
use crate::{
    display::{print, print_error},
    report::page,
};
use brunt_results::StoredRun;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The results folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn report(arguments: &Arguments) -> Result<(), Failure> {
    let run = StoredRun::at(&arguments.folder);
    let page = page(&run, print_error).map_err(|error| {
        Failure::Input.because(format!(
            "{error}\n  help: a report needs the folder of a `brunt run`; `brunt picture` draws any frame"
        ))
    })?;
    let path = run.write_report(&page).map_err(|error| Failure::System.because(error))?;
    print(&format!("Open {} in a browser.\n", path.display()));
    Ok(())
}
