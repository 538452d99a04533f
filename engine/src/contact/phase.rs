//! What follows the node phase where nodes depend on one another: rigid bodies predict their motion, contact corrects
//! that of the surface, and then both kinds of node take their final velocities, with supports and walls.

use crate::{
    Drive, Simulation,
    contact::{
        neighbourhood::reaching,
        surfaces::{SurfaceNode, Surfaces},
    },
    domain::{Domain, dashpot},
    output::record::Penetration,
    rigid::{self, Body},
    step::node_phase::{Node, NodeBlock, NodeInput, NodeReport},
};
use brunt_contact::{Correction, Overlap, TooFast};
use brunt_loadbalance::{Entry, Ranges, Ranks, Team};
use brunt_mesh::{Bounds, Face, Vector};
use brunt_results::Concern;
use std::time::Instant;

impl Surfaces {
    /// Gives the nodes their motions without contact.
    fn predict(&mut self, nodes: &[Node], bodies: &[Body], input: &NodeInput, team: &mut Team) {
        self.bodies.clear();
        self.bodies.extend(bodies.iter().map(Body::for_contact));
        team.share_entries(&mut self.nodes, 0.2, |index, own| {
            let Some(node) = nodes.get(self.slots[index] as usize) else { return };
            let velocity =
                own.body.map_or(node.velocity, |body| bodies[body as usize].velocity_at(node.position));
            own.position = node.position;
            (own.velocity, own.mobility) = input.steer(self.drives[index], velocity, node.inverse_mass);
        });
        self.contact.share(&mut self.nodes);
    }

    /// Hands the bodies their impulses, in the order of the nodes.
    fn push(&self, bodies: &mut [Body], ranks: &Ranks) {
        let (names, impulses) = (self.contact.surface().nodes(), self.contact.impulses());
        let pushed = self.rigid_nodes.iter().filter(|&&(index, _)| impulses[index] != Vector::zeros());
        let entry = |&(index, body): &(usize, usize)| {
            Entry(u64::from(names[index]) << 32 | body as u64, [self.nodes[index].position, impulses[index]])
        };
        let mut all = ranks.gather(pushed.map(entry).collect());
        all.sort_by_key(|entry| entry.0);
        all.into_iter()
            .for_each(|Entry(key, [position, impulse])| bodies[key as u32 as usize].push(position, impulse));
    }
}

impl NodeBlock {
    /// Gives the nodes of the surface that are not rigid their final velocities.
    pub fn follow_contact(
        &mut self,
        nodes: &mut [Node],
        impulses: &[Vector],
        input: &NodeInput,
        scratch: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) {
        for &SurfaceNode { place, index, drives } in &self.surface {
            let (place, impulse) = (usize::from(place), impulses[index as usize]);
            let node = &mut nodes[place];
            if drives != [Drive::Free; 3] || impulse != Vector::zeros() || input.meets_wall(node) {
                let impulses =
                    input.restrain(node, drives, impulse, self.last_velocities[place], scratch, report);
                self.reactions.extend(input.reaction(place as u16, impulses));
                self.wall_impulses.add_all(scratch, node.mass, report);
            }
        }
    }
}

impl Simulation {
    /// Before the first step it only makes the initial velocities of rigid parts rigid.
    pub(crate) fn contact_phase(&mut self, observed: bool) -> Result<(), TooFast> {
        if self.bodies.is_empty() && self.surfaces.is_none() {
            return Ok(());
        }
        let has_begun = self.clock.next > 0.0;
        self.predict_bodies();
        let correction = if has_begun { self.correct_surfaces() } else { Ok(Correction::default()) };

        let Self { workers, bodies, node_reports, surfaces, .. } = self;
        let Domain { partition, node_blocks, nodes, node_bounds, seam, .. } = &mut self.domain;
        let mut input = self.loads.node_input(&self.model, self.cpu, self.clock, observed, &[]);
        input.walls = if has_begun { input.walls } else { &[] };
        bodies.iter_mut().for_each(|body| body.conclude(nodes, &input, &partition.ranks));
        let impulses = surfaces.as_ref().filter(|_| has_begun).map(|surfaces| surfaces.contact.impulses());
        let blocks = (&mut node_blocks[..], &mut nodes[..], &node_bounds[..], &mut node_reports[..]);
        seam.for_each_with_nodes((workers, true), blocks, |scratch, index, (block, nodes), report| {
            if block.is_deferred() {
                block.follow_bodies(
                    node_bounds[index],
                    nodes,
                    bodies,
                    impulses.unwrap_or_default(),
                    &input,
                    report,
                );
                impulses.inspect(|impulses| {
                    block.follow_contact(nodes, impulses, &input, &mut scratch.nodes.impulses, report)
                });
                block.reactions.sort_unstable_by_key(|reaction| reaction.node);
                report.damping_loss =
                    dashpot::conclude(&mut block.dashpots, nodes, &block.last_velocities, &input.clock);
            }
        });
        let Correction { overlap, has_given_up } = correction?;
        let locate = |own: &Self| {
            own.surfaces
                .as_ref()
                .map_or(0, |surfaces| own.cell_at(surfaces.contact.trouble_spot(&surfaces.nodes)))
        };
        self.record.deepest_overlap = self.record.deepest_overlap.max(overlap);
        // The last correction is for a step that is not taken.
        self.record.unsolved_steps +=
            u64::from(has_given_up && !self.clock.is_finished(&self.model.stage.time));
        self.sight_worst(Concern::Overlap, overlap, self.record.least_overlap, locate);
        self.sight_since(Concern::UnsolvedContact, None, self.record.unsolved_steps > 0, locate);
        Ok(())
    }

