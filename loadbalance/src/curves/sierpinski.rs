//! The Sierpiński curve and the H-index (Wierum 2003, section 2.1.3). The curve runs through a right triangle
//! from one end of the hypotenuse to the other, and round a square through two of them.
//!
//! Places are counted in quarters of a cell and lie at (1, 2) or (3, 2) in it, which is on no triangle's edge.

/// The index of a cell in a row of squares.
pub(super) fn index([x, y, _]: [u32; 3], [long, levels, _]: [u32; 3]) -> u64 {
    along_row(4 * x + 1, 4 * y + 2, levels, long == levels)
}

/// The H-index on the coarsest grid that has `count` cells: those on a diagonal go to the triangles on either
/// side in turn. Within each of them, the given finer cells follow the Sierpiński curve.
pub(super) fn h_index([x, y, _]: [u32; 3], [long, levels, _]: [u32; 3], count: usize) -> u64 {
    let bits = usize::BITS - count.saturating_sub(1).leading_zeros();
    let finer = ((long + levels).saturating_sub(bits) / 2).min(levels);
    let (column, row, within) = (x >> finer, y >> finer, (1 << finer) - 1);
    let coarse = along_row(4 * column + 1 + 2 * (column & 1), 4 * row + 2, levels - finer, long == levels);
    coarse << (2 * finer + 1) | index([x & within, y & within, 0], [finer, finer, 0])
}

/// The number of the triangle, of half a cell, that holds a place.
///
/// A closed curve cannot lead on to the next square of a row. There the lower triangle is *open*: it runs from
/// the upper right corner to the lower right one. Two of its quarters are ordinary and two are open again.
fn along_row(x: u32, mut y: u32, levels: u32, closed: bool) -> u64 {
    let mut side = 4 << levels;
    let (square, mut x) = (x / side, x % side);
    let lower = x > y;
    let mut index = u64::from(square) << 1 | u64::from(lower);
    let mut open = lower && !closed;
    if lower && closed {
        (x, y) = (side - x, side - y);
    }
    // An ordinary triangle is seen as x < y, from (0, 0) to (side, side).
    for _ in 0..levels {
        let half = side / 2;
        let rank;
        (rank, x, y, open) = match open {
            false if y < half => (0, x, y, false),
            false if x > half => (3, x - half, y - half, false),
            false if x + y < side => (1, y - half, half - x, false),
            false => (2, side - y, x, false),
            true if y > half => (0, side - x, side - y, false),
            true if x < half => (1, x, y, true),
            true if x - half < y => (2, x - half, y, false),
            true => (3, x - half, y, true),
        };
        (index, side) = (index << 2 | rank, half);
    }
    index
}
