//! What other threads and signal handlers may ask of a run, which looks before every step.

use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicU64, AtomicUsize, Ordering::SeqCst};

/// The most threads of a run.
pub const MOST_THREADS: usize = 1024;

/// The number of threads that has been asked for before a step, or zero.
#[derive(Clone, Copy)]
pub(crate) struct ThreadWish {
    /// What this rank has been asked for. A later wish waits for the next step.
    pub seen: usize,
    /// What all ranks have agreed on.
    pub wanted: usize,
}

/// The handle by which a run is steered from outside. Every method is safe to call in a signal handler.
#[derive(Debug, Default)]
pub struct Remote {
    /// Zero unless a count has been asked for and not yet been dealt with.
    wanted: AtomicUsize,
    change: AtomicIsize,
    is_interrupted: AtomicBool,
    threads: AtomicUsize,
    steps: AtomicU64,
}

impl Remote {
    /// Asks for a number of threads.
    pub fn set_threads(&self, threads: usize) {
        self.wanted.store(threads, SeqCst);
    }

    /// The number that has been asked for, or zero.
    pub(crate) fn wanted(&self) -> usize {
        self.wanted.load(SeqCst)
    }

    /// Whether the run has yet to answer that.
    pub fn is_pending(&self) -> bool {
        self.wanted.load(SeqCst) > 0
    }

    /// Asks for more or fewer threads.
    pub fn add_threads(&self, change: isize) {
        self.change.fetch_add(change, SeqCst);
    }

    /// Asks the run to write a checkpoint and end.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, SeqCst);
    }

    /// Whether that has been asked.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(SeqCst)
    }

    /// The run's threads and steps.
    pub fn status(&self) -> (usize, u64) {
        (self.threads.load(SeqCst), self.steps.load(SeqCst))
    }

    /// Calls `resize` if another count than `threads` is wanted. It returns the count that it has achieved.
    pub(crate) fn serve(
        &self,
        ThreadWish { seen, wanted }: ThreadWish,
        mut threads: usize,
        steps: u64,
        resize: impl FnOnce(usize) -> usize,
    ) {
        let goal = if wanted > 0 { wanted } else { threads };
        let goal = goal.saturating_add_signed(self.change.swap(0, SeqCst)).clamp(1, MOST_THREADS);
        if goal != threads {
            threads = resize(goal);
        }
        self.threads.store(threads, SeqCst);
        self.steps.store(steps, SeqCst);
        // A newer wish stays for the next step.
        let _ = self.wanted.compare_exchange(seen, 0, SeqCst, SeqCst);
    }
}
