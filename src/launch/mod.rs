//! A run as one of several ranks: joining the others, speaking with one voice, and ending together.

#[cfg_attr(feature = "mpi", path = "over_mpi.rs")]
#[cfg_attr(not(feature = "mpi"), path = "without_mpi.rs")]
mod library;

use crate::{display, failure::Failure};
use brunt_loadbalance::Ranks;
use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
};

/// How this process was started. By default alone.
#[derive(Default)]
pub struct Launch {
    pub ranks: Ranks,
    library: Option<library::Library>,
    /// Whether it has found an error that the ranks before it have not.
    is_witness: Cell<bool>,
}

/// This rank and the number of all, as Open MPI, MPICH and its kin, or Slurm with PMIx have told it.
fn announced() -> Option<[usize; 2]> {
    let names = [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
    ];
    let number = |name| std::env::var(name).ok()?.parse().ok();
    names.into_iter().find_map(|[rank, count]| Some([number(rank)?, number(count)?]))
}

impl Launch {
    /// Does `work` on all ranks that were started with this one. Only the first speaks, unless another has an error of its own.
    pub fn together(work: impl FnOnce(&Self) -> Result<(), Failure>) -> Result<(), Failure> {
        let Some([rank, count]) = announced().filter(|place| place[1] > 1) else {
            return work(&Self::default());
        };
        let too_many = || Err(format!("{count} ranks are too many; the most is {}", Ranks::MOST));
        let (library, transport) = match if count > Ranks::MOST { too_many() } else { library::start() } {
            Ok(started) => started,
            Err(cause) if rank == 0 => return Err(Failure::Input.because(cause)),
            // A failure here would have the launcher kill the first rank before it has spoken.
            Err(_) => return Ok(()),
        };
        let launch =
            Self { ranks: Ranks::over(transport), library: Some(library), is_witness: Cell::new(false) };
        if launch.ranks.count() != count {
            return Err(Failure::Input.because(format!(
                "{count} ranks were started, but MPI has joined {}; start brunt with the mpirun of the MPI that it was built with",
                launch.ranks.count()
            )));
        }
        if !launch.ranks.is_first() {
            display::hold_back();
        }
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(&launch))).unwrap_or(Err(Failure::System));
        // An error of the system strikes one rank, anywhere, so the others cannot be told in an orderly way.
        let is_alone_with_it = matches!(outcome, Err(Failure::System));
        if is_alone_with_it || launch.is_witness.get() {
            display::release(&format!("on rank {rank}:\n"));
        }
        if let Some(library) = launch.library.as_ref().filter(|_| is_alone_with_it) {
            library.abort(Failure::System as u8);
        }
        // The launcher kills all once one has ended with an error.
        launch.ranks.any(false);
        outcome
    }

    /// Lets all ranks fail if one has bad input.
    pub fn agree<T>(&self, outcome: Result<T, Failure>) -> Result<T, Failure> {
        if matches!(outcome, Err(Failure::System)) {
            return outcome;
        }
        let first =
            self.ranks.reduce(if outcome.is_err() { self.ranks.rank() } else { usize::MAX }, usize::min);
        self.is_witness.set(first == self.ranks.rank());
        if first == usize::MAX { outcome } else { outcome.and(Err(Failure::Input)) }
    }
}
