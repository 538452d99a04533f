//! From signals to the next mesh.
//!
//! A new mesh costs as much as many steps. So it is made only when some cell is too coarse for what it will see before the
//! next reading, or when much could be merged; and then it is made generously, so that it lasts.

use super::{
    Adaptation, Indicator,
    boxes::BoxTree,
    indicator::Signal,
    nearness::{Nearness, Patch},
};
use crate::Simulation;
use brunt_mesh::{
    Bounds, Vector,
    forest::{Hierarchy, Mark},
};
use std::ops::Range;

/// A new mesh serves signals down to this share of the threshold, and waves for so many readings.
const GENEROUS: f32 = 0.7;
const READINGS_AHEAD: f64 = 2.0;
/// Merging alone is considered at every so many readings, and must leave no more than this share of the cells.
const REVIEW_EVERY: u64 = 4;
const WORTH_MERGING: f64 = 0.9;
/// What a merge may wipe out: a node's offset from its parents' mean over their distance, and the spread of a field of
/// the state over its largest change in the part.
const BULGE: f64 = 2e-3;
const SPREAD: f64 = 0.02;

/// Faces are not merged within so many of their radii of anything. That is beyond where their parent would be split again.
const CLEARANCE: f64 = 4.0;

/// For each level from 1 on, the cells that call for it, and how far around them.
struct Demands(Vec<(BoxTree, Vec<(Bounds, f64)>)>);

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
    fn can_refine(&self, hierarchy: &Hierarchy, leaf: usize) -> bool {
        hierarchy.level(leaf) < self.rules.levels
            && !hierarchy.forest().roots()[hierarchy.tree(leaf)].is_fixed
    }

    /// Whether a leaf's place must be at a level or finer.
    fn calls_for(&self, demands: &Demands, hierarchy: &Hierarchy, leaf: usize, level: u8) -> bool {
        if self.rules.regions.is_empty()
            && demands.0[usize::from(level) - 1..].iter().all(|own| own.1.is_empty())
        {
            return false;
        }
        let bounds = hierarchy.mesh().cell_bounds(leaf);
        demands.reach(&bounds, level)
            || self.rules.regions.iter().any(|region| {
                region.level >= level
                    && region.bounds.meets(&bounds)
                    && region.cells.binary_search(&(hierarchy.tree(leaf) as u32)).is_ok()
            })
    }
}

impl Simulation {
    /// The next mesh, unless it is the present one. The `first` mesh grows by one level at a time.
    pub(super) fn plan(&mut self, is_first: bool) -> Option<Hierarchy> {
        let first_step =
            self.model.time.step.unwrap_or(self.automatic_step(self.stable_step(self.first_limit).ok()?));
        let mut adaptation = self.adaptation.take()?;
        let (rules, finest) = (&adaptation.rules, adaptation.hierarchy.forest().finest());
        // A crushed cell shortens the steps, but does not hasten the waves.
        let halvings = if self.model.time.step.is_some() {
            0
        } else {
            i32::from(finest) - i32::from(adaptation.first_finest)
        };
        let step = (first_step * 0.5_f64.powi(halvings)).max(self.clock.last);
        let window = step * rules.every as f64;
        let signals =
            self.signals(&rules.indicator, rules.threshold, &mut adaptation.peak, READINGS_AHEAD * window);
        if adaptation.surface.is_empty() {
            adaptation.surface = adaptation.hierarchy.faces_of(&adaptation.outer);
            adaptation.surface.sort_by_cached_key(|face| self.domain.locate_cell(face.cell));
        }
        let patches = self.patches(&adaptation.surface);
        let planned = self.decide(&mut adaptation, signals, patches, window, is_first);

        let gained = planned.as_ref().map_or(0, |new| new.forest().finest().saturating_sub(finest));
        self.step_share = if is_first { 1.0 } else { 0.5_f64.powi(gained.into()) };
        adaptation.next_reading = self.clock.time + (window - 0.5 * step) * self.step_share;
        adaptation.readings += u64::from(!is_first);
        self.adaptation = Some(adaptation);
        planned
    }

