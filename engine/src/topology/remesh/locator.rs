//! Finding the triangle, quadrilateral or tetrahedron that a point lies in, or next to.

use crate::topology::boxes::BoxTree;
use brunt_loadbalance::{CurveKind, SpaceCurve};
use brunt_mesh::{Bounds, Mesh, Vector};
use nalgebra::{Matrix2, Matrix3};

/// No corner gets a weight below this. A point that lies further outside a cell is taken to the cell.
const LEAST_WEIGHT: f64 = -0.5;

/// An index of some cells of a mesh, which each method must be given again.
pub(super) struct Locator {
    /// The cells, in the order of a curve.
    cells: Vec<u32>,
    tree: BoxTree,
    smallest: f64,
}

/// The weights of a cell's corners that give a point, and those that give a place in the cell near it.
#[derive(Clone, Copy)]
struct Weights {
    exact: [f64; 4],
    inside: [f64; 4],
    distance: f64,
}

impl Locator {
    /// There must be some `cells`.
    pub fn new(mesh: &Mesh, cells: &[u32]) -> Self {
        let boxes = Vec::from_iter(cells.iter().map(|&cell| mesh.cell_bounds(cell as usize)));
        let all = boxes.iter().fold(Bounds::EMPTY, |all, own| all.join(own));
        let curve = SpaceCurve::new(CurveKind::Hilbert, mesh.dimension(), all.min.into(), all.max.into());
        let order = curve.order(boxes.len(), |index| ((boxes[index].min + boxes[index].max) * 0.5).into());
        let smallest = boxes.iter().map(|own| own.size().max()).fold(f64::MAX, f64::min);
        Self {
            cells: order.iter().map(|&index| cells[index as usize]).collect(),
            tree: BoxTree::new(order.iter().map(|&index| boxes[index as usize]).collect()),
            smallest: smallest.max(1e-9 * all.size().max()),
        }
    }

    pub fn locate(&self, mesh: &Mesh, point: Vector) -> u32 {
        let mut best = (f64::INFINITY, self.cells[0]);
        for reach in (0..32).map(|round| 0.1 * self.smallest * (3.0_f64.powi(round) - 1.0)) {
            self.tree.any(&Bounds::around([point]).widened(reach), |index| {
                let distance = Weights::of(mesh, self.cells[index], point).distance;
                best = if distance < best.0 { (distance, self.cells[index]) } else { best };
                best.0 == 0.0
            });
            if best.0 <= reach {
                break;
            }
        }
        best.1
    }

    /// The value at a point of a field that is given at the nodes.
    pub fn interpolate(&self, mesh: &Mesh, point: Vector, values: &[f64]) -> f64 {
        let cell = self.locate(mesh, point);
        let terms = mesh.corners(cell as usize).iter().zip(Weights::of(mesh, cell, point).inside);
        terms.map(|(&node, weight)| values[node as usize] * weight).sum()
    }
}

/// The corners of a cell with the weights that give a point in it or near it. They carry a linear field exactly.
pub(super) fn terms(mesh: &Mesh, cell: u32, point: Vector) -> impl Iterator<Item = (u32, f64)> {
    let Weights { exact, inside, .. } = Weights::of(mesh, cell, point);
    let weights = if exact.iter().all(|&weight| weight >= LEAST_WEIGHT) { exact } else { inside };
    mesh.corners(cell as usize).iter().copied().zip(weights)
}

impl Weights {
    fn of(mesh: &Mesh, cell: u32, point: Vector) -> Self {
        let (corners, count) = (mesh.corner_points(cell as usize), mesh.corners(cell as usize).len());
        let mean = [0, 1, 2, 3].map(|place| f64::from(place < count) / count as f64);
        let flat = Self { exact: mean, inside: mean, distance: f64::MAX };
        if mesh.dimension() == 3 {
            let arms = Matrix3::from_columns(&[1, 2, 3].map(|place| corners[place] - corners[0]));
            let Some(free) = arms.try_inverse().map(|inverse| inverse * (point - corners[0])) else {
                return flat;
            };
            let exact = [1.0 - free.sum(), free.x, free.y, free.z];
            if exact.iter().all(|&weight| weight >= 0.0) {
                return Self { exact, inside: exact, distance: 0.0 };
            }
            let total: f64 = exact.iter().map(|weight| weight.max(0.0)).sum();
            let inside = exact.map(|weight| weight.max(0.0) / total);
            let place: Vector = corners.iter().zip(inside).map(|(corner, weight)| corner * weight).sum();
            return Self { exact, inside, distance: (place - point).norm() };
        }
        // A plane cell is taken as the triangles between its centre and its edges.
        let centre = mesh.centre(cell as usize);
        let in_triangle = |place: usize| {
            let places = [place, (place + 1) % count];
            let arms = Matrix2::from_columns(&places.map(|at| (corners[at] - centre).xy()));
            let free = arms.try_inverse()? * (point - centre).xy();
            let shares = free.map(|share| share.max(0.0));
            let shares = shares / shares.sum().max(1.0);
            let [exact, inside] = [free, shares].map(|shares| {
                let mut weights = mean.map(|weight| weight * (1.0 - shares.sum()));
                places.iter().zip(&shares).for_each(|(&at, share)| weights[at] += share);
                weights
            });
            Some(Self { exact, inside, distance: (arms * (shares - free)).norm() })
        };
        (0..count).filter_map(in_triangle).min_by(|a, b| a.distance.total_cmp(&b.distance)).unwrap_or(flat)
    }
}
