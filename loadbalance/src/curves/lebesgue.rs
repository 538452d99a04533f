//! The Lebesgue curve (Wierum 2003, section 2.1.2): the bits of the coordinates, interleaved.

/// The index of a cell in a grid whose axes are halved `levels` times, the first most often.
pub(super) fn index(cell: [u32; 3], levels: [u32; 3]) -> u64 {
    let mut index = 0;
    for level in (0..levels[0]).rev() {
        for axis in (0..3).filter(|&axis| level < levels[axis]) {
            index = index << 1 | u64::from(cell[axis] >> level & 1);
        }
    }
    index
}
