//! A new mesh for a plane part whose cells have become too distorted. It keeps the part's [outline], is graded by the
//! [sizes] that the strain calls for, and takes the old one's [state](transfer). The first rank borrows the part
//! to make it, and tells the others.

pub(crate) mod draft;
mod locator;
mod outline;
mod sampler;
mod sizes;

use crate::{
    Model, Simulation,
    checkpoint::archive::{Archive, Cursor, broadcast},
    model::provenance::Provenance,
};
use brunt_mesh::{Vector, shapes::renew};
use brunt_results::{Concern, Remesh};
use draft::{Draft, Successor};
use outline::Outline;
use sampler::Sampler;

/// The steps until the next attempt, after a success and after a failure.
const PAUSES: [u64; 2] = [8, 32];

#[derive(Default)]
pub(crate) struct Remesher {
    pub record: Remesh,
    /// For each part, the step before which it is left alone.
    resting_until: Vec<u64>,
    streaks: Vec<Streak>,
}

/// The attempts on a part that have failed since its last new mesh.
#[derive(Clone, Copy, Default)]
struct Streak {
    failures: u64,
    since: f64,
}

impl Remesher {
    pub fn persist(&mut self, archive: &mut Archive) {
        archive.count("remesh/changes", &mut self.record.changes);
        archive.count("remesh/failures", &mut self.record.failures);
        archive.number("remesh/mass_error", &mut self.record.mass_error);
        archive.rows("remesh/resting_until", &mut self.resting_until, Cursor::count);
        archive.optional(|archive| {
            archive.count("remesh/failures_in_a_row", &mut self.record.failures_in_a_row);
            archive.rows("remesh/streaks", &mut self.streaks, |cursor, streak| {
                cursor.count(&mut streak.failures);
                cursor.number(&mut streak.since);
            });
        });
    }

    pub fn failing_since(&self, part: usize) -> Option<f64> {
        self.streaks.get(part).filter(|streak| streak.failures > 0).map(|streak| streak.since)
    }

    pub fn is_resting(&self, part: usize, step: u64) -> bool {
        self.resting_until.get(part).is_some_and(|&until| step < until)
    }
}

impl Simulation {
    /// Between two steps. If no mesh is found, the old one has to do for a while.
    pub(crate) fn remesh(&mut self, part: usize) {
        let Some(base) = self.base.take() else { return };
        let _span =
            tracing::debug_span!("remeshing", step = self.clock.steps, part = base.body.parts[part].name)
                .entered();
        self.note_openings();
        let successor = self.find_successor(&base, part);
        let has_failed = successor.is_none();
        if has_failed {
            tracing::debug!("no new mesh was found");
        }
        if let Some(successor) = successor {
            let limit = Concern::RemeshedVolume.limit();
            self.sight_worst(Concern::RemeshedVolume, successor.mass_error, limit, |own| {
                own.most_distorted_cell(part)
            });
            self.go_over_to(successor);
            self.watch_loss(|own| own.worst_cell_of(part, |cell| own.speed_of(cell)));
        }
        let Remesher { record, resting_until, streaks } = &mut self.remesher;
        streaks.resize(base.body.parts.len(), Streak::default());
        let Streak { failures, since } = &mut streaks[part];
        *since = if *failures == 0 { self.clock.time } else { *since };
        *failures = if has_failed { *failures + 1 } else { 0 };
        record.failures_in_a_row = record.failures_in_a_row.max(*failures);
        let is_stuck = *failures as f64 > Concern::FailedRemeshing.limit();
        *(if has_failed { &mut record.failures } else { &mut record.changes }) += 1;
        resting_until.resize(base.body.parts.len(), 0);
        resting_until[part] = self.clock.steps + PAUSES[usize::from(has_failed)];
        self.base = Some(base);
        if is_stuck {
            self.sight_since(Concern::FailedRemeshing, None, true, |own| own.most_distorted_cell(part));
        }
    }

    fn most_distorted_cell(&self, part: usize) -> u32 {
        self.worst_cell_of(part, |cell| {
            let (block, element) = self.domain.element_of(cell as usize);
            let [then, now] = self.domain.proportions(&self.model.body.mesh, block, element);
            now.distortion_since(&then)
        })
    }

    fn find_successor(&self, base: &Model, part: usize) -> Option<Successor> {
        let (model, first) = (
            &self.model,
            self.model.body.topology_state.provenance.is_none().then(|| Provenance::of(&base.body)),
        );
        let (provenance, cells) = (
            model.body.topology_state.provenance.as_ref().or(first.as_ref())?,
            &model.body.parts[part].cells,
        );
        let wanted = || (cells.start as u32..cells.end as u32).filter(|_| self.ranks().is_first());
        let borrowed = self.domain.borrow(model, model.body.nodes_of(wanted())).and_cells(wanted());
        let sampler = self.ranks().is_first().then(|| {
            let mut points = vec![Vector::zeros(); provenance.nodes.len()];
            model.body.nodes_of(wanted()).for_each(|node| points[node as usize] = borrowed.position(node));
            Sampler::new(&model.body.mesh, cells.clone(), points)
        });
        let draft = |sampler: &Sampler| {
            let outline = Outline::of(model, (base, provenance), part, &sampler.locator.points)?;
            let sizes = self.sizes((base, provenance), part, (sampler, &borrowed));
            let size = |point: nalgebra::Vector2<f64>| {
                sampler.locator.interpolate(point.push(0.0), |node| sizes[node as usize])
            };
            let kind = model.body.parts[part].kernels.iter().map(|kernel| kernel.cell()).max()?;
            Some(Draft::new(
                model,
                (base, provenance),
                part,
                (&outline, renew(&outline.loops, &size, kind)?),
                sampler,
            ))
        };
        let mut drafts = Vec::from_iter(sampler.as_ref().and_then(draft));
        broadcast(self.ranks(), |cursor| cursor.items(&mut drafts, |cursor, draft| draft.persist(cursor)));
        Some(self.successor(base, part, drafts.pop()?, (sampler.as_ref(), &borrowed)))
    }
}
