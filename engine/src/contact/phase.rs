//! What follows the node phase where nodes depend on one another: rigid bodies predict their motion, joints hold, contact corrects
//! that of the surface, and then both kinds of node take their final velocities, with supports and walls.

use crate::{
    contact::surfaces::{BlockSurface, LocalSurface, Scene, SurfaceNode, Surfaces},
    domain::{node_block::Node, node_pass::OwnedNodes},
    joints::Joints,
    parallel::workers::Workers,
    rigid::{RigidBodies, RigidBody},
    step::{
        configuration::Configuration,
        energy::SplitWork,
        moved_nodes::MovedNodes,
        restraints::{self, NodeReport, Restraints},
        wall_forces::add_impulses,
    },
};
use brunt_contact::{Correction, Impulses, Slider, Step, TooFast};
use brunt_loadbalance::{Entry, Ranks, Team};
use brunt_mesh::Vector;

/// What the phase changes besides the nodes.
pub(crate) struct ContactPhase<'a> {
    pub rigid: &'a mut RigidBodies,
    pub joints: Option<&'a mut Joints>,
    pub surfaces: Option<&'a mut Surfaces>,
    /// The reports of the node phase, which it adds to.
    pub reports: &'a mut [NodeReport],
}

impl ContactPhase<'_> {
    /// Predicts the motion of the rigid bodies, and finds the impulses between surfaces.
    pub fn correct(
        &mut self,
        now: &mut Configuration,
        workers: &mut Workers,
        restraints: &Restraints,
    ) -> Result<Correction, TooFast> {
        let Configuration { model, domain, clock } = now;
        self.rigid.predict(domain, workers, restraints);
        self.joints.iter_mut().for_each(|joints| joints.hold(model, domain, self.rigid, restraints));
        let mut correction = Ok(Correction::default());
        if let Some(surfaces) = &mut self.surfaces {
            let (rigid, team) = (&*self.rigid, &mut workers.team);
            let mut scene =
                Scene { model, domain, rigid, walls: restraints.walls, team, last_step: clock.last };
            correction = surfaces.correct(&mut scene, restraints);
            surfaces.local.note_pushes();
            if correction.is_ok() && !self.rigid.is_empty() {
                surfaces.local.push(&mut self.rigid.bodies, domain.ranks());
            }
        }
        correction
    }

    /// Gives the deferred nodes their final velocities. They get them even if contact has failed, so that the state can be looked at.
    pub fn conclude(self, now: &mut Configuration, workers: &mut Workers, restraints: &Restraints) {
        let Configuration { domain, clock, .. } = now;
        let (RigidBodies { bodies, shares }, surface) = (self.rigid, self.surfaces.map(|own| &own.local));
        let is_rounded = |node: u32| surface.is_some_and(|own| own.contact.surface().is_rounded(node));
        bodies
            .iter_mut()
            .for_each(|body| body.conclude(&domain.nodes, &is_rounded, restraints, domain.ranks()));

        let nothing = (BlockSurface::default(), Impulses::default());
        let impulses = surface.map_or(&nothing.1, |own| own.contact.impulses());
        domain.pass_over_nodes(true, |pass| {
            let data = (&mut self.reports[..], &mut shares[..]);
            pass.for_each(workers, data, |scratch, mut owned, (report, shares)| {
                if !owned.block.is_deferred() {
                    return;
                }
                let own = surface.map_or(&nothing.0, |surface| &surface.blocks[owned.index]);
                let pushed = |place: u16| impulses.at(*own.indices.get(usize::from(place))? as usize);
                for share in shares {
                    share.follow(&bodies[share.body], &mut owned, pushed, restraints, report);
                }
                if let Some(surface) = surface
                    && (surface.are_pushed[owned.index] || !owned.block.meeting.is_empty())
                {
                    surface.follow(&mut owned, restraints, &mut scratch.nodes.impulses, report);
                }
                let OwnedNodes { block, nodes, fields, .. } = &mut owned;
                block.merge_reactions();
                let (dashpots, last_velocities) = (&mut block.dashpots, &block.last_velocities);
                MovedNodes { nodes, last_velocities, dashpots, fields }.conclude(clock, report);
            });
        });
        self.joints.inspect(|joints| joints.book(domain, restraints.past_share, self.reports));
    }
}

