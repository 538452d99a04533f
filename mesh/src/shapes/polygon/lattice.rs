//! Placing the nodes and joining them into triangles.
//!
//! Each node proposes neighbours one size away, in four or six directions that it inherits from the boundary.
//! A proposal is taken if it lies in the region and no node is near. Square lattices pair into good
//! quadrilaterals, and hexagonal ones are good triangles. Scattered nodes give edges in all directions alike, for cracks to follow.

use super::{Point, Tiling, outline::Piece};
use crate::shapes::ShapeError;
use nalgebra::Rotation2;
use spade::{
    ConstrainedDelaunayTriangulation, DelaunayTriangulation, HasPosition, HierarchyHintGenerator,
    InsertionError, Point2, PositionInTriangulation, Triangulation,
};
use std::{
    collections::VecDeque,
    f64::consts::{SQRT_2, TAU},
};

/// The least distance between two nodes, in sizes. It is tuned for the shapes of the cells next to an outline.
const CLEARANCE: f64 = 0.72;
/// Its multiples fill the circle evenly and never repeat.
const GOLDEN_TURN: f64 = 0.381_966_011_250_105;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pattern {
    Square,
    Hexagonal,
    Scattered,
}

/// A point with a number attached.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub point: Point,
    pub value: f64,
}

pub(super) type Sites = DelaunayTriangulation<Site, (), (), (), HierarchyHintGenerator<f64>>;
type Triangles = ConstrainedDelaunayTriangulation<Site, (), (), (), HierarchyHintGenerator<f64>>;

pub(super) fn site(point: Point, value: f64) -> Site {
    Site { point, value }
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.point.x, self.point.y))
    }
}

impl From<InsertionError> for ShapeError {
    fn from(error: InsertionError) -> Self {
        Self(format!("the outline cannot be meshed: {error}"))
    }
}

pub(super) fn triangulate(
    loops: &[Vec<Piece>],
    size_at: &dyn Fn(Point) -> f64,
    pattern: Pattern,
) -> Result<Tiling, ShapeError> {
    let mut tiling = Tiling { points: Vec::new(), cells: Vec::new(), rim: Vec::new() };
    for edges in loops {
        let first = tiling.points.len();
        for (place, edge) in edges.iter().enumerate() {
            tiling.points.push(edge.from);
            tiling.rim.push(([place, (place + 1) % edges.len()].map(|place| (first + place) as u32), *edge));
        }
    }

    let (region, inside) = tiling.delaunay()?;
    let contains = |point: Point| match region.locate(site(point, 0.0).position()) {
        PositionInTriangulation::OnFace(face) => inside[face.index()],
        PositionInTriangulation::OnEdge(edge) => {
            let edge = region.directed_edge(edge);
            inside[edge.face().index()] && inside[edge.rev().face().index()]
        }
        _ => false,
    };
    let given = tiling.points.iter().copied().chain(tiling.rim.iter().filter_map(|(_, edge)| edge.middle));
    let mut taken = Sites::bulk_load(given.map(|point| site(point, 0.0)).collect())?;
    let (directions, turn) = match pattern {
        Pattern::Square => (4, TAU / 4.0),
        Pattern::Hexagonal => (6, TAU / 6.0),
        Pattern::Scattered => (8, TAU * GOLDEN_TURN),
    };
    let (turn, mut phase) = (Rotation2::new(turn), 0.0);
    let mut front: VecDeque<_> =
        tiling.rim.iter().map(|(_, edge)| (edge.from, (edge.to - edge.from).normalize())).collect();
    while let Some((parent, mut direction)) = front.pop_front() {
        let size = size_at(parent);
        for _ in 0..directions {
            direction = turn * direction;
            let size = size_at(parent + direction * (0.5 * size));
            phase = (phase + SQRT_2) % 1.0;
            let reach = if pattern == Pattern::Scattered { 0.8 + 0.3 * phase } else { 1.0 };
            let proposal = site(parent + direction * (reach * size), 0.0);
            let nearest = taken.nearest_neighbor(proposal.position()).map(|nearest| nearest.data().point);
            let is_clear = nearest.is_none_or(|nearest| (nearest - proposal.point).norm() > CLEARANCE * size);
            if is_clear && contains(proposal.point) {
                taken.insert(proposal)?;
                tiling.points.push(proposal.point);
                front.push_back((proposal.point, direction));
            }
        }
    }

    tiling.join()?;
    if pattern != Pattern::Square {
        // Where lattices meet, smoothing changes which edges are best.
        tiling.smooth();
        tiling.join()?;
    }
    Ok(tiling)
}

impl Tiling {
    /// The triangulation of the points that keeps the rim, and which of its faces lie in the region.
    fn delaunay(&self) -> Result<(Triangles, Vec<bool>), ShapeError> {
        let sites = self.points.iter().map(|&point| site(point, 0.0)).collect();
        let rim = self.rim.iter().map(|(edge, _)| edge.map(|node| node as usize)).collect();
        let mut tangled = false;
        let triangles = Triangles::try_bulk_load_cdt(sites, rim, |_| tangled = true)?;
        let mut open = Vec::new();
        for (ends, _) in self.rim.iter().filter(|_| triangles.num_vertices() == self.points.len()) {
            let [from, to] = ends.map(|node| spade::handles::FixedVertexHandle::from_index(node as usize));
            open.extend(triangles.get_edge_from_neighbors(from, to).and_then(|edge| edge.face().as_inner()));
        }
        if tangled || open.len() < self.rim.len() {
            return Err(ShapeError("the outline touches or crosses itself or a hole".into()));
        }
        let mut inside = vec![false; triangles.num_all_faces()];
        while let Some(face) = open.pop() {
            if !std::mem::replace(&mut inside[face.index()], true) {
                let passable = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                open.extend(passable.filter_map(|edge| edge.rev().face().as_inner()));
            }
        }
        Ok((triangles, inside))
    }

    fn join(&mut self) -> Result<(), ShapeError> {
        let (triangles, inside) = self.delaunay()?;
        let cells = triangles.inner_faces().filter(|face| inside[face.index()]);
        self.cells = cells.map(|face| face.vertices().map(|vertex| vertex.index() as u32).into()).collect();
        Ok(())
    }
}
