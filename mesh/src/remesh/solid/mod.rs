//! Local remeshing of tetrahedra (Freitag and Ollivier-Gooch 1997; Li, Shephard and Beall 2005). Around the cells that are due, long
//! edges are split and short ones collapsed. Then each poor cell gets the swap, collapse or move of a node that helps it most.
//! The poorer a cell stays, the more its operations may move the skin; a sliver in a film that nothing mends is torn out.

mod complex;
mod operations;
mod smoothing;
mod tetrahedra;

use super::{BOUND, Brief, Fault, Region, Renewal};
use crate::{CellKind, Face, Mesh};
use operations::Edit;
use tetrahedra::{Licence, Tetrahedra, shape};

// All are tuned for Taylor's bar and the nail.
/// The lengths that an edge may have, in sizes.
const SHORTEST: f64 = 0.6;
const LONGEST: f64 = 1.5;
/// A cell of this quality is left alone.
const GOOD: f64 = 0.45;
/// An edge that is too short is collapsed if that leaves no cell below this quality, or below what there was.
const FAIR: f64 = 0.3;
/// An operation must improve the worst of its cells by this factor.
const GAIN: f64 = 1.03;
/// The qualities below which a cell is worked on, each with what that may do to the skin.
const STAGES: [(f64, Licence); 3] = [
    (GOOD, Licence { deviation: 0.04, keeps_creases: true }),
    (0.22, Licence { deviation: 0.1, keeps_creases: true }),
    (0.12, Licence { deviation: 0.3, keeps_creases: false }),
];
/// The shape below which a cell cannot stay.
const SLIVER: f64 = 0.05;
/// The most rounds of splits, and of improvements at each stage.
const MOST_ROUNDS: usize = 12;

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// Mends the tetrahedra that are due, and those around them.
pub fn solid(region: &Region, brief: &Brief) -> Renewal {
    let mut mesh = Tetrahedra::new(region, brief);
    for _ in 0..MOST_ROUNDS {
        let has_split = mesh.split_long_edges();
        let has_escaped = mesh.leave_walls(brief.way_out);
        mesh.collapse_short_edges();
        mesh.improve_all(STAGES[0]);
        if !has_split && !has_escaped {
            break;
        }
    }
    STAGES[1..].iter().for_each(|&stage| mesh.improve_all(stage));
    mesh.pay_debts(STAGES[0].1);
    mesh.leave_walls(brief.way_out);
    let slivers = mesh.peel_slivers();
    let mut renewal = mesh.into_renewal(region);
    for corners in slivers {
        let old = corners.into_iter().filter(|&node| (node as usize) < region.nodes.len());
        renewal.faults.extend(old.map(|node| (region.stars.around(node)[0], Fault::Distorted)).next());
    }
    renewal
}

impl Tetrahedra {
    /// The cells that have an open node.
    fn open_cells(&self) -> impl Iterator<Item = u32> {
        let is_open = |&cell: &u32| {
            self.cells.is_alive[cell as usize]
                && self.cells.get(cell).iter().any(|&node| self.nodes[node as usize].is_open)
        };
        (0..self.cells.corners.len() as u32).filter(is_open)
    }

    /// The edges between open nodes whose span passes a test, from the shortest to the longest.
    fn open_edges(&self, test: impl Fn(f64) -> bool) -> Vec<[u32; 2]> {
        let edges =
            self.open_cells().flat_map(|cell| EDGES.map(|edge| edge.map(|end| self.cells.get(cell)[end])));
        let open = edges.filter(|edge| edge.iter().all(|&node| self.nodes[node as usize].is_open));
        let spans = open.map(|[a, b]| (self.span([a, b]), [a.min(b), a.max(b)]));
        let mut found = Vec::from_iter(spans.filter(|own| test(own.0)));
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found.dedup_by_key(|own| own.1);
        found.into_iter().map(|own| own.1).collect()
    }

    /// Tells whether there were any.
    fn split_long_edges(&mut self) -> bool {
        let before = self.nodes.len();
        for edge in self.open_edges(|span| span > LONGEST).into_iter().rev() {
            // Next to cells that may not be split, halving an edge again and again would only make slivers.
            let is_longest = |cell: u32| {
                let length = |ends: [u32; 2]| (self.point(ends[0]) - self.point(ends[1])).norm();
                EDGES
                    .iter()
                    .all(|other| length(other.map(|end| self.cells.get(cell)[end])) < LONGEST * length(edge))
            };
            if !self.is_bound(edge) && self.cells.having(edge).all(is_longest) {
                self.split(edge);
            }
        }
        self.nodes.len() > before
    }

    fn collapse_short_edges(&mut self) {
        for [a, b] in self.open_edges(|span| span < SHORTEST) {
            if !self.cells.has([a, b]) {
                continue;
            }
            let edits = [[a, b], [b, a]].into_iter().filter_map(|edge| {
                let least = self.worst(self.cells.star(edge[0]).iter().copied()).clamp(0.0, FAIR);
                self.collapse(edge, least, LONGEST, STAGES[0].1)
            });
            best_of(edits).into_iter().for_each(|edit| self.apply(edit));
        }
    }

