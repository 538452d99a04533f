//! About how much memory a run takes, so that one that cannot fit is refused before it is made.

use crate::Model;
use brunt_mesh::limits;

/// The program itself, with the stacks and heaps of its threads.
const RESERVE: f64 = 200e6;
/// Beside the state of the elements: the mesh, the blocks' lists, and the nodes with their forces.
const PER_CELL: f64 = 90.0;
const PER_NODE: f64 = 170.0;
/// A refined run also has the trees of its cells, and two meshes while it goes from one to the next.
const REFINED: f64 = 2.2;

impl Model {
    /// On each of so many ranks, which share the state but all have the mesh.
    fn bytes_per_cell(&self, ranks: usize) -> f64 {
        let of_part = |part: &crate::Part| {
            part.cells.len() * part.kernels.iter().map(|kernel| kernel.bytes_per_element()).min().unwrap_or(0)
        };
        let cells = self.body.mesh.cells().max(1) as f64;
        // Refinement makes a small mesh mostly interior, where no cell has more than about one node.
        let nodes = (self.body.mesh.points().len() as f64).min(cells);
        let per_node =
            PER_NODE + self.nodal_fields().iter().map(|field| 8.0 * field.width() as f64).sum::<f64>();
        PER_CELL
            + (self.body.parts.iter().map(of_part).sum::<usize>() as f64 + per_node * nodes)
                / cells
                / ranks as f64
    }

    /// The most cells that a run of this model can have in the memory that the process may use.
    pub fn capacity(&self, ranks: usize) -> usize {
        let factor = if self.adaptivity.is_some() { REFINED } else { 1.0 };
        ((limits::memory() - RESERVE) / (factor * self.bytes_per_cell(ranks))) as usize
    }
}
