//! The cells around each node.

use crate::Mesh;

/// The cells around each node.
pub struct Stars {
    starts: Vec<u32>,
    cells: Vec<u32>,
}

impl Stars {
    /// Lists some `cells` by their nodes. Each node counts as the one that `key` gives.
    pub fn new(mesh: &Mesh, cells: impl Iterator<Item = u32> + Clone, key: impl Fn(u32) -> u32) -> Self {
        let key = &key;
        let corners = || {
            let of_cell =
                |cell| mesh.corners(cell as usize).iter().map(move |&node| (key(node) as usize, cell));
            cells.clone().flat_map(of_cell)
        };
        let mut starts = vec![0; mesh.points().len() + 1];
        corners().for_each(|(node, _)| starts[node] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut cells = vec![0; starts[mesh.points().len()] as usize];
        for (node, cell) in corners() {
            starts[node] -= 1;
            cells[starts[node] as usize] = cell;
        }
        Self { starts, cells }
    }

    /// The last cell comes first.
    pub fn around(&self, node: u32) -> &[u32] {
        &self.cells[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}
