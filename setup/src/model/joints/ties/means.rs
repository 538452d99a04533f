//! A fine mesh that had to follow the kinks of a coarse one would lock. So only the means of its joints hold, weighted by the shape
//! function of each node of the coarse one, as in a mortar method.

use brunt_engine::{Joint, Seat};
use brunt_mesh::Mesh;
use std::collections::BTreeMap;

/// A node of the coarse side has no joint of its own if the weights of the fine side's nodes at it add up to less than this.
const LEAST_WEIGHT: f64 = 0.2;

/// The mean of some points with their weights, with one seat for each cell.
pub fn mean(points: impl Iterator<Item = (Seat, f64)>) -> Vec<Seat> {
    let (mut seats, mut whole) = (BTreeMap::<u32, [f64; 8]>::new(), 0.0);
    for (Seat { cell, weights }, share) in points {
        seats
            .entry(cell)
            .or_default()
            .iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| *sum += weight * share);
        whole += share;
    }
    seats
        .into_iter()
        .map(|(cell, weights)| Seat { cell, weights: weights.map(|weight| weight / whole) })
        .collect()
}

/// The mean of some `joints` of single points at each node of their second sides. Each counts by the area that it stands for.
/// A node that `is_held` has no freedom for one.
pub fn means(mesh: &Mesh, joints: &[(Joint, f64)], is_held: &dyn Fn(u32) -> bool) -> Vec<Joint> {
    let mut nodes = BTreeMap::<u32, Vec<(usize, f64)>>::new();
    for (index, (joint, _)) in joints.iter().enumerate() {
        let Seat { cell, weights } = joint.sides[1][0];
        for (&node, weight) in
            mesh.corners(cell as usize).iter().zip(weights).filter(|own| own.1 > 1e-9 && !is_held(*own.0))
        {
            nodes.entry(node).or_default().push((index, weight));
        }
    }
    let joint = |own: Vec<(usize, f64)>| Joint {
        sides: [0, 1].map(|side| {
            mean(
                own.iter().map(|&(index, weight)| (joints[index].0.sides[side][0], weight * joints[index].1)),
            )
        }),
        kind: joints[own[0].0].0.kind,
    };
    nodes
        .into_values()
        .filter(|own| own.iter().map(|own| own.1).sum::<f64>() >= LEAST_WEIGHT)
        .map(joint)
        .collect()
}
