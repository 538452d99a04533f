//! The packs that a sweep has to visit. A row whose nodes have not changed since its last visit would not change either, so leaving
//! it out alters no result.

use crate::surface::NONE;

/// A pack, by its tier and its place in that.
pub(crate) type Place = [u32; 2];

#[derive(Default)]
pub(crate) struct Worklist {
    /// For each tier, a bit for each pack.
    due: Vec<Vec<u64>>,
    /// The packs at each node, as a chain through the entries from the newest.
    heads: Vec<u32>,
    entries: Vec<Entry>,
    /// Where the entries of each tier start, for the tiers that have theirs.
    starts: Vec<usize>,
}

struct Entry {
    node: u32,
    pack: Place,
    next: u32,
}

impl Worklist {
    /// Makes all of a tier's packs due.
    pub fn fill(&mut self, tier: usize, packs: usize) {
        self.due.resize_with(self.due.len().max(tier + 1), Vec::new);
        self.due[tier].clear();
        self.due[tier].resize(packs / 64, u64::MAX);
        self.due[tier].push((1 << (packs % 64)) - 1);
    }

    #[inline(always)]
    pub fn add(&mut self, [tier, pack]: Place) {
        self.due[tier as usize][pack as usize / 64] |= 1 << (pack % 64);
    }

    /// Takes the first pack of a tier that is due, from the place `from` on.
    #[inline(always)]
    pub fn take(&mut self, tier: usize, from: usize) -> Option<usize> {
        let (words, mut word, mut wanted) = (&mut self.due[tier], from / 64, u64::MAX << (from % 64));
        while *words.get(word)? & wanted == 0 {
            (word, wanted) = (word + 1, u64::MAX);
        }
        let bit = (words[word] & wanted).trailing_zeros();
        words[word] &= !(1 << bit);
        Some(word * 64 + bit as usize)
    }

    /// Makes the packs at a node due.
    #[inline(always)]
    pub fn disturb(&mut self, node: u32) {
        let mut next = self.heads[node as usize];
        while let Some(entry) = self.entries.get(next as usize) {
            next = entry.next;
            self.add(entry.pack);
        }
    }

    /// The number of tiers whose nodes are known.
    pub fn known(&self) -> usize {
        self.starts.len()
    }

    /// Learns the nodes of the next tier's packs.
    pub fn learn(&mut self, nodes: usize, uses: impl Iterator<Item = (u32, u32)>) {
        let tier = self.known() as u32;
        self.heads.resize(nodes.max(self.heads.len()), NONE);
        self.starts.push(self.entries.len());
        uses.for_each(|(pack, node)| {
            let next = std::mem::replace(&mut self.heads[node as usize], self.entries.len() as u32);
            self.entries.push(Entry { node, pack: [tier, pack], next });
        });
    }

    /// Forgets the nodes of the tiers from this one on.
    pub fn forget(&mut self, tier: usize) {
        let Some(&start) = self.starts.get(tier) else { return };
        self.entries.drain(start..).rev().for_each(|entry| self.heads[entry.node as usize] = entry.next);
        self.starts.truncate(tier);
    }
}
