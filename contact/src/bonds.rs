//! Cohesion between the two sides of a crack, at a pair of nodes that were one.
//!
//! The traction falls linearly from the strength to zero as the greatest opening so far grows, and unloads towards the origin
//! (Camacho and Ortiz 1996, with slip counting like opening). That slope is infinite at first, so the force is found with the
//! impulses of contact, from the opening at the end of the step. It does not limit the step.

use crate::{
    Node,
    constraints::{Constraint, Term},
    input::World,
    lanes::*,
    parameters::{PRECISION, SETTLING},
    solver::{
        colouring::Colouring,
        pack::{Pack, Terms},
        tier::Tier,
    },
};
use brunt_loadbalance::{Chunks, Team};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// Two nodes that hold on to each other.
#[derive(Clone, Copy, Debug)]
pub struct Bond {
    /// The two, in the mesh. The owner of the first looks after it.
    pub nodes: [u32; 2],
    /// The corners of the second one's face, the last repeated.
    pub face: [u32; 4],
    /// The force at which it starts to open.
    pub strength: f64,
    /// The opening at which it breaks.
    pub reach: f64,
    /// The opening that the engine wants to know of, which is no more than that.
    pub notice: f64,
    /// Whether it has opened so little that contact need not tell its nodes apart.
    pub is_knot: bool,
    /// What it has been through.
    pub opening: Opening,
}

impl Bond {
    fn renumbered(&self, index_of: impl Fn(u32) -> u32) -> Self {
        Self { nodes: self.nodes.map(&index_of), face: self.face.map(&index_of), ..*self }
    }

    fn terms(&self) -> [Term; 2] {
        [(self.nodes[0], 1.0), (self.nodes[1], -1.0)]
    }
}

/// See [`Bonds::unit`].
fn unit_of<'a>(all: impl Iterator<Item = &'a Bond>) -> f64 {
    let greater = |most: f64, own: f64| if own > most { own } else { most };
    all.map(|bond| bond.strength * bond.reach).fold(0.0, greater) / 2_f64.powi(44)
}

/// What a bond remembers.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Opening {
    /// The greatest so far.
    pub peak: f64,
    /// The vector from the second node to the first, in the last step.
    pub last: Vector,
    /// The force on the first node, in the last step.
    pub force: Vector,
}

const PACKS_PER_TASK: usize = 128;

/// The bonds that one rank looks after. They lie in the packs of their rows, so that a step never handles one by itself.
#[derive(Default)]
pub(crate) struct Bonds {
    /// Each with its place among those of all ranks, and with nodes of the surface. The openings are those that they began with.
    given: Vec<(usize, Bond)>,
    pub terms: Vec<[Term; 2]>,
    pub tier: Tier,
    /// They are made in the first step, which tells what nodes can move.
    packs: Vec<BondPack>,
    /// Their work is added up in whole multiples of this, which is the same in any order.
    pub unit: f64,
    /// Memory for the next `given`.
    spare: Vec<(usize, Bond)>,
}

#[derive(Clone, Copy, Default)]
struct BondPack {
    face: [[u32; LANES]; 4],
    strength: Quad,
    reach: Quad,
    notice: Quad,
    /// The [`Opening`], and the gap of the present step.
    peak: Quad,
    last: Vectors,
    force: Vectors,
    gap: Vectors,
}