    /// Works on the cells below some quality, the worst first. A cell that nothing has helped waits until its neighbours change.
    fn improve_all(&mut self, (least, licence): (f64, Licence)) {
        let mut is_stirred = vec![true; self.nodes.len()];
        for _ in 0..MOST_ROUNDS {
            let stirred = self
                .open_cells()
                .filter(|&cell| self.cells.get(cell).iter().any(|&own| is_stirred[own as usize]));
            let mut poor =
                Vec::from_iter(stirred.map(|cell| (self.worst([cell]), cell)).filter(|own| own.0 < least));
            poor.sort_by(|a, b| a.0.total_cmp(&b.0));
            is_stirred.fill(false);
            let first_new = self.cells.corners.len();
            for (_, cell) in poor {
                if self.cells.is_alive[cell as usize]
                    && self.worst([cell]) < least
                    && self.improve(cell, licence)
                {
                    self.cells.get(cell).iter().for_each(|&node| is_stirred[node as usize] = true);
                }
            }
            self.cells.corners[first_new..]
                .as_flattened()
                .iter()
                .for_each(|&node| is_stirred[node as usize] = true);
            if !is_stirred.contains(&true) {
                return;
            }
        }
    }

    /// Tells whether anything has helped.
    fn improve(&mut self, cell: u32, licence: Licence) -> bool {
        let (corners, least) = (self.cells.get(cell), GAIN * self.worst([cell]).max(0.0));
        let edges = EDGES.map(|edge| edge.map(|end| corners[end]));
        let is_gain = |edit: &Edit| edit.quality > GAIN * edit.before;
        let swaps = (edges.iter().filter_map(|&edge| self.swap_edge(edge, least, licence)))
            .chain(corners.iter().filter_map(|&corner| self.swap_face(cell, corner, least)));
        let collapses = || {
            let both_ways = edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]);
            best_of(
                both_ways.filter_map(|edge| self.collapse(edge, least, f64::MAX, licence)).filter(is_gain),
            )
        };
        if let Some(edit) = best_of(swaps.filter(is_gain)) {
            self.apply(edit);
            return true;
        }
        let collapse = collapses();
        let is_short = edges.iter().any(|&edge| self.span(edge) < SHORTEST);
        if !(is_short && collapse.is_some())
            && corners.iter().filter(|&&node| self.smooth(node, GAIN, licence)).count() > 0
        {
            return true;
        }
        collapse.map(|edit| self.apply(edit)).is_some()
    }

    /// Tears out the slivers that lie in the skin, and returns the others.
    fn peel_slivers(&mut self) -> Vec<[u32; 4]> {
        let is_sliver = |&cell: &u32| shape(self.points(self.cells.get(cell))).0 < SLIVER;
        let mut left = Vec::new();
        for cell in Vec::from_iter(self.open_cells().filter(is_sliver)) {
            let corners = self.cells.get(cell);
            let is_free = |&node: &u32| {
                self.is_outer(node)
                    && self.skin.star(node).iter().all(|&own| self.patches[own as usize].label != BOUND)
            };
            if corners.iter().filter(|node| is_free(node)).count() >= 3 {
                self.peel(cell)
            } else {
                left.push(corners)
            }
        }
        left
    }

    fn into_renewal(self, region: &Region) -> Renewal {
        let mut renewal = Renewal {
            mesh: Mesh::with_points(self.nodes.iter().map(|node| node.point).collect()),
            is_kept: vec![false; region.cells.len()],
            faces: Vec::new(),
            faults: Vec::new(),
        };
        for (cell, corners) in self.cells.corners.iter().enumerate().filter(|own| self.cells.is_alive[own.0])
        {
            let is_still = |&node: &u32| {
                let is_old = |&triangle: &u32| self.patches[triangle as usize].origin.is_some();
                self.point(node) == region.mesh.points()[node as usize]
                    && self.skin.star(node).iter().all(is_old)
            };
            // A swap may lay a face bare without making any cell.
            let is_as_outer = || {
                let outer = corners.iter().filter(|&&own| self.skin.has(complex::opposite(*corners, own)));
                outer.count() == region.outer_faces_of(cell as u32).count()
            };
            if cell < region.cells.len() && corners.iter().all(is_still) && is_as_outer() {
                renewal.is_kept[cell] = true;
                continue;
            }
            let new = renewal.mesh.add_cell(CellKind::Tetrahedron, corners, renewal.mesh.cells() as u64 + 1);
            for (places, side) in CellKind::Tetrahedron.faces().iter().zip(0..) {
                let triangle = self.skin.having([0, 1, 2].map(|place| corners[places[place]])).next();
                renewal.faces.extend(
                    triangle.map(|own| (Face { cell: new, side }, self.patches[own as usize].origin)),
                );
            }
        }
        renewal
    }
}

fn best_of(edits: impl Iterator<Item = Edit>) -> Option<Edit> {
    edits.max_by(|a, b| a.quality.total_cmp(&b.quality))
}
