//! The state of the run, from one mesh to the next.
//!
//! Where the new [masses](super::masses) and [motions](super::mesh_map) change the momentum, the new cells' nodes take the
//! difference. What that does to the kinetic and the elastic energy is booked as lost.

use super::{
    masses::Exchange,
    motions::{MeshMap, Motions, Side, View},
};
use crate::{Simulation, domain::Domain, step::element_phase::ElementInput};
use brunt_elements::kernel::{Donor, Heritage, Step};
use brunt_loadbalance::Entry;
use brunt_mesh::{Geometry, Vector, forest::Hierarchy};
use std::time::Instant;

impl Simulation {
    /// Before the first step: takes the nodes that refinement has added out of walls and other surfaces.
    pub(crate) fn settle_first_mesh(&mut self) {
        let Some(adaptation) = self.adaptation.as_ref().filter(|adaptation| adaptation.first_finest > 0)
        else {
            return;
        };
        let (given, side) = (
            adaptation.base.body.mesh.points(),
            Side { model: &self.model, hierarchy: &adaptation.hierarchy },
        );
        let known = |node: u32| Some([*given.get(node as usize)?, Vector::zeros()]);
        let motions =
            side.interpolate((&self.loads.walls, 0.0), 0..self.model.body.mesh.points().len() as u32, known);
        for (node, slot) in Domain::owned(&self.domain.node_slots) {
            self.domain.nodes[slot].position = motions[node as usize][0];
        }
        self.relieve_surfaces(|_| true);
    }

    /// Between two steps.
    pub(crate) fn change_mesh(&mut self, hierarchy: Hierarchy) {
        let (start, Some(mut adaptation)) = (Instant::now(), self.adaptation.take()) else { return };
        let _span = tracing::debug_span!("adaptation", step = self.clock.steps).entered();
        let (model, old_domain) =
            (crate::topology::carry::refined(&adaptation.base, &hierarchy), std::mem::take(&mut self.domain));
        let (old_hierarchy, hierarchy) = (&adaptation.adopt(hierarchy), &adaptation.hierarchy);
        let old_model = &std::mem::replace(&mut self.model, model);
        let mesh_map = MeshMap {
            old: Side { model: old_model, hierarchy: old_hierarchy },
            old_domain: &old_domain,
            origins: hierarchy.origins(old_hierarchy),
            lineage: hierarchy.forest().lineage(old_hierarchy.forest()),
            scene: (self.loads.walls.clone(), self.clock.last),
        };
        let mut view = mesh_map.view(Side { model: &self.model, hierarchy }, |cell| mesh_map.weighs(cell));
        let (topology_state, masses) = mesh_map.share_out_mass(Side { model: &self.model, hierarchy }, &view);
        self.model = self.model.clone().inheriting(topology_state);
        self.survey_cells();

        let old_bodies = std::mem::take(&mut self.bodies);
        self.build(None);
        self.bodies.iter_mut().zip(old_bodies).for_each(|(body, old)| body.take_over(old));
        if !self.ranks().is_alone() {
            view = mesh_map.view(Side { model: &self.model, hierarchy }, |cell| {
                self.domain.partition.has_cell(cell as u32)
            });
        }
        self.set_nodes(&view.after, &masses.scales);
        self.restore_momentum(&masses.exchanges);
        self.ledger.lost += old_domain.kinetic_energy() - self.domain.kinetic_energy();
        self.relieve_surfaces(|_| true);
        self.domain.set_restraints(|node| {
            let of = |&node: &u32| {
                mesh_map.kept(node).map_or(Vector::zeros(), |origin| view.borrowed.restraint(origin))
            };
            let parents = hierarchy.parents(node);
            mesh_map
                .kept(node)
                .map_or_else(|| parents.iter().map(of).sum::<Vector>() / parents.len() as f64, |_| of(&node))
        });
        self.set_elements(&mesh_map, hierarchy, &view);
        // A child gets the detail of the initial field that its parent was too coarse for.
        self.domain.change_initial_field(&self.model, |field, cell, own| {
            let ((tree, new), (_, old)) =
                (hierarchy.branch(cell), old_hierarchy.branch(mesh_map.olds(cell).start));
            let detail = || Some((field.value)(tree, new)? - (field.value)(tree, old)?);
            own + if new.level > old.level { detail().unwrap_or(0.0) } else { 0.0 }
        });

        self.record.penetration.cells = self
            .record
            .penetration
            .cells
            .map(|cell| mesh_map.lineage.partition_point(|olds| olds.end <= cell) as u32);
        self.record.elements.peak = self.record.elements.peak.max(self.domain.live_cells);
        let is_changed =
            |cell: usize| hierarchy.level(cell) != old_hierarchy.level(mesh_map.olds(cell).start);
        self.watch_loss(|own| {
            own.worst_cell(|cell| if is_changed(cell as usize) { own.speed_of(cell) } else { -1.0 })
        });
        adaptation.record.changes += 1;
        (self.adaptation, self.control.share) = (Some(adaptation), 1.0);
        self.record.seconds.adapt += start.elapsed().as_secs_f64();
    }

