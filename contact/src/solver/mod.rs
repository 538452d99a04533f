//! The correction: impulses that leave no overlap at the end of the step, never pull, and obey Coulomb's law.
//!
//! Constraints that share a node or a rigid body form a group. Each group is solved by projected Gauss-Seidel from
//! the last step's forces, in an order that does not depend on the threads.

pub(crate) mod gauss_seidel;
pub(crate) mod groups;

use crate::{
    Body, Node,
    constraints::Constraint,
    input::{Motion, World},
    solver::{
        gauss_seidel::{Group, Lever, Row, Stripes},
        groups::Groups,
    },
};
use brunt_loadbalance::{Chunks, Ranges, Team};
use brunt_mesh::Vector;
use nalgebra::{Matrix3, Matrix3x6};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const ROWS_PER_TASK: usize = 128;
/// Between held nodes, a free one with no more weight than this would be flung away by the least error.
const LEAST_WEIGHT: f64 = 0.01;

impl Node {
    /// Its velocity after a [change](Solver::change) of itself or of its body.
    #[inline]
    pub(crate) fn moved(&self, change: Option<[Vector; 2]>, bodies: &[Body]) -> Vector {
        match (change, self.body) {
            (None, _) => self.velocity,
            (Some([change, _]), None) => self.velocity + change,
            (Some([change, spin]), Some(body)) => {
                self.velocity + change + spin.cross(&(self.position - bodies[body as usize].centre))
            }
        }
    }
}

/// The memory of the solver.
#[derive(Default)]
pub(crate) struct Solver {
    is_plane: bool,
    pub groups: Groups,
    rows: Vec<Row>,
    /// Where the levers of each task's rows start.
    lever_cuts: Vec<u32>,
    stripes: Stripes,
    /// Whether a group ran out of sweeps in the last solution.
    pub has_given_up: AtomicBool,
}

impl Solver {
    pub fn new(dimension: usize) -> Self {
        Self { is_plane: dimension == 2, ..Self::default() }
    }

    /// Finds the impulses of all constraints, given each one's nodes and weights, and writes the nodes' new velocities.
    pub fn solve<'a>(
        &mut self,
        constraints: &mut [Constraint],
        terms: impl Fn(usize) -> &'a [(u32, f64)] + Sync,
        world @ World { nodes, bodies }: World,
        motions: &mut [Motion],
        team: &mut Team,
    ) {
        self.groups.form(constraints.len(), &terms, world, team);
        self.build_rows(constraints, &terms, world, team);
        if self.is_plane {
            self.relax::<2>(team)
        } else {
            self.relax::<3>(team)
        }

        constraints.iter_mut().for_each(|constraint| constraint.impulse = Vector::zeros());
        self.rows.iter().for_each(|row| constraints[row.source as usize].impulse = row.constraint.impulse);
        team.share_entries(motions, 0.05, |index, [_, velocity]| {
            let node = &nodes[index];
            *velocity =
                node.moved(self.change(node.body.map_or(index, |body| nodes.len() + body as usize)), bodies);
        });
    }

    /// What the last solution has done to the velocity of a member that took part, and to the spin if it is a body.
    #[inline]
    pub fn change(&self, member: usize) -> Option<[Vector; 2]> {
        let movers = self.groups.movers.get(self.groups.slots[member] as usize..)?;
        Some([movers.first()?.change, movers.get(1).map_or(Vector::zeros(), |next| next.change)])
    }

    fn build_rows<'a>(
        &mut self,
        constraints: &[Constraint],
        terms: &(impl Fn(usize) -> &'a [(u32, f64)] + Sync),
        world: World,
        team: &mut Team,
    ) {
        let Groups { order, term_bounds, lever_bounds, levers, .. } = &mut self.groups;
        let tasks = order.len().div_ceil(ROWS_PER_TASK);
        self.rows.resize(order.len(), Row::default());
        self.lever_cuts.clear();
        self.lever_cuts.extend((0..=tasks).map(|task| lever_bounds[order.len().min(task * ROWS_PER_TASK)]));
        let data = (Chunks::new(&mut self.rows, ROWS_PER_TASK), Ranges::new(levers, &self.lever_cuts));
        team.share(
            tasks,
            |_| ROWS_PER_TASK / 2,
            data,
            |task, (rows, mut levers)| {
                for (row, index) in rows.iter_mut().zip(task * ROWS_PER_TASK..) {
                    let (source, own) = (order[index], lever_bounds[index]..lever_bounds[index + 1]);
                    let levers = levers.split_off_mut(..own.len()).unwrap_or_default();
                    *row = Row {
                        source,
                        terms: term_bounds[index]..term_bounds[index + 1],
                        levers: own,
                        ..row_of(constraints[source as usize], terms(source as usize), levers, world)
                    };
                }
            },
        );
    }

    /// Small groups side by side, and then each large one on all threads.
    fn relax<const D: usize>(&mut self, team: &mut Team) {
        let Self {
            groups: Groups { row_bounds, movers, mover_bounds, terms, levers, .. },
            rows,
            stripes,
            has_given_up,
            ..
        } = self;
        *has_given_up.get_mut() = false;
        let cost = |group: usize| 3 * (row_bounds[group + 1] - row_bounds[group]) as usize;
        let data = (Ranges::new(rows, row_bounds), Ranges::new(movers, mover_bounds));
        team.share(row_bounds.len() - 1, cost, data, |group, (rows, movers)| {
            let mut group = Group::<D> { movers, first: mover_bounds[group], terms, levers };
            if !group.is_large() && !group.relax(rows) {
                has_given_up.store(true, Relaxed);
            }
        });
        for (own, moving) in row_bounds.windows(2).zip(mover_bounds.windows(2)) {
            let movers = &mut movers[moving[0] as usize..moving[1] as usize];
            let mut group = Group::<D> { movers, first: moving[0], terms, levers };
            if group.is_large()
                && !group.relax_in_stripes(&mut rows[own[0] as usize..own[1] as usize], stripes, team)
            {
                has_given_up.store(true, Relaxed);
            }
        }
    }
}

