//! Four rows that share no node, and one step of projected Gauss-Seidel on them: each takes the impulse that would satisfy it
//! alone, as far as that pushes and lies within the cone of friction.

use crate::{
    Node,
    constraints::{Constraint, Kind, Term},
    input::World,
    lanes::*,
    parameters::{DEAD_BAND, NEAR, PATIENCE},
};
use nalgebra::{Matrix3, Matrix3x6, Matrix6x3, Vector6};

/// A rigid body in a row: its velocity there per (V, ω), and the change of those per impulse there.
#[derive(Clone, Default)]
pub(crate) struct Lever {
    pub body: u32,
    pub velocity: Matrix3x6<f64>,
    pub response: Matrix6x3<f64>,
}

/// One term of each row of a pack. A lane that has no more of its own has a node with no weight.
#[derive(Clone, Copy, Default)]
pub(crate) struct Terms {
    pub weights: Quad,
    /// The weights over the masses.
    pub shares: Quad,
    pub nodes: [u32; LANES],
    /// See [`Node::held`].
    pub held: [u8; LANES],
}

/// The fields that a [`Constraint`] has too mean the same.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Pack {
    /// Where its terms start and end, and the levers of its first lane.
    pub terms: [u32; 2],
    pub levers: [u32; 2],
    /// The place in the tier of each lane that is in use.
    pub rows: [u32; LANES],
    pub normal: Vectors,
    pub goal: Vectors,
    pub impulse: Vectors,
    pub push: Quad,
    pub grip: Quad,
    pub changes: Quad,
    /// Once the pack is [prepared](Self::prepare), as an impulse.
    pub tolerance: Quad,
    /// A bond's compliance. Once it is prepared: the impulse that takes away a unit of velocity along the normal, or from a bond
    /// that opens.
    pub yielding: Quad,
    /// The impulse that takes away no more than that in any direction.
    mass: Quad,
    /// The whole change of the relative velocity per impulse along the normal; for a bond, first the inverse of `mass`.
    response: Vectors,
}

/// What the rows of a tier act on.
pub(crate) struct Movers<'a> {
    pub terms: &'a [Terms],
    pub levers: &'a [Lever],
    pub nodes: &'a mut [Node],
    /// What the step's impulses have done to the velocity and the spin of each rigid body.
    pub bodies: &'a mut [Vector6<f64>],
}

impl Pack {
    pub const UNUSED: u32 = u32::MAX;

    /// The lanes that are in use, and their rows.
    #[inline(always)]
    pub fn lanes(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        self.rows.into_iter().take_while(|&row| row != Self::UNUSED).map(|row| row as usize).enumerate()
    }

    #[inline(always)]
    pub fn load(&mut self, lane: usize, own: &Constraint) {
        self.normal.set_lane(lane, own.normal);
        self.aim(lane, own);
        self.impulse.set_lane(lane, own.impulse);
        (self.grip.0[lane], self.changes.0[lane]) = (own.grip, own.changes);
        (self.tolerance.0[lane], self.yielding.0[lane]) = (own.tolerance, own.compliance);
    }

    #[inline(always)]
    pub fn aim(&mut self, lane: usize, own: &Constraint) {
        self.goal.set_lane(lane, own.goal);
        self.push.0[lane] = own.push;
    }

    /// The reverse of loading, before it is prepared.
    pub fn unload(&self, lane: usize) -> Constraint {
        Constraint {
            normal: self.normal.lane(lane),
            goal: self.goal.lane(lane),
            push: self.push.0[lane],
            grip: self.grip.0[lane],
            compliance: self.yielding.0[lane],
            tolerance: self.tolerance.0[lane],
            impulse: self.impulse.lane(lane),
            changes: self.changes.0[lane],
        }
    }

