//! The index of the global contact search. Each point takes the code of the grid cell that it lies in, and
//! the points are kept sorted by code, so that those in a box lie in a few intervals of the list.

mod grid;
#[cfg(test)]
mod tests;

use brunt_loadbalance::{Chunks, Team};
use brunt_mesh::{Bounds, Vector};
use grid::{Cell, Grid, Scale};
use std::hint::select_unpredictable;

/// The cells of a tile: a patch of consecutive Lebesgue codes.
const TILE: u64 = 16;
/// The tiles whose signposts lie side by side.
const RUN: u64 = 16;
const POINTS_PER_TASK: usize = 1024;
/// Stands in the order for a point that has changed cells.
const GONE: u32 = u32::MAX;

/// The order in which cells are numbered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    /// Along the Lebesgue curve: a box of any size needs at most four intervals, or eight in 3D.
    Lebesgue,
    /// Row by row, after Oldenburg and Nilsson: a box needs an interval for each row.
    Linear,
}

/// Calls `interval` with the first and the last Lebesgue code of a few intervals that cover a box, on a grid of the side `cell`.
pub(crate) fn cover(dimension: usize, cell: f64, bounds: &Bounds, interval: impl FnMut(u64, u64)) {
    let (scale, Bounds { min, max }) = (Scale::new(cell), bounds);
    match dimension {
        // It is empty, or not a number.
        _ if !min.iter().zip(max).all(|(low, high)| low <= high) => {}
        2 => Grid::<2>::blocks(scale.cell(min), scale.cell(max), interval),
        _ => Grid::<3>::blocks(scale.cell(min), scale.cell(max), interval),
    }
}

/// Points sorted by position code.
#[derive(Clone, Debug)]
pub struct PositionCodes {
    search: Search,
    solid: bool,
    scale: Scale,
    /// The codes in rising order, and the point that each belongs to.
    codes: Vec<u64>,
    order: Vec<u32>,
    /// The positions, in the same order.
    positions: Vec<Vector>,
    /// Each point's place in that order.
    places: Vec<u32>,
    /// The first place of each tile, found by a hash of its codes. Entries may be stale or overwritten.
    signposts: Vec<u32>,
    /// Scratch memory: the new codes of the points that changed cells, by task and then all together.
    leavers: Vec<Vec<(u64, u32)>>,
    moved: Vec<(u64, u32)>,
}

impl PositionCodes {
    /// An index of no points in 2 or 3 dimensions. `cell`, the side of a cell, should be about the
    /// shortest segment. It sets only the speed, never the result.
    pub fn new(search: Search, dimension: usize, cell: f64) -> Self {
        Self {
            search,
            solid: dimension > 2,
            scale: Scale::new(cell),
            codes: Vec::new(),
            order: Vec::new(),
            positions: Vec::new(),
            places: Vec::new(),
            signposts: Vec::new(),
            leavers: Vec::new(),
            moved: Vec::new(),
        }
    }

    /// Takes the points' new positions. The first call, or one with another count, builds the index; any
    /// other codes and sorts only the points that changed cells.
    pub fn update(&mut self, points: &[Vector], team: &mut Team) {
        if self.solid { self.update_in::<3>(points, team) } else { self.update_in::<2>(points, team) }
    }

    /// Reports each point inside the closed box once. `near` is any point close to the box, for the
    /// search to start from. It sets only the speed, never the points or their order.
    #[inline]
    pub fn within(&self, bounds: &Bounds, near: u32, found: impl FnMut(u32)) {
        if self.solid {
            self.within_in::<3>(bounds, near, found)
        } else {
            self.within_in::<2>(bounds, near, found)
        }
    }

    fn update_in<const D: usize>(&mut self, points: &[Vector], team: &mut Team) {
        let (count, is_new) = (points.len(), points.len() != self.order.len());
        if is_new {
            (self.codes, self.order, self.places) =
                (vec![0; count], (0..count as u32).collect(), vec![0; count]);
            (self.positions, self.signposts) = (points.to_vec(), vec![0; count + RUN as usize]);
            self.leavers = vec![Vec::new(); count.div_ceil(POINTS_PER_TASK)];
        }
        let Self { search, scale, order, positions, leavers, .. } = self;
        let code = |cell: Cell<D>| match search {
            Search::Lebesgue => Grid::lebesgue(cell),
            Search::Linear => Grid::linear(cell),
        };
        let (tasks, lists) =
            (leavers.len(), (Chunks::new(order, POINTS_PER_TASK), Chunks::new(positions, POINTS_PER_TASK)));
        team.share(
            tasks,
            |_| POINTS_PER_TASK / 8,
            (lists, &mut leavers[..]),
            |_, ((order, positions), leavers)| {
                leavers.clear();
                for (point, position) in order.iter_mut().zip(positions) {
                    let (before, now) = (scale.cell(position), points[*point as usize]);
                    *position = now;
                    if is_new || scale.cell::<D>(&now) != before {
                        leavers.push((code(scale.cell(&now)), std::mem::replace(point, GONE)));
                    }
                }
                leavers.sort_unstable_by_key(|&(code, point)| key(code, point));
            },
        );
        self.moved.clear();
        self.leavers.iter().for_each(|leavers| self.moved.extend(leavers));
        if self.moved.is_empty() {
            return;
        }
        self.merge(points);
        for (place, (&code, &point)) in self.codes.iter().zip(&self.order).enumerate().rev() {
            self.places[point as usize] = place as u32;
            if self.search == Search::Lebesgue {
                self.signposts[slot(code, count)] = place as u32;
            }
        }
    }

