//! `brunt threads`.

use super::{Failure, thread_count};
use crate::{
    control::socket::{Request, ask},
    display::{self, count, print},
};
use std::{io::ErrorKind, path::PathBuf, time::Duration};

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Arguments {
    /// The results folder of the run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The number of threads [default: just report it]
    #[arg(value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
}

pub fn threads(arguments: &Arguments) -> Result<(), Failure> {
    let (folder, request) =
        (arguments.folder.display(), arguments.threads.map_or(Request::Status, Request::Threads));
    let status = ask(&arguments.folder, request, PATIENCE).map_err(|error| match error.kind() {
        ErrorKind::NotFound
        | ErrorKind::NotADirectory
        | ErrorKind::ConnectionRefused
        | ErrorKind::ConnectionReset
        | ErrorKind::BrokenPipe => {
            Failure::Input.because(format!("no run on this machine is writing to {folder}"))
        }
        ErrorKind::PermissionDenied => {
            Failure::System.because(format!("only its owner may control the run in {folder}"))
        }
        ErrorKind::WouldBlock | ErrorKind::TimedOut => Failure::System.because(format!(
            "the run in {folder} has not answered within a minute; it will at its next step"
        )),
        _ => Failure::System.because(format!("cannot reach the run in {folder}: {error}")),
    })?;
    if arguments.threads.is_some_and(|wanted| wanted != status.threads) {
        return Err(Failure::System.because(format!(
            "the run in {folder} is on {}; its run.log tells why",
            display::threads(status.threads)
        )));
    }
    print(&format!(
        "The run in {folder} is on {} at step {}.\n",
        display::threads(status.threads),
        count(status.steps)
    ));
    Ok(())
}
