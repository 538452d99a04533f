//! What can be read of one element between steps.

use super::{Kernel, State};
use crate::{LANES, Lanes};

impl Kernel {
    /// The mean over an element's points of the value that `row` picks for a pack of points.
    #[inline]
    pub(super) fn mean<'a>(&self, element: usize, row: impl Fn(usize) -> &'a Lanes) -> f64 {
        let points = self.layout.points;
        let first = element / LANES * points;
        (first..first + points).map(|point| row(point).0[element % LANES]).sum::<f64>() / points as f64
    }

    /// An element's Cauchy stress, without bulk viscosity.
    #[inline]
    pub fn stress(&self, state: &State, element: usize) -> [f64; 6] {
        std::array::from_fn(|entry| self.mean(element, |point| &state.history[point].stress[entry]))
    }

    /// An element's value of one of the [`fields`](Self::fields).
    #[inline]
    pub fn field(&self, state: &State, element: usize, field: usize) -> f64 {
        self.mean(element, |point| &state.material[point * self.fields.len() + field])
    }

    /// The row of a field among the [`fields`](Self::fields).
    pub fn row(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// An element's volume over that which it would have unstrained; in plane stress, its area.
    pub fn relative_volume(&self, state: &State, element: usize) -> f64 {
        self.mean(element, |point| &state.history[point].volume)
            * self.mean(element, |point| &state.history[point].per_reference_volume)
    }

    /// The thickness of a plane model at the start, and 1 otherwise.
    pub fn initial_thickness(&self) -> f64 {
        self.thickness
    }

    /// An element's present thickness in a plane model, and 1 otherwise.
    pub fn thickness(&self, state: &State, element: usize) -> f64 {
        self.thickness
            * if state.stretch.is_empty() { 1.0 } else { self.mean(element, |point| &state.stretch[point]) }
    }

    /// An element's present volume.
    pub fn volume(&self, state: &State, element: usize) -> f64 {
        let mean =
            self.mean(element, |point| state.own_volumes.get(point).unwrap_or(&state.history[point].volume));
        self.thickness(state, element) * mean * self.layout.points as f64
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
