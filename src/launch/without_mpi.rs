//! What stands in for MPI in a build that lacks it.

use brunt_loadbalance::Transport;

pub enum Library {}

pub fn start() -> Result<(Library, Box<dyn Transport>), String> {
    Err("this brunt is built without MPI, and was started as one of several ranks\n  \
        help: build it with `cargo install --locked --features mpi --path .`, or start it alone with --threads"
        .into())
}

impl Library {
    pub fn abort(&self, _: u8) -> ! {
        match *self {}
    }
}
