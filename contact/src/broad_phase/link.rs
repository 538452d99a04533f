//! A link joins two patches that are near each other, a patch and itself, or a patch and a wall. It has an odometer of its own for
//! their relative motion, and the candidate pairs between them. Each of those sleeps until the odometer has covered its distance.

use crate::{
    lanes::*,
    narrow_phase::{
        filter::Batch,
        pair::{Pair, Scene},
    },
    parameters::{HALO, NEAR},
    surface::patches::{MOST_NODES, Patches, Piece},
};

/// The second of a link's ends is a wall from this number on.
pub(super) const FIRST_WALL: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Candidate {
    pair: Pair,
    /// The pair's size; zero at a wall.
    size: f32,
}

pub(super) struct Link {
    pub ends: [u32; 2],
    /// The most that a point of one end has moved relative to one of the other since the candidates were listed, and will in the
    /// present step.
    odometer: f64,
    motion: f64,
    /// How far apart the ends' [travels](Pass::travels) were at the last visit, either way round.
    travels: [Quad; 2],
    /// The reading up to which the candidates are all that there are, and the first at which anything has to be done.
    listed_until: f64,
    wake: f64,
    /// The reading up to which the candidates that woke before the second stay awake without being measured again.
    awake_until: (f64, f32),
    /// Those of one kind lie together.
    candidates: Vec<Candidate>,
    /// The reading before which each cannot be near. It is infinite while the pair is known as a touch.
    wakes: Vec<f32>,
}

/// What one pass over the links goes by.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a, Admits, Known> {
    pub scene: &'a Scene<'a>,
    pub patches: &'a Patches,
    /// The box of the velocities in each patch, and the sum of such boxes times the steps so far.
    pub velocities: &'a [Span],
    pub travels: &'a [Span],
    /// The most that any two points move relative to each other in the step.
    pub motion: f64,
    /// The lists hold all pairs within this share of their size.
    pub reach: f64,
    pub wanted: Wanted,
    /// Whether this rank looks after a pair at all, and whether it has been found already.
    pub admits: Admits,
    pub is_known: Known,
}

#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    /// The pairs that may end the step deeper than this share of their size.
    Sinking(f64),
    /// Those that may be within the reach of the lists.
    InReach,
}

/// What a task has found, and its scratch memory.
#[derive(Default)]
pub(super) struct Findings {
    pub suspects: Vec<Pair>,
    pub measured: u64,
    awake: Vec<u32>,
    unmeasured: Vec<u32>,
    sides: [Side; 2],
}

/// The nodes of one end of a link that is being listed, and its pieces of one kind that are near the other end.
struct Side {
    points: [Quad; MOST_NODES],
    /// A bit for each face of the other end's box that a node lies beyond.
    outside: [u8; MOST_NODES],
    /// A node's bit among those of the first end, if it is one of them.
    bits: [u64; MOST_NODES],
    /// The box of each piece, its nodes' bits, and its index.
    near: Vec<(Span, u64, u32)>,
}

impl Default for Side {
    fn default() -> Self {
        Self {
            points: [Quad::default(); MOST_NODES],
            outside: [0; MOST_NODES],
            bits: [0; MOST_NODES],
            near: Vec::new(),
        }
    }
}

impl Side {
    /// Takes the nodes of a patch, and returns their box.
    #[inline(always)]
    fn place<S: Simd>(&mut self, simd: S, scene: &Scene, nodes: &[u32]) -> Span {
        let mut span = Span::EMPTY;
        for (point, &node) in self.points.iter_mut().zip(nodes) {
            point.set(scene.nodes[node as usize].halves()[0].get(simd) * Quad::FREEDOM[0].get(simd));
            span = span.join(simd, &Span::point(*point));
        }
        span
    }

