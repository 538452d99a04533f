//! The rows of one tier of constraints. They keep their packs from step to step, for as long as they act on the same nodes.

use crate::{
    Node,
    constraints::{Constraint, Kind, Term},
    input::World,
    lanes::*,
    solver::{
        colouring::Colouring,
        pack::{Lever, Movers, Pack, Terms},
    },
};
use brunt_loadbalance::{Chunks, Ranges, Team};
use nalgebra::Vector6;

const PACKS_PER_TASK: usize = 64;

#[derive(Default)]
pub(crate) struct Tier {
    pub packs: Vec<Pack>,
    pub terms: Vec<Terms>,
    /// Where the terms of each task's packs start.
    cuts: Vec<u32>,
    /// The nodes that can move by themselves, and the rigid bodies that can, row after row.
    pub members: Vec<u32>,
    pub levers: Vec<Lever>,
    /// For each row: where its members and its levers end, and how many terms it has.
    ends: Vec<[u32; 3]>,
    /// Each row's lane, counted from the first pack.
    pub slots: Vec<u32>,
}

impl Tier {
    /// Gives so many `rows` their lanes. Tells whether those are still the same.
    pub fn arrange<'a>(
        &mut self,
        rows: usize,
        terms_of: impl Fn(usize) -> &'a [Term],
        world: World,
        colouring: &mut Colouring,
    ) -> bool {
        let Self { packs, terms, cuts, members, levers, ends, slots } = self;
        let (mut is_same, mut count) = (ends.len() == rows, 0);
        ends.resize(rows, [0; 3]);
        levers.clear();
        for (row, end) in ends.iter_mut().enumerate() {
            let (first_lever, own) = (levers.len(), terms_of(row));
            if members.len() < count + own.len() {
                members.resize(count + own.len(), u32::MAX);
            }
            for &term in own {
                let node = &world.nodes[term.0 as usize];
                if node.is_free() {
                    is_same &= std::mem::replace(&mut members[count], term.0) == term.0;
                    count += 1;
                } else if let Some(body) = node.free_body(world.bodies) {
                    let known = levers[first_lever..].iter().position(|lever| lever.body == body);
                    let place = known.map_or(levers.len(), |place| first_lever + place);
                    levers.extend(known.is_none().then(|| Lever { body, ..Lever::default() }));
                    levers[place].add(term, world);
                }
            }
            for lever in &mut levers[first_lever..] {
                lever.response = world.bodies[lever.body as usize].mobility * lever.velocity.transpose();
            }
            let now = [count as u32, levers.len() as u32, own.len() as u32];
            is_same &= std::mem::replace(end, now) == now;
        }
        members.truncate(count);
        if is_same {
            return true;
        }

        let parts = |row: usize| [row.checked_sub(1).map_or([0; 3], |before| ends[before]), ends[row]];
        let row = |row: usize| {
            let [start, end] = parts(row);
            (&members[start[0] as usize..end[0] as usize], start[1] < end[1])
        };
        slots.resize(rows, 0);
        packs.resize(colouring.arrange(world.nodes.len(), row, slots), Pack::default());
        packs.iter_mut().for_each(|pack| (pack.terms, pack.rows) = ([0; 2], [Pack::UNUSED; LANES]));
        for (row, &slot) in slots.iter().enumerate() {
            let (pack, [start, end]) = (&mut packs[slot as usize / LANES], parts(row));
            pack.rows[slot as usize % LANES] = row as u32;
            (pack.terms[1], pack.levers) = (pack.terms[1].max(end[2]), [start[1], end[1]]);
        }
        cuts.clear();
        let mut count = 0;
        for (place, pack) in packs.iter_mut().enumerate() {
            cuts.extend((place % PACKS_PER_TASK == 0).then_some(count));
            pack.terms = [count, count + pack.terms[1]];
            count = pack.terms[1];
        }
        cuts.push(count);
        terms.resize(count as usize, Terms::default());
        false
    }

    /// Shows `task` some packs at a time, with their terms and all levers.
    fn share(&mut self, team: &mut Team, task: impl Fn(&mut [Pack], &mut [Terms], &[Lever]) + Sync) {
        if !self.packs.is_empty() {
            let data =
                (Chunks::new(&mut self.packs, PACKS_PER_TASK), Ranges::new(&mut self.terms, &self.cuts));
            team.share(
                self.cuts.len() - 1,
                |_| PACKS_PER_TASK,
                data,
                |_, (packs, terms)| task(packs, terms, &self.levers),
            );
        }
    }

    /// Takes the nodes and weights of the rows that have been arranged.
    pub fn weigh<'a>(&mut self, terms_of: impl Fn(usize) -> &'a [Term] + Sync, team: &mut Team) {
        self.share(team, |packs, mut terms, _| {
            for pack in packs {
                let own = terms.split_off_mut(..(pack.terms[1] - pack.terms[0]) as usize).unwrap_or_default();
                for lane in 0..LANES {
                    let is_used = pack.rows[lane] != Pack::UNUSED;
                    let given = terms_of(pack.rows[if is_used { lane } else { 0 }] as usize);
                    for (place, own) in own.iter_mut().enumerate() {
                        let term = given.get(place).filter(|_| is_used);
                        (own.nodes[lane], own.weights.0[lane]) = term.copied().unwrap_or((given[0].0, 0.0));
                    }
                }
            }
        });
    }

    /// Prepares the packs, with the numbers of the `constraints` unless they have theirs already.
    pub fn prepare<const D: usize>(
        &mut self,
        kind: Kind,
        constraints: Option<&[Constraint]>,
        nodes: &[Node],
        team: &mut Team,
    ) {
        self.share(team, |packs, mut terms, levers| {
            if let Some(constraints) = constraints {
                for pack in &mut *packs {
                    for lane in 0..LANES {
                        pack.load(
                            lane,
                            constraints.get(pack.rows[lane] as usize).unwrap_or(&Constraint::default()),
                        );
                    }
                }
            }
            vectorize!(simd => for pack in packs {
                let own = terms.split_off_mut(..(pack.terms[1] - pack.terms[0]) as usize).unwrap_or_default();
                pack.prepare::<_, D>(simd, kind, own, levers, nodes);
            })
        });
    }

    /// Gives the nodes and the `bodies` the impulses that the rows start from, unless that `is_done`.
    pub fn warm_start<const D: usize>(&self, is_done: bool, nodes: &mut [Node], bodies: &mut [Vector6<f64>]) {
        if !is_done && !self.packs.is_empty() {
            let movers = &mut Movers { terms: &self.terms, levers: &self.levers, nodes, bodies };
            vectorize!(simd => for pack in &self.packs {
                pack.warm_start::<_, D>(simd, movers);
            });
        }
    }

    /// The pack and the lane of a row.
    #[inline(always)]
    pub fn place_of(&self, row: usize) -> (usize, usize) {
        (self.slots[row] as usize / LANES, self.slots[row] as usize % LANES)
    }
}
