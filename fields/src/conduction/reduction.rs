//! From all nodes to the unknowns (Groh 1995, section 5).
//!
//! Nodal values are Q x + g, where x holds the active nodes that are free and passive nodes are the means of their parents.
//! The system is then Qᵀ K Q x = Qᵀ (f − K g). Yserentant's preconditioner S D⁻¹ Sᵀ solves it as if the hierarchical basis
//! were orthogonal, where S adds to each node the mean of its parents.

use crate::{
    conduction::assembly::System,
    conjugate::{self, product},
};
use brunt_mesh::forest::Basis;
use sprs::{CsMat, TriMat};

/// Gives each passive node the mean of its parents.
fn follow(basis: &Basis, values: &mut [f64]) {
    for node in (0..values.len() as u32).filter(|&node| !basis.is_active(node)) {
        let parents = basis.hierarchy().parents(node);
        values[node as usize] =
            parents.iter().map(|&parent| values[parent as usize]).sum::<f64>() / parents.len() as f64;
    }
}

/// Hands what each passive node has to its parents, from the finest level up.
pub(crate) fn hand_down(basis: &Basis, values: &mut [f64]) {
    for node in (0..values.len() as u32).rev().filter(|&node| !basis.is_active(node)) {
        let (parents, own) = (basis.hierarchy().parents(node), std::mem::take(&mut values[node as usize]));
        parents.iter().for_each(|&parent| values[parent as usize] += own / parents.len() as f64);
    }
}

/// Q, given each node's unknown.
fn prolongation(basis: &Basis, unknowns: &[Option<usize>], count: usize) -> CsMat<f64> {
    let (mut matrix, mut open) = (TriMat::new((unknowns.len(), count)), Vec::new());
    for row in 0..unknowns.len() {
        open.push((row as u32, 1.0));
        while let Some((node, weight)) = open.pop() {
            let parents = if basis.is_active(node) { &[] } else { basis.hierarchy().parents(node) };
            open.extend(parents.iter().map(|&parent| (parent, weight / parents.len() as f64)));
            unknowns[node as usize].inspect(|&column| matrix.add_triplet(row, column, weight));
        }
    }
    matrix.to_csr()
}

/// The value at every node, given those that are `held`, and the iterations that took.
pub(crate) fn solve(basis: &Basis, system: &System, held: &[Option<f64>]) -> Option<(Vec<f64>, usize)> {
    let is_free =
        |&node: &usize| basis.is_active(node as u32) && held[node].is_none() && system.scales[node] > 0.0;
    let (free, mut unknowns) = (Vec::from_iter((0..held.len()).filter(is_free)), vec![None; held.len()]);
    free.iter().enumerate().for_each(|(unknown, &node)| unknowns[node] = Some(unknown));
    let mut values = Vec::from_iter(held.iter().map(|value| value.unwrap_or(0.0)));
    follow(basis, &mut values);
    if free.is_empty() {
        return Some((values, 0));
    }

    let prolongation = prolongation(basis, &unknowns, free.len());
    let restriction = prolongation.transpose_view().to_csr();
    let load = product(&restriction, &system.residual(&values));
    let matrix = &restriction * &(&system.matrix * &prolongation);

    // Each unknown with a parent that is one too, and its weight. Parents come first.
    let mut links = Vec::new();
    for (unknown, &node) in free.iter().enumerate() {
        let parents = basis.hierarchy().parents(node as u32);
        let link = |&parent: &u32| Some((unknown, unknowns[parent as usize]?, 1.0 / parents.len() as f64));
        links.extend(parents.iter().filter_map(link));
    }
    let precondition = |residual: &[f64]| {
        let mut values = residual.to_vec();
        links.iter().rev().for_each(|&(child, parent, weight)| values[parent] += weight * values[child]);
        values.iter_mut().zip(&free).for_each(|(value, &node)| *value /= system.scales[node]);
        links.iter().for_each(|&(child, parent, weight)| values[child] += weight * values[parent]);
        values
    };
    let (solution, iterations) =
        conjugate::solve(|values| product(&matrix, values), load, 0.0, precondition)?;
    values.iter_mut().zip(product(&prolongation, &solution)).for_each(|(value, free)| *value += free);
    Some((values, iterations))
}
