//! Counters and timers of the stages. None of them acts on the motion.

use std::{ops::AddAssign, time::Instant};

/// What contact has done on one rank, in one step or in many.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// Global searches.
    pub searches: u64,
    /// Candidate pairs that were awake, and so had their distance measured.
    pub candidates: u64,
    /// Pairs that touched.
    pub touches: u64,
    /// Solves. A step needs another if the last has pushed a node into something else.
    pub solves: u64,
    /// Sweeps of the solver.
    pub sweeps: u64,
    /// Solves that ran out of sweeps.
    pub short_solves: u64,
    /// The seconds of the broad phase, of the narrow phase, of setting up constraints and adding their impulses, and of the solver.
    pub seconds: [f64; 4],
}

#[derive(Clone, Copy)]
pub(crate) enum Stage {
    BroadPhase,
    NarrowPhase,
    Constraints,
    Solver,
}

impl Statistics {
    /// Books the time since the last `lap` to a stage.
    pub(crate) fn book(&mut self, stage: Stage, lap: &mut Instant) {
        let last = std::mem::replace(lap, Instant::now());
        self.seconds[stage as usize] += (*lap - last).as_secs_f64();
    }
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Self) {
        self.searches += other.searches;
        self.candidates += other.candidates;
        self.touches += other.touches;
        self.solves += other.solves;
        self.sweeps += other.sweeps;
        self.short_solves += other.short_solves;
        self.seconds.iter_mut().zip(other.seconds).for_each(|(own, other)| *own += other);
    }
}
