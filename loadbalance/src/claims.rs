//! What is left of each thread's interval during one phase. The owner takes items from the front, and a
//! neighbour that has finished its own takes them from the back.
//!
//! The speed of a core changes within milliseconds on a shared machine, too fast for any partition to follow.

use crate::Intervals;
use crossbeam_utils::CachePadded;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each entry holds the start of a range in its low half and the end in its high half.
pub(crate) struct Claims(Vec<CachePadded<AtomicU64>>);

impl Claims {
    pub fn new(threads: usize) -> Self {
        Self((0..threads).map(|_| CachePadded::default()).collect())
    }

    pub fn reset(&mut self, intervals: &Intervals) {
        assert!(u32::try_from(intervals.items()).is_ok());
        for (member, left) in self.0.iter_mut().enumerate() {
            let range = intervals.of(member);
            *left.get_mut() = range.start as u64 | (range.end as u64) << 32;
        }
    }

    /// The items that `member` gets. No two calls give the same item, and the owners' calls leave none over.
    pub fn take(&self, member: usize) -> impl Iterator<Item = usize> {
        let split = |left: u64| (left as u32 as usize, (left >> 32) as usize);
        let claim = move |owner: usize, change: fn(u64) -> u64| {
            let shrink = |left| (split(left).0 < split(left).1).then(|| change(left));
            self.0.get(owner)?.fetch_update(Relaxed, Relaxed, shrink).ok().map(split)
        };
        let own = std::iter::from_fn(move || Some(claim(member, |left| left + 1)?.0));
        let of = move |neighbour| {
            std::iter::from_fn(move || Some(claim(neighbour, |left| left - (1 << 32))?.1 - 1))
        };
        own.chain(of(member.wrapping_sub(1))).chain(of(member + 1))
    }
}
