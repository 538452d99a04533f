//! Moving inner nodes to the middle of their neighbours, wherever that makes the worst cell around them better.

use super::{Point, Tiling, quality};

const SWEEPS: usize = 8;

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
}
