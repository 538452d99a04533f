//! What an element remembers, by name and free of its place in a block, for checkpoints and new blocks.

use super::{Kernel, Scaling, State};
use crate::{LANES, Lanes};
use bytemuck::{Pod, cast_slice, pod_collect_to_vec, pod_read_unaligned};

/// One kind of thing that an element may remember.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are the fields of a block's state")]
pub enum Memory {
    Formulation,
    HourglassNorm,
    Material,
    Stress,
    Volume,
    InverseReferenceVolume,
    ViscousPressure,
    ThicknessStretch,
    OwnVolume,
    VolumeWeight,
    PatchShare,
    PatchModulus,
    MassScale,
    HourglassDamping,
    Sections,
}

/// All that any element remembers, with its name in checkpoints. Most kernels have only some of it.
pub const MEMORIES: [(Memory, &str); 15] = [
    (Memory::Formulation, "formulation"),
    (Memory::HourglassNorm, "hourglass_norm"),
    (Memory::Material, "material"),
    (Memory::Stress, "stress"),
    (Memory::Volume, "volume"),
    (Memory::InverseReferenceVolume, "inverse_reference_volume"),
    (Memory::ViscousPressure, "viscous_pressure"),
    (Memory::ThicknessStretch, "thickness_stretch"),
    (Memory::OwnVolume, "own_volume"),
    (Memory::VolumeWeight, "volume_weight"),
    (Memory::PatchShare, "patch_share"),
    (Memory::PatchModulus, "patch_modulus"),
    (Memory::MassScale, "mass_scale"),
    (Memory::HourglassDamping, "hourglass_damping"),
    (Memory::Sections, "sections"),
];

impl Kernel {
    /// Changes one of the [`fields`](Self::fields) at all points of an element.
    pub fn change_field(&self, state: &mut State, element: usize, field: usize, change: impl Fn(f64) -> f64) {
        let mut rows = (0..self.fields.len()).cycle();
        self.visit_memory(state, element, Memory::Material, |own| {
            *own = if rows.next() == Some(field) { change(*own) } else { *own }
        });
    }

    /// Adds to one of them likewise, and faster.
    #[inline]
    pub fn add_to_field(&self, state: &mut State, element: usize, field: usize, change: f64) {
        let (points, lane) = (self.layout.points, element % LANES);
        for point in element / LANES * points..(element / LANES + 1) * points {
            let row = &mut state.material[point * self.fields.len() + field].0;
            row[lane] += change;
            if element + 1 == state.count {
                let last = row[lane];
                row[lane..].fill(last);
            }
        }
    }

    /// Shows `visit` each of an element's values of one kind, to read or to overwrite.
    pub fn visit_memory(
        &self,
        state: &mut State,
        element: usize,
        memory: Memory,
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
        let (own, shares) =
            (of_pack(&mut state.element, pack, packs), of_pack(&mut state.shares, pack, packs));
        // Hourglass control has the root of its energy in the last row.
        let before_energy = self.layout.state - usize::from(self.element.hourglass_control().is_some());
        match memory {
            Memory::Formulation => own.take(before_energy).for_each(row),
            Memory::HourglassNorm => own.skip(before_energy).for_each(row),
            Memory::Material => of_pack(&mut state.material, pack, packs).for_each(row),
            Memory::Stress => history.flat_map(|point| &mut point.stress).for_each(row),
            Memory::Volume => history.for_each(|point| row(&mut point.volume)),
            Memory::InverseReferenceVolume => history.for_each(|point| row(&mut point.per_reference_volume)),
            Memory::ViscousPressure => history.for_each(|point| row(&mut point.viscous_pressure)),
            Memory::ThicknessStretch => of_pack(&mut state.stretch, pack, packs).for_each(row),
            Memory::HourglassDamping => of_pack(&mut state.hourglass_damping, pack, packs).for_each(row),
            Memory::Sections => of_pack(&mut state.sections, pack, packs).for_each(row),
            Memory::OwnVolume => of_pack(&mut state.own_volumes, pack, packs).for_each(row),
            Memory::VolumeWeight => of_pack(&mut state.weights, pack, packs).for_each(row),
            Memory::PatchShare => shares
                .flat_map(|share| [&mut share.initial, &mut share.last, &mut share.stress])
                .for_each(row),
            Memory::PatchModulus => shares.for_each(|share| row(&mut share.root_modulus)),
            Memory::MassScale => {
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

impl State {
    /// Appends it as bytes, for another process of the same program.
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        let Self {
            count,
            corners,
            element,
            history,
            material,
            sections,
            stretch,
            hourglass_damping,
            patch_ends,
            own_volumes,
            weights,
            shares,
            scaling,
            misfits: _,
        } = self;
        let rows = [
            element,
            material,
            sections,
            stretch,
            hourglass_damping,
            own_volumes,
            weights,
            &scaling.wanted,
            &scaling.given,
        ];
        let others = [
            cast_slice(corners),
            cast_slice(history),
            &patch_ends[..],
            cast_slice(shares),
            cast_slice(&scaling.masses),
            cast_slice(&scaling.inertias),
        ];
        bytes.extend(count.to_ne_bytes());
        for list in rows.map(|rows| cast_slice(rows)).into_iter().chain(others) {
            bytes.extend(list.len().to_ne_bytes());
            bytes.extend(list);
        }
    }

    /// Takes one off the front of such bytes.
    pub fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        fn number(bytes: &mut &[u8]) -> Option<usize> {
            bytes.split_off(..size_of::<usize>()).map(pod_read_unaligned)
        }
        fn list<T: Pod>(bytes: &mut &[u8]) -> Option<Vec<T>> {
            number(bytes).and_then(|length| bytes.split_off(..length)).map(pod_collect_to_vec)
        }
        let (
            count,
            [element, material, sections, stretch, hourglass_damping, own_volumes, weights, wanted, given],
        ) = (number(bytes)?, [(); 9].map(|()| list(bytes)));
        Some(Self {
            count,
            element: element?,
            material: material?,
            sections: sections?,
            stretch: stretch?,
            hourglass_damping: hourglass_damping?,
            own_volumes: own_volumes?,
            weights: weights?,
            corners: list(bytes)?,
            history: list(bytes)?,
            patch_ends: list(bytes)?,
            shares: list(bytes)?,
            scaling: Scaling {
                wanted: wanted?,
                given: given?,
                masses: list(bytes)?,
                inertias: list(bytes)?,
                rates: Vec::new(),
            },
            misfits: Vec::new(),
        })
    }
}
