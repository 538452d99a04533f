//! An octree with location codes (Schmidt, Reiter and Börner). A point's code is its place in the finest grid, and the code's bits
//! name the child on each level. A ray goes from leaf to leaf: where two codes first differ lies the ancestor of both.

use super::{
    Hit, Ray, Triangle,
    division::divide,
    nearest::{Nearest, nearest_on},
};
use crate::{Bounds, Vector};
use std::hint::select_unpredictable;

/// The bits of a code along each axis.
const DEPTH: u32 = 20;
const GRID: u32 = 1 << DEPTH;

/// The first of a branch's eight children, or of a leaf's triangles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    first: u32,
    count: u32,
}

impl Cell {
    pub fn leaf(first: usize, count: usize) -> Self {
        Self { first: first as u32, count: count as u32 }
    }

    pub fn branch(first: usize) -> Self {
        Self { first: first as u32, count: u32::MAX }
    }

    fn is_branch(self) -> bool {
        self.count == u32::MAX
    }
}

/// The place of a cell: the code of its lowest corner, and the levels that could lie below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cube {
    code: [u32; 3],
    pub height: u32,
}

impl Cube {
    pub const ROOT: Self = Self { code: [0; 3], height: DEPTH };

    #[inline]
    pub fn child(self, child: usize) -> Self {
        let height = self.height - 1;
        Self {
            code: std::array::from_fn(|axis| self.code[axis] | (child as u32 >> axis & 1) << height),
            height,
        }
    }
}

/// The child that holds a code, in a cell of that height.
#[inline]
fn child_with(code: [u32; 3], height: u32) -> usize {
    let bit = |axis: usize| (code[axis] >> (height - 1) & 1) << axis;
    (bit(0) | bit(1) | bit(2)) as usize
}

/// Triangles, sorted into cubes.
#[derive(Clone, Debug)]
pub struct Octree {
    triangles: Vec<Triangle>,
    bounds: Bounds,
    /// The lowest corner of the root, and the side of the finest cell.
    origin: Vector,
    unit: f64,
    /// A leaf also lists the triangles that come this close, so that rounding loses none.
    margin: f64,
    cells: Vec<Cell>,
    members: Vec<u32>,
}

impl Octree {
    /// The corners must be finite.
    pub fn new(triangles: Vec<Triangle>) -> Self {
        let corners = triangles.as_flattened().iter().copied();
        let bounds = Bounds::around(corners.chain(triangles.is_empty().then(Vector::zeros)));
        let far = bounds.min.amax().max(bounds.max.amax());
        let side = bounds.size().max().max(1e-6 * far).max(1e-100);
        // Odd shares keep the flat faces of CAD off the planes between cells, where both sides would list them.
        let (origin, unit) =
            (bounds.min - Vector::new(0.0031, 0.0047, 0.0059) * side, 1.0137 * side / f64::from(GRID));
        let (margin, cells, members) = (unit / 64.0 + 1e-14 * far, Vec::new(), Vec::new());
        let mut tree = Self { triangles, bounds, origin, unit, margin, cells, members };
        (tree.cells, tree.members) = divide(&tree.triangles, |cube| tree.space(cube).widened(margin));
        tree
    }

    /// The triangles, in the order given.
    pub fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    /// The box around them.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The number of triangles in each leaf.
    #[cfg(test)]
    pub(super) fn loads(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().filter(|cell| !cell.is_branch()).map(|cell| cell.count as usize)
    }

