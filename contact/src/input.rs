//! What the engine gives contact: the nodes and rigid bodies of a step, and the choices of the user.

use crate::{Search, lanes::Quad};
use brunt_mesh::Vector;
use nalgebra::Matrix6;
use std::collections::BTreeMap;

/// A node of the surface at the start of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    /// Where it is.
    pub position: Vector,
    /// Its velocity in the step if it met nothing.
    pub velocity: Vector,
    /// Its inverse mass along each axis; zero where it is held or driven.
    pub mobility: Vector,
    /// The rigid body that it moves with instead.
    pub body: Option<u32>,
}

/// A rigid body.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its centre of mass.
    pub centre: Vector,
    /// The change of its velocity and spin per impulse and moment, as far as its supports allow.
    pub mobility: Matrix6<f64>,
}

/// What a user can choose.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The order of the position codes.
    pub search: Search,
    /// The coefficient of friction.
    pub friction: f64,
    /// Other coefficients, by pairs of parts with the lower first.
    pub pairs: BTreeMap<[u32; 2], f64>,
}

/// The nodes and the rigid bodies that constraints act on.
#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub nodes: &'a [Node],
    pub bodies: &'a [Body],
}

/// A node as the kernels read it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Motion {
    /// At the start of the step.
    pub position: Quad,
    /// With the contact that has been found so far.
    pub velocity: Quad,
    pub mobility: Quad,
}

impl Motion {
    #[inline(always)]
    pub fn of(node: &Node) -> Self {
        Self {
            position: Quad::of(&node.position),
            velocity: Quad::of(&node.velocity),
            mobility: Quad::of(&node.mobility),
        }
    }
}
