//! From signals to the next mesh.
//!
//! A new mesh costs as much as many steps. So it is made only when some cell is too coarse for what it will see before the
//! next reading, or when much could be merged; and then it is made generously, so that it lasts.

use super::{
    Adaptation, Indicator,
    demands::{Demands, READINGS_AHEAD},
    indicator::{Signal, spread_through_rigid_parts},
    nearness::Nearness,
};
use crate::Simulation;
use brunt_loadbalance::Team;
use brunt_mesh::forest::{Hierarchy, Mark};
use brunt_results::Concern;
use std::ops::Range;

/// Merging alone is considered at every so many readings, and must leave no more than this share of the cells.
const REVIEW_EVERY: u64 = 4;
const WORTH_MERGING: f64 = 0.9;
/// Faces are not merged within so many of their radii of anything. That is beyond where their parent would be split again.
const CLEARANCE: f64 = 4.0;

impl Adaptation {
    /// Raises the signals of cells that are about to be struck.
    fn foresee_contact(&self, nearness: &Nearness, signals: &mut [Signal], team: &mut Team) {
        let (hierarchy, rules) = (&self.hierarchy, &self.rules);
        let least_speed = match rules.indicator {
            Indicator::Region | Indicator::Field(_) => return,
            Indicator::Contact => f64::NEG_INFINITY,
            _ => rules.threshold * self.peak,
        };
        for leaf in nearness.cells(least_speed, 1.0, |leaf| self.can_refine(hierarchy, leaf), team) {
            signals[leaf].local = signals[leaf].local.max(1.01);
        }
        // An impact that dwarfs all so far would send its shock out of the fine cells before the next reading.
        if least_speed.is_finite() {
            for leaf in nearness.cells(self.peak / rules.threshold, 1.0, |_| true, team) {
                signals[leaf].wave = f32::INFINITY;
            }
        }
    }

    /// Splits new cells on, as far as is demanded. The error is a number of them that is too large.
    fn deepen(
        &self,
        new: &mut Hierarchy,
        demands: &Demands,
        is_sound: impl Fn(usize) -> bool,
    ) -> Result<(), usize> {
        let old = &self.hierarchy;
        loop {
            let lineage = new.forest().lineage(old.forest());
            let is_new = |leaf: usize| new.level(leaf) > old.level(lineage[leaf].start as usize);
            let mark = |leaf| {
                if is_new(leaf) && self.wants_split(demands, new, leaf) { Mark::Split } else { Mark::Keep }
            };
            let mut marks = Vec::from_iter((0..lineage.len()).map(mark));
            new.balance(&mut marks, |leaf| is_new(leaf) || is_sound(lineage[leaf].start as usize));
            let forest = new.forest().adapt(&marks);
            match forest.leaves().len() {
                count if count == marks.len() => return Ok(()),
                count if count > self.rules.max_elements.min(self.capacity) => return Err(count),
                _ => *new = new.with(forest),
            }
        }
    }

    fn wants_split(&self, demands: &Demands, hierarchy: &Hierarchy, leaf: usize) -> bool {
        self.can_refine(hierarchy, leaf)
            && self.calls_for(demands, hierarchy, leaf, hierarchy.level(leaf) + 1)
    }
}

impl Simulation {
    /// The next mesh, unless it is the present one. The `first` mesh grows by one level at a time.
    pub(crate) fn plan(&mut self, is_first: bool) -> Option<Hierarchy> {
        let first_step = self.control.first_step(self.step_bounds()).ok()?;
        let mut adaptation = self.adaptation.take()?;
        let (rules, finest) = (&adaptation.rules, adaptation.hierarchy.forest().finest());
        // A crushed cell shortens the steps, but does not hasten the waves.
        let halvings = if self.model.stage.time.step.is_some() {
            0
        } else {
            i32::from(finest) - i32::from(adaptation.first_finest)
        };
        let step = (first_step * 0.5_f64.powi(halvings)).max(self.clock.last);
        let window = step * rules.every as f64;
        let signals =
            self.signals(&rules.indicator, rules.threshold, &mut adaptation.peak, READINGS_AHEAD * window);
        if adaptation.surface.is_empty() {
            adaptation.surface = match &self.surfaces {
                Some(surfaces) => surfaces.outside.faces.clone(),
                None => adaptation.hierarchy.faces_of(&adaptation.outer),
            };
            adaptation.surface.retain(|face| self.domain.partition.has_cell(face.cell));
            adaptation.surface.sort_by_cached_key(|face| self.domain.locate_cell(face.cell));
        }
        let mut team = std::mem::replace(&mut self.workers.team, Team::alone());
        let (planned, withheld) = self.decide(&mut adaptation, signals, window, is_first, &mut team);
        self.workers.team = team;
        if let Some(cell) = withheld {
            adaptation.record.withheld += 1;
            self.sight_since(Concern::WithheldRefinement, None, true, |_| cell as u32);
        }

        let gained = planned.as_ref().map_or(0, |new| new.forest().finest().saturating_sub(finest));
        self.control.share = if is_first { 1.0 } else { 0.5_f64.powi(gained.into()) };
        adaptation.next_reading = self.clock.time + (window - 0.5 * step) * self.control.share;
        adaptation.readings += u64::from(!is_first);
        self.adaptation = Some(adaptation);
        planned
    }

