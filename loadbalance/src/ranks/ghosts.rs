//! Copies of what other ranks own, and the fixed messages that keep them up to date.

use super::Ranks;
use bytemuck::{Pod, zeroed_vec};

/// Places in a rank's own memory, by the rank at the other end.
#[derive(Clone, Default)]
struct Side {
    places: Vec<u32>,
    /// Each of those ranks, rising, and how many places it has.
    peers: Vec<(usize, usize)>,
}

impl Side {
    fn new(lists: Vec<Vec<u32>>) -> Self {
        let peers = lists.iter().map(Vec::len).enumerate().filter(|peer| peer.1 > 0).collect();
        Self { places: lists.concat(), peers }
    }
}

/// Which places of this rank are copies, and which have copies elsewhere.
#[derive(Clone, Default)]
pub struct Ghosts {
    ranks: Ranks,
    originals: Side,
    copies: Side,
}

impl Ghosts {
    /// Each of the `copies` is the owner, a name that it knows the original by, and the place here. `locate` gives the place of
    /// an original of this rank.
    pub fn new(
        ranks: &Ranks,
        copies: impl Iterator<Item = (usize, u32, u32)>,
        locate: impl Fn(u32) -> u32,
    ) -> Self {
        let mut places = vec![Vec::new(); ranks.count()];
        let mut names = ranks.route(copies.map(|(owner, name, place)| {
            places[owner].push(place);
            (owner, name)
        }));
        names.iter_mut().flatten().for_each(|name| *name = locate(*name));
        Self { ranks: ranks.clone(), originals: Side::new(names), copies: Side::new(places) }
    }

    /// The same messages the other way: from the copies to their originals.
    pub fn reversed(self) -> Self {
        Self { ranks: self.ranks, originals: self.copies, copies: self.originals }
    }

    /// The places whose values are sent, once for each copy.
    pub fn sources(&self) -> &[u32] {
        &self.originals.places
    }

    /// The places that values arrive for, by rising rank of the sender and then in the order in which they were given.
    pub fn targets(&self) -> &[u32] {
        &self.copies.places
    }

    /// The value of each of the [`sources`](Self::sources).
    pub fn pack<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        self.sources().iter().map(|&place| value(place as usize)).collect()
    }

    /// Sends those, works `meanwhile`, and returns a value for each of the [`targets`](Self::targets).
    pub fn trade<T: Pod>(&self, values: &[T], meanwhile: impl FnOnce()) -> Vec<T> {
        let mut arrived = zeroed_vec(self.copies.places.len());
        let (mut unsent, mut unfilled) = (values, &mut arrived[..]);
        let sends =
            self.originals.peers.iter().filter_map(|&(rank, count)| Some((rank, unsent.split_off(..count)?)));
        let receives = self
            .copies
            .peers
            .iter()
            .filter_map(|&(rank, count)| Some((rank, unfilled.split_off_mut(..count)?)));
        self.ranks.trade(sends, receives, meanwhile);
        arrived
    }

    /// Both at once: each target with its value.
    pub fn fetch<T: Pod>(&self, value: impl Fn(usize) -> T) -> Vec<(usize, T)> {
        self.targets().iter().map(|&place| place as usize).zip(self.trade(&self.pack(value), || ())).collect()
    }
}
