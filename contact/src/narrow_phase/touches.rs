//! The touches of a step: those that go on from the last, and those that each look at the candidates adds.

use crate::{
    Surface,
    lanes::*,
    narrow_phase::{
        pair::{Pair, Scene},
        saddles::SaddleSearch,
        segment_boundary::Passing,
        touch::{Lasting, Touch},
    },
    parameters::{MARGIN, SLACK},
    surface::NONE,
};
use brunt_loadbalance::{Chunks, Team};
use brunt_mesh::Vector;

const PAIRS_PER_TASK: usize = 64;

#[derive(Default)]
pub(crate) struct NarrowPhase {
    /// In the [order](Surface::compare) of their pairs. They are all that contact remembers of its touches.
    pub lasting: Vec<Lasting>,
    /// The lasting ones, and then those of each look. Each of those runs is sorted by pair.
    pub touches: Vec<Touch>,
    /// The touches of each first piece, as a chain from the newest: the first, by the kind of pair; and, for each touch, its pair and the next.
    heads: [Vec<u32>; 4],
    chains: Vec<(Pair, u32)>,
    /// The pairs that have been touches since the broad phase was last told of those that are none any more.
    former: Vec<Pair>,
    /// Flush boundaries that the first look has left to the second, since what they rest on may yet hold them up.
    undecided: Vec<Pair>,
    pub saddles: SaddleSearch,
    /// What each task has found.
    found: Vec<(Vec<Touch>, Vec<Pair>)>,
}

/// How closely a look tests the pairs.
#[derive(Clone, Copy)]
pub(crate) struct Look {
    pub is_first: bool,
    /// No pair is taken to move by more than this, so that a rank knows beforehand which faces it needs.
    pub longest_motion: f64,
}

impl Look {
    pub fn slack(&self) -> f64 {
        if self.is_first { 0.0 } else { SLACK }
    }
}

impl NarrowPhase {
    pub fn new(surface: &Surface) -> Self {
        let mut phase = Self::default();
        phase.follow(surface);
        phase
    }

    /// Makes room for the pieces and the nodes that the surface has been given.
    pub fn follow(&mut self, surface: &Surface) {
        let pieces = surface.piece_bounds()[2] as usize;
        let counts = [surface.contact_nodes.len(), surface.edges.len(), surface.nodes.len(), pieces];
        self.heads.iter_mut().zip(counts).for_each(|(heads, count)| heads.resize(count, NONE));
    }

    /// Puts the lasting touches in order. Of two with one pair, the first stays.
    pub fn sort_lasting(&mut self, surface: &Surface) {
        self.lasting.sort_by(|a, b| surface.compare(a.pair, b.pair));
        self.lasting.dedup_by_key(|own| own.pair);
    }

    /// The list among the heads that a pair's is in, and its place there.
    #[inline(always)]
    fn head(pair: Pair) -> (usize, usize) {
        let kind = match pair {
            Pair::NodeSegment(..) => 0,
            Pair::Edges(..) => 1,
            Pair::Wall(..) => 2,
            Pair::WallPiece(..) | Pair::Crown(..) => 3,
        };
        (kind, pair.pieces()[0])
    }

    /// The places and the pairs of the touches that have the same first piece.
    #[inline(always)]
    fn siblings(&self, pair: Pair) -> impl Iterator<Item = (usize, Pair)> {
        let (kind, piece) = Self::head(pair);
        let mut place = self.heads[kind][piece] as usize;
        std::iter::from_fn(move || {
            let &(pair, next) = self.chains.get(place)?;
            Some((std::mem::replace(&mut place, next as usize), pair))
        })
    }

    #[inline(always)]
    pub fn is_touch(&self, pair: Pair) -> bool {
        self.siblings(pair).any(|sibling| sibling.1 == pair)
    }

    /// Keeps those of the touches that are not yet known which add anything.
    fn admit(&mut self) {
        let mut kept = self.chains.len();
        for place in self.chains.len()..self.touches.len() {
            let Touch { pair, ref sample, .. } = self.touches[place];
            let repeats =
                |(other, own): (usize, Pair)| own == pair || self.touches[other].is_repeated_by(sample);
            if sample.count == 0 || self.siblings(pair).any(repeats) {
                continue;
            }
            let (kind, piece) = Self::head(pair);
            self.chains.push((pair, std::mem::replace(&mut self.heads[kind][piece], kept as u32)));
            if kept < place {
                self.touches[kept] = self.touches[place];
            }
            kept += 1;
        }
        self.touches.truncate(kept);
    }

    fn forget(&mut self) {
        for place in 0..self.chains.len() {
            let (kind, piece) = Self::head(self.chains[place].0);
            self.heads[kind][piece] = NONE;
        }
        self.former.extend(self.chains.drain(..).map(|own| own.0));
        self.undecided.clear();
    }

    /// Shows `release` each pair that has stopped being a touch since the last call.
    pub fn release(&mut self, release: impl FnMut(Pair)) {
        self.former.iter().copied().filter(|&pair| !self.is_touch(pair)).for_each(release);
        self.former.clear();
    }

