//! From simplices back to nodes by least squares: the values p whose means B p are nearest to the simplices' values c.
//!
//! On a regular mesh some patterns have a mean of zero in every simplex, so Bᵀ W B is singular. A small weight α on the
//! distance of each corner from its simplex's value settles them: (Bᵀ W B + α M) p = (1 + α) Bᵀ W c, with the nodes' volumes M.

use super::complex::Complex;
use crate::conjugate;
use brunt_mesh::Vector;

/// The weight α. It is tuned for regular meshes: enough to settle their patterns, and too little to smooth the field.
const ALPHA: f64 = 0.03;

impl Complex {
    /// A node without a simplex gets zero.
    pub fn to_nodes(&self, field: &[Vector]) -> Option<Vec<Vector>> {
        let mesh = &self.cut.mesh;
        let share = 1.0 / mesh.corners(0).len() as f64;
        // Bᵀ W, with the three components of each node in a row.
        let scatter = |value: &dyn Fn(usize) -> Vector| {
            let mut sums = vec![[0.0; 3]; mesh.points().len()];
            for (simplex, volume) in self.volumes.iter().enumerate() {
                let part = value(simplex) * (share * volume);
                for &node in mesh.corners(simplex) {
                    (0..3).for_each(|axis| sums[node as usize][axis] += part[axis]);
                }
            }
            sums.into_flattened()
        };
        let masses = scatter(&|_| Vector::repeat(1.0));
        let multiply = |values: &[f64]| {
            let nodal: &[[f64; 3]] = values.as_chunks().0;
            let mut image = scatter(&|simplex| {
                mesh.corners(simplex).iter().map(|&node| Vector::from(nodal[node as usize])).sum::<Vector>()
                    * share
            });
            image
                .iter_mut()
                .zip(values.iter().zip(&masses))
                .for_each(|(sum, (value, mass))| *sum += ALPHA * mass * value);
            image
        };
        let precondition = |residual: &[f64]| {
            residual
                .iter()
                .zip(&masses)
                .map(|(value, &mass)| if mass > 0.0 { value / mass } else { 0.0 })
                .collect()
        };
        let load = scatter(&|simplex| field[simplex] * (1.0 + ALPHA));
        let (values, _) = conjugate::solve(multiply, load, 1e-16 * self.square(field), precondition)?;
        Some(values.chunks(3).map(Vector::from_row_slice).collect())
    }
}