    fn predict_bodies(&mut self) {
        if self.bodies.is_empty() {
            return;
        }
        let (bodies, input) =
            (&mut self.bodies, self.loads.node_input(&self.model, self.cpu, self.clock, false, &[]));
        rigid::set_anchors(bodies, &self.domain);
        let Domain { node_blocks, nodes, node_bounds, .. } = &mut self.domain;
        let blocks = (&mut node_blocks[..], Ranges::new(nodes, node_bounds));
        self.workers.for_each(blocks, |_, _, (block, nodes)| block.sum_bodies(nodes, bodies, &input));
        rigid::predict(bodies, &self.domain, &input);
    }

    /// Finds the impulses.
    fn correct_surfaces(&mut self) -> Result<Correction, TooFast> {
        while let Some(surfaces) = &mut self.surfaces {
            let (input, team) = (
                self.loads.node_input(&self.model, self.cpu, self.clock, false, &[]),
                &mut self.workers.team,
            );
            surfaces.predict(&self.domain.nodes, &self.bodies, &input, team);
            let (Surfaces { contact, nodes, bodies, .. }, step) = (&mut *surfaces, self.clock.next);
            if let Some(margin) = contact.shortfall((nodes, input.walls, step), false, team) {
                self.widen_surfaces(margin);
                continue;
            }
            let correction = contact.correct(nodes, bodies, input.walls, [step, self.clock.span()], team)?;
            if !self.bodies.is_empty() {
                surfaces.push(&mut self.bodies, self.domain.ranks());
            }
            return Ok(correction);
        }
        Ok(Correction::default())
    }

    /// Looks for overlaps that contact does not know of.
    pub(crate) fn audit(&mut self) {
        let Self { model, domain, surfaces: Some(surfaces), workers, .. } = self else { return };
        let (start, mesh, partition) = (Instant::now(), &*model.body.mesh, &domain.partition);
        let mut faces = Vec::from_iter(
            surfaces.outside.faces.iter().copied().filter(|face| partition.has_cell(face.cell)),
        );
        if !partition.ranks.is_alone() {
            let of_cell = |face: &Face| {
                Bounds::around(model.body.nodes_of([face.cell]).map(|node| domain.position(mesh, node)))
            };
            let of_block = |nodes: &[u32]| {
                Bounds::around(nodes.iter().map(|&slot| domain.nodes[slot as usize].position))
            };
            let boxes = Vec::from_iter(domain.element_blocks.iter().map(|block| of_block(&block.nodes)));
            faces.extend(reaching(
                &partition.ranks,
                mesh,
                &boxes,
                (&faces, &Vec::from_iter(faces.iter().map(of_cell))),
            ));
        }
        let nodes =
            model.body.nodes_of(faces.iter().map(|face| face.cell).chain(partition.live_cells(model)));
        let borrowed = domain.borrow(model, nodes.chain(surfaces.contact.surface().nodes().iter().copied()));
        let (is_present, at) = (
            |cell| partition.has_cell(cell as u32) && !model.body.is_eroded(cell),
            |node| borrowed.position(node),
        );
        let found = surfaces.contact.audit(
            (mesh, |cell| model.body.part_of(cell)),
            &faces,
            is_present,
            at,
            &mut workers.team,
        );
        if let Some(Overlap { cells, depth: Some(depth), .. }) = found
            && depth > self.record.penetration.depth
        {
            self.record.penetration = Penetration { depth, time: self.clock.time, cells };
        }
        self.record.seconds.contact += start.elapsed().as_secs_f64();
    }
}
