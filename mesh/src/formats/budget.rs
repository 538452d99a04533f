//! A running estimate of the memory that reading takes. Whatever a small file can multiply is charged
//! before it is made, and nothing is given back, so the estimate bounds the time as well.

use super::MAX_FILE_BYTES;
use crate::{limits, text};

/// The most members that all sets together may name.
const MAX_MEMBERS: usize = 1_000_000_000;
/// The program itself, with the stacks and heaps of its threads.
const RESERVE: f64 = 150e6;

#[derive(Default)]
pub(super) struct Budget {
    bytes: f64,
    file_bytes: u64,
    members: usize,
}

impl Budget {
    /// Refuses a need that is certain to come, without charging it yet.
    pub fn foresee(&self, bytes: f64, what: &str) -> Result<(), String> {
        limits::check_memory(RESERVE + self.bytes + bytes, || what.into())
    }

    pub fn take(&mut self, bytes: usize, what: &str) -> Result<(), String> {
        self.bytes += bytes as f64;
        self.foresee(0.0, what)
    }

    /// Appends to a list, which may have as much room again to spare.
    pub fn push<T>(&mut self, list: &mut Vec<T>, item: T) -> Result<(), String> {
        self.take(2 * size_of::<T>(), "the mesh up to here")?;
        list.push(item);
        Ok(())
    }

    pub fn file(&mut self, bytes: u64) -> Result<(), String> {
        self.file_bytes = self.file_bytes.saturating_add(bytes);
        if self.file_bytes > MAX_FILE_BYTES {
            return Err(format!("the input is over {} GiB", MAX_FILE_BYTES >> 30));
        }
        self.take(usize::try_from(bytes).unwrap_or(usize::MAX), "reading this file")
    }

    pub fn decode(&mut self, bytes: Vec<u8>) -> Result<String, String> {
        if text::wide_encoding(&bytes).is_some() || str::from_utf8(&bytes).is_err() {
            self.take(bytes.len().saturating_mul(3), "converting this file to UTF-8")?;
        }
        Ok(text::decode(bytes))
    }

    /// Charges a set with a name of this length, and the group that it becomes.
    pub fn set(&mut self, name: usize) -> Result<(), String> {
        self.take(600 + 4 * name, "the sets")
    }

    pub fn members(&mut self, count: usize) -> Result<(), String> {
        self.members = self.members.saturating_add(count);
        if self.members > MAX_MEMBERS {
            return Err(format!("the sets have more than {MAX_MEMBERS} members in all"));
        }
        self.take(count.saturating_mul(20), "the members of the sets")
    }
}
