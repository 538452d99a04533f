//! Mutable data that falls into disjoint items, so that threads can each take their own.

use std::{marker::PhantomData, slice};

/// Data whose items can be handed to different threads: a mutable slice, [`Ranges`] of one, or a pair.
///
/// # Safety
/// Items with different indices below `items` must not overlap.
pub unsafe trait Divisible {
    /// What a thread gets for one index.
    type Item: Send;
    /// The form in which all threads see the data while they work.
    type Shared: Sync;

    /// The number of items.
    fn items(&self) -> usize;

    /// Gives up exclusive access for the shared form.
    fn share(self) -> Self::Shared;

    /// One item.
    ///
    /// # Safety
    /// `index` is below `items`, and no index is taken twice from one `shared`.
    unsafe fn take(shared: &Self::Shared, index: usize) -> Self::Item;
}

/// The start of a slice that is borrowed exclusively for `'a`.
pub struct Start<'a, T>(*mut T, PhantomData<&'a mut T>);

// SAFETY: threads use the pointer only to take disjoint items, which amounts to sending each a `&mut T`.
unsafe impl<T: Send> Sync for Start<'_, T> {}

// SAFETY: the entries of a slice are disjoint.
unsafe impl<'a, T: Send> Divisible for &'a mut [T] {
    type Item = &'a mut T;
    type Shared = Start<'a, T>;

    fn items(&self) -> usize {
        self.len()
    }

    fn share(self) -> Self::Shared {
        Start(self.as_mut_ptr(), PhantomData)
    }

    unsafe fn take(shared: &Self::Shared, index: usize) -> Self::Item {
        // SAFETY: the caller keeps the index in bounds and takes it once.
        unsafe { &mut *shared.0.add(index) }
    }
}

/// A slice cut at given places: item `i` is `data[bounds[i]..bounds[i + 1]]`.
pub struct Ranges<'a, T> {
    data: &'a mut [T],
    bounds: &'a [u32],
}

impl<'a, T> Ranges<'a, T> {
    /// Panics unless the bounds rise and end within the data.
    pub fn new(data: &'a mut [T], bounds: &'a [u32]) -> Self {
        assert!(bounds.is_sorted() && bounds.last().is_some_and(|&end| end as usize <= data.len()));
        Self { data, bounds }
    }
}

// SAFETY: `new` checked that the bounds never fall, so the ranges are disjoint.
unsafe impl<'a, T: Send> Divisible for Ranges<'a, T> {
    type Item = &'a mut [T];
    type Shared = (Start<'a, T>, &'a [u32]);

    fn items(&self) -> usize {
        self.bounds.len() - 1
    }

    fn share(self) -> Self::Shared {
        (self.data.share(), self.bounds)
    }

    unsafe fn take((start, bounds): &Self::Shared, index: usize) -> Self::Item {
        let (from, to) = (bounds[index] as usize, bounds[index + 1] as usize);
        // SAFETY: `new` checked that the range lies in the slice, and the caller takes it once.
        unsafe { slice::from_raw_parts_mut(start.0.add(from), to - from) }
    }
}

/// A slice in pieces of equal length, but for the last.
pub struct Chunks<'a, T>(&'a mut [T], usize);

impl<'a, T> Chunks<'a, T> {
    /// Panics if the length is zero.
    pub fn new(data: &'a mut [T], length: usize) -> Self {
        assert!(length > 0);
        Self(data, length)
    }
}

// SAFETY: the pieces do not overlap.
unsafe impl<'a, T: Send> Divisible for Chunks<'a, T> {
    type Item = &'a mut [T];
    type Shared = (Start<'a, T>, usize, usize);

    fn items(&self) -> usize {
        self.0.len().div_ceil(self.1)
    }

    fn share(self) -> Self::Shared {
        let whole = self.0.len();
        (self.0.share(), whole, self.1)
    }

    unsafe fn take(&(ref start, whole, length): &Self::Shared, index: usize) -> Self::Item {
        // SAFETY: an index below `items` starts within the slice, the piece is cut at its end, and the caller
        // takes it once.
        unsafe { slice::from_raw_parts_mut(start.0.add(index * length), length.min(whole - index * length)) }
    }
}

// SAFETY: each half hands out disjoint items, and the halves are separate exclusive borrows.
unsafe impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    type Item = (A::Item, B::Item);
    type Shared = (A::Shared, B::Shared);

    fn items(&self) -> usize {
        self.0.items().min(self.1.items())
    }

    fn share(self) -> Self::Shared {
        (self.0.share(), self.1.share())
    }

    unsafe fn take(shared: &Self::Shared, index: usize) -> Self::Item {
        // SAFETY: the caller's promise about the index holds for both halves.
        unsafe { (A::take(&shared.0, index), B::take(&shared.1, index)) }
    }
}
