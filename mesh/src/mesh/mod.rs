//! Points and the cells between them, stored compactly for any mix of kinds.

pub(crate) mod conforming;
pub(crate) mod group;
pub(crate) mod hanging;
pub(crate) mod stars;
mod structural;
pub(crate) mod surface;

use crate::{Bounds, CellKind, Face, Group, Hanging, Vector};
use std::collections::BTreeMap;

const UNUSED: u32 = u32::MAX;

/// Cells of one dimension, their nodes, and named groups.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    points: Vec<Vector>,
    kinds: Vec<CellKind>,
    offsets: Vec<u32>,
    connectivity: Vec<u32>,
    /// Empty while they count up from 1.
    numbers: Vec<u64>,
    hanging: Vec<Hanging>,
    /// See [`Self::thickness`]. It ends with the last cell that has one.
    thicknesses: Vec<f64>,
    /// The groups by name.
    pub groups: BTreeMap<String, Group>,
}

impl Default for Mesh {
    fn default() -> Self {
        Self::with_points(Vec::new())
    }
}

impl Mesh {
    /// A mesh that has its nodes but no cells yet.
    pub fn with_points(points: Vec<Vector>) -> Self {
        let (kinds, connectivity, numbers, hanging, thicknesses, groups) = Default::default();
        Self { points, kinds, offsets: vec![0], connectivity, numbers, hanging, thicknesses, groups }
    }

    /// Adds a node and returns its index.
    pub fn add_point(&mut self, point: Vector) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// Adds a cell that users know by `number`, and returns its index.
    pub fn add_cell(&mut self, kind: CellKind, corners: &[u32], number: u64) -> u32 {
        assert_eq!(corners.len(), kind.corners());
        self.kinds.push(kind);
        self.connectivity.extend_from_slice(corners);
        self.offsets.push(self.connectivity.len() as u32);
        if !self.numbers.is_empty() || number != self.kinds.len() as u64 {
            self.numbers.extend(self.numbers.len() as u64 + 1..self.kinds.len() as u64);
            self.numbers.push(number);
        }
        self.kinds.len() as u32 - 1
    }

    /// Replaces the nodes that follow others.
    pub fn set_hanging(&mut self, mut hanging: Vec<Hanging>) {
        hanging.sort_unstable_by_key(|hanging| hanging.node);
        hanging.dedup();
        self.hanging = hanging;
    }

    /// The nodes that follow others, sorted. Only the mesh of a [forest](crate::forest) has any.
    pub fn hanging(&self) -> &[Hanging] {
        &self.hanging
    }

    /// The dimension of the space that the cells lie in; 0 if there are none.
    pub fn dimension(&self) -> usize {
        self.kinds.first().map_or(0, |kind| kind.dimension())
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.kinds.len()
    }

    /// Where the nodes are.
    #[inline]
    pub fn points(&self) -> &[Vector] {
        &self.points
    }

    /// The nodes, to be moved.
    pub fn points_mut(&mut self) -> &mut [Vector] {
        &mut self.points
    }

    /// The kind of a cell.
    #[inline]
    pub fn kind(&self, cell: usize) -> CellKind {
        self.kinds[cell]
    }

    /// The nodes of a cell.
    #[inline]
    pub fn corners(&self, cell: usize) -> &[u32] {
        &self.connectivity[self.offsets[cell] as usize..self.offsets[cell + 1] as usize]
    }

    /// The nodes of a cell, to be replaced.
    pub fn corners_mut(&mut self, cell: usize) -> &mut [u32] {
        &mut self.connectivity[self.offsets[cell] as usize..self.offsets[cell + 1] as usize]
    }

    /// The number by which the mesh file knows a cell.
    pub fn number(&self, cell: usize) -> u64 {
        self.numbers.get(cell).copied().unwrap_or(cell as u64 + 1)
    }

