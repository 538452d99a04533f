//! A list in the order of the mesh of which each rank has some pieces. It goes to a file and back in stretches, so no rank ever
//! has all of it.

use super::Ranks;
use std::ops::Range;

/// The items in a stretch.
const STRETCH: u32 = 1 << 15;

/// The values that one rank has of a list. An item is a node or a cell, which only one rank has.
#[derive(Clone, Default)]
pub struct Pieces {
    /// Each item, rising, and how many values it has. A rank that is alone need not keep them.
    pub items: Vec<[u32; 2]>,
    /// The values of one item after the other.
    pub values: Vec<f64>,
}

impl Pieces {
    /// Items of `width` values each.
    pub fn even(items: &[u32], width: usize, values: impl Iterator<Item = f64>) -> Self {
        Self {
            items: items.iter().map(|&item| [item, width as u32]).collect(),
            values: values.take(width * items.len()).collect(),
        }
    }

    /// Cuts each rank's `items`, which rise, at the same places. A list can so be made and collected a lot at a time.
    pub fn lots<'a>(ranks: &Ranks, items: &'a [u32]) -> impl Iterator<Item = &'a [u32]> + Clone + use<'a> {
        let place = |item: u32| items.partition_point(|&other| other < item);
        let firsts =
            (0..=ranks.reduce(items.last().copied().unwrap_or(0), u32::max)).step_by(STRETCH as usize);
        firsts.map(move |first| &items[place(first)..place(first + STRETCH)])
    }

    /// Shows the first rank's `sink` the whole list, a stretch at a time.
    pub fn collect(&self, ranks: &Ranks, mut sink: impl FnMut(&[f64])) {
        if ranks.is_alone() {
            return sink(&self.values);
        }
        let mut whole = Vec::new();
        for (first, items, values) in self.stretches(ranks) {
            let items = ranks.route(self.items[items].iter().map(|&item| (0, item)));
            let mut parcels = vec![Vec::new(); ranks.count()];
            parcels[0] = self.values[values].into();
            let values = ranks.deliver(parcels);
            if ranks.is_first() {
                let starts = starts(first, items.iter().flatten());
                whole.resize(starts[STRETCH as usize], 0.0);
                for (item, own) in items.iter().zip(&values).flat_map(|(items, values)| split(items, values))
                {
                    whole[starts[(item - first) as usize]..][..own.len()].copy_from_slice(own);
                }
                sink(&whole);
            }
        }
    }

    /// The reverse: overwrites the values. Every rank's `source` gives the next so many of the whole list.
    pub fn pick(&mut self, ranks: &Ranks, mut source: impl FnMut(usize) -> Vec<f64>) {
        for (first, items, values) in self.stretches(ranks) {
            let starts = starts(first, ranks.gather(self.items[items.clone()].into()).iter());
            let whole = source(starts[STRETCH as usize]);
            let of = |&[item, count]: &[u32; 2]| {
                whole.iter().skip(starts[(item - first) as usize]).take(count as usize)
            };
            self.values[values]
                .iter_mut()
                .zip(self.items[items].iter().flat_map(of))
                .for_each(|(own, value)| *own = *value);
        }
    }

    /// For each stretch its first item, and where this rank's items and values of it lie.
    fn stretches(&self, ranks: &Ranks) -> Vec<(u32, Range<usize>, Range<usize>)> {
        let own = [
            self.items.first().map_or(u32::MAX, |first| first[0]),
            self.items.last().map_or(0, |last| last[0] + 1),
        ];
        let ([start, end], mut item, mut value) =
            (ranks.reduce(own, |a, b| [a[0].min(b[0]), a[1].max(b[1])]), 0, 0);
        let stretch = |first: u32| {
            let from = (item, value);
            for &[_, count] in self.items[item..].iter().take_while(|own| own[0] < first + STRETCH) {
                (item, value) = (item + 1, value + count as usize);
            }
            (first, from.0..item, from.1..value)
        };
        (start..end).step_by(STRETCH as usize).map(stretch).collect()
    }
}

fn split<'a>(items: &'a [[u32; 2]], mut values: &'a [f64]) -> impl Iterator<Item = (u32, &'a [f64])> {
    items.iter().filter_map(move |&[item, count]| Some((item, values.split_off(..count as usize)?)))
}

/// Where the values of each item of a stretch start, and where the last one's end.
fn starts<'a>(first: u32, items: impl Iterator<Item = &'a [u32; 2]>) -> Vec<usize> {
    let mut starts = vec![0; STRETCH as usize + 1];
    items.for_each(|&[item, count]| starts[(item - first) as usize + 1] = count as usize);
    (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
    starts
}
