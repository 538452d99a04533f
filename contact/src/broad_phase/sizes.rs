//! The sizes of the segments of all ranks, which the halos and the limit of motion go by.

use crate::{RankBoundary, Surface};

#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub mean: f64,
    pub largest: f64,
    /// The sum of all in [units](Self::tally), how many there are, and how many are the largest.
    tally: [u64; 3],
}

impl Sizes {
    pub fn of(surface: &Surface, rank_boundary: &RankBoundary) -> Self {
        let own = surface.live_segments().filter(|segment| rank_boundary.owns(segment.nodes[0]));
        let own = own.map(|segment| segment.size);
        let largest = rank_boundary.ranks.reduce(own.clone().fold(0.0, f64::max), f64::max);
        Self::new(largest, rank_boundary.ranks.reduce(Self::tally(largest, own), add))
    }

    /// The same once some segments have `gone` and others have `come`, unless that changes the largest.
    pub fn edited(&self, [gone, come]: &[Vec<f64>; 2]) -> Option<Self> {
        let [less, more] = [gone, come].map(|sizes| Self::tally(self.largest, sizes.iter().copied()));
        let tally = [0, 1, 2].map(|entry| self.tally[entry] + more[entry] - less[entry]);
        (tally[2] > 0 && come.iter().all(|&size| size <= self.largest))
            .then(|| Self::new(self.largest, tally))
    }

    fn new(largest: f64, tally: [u64; 3]) -> Self {
        Self { mean: unit(largest) * tally[0] as f64 / tally[1] as f64, largest, tally }
    }

    /// Whole numbers add up alike in any order.
    fn tally(largest: f64, sizes: impl Iterator<Item = f64>) -> [u64; 3] {
        sizes.map(|size| [(size / unit(largest)) as u64, 1, u64::from(size == largest)]).fold([0; 3], add)
    }
}

fn unit(largest: f64) -> f64 {
    largest / f64::from(1 << 30)
}

fn add(a: [u64; 3], b: [u64; 3]) -> [u64; 3] {
    [0, 1, 2].map(|entry| a[entry] + b[entry])
}
