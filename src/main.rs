//! The `brunt` command with the built-in elements and materials.

fn main() -> std::process::ExitCode {
    brunt::main(brunt::plugin::Registry::default())
}
