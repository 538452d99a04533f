//! Ties between meshes that do not match, by the mortar method: around each node of the finer side, the weighted mean
//! of the two sides' relative displacement stays zero. So uniform stress crosses a tie undisturbed.
//!
//! A gap between the sides must turn with them. So it is written as a sum Σ c x over the corners of the cells behind the two faces,
//! with Σ c = 0 in each, and those terms join the tie. That leaves Σ w x = 0, which holds for any affine motion, and whose forces
//! have no moment.

use crate::{
    PositionCodes, Search, Surface,
    parameters::WIDEST_GAP,
    surface::{Segment, segment::Foot, segments_of},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Geometry, Mesh, Vector};
use nalgebra::Matrix3;
use std::collections::BTreeMap;

/// Integration points along an edge of the finer side.
const POINTS: usize = 8;
/// A gap under this share of a segment's size is rounding, and need not turn.
const ROUNDING: f64 = 1e-9;

/// Σ w x over some nodes stays at `offset`.
#[derive(Clone)]
pub struct Tie {
    /// Nodes of the mesh, until a contact has taken it. Each is there once, and those of the faces come first.
    pub(crate) terms: Vec<(u32, f64)>,
    /// How many of the terms are on the tied faces. The others lie behind them.
    pub(crate) on_faces: usize,
    /// Only rounding, unless the gap is [fixed](Self::with_fixed_gaps).
    pub(crate) offset: Vector,
    pub(crate) size: f64,
}

impl Tie {
    /// The nodes of the mesh that it holds together. The owner of the first looks after it.
    pub fn nodes(&self) -> impl Iterator<Item = u32> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    /// Those of its nodes that are on the tied faces.
    pub(crate) fn face_nodes(&self) -> impl Iterator<Item = u32> {
        self.nodes().take(self.on_faces)
    }

    /// The [`ties`] with gaps that keep their direction in space. They have no nodes but those of the faces, and serve while a
    /// surface is moved without the cells behind it.
    pub fn with_fixed_gaps(mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> Vec<Self> {
        rows(mesh, geometry, sides).map(|row| Row { gaps: BTreeMap::new(), ..row }.tie(mesh)).collect()
    }
}

/// The ties between two sets of faces, wherever they face each other closely.
pub fn ties(mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> Vec<Tie> {
    rows(mesh, geometry, sides).map(|row| row.tie(mesh)).collect()
}

fn rows(mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> impl Iterator<Item = Row> {
    Surface::new(mesh, &sides.concat(), |_| 0, |_| false).mortar_rows(mesh, geometry, sides).into_values()
}

/// The integrals around one node of the finer side.
#[derive(Default)]
struct Row {
    area: f64,
    size: f64,
    /// By nodes of the mesh.
    terms: BTreeMap<u32, f64>,
    /// The gap between each pair of cells.
    gaps: BTreeMap<[u32; 2], Vector>,
}

impl Row {
    fn tie(mut self, mesh: &Mesh) -> Tie {
        let mut behind = BTreeMap::new();
        for (&cells, &gap) in
            self.gaps.iter().filter(|(_, gap)| gap.norm() > ROUNDING * self.size * self.area)
        {
            for (node, weight) in spanning(mesh, cells, gap) {
                *self.terms.get_mut(&node).unwrap_or_else(|| behind.entry(node).or_default()) -= weight;
            }
        }
        let on_faces = self.terms.len();
        let terms = Vec::from_iter(
            self.terms.into_iter().chain(behind).map(|(node, weight)| (node, weight / self.area)),
        );
        let offset = terms.iter().map(|&(node, weight)| mesh.points()[node as usize] * weight).sum();
        Tie { terms, on_faces, offset, size: self.size }
    }
}

/// Weights c for the corners of two cells with Σ c x = `gap`, which add up to zero in each cell. Each spans a share of the gap
/// in proportion to its depth along it, so both bear the same stress for it. Cells at a tie are never refined, so no corner hangs.
fn spanning(mesh: &Mesh, cells: [u32; 2], gap: Vector) -> impl Iterator<Item = (u32, f64)> {
    let fits = cells.map(|cell| {
        let (corners, centre) = (mesh.corners(cell as usize), mesh.centre(cell as usize));
        let arms = corners.iter().map(move |&node| mesh.points()[node as usize] - centre);
        let mut moments: Matrix3<f64> = arms.clone().map(|arm| arm * arm.transpose()).sum();
        if mesh.dimension() == 2 {
            moments.m33 = moments.trace();
        }
        // The least weights that span the whole gap are the arms times this.
        let slope = moments.lu().solve(&gap).unwrap_or_default();
        let heights = arms.clone().map(|arm| arm.dot(&gap));
        let depth = heights.clone().fold(f64::MIN, f64::max) - heights.fold(f64::MAX, f64::min);
        (depth, corners.iter().zip(arms).map(move |(&node, arm)| (node, arm.dot(&slope))))
    });
    let both = fits[0].0 + fits[1].0;
    fits.into_iter()
        .flat_map(move |(depth, terms)| terms.map(move |(node, weight)| (node, weight * depth / both)))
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
    fn mortar_rows(&self, mesh: &Mesh, geometry: Geometry, sides: [&[Face]; 2]) -> BTreeMap<u32, Row> {
        let corners =
            |segment: &Segment| segment.nodes.map(|node| mesh.points()[self.nodes[node as usize] as usize]);
        let mut sides = sides.map(|faces| segments_of(mesh, faces, |_| 0, |node| self.index_of(node)));
        let extent = |segment: &Segment| Bounds::around(corners(segment)).size().norm();
        let mean = |segments: &[Segment]| segments.iter().map(extent).sum::<f64>() / segments.len() as f64;
        sides.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        let [fine, coarse] = &sides;

        let mut points: Vec<_> = fine
            .iter()
            .enumerate()
            .flat_map(|(index, segment)| points_of(index, segment, corners(segment), geometry))
            .collect();
        let place = |point: &Point| -> Vector {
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

        let mut rows = BTreeMap::new();
        for points in points.chunk_by(|a, b| a.segment == b.segment) {
            let (segment, is_covered) =
                (&fine[points[0].segment], points.iter().all(|point| point.found.is_some()));
            for (point, (other, foot)) in points.iter().filter_map(|point| Some((point, point.found?))) {
                let other = &coarse[other];
                let below =
                    corners(other).into_iter().zip(foot.weights).map(|(corner, weight)| corner * weight);
                let gap = place(point) - below.sum::<Vector>();
                for corner in 0..segment.shape.nodes() {
                    let weight = point.area.norm()
                        * if is_covered { point.duals[corner] } else { point.shapes[corner] };
                    let Row { area, terms, gaps, .. } = rows
                        .entry(segment.nodes[corner])
                        .or_insert(Row { size: segment.size, ..Row::default() });
                    *area += point.area.norm() * point.shapes[corner];
                    *gaps.entry([segment.cell, other.cell]).or_default() += gap * weight;
                    for place in 0..4 {
                        let [own, facing] =
                            [segment, other].map(|side| self.nodes[side.nodes[place] as usize]);
                        *terms.entry(own).or_default() += weight * point.shapes[place];
                        *terms.entry(facing).or_default() -= weight * foot.weights[place];
                    }
                }
            }
        }
        rows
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
