//! The βΩ-indexing (Wierum 2003, section 2.1.4). Like Hilbert's curve it visits quadrants in a U, but it
//! passes from one square to the next at a third of their common edge, not at a corner.
//!
//! Each square is seen so that its quadrants run lower left, upper left, upper right, lower right.

/// Where the curve enters the first quadrant, or leaves the last. An Ω has both ends at the sides; a β has
/// one at the base.
#[derive(Clone, Copy)]
enum End {
    /// The left edge for an entry, the right one for an exit.
    Side,
    /// The lower edge.
    Base,
    /// The edge between these two quadrants, which closes the curve.
    Middle,
}

/// The index of a cell in a row of squares, which are a chain of Ωs if there are several.
pub(super) fn index([mut x, mut y, _]: [u32; 3], [long, levels, _]: [u32; 3]) -> u64 {
    use End::*;
    let mut index = u64::from(x >> levels);
    let (mut entry, mut exit) = if long == levels { (Middle, Middle) } else { (Side, Side) };
    for level in (0..levels).rev() {
        let (right, upper) = (x >> level & 1, y >> level & 1);
        let rank = right << 1 | (right ^ upper);
        index = index << 2 | u64::from(rank);
        (x, y, entry, exit) = match (rank, entry, exit) {
            (0, Side, _) => (x, !y, Side, Base),
            (0, Base, _) => (y, !x, Side, Side),
            (0, Middle, _) => (y, !x, Base, Side),
            (1, ..) => (y, !x, Side, Base),
            (2, ..) => (!y, x, Base, Side),
            (_, _, Side) => (x, !y, Base, Side),
            (_, _, Base) => (!y, x, Side, Side),
            (_, _, Middle) => (!y, x, Side, Base),
        };
    }
    index
}