    /// Compares its `nodes` with the box of the `other` end, and with the nodes of the `first`.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, nodes: &[u32], first: &[u32], other: &Span, reach: f64) {
        let (low, high) = (other.min.get(simd) - reach, other.max.get(simd) + reach);
        for (place, node) in nodes.iter().enumerate() {
            let point = self.points[place].get(simd);
            self.outside[place] =
                (point.simd_lt(low).to_bitmask() | point.simd_gt(high).to_bitmask() << 4) as u8;
            self.bits[place] = match self.outside[place] {
                _ if std::ptr::eq(nodes, first) => 1 << place,
                0 => first.iter().position(|own| own == node).map_or(0, |place| 1 << place),
                _ => 0,
            };
        }
    }

    /// Keeps those of the `pieces` whose boxes meet that of the other end.
    #[inline(always)]
    fn select<S: Simd>(&mut self, simd: S, pieces: &[Piece]) {
        self.near.clear();
        for &Piece { index, nodes } in pieces {
            let place = |corner: usize| usize::from(nodes[corner]) % MOST_NODES;
            let [a, b, c, d] = [place(0), place(1), place(2), place(3)];
            if self.outside[a] & self.outside[b] & self.outside[c] & self.outside[d] == 0 {
                let mut span = Span::point(self.points[a]);
                for place in [b, c, d] {
                    span = span.join(simd, &Span::point(self.points[place]));
                }
                self.near.push((span, self.bits[a] | self.bits[b] | self.bits[c] | self.bits[d], index));
            }
        }
    }
}

impl Link {
    pub fn new(ends: [u32; 2]) -> Self {
        Self {
            ends,
            odometer: 0.0,
            motion: 0.0,
            travels: Default::default(),
            listed_until: -1.0,
            wake: -1.0,
            awake_until: (-1.0, 0.0),
            candidates: Vec::new(),
            wakes: Vec::new(),
        }
    }

