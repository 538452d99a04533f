//! The broad phase: which pairs may touch in a step. The global search links the patches that lie within a halo of each other, and
//! is repeated only when the nodes' motion has used that up. Each [link](link) then looks after its own candidates.
//!
//! It only leaves out pairs that the narrow phase would reject. So no result depends on when it has searched, and a checkpoint need
//! not hold anything of it.

mod link;
mod listing;
mod patching;
pub(crate) mod renumbering;
#[cfg(test)]
mod tests;
mod waking;
pub(crate) mod walls;

pub(crate) use link::Wanted;

use crate::{
    PositionCodes, RankBoundary, Search, Statistics,
    broad_phase::{
        link::{FIRST_WALL, Link, Pass},
        waking::Findings,
    },
    lanes::*,
    narrow_phase::{
        pair::{Pair, Scene},
        wall_pieces::Piece,
    },
    parameters::{CLOSE, HALO},
    surface::{Surface, patches::Patches},
};
use brunt_loadbalance::{Chunks, Ranks, Team};
use brunt_mesh::{Bounds, Vector};

const PATCHES_PER_TASK: usize = 64;
const LINKS_PER_TASK: usize = 256;

pub(crate) struct BroadPhase {
    /// There are none until the first review, since those of an earlier surface may serve.
    patches: Patches,
    codes: PositionCodes,
    sizes: Sizes,
    /// See [`Pass`].
    velocities: Vec<Span>,
    travels: Vec<Span>,
    /// The patches whose velocities have to be read again.
    is_stale: Vec<bool>,
    /// Sorted by their ends; and the reading of the odometer below which each needs no visit.
    links: Vec<Link>,
    ends: Vec<[u32; 2]>,
    wakes: Vec<f64>,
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
        let count = if scene.walls.is_empty() { patches.with_pieces } else { patches.count };
        let data = Chunks::new(&mut velocities[..count], PATCHES_PER_TASK);
        let cost = |task: usize| if is_stale[task * PATCHES_PER_TASK] { PATCHES_PER_TASK / 2 } else { 1 };
        team.share(count.div_ceil(PATCHES_PER_TASK), cost, data, |task, spans| {
            vectorize!(simd => for (span, patch) in spans.iter_mut().zip(task * PATCHES_PER_TASK..) {
                if is_stale[patch] {
                    *span = scene.span(simd, patches.nodes.of(patch as u32), 1);
                }
            })
        });
        is_stale.fill(false);
        let mut all = Span::EMPTY;
        vectorize!(simd => for span in &self.velocities[..count] {
            all = all.join(simd, span);
        });
        let own = all.bounds().join(&Bounds::around(scene.walls.iter().map(|wall| wall.velocity)));
        let slips = Bounds { min: Vector::zeros(), max: Vector::x() * std::mem::take(&mut self.slip) };
        let join = |all: [Bounds; 2], own: [Bounds; 2]| [0, 1].map(|kind| all[kind].join(&own[kind]));
        let [velocities, slips] = ranks.reduce([own, slips], join);
        self.odometer += 2.0 * slips.max.x;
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
                _ => [first - surface.contact_nodes.len(), second],
            }
            .map(|segment| of_segments[segment]),
            Pair::Wall(_, wall) => [owners[first], FIRST_WALL + wall],
            Pair::WallPiece(..) => return,
        };
        if let Ok(place) = self.ends.binary_search(&[a.min(b), a.max(b)]) {
            self.links[place].release(pair);
            self.wakes[place] = -1.0;
        }
    }

    /// The global search. A link that was there before keeps what it knows.
    fn search(&mut self, scene: &Scene, team: &mut Team) {
        let (patches, halo) = (&self.patches, (1.5 * HALO * self.sizes.mean).max(8.0 * self.motion));
        let halo = halo.min(self.sizes.mean.max(2.0 * self.motion));
        let has_segments = |patch: usize| !patches.segments.of(patch as u32).is_empty();
        let mut boxes = vec![Bounds::EMPTY; patches.with_pieces];
        team.share_entries(&mut boxes, 0.5, |patch, bounds| {
            let reach = if has_segments(patch) { self.reach * patches.sizes[patch][1] } else { 0.0 };
            *bounds = vectorize!(simd => scene.span(simd, patches.nodes.of(patch as u32), 0))
                .bounds()
                .widened(0.5 * halo + reach + patches.swell(patch as u32));
        });
        self.codes.update(&Vec::from_iter(boxes.iter().map(|own| (own.min + own.max) * 0.5)), team);

        let mut found = vec![Vec::new(); boxes.len().div_ceil(PATCHES_PER_TASK)];
        team.share_entries(&mut found, 10.0 * PATCHES_PER_TASK as f64, |task, found| {
            // Of two boxes that meet, the larger finds the centre of the smaller.
            let rank = |patch: usize| (has_segments(patch), boxes[patch].size().max(), patch);
            for patch in
                (task * PATCHES_PER_TASK..boxes.len()).take(PATCHES_PER_TASK).filter(|&own| has_segments(own))
            {
                let own = rank(patch);
                self.codes.within(&boxes[patch].widened(0.5 * own.1), patch as u32, |other| {
                    if boxes[patch].meets(&boxes[other as usize]) && rank(other as usize) <= own {
                        found.push([other.min(patch as u32), other.max(patch as u32)]);
                    }
                });
            }
        });
        let mut ends = found.concat();
        for wall in (FIRST_WALL..).take(scene.walls.len()) {
            ends.extend((0..patches.count as u32).map(|patch| [patch, wall]));
        }
        ends.sort_unstable();
        let mut old =
            std::mem::take(&mut self.links).into_iter().zip(std::mem::take(&mut self.wakes)).peekable();
        (self.links, self.wakes) = (ends.iter())
            .map(|&ends| {
                while old.next_if(|(link, _)| link.ends < ends).is_some() {}
                old.next_if(|(link, _)| link.ends == ends).unwrap_or_else(|| (Link::new(ends), -1.0))
            })
            .unzip();
        (self.ends, self.searched_until, self.walls) = (ends, self.odometer + halo, scene.walls.len());
    }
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

/// The sizes of the segments of all ranks.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub mean: f64,
    pub largest: f64,
}

impl Sizes {
    pub fn of(surface: &Surface, rank_boundary: &RankBoundary) -> Self {
        let own = || {
            surface
                .segments
                .iter()
                .filter(|segment| rank_boundary.owns(segment.nodes[0]))
                .map(|segment| segment.size)
        };
        let largest = rank_boundary.ranks.reduce(own().fold(0.0, f64::max), f64::max);
        // Whole numbers add up alike in any order.
        let (unit, add) =
            (largest / f64::from(1 << 30), |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1] + b[1]]);
        let [sum, count] =
            rank_boundary.ranks.reduce(own().map(|size| [(size / unit) as u64, 1]).fold([0; 2], add), add);
        Self { mean: unit * sum as f64 / count as f64, largest }
    }
}
