//! The mesh as a volume: how deep a point lies in the body around a cell, and how thick the overlap of two bodies is.
//!
//! With a(x) and b(x) the signed depths of a point in two bodies, a + b is nowhere above zero if they only touch, however flush
//! their sides and corners are. In an overlap, its largest value is the *thickness*. One body must move at least so far to
//! leave the other, and no further where a face or a corner has sunk into a face.

use crate::{
    Overlap, Surface,
    parameters::{FORGIVEN, MARGIN, ROUNDING},
    surface::{
        Segment,
        segment::{Foot, Shape},
    },
};
use brunt_mesh::{Bounds, Mesh, Stars, Vector};
use std::{
    cell::Cell,
    cmp::Reverse,
    collections::{BinaryHeap, HashSet},
};

/// The steps by which a point gets clear of flush sides. Three such sides meet at most.
const CLIMBS: usize = 4;

/// A mesh, and the surface that has been made of it.
pub(super) struct Solid<'a> {
    pub mesh: &'a Mesh,
    pub surface: &'a Surface,
    pub stars: &'a Stars,
    /// For each segment: whether it lies in a plane of symmetry, where the body goes on.
    pub is_mirror: &'a [bool],
    /// The box of the mesh. Beyond it a body may go on without a surface, across the axis or such a plane.
    pub bounds: Bounds,
    /// The cells that have been searched so far.
    pub effort: Cell<usize>,
}

/// The nearest way out of a body.
struct Exit {
    /// Negative outside.
    depth: f64,
    /// The unit direction in which the depth falls.
    outward: Vector,
    segment: u32,
    /// All segments that were tried, which tell this stretch of surface from another of the same body.
    tried: HashSet<u32>,
}

/// The overlap at one point.
#[derive(Clone, Copy)]
pub(super) struct Sounding {
    pub place: Vector,
    pub thickness: f64,
    /// The segments that bound it.
    pub segments: [u32; 2],
    /// The sum of their outward directions, which is zero where they face each other.
    slope: Vector,
}

impl Sounding {
    /// The same, where the way out is known to be at least so long.
    pub fn deepened(self, depth: f64) -> Self {
        Self { thickness: self.thickness.max(depth), ..self }
    }
}

