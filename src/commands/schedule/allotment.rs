//! Which run gets which cores. Each spare core goes to the run whose speed-up it raises most.
//!
//! What a core is worth is measured by a run's rate of steps before and after each change. One that has not been tried,
//! or not for a while, is taken to be worth nearly all that it could be, so it will be.

/// For how many seconds a measurement counts.
const MEMORY: f64 = 30.0;
/// A new run's rate is known after the first of these times, and the effect of a change after the second. A rate goes
/// back no further than the third.
const WINDOWS: [f64; 3] = [0.2, 1.0, 4.0];
/// The exponent of the speed-up where nothing is known.
const HOPE: f64 = 0.95;
/// In speed-up: a core that adds less stays idle, and one that is in use moves only for this much more. These constants are tuned for
/// runs of seconds to minutes.
const LEAST_GAIN: f64 = 0.05;
const INERTIA: f64 = 0.1;

/// What is known of one run. Times are seconds on any clock.
#[derive(Clone)]
pub struct Profile {
    pub threads: usize,
    /// For each core beyond the first that it could use: the exponent of the speed-up there, and when that was measured.
    exponents: Vec<(f64, f64)>,
    /// The time and the steps from which the rate is being measured.
    since: Option<(f64, u64)>,
    /// Steps per second on the present threads, once that is known.
    rate: Option<f64>,
    /// The threads and the rate before the last change, until its effect is known.
    before: Option<(usize, f64)>,
}

impl Profile {
    /// The state of a run that starts on one thread.
    pub fn new() -> Self {
        Self { threads: 1, exponents: Vec::new(), since: None, rate: None, before: None }
    }

    /// Takes a report of its steps, and of the most threads that it could use.
    pub fn observe(&mut self, now: f64, steps: u64, useful: usize) {
        self.exponents.resize(useful.max(self.threads) - 1, (HOPE, f64::MIN));
        let (start, first) = *self.since.get_or_insert((now, steps));
        let window = WINDOWS[if self.rate.is_some() { 2 } else { usize::from(self.before.is_some()) }];
        if now - start < window || steps < first + 3 {
            return;
        }
        let rate = (steps - first) as f64 / (now - start);
        (self.rate, self.since) = (Some(rate), Some((now, steps)));
        if let Some((threads, old)) = self.before.take() {
            let exponent = (rate / old).ln() / (self.threads as f64 / threads as f64).ln();
            self.exponents[threads.min(self.threads) - 1..threads.max(self.threads) - 1]
                .fill((exponent.min(1.0), now));
        }
    }

    pub fn change_to(&mut self, threads: usize) {
        (self.before, self.since) = (self.rate.take().map(|rate| (self.threads, rate)), None);
        self.threads = threads;
    }

    /// What one more core would add to its speed-up on so many.
    fn gain(&self, threads: usize, now: f64) -> Option<f64> {
        let factor = |below: usize| {
            let &(exponent, when) = self.exponents.get(below - 1)?;
            Some((1.0 + 1.0 / below as f64).powf(if now - when < MEMORY { exponent } else { HOPE }))
        };
        let gain = (1..threads).map(factor).product::<Option<f64>>()? * (factor(threads)? - 1.0);
        (gain > LEAST_GAIN).then_some(gain + if threads < self.threads { INERTIA } else { 0.0 })
    }
}

/// The threads that each run should have. One whose rate is still being measured keeps what it has.
pub fn allot(profiles: &[&Profile], cores: usize, now: f64) -> Vec<usize> {
    let mut counts = Vec::from_iter(
        profiles.iter().map(|profile| if profile.rate.is_some() { 1 } else { profile.threads }),
    );
    for _ in counts.iter().sum()..cores {
        let known = profiles.iter().enumerate().filter(|(_, profile)| profile.rate.is_some());
        let gains = known.filter_map(|(run, profile)| Some((profile.gain(counts[run], now)?, run)));
        let Some((_, best)) = gains.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        counts[best] += 1;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The threads of runs that obey Amdahl's law with these serial shares, after 25 seconds.
    fn settle(serial: &[f64], cores: usize, useful: usize) -> Vec<usize> {
        let (mut profiles, mut steps) = (vec![Profile::new(); serial.len()], vec![0.0; serial.len()]);
        for now in (0..500).map(|tick| f64::from(tick) * 0.05) {
            for ((profile, steps), serial) in profiles.iter_mut().zip(&mut steps).zip(serial) {
                *steps += 1000.0 / (serial + (1.0 - serial) / profile.threads as f64);
                profile.observe(now, *steps as u64, useful);
            }
            let counts = allot(&Vec::from_iter(&profiles), cores, now);
            assert!(counts.iter().sum::<usize>() <= cores);
            for (profile, count) in
                profiles.iter_mut().zip(counts).filter(|(profile, count)| profile.threads != *count)
            {
                profile.change_to(count);
            }
        }
        profiles.iter().map(|profile| profile.threads).collect()
    }

    #[test]
    fn cores_go_to_the_run_that_scales() {
        assert_eq!(settle(&[0.7, 0.01], 8, 64), [1, 7]);
        assert_eq!(settle(&[0.02, 0.8, 0.02], 9, 64), [4, 1, 4]);
    }

    #[test]
    fn cores_that_nobody_gains_from_stay_idle() {
        assert_eq!(settle(&[1.0, 1.2], 8, 64), [1, 1]);
        assert_eq!(settle(&[0.0], 8, 3), [3]);
    }
}
