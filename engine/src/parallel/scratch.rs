//! The memory that each thread reuses from block to block, and that therefore stays in its cache.

use brunt_elements::{
    Lanes,
    kernel::{self, NODE_ROOM, NodeForce},
};
use brunt_mesh::Vector;
use bytemuck::zeroed_box;

#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Scratch {
    pub elements: ElementScratch,
    pub nodes: NodeScratch,
}

pub(crate) struct ElementScratch {
    /// The position of each of a block's nodes, and its displacement in the step.
    pub nodes: Box<[Lanes; NODE_ROOM]>,
    /// All zero between blocks.
    pub forces: Box<[NodeForce; NODE_ROOM]>,
    pub kernel: kernel::Scratch,
}

impl Default for ElementScratch {
    fn default() -> Self {
        Self { nodes: zeroed_box(), forces: zeroed_box(), kernel: kernel::Scratch::default() }
    }
}

#[derive(Default)]
pub(crate) struct NodeScratch {
    pub forces: Vec<NodeForce>,
    pub last_velocities: Vec<Vector>,
    /// The nodes that would end the step in a wall.
    pub meeting: Vec<u16>,
    /// The impulse of each wall on one node.
    pub impulses: Vec<Vector>,
}
