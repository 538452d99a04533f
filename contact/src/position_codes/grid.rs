//! The cells of an endless grid, their codes, and the intervals of codes that cover a box. A code keeps
//! only the low bits of a cell's coordinates, so the codes repeat and no point can leave their range.

use brunt_mesh::Vector;
use std::array::from_fn;

/// The coordinates of a cell, before they wrap.
pub type Cell<const D: usize> = [u64; D];

/// The map from points to cells. It never falls as a coordinate rises, so whatever the rounding, a
/// point in a box has a cell between those of the box's corners.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    cells_per_length: f64,
}

impl Scale {
    /// Added to a number, 1.5 × 2⁵² leaves the nearest integer in the low bits of the sum. The other bits
    /// keep the origin, where models have their planes of symmetry, away from the borders of large blocks.
    const ORIGIN: f64 = 0x18_0000_5555_5555_u64 as f64;
    const FARTHEST: f64 = (1_u64 << 50) as f64;

    pub fn new(cell: f64) -> Self {
        Self { cells_per_length: if cell.recip().is_normal() { cell.abs().recip() } else { 1.0 } }
    }

    #[inline]
    pub fn cell<const D: usize>(self, point: &Vector) -> Cell<D> {
        from_fn(|axis| {
            ((point[axis] * self.cells_per_length).clamp(-Self::FARTHEST, Self::FARTHEST) + Self::ORIGIN)
                .to_bits()
        })
    }
}

/// The codes of `D` dimensions.
pub struct Grid<const D: usize>;

impl<const D: usize> Grid<D> {
    /// The bits that a code keeps of each coordinate, and their mask.
    const BITS: usize = 64 / D;
    const LAST: u64 = (1 << Self::BITS) - 1;
    /// The bits of x in a Lebesgue code.
    const X: u64 = if D == 2 { 0x5555_5555_5555_5555 } else { 0x1249_2492_4924_9249 };
    /// Each byte with its bits set `D` apart.
    const SPREAD: [u32; 256] = {
        let (mut table, mut byte) = ([0; 256], 1);
        while byte < 256 {
            table[byte] = table[byte / 2] << D | byte as u32 & 1;
            byte += 1;
        }
        table
    };

    #[inline]
    fn spread(coordinate: u64) -> u64 {
        let part = |byte: usize| u64::from(Self::SPREAD[(coordinate >> (8 * byte)) as u8 as usize]);
        (0..Self::BITS.div_ceil(8)).fold(0, |code, byte| code | part(byte) << (8 * D * byte)) & Self::X
    }

    /// The coordinates' bits, interleaved.
    #[inline]
    pub fn lebesgue(cell: Cell<D>) -> u64 {
        (0..D).fold(0, |code, axis| code | Self::spread(cell[axis]) << axis)
    }

    /// The coordinates, one after the other, with x last.
    #[inline]
    pub fn linear(cell: Cell<D>) -> u64 {
        (0..D).fold(0, |code, axis| code | (cell[axis] & Self::LAST) << (axis * Self::BITS))
    }

    /// Covers a box with at most 2ᴰ disjoint intervals of Lebesgue codes. Blocks of side 2ᵏ no smaller than
    /// the box cut it at most once on each axis, and a piece's codes lie between those of its corners.
    #[inline]
    pub fn blocks(low: Cell<D>, high: Cell<D>, mut scan: impl FnMut(u64, u64)) {
        // Blocks twice as large as needed mean fewer searches, which saves more than the extra tests cost.
        let side = (0..D).fold(1, |side, axis| side.max(high[axis] - low[axis])).next_power_of_two() * 2;
        // A box as wide as the codes' range is one piece that spans it.
        let (low, high, side) =
            if side > Self::LAST { ([0; D], [Self::LAST; D], Self::LAST + 1) } else { (low, high, side) };
        let inner = 1_u64.unbounded_shl(D as u32 * side.ilog2()).wrapping_sub(1);
        let (first, last) = (Self::lebesgue(low), Self::lebesgue(high));
        let cuts = (0..D).fold(0, |cuts, axis| cuts | u64::from(low[axis] ^ high[axis] >= side) << axis);
        let (cut, mut piece) = (cuts * Self::X, 0);
        loop {
            let (upper, lower) = (piece * Self::X, cut ^ (piece * Self::X));
            scan(first & !upper | last & !inner & upper, last & !lower | (first | inner) & lower);
            piece = piece.wrapping_sub(cuts) & cuts;
            if piece == 0 {
                return;
            }
        }
    }

    /// Covers a box with an interval of linear codes for each row. `scan` returns the next code in use,
    /// so that empty rows cost nothing.
    #[inline]
    pub fn rows(low: Cell<D>, high: Cell<D>, mut scan: impl FnMut(u64, u64) -> Option<u64>) {
        let high: Cell<D> = from_fn(|axis| high[axis].min(low[axis] + Self::LAST));
        let cuts = (0..D).fold(0, |cuts, axis| cuts | u64::from(low[axis] ^ high[axis] > Self::LAST) << axis);
        // Each piece lies on one side of the places where the codes wrap.
        for piece in (0..=cuts).filter(|piece| piece & !cuts == 0) {
            let low = from_fn(|axis| if piece >> axis & 1 == 1 { 0 } else { low[axis] & Self::LAST });
            let high =
                from_fn(|axis| if (cuts ^ piece) >> axis & 1 == 1 { !0 } else { high[axis] } & Self::LAST);
            let mut row = Some(Self::linear(low));
            while let Some(first) = row {
                row =
                    scan(first, first + (high[0] - low[0])).and_then(|next| Self::next_row(low, high, next));
            }
        }
    }

    /// The start of the box's first row that does not end before this code.
    #[inline]
    fn next_row(low: Cell<D>, high: Cell<D>, code: u64) -> Option<u64> {
        let mut cell: Cell<D> = from_fn(|axis| code >> (axis * Self::BITS) & Self::LAST);
        let outside = |&axis: &usize| cell[axis] < low[axis] || cell[axis] > high[axis];
        let mut axis = (0..D).rfind(outside).unwrap_or(0);
        if cell[axis] > high[axis] {
            axis = (axis + 1..D).find(|&axis| cell[axis] < high[axis])?;
            cell[axis] += 1;
        } else {
            cell[axis] = low[axis];
        }
        Some(Self::linear(from_fn(|other| if other < axis { low[other] } else { cell[other] })))
    }
}
