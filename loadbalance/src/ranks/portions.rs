//! How much of the line each rank has, and when it pays to change that.

use std::ops::Range;

/// Less imbalance than this is noise, or not worth chasing.
const TOLERATED: f64 = 0.04;

/// The shares of the nominal cost at which the ranks' intervals end. They outlast any one mesh.
#[derive(Clone, Debug)]
pub struct Portions(Vec<f64>);

impl Portions {
    /// Portions in proportion to the weights.
    pub fn of(weights: &[f64]) -> Self {
        let (total, mut behind) = (weights.iter().sum::<f64>(), 0.0);
        let end = |weight| {
            behind += weight;
            behind / total
        };
        Self(weights.iter().map(end).collect())
    }

    /// Where each rank's items start, and where the last one's end.
    pub fn cut(&self, costs: &[f64]) -> Vec<usize> {
        let (total, mut item, mut behind) = (costs.iter().sum::<f64>(), 0, 0.0);
        let end = |share: &f64| {
            while item < costs.len() && behind + 0.5 * costs[item] <= share * total {
                (behind, item) = (behind + costs[item], item + 1);
            }
            item
        };
        [0].into_iter().chain(self.0[..self.0.len() - 1].iter().map(end)).chain([costs.len()]).collect()
    }

    /// Given how long each rank has been `busy` with these: those that would have taken equal times, once the waiting has cost
    /// more than the `price` of a change. So changing never takes longer than the waiting that it is to end.
    pub fn better(&self, busy: &[f64], price: f64) -> Option<Self> {
        let mean = busy.iter().sum::<f64>() / busy.len() as f64;
        let loss = busy.iter().copied().fold(0.0, f64::max) - mean;
        let (mut rank, mut behind) = (0, 0.0);
        let end = |cut: usize| {
            while rank + 1 < busy.len() && behind + busy[rank] < mean * cut as f64 {
                (behind, rank) = (behind + busy[rank], rank + 1);
            }
            let own = self.interval(rank);
            own.start + (own.end - own.start) * ((mean * cut as f64 - behind) / busy[rank]).clamp(0.0, 1.0)
        };
        (loss > price && loss > TOLERATED * mean).then(|| Self((1..=busy.len()).map(end).collect()))
    }

    fn interval(&self, rank: usize) -> Range<f64> {
        rank.checked_sub(1).map_or(0.0, |before| self.0[before])..self.0[rank]
    }
}
