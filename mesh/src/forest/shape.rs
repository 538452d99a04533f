//! The shapes of trees, and the arithmetic of their branches (Knapp 2017; Burstedde and Holke 2016).
//!
//! A branch is a cube of a regular grid, and one of the pieces that fill that cube. Each shape is a simplex in the first
//! axes times lines in the others, and a simplex holds the points whose coordinates are in one order. Children are sorted by
//! cube and then by piece. That is the Morton index on lines, quadrilaterals and hexahedra, the tetrahedral Morton index
//! on Bey's triangles and tetrahedra, and triangle × line on prisms.

use crate::{CellKind, Vector};
use std::sync::LazyLock;

/// The deepest that a tree can grow.
pub const MAX_LEVEL: u8 = 15;
/// The side of a root's cube.
const ROOT: i32 = 1 << MAX_LEVEL;
/// In place of a side, for a face that lies within the parent or the root.
pub(super) const INNER: u8 = u8::MAX;

/// A cell of a tree. The default is the root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Branch {
    /// The lowest corner of its cube.
    anchor: [u16; 3],
    /// How often the root has been split to make it.
    pub level: u8,
    piece: u8,
}

/// A point of the grid.
pub(super) type Point = [i32; 3];

/// For each corner of one branch, its weights on the corners of another.
pub type Embedding = [[f64; 8]; 8];

/// How the branches of one kind of tree are split and numbered.
pub struct Shape {
    pub(super) dimension: usize,
    /// The number of axes that the simplex takes.
    simplex: usize,
    pub(super) faces: &'static [&'static [usize]],
    pub(super) edges: Vec<[usize; 2]>,
    pieces: Vec<Piece>,
}

#[derive(Default)]
pub(super) struct Piece {
    /// Corners of the cube, with one bit for each axis.
    corners: Vec<u8>,
    pub children: Vec<Child>,
    /// By its cube within the parent's: the parent's piece, and its place among the children.
    parents: [[u8; 2]; 8],
    /// The nodes that a split adds, each as the set of corners that it is the mean of.
    pub midpoints: Vec<u8>,
}

pub(super) struct Child {
    cube: u8,
    piece: u8,
    /// Indices into the parent's corners, followed by its midpoints.
    pub corners: [u8; 8],
    /// The side of the parent that each side lies on.
    pub sides: [u8; 6],
}

const TRIANGLES: [[u8; 3]; 2] = [[0, 1, 3], [0, 3, 2]];
const TETRAHEDRA: [[u8; 4]; 6] =
    [[0, 1, 7, 5], [0, 1, 3, 7], [0, 2, 7, 3], [0, 2, 6, 7], [0, 4, 7, 6], [0, 4, 5, 7]];

/// By kind of cell; then the line, and the tetrahedron with its other two inner diagonals.
static SHAPES: LazyLock<[Shape; 9]> = LazyLock::new(|| {
    let times_line = |base: &[u8]| base.iter().copied().chain(base.iter().map(|corner| corner | 4)).collect();
    let tetrahedron = |turn: usize| {
        let mut pieces = TETRAHEDRA.map(Vec::from);
        pieces[0][1..].rotate_left(turn);
        Shape::new(CellKind::Tetrahedron.faces(), [3, 3], pieces.into())
    };
    let square = [0, 1, 3, 2];
    [
        Shape::new(CellKind::Triangle.faces(), [2, 2], TRIANGLES.map(Vec::from).into()),
        Shape::new(CellKind::Quadrilateral.faces(), [2, 1], vec![square.into()]),
        tetrahedron(0),
        Shape::undivided(CellKind::Pyramid.faces(), [3, 1], vec![vec![0, 1, 3, 2, 7]]),
        Shape::new(CellKind::Prism.faces(), [3, 2], TRIANGLES.map(|base| times_line(&base)).into()),
        Shape::new(CellKind::Hexahedron.faces(), [3, 1], vec![times_line(&square)]),
        Shape::new(&[&[0], &[1]], [1, 1], vec![vec![0, 1]]),
        tetrahedron(1),
        tetrahedron(2),
    ]
});

/// The set of those with a weight.
pub(super) fn support(weights: &[f64; 8]) -> u8 {
    (0..8).map(|corner| u8::from(weights[corner] != 0.0) << corner).sum()
}

impl Branch {
    fn length(self) -> i32 {
        ROOT >> self.level
    }

    fn cube(self) -> usize {
        (0..3).map(|axis| usize::from(self.anchor[axis] >> (MAX_LEVEL - self.level) & 1) << axis).sum()
    }