    /// Returns how far the ends may move before the next visit.
    #[inline(always)]
    pub fn visit<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        findings: &mut Findings,
    ) -> f64 {
        let (Pass { scene, velocities, travels, .. }, [first, second]) =
            (pass, self.ends.map(|end| end as usize));
        let (velocity, travel) =
            match self.ends[1].checked_sub(FIRST_WALL).map(|wall| &scene.walls[wall as usize]) {
                Some(wall) => (
                    Span::point(Quad::of(&wall.velocity)),
                    Span::point(Quad::of(&(wall.travel - wall.velocity * scene.step))),
                ),
                None => (velocities[second], travels[second]),
            };
        let apart = [
            travels[first].max.get(simd) - travel.min.get(simd),
            travel.max.get(simd) - travels[first].min.get(simd),
        ];
        let moved = (apart[0] - self.travels[0].get(simd)).max(apart[1] - self.travels[1].get(simd));
        self.travels[0].set(apart[0]);
        self.travels[1].set(apart[1]);
        self.odometer += (moved * moved).reduce_sum().sqrt();
        self.motion = velocities[first].farthest(simd, &velocity) * scene.step;
        // A list that is nearly used up would call for ever more frequent visits.
        let ahead = self.odometer + self.motion;
        if ahead + (4.0 * pass.motion).min(0.25 * self.listed_until) >= self.listed_until {
            self.list(simd, pass, findings);
        }
        match pass.wanted {
            Wanted::Sinking(_) if self.odometer + self.motion < self.wake => {}
            Wanted::Sinking(slack) => self.wake(simd, pass, slack, findings),
            Wanted::InReach => {
                let reach = |own: &Candidate| self.odometer + (pass.reach - NEAR) * f64::from(own.size);
                let all = self.candidates.iter().zip(&self.wakes);
                let near = all.filter(|&(own, &wake)| wake == f32::INFINITY || f64::from(wake) <= reach(own));
                findings.suspects.extend(near.map(|(own, _)| own.pair));
            }
        }
        self.wake - self.odometer
    }

    /// Wakes a pair that is no longer a touch.
    pub fn release(&mut self, pair: Pair) {
        for (wake, own) in self.wakes.iter_mut().zip(&self.candidates) {
            if *wake == f32::INFINITY && own.pair == pair {
                (*wake, self.wake) = (-1.0, -1.0);
            }
        }
    }

    /// Measures the candidates that are awake. Those that are not near go back to sleep.
    #[inline(always)]
    fn wake<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        slack: f64,
        Findings { suspects, measured, awake, unmeasured, .. }: &mut Findings,
    ) {
        let (scene, ahead) = (pass.scene, ((self.odometer + self.motion) as f32).next_up());
        awake.clear();
        for (wakes, first) in self.wakes.chunks(64).zip((0..).step_by(64)) {
            let mut bits = 0_u64;
            for (place, &wake) in wakes.iter().enumerate() {
                bits |= u64::from(wake <= ahead) << place;
            }
            while bits != 0 {
                awake.push(first + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        *measured += awake.len() as u64;
        if self.odometer > self.awake_until.0 {
            self.measure(simd, scene, awake);
            let size = awake.first().map_or(0.0, |&place| self.candidates[place as usize].size);
            self.awake_until = (self.odometer + HALO * NEAR * f64::from(size), ahead);
        } else {
            unmeasured.clear();
            unmeasured.extend(awake.iter().filter(|&&place| self.wakes[place as usize] > self.awake_until.1));
            self.measure(simd, scene, unmeasured);
        }
        awake.retain(|&place| {
            let wake = &mut self.wakes[place as usize];
            if *wake <= ahead && (pass.is_known)(self.candidates[place as usize].pair) {
                *wake = f32::INFINITY;
            }
            *wake <= ahead
        });
        let mut rest = &awake[..];
        while let Some((places, pairs)) = self.next_batch(&mut rest) {
            let mut sizes = Quad::default();
            for (size, &place) in sizes.0.iter_mut().zip(places) {
                *size = self.candidates[place as usize].size.into();
            }
            let lanes = scene.may_sink(simd, &pairs, sizes.get(simd), slack);
            suspects.extend((0..places.len()).filter(|lane| lanes >> lane & 1 != 0).map(|lane| pairs[lane]));
        }
        // Numbers above zero are in the order of their bits, and those below come before them.
        let first = self
            .wakes
            .iter()
            .fold(f32::INFINITY.to_bits() as i32, |first, own| first.min(own.to_bits() as i32));
        self.wake = self.listed_until.min(f32::from_bits(first as u32).into());
    }

    /// Takes up to four candidates of one kind off a list of places.
    #[inline(always)]
    fn next_batch<'a>(&self, places: &mut &'a [u32]) -> Option<(&'a [u32], Batch)> {
        let mut pairs = [self.candidates[*places.first()? as usize].pair; LANES];
        let mut count = 1;
        while let Some(&place) = places.get(count).filter(|_| count < LANES) {
            let pair = self.candidates[place as usize].pair;
            if std::mem::discriminant(&pair) != std::mem::discriminant(&pairs[0]) {
                break;
            }
            (pairs[count], count) = (pair, count + 1);
        }
        Some((places.split_off(..count)?, pairs))
    }

    /// Sets when the candidates in some `places` wake.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, scene: &Scene, mut places: &[u32]) {
        while let Some((places, pairs)) = self.next_batch(&mut places) {
            for (&place, distance) in places.iter().zip(scene.distances(simd, &pairs)) {
                let Candidate { pair, size } = self.candidates[place as usize];
                let near = NEAR * f64::from(size) + scene.surface.swell_of(pair);
                self.wakes[place as usize] = ((self.odometer + distance - near) as f32).next_down();
            }
        }
    }

    /// Lists the candidates anew.
    #[inline(always)]
    fn list<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        Findings { awake, sides, measured, .. }: &mut Findings,
    ) {
        let (Pass { scene, patches, .. }, [first, second]) = (pass, self.ends);
        let own = sides[0].place(simd, scene, patches.nodes.of(first));
        let sizes =
            [first, second].map(|end| patches.sizes.get(end as usize).copied().unwrap_or([f64::MAX; 2]));
        let mean = sizes[0][0].min(sizes[1][0]);
        let halo = (if mean < f64::MAX { HALO * mean } else { own.farthest(simd, &own) * HALO })
            .max(8.0 * self.motion);
        self.candidates.clear();
        let clearance = if let Some(wall) = second.checked_sub(FIRST_WALL) {
            let (own, centre) = (
                &scene.walls[wall as usize],
                (own.min.vector() + own.max.vector(), own.farthest(simd, &own)),
            );
            let clearance = own.shape.distance(centre.0 * 0.5 - own.travel + own.velocity * scene.step).0
                - 0.5 * centre.1;
            if clearance <= halo {
                let nodes =
                    patches.nodes.of(first).iter().filter(|&&node| patches.owners[node as usize] == first);
                nodes.for_each(|&node| self.add(pass, Pair::Wall(node, wall)));
            }
            clearance
        } else {
            let (spans, reach) = (
                [own, sides[1].place(simd, scene, patches.nodes.of(second))],
                pass.reach * sizes[0][1].min(sizes[1][1]) + patches.swell(first) + patches.swell(second),
            );
            let clearance = spans[0].gap(simd, &spans[1]) - reach;
            if clearance <= halo {
                self.list_pieces(simd, pass, spans, halo + reach, sides);
            }
            clearance
        };
        (self.odometer, self.listed_until, self.wake) = (0.0, halo.max(clearance), -1.0);
        self.awake_until = (0.0, f32::MAX);
        awake.clear();
        awake.extend(0..self.candidates.len() as u32);
        *measured += awake.len() as u64;
        self.wakes.resize(awake.len(), 0.0);
        self.measure(simd, scene, awake);
        let mut kept = 0;
        for place in 0..awake.len() {
            let (own, wake) = (self.candidates[place], self.wakes[place]);
            (self.candidates[kept], self.wakes[kept]) = (own, wake);
            kept +=
                usize::from(f64::from(wake) - (pass.reach - NEAR) * f64::from(own.size) <= self.listed_until);
        }
        self.candidates.truncate(kept);
        self.wakes.truncate(kept);
    }

    #[inline(always)]
    fn add(&mut self, pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>, pair: Pair) {
        if (pass.admits)(pair) {
            let size = if let Pair::Wall(..) = pair { 0.0 } else { (pass.scene.size(pair) as f32).next_up() };
            self.candidates.push(Candidate { pair, size });
        }
    }

    /// Adds the pairs that share no node and whose boxes are within a `reach` of each other.
    #[inline(always)]
    fn list_pieces<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        spans: [Span; 2],
        reach: f64,
        sides: &mut [Side; 2],
    ) {
        let (patches, ends) = (pass.patches, self.ends);
        for side in 0..2 {
            sides[side].compare(
                simd,
                patches.nodes.of(ends[side]),
                patches.nodes.of(ends[0]),
                &spans[1 - side],
                reach,
            );
        }
        // Contact nodes of either end on segments of the other, edges on edges, and the crowns of segments and edges on segments.
        let (surface, is_smooth) =
            (pass.scene.surface, patches.swell(ends[0]) + patches.swell(ends[1]) > 0.0);
        let (kinds, starts) =
            ([&patches.contact_nodes, &patches.segments, &patches.edges], surface.piece_bounds());
        let rounds =
            [(0, [0, 1]), (1, [0, 1]), (0, [2, 2]), (0, [1, 1]), (1, [1, 1]), (0, [2, 1]), (1, [2, 1])];
        for &(from, [first, second]) in &rounds[..if is_smooth { 7 } else { 3 }] {
            let (lists, are_edges) = ([kinds[first], kinds[second]], second == 2);
            sides[from].select(simd, lists[0].of(ends[from]));
            if from == 1 && ends[0] == ends[1] || sides[from].near.is_empty() {
                continue;
            }
            sides[1 - from].select(simd, lists[1].of(ends[1 - from]));
            for (place, &(ref span, bits, own)) in sides[from].near.iter().enumerate() {
                let others =
                    &sides[1 - from].near[if are_edges && ends[0] == ends[1] { place + 1 } else { 0 }..];
                // One word has a bit for each segment or edge of a patch, and no branch waits for their tests.
                let mut found = 0_u64;
                for (place, other) in others.iter().enumerate() {
                    found |=
                        u64::from(span.is_within(simd, &other.0, reach) & (bits & other.1 == 0)) << place;
                }
                while found != 0 {
                    let other = others[found.trailing_zeros() as usize].2;
                    if are_edges {
                        self.add(pass, Pair::Edges(own.min(other), own.max(other)));
                    } else if first == 0 {
                        self.add(pass, Pair::NodeSegment(own, other));
                    } else if surface.has_crown(starts[first - 1] + own, other) {
                        self.add(pass, Pair::Crown(starts[first - 1] + own, other));
                    }
                    found &= found - 1;
                }
            }
        }
    }
}
