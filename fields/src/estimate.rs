//! How far the temperature in the middle of an edge is from the mean of its ends, judged by the gradients there.

use crate::Conduction;
use brunt_mesh::{Vector, forest::Hierarchy};

/// At each node, the mean gradient of the cells around it. It rightly jumps between materials, so there is one for each
/// conductivity: that, the gradient times the volume, and the volume.
pub(crate) struct Gradients(Vec<Vec<(f64, Vector, f64)>>);

impl Conduction {
    /// A cell's mean gradient, and its volume.
    pub(crate) fn gradient(&self, hierarchy: &Hierarchy, values: &[f64], cell: usize) -> (Vector, f64) {
        let (mut sum, mut volume) = (Vector::zeros(), 0.0);
        for point in self.points(hierarchy, cell) {
            let corners = hierarchy.mesh().corners(cell).iter().zip(point.gradients);
            sum += corners.map(|(&node, gradient)| gradient * values[node as usize]).sum::<Vector>()
                * point.volume;
            volume += point.volume;
        }
        (sum / volume, volume)
    }
}

impl Gradients {
    pub fn new(problem: &Conduction, hierarchy: &Hierarchy, values: &[f64]) -> Self {
        let mut nodes: Vec<Vec<(f64, Vector, f64)>> = vec![Vec::new(); values.len()];
        for cell in 0..hierarchy.mesh().cells() {
            let Some(conductor) = problem.conductor(hierarchy.tree(cell)) else { continue };
            let (gradient, volume) = problem.gradient(hierarchy, values, cell);
            for &node in hierarchy.mesh().corners(cell) {
                let sums = &mut nodes[node as usize];
                match sums.iter_mut().find(|sum| sum.0 == conductor.conductivity) {
                    Some(sum) => (sum.1, sum.2) = (sum.1 + gradient * volume, sum.2 + volume),
                    None => sums.push((conductor.conductivity, gradient * volume, volume)),
                }
            }
        }
        Self(nodes)
    }

    /// From the square and the cube of Hermite's interpolation along the edge.
    pub fn error(&self, hierarchy: &Hierarchy, values: &[f64], ends: [u32; 2]) -> f64 {
        let [a, b] = ends.map(|end| end as usize);
        let along = hierarchy.mesh().points()[b] - hierarchy.mesh().points()[a];
        let error = |first: &(f64, Vector, f64)| {
            let second = self.0[b].iter().find(|second| second.0 == first.0)?;
            let [start, end] = [first, second].map(|(_, sum, volume)| sum.dot(&along) / volume);
            Some(0.125 * (end - start).abs() + 0.1 * (values[b] - values[a] - 0.5 * (start + end)).abs())
        };
        self.0[a].iter().filter_map(error).fold(0.0, f64::max)
    }
}
