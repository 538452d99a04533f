//! Solids made by sweeping a plane mesh.

use super::between;
use crate::{CellKind, Mesh, Vector};

/// Layers of a plane mesh from `bottom` to `top` along z.
pub(super) fn stack(base: &Mesh, bottom: f64, top: f64, layers: usize) -> Mesh {
    let level = |layer| {
        let z = between(bottom, top, layer, layers);
        base.points().iter().map(move |point| Vector::new(point.x, point.y, z))
    };
    let mut mesh = Mesh::with_points((0..=layers).flat_map(level).collect());
    let per_level = base.points().len() as u32;
    let mut corners = Vec::new();
    for layer in 0..layers as u32 {
        for cell in 0..base.cells() {
            corners.clear();
            for level in [layer, layer + 1] {
                corners.extend(base.corners(cell).iter().map(|node| node + level * per_level));
            }
            let kind = if corners.len() == 6 { CellKind::Prism } else { CellKind::Hexahedron };
            mesh.add_cell(kind, &corners, mesh.cells() as u64 + 1);
        }
    }
    mesh
}
