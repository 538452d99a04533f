//! A partition of items in curve order: one interval for each thread.

use std::ops::Range;

/// Consecutive intervals that together cover `0..items`. Some may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intervals {
    /// Starts at zero and never falls; the team's soundness rests on that.
    bounds: Vec<usize>,
}

impl Intervals {
    /// Cuts items with these costs into `count` intervals of nearly equal cost.
    pub fn by_cost(costs: &[f64], count: usize) -> Self {
        let total: f64 = costs.iter().sum();
        let mut bounds = vec![0];
        let (mut item, mut behind) = (0, 0.0);
        for cut in 1..count {
            let goal = total * cut as f64 / count as f64;
            while item < costs.len() && behind + 0.5 * costs[item] <= goal {
                behind += costs[item];
                item += 1;
            }
            bounds.push(item);
        }
        bounds.push(costs.len());
        Self { bounds }
    }

    /// The number of intervals.
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of items in all intervals.
    pub fn items(&self) -> usize {
        self.bounds[self.count()]
    }

    /// The items of one interval.
    pub fn of(&self, interval: usize) -> Range<usize> {
        self.bounds[interval]..self.bounds[interval + 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn intervals_cover_all_items_within_one_item_of_even(costs in vec(0.1..10.0, 0..60), count in 1..9_usize) {
            let intervals = Intervals::by_cost(&costs, count);
            prop_assert!((0..count).flat_map(|interval| intervals.of(interval)).eq(0..costs.len()));
            let mean = costs.iter().sum::<f64>() / count as f64;
            let largest = costs.iter().copied().fold(0.0, f64::max);
            for interval in 0..count {
                let cost: f64 = costs[intervals.of(interval)].iter().sum();
                prop_assert!((cost - mean).abs() <= largest + 1e-9);
            }
        }
    }
}