impl Bonds {
    /// Those of `all` that this rank `owns`. `index_of` gives the surface's node for one of the mesh.
    pub fn new(all: &[Bond], owns: impl Fn(u32) -> bool, index_of: impl Fn(u32) -> u32) -> Self {
        let own = all.iter().enumerate().filter(|(_, bond)| owns(bond.nodes[0]));
        let given = Vec::from_iter(own.map(|(number, bond)| (number, bond.renumbered(&index_of))));
        Self {
            terms: given.iter().map(|(_, bond)| bond.terms()).collect(),
            given,
            unit: unit_of(all.iter()),
            ..Self::default()
        }
    }

    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        self.given.iter().map(|own| own.0)
    }

    /// Each one's number, and what it has been through.
    pub fn openings(&self) -> impl Iterator<Item = (usize, Opening)> {
        self.given.iter().enumerate().map(|(row, own)| (own.0, self.opening(row)))
    }

    #[inline]
    pub fn opening(&self, row: usize) -> Opening {
        if self.packs.is_empty() {
            return self.given[row].1.opening;
        }
        let (pack, lane) = self.tier.place_of(row);
        let BondPack { peak, last, force, .. } = &self.packs[pack];
        Opening { peak: peak.0[lane], last: last.lane(lane), force: force.lane(lane) }
    }

    /// Makes the next step pack them anew if any holds on to a rigid body. Their rows depend on whether that can move.
    pub fn unpack_if_rigid(&mut self, nodes: &[Node]) {
        if self.terms.iter().flatten().any(|term| nodes[term.0 as usize].body().is_some()) {
            (0..self.given.len()).for_each(|row| self.given[row].1.opening = self.opening(row));
            self.packs.clear();
        }
    }

    /// On a rank that is alone: puts other bonds in the place of some runs of them, which rise. Their colours depend on all that they
    /// are connected with, so the next step packs them anew.
    pub fn splice(&mut self, edits: &[(Range<usize>, Vec<Bond>)], index_of: impl Fn(u32) -> u32) {
        let (mut given, mut next) = (std::mem::take(&mut self.spare), 0);
        given.clear();
        let end = (self.given.len()..self.given.len(), Vec::new());
        for (rows, bonds) in edits.iter().chain([&end]) {
            let kept = (next..rows.start).map(|row| Bond { opening: self.opening(row), ..self.given[row].1 });
            given.extend((given.len()..).zip(kept));
            given.extend((given.len()..).zip(bonds.iter().map(|bond| bond.renumbered(&index_of))));
            next = rows.end;
        }
        self.terms.clear();
        self.terms.extend(given.iter().map(|(_, bond)| bond.terms()));
        self.unit = unit_of(given.iter().map(|own| &own.1));
        self.spare = std::mem::replace(&mut self.given, given);
        self.packs.clear();
        if self.given.is_empty() {
            self.tier = Tier::default();
        }
    }

    /// Finds the [`knots`] of some `nodes` anew, which are those that are marked. No bond joins these to others. `names` are the nodes of the mesh.
    pub fn retie(&self, knots: &mut [u32], nodes: &[u32], is_marked: impl Fn(u32) -> bool, names: &[u32]) {
        nodes.iter().for_each(|&node| knots[node as usize] = names[node as usize]);
        let rows =
            self.terms.iter().zip(&self.given).filter(|(terms, own)| is_marked(terms[0].0) && own.1.is_knot);
        let pairs = Vec::from_iter(rows.map(|(_, own)| own.1.nodes.map(|node| node as usize)));
        while let Some(&[a, b]) = pairs.iter().find(|&&[a, b]| knots[a] != knots[b]) {
            let lowest = knots[a].min(knots[b]);
            (knots[a], knots[b]) = (lowest, lowest);
        }
    }

    /// The numbers of those that have opened as far as their notice, and their greatest openings.
    pub fn noticed(&self) -> Vec<(usize, f64)> {
        let mut found = Vec::new();
        if self.packs.is_empty() {
            let own = self.given.iter().filter(|(_, bond)| bond.opening.peak >= bond.notice);
            found.extend(own.map(|(number, bond)| (*number, bond.opening.peak)));
        }
        for (place, BondPack { peak, notice, .. }) in self.packs.iter().enumerate() {
            for lane in (0..LANES).filter(|&lane| peak.0[lane] >= notice.0[lane]) {
                let own = self.given.get(self.tier.packs[place].rows[lane] as usize);
                found.extend(own.map(|own| (own.0, peak.0[lane])));
            }
        }
        found
    }

    /// Gives the packs of the tier their numbers for a `step`, whose forces act over the time `span`.
    pub fn constrain(
        &mut self,
        dimension: usize,
        world: World,
        times: [f64; 2],
        colouring: &mut Colouring,
        team: &mut Team,
    ) {
        if self.given.is_empty() {
            return;
        }
        if self.packs.is_empty() || !self.tier.levers.is_empty() {
            self.tier.arrange(self.terms.len(), |row| &self.terms[row], world, colouring);
        }
        if self.packs.is_empty() {
            self.tier.weigh(|row| &self.terms[row], team);
            self.packs.extend(self.tier.packs.iter().map(|pack| BondPack::new(pack, &self.given)));
        }
        let (tasks, terms) = (self.packs.len().div_ceil(PACKS_PER_TASK), &self.tier.terms);
        let data =
            (Chunks::new(&mut self.packs, PACKS_PER_TASK), Chunks::new(&mut self.tier.packs, PACKS_PER_TASK));
        team.share(
            tasks,
            |_| PACKS_PER_TASK / 2,
            data,
            |_, (own, packs)| {
                vectorize!(simd => for (own, pack) in own.iter_mut().zip(packs) {
                    if dimension == 2 {
                        own.constrain::<_, 2>(simd, pack, pack.terms_of(terms), world.nodes, times);
                    } else {
                        own.constrain::<_, 3>(simd, pack, pack.terms_of(terms), world.nodes, times);
                    }
                })
            },
        );
    }

    /// The rows as constraints, for another rank to solve.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        (0..self.given.len())
            .map(|row| self.tier.place_of(row))
            .map(|(pack, lane)| self.tier.packs[pack].unload(lane))
    }

    /// Takes the impulses that it has found.
    pub fn take_impulses(&mut self, constraints: &[Constraint]) {
        for (row, own) in constraints.iter().enumerate() {
            let (pack, lane) = self.tier.place_of(row);
            self.tier.packs[pack].impulse.set_lane(lane, own.impulse);
        }
    }

    #[inline(always)]
    pub fn impulse(&self, row: usize) -> Vector {
        let (pack, lane) = self.tier.place_of(row);
        self.tier.packs[pack].impulse.lane(lane)
    }

    /// Notes that each node has been given a `shift`, which no force has worked on.
    pub fn follow(&mut self, shift: impl Fn(u32) -> Vector) {
        for (row, [first, second]) in self.terms.iter().enumerate() {
            let (pack, lane) = self.tier.place_of(row);
            let last = &mut self.packs[pack].last;
            last.set_lane(lane, last.lane(lane) + shift(first.0) - shift(second.0));
        }
    }

    /// Ends a step whose forces have acted over the time `span`. Returns the energy that the bonds have taken up since the last,
    /// in units.
    pub fn conclude(&mut self, span: f64) -> i128 {
        let mut work = 0;
        vectorize!(simd => for (own, pack) in self.packs.iter_mut().zip(&self.tier.packs) {
            let (force, gap) = (pack.impulse.get::<_, 3>(simd) * Real::splat(simd, 1.0 / span), own.gap.get(simd));
            let taken = (force + own.force.get(simd)).dot(gap - own.last.get(simd)) * (-0.5 / self.unit);
            own.force.set(force);
            own.last.set(gap);
            work += taken.to_array().into_iter().map(|own| i128::from(own as i64)).sum::<i128>();
        });
        work
    }
}

