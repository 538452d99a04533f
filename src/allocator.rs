//! The system's allocator, but one that ends the program with a message and status 1 where it would abort. Sizes that can be
//! foreseen are refused long before.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    io::Write,
};

pub struct Explaining;

const MESSAGE: &[u8] = b"error: out of memory\n  help: use a smaller model, or allow the process more; a run goes on from its last checkpoint with --resume\n";

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        // Neither call allocates. Other threads may hold any lock, so no handler of exit may run.
        let _ = std::io::stderr().write_all(MESSAGE);
        signal_hook::low_level::exit(1);
    }
    memory
}

// SAFETY: every call goes to `System` with the same arguments, and its result comes back unchanged.
unsafe impl GlobalAlloc for Explaining {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`; `old` came from `System`.
        granted(unsafe { System.realloc(old, layout, size) })
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(old, layout) }
    }
}
