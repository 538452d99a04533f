//! What follows the node phase where nodes depend on one another: rigid bodies predict their motion, contact corrects
//! that of the surface, and then both kinds of node take their final velocities, with supports and walls.

use crate::{
    Drive,
    contact::surfaces::{BlockSurface, LocalSurface, Scene, SurfaceNode, Surfaces},
    domain::{node_block::Node, node_pass::OwnedNodes},
    parallel::workers::Workers,
    rigid::{RigidBodies, RigidBody},
    step::{
        configuration::Configuration,
        moved_nodes::MovedNodes,
        restraints::{NodeReport, Restraints},
        wall_forces::add_impulses,
    },
};
use brunt_contact::{Correction, TooFast};
use brunt_loadbalance::{Entry, Ranks, Team};
use brunt_mesh::Vector;

/// What the phase changes besides the nodes.
pub(crate) struct ContactPhase<'a> {
    pub rigid: &'a mut RigidBodies,
    pub surfaces: Option<&'a mut Surfaces>,
    /// The reports of the node phase, which it adds to.
    pub reports: &'a mut [NodeReport],
}

impl ContactPhase<'_> {
    /// Gives the deferred nodes their final velocities. They get them even if contact fails, so that the state can be looked at.
    pub fn run(
        mut self,
        now: &mut Configuration,
        workers: &mut Workers,
        restraints: &Restraints,
    ) -> Result<Correction, TooFast> {
        let Configuration { model, domain, clock } = now;
        self.rigid.predict(domain, workers, restraints);
        let mut correction = Ok(Correction::default());
        if let Some(surfaces) = &mut self.surfaces {
            let (rigid, team) = (&*self.rigid, &mut workers.team);
            let mut scene =
                Scene { model, domain, rigid, walls: restraints.walls, team, last_step: clock.last };
            correction = surfaces.correct(&mut scene, restraints);
            if correction.is_ok() && !self.rigid.is_empty() {
                surfaces.local.push(&mut self.rigid.bodies, domain.ranks());
            }
        }
        let (RigidBodies { bodies, shares }, surface) = (self.rigid, self.surfaces.map(|own| &own.local));
        bodies.iter_mut().for_each(|body| body.conclude(&domain.nodes, restraints, domain.ranks()));

        let (nothing, impulses) =
            (BlockSurface::default(), surface.map_or(&[][..], |own| own.contact.impulses()));
        domain.pass_over_nodes(true, |pass| {
            let data = (&mut self.reports[..], &mut shares[..]);
            pass.for_each(workers, data, |scratch, mut owned, (report, shares)| {
                if !owned.block.is_deferred() {
                    return;
                }
                let own = surface.map_or(&nothing, |surface| &surface.blocks[owned.index]);
                let pushed =
                    |place: u16| impulses.get(*own.indices.get(usize::from(place))? as usize).copied();
                for share in shares {
                    share.follow(&bodies[share.body], &mut owned, pushed, restraints, report);
                }
                own.follow(&mut owned, impulses, restraints, &mut scratch.nodes.impulses, report);
                let OwnedNodes { block, nodes, fields, .. } = &mut owned;
                block.reactions.sort_unstable_by_key(|reaction| reaction.node);
                let (dashpots, last_velocities) = (&mut block.dashpots, &block.last_velocities);
                MovedNodes { nodes, last_velocities, dashpots, fields }.conclude(clock, report);
            });
        });
        correction
    }
}

impl Surfaces {
    /// Finds the impulses of contact. This rank's surface first grows until it has all that its nodes may meet in the step.
    fn correct(&mut self, scene: &mut Scene, restraints: &Restraints) -> Result<Correction, TooFast> {
        let (walls, clock) = (restraints.walls, &restraints.clock);
        loop {
            self.local.predict(&scene.domain.nodes, &scene.rigid.bodies, restraints, scene.team);
            let LocalSurface { contact, nodes, bodies, .. } = &mut self.local;
            match contact.shortfall(nodes, walls, clock.next, false, scene.team) {
                Some(margin) => self.widen(scene, margin),
                None => return contact.correct(nodes, bodies, walls, [clock.next, clock.span()], scene.team),
            }
        }
    }
}

impl LocalSurface {
    /// Gives the nodes their motions without contact.
    fn predict(&mut self, nodes: &[Node], bodies: &[RigidBody], restraints: &Restraints, team: &mut Team) {
        self.bodies.clear();
        self.bodies.extend(bodies.iter().map(RigidBody::for_contact));
        team.share_entries(&mut self.nodes, 0.2, |index, own| {
            let Some(node) = nodes.get(self.slots[index] as usize) else { return };
            let velocity =
                own.body.map_or(node.velocity, |body| bodies[body as usize].velocity_at(node.position));
            own.position = node.position;
            (own.velocity, own.mobility) = restraints.steer(self.drives[index], velocity, node.inverse_mass);
        });
        self.contact.share(&mut self.nodes);
    }

    /// Hands the bodies their impulses, in the order of the nodes.
    fn push(&self, bodies: &mut [RigidBody], ranks: &Ranks) {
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

impl BlockSurface {
    /// Gives the nodes that are not rigid their final velocities. `walls` is scratch memory.
    fn follow(
        &self,
        owned: &mut OwnedNodes,
        impulses: &[Vector],
        restraints: &Restraints,
        walls: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) {
        let OwnedNodes { block, nodes, .. } = owned;
        for &SurfaceNode { place, index, drives } in &self.deformable {
            let (node, impulse) = (&mut nodes[usize::from(place)], impulses[index as usize]);
            if drives != [Drive::Free; 3] || impulse != Vector::zeros() || restraints.meets_wall(node) {
                let last_velocity = block.last_velocities[usize::from(place)];
                let impulses = restraints.restrain(node, drives, impulse, last_velocity, walls, report);
                block.reactions.extend(restraints.reaction(place, impulses));
                add_impulses(&mut block.wall_impulses, walls, node.mass, report);
            }
        }
    }
}
