//! A node, and the nodes that one element block owns with all that acts on them.

use crate::{
    Drive,
    domain::{dashpot::Dashpot, element_block::ElementBlock},
};
use brunt_elements::{kernel::NodeForce, simd::*};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable, cast_ref};
use fearless_simd::f64x4;
use std::ops::Range;

/// A node fills one cache line. After the node phase it holds the present position and the next step's velocity.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Node {
    pub position: Vector,
    pub mass: f64,
    pub velocity: Vector,
    pub inverse_mass: f64,
}

/// Multiplies a vector by `factor` and its padding by zero.
#[inline(always)]
pub(crate) fn spatial<S: Simd>(simd: S, factor: f64) -> f64x4<S> {
    f64x4::from_slice(simd, &[factor, factor, factor, 0.0])
}

impl Node {
    /// The position and the velocity, padded with the mass and its inverse.
    #[inline(always)]
    pub fn halves<S: Simd>(&self, simd: S) -> (f64x4<S>, f64x4<S>) {
        let [position, velocity]: &[[f64; 4]; 2] = cast_ref(self);
        (f64x4::from_slice(simd, position), f64x4::from_slice(simd, velocity))
    }
}

/// The nodes that one element block owns. Indices called `node` count from the first of them.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct NodeBlock {
    /// The forces of later blocks on these nodes, in block order, and the node that each of them is for.
    pub shares: Vec<Share>,
    pub shared_nodes: Vec<u16>,
    /// Then those of later ranks: the index among what has come from them, and the node.
    pub foreign_shares: Vec<(u32, u16)>,
    /// These are sorted by node.
    pub constraints: Vec<Constraint>,
    pub loads: Vec<NodeLoad>,
    /// These are sorted by node too.
    pub dashpots: Vec<Dashpot>,
    /// For each node, what waits for the contact phase. It is empty if nothing does.
    pub deferred: Vec<Deferred>,
    /// The nodes whose walls wait, and that would end the step in a wall if nothing pushed them, rising.
    pub meeting: Vec<u16>,
    /// After an observed step: the velocities of the step before.
    pub last_velocities: Vec<Vector>,
    /// After an observed step: the forces of supports and walls, sorted by node.
    pub reactions: Vec<Reaction>,
    /// The impulse of these nodes on each wall in the present step and its moment, up to the last wall that they touch.
    pub wall_impulses: Vec<[Vector; 2]>,
    /// If heat flows: the nodes that have rubbed against walls in the present step, with the heat that each takes.
    pub wall_heat: Vec<(u16, f64)>,
    /// How far each stays from walls. It is empty unless some turn.
    pub standoffs: Vec<f64>,
    /// What holds or drives their turning, sorted by node, and the torques that act on single nodes.
    pub spin_constraints: Vec<Constraint>,
    pub couples: Vec<NodeLoad>,
    /// After an observed step: the moments of supports on single nodes.
    pub support_moments: Vec<(u16, Vector)>,
    /// Whether their part is absent, so that they stay where they are.
    pub is_absent: bool,
}

/// What the node phase leaves undone at a node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Deferred {
    #[default]
    Nothing,
    /// It is on the contact surface, which may yet push it into a wall or away from one.
    Walls,
    /// It is rigid.
    SupportsAndWalls,
}

impl NodeBlock {
    pub fn new(nodes: usize) -> Self {
        Self { last_velocities: vec![Vector::zeros(); nodes], ..Self::default() }
    }

    /// The number of its nodes.
    #[inline]
    pub fn count(&self) -> usize {
        self.last_velocities.len()
    }

    /// Whether any of its nodes is one of a shell or a beam.
    #[inline]
    pub fn turns(&self) -> bool {
        !self.standoffs.is_empty()
    }

    #[inline(always)]
    pub fn standoff(&self, node: u16) -> f64 {
        self.standoffs.get(usize::from(node)).copied().unwrap_or_default()
    }

    pub fn is_rigid(&self, node: u16) -> bool {
        self.deferred.get(usize::from(node)) == Some(&Deferred::SupportsAndWalls)
    }

    /// Leaves a node's final velocity to the contact phase.
    pub fn defer(&mut self, node: u16, what: Deferred) {
        self.deferred.resize(self.count(), Deferred::Nothing);
        self.deferred[usize::from(node)] = what.max(self.deferred[usize::from(node)]);
    }

    /// Whether any of its nodes has been deferred.
    pub fn is_deferred(&self) -> bool {
        !self.deferred.is_empty()
    }

    /// Sorts the reactions once the contact phase has added to them.
    pub fn merge_reactions(&mut self) {
        self.reactions.sort_unstable_by_key(|reaction| reaction.node);
        self.reactions.dedup_by(|later, first| {
            let is_same = later.node == first.node;
            if is_same {
                first.support += later.support;
                first.contact += later.contact;
            }
            is_same
        });
    }

    pub fn reaction_at(&self, node: u16) -> Option<&Reaction> {
        let found = self.reactions.binary_search_by_key(&node, |reaction| reaction.node);
        found.ok().map(|index| &self.reactions[index])
    }
}

/// The velocity at the present, which lies the share `past` of the way from that of the last step to that of the next.
pub(crate) fn present_velocity(last: Vector, next: Vector, past: f64) -> Vector {
    last + (next - last) * past
}

/// A stretch of one block's forces.
pub(crate) struct Share {
    pub block: u32,
    pub sources: Range<u16>,
}

impl Share {
    #[inline(always)]
    pub fn forces<'a>(&self, blocks: &'a [ElementBlock]) -> &'a [NodeForce] {
        &blocks[self.block as usize].forces[self.sources.start.into()..self.sources.end.into()]
    }
}

/// A node that supports or motions act on.
pub(crate) struct Constraint {
    pub node: u16,
    pub drives: [Drive; 3],
}

/// A node's share of one of the model's forces.
pub(crate) struct NodeLoad {
    pub node: u16,
    /// The index into the model's [spreads](crate::Loading::spreads).
    pub load: u32,
    pub share: f64,
}

/// The forces on a node of its supports and motions, and of walls and other surfaces.
pub(crate) struct Reaction {
    pub node: u16,
    pub support: Vector,
    pub contact: Vector,
}
