//! Putting the blocks in a new order once the mesh has moved so much that the old one no longer keeps a thread's blocks
//! together. The decision rests on positions alone, so it is the same on any threads.

use brunt_loadbalance::{CurveKind, SpaceCurve};
use brunt_mesh::{Bounds, Vector};

/// The order is renewed if that shortens the way from block to block to this share. It is low so that renewals stay rare.
const GAIN: f64 = 0.6;
/// Fewer blocks stay in the cache in any order.
pub(crate) const FEWEST_BLOCKS: usize = 32;

/// The blocks of an `order` along the curve through their present `centres`, if that is much shorter.
pub(crate) fn better_order(
    order: &[u32],
    centres: &[Vector],
    curve: CurveKind,
    dimension: usize,
) -> Option<Vec<u32>> {
    let Bounds { min, max } = Bounds::around(centres.iter().copied());
    let curve = SpaceCurve::new(curve, dimension, min.into(), max.into());
    let sorted = curve.order(centres.len(), |block| centres[block].into());
    let now: f64 = centres.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    let then: f64 =
        sorted.windows(2).map(|pair| (centres[pair[1] as usize] - centres[pair[0] as usize]).norm()).sum();
    (then < GAIN * now).then(|| sorted.iter().map(|&block| order[block as usize]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn blocks_that_have_been_shuffled_get_their_old_order_back() {
        let grid =
            Vec::from_iter((0..64).map(|place| Vector::new(f64::from(place % 8), f64::from(place / 8), 0.0)));
        let shuffled = Vec::from_iter((0..64).map(|place| place * 27 % 64));
        let centres = |order: &[u32]| Vec::from_iter(order.iter().map(|&block| grid[block as usize]));
        let order = better_order(&shuffled, &centres(&shuffled), CurveKind::Hilbert, 2).unwrap();
        assert!(centres(&order).windows(2).all(|pair| (pair[1] - pair[0]).norm() == 1.0));
        assert_eq!(better_order(&order, &centres(&order), CurveKind::Hilbert, 2), None);
    }
}
