//! A partition of items in curve order: one interval for each thread.

use std::ops::Range;

/// Consecutive intervals that together cover `0..items`. Some may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Intervals {
    /// They never fall; the team's soundness rests on that.
    ends: Vec<usize>,
}

impl Intervals {
    /// Cuts items with these costs into `count` intervals of nearly equal cost.
    pub fn by_cost(costs: &[f64], count: usize) -> Self {
        let mut intervals = Self::default();
        intervals.recut(costs.len(), |item| costs[item], count);
        intervals
    }

    /// Cuts the intervals anew in place, given each item's cost.
    pub(crate) fn recut(&mut self, items: usize, cost: impl Fn(usize) -> f64, count: usize) {
        let total: f64 = (0..items).map(&cost).sum();
        let (mut item, mut behind) = (0, 0.0);
        self.ends.clear();
        for cut in 1..count {
            let goal = total * cut as f64 / count as f64;
            while item < items && behind + 0.5 * cost(item) <= goal {
                behind += cost(item);
                item += 1;
            }
            self.ends.push(item);
        }
        self.ends.push(items);
    }

    /// Moves each end but the last to what `wanted` makes of its index and place, as far as no interval is left empty.
    /// There must be an item for each.
    pub(crate) fn move_ends(&mut self, wanted: impl Fn(usize, usize) -> usize) {
        let (count, items, mut start) = (self.count(), self.items(), 0);
        for (interval, end) in self.ends[..count - 1].iter_mut().enumerate() {
            *end = wanted(interval, *end).clamp(start + 1, items - (count - 1 - interval));
            start = *end;
        }
    }

    /// The number of intervals.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The number of items in all intervals.
    pub fn items(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The items of one interval.
    pub fn of(&self, interval: usize) -> Range<usize> {
        interval.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[interval]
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