    /// `scales` has each cell whose mass is scaled.
    fn set_nodes(&mut self, motions: &Motions, scales: &[Entry<f64>]) {
        let (mesh, domain) = (&*self.model.body.mesh, &mut self.domain);
        for &Entry(cell, scale) in scales {
            for (&corner, mass) in
                mesh.corners(cell as usize).iter().zip(self.model.body.corner_masses(cell as usize))
            {
                for (node, share) in domain.bearers(mesh, corner) {
                    domain.own_mut(node).into_iter().for_each(|own| own.mass += (scale - 1.0) * mass * share);
                }
            }
        }
        for (node, slot) in Domain::owned(&domain.node_slots) {
            let own = &mut domain.nodes[slot];
            ([own.position, own.velocity], own.inverse_mass) = (motions[node as usize], 1.0 / own.mass);
        }
    }

    /// Shares what is missing among the nodes that are free to take it, by the mass that the cells give them.
    fn restore_momentum(&mut self, exchanges: &[Exchange]) {
        let (model, domain, mut takers) = (&self.model, &mut self.domain, Vec::new());
        let mut is_rigid =
            vec![false; if self.bodies.is_empty() { 0 } else { model.body.mesh.points().len() }];
        for part in model.body.parts.iter().filter(|part| part.kernels[0].is_rigid()) {
            model
                .body
                .nodes_of(part.cells.start as u32..part.cells.end as u32)
                .for_each(|node| is_rigid[node as usize] = true);
        }
        for &Exchange { cells: [first, end], missing } in exchanges {
            for cell in first..end {
                for (&corner, mass) in
                    model.body.mesh.corners(cell).iter().zip(model.body.corner_masses(cell))
                {
                    let free = domain
                        .bearers(&model.body.mesh, corner)
                        .filter(|&(node, _)| is_rigid.get(node as usize) != Some(&true));
                    takers
                        .extend(free.map(|(node, share)| (node, model.stage.freedom(node) * (mass * share))));
                }
            }
            let total: Vector = takers.iter().map(|taker| taker.1).sum();
            let mut change =
                missing.zip_map(&total, |missing, mass| if mass > 0.0 { missing / mass } else { 0.0 });
            if model.body.geometry == Geometry::Axisymmetric {
                // Radial momentum cancels around the circle.
                change.x = 0.0;
            }
            for (node, masses) in takers.drain(..) {
                domain
                    .own_mut(node)
                    .into_iter()
                    .for_each(|own| own.velocity += change.component_mul(&masses) * own.inverse_mass);
            }
        }
    }

    fn set_elements(
        &mut self,
        mesh_map: &MeshMap,
        hierarchy: &Hierarchy,
        View { borrowed, before, after }: &View,
    ) {
        let (old, new, lineage) = (mesh_map.old, Side { model: &self.model, hierarchy }, &mesh_map.lineage);
        let state_of = |cell: usize| {
            let (block, element) = borrowed.element_of(cell);
            (&block.state, element)
        };
        let olds = |cell: usize| mesh_map.olds(cell);
        let deeper_by = |cell: usize| hierarchy.level(cell).cmp(&old.hierarchy.level(olds(cell).start));
        let heritage = |cell: usize| {
            let (shape, own) = (hierarchy.shape(cell), hierarchy.forest().leaves()[cell]);
            let donor = |from: usize, share: f64| {
                let ((state, element), other) = (state_of(from), old.hierarchy.forest().leaves()[from]);
                let embedding = if own.level > other.level {
                    shape.embedding(own, other)
                } else {
                    shape.embedding(other, own)
                };
                Donor { state, element, corners: old.corners(before, from), embedding, share }
            };
            match deeper_by(cell) {
                std::cmp::Ordering::Equal => {
                    let (from, corners) = (olds(cell).start, new.corners(after, cell));
                    if corners == old.corners(before, from) {
                        Heritage::Same(state_of(from).0, state_of(from).1)
                    } else {
                        Heritage::Moved(corners, Box::new(donor(from, 1.0)))
                    }
                }
                std::cmp::Ordering::Greater => {
                    Heritage::Piece(new.corners(after, cell), Box::new(donor(olds(cell).start, 1.0)))
                }
                std::cmp::Ordering::Less => {
                    let total: f64 = olds(cell).map(|from| old.model.body.mass(from)).sum();
                    Heritage::Union(
                        new.corners(after, cell),
                        olds(cell).map(|from| donor(from, old.model.body.mass(from) / total)).collect(),
                    )
                }
            }
        };

        let step = Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed };
        let input = ElementInput {
            step,
            geometry: self.model.body.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            lookahead: &self.domain.lookahead.elements,
        };
        let mut gains = vec![[0.0; 2]; self.domain.element_blocks.len()];
        let blocks = (&mut self.domain.element_blocks[..], &mut gains[..]);
        self.workers.for_each(blocks, |scratch, index, (block, gain)| {
            block.take_over(index, (&input, &mut scratch.elements), heritage, |cell| {
                new.model.body.mass(cell)
            });
            let mut add =
                |sign: f64, energy: [f64; 2]| (0..2).for_each(|kind| gain[kind] += sign * energy[kind]);
            let cells = block.cells.iter().map(|&cell| cell as usize).enumerate();
            for (element, cell) in cells.filter(|pair| deeper_by(pair.1).is_ne()) {
                add(1.0, block.kernel.stored_energy(&block.state, element, &new.corners(after, cell)));
                // The first child stands for its parent.
                for from in olds(cell).filter(|_| cell == 0 || lineage[cell - 1] != lineage[cell]) {
                    add(
                        -1.0,
                        block.kernel.stored_energy(
                            state_of(from).0,
                            state_of(from).1,
                            &old.corners(before, from),
                        ),
                    );
                }
            }
        });
        let ranks = self.domain.ranks();
        ranks.each(gains.into_iter(), |gain| self.ledger.book_change(gain));
    }
}
