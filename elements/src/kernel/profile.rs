//! How stress varies across one element, as values at its corners: that of its points, and that which hourglass control
//! stands for. It carries bending moments from an element to its children and back.

use super::{Kernel, State};
use crate::{
    Element, Geometry, LANES,
    element::hourglass::{Stresses, sign},
    tensor::ENTRIES,
};
use brunt_mesh::{Vector, forest::Embedding};
use nalgebra::{DMatrix, Matrix3, SMatrix};

pub(super) type Tensor = Matrix3<f64>;
/// A stress at each corner.
pub(super) type Profile = [Tensor; 8];

/// Gauss's points lie this share of the way from the centre to the corners.
const GAUSS: f64 = 0.577_350_269_189_625_8;

/// Where an element's points are.
#[derive(Default)]
pub(super) struct Places {
    /// For each point, the shape functions there.
    pub shapes: Vec<[f64; 8]>,
    /// For each point, its weight in the value of each corner.
    extrapolation: Vec<[f64; 8]>,
}

impl Places {
    pub fn of(element: &dyn Element, corners: usize) -> Self {
        let (mut shapes, points) = (element.shapes(), element.layout().points);
        shapes.resize(
            points,
            std::array::from_fn(|corner| f64::from(u8::from(corner < corners)) / corners as f64),
        );
        let inverse = DMatrix::from_fn(points, 8, |point, corner| shapes[point][corner]).pseudo_inverse(1e-9);
        let inverse = inverse.expect("the tolerance is positive");
        let extrapolation =
            (0..points).map(|point| std::array::from_fn(|corner| inverse[(corner, point)])).collect();
        Self { shapes, extrapolation }
    }
}

pub(super) fn at(weights: &[f64; 8], profile: &Profile) -> Tensor {
    weights.iter().zip(profile).map(|(&weight, stress)| stress * weight).sum()
}

/// The weights on the outer cell's corners of the place that has these on the inner one's.
pub(super) fn embedded(weights: &[f64; 8], embedding: &Embedding) -> [f64; 8] {
    std::array::from_fn(|outer| (0..8).map(|inner| weights[inner] * embedding[inner][outer]).sum())
}

impl Kernel {
    pub(super) fn stress_at(&self, state: &State, element: usize, point: usize) -> Tensor {
        let (stress, mut tensor) =
            (&state.history[element / LANES * self.layout.points + point].stress, Tensor::zeros());
        for (row, (i, j)) in stress.iter().zip(ENTRIES) {
            (tensor[(i, j)], tensor[(j, i)]) = (row.0[element % LANES], row.0[element % LANES]);
        }
        tensor
    }

    /// The unit vectors along an element's own axes, as columns.
    fn axes(&self, corners: &[Vector; 8]) -> Tensor {
        let along = |axis: usize| {
            (0..self.cell.corners()).map(|corner| corners[corner] * sign(1 << axis, corner)).sum::<Vector>()
        };
        Tensor::from_columns(
            &[0, 1, 2]
                .map(|axis| if axis < self.cell.dimension() { along(axis).normalize() } else { Vector::z() }),
        )
    }

