//! What can be read of one shell or beam between steps. Its stresses are turned into the model's axes.

use super::{INTACT, MEASURE, STRESSES, Structure, THICKNESS, VOLUME};
use crate::{
    LANES,
    kernel::{Flags, Kernel, State},
    tensor::ENTRIES,
};
use brunt_mesh::Vector;
use nalgebra::Matrix3;

/// A level of a cross-section. The top of a beam is along the z axis of its section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The points that are furthest along z.
    Top,
    /// Those that are nearest to the middle.
    Middle,
    /// Those that are furthest against z.
    Bottom,
}

impl Layer {
    /// Each, with the name that users see.
    pub const ALL: [(Self, &str); 3] =
        [(Self::Top, "top"), (Self::Middle, "middle"), (Self::Bottom, "bottom")];
}

impl Structure {
    /// A row of each of an element's cross-sections.
    fn row<'a>(&self, state: &'a State, element: usize, row: usize) -> impl Iterator<Item = f64> + use<'a> {
        let (points, rows) = (self.layout.points, self.rows());
        (element / LANES * points..(element / LANES + 1) * points)
            .map(move |point| state.sections[point * rows + row].0[element % LANES])
    }

    /// An element's axes as columns, and its transverse shear stresses.
    fn axes(&self, state: &State, element: usize) -> (Matrix3<f64>, [f64; 2]) {
        let rows = &state.element[element / LANES * self.layout.state..][..self.layout.state];
        let ([x, z], shear) =
            self.element.read(&Vec::from_iter(rows.iter().map(|row| row.0[element % LANES])));
        (Matrix3::from_columns(&[x.into(), Vector::from(z).cross(&Vector::from(x)), z.into()]), shear)
    }

    /// Each fibre of a layer, or of the whole section, with its weight in a mean.
    fn weights(&self, layer: Option<Layer>) -> impl Iterator<Item = (usize, f64)> {
        let level = move |z: f64| layer.map_or(0.0, |layer| [z, -z.abs(), -z][layer as usize]);
        let highest = self.fibres.iter().map(|own| level(own.z)).fold(f64::MIN, f64::max);
        let members = self.fibres.iter().enumerate().filter(move |own| {
            level(own.1.z) >= highest - 1e-9 * highest.abs() - 1e-15 * self.properties.area.sqrt()
        });
        let whole: f64 = members.clone().map(|own| own.1.weight).sum();
        members.map(move |(place, own)| (place, own.weight / (whole * self.layout.points as f64)))
    }

    /// The stress of a fibre in each cross-section, in the element's axes.
    fn stresses(&self, state: &State, element: usize, fibre: usize) -> impl Iterator<Item = Matrix3<f64>> {
        let [a, b, c] = [0, 1, 2].map(|entry| self.row(state, element, STRESSES + 3 * fibre + entry));
        a.zip(b).zip(c).map(|((a, b), c)| {
            let mut tensor = Matrix3::zeros();
            for (entry, value) in self.reduction.entries().into_iter().zip([a, b, c]) {
                let (i, j) = ENTRIES[entry];
                (tensor[(i, j)], tensor[(j, i)]) = (value, value);
            }
            tensor
        })
    }

    /// The mean stress of a layer; or of the whole section, which has its transverse shear too.
    pub(in crate::kernel) fn stress(&self, state: &State, element: usize, layer: Option<Layer>) -> [f64; 6] {
        let of_fibre = |(fibre, weight)| self.stresses(state, element, fibre).sum::<Matrix3<f64>>() * weight;
        let (mut own, (axes, shear)): (Matrix3<f64>, _) =
            (self.weights(layer).map(of_fibre).sum(), self.axes(state, element));
        let places = if self.is_shell() { [(0, 2), (1, 2)] } else { [(0, 1), (0, 2)] };
        for ((i, j), value) in places.into_iter().zip(shear).filter(|_| layer.is_none()) {
            (own[(i, j)], own[(j, i)]) = (value, value);
        }
        let global = axes * own * axes.transpose();
        ENTRIES.map(|entry| global[entry])
    }

    pub(in crate::kernel) fn thickness(&self, state: &State, element: usize) -> f64 {
        self.row(state, element, THICKNESS).sum::<f64>() / self.layout.points as f64
    }

    /// The present volume, and the initial one.
    pub(in crate::kernel) fn volumes(&self, state: &State, element: usize) -> [f64; 2] {
        let present = self.row(state, element, THICKNESS).zip(self.row(state, element, MEASURE));
        [
            present.map(|(thickness, measure)| self.bulk(thickness) * measure).sum(),
            self.row(state, element, VOLUME).sum(),
        ]
    }
}

