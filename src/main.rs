//! The `brunt` command with the built-in elements and materials.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Explaining = allocator::Explaining;

fn main() -> std::process::ExitCode {
    brunt::main(brunt::plugin::Registry::default())
}
