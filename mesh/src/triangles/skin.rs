//! From loose triangles to a surface: corners are welded, neighbours found, and each piece is made to face one way.

use super::{Triangle, area, width};
use crate::{Bounds, Vector};

pub(super) const NONE: u32 = u32::MAX;

/// Why triangles do not bound a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// None has an area.
    Empty,
    /// More than two meet in an edge there.
    Branches(Vector),
    /// The surface has only one side, as seen there.
    Twisted(Vector),
    /// Two closed surfaces touch or cross there.
    Crosses(Vector),
}

pub(super) struct Skin {
    pub points: Vec<Vector>,
    pub corners: Vec<[u32; 3]>,
    /// Across each edge, if there is one.
    pub neighbours: Vec<[u32; 3]>,
    /// For each triangle, the first of its piece.
    pub pieces: Vec<u32>,
    /// Lengths under this are the rounding of a file.
    pub noise: f64,
}

impl Skin {
    /// Corners are welded from further apart as long as that closes gaps and flattens no triangle.
    pub fn new(triangles: &[Triangle]) -> Result<Self, Flaw> {
        let bounds = Bounds::around(triangles.as_flattened().iter().copied());
        let noise = 2e-7 * bounds.size().max().max(bounds.min.amax()).max(bounds.max.amax());
        let mut best = Self::welded(triangles, noise)?;
        for factor in [10.0, 100.0, 1000.0] {
            let wider =
                (best.loose_edges() > 0).then(|| Self::welded(triangles, factor * noise).ok()).flatten();
            let is_better = |wider: &Self| {
                wider.loose_edges() < best.loose_edges() && wider.corners.len() == best.corners.len()
            };
            best = wider.filter(is_better).unwrap_or(best);
        }
        Ok(best)
    }

    fn loose_edges(&self) -> usize {
        self.neighbours.as_flattened().iter().filter(|&&other| other == NONE).count()
    }

    fn welded(triangles: &[Triangle], noise: f64) -> Result<Self, Flaw> {
        let (points, welded) = weld(triangles.as_flattened(), noise);
        let has_area =
            |corners: &[u32; 3]| width(&corners.map(|corner| points[corner as usize])) > 1e-3 * noise;
        let mut corners = Vec::from_iter(welded.as_chunks().0.iter().copied().filter(has_area));
        // Some programs write a triangle twice, or once for each side.
        let mut seen = foldhash::HashSet::default();
        corners.retain(|&(mut own)| {
            own.sort_unstable();
            seen.insert(own)
        });
        if corners.is_empty() {
            return Err(Flaw::Empty);
        }
        let mut skin = Self { points, corners, neighbours: Vec::new(), pieces: Vec::new(), noise };
        skin.link()?;
        skin.orient()?;
        Ok(skin)
    }

    pub fn triangle(&self, triangle: usize) -> Triangle {
        self.corners[triangle].map(|corner| self.points[corner as usize])
    }

    pub fn ends(&self, triangle: usize, edge: usize) -> [u32; 2] {
        [self.corners[triangle][edge], self.corners[triangle][(edge + 1) % 3]]
    }

    fn link(&mut self) -> Result<(), Flaw> {
        let key = |place: usize| {
            let [a, b] = self.ends(place / 3, place % 3);
            ([a.min(b), a.max(b)], place)
        };
        let mut edges = Vec::from_iter((0..3 * self.corners.len()).map(key));
        edges.sort_unstable();
        self.neighbours = vec![[NONE; 3]; self.corners.len()];
        let neighbours = self.neighbours.as_flattened_mut();
        for same in edges.chunk_by(|a, b| a.0 == b.0) {
            match *same {
                [_] => {}
                [(_, a), (_, b)] => (neighbours[a], neighbours[b]) = (b as u32 / 3, a as u32 / 3),
                _ => {
                    return Err(Flaw::Branches(
                        same[0].0.iter().map(|&end| self.points[end as usize] * 0.5).sum(),
                    ));
                }
            }
        }
        Ok(())
    }

    /// Each piece ends up facing the way that most of its area did.
    fn orient(&mut self) -> Result<(), Flaw> {
        self.pieces = vec![NONE; self.corners.len()];
        for first in 0..self.corners.len() {
            if self.pieces[first] != NONE {
                continue;
            }
            self.pieces[first] = first as u32;
            let (mut piece, mut visited, mut turned) = (vec![first], 0, -area(&self.triangle(first)).norm());
            while let Some(&own) = piece.get(visited) {
                visited += 1;
                for (edge, other) in self.neighbours[own].into_iter().enumerate().filter(|own| own.1 != NONE)
                {
                    let other = other as usize;
                    let is_opposed = (0..3).any(|its| self.ends(other, its) == self.ends(own, edge));
                    if self.pieces[other] == NONE {
                        self.pieces[other] = first as u32;
                        piece.push(other);
                        turned += area(&self.triangle(other)).norm() * if is_opposed { 1.0 } else { -1.0 };
                        is_opposed.then(|| self.turn(other));
                    } else if is_opposed {
                        return Err(Flaw::Twisted(self.triangle(own)[edge]));
                    }
                }
            }
            piece.into_iter().filter(|_| turned > 0.0).for_each(|triangle| self.turn(triangle));
        }
        Ok(())
    }

    fn turn(&mut self, triangle: usize) {
        self.corners[triangle].swap(1, 2);
        self.neighbours[triangle].swap(0, 2);
    }
}

/// The distinct points, and which of them each corner is. Corners that are close have close heights along any line.
fn weld(corners: &[Vector], noise: f64) -> (Vec<Vector>, Vec<u32>) {
    let line = Vector::new(0.433_171, 0.562_483, 0.704_251);
    let mut order =
        Vec::from_iter(corners.iter().enumerate().map(|(place, corner)| (corner.dot(&line), place)));
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut points, mut welded) = (Vec::<Vector>::new(), vec![0; corners.len()]);
    for (height, place) in order {
        let mut close =
            (0..points.len()).rev().take_while(|&other| points[other].dot(&line) >= height - noise);
        let found = close.find(|&other| (points[other] - corners[place]).norm() <= noise);
        welded[place] = found.unwrap_or_else(|| {
            points.push(corners[place]);
            points.len() - 1
        }) as u32;
    }
    (points, welded)
}
