//! Groups of constraints that share no node and no rigid body. Nodes, and after them rigid bodies, are the groups' *members*.

use crate::{constraints::Term, input::World, surface::NONE};

pub(crate) struct Groups {
    /// For each member, the lowest of its group.
    leaders: Vec<u32>,
    /// For each constraint, one of its members.
    heads: Vec<u32>,
}

fn leader(leaders: &mut [u32], mut member: u32) -> u32 {
    while leaders[member as usize] != member {
        leaders[member as usize] = leaders[leaders[member as usize] as usize];
        member = leaders[member as usize];
    }
    member
}

impl Groups {
    /// Joins the members of so many `constraints`, given each one's nodes.
    pub fn new<'a>(
        constraints: usize,
        terms: impl Fn(usize) -> &'a [Term],
        World { nodes, bodies }: World,
    ) -> Self {
        let mut leaders = Vec::from_iter(0..(nodes.len() + bodies.len()) as u32);
        let member = |&(index, _): &Term| match &nodes[index as usize] {
            node if node.is_free() => Some(index),
            node => node.free_body(bodies).map(|body| nodes.len() as u32 + body),
        };
        let mut join = |first: u32, second: u32| {
            let [first, second] = [first, second].map(|member| leader(&mut leaders, member));
            leaders[first.max(second) as usize] = first.min(second);
            first.min(second)
        };
        let head = |index| terms(index).iter().filter_map(member).reduce(&mut join).unwrap_or(NONE);
        let heads = (0..constraints).map(head).collect();
        (0..leaders.len()).for_each(|member| leaders[member] = leaders[leaders[member] as usize]);
        Self { leaders, heads }
    }

    pub fn leader_of(&self, member: usize) -> usize {
        self.leaders[member] as usize
    }

    /// `None` if it can move nothing.
    pub fn leader_of_constraint(&self, index: usize) -> Option<usize> {
        (self.heads[index] != NONE).then(|| self.leader_of(self.heads[index] as usize))
    }
}
