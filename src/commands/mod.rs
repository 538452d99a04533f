//! The command line: one module for each command.

mod check;
#[cfg(test)]
mod faulty_materials;
mod prepare;
mod run;

use crate::display::print_error;
use brunt_elements::Registry;
use clap::{Parser, Subcommand};
use std::{fmt::Display, process::ExitCode};

/// Explicit finite elements for impact, fastening and demolition.
#[derive(Parser)]
#[command(name = "brunt", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str =
    "Exit status: 0 finished, 1 system error, 2 bad input, 3 the simulation had to stop.";

#[derive(Subcommand)]
enum Command {
    /// Simulate a model
    Run(run::Arguments),
    /// Validate a model and report its mass, wave speeds and stable step, without running it
    Check(check::Arguments),
}

/// How a command can fail, by exit status. The user has been told why.
#[derive(Clone, Copy, Debug)]
enum Failure {
    System = 1,
    Input = 2,
    Stopped = 3,
}

impl Failure {
    /// Tells the user why.
    fn because(self, cause: impl Display) -> Self {
        print_error(&format!("error: {cause}\n"));
        self
    }
}

/// Runs the command that the process was started with, knowing the elements and materials of `registry`.
pub fn main(registry: Registry) -> ExitCode {
    let outcome = execute(Arguments::parse(), &registry);
    outcome.map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn execute(arguments: Arguments, registry: &Registry) -> Result<(), Failure> {
    match arguments.command {
        Command::Run(arguments) => run::run(&arguments, registry),
        Command::Check(arguments) => check::check(&arguments, registry),
    }
}
