//! A new mesh for a region that has one already.

use super::{
    Point, Tiling,
    outline::Piece,
    rim::{RimNode, respace},
    trimming::part_folds,
};
use crate::{CellKind, Mesh};

/// Meshes are tried at these multiples of the size, until one is good enough.
const SCALES: [f64; 6] = [1.0, 0.94, 1.06, 0.88, 1.13, 0.8];
/// Good enough: no cell is lower than this share of the size, or less convex than twice that. It is tuned for the remeshing of the
/// nail.
const GOOD: f64 = 0.2;

/// A mesh in place of another.
pub struct Renewal {
    /// Its cells are all of one kind.
    pub mesh: Mesh,
    /// For each loop its nodes in turn, each with its place along the old one: the index of an edge plus a share of it. The
    /// places rise, and so may go past the last edge.
    pub rims: Vec<Vec<(u32, f64)>>,
}

/// Meshes the region to the left of the `loops` with cells of about the `size`. `None` if the outline crosses itself, or no mesh
/// of convex cells is found.
pub fn renew(loops: &[Vec<RimNode>], size: &dyn Fn(Point) -> f64, kind: CellKind) -> Option<Renewal> {
    let mut best: Option<(f64, Renewal)> = None;
    for scale in SCALES {
        let Some(renewal) = attempt(loops, &|point| size(point) * scale, kind) else { continue };
        let grade = |cell: usize| {
            let own = kind.proportions(&renewal.mesh.corner_points(cell));
            (own.height / size(renewal.mesh.centre(cell).xy())).min(0.5 * own.convexity)
        };
        let worst = (0..renewal.mesh.cells()).map(grade).fold(1.0, f64::min);
        if worst >= GOOD {
            return Some(renewal);
        }
        if worst > best.as_ref().map_or(0.0, |best| best.0) {
            best = Some((worst, renewal));
        }
    }
    best.map(|best| best.1)
}

fn attempt(loops: &[Vec<RimNode>], size: &dyn Fn(Point) -> f64, kind: CellKind) -> Option<Renewal> {
    let stride = if kind == CellKind::Quadrilateral { 2 } else { 1 };
    let mut stations = Vec::from_iter(loops.iter().map(|old| respace(old, size, stride == 2)));
    part_folds(&mut stations, size);
    let pieces = Vec::from_iter(stations.iter().map(|own| {
        let point = |index: usize| own[index % own.len()].0;
        let piece = |at| Piece::straight(point(at), (stride == 2).then(|| point(at + 1)), point(at + stride));
        (0..own.len()).step_by(stride).map(piece).collect()
    }));
    if pieces.iter().any(|own: &Vec<Piece>| (1..3).contains(&own.len())) || pieces.iter().all(Vec::is_empty) {
        return None;
    }
    let tiling = Tiling::within(&pieces, &|point| size(point) * stride as f64, stride == 2, false).ok()?;
    let mut mesh = Mesh::with_points(tiling.points.iter().map(|point| point.push(0.0)).collect());
    tiling.cells.iter().zip(1..).for_each(|(corners, number)| _ = mesh.add_cell(kind, corners, number));
    let mut nodes = tiling.rim.iter().map(|(edge, _)| edge[0]);
    let rim = |own: &Vec<(Point, f64)>| own.iter().zip(&mut nodes).map(|(at, node)| (node, at.1)).collect();
    Some(Renewal { mesh, rims: stations.iter().map(rim).collect() })
}
