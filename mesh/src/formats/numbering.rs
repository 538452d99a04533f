//! From the numbers that a file gives its nodes or elements to indices.

use super::budget::Budget;
use foldhash::HashMap;
use std::cell::OnceCell;

const FREE: u32 = u32::MAX;
/// A range of up to so many numbers is not worth sorting for.
const SHORT_RANGE: u64 = 32;

/// Numbers from `first` up to and with `last`.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub first: u64,
    pub last: u64,
    pub step: u64,
}

/// A table for numbers that are about as large as their count, and a hash map for the others, so that
/// memory follows the count however large the numbers are.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbering {
    table: Vec<u32>,
    scattered: HashMap<u64, u32>,
    count: u64,
    sorted: OnceCell<Vec<(u64, u32)>>,
}

impl Numbering {
    /// Records a number. Returns false, and changes nothing, if it is taken.
    pub fn insert(&mut self, number: u64, index: u32) -> bool {
        if self.get(number).is_some() {
            return false;
        }
        self.count += 1;
        self.sorted.take();
        if number < 4 * self.count + 64 {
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

    /// The indices of the numbers in a range that are in use. The time follows their count, not the range.
    pub fn within(&self, range: Range, budget: &mut Budget) -> Result<Vec<u32>, String> {
        let Range { first, last, step } = range;
        if first > last || step == 0 {
            return Err(format!("the range from {first} to {last} in steps of {step} does not rise"));
        }
        let steps = (last - first) / step + 1;
        let one_by_one = || (0..steps).filter_map(|count| self.get(first + count * step)).collect();
        if steps <= SHORT_RANGE {
            return budget.members(steps as usize).map(|()| one_by_one());
        }
        let sorted = self.sorted.get_or_init(|| {
            let tabled = (0..).zip(self.table.iter().copied()).filter(|entry| entry.1 != FREE);
            let mut all: Vec<_> = tabled.chain(self.scattered.iter().map(|(&a, &b)| (a, b))).collect();
            all.sort_unstable();
            all
        });
        let inside = &sorted[sorted.partition_point(|entry| entry.0 < first)..];
        let inside = &inside[..inside.partition_point(|entry| entry.0 <= last)];
        budget.members(steps.min(inside.len() as u64) as usize)?;
        Ok(if steps < inside.len() as u64 {
            one_by_one()
        } else {
            inside
                .iter()
                .filter(|entry| (entry.0 - first).is_multiple_of(step))
                .map(|entry| entry.1)
                .collect()
        })
    }
}
