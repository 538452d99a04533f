//! Sizes that are refused before any memory is taken for them.

use std::{fs, sync::LazyLock};

/// The most cells in a mesh. It keeps every index within 32 bits.
pub const MAX_CELLS: usize = 250_000_000;
/// The most nodes in a mesh.
pub const MAX_NODES: usize = 1_000_000_000;

/// A mesh and the copies that are made of it on the way into a model.
const BYTES_PER_CELL: f64 = 250.0;

/// The least of the machine's memory and the limits on this process; infinite where the system does not tell.
static MEMORY: LazyLock<f64> = LazyLock::new(|| {
    let number_after = |(path, label, unit): (&str, &str, f64)| {
        let text = fs::read_to_string(path).ok()?;
        Some(text.split_once(label)?.1.split_whitespace().next()?.parse::<f64>().ok()? * unit)
    };
    let limits = [
        ("/proc/meminfo", "MemTotal:", 1024.0),
        ("/proc/self/limits", "Max address space", 1.0),
        ("/proc/self/limits", "Max data size", 1.0),
        ("/sys/fs/cgroup/memory.max", "", 1.0),
    ];
    limits.into_iter().filter_map(number_after).fold(f64::INFINITY, f64::min)
});

/// The bytes that the process can have.
pub fn memory() -> f64 {
    *MEMORY
}

/// Refuses a need for more memory than the process can have. `what` starts the message.
pub fn check_memory(bytes: f64, what: impl FnOnce() -> String) -> Result<(), String> {
    if bytes <= *MEMORY {
        return Ok(());
    }
    let (needed, most) = (bytes / 1e9, *MEMORY / 1e9);
    Err(format!("{} would need about {needed:.1} GB of memory, and there is only {most:.1} GB", what()))
}

/// Refuses a mesh of so many cells. The count is a float so that it cannot overflow.
pub fn check_cells(count: f64) -> Result<(), String> {
    if count.is_nan() || count > MAX_CELLS as f64 {
        return Err(format!("this mesh would have {count:.1e} cells; the limit is {MAX_CELLS}"));
    }
    check_memory(count * BYTES_PER_CELL, || format!("a mesh of {count:.0} cells"))
}