    /// Starts a step with the touches that go on.
    pub fn resume(&mut self, scene: &Scene, team: &mut Team) {
        self.forget();
        self.touches.resize(self.lasting.len(), Touch::default());
        let tasks = self.touches.len().div_ceil(PAIRS_PER_TASK);
        let (data, cost) = (Chunks::new(&mut self.touches, PAIRS_PER_TASK), |_| PAIRS_PER_TASK / 2);
        team.share(tasks, cost, data, |task, touches| {
            let all = touches.iter_mut().zip(&self.lasting[task * PAIRS_PER_TASK..]);
            vectorize!(_ => for (touch, lasting) in all {
                lasting.resume(scene, touch);
            })
        });
        // A contact node that has gone on to another segment may have overtaken its other touches.
        for place in 1..self.touches.len() {
            for place in (1..=place).rev() {
                if scene.surface.compare(self.touches[place - 1].pair, self.touches[place].pair).is_le() {
                    break;
                }
                self.touches.swap(place - 1, place);
            }
        }
        self.admit();
    }

    /// Starts a step with other touches, which are sorted.
    pub fn replace(&mut self, touches: Vec<Touch>) {
        self.forget();
        self.touches = touches;
        self.admit();
    }

    /// Brings the gaps up to date, and lists the places of the touches that are `too_deep`.
    pub fn measure(&mut self, scene: &Scene, too_deep: &mut Vec<u32>, team: &mut Team) {
        team.share_entries(&mut self.touches, 0.15, |_, touch| _ = touch.measure(scene));
        too_deep
            .extend(self.touches.iter().zip(0..).filter(|(touch, _)| touch.is_too_deep()).map(|own| own.1));
    }

    /// Adds the touches among some `suspects`. Tells whether the step needs another solve or another look for them.
    pub fn test(&mut self, scene: &Scene, suspects: &mut Vec<Pair>, look: Look, team: &mut Team) -> bool {
        suspects.extend(&self.undecided);
        suspects.extend(self.saddles.pairs.iter().filter(|&&pair| !self.is_touch(pair)));
        suspects.sort_unstable_by(|&a, &b| scene.surface.compare(a, b));
        suspects.dedup();
        let (tasks, mut found) = (suspects.len().div_ceil(PAIRS_PER_TASK), std::mem::take(&mut self.found));
        found.resize_with(tasks.max(found.len()), Default::default);
        team.share(
            tasks,
            |_| PAIRS_PER_TASK,
            &mut found[..tasks],
            |task, (touches, undecided)| {
                vectorize!(_ => for &pair in suspects[task * PAIRS_PER_TASK..].iter().take(PAIRS_PER_TASK) {
                    match self.test_pair(scene, pair, look) {
                        Some((_, Passing::Pressed)) if look.is_first => undecided.push(pair),
                        Some((touch, Passing::No | Passing::Pressed)) => touches.push(touch),
                        _ => {}
                    }
                })
            },
        );
        let known = self.touches.len();
        self.undecided.clear();
        for (touches, undecided) in &mut found[..tasks] {
            self.touches.append(touches);
            self.undecided.append(undecided);
        }
        self.found = found;
        self.admit();
        self.touches.len() > known || !self.undecided.is_empty()
    }

    #[inline(always)]
    fn test_pair(&self, scene: &Scene, pair: Pair, look: Look) -> Option<(Touch, Passing)> {
        if let Pair::WallPiece(..) = pair {
            let touch = (!self.is_touch(pair)).then(|| scene.first_touch_at_wall(pair, look.slack()));
            return Some((touch??, Passing::No));
        }
        let start = scene.sample(pair, 0.0, None);
        // The next segment of a thin sheet may swing through its thickness within the step.
        let may_repeat = look.is_first || !scene.surface.is_thick(pair);
        if may_repeat && self.siblings(pair).any(|(other, _)| self.touches[other].is_repeated_by(&start)) {
            return None;
        }
        let is_undecided = self.undecided.binary_search_by(|&own| scene.surface.compare(own, pair)).is_ok();
        let slack = if is_undecided { 0.0 } else { look.slack() };
        let (sample, passing) = scene.first_touch(pair, &start, [MARGIN, slack], look.longest_motion)?;
        Some((Touch::new(scene, pair, &start, &sample, Vector::zeros()), passing))
    }

    /// Ends a step whose touches have their forces, and returns the deepest overlap.
    pub fn conclude(&mut self, surface: &Surface) -> f64 {
        self.lasting.clear();
        self.lasting.extend(self.touches.iter().filter_map(Touch::lasting));
        self.lasting.sort_by(|a, b| surface.compare(a.pair, b.pair));
        let counts = |touch: &&Touch| match touch.pair {
            Pair::NodeSegment(contact_node, _) => !surface.contact_nodes[contact_node as usize].is_debris(),
            Pair::Edges(..) | Pair::WallPiece(..) => true,
            // An edge cuts a saddle by no more than its warp, and by that much the two ways of halving it differ too.
            Pair::Crown(..) => surface.swell_of(touch.pair) > 0.0,
            Pair::Wall(..) => false,
        };
        let counted = self.touches.iter().filter(|touch| touch.sample.beyond <= 0.0).filter(counts);
        let depths = counted.map(|touch| -touch.gap - touch.standoff);
        depths.fold(0.0, |deepest, depth| if depth > deepest { depth } else { deepest })
    }
}
