//! What can be read of one element between steps.

use super::{Kernel, State};
use crate::{LANES, Lanes};

/// The mean over the von Mises stress from which on a tension counts.
const TRIAXIALITY: f64 = 3.0;

fn is_triaxial([xx, yy, zz, xy, yz, xz]: [f64; 6]) -> bool {
    let squared = 0.5 * ((xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2))
        + 3.0 * (xy * xy + yz * yz + xz * xz);
    ((xx + yy + zz) / 3.0).powi(2) > TRIAXIALITY * TRIAXIALITY * squared
}

impl Kernel {
    /// The mean over an element's points of the value that `row` picks for a pack of points.
    #[inline]
    pub(super) fn mean<'a>(&self, element: usize, row: impl Fn(usize) -> &'a Lanes) -> f64 {
        let points = self.layout.points;
        let first = element / LANES * points;
        if points == 1 {
            return row(first).0[element % LANES];
        }
        (first..first + points).map(|point| row(point).0[element % LANES]).sum::<f64>() / points as f64
    }

    /// An element's mean Cauchy stress, without bulk viscosity.
    #[inline]
    pub fn stress(&self, state: &State, element: usize) -> [f64; 6] {
        match self.element.structure() {
            Some(structure) => structure.stress(state, element, None),
            None => {
                std::array::from_fn(|entry| self.mean(element, |point| &state.history[point].stress[entry]))
            }
        }
    }

    /// The stress that its forces come from. In a patch that also has the mean stress by which it resists a change of its share.
    pub fn acting_stress(&self, state: &State, element: usize) -> [f64; 6] {
        let (mut stress, patch) = (
            self.stress(state, element),
            state.patch_ends.partition_point(|&end| usize::from(end) <= element),
        );
        if let Some(&end) = state.patch_ends.get(patch) {
            let members =
                patch.checked_sub(1).map_or(0, |before| state.patch_ends[before].into())..end.into();
            let resisting = |own: usize| {
                state.shares[own / LANES].stress.0[own % LANES] / self.relative_volume(state, own)
            };
            let mean = members
                .map(|own| resisting(own) * state.shares[own / LANES].initial.0[own % LANES])
                .sum::<f64>();
            stress[..3].iter_mut().for_each(|entry| *entry += resisting(element) - mean);
        }
        stress
    }

    /// One entry of the [`stress`](Self::stress).
    #[inline]
    pub fn stress_entry(&self, state: &State, element: usize, entry: usize) -> f64 {
        if self.is_structural() {
            return self.stress(state, element)[entry];
        }
        self.mean(element, |point| &state.history[point].stress[entry])
    }

    /// An element's value of one of the [`fields`](Self::fields). In a shell or a beam it is the highest of any layer or fibre.
    #[inline]
    pub fn field(&self, state: &State, element: usize, field: usize) -> f64 {
        if self.is_structural() {
            return self
                .values(state, element, field)
                .fold(f64::MIN, |most, own| if own > most || own.is_nan() { own } else { most });
        }
        self.mean(element, |point| &state.material[point * self.fields.len() + field])
    }

    /// The row of a field among the [`fields`](Self::fields).
    pub fn row(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// An element's volume over that which it would have unstrained; in plane stress, its area.
    pub fn relative_volume(&self, state: &State, element: usize) -> f64 {
        if let Some([present, initial]) = self.element.structure().map(|own| own.volumes(state, element)) {
            return present / initial;
        }
        self.mean(element, |point| &state.history[point].volume)
            * self.mean(element, |point| &state.history[point].per_reference_volume)
    }

    /// The thickness of a plane model at the start, and 1 otherwise.
    pub fn initial_thickness(&self) -> f64 {
        self.thickness
    }

    /// An element's present thickness in a plane model, and 1 otherwise.
    #[inline]
    pub fn thickness(&self, state: &State, element: usize) -> f64 {
        self.thickness
            * if self.geometry != crate::Geometry::PlaneStress {
                1.0
            } else {
                self.mean(element, |point| &state.stretch[point])
            }
    }

    /// A shell's present thickness, or the width of a beam over its initial one.
    pub fn section_thickness(&self, state: &State, element: usize) -> Option<f64> {
        self.element.structure().map(|own| own.thickness(state, element))
    }

    /// An element's present volume.
    #[inline]
    pub fn volume(&self, state: &State, element: usize) -> f64 {
        if let Some(structure) = self.element.structure() {
            return structure.volumes(state, element)[0];
        }
        let mean =
            self.mean(element, |point| state.own_volumes.get(point).unwrap_or(&state.history[point].volume));
        self.thickness(state, element) * mean * self.layout.points as f64
    }

    /// About an element's mass without scaling.
    #[inline]
    pub fn real_mass(&self, state: &State, element: usize) -> f64 {
        if let Some(structure) = self.element.structure() {
            return structure.volumes(state, element)[1] * self.density;
        }
        let unstrained = self.layout.points as f64
            / self.mean(element, |point| &state.history[point].per_reference_volume);
        unstrained * self.thickness * self.density
    }

    /// What an element's hourglass control and its share in a patch store.
    pub fn hourglass_energy(&self, state: &State, element: usize) -> f64 {
        let (pack, lane) = (element / LANES, element % LANES);
        let own = self
            .element
            .hourglass_control()
            .map(|_| state.element[(pack + 1) * self.layout.state - 1].0[lane]);
        own.unwrap_or(0.0).powi(2) * self.volume(state, element) + self.share_energy(state, element)
    }

    /// What an element's share in a patch stores.
    pub(super) fn share_energy(&self, state: &State, element: usize) -> f64 {
        let Some(share) = state.shares.get(element / LANES) else { return 0.0 };
        let (lane, pooled) =
            (element % LANES, self.mean(element, |point| &state.history[point].per_reference_volume));
        0.5 * share.amplitude(lane).powi(2) * share.initial.0[lane] * self.thickness / pooled
    }

    /// Calls `found` with each element whose mean stress is above a share of the bulk modulus, and with that stress. Where the
    /// material flows, the mean must also far outweigh the von Mises stress: only then do voids grow by themselves.
    pub fn find_tension(&self, state: &State, share: f64, mut found: impl FnMut(usize, f64)) {
        let (terms, flows) = (3.0 * self.layout.points as f64, self.row("plastic_strain").is_some());
        let least = share * self.moduli.bulk * terms;
        for (pack, points) in state.history.chunks(self.layout.points).enumerate() {
            let mut sums = [0.0; LANES];
            for row in points.iter().flat_map(|point| &point.stress[..3]) {
                (0..LANES).for_each(|lane| sums[lane] += row.0[lane]);
            }
            for (element, sum) in (pack * LANES..state.count).zip(sums).filter(|own| own.1 > least) {
                if !flows || is_triaxial(self.stress(state, element)) {
                    found(element, sum / terms);
                }
            }
        }
    }

    /// The nodes of an element, as indices into the block's.
    #[inline]
    pub fn nodes(&self, state: &State, element: usize) -> impl Iterator<Item = u16> {
        let corners = self.cell.corners();
        state.corners[element / LANES * corners..][..corners]
            .iter()
            .map(move |corner| corner.node(element % LANES))
    }
}
