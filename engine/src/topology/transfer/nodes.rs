//! The masses, motions and fields of the new nodes.

use super::{Transfer, momentum::AddedMotion};
use crate::{
    domain::{Domain, node_block::Node},
    step::{added_mass::AddedMass, energy::Ledger},
    topology::change::{NodeSource, motions::NodeMotion},
};
use brunt_loadbalance::Entry;
use std::collections::BTreeMap;

impl Transfer<'_> {
    /// Gives the nodes of the new `domain` their state. They come with the masses that their cells lump at them.
    pub fn nodes(&self, domain: &mut Domain, ledger: &mut Ledger, added_mass: &mut AddedMass) {
        let replacement = self.map.replacement();
        match replacement.filter(|replacement| replacement.is_nested) {
            Some(nested) => self.add_scaled_masses(domain, &nested.masses.scales),
            None => self.keep_masses(domain),
        }
        self.set_motions(domain);
        domain.fill_fields(|column, node, values| {
            self.map.visit_weights(node, 1.0, &mut |old, weight| {
                let row = &self.borrowed.row(old)[column.components.clone()];
                values.iter_mut().zip(row).for_each(|(value, old)| *value += old * weight);
            });
        });
        if let Some(replacement) = replacement {
            let mut added = AddedMotion::default();
            if replacement.is_nested {
                self.restore_momentum_locally(domain, &replacement.masses.exchanges);
            } else {
                // Sampled cells get the mass that they need in the next step, so the old cells' leaves with its motion.
                added = self.drop_added_mass(&replacement.sources, added_mass);
                ledger.book_scaling(-added.energy);
                self.restore_momentum_inside(domain, self.old.domain.momentum() - added.momentum);
            }
            ledger.lost += self.old.domain.kinetic_energy() - added.energy - domain.kinetic_energy();
        }
        domain.refresh_ghosts();
    }

    /// Adds the mass that scaling has given some cells to their nodes.
    fn add_scaled_masses(&self, domain: &mut Domain, scales: &[Entry<f64>]) {
        let body = &self.model.body;
        for &Entry(cell, scale) in scales {
            for (&corner, mass) in
                body.mesh.corners(cell as usize).iter().zip(body.corner_masses(cell as usize))
            {
                for (node, share) in domain.bearers(&body.mesh, corner) {
                    domain.own_mut(node).into_iter().for_each(|own| own.mass += (scale - 1.0) * mass * share);
                }
            }
        }
    }

    /// Gives the old nodes the masses that they had, with what scaling has added. A node that has split shares its mass with its
    /// copies as it shares its cells.
    fn keep_masses(&self, domain: &mut Domain) {
        let split = (0..).zip(&self.map.nodes).filter_map(|(node, source)| match *source {
            NodeSource::Split(origin) => Some([origin, node]),
            _ => None,
        });
        let own =
            split.flatten().filter_map(|node| Some(Entry(node.into(), domain.own_mut(node)?.mass))).collect();
        let lumped =
            BTreeMap::from_iter(domain.ranks().gather(own).into_iter().map(|Entry(node, mass)| (node, mass)));
        let mut wholes = BTreeMap::new();
        for (node, mass) in lumped {
            *wholes.entry(self.map.nodes[node as usize].origin()).or_insert(0.0) += mass;
        }
        for (node, slot) in Domain::owned(&domain.node_slots) {
            if let NodeSource::Kept(origin) | NodeSource::Split(origin) = self.map.nodes[node as usize] {
                let mass = &mut domain.nodes[slot].mass;
                *mass = self.borrowed.node(origin).mass
                    * wholes.get(&Some(origin)).map_or(1.0, |whole| *mass / whole);
            }
        }
        domain.part_masses.clone_from(&self.old.domain.part_masses);
    }

    /// Also sets the inverse masses, now that the masses are final.
    fn set_motions(&self, domain: &mut Domain) {
        let old = |node: u32| self.borrowed.node(node);
        let mean =
            |terms: &[(u32, f64)]| terms.iter().map(|&(node, weight)| old(node).velocity * weight).sum();
        for (node, slot) in Domain::owned(&domain.node_slots) {
            let Node { position, mass, .. } = domain.nodes[slot];
            let NodeMotion { position, velocity } = match &self.map.nodes[node as usize] {
                &(NodeSource::Kept(origin) | NodeSource::Split(origin)) => {
                    NodeMotion { position: old(origin).position, velocity: old(origin).velocity }
                }
                NodeSource::Between(_) => self.nested_motions().after[node as usize],
                NodeSource::Inside(terms) => NodeMotion { position, velocity: mean(terms) },
                NodeSource::OnOutline(terms) => {
                    let motion = NodeMotion { position, velocity: mean(terms) };
                    let apart = (old(terms[0].0).position - old(terms[1].0).position).norm();
                    NodeMotion {
                        position: position
                            + self.obstacles.way_out(motion, self.model.stage.freedom(node), apart),
                        ..motion
                    }
                }
            };
            domain.nodes[slot] = Node { position, mass, velocity, inverse_mass: 1.0 / mass };
        }
    }
}