    fn decide(
        &self,
        adaptation: &mut Adaptation,
        mut signals: Vec<Signal>,
        patches: Vec<Patch>,
        window: f64,
        is_first: bool,
    ) -> Option<Hierarchy> {
        let (old, rules, surface) = (&adaptation.hierarchy, &adaptation.rules, &adaptation.surface);
        let finest = old.forest().finest();
        // It refines by a level at each reading.
        let nearness = Nearness::new(self, surface, patches, window * f64::from(finest.max(1) + 1));
        let least_speed = match rules.indicator {
            Indicator::Region | Indicator::Field(_) => f64::INFINITY,
            Indicator::Contact => f64::NEG_INFINITY,
            _ => rules.threshold * adaptation.peak,
        };
        for leaf in nearness.cells(least_speed, 1.0, |leaf| adaptation.can_refine(old, leaf)) {
            signals[leaf].local = signals[leaf].local.max(1.01);
        }
        // An impact that dwarfs all so far would send its shock out of the fine cells before the next reading.
        if least_speed.is_finite() {
            let blows = nearness.cells(adaptation.peak / rules.threshold, 1.0, |leaf| {
                !old.forest().roots()[old.tree(leaf)].is_fixed
            });
            blows.into_iter().for_each(|leaf| signals[leaf].wave = f32::INFINITY);
        }

        let pressing = self.demands(adaptation, &signals, window, false);
        let mut marks = vec![Mark::Keep; signals.len()];
        for (leaf, mark) in marks.iter_mut().enumerate().filter(|(leaf, _)| adaptation.can_refine(old, *leaf))
        {
            if signals[leaf].local > 1.0 || adaptation.calls_for(&pressing, old, leaf, old.level(leaf) + 1) {
                *mark = Mark::Split;
            }
        }
        old.balance(&mut marks, |leaf| self.is_sound(leaf));
        let is_urgent = marks.contains(&Mark::Split);
        let is_quiet = |leaf: usize| f64::from(signals[leaf].local) < rules.coarsen;
        let might_pay = || {
            let quiet = (0..marks.len()).filter(|&leaf| old.level(leaf) > 0 && is_quiet(leaf)).count();
            quiet as f64 > (1.0 - WORTH_MERGING) * marks.len() as f64
                || (0..marks.len()).all(|leaf| old.level(leaf) < finest || is_quiet(leaf))
        };
        if !is_urgent && (is_first || !adaptation.readings.is_multiple_of(REVIEW_EVERY) || !might_pay()) {
            return None;
        }

        let demands = self.demands(adaptation, &signals, window, true);
        let wants_split = |hierarchy: &Hierarchy, leaf: usize| {
            adaptation.can_refine(hierarchy, leaf)
                && adaptation.calls_for(&demands, hierarchy, leaf, hierarchy.level(leaf) + 1)
        };
        (0..marks.len())
            .filter(|&leaf| is_urgent && wants_split(old, leaf))
            .for_each(|leaf| marks[leaf] = Mark::Split);
        let scales = self.state_scales();
        for family in old.forest().families().filter(|_| !is_first) {
            if family.clone().all(|leaf| marks[leaf] == Mark::Keep && is_quiet(leaf))
                && self.is_plain(old, family.clone(), &scales)
                && !family.clone().any(|leaf| adaptation.calls_for(&demands, old, leaf, old.level(leaf)))
            {
                marks[family].fill(Mark::Merge);
            }
        }
        for leaf in nearness.cells(f64::NEG_INFINITY, CLEARANCE, |leaf| marks[leaf] == Mark::Merge) {
            marks[leaf] = Mark::Keep;
        }
        old.balance(&mut marks, |leaf| self.is_sound(leaf));

        let (mut forest, mut is_withheld) = (old.forest().adapt(&marks), false);
        if is_urgent && forest.leaves().len() > rules.max_elements {
            marks.iter_mut().for_each(|mark| *mark = Mark::Keep.min(*mark));
            (forest, is_withheld) = (old.forest().adapt(&marks), true);
        }
        let is_worth_it =
            (forest.leaves().len() as f64) < WORTH_MERGING * marks.len() as f64 || forest.finest() < finest;
        let mut new = (is_urgent && !is_withheld || is_worth_it).then(|| old.with(forest));
        while let Some(hierarchy) = new.as_ref().filter(|_| is_urgent && !is_first && !is_withheld) {
            let lineage = hierarchy.forest().lineage(old.forest());
            let is_new = |leaf: usize| hierarchy.level(leaf) > old.level(lineage[leaf].start as usize);
            let mark =
                |leaf| if is_new(leaf) && wants_split(hierarchy, leaf) { Mark::Split } else { Mark::Keep };
            let mut marks = Vec::from_iter((0..lineage.len()).map(mark));
            hierarchy.balance(&mut marks, |leaf| is_new(leaf) || self.is_sound(lineage[leaf].start as usize));
            let forest = hierarchy.forest().adapt(&marks);
            is_withheld = forest.leaves().len() > rules.max_elements;
            if is_withheld || forest.leaves().len() == marks.len() {
                break;
            }
            new = Some(hierarchy.with(forest));
        }
        adaptation.record.withheld += u64::from(is_withheld);
        new
    }