    /// The next mesh; and if splits are withheld, a cell that called for one.
    fn decide(
        &self,
        adaptation: &mut Adaptation,
        mut signals: Vec<Signal>,
        window: f64,
        is_first: bool,
        team: &mut Team,
    ) -> (Option<Hierarchy>, Option<usize>) {
        let (old, rules, surface) = (&adaptation.hierarchy, &adaptation.rules, &adaptation.surface);
        let finest = old.forest().finest();
        // It refines by a level at each reading.
        let nearness = Nearness::new(self, surface, window * f64::from(finest.max(1) + 1), CLEARANCE, team);
        let is_sound = self.soundness();
        adaptation.foresee_contact(&nearness, &mut signals, team);
        spread_through_rigid_parts(&self.model, &mut signals);
        for cell in self.cells_near_erosion(team) {
            signals[cell].local = signals[cell].local.max(1.01);
        }

        let (pressing, mut marks) =
            (self.demands(adaptation, &signals, window, false), vec![Mark::Keep; signals.len()]);
        team.share_entries(&mut marks, 0.1, |leaf, mark| {
            if signals[leaf].local > 1.0 && adaptation.can_refine(old, leaf)
                || adaptation.wants_split(&pressing, old, leaf)
            {
                *mark = Mark::Split;
            }
        });
        old.balance(&mut marks, &is_sound);
        let urgent = marks.iter().position(|&mark| mark == Mark::Split);
        let is_urgent = urgent.is_some();
        let is_quiet = |leaf: usize| f64::from(signals[leaf].local) < rules.coarsen;
        let might_pay = || {
            let quiet = (0..marks.len()).filter(|&leaf| old.level(leaf) > 0 && is_quiet(leaf)).count();
            quiet as f64 > (1.0 - WORTH_MERGING) * marks.len() as f64
                || finest > 0 && (0..marks.len()).all(|leaf| old.level(leaf) < finest || is_quiet(leaf))
        };
        if !is_urgent && (is_first || !adaptation.readings.is_multiple_of(REVIEW_EVERY) || !might_pay()) {
            return (None, None);
        }

        let demands = self.demands(adaptation, &signals, window, true);
        for (leaf, mark) in marks.iter_mut().enumerate().filter(|_| is_urgent) {
            *mark = if adaptation.wants_split(&demands, old, leaf) { Mark::Split } else { *mark };
        }
        let is_needless = |family: &Range<usize>| {
            family.clone().all(|leaf| marks[leaf] == Mark::Keep && is_quiet(leaf))
                && !family.clone().any(|leaf| adaptation.calls_for(&demands, old, leaf, old.level(leaf)))
        };
        let own = old
            .forest()
            .families()
            .filter(|family| !is_first && self.domain.partition.has_cell(family.start as u32));
        for [start, end] in self.plain_families(old, own.filter(is_needless)) {
            marks[start..end].fill(Mark::Merge);
        }
        for leaf in nearness.cells(f64::NEG_INFINITY, CLEARANCE, |leaf| marks[leaf] == Mark::Merge, team) {
            marks[leaf] = Mark::Keep;
        }
        old.balance(&mut marks, &is_sound);

        let (mut forest, mut is_withheld) = (old.forest().adapt(&marks), false);
        if is_urgent && forest.leaves().len() > rules.max_elements {
            marks.iter_mut().for_each(|mark| *mark = Mark::Keep.min(*mark));
            (forest, is_withheld) = (old.forest().adapt(&marks), true);
        }
        if forest.leaves().len() > adaptation.capacity.max(marks.len()) {
            adaptation.overflow = urgent.map(|cell| cell as u32);
            return (None, None);
        }
        let is_worth_it =
            (forest.leaves().len() as f64) < WORTH_MERGING * marks.len() as f64 || forest.finest() < finest;
        let mut new = (is_urgent && !is_withheld || is_worth_it).then(|| old.with(forest));
        if let Some(new) = new.as_mut().filter(|_| is_urgent && !is_first && !is_withheld) {
            match adaptation.deepen(new, &demands, &is_sound) {
                Err(count) if count <= rules.max_elements => {
                    adaptation.overflow = urgent.map(|cell| cell as u32);
                    return (None, None);
                }
                outcome => is_withheld = outcome.is_err(),
            }
        }
        (new, urgent.filter(|_| is_withheld))
    }

    /// Tells whether a cell is sound. One that has folded would have a child inside out.
    fn soundness(&self) -> impl Fn(usize) -> bool {
        let (mesh, partition) = (&self.model.body.mesh, &self.domain.partition);
        let is_folded = |cell: usize| {
            mesh.kind(cell).is_folded(&self.domain.corners(mesh, cell)[..mesh.corners(cell).len()])
        };
        // Few cells are asked about, but other ranks cannot tell which.
        let all = (!partition.ranks.is_alone()).then(|| {
            partition.ranks.gather(
                (0..mesh.cells())
                    .filter(|&cell| partition.has_cell(cell as u32) && is_folded(cell))
                    .collect(),
            )
        });
        move |cell| !all.as_ref().map_or_else(|| is_folded(cell), |all| all.contains(&cell))
    }
}
