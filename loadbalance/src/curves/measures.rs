//! The measures by which Wierum (2003) compares curves on a square grid. The tests take them at small sizes,
//! and `benches/curves.rs` at the paper's.

use super::{CurveKind, SpaceCurve};

/// The cells of a square grid, numbered along a curve.
pub struct Numbering {
    side: usize,
    ranks: Vec<u32>,
}

impl Numbering {
    /// Each cell stands for a node of a mesh, so the curve's box ends at the outermost ones.
    pub fn of_nodes(kind: CurveKind, side: usize) -> Self {
        Self::in_box(kind, side, 0.0)
    }

    /// The curve's box is the grid's outline.
    pub fn of_cells(kind: CurveKind, side: usize) -> Self {
        Self::in_box(kind, side, 0.5)
    }

    fn in_box(kind: CurveKind, side: usize, margin: f64) -> Self {
        let curve = SpaceCurve::new(kind, 2, [-margin; 3], [(side - 1) as f64 + margin; 3]);
        let order = curve.order(side * side, |cell| [cell % side, cell / side, 0].map(|c| c as f64));
        let mut ranks = vec![0; order.len()];
        (0..).zip(order).for_each(|(rank, cell)| ranks[cell as usize] = rank);
        Self { side, ranks }
    }

    /// The lower and the higher rank of each pair of neighbours.
    fn neighbours(&self) -> impl Iterator<Item = (usize, usize)> {
        let across = self.ranks.chunks(self.side).flat_map(|row| row.iter().zip(&row[1..]));
        let up = self.ranks.iter().zip(&self.ranks[self.side..]);
        across.chain(up).map(|(&a, &b)| (a.min(b) as usize, a.max(b) as usize))
    }

    /// The mean of log₂(1 + difference of ranks) over all neighbours (definition 4.1).
    pub fn index_distance(&self) -> f64 {
        let sum: f64 = self.neighbours().map(|(low, high)| ((high - low + 1) as f64).log2()).sum();
        sum / (2 * self.side * (self.side - 1)) as f64
    }

    /// The number of neighbours that lie in different ones of equal intervals (equation 3.4).
    pub fn edge_cut(&self, parts: usize) -> usize {
        let part = |rank: usize| ((rank + 1) * parts - 1) / self.ranks.len();
        self.neighbours().filter(|&(low, high)| part(low) != part(high)).count()
    }

    /// An interval's outline over that of a square of its area (definition 3.1), for all intervals of up to
    /// `largest` cells: the worst, and the worst of the means over the intervals of one length.
    pub fn partition_quality(&self, largest: usize) -> [f64; 2] {
        let mut by_distance = vec![Vec::new(); largest];
        for (low, high) in self.neighbours().filter(|(low, high)| high - low < largest) {
            by_distance[high - low].push(high);
        }
        // All intervals grow together. A new cell adds four edges, less two for each neighbour inside.
        let (mut outlines, mut growth) = (vec![0_i16; self.ranks.len()], vec![4_i16; self.ranks.len()]);
        let (mut sum, mut quality) = (0, [0.0_f64; 2]);
        for (distance, cells) in by_distance.iter().enumerate() {
            cells.iter().for_each(|&cell| growth[cell] -= 2);
            let (mut longest, mut added) = (0, 0);
            for (outline, &growth) in outlines.iter_mut().zip(&growth[distance..]) {
                *outline += growth;
                longest = longest.max(*outline);
                added += i32::from(growth);
            }
            sum += i64::from(added);
            let square = 4.0 * ((distance + 1) as f64).sqrt();
            let found = [f64::from(longest), sum as f64 / outlines.len() as f64];
            quality = [0, 1].map(|case| quality[case].max(found[case] / square));
            // The last interval has reached the curve's end.
            sum -= i64::from(outlines.pop().unwrap_or(0));
        }
        quality
    }
}
