//! Named pieces of a mesh.

use crate::{Face, Mesh};

/// Cells, faces and single nodes under one name. Each list is sorted and free of repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// Whole cells.
    pub cells: Vec<u32>,
    /// Faces of cells. A face between two cells is listed from both sides.
    pub faces: Vec<Face>,
    /// Nodes that belong by themselves. [`Group::all_nodes`] adds those of the faces.
    pub nodes: Vec<u32>,
}

impl Group {
    /// Whether the group holds nothing.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty() && self.faces.is_empty() && self.nodes.is_empty()
    }

    /// Sorts the lists and drops repeats.
    pub(crate) fn tidy(&mut self) {
        fn tidy<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
        }
        tidy(&mut self.cells);
        tidy(&mut self.faces);
        tidy(&mut self.nodes);
    }

    /// The nodes that the group stands for, sorted. Those of its cells count only if it has nothing else: Abaqus/CAE
    /// writes a set on an edge as the edge's nodes and the cells along it.
    pub fn all_nodes(&self, mesh: &Mesh) -> Vec<u32> {
        let cells = if self.faces.is_empty() && self.nodes.is_empty() { &self.cells[..] } else { &[] };
        let of_cells = cells.iter().flat_map(|&cell| mesh.corners(cell as usize).iter().copied());
        let of_faces = self.faces.iter().flat_map(|&face| mesh.face_nodes(face));
        let all = of_cells.chain(of_faces).chain(self.nodes.iter().copied());
        // A pass over all nodes for each of many small groups would take quadratic time.
        if 100 * (cells.len() + self.faces.len() + self.nodes.len()) < mesh.points().len() {
            let mut group = Self { nodes: all.collect(), ..Self::default() };
            group.tidy();
            return group.nodes;
        }
        let mut member = vec![false; mesh.points().len()];
        all.for_each(|node| member[node as usize] = true);
        (0..member.len() as u32).filter(|&node| member[node as usize]).collect()
    }
}

impl Mesh {
    /// Takes the groups of the mesh that this one was made from, given each cell's parent and each node's.
    pub(crate) fn inherit_groups(&mut self, from: &Self, parents: &[u32], parent_node: impl Fn(u32) -> u32) {
        if from.groups.is_empty() {
            return;
        }
        let cells = Children::of(parents.iter().copied());
        let nodes = Children::of((0..self.points().len() as u32).map(&parent_node));
        for (name, group) in &from.groups {
            let mut faces = Vec::new();
            for &face in &group.faces {
                let lies_on = |part: &Face| {
                    self.face_nodes(*part)
                        .all(|node| from.face_nodes(face).any(|other| other == parent_node(node)))
                };
                for cell in cells.get(face.cell) {
                    let sides = 0..self.kind(cell as usize).faces().len() as u8;
                    faces.extend(sides.map(|side| Face { cell, side }).filter(lies_on));
                }
            }
            let cells = group.cells.iter().flat_map(|&cell| cells.get(cell)).collect();
            // An edge on the axis of a revolved mesh sweeps no face.
            let lost =
                group.faces.iter().filter(|_| faces.is_empty()).flat_map(|&face| from.face_nodes(face));
            let nodes = group.nodes.iter().copied().chain(lost).flat_map(|node| nodes.get(node)).collect();
            let mut group = Group { cells, faces, nodes };
            group.tidy();
            self.groups.insert(name.clone(), group);
        }
    }
}

/// Pairs of parent and child, sorted.
struct Children(Vec<(u32, u32)>);

impl Children {
    fn of(parents: impl Iterator<Item = u32>) -> Self {
        let mut pairs: Vec<_> = parents.zip(0..).collect();
        pairs.sort_unstable();
        Self(pairs)
    }

    fn get(&self, parent: u32) -> impl Iterator<Item = u32> {
        let first = self.0.partition_point(|pair| pair.0 < parent);
        self.0[first..].iter().take_while(move |pair| pair.0 == parent).map(|pair| pair.1)
    }
}
