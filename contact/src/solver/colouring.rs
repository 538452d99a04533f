//! Sorts the rows of a tier into packs that share no node. Each row takes the first colour that no earlier row at its nodes has, so
//! its colour owes nothing to rows that it is not connected with, to the threads or to the ranks.

use crate::{constraints::Term, lanes::LANES, surface::NONE};

/// Rows that find none of these free, and those of rigid bodies, come last and have a pack each.
const COLOURS: usize = 64;

/// Memory that is used again.
#[derive(Default)]
pub(crate) struct Colouring {
    /// For each node, the colours that are taken. Between two uses there are none.
    taken: Vec<u64>,
    colours: Vec<u8>,
}

impl Colouring {
    /// Fills in the `slots` of the rows, which count lanes from the first pack, and returns the number of packs. `row` gives the
    /// terms that can move, and whether there is a rigid body. A row with neither gets `NONE`.
    pub fn arrange<'a>(
        &mut self,
        nodes: usize,
        row: impl Fn(usize) -> (&'a [Term], bool),
        slots: &mut [u32],
    ) -> usize {
        let Self { taken, colours } = self;
        taken.resize(nodes.max(taken.len()), 0);
        colours.clear();
        let mut next = [0_usize; COLOURS + 2];
        for index in 0..slots.len() {
            let (terms, is_rigid) = row(index);
            let first_free = terms.iter().fold(0, |all, term| all | taken[term.0 as usize]).trailing_ones();
            let colour = match terms {
                _ if is_rigid => COLOURS,
                [] => COLOURS + 1,
                _ => first_free as usize,
            };
            if colour < COLOURS {
                terms.iter().for_each(|term| taken[term.0 as usize] |= 1 << colour);
            }
            colours.push(colour as u8);
            next[colour] += 1;
        }
        let (alone, mut lanes) = (next[COLOURS], 0);
        for own in &mut next[..=COLOURS] {
            lanes += std::mem::replace(own, lanes).next_multiple_of(LANES);
        }
        let packs = next[COLOURS] / LANES + alone;
        for (index, (slot, &colour)) in slots.iter_mut().zip(&*colours).enumerate() {
            let colour = usize::from(colour);
            *slot = if colour > COLOURS { NONE } else { next[colour] as u32 };
            next[colour] += if colour < COLOURS { 1 } else { LANES };
            row(index).0.iter().for_each(|term| taken[term.0 as usize] = 0);
        }
        packs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_that_can_move_has_a_lane_and_no_pack_has_a_node_twice() {
        let random = &mut fastrand::Rng::with_seed(1);
        // Node 0 has more rows than there are colours.
        let rows = Vec::from_iter((0..600).map(|row| {
            let nodes =
                random.choose_multiple(1..200, row % 5).into_iter().chain((row % 7 == 1).then_some(0));
            (Vec::from_iter(nodes.map(|node| (node, 1.0))), row % 50 == 3)
        }));
        let mut slots = vec![0; rows.len()];
        let packs = Colouring::default().arrange(200, |row| (&rows[row].0, rows[row].1), &mut slots);
        let (mut lanes, mut nodes) = (vec![0; packs * LANES], vec![Vec::new(); packs]);
        for ((terms, is_rigid), &slot) in rows.iter().zip(&slots) {
            assert_eq!(slot == NONE, terms.is_empty() && !is_rigid);
            if slot != NONE {
                lanes[slot as usize] += 1;
                nodes[slot as usize / LANES].extend(terms.iter().map(|term| term.0));
                assert!(!is_rigid || slots.iter().filter(|&&other| other / 4 == slot / 4).count() == 1);
            }
        }
        assert!(lanes.iter().all(|&rows| rows <= 1) && packs < rows.len() / 2);
        for mut nodes in nodes {
            nodes.sort_unstable();
            assert!(nodes.windows(2).all(|pair| pair[0] != pair[1]));
        }
    }
}
