//! The linear system of conduction over all nodes, passive ones too: K = ∫ k ∇N ∇Nᵀ dV, with lumped convection.

use crate::{Conduction, Supply, conjugate::product};
use brunt_mesh::{
    CellKind, Face, Geometry, Mesh, Vector,
    forest::Hierarchy,
    quadrature::{Sample, samples},
};
use nalgebra::Matrix3;
use sprs::{CsMat, TriMat};
use std::{f64::consts::TAU, sync::LazyLock};

static SAMPLES: LazyLock<[Vec<Sample<8>>; CellKind::ALL.len()]> =
    LazyLock::new(|| CellKind::ALL.map(|kind| samples(kind, true)));

pub(crate) struct System {
    pub matrix: CsMat<f64>,
    pub load: Vec<f64>,
    /// About the energy of each node's hierarchical shape function; zero where nothing conducts.
    pub scales: Vec<f64>,
}

impl System {
    /// f − K u.
    pub fn residual(&self, values: &[f64]) -> Vec<f64> {
        self.load.iter().zip(product(&self.matrix, values)).map(|(load, held)| load - held).collect()
    }
}

/// An integration point of a cell.
pub(crate) struct Point {
    pub volume: f64,
    pub shapes: [f64; 8],
    pub gradients: [Vector; 8],
}

/// What a supply gives one node: `power` less `conductance` times its temperature.
pub(crate) struct Inflow {
    pub node: usize,
    pub power: f64,
    pub conductance: f64,
}

impl Conduction {
    /// None for a cell that does not conduct.
    pub(crate) fn points(&self, hierarchy: &Hierarchy, cell: usize) -> impl Iterator<Item = Point> {
        let (mesh, conductor) = (hierarchy.mesh(), self.conductor(hierarchy.tree(cell)));
        let corners = mesh.corner_points(cell);
        SAMPLES[mesh.kind(cell) as usize].iter().filter_map(move |Sample { weight, shapes, slopes }| {
            let sum = |weights: &[f64; 8]| {
                corners
                    .iter()
                    .zip(weights)
                    .map(|(corner, &weight)| (corner - corners[0]) * weight)
                    .sum::<Vector>()
            };
            let axes =
                [0, 1, 2].map(|axis| if axis < mesh.dimension() { sum(&slopes[axis]) } else { Vector::z() });
            let jacobian = Matrix3::from_columns(&axes);
            let depth = if self.geometry == Geometry::Axisymmetric {
                TAU * (corners[0] + sum(shapes)).x
            } else {
                1.0
            };
            let duals = jacobian.transpose().try_inverse().unwrap_or_default();
            Some(Point {
                volume: weight * jacobian.determinant().abs() * depth * conductor?.thickness,
                shapes: *shapes,
                gradients: std::array::from_fn(|corner| {
                    duals * Vector::from_fn(|axis, _| slopes[axis][corner])
                }),
            })
        })
    }

    /// Each node of some cells of the base mesh, once for each leaf and point, with its share of the volume.
    pub(crate) fn volumes(&self, hierarchy: &Hierarchy, cells: &[u32], mut share: impl FnMut(usize, f64)) {
        for leaf in hierarchy.cells_of(cells).into_iter().map(|leaf| leaf as usize) {
            for Point { volume, shapes, .. } in self.points(hierarchy, leaf) {
                hierarchy
                    .mesh()
                    .corners(leaf)
                    .iter()
                    .zip(shapes)
                    .for_each(|(&node, shape)| share(node as usize, volume * shape));
            }
        }
    }

    fn areas(&self, hierarchy: &Hierarchy, faces: &[Face], mut share: impl FnMut(usize, f64)) {
        let mesh: &Mesh = hierarchy.mesh();
        for face in hierarchy.faces_of(faces) {
            let Some(conductor) = self.conductor(hierarchy.tree(face.cell as usize)) else { continue };
            let points = Vec::from_iter(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]));
            for (node, area) in mesh.face_nodes(face).zip(self.geometry.face_shares(&points)) {
                share(node as usize, area.norm() * conductor.thickness);
            }
        }
    }

    /// The heat that a supply brings, with temperatures counted from `zero`.
    pub(crate) fn inflows(&self, hierarchy: &Hierarchy, supply: &Supply, zero: f64) -> Vec<Inflow> {
        let mut inflows = Vec::new();
        let mut add = |node, power, conductance| inflows.push(Inflow { node, power, conductance });
        match supply {
            Supply::Source { cells, value } => {
                self.volumes(hierarchy, cells, |node, volume| add(node, value * volume, 0.0))
            }
            Supply::Flux { faces, value } => {
                self.areas(hierarchy, faces, |node, area| add(node, value * area, 0.0))
            }
            Supply::Convection { faces, coefficient, ambient } => {
                self.areas(hierarchy, faces, |node, area| {
                    add(node, coefficient * area * (ambient - zero), coefficient * area)
                })
            }
        }
        inflows
    }

    pub(crate) fn assemble(&self, hierarchy: &Hierarchy, zero: f64) -> System {
        let (mesh, nodes) = (hierarchy.mesh(), hierarchy.mesh().points().len());
        let (mut matrix, mut load, mut scales) =
            (TriMat::new((nodes, nodes)), vec![0.0; nodes], vec![0.0; nodes]);
        for cell in 0..mesh.cells() {
            let Some(conductor) = self.conductor(hierarchy.tree(cell)) else { continue };
            let (corners, mut own) = (mesh.corners(cell), [[0.0; 8]; 8]);
            let pairs =
                || (0..corners.len()).flat_map(|row| (0..corners.len()).map(move |column| (row, column)));
            for Point { volume, gradients, .. } in self.points(hierarchy, cell) {
                pairs().for_each(|(row, column)| {
                    own[row][column] +=
                        conductor.conductivity * volume * gradients[row].dot(&gradients[column])
                });
            }
            pairs().for_each(|(row, column)| {
                matrix.add_triplet(corners[row] as usize, corners[column] as usize, own[row][column])
            });
            for (corner, &node) in corners.iter().enumerate() {
                // The energy of a hat function grows with its width in three dimensions, and not in two.
                let levels = usize::from(hierarchy.level(cell) - hierarchy.node_level(node));
                scales[node as usize] +=
                    own[corner][corner] * (1 << (levels * (mesh.dimension() - 2))) as f64;
            }
        }
        for Inflow { node, power, conductance } in
            self.supplies.iter().flat_map(|supply| self.inflows(hierarchy, supply, zero))
        {
            matrix.add_triplet(node, node, conductance);
            (load[node], scales[node]) = (load[node] + power, scales[node] + conductance);
        }
        System { matrix: matrix.to_csr(), load, scales }
    }
}
