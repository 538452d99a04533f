//! The state of the run, from one mesh to the next.
//!
//! New nodes move as the mean of their parents. A cell's mass is shared among its children by their present volumes, so
//! its density stays even. Where that changes the momentum, the new cells' nodes take the difference. What it does to the
//! kinetic and the elastic energy is booked as lost.

use crate::{Legacy, Model, Simulation, domain::Domain, element_phase::ElementInput, loads::way_out};
use brunt_contact::Wall;
use brunt_elements::kernel::{Donor, Heritage, Step};
use brunt_mesh::{Geometry, Mesh, Vector, forest::Hierarchy};
use std::{ops::Range, time::Instant};

/// The position and the velocity of each node of a mesh.
type Motions = Vec<[Vector; 2]>;

/// A mesh with its state.
struct Side<'a> {
    model: &'a Model,
    hierarchy: &'a Hierarchy,
    motions: &'a Motions,
}

/// Cells that take the place of others, or one whose corner has begun to hang.
struct Exchange {
    new: Range<usize>,
    /// The momentum that they lack.
    missing: Vector,
}

impl Side<'_> {
    fn corners(&self, cell: usize) -> [Vector; 8] {
        let nodes = self.model.mesh.corners(cell);
        std::array::from_fn(|corner| {
            nodes.get(corner).map_or(Vector::zeros(), |&node| self.motions[node as usize][0])
        })
    }

    fn momentum(&self, cell: usize, masses: [f64; 8]) -> Vector {
        self.model
            .mesh
            .corners(cell)
            .iter()
            .zip(masses)
            .map(|(&node, mass)| self.motions[node as usize][1] * mass)
            .sum()
    }
}

impl Domain {
    fn motions(&self, mesh: &Mesh) -> Motions {
        (0..mesh.points().len() as u32)
            .map(|node| [self.position(mesh, node), self.velocity(mesh, node)])
            .collect()
    }

    fn mass_scale(&self, model: &Model, cell: usize) -> f64 {
        if model.is_eroded(cell) {
            return model.legacy.eroded[cell];
        }
        let (block, element) = self.element_of(cell);
        block.state.mass_scale(element)
    }
}

/// The motions on a new mesh: those that are `known`, and else the mean of the parents. Such a node is moved out of the
/// walls as they stand after the coming `step`, since a round one may reach between its parents.
fn interpolate(
    model: &Model,
    hierarchy: &Hierarchy,
    (walls, step): (&[Wall], f64),
    known: impl Fn(u32) -> Option<[Vector; 2]>,
) -> Motions {
    let (mut motions, mut hanging) = (Motions::new(), model.mesh.hanging().iter().peekable());
    for node in 0..model.mesh.points().len() as u32 {
        let (parents, hangs) = (hierarchy.parents(node), hanging.next_if(|hanging| hanging.node == node));
        let of = |node: u32, entry: usize| motions[node as usize][entry];
        let between = || {
            let [mut position, velocity] = [0, 1].map(|entry| {
                parents.iter().map(|&parent| of(parent, entry)).sum::<Vector>() / parents.len() as f64
            });
            let reach = (of(parents[0], 0) - of(parents[1], 0)).norm();
            position += way_out(walls, position + velocity * step, model.freedom(node), reach);
            [position, velocity]
        };
        motions.push(match hangs {
            Some(hanging) => [0, 1].map(|entry| hanging.mean(|parent| of(parent, entry))),
            None => known(node).unwrap_or_else(between),
        });
    }
    motions
}

impl Simulation {
    /// Before the first step: takes the nodes that refinement has added out of walls and other surfaces.
    pub(crate) fn settle_first_mesh(&mut self) {
        let Some(adaptation) = self.adaptation.as_ref().filter(|adaptation| adaptation.first_finest > 0)
        else {
            return;
        };
        let given = adaptation.base.mesh.points();
        let known = |node: u32| Some([*given.get(node as usize)?, Vector::zeros()]);
        let motions = interpolate(&self.model, &adaptation.hierarchy, (&self.loads.walls, 0.0), known);
        for (node, slot) in Domain::active(&self.domain.node_slots) {
            self.domain.nodes[slot].position = motions[node as usize][0];
        }
        self.relieve_surfaces(|_| true);
    }

