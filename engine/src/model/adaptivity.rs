//! The rules by which cells are split and merged.

use brunt_mesh::{Bounds, Mesh};
use std::sync::Arc;

/// How the mesh follows the run.
#[derive(Clone, Debug)]
pub struct Adaptivity {
    /// How often a cell may be split.
    pub levels: u8,
    /// What calls for finer cells.
    pub indicator: Indicator,
    /// The indicator's value above which a cell is split.
    pub threshold: f64,
    /// The share of that below which cells are merged.
    pub coarsen: f64,
    /// The steps from one reading to the next, as long as no cell is crushed.
    pub every: u64,
    /// Splits are withheld that would give more.
    pub max_elements: usize,
    /// For each cell, whether it must stay as it is.
    pub is_fixed: Arc<[bool]>,
    /// Where cells are fine in any case.
    pub regions: Vec<Region>,
}

impl Adaptivity {
    /// The cells that the fullest region alone leads to, before `max_elements` stops it.
    pub fn least_cells(&self, mesh: &Mesh) -> usize {
        let of_region = |region: &Region| {
            let is_inside = |&&cell: &&u32| {
                let own = mesh.cell_bounds(cell as usize);
                !self.is_fixed[cell as usize] && own.min >= region.bounds.min && own.max <= region.bounds.max
            };
            let inside = region.cells.iter().filter(is_inside).count();
            let levels = (0..=region.level).map(|level| {
                inside.saturating_mul((1_usize << mesh.dimension()).saturating_pow(level.into()))
            });
            levels.take_while(|&cells| cells <= self.max_elements).last().unwrap_or(0)
        };
        self.regions.iter().map(of_region).max().unwrap_or(0)
    }
}

/// What calls for finer cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Indicator {
    /// The larger of the next two.
    Automatic,
    /// The change of velocity along a cell's edges and diagonals.
    Velocity,
    /// The jump of stress between cells.
    StressJump,
    /// A field of the material's state.
    Field(String),
    /// Nearness to a wall or another surface.
    Contact,
    /// Nothing but the regions.
    Region,
}

/// A place that is kept at a level or finer.
#[derive(Clone, Debug)]
pub struct Region {
    /// The cells that it lies in, sorted.
    pub cells: Vec<u32>,
    /// The box, in the undeformed mesh.
    pub bounds: Bounds,
    /// The level.
    pub level: u8,
}
