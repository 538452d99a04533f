//! What the commands share that read a frame and write one file.

use super::Failure;
use crate::display::print_error;
use brunt_results::{StoredFrame, StoredRun};
use brunt_setup::input::diagnostics::Diagnostics;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct FrameArguments {
    /// A frame, or a results folder for its last one
    #[arg(value_name = "FRAME")]
    path: PathBuf,
    /// The file to write [default: one in the working directory that is named after the frame]
    #[arg(short, long = "output", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

impl FrameArguments {
    /// The frame, its path, and the path to write to. The default for that has the `ending`.
    pub fn open(&self, ending: &str) -> Result<(StoredFrame, PathBuf, PathBuf), Failure> {
        let mut path = self.path.clone();
        if path.is_dir() {
            let last = StoredRun::at(&path).frames().map_err(|error| Failure::Input.because(error))?.pop();
            path = last
                .ok_or_else(|| {
                    Failure::Input.because(format!("{} holds no results with frames", path.display()))
                })?
                .1;
        }
        let frame = StoredFrame::open(&path).map_err(|error| Failure::Input.because(error))?;
        let default = || format!("{}{ending}", path.file_stem().unwrap_or_default().to_string_lossy()).into();
        let output = self.output.clone().unwrap_or_else(default);
        let extension = ending.rsplit('.').next().unwrap_or_default();
        let fault = match output.canonicalize() {
            _ if output.extension().is_none_or(|own| own != extension) => format!("must end in .{extension}"),
            Ok(own) if path.canonicalize().is_ok_and(|frame| frame == own) => {
                "is the frame itself; choose another with -o".into()
            }
            Ok(_) if !self.force => "exists already; choose another with -o, or add --force".into(),
            _ => return Ok((frame, path, output)),
        };
        Err(Failure::Input.because(format!("{} {fault}", output.display())))
    }
}

/// Tells the user that a frame has no such `thing`.
pub fn lacks(frame: &Path, thing: &str, name: &str, known: &[String]) -> Failure {
    let mut diagnostics = Diagnostics::default();
    diagnostics
        .error(None, format!("{} has no {thing} `{name}`", frame.display()))
        .suggest(name, known.iter().map(String::as_str));
    print_error(&diagnostics.render(false));
    Failure::Input
}
