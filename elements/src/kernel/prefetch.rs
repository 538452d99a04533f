//! Fetching the next block into the cache while this one is worked on. A block's stages compute for long
//! and then read in bursts, a pattern that the hardware does not foresee.

const LINE: usize = 64;

/// Stretches of memory that will be needed soon. They are addresses only and are never read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefetch {
    /// Start and end of each; the last is taken first.
    stretches: [(usize, usize); 9],
    count: usize,
}

impl Prefetch {
    /// Adds a stretch, to be fetched before the others. There is room for nine.
    pub fn and<T>(mut self, data: &[T]) -> Self {
        self.stretches[self.count] = (data.as_ptr().addr(), data.as_ptr().addr() + size_of_val(data));
        self.count += 1;
        self
    }

    /// The number of cache lines left.
    pub fn lines(&self) -> usize {
        self.stretches[..self.count].iter().map(|(start, end)| (end - start).div_ceil(LINE)).sum()
    }

    /// Asks for the next few lines.
    #[inline]
    pub fn fetch(&mut self, mut lines: usize) {
        while let Some((start, end)) = self.stretches[..self.count].last_mut() {
            let taken = lines.min((*end - *start).div_ceil(LINE));
            (0..taken).for_each(|line| hint(*start + line * LINE));
            *start += taken * LINE;
            if *start < *end {
                return;
            }
            lines -= taken;
            self.count -= 1;
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn hint(address: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 CPU has the instruction. It is a hint that cannot fault, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address)) };
}

#[cfg(not(target_arch = "x86_64"))]
fn hint(_: usize) {}
