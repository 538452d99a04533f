//! A mesh of tetrahedra while it is being mended: its cells, its skin, and what an operation may do to that.

use super::complex::Complex;
use crate::{
    Face, Vector,
    remesh::{BOUND, Brief, Region},
    triangles::{area, nearest_on},
};

/// A cell counts as too small below this share of the size.
const SMALL: f64 = 0.8;
/// The cosine of the angle between two normals, from which on their edge is a crease: 35°.
const CREASE: f64 = 0.82;
/// The cosine of the angle by which an operation may turn the skin: 60°.
const TURN: f64 = 0.5;

/// How far an operation may go.
#[derive(Clone, Copy)]
pub(super) struct Licence {
    /// How far the skin may move, over the size.
    pub deviation: f64,
    pub keeps_creases: bool,
}

pub(super) struct Node {
    pub point: Vector,
    pub size: f64,
    pub is_pinned: bool,
    /// Whether the cells around it may be worked on.
    pub is_open: bool,
    /// The volume that operations have taken from the region near it.
    pub debt: f64,
}

/// What a triangle of the skin is part of.
#[derive(Clone, Copy, Default)]
pub(super) struct Patch {
    pub origin: Option<Face>,
    pub label: u32,
}

pub(super) struct Tetrahedra {
    pub nodes: Vec<Node>,
    pub cells: Complex<4>,
    pub skin: Complex<3>,
    pub patches: Vec<Patch>,
}

/// The volume over the cube of the root mean square of the edges: 1 if they are all alike, and negative if it is inside out.
#[inline]
pub(super) fn shape(corners: [Vector; 4]) -> (f64, f64) {
    let [a, b, c, d] = corners;
    let edges = [b - a, c - a, d - a, c - b, d - b, d - c];
    let length = (edges.iter().map(Vector::norm_squared).sum::<f64>() / 6.0).sqrt();
    (std::f64::consts::SQRT_2 * edges[0].cross(&edges[1]).dot(&edges[2]) / length.powi(3), length)
}

impl Tetrahedra {
    pub fn new(region: &Region, brief: &Brief) -> Self {
        let (mesh, count) = (&region.mesh, region.nodes.len());
        let node = |node: usize| Node {
            point: mesh.points()[node],
            size: brief.sizes[node],
            is_pinned: brief.is_pinned[node],
            is_open: region.stars.around(node as u32).iter().any(|&cell| brief.is_due[cell as usize]),
            debt: 0.0,
        };
        let nodes = (0..count).map(node).collect();
        let mut own =
            Self { nodes, cells: Complex::new(count), skin: Complex::new(count), patches: Vec::new() };
        (0..mesh.cells())
            .for_each(|cell| own.cells.add(std::array::from_fn(|place| mesh.corners(cell)[place])));
        for face in region.outer_faces() {
            let mut corners = mesh.face_nodes(face);
            let patch = Patch { origin: Some(face), label: (brief.label)(face) };
            own.add_triangle([(); 3].map(|()| corners.next().unwrap_or_default()), patch);
        }
        own
    }

    pub fn add_triangle(&mut self, corners: [u32; 3], patch: Patch) {
        self.skin.add(corners);
        self.patches.push(patch);
    }

    #[inline]
    pub fn point(&self, node: u32) -> Vector {
        self.nodes[node as usize].point
    }

    #[inline]
    pub fn points<const N: usize>(&self, nodes: [u32; N]) -> [Vector; N] {
        nodes.map(|node| self.point(node))
    }

    #[inline]
    pub fn size<const N: usize>(&self, nodes: [u32; N]) -> f64 {
        nodes.iter().map(|&node| self.nodes[node as usize].size).sum::<f64>() / N as f64
    }

    /// The length of an edge over the size that it should have.
    #[inline]
    pub fn span(&self, [a, b]: [u32; 2]) -> f64 {
        (self.point(a) - self.point(b)).norm() / self.size([a, b])
    }

    /// The [`shape`], less for a cell that is too small. The time step goes with it.
    #[inline]
    pub fn quality(&self, corners: [u32; 4]) -> f64 {
        let (shape, length) = shape(self.points(corners));
        if length > 0.0 { shape * (length / (SMALL * self.size(corners))).min(1.0) } else { 0.0 }
    }

    #[inline]
    pub fn worst(&self, cells: impl IntoIterator<Item = u32>) -> f64 {
        cells.into_iter().map(|cell| self.quality(self.cells.get(cell))).fold(1.0, f64::min)
    }

    pub fn volume(&self, corners: [u32; 4]) -> f64 {
        let [a, b, c, d] = self.points(corners);
        (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0
    }

    pub fn is_outer(&self, node: u32) -> bool {
        !self.skin.star(node).is_empty()
    }

    pub fn normal(&self, corners: [u32; 3]) -> Vector {
        area(&self.points(corners)).try_normalize(0.0).unwrap_or_default()
    }

    /// The two triangles at an edge of the skin. `None` if it has another number.
    pub fn wings(&self, edge: [u32; 2]) -> Option<[u32; 2]> {
        let mut triangles = self.skin.having(edge);
        Some([triangles.next()?, triangles.next()?]).filter(|_| triangles.next().is_none())
    }

    /// Whether an edge must stay as it is.
    pub fn is_bound(&self, edge: [u32; 2]) -> bool {
        let is_held = edge.iter().all(|&node| self.nodes[node as usize].is_pinned);
        self.skin.having(edge).any(|triangle| is_held || self.patches[triangle as usize].label == BOUND)
    }

    /// Whether an edge of the skin is part of a line that must keep its course.
    pub fn is_line(&self, edge: [u32; 2], licence: Licence) -> bool {
        self.wings(edge).is_none_or(|wings| {
            let [first, second] = wings.map(|own| self.patches[own as usize].label);
            let normal = |side: usize| self.normal(self.skin.get(wings[side]));
            first != second || licence.keeps_creases && normal(0).dot(&normal(1)) < CREASE
        })
    }

    /// The other ends of the lines at a node. `None` if the node must stay: it is pinned, or lines or sheets of the skin meet in it.
    pub fn lines_at(&self, node: u32, licence: Licence) -> Option<Vec<u32>> {
        let mut link = self.skin.link(node);
        if self.nodes[node as usize].is_pinned || link.len() != self.skin.star(node).len() {
            return None;
        }
        if link.iter().any(|&other| self.wings([node, other]).is_none()) {
            return None;
        }
        link.retain(|&other| self.is_line([node, other], licence));
        Some(link).filter(|lines| lines.len() <= 2)
    }

    /// Whether new triangles, each given with the normal that it has had, are still near a `point` of the old skin.
    pub fn stays_near(
        &self,
        point: Vector,
        triangles: impl Iterator<Item = ([u32; 3], Vector)>,
        reach: f64,
    ) -> bool {
        let mut is_near = false;
        for (corners, before) in triangles {
            if self.normal(corners).dot(&before) < TURN {
                return false;
            }
            is_near = is_near || (nearest_on(&self.points(corners), point).0 - point).norm() <= reach;
        }
        is_near
    }

    /// Whether an edge passes a point within some `reach`.
    pub fn passes(&self, edge: [u32; 2], point: Vector, reach: f64) -> bool {
        let [from, to] = self.points(edge);
        let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
        (from.lerp(&to, share) - point).norm() <= reach
    }

    /// Shares a `volume` that the region has lost among some nodes.
    pub fn owe(&mut self, nodes: &[u32], volume: f64) {
        nodes.iter().for_each(|&node| self.nodes[node as usize].debt += volume / nodes.len() as f64);
    }
}
