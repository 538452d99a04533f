//! Moving the bounds between ranks. Unlike a thread's, a rank's blocks have to be made anew, which costs as much as many steps.
//! So the ranks put up with waiting until it has cost more than that.

use crate::checkpoint::archive::Archive;
use brunt_loadbalance::{Portions, Ranks};
use std::num::NonZero;

/// The ranks compare their times once in so many steps.
const REVIEW_EVERY: u64 = 16;
/// Once the times add up to so many migrations they are halved, so that an old imbalance does not hide a new one.
const MEMORY: f64 = 40.0;

/// The ranks that a simulation runs on. By default one.
#[derive(Clone, Default)]
pub struct Distribution {
    /// The ranks.
    pub ranks: Ranks,
    /// For tests: moves the bounds at random once in so many steps.
    pub shuffle_every: Option<NonZero<u64>>,
}

pub(crate) struct Migrator {
    pub distribution: Distribution,
    pub portions: Portions,
    pub migrations: u64,
    /// This rank's seconds of work in the steps since the last, and those that the next is expected to take.
    pub busy: f64,
    pub price: f64,
}

impl Migrator {
    pub fn new(distribution: Distribution) -> Self {
        Self {
            portions: Portions::of(&vec![1.0; distribution.ranks.count()]),
            distribution,
            migrations: 0,
            busy: 0.0,
            price: 0.0,
        }
    }

    /// Moves the bounds between the ranks if that pays, and tells whether it has. The blocks must then be rearranged.
    pub fn review(&mut self, step: u64) -> bool {
        self.better_portions(step).map(|portions| self.portions = portions).is_some()
    }

    /// Notes a migration that has taken so many seconds.
    pub fn note_migration(&mut self, seconds: f64) {
        (self.migrations, self.busy, self.price) = (self.migrations + 1, 0.0, seconds);
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.optional(|archive| archive.count("record/migrations", &mut self.migrations));
    }

    fn better_portions(&mut self, step: u64) -> Option<Portions> {
        let Distribution { ranks, shuffle_every } = &self.distribution;
        if let Some(every) = shuffle_every {
            let weight = |rank: u64| {
                (xxhash_rust::xxh3::xxh3_64_with_seed(&step.to_le_bytes(), rank) % 100 + 1) as f64
            };
            return (step % *every == 0)
                .then(|| Portions::of(&Vec::from_iter((0..ranks.count() as u64).map(weight))));
        }
        let all = step.is_multiple_of(REVIEW_EVERY).then(|| ranks.gather(vec![[self.busy, self.price]]))?;
        let (busy, price) =
            (Vec::from_iter(all.iter().map(|own| own[0])), all.iter().map(|own| own[1]).fold(0.0, f64::max));
        self.busy *= if busy[0] > MEMORY * price { 0.5 } else { 1.0 };
        self.portions.better(&busy, price)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn the_bounds_move_only_once_waiting_has_cost_more_than_a_migration() {
        Ranks::on_threads(2, |ranks| {
            let mut migrator = Migrator::new(Distribution { ranks: ranks.clone(), shuffle_every: None });
            let mut review = |busy: [f64; 2]| {
                (migrator.busy, migrator.price) = (busy[ranks.rank()], 1.0);
                migrator.review(REVIEW_EVERY)
            };
            assert_eq!([[0.3, 0.1], [30.0, 30.0], [30.0, 10.0]].map(&mut review), [false, false, true]);
            assert!(migrator.portions.cut(&[1.0; 100])[1] < 50);
        });
    }
}
