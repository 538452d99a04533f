//! Sharing out tasks whose number and cost change from step to step.

use brunt_loadbalance::{Divisible, Intervals, Team};

/// Less work than this, counted in tests of a pair, is not worth a barrier.
const WORTH_SHARING: usize = 300;

pub(crate) struct Crew<'a> {
    pub team: &'a mut Team,
    pub intervals: &'a mut Intervals,
}

impl Crew<'_> {
    pub fn share<D: Divisible>(
        &mut self,
        tasks: usize,
        cost: impl Fn(usize) -> usize,
        data: D,
        task: impl Fn(usize, D::Item) + Sync,
    ) {
        let threads = self.team.threads();
        let helpers =
            if tasks > 1 && (0..tasks).map(&cost).sum::<usize>() >= WORTH_SHARING { threads } else { 1 };
        self.intervals.recut(tasks, |task| cost(task) as f64, helpers);
        self.team.for_each(self.intervals, &mut vec![(); threads], data, |(), index, item| task(index, item));
    }
}
