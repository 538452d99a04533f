//! The field D x that is nearest to a given one, where D takes a potential to a vector in each simplex: Dᵀ W D x = Dᵀ W ξ.

use crate::conjugate;
use brunt_mesh::Vector;

/// A squared residual of this share of the squared field is rounding.
const NEGLIGIBLE: f64 = 1e-18;

/// D, by simplex. The product is formed from it, which moves fewer bytes than the assembled matrix would.
pub(super) struct Stencils<'a, const N: usize> {
    /// The unknowns of each simplex, and what a unit of each adds to its vector.
    pub rows: Vec<([u32; N], [Vector; N])>,
    pub volumes: &'a [f64],
    /// For each unknown, whether it is zero.
    pub is_held: &'a [bool],
}

pub(super) struct Projection {
    pub potential: Vec<f64>,
    pub field: Vec<Vector>,
    pub iterations: usize,
}

impl<const N: usize> Stencils<'_, N> {
    fn image<'a>(&'a self, potential: &'a [f64]) -> impl Iterator<Item = Vector> + 'a {
        self.rows.iter().map(|(unknowns, effects)| {
            (0..N).map(|place| effects[place] * potential[unknowns[place] as usize]).sum()
        })
    }

    /// Dᵀ W.
    fn gather(&self, field: impl Iterator<Item = Vector>) -> Vec<f64> {
        let mut sums = vec![0.0; self.is_held.len()];
        for (((unknowns, effects), volume), value) in self.rows.iter().zip(self.volumes).zip(field) {
            let value = value * *volume;
            (0..N).for_each(|place| sums[unknowns[place] as usize] += effects[place].dot(&value));
        }
        sums
    }

    pub fn project(&self, field: &[Vector]) -> Option<Projection> {
        let mut scales = vec![0.0; self.is_held.len()];
        for ((unknowns, effects), volume) in self.rows.iter().zip(self.volumes) {
            (0..N)
                .for_each(|place| scales[unknowns[place] as usize] += effects[place].norm_squared() * volume);
        }
        // An unknown that the preconditioner gives nothing stays zero.
        for (scale, &is_held) in scales.iter_mut().zip(self.is_held) {
            *scale = if is_held || *scale == 0.0 { 0.0 } else { scale.recip() };
        }
        let square: f64 =
            field.iter().zip(self.volumes).map(|(value, volume)| value.norm_squared() * volume).sum();
        let (potential, iterations) = conjugate::solve(
            |potential| self.gather(self.image(potential)),
            self.gather(field.iter().copied()),
            NEGLIGIBLE * square,
            |residual| residual.iter().zip(&scales).map(|(value, scale)| value * scale).collect(),
        )?;
        Some(Projection { field: self.image(&potential).collect(), potential, iterations })
    }
}
