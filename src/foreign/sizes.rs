//! Arrays of a library's structs, which may be longer than ours if it was built with a later header.

use super::{MOST_ENTRIES, element, material};
use brunt_elements::{MaterialPoint, Point};
use std::ptr::NonNull;

/// `brunt_sizes`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sizes {
    own: usize,
    pub material: usize,
    pub parameter: usize,
    pub field: usize,
    material_point: usize,
    pub element: usize,
    point: usize,
}

/// A size above this is taken for a mistake.
const LARGEST: usize = 1 << 12;

impl Sizes {
    /// They are those of versions 1 and 2. Once a struct grows, each earlier version needs its own.
    pub const OURS: Self = Self {
        own: size_of::<Self>(),
        material: size_of::<material::Declared>(),
        parameter: size_of::<material::DeclaredParameter>(),
        field: size_of::<material::DeclaredField>(),
        material_point: size_of::<MaterialPoint>(),
        element: size_of::<element::Declared>(),
        point: size_of::<Point>(),
    };

    /// # Safety
    /// `given` points to a `brunt_sizes`.
    pub unsafe fn read(given: NonNull<Self>) -> Result<Self, String> {
        // SAFETY: the caller's promise.
        match unsafe { given.read() } {
            Self { own: 0, .. } => Ok(Self::OURS),
            sizes if [sizes.material_point, sizes.point] == [Self::OURS.material_point, Self::OURS.point] => Ok(sizes),
            _ => Err("its points have another size than this brunt's; build it with the output of `brunt plugin header`".into()),
        }
    }
}

/// Copies of a library's entries, which lie `size` bytes apart. Members that we do not know must be zero.
///
/// # Safety
/// `start` is null, or points to `count` entries of that size, each of which starts with a `T`.
pub unsafe fn entries<T>(start: *const T, count: usize, size: usize, what: &str) -> Result<Vec<T>, String> {
    if count > 0 && (start.is_null() || count > MOST_ENTRIES) {
        return Err(format!("its list of {count} {what} is missing or too long"));
    }
    if !(size_of::<T>()..=LARGEST).contains(&size) {
        return Err(format!("its {what} cannot have {size} bytes each; set `sizes` to BRUNT_SIZES"));
    }
    let read = |index: usize| {
        // SAFETY: by the caller's promise these bytes are one entry. They are static, so C has zeroed their padding.
        let (known, rest) = unsafe {
            let entry = start.byte_add(index * size);
            (
                entry.read_unaligned(),
                std::slice::from_raw_parts(entry.add(1).cast::<u8>(), size - size_of::<T>()),
            )
        };
        let is_understood = rest.iter().all(|&byte| byte == 0);
        is_understood.then_some(known).ok_or_else(|| {
            format!("its {what} use members that this brunt does not know; it needs a newer one")
        })
    };
    (0..count).map(read).collect()
}