impl Kernel {
    /// The mean stress in a layer of a shell or a beam. Any other element has no layers, and gives its [stress](Self::stress).
    pub fn layer_stress(&self, state: &State, element: usize, layer: Layer) -> [f64; 6] {
        self.element
            .structure()
            .map_or_else(|| self.stress(state, element), |own| own.stress(state, element, Some(layer)))
    }

    /// The same for one of the [`fields`](Self::fields).
    pub fn layer_field(&self, state: &State, element: usize, field: usize, layer: Layer) -> f64 {
        let Some(structure) = self.element.structure() else { return self.field(state, element, field) };
        let of_fibre = |(fibre, weight): (usize, f64)| {
            self.values(state, element, field).skip(fibre).step_by(structure.fibres.len()).sum::<f64>()
                * weight
        };
        structure.weights(Some(layer)).map(of_fibre).sum()
    }

    /// A field at each of an element's points.
    pub(in crate::kernel) fn values(
        &self,
        state: &State,
        element: usize,
        field: usize,
    ) -> impl Iterator<Item = f64> {
        let points = element / LANES * self.layout.points..(element / LANES + 1) * self.layout.points;
        points.map(move |point| state.material[point * self.fields.len() + field].0[element % LANES])
    }

    /// The highest von Mises stress in any layer or fibre, if it is a shell or a beam.
    pub fn highest_von_mises(&self, state: &State, element: usize) -> Option<f64> {
        let structure = self.element.structure()?;
        let stresses =
            (0..structure.fibres.len()).flat_map(|fibre| structure.stresses(state, element, fibre));
        let squares = stresses.map(|own| 1.5 * own.norm_squared() - 0.5 * own.trace().powi(2));
        squares.reduce(|most, own| if own > most || own.is_nan() { own } else { most }).map(f64::sqrt)
    }

    /// The shells or beams that have failed through a whole cross-section.
    pub fn flag_severed(&self, state: &State) -> Flags {
        let is_severed =
            |structure: &Structure, element| structure.row(state, element, INTACT).any(|share| share == 0.0);
        let structure = self.element.structure().filter(|own| !own.limits.is_empty());
        structure.map_or(Flags::default(), |own| {
            (0..state.count).filter(|&element| is_severed(own, element)).collect()
        })
    }

    /// The elastic energy of the layers or fibres, by the unloaded material's moduli.
    pub(in crate::kernel) fn energy_of_fibres(
        &self,
        structure: &Structure,
        state: &State,
        element: usize,
    ) -> f64 {
        let energy = |(fibre, weight): (usize, f64)| {
            structure.stresses(state, element, fibre).map(|own| own.dot(&self.compliance(own))).sum::<f64>()
                * weight
        };
        0.5 * structure.weights(None).map(energy).sum::<f64>() * self.volume(state, element)
    }

    /// A law gives the tensors of its state their first values in the model's axes.
    pub(super) fn turn_state_into_axes(&self, structure: &Structure, state: &mut State) {
        for element in 0..state.count.next_multiple_of(LANES) * self.tensors.len().min(1) {
            let (axes, lane) = (structure.axes(state, element).0, element % LANES);
            for point in element / LANES * self.layout.points..(element / LANES + 1) * self.layout.points {
                for &first in &self.tensors {
                    let (rows, mut tensor) =
                        (&mut state.material[point * self.fields.len() + first..][..6], Matrix3::zeros());
                    rows.iter().zip(ENTRIES).for_each(|(row, (i, j))| {
                        (tensor[(i, j)], tensor[(j, i)]) = (row.0[lane], row.0[lane])
                    });
                    // The spherical part is kept apart, so that rounding does not strain an isotropic law.
                    let sphere = Matrix3::identity() * tensor.m11;
                    let own = axes.tr_mul(&(tensor - sphere)) * axes + sphere;
                    rows.iter_mut().zip(ENTRIES).for_each(|(row, entry)| row.0[lane] = own[entry]);
                }
            }
        }
    }
}
