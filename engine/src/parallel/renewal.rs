//! Putting the blocks in a new order once the mesh has moved so much that the old one no longer keeps a thread's blocks
//! together. The decision rests on positions alone, so it is the same on any threads.

use crate::{
    Simulation,
    checkpoint::archive::{Archive, Store},
};
use brunt_loadbalance::SpaceCurve;
use brunt_mesh::{Bounds, Vector};
use std::{collections::HashMap, time::Instant};

/// The order is renewed if that shortens the way from block to block to this share.
const GAIN: f64 = 0.6;
const FEWEST_BLOCKS: usize = 32;

impl Simulation {
    /// Between two steps.
    pub(crate) fn renew_order(&mut self) {
        let start = Instant::now();
        if let Some(order) = self.better_order() {
            let _span = tracing::debug_span!("reordering", step = self.clock.steps).entered();
            self.rearrange(order);
            self.record.renewals += 1;
        }
        self.record.seconds.adapt += start.elapsed().as_secs_f64();
    }

    /// Makes the blocks anew in an `order`, on the ranks that they now fall to, and gives them the state that they had.
    pub(crate) fn rearrange(&mut self, order: Vec<u32>) {
        let mut lists = HashMap::new();
        self.note_openings();
        self.persist(&mut Archive::new(Store::ToMemory(&mut lists), self.ranks()));
        self.rebuild(Some(order));
        let mut archive = Archive::new(Store::FromMemory(lists), self.ranks());
        self.persist(&mut archive);
        archive.close().expect("the state does not depend on the blocks");
    }

    fn better_order(&self) -> Option<Vec<u32>> {
        let domain = Some(&self.domain).filter(|domain| domain.order.len() >= FEWEST_BLOCKS)?;
        let centres = domain.ranks().gather(Vec::from_iter(domain.element_blocks.iter().map(|block| {
            block.nodes[..block.used].iter().map(|&slot| domain.nodes[slot as usize].position).sum::<Vector>()
                / block.used as f64
        })));
        let Bounds { min, max } = Bounds::around(centres.iter().copied());
        let curve =
            SpaceCurve::new(self.model.curve, self.model.body.geometry.dimension(), min.into(), max.into());
        let sorted = curve.order(centres.len(), |block| centres[block].into());
        let now: f64 = centres.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        let then: f64 = sorted
            .windows(2)
            .map(|pair| (centres[pair[1] as usize] - centres[pair[0] as usize]).norm())
            .sum();
        (then < GAIN * now).then(|| sorted.iter().map(|&block| domain.order[block as usize]).collect())
    }
}
