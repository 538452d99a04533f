//! Finding the cell of a plane mesh that a point lies in, or next to.

use crate::topology::boxes::BoxTree;
use brunt_loadbalance::{CurveKind, SpaceCurve};
use brunt_mesh::{Bounds, Mesh, Vector};
use nalgebra::Matrix2;
use std::{
    ops::{Add, Mul, Range},
    sync::Arc,
};

pub(super) struct Locator {
    pub mesh: Arc<Mesh>,
    /// Where the nodes are.
    pub points: Vec<Vector>,
    /// The cells, in the order of a curve.
    cells: Vec<usize>,
    tree: BoxTree,
    smallest: f64,
}

/// A place in a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub cell: usize,
    /// The weights of its corners.
    pub weights: [f64; 4],
}

impl Locator {
    pub fn new(mesh: &Arc<Mesh>, cells: Range<usize>, points: Vec<Vector>) -> Self {
        let bounds =
            |cell: usize| Bounds::around(mesh.corners(cell).iter().map(|&node| points[node as usize]));
        let boxes = Vec::from_iter(cells.clone().map(bounds));
        let all = boxes.iter().fold(Bounds::EMPTY, |all, own| all.join(own));
        let curve = SpaceCurve::new(CurveKind::Hilbert, 2, all.min.into(), all.max.into());
        let order = curve.order(boxes.len(), |index| ((boxes[index].min + boxes[index].max) * 0.5).into());
        Self {
            mesh: Arc::clone(mesh),
            cells: order.iter().map(|&index| cells.start + index as usize).collect(),
            tree: BoxTree::new(order.iter().map(|&index| boxes[index as usize]).collect()),
            smallest: boxes
                .iter()
                .map(|own| own.size().max())
                .fold(f64::MAX, f64::min)
                .max(1e-9 * all.size().max()),
            points,
        }
    }

    pub fn centre(&self, cell: usize) -> Vector {
        let corners = self.mesh.corners(cell);
        corners.iter().map(|&node| self.points[node as usize]).sum::<Vector>() / corners.len() as f64
    }

    pub fn locate(&self, point: Vector) -> Spot {
        let mut best = (f64::INFINITY, Spot { cell: self.cells[0], weights: [1.0, 0.0, 0.0, 0.0] });
        for reach in (0..32).map(|round| 0.25 * self.smallest * (4.0_f64.powi(round) - 1.0)) {
            self.tree.any(&Bounds::around([point]).widened(reach), |index| {
                best = self
                    .nearest_in(self.cells[index], point)
                    .fold(best, |best, own| if own.0 < best.0 { own } else { best });
                best.0 == 0.0
            });
            if best.0 <= reach {
                break;
            }
        }
        best.1
    }

    /// A place near the point and its distance, in each triangle between the cell's centre and an edge.
    fn nearest_in(&self, cell: usize, point: Vector) -> impl Iterator<Item = (f64, Spot)> {
        let (corners, centre) = (self.mesh.corners(cell), self.centre(cell));
        (0..corners.len()).filter_map(move |place| {
            let places = [place, (place + 1) % corners.len()];
            let arms =
                Matrix2::from_columns(&places.map(|at| (self.points[corners[at] as usize] - centre).xy()));
            let free = arms.try_inverse()? * (point - centre).xy();
            let shares = free.map(|share| share.max(0.0));
            let shares = shares / shares.sum().max(1.0);
            let mut weights = [(1.0 - shares.sum()) / corners.len() as f64; 4];
            places.iter().zip(&shares).for_each(|(&at, share)| weights[at] += share);
            Some(((arms * (shares - free)).norm(), Spot { cell, weights }))
        })
    }

    pub fn terms(&self, spot: Spot) -> impl Iterator<Item = (u32, f64)> {
        self.mesh.corners(spot.cell).iter().copied().zip(spot.weights)
    }

    pub fn interpolate<T: Default + Add<Output = T> + Mul<f64, Output = T>>(
        &self,
        point: Vector,
        value: impl Fn(u32) -> T,
    ) -> T {
        self.terms(self.locate(point)).fold(T::default(), |sum, (node, weight)| sum + value(node) * weight)
    }
}
