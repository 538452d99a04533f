//! A new domain for the same cells, when some have eroded or nodes have been split or let go. The elements keep their state
//! where it is, which makes this several times as cheap as a new mesh.

use crate::{Simulation, contact_phase::Surfaces, domain::Domain, failure::Upset, observe::Observer, rigid};
use brunt_mesh::Vector;

impl Simulation {
    /// Between two steps, once the model has changed.
    pub(crate) fn reconnect(&mut self, upset: &Upset) {
        let mut old = std::mem::take(&mut self.domain);
        let (kept, restraints) = (old.node_slots.len() as u32, old.restraints());
        let origin = |node: u32| node.checked_sub(kept).map_or(node, |copy| upset.origins[copy as usize]);
        self.domain = self.workforce.within_limit(|| Domain::reconnect(&self.model, &mut old));
        let bodies = std::mem::replace(&mut self.bodies, rigid::bodies(&self.model, &mut self.domain));
        self.bodies.iter_mut().zip(bodies).for_each(|(body, old)| body.take_over(old));
        self.domain.element_blocks.iter_mut().for_each(|block| bytemuck::fill_zeroes(&mut block.forces));

        // Copies share their node's mass, and what scaling has added to it, as they share its cells.
        let Domain { nodes, node_slots, .. } = &mut self.domain;
        let mut whole = vec![0.0; kept as usize];
        Domain::active(node_slots).for_each(|(node, slot)| whole[origin(node) as usize] += nodes[slot].mass);
        for (node, slot) in Domain::active(node_slots) {
            let (from, own) = (origin(node) as usize, &mut nodes[slot]);
            let before = old.nodes[old.node_slots[from] as usize];
            let mass = before.mass * (own.mass / whole[from]);
            *own = crate::node_phase::Node { mass, inverse_mass: 1.0 / mass, ..before };
        }
        self.domain.part_masses = old.part_masses;
        self.domain.visit_restraints(|node, restraint| {
            *restraint = restraints.get(origin(node) as usize).copied().unwrap_or(Vector::zeros())
        });

        let surfaces = std::mem::replace(&mut self.surfaces, Surfaces::new(&self.model, &mut self.domain));
        self.succeed_surfaces(surfaces, |node| Some(origin(node)));
        self.observer = Observer::new(&self.model, &self.domain);
        self.adaptation.iter_mut().for_each(|adaptation| adaptation.forget_surface());
    }
}
