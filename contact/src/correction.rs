//! The correction: impulses that leave no overlap at the end of the step, never pull, and obey Coulomb's law.
//!
//! Constraints that share a node or a rigid body form a group. Each group is solved by projected Gauss-Seidel from
//! the last step's forces, in an order that does not depend on the threads.

use crate::{
    Body, Node,
    pair::Motion,
    relaxation::{Group, Lever, Mover, Row, Stripes},
    surface::NONE,
};
use brunt_loadbalance::{Ranges, Team};
use brunt_mesh::Vector;
use nalgebra::{Matrix3, Matrix3x6, Matrix6, Matrix6x3};

/// A condition on the relative velocity Σ w v of some nodes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraint {
    /// Zero for a tie, which holds in all directions.
    pub normal: Vector,
    /// The relative velocity, less this, must not point against the normal, and is zero if it sticks.
    pub goal: Vector,
    pub friction: f64,
    /// The error in velocity that is allowed in any case.
    pub tolerance: f64,
    /// On the first piece: a guess on the way in, and the answer on the way out.
    pub impulse: Vector,
}

/// The memory of the solver. Nodes, and after them rigid bodies, are its *members*.
#[derive(Default)]
pub(crate) struct Solver {
    /// For each member: another of its group, down to one that names itself; then the group; and its first mover.
    leaders: Vec<u32>,
    groups: Vec<u32>,
    slots: Vec<u32>,
    /// Group and index of each constraint that can move anything.
    order: Vec<(u32, u32)>,
    rows: Vec<Row>,
    row_bounds: Vec<u32>,
    movers: Vec<Mover>,
    mover_bounds: Vec<u32>,
    terms: Vec<(u32, f64)>,
    levers: Vec<Lever>,
    stripes: Stripes,
}

fn leader(leaders: &mut [u32], mut member: u32) -> u32 {
    while leaders[member as usize] != member {
        leaders[member as usize] = leaders[leaders[member as usize] as usize];
        member = leaders[member as usize];
    }
    member
}

