//! The broad phase: which pairs may touch in a step. The global search links the patches that lie within a halo of each other, and
//! is repeated only when the nodes' motion has used that up. Each [link](link) then looks after its own candidates.
//!
//! It only leaves out pairs that the narrow phase would reject. So no result depends on when it has searched, and a checkpoint need
//! not hold anything of it.

mod link;
mod listing;
mod nearby;
mod patching;
mod relinking;
pub(crate) mod renumbering;
pub(crate) mod sizes;
#[cfg(test)]
mod tests;
mod waking;
pub(crate) mod walls;

pub(crate) use link::Wanted;

use crate::{
    PositionCodes, Search, Statistics,
    broad_phase::{
        link::{FIRST_WALL, Link, Pass},
        sizes::Sizes,
        waking::Findings,
    },
    lanes::*,
    lists::Lists,
    narrow_phase::{
        pair::{Pair, Scene},
        wall_pieces::Piece,
    },
    parameters::{CLOSE, HALO},
    surface::{NONE, Surface, patches::Patches},
};
use brunt_loadbalance::{Chunks, Ranks, Team};
use brunt_mesh::{Bounds, Vector};

const PATCHES_PER_TASK: usize = 64;
const LINKS_PER_TASK: usize = 256;

pub(crate) struct BroadPhase {
    /// There are none until the first review, since those of an earlier surface may serve.
    patches: Patches,
    /// The box of each patch at the last search, with half of the halo; the patches whose centres the codes then got; and the longest
    /// side of their boxes.
    boxes: Vec<Bounds>,
    searched: Vec<u32>,
    codes: PositionCodes,
    longest: f64,
    /// The patches that have been made since. Their boxes are where they would have been, had they moved by the `drift`.
    latecomers: Vec<u32>,
    /// The middle of all velocities, and how far that has carried since the last search.
    velocity: Vector,
    drift: Vector,
    halo: f64,
    pub sizes: Sizes,
    /// See [`Pass`].
    velocities: Vec<Span>,
    travels: Vec<Span>,
    /// The patches whose velocities have to be read again.
    is_stale: Vec<bool>,
    /// The links, their ends, and the reading of the odometer below which each needs no visit. Those that are unused have no ends,
    /// and a reading that is not a number.
    links: Vec<Link>,
    ends: Vec<[u32; 2]>,
    wakes: Vec<f64>,
    unused: Vec<u32>,
    /// The links of each patch.
    of_patches: Lists,
    findings: Vec<Findings>,
    /// The most that any two points have moved relative to each other since the surface was made, and will in the present step.
    pub odometer: f64,
    pub motion: f64,
    /// The reading up to which the links are all that there are, and the number of walls that they know of.
    searched_until: f64,
    walls: usize,
    /// How far this rank's nodes have strayed from their steps since the last review.
    pub slip: f64,
    reach: f64,
}

impl BroadPhase {
    pub fn new(surface: &Surface, search: Search, sizes: Sizes) -> Self {
        Self {
            patches: Patches::default(),
            codes: PositionCodes::new(search, surface.dimension, 2.0 * sizes.mean),
            boxes: Vec::new(),
            searched: Vec::new(),
            longest: 0.0,
            latecomers: Vec::new(),
            velocity: Vector::zeros(),
            drift: Vector::zeros(),
            halo: 0.0,
            unused: Vec::new(),
            of_patches: Lists::default(),
            sizes,
            velocities: Vec::new(),
            travels: Vec::new(),
            is_stale: Vec::new(),
            links: Vec::new(),
            ends: Vec::new(),
            wakes: Vec::new(),
            findings: Vec::new(),
            odometer: 0.0,
            motion: 0.0,
            searched_until: -1.0,
            walls: 0,
            slip: 0.0,
            reach: CLOSE,
        }
    }

    pub fn has_patches(&self) -> bool {
        self.patches.count > 0
    }

