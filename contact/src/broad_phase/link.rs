//! A link joins two patches that are near each other, a patch and itself, or a patch and a wall. It has an odometer of its own for
//! their relative motion, and the candidate pairs between them. Each of those sleeps until the odometer has covered its distance.

use crate::{
    lanes::*,
    narrow_phase::{
        filter::Batch,
        pair::{Pair, Scene},
    },
    parameters::CLOSE,
    surface::patches::Patches,
};

/// The second of a link's ends is a wall from this number on.
pub(super) const FIRST_WALL: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub pair: Pair,
    /// The pair's size; zero at a wall.
    pub size: f32,
}

pub(super) struct Link {
    pub ends: [u32; 2],
    /// The most that a point of one end has moved relative to one of the other since the candidates were listed, and will in the
    /// present step.
    pub odometer: f64,
    pub motion: f64,
    /// How far apart the ends' [travels](Pass::travels) were at the last visit, either way round.
    travels: [Quad; 2],
    /// The reading up to which the candidates are all that there are, and the first at which anything has to be done.
    pub listed_until: f64,
    pub wake: f64,
    /// The reading up to which the candidates that woke before the second stay awake without being measured again.
    pub awake_until: (f64, f32),
    /// A halo that is likely to hold no candidate, and the factor by which it grows while it does not. Most links lie within one body,
    /// whose pieces keep their distance.
    pub clear_halo: (f32, f32),
    /// Those of one kind lie together.
    pub candidates: Vec<Candidate>,
    /// The reading before which each cannot be close. It is infinite while the pair is known as a touch.
    pub wakes: Vec<f32>,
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
    /// Those that may be within this share of their size.
    InReach(f64),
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
            clear_halo: (0.0, 2.0),
            candidates: Vec::new(),
            wakes: Vec::new(),
        }
    }

    /// Makes it a new one that has the old one's memory.
    pub fn reuse(&mut self, ends: [u32; 2]) {
        let Self { mut candidates, mut wakes, .. } = std::mem::replace(self, Self::new(ends));
        candidates.clear();
        wakes.clear();
        (self.candidates, self.wakes) = (candidates, wakes);
    }

    /// Brings the odometer up to the start of the step. Tells whether anything is to be done in that.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
    ) -> bool {
        let (Pass { scene, velocities, travels, .. }, [first, second]) =
            (pass, self.ends.map(|end| end as usize));
        let (velocity, travel) =
            match self.ends[1].checked_sub(FIRST_WALL).map(|wall| &scene.walls[wall as usize]) {
                Some(wall) => {
                    let [sweep, swept] = wall.sweep();
                    (
                        Span::around(wall.velocity, sweep),
                        Span::around(wall.travel - wall.velocity * scene.step, swept),
                    )
                }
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
        self.is_used_up(pass.motion) | (self.odometer + self.motion >= self.wake)
    }

    /// A list that is nearly used up would call for ever more frequent visits, by the `motion` of all points.
    #[inline(always)]
    pub fn is_used_up(&self, motion: f64) -> bool {
        self.odometer + self.motion + (4.0 * motion).min(0.25 * self.listed_until) >= self.listed_until
    }

    /// Wakes a pair that is no longer a touch.
    pub fn release(&mut self, pair: Pair) {
        for (wake, own) in self.wakes.iter_mut().zip(&self.candidates) {
            if *wake == f32::INFINITY && own.pair == pair {
                (*wake, self.wake) = (-1.0, -1.0);
                return;
            }
        }
    }
}

impl Candidate {
    /// Only those of one kind go into one [`Batch`].
    #[inline(always)]
    pub fn kind(&self) -> usize {
        match self.pair {
            Pair::NodeSegment(..) => 0,
            Pair::Edges(..) => 1,
            Pair::Wall(..) | Pair::WallPiece(..) => 2,
            Pair::Crown(..) => 3,
        }
    }

    /// The pairs and the sizes of up to four `entries`.
    #[inline(always)]
    pub fn batch<T>(entries: &[T], candidate: impl Fn(&T) -> Self) -> (Batch, Quad) {
        let (mut pairs, mut sizes) = ([Pair::default(); LANES], Quad::default());
        for lane in 0..LANES {
            let own = candidate(&entries[lane.min(entries.len() - 1)]);
            (pairs[lane], sizes.0[lane]) = (own.pair, own.size.into());
        }
        (pairs, sizes)
    }

    /// How far the pieces of each have to move before they can touch.
    #[inline(always)]
    pub fn clearances<S: Simd, T>(
        simd: S,
        scene: &Scene,
        entries: &[T],
        candidate: impl Fn(&T) -> Self,
    ) -> [f64; LANES] {
        let (pairs, sizes) = Self::batch(entries, candidate);
        let mut all = scene.distances(simd, &pairs);
        for lane in 0..LANES {
            all[lane] -= CLOSE * sizes.0[lane]
                + scene.surface.swell_of(pairs[lane])
                + scene.surface.reach_of(pairs[lane]);
        }
        all
    }
}
