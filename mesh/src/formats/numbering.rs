//! From the numbers that a file gives its nodes or elements to indices.

use std::collections::HashMap;

const FREE: u32 = u32::MAX;

/// A table for numbers that are about as large as their count, and a hash map for the others, so that
/// memory follows the count however large the numbers are.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbering {
    table: Vec<u32>,
    scattered: HashMap<u64, u32>,
    count: u64,
}

impl Numbering {
    /// Records a number. Returns false, and changes nothing, if it is taken.
    pub fn insert(&mut self, number: u64, index: u32) -> bool {
        if self.get(number).is_some() {
            return false;
        }
        self.count += 1;
        if number < 4 * self.count + 1024 {
            if self.table.len() <= number as usize {
                self.table.resize(number as usize + 1, FREE);
            }
            self.table[number as usize] = index;
        } else {
            self.scattered.insert(number, index);
        }
        true
    }

    pub fn get(&self, number: u64) -> Option<u32> {
        match usize::try_from(number).ok().and_then(|place| self.table.get(place)) {
            Some(&index) if index != FREE => Some(index),
            _ => self.scattered.get(&number).copied(),
        }
    }
}
