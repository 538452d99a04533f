//! A mesh in simplices, with its boundary, and the gradient and the curl on it.

use super::{
    Obstacle, Side,
    projection::{Projection, Stencils},
};
use brunt_mesh::{Conforming, Face, Geometry, Mesh, Vector};
use rayon::prelude::*;
use std::f64::consts::TAU;

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

pub(super) struct Complex {
    pub cut: Conforming,
    geometry: Geometry,
    /// The volume of each simplex, or of its whole ring if the model is axisymmetric.
    pub volumes: Vec<f64>,
    boundary: Vec<Face>,
    /// For each node, whether it is on the boundary, and whether on more of it than planes of symmetry and the axis.
    is_outer: Vec<bool>,
    pub is_held: Vec<bool>,
}

impl Complex {
    pub fn new(mesh: &Mesh, geometry: Geometry, symmetry: &[Side]) -> Result<Self, Obstacle> {
        let cut = mesh.to_conforming();
        let own = &cut.mesh;
        if own.cells() == 0 {
            return Err(Obstacle::NoVolume);
        }
        let ring =
            |simplex| if geometry == Geometry::Axisymmetric { TAU * radius(own, simplex) } else { 1.0 };
        let volumes = (0..own.cells()).map(|simplex| own.volume(simplex) * ring(simplex)).collect();

        let boundary = own.boundary();
        let outer = boundary.iter().flat_map(|&face| own.face_nodes(face));
        let bounds = brunt_mesh::Bounds::around(outer.map(|node| own.points()[node as usize]));
        let lies_in = |face: Face, (axis, place): (usize, f64)| {
            own.face_nodes(face)
                .all(|node| (own.points()[node as usize][axis] - place).abs() <= 1e-9 * bounds.size().norm())
        };
        let mut planes = Vec::from_iter((geometry == Geometry::Axisymmetric).then_some((0, 0.0)));
        for &(axis, is_upper) in symmetry {
            let plane = (axis, if is_upper { bounds.max[axis] } else { bounds.min[axis] });
            if axis >= geometry.dimension() || !boundary.iter().any(|&face| lies_in(face, plane)) {
                return Err(Obstacle::NoFaces((axis, is_upper)));
            }
            planes.push(plane);
        }
        let (mut is_outer, mut is_held) = (vec![false; own.points().len()], vec![false; own.points().len()]);
        for &face in &boundary {
            let is_real = !planes.iter().any(|&plane| lies_in(face, plane));
            for node in own.face_nodes(face).map(|node| node as usize) {
                (is_outer[node], is_held[node]) = (true, is_held[node] || is_real);
            }
        }
        Ok(Self { cut, geometry, volumes, boundary, is_outer, is_held })
    }

    /// The mean of a field of the `mesh`'s nodes in each simplex.
    pub fn means(&self, mesh: &Mesh, field: &[Vector]) -> Vec<Vector> {
        let mean = |values: &[Vector], nodes: &[u32]| {
            nodes.iter().map(|&node| values[node as usize]).sum::<Vector>() / nodes.len() as f64
        };
        let middles = self.cut.middles.iter().map(|&cell| mean(field, mesh.corners(cell as usize)));
        let values = Vec::from_iter(field.iter().copied().chain(middles));
        (0..self.volumes.len()).map(|simplex| mean(&values, self.cut.mesh.corners(simplex))).collect()
    }

    /// The mean of a field of the simplices in each cell that they were cut from.
    pub fn to_cells(&self, field: &[Vector], cells: usize) -> Vec<Vector> {
        let mut sums = vec![(Vector::zeros(), 0.0); cells];
        for (simplex, (value, volume)) in field.iter().zip(&self.volumes).enumerate() {
            let sum = &mut sums[self.cut.mesh.number(simplex) as usize];
            *sum = (sum.0 + value * *volume, sum.1 + volume);
        }
        sums.into_iter().map(|(sum, volume)| if volume > 0.0 { sum / volume } else { sum }).collect()
    }

    pub fn square(&self, field: &[Vector]) -> f64 {
        field.iter().zip(&self.volumes).map(|(value, volume)| value.norm_squared() * volume).sum()
    }

    /// The corners of a simplex, and the gradients of their linear functions. A triangle's fourth is zero.
    fn hats(&self, simplex: usize) -> ([u32; 4], [Vector; 4]) {
        let (corners, [a, b, c, d, ..]) =
            (self.cut.mesh.corners(simplex), self.cut.mesh.corner_points(simplex));
        let edges = [b - a, c - a, if corners.len() == 4 { d - a } else { Vector::z() }];
        let determinant = edges[0].dot(&edges[1].cross(&edges[2]));
        let dual = |edge: usize| edges[(edge + 1) % 3].cross(&edges[(edge + 2) % 3]) / determinant;
        let [b, c, d] = [dual(0), dual(1), if corners.len() == 4 { dual(2) } else { Vector::zeros() }];
        (std::array::from_fn(|place| corners[place % corners.len()]), [-b - c - d, b, c, d])
    }

