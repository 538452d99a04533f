//! Where the mesh must be fine: around the cells whose signals are strong, as far as a wave will carry them.

use super::{Adaptation, indicator::Signal};
use crate::{Body, topology::boxes::BoxTree};
use brunt_mesh::{Bounds, Vector, forest::Hierarchy};

/// A new mesh serves signals down to this share of the threshold, and waves for so many readings. Both are tuned for the
/// adaptive Taylor bar, between the cost of new meshes and that of needless cells.
const GENEROUS: f32 = 0.7;
pub(super) const READINGS_AHEAD: f64 = 2.0;

/// For each level from 1 on, the cells that call for it, and how far around them.
pub(super) struct Demands(Vec<(BoxTree, Vec<(Bounds, f64)>)>);

impl Demands {
    /// Whether a box of the undeformed mesh must be at a level or finer.
    fn reach(&self, bounds: &Bounds, level: u8) -> bool {
        self.0.iter().skip(usize::from(level) - 1).any(|(tree, sources)| {
            tree.any(bounds, |index| {
                let (source, margin) = &sources[index];
                (source.min - bounds.max).sup(&(bounds.min - source.max)).sup(&Vector::zeros()).norm_squared()
                    <= margin * margin
            })
        })
    }
}

impl Adaptation {
    pub fn can_refine(&self, hierarchy: &Hierarchy, leaf: usize) -> bool {
        hierarchy.level(leaf) < self.rules.levels
            && !hierarchy.forest().roots()[hierarchy.tree(leaf)].is_fixed
    }

    /// Whether a leaf's place must be at a level or finer.
    pub(super) fn calls_for(&self, demands: &Demands, hierarchy: &Hierarchy, leaf: usize, level: u8) -> bool {
        let by_regions = if std::ptr::eq(hierarchy, &self.hierarchy) {
            self.prospects().region_levels[leaf]
        } else {
            self.region_level(hierarchy, leaf)
        };
        by_regions >= level
            || demands.0[usize::from(level) - 1..].iter().any(|own| !own.1.is_empty())
                && demands.reach(&hierarchy.mesh().cell_bounds(leaf), level)
    }

    /// The demands of waves until the next reading; or, to be `generous`, of all that is worth a finer cell.
    pub(super) fn demands(&self, body: &Body, signals: &[Signal], window: f64, is_generous: bool) -> Demands {
        let (hierarchy, levels) = (&self.hierarchy, self.rules.levels);
        let (share, readings) = if is_generous { (GENEROUS, READINGS_AHEAD) } else { (1.0, 1.0) };
        let (finest, mut sources) = (self.prospects().finest, vec![Vec::new(); levels.into()]);
        // The least level at which a leaf's signal would be below the threshold.
        let needed = |leaf: usize, signal: f32| {
            let coarsest = signal / share * (1 << hierarchy.level(leaf)) as f32;
            (0..levels).take_while(|level| coarsest > (1 << level) as f32).count() as u8
        };
        let is_heard = |&leaf: &usize| signals[leaf].wave > 0.0 || is_generous && signals[leaf].local > share;
        // A finer level will shorten the steps, and so the way of a wave until the next reading.
        let to_come = |&leaf: &usize| self.can_refine(hierarchy, leaf) || signals[leaf].wave.is_infinite();
        let heard = Vec::from_iter((0..signals.len()).filter(is_heard));
        let coming = heard
            .iter()
            .copied()
            .filter(to_come)
            .map(|leaf| needed(leaf, signals[leaf].wave))
            .fold(finest, u8::max);
        let shortening = f64::from(1 << (coming - finest));
        for part in &body.parts {
            let travel = part.kernels[0].wave_speeds()[0] * window * readings;
            let [start, end] =
                [part.cells.start, part.cells.end].map(|end| heard.partition_point(|&leaf| leaf < end));
            for &leaf in heard[start..end].iter().filter(|&&cell| !body.is_eroded(cell)) {
                let (Signal { local, wave }, own) = (signals[leaf], hierarchy.level(leaf));
                let needed = |signal| needed(leaf, signal);
                let bounds = || hierarchy.mesh().cell_bounds(leaf);
                let level = needed(wave);
                if level > 0 {
                    sources[usize::from(level) - 1].push((bounds(), travel / shortening));
                }
                if is_generous && local > share && needed(local) > level {
                    let margin = 0.5 * bounds().size().max() / f64::from(1 << (needed(local) - own));
                    sources[usize::from(needed(local)) - 1].push((bounds(), margin));
                }
            }
        }
        let tree = |own: &Vec<(Bounds, f64)>| {
            BoxTree::new(own.iter().map(|(bounds, margin)| bounds.widened(*margin)).collect())
        };
        Demands(sources.into_iter().map(|own| (tree(&own), own)).collect())
    }
}