/// For each of some `nodes` of the mesh, the lowest that it is joined to by `bonds` that have hardly opened. Such a *knot* is still one node
/// to contact, so pieces that meet in it are no pair. That leaves out most of those at a node which many cracks have split.
pub(crate) fn knots(bonds: &[Bond], nodes: &[u32]) -> Vec<u32> {
    let Some(last) = bonds.iter().filter(|bond| bond.is_knot).flat_map(|bond| bond.nodes).max() else {
        return Vec::new();
    };
    let mut lower = Vec::from_iter(0..=last);
    let lowest = |lower: &[u32], mut node: u32| {
        while let Some(&next) = lower.get(node as usize).filter(|&&next| next != node) {
            node = next;
        }
        node
    };
    for bond in bonds.iter().filter(|bond| bond.is_knot) {
        let [a, b] = bond.nodes.map(|node| lowest(&lower, node));
        lower[a.max(b) as usize] = a.min(b);
    }
    nodes.iter().map(|&node| lowest(&lower, node)).collect()
}

impl BondPack {
    fn new(pack: &Pack, given: &[(usize, Bond)]) -> Self {
        let mut own =
            Self { reach: Quad([1.0; LANES]), notice: Quad([f64::INFINITY; LANES]), ..Self::default() };
        for (lane, row) in pack.lanes() {
            let Bond { face, strength, reach, notice, opening, .. } = given[row].1;
            own.notice.0[lane] = notice;
            own.face.iter_mut().zip(face).for_each(|(corner, node)| corner[lane] = node);
            (own.strength.0[lane], own.reach.0[lane], own.peak.0[lane]) = (strength, reach, opening.peak);
            own.last.set_lane(lane, opening.last);
            own.force.set_lane(lane, opening.force);
        }
        own
    }

