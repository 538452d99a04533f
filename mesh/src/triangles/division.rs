//! Dividing space into the cells of an octree. A leaf is split by its load, to whatever depth that takes: a height tied to the
//! number of triangles overfills the leaves where CAD has its small features.

use super::{
    Triangle, area,
    octree::{Cell, Cube},
    width,
};
use crate::{Bounds, Vector};
use std::collections::BinaryHeap;

/// A leaf with more triangles is split.
const LOAD: usize = 8;
/// Fans and long slivers could be split without end. The tree takes this many references for each triangle, and so many more.
const BUDGET: (usize, usize) = (24, 1 << 20);

/// A leaf that may yet be split. The one that costs a passing ray the most comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    cost: u128,
    cell: usize,
    cube: Cube,
    members: Vec<u32>,
}

/// The cells, the root first, and the triangles of one leaf after another. `space` tells where a cube is, with some margin.
pub(super) fn divide(triangles: &[Triangle], space: impl Fn(Cube) -> Bounds) -> (Vec<Cell>, Vec<u32>) {
    let (mut cells, mut listed, mut heap) = (vec![Cell::leaf(0, 0)], Vec::new(), BinaryHeap::new());
    let pending = |cell, cube: Cube, members: Vec<u32>| Pending {
        cost: (members.len() as u128) << (2 * cube.height),
        cell,
        cube,
        members,
    };
    let mut settle = |cell: &mut Cell, members: &[u32]| {
        *cell = Cell::leaf(listed.len(), members.len());
        listed.extend_from_slice(members);
    };
    let (mut used, budget) = (triangles.len(), (BUDGET.0 * triangles.len() + BUDGET.1).min(1 << 31));
    let mut shares: [Vec<u32>; 8] = Default::default();
    heap.push(pending(0, Cube::ROOT, (0..triangles.len() as u32).collect()));
    while let Some(Pending { cell, cube, members, .. }) = heap.pop() {
        let is_split = members.len() > LOAD && cube.height > 0 && used < budget && {
            let boxes = std::array::from_fn(|child| space(cube.child(child)));
            share_out(triangles, &members, &boxes, &mut shares);
            // Triangles that share a corner never part, however small the cell around it.
            shares.iter().all(|share| share.len() < members.len())
                || members.iter().any(|&member| width(&triangles[member as usize]) < boxes[0].size().x)
        };
        if !is_split {
            settle(&mut cells[cell], &members);
            continue;
        }
        used = used + 8 + shares.iter().map(Vec::len).sum::<usize>() - members.len();
        cells[cell] = Cell::branch(cells.len());
        for (child, share) in shares.iter().enumerate() {
            let mut own = Cell::leaf(0, 0);
            match share.len() {
                ..=LOAD => settle(&mut own, share),
                _ => heap.push(pending(cells.len(), cube.child(child), share.clone())),
            }
            cells.push(own);
        }
    }
    (cells, listed)
}

fn share_out(triangles: &[Triangle], members: &[u32], boxes: &[Bounds; 8], shares: &mut [Vec<u32>; 8]) {
    shares.iter_mut().for_each(Vec::clear);
    for &member in members {
        let (triangle, mut children) = (&triangles[member as usize], 0xFF_u8);
        let own = Bounds::around(*triangle);
        for (axis, upper) in [0xAA, 0xCC, 0xF0].into_iter().enumerate() {
            children &= if own.min[axis] > boxes[0].max[axis] { upper } else { 0xFF };
            children &= if own.max[axis] < boxes[7].min[axis] { !upper } else { 0xFF };
        }
        for child in (0..8).filter(|child| children >> child & 1 == 1) {
            if children.count_ones() == 1 || crosses(triangle, &boxes[child]) {
                shares[child].push(member);
            }
        }
    }
}

/// Whether a triangle meets a cube, given that its box does: its normal does not part them, nor does any edge seen along an axis.
fn crosses(triangle: &Triangle, cube: &Bounds) -> bool {
    let (centre, half) = ((cube.min + cube.max) * 0.5, 0.5 * cube.size().x);
    let corners = triangle.map(|corner| corner - centre);
    let parts = |way: Vector| {
        let (heights, reach) = (corners.map(|corner| corner.dot(&way)), half * way.abs().sum());
        heights.iter().all(|&height| height > reach) || heights.iter().all(|&height| height < -reach)
    };
    let edge_parts = |edge: usize| {
        let along = corners[(edge + 1) % 3] - corners[edge];
        [Vector::x(), Vector::y(), Vector::z()].iter().any(|axis| parts(axis.cross(&along)))
    };
    !parts(area(triangle)) && !(0..3).any(edge_parts)
}
