//! Materials and elements from shared libraries, through the C interface of `include/brunt_plugin.h`.
//!
//! Naming a library with `--plugin` vouches for it: all `unsafe` here rests on its keeping to the header. What can
//! be checked is checked.

mod element;
mod material;

use brunt_elements::Registry;
use libloading::Library;
use std::{
    error::Error,
    ffi::{CStr, c_char},
    path::Path,
};

pub const HEADER: &str = include_str!("../../include/brunt_plugin.h");

const VERSION: u32 = 1;
/// A count above this is taken for a mistake.
const MOST_ENTRIES: usize = 10_000;

#[repr(C)]
struct Plugin {
    materials: *const material::Declared,
    material_count: usize,
    elements: *const element::Declared,
    element_count: usize,
}

/// Adds all that a library offers.
pub fn load(path: &Path, registry: &mut Registry) -> Result<(), String> {
    // A bare name would be sought among the system's libraries.
    let whole = path.canonicalize().map_err(|error| format!("cannot read it: {error}"))?;
    if !whole.is_file() {
        return Err("it is not a regular file".into());
    }
    let library = open(&whole).map_err(|error| {
        format!("it cannot be loaded: {}", error.source().map_or(error.to_string(), ToString::to_string))
    })?;
    // Its functions are in use until the process ends.
    let library = Box::leak(Box::new(library));
    let missing = |name| move |_| format!("it has no function `{name}`; see `brunt plugin header`");
    // SAFETY: the header gives this function this type, in every version.
    let version = unsafe { library.get::<extern "C" fn() -> u32>("brunt_plugin_version") };
    let version = version.map_err(missing("brunt_plugin_version"))?();
    if version != VERSION {
        return Err(format!(
            "it is built for version {version} of the interface, and this brunt has version {VERSION}; \
             build it with the output of `brunt plugin header`"
        ));
    }
    // SAFETY: the header of this version gives the function this type, and its result a static life.
    let describe =
        unsafe { library.get::<extern "C" fn() -> Option<&'static Plugin>>("brunt_plugin_describe") };
    let plugin = describe.map_err(missing("brunt_plugin_describe"))?()
        .ok_or("`brunt_plugin_describe` returns NULL")?;
    // SAFETY: the header pairs each pointer with its count.
    let (materials, elements) = unsafe {
        (
            entries(plugin.materials, plugin.material_count, "materials")?,
            entries(plugin.elements, plugin.element_count, "elements")?,
        )
    };
    if materials.is_empty() && elements.is_empty() {
        return Err("it has no material and no element".into());
    }
    materials.iter().try_for_each(|declared| material::register(declared, registry))?;
    element::register(elements, registry)
}

/// Resolves every symbol at once, so that a missing one is an error now and not a crash in the run.
#[cfg(unix)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // SAFETY: the user has asked for this library's code to be run.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: the user has asked for this library's code to be run.
    unsafe { Library::new(path) }
}

/// # Safety
/// `start` is null, or points to `count` entries that never change.
unsafe fn entries<T>(start: *const T, count: usize, what: &str) -> Result<&'static [T], String> {
    match count {
        0 => Ok(&[]),
        _ if start.is_null() || count > MOST_ENTRIES => {
            Err(format!("its list of {count} {what} is missing or too long"))
        }
        // SAFETY: the caller's promise, for a pointer that is not null.
        _ => Ok(unsafe { std::slice::from_raw_parts(start, count) }),
    }
}

/// A C string of the library's, or null.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Text(*const c_char);

impl Text {
    fn read(self) -> Option<String> {
        // SAFETY: a `Text` is only ever made by a library, where the header has a static string.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_string_lossy().into_owned())
    }

    fn name(self, of: &str) -> Result<String, String> {
        self.read().filter(|name| !name.is_empty()).ok_or_else(|| format!("{of} has no name"))
    }
}
