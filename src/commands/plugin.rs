//! `brunt plugin header` and `brunt plugin check`.

use super::Failure;
use crate::{
    display::{print, print_error},
    foreign,
};
use brunt_elements::{Registry, conformance};
use brunt_setup::input::diagnostics::Diagnostics;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the C header that a library for --plugin is written against
    Header,
    /// Test an element: mass, patch test, rigid motion, stiffness, stable step, and energy on closed paths
    Check {
        /// The element's name
        element: String,
    },
}

pub fn plugin(command: &Command, registry: &Registry) -> Result<(), Failure> {
    let Command::Check { element } = command else {
        print(foreign::HEADER);
        return Ok(());
    };
    let Some(kind) = registry.element(element) else {
        let (mut diagnostics, known) =
            (Diagnostics::default(), registry.elements().iter().map(|kind| kind.name()));
        diagnostics.error(None, format!("there is no element `{element}`")).suggest(element, known);
        print_error(&diagnostics.render(false));
        return Err(Failure::Input);
    };
    conformance::check(kind)
        .map_err(|faults| Failure::Input.because(format!("`{element}` does not conform:\n{faults}")))?;
    print(&format!("`{element}` conforms.\n"));
    Ok(())
}