    /// Those of waves until the next reading; or, to be `generous`, of all that is worth a finer cell.
    fn demands(
        &self,
        adaptation: &Adaptation,
        signals: &[Signal],
        window: f64,
        is_generous: bool,
    ) -> Demands {
        let (hierarchy, levels) = (&adaptation.hierarchy, adaptation.rules.levels);
        let (share, readings) = if is_generous { (GENEROUS, READINGS_AHEAD) } else { (1.0, 1.0) };
        let (finest, mut sources) = (hierarchy.forest().finest(), vec![Vec::new(); levels.into()]);
        // The least level at which a leaf's signal would be below the threshold.
        let needed = |leaf: usize, signal: f32| {
            let coarsest = signal / share * (1 << hierarchy.level(leaf)) as f32;
            (0..levels).take_while(|level| coarsest > (1 << level) as f32).count() as u8
        };
        // A finer level will shorten the steps, and so the way of a wave until the next reading.
        let to_come = |leaf: &usize| adaptation.can_refine(hierarchy, *leaf);
        let coming = (0..signals.len())
            .filter(to_come)
            .map(|leaf| needed(leaf, signals[leaf].wave))
            .fold(finest, u8::max);
        let shortening = f64::from(1 << (coming - finest));
        for block in self.domain.element_blocks.iter().filter(|block| !block.kernel.is_rigid()) {
            let travel = block.kernel.wave_speeds()[0] * window * readings;
            for leaf in block.cells.iter().map(|&cell| cell as usize) {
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

    /// A cell that has folded would have a child inside out.
    fn is_sound(&self, cell: usize) -> bool {
        let mesh = &self.model.mesh;
        !mesh.kind(cell).is_folded(&self.domain.corners(mesh, cell)[..mesh.corners(cell).len()])
    }

    /// For each part and each field of its state, the largest change from the initial value. Tensors vary with the
    /// stress, which has its own measure, so they get no limit.
    fn state_scales(&self) -> Vec<Vec<f64>> {
        let mut scales =
            Vec::from_iter(self.model.parts.iter().map(|part| vec![0.0; part.kernels[0].fields().len()]));
        for block in &self.domain.element_blocks {
            for (row, (scale, field)) in scales[block.part].iter_mut().zip(block.kernel.fields()).enumerate()
            {
                if block.kernel.is_in_tensor(row) {
                    *scale = f64::INFINITY;
                    continue;
                }
                let change = |element| (block.kernel.field(&block.state, element, row) - field.initial).abs();
                *scale = (0..block.cells.len()).map(change).fold(*scale, f64::max);
            }
        }
        scales
    }

    /// Whether a family holds no more than its parent could: in shape, and in the material's state.
    fn is_plain(&self, hierarchy: &Hierarchy, family: Range<usize>, scales: &[Vec<f64>]) -> bool {
        let (mesh, level) = (&*self.model.mesh, hierarchy.level(family.start));
        let is_even = |(row, scale): (usize, &f64)| {
            let values = family.clone().map(|leaf| {
                let (block, element) = self.domain.locate_cell(leaf as u32);
                let block = &self.domain.element_blocks[block];
                block.kernel.field(&block.state, element.into(), row)
            });
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min) <= SPREAD * scale
        };
        let is_straight = |&node: &u32| {
            let (parents, at) = (hierarchy.parents(node), |node: &u32| self.domain.position(mesh, *node));
            let mean = parents.iter().map(at).sum::<Vector>() / parents.len() as f64;
            (at(&node) - mean).norm_squared()
                <= BULGE * BULGE * (at(&parents[0]) - at(&parents[1])).norm_squared()
        };
        let added = family
            .clone()
            .flat_map(|leaf| mesh.corners(leaf))
            .filter(|&&node| hierarchy.node_level(node) == level);
        scales[self.model.part_of(family.start)].iter().enumerate().all(is_even) && { added }.all(is_straight)
    }
}
