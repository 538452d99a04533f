//! The processes of one run, and what they do together. Every operation here must be called by all ranks, in the same order.
//! For a rank that is alone none of them sends or copies anything, so one engine serves both.

mod ghosts;
mod pieces;
mod portions;
#[cfg(test)]
mod tests;
mod threads;

pub use ghosts::Ghosts;
pub use pieces::Pieces;
pub use portions::Portions;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, pod_collect_to_vec, zeroed_vec};
use std::{
    sync::{Arc, Mutex},
    time::Instant,
};

/// What carries bytes between ranks. Messages from one rank to another arrive in order. One thread calls it at a time.
pub trait Transport: Send + Sync {
    /// This rank, and how many there are.
    fn place(&self) -> [usize; 2];

    /// Starts to send and to receive, calls `meanwhile`, and waits for the rest. Each message comes with the other rank.
    fn trade(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    );

    /// The next message from a rank, whatever its length.
    fn receive(&self, source: usize) -> Vec<u8>;

    /// Gives each rank one number, and returns what each has given this one.
    fn announce(&self, numbers: &[u64]) -> Vec<u64>;
}

/// What one rank has sent, and how long it has waited.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Traffic {
    /// The messages to single ranks.
    pub messages: u64,
    /// Their bytes.
    pub bytes: u64,
    /// The operations that all ranks meet in.
    pub collectives: u64,
    /// The seconds in either kind.
    pub waited: f64,
}

/// A value with the number of what it belongs to.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Entry<T>(pub u64, pub T);

/// One rank's view of all. By default it is alone.
#[derive(Clone, Default)]
pub struct Ranks {
    rank: usize,
    others: usize,
    link: Option<Arc<Link>>,
}

struct Link {
    transport: Box<dyn Transport>,
    traffic: Mutex<Traffic>,
}

impl Ranks {
    /// The most that there can be.
    pub const MOST: usize = u16::MAX as usize;

    /// The ranks that a transport joins.
    pub fn over(transport: Box<dyn Transport>) -> Self {
        let [rank, count] = transport.place();
        let link = (count > 1).then(|| Arc::new(Link { transport, traffic: Mutex::default() }));
        Self { rank, others: count - 1, link }
    }

