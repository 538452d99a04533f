//! From triangles to nothing but quadrilaterals, of half the size.

use super::{Point, Tiling, edges, quality};
use std::collections::HashMap;

/// A pair of triangles that would make a worse quadrilateral than this stays apart. It is tuned for the outlines of the nail.
const WORST_PAIR: f64 = 0.3;

impl Tiling {
    /// Joins neighbouring triangles, the best quadrilaterals first.
    pub(super) fn pair_triangles(&mut self) {
        let (mut open, mut pairs) = (HashMap::new(), Vec::new());
        for (index, cell) in self.cells.iter().enumerate() {
            for (place, [from, to]) in edges(cell).enumerate() {
                let apex = cell[(place + 2) % 3];
                match open.remove(&[to, from]) {
                    None => _ = open.insert([from, to], (index, apex)),
                    Some((other, other_apex)) => {
                        let corners = [from, other_apex, to, apex];
                        pairs.push((quality(&self.points, &corners), index, other, corners));
                    }
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, first, second, corners) in pairs.into_iter().take_while(|pair| pair.0 > WORST_PAIR) {
            if self.cells[first].len() == 3 && self.cells[second].len() == 3 {
                (self.cells[first], self.cells[second]) = (corners.into(), Vec::new());
            }
        }
        self.cells.retain(|cell| !cell.is_empty());
    }

    /// Cuts every cell from its centre to the middles of its edges.
    pub(super) fn cut_at_centres(&mut self) {
        let mut middles = HashMap::new();
        for ([from, to], piece) in std::mem::take(&mut self.rim) {
            let middle = self.points.len() as u32;
            self.points.push(piece.middle.unwrap_or_else(|| piece.at(0.5)));
            middles.insert([from.min(to), from.max(to)], middle);
            self.rim.extend([([from, middle], piece.part(0.0, 0.5)), ([middle, to], piece.part(0.5, 1.0))]);
        }
        for cell in std::mem::take(&mut self.cells) {
            let middle = |[from, to]: [u32; 2]| {
                *middles
                    .entry([from.min(to), from.max(to)])
                    .or_insert_with(|| add_mean(&mut self.points, &[from, to]))
            };
            let around: Vec<_> = edges(&cell).map(middle).collect();
            let centre = add_mean(&mut self.points, &around);
            let piece = |place: usize| {
                vec![cell[place], around[place], centre, around[(place + cell.len() - 1) % cell.len()]]
            };
            self.cells.extend((0..cell.len()).map(piece));
        }
    }
}

fn add_mean(points: &mut Vec<Point>, nodes: &[u32]) -> u32 {
    points.push(nodes.iter().map(|&node| points[node as usize]).sum::<Point>() / nodes.len() as f64);
    points.len() as u32 - 1
}