    fn variations(&self) -> &'static [([usize; 2], u8)] {
        self.element.hourglass_control().map_or(&[], |control| control.variations())
    }

    /// The rows of an element that has hourglass control.
    fn own_state(&self, state: &State, element: usize) -> [f64; 13] {
        let rows = &state.element[element / LANES * self.layout.state..][..self.layout.state];
        std::array::from_fn(|row| rows.get(row).map_or(0.0, |row| row.0[element % LANES]))
    }

    pub(super) fn hourglass_stresses(
        &self,
        state: &State,
        element: usize,
        corners: &[Vector; 8],
    ) -> Stresses {
        let Some(control) = self.element.hourglass_control() else { return Stresses::default() };
        control.stresses(corners, self.elasticity, &self.own_state(state, element))
    }

    pub(super) fn set_hourglass_stresses(
        &self,
        state: &mut State,
        element: usize,
        corners: &[Vector; 8],
        stresses: &Stresses,
    ) {
        let Some(control) = self.element.hourglass_control() else { return };
        let mut values = self.own_state(state, element);
        control.set_stresses(corners, self.elasticity, stresses, &mut values);
        let rows = &mut state.element[element / LANES * self.layout.state..][..self.layout.state];
        rows.iter_mut().zip(values).for_each(|(row, value)| row.0[element % LANES] = value);
    }

    /// For a checkpoint of format 1, whose elements have their hourglass stresses in the rows of the relaxed shape.
    /// `corners` tells where those of each element are.
    pub fn upgrade_hourglass_stresses(&self, state: &mut State, corners: impl Fn(usize) -> [Vector; 8]) {
        for element in 0..state.count {
            let [stresses @ .., _] = self.own_state(state, element);
            self.set_hourglass_stresses(state, element, &corners(element), &stresses);
        }
        self.fill_spare_lanes(state);
    }

    /// The share of the profile that the points do not see.
    fn variation(&self, state: &State, element: usize, corners: &[Vector; 8]) -> Profile {
        let (mut profile, variations) = ([Tensor::zeros(); 8], self.variations());
        let axes = if variations.is_empty() { return profile } else { self.axes(corners) };
        for (stress, &([a, b], along)) in
            self.hourglass_stresses(state, element, corners).iter().zip(variations)
        {
            let mut unit = axes.column(a) * axes.column(b).transpose();
            if a != b {
                unit += unit.transpose();
            } else if matches!(self.geometry, Geometry::PlaneStrain | Geometry::Axisymmetric) {
                // Poisson's ratio.
                unit.m33 =
                    1.0 - 0.5 * self.moduli.longitudinal() / (self.moduli.longitudinal() - self.moduli.shear);
            }
            (0..self.cell.corners())
                .for_each(|corner| profile[corner] += unit * (stress * sign(along, corner)));
        }
        profile
    }

    pub(super) fn profile(&self, state: &State, element: usize, corners: &[Vector; 8]) -> Profile {
        let mut profile = self.variation(state, element, corners);
        for (point, weights) in self.places.extrapolation.iter().enumerate() {
            let stress = self.stress_at(state, element, point);
            profile.iter_mut().zip(weights).for_each(|(corner, &weight)| *corner += stress * weight);
        }
        profile
    }

    /// Gives hourglass control its share of a profile.
    pub(super) fn fit_variation(
        &self,
        state: &mut State,
        element: usize,
        corners: &[Vector; 8],
        profile: &Profile,
    ) {
        let (variations, count) = (self.variations(), self.cell.corners());
        let Some(duals) = (!variations.is_empty()).then(|| self.axes(corners).try_inverse()).flatten() else {
            return;
        };
        let mut stresses = Stresses::default();
        for (stress, &([a, b], along)) in stresses.iter_mut().zip(variations) {
            let moment =
                (0..count).map(|corner| profile[corner] * sign(along, corner)).sum::<Tensor>() / count as f64;
            *stress = (duals.row(a) * moment).dot(&duals.row(b));
        }
        self.set_hourglass_stresses(state, element, corners, &stresses);
    }

    /// One place near each corner, which together sample an element evenly.
    fn samples(&self) -> impl Iterator<Item = [f64; 8]> {
        let count = self.cell.corners();
        let weight = move |near: usize, corner: usize| {
            f64::from(u8::from(corner < count)) * (1.0 - GAUSS) / count as f64
                + f64::from(u8::from(corner == near)) * GAUSS
        };
        (0..count).map(move |near| std::array::from_fn(|corner| weight(near, corner)))
    }

    /// The profile that is nearest in the mean square to those of some pieces, each with its place and its weight.
    pub(super) fn projection<'a>(
        &self,
        pieces: impl Iterator<Item = (Profile, &'a Embedding, f64)>,
    ) -> Profile {
        let (mut gram, mut loads) = (SMatrix::<f64, 8, 8>::zeros(), SMatrix::<f64, 8, 9>::zeros());
        for (profile, embedding, weight) in pieces {
            for sample in self.samples() {
                let shapes = SMatrix::<f64, 8, 1>::from(embedded(&sample, embedding));
                gram += shapes * shapes.transpose() * weight;
                loads +=
                    shapes * SMatrix::<f64, 1, 9>::from_row_slice(at(&sample, &profile).as_slice()) * weight;
            }
        }
        (self.cell.corners()..8).for_each(|unused| gram[(unused, unused)] = 1.0);
        let values = gram.cholesky().map_or(loads * f64::NAN, |factors| factors.solve(&loads));
        std::array::from_fn(|corner| Tensor::from_iterator(values.row(corner).iter().copied()))
    }

    /// The strain that a stress takes in the unloaded material.
    pub(super) fn compliance(&self, stress: Tensor) -> Tensor {
        let mean = Tensor::identity() * (stress.trace() / 3.0);
        (stress - mean) * if self.moduli.shear > 0.0 { 0.5 / self.moduli.shear } else { 0.0 }
            + mean / (3.0 * self.moduli.bulk)
    }

    /// The elastic energy of an element's points and of its hourglass control and its share in a patch, by the unloaded material's moduli.
    pub fn stored_energy(&self, state: &State, element: usize, corners: &[Vector; 8]) -> [f64; 2] {
        if let Some(structure) = self.element.structure() {
            return [self.energy_of_fibres(structure, state, element), 0.0];
        }
        let energy =
            |stress: Tensor| 0.5 * stress.dot(&self.compliance(stress)) * self.volume(state, element);
        let (points, variation) = (self.layout.points, self.variation(state, element, corners));
        let of_points: f64 = (0..points).map(|point| energy(self.stress_at(state, element, point))).sum();
        let of_variation: f64 = self.samples().map(|sample| energy(at(&sample, &variation))).sum();
        [
            of_points / points as f64,
            of_variation / self.cell.corners() as f64 + self.share_energy(state, element),
        ]
    }
}