    /// Between two steps.
    pub(crate) fn change_mesh(&mut self, hierarchy: Hierarchy) {
        let (start, Some(mut adaptation)) = (Instant::now(), self.adaptation.take()) else { return };
        let model = adaptation.base.refined(&hierarchy);
        let (old_hierarchy, mut old_domain) = (adaptation.adopt(hierarchy), std::mem::take(&mut self.domain));
        let (hierarchy, before) = (&adaptation.hierarchy, old_domain.motions(&self.model.mesh));
        let (origins, lineage) =
            (hierarchy.origins(&old_hierarchy), hierarchy.forest().lineage(old_hierarchy.forest()));
        let restraints = old_domain.restraints();
        let known = |node: u32| {
            let origin = origins[node as usize].filter(|&origin| old_domain.is_active(origin))?;
            Some(before[origin as usize])
        };
        let after = interpolate(&model, hierarchy, (&self.loads.walls, self.clock.last), known);
        let old = Side { model: &self.model, hierarchy: &old_hierarchy, motions: &before };
        let new = Side { model: &model, hierarchy, motions: &after };
        let (mut legacy, scales, exchanges) = share_out_mass(&old, &old_domain, &new, &lineage);

        let was_opened =
            |node: u32| origins[node as usize].is_some_and(|own| self.model.legacy.opened.contains(&own));
        let is_open =
            |&node: &u32| model.is_on_axis(node) && (after[node as usize][0].x != 0.0 || was_opened(node));
        legacy.opened = (0..after.len() as u32).filter(is_open).collect();
        let old_model = self.adopt(model.inheriting(legacy));
        let old = Side { model: &old_model, hierarchy: &old_hierarchy, motions: &before };
        let old_bodies = std::mem::take(&mut self.bodies);
        self.build(None);
        self.bodies.iter_mut().zip(old_bodies).for_each(|(body, old)| body.take_over(old));
        self.set_nodes(&after, &scales);
        exchanges.iter().for_each(|exchange| self.restore_momentum(exchange));
        self.ledger.lost += old_domain.kinetic_energy() - self.domain.kinetic_energy();
        self.relieve_surfaces(|_| true);
        self.domain.visit_restraints(|node, restraint| {
            let of = |node: &u32| {
                origins[*node as usize].map_or(Vector::zeros(), |origin| restraints[origin as usize])
            };
            let parents = hierarchy.parents(node);
            *restraint = known(node)
                .map_or_else(|| parents.iter().map(of).sum::<Vector>() / parents.len() as f64, |_| of(&node));
        });
        self.set_elements(&old, &old_domain, (hierarchy, &after), &lineage);
        // A child gets the detail of the initial field that its parent was too coarse for.
        self.domain.change_initial_field(&self.model, |field, cell, own| {
            let ((tree, new), (_, old)) =
                (hierarchy.branch(cell), old_hierarchy.branch(lineage[cell].start as usize));
            let detail = || Some((field.value)(tree, new)? - (field.value)(tree, old)?);
            own + if new.level > old.level { detail().unwrap_or(0.0) } else { 0.0 }
        });

        self.burial.cells =
            self.burial.cells.map(|cell| lineage.partition_point(|olds| olds.end <= cell) as u32);
        self.elements.peak = self.elements.peak.max(self.domain.live_cells);
        adaptation.record.changes += 1;
        (self.adaptation, self.step_share) = (Some(adaptation), 1.0);
        self.seconds.adapt += start.elapsed().as_secs_f64();
    }

    /// `scales` has each cell whose mass is scaled.
    fn set_nodes(&mut self, motions: &Motions, scales: &[(usize, f64)]) {
        let (mesh, domain) = (&*self.model.mesh, &mut self.domain);
        for &(cell, scale) in scales {
            for (&corner, mass) in mesh.corners(cell).iter().zip(self.model.corner_masses(cell)) {
                for (node, share) in domain.bearers(mesh, corner) {
                    domain.nodes[domain.node_slots[node as usize] as usize].mass +=
                        (scale - 1.0) * mass * share;
                }
            }
        }
        for (node, slot) in Domain::active(&domain.node_slots) {
            let own = &mut domain.nodes[slot];
            ([own.position, own.velocity], own.inverse_mass) = (motions[node as usize], 1.0 / own.mass);
        }
    }

    /// Shares what is missing among the nodes that are free to take it, by the mass that the cells give them.
    fn restore_momentum(&mut self, Exchange { new, missing }: &Exchange) {
        let (model, domain, mut takers) = (&self.model, &mut self.domain, Vec::new());
        for cell in new.clone() {
            for (&corner, mass) in model.mesh.corners(cell).iter().zip(model.corner_masses(cell)) {
                for (node, share) in domain.bearers(&model.mesh, corner) {
                    let is_rigid = !self.bodies.is_empty() && {
                        let (block, place) = domain.locate_node(node);
                        domain.node_blocks[block].is_rigid.get(usize::from(place)) == Some(&true)
                    };
                    takers.extend((!is_rigid).then(|| (node, model.freedom(node) * (mass * share))));
                }
            }
        }
        let total: Vector = takers.iter().map(|taker| taker.1).sum();
        let mut change =
            missing.zip_map(&total, |missing, mass| if mass > 0.0 { missing / mass } else { 0.0 });
        if model.geometry == Geometry::Axisymmetric {
            // Radial momentum cancels around the circle.
            change.x = 0.0;
        }
        for (node, masses) in takers {
            let node = &mut domain.nodes[domain.node_slots[node as usize] as usize];
            node.velocity += change.component_mul(&masses) * node.inverse_mass;
        }
    }

