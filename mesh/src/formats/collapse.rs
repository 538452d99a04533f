//! Cells written with repeated nodes. The faces that keep an area show which kind of cell is left, so
//! every pattern of repeats is covered and the orientation carries over.

use crate::CellKind::{self, *};

const NONE: u32 = u32::MAX;

/// The nodes around a face from the lowest on, filled up with `NONE`.
type Ring = [u32; 4];

/// The kind and corners of the cell that these corners make. One that is no simpler kind stays as it is.
pub(super) fn collapse(kind: CellKind, corners: &[u32]) -> (CellKind, [u32; 8]) {
    let (mut distinct, mut count) = ([NONE; 8], 0);
    for node in corners {
        if !distinct.contains(node) {
            distinct[count] = *node;
            count += 1;
        }
    }
    if count == corners.len() {
        return (kind, distinct);
    }
    let simpler = match (kind, count) {
        (Quadrilateral, 3) if corners[0] != corners[2] && corners[1] != corners[3] => {
            Some((Triangle, distinct))
        }
        // LS-DYNA's tetrahedron is a convention: its first four nodes are no face.
        (Hexahedron, 4) if corners[4..] == [corners[3]; 4] && corners[..4] == distinct[..4] => {
            Some((Tetrahedron, distinct))
        }
        (Pyramid | Prism | Hexahedron, 4..=6) => solid(&rings(kind, corners), &distinct[..count]),
        _ => None,
    };
    simpler.unwrap_or_else(|| (kind, std::array::from_fn(|corner| *corners.get(corner).unwrap_or(&NONE))))
}

/// The solid with these nodes and exactly these faces.
fn solid(faces: &[Ring], nodes: &[u32]) -> Option<(CellKind, [u32; 8])> {
    let (kind, sides) = [(Tetrahedron, 3), (Pyramid, 4), (Prism, 3)][nodes.len() - 4];
    let base = &faces.iter().find(|face| (face[3] == NONE) == (sides == 3))?[..sides];
    let mut corners = [NONE; 8];
    (0..sides).for_each(|corner| corners[corner] = base[(sides - corner) % sides]);
    if kind == Prism {
        for corner in 0..3 {
            // A side runs along the base, up, and back along the top to above where it began.
            let edge = [corners[corner], corners[(corner + 1) % 3]];
            corners[corner + 3] = faces.iter().filter(|face| face[3] != NONE).find_map(|face| {
                (0..4).find(|&at| [face[at], face[(at + 1) % 4]] == edge).map(|at| face[(at + 3) % 4])
            })?;
        }
    } else {
        corners[sides] = *nodes.iter().find(|node| !base.contains(node))?;
    }
    (rings(kind, &corners) == faces).then_some((kind, corners))
}

/// The faces that have three or more distinct nodes, sorted.
fn rings(kind: CellKind, corners: &[u32]) -> Vec<Ring> {
    let ring = |face: &&[usize]| {
        let (mut ring, mut count) = ([NONE; 4], 0);
        for (at, &corner) in face.iter().enumerate() {
            if corners[corner] != corners[face[(at + 1) % face.len()]] {
                ring[count] = corners[corner];
                count += 1;
            }
        }
        let lowest = (0..count).min_by_key(|&at| ring[at])?;
        ring[..count].rotate_left(lowest);
        (count >= 3).then_some(ring)
    };
    let mut rings: Vec<_> = kind.faces().iter().filter_map(ring).collect();
    rings.sort_unstable();
    rings
}
