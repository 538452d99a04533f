//! Materials and elements from shared libraries, through the C interface of `include/brunt_plugin.h`.
//!
//! Naming a library with `--plugin` vouches for it: all `unsafe` here rests on its keeping to the header. What can
//! be checked is checked.

mod element;
mod material;
mod sizes;

use brunt_elements::Registry;
use libloading::Library;
use sizes::{Sizes, entries};
use std::{
    error::Error,
    ffi::{CStr, c_char},
    path::Path,
    ptr::NonNull,
};

pub const HEADER: &str = include_str!("../../include/brunt_plugin.h");

/// Libraries of this and of every earlier version load.
const VERSION: u32 = 2;
/// A count above this is taken for a mistake.
const MOST_ENTRIES: usize = 10_000;

/// A library's entry as in version 1. From version 2 on, the [`Sizes`] follow it.
#[derive(Clone, Copy)]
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
    if !(1..=VERSION).contains(&version) {
        return Err(format!(
            "it is built for version {version} of the interface, and this brunt has versions 1 to {VERSION}; \
             build it with the output of `brunt plugin header`"
        ));
    }
    // SAFETY: the header of this version gives the function this type, and its result a static life.
    let describe =
        unsafe { library.get::<extern "C" fn() -> Option<NonNull<Plugin>>>("brunt_plugin_describe") };
    let plugin = describe.map_err(missing("brunt_plugin_describe"))?()
        .ok_or("`brunt_plugin_describe` returns NULL")?;
    // SAFETY: in every version the result starts with a `Plugin`, and from version 2 on the sizes come right after it.
    let (plugin, sizes) = unsafe {
        (plugin.read(), if version == 1 { Sizes::OURS } else { Sizes::read(plugin.add(1).cast())? })
    };
    // SAFETY: the header pairs each pointer with its count.
    let (materials, elements) = unsafe {
        (
            entries(plugin.materials, plugin.material_count, sizes.material, "materials")?,
            entries(plugin.elements, plugin.element_count, sizes.element, "elements")?,
        )
    };
    if materials.is_empty() && elements.is_empty() {
        return Err("it has no material and no element".into());
    }
    materials.iter().try_for_each(|declared| material::register(declared, &sizes, registry))?;
    element::register(&elements, registry)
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
