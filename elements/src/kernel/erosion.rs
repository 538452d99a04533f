//! Taking the elements that have failed out of a block.

use super::{Kernel, MEMORIES, State};
use crate::LANES;

/// Where the patches end once only the elements that are `kept` are left. One that loses a member falls apart, since the
/// others need no longer touch.
pub fn surviving_patches(ends: &[u8], is_kept: impl Fn(usize) -> bool) -> Vec<u8> {
    let (mut new, mut start, mut count) = (Vec::new(), 0, 0);
    for &end in ends {
        let left = (start..end).filter(|&element| is_kept(element.into())).count() as u8;
        new.extend(count + if left == end - start { left } else { 1 }..=count + left);
        (start, count) = (end, count + left);
    }
    new
}

impl Kernel {
    /// Leaves only the elements that are `kept`, in their order. They must then be [connected](Self::connect) anew.
    pub fn retain(&self, state: &mut State, is_kept: impl Fn(usize) -> bool) {
        let (kept, mut values) = (Vec::from_iter((0..state.count).filter(|&at| is_kept(at))), Vec::new());
        for (to, &from) in kept.iter().enumerate().filter(|(to, from)| to != *from) {
            for (memory, _) in MEMORIES {
                self.visit_memory(state, from, memory, |value| values.push(*value));
                let mut values = values.drain(..);
                self.visit_memory(state, to, memory, |value| *value = values.next().unwrap_or_default());
            }
        }
        for list in [&mut state.scaling.masses, &mut state.scaling.inertias] {
            let mut index = 0..;
            list.retain(|_| index.next().is_some_and(|index| is_kept(index / self.cell.corners())));
        }
        state.patch_ends = surviving_patches(&state.patch_ends, &is_kept);
        state.shorten(kept.len());
        let ends = state.patch_ends.clone();
        for (&end, start) in ends.iter().zip([0].iter().chain(&ends)) {
            if end - start == 1 {
                self.isolate(state, usize::from(*start));
            }
        }
        self.fill_spare_lanes(state);
    }

    /// Makes an element a patch of its own, at the density that it has.
    fn isolate(&self, state: &mut State, element: usize) {
        let (pack, lane) = (element / LANES, element % LANES);
        let points = pack * self.layout.points..(pack + 1) * self.layout.points;
        let [volume, weight] = [&state.own_volumes, &state.weights]
            .map(|rows| rows[points.clone()].iter().map(|row| row.0[lane]).sum::<f64>());
        for point in points {
            let history = &mut state.history[point];
            history.per_reference_volume.0[lane] *= history.volume.0[lane] / volume;
            history.volume.0[lane] = volume;
            state.weights[point].0[lane] /= weight;
        }
        (state.shares[pack].initial.0[lane], state.shares[pack].last.0[lane]) = (1.0, 1.0);
    }
}

impl State {
    fn shorten(&mut self, count: usize) {
        fn cut<T>(rows: &mut Vec<T>, [old, new]: [usize; 2]) {
            rows.truncate(rows.len() / old * new);
        }
        let packs = [self.count, count].map(|count| count.div_ceil(LANES));
        let Self {
            element,
            material,
            sections,
            stretch,
            hourglass_damping,
            own_volumes,
            weights,
            scaling,
            ..
        } = self;
        for rows in [
            element,
            material,
            sections,
            stretch,
            hourglass_damping,
            own_volumes,
            weights,
            &mut scaling.wanted,
            &mut scaling.given,
        ] {
            cut(rows, packs);
        }
        cut(&mut self.corners, packs);
        cut(&mut self.history, packs);
        cut(&mut self.shares, packs);
        self.count = count;
    }
}
