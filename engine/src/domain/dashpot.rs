//! Forces against a node's velocity: mass damping, and the non-reflecting boundary of Lysmer and Kuhlemeyer
//! (1969), whose traction is −ρ (cp vₙ + cs vₜ).
//!
//! They act on the mean of the last velocity and the next, so they are stable at any step. What supports, walls and
//! contact will do to the next is not known yet, and is taken from the last step. So a node that is held at rest is
//! not damped, and its reaction is the whole load.

use crate::{
    Model,
    domain::{
        Domain,
        initial::{MassShare, mass_shares},
    },
    step::{clock::Clock, energy::SplitWork, node_phase::Node},
};
use brunt_mesh::Vector;
use nalgebra::Matrix3;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Dashpot {
    pub node: u16,
    /// Force per mass and velocity.
    pub rate: f64,
    /// Force per velocity.
    pub surface: Option<Box<Matrix3<f64>>>,
    /// In the present step: its impulse, and the velocity that it left.
    impulse: Vector,
    left: Vector,
    /// The acceleration that all restraints gave the node in the last step.
    pub restraint: Vector,
}

impl Dashpot {
    /// Changes the predicted velocity.
    pub fn slow(&mut self, node: &mut Node, last: Vector, span: f64) {
        let (sum, half) = (last + node.velocity + self.restraint * span, 0.5 * span * self.rate);
        let change = match self.surface.as_deref() {
            None => sum * (-half / (1.0 + half)),
            Some(resistance) => {
                let half = resistance * (0.5 * span * node.inverse_mass) + Matrix3::identity() * half;
                -half * (Matrix3::identity() + half).try_inverse().unwrap_or_default() * sum
            }
        };
        node.velocity += change;
        (self.impulse, self.left) = (change * node.mass, node.velocity);
    }
}

/// What the dashpots have taken, once the nodes have their final velocities.
pub(crate) fn conclude(
    dashpots: &mut [Dashpot],
    nodes: &[Node],
    last_velocities: &[Vector],
    clock: &Clock,
) -> SplitWork {
    let (past, mut loss) = (clock.past_share(), SplitWork::default());
    for dashpot in dashpots.iter_mut().filter(|_| clock.next > 0.0) {
        let (last, next) =
            (last_velocities[usize::from(dashpot.node)], nodes[usize::from(dashpot.node)].velocity);
        dashpot.restraint = (next - dashpot.left) / clock.span();
        loss += SplitWork::of_impulse(-dashpot.impulse, last, next, past);
    }
    loss
}

impl Domain {
    /// This rank's nodes of the mesh that have a dashpot, rising.
    pub fn damped_nodes(&mut self) -> Vec<u32> {
        let are_damped = self.node_blocks.iter().any(|block| !block.dashpots.is_empty());
        let mut nodes =
            Vec::from_iter(Self::owned(&self.node_slots).take_while(|_| are_damped).map(|own| own.0));
        nodes.retain(|&node| self.restraint_of(node).is_some());
        nodes
    }

    pub fn restraint_of(&mut self, node: u32) -> Option<&mut Vector> {
        let (block, place) = self.locate_node(node);
        let dashpots = &mut self.node_blocks[block].dashpots;
        let found = dashpots.binary_search_by_key(&place, |dashpot| dashpot.node).ok()?;
        Some(&mut dashpots[found].restraint)
    }

    /// Gives each of those nodes its last restraint.
    pub fn set_restraints(&mut self, restraint: impl Fn(u32) -> Vector) {
        for node in self.damped_nodes() {
            self.restraint_of(node).into_iter().for_each(|own| *own = restraint(node));
        }
    }
}

/// Gives each block its dashpots. The blocks must still know their masses.
pub(crate) fn attach(model: &Model, domain: &mut Domain, foreign: &[MassShare]) {
    let mut surfaces: BTreeMap<u32, Matrix3<f64>> = BTreeMap::new();
    for &face in model.stage.non_reflecting.iter().filter(|face| !model.body.is_eroded(face.cell as usize)) {
        let (mesh, kernel) = (&model.body.mesh, model.body.kernel_of(face.cell as usize));
        let thickness = kernel.initial_thickness();
        let [pressure, shear] = kernel.wave_speeds().map(|speed| speed * kernel.density() * thickness);
        let points: Vec<_> = mesh.face_nodes(face).map(|node| mesh.points()[node as usize]).collect();
        for (node, area) in mesh.face_nodes(face).zip(model.body.geometry.face_shares(&points)) {
            let normal = area.try_normalize(0.0).unwrap_or_default();
            let resistance = Matrix3::identity() * shear + normal * normal.transpose() * (pressure - shear);
            for (node, share) in domain.bearers(mesh, node).filter(|&(node, _)| domain.owns(node)) {
                *surfaces.entry(domain.node_slots[node as usize]).or_default() +=
                    resistance * (area.norm() * share);
            }
        }
    }
    if surfaces.is_empty() && model.body.parts.iter().all(|part| part.damping == 0.0) {
        return;
    }
    let mut rates = vec![0.0; domain.nodes.len()];
    for (part, slot, mass) in mass_shares(&domain.element_blocks, foreign) {
        rates[slot] += model.body.parts[part].damping * mass * domain.nodes[slot].inverse_mass;
    }
    for (block, owned) in domain.node_blocks.iter_mut().zip(domain.node_bounds.windows(2)) {
        for (slot, node) in (owned[0]..owned[1]).zip(0..) {
            let (rate, surface) = (rates[slot as usize], surfaces.remove(&slot).map(Box::new));
            if rate > 0.0 || surface.is_some() {
                block.dashpots.push(Dashpot { node, rate, surface, ..Dashpot::default() });
            }
        }
    }
}
