//! Named pieces of a mesh.

use crate::{Face, Mesh};

/// Cells, faces and single nodes under one name. Each list is sorted and free of repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// Whole cells.
    pub cells: Vec<u32>,
    /// Faces of cells. A face between two cells is listed from both sides.
    pub faces: Vec<Face>,
    /// Nodes that belong by themselves. [`Group::all_nodes`] adds those of the cells and faces.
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

    /// Every node of the group, sorted.
    pub fn all_nodes(&self, mesh: &Mesh) -> Vec<u32> {
        let mut member = vec![false; mesh.points().len()];
        let of_cells = self.cells.iter().flat_map(|&cell| mesh.corners(cell as usize).iter().copied());
        let of_faces = self.faces.iter().flat_map(|&face| mesh.face_nodes(face));
        for node in of_cells.chain(of_faces).chain(self.nodes.iter().copied()) {
            member[node as usize] = true;
        }
        (0..member.len() as u32).filter(|&node| member[node as usize]).collect()
    }
}
