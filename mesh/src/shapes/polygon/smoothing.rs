//! Moving inner nodes to the middle of their neighbours, wherever that makes the worst cell around them better; and
//! towards their larger cells, wherever that lengthens the time step.

use super::{Point, Tiling, quality};

const SWEEPS: usize = 8;
/// Evening out the sizes leaves no corner below this quality, unless it was.
const FAIR: f64 = 0.6;
/// It leaves cells alone that have this share of the height of a regular one.
const HIGH: f64 = 0.85;

impl Tiling {
    pub(super) fn smooth(&mut self) {
        let mut around = vec![Vec::new(); self.points.len()];
        for cell in &self.cells {
            cell.iter().for_each(|&node| around[node as usize].push(cell));
        }
        self.rim.iter().for_each(|(edge, _)| around[edge[0] as usize].clear());
        for _ in 0..SWEEPS {
            for (node, cells) in around.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
                let (points, old) = (&mut self.points, cells.iter().flat_map(|cell| *cell));
                let others =
                    old.filter(|&&other| other as usize != node).map(|&other| points[other as usize]);
                let (start, count) = (points[node], others.clone().count());
                let shift = others.map(|other| other - start).sum::<Point>() / count as f64;
                let worst =
                    |points: &[Point]| cells.iter().map(|cell| quality(points, cell)).fold(1.0, f64::min);
                let before = worst(points);
                let mut helps = |share: f64| {
                    points[node] = start + shift * share;
                    worst(points) > before + 1e-6
                };
                if !(helps(1.0) || helps(0.4)) {
                    points[node] = start;
                }
            }
        }
    }

    /// Moves inner nodes so that the lowest cell around each is higher, measured by the `size` there.
    pub(super) fn even_out(&mut self, size: &dyn Fn(Point) -> f64) {
        let mut around = vec![Vec::new(); self.points.len()];
        let centre = |points: &[Point], cell: &[u32]| {
            cell.iter().map(|&node| points[node as usize]).sum::<Point>() / cell.len() as f64
        };
        for cell in &self.cells {
            let size = size(centre(&self.points, cell));
            cell.iter().for_each(|&node| around[node as usize].push((cell, size)));
        }
        self.rim.iter().for_each(|(edge, _)| around[edge[0] as usize].clear());
        // The area over the root mean square of the diagonals, or of a triangle's edges. It is 1 for a regular cell.
        let height = |points: &[Point], (cell, size): (&Vec<u32>, f64)| {
            let [a, b, c, d] = [0, 1, 2, cell.len() - 1].map(|place| points[cell[place] as usize]);
            let squares = (c - a).norm_squared()
                + (d - b).norm_squared()
                + if cell.len() == 3 { (b - a).norm_squared() } else { 0.0 };
            (c - a).perp(&(d - b)) / (squares.sqrt() * size) * if cell.len() == 3 { 2.0 } else { 1.0 }
        };
        for _ in 0..SWEEPS {
            for (node, cells) in around.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
                let (start, points) = (self.points[node], &mut self.points);
                if cells.iter().all(|&own| height(points, own) > HIGH) {
                    continue;
                }
                let measure = |points: &[Point]| {
                    let least =
                        |own: &dyn Fn(usize) -> f64| (0..cells.len()).map(own).fold(f64::MAX, f64::min);
                    [least(&|at| height(points, cells[at])), least(&|at| quality(points, cells[at].0))]
                };
                let pull = |&own: &(&Vec<u32>, f64)| {
                    ((centre(points, own.0) - start).push(1.0)) * height(points, own).powi(4)
                };
                let (sum, before) = (cells.iter().map(pull).sum::<nalgebra::Vector3<f64>>(), measure(points));
                let mut helps = |share: f64| {
                    points[node] = start + sum.xy() * (share / sum.z);
                    let after = measure(points);
                    after[0] > 1.001 * before[0] && after[1] >= before[1].min(FAIR)
                };
                if !(helps(0.6) || helps(0.2)) {
                    points[node] = start;
                }
            }
        }
    }
}
