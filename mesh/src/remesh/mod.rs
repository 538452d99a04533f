//! New cells for those of a region that have gone bad; the others stay. A [`plane`] region has cavities cut out and filled anew,
//! and a [`solid`] one is mended by local operations on its tetrahedra. Either may first be torn at its [ligaments](Ligament).

mod ligaments;
mod plane;
mod region;
mod solid;
#[cfg(test)]
mod tests;

pub use crate::shapes::Fault;
pub use ligaments::Ligament;
pub use plane::plane;
pub use region::Region;
pub use solid::solid;

use crate::{Face, Mesh, Vector};

/// The label of outer faces that must stay just as they are.
pub const BOUND: u32 = u32::MAX;

/// What is asked of the new mesh of a [`Region`].
pub struct Brief<'a> {
    /// For each node, the length that edges there should have.
    pub sizes: &'a [f64],
    /// For each cell, whether it should be replaced.
    pub is_due: &'a [bool],
    /// For each node, whether it must stay where it is.
    pub is_pinned: &'a [bool],
    /// A number for each outer face. The borders between faces with different numbers are kept. Zero is that of a tear.
    pub label: &'a dyn Fn(Face) -> u32,
    /// The shift that takes a point out of the walls. A round one reaches in between the nodes.
    pub way_out: &'a dyn Fn(Vector) -> Vector,
}

/// The cells that take the place of some of a [`Region`]'s.
pub struct Renewal {
    /// The new cells. Its first nodes are the region's, some of which may have moved or be out of use.
    pub mesh: Mesh,
    /// For each cell of the region, whether it stays. None of its corners has moved then.
    pub is_kept: Vec<bool>,
    /// The outer faces of the new cells, each with one of the region's that has its label, unless it is a tear.
    pub faces: Vec<(Face, Option<Face>)>,
    /// Cells of the region around which no good mesh was found.
    pub faults: Vec<(u32, Fault)>,
}

impl Renewal {
    /// Counts a cell of the region among the new ones, unless it has gone.
    pub fn renew(&mut self, region: &Region, cell: u32) {
        if std::mem::take(&mut self.is_kept[cell as usize]) {
            let (kind, corners) = (region.mesh.kind(cell as usize), region.mesh.corners(cell as usize));
            let new = self.mesh.add_cell(kind, corners, self.mesh.cells() as u64 + 1);
            self.faces
                .extend(region.outer_faces_of(cell).map(|face| (Face { cell: new, ..face }, Some(face))));
        }
    }
}
