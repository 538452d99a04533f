//! Four rows that share no node, and one step of projected Gauss-Seidel on them: each takes the impulse that would satisfy it
//! alone, as far as that pushes and lies within the cone of friction.

use crate::{
    constraints::{Constraint, Kind, Term, bond::cohesive_impulse},
    input::{Motion, World},
    lanes::*,
    parameters::{DEAD_BAND, NEAR},
};
use brunt_mesh::Vector;
use nalgebra::{Matrix3, Matrix3x6, Matrix6x3, Vector6};

/// A rigid body in a row: its velocity there per (V, ω), and the change of those per impulse there.
#[derive(Clone, Default)]
pub(crate) struct Lever {
    pub body: u32,
    pub velocity: Matrix3x6<f64>,
    pub response: Matrix6x3<f64>,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Pack {
    /// Where the terms of each lane start and end, and the levers of the first.
    pub terms: [[u32; 2]; LANES],
    pub levers: [u32; 2],
    /// Each lane's place in the tier.
    pub rows: [u32; LANES],
    pub lanes: u8,
    /// Whether the constraints have yet to learn of its impulses.
    pub is_news: bool,
    normal: Vectors,
    /// Less the velocities of the nodes that are no terms.
    goal: Vectors,
    impulse: Vectors,
    grip: Quad,
    /// The error in impulse that is allowed in any case.
    tolerance: Quad,
    changes: Quad,
    /// The impulse that takes away a unit of velocity along the normal, or from a bond that opens; and one that is safe in any
    /// direction.
    masses: [Quad; 2],
    /// The whole change of the relative velocity per impulse along the normal.
    response: Vectors,
}

/// What the rows of a tier act on.
pub(crate) struct Movers<'a> {
    pub terms: &'a [Term],
    pub levers: &'a [Lever],
    pub motions: &'a mut [Motion],
    /// What the step's impulses have done to the velocity and the spin of each rigid body.
    pub bodies: &'a mut [Vector6<f64>],
}

impl Pack {
    /// Finds how a constraint with these `terms` answers an impulse. Its `levers` have been filled in.
    #[inline(always)]
    pub fn fill(
        &mut self,
        lane: usize,
        kind: Kind,
        own: &Constraint,
        terms: &[Term],
        levers: &[Lever],
        world: World,
    ) {
        let (mut diagonal, mut borne) = (Vector::zeros(), Vector::zeros());
        for &(node, weight) in terms {
            let node = &world.nodes[node as usize];
            let share = node.mobility * if node.body.is_none() { weight * weight } else { 0.0 };
            diagonal += share;
            // Between held nodes, a free one with hardly any weight would be flung away by the least error.
            borne += share * f64::from(weight.abs() > NEAR / 3.0);
        }
        let (mut response, mut across) =
            (diagonal.component_mul(&own.normal), diagonal.x.max(diagonal.y).max(diagonal.z));
        let mut give = borne.component_mul(&own.normal).dot(&own.normal);
        for lever in levers {
            let compliance: Matrix3<f64> = lever.velocity * lever.response;
            (response, across) = (response + compliance * own.normal, across + compliance.norm());
            give += own.normal.dot(&(compliance * own.normal));
        }
        // What cannot give way along its normal takes no impulse.
        let gives = across > 0.0 && (kind == Kind::Tie || give > 1e-10 * across);
        let yielding = if kind == Kind::Touch { response.dot(&own.normal) } else { across + own.compliance };
        let masses = if gives { [1.0 / yielding, 1.0 / across] } else { [0.0; 2] };
        self.normal.set_lane(lane, own.normal);
        self.impulse.set_lane(lane, if gives { own.impulse } else { Vector::zeros() });
        self.response.set_lane(lane, if kind == Kind::Touch { response } else { Vector::repeat(across) });
        self.grip.0[lane] = own.grip;
        self.tolerance.0[lane] = own.tolerance * masses[usize::from(kind != Kind::Touch)];
        self.changes.0[lane] = own.changes;
        (self.masses[0].0[lane], self.masses[1].0[lane]) = (masses[0], masses[1]);
        self.is_news = true;
        self.aim(lane, own.goal, terms, world);
    }

    #[inline(always)]
    pub fn aim(&mut self, lane: usize, mut goal: Vector, terms: &[Term], world: World) {
        let [first, last] = self.terms[lane];
        if (last - first) as usize != terms.len() {
            for &(node, weight) in terms {
                let node = &world.nodes[node as usize];
                goal -= node.velocity * if node.is_free() { 0.0 } else { weight };
            }
        }
        self.goal.set_lane(lane, goal);
    }

    #[inline(always)]
    pub fn report(&mut self, constraints: &mut [Constraint]) {
        if std::mem::take(&mut self.is_news) {
            for lane in 0..usize::from(self.lanes) {
                let own = &mut constraints[self.rows[lane] as usize];
                (own.impulse, own.changes) = (self.impulse.lane(lane), self.changes.0[lane]);
            }
        }
    }

