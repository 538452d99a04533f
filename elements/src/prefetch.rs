//! Fetching the next block into the cache while this one is worked on. A block's stages compute for long
//! and then read in bursts, a pattern that the hardware does not foresee.

const LINE: usize = 64;

/// The bytes that are asked for at once. The processor would wait for many more, but works on beside so few.
const PORTION: usize = 8 * LINE;

/// The most portions of one stretch. More would not stay in the cache.
const MOST_PORTIONS: usize = 1024;

/// Stretches of memory that will be needed soon. They are addresses only and are never read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefetch {
    /// The next portion's address, and how many are left in all when its stretch is done.
    next: usize,
    rest: u16,
    portions: u16,
    /// The same address and count for each stretch that waits. The last is taken first.
    starts: [usize; Self::ROOM],
    rests: [u16; Self::ROOM],
    waiting: u8,
}

impl Prefetch {
    /// The most stretches.
    pub const ROOM: usize = 16;

    /// Adds a stretch, to be fetched before the others.
    pub fn and<T>(mut self, data: &[T]) -> Self {
        if !data.is_empty() {
            let (start, place) = (data.as_ptr().addr(), usize::from(self.waiting));
            (self.starts[place], self.rests[place]) = (self.next, self.rest);
            (self.next, self.rest) = (start - start % LINE, self.portions);
            self.waiting += 1;
            self.portions += (start % LINE + size_of_val(data)).div_ceil(PORTION).min(MOST_PORTIONS) as u16;
        }
        self
    }

    /// Asks at once for the cache line in which a value starts.
    #[inline(always)]
    pub fn line<T>(value: &T) {
        hint(std::ptr::from_ref(value).addr());
    }

    /// How many are left.
    pub fn portions(&self) -> usize {
        self.portions.into()
    }

    /// Asks for the next portion. This costs least in a loop that is busy with arithmetic.
    #[inline(always)]
    pub fn fetch(&mut self) {
        if self.portions > 0 {
            for line in 0..PORTION / LINE {
                hint(self.next + line * LINE);
            }
            self.next += PORTION;
            self.portions -= 1;
            if self.portions == self.rest {
                self.waiting -= 1;
                let place = usize::from(self.waiting);
                (self.next, self.rest) = (self.starts[place], self.rests[place]);
            }
        }
    }

    /// Asks for all but so many.
    #[inline]
    pub fn leave(&mut self, portions: usize) {
        while self.portions() > portions {
            self.fetch();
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