    /// Where the corners of a cell are; the entries past its last corner are zero.
    pub fn corner_points(&self, cell: usize) -> [Vector; 8] {
        let mut points = [Vector::zeros(); 8];
        for (point, &node) in points.iter_mut().zip(self.corners(cell)) {
            *point = self.points[node as usize];
        }
        points
    }

    /// The mean of a cell's corners.
    pub fn centre(&self, cell: usize) -> Vector {
        let corners = self.corners(cell);
        corners.iter().map(|&node| self.points[node as usize]).sum::<Vector>() / corners.len() as f64
    }

    /// The box around a cell.
    #[inline]
    pub fn cell_bounds(&self, cell: usize) -> Bounds {
        Bounds::around(self.corners(cell).iter().map(|&node| self.points[node as usize]))
    }

    /// See [`CellKind::volume`].
    pub fn volume(&self, cell: usize) -> f64 {
        self.kind(cell).volume(&self.corner_points(cell))
    }

    /// The sum of the cells' volumes.
    pub fn total_volume(&self) -> f64 {
        (0..self.cells()).map(|cell| self.volume(cell)).sum()
    }

    /// Whether a cell is concave or twisted at some corner.
    pub fn is_folded(&self, cell: usize) -> bool {
        self.kind(cell).is_folded(&self.corner_points(cell)[..self.kind(cell).corners()])
    }

    /// The box around all nodes.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points.iter().copied())
    }

    /// How many cells there are of each kind that occurs.
    pub fn census(&self) -> Vec<(CellKind, usize)> {
        let mut counts = CellKind::ALL.map(|kind| (kind, 0));
        self.kinds.iter().for_each(|&kind| counts[kind as usize].1 += 1);
        counts.into_iter().filter(|&(_, count)| count > 0).collect()
    }

    /// Turns a plane mesh over if all its cells run clockwise. A mix is left for the caller to refuse,
    /// since it may be a tangle.
    pub fn turn_over_if_clockwise(&mut self) {
        if self.dimension() != 2 || !(0..self.cells()).all(|cell| self.volume(cell) < 0.0) {
            return;
        }
        for cell in self.offsets.windows(2) {
            self.connectivity[cell[0] as usize + 1..cell[1] as usize].reverse();
        }
        for group in self.groups.values_mut() {
            for face in &mut group.faces {
                face.side = self.kinds[face.cell as usize].corners() as u8 - 1 - face.side;
            }
            group.tidy();
        }
    }

    /// The mesh of the given cells (sorted) with the nodes they use and their share of each group, and
    /// for each of its nodes the index it has here.
    pub fn extract(&self, cells: &[u32]) -> (Self, Vec<u32>) {
        let kept = Group { cells: cells.to_vec(), ..Group::default() }.all_nodes(self);
        let renumber = |kept: &[u32], count: usize| {
            let mut new = vec![UNUSED; count];
            kept.iter().enumerate().for_each(|(index, &old)| new[old as usize] = index as u32);
            move |old: u32| Some(new[old as usize]).filter(|&index| index != UNUSED)
        };
        let (new_node, new_cell) = (renumber(&kept, self.points.len()), renumber(cells, self.cells()));
        let mut piece = Self::with_points(kept.iter().map(|&node| self.points[node as usize]).collect());
        let mut corners = Vec::new();
        for cell in cells.iter().map(|&cell| cell as usize) {
            corners.clear();
            corners.extend(self.corners(cell).iter().filter_map(|&node| new_node(node)));
            let own = piece.add_cell(self.kind(cell), &corners, self.number(cell));
            piece.set_thickness(own as usize, self.thickness(cell));
        }
        for (name, group) in &self.groups {
            let new_face = |face: &Face| Some(Face { cell: new_cell(face.cell)?, side: face.side });
            let share = Group {
                cells: group.cells.iter().filter_map(|&cell| new_cell(cell)).collect(),
                faces: group.faces.iter().filter_map(new_face).collect(),
                nodes: group.nodes.iter().filter_map(|&node| new_node(node)).collect(),
            };
            piece.groups.insert(name.clone(), share);
        }
        (piece, kept)
    }
}
