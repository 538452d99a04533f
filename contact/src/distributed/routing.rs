//! Which ranks a halo reaches into (Wierum 2003, section 4.3.3). Each rank tells all others the intervals of Lebesgue codes that
//! its own pieces lie in, and a halo goes to the owners of the intervals that its own four or eight meet.

use crate::position_codes::cover;
use brunt_loadbalance::Ranks;
use brunt_mesh::Bounds;

/// A rank closes the smallest gaps between its intervals until there are no more than this.
const MOST_INTERVALS: usize = 512;

/// Each of the `halos` with every other rank that may have one of its `own` boxes in it. Others may be among them.
pub fn route_halos(ranks: &Ranks, dimension: usize, own: &[Bounds], halos: &[Bounds]) -> Vec<(usize, usize)> {
    let smallest = halos.iter().map(|bounds| bounds.size().max()).fold(f64::MAX, f64::min);
    let (cell, mut intervals) = (0.25 * ranks.reduce(smallest, f64::min), Vec::new());
    own.iter().for_each(|bounds| {
        cover(dimension, cell, bounds, |first, last| intervals.push([first, last, ranks.rank() as u64]))
    });
    intervals.sort_unstable();
    close_gaps(&mut intervals, 1);
    let mut gaps = Vec::from_iter(intervals.windows(2).map(|pair| pair[1][0] - pair[0][1]));
    if let Some(closed) = gaps.len().checked_sub(MOST_INTERVALS) {
        close_gaps(&mut intervals, *gaps.select_nth_unstable(closed).1);
    }

    let mut all = ranks.gather(intervals);
    all.retain(|interval| interval[2] != ranks.rank() as u64);
    all.sort_unstable();
    // Those of different ranks overlap, so a search needs the greatest end up to each.
    let ends = Vec::from_iter(all.iter().scan(0, |end, interval| {
        *end = interval[1].max(*end);
        Some(*end)
    }));
    let mut found = Vec::new();
    for (index, halo) in halos.iter().enumerate() {
        cover(dimension, cell, halo, |first, last| {
            let begun = all[ends.partition_point(|&end| end < first)..]
                .iter()
                .take_while(|interval| interval[0] <= last);
            found.extend(
                begun.filter(|interval| interval[1] >= first).map(|interval| (index, interval[2] as usize)),
            );
        });
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Joins sorted intervals that are no further apart than `widest`.
fn close_gaps(intervals: &mut Vec<[u64; 3]>, widest: u64) {
    intervals.dedup_by(|next, kept| {
        let is_near = next[0].saturating_sub(kept[1]) <= widest;
        kept[1] = if is_near { kept[1].max(next[1]) } else { kept[1] };
        is_near
    });
}
