//! What a new domain's nodes start with: masses, velocities, supports and loads.

use crate::{
    Body, Drive, Model, Spread,
    domain::{
        Domain,
        element_block::ElementBlock,
        node_block::{Constraint, Node, NodeBlock, NodeLoad},
    },
    parallel::ghosts::source_of,
};
use brunt_loadbalance::Entry;
use nalgebra::Vector4;
use std::collections::BTreeMap;

/// The mass that a block of one part gives the node in a slot.
#[derive(Clone, Copy)]
pub(crate) struct MassShare {
    pub part: usize,
    pub slot: usize,
    pub mass: f64,
}

/// The shares of a rank's blocks and then the `foreign` ones, which is block order.
pub(crate) fn mass_shares<'a>(
    blocks: &'a [ElementBlock],
    foreign: &'a [MassShare],
) -> impl Iterator<Item = MassShare> + 'a {
    let own = blocks
        .iter()
        .flat_map(|block| block.masses().map(|(slot, mass)| MassShare { part: block.part, slot, mass }));
    own.chain(foreign.iter().copied())
}

impl Domain {
    /// What later ranks give this one's nodes.
    pub fn foreign_masses(&self) -> Vec<MassShare> {
        let share = |place: usize| {
            let (block, source) = source_of(place);
            Entry(self.element_blocks[block].part as u64, self.element_blocks[block].forces[source].0[3])
        };
        self.seam
            .shares
            .fetch(share)
            .into_iter()
            .map(|(slot, Entry(part, mass))| MassShare { part: part as usize, slot, mass })
            .collect()
    }

    /// A node that parts share gets the mean of their velocities by mass, which keeps the momentum.
    pub fn set_masses_and_velocities(&mut self, model: &Model, foreign: &[MassShare]) {
        let of_block = |block: &ElementBlock| {
            Entry(
                block.part as u64,
                block
                    .masses()
                    .map(|(slot, mass)| self.nodes[slot].position.push(1.0) * mass)
                    .sum::<Vector4<f64>>(),
            )
        };
        let mut moments = vec![Vector4::zeros(); model.body.parts.len()];
        self.ranks()
            .each(self.element_blocks.iter().map(of_block), |Entry(part, own)| moments[part as usize] += own);
        self.part_masses = moments.iter().map(|moment| moment.w).collect();
        let centres = Vec::from_iter(moments.iter().map(|moment| moment.xyz() / moment.w));
        let launches = Vec::from_iter((0..centres.len()).map(|part| model.launch_of(part)));
        mass_shares(&self.element_blocks, foreign).for_each(|MassShare { part, slot, mass }| {
            let (node, centre, [velocity, spin]) = (&mut self.nodes[slot], centres[part], launches[part]);
            let velocity = velocity + spin.cross(&(node.position - centre));
            node.mass += mass;
            node.inverse_mass = 1.0 / node.mass;
            node.velocity += (velocity - node.velocity) * (mass / node.mass);
        });
        let (body, mut parts) =
            (&model.body, BTreeMap::from_iter(model.body.fittings.masses.iter().map(|own| (own.0, 0))));
        for cell in (0..body.mesh.cells()).rev().take_while(|_| !body.fittings.masses.is_empty()) {
            body.mesh
                .corners(cell)
                .iter()
                .for_each(|node| _ = parts.entry(*node).and_modify(|part| *part = body.part_of(cell)));
        }
        for &(node, mass) in &body.fittings.masses {
            self.part_masses[parts[&node]] += mass;
            self.own_mut(node)
                .into_iter()
                .for_each(|own| (own.mass, own.inverse_mass) = (own.mass + mass, 1.0 / (own.mass + mass)));
        }
        self.real_masses =
            self.nodes.iter().take_while(|_| model.sheds_mass()).map(|node| node.mass).collect();
    }

