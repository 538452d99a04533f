//! Implicit partitioning (Wierum 2003, section 5.2.1). All items of an interval are taken to have cost the same, and
//! the bounds move towards where that would have given every thread the same time.

use crate::Intervals;

/// The share of the way that a bound moves in one step. This and the next two are tuned for threads on a machine that is shared with
/// other work.
const DAMPING: f64 = 0.1;
/// A time counts as no more than this many times the usual mean, for the thread may just have been interrupted.
const OUTLIER: f64 = 2.0;
/// An item changes threads, and so caches, only once a bound has drifted by this many items.
const HYSTERESIS: f64 = 0.7;

/// What one thread did in a phase, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    /// The thread's time on its own items and on those of others.
    pub busy: f64,
    /// What its whole interval would have taken it; infinite if it never started.
    pub needed: f64,
}

/// Intervals that follow measured times.
#[derive(Clone, Debug)]
pub struct Balancer {
    intervals: Intervals,
    /// Where the intervals would end if items could be cut.
    ends: Vec<f64>,
    usual: f64,
}

impl Balancer {
    /// Starts from a first guess.
    pub fn new(intervals: Intervals) -> Self {
        let ends = (0..intervals.count()).map(|interval| intervals.of(interval).end as f64).collect();
        Self { intervals, ends, usual: f64::INFINITY }
    }

    /// One for each thread.
    pub fn intervals(&self) -> &Intervals {
        &self.intervals
    }

    /// Takes the loads of the present intervals, and moves them.
    pub fn adjust(&mut self, loads: &[Load]) {
        let (count, items) = (self.intervals.count(), self.intervals.items());
        let mean = loads.iter().map(|load| load.busy).sum::<f64>() / count as f64;
        if count >= items || mean <= 0.0 {
            return;
        }
        self.usual = if self.usual.is_finite() {
            self.usual + DAMPING * (mean.min(OUTLIER * self.usual) - self.usual)
        } else {
            mean
        };
        let time = |interval: usize| loads[interval].needed.clamp(1e-3 * self.usual, OUTLIER * self.usual);
        let each = (0..count).map(time).sum::<f64>() / count as f64;
        let (mut interval, mut behind) = (0, 0.0);
        for (end, cut) in self.ends.iter_mut().zip(1..count) {
            while interval + 1 < count && behind + time(interval) < each * cut as f64 {
                (interval, behind) = (interval + 1, behind + time(interval));
            }
            let range = self.intervals.of(interval);
            let wanted =
                range.start as f64 + range.len() as f64 * (each * cut as f64 - behind) / time(interval);
            *end += DAMPING * (wanted - *end);
        }
        self.intervals.move_ends(|interval, now| {
            let end = self.ends[interval];
            if (end - now as f64).abs() > HYSTERESIS { end.round() as usize } else { now }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    /// The slowest thread's time over the mean, less one, averaged over steps 200 to 1000; and how often items moved.
    fn replay(threads: usize, noise: f64, cost: impl Fn(usize, usize, usize) -> f64) -> (f64, usize) {
        let (mut balancer, mut random) =
            (Balancer::new(Intervals::by_cost(&[1.0; 1000], threads)), Rng::with_seed(1));
        let (mut imbalance, mut moves) = (0.0, 0);
        for step in 0..1000 {
            let before = balancer.intervals().clone();
            let times = Vec::from_iter(
                (0..threads)
                    .map(|thread| before.of(thread).map(|item| cost(step, thread, item)).sum::<f64>()),
            );
            let loads = times.iter().map(|time| {
                let interruption = if noise > 0.0 && random.usize(..200) == 0 { 100.0 } else { 1.0 };
                let measured = time * (1.0 + noise * (random.f64() - 0.5)) * interruption;
                Load { busy: measured, needed: measured }
            });
            balancer.adjust(&Vec::from_iter(loads));
            if step >= 200 {
                imbalance += times.iter().copied().fold(0.0, f64::max) * threads as f64
                    / times.iter().sum::<f64>()
                    - 1.0;
                moves += usize::from(*balancer.intervals() != before);
            }
        }
        (imbalance / 800.0, moves)
    }

    #[test]
    fn the_intervals_follow_a_costly_zone() {
        for threads in [2, 7] {
            let zone = |step: usize, _, item: usize| {
                if (step / 4..step / 4 + 300).contains(&item) { 3.0 } else { 1.0 }
            };
            assert!(replay(threads, 0.0, zone).0 < 0.05);
            assert!(replay(threads, 0.2, zone).0 < 0.08);
        }
    }

    #[test]
    fn a_slow_core_gets_less_and_an_even_load_stays_put() {
        assert!(replay(4, 0.0, |_, thread, _| if thread == 1 { 4.0 } else { 1.0 }).0 < 0.02);
        assert_eq!(replay(4, 0.0, |_, _, _| 1.0), (0.0, 0));
    }

    #[test]
    fn a_thread_that_never_starts_is_left_with_little() {
        let mut balancer = Balancer::new(Intervals::by_cost(&[1.0; 3000], 3));
        for _ in 0..300 {
            let load = |thread| Load { busy: 1500.0, needed: balancer.intervals().of(thread).len() as f64 };
            balancer.adjust(&[load(0), Load { busy: 0.0, needed: f64::INFINITY }, load(2)]);
        }
        assert!((1..10).contains(&balancer.intervals().of(1).len()));
    }
}