    fn set_elements(
        &mut self,
        old: &Side,
        old_domain: &Domain,
        (hierarchy, motions): (&Hierarchy, &Motions),
        lineage: &[Range<u32>],
    ) {
        let new = Side { model: &self.model, hierarchy, motions };
        let state_of = |cell: usize| {
            let (block, element) = old_domain.element_of(cell);
            (&block.state, element)
        };
        let olds = |cell: usize| lineage[cell].start as usize..lineage[cell].end as usize;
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
                Donor { state, element, corners: old.corners(from), embedding, share }
            };
            match deeper_by(cell) {
                std::cmp::Ordering::Equal => {
                    Heritage::Same(state_of(olds(cell).start).0, state_of(olds(cell).start).1)
                }
                std::cmp::Ordering::Greater => {
                    Heritage::Piece(new.corners(cell), Box::new(donor(olds(cell).start, 1.0)))
                }
                std::cmp::Ordering::Less => {
                    let total: f64 = olds(cell).map(|from| old.model.mass(from)).sum();
                    Heritage::Union(
                        new.corners(cell),
                        olds(cell).map(|from| donor(from, old.model.mass(from) / total)).collect(),
                    )
                }
            }
        };

        let step = Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed };
        let input = ElementInput {
            step,
            geometry: self.model.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            footprints: &self.domain.footprints,
        };
        let mut gains = vec![[0.0; 2]; self.domain.element_blocks.len()];
        let blocks = (&mut self.domain.element_blocks[..], &mut gains[..]);
        self.workforce.for_each(blocks, |scratch, index, (block, gain)| {
            block.take_over(index, (&input, &mut scratch.elements), heritage, |cell| new.model.mass(cell));
            let mut add =
                |sign: f64, energy: [f64; 2]| (0..2).for_each(|kind| gain[kind] += sign * energy[kind]);
            let cells = block.cells.iter().map(|&cell| cell as usize).enumerate();
            for (element, cell) in cells.filter(|pair| deeper_by(pair.1).is_ne()) {
                add(1.0, block.kernel.stored_energy(&block.state, element, &new.corners(cell)));
                // The first child stands for its parent.
                for from in olds(cell).filter(|_| cell == 0 || lineage[cell - 1] != lineage[cell]) {
                    add(
                        -1.0,
                        block.kernel.stored_energy(state_of(from).0, state_of(from).1, &old.corners(from)),
                    );
                }
            }
        });
        gains.into_iter().for_each(|gain| self.ledger.book_change(gain));
    }
}

/// The new cells' masses and patches; those whose mass is scaled, with the scale; and where momentum would change.
fn share_out_mass(
    old: &Side,
    old_domain: &Domain,
    new: &Side,
    lineage: &[Range<u32>],
) -> (Legacy, Vec<(usize, f64)>, Vec<Exchange>) {
    let (mut legacy, mut scales, mut exchanges) = (Legacy::default(), Vec::new(), Vec::new());
    let patches = old_domain.patches();
    for same in lineage.chunk_by(|a, b| a == b) {
        let olds = same[0].start as usize..same[0].end as usize;
        let news = legacy.mass_factors.len()..legacy.mass_factors.len() + same.len();
        let is_kept = olds.len() == news.len();
        let label = patches.get(olds.start).map(|&label| if is_kept { label } else { u32::MAX });
        legacy.patches.extend(label.into_iter().cycle().take(news.len()));
        legacy.eroded.extend(old.model.legacy.eroded.get(olds.start).into_iter().cycle().take(news.len()));
        let mut scale = old_domain.mass_scale(old.model, olds.start);
        if is_kept {
            legacy.mass_factors.push(*old.model.legacy.mass_factors.get(olds.start).unwrap_or(&1.0));
        } else {
            let mass: f64 = olds.clone().map(|cell| old.model.mass(cell)).sum();
            if olds.clone().any(|cell| old_domain.mass_scale(old.model, cell) != scale) {
                scale = olds
                    .clone()
                    .map(|cell| old.model.mass(cell) * old_domain.mass_scale(old.model, cell))
                    .sum::<f64>()
                    / mass;
            }
            let size =
                |cell: usize| new.model.kernel_of(cell).corner_masses(&new.corners(cell)).iter().sum::<f64>();
            let sizes = Vec::from_iter(news.clone().map(size));
            let density = mass / sizes.iter().sum::<f64>();
            legacy
                .mass_factors
                .extend(news.clone().zip(sizes).map(|(cell, size)| density * size / new.model.mass(cell)));
        }
        scales.extend(news.clone().filter(|_| scale != 1.0).map(|cell| (cell, scale)));

        let velocities = |side: &Side, cell: usize, corner: usize| {
            side.motions[side.model.mesh.corners(cell)[corner] as usize][1]
        };
        let corners = 0..new.model.mesh.corners(news.start).len();
        if !is_kept || { corners }
            .any(|corner| velocities(old, olds.start, corner) != velocities(new, news.start, corner))
        {
            let had = olds.map(|cell| {
                old.momentum(cell, old.model.corner_masses(cell)) * old_domain.mass_scale(old.model, cell)
            });
            let has = news.clone().map(|cell| {
                new.momentum(cell, new.model.corner_masses(cell)) * (legacy.mass_factors[cell] * scale)
            });
            exchanges.push(Exchange { missing: had.sum::<Vector>() - has.sum::<Vector>(), new: news });
        }
    }
    (legacy, scales, exchanges)
}