    fn cut(&mut self, patches: Patches) {
        self.velocities = vec![Span::point(Quad::default()); patches.count];
        self.travels = self.velocities.clone();
        self.is_stale = vec![true; patches.count];
        self.patches = patches;
    }

    /// Notes that the nodes have been given new places and velocities. They have moved on by the `step` of the last review or by
    /// none, and they and the walls are up to `slip` from where that would leave them.
    pub fn advance(&mut self, step: f64, slip: f64) {
        self.odometer += if step > 0.0 { self.motion } else { 0.0 };
        self.slip += slip;
        self.drift += self.velocity * step;
        vectorize!(simd => for (travel, velocity) in self.travels.iter_mut().zip(&self.velocities) {
            let slip = Quad::FREEDOM[0].get(simd) * slip;
            travel.min.set(velocity.min.get(simd).mul_add(step, travel.min.get(simd) - slip));
            travel.max.set(velocity.max.get(simd).mul_add(step, travel.max.get(simd) + slip));
        });
        self.is_stale.fill(true);
    }

    /// Notes that the nodes in some `lists` have other velocities, or any nodes if there are none.
    pub fn disturb<'a>(&mut self, lists: Option<impl Iterator<Item = &'a [u32]> + Clone>) {
        match lists.filter(|lists| lists.clone().map(<[u32]>::len).sum::<usize>() < 4 * self.patches.count) {
            Some(lists) => lists
                .flatten()
                .flat_map(|&node| self.patches.of_nodes.of(node))
                .for_each(|&patch| self.is_stale[patch as usize] = true),
            None => self.is_stale.fill(true),
        }
    }

    /// Reads the velocities, and returns the most that two points move relative to each other in the step.
    pub fn review(&mut self, scene: &Scene, ranks: &Ranks, team: &mut Team) -> f64 {
        if !self.has_patches() {
            self.cut(Patches::keeping(scene.surface, std::iter::empty::<[u32; 0]>()));
        }
        let Self { patches, velocities, is_stale, .. } = self;
        let (count, counts) =
            (patches.count, |patch: usize| patches.have_pieces[patch] || !scene.walls.is_empty());
        let data = Chunks::new(velocities, PATCHES_PER_TASK);
        let cost = |task: usize| if is_stale[task * PATCHES_PER_TASK] { PATCHES_PER_TASK / 2 } else { 1 };
        team.share(count.div_ceil(PATCHES_PER_TASK), cost, data, |task, spans| {
            vectorize!(simd => for (span, patch) in spans.iter_mut().zip(task * PATCHES_PER_TASK..) {
                if is_stale[patch] && counts(patch) {
                    *span = scene.span(simd, patches.nodes.of(patch as u32), 1);
                }
            })
        });
        is_stale.fill(false);
        let mut all = Span::EMPTY;
        vectorize!(simd => for (patch, span) in velocities.iter().enumerate() {
            if counts(patch) {
                all = all.join(simd, span);
            }
        });
        let of_walls =
            scene.walls.iter().map(|wall| Bounds::around([wall.velocity]).widened(wall.sweep()[0]));
        let own = of_walls.fold(all.bounds(), |all, own| all.join(&own));
        let slips = Bounds { min: Vector::zeros(), max: Vector::x() * std::mem::take(&mut self.slip) };
        let join = |all: [Bounds; 2], own: [Bounds; 2]| [0, 1].map(|kind| all[kind].join(&own[kind]));
        let [velocities, slips] = ranks.reduce([own, slips], join);
        self.odometer += 2.0 * slips.max.x;
        self.velocity = (velocities.min + velocities.max) * 0.5;
        self.motion = velocities.size().norm() * scene.step;
        self.motion
    }

    /// After a [review](Self::review): lists the `wanted` pairs that this rank `admits`, unless they are known.
    pub fn look(
        &mut self,
        scene: &Scene,
        wanted: Wanted,
        (admits, is_known): (impl Fn(Pair) -> bool + Sync, impl Fn(Pair) -> bool + Sync),
        team: &mut Team,
        statistics: &mut Statistics,
    ) -> Vec<Pair> {
        // A surface that is searched for deep overlaps once is likely to be again.
        if let Wanted::InReach(reach) = wanted
            && self.reach < reach
        {
            self.set_reach(reach);
        }
        if self.odometer + self.motion >= self.searched_until || self.walls != scene.walls.len() {
            self.search(scene, team);
            statistics.searches += 1;
        }
        let Self { patches, velocities, travels, links, wakes, findings, reach, odometer, motion, .. } = self;
        let pass = Pass {
            scene,
            patches,
            velocities,
            travels,
            motion: *motion,
            reach: *reach,
            wanted,
            admits,
            is_known,
        };
        let (odometer, tasks) = (*odometer, links.len().div_ceil(LINKS_PER_TASK));
        findings.resize_with(tasks.max(findings.len()), Findings::default);
        let data = (
            (Chunks::new(links, LINKS_PER_TASK), Chunks::new(wakes, LINKS_PER_TASK)),
            &mut findings[..tasks],
        );
        let cost = |_| LINKS_PER_TASK / 2;
        team.share(tasks, cost, data, |_, ((links, wakes), findings)| {
            vectorize!(simd => findings.visit(simd, &pass, links, wakes, odometer));
        });
        let mut suspects = Vec::new();
        for findings in &mut findings[..tasks] {
            suspects.append(&mut findings.suspects);
            statistics.candidates += std::mem::take(&mut findings.measured);
        }
        suspects
    }

    /// Makes the lists anew, with all pairs that are within this share of their size.
    pub fn set_reach(&mut self, reach: f64) {
        (self.reach, self.searched_until) = (reach, -1.0);
        self.links.clear();
        self.ends.clear();
        self.wakes.clear();
        self.unused.clear();
    }

    /// Whether the links are those of a search, and have been kept up since.
    fn is_searched(&self) -> bool {
        self.searched_until >= 0.0
    }

    /// Notes that a pair which was known as a touch is one no longer.
    pub fn release(&mut self, surface: &Surface, pair: Pair) {
        let (Patches { of_segments, of_contact_nodes, owners, .. }, [first, second]) =
            (&self.patches, pair.pieces());
        let of_edge = |edge: usize| of_segments[surface.edges[edge].segment as usize];
        let [a, b] = match pair {
            Pair::NodeSegment(..) => [of_contact_nodes[first], of_segments[second]],
            Pair::Edges(..) => [of_edge(first), of_edge(second)],
            Pair::Crown(piece, _) => match surface.piece(piece) {
                Piece::Edge(edge) => [edge.segment as usize, second],
                _ => [first - surface.piece_bounds()[0] as usize, second],
            }
            .map(|segment| of_segments[segment]),
            Pair::Wall(_, wall) => [owners[first], FIRST_WALL + wall],
            Pair::WallPiece(..) => return,
        };
        let ends = [a.min(b), a.max(b)];
        // A piece that has gone has no patch.
        let links = if ends[1] == NONE || self.ends.is_empty() { &[] } else { self.of_patches.of(ends[0]) };
        if let Some(&place) = links.iter().find(|&&place| self.ends[place as usize] == ends) {
            self.links[place as usize].release(pair);
            self.wakes[place as usize] = -1.0;
        }
    }

    /// The box that a patch has in a search, given that of its nodes.
    fn widened(&self, patch: u32, bounds: Bounds) -> Bounds {
        let has_segments = !self.patches.segments.of(patch).is_empty();
        let reach = if has_segments { self.reach * self.patches.sizes[patch as usize][1] } else { 0.0 };
        bounds.widened(0.5 * self.halo + reach + self.patches.swell(patch))
    }

    /// The global search. A link that was there before keeps what it knows.
    fn search(&mut self, scene: &Scene, team: &mut Team) {
        let halo = (1.5 * HALO * self.sizes.mean).max(8.0 * self.motion);
        self.halo = halo.min(self.sizes.mean.max(2.0 * self.motion));
        let (patches, mut boxes) = (&self.patches, vec![Bounds::EMPTY; self.patches.count]);
        team.share_entries(&mut boxes, 0.5, |patch, bounds| {
            if patches.have_pieces[patch] {
                let own = vectorize!(simd => scene.span(simd, patches.nodes.of(patch as u32), 0));
                *bounds = self.widened(patch as u32, own.bounds());
            }
        });
        let searched =
            Vec::from_iter((0..patches.count as u32).filter(|&own| patches.have_pieces[own as usize]));
        let own_boxes = || searched.iter().map(|&patch| &boxes[patch as usize]);
        self.codes.update(&Vec::from_iter(own_boxes().map(|own| (own.min + own.max) * 0.5)), team);
        self.longest = own_boxes().map(|own| own.size().max()).fold(0.0, f64::max);

        let has_segments = |patch: u32| !patches.segments.of(patch).is_empty();
        let mut found = vec![Vec::new(); searched.len().div_ceil(PATCHES_PER_TASK)];
        team.share_entries(&mut found, 10.0 * PATCHES_PER_TASK as f64, |task, found| {
            // Of two boxes that meet, the larger finds the centre of the smaller.
            let rank = |patch: u32| (has_segments(patch), boxes[patch as usize].size().max(), patch);
            let own = (0_u32..).zip(&searched).skip(task * PATCHES_PER_TASK).take(PATCHES_PER_TASK);
            for (place, &patch) in own.filter(|own| has_segments(*own.1)) {
                let (own, bounds) = (rank(patch), &boxes[patch as usize]);
                self.codes.within(&bounds.widened(0.5 * own.1), place, |other| {
                    let other = searched[other as usize];
                    if bounds.meets(&boxes[other as usize]) && rank(other) <= own {
                        found.push([other.min(patch), other.max(patch)]);
                    }
                });
            }
        });
        let mut ends = found.concat();
        for wall in (FIRST_WALL..).take(scene.walls.len()) {
            let used = (0..patches.count as u32).filter(|&patch| !patches.nodes.of(patch).is_empty());
            ends.extend(used.map(|patch| [patch, wall]));
        }
        ends.sort_unstable();
        let mut old = Vec::from_iter(self.links.iter().map(|link| link.ends).zip(0..));
        old.sort_unstable();
        let mut old = old.into_iter().peekable();
        (self.links, self.wakes) = (ends.iter())
            .map(|&ends| {
                while old.next_if(|own| own.0 < ends).is_some() {}
                match old.next_if(|own| own.0 == ends) {
                    Some((_, place)) => {
                        (std::mem::replace(&mut self.links[place], Link::new(ends)), self.wakes[place])
                    }
                    None => (Link::new(ends), -1.0),
                }
            })
            .unzip();
        let memberships =
            (0..).zip(&ends).flat_map(|(link, &ends)| patches_at(ends).map(move |patch| (patch, link)));
        self.of_patches = Lists::new(patches.count, memberships);
        (self.boxes, self.searched, self.drift) = (boxes, searched, Vector::zeros());
        self.latecomers.clear();
        self.unused.clear();
        (self.ends, self.searched_until, self.walls) = (ends, self.odometer + self.halo, scene.walls.len());
    }
}

/// The patches among the ends of a link, each once.
fn patches_at([first, second]: [u32; 2]) -> impl Iterator<Item = u32> + Clone {
    [first, second].into_iter().take(if first == second || second >= FIRST_WALL { 1 } else { 2 })
}

impl Scene<'_> {
    /// The box of some nodes' positions, or of their velocities as the second `half`.
    #[inline(always)]
    fn span<S: Simd>(&self, simd: S, nodes: &[u32], half: usize) -> Span {
        let mut span = Span::EMPTY;
        for &node in nodes {
            span = span.join(simd, &Span::point(self.nodes[node as usize].halves()[half]));
        }
        span.spatial(simd)
    }
}
