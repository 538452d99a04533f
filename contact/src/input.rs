//! What the engine gives contact: the nodes and rigid bodies of a step, and the choices of the user.

use crate::{Friction, Girth, Search, lanes::*};
use brunt_mesh::{Geometry, Vector};
use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix3x4, Matrix6};
use std::{collections::BTreeMap, sync::Arc};

/// A node as the engine has it: its position and any number, then its velocity and its inverse mass.
pub type NodeState = [[f64; 4]; 2];

/// A node of the surface at the start of a step. It fills one cache line, and each half of it one register.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Node {
    /// Where it is.
    pub position: Vector,
    /// Zero unless an impulse moves it by itself.
    pub(crate) inverse_mass: f64,
    /// Its velocity in the step: first if it met nothing, and then with the contact that has been found so far.
    pub velocity: Vector,
    /// A whole number: a bit for each axis that is held, and above those the number of its rigid body plus one.
    restraint: f64,
}

impl Node {
    /// One that nothing holds.
    #[inline(always)]
    pub fn free(position: Vector, velocity: Vector, inverse_mass: f64) -> Self {
        Self { position, inverse_mass, velocity, restraint: 0.0 }
    }

    /// The same, but `held` or driven along some axes, or moving with a rigid `body`.
    #[inline(always)]
    pub fn restrained(self, held: [bool; 3], body: Option<u32>) -> Self {
        let axes = u32::from(held[0]) | u32::from(held[1]) << 1 | u32::from(held[2]) << 2;
        let inverse_mass = if axes == 7 || body.is_some() { 0.0 } else { self.inverse_mass };
        Self { inverse_mass, restraint: f64::from(axes | body.map_or(0, |body| body + 1) << 3), ..self }
    }

    /// Takes a new `state`, and keeps its restraints.
    #[inline(always)]
    pub(crate) fn follow<S: Simd>(&mut self, simd: S, state: &NodeState) {
        let (is_spatial, restraint) =
            (Quad::FREEDOM[0].get(simd).simd_gt(0.0), Real::splat(simd, self.restraint));
        let inverse_mass =
            restraint.simd_lt(7.0).select(Real::splat(simd, state[1][3]), Real::splat(simd, 0.0));
        let [position, velocity] = self.halves_mut();
        position.set(is_spatial.select(Real::load_array_ref(simd, &state[0]), inverse_mass));
        velocity.set(is_spatial.select(Real::load_array_ref(simd, &state[1]), restraint));
    }

    /// How far a `position` is from where a `step` takes it.
    pub(crate) fn slip_to(&self, position: Vector, step: f64) -> f64 {
        (position - self.position - self.velocity * step).norm()
    }

    /// A bit for each axis that is held.
    #[inline(always)]
    pub(crate) fn held(&self) -> u8 {
        (self.restraint as i32 & 7) as u8
    }

    #[inline(always)]
    pub(crate) fn body(&self) -> Option<u32> {
        (self.restraint >= 8.0).then(|| (self.restraint as u32 >> 3) - 1)
    }

    /// Whether an impulse moves it by itself.
    #[inline(always)]
    pub(crate) fn is_free(&self) -> bool {
        self.inverse_mass > 0.0
    }

    /// The rigid body that an impulse on it moves.
    #[inline(always)]
    pub(crate) fn free_body(&self, bodies: &[Body]) -> Option<u32> {
        self.body()
            .filter(|&body| bodies.get(body as usize).is_some_and(|own| own.mobility != Matrix6::zeros()))
    }

    /// The position and the velocity. The last number of each is no part of it.
    #[inline(always)]
    pub(crate) fn halves(&self) -> &[Quad; 2] {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub(crate) fn halves_mut(&mut self) -> &mut [Quad; 2] {
        bytemuck::cast_mut(self)
    }
}

/// A rigid body.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its centre of mass.
    pub centre: Vector,
    /// The change of its velocity and spin per impulse and moment, as far as its supports allow.
    pub mobility: Matrix6<f64>,
    /// This times (r, 1) was the velocity in the last step of the point that is now at r from the centre.
    pub last_velocity: Matrix3x4<f64>,
}

/// What a user can choose.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The order of the position codes.
    pub search: Search,
    /// What the mesh stands for.
    pub geometry: Geometry,
    /// The thickness of each part, which is 1 unless it is plane.
    pub thicknesses: Vec<f64>,
    /// How parts resist sliding.
    pub friction: Friction,
    /// The coefficient of restitution between rigid parts.
    pub restitution: f64,
    /// The power that flows through a touch, per area and kelvin.
    pub conductance: f64,
    /// Other coefficients, by pairs of parts with the lower first.
    pub pairs: BTreeMap<[u32; 2], Coefficients>,
    /// The thickness of shells and beams.
    pub girth: Arc<Girth>,
}

/// How two parts meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    /// How they resist sliding.
    pub friction: Friction,
    /// Newton's coefficient of restitution, which counts only if both are rigid.
    pub restitution: f64,
    /// The power that flows through a touch, per area and kelvin.
    pub conductance: f64,
}

impl Rules {
    /// No friction and no rebound, in a solid.
    pub fn smooth(search: Search) -> Self {
        let (geometry, friction) = (Geometry::Solid, Friction::coulomb(0.0));
        Self {
            search,
            geometry,
            thicknesses: Vec::new(),
            friction,
            restitution: 0.0,
            conductance: 0.0,
            pairs: BTreeMap::new(),
            girth: Arc::default(),
        }
    }

    /// The coefficients between two parts, in either order.
    pub fn between(&self, first: u32, second: u32) -> Coefficients {
        let common = Coefficients {
            friction: self.friction,
            restitution: self.restitution,
            conductance: self.conductance,
        };
        self.pairs.get(&[first.min(second), first.max(second)]).copied().unwrap_or(common)
    }

    /// The same rules for a static state.
    pub fn at_rest(mut self) -> Self {
        let frictions = self.pairs.values_mut().map(|own| &mut own.friction).chain([&mut self.friction]);
        frictions.for_each(|own| *own = own.at_rest());
        self.pairs.values_mut().for_each(|own| own.restitution = 0.0);
        Self { restitution: 0.0, ..self }
    }

    pub(crate) fn frictions(&self) -> impl Iterator<Item = Friction> {
        self.pairs.values().map(|own| own.friction).chain([self.friction])
    }

    /// Whether any rigid parts rebound from each other.
    pub(crate) fn has_restitution(&self) -> bool {
        self.restitution > 0.0 || self.pairs.values().any(|own| own.restitution > 0.0)
    }
}

/// The nodes and the rigid bodies that constraints act on.
#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub nodes: &'a [Node],
    pub bodies: &'a [Body],
}