impl Solid<'_> {
    pub fn corners(&self, segment: &Segment) -> [Vector; 4] {
        segment.nodes.map(|node| self.mesh.points()[self.surface.nodes[node as usize] as usize])
    }

    /// The thickest overlap of the bodies around two `cells` that is found from a point, in steps that suit the depth that is
    /// `expected`. It may stop at that.
    pub fn thickest(&self, cells: [u32; 2], from: Vector, expected: Option<f64>) -> Option<Sounding> {
        let mut last = self.sound(cells, from)?;
        let (mut best, step) = (last, expected.unwrap_or(FORGIVEN * self.size(&last)));
        for _ in 0..CLIMBS {
            if expected.is_some_and(|depth| best.thickness >= (1.0 - MARGIN) * depth)
                || last.slope.norm() < MARGIN
            {
                break;
            }
            let place = last.place - last.slope * (0.5 * step.max(best.thickness));
            let Some(next) = self.sound(cells, place) else { break };
            (last, best) = (next, if next.thickness > best.thickness { next } else { best });
        }
        Some(best)
    }

    /// `None` if both cells are in the same stretch of one body.
    fn sound(&self, cells: [u32; 2], place: Vector) -> Option<Sounding> {
        let place = place.sup(&self.bounds.min).inf(&self.bounds.max);
        let (first, second) = (self.exit(cells[0], place)?, self.exit(cells[1], place)?);
        (!first.tried.contains(&second.segment) && !second.tried.contains(&first.segment)).then(|| Sounding {
            place,
            thickness: first.depth + second.depth,
            segments: [first.segment, second.segment],
            slope: first.outward + second.outward,
        })
    }

    /// Spreads from a cell to its neighbours, the nearest first, until they are further from the point than a segment is. So
    /// it never takes the surface of another body for a way out, nor that of another limb of the same body.
    fn exit(&self, cell: u32, point: Vector) -> Option<Exit> {
        let Self { mesh, surface, .. } = self;
        // Numbers from zero up are in the order of their bits.
        let (mut queue, mut near) = (BinaryHeap::from([Reverse((0, cell))]), Vec::new());
        let (mut cells, mut nodes, mut tried) = (HashSet::from([cell]), HashSet::new(), HashSet::new());
        let (mut nearest, mut rank, mut reach) = (None, f64::INFINITY, f64::INFINITY);
        while let Some(Reverse((_, cell))) = queue.pop().filter(|own| f64::from_bits(own.0.0) <= reach) {
            for &node in mesh.corners(cell as usize).iter().filter(|&&node| nodes.insert(node)) {
                let star = surface.find(node).map_or(&[][..], |own| surface.stars.of(own));
                for &index in star.iter().filter(|&&own| !self.is_mirror[own as usize] && tried.insert(own)) {
                    let segment = &surface.segments[index as usize];
                    let corners = self.corners(segment);
                    if distance_to(&Bounds::around(corners), point)
                        > reach * (1.0 + MARGIN) + surface.swell(surface.piece_bounds()[0] + index)
                    {
                        continue;
                    }
                    let (foot, arm) = self.way_from(index, point);
                    // Of the segments that share the nearest edge or corner, that which faces the point counts.
                    let own = arm.norm() - MARGIN * foot.gap.abs();
                    near.push((index, foot.gap, arm));
                    if own < rank {
                        (nearest, rank, reach) = (Some((index, foot, arm)), own, arm.norm());
                    }
                }
                for &next in self.stars.around(node).iter().filter(|&&next| cells.insert(next)) {
                    queue.push(Reverse((
                        distance_to(&mesh.cell_bounds(next as usize), point).to_bits(),
                        next,
                    )));
                }
            }
        }
        self.effort.set(self.effort.get() + cells.len());
        let (segment, foot, arm) = nearest?;
        let noise = ROUNDING * surface.segments[segment as usize].size;
        if foot.gap.abs() >= (1.0 - MARGIN) * reach - noise {
            return Some(Exit { depth: -foot.gap, outward: foot.normal, segment, tried });
        }
        // At an edge or a corner, the side is told by the mean of the normals around it, each weighted by its angle.
        let around = near.iter().filter(|own| (own.2 - arm).norm() <= noise + MARGIN * reach);
        let height: f64 = around.map(|&(index, gap, _)| gap * self.angle_at(index, point - arm, noise)).sum();
        let depth = reach.copysign(-height);
        Some(Exit { depth, outward: arm / -depth, segment, tried })
    }

    /// The foot of a point on a segment, and the way to the point from the nearest place of that.
    fn way_from(&self, index: u32, point: Vector) -> (Foot, Vector) {
        let (surface, segment) = (self.surface, &self.surface.segments[index as usize]);
        let (piece, at) = (surface.piece_bounds()[0] + index, |node: u32| {
            self.mesh.points()[surface.nodes[node as usize] as usize]
        });
        match surface.foot(index, at, point) {
            foot if foot.beyond <= 0.0 => (foot, foot.normal * foot.gap),
            foot if surface.swell(piece) > 0.0 => (foot, surface.curved(piece, at).way_from_boundary(point)),
            foot => (foot, way_from_boundary(segment, self.corners(segment), point)),
        }
    }

    /// The angle that a segment fills around a place on its boundary, which is known within some `noise`.
    fn angle_at(&self, segment: u32, place: Vector, noise: f64) -> f64 {
        let segment = &self.surface.segments[segment as usize];
        let (corners, count) = (self.corners(segment), segment.shape.nodes());
        let arm = |corner: usize| corners[corner % count] - place;
        let corner = (0..count).find(|&corner| self.surface.dimension == 3 && arm(corner).norm() <= noise);
        corner.map_or(std::f64::consts::PI, |corner| arm(corner + 1).angle(&arm(corner + count - 1)))
    }

    /// The least size of the segments that bound an overlap.
    pub fn size(&self, sounding: &Sounding) -> f64 {
        let [first, second] = sounding.segments.map(|segment| self.surface.segments[segment as usize].size);
        first.min(second)
    }

    /// What a user is told of a sounding.
    pub fn overlap(&self, sounding: &Sounding) -> Overlap {
        let cells = sounding.segments.map(|segment| self.surface.segments[segment as usize].cell);
        Overlap { cells, place: sounding.place, depth: Some(sounding.thickness) }
    }
}

fn distance_to(bounds: &Bounds, point: Vector) -> f64 {
    (bounds.min - point).sup(&(point - bounds.max)).sup(&Vector::zeros()).norm()
}

/// The way to a point from the nearest place on the boundary of a segment.
fn way_from_boundary(segment: &Segment, corners: [Vector; 4], point: Vector) -> Vector {
    let [a, b, c, _] = corners;
    let from_line = |from: Vector, to: Vector| {
        point
            - from.lerp(&to, ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0))
    };
    let shorter =
        |one: Vector, other: Vector| if other.norm_squared() < one.norm_squared() { other } else { one };
    match segment.shape {
        Shape::Line([from, to]) => from_line(a.lerp(&b, from), a.lerp(&b, to)),
        Shape::Curve => shorter(point - (a + b) * 0.5, point - (b + c) * 0.5),
        shape => (1..shape.nodes())
            .map(|side| from_line(corners[side - 1], corners[side]))
            .fold(from_line(corners[3], a), shorter),
    }
}