    /// This one, from 0.
    #[inline]
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.others + 1
    }

    /// Whether there is no other.
    #[inline]
    pub fn is_alone(&self) -> bool {
        self.others == 0
    }

    /// Whether this is the one that writes and speaks.
    pub fn is_first(&self) -> bool {
        self.rank == 0
    }

    /// What this rank has sent and waited so far.
    pub fn traffic(&self) -> Traffic {
        self.link.as_ref().and_then(|link| link.traffic.lock().ok().map(|own| *own)).unwrap_or_default()
    }

    fn note(&self, change: impl FnOnce(&mut Traffic)) {
        if let Some(Ok(mut traffic)) = self.link.as_ref().map(|link| link.traffic.lock()) {
            change(&mut traffic);
        }
    }

    /// All ranks' lists as one. `merge` joins those of two neighbouring groups of ranks, the lower first.
    pub fn merge<T: Pod>(&self, mut own: Vec<T>, merge: impl Fn(Vec<T>, Vec<T>) -> Vec<T>) -> Vec<T> {
        let Some(link) = &self.link else { return own };
        let start = Instant::now();
        // Groups of 1, 2, 4, … ranks swap what they know with the next. A short last group serves several ranks each.
        for width in (0..).map(|level| 1 << level).take_while(|&width| width < self.count()) {
            let group = |rank: usize| rank / width * width..(rank / width * width + width).min(self.count());
            let (ours, theirs) = (group(self.rank), group(self.rank ^ width));
            if theirs.is_empty() {
                continue;
            }
            let served = theirs.clone().skip(self.rank - ours.start).step_by(ours.len());
            let (sends, mut other) =
                (Vec::from_iter(served.map(|rank| (rank, cast_slice(&own)))), Vec::new());
            let source = theirs.start + (self.rank - ours.start) % theirs.len();
            link.transport
                .trade(&sends, &mut [], &mut || other = pod_collect_to_vec(&link.transport.receive(source)));
            own = if ours.start < theirs.start { merge(own, other) } else { merge(other, own) };
        }
        self.note(|own| {
            (own.collectives, own.waited) = (own.collectives + 1, own.waited + start.elapsed().as_secs_f64())
        });
        own
    }

    /// All ranks' lists, one after the other.
    pub fn gather<T: Pod>(&self, own: Vec<T>) -> Vec<T> {
        self.merge(own, |mut all, more| {
            all.extend(more);
            all
        })
    }

    /// Shows `visit` the items of all ranks, in their order.
    pub fn each<T: Pod>(&self, own: impl Iterator<Item = T>, visit: impl FnMut(T)) {
        if self.is_alone() {
            own.for_each(visit)
        } else {
            self.gather(own.collect()).into_iter().for_each(visit)
        }
    }

    /// Joins the ranks' values. The outcome depends on their number unless `join` is exact.
    pub fn reduce<T: Pod>(&self, own: T, join: impl Fn(T, T) -> T) -> T {
        if self.is_alone() { own } else { self.merge(vec![own], |low, high| vec![join(low[0], high[0])])[0] }
    }

    /// Joins the ranks' lists of one length, entry by entry.
    pub fn reduce_each<T: Pod>(&self, own: Vec<T>, join: impl Fn(T, T) -> T) -> Vec<T> {
        self.merge(own, |low, high| low.into_iter().zip(high).map(|(low, high)| join(low, high)).collect())
    }

    /// Whether it holds on any rank.
    pub fn any(&self, holds: bool) -> bool {
        self.reduce(u8::from(holds), u8::max) > 0
    }

    /// Joins the items of a line in pairs, those in pairs, and so on. This rank has the items from `first` on. The tree does not
    /// depend on where the ranks cut the line, so neither does a sum's rounding; and a rank sends only a few subtrees.
    pub fn fold<T: Pod>(
        &self,
        first: usize,
        own: impl Iterator<Item = T>,
        join: impl Fn(T, T) -> T,
    ) -> Option<T> {
        // A subtree's key is its place within its level times 64, plus the level.
        let push = |mut trees: Vec<Entry<T>>, Entry(mut key, mut value): Entry<T>| {
            while let Some(Entry(_, left)) = trees.pop_if(|top| key & 64 != 0 && top.0 == key - 64) {
                (key, value) = ((key >> 7 << 6) + (key & 63) + 1, join(left, value));
            }
            trees.push(Entry(key, value));
            trees
        };
        let leaves = own.zip(first as u64..).map(|(item, place)| Entry(place << 6, item));
        let trees = self
            .merge(leaves.fold(Vec::with_capacity(16), push), |low, high| high.into_iter().fold(low, push));
        trees.into_iter().map(|tree| tree.1).reduce(&join)
    }

    /// Hands each item to the rank that it names. Returns what each rank has handed to this one.
    pub fn route<T: Pod>(&self, items: impl Iterator<Item = (usize, T)>) -> Vec<Vec<T>> {
        let mut parcels = vec![Vec::new(); self.count()];
        items.for_each(|(rank, item)| parcels[rank].push(item));
        self.deliver(parcels)
    }

    /// The same, given what each rank is to get.
    pub fn deliver<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let Some(link) = &self.link else { return parcels };
        let (start, kept) = (Instant::now(), std::mem::take(&mut parcels[self.rank]));
        let lengths =
            link.transport.announce(&Vec::from_iter(parcels.iter().map(|parcel| parcel.len() as u64)));
        self.note(|own| {
            (own.collectives, own.waited) = (own.collectives + 1, own.waited + start.elapsed().as_secs_f64())
        });
        let mut arrived = Vec::from_iter(lengths.iter().map(|&length| zeroed_vec(length as usize)));
        self.trade(
            parcels.iter().map(Vec::as_slice).enumerate(),
            arrived.iter_mut().map(Vec::as_mut_slice).enumerate(),
            || (),
        );
        arrived[self.rank] = kept;
        arrived
    }

    /// Puts each question to the rank that it names, and returns the answers in the same order.
    pub fn ask<Q: Pod, A: Pod>(&self, questions: &[(usize, Q)], answer: impl Fn(Q) -> A) -> Vec<A> {
        let asked = self.route(questions.iter().copied());
        let answers =
            self.deliver(asked.into_iter().map(|own| own.into_iter().map(&answer).collect()).collect());
        let mut answers = Vec::from_iter(answers.into_iter().map(Vec::into_iter));
        questions.iter().filter_map(|(rank, _)| answers[*rank].next()).collect()
    }

    /// [`Transport::trade`], without the messages that are empty.
    fn trade<'a, T: Pod>(
        &self,
        sends: impl Iterator<Item = (usize, &'a [T])>,
        receives: impl Iterator<Item = (usize, &'a mut [T])>,
        meanwhile: impl FnOnce(),
    ) {
        let Some(link) = &self.link else { return meanwhile() };
        let sends =
            Vec::from_iter(sends.filter(|own| !own.1.is_empty()).map(|(rank, own)| (rank, cast_slice(own))));
        let mut receives = Vec::from_iter(
            receives.filter(|own| !own.1.is_empty()).map(|(rank, own)| (rank, cast_slice_mut(own))),
        );
        let (start, mut worked, mut meanwhile) = (Instant::now(), 0.0, Some(meanwhile));
        link.transport.trade(&sends, &mut receives, &mut || {
            let start = Instant::now();
            meanwhile.take().into_iter().for_each(|work| work());
            worked = start.elapsed().as_secs_f64();
        });
        self.note(|own| {
            own.messages += sends.len() as u64;
            own.bytes += sends.iter().map(|send| send.1.len() as u64).sum::<u64>();
            own.waited += start.elapsed().as_secs_f64() - worked;
        });
    }
}
