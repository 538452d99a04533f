//! Preconditioned conjugate gradients.

use sprs::CsMat;

/// The residual at which the iterations end, in the preconditioner's norm and relative to the first.
const TOLERANCE: f64 = 1e-10;

pub(crate) fn product(matrix: &CsMat<f64>, vector: &[f64]) -> Vec<f64> {
    matrix
        .outer_iterator()
        .map(|row| row.iter().map(|(column, entry)| entry * vector[column]).sum())
        .collect()
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Solves a symmetric positive system from zero, and counts the iterations. `None` if they do not converge. The matrix may be
/// singular if the load lies in its range. A load that is mere rounding does not, so a squared residual that is `negligible` ends them.
pub(crate) fn solve(
    multiply: impl Fn(&[f64]) -> Vec<f64>,
    load: Vec<f64>,
    negligible: f64,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
) -> Option<(Vec<f64>, usize)> {
    let (mut solution, mut direction, mut residual) = (vec![0.0; load.len()], precondition(&load), load);
    let first = dot(&residual, &direction);
    let mut norm = first;
    // Without rounding it would end after as many iterations as there are unknowns.
    for iterations in 0..100 + 10 * solution.len() {
        if !norm.is_finite() || norm <= negligible.max(TOLERANCE * TOLERANCE * first) {
            return norm.is_finite().then_some((solution, iterations));
        }
        let image = multiply(&direction);
        let length = norm / dot(&direction, &image);
        solution.iter_mut().zip(&direction).for_each(|(value, way)| *value += length * way);
        residual.iter_mut().zip(&image).for_each(|(value, way)| *value -= length * way);
        let downhill = precondition(&residual);
        let last = std::mem::replace(&mut norm, dot(&residual, &downhill));
        direction.iter_mut().zip(downhill).for_each(|(way, downhill)| *way = downhill + norm / last * *way);
    }
    None
}
