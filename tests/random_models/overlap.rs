//! How deep the cells of a frame lie in each other, by geometry alone. It shares no code or limit with the solver.
//!
//! The depth of two convex bodies is the least overlap of their shadows on any axis, and it is enough to try the normals of their
//! faces and of each pair of edges. A cell with warped faces or a hollow corner is not convex, and its hull stands out from it.
//! That slack is taken off the depth, and the cell is halved along its own axes until the slack is too small to matter.

use crate::harness::dataset;
use nalgebra::Vector3;
use std::path::Path;

pub type Point = Vector3<f64>;

/// Cells are halved until their slack is under this share of the least depth that is asked for, but only so often.
const RESOLUTION: f64 = 0.1;
const MOST_HALVINGS: u32 = 3;

/// The live cells of a frame.
pub struct Cells {
    pub dimension: usize,
    pub points: Vec<Point>,
    /// The corners of each, in the order of the frames.
    pub corners: Vec<Vec<usize>>,
}

/// Two cells, by their places in the frame, and how far one must move to be clear of the other.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    pub cells: [usize; 2],
    pub depth: f64,
}

/// The image of a square or a cube, some of whose corners may coincide. Bit k of a corner's index is its k-th coordinate.
struct Piece {
    corners: Vec<Point>,
    normals: Vec<Point>,
    /// How far its convex hull may stand out from it.
    slack: f64,
    halvings: u32,
}

/// The least and the greatest height of some points along an axis.
fn shadow(points: &[Point], axis: &Point) -> [f64; 2] {
    let heights = points.iter().map(|point| point.x * axis.x + point.y * axis.y + point.z * axis.z);
    heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)])
}

/// The unit normal of two directions, unless they are parallel.
fn normal_of(first: Point, second: Point) -> Option<Point> {
    first.cross(&second).try_normalize(1e-9 * (first.norm_squared() + second.norm_squared()))
}

impl Piece {
    fn new(corners: Vec<Point>, halvings: u32) -> Self {
        let faces: &[[usize; 4]] = match corners.len() {
            4 => &[[0, 1, 1, 0], [1, 3, 3, 1], [3, 2, 2, 3], [2, 0, 0, 2]],
            _ => &[[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]],
        };
        let (mut normals, mut slack) = (Vec::new(), 0.0_f64);
        for face in faces {
            let face @ [a, b, c, d] = face.map(|corner| corners[corner]);
            let across = if corners.len() == 4 { Point::z() * (c - a).norm() } else { d - b };
            if let Some(normal) = normal_of(c - a, across) {
                slack = slack.max(shadow(&corners, &normal)[1] - shadow(&face, &normal)[0]);
                normals.push(normal);
            }
        }
        Self { corners, normals, slack, halvings }
    }

    fn edges(&self) -> impl Iterator<Item = Point> {
        let ends = (0..self.corners.len()).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit)));
        ends.filter(|&(from, to)| from < to && to < self.corners.len())
            .map(|(from, to)| self.corners[to] - self.corners[from])
            .filter(|edge| *edge != Point::zeros())
    }

    /// Its quarters or eighths. A corner of one is the mean of the edge, face or cell that it has in common with another.
    fn halves(&self) -> impl Iterator<Item = Self> {
        let all = 0..self.corners.len();
        all.clone().map(move |own| {
            let between = |other: usize| {
                let spanned = all.clone().filter(|corner| (corner ^ own) & !(own ^ other) == 0);
                spanned.clone().map(|corner| self.corners[corner]).sum::<Point>() / spanned.count() as f64
            };
            Self::new(all.clone().map(between).collect(), self.halvings + 1)
        })
    }

    /// The two triangles of a quadrilateral with a hollow corner. Its quarters would fold over into the notch.
    fn triangles(&self) -> Option<[Self; 2]> {
        let &[a, b, d, c] = &self.corners[..] else { return None };
        let turns_left = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a)).z > 0.0;
        let mut cuts = [[[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]].into_iter();
        let cut = cuts.find(|cut| cut.iter().copied().all(turns_left))?;
        Some(cut.map(|[a, b, c]| Self::new(vec![a, b, c, c], MOST_HALVINGS)))
    }

    /// The depth of the two hulls, if it is above `least`.
    fn hull_depth(&self, other: &Self, least: f64) -> Option<f64> {
        let of_edges = self.edges().filter(|_| self.corners.len() == 8);
        let of_edges = of_edges.flat_map(|own| other.edges().filter_map(move |edge| normal_of(own, edge)));
        let mut axes = self.normals.iter().chain(&other.normals).copied().chain(of_edges);
        let along = |depth: f64, axis: Point| {
            let [own, other] = [self, other].map(|piece| shadow(&piece.corners, &axis));
            Some(depth.min(own[1] - other[0]).min(other[1] - own[0])).filter(|&depth| depth > least)
        };
        axes.try_fold(f64::MAX, along)
    }

    /// The depth of the two, or `least` if that is more.
    fn depth(&self, other: &Self, least: f64, resolution: f64) -> f64 {
        let Some(of_hulls) = self.hull_depth(other, least) else { return least };
        let slack = self.slack + other.slack;
        let sure = least.max(of_hulls - slack);
        let (rough, smooth) = if self.slack > other.slack { (self, other) } else { (other, self) };
        if slack <= resolution || rough.halvings == MOST_HALVINGS {
            return sure;
        }
        let parts = rough.triangles().map_or_else(|| rough.halves().collect(), Vec::from);
        parts.iter().fold(sure, |deepest, part| part.depth(smooth, deepest, resolution))
    }
}

