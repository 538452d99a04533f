//! Forces against a node's velocity: mass damping, and the non-reflecting boundary of Lysmer and Kuhlemeyer
//! (1969), whose traction is −ρ (cp vₙ + cs vₜ).
//!
//! They act on the mean of the last velocity and the next, so they are stable at any step.

use crate::{Drive, Model, domain::Domain, node_phase::Node};
use brunt_mesh::Vector;
use nalgebra::Matrix3;
use std::collections::BTreeMap;

pub(crate) struct Dashpot {
    pub node: u16,
    /// Force per mass and velocity.
    rate: f64,
    /// Force per velocity, and the drives that keep a node from giving way to it.
    surface: Option<Box<(Matrix3<f64>, [Drive; 3])>>,
    /// Of the present step.
    pub impulse: Vector,
}

impl Dashpot {
    /// Changes the predicted velocity. `driven` gives the next velocity along an axis that is not free.
    pub fn slow(&mut self, node: &mut Node, last: Vector, span: f64, driven: impl Fn(Drive) -> Option<f64>) {
        let Some((resistance, drives)) = self.surface.as_deref() else {
            let half = 0.5 * span * self.rate;
            let change = (last + node.velocity) * (-half / (1.0 + half));
            (self.impulse, node.velocity) = (change * node.mass, node.velocity + change);
            return;
        };
        let half = (resistance * node.inverse_mass + Matrix3::identity() * self.rate) * (0.5 * span);
        let given = drives.map(&driven);
        let free = Matrix3::from_diagonal(&given.map(|given| f64::from(u8::from(given.is_none()))).into());
        let sum = last + Vector::from_fn(|axis, _| given[axis].unwrap_or(node.velocity[axis]));
        let change = -half * (Matrix3::identity() + free * half).try_inverse().unwrap_or_default() * sum;
        (self.impulse, node.velocity) = (change * node.mass, node.velocity + change);
    }
}

/// Gives each block its dashpots. The blocks must still know their masses.
pub(crate) fn attach(model: &Model, domain: &mut Domain) {
    let mut surfaces: BTreeMap<u32, (Matrix3<f64>, [Drive; 3])> = BTreeMap::new();
    for &face in &model.non_reflecting {
        let (mesh, kernel) = (&model.mesh, model.kernel_of(face.cell as usize));
        let (block, element) = domain.locate_cell(face.cell);
        let thickness = kernel.thickness(&domain.element_blocks[block].state, element.into());
        let [pressure, shear] = kernel.wave_speeds().map(|speed| speed * kernel.density() * thickness);
        let points: Vec<_> = mesh.face_nodes(face).map(|node| mesh.points()[node as usize]).collect();
        for (node, area) in mesh.face_nodes(face).zip(model.geometry.face_shares(&points)) {
            let normal = area.try_normalize(0.0).unwrap_or_default();
            let drives = model.drives.get(&node).copied().unwrap_or_default();
            surfaces.entry(domain.node_slots[node as usize]).or_insert((Matrix3::zeros(), drives)).0 +=
                (Matrix3::identity() * shear + normal * normal.transpose() * (pressure - shear))
                    * area.norm();
        }
    }
    if surfaces.is_empty() && model.parts.iter().all(|part| part.damping == 0.0) {
        return;
    }
    let mut rates = vec![0.0; domain.nodes.len()];
    for block in &domain.element_blocks {
        for (slot, mass) in block.masses() {
            rates[slot] += model.parts[block.part].damping * mass * domain.nodes[slot].inverse_mass;
        }
    }
    for (block, owned) in domain.node_blocks.iter_mut().zip(domain.node_bounds.windows(2)) {
        for (slot, node) in (owned[0]..owned[1]).zip(0..) {
            let (rate, surface) = (rates[slot as usize], surfaces.remove(&slot).map(Box::new));
            if rate > 0.0 || surface.is_some() {
                block.dashpots.push(Dashpot { node, rate, surface, impulse: Vector::zeros() });
            }
        }
    }
}
