//! The rows of one tier of constraints. They keep their packs from step to step, for as long as they act on the same nodes.

use crate::{
    constraints::{Constraint, Kind, Term},
    input::World,
    lanes::LANES,
    solver::{
        colouring::Colouring,
        pack::{Lever, Pack},
    },
    surface::NONE,
};
use brunt_loadbalance::Team;
use brunt_mesh::Vector;

#[derive(Default)]
pub(crate) struct Tier {
    pub packs: Vec<Pack>,
    /// The nodes that can move and are not rigid, and the rigid bodies that can, row after row.
    pub terms: Vec<Term>,
    pub levers: Vec<Lever>,
    /// Where the terms and the levers of each row end.
    ends: Vec<[u32; 2]>,
    /// Each row's lane, counted from the first pack, or `NONE` if it can move nothing.
    pub slots: Vec<u32>,
}

impl Tier {
    /// Takes the nodes and weights of so many `rows`. Tells whether the packs are still the same.
    pub fn arrange<'a>(
        &mut self,
        rows: usize,
        terms_of: impl Fn(usize) -> &'a [Term],
        world: World,
        colouring: &mut Colouring,
    ) -> bool {
        let Self { packs, terms, levers, ends, slots } = self;
        let (mut is_same, mut count) = (ends.len() == rows, 0);
        ends.resize(rows, [0; 2]);
        levers.clear();
        for (row, end) in ends.iter_mut().enumerate() {
            let (first_lever, own) = (levers.len(), terms_of(row));
            if terms.len() < count + own.len() {
                terms.resize(count + own.len(), (NONE, 0.0));
            }
            for &term in own {
                let node = &world.nodes[term.0 as usize];
                if node.is_free() {
                    is_same &= std::mem::replace(&mut terms[count], term).0 == term.0;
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
            let now = [count as u32, levers.len() as u32];
            is_same &= std::mem::replace(end, now) == now;
        }
        terms.truncate(count);
        if is_same {
            return true;
        }

        let parts = |row: usize| [row.checked_sub(1).map_or([0; 2], |before| ends[before]), ends[row]];
        let row = |row: usize| {
            let [start, end] = parts(row);
            (&terms[start[0] as usize..end[0] as usize], start[1] < end[1])
        };
        slots.resize(rows, NONE);
        packs.clear();
        packs.resize(colouring.arrange(world.nodes.len(), row, slots), Pack::default());
        for (row, &slot) in slots.iter().enumerate().filter(|(_, slot)| **slot != NONE) {
            let (pack, lane, [start, end]) =
                (&mut packs[slot as usize / LANES], slot as usize % LANES, parts(row));
            (pack.terms[lane], pack.rows[lane]) = ([start[0], end[0]], row as u32);
            pack.levers = [start[1], end[1]];
            pack.lanes += 1;
        }
        false
    }

    /// Takes the numbers of the rows that have been arranged.
    pub fn fill<'a>(
        &mut self,
        kind: Kind,
        constraints: &mut [Constraint],
        terms_of: impl Fn(usize) -> &'a [Term] + Sync,
        world: World,
        team: &mut Team,
    ) {
        team.share_entries(&mut self.packs, 1.0, |_, pack| {
            let levers = &self.levers[pack.levers[0] as usize..pack.levers[1] as usize];
            for lane in 0..usize::from(pack.lanes) {
                let row = pack.rows[lane] as usize;
                pack.fill(lane, kind, &constraints[row], terms_of(row), levers, world);
            }
        });
        for (row, _) in self.slots.iter().enumerate().filter(|(_, slot)| **slot == NONE) {
            constraints[row].impulse = Vector::zeros();
        }
    }
}