    #[inline(always)]
    pub fn terms_of<'a>(&self, lane: usize, terms: &'a [Term]) -> &'a [Term] {
        &terms[self.terms[lane][0] as usize..self.terms[lane][1] as usize]
    }

    #[inline(always)]
    fn levers_of<'a>(&self, levers: &'a [Lever]) -> &'a [Lever] {
        &levers[self.levers[0] as usize..self.levers[1] as usize]
    }

    /// Gives the movers the impulses that the rows start from.
    #[inline(always)]
    pub fn warm_start<S: Simd>(&self, simd: S, movers: &mut Movers) {
        let impulse = self.impulse.get::<S, 3>(simd);
        self.apply(simd, impulse, impulse.extent().simd_gt(0.0).to_bitmask(), movers);
    }

    /// Returns a bit for each lane whose impulse has changed.
    #[inline(always)]
    pub fn relax<S: Simd, const D: usize>(&mut self, simd: S, kind: Kind, movers: &mut Movers) -> u64 {
        let velocity = self.relative_velocity::<S, D>(simd, movers) - self.goal.get(simd);
        let (normal, old) = (self.normal.get::<S, D>(simd), self.impulse.get::<S, D>(simd));
        let (masses, grip) = ([self.masses[0].get(simd), self.masses[1].get(simd)], self.grip.get(simd));
        let (new, error) = match kind {
            Kind::Tie => (old - velocity * masses[1], velocity.extent() * masses[1]),
            Kind::Bond => {
                let new =
                    cohesive_impulse(velocity - old * self.response.0[0].get(simd), normal, masses, grip);
                (new, (new - old).extent())
            }
            Kind::Touch => {
                let pressed = old.dot(normal);
                let pressing = (pressed - velocity.dot(normal) * masses[0]).max(0.0);
                let wanted = old - (velocity + self.response.get(simd) * (pressing - pressed)) * masses[1];
                (normal * pressing + across(wanted, normal, grip * pressing), (pressing - pressed).abs())
            }
        };
        let (change, changes) = (new - old, self.changes.get(simd));
        let band = new.extent().max(old.extent()) * (changes * changes * DEAD_BAND);
        let acts = change.extent().simd_gt(band) | error.simd_gt(self.tolerance.get(simd));
        let lanes = acts.to_bitmask();
        if lanes != 0 {
            self.impulse.set(new.or(acts, old));
            self.changes.set(acts.select(changes + 1.0, changes));
            self.is_news = true;
            self.apply(simd, change, lanes, movers);
        }
        lanes
    }

    #[inline(always)]
    fn relative_velocity<S: Simd, const D: usize>(&self, simd: S, movers: &Movers) -> Wide<S, D> {
        let mut sums = [Real::splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            for &(node, weight) in self.terms_of(lane, movers.terms) {
                sums[lane] = movers.motions[node as usize].velocity.get(simd).mul_add(weight, sums[lane]);
            }
        }
        for lever in self.levers_of(movers.levers) {
            sums[0] += Quad::of(&(lever.velocity * movers.bodies[lever.body as usize])).get(simd);
        }
        Wide::join(sums)
    }

    #[inline(always)]
    fn apply<S: Simd, const D: usize>(&self, simd: S, impulse: Wide<S, D>, lanes: u64, movers: &mut Movers) {
        let impulses = impulse.split();
        for lane in 0..LANES {
            if lanes >> lane & 1 != 0 {
                for &(node, weight) in self.terms_of(lane, movers.terms) {
                    let Motion { velocity, mobility, .. } = &mut movers.motions[node as usize];
                    velocity.set((mobility.get(simd) * weight).mul_add(impulses[lane], velocity.get(simd)));
                }
            }
        }
        for lever in self.levers_of(movers.levers) {
            movers.bodies[lever.body as usize] += lever.response * Quad(impulses[0].to_array()).vector();
        }
    }
}

/// What lies across the `normal` of a vector, but no longer than `most`.
#[inline(always)]
fn across<S: Simd, const D: usize>(vector: Wide<S, D>, normal: Wide<S, D>, most: Real<S>) -> Wide<S, D> {
    if D == 2 {
        let mut tangent = normal;
        (tangent.0[0], tangent.0[1]) = (-normal.0[1], normal.0[0]);
        tangent * vector.dot(tangent).min(most).max(-most)
    } else {
        (vector - normal * vector.dot(normal)).capped(most)
    }
}

impl Lever {
    /// Adds a node of the body to the row.
    pub fn add(&mut self, (node, weight): Term, World { nodes, bodies }: World) {
        let arm = bodies[self.body as usize].centre - nodes[node as usize].position;
        let mut velocity = Matrix3x6::identity() * weight;
        velocity.fixed_columns_mut::<3>(3).copy_from(&(arm * weight).cross_matrix());
        self.velocity += velocity;
    }
}
