//! The Hilbert curve in two and three dimensions. Points that are close on the curve are close in space
//! (Wierum 2003, section 2.1.1), so any interval of it is a compact piece of the mesh.

use rayon::prelude::*;

/// Cells per side are 2^20: elements a millionth of the model's size still get their own index.
const LEVELS: u32 = 20;

/// The Hilbert curve through the smallest square or cube around a box.
#[derive(Clone, Debug)]
pub struct HilbertCurve {
    planar: bool,
    origin: [f64; 3],
    cells_per_length: f64,
}

impl HilbertCurve {
    /// The curve over the box from `min` to `max`, in the xy plane if `dimension` is 2.
    pub fn new(dimension: usize, min: [f64; 3], max: [f64; 3]) -> Self {
        let side = (0..dimension).map(|axis| max[axis] - min[axis]).fold(f64::MIN_POSITIVE, f64::max);
        Self { planar: dimension == 2, origin: min, cells_per_length: f64::from(1 << LEVELS) / side }
    }

    /// How far along the curve a point lies. Points outside count as the nearest cell.
    pub fn index(&self, point: [f64; 3]) -> u64 {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            (((point[axis] - self.origin[axis]) * self.cells_per_length) as u32).min((1 << LEVELS) - 1)
        });
        if self.planar { index([x, y], LEVELS) } else { index([x, y, z], LEVELS) }
    }

    /// The items `0..count` along the curve, given where each lies. Ties keep their order.
    pub fn order(&self, count: usize, place: impl Fn(usize) -> [f64; 3] + Sync) -> Vec<u32> {
        let mut keyed: Vec<_> =
            (0..count).into_par_iter().map(|item| (self.index(place(item)), item as u32)).collect();
        keyed.par_sort_unstable();
        keyed.iter().map(|&(_, item)| item).collect()
    }
}

/// The index of a grid cell, by the method of Skilling (2004): undo the reflections and axis exchanges
/// level by level, interleave the bits, and read the result as a Gray code.
fn index<const D: usize>(mut cell: [u32; D], levels: u32) -> u64 {
    let mut gray = 0;
    for level in (0..levels).rev() {
        let below = (1 << level) - 1;
        for axis in 0..D {
            let bit = cell[axis] >> level & 1;
            gray = gray << 1 | u64::from(bit);
            // All ones where the bit is set. The bits are random, so branches would be slow.
            let reflect = bit.wrapping_neg();
            let exchange = (cell[0] ^ cell[axis]) & below & !reflect;
            cell[0] ^= (below & reflect) | exchange;
            cell[axis] ^= exchange;
        }
    }
    [1, 2, 4, 8, 16, 32].iter().fold(gray, |code, shift| code ^ code >> shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A Hilbert curve visits every cell once, steps only to face neighbours, and finishes each
    /// half-sized cube before it enters the next.
    fn assert_hilbert<const D: usize>(levels: u32) {
        let side = 1_u32 << levels;
        let mut path = vec![None; side.pow(D as u32) as usize];
        for number in 0..path.len() as u32 {
            let cell: [u32; D] = std::array::from_fn(|axis| number / side.pow(axis as u32) % side);
            assert!(path[index(cell, levels) as usize].replace(cell).is_none());
            assert_eq!(index(cell, levels) >> D, index(cell.map(|c| c / 2), levels - 1));
        }
        for pair in path.windows(2) {
            let (from, to) = (pair[0].unwrap(), pair[1].unwrap());
            assert_eq!((0..D).map(|axis| from[axis].abs_diff(to[axis])).sum::<u32>(), 1);
        }
    }

    #[test]
    fn the_curve_is_continuous_complete_and_nested() {
        (1..=6).for_each(assert_hilbert::<2>);
        (1..=4).for_each(assert_hilbert::<3>);
    }

    #[test]
    fn cell_centres_of_a_grid_are_ordered_into_a_path() {
        let centre = |item: usize| [item % 8, item / 8 % 8, item / 64].map(|c| c as f64 - 2.5);
        let order = HilbertCurve::new(3, [-3.0; 3], [5.0; 3]).order(512, centre);
        assert_eq!(order.len(), 512);
        for pair in order.windows(2) {
            let (from, to) = (centre(pair[0] as usize), centre(pair[1] as usize));
            assert_eq!((0..3).map(|axis| (from[axis] - to[axis]).abs()).sum::<f64>(), 1.0);
        }
    }
}
