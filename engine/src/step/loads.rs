//! The present values of all that follows a curve.

use crate::{
    Model,
    step::{clock::Clock, element_phase::ElementBlock, node_phase::NodeInput, wall_forces::WallForces},
};
use brunt_contact::Wall;
use brunt_elements::Cpu;
use brunt_mesh::Vector;

/// A new node is moved out of a wall by at most this share of its neighbours' distance.
const LONGEST_SHIFT: f64 = 0.15;

pub(crate) struct Loads {
    pub pressures: Vec<f64>,
    /// Each force one step ago and now.
    pub forces: Vec<[Vector; 2]>,
    pub motions: Vec<f64>,
    pub walls: Vec<Wall>,
    pub wall_forces: WallForces,
}

impl Loads {
    pub fn new(model: &Model) -> Self {
        let still = Vector::zeros();
        Self {
            pressures: vec![0.0; model.stage.pressures.len()],
            forces: vec![[still; 2]; model.stage.forces.len()],
            motions: model
                .stage
                .motions
                .iter()
                .map(|motion| motion.velocity * motion.curve.at(0.0))
                .collect(),
            wall_forces: WallForces::new(model),
            walls: (model.stage.walls.iter())
                .map(|wall| Wall {
                    shape: wall.shape.clone(),
                    friction: wall.friction,
                    travel: still,
                    velocity: still,
                })
                .collect(),
        }
    }

    pub fn node_input<'a>(
        &'a self,
        model: &Model,
        cpu: Cpu,
        clock: Clock,
        observed: bool,
        element_blocks: &'a [ElementBlock],
    ) -> NodeInput<'a> {
        let Self { forces, motions, walls, .. } = self;
        NodeInput {
            cpu,
            clock,
            past_share: clock.past_share(),
            observed,
            heavier: false,
            element_blocks,
            foreign_forces: &[],
            gravity: model.stage.gravity,
            forces,
            motions,
            walls,
            lookahead: &[],
        }
    }

    /// Sets the forces to the present, and motions and walls to the next step.
    pub fn advance(&mut self, model: &Model, clock: &Clock) {
        for (values, force) in self.forces.iter_mut().zip(&model.stage.forces) {
            *values = [values[1], force.value * force.curve.at(clock.time)];
        }
        for (velocity, motion) in self.motions.iter_mut().zip(&model.stage.motions) {
            *velocity = motion.velocity * motion.curve.mean(clock.time, clock.next);
        }
        for (wall, given) in self.walls.iter_mut().zip(&model.stage.walls) {
            wall.velocity = given.velocity * given.curve.mean(clock.time, clock.next);
            wall.travel += wall.velocity * clock.next;
        }
    }
}

/// How to shift a new node that is bound for `goal`, along the axes that are `free`, so that it stays out of the walls. A round
/// one may reach between two nodes that are `apart` by so much.
pub(crate) fn way_out(walls: &[Wall], goal: Vector, free: Vector, apart: f64) -> Vector {
    walls.iter().fold(Vector::zeros(), |shift, wall| {
        let (gap, normal) = wall.shape.distance(goal + shift - wall.travel);
        if gap < 0.0 {
            shift + normal.component_mul(&free) * (LONGEST_SHIFT * apart).min(-gap)
        } else {
            shift
        }
    })
}
