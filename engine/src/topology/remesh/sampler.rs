//! Values of the old cells at any point: that of the cell there, plus the gradient that fits its neighbours best. So a linear field is
//! carried exactly, and a new cell that lies where an old one did gets just its value.

use super::locator::Locator;
use crate::topology::change::Terms;
use brunt_elements::kernel::Kernel;
use brunt_mesh::{Vector, remesh::Region};
use nalgebra::Matrix3;
use std::collections::HashMap;

/// Gauss's points of a cell with one point lie about this share of the way from its centre to its corners.
const GAUSS: f64 = 0.577;
/// Neighbours give no gradient in a direction along which they spread by less than this, as across a single row of cells.
const LEAST_SPREAD: f64 = 0.05;

/// The neighbours of a cell, and the weights of their differences from it in the gradient.
pub(super) struct Stencil {
    cell: u32,
    weights: Vec<(u32, Vector)>,
}

impl Stencil {
    /// `centres` are those of all cells of the region.
    pub fn of(region: &Region, centres: &[Vector], cell: u32) -> Self {
        let mut weights: Vec<(u32, Vector)> = Vec::with_capacity(16);
        let corners = region.mesh.corners(cell as usize);
        for other in region.neighbours(cell).flat_map(|other| region.neighbours(other).chain([other])) {
            let touches = || region.mesh.corners(other as usize).iter().any(|node| corners.contains(node));
            if other != cell && weights.iter().all(|own| own.0 != other) && touches() {
                weights.push((other, centres[other as usize] - centres[cell as usize]));
            }
        }
        let mut spread: Matrix3<f64> =
            weights.iter().map(|(_, arm)| arm * arm.transpose() / arm.norm_squared()).sum();
        spread.m33 += f64::from(region.mesh.dimension() == 2);
        let inverse =
            match spread.try_inverse().filter(|inverse| (0.0..1.0 / LEAST_SPREAD).contains(&inverse.trace()))
            {
                Some(inverse) => inverse,
                None => spread
                    .try_svd(true, true, 1e-12, 100)
                    .and_then(|own| own.pseudo_inverse(LEAST_SPREAD).ok())
                    .unwrap_or_default(),
            };
        weights.iter_mut().for_each(|(_, arm)| *arm = inverse * *arm / arm.norm_squared());
        Self { cell, weights }
    }

    pub fn gradient(&self, value: impl Fn(u32) -> f64) -> Vector {
        self.weights.iter().map(|&(other, weight)| weight * (value(other) - value(self.cell))).sum()
    }

    /// The most by which a neighbour differs from what the gradient gives.
    pub fn misfit(&self, centres: &[Vector], value: impl Fn(u32) -> f64) -> f64 {
        let (gradient, centre) = (self.gradient(&value), centres[self.cell as usize]);
        let misfit =
            |other: u32| value(other) - value(self.cell) - gradient.dot(&(centres[other as usize] - centre));
        self.weights.iter().map(|own| misfit(own.0).abs()).fold(0.0, f64::max)
    }
}

/// It samples the cells of a region that go.
pub(super) struct Sampler<'a> {
    pub region: &'a Region,
    pub centres: &'a [Vector],
    pub locator: Locator,
    stencils: HashMap<u32, Stencil>,
}

/// Adds to the weight of a cell.
pub(super) fn add_term(terms: &mut Terms<u32>, cell: u32, weight: f64) {
    match terms.iter_mut().find(|term| term.0 == cell) {
        Some(term) => term.1 += weight,
        None => terms.push((cell, weight)),
    }
}

impl<'a> Sampler<'a> {
    pub fn new(region: &'a Region, centres: &'a [Vector], cells: &[u32]) -> Self {
        Self { region, centres, locator: Locator::new(&region.mesh, cells), stencils: HashMap::new() }
    }

    /// Adds the old cells whose weighted sum is `share` times the value at a point.
    fn sample(&mut self, point: Vector, share: f64, terms: &mut Terms<u32>) {
        let cell = self.locator.locate(&self.region.mesh, point);
        let stencil =
            self.stencils.entry(cell).or_insert_with(|| Stencil::of(self.region, self.centres, cell));
        let arm = (point - self.centres[cell as usize]) * share;
        let others = stencil.weights.iter().map(|(other, weight)| (*other, weight.dot(&arm)));
        add_term(terms, cell, share - others.clone().map(|term| term.1).sum::<f64>());
        others.for_each(|(cell, weight)| add_term(terms, cell, weight));
    }

    /// What each point of a new cell with these corners is made from. A single one stands for the mean over the cell.
    pub fn cell(&mut self, kernel: &Kernel, corners: &[Vector]) -> Vec<Terms<u32>> {
        let mut points = vec![Vec::new(); kernel.points()];
        if let [terms] = &mut points[..] {
            let (share, centre) =
                (1.0 / corners.len() as f64, corners.iter().sum::<Vector>() / corners.len() as f64);
            corners.iter().for_each(|corner| self.sample(centre.lerp(corner, GAUSS), share, terms));
        } else {
            for (terms, shapes) in points.iter_mut().zip(kernel.point_shapes()) {
                self.sample(
                    corners.iter().zip(shapes).map(|(corner, &shape)| corner * shape).sum(),
                    1.0,
                    terms,
                );
            }
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::specimens::plate;

    #[test]
    fn a_sample_has_the_value_of_a_linear_field_and_at_a_centre_that_of_its_cell_alone() {
        let (mesh, cells) = (plate("elastic", 5, 5).body.mesh, Vec::from_iter(0..25));
        let region = Region::new(&mesh, cells.clone(), |node| mesh.points()[node as usize]);
        let centres = Vec::from_iter((0..25).map(|cell| mesh.centre(cell)));
        let mut sampler = Sampler::new(&region, &centres, &cells);
        let mut sample = |point: Vector, field: &dyn Fn(Vector) -> f64| {
            let mut terms = Vec::new();
            sampler.sample(point, 1.0, &mut terms);
            terms.iter().map(|&(cell, weight)| weight * field(centres[cell as usize])).sum::<f64>()
        };
        let linear = |point: Vector| 2.0 * point.x - 3.0 * point.y;
        for point in [Vector::new(2.9, 1.2, 0.0), Vector::new(0.1, 4.8, 0.0)] {
            assert!((sample(point, &linear) - linear(point)).abs() < 1e-13);
        }
        assert_eq!(sample(centres[12], &|point| point.x.exp()), centres[12].x.exp());
    }
}