impl Surfaces {
    /// Finds the impulses of contact. This rank's surface first grows until it has all that its nodes may meet in the step.
    fn correct(&mut self, scene: &mut Scene, restraints: &Restraints) -> Result<Correction, TooFast> {
        let (walls, clock) = (restraints.walls, &restraints.clock);
        loop {
            self.local.predict(&scene.domain.nodes, &scene.rigid.bodies, restraints, scene.team);
            let LocalSurface { contact, bodies, slots, node_blocks, .. } = &mut self.local;
            match contact.shortfall(walls, clock.next, false, scene.team) {
                Some(margin) => self.widen(scene, margin),
                None => {
                    contact.note_velocities(walls, |index| {
                        let (block, slot) = (node_blocks[index] as usize, slots[index]);
                        let place = slot.checked_sub(scene.domain.node_bounds[block])?;
                        scene.domain.node_blocks.get(block)?.last_velocities.get(place as usize).copied()
                    });
                    return contact
                        .correct(Step { bodies, walls, length: clock.next, span: clock.span() }, scene.team);
                }
            }
        }
    }
}

impl LocalSurface {
    /// Gives the nodes their motions without contact.
    fn predict(&mut self, nodes: &[Node], bodies: &[RigidBody], restraints: &Restraints, team: &mut Team) {
        self.bodies.clear();
        self.bodies.extend(bodies.iter().map(RigidBody::for_contact));
        let rigid = self.rigid_nodes.iter().map(|&(index, body)| {
            let position = nodes[self.slots[index] as usize].position;
            let velocity = bodies[body].velocity_at(position);
            (
                index,
                restraints.steer(self.restraints[self.kinds[index] as usize].0, position, velocity, 1.0).0,
            )
        });
        self.contact.follow(bytemuck::cast_slice(nodes), &self.slots, rigid, team);
    }

    pub(super) fn note_pushes(&mut self) {
        self.are_pushed.fill(false);
        for &node in self.contact.impulses().pushed() {
            self.are_pushed[self.node_blocks[node as usize] as usize] = true;
        }
    }

    /// Hands the bodies their impulses, in the order of the nodes.
    fn push(&self, bodies: &mut [RigidBody], ranks: &Ranks) {
        let (names, impulses) = (self.contact.surface().nodes(), self.contact.impulses());
        let entry = |&(index, body): &(usize, usize)| {
            let place = self.contact.nodes()[index].position;
            Some(Entry(u64::from(names[index]) << 32 | body as u64, [place, impulses.at(index)?]))
        };
        let mut all = ranks.gather(self.rigid_nodes.iter().filter_map(entry).collect());
        all.sort_by_key(|entry| entry.0);
        all.into_iter()
            .for_each(|Entry(key, [position, impulse])| bodies[key as u32 as usize].push(position, impulse));
    }

    /// Gives a block's nodes that are not rigid their final velocities. `walls` is scratch memory.
    fn follow(
        &self,
        owned: &mut OwnedNodes,
        restraints: &Restraints,
        walls: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) {
        let (OwnedNodes { index, block, nodes, .. }, impulses) = (owned, self.contact.impulses());
        let mut loss = SplitWork::default();
        for &SurfaceNode { place, index, is_driven } in &self.blocks[*index].deformable {
            let impulse = impulses.at(index as usize);
            if impulse.is_none() && block.meeting.binary_search(&place).is_err() {
                continue;
            }
            let (node, last_velocity) =
                (&mut nodes[usize::from(place)], &block.last_velocities[usize::from(place)]);
            let (free, pushed) = (node.velocity, impulse.unwrap_or_default());
            // Most have nothing but their impulse to take.
            if !is_driven {
                node.velocity += pushed * node.inverse_mass;
                if !restraints.meets_wall(node, block.standoff(place)) {
                    if impulse.is_some() {
                        loss += SplitWork::of_impulse(
                            -pushed,
                            *last_velocity,
                            node.velocity,
                            restraints.past_share,
                        );
                        block
                            .reactions
                            .extend(restraints.reaction(place, restraints::Impulses::of_contact(pushed)));
                    }
                    continue;
                }
                node.velocity = free;
            }
            let drives = self.restraints[self.kinds[index as usize] as usize].0;
            // The axis is the last of the walls, and its force is not recorded.
            let is_rounded = self.contact.surface().is_rounded_at(index);
            let skipped = restraints.walls.iter().take_while(|wall| is_rounded && !wall.is_axis).count();
            let own = Restraints { walls: &restraints.walls[skipped..], ..*restraints };
            let per_area = restraints.clock.span() * node.inverse_mass;
            let response = |normal| self.contact.bearing_area(index, normal) * per_area;
            let slider = Slider {
                last_velocity: *last_velocity,
                standoff: block.standoff(place),
                response: &response,
            };
            let impulses = own.restrain(node, drives, pushed, &slider, walls, report);
            block.reactions.extend(restraints.reaction(place, impulses));
            if !is_rounded {
                add_impulses(&mut block.wall_impulses, walls, node, report);
                block.wall_heat.extend(own.wall_heat(place, node, walls));
            }
        }
        report.contact_loss += loss;
    }
}
