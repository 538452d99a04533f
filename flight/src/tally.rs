//! Sums over histories, with their standard deviations.
//!
//! A history's score on a surface is the sum of its impacts there, and it is that sum which is squared. Only what it has touched is
//! visited, so its cost does not grow with the scene. Each source is a stratum with a variance of its own. Lots of histories are
//! added in their order, which gives the same bits on any threads.

use crate::{
    Impact, Scene, Settings,
    history::{Fate, fly},
};
use foldhash::HashMap;
use rayon::prelude::*;

const LOT: u64 = 4096;
/// So many lots are in memory at once.
const BATCH: usize = 256;
/// Scores are kept under one index: these two, the surfaces, the patches.
const ESCAPED: usize = 0;
const STRANDED: usize = 1;
const SURFACES: usize = 2;

/// A sum over all particles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    /// What is to be expected.
    pub value: f64,
    variance: f64,
}

impl Estimate {
    /// The standard deviation of the value, from the finite number of histories.
    pub fn deviation(&self) -> f64 {
        self.variance.sqrt()
    }
}

/// What a surface or a patch has received.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// The number of impacts.
    pub hits: Estimate,
    /// The number of particles that stayed.
    pub absorbed: Estimate,
    /// The energy left there.
    pub energy: Estimate,
    /// The most that one particle arrived with.
    pub peak: f64,
}

/// What [`trace`] finds.
pub struct Outcome {
    /// The particles that left the scene, counted as hits.
    pub escaped: Score,
    /// The particles that were given up.
    pub stranded: Score,
    /// For each surface.
    pub surfaces: Vec<Score>,
    /// The score of each of the scene's patches that was hit.
    pub patches: HashMap<usize, Score>,
    /// The impacts of the histories that are listed.
    pub impacts: Vec<Impact>,
}

/// The moments of hits, absorbed particles and energy.
#[derive(Clone, Copy, Default)]
struct Moments {
    sums: [f64; 3],
    squares: [f64; 3],
    peak: f64,
}

impl Moments {
    fn add(&mut self, other: &Self) {
        for which in 0..3 {
            self.sums[which] += other.sums[which];
            self.squares[which] += other.squares[which];
        }
        self.peak = self.peak.max(other.peak);
    }
}

impl Score {
    /// Adds a source, whose `particles` are sampled by so many `histories`.
    fn add(&mut self, moments: &Moments, particles: f64, histories: f64) {
        let weight = particles / histories;
        for (which, estimate) in
            [&mut self.hits, &mut self.absorbed, &mut self.energy].into_iter().enumerate()
        {
            let (sum, squares) = (moments.sums[which], moments.squares[which]);
            // Where all histories score alike, the difference is rounding.
            let scatter = Some(squares - sum * sum / histories)
                .filter(|&scatter| scatter > 1e-11 * squares)
                .unwrap_or(0.0);
            estimate.value += weight * sum;
            estimate.variance += weight * weight * scatter * histories / (histories - 1.0);
        }
        self.peak = self.peak.max(moments.peak);
    }
}

/// The lot of a source's histories that begins with `first`.
fn follow(
    scene: &Scene,
    settings: &Settings,
    source: usize,
    first: u64,
) -> (HashMap<usize, Moments>, Vec<Impact>) {
    let (own, first_patch) = (&scene.sources[source], SURFACES + scene.surfaces.len());
    let (mut moments, mut impacts, mut touched) =
        (HashMap::<usize, Moments>::default(), Vec::new(), Vec::new());
    for history in first..own.histories.min(first + LOT) {
        touched.clear();
        let fate = fly(scene, settings, source, history, |impact| {
            let places = [Some(SURFACES + impact.surface), impact.patch.map(|patch| first_patch + patch)];
            let score = [1.0, u8::from(impact.is_absorbed).into(), impact.energy];
            touched.extend(places.into_iter().flatten().map(|place| (place, score, impact.kinetic)));
            impacts.extend((history < own.listed).then_some(impact));
        });
        match fate {
            Fate::Absorbed => {}
            Fate::Escaped(energy) => touched.push((ESCAPED, [1.0, 0.0, energy], energy)),
            Fate::Stranded(energy) => touched.push((STRANDED, [1.0, 0.0, energy], energy)),
        }
        touched.sort_by_key(|touch| touch.0);
        for touches in touched.chunk_by(|a, b| a.0 == b.0) {
            let sums: [f64; 3] =
                std::array::from_fn(|which| touches.iter().map(|touch| touch.1[which]).sum());
            let peak = touches.iter().map(|touch| touch.2).fold(0.0, f64::max);
            moments.entry(touches[0].0).or_default().add(&Moments {
                sums,
                squares: sums.map(|sum| sum * sum),
                peak,
            });
        }
    }
    (moments, impacts)
}

/// Follows all particles on the present pool of threads, and tells `progress` the number of histories so far.
pub fn trace(scene: &Scene, settings: &Settings, mut progress: impl FnMut(u64)) -> Outcome {
    let sources = scene.sources.iter().enumerate();
    let mut lots = sources
        .flat_map(|(source, own)| (0..own.histories).step_by(LOT as usize).map(move |first| (source, first)))
        .peekable();
    let (mut scores, mut stratum) =
        (HashMap::<usize, Score>::default(), HashMap::<usize, Moments>::default());
    let (mut impacts, mut done) = (Vec::new(), 0);
    while lots.peek().is_some() {
        let batch = Vec::from_iter(lots.by_ref().take(BATCH));
        let followed: Vec<_> =
            batch.par_iter().map(|&(source, first)| follow(scene, settings, source, first)).collect();
        for ((source, first), (moments, listed)) in batch.into_iter().zip(followed) {
            let own = &scene.sources[source];
            moments.iter().for_each(|(&place, moments)| stratum.entry(place).or_default().add(moments));
            impacts.extend(listed);
            done += LOT.min(own.histories - first);
            if first + LOT >= own.histories {
                for (place, moments) in std::mem::take(&mut stratum) {
                    scores.entry(place).or_default().add(&moments, own.particles, own.histories as f64);
                }
            }
        }
        progress(done);
    }
    let (mut take, first_patch) =
        (|place| scores.remove(&place).unwrap_or_default(), SURFACES + scene.surfaces.len());
    let (escaped, stranded, surfaces) =
        (take(ESCAPED), take(STRANDED), (SURFACES..first_patch).map(take).collect());
    let patches = scores.into_iter().map(|(place, score)| (place - first_patch, score)).collect();
    Outcome { escaped, stranded, surfaces, patches, impacts }
}
