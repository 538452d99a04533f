//! Walls that forces move. Each takes the velocity at which its momentum agrees with the impulses that it then gives the nodes and the
//! rigid bodies, so it is stable however light it is. Contact has been solved for a guess at it. What the wall has given
//! faces and edges there is scaled, so that these too follow the difference.

use crate::{
    Drive,
    contact::surfaces::{LocalSurface, SurfaceNode},
    domain::Domain,
    rigid::{RigidBodies, RigidBody},
    step::{clock::Clock, loads::Loads, wall_motion::joined},
};
use brunt_contact::{Slider, WallPush, push_out};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use nalgebra::Vector6;

/// The error in a wall's momentum that is left to the next step, over its first one.
const TOLERANCE: f64 = 1e-6;
const MOST_TRIALS: usize = 40;
/// A wall that has several freedoms finds each in turn, so often.
const ROUNDS: usize = 3;

/// A node that a wall may meet, with the velocity that it has if it meets none.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Candidate {
    name: u64,
    position: Vector,
    velocity: Vector,
    last_velocity: Vector,
    free: Vector,
    mass: f64,
    area: f64,
    standoff: f64,
}

/// All that a free wall may meet in a step.
pub(crate) struct Surroundings<'a> {
    pub domain: &'a mut Domain,
    pub rigid: &'a mut RigidBodies,
    pub surface: Option<&'a mut LocalSurface>,
    pub clock: Clock,
}

