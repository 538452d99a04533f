//! Meshes of shells and lines: their thickness, how they come from plane and solid ones, and where they end.

use crate::{CellKind, Face, Group, Mesh};
use std::collections::HashMap;

impl Mesh {
    /// Whether its first cell is a shell or a line.
    pub fn is_structural(&self) -> bool {
        self.kinds.first().is_some_and(|kind| kind.is_structural())
    }

    /// The thickness of a shell, or the diameter that contact gives a line. It is zero for other cells, and until it is known.
    #[inline]
    pub fn thickness(&self, cell: usize) -> f64 {
        self.thicknesses.get(cell).copied().unwrap_or_default()
    }

    /// Sets that.
    pub fn set_thickness(&mut self, cell: usize, thickness: f64) {
        if thickness != self.thickness(cell) {
            self.thicknesses.resize(self.thicknesses.len().max(cell + 1), 0.0);
            self.thicknesses[cell] = thickness;
        }
    }

    /// For each node, half the largest thickness of its cells. It is empty if none has any.
    pub fn half_thicknesses(&self) -> Vec<f64> {
        let mut radii = vec![0.0_f64; if self.thicknesses.is_empty() { 0 } else { self.points.len() }];
        for (cell, thickness) in self.thicknesses.iter().enumerate() {
            self.corners(cell)
                .iter()
                .for_each(|&node| radii[node as usize] = radii[node as usize].max(0.5 * thickness));
        }
        radii
    }

    /// Takes the kinds and thicknesses of another mesh's cells, which their corners alone do not tell. `None` if those do not fit.
    pub fn take_kinds(&mut self, other: &Self) -> Option<()> {
        (self.offsets == other.offsets)
            .then(|| (self.kinds, self.thicknesses) = (other.kinds.clone(), other.thicknesses.clone()))
    }

    /// Takes the cells of a plane mesh for shells. The edges in its groups leave their nodes there.
    pub fn into_shells(mut self) -> Self {
        let mut groups = std::mem::take(&mut self.groups);
        for group in groups.values_mut().filter(|_| self.dimension() == 2) {
            let faces = std::mem::take(&mut group.faces);
            group.nodes.extend(faces.into_iter().flat_map(|face| self.face_nodes(face)));
            group.tidy();
        }
        self.kinds.iter_mut().for_each(|kind| *kind = kind.as_shell());
        Self { groups, ..self }
    }

    /// The outer faces of a solid mesh as shells whose tops face outward, or the outline of a plane one as lines. Also returns the node
    /// here of each node there.
    pub fn to_skin(&self) -> (Self, Vec<u32>) {
        let (faces, mut skin) = (self.boundary(), Self::with_points(self.points.clone()));
        for (&face, number) in faces.iter().zip(1..) {
            let corners = Vec::from_iter(self.face_nodes(face));
            let kinds = [CellKind::Line, CellKind::ShellTriangle, CellKind::ShellQuadrilateral];
            skin.add_cell(kinds[corners.len() - 2], &corners, number);
        }
        for (name, group) in &self.groups {
            let belongs = |face: &Face| {
                group.faces.binary_search(face).is_ok() || group.cells.binary_search(&face.cell).is_ok()
            };
            let cells = (0..).zip(&faces).filter(|own| belongs(own.1)).map(|own| own.0).collect();
            skin.groups.insert(name.clone(), Group { cells, faces: Vec::new(), nodes: group.nodes.clone() });
        }
        skin.extract(&Vec::from_iter(0..faces.len() as u32))
    }

    /// Cuts each quadrilateral of a shell along its shorter diagonal.
    pub fn to_shell_triangles(&self) -> Self {
        let (mut mesh, mut parents) = (Self::with_points(self.points.clone()), Vec::new());
        for cell in 0..self.cells() {
            let (corners, points) = (self.corners(cell), self.corner_points(cell));
            let first =
                usize::from((points[1] - points[3]).norm() < (1.0 - 1e-9) * (points[0] - points[2]).norm());
            for last in 2..corners.len() {
                let first = if corners.len() == 4 { first } else { 0 };
                let own = [first, first + last - 1, first + last].map(|place| corners[place % 4]);
                mesh.add_cell(CellKind::ShellTriangle, &own, parents.len() as u64 + 1);
                mesh.set_thickness(parents.len(), self.thickness(cell));
                parents.push(cell as u32);
            }
        }
        mesh.inherit_groups(self, &parents, |node| node);
        mesh
    }

    /// The edges of a shell, each from a corner to the next; or a line itself.
    pub fn edges(&self, cell: usize) -> impl Iterator<Item = [u32; 2]> + '_ {
        let corners = self.corners(cell);
        let count = if corners.len() == 2 { 1 } else { corners.len() };
        (0..count).map(move |place| [corners[place], corners[(place + 1) % corners.len()]])
    }

    /// For each node, whether it is on an edge that only one shell has, or is the end of only one line.
    pub fn rim(&self) -> Vec<bool> {
        let mut uses = HashMap::<[u32; 2], u32>::new();
        for cell in (0..self.cells()).filter(|&cell| self.kind(cell).is_structural()) {
            for [a, b] in self.edges(cell) {
                let ends: &[_] =
                    if self.kind(cell).is_shell() { &[[a.min(b), a.max(b)]] } else { &[[a, a], [b, b]] };
                ends.iter().for_each(|&end| *uses.entry(end).or_default() += 1);
            }
        }
        let mut is_on_rim = vec![false; self.points.len()];
        uses.into_iter()
            .filter(|own| own.1 == 1)
            .flat_map(|own| own.0)
            .for_each(|node| is_on_rim[node as usize] = true);
        is_on_rim
    }

    /// Two shells that share an edge with no third, and whose tops are on opposite sides.
    pub fn opposed_shells(&self, cells: impl Iterator<Item = usize>) -> Option<[usize; 2]> {
        let edges = |cell| self.edges(cell).map(move |[a, b]| ([a.min(b), a.max(b)], a < b, cell));
        let mut all = Vec::from_iter(cells.filter(|&cell| self.kind(cell).is_shell()).flat_map(edges));
        all.sort_unstable();
        let mut alike = all.chunk_by(|a, b| a.0 == b.0);
        alike.find(|own| own.len() == 2 && own[0].1 == own[1].1).map(|own| [own[0].2, own[1].2])
    }
}