    /// A driven node starts with the velocity that it is given.
    pub fn apply_constraints(&mut self, model: &Model) {
        let loading = &model.loading;
        let pace = |timing| model.pace(timing, model.before(model.present()).time, 0.0);
        for (&node, &drives) in &loading.drives {
            if !self.owns(node) {
                continue;
            }
            let Node { position, velocity, .. } = &mut self.nodes[self.node_slots[node as usize] as usize];
            let free = *velocity;
            for (axis, drive) in drives.into_iter().enumerate() {
                velocity[axis] = match drive {
                    Drive::Free => velocity[axis],
                    Drive::Fixed => 0.0,
                    Drive::Motion(motion) => {
                        let motion = &loading.motions[motion as usize];
                        motion.velocity * pace(&motion.timing)
                    }
                    Drive::Rotation(rotation) => {
                        let own = &loading.rotations[rotation as usize];
                        let along = own.feed.map_or(own.axis.dot(&free), |feed| feed * pace(&own.timing));
                        let spin = own.axis * (own.angular_velocity * pace(&own.timing));
                        (spin.cross(&(*position - own.centre)) + own.axis * along)[axis]
                    }
                };
            }
            let (block, node) = self.locate_node(node);
            self.node_blocks[block].constraints.push(Constraint { node, drives });
        }
        self.node_blocks
            .iter_mut()
            .for_each(|block| block.constraints.sort_by_key(|constraint| constraint.node));
    }

    /// The weight of each of this rank's nodes in a force.
    fn weights(&self, body: &Body, spread: &Spread) -> BTreeMap<u32, f64> {
        let (mesh, mass) =
            (&*body.mesh, |node: u32| self.nodes[self.node_slots[node as usize] as usize].mass);
        let faces = match spread {
            Spread::Volume(nodes) => {
                return nodes
                    .iter()
                    .filter(|&&node| self.owns(node))
                    .map(|&node| (node, mass(node)))
                    .collect();
            }
            Spread::Points(nodes) => {
                return nodes.iter().filter(|&&node| self.owns(node)).map(|&node| (node, 1.0)).collect();
            }
            Spread::Edges(edges) => {
                let mut weights = BTreeMap::new();
                for &[a, b] in edges {
                    let length = (mesh.points()[a as usize] - mesh.points()[b as usize]).norm();
                    [a, b]
                        .into_iter()
                        .filter(|&node| self.owns(node))
                        .for_each(|node| *weights.entry(node).or_default() += length);
                }
                return weights;
            }
            Spread::Surface(faces) => faces,
        };
        let mut weights = BTreeMap::new();
        for &face in faces {
            let points = Vec::from_iter(mesh.face_nodes(face).map(|node| mesh.points()[node as usize]));
            for (node, area) in mesh.face_nodes(face).zip(body.geometry.face_shares(&points)) {
                self.bearers(mesh, node)
                    .filter(|&(node, _)| self.owns(node))
                    .for_each(|(node, share)| *weights.entry(node).or_default() += area.norm() * share);
            }
        }
        weights
    }

    /// Gives the nodes their shares of the forces, torques and springs. Debris would run away under its share, so that is dropped.
    pub fn apply_forces(&mut self, model: &Model) {
        for (spread, load) in model.loading.spreads().zip(0..) {
            let torque = (load as usize)
                .checked_sub(model.loading.forces.len())
                .and_then(|own| model.loading.torques.get(own));
            let weights = self.weights(&model.body, spread);
            let mut sums = vec![0.0; self.node_blocks.len()];
            weights.iter().for_each(|(&node, weight)| sums[self.locate_node(node).0] += weight);
            let total = self.sum(|block| sums[block]);
            for (node, weight) in weights {
                if self.is_debris(node) {
                    continue;
                }
                let (block, node) = self.locate_node(node);
                let NodeBlock { loads, couples, .. } = &mut self.node_blocks[block];
                if torque.is_some_and(|own| own.is_couple) { couples } else { loads }.push(NodeLoad {
                    node,
                    load,
                    share: weight / total,
                });
            }
        }
    }
}