    /// Closes the gaps in the list, and sorts the moved points in from the back so as to need no room.
    fn merge(&mut self, points: &[Vector]) {
        let Self { codes, order, positions, moved, .. } = self;
        let mut kept = 0;
        for place in 0..order.len() {
            (codes[kept], order[kept], positions[kept]) = (codes[place], order[place], positions[place]);
            kept += usize::from(order[place] != GONE);
        }
        // The tasks have left sorted runs, which this sort merges.
        moved.sort_by_key(|&(code, point)| key(code, point));
        for (before, &(code, point)) in moved.iter().enumerate().rev() {
            while kept > 0 && key(codes[kept - 1], order[kept - 1]) > key(code, point) {
                kept -= 1;
                let place = kept + 1 + before;
                (codes[place], order[place], positions[place]) = (codes[kept], order[kept], positions[kept]);
            }
            let place = kept + before;
            (codes[place], order[place], positions[place]) = (code, point, points[point as usize]);
        }
    }

    #[inline]
    fn within_in<const D: usize>(&self, bounds: &Bounds, near: u32, mut found: impl FnMut(u32)) {
        if self.codes.is_empty() || !(0..3).all(|axis| bounds.min[axis] <= bounds.max[axis]) {
            return;
        }
        let (low, high) = (self.scale.cell::<D>(&bounds.min), self.scale.cell::<D>(&bounds.max));
        let mut place = self.places.get(near as usize).map_or(0, |&place| place as usize);
        match self.search {
            Search::Lebesgue => Grid::blocks(low, high, |first, last| {
                // A neighbouring cell may lie far along the curve, where galloping would miss the cache.
                let sign = self.signposts[slot(first, self.codes.len())] as usize;
                let start = select_unpredictable(self.codes[sign] / TILE == first / TILE, sign, place);
                place = self.scan(gallop(&self.codes, start, first), last, bounds, &mut found);
            }),
            Search::Linear => Grid::rows(low, high, |first, last| {
                place = self.scan(gallop(&self.codes, place, first), last, bounds, &mut found);
                self.codes.get(place).copied()
            }),
        }
    }

    /// Tests the points from `start` up to code `last`, and returns the place after them.
    #[inline(always)]
    fn scan(&self, mut start: usize, last: u64, bounds: &Bounds, found: &mut impl FnMut(u32)) -> usize {
        loop {
            // No processor could predict the test, so its results are gathered without a branch.
            let (mut hits, mut count) = (0_u64, 0);
            for (&code, position) in self.codes[start..].iter().zip(&self.positions[start..]).take(64) {
                if code > last {
                    break;
                }
                hits |= u64::from(holds(bounds, position)) << count;
                count += 1;
            }
            while hits != 0 {
                found(self.order[start + hits.trailing_zeros() as usize]);
                hits &= hits - 1;
            }
            start += count;
            if count < 64 {
                return start;
            }
        }
    }
}

/// One wide comparison needs no branch. Ties go by point, so the order owes nothing to earlier updates.
#[inline]
fn key(code: u64, point: u32) -> u128 {
    u128::from(code) << 64 | u128::from(point)
}

/// The slot of a code's tile among `count + RUN`. Runs of tiles are hashed as one, to share cache lines.
#[inline]
fn slot(code: u64, count: usize) -> usize {
    let hash = (code / TILE / RUN).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((u128::from(hash) * count as u128) >> 64) as usize + (code / TILE % RUN) as usize
}

#[inline]
fn holds(bounds: &Bounds, point: &Vector) -> bool {
    (0..3).fold(true, |all, axis| all & (bounds.min[axis] <= point[axis]) & (point[axis] <= bounds.max[axis]))
}

/// The first place with at least this code, by steps that grow from `start` and then by bisection.
#[inline(always)]
fn gallop(codes: &[u64], start: usize, code: u64) -> usize {
    let (mut low, mut high, mut step) = (start, start, 8);
    while low > 0 && codes[low - 1] >= code {
        (low, high, step) = (low.saturating_sub(step), low - 1, 4 * step);
    }
    while high < codes.len() && codes[high] < code {
        (low, high, step) = (high + 1, codes.len().min(high + step), 4 * step);
    }
    low + codes[low..high].partition_point(|&other| other < code)
}
