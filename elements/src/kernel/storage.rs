//! What an element remembers, by name and free of its place in a block, for checkpoints and new blocks.

use super::{Kernel, State};
use crate::{LANES, Lanes};

/// The names of all that any element remembers. Most kernels have only some of it.
pub const MEMORIES: [&str; 11] = [
    "formulation",
    "material",
    "stress",
    "volume",
    "inverse_reference_volume",
    "viscous_pressure",
    "thickness_stretch",
    "own_volume",
    "volume_weight",
    "patch_share",
    "mass_scale",
];

impl Kernel {
    /// Changes one of the [`fields`](Self::fields) at all points of an element.
    pub fn change_field(&self, state: &mut State, element: usize, field: usize, change: impl Fn(f64) -> f64) {
        let mut rows = (0..self.fields.len()).cycle();
        self.visit_memory(state, element, 1, |own| {
            *own = if rows.next() == Some(field) { change(*own) } else { *own }
        });
    }

    /// Shows `visit` each of an element's values for entry `memory` of [`MEMORIES`], to read or to overwrite.
    pub fn visit_memory(
        &self,
        state: &mut State,
        element: usize,
        memory: usize,
        mut visit: impl FnMut(&mut f64),
    ) {
        let (pack, lane, packs) = (element / LANES, element % LANES, state.count.div_ceil(LANES));
        // The lanes past the last element are copies of it.
        let end = if element + 1 == state.count { LANES } else { lane + 1 };
        let mut row = |row: &mut Lanes| {
            let mut value = row.0[lane];
            visit(&mut value);
            row.0[lane..end].fill(value);
        };
        fn of_pack<T>(rows: &mut [T], pack: usize, packs: usize) -> impl Iterator<Item = &mut T> {
            let count = rows.len() / packs;
            rows[pack * count..][..count].iter_mut()
        }
        let history = of_pack(&mut state.history, pack, packs);
        match memory {
            0 => of_pack(&mut state.element, pack, packs).for_each(row),
            1 => of_pack(&mut state.material, pack, packs).for_each(row),
            2 => history.flat_map(|point| &mut point.stress).for_each(row),
            3 => history.for_each(|point| row(&mut point.volume)),
            4 => history.for_each(|point| row(&mut point.per_reference_volume)),
            5 => history.for_each(|point| row(&mut point.viscous_pressure)),
            6 => of_pack(&mut state.stretch, pack, packs).for_each(row),
            7 => of_pack(&mut state.own_volumes, pack, packs).for_each(row),
            8 => of_pack(&mut state.weights, pack, packs).for_each(row),
            9 => of_pack(bytemuck::cast_slice_mut(&mut state.shares), pack, packs).for_each(row),
            _ => {
                for (wanted, given) in
                    state.scaling.wanted.iter_mut().zip(&mut state.scaling.given).skip(pack).take(1)
                {
                    row(wanted);
                    *given = *wanted;
                }
            }
        }
    }
}
