//! Ties between meshes that do not match, by the mortar method: around each node of the finer side, the weighted mean
//! of the two sides' relative displacement stays zero. So uniform stress crosses a tie undisturbed.

use crate::{
    PositionCodes, Search, Surface,
    surface::{Segment, segment::Foot},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Geometry, Mesh, Vector};
use std::collections::BTreeMap;

/// Integration points along an edge of the finer side.
const POINTS: usize = 8;
/// The widest gap that is tied, over the size of the coarser segment.
const WIDEST_GAP: f64 = 0.1;

/// Σ w x over some nodes stays at `offset`.
#[derive(Clone)]
pub struct Tie {
    /// Nodes of the mesh, until a contact has taken it.
    pub(crate) terms: Vec<(u32, f64)>,
    pub(crate) offset: Vector,
    pub(crate) size: f64,
}

impl Tie {
    /// The nodes of the mesh that it holds together. The owner of the first looks after it.
    pub fn nodes(&self) -> impl Iterator<Item = u32> + Clone {
        self.terms.iter().map(|term| term.0)
    }
}

/// The ties between two sets of faces, wherever they face each other closely.
pub fn ties(mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> Vec<Tie> {
    Surface::new(mesh, &sides.concat(), |_| 0, |_| false).tie(mesh, geometry, sides)
}

/// A point of the finer side.
struct Point {
    segment: usize,
    shapes: [f64; 4],
    /// Weights that are orthogonal to the other corners' shapes, which nearly uncouples the ties.
    duals: [f64; 4],
    area: Vector,
    found: Option<(usize, Foot)>,
}

impl Surface {
    fn tie(&self, mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> Vec<Tie> {
        let corners =
            |segment: &Segment| segment.nodes.map(|node| mesh.points()[self.nodes[node as usize] as usize]);
        let mut sides = sides.map(|faces| self.segments_of(mesh, faces, |_| 0));
        let extent = |segment: &Segment| Bounds::around(corners(segment)).size().norm();
        let mean = |segments: &[Segment]| segments.iter().map(extent).sum::<f64>() / segments.len() as f64;
        sides.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        let [fine, coarse] = &sides;

        let mut points: Vec<_> = fine
            .iter()
            .enumerate()
            .flat_map(|(index, segment)| points_of(index, segment, corners(segment), geometry))
            .collect();
        let place = |point: &Point| {
            corners(&fine[point.segment]).iter().zip(point.shapes).map(|(corner, shape)| corner * shape).sum()
        };
        let (places, mut codes): (Vec<Vector>, _) = (
            points.iter().map(place).collect(),
            PositionCodes::new(Search::Lebesgue, self.dimension, mean(fine)),
        );
        codes.update(&places, &mut Team::alone());
        for (index, segment) in coarse.iter().enumerate().filter(|_| !places.is_empty()) {
            let (bounds, widest) = (Bounds::around(corners(segment)), WIDEST_GAP * extent(segment));
            codes.within(
                &Bounds { min: bounds.min.add_scalar(-widest), max: bounds.max.add_scalar(widest) },
                0,
                |at| {
                    let (point, foot) =
                        (&mut points[at as usize], segment.shape.foot(corners(segment), places[at as usize]));
                    let miss = |foot: &Foot| foot.gap.abs() + foot.beyond.max(0.0);
                    let fits = foot.gap.abs() <= widest
                        && foot.beyond <= 0.1 * widest
                        && foot.normal.dot(&point.area) < -0.5 * point.area.norm();
                    if fits && point.found.is_none_or(|(_, other)| miss(&foot) < miss(&other)) {
                        point.found = Some((index, foot));
                    }
                },
            );
        }

        let mut rows: BTreeMap<u32, (f64, f64, BTreeMap<u32, f64>)> = BTreeMap::new();
        for points in points.chunk_by(|a, b| a.segment == b.segment) {
            let (segment, is_covered) =
                (&fine[points[0].segment], points.iter().all(|point| point.found.is_some()));
            for (point, (other, foot)) in points.iter().filter_map(|point| Some((point, point.found?))) {
                for corner in 0..segment.shape.nodes() {
                    let weight = point.area.norm()
                        * if is_covered { point.duals[corner] } else { point.shapes[corner] };
                    let (scale, _, terms) =
                        rows.entry(segment.nodes[corner]).or_insert((0.0, segment.size, BTreeMap::new()));
                    *scale += point.area.norm() * point.shapes[corner];
                    for place in 0..4 {
                        *terms.entry(segment.nodes[place]).or_default() += weight * point.shapes[place];
                        *terms.entry(coarse[other].nodes[place]).or_default() -= weight * foot.weights[place];
                    }
                }
            }
        }
        let tie = |(scale, size, terms): (f64, f64, BTreeMap<u32, f64>)| {
            let terms = Vec::from_iter(
                terms.into_iter().map(|(node, weight)| (self.nodes[node as usize], weight / scale)),
            );
            let offset = terms.iter().map(|&(node, weight)| mesh.points()[node as usize] * weight).sum();
            Tie { terms, offset, size }
        };
        rows.into_values().map(tie).collect()
    }
}

/// The middles of a grid. A triangle is a square with one side collapsed.
fn points_of(
    index: usize,
    segment: &Segment,
    [a, b, c, d]: [Vector; 4],
    geometry: Geometry,
) -> impl Iterator<Item = Point> {
    let count = segment.shape.nodes();
    let [columns, rows] = if count == 2 { [4 * POINTS, 1] } else { [POINTS; 2] };
    (0..columns * rows).map(move |cell| {
        let (s, t) =
            (((cell % columns) as f64 + 0.5) / columns as f64, ((cell / columns) as f64 + 0.5) / rows as f64);
        let product = |[u, v]: [f64; 2], [p, q]: [f64; 2]| [u * p, v * p, v * q, u * q];
        let dual = |s: f64| [2.0 - 3.0 * s, 3.0 * s - 1.0];
        let across = ((b - a) * (1.0 - t) + (c - d) * t).cross(&((d - a) * (1.0 - s) + (c - b) * s));
        let (shapes, duals, area) = match count {
            2 if geometry == Geometry::Axisymmetric => (
                product([1.0 - s, s], [1.0, 0.0]),
                product([1.0 - s, s], [1.0, 0.0]),
                crate::surface::segment::right_of(b - a) * a.lerp(&b, s).x,
            ),
            2 => (
                product([1.0 - s, s], [1.0, 0.0]),
                product(dual(s), [1.0, 0.0]),
                crate::surface::segment::right_of(b - a),
            ),
            3 => {
                let shapes = [(1.0 - s) * (1.0 - t), s * (1.0 - t), t, 0.0];
                (shapes, shapes.map(|shape| 4.0 * shape - 1.0), across)
            }
            _ => (product([1.0 - s, s], [1.0 - t, t]), product(dual(s), dual(t)), across),
        };
        Point { segment: index, shapes, duals, area, found: None }
    })
}
