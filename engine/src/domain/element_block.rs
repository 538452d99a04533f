//! A block of elements, with the nodes that it uses and the forces that it gives them.

use brunt_elements::kernel::{Kernel, NodeForce, State};
use brunt_mesh::{Mesh, Proportions, Vector};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

/// Elements of one part and formulation. Blocks are written by different threads, hence the alignment.
#[repr(align(128))]
pub(crate) struct ElementBlock {
    pub kernel: Arc<Kernel>,
    pub part: usize,
    /// The cells of the mesh.
    pub cells: Vec<u32>,
    /// Indices into the domain's nodes: those it owns, then those of earlier blocks, then from `used` on
    /// the kernel's spare ones.
    pub nodes: Vec<u32>,
    pub used: usize,
    /// The spare nodes that hang, then the hanging nodes themselves, which are counted on after `nodes`.
    pub followers: Vec<Follower>,
    pub state: State,
    pub faces: Vec<LoadedFace>,
    /// The proportions of each cell as it was made, if it may erode or be remeshed.
    pub proportions: Vec<Proportions>,
    /// What it gives each node, if the domain may have to be reconnected.
    pub lumped_masses: Vec<f64>,
    /// The force on each node, padded. The padding holds the lumped mass until the first update, and
    /// then what mass scaling adds in a step.
    pub forces: Vec<NodeForce>,
    /// For shells and beams, the same for moments. Their padding holds the rotary inertia that scaling adds.
    pub moments: Vec<NodeForce>,
}

/// A hanging node, by indices into a block's nodes.
pub(crate) struct Follower {
    pub node: u16,
    pub parents: [u16; 4],
}

/// A face under one of the model's pressures.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LoadedFace {
    /// The index into the model's pressures.
    pub load: u32,
    pub element: u16,
    pub side: u16,
    /// The forces on its corners one step ago, for the work.
    pub last_forces: [Vector; 4],
}

impl ElementBlock {
    /// A block whose state can be read, and no more.
    pub fn unconnected(kernel: Arc<Kernel>, part: usize, state: State) -> Self {
        let (cells, nodes, used, followers, faces, proportions, lumped_masses, forces, moments) =
            Default::default();
        Self {
            kernel,
            part,
            cells,
            nodes,
            used,
            followers,
            state,
            faces,
            proportions,
            lumped_masses,
            forces,
            moments,
        }
    }

    /// Makes a block that has no disturbed node like a new one, given the new slot of each old one.
    pub fn renumber(&mut self, slots: &[u32]) {
        self.nodes.iter_mut().for_each(|slot| *slot = slots[*slot as usize]);
        self.offer_masses();
    }

    /// Puts the lumped masses where [`Self::masses`] finds them.
    pub(super) fn offer_masses(&mut self) {
        let forces = self.forces.iter_mut().zip(&self.lumped_masses);
        forces.for_each(|(force, &mass)| *force = NodeForce([0.0, 0.0, 0.0, mass]));
        self.hand_down();
    }

    /// Gives the forces and masses of hanging nodes to their parents.
    pub fn hand_down(&mut self) {
        for follower in
            self.followers.iter().filter(|follower| usize::from(follower.node) >= self.nodes.len())
        {
            let share = self.forces[usize::from(follower.node)].0.map(|force| 0.25 * force);
            for parent in follower.parents {
                (0..4).for_each(|entry| self.forces[usize::from(parent)].0[entry] += share[entry]);
            }
        }
    }

    /// The present thickness of a shell, or the diameter of a beam; zero for other elements.
    pub fn thickness(&self, mesh: &Mesh, element: usize) -> f64 {
        let own = self.kernel.section_thickness(&self.state, element).unwrap_or(0.0);
        if self.kernel.cell().is_shell() { own } else { own * mesh.thickness(self.cells[element] as usize) }
    }

    /// Each node's index in the domain, and the mass that this block gives it. Valid until the first update.
    pub fn masses(&self) -> impl Iterator<Item = (usize, f64)> {
        self.nodes[..self.used].iter().zip(&self.forces).map(|(&slot, force)| (slot as usize, force.0[3]))
    }
}
