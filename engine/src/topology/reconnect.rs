//! A new domain for the same cells, when some have eroded or nodes have been split or let go. The elements keep their state
//! where it is, which makes this several times as cheap as a new mesh.

use crate::{
    Simulation, contact::surfaces::Surfaces, domain::Domain, output::observe::Observer, rigid,
    step::node_phase::Node, topology::failure::Upset,
};
use brunt_loadbalance::Entry;
use std::collections::BTreeMap;

impl Simulation {
    /// Between two steps, once the model has changed.
    pub(crate) fn reconnect(&mut self, upset: &Upset) {
        let mut old = std::mem::take(&mut self.domain);
        let kept = old.node_slots.len() as u32;
        let origin = |node: u32| node.checked_sub(kept).map_or(node, |copy| upset.origins[copy as usize]);
        self.domain =
            self.workers.within_limit(|| Domain::reconnect(&self.model, &mut old, &upset.disturbed));
        let bodies = std::mem::replace(&mut self.bodies, rigid::bodies(&self.model, &mut self.domain));
        self.bodies.iter_mut().zip(bodies).for_each(|(body, old)| body.take_over(old));
        self.domain.element_blocks.iter_mut().for_each(|block| bytemuck::fill_zeroes(&mut block.forces));

        // Copies share their node's mass, and what scaling has added to it, as they share its cells.
        let (Domain { nodes, node_slots, partition, .. }, mut whole) = (&mut self.domain, BTreeMap::new());
        let split = upset.origins.iter().copied().chain(kept..node_slots.len() as u32);
        let shares = split
            .filter_map(|node| Some(Entry(node.into(), nodes.get(node_slots[node as usize] as usize)?.mass)));
        for (node, mass) in BTreeMap::from_iter(
            partition.ranks.gather(shares.collect()).into_iter().map(|Entry(node, mass)| (node, mass)),
        ) {
            *whole.entry(origin(node as u32)).or_insert(0.0) += mass;
        }
        let borrowed = old.borrow(&self.model, Domain::owned(node_slots).map(|(node, _)| origin(node)));
        for (node, slot) in Domain::owned(node_slots) {
            let before = *borrowed.node(origin(node));
            let mass = before.mass * whole.get(&origin(node)).map_or(1.0, |whole| nodes[slot].mass / whole);
            nodes[slot] = Node { mass, inverse_mass: 1.0 / mass, ..before };
        }
        self.domain.set_restraints(|node| borrowed.restraint(origin(node)));
        self.domain.part_masses = old.part_masses;
        self.domain.refresh_ghosts();

        let surfaces = std::mem::replace(&mut self.surfaces, Surfaces::new(&self.model, &mut self.domain));
        self.warm_start_from_surfaces(surfaces, |node| Some(origin(node)));
        self.observer = Observer::new(&self.model, &self.domain);
        self.adaptation.iter_mut().for_each(|adaptation| adaptation.forget_surface());
    }
}
