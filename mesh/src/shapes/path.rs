//! Chains of lines, for beams and to be swept into shells.

use super::{OutlineCorner, ShapeError, check_size, polygon::outline::pieces_along};
use crate::{CellKind, Mesh, Vector};

/// An arc has at least this many lines in a full circle.
const PER_CIRCLE: f64 = 16.0;

/// A straight line of equal cells. Its ends are the groups `from` and `to`.
pub fn line(ends: [Vector; 2], cells: usize) -> Result<Mesh, ShapeError> {
    check_size(cells as f64)?;
    let point = |step: usize| {
        if step == cells { ends[1] } else { ends[0].lerp(&ends[1], step as f64 / cells as f64) }
    };
    chain(ends[0], (1..=cells).map(|step| (point(step), None)), false)
}

/// Straight stretches through some points in space, in cells of about a `size`. The stretches are the groups `edge-1` and so on.
pub fn path(points: &[Vector], is_closed: bool, size: f64) -> Result<Mesh, ShapeError> {
    let edges = points.len().saturating_sub(usize::from(!is_closed));
    let stretches = Vec::from_iter((0..edges).map(|edge| [points[edge], points[(edge + 1) % points.len()]]));
    check_size(stretches.iter().map(|[from, to]| cells_in((to - from).norm(), size)).sum())?;
    let stations = stretches.iter().enumerate().flat_map(|(edge, &[from, to])| {
        let count = cells_in((to - from).norm(), size);
        (1..=count as usize)
            .map(move |step| (to.lerp(&from, 1.0 - step as f64 / count), Some(format!("edge-{}", edge + 1))))
    });
    chain(points.first().copied().unwrap_or_default(), stations, is_closed)
}

/// The same in the xy plane, where an edge may be an arc.
pub fn outline(corners: &[OutlineCorner], is_closed: bool, size: f64) -> Result<Mesh, ShapeError> {
    let pieces = pieces_along(0, corners, corners.len().saturating_sub(usize::from(!is_closed)), PER_CIRCLE)?;
    check_size(pieces.iter().map(|piece| cells_in(piece.length(), size)).sum())?;
    let stations = pieces.iter().flat_map(|piece| {
        let count = cells_in(piece.length(), size);
        (1..=count as usize).map(move |step| (piece.at(step as f64 / count).push(0.0), Some(piece.group())))
    });
    chain(pieces.first().map_or(Vector::zeros(), |piece| piece.from.push(0.0)), stations, is_closed)
}

/// So many chains like one, each moved by a `step` from the last. A group has its members in all of them.
pub fn repeat(chain: &Mesh, count: usize, step: Vector) -> Result<Mesh, ShapeError> {
    check_size(chain.cells() as f64 * count as f64)?;
    let (mut mesh, nodes) = (Mesh::default(), chain.points().len() as u32);
    for copy in 0..count as u32 {
        chain.points().iter().for_each(|point| _ = mesh.add_point(point + step * f64::from(copy)));
        for cell in 0..chain.cells() {
            mesh.add_cell(
                CellKind::Line,
                &[0, 1].map(|end| chain.corners(cell)[end] + copy * nodes),
                mesh.cells() as u64 + 1,
            );
        }
        for (name, group) in &chain.groups {
            let own = mesh.groups.entry(name.clone()).or_default();
            own.cells.extend(group.cells.iter().map(|cell| cell + copy * chain.cells() as u32));
            own.nodes.extend(group.nodes.iter().map(|node| node + copy * nodes));
        }
    }
    Ok(mesh)
}

/// None for a stretch that has no length, as where a loop gives its first corner again.
fn cells_in(length: f64, size: f64) -> f64 {
    if length > 0.0 { (length / size).round().max(1.0) } else { 0.0 }
}

/// Lines from a `start` to each of some stations in turn, with the group of each. A chain that ends at its start is a loop.
fn chain(
    start: Vector,
    stations: impl Iterator<Item = (Vector, Option<String>)>,
    is_closed: bool,
) -> Result<Mesh, ShapeError> {
    let (mut mesh, mut stations) = (Mesh::with_points(vec![start]), stations.peekable());
    let mut last = 0;
    while let Some((point, group)) = stations.next() {
        let is_back = stations.peek().is_none() && (is_closed || point == start);
        let next = if is_back { 0 } else { mesh.add_point(point) };
        let cell = mesh.add_cell(CellKind::Line, &[last, next], mesh.cells() as u64 + 1);
        group.into_iter().for_each(|name| mesh.groups.entry(name).or_default().cells.push(cell));
        last = next;
    }
    if last == 0 && (mesh.cells() < 3 || mesh.total_volume() == 0.0) {
        return Err(ShapeError("it needs two different points, or three if it is closed".into()));
    }
    for (name, node) in [("from", 0), ("to", last)].into_iter().filter(|_| last > 0) {
        mesh.groups.entry(name.into()).or_default().nodes.push(node);
    }
    Ok(mesh)
}
