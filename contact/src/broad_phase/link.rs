//! A link joins two patches that are near each other, a patch and itself, or a patch and a wall. It has an odometer of its own for
//! their relative motion, and the candidate pairs between them. Each of those sleeps until the odometer has covered its distance.

use crate::{
    lanes::*,
    narrow_phase::{
        filter::Batch,
        pair::{Pair, Scene},
    },
    parameters::{HALO, NEAR},
    surface::patches::Patches,
};

/// The second of a link's ends is a wall from this number on.
pub(super) const FIRST_WALL: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Candidate {
    pair: Pair,
    /// The pair's size; zero at a wall.
    size: f32,
    /// It cannot be near before the odometer shows this.
    wake: f64,
}

pub(super) struct Link {
    pub ends: [u32; 2],
    /// The most that a point of one end has moved relative to one of the other up to the present step, and will in it.
    odometer: f64,
    motion: f64,
    /// The reading up to which the candidates are all that there are, and the first at which anything has to be done.
    listed_until: f64,
    wake: f64,
    /// Those of one kind lie together.
    candidates: Vec<Candidate>,
}

/// What one pass over the links goes by.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a, Admits, Known> {
    pub scene: &'a Scene<'a>,
    pub patches: &'a Patches,
    /// The box of the velocities in each patch.
    pub velocities: &'a [Span],
    /// Whether the step of the last pass has been taken, and how far nodes have moved besides.
    pub has_stepped: bool,
    pub slip: f64,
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
    pieces: [Vec<Piece>; 2],
}

struct Piece {
    span: Span,
    nodes: [u32; 4],
    index: u32,
}

impl Link {
    pub fn new(ends: [u32; 2]) -> Self {
        Self { ends, odometer: 0.0, motion: 0.0, listed_until: -1.0, wake: -1.0, candidates: Vec::new() }
    }

