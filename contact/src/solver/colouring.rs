//! Sorts the rows of a tier into packs that share no node. Each row takes the first colour that no earlier row at its nodes has, so
//! its colour owes nothing to rows that it is not connected with, to the threads or to the ranks.

use crate::lanes::LANES;

/// Rows that find none of these free, and those of rigid bodies, come last and have a pack each.
const COLOURS: usize = 64;

/// Memory that is used again.
#[derive(Default)]
pub(crate) struct Colouring {
    /// For each node, the colours that are taken. Between two uses there are none.
    taken: Vec<u64>,
}

impl Colouring {
    /// Fills in the `slots` of the rows, which count lanes from the first pack, and returns the number of packs. `row` gives the
    /// nodes that can move, and whether there is a rigid body that can.
    pub fn arrange<'a>(
        &mut self,
        nodes: usize,
        row: impl Fn(usize) -> (&'a [u32], bool),
        slots: &mut [u32],
    ) -> usize {
        let taken = &mut self.taken;
        taken.resize(nodes.max(taken.len()), 0);
        let mut next = [0_usize; COLOURS + 1];
        for (index, colour) in slots.iter_mut().enumerate() {
            let (nodes, is_rigid) = row(index);
            let used = nodes.iter().fold(0, |all, &node| all | taken[node as usize]);
            *colour = if is_rigid { COLOURS as u32 } else { used.trailing_ones() };
            nodes.iter().for_each(|&node| taken[node as usize] |= 1_u64.unbounded_shl(*colour));
            next[*colour as usize] += 1;
        }
        let (alone, mut lanes) = (next[COLOURS], 0);
        for own in &mut next {
            lanes += std::mem::replace(own, lanes).next_multiple_of(LANES);
        }
        let packs = next[COLOURS] / LANES + alone;
        for (index, slot) in slots.iter_mut().enumerate() {
            let colour = *slot as usize;
            *slot = next[colour] as u32;
            next[colour] += if colour < COLOURS { 1 } else { LANES };
            row(index).0.iter().for_each(|&node| taken[node as usize] = 0);
        }
        packs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_has_a_lane_and_no_pack_has_a_node_twice() {
        let random = &mut fastrand::Rng::with_seed(1);
        // Node 0 has more rows than there are colours.
        let rows = Vec::from_iter((0..600).map(|row| {
            let nodes =
                random.choose_multiple(1..200, row % 5).into_iter().chain((row % 7 == 1).then_some(0));
            (Vec::from_iter(nodes), row % 50 == 3)
        }));
        let mut slots = vec![0; rows.len()];
        let packs = Colouring::default().arrange(200, |row| (&rows[row].0, rows[row].1), &mut slots);
        let (mut lanes, mut nodes) = (vec![0; packs * LANES], vec![Vec::new(); packs]);
        for ((own, is_rigid), &slot) in rows.iter().zip(&slots) {
            lanes[slot as usize] += 1;
            nodes[slot as usize / LANES].extend(own.iter().copied());
            assert!(!is_rigid || slots.iter().filter(|&&other| other / 4 == slot / 4).count() == 1);
        }
        assert!(lanes.iter().all(|&rows| rows <= 1) && packs < rows.len() / 2);
        for mut nodes in nodes {
            nodes.sort_unstable();
            assert!(nodes.windows(2).all(|pair| pair[0] != pair[1]));
        }
    }
}