    /// Finds how the rows answer an impulse, given the pack's own `terms` and the tier's `levers`.
    #[inline(always)]
    pub fn prepare<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        kind: Kind,
        terms: &mut [Terms],
        levers: &[Lever],
        nodes: &[Node],
    ) {
        let zero = Real::splat(simd, 0.0);
        let (mut diagonal, mut borne) = (Wide([zero; D]), Wide([zero; D]));
        for own in terms {
            let mut inverse_masses = [0.0; LANES];
            for lane in 0..LANES {
                let node = &nodes[own.nodes[lane] as usize];
                (inverse_masses[lane], own.held[lane]) = (node.inverse_mass, node.held());
            }
            let weights = own.weights.get(simd);
            let shares = weights * Real::load_array(simd, inverse_masses);
            own.shares.set(shares);
            let freedom = if own.held == [0; LANES] {
                Wide([zero + 1.0; D])
            } else {
                let free = |lane: usize| &Quad::FREEDOM[usize::from(own.held[lane] & 7)];
                Wide::join([free(0).get(simd), free(1).get(simd), free(2).get(simd), free(3).get(simd)])
            };
            diagonal = diagonal + freedom * (shares * weights);
            // Between held nodes, a free one with hardly any weight would be flung away by the least error.
            borne = borne + freedom * weights.abs().simd_gt(NEAR / 3.0).select(shares * weights, zero);
        }
        let normal = self.normal.get::<S, D>(simd);
        let (mut response, mut across, mut give) = (normal, diagonal.0[0], zero);
        for axis in 0..D {
            response.0[axis] *= diagonal.0[axis];
            across = across.max(diagonal.0[axis]);
            give += borne.0[axis] * normal.0[axis] * normal.0[axis];
        }
        for lever in self.levers_of(levers) {
            let (compliance, own): (Matrix3<f64>, _) = (lever.velocity * lever.response, self.normal.lane(0));
            response = response + Wide::join([Quad::of(&(compliance * own)).get(simd), zero, zero, zero]);
            across += Real::load_array(simd, [compliance.norm(), 0.0, 0.0, 0.0]);
            give += Real::load_array(simd, [own.dot(&(compliance * own)), 0.0, 0.0, 0.0]);
        }
        // What cannot give way along its normal takes no impulse.
        let gives = if kind == Kind::Tie { across.simd_gt(0.0) } else { give.simd_gt(across * 1e-10) };
        let yielding =
            if kind == Kind::Touch { response.dot(normal) } else { across + self.yielding.get(simd) };
        let (yielding, mass) = (gives.select(yielding.recip(), zero), gives.select(across.recip(), zero));
        self.yielding.set(yielding);
        self.mass.set(mass);
        self.tolerance.set(self.tolerance.get(simd) * if kind == Kind::Touch { yielding } else { mass });
        self.impulse.set(self.impulse.get::<S, D>(simd).or(gives, Wide([zero; D])));
        if kind == Kind::Touch { self.response.set(response) } else { self.response.0[0].set(across) }
    }

    #[inline(always)]
    pub fn terms_of<'a>(&self, terms: &'a [Terms]) -> &'a [Terms] {
        &terms[self.terms[0] as usize..self.terms[1] as usize]
    }

    #[inline(always)]
    fn levers_of<'a>(&self, levers: &'a [Lever]) -> &'a [Lever] {
        if self.levers[0] == self.levers[1] {
            &[]
        } else {
            &levers[self.levers[0] as usize..self.levers[1] as usize]
        }
    }

    /// Gives the movers the impulses that the rows start from.
    #[inline(always)]
    pub fn warm_start<S: Simd, const D: usize>(&self, simd: S, movers: &mut Movers) {
        self.apply(simd, self.impulse.get::<S, D>(simd), movers);
    }

    /// Returns a bit for each lane whose impulse has changed. If that `is_likely`, no branch waits to know.
    #[inline(always)]
    pub fn relax<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        kind: Kind,
        is_likely: bool,
        movers: &mut Movers,
    ) -> u64 {
        let (normal, old, changes) =
            (self.normal.get::<S, D>(simd), self.impulse.get::<S, D>(simd), self.changes.get(simd));
        let given_up = changes.simd_ge(PATIENCE).select(self.push.get(simd), Real::splat(simd, 0.0));
        let velocity =
            self.relative_velocity::<S, D>(simd, movers) - (self.goal.get(simd) - normal * given_up);
        let (masses, grip) = ([self.yielding.get(simd), self.mass.get(simd)], self.grip.get(simd));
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
        let change = new - old;
        let share = DEAD_BAND[usize::from(self.levers[0] < self.levers[1])];
        let band = new.extent().max(old.extent()) * (changes * changes * share);
        let acts = change.extent().simd_gt(band) | error.simd_gt(self.tolerance.get(simd));
        let lanes = acts.to_bitmask();
        if is_likely || lanes != 0 {
            self.impulse.set(new.or(acts, old));
            self.changes.set(acts.select(changes + 1.0, changes));
            self.apply(simd, change.or(acts, Wide([Real::splat(simd, 0.0); D])), movers);
        }
        lanes
    }

    #[inline(always)]
    fn relative_velocity<S: Simd, const D: usize>(&self, simd: S, movers: &Movers) -> Wide<S, D> {
        let mut sums = [Real::splat(simd, 0.0); LANES];
        for own in self.terms_of(movers.terms) {
            for lane in 0..LANES {
                let velocity = movers.nodes[own.nodes[lane] as usize].halves()[1].get(simd);
                sums[lane] = velocity.mul_add(own.weights.0[lane], sums[lane]);
            }
        }
        for lever in self.levers_of(movers.levers) {
            sums[0] += Quad::of(&(lever.velocity * movers.bodies[lever.body as usize])).get(simd);
        }
        Wide::join(sums)
    }

    #[inline(always)]
    fn apply<S: Simd, const D: usize>(&self, simd: S, impulse: Wide<S, D>, movers: &mut Movers) {
        let impulses = impulse.split();
        for own in self.terms_of(movers.terms) {
            let mut allowed = impulses;
            if own.held != [0; LANES] {
                for lane in 0..LANES {
                    allowed[lane] *= Quad::FREEDOM[usize::from(own.held[lane] & 7)].get(simd);
                }
            }
            for lane in 0..LANES {
                let velocity = &mut movers.nodes[own.nodes[lane] as usize].halves_mut()[1];
                velocity.set(allowed[lane].mul_add(own.shares.0[lane], velocity.get(simd)));
            }
        }
        for lever in self.levers_of(movers.levers) {
            movers.bodies[lever.body as usize] += lever.response * Quad(impulses[0].to_array()).vector();
        }
    }
}

/// A bond's impulse, given the relative velocity less its goal that there would be without it, the impulses that take a
/// unit of velocity away when it opens and when it closes, and the `most` that it pulls.
#[inline(always)]
fn cohesive_impulse<S: Simd, const D: usize>(
    free: Wide<S, D>,
    normal: Wide<S, D>,
    [opening, closing]: [Real<S>; 2],
    most: Real<S>,
) -> Wide<S, D> {
    let approach = normal * free.dot(normal).min(0.0);
    ((approach - free) * opening).capped(most) - approach * closing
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
