//! How far the temperature in the middle of an edge is from the mean of its ends, judged by the gradients there. A given
//! temperature may also have a feature that lies between the nodes.

use crate::{Conduction, Held};
use brunt_mesh::{
    Vector,
    forest::{Basis, Hierarchy},
};
use std::collections::HashMap;

/// A given temperature is looked at in so many pieces of an edge, and of the way from there to the middle of a face.
const PIECES: [usize; 2] = [16, 4];

pub(crate) struct Errors<'a> {
    hierarchy: &'a Hierarchy,
    values: &'a [f64],
    /// At each node, the mean gradient of the cells around it. It rightly jumps between materials, so there is one for
    /// each conductivity: that, the gradient times the volume, and the volume.
    gradients: Vec<Vec<(f64, Vector, f64)>>,
    /// For each node, what holds it.
    holders: Vec<Option<&'a Held>>,
    /// For the edges of faces that are held, what those miss within.
    within_faces: HashMap<[u32; 2], f64>,
}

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

impl<'a> Errors<'a> {
    pub fn new(problem: &'a Conduction, basis: &'a Basis, values: &'a [f64]) -> Self {
        let (hierarchy, mut holders) = (basis.hierarchy(), vec![None; values.len()]);
        for held in &problem.held {
            hierarchy
                .nodes_of(&held.nodes, &held.faces)
                .into_iter()
                .for_each(|node| holders[node as usize] = Some(held));
        }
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
        let mut errors = Self { hierarchy, values, gradients: nodes, holders, within_faces: HashMap::new() };
        let mesh = hierarchy.mesh();
        for cell in (0..mesh.cells()).filter(|_| mesh.dimension() == 3) {
            for face in mesh.kind(cell).faces() {
                let nodes = Vec::from_iter(face.iter().map(|&corner| mesh.corners(cell)[corner]));
                let missed = errors.missed(&nodes);
                for ends in (0..nodes.len())
                    .map(|place| [nodes[place], nodes[(place + 1) % nodes.len()]])
                    .filter(|_| missed > 0.0)
                {
                    let known =
                        errors.within_faces.entry([ends[0].min(ends[1]), ends[0].max(ends[1])]).or_default();
                    *known = missed.max(*known);
                }
            }
        }
        errors
    }

    /// If one table holds all corners of an edge or face: the most that it departs from its interpolation between them.
    fn missed(&self, nodes: &[u32]) -> f64 {
        let holds_all = |held: &&Held| {
            nodes.iter().all(|&node| self.holders[node as usize].is_some_and(|own| std::ptr::eq(own, *held)))
        };
        let Some(held) = self.holders[nodes[0] as usize].filter(holds_all) else { return 0.0 };
        let corners = Vec::from_iter(nodes.iter().map(|&node| {
            let point = self.hierarchy.mesh().points()[node as usize];
            point.push((held.value)(point))
        }));
        let (centre, mut most) =
            (corners.iter().sum::<nalgebra::Vector4<f64>>() / corners.len() as f64, 0.0_f64);
        let ([along, inward], sides) =
            if nodes.len() == 2 { ([PIECES[0], 0], 1) } else { ([PIECES[1]; 2], nodes.len()) };
        for (side, piece) in (0..sides).flat_map(|side| (0..along).map(move |piece| (side, piece))) {
            let start = corners[side].lerp(&corners[(side + 1) % corners.len()], piece as f64 / along as f64);
            for sample in
                (inward.min(1)..=inward).map(|step| start.lerp(&centre, step as f64 / inward.max(1) as f64))
            {
                most = most.max(((held.value)(sample.xyz()) - sample.w).abs());
            }
        }
        most
    }

    /// The error along an edge, whose lower node comes first.
    pub fn of(&self, ends: [u32; 2]) -> f64 {
        let ([a, b], points) = (ends.map(|end| end as usize), self.hierarchy.mesh().points());
        // The error follows from the square and the cube of Hermite's interpolation along the edge.
        let error = |first: &(f64, Vector, f64)| {
            let second = self.gradients[b].iter().find(|second| second.0 == first.0)?;
            let [start, end] =
                [first, second].map(|(_, sum, volume)| sum.dot(&(points[b] - points[a])) / volume);
            Some(
                0.125 * (end - start).abs()
                    + 0.1 * (self.values[b] - self.values[a] - 0.5 * (start + end)).abs(),
            )
        };
        let given = self.missed(&ends).max(self.within_faces.get(&ends).copied().unwrap_or(0.0));
        self.gradients[a].iter().filter_map(error).fold(given, f64::max)
    }

    /// The largest error along the edges of all cells.
    pub fn largest(&self) -> f64 {
        let mesh = self.hierarchy.mesh();
        let edges = (0..mesh.cells()).flat_map(|cell| {
            let ends = move |face: &[usize], place: usize| {
                [place, (place + 1) % face.len()].map(|end| mesh.corners(cell)[face[end]])
            };
            mesh.kind(cell)
                .faces()
                .iter()
                .flat_map(move |face| (0..face.len()).map(move |place| ends(face, place)))
        });
        edges.filter(|[a, b]| a < b).map(|ends| self.of(ends)).fold(0.0, f64::max)
    }
}
