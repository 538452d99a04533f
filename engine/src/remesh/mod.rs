//! A new mesh for a plane part whose cells have become too distorted. It keeps the part's [outline], is graded by the
//! [sizes] that the strain calls for, and takes the old one's [state](transfer).

mod locator;
mod outline;
mod sampler;
mod sizes;
mod successor;
mod transfer;

use crate::{Simulation, archive::Cursor, descent::Descent};
use brunt_mesh::{CellKind, Vector, shapes::renew};
use brunt_results::Remesh;
use outline::Outline;
use sampler::Sampler;

/// The steps until the next attempt, after a success and after a failure.
const PAUSES: [u64; 2] = [8, 32];
/// A quadrilateral is due once a corner has flattened to this share of its convexity.
const FLATTENED: f64 = 0.2;

/// When a part gets a new mesh, and how fine.
#[derive(Clone, Copy, Debug)]
pub struct Remeshing {
    /// Of the smallest cells; by default that of the user's mesh.
    pub size: Option<f64>,
    /// The [distortion](CellKind::distortion) of any one cell that calls for it.
    pub distortion: f64,
}

impl Remeshing {
    pub(crate) fn is_due(&self, kind: CellKind, then: &[Vector], now: &[Vector]) -> bool {
        kind.distortion(then, now) > self.distortion || kind.convexity(now) < FLATTENED * kind.convexity(then)
    }
}

#[derive(Default)]
pub(crate) struct Remesher {
    pub record: Remesh,
    /// For each part, the step before which it is left alone.
    resting_until: Vec<u64>,
}

impl Remesher {
    pub fn persist(&mut self, cursor: &mut Cursor) {
        cursor.count(&mut self.record.changes);
        cursor.count(&mut self.record.failures);
        cursor.number(&mut self.record.mass_error);
        cursor.items(&mut self.resting_until, |cursor, step| cursor.count(step));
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
        let (model, first) = (&self.model, self.model.legacy.descent.is_none().then(|| Descent::of(&base)));
        let descent = model.legacy.descent.as_ref().or(first.as_ref()).expect("one or the other");
        let points = (0..descent.nodes.len() as u32).map(|node| self.domain.position(&model.mesh, node));
        let sampler = Sampler::new(&model.mesh, model.parts[part].cells.clone(), points.collect());
        let kinds = model.parts[part].kernels.iter().map(|kernel| kernel.cell());
        let successor =
            Outline::of(model, (&base, descent), part, &sampler.locator.points).and_then(|outline| {
                let sizes = self.sizes((&base, descent), part, &sampler);
                let size = |point: nalgebra::Vector2<f64>| {
                    sampler.locator.interpolate(point.push(0.0), |node| sizes[node as usize])
                };
                let renewal = renew(&outline.loops, &size, kinds.max()?)?;
                Some(self.successor((&base, descent), part, (&outline, renewal), &sampler))
            });
        let has_failed = successor.is_none();
        successor.into_iter().for_each(|successor| self.go_over_to(successor));
        let Remesher { record, resting_until } = &mut self.remesher;
        *(if has_failed { &mut record.failures } else { &mut record.changes }) += 1;
        resting_until.resize(base.parts.len(), 0);
        resting_until[part] = self.clock.steps + PAUSES[usize::from(has_failed)];
        self.base = Some(base);
    }
}