    pub fn gradients<'a>(&'a self, is_held: &'a [bool]) -> Stencils<'a, 4> {
        let rows = (0..self.volumes.len()).into_par_iter().map(|simplex| self.hats(simplex)).collect();
        Stencils { rows, volumes: &self.volumes, is_held }
    }

    /// The divergence-free part, and its potential at the nodes.
    pub fn curl_part(&self, field: &[Vector]) -> Option<(Projection, Vec<Vector>)> {
        if self.geometry == Geometry::Solid { self.by_edges(field) } else { self.by_nodes(field) }
    }

    /// A is linear and points along z. About an axis its curl has the term A / r, whose mean over a ring is its value at the centre.
    fn by_nodes(&self, field: &[Vector]) -> Option<(Projection, Vec<Vector>)> {
        let (mut stencils, is_round) =
            (self.gradients(&self.is_outer), self.geometry == Geometry::Axisymmetric);
        for (simplex, (_, effects)) in stencils.rows.iter_mut().enumerate() {
            let hoop = if is_round {
                Vector::y() / (3.0 * radius(&self.cut.mesh, simplex))
            } else {
                Vector::zeros()
            };
            effects[..3].iter_mut().for_each(|effect| *effect = effect.cross(&Vector::z()) - hoop);
        }
        let projection = stencils.project(field)?;
        let potential = projection.potential.iter().map(|&own| Vector::z() * own).collect();
        Some((projection, potential))
    }

    /// The function of the edge from i to j is φᵢ ∇φⱼ − φⱼ ∇φᵢ, with the curl 2 ∇φᵢ × ∇φⱼ.
    fn by_edges(&self, field: &[Vector]) -> Option<(Projection, Vec<Vector>)> {
        let (mesh, sorted) = (&self.cut.mesh, |a: u32, b: u32| [a.min(b), a.max(b)]);
        let of_simplex =
            |simplex| EDGES.map(|[a, b]| sorted(mesh.corners(simplex)[a], mesh.corners(simplex)[b]));
        let mut edges = Vec::from_iter((0..mesh.cells()).flat_map(of_simplex));
        edges.par_sort_unstable();
        edges.dedup();
        let find = |a: u32, b: u32| edges.partition_point(|&edge| edge < sorted(a, b));
        let mut is_held = vec![false; edges.len()];
        for nodes in self.boundary.iter().map(|&face| Vec::from_iter(mesh.face_nodes(face))) {
            (0..3).for_each(|place| is_held[find(nodes[place], nodes[(place + 1) % 3])] = true);
        }
        // Each edge runs from its lower node.
        let ends = |nodes: [u32; 4]| EDGES.map(|[a, b]| if nodes[a] < nodes[b] { [a, b] } else { [b, a] });
        let row = |simplex| {
            let (nodes, hats) = self.hats(simplex);
            (
                ends(nodes).map(|[a, b]| find(nodes[a], nodes[b]) as u32),
                ends(nodes).map(|[a, b]| hats[a].cross(&hats[b]) * 2.0),
            )
        };
        let stencils = Stencils {
            rows: (0..mesh.cells()).into_par_iter().map(row).collect(),
            volumes: &self.volumes,
            is_held: &is_held,
        };
        let projection = stencils.project(field)?;

        let in_middle = |(simplex, (unknowns, _)): (usize, ([u32; 6], _))| {
            let (nodes, hats) = self.hats(simplex);
            let terms = ends(nodes).into_iter().zip(unknowns);
            terms
                .map(|([a, b], edge)| (hats[b] - hats[a]) * (0.25 * projection.potential[edge as usize]))
                .sum()
        };
        let mut potential: Vec<Vector> = stencils.rows.into_iter().enumerate().map(in_middle).collect();
        // The iterations leave some gradient in it. Without that it is the one potential that has no divergence.
        let gauge = self.gradients(&self.is_outer).project(&potential)?.field;
        potential.iter_mut().zip(gauge).for_each(|(value, gauge)| *value -= gauge);
        Some((projection, self.to_nodes(&potential)?))
    }
}

/// A cell that has been pressed across the axis must keep a positive weight.
fn radius(mesh: &Mesh, simplex: usize) -> f64 {
    mesh.corner_points(simplex).iter().map(|corner| corner.x.abs()).sum::<f64>() / 3.0
}
