//! Values of the old cells at any point: that of the cell there, plus the gradient that fits its neighbours best. A new cell
//! that lies where an old one did gets just its value, so fields are not smeared where the mesh stays the same.

use super::locator::Locator;
use brunt_mesh::{Mesh, Stars, Vector};
use nalgebra::{Matrix2, Vector2};
use std::{ops::Range, sync::Arc};

pub(super) struct Sampler {
    pub locator: Locator,
    pub cells: Range<usize>,
    /// For each cell, its neighbours and the weights of their differences in the gradient.
    stencils: Vec<Vec<(usize, Vector2<f64>)>>,
}

impl Sampler {
    pub fn new(mesh: &Arc<Mesh>, cells: Range<usize>, points: Vec<Vector>) -> Self {
        let locator = Locator::new(mesh, cells.clone(), points);
        let stars = Stars::new(mesh, cells.start as u32..cells.end as u32, |node| node);
        let stencil = |cell: usize| {
            let around = mesh.corners(cell).iter().flat_map(|&node| stars.around(node));
            let mut others =
                Vec::from_iter(around.map(|&other| other as usize).filter(|&other| other != cell));
            others.sort_unstable();
            others.dedup();
            let arm = |other: usize| (other, (locator.centre(other) - locator.centre(cell)).xy());
            let mut stencil = Vec::from_iter(others.into_iter().map(arm));
            let spread: Matrix2<f64> =
                stencil.iter().map(|(_, arm)| arm * arm.transpose() / arm.norm_squared()).sum();
            // A single row of cells has no gradient across.
            let inverse = (spread + Matrix2::identity() * 0.01).try_inverse().unwrap_or_default();
            stencil.iter_mut().for_each(|(_, arm)| *arm = inverse * *arm / arm.norm_squared());
            stencil
        };
        Self { stencils: cells.clone().map(stencil).collect(), cells, locator }
    }

    pub fn gradient(&self, cell: usize, value: impl Fn(usize) -> f64) -> Vector2<f64> {
        self.stencils[cell - self.cells.start]
            .iter()
            .map(|&(other, weight)| weight * (value(other) - value(cell)))
            .sum()
    }

    /// Adds the old cells whose weighted sum is `share` times the value at a point.
    pub fn sample(&self, point: Vector, share: f64, terms: &mut Vec<(u32, f64)>) {
        let cell = self.locator.locate(point).cell;
        let arm = (point - self.locator.centre(cell)).xy() * share;
        let others =
            self.stencils[cell - self.cells.start].iter().map(|(other, weight)| (*other, weight.dot(&arm)));
        let own = share - others.clone().map(|term| term.1).sum::<f64>();
        for (cell, weight) in others.chain([(cell, own)]) {
            match terms.iter_mut().find(|term| term.0 == cell as u32) {
                Some(term) => term.1 += weight,
                None => terms.push((cell as u32, weight)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::specimens::plate;

    #[test]
    fn a_sample_has_the_value_of_a_linear_field_and_at_a_centre_that_of_its_cell_alone() {
        let mesh = plate("elastic", 5, 5).body.mesh;
        let sampler = Sampler::new(&mesh, 0..25, mesh.points().into());
        let sample = |point: Vector, field: &dyn Fn(Vector) -> f64| {
            let mut terms = Vec::new();
            sampler.sample(point, 1.0, &mut terms);
            terms.iter().map(|&(cell, weight)| weight * field(mesh.centre(cell as usize))).sum::<f64>()
        };
        let (linear, point) = (|point: Vector| 2.0 * point.x - 3.0 * point.y, Vector::new(2.9, 1.2, 0.0));
        // The fit is damped by 0.01 against the 4 of eight neighbours, on a difference of 1.7 from the centre's value.
        assert!((sample(point, &linear) - linear(point)).abs() < 1.7 * 0.01 / 4.0);
        assert_eq!(sample(mesh.centre(12), &|point| point.x.exp()), mesh.centre(12).x.exp());
    }
}
