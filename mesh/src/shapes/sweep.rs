//! Solids made by sweeping a plane mesh, and shells made by sweeping lines. Each hands its groups on.

use super::{ShapeError, between, check_size, direction};
use crate::{CellKind, Mesh, Vector};
use std::f64::consts::TAU;

/// For each node of a swept mesh, the node that it comes from and its level along the sweep.
pub type Tracks = Vec<[u32; 2]>;

/// Layers of a plane mesh from `bottom` to `top` along z.
pub fn extrude(base: &Mesh, [bottom, top]: [f64; 2], layers: usize) -> Result<(Mesh, Tracks), ShapeError> {
    let place =
        |point: Vector, level| Some(Vector::new(point.x, point.y, between(bottom, top, level, layers)));
    sweep(base, layers, place)
}

/// Turns a plane mesh about the y axis by `angle`, from x towards z. Cells on the axis become prisms, pyramids
/// and tetrahedra.
pub fn revolve(base: &Mesh, angle: f64, layers: usize) -> Result<(Mesh, Tracks), ShapeError> {
    let (bounds, closed) = (base.bounds(), angle > TAU * (1.0 - 1e-6));
    let on_axis = 1e-7 * if base.is_structural() { bounds.size().max() } else { bounds.size().xy().min() };
    if bounds.min.x < -on_axis {
        return Err(ShapeError("a mesh that is revolved about y must lie at x ≥ 0".into()));
    }
    if angle > TAU * (1.0 + 1e-6) {
        return Err(ShapeError(
            "the angle is over a full turn; a bare angle is in radians, so write \"90 deg\"".into(),
        ));
    }
    if angle / layers as f64 > TAU / 2.99 {
        return Err(ShapeError("a cell may span at most 120 degrees; use more cells".into()));
    }
    sweep(base, layers, |point, level| {
        let radius = if point.x > on_axis { point.x } else { 0.0 };
        let turned = direction(between(0.0, if closed { TAU } else { angle }, level, layers)) * radius;
        let repeats = level > 0 && (radius == 0.0 || closed && level == layers);
        (!repeats).then(|| Vector::new(turned.x, point.y, turned.y))
    })
}

/// `place` gives `None` where a node is the same as at level 0.
fn sweep(
    base: &Mesh,
    layers: usize,
    place: impl Fn(Vector, usize) -> Option<Vector>,
) -> Result<(Mesh, Tracks), ShapeError> {
    check_size(base.cells() as f64 * layers as f64)?;
    let (mut mesh, mut tracks, mut parents) = (Mesh::default(), Tracks::new(), Vec::new());
    let mut below: Vec<u32> = Vec::new();
    for level in 0..=layers {
        let node = |(node, &point): (u32, &Vector)| {
            place(point, level).map_or(node, |point| {
                tracks.push([node, level as u32]);
                mesh.add_point(point)
            })
        };
        let above: Vec<u32> = (0..).zip(base.points()).map(node).collect();
        for cell in 0..if level > 0 { base.cells() } else { 0 } {
            let corners = base.corners(cell);
            let pairs: [_; 4] = std::array::from_fn(|place| {
                let node = corners[place % corners.len()] as usize;
                [below[node], above[node]]
            });
            add_swept(&mut mesh, &pairs[..corners.len()]);
            parents.resize(mesh.cells(), cell as u32);
        }
        below = above;
    }
    mesh.inherit_groups(base, &parents, |node| tracks[node as usize][0]);
    Ok((mesh, tracks))
}