impl Surroundings<'_> {
    /// Gives each wall that is free its velocity for the step.
    pub fn move_walls(&mut self, loads: &mut Loads) {
        for wall in 0..loads.walls.len() {
            if !loads.wall_motions[wall].freedoms.is_empty() {
                self.move_wall(loads, wall);
            }
        }
    }

    fn move_wall(&mut self, loads: &mut Loads, wall: usize) {
        let pivot = loads.walls[wall].turning.map_or(Vector::zeros(), |own| own.pivot);
        let about = |place: Vector, vector: Vector| joined(vector, (place - pivot).cross(&vector));
        let pushes = self.surface.as_ref().map_or(Vec::new(), |own| own.contact.wall_pushes(wall));
        let pushed: Vector6<f64> = pushes.iter().map(|own| about(own.position, own.impulse)).sum();
        let response = self.response_to(&pushes);
        let motion = &loads.wall_motions[wall];
        let (freedoms, guess, momentum) = (motion.freedoms.clone(), motion.next, motion.momentum);
        // The share by which the pushes must grow for a motion. They never pull.
        let growth = |next: Vector6<f64>| {
            if response > 0.0 { (pushed.dot(&(next - guess)) / response).max(-1.0) } else { 0.0 }
        };
        let unopposed = motion.along_freedoms(momentum, |own| 1.0 / own.mass) - guess;
        let candidates = self.candidates(loads, wall, unopposed, pivot);

        let mut impulse = Vector6::zeros();
        for own in freedoms.iter().cycle().take(if freedoms.len() > 1 { ROUNDS * freedoms.len() } else { 1 })
        {
            let start = loads.wall_motions[wall].next;
            let excess = |change: f64| {
                let (motion, next) = (&mut loads.wall_motions[wall], start + own.direction * change);
                motion.next = next;
                motion.place(&mut loads.walls[wall], self.clock.next);
                impulse = self.impulse_on(loads, wall, &candidates, about) - pushed * (1.0 + growth(next));
                own.direction.dot(&(next * own.mass - momentum - impulse))
            };
            find_root(excess, own.mass);
        }
        let motion = &mut loads.wall_motions[wall];
        motion.momentum += motion.along_freedoms(impulse, |_| 1.0);
        motion.is_opposed = impulse != Vector6::zeros();
        motion.lacking_work = 0.5 * impulse.dot(&(motion.next - motion.last));
        if let Some(surface) = self.surface.as_mut().filter(|_| !pushes.is_empty()) {
            let share = growth(motion.next);
            surface.contact.add_to_pushes(wall, &pushes, share);
            surface.note_pushes();
            for own in &pushes {
                self.rigid
                    .bodies
                    .get_mut(own.body as usize)
                    .into_iter()
                    .for_each(|body| body.push(own.position, own.impulse * share));
            }
        }
    }

    /// The sum of some impulses times the changes of velocity that they make.
    fn response_to(&self, pushes: &[WallPush]) -> f64 {
        let of_body = |(index, body): (usize, &RigidBody)| {
            let own = body.for_contact();
            let pushes = pushes.iter().filter(|push| push.body as usize == index);
            let sum: Vector6<f64> = pushes
                .map(|push| joined(push.impulse, (push.position - own.centre).cross(&push.impulse)))
                .sum();
            sum.dot(&(own.mobility * sum))
        };
        let bodies = self
            .rigid
            .bodies
            .iter()
            .enumerate()
            .filter(|own| pushes.iter().any(|push| push.body as usize == own.0));
        pushes.iter().map(|own| own.impulse.dot(&own.change)).sum::<f64>() + bodies.map(of_body).sum::<f64>()
    }

    /// The nodes of all ranks that the wall may meet if its motion changes by up to `unopposed`, in the order of the mesh. This rank's are
    /// noted as meeting it.
    fn candidates(
        &mut self,
        loads: &Loads,
        wall: usize,
        unopposed: Vector6<f64>,
        pivot: Vector,
    ) -> Vec<Candidate> {
        let Some(surface) = &self.surface else { return Vec::new() };
        let (wall, step, restraints) =
            (&loads.walls[wall], self.clock.next, loads.restraints(self.clock, false));
        let (mut near, mut deepest) = (Vec::new(), 0.0_f64);
        for (block, own) in surface.blocks.iter().enumerate() {
            for &SurfaceNode { place, index, .. } in &own.deformable {
                if surface.contact.surface().is_rounded_at(index) {
                    continue;
                }
                let node = &self.domain.owned_nodes(block)[usize::from(place)];
                let pushed =
                    surface.contact.impulses().at(index as usize).unwrap_or_default() * node.inverse_mass;
                let drives: [Drive; 3] = surface.restraints[surface.kinds[index as usize] as usize].0;
                let (velocity, free) = restraints.steer(drives, node.position, node.velocity + pushed, 1.0);
                let (gap, normal) = wall.gap(node.position, velocity, step);
                let gap = gap - self.domain.node_blocks[block].standoff(place);
                deepest = deepest.max(-gap);
                near.push((gap, normal, block, place, index, velocity, free));
            }
        }
        let deepest = self.domain.ranks().reduce(deepest, f64::max);
        let mut candidates = Vec::new();
        for (gap, normal, block, place, index, velocity, free) in near {
            let node = self.domain.owned_nodes(block)[usize::from(place)];
            let shift =
                (unopposed.xyz() + unopposed.fixed_rows::<3>(3).cross(&(node.position - pivot))) * step;
            if gap <= 2.0 * (deepest + shift.norm()) {
                let own = &mut self.domain.node_blocks[block];
                if let Err(at) = own.meeting.binary_search(&place) {
                    own.meeting.insert(at, place);
                }
                candidates.push(Candidate {
                    name: surface.contact.surface().nodes()[index as usize].into(),
                    position: node.position,
                    velocity,
                    last_velocity: own.last_velocities[usize::from(place)],
                    free,
                    mass: node.mass,
                    standoff: own.standoff(place),
                    area: if wall.friction.is_limited() {
                        surface.contact.bearing_area(index, normal)
                    } else {
                        f64::INFINITY
                    },
                });
            }
        }
        let mut all = self.domain.ranks().gather(candidates);
        all.sort_unstable_by_key(|own| own.name);
        all
    }

    /// The impulse and the moment that a wall would get from those nodes and the rigid bodies, as it moves now.
    fn impulse_on(
        &mut self,
        loads: &Loads,
        wall: usize,
        candidates: &[Candidate],
        about: impl Fn(Vector, Vector) -> Vector6<f64>,
    ) -> Vector6<f64> {
        let (mut sum, mut impulses) = (Vector6::zeros(), vec![Vector::zeros(); loads.walls.len()]);
        for own in candidates {
            let response = |_| own.area * self.clock.span() / own.mass;
            let slider =
                Slider { last_velocity: own.last_velocity, standoff: own.standoff, response: &response };
            push_out(
                &loads.walls,
                own.position,
                &mut { own.velocity },
                own.free,
                self.clock.next,
                &slider,
                &mut impulses,
            );
            sum -= about(own.position, impulses[wall] * own.mass);
        }
        let is_rounded =
            |node: u32| self.surface.as_ref().is_some_and(|own| own.contact.surface().is_rounded(node));
        let restraints = loads.restraints(self.clock, false);
        for body in &mut self.rigid.bodies {
            let touches = body.try_walls(&self.domain.nodes, &is_rounded, &restraints, self.domain.ranks());
            sum -= touches
                .filter(|own| own.0 == wall)
                .map(|(_, place, impulse)| about(place, impulse))
                .sum::<Vector6<f64>>();
        }
        sum
    }
}

/// Finds where a function that rises by at least this `slope` is zero, from zero on, by the Illinois method. Its last call is the answer.
fn find_root(mut function: impl FnMut(f64) -> f64, slope: f64) {
    let mut far = (0.0, function(0.0));
    let tolerance = TOLERANCE * far.1.abs();
    let mut place = -far.1 / slope;
    let mut near: Option<(f64, f64)> = None;
    for _ in (0..MOST_TRIALS).take_while(|_| tolerance > 0.0) {
        let value = function(place);
        if value.abs() <= tolerance {
            return;
        }
        far = match near {
            Some(last) if last.1 * value < 0.0 => last,
            Some(_) => (far.0, 0.5 * far.1),
            None => far,
        };
        near = Some((place, value));
        // Friction may make it rise by less, so that the two do not yet lie on either side.
        place -= if far.1 * value < 0.0 { value * (place - far.0) / (value - far.1) } else { value / slope };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_is_found_behind_a_sharp_kink() {
        // A light wall under a force of 5 meets a mass a thousand times its own after a change of 1.
        let mut last = f64::NAN;
        find_root(
            |change| {
                last = change;
                change - 5.0 + 1000.0 * (change - 1.0).max(0.0)
            },
            1.0,
        );
        assert!((last - 1005.0 / 1001.0).abs() < 1e-8, "{last}");
    }
}