/// Finds how a constraint answers an impulse, and fills in its levers.
#[inline]
fn row_of(
    mut constraint: Constraint,
    terms: &[(u32, f64)],
    levers: &mut [Lever],
    World { nodes, bodies }: World,
) -> Row {
    let (mut diagonal, mut borne) = (Vector::zeros(), Vector::zeros());
    for &(node, weight) in terms {
        let node = &nodes[node as usize];
        constraint.goal -= node.velocity * weight;
        let Some(body) = node.body else {
            diagonal += node.mobility * (weight * weight);
            borne += node.mobility * if weight.abs() > LEAST_WEIGHT { weight * weight } else { 0.0 };
            continue;
        };
        if let Some(lever) = levers.iter_mut().find(|lever| lever.body == body) {
            let mut velocity = Matrix3x6::identity() * weight;
            velocity
                .fixed_columns_mut::<3>(3)
                .copy_from(&((bodies[body as usize].centre - node.position) * weight).cross_matrix());
            lever.velocity += velocity;
        }
    }
    let (mut response, mut across) = (diagonal.component_mul(&constraint.normal), diagonal.max());
    let mut give = borne.component_mul(&constraint.normal).dot(&constraint.normal);
    for lever in levers {
        lever.response = bodies[lever.body as usize].mobility * lever.velocity.transpose();
        let compliance: Matrix3<f64> = lever.velocity * lever.response;
        (response, across) = (response + compliance * constraint.normal, across + compliance.norm());
        give += constraint.normal.dot(&(compliance * constraint.normal));
    }
    let along = response.dot(&constraint.normal);
    if across > 0.0 && (constraint.normal == Vector::zeros() || give > 1e-10 * across) {
        let yielding = constraint.cohesion.map_or(along, |[_, compliance]| across + compliance);
        Row {
            constraint,
            along,
            across,
            inverses: [1.0 / yielding, 1.0 / across],
            response,
            ..Row::default()
        }
    } else {
        // What cannot give way along its normal takes no impulse.
        Row::default()
    }
}
