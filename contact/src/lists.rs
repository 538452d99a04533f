//! Many short lists in one piece of memory.

use std::ops::Range;

/// Lists that lie one after the other. One that grows moves to the end.
#[derive(Default)]
pub(crate) struct Lists<T = u32> {
    /// Where each starts and ends.
    spans: Vec<[u32; 2]>,
    items: Vec<T>,
    /// How many of the items belong to no list any more.
    unused: usize,
}

impl<T: Copy + Default> Lists<T> {
    /// So many lists, from each item with the list that it goes into.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let (mut spans, mut total) = (vec![[0; 2]; count], 0);
        entries.clone().for_each(|(list, _)| spans[list as usize][1] += 1);
        for span in &mut spans {
            (*span, total) = ([total; 2], total + span[1]);
        }
        let mut items = vec![T::default(); total as usize];
        entries.for_each(|(list, item)| {
            let end = &mut spans[list as usize][1];
            (items[*end as usize], *end) = (item, *end + 1);
        });
        Self { spans, items, unused: 0 }
    }

    #[inline(always)]
    pub fn of(&self, list: u32) -> &[T] {
        &self.items[self.range(list)]
    }

    #[inline(always)]
    fn range(&self, list: u32) -> Range<usize> {
        let [start, end] = self.spans[list as usize];
        start as usize..end as usize
    }

    /// Adds empty lists until there are so many.
    pub fn grow_to(&mut self, count: usize) {
        self.spans.resize(count.max(self.spans.len()), [0; 2]);
    }

    /// Gives a list other `items`.
    pub fn set(&mut self, list: u32, items: &[T]) {
        let Range { mut start, end } = self.range(list);
        if items.len() <= end - start {
            self.unused += end - start - items.len();
            self.items[start..start + items.len()].copy_from_slice(items);
        } else {
            self.unused += end - std::mem::replace(&mut start, self.items.len());
            self.items.extend_from_slice(items);
        }
        self.spans[list as usize] = [start as u32, (start + items.len()) as u32];
        self.tidy();
    }

    /// Closes the gaps, once that is no more work than making them has been.
    fn tidy(&mut self) {
        if 2 * self.unused > self.items.len() + self.spans.len() {
            let mut items = Vec::with_capacity(self.items.len());
            for [start, end] in &mut self.spans {
                let own = &self.items[*start as usize..*end as usize];
                (*start, *end) = (items.len() as u32, (items.len() + own.len()) as u32);
                items.extend_from_slice(own);
            }
            (self.items, self.unused) = (items, 0);
        }
    }

    pub fn push(&mut self, list: u32, item: T) {
        let own = self.range(list);
        if own.end != self.items.len() {
            self.spans[list as usize] = [self.items.len() as u32, (self.items.len() + own.len()) as u32];
            self.unused += own.len();
            self.items.extend_from_within(own);
        }
        self.items.push(item);
        self.spans[list as usize][1] += 1;
        self.tidy();
    }

    /// Takes an item off a list, and leaves the others in their order.
    pub fn remove(&mut self, list: u32, item: T)
    where
        T: PartialEq,
    {
        let own = self.range(list);
        if let Some(place) = self.items[own.clone()].iter().position(|&other| other == item) {
            self.items.copy_within(own.start + place + 1..own.end, own.start + place);
            self.spans[list as usize][1] -= 1;
            self.unused += 1;
        }
    }
}
