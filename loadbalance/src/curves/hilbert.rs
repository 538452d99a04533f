//! The Hilbert curve (Wierum 2003, section 2.1.1). It enters a box at one corner and leaves at the other end
//! of an edge. That holds whether one, two or three sides are halved, so the curve stays continuous where a
//! long or flat box passes from one number to the next.

use std::{array::from_fn, sync::LazyLock};

/// By the number of halved axes less one, then by 8 × state + child: 8 × the child's state + its rank.
/// A state is 8 × the axis of that edge + the corner of entry. Corners and children have a bit for each axis.
static STEPS: LazyLock<[[u8; 256]; 3]> = LazyLock::new(|| {
    from_fn(|fewer| {
        let mut steps = [0; 256];
        let axes = fewer as u8 + 1;
        for state in 0..8 * axes {
            for rank in 0..1 << axes {
                let (child, next) = child(axes, state, rank);
                steps[usize::from(8 * state + child)] = 8 * next + rank;
            }
        }
        steps
    })
});

/// The child of this rank, and its state. Children follow the Gray code, which ends along the highest axis;
/// a rotation of the bits makes that the box's axis, and a reflection moves the start to its corner.
fn child(axes: u8, state: u8, rank: u8) -> (u8, u8) {
    let (axis, entry) = (state / 8, state % 8);
    let gray = |number: u8| number ^ number >> 1;
    let place = |bits: u8| entry ^ (bits << (axis + 1) | bits >> (axes - axis - 1)) & ((1 << axes) - 1);
    let (corner, along) = match rank {
        0 => (0, 0),
        _ => (gray((rank - 1) & !1), ((rank - 1) | 1).trailing_ones() as u8),
    };
    (place(gray(rank)), 8 * ((axis + 1 + along) % axes) + place(corner))
}

/// The index of a cell in a grid whose axes are halved `levels` times, the first most often.
pub(super) fn index([x, y, z]: [u32; 3], levels: [u32; 3]) -> u64 {
    let (mut index, mut step) = (0, 0);
    for (fewer, steps) in STEPS.iter().enumerate() {
        for level in (levels.get(fewer + 1).copied().unwrap_or(0)..levels[fewer]).rev() {
            let child = (x >> level & 1) | (y >> level & 1) << 1 | (z >> level & 1) << 2;
            step = steps[usize::from(step & !7 | child as u8)];
            index = index << (fewer + 1) | u64::from(step & 7);
        }
    }
    index
}
