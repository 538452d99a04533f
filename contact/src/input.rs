//! What the engine gives contact: the nodes and rigid bodies of a step, and the choices of the user.

use crate::Search;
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
    /// The coefficient of restitution between rigid parts.
    pub restitution: f64,
    /// Other coefficients, by pairs of parts with the lower first.
    pub pairs: BTreeMap<[u32; 2], Coefficients>,
}

/// How two parts meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    /// Coulomb's coefficient of friction.
    pub friction: f64,
    /// Newton's coefficient of restitution, which counts only if both are rigid.
    pub restitution: f64,
}

impl Rules {
    /// The coefficients between two parts, in either order.
    pub fn between(&self, first: u32, second: u32) -> Coefficients {
        let common = Coefficients { friction: self.friction, restitution: self.restitution };
        self.pairs.get(&[first.min(second), first.max(second)]).copied().unwrap_or(common)
    }
}

/// The nodes and the rigid bodies that constraints act on.
#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub nodes: &'a [Node],
    pub bodies: &'a [Body],
}

pub(crate) type Motion = [Vector; 2];
