//! One look at some links. Most have one or two candidates awake, and none of that is in the cache. So the work goes stage by stage over
//! all of them: the loads of a stage overlap, and the lanes are full.

use crate::{
    broad_phase::{
        link::{Candidate, Link, Pass, Wanted},
        listing::Side,
    },
    lanes::*,
    narrow_phase::pair::Pair,
    parameters::CLOSE,
};

/// A candidate that is awake, with its link and its place in that.
#[derive(Clone, Copy)]
struct Awake {
    candidate: Candidate,
    link: u32,
    place: u32,
}

/// What a task has found.
#[derive(Default)]
pub(super) struct Findings {
    pub suspects: Vec<Pair>,
    pub measured: u64,
    /// Scratch memory: the links that are due and those among them with work; and by [kind](Candidate::kind), the candidates whose
    /// distance is to be measured, and those that are close.
    due: Vec<u32>,
    busy: Vec<u32>,
    unmeasured: [Vec<Awake>; 4],
    close: [Vec<Awake>; 4],
    sides: [Side; 2],
}

/// The reading that a link reaches by the end of the step.
#[inline(always)]
fn ahead(link: &Link) -> f32 {
    ((link.odometer + link.motion) as f32).next_up()
}

impl Findings {
    /// Visits the `links` whose `wakes` the broad phase's `odometer` reaches in the step, and sets those anew.
    #[inline(always)]
    pub fn visit<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        links: &mut [Link],
        wakes: &mut [f64],
        odometer: f64,
    ) {
        let wants_all = matches!(pass.wanted, Wanted::InReach(_));
        let ahead = if wants_all { f64::INFINITY } else { odometer + pass.motion };
        self.due.clear();
        for (wakes, start) in wakes.chunks(64).zip((0..).step_by(64)) {
            let mut bits = 0_u64;
            for (place, &wake) in wakes.iter().enumerate() {
                bits |= u64::from(wake <= ahead) << place;
            }
            while bits != 0 {
                self.due.push(start + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        // No branch waits for a link's answer.
        self.busy.resize(self.due.len() + 1, 0);
        let mut count = 0;
        for &link in &self.due {
            self.busy[count] = link;
            count += usize::from(links[link as usize].advance(simd, pass) | wants_all);
        }
        self.busy.truncate(count);
        for link in self.busy.iter().map(|&link| &links[link as usize]) {
            std::hint::black_box((link.wakes.first().copied(), link.candidates.first().map(|own| own.size)));
        }
        for place in 0..self.busy.len() {
            let (index, link) = (self.busy[place], &mut links[self.busy[place] as usize]);
            if link.is_used_up(pass.motion) {
                self.measured += link.list(simd, pass, &mut self.sides) as u64;
            }
            if wants_all {
                let reach = |own: &Candidate| link.odometer + (pass.reach - CLOSE) * f64::from(own.size);
                let all = link.candidates.iter().zip(&link.wakes);
                let near = all.filter(|&(own, &wake)| wake == f32::INFINITY || f64::from(wake) <= reach(own));
                self.suspects.extend(near.map(|(own, _)| own.pair));
            } else {
                self.wake(index, link);
            }
        }
        if let Wanted::Sinking(slack) = pass.wanted {
            self.measure(simd, pass, links);
            self.filter(simd, pass, links, slack);
        }
        for link in self.due.iter().map(|&link| link as usize) {
            wakes[link] = odometer + links[link].wake - links[link].odometer;
        }
    }

    /// Takes the candidates of a link that are awake. Its own wake is then that of the others.
    #[inline(always)]
    fn wake(&mut self, index: u32, link: &mut Link) {
        let (ahead, is_stale, mut first) =
            (ahead(link), link.odometer > link.awake_until.0, f32::INFINITY.to_bits());
        let (mut size, measured_until) = (0.0, if is_stale { f32::NEG_INFINITY } else { link.awake_until.1 });
        for (wakes, start) in link.wakes.chunks(64).zip((0..).step_by(64)) {
            let mut bits = 0_u64;
            for (place, &wake) in wakes.iter().enumerate() {
                bits |= u64::from(wake <= ahead) << place;
                // Numbers above zero are in the order of their bits.
                first = first.min(if wake <= ahead { u32::MAX } else { wake.to_bits() });
            }
            self.measured += u64::from(bits.count_ones());
            while bits != 0 {
                let place = start + bits.trailing_zeros();
                let (candidate, wake) = (link.candidates[place as usize], link.wakes[place as usize]);
                let lists = if wake > measured_until { &mut self.unmeasured } else { &mut self.close };
                lists[candidate.kind()].push(Awake { candidate, link: index, place });
                (size, bits) = (candidate.size, bits & (bits - 1));
            }
        }
        link.wake = link.listed_until.min(f32::from_bits(first).into());
        if is_stale {
            link.awake_until = (link.odometer + CLOSE * f64::from(size), ahead);
        }
    }

    /// Those that are not close go back to sleep.
    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        links: &mut [Link],
    ) {
        for (unmeasured, close) in self.unmeasured.iter_mut().zip(&mut self.close) {
            for batch in unmeasured.chunks(LANES) {
                for (own, clearance) in
                    batch.iter().zip(Candidate::clearances(simd, pass.scene, batch, |own| own.candidate))
                {
                    let link = &mut links[own.link as usize];
                    let wake = ((link.odometer + clearance) as f32).next_down();
                    link.wakes[own.place as usize] = wake;
                    if wake <= ahead(link) {
                        close.push(*own);
                    } else {
                        link.wake = link.wake.min(wake.into());
                    }
                }
            }
            unmeasured.clear();
        }
    }

    /// Finds the suspects among those that are close. One that is a touch already sleeps until it is released.
    #[inline(always)]
    fn filter<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        links: &mut [Link],
        slack: f64,
    ) {
        for close in &mut self.close {
            close.retain(|own| {
                let (link, is_known) = (&mut links[own.link as usize], (pass.is_known)(own.candidate.pair));
                if is_known {
                    link.wakes[own.place as usize] = f32::INFINITY;
                } else {
                    link.wake = -1.0;
                }
                !is_known
            });
            for batch in close.chunks(LANES) {
                let (pairs, sizes) = Candidate::batch(batch, |own| own.candidate);
                let lanes = pass.scene.may_sink(simd, &pairs, sizes.get(simd), slack);
                self.suspects
                    .extend((0..batch.len()).filter(|lane| lanes >> lane & 1 != 0).map(|lane| pairs[lane]));
            }
            close.clear();
        }
    }
}
