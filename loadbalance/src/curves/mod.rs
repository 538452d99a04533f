//! Space-filling curves. Points that are close on a curve are close in space (Wierum 2003, chapter 2), so
//! any interval of it is a compact piece of the mesh.

mod beta_omega;
mod grid;
mod hilbert;
mod lebesgue;
#[cfg(test)]
mod measures;
mod sierpinski;
#[cfg(test)]
mod tests;

use grid::Grid;
use rayon::prelude::*;

/// A family of space-filling curves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CurveKind {
    /// Continuous, through nested squares or cubes.
    #[default]
    Hilbert,
    /// The Z or Morton order: nested squares or cubes, with jumps between them.
    Lebesgue,
    /// Continuous and closed, through nested triangles. Plane only.
    Sierpinski,
    /// Sierpiński's curve through the cells of a grid. Plane only.
    HIndex,
    /// Continuous and closed, through nested squares. Plane only.
    BetaOmega,
}

impl CurveKind {
    /// Every kind.
    pub const ALL: [Self; 5] =
        [Self::Hilbert, Self::Lebesgue, Self::Sierpinski, Self::HIndex, Self::BetaOmega];

    /// The name that users see.
    pub fn name(self) -> &'static str {
        ["hilbert", "lebesgue", "sierpinski", "h-index", "beta-omega"][self as usize]
    }

    /// The kind of that name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// Whether the curve fills a space of this dimension.
    pub fn fits(self, dimension: usize) -> bool {
        dimension == 2 || dimension == 3 && matches!(self, Self::Hilbert | Self::Lebesgue)
    }
}

/// A space-filling curve through a box. A long or flat box is first halved along its long sides.
#[derive(Clone, Debug)]
pub struct SpaceCurve {
    kind: CurveKind,
    grid: Grid,
}

impl SpaceCurve {
    /// The curve over the box from `min` to `max`. It ignores z if `dimension` is 2 or the kind is plane.
    pub fn new(kind: CurveKind, dimension: usize, min: [f64; 3], max: [f64; 3]) -> Self {
        Self { kind, grid: Grid::new(if dimension == 3 && kind.fits(3) { 3 } else { 2 }, min, max) }
    }

    /// How far along the curve a point lies. Points outside count as the nearest cell.
    pub fn index(&self, point: [f64; 3]) -> u64 {
        self.index_among(usize::MAX, point)
    }

    /// The items `0..count` along the curve, given where each lies. Ties keep their order.
    ///
    /// This is the order of [`index`](Self::index), but for the H-index. That curve differs from grid to grid,
    /// so here it takes the coarsest grid with a cell for each item.
    pub fn order(&self, count: usize, place: impl Fn(usize) -> [f64; 3] + Sync) -> Vec<u32> {
        let key = |item| (self.index_among(count, place(item)), item as u32);
        let mut keyed: Vec<_> = (0..count).into_par_iter().map(key).collect();
        keyed.par_sort_unstable();
        keyed.iter().map(|&(_, item)| item).collect()
    }

    fn index_among(&self, count: usize, point: [f64; 3]) -> u64 {
        let (cell, levels) = (self.grid.cell(point), self.grid.levels);
        match self.kind {
            CurveKind::Hilbert => hilbert::index(cell, levels),
            CurveKind::Lebesgue => lebesgue::index(cell, levels),
            CurveKind::Sierpinski => sierpinski::index(cell, levels),
            CurveKind::HIndex => sierpinski::h_index(cell, levels, count),
            CurveKind::BetaOmega => beta_omega::index(cell, levels),
        }
    }
}