/// Adds the solid that a plane cell sweeps, or the shell that a line does, given each corner's node before and after.
fn add_swept(mesh: &mut Mesh, pairs: &[[u32; 2]]) {
    if let [[a, d], [b, c]] = *pairs {
        let (kind, corners): (_, &[u32]) = match (a == d, b == c) {
            (true, true) => return,
            (true, false) => (CellKind::ShellTriangle, &[a, b, c]),
            (false, true) => (CellKind::ShellTriangle, &[a, b, d]),
            (false, false) => (CellKind::ShellQuadrilateral, &[a, b, c, d]),
        };
        mesh.add_cell(kind, corners, mesh.cells() as u64 + 1);
        return;
    }
    let stays = |place: usize| pairs[place % pairs.len()][0] == pairs[place % pairs.len()][1];
    // Start at the first of the corners that stay.
    let first = (0..pairs.len()).find(|&place| stays(place) && !stays(place + pairs.len() - 1)).unwrap_or(0);
    let [a, b, c, d] = [0, 1, 2, 3].map(|place| pairs[(first + place) % pairs.len()]);
    let (kind, corners): (_, &[u32]) = match (pairs.len(), stays(first), stays(first + 1)) {
        (3, false, _) => (CellKind::Prism, &[a[0], b[0], c[0], a[1], b[1], c[1]]),
        (3, true, false) => (CellKind::Pyramid, &[b[0], b[1], c[1], c[0], a[0]]),
        (3, true, true) => (CellKind::Tetrahedron, &[a[0], b[0], c[0], c[1]]),
        (_, false, _) => (CellKind::Hexahedron, &[a[0], b[0], c[0], d[0], a[1], b[1], c[1], d[1]]),
        (_, true, true) => (CellKind::Prism, &[a[0], d[0], d[1], b[0], c[0], c[1]]),
        (_, true, false) => return [[a, b, c], [a, c, d]].iter().for_each(|half| add_swept(mesh, half)),
    };
    mesh.add_cell(kind, corners, mesh.cells() as u64 + 1);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Face, Group};

    /// A square of area 2 that stands on a corner and touches the axis with another.
    fn diamond() -> Mesh {
        let mut mesh = Mesh::with_points(
            [(1.0, -1.0), (2.0, 0.0), (1.0, 1.0), (0.0, 0.0)].map(|(x, y)| Vector::new(x, y, 0.0)).into(),
        );
        mesh.add_cell(CellKind::Quadrilateral, &[0, 1, 2, 3], 1);
        mesh.groups
            .insert("edge".into(), Group { faces: vec![Face { cell: 0, side: 2 }], ..Group::default() });
        mesh
    }

    /// Pappus's rule, for a section that moves along chords.
    #[test]
    fn a_revolved_mesh_has_its_volume_and_is_closed() {
        let bounds = crate::Bounds { min: Vector::zeros(), max: Vector::new(2.0, 1.0, 0.0) };
        let rectangle = crate::shapes::rectangle(&bounds, [2, 2]).unwrap();
        for (section, outer_edges) in [(diamond(), 4), (rectangle.to_simplices().unwrap(), 6), (rectangle, 6)]
        {
            for (angle, layers) in [(TAU, 7), (TAU / 4.0, 3)] {
                let mesh = revolve(&section, angle, layers).unwrap().0;
                assert!((0..mesh.cells()).all(|cell| mesh.volume(cell) > 0.0 && !mesh.is_folded(cell)));
                assert!(
                    (mesh.total_volume() - 2.0 * layers as f64 * (angle / layers as f64).sin()).abs() < 1e-13
                );
                let ends = if angle == TAU { 0 } else { 2 * mesh.cells() / layers };
                assert_eq!(mesh.boundary().len(), outer_edges * layers + ends);
            }
        }
    }

    #[test]
    fn an_edge_of_a_group_becomes_a_strip_of_faces() {
        for mesh in [revolve(&diamond(), TAU, 5).unwrap().0, extrude(&diamond(), [0.0, 1.0], 5).unwrap().0] {
            let faces = &mesh.groups["edge"].faces;
            assert_eq!(faces.len(), 5);
            assert!(
                faces.iter().all(|&face| mesh.face_centre(face).y > 0.4 && mesh.face_centre(face).x < 0.7)
            );
        }
    }
}
