//! New cells for a cavity in a mesh.

use super::{
    Point, Tiling,
    outline::Piece,
    rim::{RimNode, respace},
    trimming::{cross, part_folds},
};
use crate::{CellKind, Mesh};

/// Meshes are tried at these multiples of the size, until one is good enough.
const SCALES: [f64; 6] = [1.0, 0.94, 1.06, 0.88, 1.13, 0.8];
/// These are tried as well if none of those has given a mesh at all, but only within so many sizes of the poorest cell.
const LAST_SCALES: [f64; 4] = [1.4, 2.0, 0.65, 0.45];
const LAST_REACH: f64 = 6.0;
/// Good enough: no cell is lower than this share of the size, or less convex than twice that. It is tuned for the remeshing of the
/// nail.
const GOOD: f64 = 0.2;
/// No mesh is taken below this, however few there are to choose from. Its time step would collapse.
const POOREST: f64 = 0.025;
/// [`GOOD`] for quadrilaterals at the bound edges of a cavity that could be larger. A triangle is only half as high.
const GOOD_AT_BORDER: f64 = 0.3;

/// Why no new mesh was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The outline crosses itself.
    Folded,
    /// All cells that were tried are too distorted.
    Distorted,
    /// It touches itself, or its bound edges leave no room.
    Pinched,
}

/// The cells in a cavity.
pub(crate) struct Filling {
    /// Its cells are all of one kind.
    pub mesh: Mesh,
    /// For each loop its nodes in turn, each with its place along the old one: the index of an edge plus a share of it. The
    /// places rise, and so may go past the last edge.
    pub rims: Vec<Vec<(u32, f64)>>,
}

/// Meshes the region to the left of the `loops` with good cells of about the `size`, or else with the best convex ones. Those at bound
/// edges must be better while the cavity `may_grow`. New nodes of the outline take the `way_out` of the walls. A fault comes with its place.
pub(crate) fn fill(
    loops: &[Vec<RimNode>],
    size: &dyn Fn(Point) -> f64,
    way_out: &dyn Fn(Point) -> Point,
    kind: CellKind,
    may_grow: bool,
) -> Result<Filling, (Fault, Point)> {
    let (mut best, mut poorest) = (None::<(f64, Filling)>, None);
    let border = Vec::from_iter(loops.iter().flatten().filter(|node| node.is_bound).map(|node| node.point));
    for (turn, scale) in SCALES.into_iter().chain(LAST_SCALES).enumerate() {
        if turn >= SCALES.len() && best.is_some() || may_grow && turn >= SCALES.len() / 2 {
            break;
        }
        let centre: Option<Point> = poorest.filter(|_| turn >= SCALES.len());
        let scaled = |point: Point| {
            let (size, away) = (size(point), centre.map_or(0.0, |centre| (point - centre).norm()));
            size * (scale + (1.0 - scale) * (away / (LAST_REACH * size)).min(1.0))
        };
        let Some(filling) = attempt(loops, &scaled, way_out, kind) else { continue };
        let mesh = &filling.mesh;
        let grades = Vec::from_iter((0..mesh.cells()).map(|cell| {
            let own = kind.proportions(&mesh.corner_points(cell));
            (own.height / size(mesh.centre(cell).xy())).min(0.5 * own.convexity)
        }));
        let Some((cell, &worst)) = grades.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1)) else {
            continue;
        };
        let is_at_border = |cell: usize| {
            mesh.corners(cell).iter().any(|&node| border.contains(&mesh.points()[node as usize].xy()))
        };
        let least = if kind == CellKind::Quadrilateral { GOOD_AT_BORDER } else { GOOD };
        let cramped = (0..mesh.cells()).find(|&cell| may_grow && grades[cell] < least && is_at_border(cell));
        poorest.get_or_insert(mesh.centre(cramped.unwrap_or(cell)).xy());
        if cramped.is_some() {
            continue;
        }
        if worst >= GOOD {
            return Ok(filling);
        }
        if worst > best.as_ref().map_or(POOREST, |best| best.0) {
            best = Some((worst, filling));
        }
    }
    best.map(|best| best.1).ok_or_else(|| match (crossing(loops), poorest) {
        (Some(point), _) => (Fault::Folded, point),
        (None, Some(point)) => (Fault::Distorted, point),
        (None, None) => (Fault::Pinched, loops[0][0].point),
    })
}

/// The middle of an edge that crosses another.
fn crossing(loops: &[Vec<RimNode>]) -> Option<Point> {
    let edges = Vec::from_iter(
        loops
            .iter()
            .flat_map(|own| (0..own.len()).map(|at| [own[at].point, own[(at + 1) % own.len()].point])),
    );
    let mut crossed =
        edges.iter().enumerate().filter(|&(at, &own)| edges[..at].iter().any(|&other| cross(own, other)));
    crossed.next().map(|(_, [from, to])| (from + to) * 0.5)
}

fn attempt(
    loops: &[Vec<RimNode>],
    size: &dyn Fn(Point) -> f64,
    way_out: &dyn Fn(Point) -> Point,
    kind: CellKind,
) -> Option<Filling> {
    let stride = if kind == CellKind::Quadrilateral { 2 } else { 1 };
    let mut stations = Vec::from_iter(loops.iter().map(|old| respace(old, size, stride == 2)));
    for (old, new) in loops.iter().zip(&mut stations) {
        let moved = new.iter_mut().filter(|station| old[station.1 as usize % old.len()].point != station.0);
        moved.for_each(|station| station.0 += way_out(station.0));
    }
    part_folds(&mut stations, size);
    for (old, new) in loops.iter().zip(&stations) {
        let is_bound =
            |place: usize| old[place].is_bound || old[(place + old.len() - 1) % old.len()].is_bound;
        let is_there = |place: usize| new.iter().any(|station| station.0 == old[place].point);
        (0..old.len()).filter(|&place| is_bound(place)).all(is_there).then_some(())?;
    }
    let pieces = Vec::from_iter(stations.iter().map(|own| {
        let point = |index: usize| own[index % own.len()].0;
        let piece = |at| Piece::straight(point(at), (stride == 2).then(|| point(at + 1)), point(at + stride));
        (0..own.len()).step_by(stride).map(piece).collect()
    }));
    if pieces.iter().any(|own: &Vec<Piece>| (1..3).contains(&own.len())) || pieces.iter().all(Vec::is_empty) {
        return None;
    }
    let mut tiling =
        Tiling::within(&pieces, &|point| size(point) * stride as f64, stride == 2, false).ok()?;
    tiling.even_out(size);
    let mut mesh = Mesh::with_points(tiling.points.iter().map(|point| point.push(0.0)).collect());
    tiling.cells.iter().zip(1..).for_each(|(corners, number)| _ = mesh.add_cell(kind, corners, number));
    let mut nodes = tiling.rim.iter().map(|(edge, _)| edge[0]);
    let rim = |own: &Vec<(Point, f64)>| own.iter().zip(&mut nodes).map(|(at, node)| (node, at.1)).collect();
    Some(Filling { mesh, rims: stations.iter().map(rim).collect() })
}
