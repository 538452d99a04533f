//! The exit statuses of a command that fails.

use crate::display::print_error;
use std::fmt::Display;

/// How a command can fail, by exit status. The user has been told why.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Failure {
    System = 1,
    Input = 2,
    Stopped = 3,
    Interrupted = 4,
}

impl Failure {
    /// Tells the user why.
    pub fn because(self, cause: impl Display) -> Self {
        print_error(&format!("error: {cause}\n"));
        self
    }
}