    #[inline(always)]
    fn constrain<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        pack: &mut Pack,
        terms: &[Terms],
        nodes: &[Node],
        [step, span]: [f64; 2],
    ) {
        let zero = Real::splat(simd, 0.0);
        let (mut apart, mut mobility) = ([[zero; LANES]; 2], [0.0; LANES]);
        for lane in 0..LANES {
            let [first, second] =
                [&nodes[terms[0].nodes[lane] as usize], &nodes[terms[1].nodes[lane] as usize]];
            for half in 0..2 {
                apart[half][lane] = first.halves()[half].get(simd) - second.halves()[half].get(simd);
            }
            mobility[lane] = first.inverse_mass + second.inverse_mass;
        }
        let (gap, parting) = (Wide::<S, D>::join(apart[0]), Wide::<S, D>::join(apart[1]));
        let mut area = Wide([zero; D]);
        if D == 2 {
            let along = self.across_face::<S>(simd, nodes, 0, 1).0;
            (area.0[0], area.0[1]) = (along[1], -along[0]);
        } else {
            let own = self.across_face(simd, nodes, 0, 2).cross(self.across_face(simd, nodes, 1, 3));
            area.0.copy_from_slice(&own.0[..D]);
        }
        let mut first_axis = Wide([zero; D]);
        first_axis.0[0] += 1.0;
        let normal = area.unit().or(area.dot(area).simd_gt(0.0), first_axis);

        let (overlap, reach) = (normal * gap.dot(normal).min(0.0), self.reach.get(simd));
        let peak = self.peak.get(simd).max((gap - overlap).dot(gap - overlap).sqrt());
        let left = (reach - peak).max(0.0);
        let force = self.strength.get(simd) * left / reach;
        // One that will break within the step takes no more than the energy that it has left.
        let ahead = gap + parting * Real::splat(simd, step);
        let open = ahead - normal * ahead.dot(normal).min(0.0);
        let gain = open.dot(open).sqrt() - force * Real::load_array(simd, mobility) * (span * step) - peak;
        self.peak.set(peak);
        self.gap.set(gap);
        pack.normal.set(normal);
        pack.goal
            .set((overlap * Real::splat(simd, 1.0 - 0.5 * SETTLING) - gap) * Real::splat(simd, 1.0 / step));
        pack.push.set(overlap.dot(normal) * (-0.5 * SETTLING / step));
        pack.grip.set(gain.simd_gt(left).select(force * left / gain, force) * span);
        pack.yielding.set(force.simd_gt(0.0).select(peak / (force * (span * step)), zero));
        // The reach is so much less than a size that a coarser share of it will do.
        pack.tolerance.set(reach * (10.0 * PRECISION / step));
        pack.impulse.set(self.force.get::<S, D>(simd) * Real::splat(simd, span));
        pack.changes.set(zero);
    }

    /// The vectors from one corner of the faces to another.
    #[inline(always)]
    fn across_face<S: Simd>(&self, simd: S, nodes: &[Node], from: usize, to: usize) -> Wide<S> {
        let mut vectors = [Real::splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            let [from, to] = [&nodes[self.face[from][lane] as usize], &nodes[self.face[to][lane] as usize]];
            vectors[lane] = to.halves()[0].get(simd) - from.halves()[0].get(simd);
        }
        Wide::join(vectors)
    }
}
