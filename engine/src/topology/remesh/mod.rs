//! A new mesh for a plane part whose cells have become too distorted. It keeps the part's [outline], and is graded by the
//! [sizes] that the strain calls for. The first rank borrows the part to make it, and tells the others.

mod draft;
mod locator;
mod outline;
mod sampler;
mod sizes;

use crate::{
    Body, Model, Sightings,
    checkpoint::archive::{Archive, Cursor, broadcast},
    model::provenance::Provenance,
    step::{clock::Clock, configuration::Configuration},
    topology::{change::MeshChange, inspection::Inspection},
};
use brunt_mesh::{Vector, shapes::renew};
use brunt_results::{Concern, Remesh};
use draft::Draft;
use outline::Outline;
use sampler::Sampler;

/// The steps until the next attempt on a part, after a success and after a failure. They are tuned for the nail.
const REST: u64 = 8;
const REST_AFTER_FAILURE: u64 = 32;

/// A part that is to get a new mesh.
#[derive(Clone, Copy)]
struct OldPart<'a> {
    /// The body on the present mesh, and the model on the user's.
    body: &'a Body,
    base: &'a Model,
    provenance: &'a Provenance,
    part: usize,
}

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

    /// The first part that the inspection of any rank has found distorted, unless it is left alone for now.
    pub fn due_part(&self, now: &Configuration, inspection: &Inspection) -> Option<usize> {
        let is_resting =
            |&part: &usize| self.resting_until.get(part).is_some_and(|&until| now.clock.steps < until);
        let parts = inspection.distorted().map(|block| now.domain.element_blocks[block].part);
        let first = parts.filter(|part| !is_resting(part)).min().unwrap_or(usize::MAX);
        Some(now.ranks().reduce(first, usize::min)).filter(|&part| part < usize::MAX)
    }

    /// A new mesh for a part. If none is found, the old one has to do for a while. `base` is the model on the user's mesh.
    pub fn propose(
        &mut self,
        now: &Configuration,
        base: &Model,
        part: usize,
        sightings: &mut Sightings,
    ) -> Option<MeshChange> {
        let change = find_change(now, base, part);
        let (locate, has_failed) = (|| most_distorted_cell(now, part), change.is_none());
        if let Some(replacement) = change.as_ref().and_then(|change| change.map.replacement()) {
            let (concern, error) = (Concern::RemeshedVolume, replacement.masses.error);
            sightings.note_worst(now, concern, error, concern.limit(), locate);
            self.record.mass_error = self.record.mass_error.max(error);
        } else {
            tracing::debug!("no new mesh was found");
        }
        if self.note_attempt(part, &now.clock, has_failed, base.body.parts.len()) as f64
            > Concern::FailedRemeshing.limit()
        {
            sightings.note_since(now, Concern::FailedRemeshing, true, locate);
        }
        change
    }

    /// Returns how many attempts on one of so many `parts` have now failed in a row.
    fn note_attempt(&mut self, part: usize, clock: &Clock, has_failed: bool, parts: usize) -> u64 {
        let Self { record, resting_until, streaks } = self;
        streaks.resize(parts, Streak::default());
        resting_until.resize(parts, 0);
        let Streak { failures, since } = &mut streaks[part];
        *since = if *failures == 0 { clock.time } else { *since };
        *failures = if has_failed { *failures + 1 } else { 0 };
        record.failures_in_a_row = record.failures_in_a_row.max(*failures);
        *(if has_failed { &mut record.failures } else { &mut record.changes }) += 1;
        resting_until[part] = clock.steps + if has_failed { REST_AFTER_FAILURE } else { REST };
        *failures
    }
}

fn most_distorted_cell(now: &Configuration, part: usize) -> u32 {
    now.worst_cell_of(part, |cell| {
        let (block, element) = now.domain.element_of(cell as usize);
        let [then, present] = now.domain.proportions(&now.model.body.mesh, block, element);
        present.distortion_since(&then)
    })
}

fn find_change(now: &Configuration, base: &Model, part: usize) -> Option<MeshChange> {
    let (body, ranks) = (&now.model.body, now.ranks());
    let first = body.topology_state.provenance.is_none().then(|| Provenance::of(&base.body));
    let old =
        OldPart { body, base, provenance: body.topology_state.provenance.as_ref().or(first.as_ref())?, part };
    let cells = body.parts[part].cells.clone();
    let wanted = || (cells.start as u32..cells.end as u32).filter(|_| ranks.is_first());
    let borrowed = now.domain.borrow(body, body.nodes_of(wanted())).and_cells(wanted());
    let sampler = ranks.is_first().then(|| {
        let mut points = vec![Vector::zeros(); body.mesh.points().len()];
        body.nodes_of(wanted()).for_each(|node| points[node as usize] = borrowed.position(node));
        Sampler::new(&body.mesh, cells.clone(), points)
    });
    let draft = |sampler: &Sampler| {
        let outline = Outline::of(old, &sampler.locator.points)?;
        let sizes = sizes::at_old_nodes(old, sampler, &borrowed);
        let size = |point: nalgebra::Vector2<f64>| {
            sampler.locator.interpolate(point.push(0.0), |node| sizes[node as usize])
        };
        let kind = body.parts[part].kernels.iter().map(|kernel| kernel.cell()).max()?;
        Some(Draft::new(old, &outline, renew(&outline.loops, &size, kind)?, sampler))
    };
    let mut drafts = Vec::from_iter(sampler.as_ref().and_then(draft));
    broadcast(ranks, |cursor| cursor.items(&mut drafts, |cursor, draft| draft.persist(cursor)));
    Some(drafts.pop()?.into_change(old, &now.domain, sampler.as_ref()))
}