impl Solver {
    /// Finds the impulses of all constraints, given each one's nodes and weights, and writes the nodes' new velocities.
    pub fn solve<'a>(
        &mut self,
        constraints: &mut [Constraint],
        terms: impl Fn(usize) -> &'a [(u32, f64)],
        (nodes, bodies): (&[Node], &[Body]),
        motions: &mut [Motion],
        team: &mut Team,
    ) {
        let member = |&(node, weight): &(u32, f64)| match nodes[node as usize] {
            _ if weight == 0.0 => None,
            Node { body: Some(body), .. } => {
                (bodies[body as usize].mobility != Matrix6::zeros()).then_some(nodes.len() as u32 + body)
            }
            Node { mobility, .. } => (mobility != Vector::zeros()).then_some(node),
        };
        self.form_groups(constraints.len(), nodes.len() + bodies.len(), |index| {
            terms(index).iter().filter_map(member)
        });

        self.rows.clear();
        self.movers.clear();
        self.terms.clear();
        self.levers.clear();
        for bounds in [&mut self.row_bounds, &mut self.mover_bounds] {
            bounds.clear();
            bounds.push(0);
        }
        let order = std::mem::take(&mut self.order);
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            for &(_, source) in group {
                self.add_row(
                    constraints[source as usize],
                    source,
                    terms(source as usize),
                    member,
                    nodes,
                    bodies,
                );
            }
            self.row_bounds.push(self.rows.len() as u32);
            self.mover_bounds.push(self.movers.len() as u32);
        }
        self.order = order;

        let Self { rows, row_bounds, movers, mover_bounds, terms, levers, stripes, .. } = self;
        let (cost, groups) =
            (|group: usize| 3 * (row_bounds[group + 1] - row_bounds[group]) as usize, row_bounds.len() - 1);
        team.share(
            groups,
            cost,
            (Ranges::new(rows, row_bounds), Ranges::new(movers, mover_bounds)),
            |group, (rows, movers)| {
                let mut group = Group { movers, first: mover_bounds[group], terms, levers };
                if !group.is_large() {
                    group.relax(rows);
                }
            },
        );

        for (own, moving) in row_bounds.windows(2).zip(mover_bounds.windows(2)) {
            let mut group = Group {
                movers: &mut movers[moving[0] as usize..moving[1] as usize],
                first: moving[0],
                terms,
                levers,
            };
            if group.is_large() {
                group.relax_in_stripes(&mut rows[own[0] as usize..own[1] as usize], stripes, team);
            }
        }

        constraints.iter_mut().for_each(|constraint| constraint.impulse = Vector::zeros());
        self.rows.iter().for_each(|row| constraints[row.source as usize].impulse = row.constraint.impulse);
        for ((node, [_, velocity]), &own) in nodes.iter().zip(motions).zip(&self.slots) {
            let slot = node.body.map_or(own, |body| self.slots[nodes.len() + body as usize]) as usize;
            *velocity = match (self.movers.get(slot), node.body) {
                (None, _) => node.velocity,
                (Some(mover), None) => node.velocity + mover.change,
                (Some(mover), Some(body)) => {
                    node.velocity
                        + mover.change
                        + self.movers[slot + 1].change.cross(&(node.position - bodies[body as usize].centre))
                }
            };
        }
    }

    fn form_groups<I: Iterator<Item = u32>>(
        &mut self,
        constraints: usize,
        members: usize,
        members_of: impl Fn(usize) -> I,
    ) {
        self.leaders.clear();
        self.leaders.extend(0..members as u32);
        for list in [&mut self.groups, &mut self.slots] {
            list.clear();
            list.resize(members, NONE);
        }
        for index in 0..constraints {
            members_of(index).reduce(|first, other| {
                let [first, other] = [first, other].map(|member| leader(&mut self.leaders, member));
                self.leaders[first.max(other) as usize] = first.min(other);
                first.min(other)
            });
        }
        self.order.clear();
        for (index, member) in
            (0..constraints).filter_map(|index| Some((index as u32, members_of(index).next()?)))
        {
            let group = &mut self.groups[leader(&mut self.leaders, member) as usize];
            *group = index.min(*group);
            self.order.push((*group, index));
        }
        self.order.sort_unstable();
    }

    fn add_row(
        &mut self,
        mut constraint: Constraint,
        source: u32,
        terms: &[(u32, f64)],
        member: impl Fn(&(u32, f64)) -> Option<u32>,
        nodes: &[Node],
        bodies: &[Body],
    ) {
        let (first_term, first_lever, mut diagonal) = (self.terms.len(), self.levers.len(), Vector::zeros());
        for term @ &(node, weight) in terms {
            let node = &nodes[node as usize];
            constraint.goal -= node.velocity * weight;
            let Some(member) = member(term) else { continue };
            let slot = &mut self.slots[member as usize];
            if *slot == NONE {
                *slot = self.movers.len() as u32;
                let mover = Mover { change: Vector::zeros(), mobility: node.mobility };
                self.movers.extend(std::iter::repeat_n(mover, if node.body.is_some() { 2 } else { 1 }));
            }
            let Some(body) = node.body else {
                self.terms.push((*slot, weight));
                diagonal += node.mobility * (weight * weight);
                continue;
            };
            let mut velocity = Matrix3x6::identity() * weight;
            velocity
                .fixed_columns_mut::<3>(3)
                .copy_from(&((bodies[body as usize].centre - node.position) * weight).cross_matrix());
            match self.levers[first_lever..].iter_mut().find(|lever| lever.body == body) {
                Some(lever) => lever.velocity += velocity,
                None => {
                    self.levers.push(Lever { mover: *slot, body, velocity, response: Matrix6x3::zeros() })
                }
            }
        }
        let (mut response, mut across) = (diagonal.component_mul(&constraint.normal), diagonal.max());
        for lever in &mut self.levers[first_lever..] {
            lever.response = bodies[lever.body as usize].mobility * lever.velocity.transpose();
            let compliance: Matrix3<f64> = lever.velocity * lever.response;
            (response, across) = (response + compliance * constraint.normal, across + compliance.norm());
        }
        let along = response.dot(&constraint.normal);
        // What cannot give way along its normal takes no impulse.
        if across > 0.0 && (constraint.normal == Vector::zeros() || along > 1e-10 * across) {
            let (terms, levers) =
                (first_term as u32..self.terms.len() as u32, first_lever as u32..self.levers.len() as u32);
            self.rows.push(Row {
                constraint,
                source,
                stripe: 0,
                terms,
                levers,
                along,
                across,
                inverses: [1.0 / along, 1.0 / across],
                response,
            });
        }
    }
}
