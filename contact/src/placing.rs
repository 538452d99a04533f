//! How the nodes of the surface get their places at the start of a step, and their motions without contact.

use crate::{Contact, Node, NodeState, lanes::*};
use brunt_loadbalance::{Chunks, Team};
use brunt_mesh::Vector;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const NODES_PER_TASK: usize = 1024;

impl Contact {
    /// Places the nodes. `node` gives this rank's.
    pub fn place(&mut self, node: impl Fn(usize) -> Option<Node>) {
        let mut slip = 0.0_f64;
        for (index, own) in self.nodes.iter_mut().enumerate() {
            if let Some(new) = node(index) {
                slip = slip.max(std::mem::replace(own, new).slip_to(new.position, self.taken));
            }
        }
        self.place_ghosts(slip);
    }

    /// Tells once how a node is [restrained](Node::restrained), for the sake of [`Self::follow`].
    pub fn restrain(&mut self, index: usize, held: [bool; 3], body: Option<u32>) {
        self.nodes[index] = self.nodes[index].restrained(held, body);
    }

    /// Places the nodes in whole registers, as every step does. Each of this rank's has a slot among the `states`, and those that
    /// are `rigid` have other velocities.
    pub fn follow(
        &mut self,
        states: &[NodeState],
        slots: &[u32],
        rigid: impl Iterator<Item = (usize, Vector)>,
        team: &mut Team,
    ) {
        let (taken, farthest) = (self.taken, AtomicU64::new(0));
        let (tasks, data) =
            (self.nodes.len().div_ceil(NODES_PER_TASK), Chunks::new(&mut self.nodes, NODES_PER_TASK));
        team.share(tasks, |_| NODES_PER_TASK / 16, data, |task, nodes| {
            let slip = vectorize!(simd => {
                let mut most = Real::splat(simd, 0.0);
                for (own, &slot) in nodes.iter_mut().zip(&slots[task * NODES_PER_TASK..]) {
                    if let Some(state) = states.get(slot as usize) {
                        let expected = own.halves()[1].get(simd).mul_add(taken, own.halves()[0].get(simd));
                        most = most.max((Real::load_array_ref(simd, &state[0]) - expected).abs());
                        own.follow(simd, state);
                    }
                }
                Quad(most.to_array()).vector().norm()
            });
            // Numbers above zero are in the order of their bits.
            farthest.fetch_max(slip.to_bits(), Relaxed);
        });
        rigid.for_each(|(index, velocity)| self.nodes[index].velocity = velocity);
        self.place_ghosts(f64::from_bits(farthest.into_inner()));
    }

    /// This rank's nodes are up to `slip` from where the last step should have taken them.
    fn place_ghosts(&mut self, mut slip: f64) {
        let taken = std::mem::take(&mut self.taken);
        for (index, ghost) in self.rank_boundary.outward.fetch(|index| self.nodes[index]) {
            slip = slip.max(std::mem::replace(&mut self.nodes[index], ghost).slip_to(ghost.position, taken));
        }
        // A new surface has no past.
        let [taken, slip] = if taken.is_nan() { [0.0; 2] } else { [taken, slip] };
        self.broad_phase.advance(taken, slip);
    }
}
