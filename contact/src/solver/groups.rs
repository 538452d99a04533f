//! Sorts constraints into groups that share no node and no rigid body, and gives each group its own run of movers.
//! Nodes, and after them rigid bodies, are the groups' *members*.
//!
//! The threads join members in any order. A group goes by its lowest member, so the outcome is always the same.

use crate::{
    Node,
    input::World,
    solver::gauss_seidel::{Lever, Mover},
    surface::NONE,
};
use brunt_loadbalance::Team;
use brunt_mesh::Vector;
use nalgebra::Matrix6;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[derive(Default)]
pub(crate) struct Groups {
    /// For each member: a lower one of its group, down to one that names itself; and its first mover.
    leaders: Vec<AtomicU32>,
    pub slots: Vec<u32>,
    /// Where the next row of each group goes.
    places: Vec<u32>,
    /// For each constraint, one of its members.
    heads: Vec<u32>,
    /// The index of each constraint that can move anything: one for each row.
    pub order: Vec<u32>,
    /// Where each row's terms and levers start, and where the last one's end.
    pub term_bounds: Vec<u32>,
    pub lever_bounds: Vec<u32>,
    /// Where each group's rows and movers start.
    pub row_bounds: Vec<u32>,
    pub mover_bounds: Vec<u32>,
    pub movers: Vec<Mover>,
    /// The mover and weight of each node that is not rigid.
    pub terms: Vec<(u32, f64)>,
    pub levers: Vec<Lever>,
}

/// The member that moves a node, or `NONE` if it is held.
#[inline(always)]
fn member(World { nodes, bodies }: World, &(node, weight): &(u32, f64)) -> u32 {
    match &nodes[node as usize] {
        _ if weight == 0.0 => NONE,
        &Node { body: Some(body), .. } if bodies[body as usize].mobility != Matrix6::zeros() => {
            nodes.len() as u32 + body
        }
        Node { body: None, mobility, .. } if *mobility != Vector::zeros() => node,
        _ => NONE,
    }
}

#[inline(always)]
fn leader(leaders: &[AtomicU32], mut member: u32) -> u32 {
    loop {
        let above = leaders[member as usize].load(Relaxed);
        let top = leaders[above as usize].load(Relaxed);
        if top == above {
            return top;
        }
        // Whatever else is stored there meanwhile is a lower member of the same group too.
        leaders[member as usize].store(top, Relaxed);
        member = top;
    }
}

fn join(leaders: &[AtomicU32], mut members: [u32; 2]) -> u32 {
    loop {
        members = members.map(|member| leader(leaders, member));
        let (low, high) = (members[0].min(members[1]), members[0].max(members[1]));
        if low == high || leaders[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
            return low;
        }
    }
}

impl Groups {
    /// Joins the members of so many `constraints`, given each one's nodes and weights.
    pub fn link<'a>(
        &mut self,
        constraints: usize,
        terms: &(impl Fn(usize) -> &'a [(u32, f64)] + Sync),
        world @ World { nodes, bodies }: World,
        team: &mut Team,
    ) {
        let Self { leaders, heads, .. } = self;
        leaders.clear();
        leaders.extend((0..(nodes.len() + bodies.len()) as u32).map(AtomicU32::new));
        heads.resize(constraints, NONE);
        team.share_entries(heads, 0.3, |index, head| {
            let members =
                terms(index).iter().map(|term| member(world, term)).filter(|&member| member != NONE);
            *head = members.reduce(|first, other| join(leaders, [first, other])).unwrap_or(NONE);
        });
    }

    /// The lowest member of a member's group.
    pub fn leader_of(&self, member: usize) -> usize {
        leader(&self.leaders, member as u32) as usize
    }

    /// `None` if it can move nothing.
    pub fn leader_of_constraint(&self, index: usize) -> Option<usize> {
        (self.heads[index] != NONE).then(|| self.leader_of(self.heads[index] as usize))
    }

    /// Links them, and lays out the groups' rows and movers.
    pub fn form<'a>(
        &mut self,
        constraints: usize,
        terms: &(impl Fn(usize) -> &'a [(u32, f64)] + Sync),
        world: World,
        team: &mut Team,
    ) {
        self.link(constraints, terms, world, team);
        let Self { leaders, slots, places, heads, order, row_bounds, .. } = self;
        // A counting sort, with the groups as they first appear. Meanwhile the slots hold their numbers.
        slots.clear();
        slots.resize(leaders.len(), NONE);
        row_bounds.clear();
        row_bounds.push(0);
        for head in heads.iter_mut().filter(|head| **head != NONE) {
            *head = leader(leaders, *head);
            let group = &mut slots[*head as usize];
            if *group == NONE {
                *group = row_bounds.len() as u32 - 1;
                row_bounds.push(0);
            }
            row_bounds[*group as usize + 1] += 1;
        }
        (1..row_bounds.len()).for_each(|group| row_bounds[group] += row_bounds[group - 1]);
        places.clone_from(row_bounds);
        order.resize(row_bounds[row_bounds.len() - 1] as usize, 0);
        for (&head, index) in heads.iter().zip(0..).filter(|(head, _)| **head != NONE) {
            let place = &mut places[slots[head as usize] as usize];
            order[*place as usize] = index;
            *place += 1;
        }
        slots.fill(NONE);
        self.number(terms, world);
    }

    /// Numbers the movers as the rows first name them, which keeps neighbours together.
    fn number<'a>(
        &mut self,
        terms_of: impl Fn(usize) -> &'a [(u32, f64)],
        world @ World { nodes, .. }: World,
    ) {
        let Self {
            slots,
            order,
            term_bounds,
            lever_bounds,
            row_bounds,
            mover_bounds,
            movers,
            terms,
            levers,
            ..
        } = self;
        movers.clear();
        terms.clear();
        levers.clear();
        for bounds in [&mut *term_bounds, lever_bounds, mover_bounds] {
            bounds.clear();
            bounds.push(0);
        }
        for rows in row_bounds.windows(2) {
            for &source in &order[rows[0] as usize..rows[1] as usize] {
                let first_lever = levers.len();
                for term @ &(node, weight) in terms_of(source as usize) {
                    let Some(slot) = slots.get_mut(member(world, term) as usize) else { continue };
                    let Node { mobility, body, .. } = &nodes[node as usize];
                    if *slot == NONE {
                        *slot = movers.len() as u32;
                        movers.push(Mover { change: Vector::zeros(), mobility: *mobility });
                        if body.is_some() {
                            movers.push(Mover { change: Vector::zeros(), mobility: *mobility });
                        }
                    }
                    match *body {
                        None => terms.push((*slot, weight)),
                        Some(body) if levers[first_lever..].iter().any(|lever| lever.body == body) => {}
                        Some(body) => levers.push(Lever { mover: *slot, body, ..Lever::default() }),
                    }
                }
                term_bounds.push(terms.len() as u32);
                lever_bounds.push(levers.len() as u32);
            }
            mover_bounds.push(movers.len() as u32);
        }
    }
}
