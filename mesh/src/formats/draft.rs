//! What a reader has found so far, and the rules that make a mesh of it in any format.

use super::MeshFile;
use crate::{CellKind, Group, MAX_CELLS, MAX_NODES, Mesh, Vector, surface::face_key};
use std::collections::{BTreeMap, HashMap};

/// The shape of an element in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Cell(CellKind),
}

impl Shape {
    pub fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Cell(kind) => kind.corners(),
        }
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Cell(kind) => kind.dimension(),
        }
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Cell(kind) => kind.plural(),
        }
    }
}

struct Element {
    shape: Shape,
    start: u32,
    number: u64,
}

/// The members of a named set, as indices into the draft.
#[derive(Default)]
pub(super) struct Set {
    pub elements: Vec<u32>,
}

/// Nodes and elements of every dimension.
#[derive(Default)]
pub(super) struct Draft {
    points: Vec<Vector>,
    elements: Vec<Element>,
    corners: Vec<u32>,
    pub sets: BTreeMap<String, Set>,
    pub skipped: BTreeMap<String, usize>,
}

impl Draft {
    /// Adds a node and returns its index.
    pub fn add_node(&mut self, point: Vector) -> Result<u32, String> {
        if self.points.len() == MAX_NODES {
            return Err(format!("the mesh has more than {MAX_NODES} nodes"));
        }
        self.points.push(point);
        Ok(self.points.len() as u32 - 1)
    }

    /// Adds an element by the indices of its corners, and returns its index.
    pub fn add_element(&mut self, shape: Shape, corners: &[u32], number: u64) -> Result<u32, String> {
        if self.elements.len() == MAX_CELLS {
            return Err(format!("the mesh has more than {MAX_CELLS} elements"));
        }
        self.elements.push(Element { shape, start: self.corners.len() as u32, number });
        self.corners.extend_from_slice(&corners[..shape.corners()]);
        Ok(self.elements.len() as u32 - 1)
    }

    fn corners_of(&self, element: &Element) -> &[u32] {
        &self.corners[element.start as usize..][..element.shape.corners()]
    }

    /// Makes one element of those with the same shape and corners. It joins the sets of them all.
    pub fn merge_repeated_elements(&mut self) {
        let mut first = HashMap::new();
        let merged: Vec<u32> = (self.elements.iter())
            .map(|element| {
                let next = first.len() as u32;
                *first.entry((element.shape.dimension(), self.corners_of(element))).or_insert(next)
            })
            .collect();
        let (mut indices, mut kept) = (merged.iter(), 0);
        self.elements.retain(|_| {
            let is_first = indices.next() == Some(&kept);
            kept += u32::from(is_first);
            is_first
        });
        for element in self.sets.values_mut().flat_map(|set| &mut set.elements) {
            *element = merged[*element as usize];
        }
    }

    /// Keeps the cells of the highest dimension. Lower elements in sets become the faces they cover, or
    /// else their nodes.
    pub fn finish(mut self) -> Result<MeshFile, String> {
        let dimension = self.elements.iter().map(|element| element.shape.dimension()).max().unwrap_or(0);
        let mut mesh = Mesh::with_points(std::mem::take(&mut self.points));
        let cells: Vec<Option<u32>> = (self.elements.iter())
            .map(|element| match element.shape {
                Shape::Cell(kind) if kind.dimension() == dimension => {
                    Some(mesh.add_cell(kind, self.corners_of(element), element.number))
                }
                _ => None,
            })
            .collect();

        let lower = || self.elements.iter().zip(&cells).filter(|(_, cell)| cell.is_none());
        let faces = mesh.faces_among(lower().flat_map(|(element, _)| self.corners_of(element)).copied());
        let mut used: Vec<bool> = cells.iter().map(Option::is_some).collect();
        for (name, set) in &self.sets {
            let mut group = Group::default();
            for index in set.elements.iter().map(|&index| index as usize) {
                used[index] = dimension >= 2;
                if let Some(cell) = cells[index] {
                    group.cells.push(cell);
                    continue;
                }
                let corners = self.corners_of(&self.elements[index]);
                let key = face_key(corners.iter().copied());
                let from = faces.partition_point(|face| face.0 < key);
                let before = group.faces.len();
                group.faces.extend(faces[from..].iter().take_while(|face| face.0 == key).map(|face| face.1));
                if group.faces.len() == before {
                    group.nodes.extend(corners);
                }
            }
            group.tidy();
            mesh.groups.insert(name.clone(), group);
        }
        for (element, _) in self.elements.iter().zip(used).filter(|(_, used)| !used) {
            *self.skipped.entry(element.shape.plural().into()).or_default() += 1;
        }
        if mesh.cells() == 0 {
            let found: Vec<_> = self.skipped.iter().map(|(what, count)| format!("{count} {what}")).collect();
            let found = if found.is_empty() { String::new() } else { format!(", only {}", found.join(", ")) };
            return Err(format!("the file has no solid or plane cells{found}"));
        }
        let Self { skipped, .. } = self;
        let (mut mesh, _) = mesh.extract(&Vec::from_iter(0..mesh.cells() as u32));
        mesh.turn_over_if_clockwise();
        Ok(MeshFile { mesh, skipped })
    }
}
