//! The whole `brunt` command, with one more element: `cargo run --release -- run bar.toml`.

mod triangle;

use brunt::plugin::Registry;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut registry = Registry::default();
    registry.add_element(triangle::kind());
    brunt::main(registry)
}
