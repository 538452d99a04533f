//! `brunt example`: the models of `inputs/`, which the program carries with it.

use super::Failure;
use crate::display::{print, print_error, table};
use brunt_setup::input::diagnostics::Diagnostics;
use std::{fs::File, io::ErrorKind, io::Write};

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../inputs/", $name, ".toml")))),*] };
}

const EXAMPLES: &[(&str, &str)] = &examples![
    "taylor",
    "taylor-3d",
    "nail",
    "nail-oblique",
    "nail-anvil",
    "nail-concrete",
    "anchor",
    "rivet",
    "clinch",
    "bolt",
    "screw",
    "cutting",
    "chisel",
    "cylinder",
    "plate-perforation",
    "concrete-perforation",
    "kalthoff",
    "reinforced-slab",
    "tube-crush",
    "drop",
    "ring-crush",
    "squares",
    "rods",
    "rings",
    "dent",
    "preheat",
    "corner",
    "guard"
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The example to write into the working directory; without it, list them
    name: Option<String>,
}

pub fn example(arguments: &Arguments) -> Result<(), Failure> {
    let Some(wanted) = arguments.name.as_ref().map(|name| name.trim_end_matches(".toml")) else {
        // Each opens with a sentence on what it is.
        let row = |(name, text): &(&str, &str)| {
            vec![name.to_string(), text.lines().next().unwrap_or_default().trim_start_matches("# ").into()]
        };
        print(
            &(table(&Vec::from_iter(EXAMPLES.iter().map(row)))
                + "\n`brunt example NAME` writes NAME.toml here.\n"),
        );
        return Ok(());
    };
    let Some((name, text)) = EXAMPLES.iter().find(|(name, _)| *name == wanted) else {
        let mut diagnostics = Diagnostics::default();
        diagnostics
            .error(None, format!("there is no example `{wanted}`"))
            .suggest(wanted, EXAMPLES.iter().map(|e| e.0));
        print_error(&diagnostics.render(false));
        return Err(Failure::Input);
    };
    let path = format!("{name}.toml");
    File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes())).map_err(
        |error| match error.kind() {
            ErrorKind::AlreadyExists => {
                Failure::Input.because(format!("{path} exists already; move it away first"))
            }
            _ => Failure::System.because(format!("cannot write {path}: {error}")),
        },
    )?;
    print(&format!("Wrote {path}. Run it with: brunt run {path}\n"));
    Ok(())
}