impl Cells {
    pub fn read(frame: &Path, dimension: usize) -> Self {
        let [points, nodes, offsets] = ["Points", "Connectivity", "Offsets"].map(|name| dataset(frame, name));
        let corners = |ends: &[f64]| {
            nodes[ends[0] as usize..ends[1] as usize].iter().map(|&node| node as usize).collect()
        };
        Self {
            dimension,
            points: points.chunks(3).map(Point::from_row_slice).collect(),
            corners: offsets.windows(2).map(corners).collect(),
        }
    }

    fn piece(&self, cell: usize) -> Piece {
        let order: &[usize] = match (self.dimension, self.corners[cell].len()) {
            (2, 3) => &[0, 1, 2, 2],
            (2, 4) => &[0, 1, 3, 2],
            (3, 4) => &[0, 1, 2, 2, 3, 3, 3, 3],
            (3, 5) => &[0, 1, 3, 2, 4, 4, 4, 4],
            (3, 6) => &[0, 1, 2, 2, 3, 4, 5, 5],
            (3, 8) => &[0, 1, 3, 2, 4, 5, 7, 6],
            kind => panic!("no cell has the dimension and the corners {kind:?}"),
        };
        Piece::new(order.iter().map(|&corner| self.points[self.corners[cell][corner]]).collect(), 0)
    }

    /// The mean length of a cell's edges.
    pub fn size(&self, cell: usize) -> f64 {
        let lengths = Vec::from_iter(self.piece(cell).edges().map(|edge| edge.norm()));
        lengths.iter().sum::<f64>() / lengths.len() as f64
    }

    /// The deepest overlap of any two cells, neighbours included, if it is above `least`.
    pub fn deepest(&self, least: f64) -> Option<Overlap> {
        let pieces = Vec::from_iter((0..self.corners.len()).map(|cell| self.piece(cell)));
        let box_of =
            |piece: &Piece| [Point::x(), Point::y(), Point::z()].map(|axis| shadow(&piece.corners, &axis));
        let mut boxes = Vec::from_iter(pieces.iter().map(box_of).zip(0..));
        boxes.sort_by(|a, b| a.0[0][0].total_cmp(&b.0[0][0]));
        let mut deepest: Option<Overlap> = None;
        for (place, &(own, first)) in boxes.iter().enumerate() {
            for &(other, second) in boxes[place + 1..].iter().take_while(|next| next.0[0][0] < own[0][1]) {
                let known = deepest.map_or(least, |overlap| overlap.depth);
                let meet =
                    |axis: usize| (own[axis][1] - other[axis][0]).min(other[axis][1] - own[axis][0]) > known;
                if (0..self.dimension).all(meet) {
                    let depth = pieces[first].depth(&pieces[second], known, RESOLUTION * least);
                    deepest =
                        (depth > known).then_some(Overlap { cells: [first, second], depth }).or(deepest);
                }
            }
        }
        deepest
    }
}