    #[inline]
    fn step_to(self, cube: u8, piece: u8) -> Self {
        let shift = MAX_LEVEL - self.level - 1;
        let anchor = std::array::from_fn(|axis| self.anchor[axis] | u16::from(cube >> axis & 1) << shift);
        Self { anchor, level: self.level + 1, piece }
    }
}

impl Shape {
    /// The line.
    pub fn line() -> &'static Self {
        &SHAPES[6]
    }

    /// The shape for a cell with these corners. A tetrahedron is split along the diagonal that keeps its children in
    /// the best shape.
    pub fn of(kind: CellKind, corners: &[Vector]) -> &'static Self {
        if kind != CellKind::Tetrahedron {
            return &SHAPES[kind as usize];
        }
        // The diagonal joins the middles of two opposite edges, and is short where those are long.
        let squared = |a: usize, b: usize| (corners[a] - corners[b]).norm_squared();
        let choices = [
            (2, squared(0, 3) * squared(1, 2)),
            (7, squared(0, 2) * squared(1, 3)),
            (8, squared(0, 1) * squared(2, 3)),
        ];
        &SHAPES[choices
            .into_iter()
            .fold(choices[0], |best, other| if other.1 > best.1 { other } else { best })
            .0]
    }

    fn undivided(
        faces: &'static [&'static [usize]],
        [dimension, simplex]: [usize; 2],
        pieces: Vec<Vec<u8>>,
    ) -> Self {
        let around = |face: &&'static [usize]| {
            let face = *face;
            (0..face.len()).map(move |place| [face[place], face[(place + 1) % face.len()]])
        };
        let edges = if dimension == 1 {
            vec![[0, 1]]
        } else {
            faces.iter().flat_map(around).filter(|[a, b]| a < b).collect()
        };
        let pieces = pieces.into_iter().map(|corners| Piece { corners, ..Piece::default() }).collect();
        Self { dimension, simplex, faces, edges, pieces }
    }

    /// Derives the tables from the corners: a child is a piece of half the size that lies in the parent.
    fn new(faces: &'static [&'static [usize]], axes: [usize; 2], pieces: Vec<Vec<u8>>) -> Self {
        let mut shape = Self::undivided(faces, axes, pieces);
        let (count, corners) = (shape.pieces.len() as u8, shape.corners());
        for parent in (0..count).map(|piece| Branch { piece, ..Branch::default() }) {
            for (cube, piece) in
                (0..1 << shape.dimension).flat_map(|cube| (0..count).map(move |piece| (cube, piece)))
            {
                let weights = shape.embedding(parent.step_to(cube, piece), parent);
                if weights.as_flattened().iter().any(|&weight| weight < 0.0) {
                    continue;
                }
                let supports = weights.map(|weights| support(&weights));
                let mut child = Child { cube, piece, corners: [0; 8], sides: [INNER; 6] };
                for (side, face) in faces.iter().enumerate() {
                    child.sides[side] =
                        shape.side_holding(face.iter().fold(0, |all, &corner| all | supports[corner]));
                }
                let own = &mut shape.pieces[usize::from(parent.piece)];
                for (index, set) in child.corners.iter_mut().zip(supports).take(corners) {
                    if set.count_ones() > 1 && !own.midpoints.contains(&set) {
                        own.midpoints.push(set);
                    }
                    let midpoint = own.midpoints.iter().position(|&other| other == set);
                    *index = midpoint.map_or(set.trailing_zeros() as usize, |place| corners + place) as u8;
                }
                let place = own.children.len() as u8;
                own.children.push(child);
                shape.pieces[usize::from(piece)].parents[usize::from(cube)] = [parent.piece, place];
            }
        }
        shape
    }

    /// The side that has all of a set of corners, or `INNER`.
    pub(super) fn side_holding(&self, set: u8) -> u8 {
        let holds = |face: &&[usize]| face.iter().fold(set, |rest, corner| rest & !(1 << corner)) == 0;
        self.faces.iter().position(holds).map_or(INNER, |side| side as u8)
    }

    pub(super) fn piece(&self, branch: Branch) -> &Piece {
        &self.pieces[usize::from(branch.piece)]
    }

    /// The number of corners.
    pub fn corners(&self) -> usize {
        self.pieces[0].corners.len()
    }

    /// The number of children; none for a pyramid.
    pub fn children(&self) -> usize {
        self.pieces[0].children.len()
    }

    /// A child, by its place along the curve.
    #[inline]
    pub fn child(&self, branch: Branch, place: usize) -> Branch {
        let child = &self.piece(branch).children[place];
        branch.step_to(child.cube, child.piece)
    }

    /// The parent of a branch that is no root, and its place among the children.
    #[inline]
    pub fn parent(&self, branch: Branch) -> (Branch, usize) {
        let [piece, place] = self.piece(branch).parents[branch.cube()];
        let anchor = branch.anchor.map(|coordinate| coordinate & !(branch.length() as u16));
        (Branch { anchor, level: branch.level - 1, piece }, place.into())
    }

    /// Whether these are all children of one parent, in order.
    pub fn is_family(&self, branches: &[Branch]) -> bool {
        branches.len() == self.children()
            && branches.first().is_some_and(|&first| {
                first.level > 0 && {
                    let parent = self.parent(first).0;
                    branches.iter().enumerate().all(|(place, &branch)| branch == self.child(parent, place))
                }
            })
    }

    /// The next branch of the same level along the curve.
    pub fn successor(&self, branch: Branch) -> Option<Branch> {
        let (parent, place) = (branch.level > 0).then(|| self.parent(branch))?;
        if place + 1 < self.children() {
            return Some(self.child(parent, place + 1));
        }
        Some(self.child(self.successor(parent)?, 0))
    }

    /// The number of branches of its level that come before it.
    pub fn index(&self, mut branch: Branch) -> u64 {
        let mut index = 0;
        for digit in 0..usize::from(branch.level) {
            let place;
            (branch, place) = self.parent(branch);
            index |= (place as u64) << (digit * self.dimension);
        }
        index
    }

    /// The inverse of [`index`](Self::index).
    pub fn at_index(&self, level: u8, index: u64) -> Branch {
        let place = |digit: usize| (index >> (digit * self.dimension)) as usize % self.children();
        (0..usize::from(level))
            .rev()
            .fold(Branch::default(), |branch, digit| self.child(branch, place(digit)))
    }

    /// The number of branches of the deepest level within one of this level.
    pub(super) fn span(&self, level: u8) -> u64 {
        1 << (self.dimension * usize::from(MAX_LEVEL - level))
    }

    pub(super) fn corner(&self, branch: Branch, corner: usize) -> Point {
        let bits = self.piece(branch).corners[corner];
        std::array::from_fn(|axis| {
            i32::from(branch.anchor[axis]) + i32::from(bits >> axis & 1) * branch.length()
        })
    }

    /// The shape functions of a branch at a point, without rounding. Outside it some are negative.
    pub(super) fn weights(&self, branch: Branch, point: Point) -> [f64; 8] {
        let within = |axis: usize| {
            f64::from(point[axis] - i32::from(branch.anchor[axis])) / f64::from(branch.length())
        };
        let mut weights = [0.0; 8];
        for (weight, bits) in weights.iter_mut().zip(&self.piece(branch).corners) {
            let factor = |axes: std::ops::Range<usize>| {
                let (high, low) = axes.fold((1.0_f64, 0.0_f64), |(high, low), axis| match bits >> axis & 1 {
                    1 => (high.min(within(axis)), low),
                    _ => (high, low.max(within(axis))),
                });
                high - low
            };
            let lines = (self.simplex..self.dimension).map(|axis| factor(axis..axis + 1));
            *weight = lines.product::<f64>() * factor(0..self.simplex);
        }
        weights
    }

    /// Where the corners of `inner` lie in `outer`.
    pub fn embedding(&self, inner: Branch, outer: Branch) -> Embedding {
        let mut embedding = [[0.0; 8]; 8];
        for (corner, weights) in embedding.iter_mut().enumerate().take(self.corners()) {
            if inner == outer {
                weights[corner] = 1.0;
            } else {
                *weights = self.weights(outer, self.corner(inner, corner));
            }
        }
        embedding
    }

    /// The branches of a level within the root that have a face on just these points, each with that side.
    pub(super) fn with_face(&self, level: u8, points: &[Point]) -> impl Iterator<Item = (Branch, u8)> {
        let lowest: Point =
            std::array::from_fn(|axis| points.iter().map(|point| point[axis]).min().unwrap_or(0));
        let below = move |back: usize| -> Point {
            std::array::from_fn(|axis| lowest[axis] - if axis + 1 == back { ROOT >> level } else { 0 })
        };
        let anchors =
            (0..=self.dimension).map(below).filter(|anchor| anchor.iter().all(|at| (0..ROOT).contains(at)));
        let branches = anchors.flat_map(move |anchor| {
            (0..self.pieces.len() as u8).map(move |piece| Branch {
                anchor: anchor.map(|at| at as u16),
                level,
                piece,
            })
        });
        branches.filter_map(move |branch| {
            let is_on = |face: &&[usize]| {
                face.len() == points.len()
                    && face.iter().all(|&corner| points.contains(&self.corner(branch, corner)))
            };
            let side = self.faces.iter().position(is_on)?;
            let root = (0..level).fold(branch, |branch, _| self.parent(branch).0);
            (root == Branch::default()).then_some((branch, side as u8))
        })
    }
}
