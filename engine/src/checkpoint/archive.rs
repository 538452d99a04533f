//! Named records that state is saved to or restored from. One piece of code walks over the state in both directions, so
//! the two cannot disagree.
//!
//! A record is one quantity: a number, or a list with the same numbers for each item. Once released it keeps its name and its
//! layout. A new quantity is a new record within [`Archive::optional`]; a new meaning needs a new [format](Archive::format).

use brunt_loadbalance::{Pieces, Ranks};
use brunt_mesh::{Face, Vector};
use brunt_results::{Checkpoint, CheckpointWriter};

/// Records are read from a file so many at a time.
const RECORDS: usize = 1 << 15;

pub(crate) enum Store<'a> {
    ToFile(&'a mut CheckpointWriter),
    FromFile(&'a Checkpoint),
    /// One record after the other, in a message to the same code on another rank.
    Within(&'a mut Cursor),
}

pub(crate) struct Archive<'a> {
    store: Store<'a>,
    ranks: Ranks,
    /// The first list that was missing or did not fit.
    misfit: Option<String>,
    /// Whether a checkpoint may lack the records that are named now.
    is_optional: bool,
}

/// A whole number below 2⁵³.
pub(crate) trait Count: Copy + TryFrom<u64> + TryInto<u64> {}

impl<T: Copy + TryFrom<u64> + TryInto<u64>> Count for T {}

/// A place in one list.
pub(crate) struct Cursor {
    values: Vec<f64>,
    /// `None` while saving.
    next: Option<usize>,
}

impl<'a> Archive<'a> {
    pub fn new(store: Store<'a>, ranks: &Ranks) -> Self {
        Self { store, ranks: ranks.clone(), misfit: None, is_optional: false }
    }

    pub fn is_restoring(&self) -> bool {
        match &self.store {
            Store::Within(cursor) => cursor.next.is_some(),
            store => matches!(store, Store::FromFile(_)),
        }
    }

    /// The format of the checkpoint that is being restored, or else the present one.
    pub fn format(&self) -> u32 {
        if let Store::FromFile(checkpoint) = self.store { checkpoint.format() } else { Checkpoint::FORMAT }
    }

    /// A checkpoint may lack the records that `persist` names. Their state then stays as a new simulation has it.
    pub fn optional(&mut self, persist: impl FnOnce(&mut Self)) {
        let before = std::mem::replace(&mut self.is_optional, true);
        persist(self);
        self.is_optional = before;
    }

    fn skips(&self, name: &str) -> bool {
        self.is_optional && matches!(self.store, Store::FromFile(file) if file.length(name).is_none())
    }

    pub fn number(&mut self, name: &str, value: &mut f64) {
        self.walk(name, |cursor| cursor.number(value));
    }

    pub fn count<T: Count>(&mut self, name: &str, count: &mut T) {
        self.walk(name, |cursor| cursor.count(count));
    }

    /// What `walk` shows for each of the items that there are.
    pub fn each<T>(&mut self, name: &str, items: &mut [T], mut walk: impl FnMut(&mut Cursor, &mut T)) {
        self.walk(name, |cursor| items.iter_mut().for_each(|item| walk(cursor, item)));
    }

    /// Likewise, but the record tells how many items there are. Each has at least one number.
    pub fn rows<T: Default>(
        &mut self,
        name: &str,
        items: &mut Vec<T>,
        mut walk: impl FnMut(&mut Cursor, &mut T),
    ) {
        if !self.is_restoring() {
            return self.each(name, items, walk);
        }
        self.walk(name, |cursor| {
            items.clear();
            while cursor.next < Some(cursor.values.len()) {
                let mut item = T::default();
                walk(cursor, &mut item);
                items.push(item);
            }
        });
    }

    /// A list of any length that is the same on all ranks.
    pub fn list(&mut self, name: &str, values: &mut Vec<f64>) {
        if self.skips(name) {
            return;
        }
        let found = match &mut self.store {
            Store::Within(cursor) => return cursor.items(values, Cursor::number),
            Store::ToFile(writer) => return writer.numbers(name, values),

            Store::FromFile(checkpoint) => checkpoint.numbers(name).ok(),
        };
        found.map_or_else(|| self.refuse(name), |found| *values = found);
    }

    /// Such a list of whatever `walk` shows to the cursor.
    pub fn walk(&mut self, name: &str, walk: impl FnOnce(&mut Cursor)) {
        if !self.is_restoring() {
            self.list(name, &mut Cursor::save(walk));
        } else if !self.skips(name) {
            let mut values = Vec::new();
            self.list(name, &mut values);
            self.restore(name, values, walk);
        }
    }

    fn restore(&mut self, name: &str, values: Vec<f64>, walk: impl FnOnce(&mut Cursor)) {
        if !Cursor::restore(values, walk) {
            self.refuse(name);
        }
    }

    /// A list of what `walk` shows for each item, in their order. This rank has the `items`, which rise.
    pub fn spread(&mut self, name: &str, items: &[u32], mut walk: impl FnMut(u32, &mut Cursor)) {
        if self.skips(name) {
            return;
        }
        let is_alone = self.ranks.is_alone();
        let mut own = |items: &[u32]| {
            let mut counts = Vec::new();
            let values = Cursor::save(|cursor| {
                for &item in items {
                    let before = cursor.values.len();
                    walk(item, cursor);
                    counts.extend(
                        (!is_alone && cursor.values.len() > before)
                            .then_some([item, (cursor.values.len() - before) as u32]),
                    );
                }
            });
            Pieces { items: counts, values }
        };
        let found = match &mut self.store {
            Store::ToFile(writer) => {
                let lots = Pieces::lots(&self.ranks, items);
                return writer
                    .stretches(name, |put| lots.for_each(|lot| own(lot).collect(&self.ranks, &mut *put)));
            }

            Store::FromFile(checkpoint) if is_alone => checkpoint.numbers(name).ok(),
            Store::FromFile(checkpoint) => {
                let (mut pieces, mut end, mut is_whole) = (own(items), 0, true);
                pieces.pick(&self.ranks, |count| {
                    end += count;
                    checkpoint.stretch(name, end - count..end).unwrap_or_else(|| {
                        is_whole = false;
                        Vec::new()
                    })
                });
                (is_whole && checkpoint.length(name) == Some(end)).then_some(pieces.values)
            }
            Store::Within(_) => unreachable!("a message is the same on all ranks"),
        };
        match found {
            Some(values) => {
                self.restore(name, values, |cursor| items.iter().for_each(|&item| walk(item, cursor)))
            }
            None => self.refuse(name),
        }
    }

    /// A list of any number of records, each of which starts with the node whose `owner` has it.
    pub fn records<const WIDTH: usize>(
        &mut self,
        name: &str,
        records: &mut Vec<[f64; WIDTH]>,
        owner: impl Fn(u32) -> usize,
    ) {
        if self.skips(name) {
            return;
        }
        let found = match &mut self.store {
            Store::Within(_) => unreachable!("a message is the same on all ranks"),
            Store::ToFile(writer) => {
                records.sort_by_key(|record| record[0] as u32);
                let items = records
                    .chunk_by(|a, b| a[0] == b[0])
                    .map(|same| [same[0][0] as u32, (WIDTH * same.len()) as u32]);
                let pieces = Pieces { items: items.collect(), values: records.concat() };
                return writer.stretches(name, |put| pieces.collect(&self.ranks, put));
            }

            Store::FromFile(checkpoint) => {
                checkpoint.length(name).filter(|length| length % WIDTH == 0).and_then(|length| {
                    (0..length).step_by(RECORDS * WIDTH).try_fold(Vec::new(), |mut own, start| {
                        let stretch = checkpoint.stretch(name, start..length.min(start + RECORDS * WIDTH))?;
                        own.extend(
                            stretch
                                .as_chunks::<WIDTH>()
                                .0
                                .iter()
                                .filter(|record| owner(record[0] as u32) == self.ranks.rank()),
                        );
                        Some(own)
                    })
                })
            }
        };
        found.map_or_else(|| self.refuse(name), |found| *records = found);
    }

    pub fn refuse(&mut self, name: &str) {
        self.misfit.get_or_insert_with(|| name.into());
    }

    /// The error is the name of a list, on all ranks if any has one.
    pub fn close(self) -> Result<(), String> {
        let own = self.misfit.unwrap_or_default().into_bytes();
        let name = self.ranks.merge(own, |low, high| if low.is_empty() { high } else { low });
        if name.is_empty() { Ok(()) } else { Err(String::from_utf8_lossy(&name).into()) }
    }
}

/// Gives all ranks what `walk` shows on the first.
pub(crate) fn broadcast(ranks: &Ranks, walk: impl FnOnce(&mut Cursor)) {
    match (ranks.is_alone(), ranks.is_first()) {
        (true, _) => {}
        (_, true) => _ = ranks.gather(Cursor::save(walk)),
        (_, false) => assert!(Cursor::restore(ranks.gather(Vec::new()), walk), "all ranks walk alike"),
    }
}

impl Cursor {
    fn save(walk: impl FnOnce(&mut Self)) -> Vec<f64> {
        let mut cursor = Self { values: Vec::new(), next: None };
        walk(&mut cursor);
        cursor.values
    }

    /// Tells whether `walk` has taken just those values.
    fn restore(values: Vec<f64>, walk: impl FnOnce(&mut Self)) -> bool {
        let mut cursor = Self { values, next: Some(0) };
        walk(&mut cursor);
        cursor.next == Some(cursor.values.len())
    }

    #[inline]
    pub fn number(&mut self, value: &mut f64) {
        match &mut self.next {
            None => self.values.push(*value),
            Some(next) => (*value, *next) = (self.values.get(*next).copied().unwrap_or(*value), *next + 1),
        }
    }

    pub fn numbers<'a>(&mut self, values: impl IntoIterator<Item = &'a mut f64>) {
        values.into_iter().for_each(|value| self.number(value));
    }

    pub fn vectors<'a>(&mut self, vectors: impl IntoIterator<Item = &'a mut Vector>) {
        self.numbers(vectors.into_iter().flat_map(Vector::as_mut_slice));
    }

    pub fn count<T: Count>(&mut self, count: &mut T) {
        let mut value = (*count).try_into().unwrap_or_default() as f64;
        self.number(&mut value);
        *count = T::try_from(value as u64).unwrap_or(*count);
    }

    pub fn face(&mut self, face: &mut Face) {
        self.count(&mut face.cell);
        self.count(&mut face.side);
    }

    /// Any number of items, each of at least one number.
    pub fn items<T: Default>(&mut self, items: &mut Vec<T>, mut walk: impl FnMut(&mut Self, &mut T)) {
        let mut length = items.len();
        self.count(&mut length);
        if self.next.is_some() {
            items.resize_with(length.min(self.values.len()), T::default);
        }
        items.iter_mut().for_each(|item| walk(self, item));
    }

    pub fn maybe(&mut self, count: &mut Option<u64>) {
        let mut value = count.map_or(-1.0, |count| count as f64);
        self.number(&mut value);
        *count = (value >= 0.0).then_some(value as u64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn one_walk_saves_and_restores() {
        let walk = |cursor: &mut Cursor, step: &mut Option<u64>, lists: &mut Vec<Vec<u32>>| {
            cursor.maybe(step);
            cursor.items(lists, |cursor, list| cursor.items(list, Cursor::count));
        };
        let given = vec![vec![7, u32::MAX], vec![], vec![0]];
        let values = Cursor::save(|cursor| walk(cursor, &mut Some(3), &mut given.clone()));
        let (mut step, mut lists) = (None, Vec::new());
        assert!(Cursor::restore(values, |cursor| walk(cursor, &mut step, &mut lists)));
        assert_eq!((step, lists), (Some(3), given));
    }

    #[test]
    fn a_record_of_another_length_does_not_fit() {
        for (length, fits) in [(2, false), (3, true), (4, false)] {
            assert_eq!(
                Cursor::restore(vec![1.0; length], |cursor| cursor.vectors([&mut Vector::zeros()])),
                fits
            );
        }
    }

    #[test]
    fn all_ranks_get_what_the_first_broadcasts() {
        Ranks::on_threads(3, |ranks| {
            let mut list = vec![ranks.rank() + 5; 2 - ranks.rank()];
            broadcast(ranks, |cursor| cursor.items(&mut list, Cursor::count));
            assert_eq!(list, [5, 5]);
        });
    }
}
