//! A new mesh for a plane part whose cells have become too distorted. It keeps the part's [outline], is graded by the
//! [sizes] that the strain calls for, and takes the old one's [state](transfer). The first rank borrows the part
//! to make it, and tells the others.

mod locator;
mod outline;
mod sampler;
mod sizes;
mod successor;
mod transfer;

use crate::{
    Model, Simulation,
    archive::{Archive, Cursor, broadcast},
    descent::Descent,
};
use brunt_mesh::{Proportions, Vector, shapes::renew};
use brunt_results::Remesh;
use outline::Outline;
use sampler::Sampler;
use successor::{Draft, Successor};

/// The steps until the next attempt, after a success and after a failure.
const PAUSES: [u64; 2] = [8, 32];
/// A quadrilateral is due once a corner has flattened to this share of its convexity.
const FLATTENED: f64 = 0.2;

/// When a part gets a new mesh, and how fine.
#[derive(Clone, Copy, Debug)]
pub struct Remeshing {
    /// Of the smallest cells; by default that of the user's mesh.
    pub size: Option<f64>,
    /// The [distortion](Proportions::distortion_since) of any one cell that calls for it.
    pub distortion: f64,
}

impl Remeshing {
    #[inline]
    pub(crate) fn is_due(&self, [then, now]: &[Proportions; 2]) -> bool {
        now.distortion_since(then) > self.distortion || now.convexity < FLATTENED * then.convexity
    }
}

#[derive(Default)]
pub(crate) struct Remesher {
    pub record: Remesh,
    /// For each part, the step before which it is left alone.
    resting_until: Vec<u64>,
}

impl Remesher {
    pub fn persist(&mut self, archive: &mut Archive) {
        archive.count("remesh/changes", &mut self.record.changes);
        archive.count("remesh/failures", &mut self.record.failures);
        archive.number("remesh/mass_error", &mut self.record.mass_error);
        archive.rows("remesh/resting_until", &mut self.resting_until, Cursor::count);
    }

    pub fn is_resting(&self, part: usize, step: u64) -> bool {
        self.resting_until.get(part).is_some_and(|&until| step < until)
    }
}

impl Simulation {
    /// Between two steps. If no mesh is found, the old one has to do for a while.
    pub(crate) fn remesh(&mut self, part: usize) {
        let Some(base) = self.base.take() else { return };
        self.note_openings();
        let successor = self.find_successor(&base, part);
        let has_failed = successor.is_none();
        successor.into_iter().for_each(|successor| self.go_over_to(successor));
        let Remesher { record, resting_until } = &mut self.remesher;
        *(if has_failed { &mut record.failures } else { &mut record.changes }) += 1;
        resting_until.resize(base.parts.len(), 0);
        resting_until[part] = self.clock.steps + PAUSES[usize::from(has_failed)];
        self.base = Some(base);
    }

    fn find_successor(&self, base: &Model, part: usize) -> Option<Successor> {
        let (model, first) = (&self.model, self.model.legacy.descent.is_none().then(|| Descent::of(base)));
        let (descent, cells) = (model.legacy.descent.as_ref().or(first.as_ref())?, &model.parts[part].cells);
        let wanted = || (cells.start as u32..cells.end as u32).filter(|_| self.ranks().is_first());
        let borrowed = self.domain.borrow(model, model.nodes_of(wanted())).and_cells(wanted());
        let sampler = self.ranks().is_first().then(|| {
            let mut points = vec![Vector::zeros(); descent.nodes.len()];
            model.nodes_of(wanted()).for_each(|node| points[node as usize] = borrowed.position(node));
            Sampler::new(&model.mesh, cells.clone(), points)
        });
        let draft = |sampler: &Sampler| {
            let outline = Outline::of(model, (base, descent), part, &sampler.locator.points)?;
            let sizes = self.sizes((base, descent), part, (sampler, &borrowed));
            let size = |point: nalgebra::Vector2<f64>| {
                sampler.locator.interpolate(point.push(0.0), |node| sizes[node as usize])
            };
            let kind = model.parts[part].kernels.iter().map(|kernel| kernel.cell()).max()?;
            Some(Draft::new(
                model,
                (base, descent),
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
