//! What contact carries from one step to the next, as plain numbers. Without it a run goes on soundly, but not with the
//! same bits.

use crate::{Contact, pair::Pair, watch::Candidate};
use brunt_mesh::Vector;

/// Lists of numbers that mean something only on the same surface.
#[derive(Default)]
pub struct Memory {
    /// The odometer, the halo, and the time that the last step's forces acted over.
    pub gauges: Vec<f64>,
    /// Where each node and wall was at the last global search.
    pub anchors: Vec<f64>,
    /// For each candidate: its kind, its two pieces, when it wakes, and its force.
    pub candidates: Vec<f64>,
    /// For each node, the one that it is pressed right onto.
    pub twins: Vec<f64>,
    /// The last impulse of each tie.
    pub ties: Vec<f64>,
}

impl Contact {
    /// Between two steps.
    pub fn memory(&self) -> Memory {
        let candidate = |&Candidate { pair, wake, force }: &Candidate| {
            let [kind, first, second] = match pair {
                Pair::Tip(tip, facet) => [0, tip, facet],
                Pair::Edges(first, second) => [1, first, second],
                Pair::Wall(node, wall) => [2, node, wall],
            };
            [kind.into(), first.into(), second.into(), wake, force.x, force.y, force.z]
        };
        Memory {
            gauges: vec![self.watchlist.odometer, self.searcher.halo, self.last_span],
            anchors: self.searcher.anchors.iter().flatten().copied().collect(),
            candidates: self.watchlist.candidates.iter().flat_map(candidate).collect(),
            twins: self.watchlist.twins.iter().map(|&twin| twin.into()).collect(),
            ties: self.constraints[..self.ties.len()].iter().flat_map(|tie| &tie.impulse).copied().collect(),
        }
    }

    /// Takes a memory back. `None` if it does not fit this surface and so many `walls`.
    pub fn recall(&mut self, memory: &Memory, walls: usize) -> Option<()> {
        let surface = &self.surface;
        let candidate = |&[kind, first, second, wake, x, y, z]: &[f64; 7]| {
            let below = |piece: f64, count: usize| (piece < count as f64).then_some(piece as u32);
            let pair = match kind {
                0.0 => Pair::Tip(below(first, surface.tips.len())?, below(second, surface.facets.len())?),
                1.0 => Pair::Edges(below(first, surface.edges.len())?, below(second, surface.edges.len())?),
                _ => Pair::Wall(below(first, surface.nodes.len())?, below(second, walls)?),
            };
            Some(Candidate { pair, wake, force: Vector::new(x, y, z) })
        };
        let vectors = |values: &[f64]| Vec::from_iter(values.chunks_exact(3).map(Vector::from_row_slice));
        (memory.twins.len() == surface.nodes.len() && memory.ties.len() == 3 * self.ties.len())
            .then_some(())?;
        [self.watchlist.odometer, self.searcher.halo, self.last_span] = memory.gauges[..].try_into().ok()?;
        self.searcher.anchors = vectors(&memory.anchors);
        self.watchlist.candidates =
            memory.candidates.as_chunks().0.iter().map(candidate).collect::<Option<_>>()?;
        self.watchlist.twins = memory.twins.iter().map(|&twin| twin as u32).collect();
        self.constraints
            .iter_mut()
            .zip(vectors(&memory.ties))
            .for_each(|(tie, impulse)| tie.impulse = impulse);
        Some(())
    }
}
