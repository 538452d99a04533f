//! From cells, faces, nodes and groups of the base mesh to those of the leaves, and from a nodal field back.

use super::{Branch, Forest, Hierarchy, Root};
use crate::{Face, Group, Mesh, limits::check_cells};
use std::sync::Arc;

impl Mesh {
    /// The mesh with every cell halved so many times. Each new cell has the number and the groups of the one it is from.
    pub fn refined(self, levels: u8) -> Result<Self, String> {
        check_cells(self.cells() as f64 * 2_f64.powi(i32::from(levels) * self.dimension() as i32))?;
        let roots = Root::all(&self, |_| false);
        if let Some(cell) = roots.iter().position(|root| root.is_fixed) {
            let number = self.number(cell);
            return Err(format!(
                "element {number} is a pyramid or collapsed, and cannot be refined; add --tetrahedra"
            ));
        }
        let hierarchy = Hierarchy::new(Arc::new(self), Forest::new(roots, levels));
        let group = |(name, Group { cells, faces, nodes }): (&String, &Group)| {
            let nodes = if nodes.is_empty() { Vec::new() } else { hierarchy.nodes_of(nodes, &[]) };
            (
                name.clone(),
                Group { cells: hierarchy.cells_of(cells), faces: hierarchy.faces_of(faces), nodes },
            )
        };
        let groups = hierarchy.base.groups.iter().map(group).collect();
        let mut mesh = Arc::unwrap_or_clone(hierarchy.mesh);
        mesh.groups = groups;
        Ok(mesh)
    }
}

impl Hierarchy {
    /// The leaves of these cells of the base mesh.
    pub fn cells_of(&self, cells: &[u32]) -> Vec<u32> {
        let leaves = cells.iter().flat_map(|&cell| self.forest.leaves_of(cell as usize..cell as usize + 1));
        leaves.map(|leaf| leaf as u32).collect()
    }

    /// The faces of leaves that lie on these of the base mesh. Both are sorted.
    pub fn faces_of(&self, faces: &[Face]) -> Vec<Face> {
        let mut found = Vec::new();
        for same in faces.chunk_by(|a, b| a.cell == b.cell) {
            let tree = same[0].cell as usize;
            for leaf in self.forest.leaves_of(tree..tree + 1) {
                let sides = self.sides[leaf].iter().zip(0..self.shape(leaf).faces.len() as u8);
                let own = sides.filter(|(on, _)| same.iter().any(|face| face.side == **on));
                found.extend(own.map(|(_, side)| Face { cell: leaf as u32, side }));
            }
        }
        found
    }

    /// These `nodes` of the base mesh and all that descend from them alone, sorted. If they stand for `faces`, a new node
    /// must lie on one: an edge may cut a corner between two of them.
    pub fn nodes_of(&self, nodes: &[u32], faces: &[Face]) -> Vec<u32> {
        let (first, count) = (self.base.points().len(), self.mesh.points().len());
        let mut is_member = vec![faces.is_empty(); count];
        let on_faces = self.faces_of(faces).into_iter().flat_map(|face| self.mesh.face_nodes(face));
        on_faces.for_each(|node| is_member[node as usize] = true);
        is_member[..first].fill(false);
        nodes.iter().for_each(|&node| is_member[node as usize] = true);
        let mut members = nodes.to_vec();
        for node in first..count {
            is_member[node] =
                is_member[node] && self.parents(node as u32).iter().all(|&parent| is_member[parent as usize]);
            members.extend(is_member[node].then_some(node as u32));
        }
        members
    }

    /// The mean of a nodal field over any branch of a tree, as if the tree were a parallelepiped.
    pub fn mean(&self, values: &[f64], tree: usize, branch: Branch) -> f64 {
        let shape = self.forest.roots()[tree].shape;
        let share = |leaf: usize| {
            let own = self.forest.leaves[leaf];
            let piece = if own.level < branch.level { branch } else { own };
            let at = |weights: &[f64; 8]| {
                self.mesh
                    .corners(leaf)
                    .iter()
                    .zip(weights)
                    .map(|(&node, weight)| values[node as usize] * weight)
                    .sum::<f64>()
            };
            let mean = shape.embedding(piece, own).iter().map(at).sum::<f64>() / shape.corners() as f64;
            mean * shape.span(piece.level) as f64 / shape.span(branch.level) as f64
        };
        self.forest.overlapping(tree, branch).map(share).sum()
    }
}