    #[inline(always)]
    pub fn visit<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        findings: &mut Findings,
    ) {
        let Pass { scene, velocities, .. } = pass;
        self.odometer += pass.slip + if pass.has_stepped { self.motion } else { 0.0 };
        let other = match self.ends[1].checked_sub(FIRST_WALL) {
            Some(wall) => &Span::point(Quad::of(&scene.walls[wall as usize].velocity)),
            None => &velocities[self.ends[1] as usize],
        };
        self.motion = velocities[self.ends[0] as usize].farthest(simd, other) * scene.step;
        let ahead = self.odometer + self.motion;
        if ahead < self.wake && matches!(pass.wanted, Wanted::Sinking(_)) {
            return;
        }
        if ahead >= self.listed_until {
            self.list(simd, pass, findings);
        }
        match pass.wanted {
            Wanted::Sinking(slack) => self.wake(simd, pass, slack, findings),
            Wanted::InReach => {
                let reach = |own: &Candidate| self.odometer + (pass.reach - NEAR) * f64::from(own.size);
                let near = self.candidates.iter().filter(|own| own.wake <= reach(own));
                findings.suspects.extend(near.map(|own| own.pair).filter(|&pair| !(pass.is_known)(pair)));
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
        Findings { suspects, measured, awake, .. }: &mut Findings,
    ) {
        let (scene, ahead) = (pass.scene, self.odometer + self.motion);
        awake.clear();
        for (candidate, place) in self.candidates.iter().zip(0..) {
            if candidate.wake <= ahead && !(pass.is_known)(candidate.pair) {
                awake.push(place);
            }
        }
        *measured += awake.len() as u64;
        self.measure(simd, scene, awake);
        awake.retain(|&place| self.candidates[place as usize].wake <= ahead);
        let mut rest = &awake[..];
        while let Some((places, pairs)) = self.next_batch(&mut rest) {
            let mut sizes = Quad::default();
            for (size, &place) in sizes.0.iter_mut().zip(places) {
                *size = self.candidates[place as usize].size.into();
            }
            let lanes = scene.may_sink(simd, &pairs, sizes.get(simd), slack);
            suspects.extend((0..places.len()).filter(|lane| lanes >> lane & 1 != 0).map(|lane| pairs[lane]));
        }
        let earlier = |first: f64, own: &Candidate| if own.wake < first { own.wake } else { first };
        self.wake = self.candidates.iter().fold(self.listed_until, earlier);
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
                let candidate = &mut self.candidates[place as usize];
                candidate.wake = self.odometer + distance - NEAR * f64::from(candidate.size);
            }
        }
    }

    /// Lists the candidates anew.
    #[inline(always)]
    fn list<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        Findings { awake, pieces, measured, .. }: &mut Findings,
    ) {
        let (Pass { scene, patches, .. }, [first, second]) = (pass, self.ends);
        let own = scene.span(simd, patches.nodes.of(first));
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
                [own, scene.span(simd, patches.nodes.of(second))],
                pass.reach * sizes[0][1].min(sizes[1][1]),
            );
            let clearance = spans[0].gap(simd, &spans[1]) - reach;
            if clearance <= halo {
                self.list_pieces(simd, pass, spans, halo + reach, pieces);
            }
            clearance
        };
        self.listed_until = self.odometer + halo.max(clearance);
        awake.clear();
        awake.extend(0..self.candidates.len() as u32);
        *measured += awake.len() as u64;
        self.measure(simd, scene, awake);
        self.candidates
            .retain(|own| own.wake - (pass.reach - NEAR) * f64::from(own.size) <= self.listed_until);
        self.wake = -1.0;
    }

    #[inline(always)]
    fn add(&mut self, pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>, pair: Pair) {
        if (pass.admits)(pair) {
            let size = if let Pair::Wall(..) = pair { 0.0 } else { (pass.scene.size(pair) as f32).next_up() };
            self.candidates.push(Candidate { pair, size, wake: 0.0 });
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
        pieces: &mut [Vec<Piece>; 2],
    ) {
        let (Pass { scene, patches, .. }, is_own) = (pass, self.ends[0] == self.ends[1]);
        let surface = scene.surface;
        // Contact nodes of either end on segments of the other, and then edges on edges.
        for (from, are_edges) in [(0, false), (1, false), (0, true)] {
            if from == 1 && is_own {
                continue;
            }
            for side in 0..2 {
                let (patch, other) = (self.ends[from ^ side], &spans[from ^ side ^ 1]);
                let lists = if are_edges {
                    &patches.edges
                } else {
                    [&patches.contact_nodes, &patches.segments][side]
                };
                pieces[side].clear();
                for &index in
                    lists.of(patch).iter().take(if side > 0 && pieces[0].is_empty() { 0 } else { usize::MAX })
                {
                    let nodes = if are_edges {
                        let [a, b] = surface.edges[index as usize].nodes;
                        [a, b, b, b]
                    } else if side == 0 {
                        let [a, b, c] = surface.contact_nodes[index as usize].nodes;
                        [a, b, c, c]
                    } else {
                        surface.segments[index as usize].nodes
                    };
                    let span = scene.span(simd, &nodes);
                    if span.is_within(simd, other, reach) {
                        pieces[side].push(Piece { span, nodes, index });
                    }
                }
            }
            for (place, own) in pieces[0].iter().enumerate() {
                for other in pieces[1].iter().skip(if are_edges && is_own { place + 1 } else { 0 }) {
                    if own.span.is_within(simd, &other.span, reach) && !share_a_node(own.nodes, other.nodes) {
                        let (a, b) = (own.index, other.index);
                        self.add(
                            pass,
                            if are_edges { Pair::Edges(a.min(b), a.max(b)) } else { Pair::NodeSegment(a, b) },
                        );
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn share_a_node(first: [u32; 4], second: [u32; 4]) -> bool {
    let mut is_shared = false;
    for own in &first[..3] {
        for other in second {
            is_shared |= *own == other;
        }
    }
    is_shared
}

impl Scene<'_> {
    /// The box of some nodes at the start of the step.
    #[inline(always)]
    pub(super) fn span<S: Simd>(&self, simd: S, nodes: &[u32]) -> Span {
        let mut span = Span::EMPTY;
        for &node in nodes {
            span = span.join(simd, &Span::point(self.motions[node as usize].position));
        }
        span
    }
}
