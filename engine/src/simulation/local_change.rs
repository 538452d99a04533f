//! Erosion and cracks, in place. Each subsystem changes what the breaks touch, and ends up as if it had been made anew.

use crate::{
    Simulation,
    contact::{
        outside::faces_at,
        surfaces::{Scene, Surfaces},
    },
    model::breaks::Breaks,
    step::element_phase::Conditions,
    topology::{
        change::{MeshChange, Side},
        transfer::cells::book_erosion,
    },
};
use brunt_mesh::{Face, Vector};

impl Simulation {
    /// Follows what has been entered in the model. Where that reaches too far, it goes through [`Self::change_mesh`].
    pub(super) fn follow_breaks(&mut self, breaks: Breaks) {
        let Self { now, rigid, ledger, .. } = self;
        let patch = (now.domain.plan_patch(&now.model, &breaks))
            .filter(|patch| patch.renumbered().iter().all(|&block| rigid.shares[block].is_empty()));
        let Some(patch) = patch else {
            let nodes = now.model.body.mesh.points().len();
            return self.change_mesh(MeshChange::reconnecting(nodes, breaks));
        };
        book_erosion(&breaks.eroded, Side { body: &now.model.body, domain: &now.domain }, ledger);
        let blocks = now.domain.patch(&now.model, &patch);
        self.joints.attach(&now.model, &mut now.domain, rigid);
        self.observer.patch(&now.model, &now.domain, &blocks);
        (self.elements.watched, self.descent) = Default::default();
        let faces = faces_at(&now.model, &breaks);
        self.topology.patch(&now.model, &breaks.cells, &faces);

        let unshifted = self.patch_surfaces(&breaks, &faces, patch.renumbered());
        let Self { now, loads, elements, workers, ledger, record, .. } = self;
        if let Some(before) = unshifted {
            let conditions =
                Conditions { body: &now.model.body, length: now.clock.last, pressures: &loads.pressures };
            elements.follow_shifts(&mut now.domain, workers, conditions, before);
        }
        if let Some(&cell) = breaks.eroded.first() {
            record.watch_loss(now, ledger, || cell);
        }
    }

    /// See [`Surfaces::patch`]. If contact has shifted any nodes, it returns where all were before.
    fn patch_surfaces(
        &mut self,
        breaks: &Breaks,
        faces: &[Face],
        renumbered: &[usize],
    ) -> Option<Vec<Vector>> {
        let Self { now, rigid, loads, workers, surfaces, .. } = self;
        let own = surfaces.as_mut()?;
        if now.ranks().is_alone() {
            own.note_openings_of(&mut now.model.body, &breaks.cracks);
            let scene = &mut Scene::new(now, rigid, &loads.walls, &mut workers.team);
            if own.patch(scene, breaks, faces, renumbered) {
                return own.recover_at(scene, &breaks.disturbed);
            }
        }
        own.note_openings(&mut now.model.body);
        let scene = &mut Scene::new(now, rigid, &loads.walls, &mut workers.team);
        let mut old = std::mem::replace(surfaces, Surfaces::new(scene));
        surfaces.as_mut()?.warm_start(
            old.as_mut(),
            scene,
            |node| Some(breaks.origin(node)),
            &breaks.disturbed,
        )
    }
}