    pub(super) fn cells(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn space(&self, cube: Cube) -> Bounds {
        let min = self.origin + Vector::from(cube.code.map(f64::from)) * self.unit;
        Bounds { min, max: min.add_scalar(f64::from(1_u32 << cube.height) * self.unit) }
    }

    /// The position code of the nearest point in the root.
    #[inline]
    fn code(&self, point: Vector) -> [u32; 3] {
        let place = (point - self.origin) * self.unit.recip();
        std::array::from_fn(|axis| (place[axis] as u32).min(GRID - 1))
    }

    #[inline]
    fn members(&self, leaf: Cell) -> impl Iterator<Item = usize> {
        self.members[leaf.first as usize..][..leaf.count as usize].iter().map(|&member| member as usize)
    }

    /// The number of the leaf that holds a point, or is nearest to it, and the leaf's box.
    #[inline]
    pub fn locate(&self, point: Vector) -> (usize, Bounds) {
        let (code, mut cell, mut height) = (self.code(point), 0, DEPTH);
        while self.cells[cell].is_branch() {
            (cell, height) = (self.cells[cell].first as usize + child_with(code, height), height - 1);
        }
        (cell, self.space(Cube { code: code.map(|own| own >> height << height), height }))
    }

    /// The first hit within a distance.
    pub fn cast(&self, ray: &Ray, reach: f64) -> Option<Hit> {
        self.cast_among(ray, reach, |_| true)
    }

    /// Likewise, of those triangles that `counts`.
    pub(super) fn cast_among(&self, ray: &Ray, reach: f64, counts: impl Fn(usize) -> bool) -> Option<Hit> {
        let (entry, exit) = self.clip(ray, reach)?;
        // From here on, lengths are in sides of the finest cell, and each axis that the ray runs down is mirrored.
        let (start, way) = ((ray.origin - self.origin) / self.unit, (ray.direction / self.unit).abs());
        let start =
            start.zip_map(&ray.direction, |own, way| if way < 0.0 { f64::from(GRID) - own } else { own });
        let mirror: usize = (0..3).map(|axis| usize::from(ray.direction[axis] < 0.0) << axis).sum();
        let (slowness, place) =
            (way.map(f64::recip), |axis: usize, time: f64| (start[axis] + way[axis] * time) as u32);
        let (mut code, mut height) = ([0, 1, 2].map(|axis| place(axis, entry).min(GRID - 1)), DEPTH);
        let (mut ancestors, mut first) =
            ([self.cells[0]; DEPTH as usize + 1], Hit { distance: reach, triangle: usize::MAX });
        loop {
            let mut cell = ancestors[height as usize];
            while cell.is_branch() {
                (cell, height) =
                    (self.cells[cell.first as usize + (child_with(code, height) ^ mirror)], height - 1);
                ancestors[height as usize] = cell;
            }
            for triangle in self.members(cell) {
                let hit = ray.meets(&self.triangles[triangle]).map(|distance| Hit { distance, triangle });
                first = hit.filter(|hit| *hit < first && counts(triangle)).unwrap_or(first);
            }

            let last = code.map(|own| own | ((1 << height) - 1));
            let leaves_at = |axis: usize| (f64::from(last[axis] + 1) - start[axis]) * slowness[axis];
            let (times, lesser) =
                ([leaves_at(0), leaves_at(1), leaves_at(2)], |a: f64, b: f64| if a < b { a } else { b });
            let time = lesser(lesser(times[0], times[1]), times[2]);
            // The code never steps back and always leaves the leaf, whatever the rounding, so the walk ends.
            let next = |axis: usize| {
                let within = place(axis, time).max(code[axis]).min(last[axis]);
                select_unpredictable(times[axis] > time, within, last[axis] + 1)
            };
            let next = [next(0), next(1), next(2)];
            let changed = (code[0] ^ next[0]) | (code[1] ^ next[1]) | (code[2] ^ next[2]);
            if first.distance <= time || time > exit || changed >= GRID {
                return (first.triangle != usize::MAX).then_some(first);
            }
            (height, code) = (u32::BITS - changed.leading_zeros(), next);
        }
    }

    /// The distances between which a ray is within the bounds.
    fn clip(&self, ray: &Ray, reach: f64) -> Option<(f64, f64)> {
        let (bounds, mut entry, mut exit) = (self.bounds.widened(self.margin), 0.0, reach);
        for axis in 0..3 {
            let slowness = ray.direction[axis].recip();
            let [a, b] =
                [bounds.min[axis], bounds.max[axis]].map(|face| (face - ray.origin[axis]) * slowness);
            (entry, exit) = (a.min(b).max(entry), a.max(b).min(exit));
        }
        (entry <= exit && entry.is_finite()).then_some((entry, exit))
    }

    /// The nearest point within a distance, on those triangles that `counts`.
    pub(super) fn nearest(
        &self,
        point: Vector,
        reach: f64,
        counts: impl Fn(usize) -> bool,
    ) -> Option<Nearest> {
        let mut best = (reach * reach, None);
        self.approach(self.cells[0], Cube::ROOT, point, self.code(point), &counts, &mut best);
        best.1
    }

    fn approach(
        &self,
        cell: Cell,
        cube: Cube,
        point: Vector,
        code: [u32; 3],
        counts: &impl Fn(usize) -> bool,
        best: &mut (f64, Option<Nearest>),
    ) {
        if !cell.is_branch() {
            for triangle in self.members(cell).filter(|&triangle| counts(triangle)) {
                let (foot, feature) = nearest_on(&self.triangles[triangle], point);
                let square = (point - foot).norm_squared();
                if square < best.0 {
                    *best = (square, Some(Nearest { triangle, foot, feature }));
                }
            }
            return;
        }
        // For each axis, the squared distances from the lower and the upper half.
        let (Bounds { min, max }, half) = (self.space(cube), 1 << (cube.height - 1));
        let squares: [[f64; 2]; 3] = std::array::from_fn(|axis| {
            let (own, middle) = (point[axis], 0.5 * (min[axis] + max[axis]));
            [(min[axis] - own).max(own - middle), (middle - own).max(own - max[axis])]
                .map(|gap| gap.max(0.0).powi(2))
        });
        let closest: usize =
            (0..3).map(|axis| usize::from(code[axis] >= cube.code[axis] + half) << axis).sum();
        for child in [0, 1, 2, 4, 3, 5, 6, 7].map(|turn| closest ^ turn) {
            if squares[0][child & 1] + squares[1][child >> 1 & 1] + squares[2][child >> 2] < best.0 {
                self.approach(
                    self.cells[cell.first as usize + child],
                    cube.child(child),
                    point,
                    code,
                    counts,
                    best,
                );
            }
        }
    }
}
