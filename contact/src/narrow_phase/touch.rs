//! One touch: how it begins, how it goes on to the next step, and what it asks of the solver.

use crate::{
    Rules,
    constraints::Constraint,
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{CORNER, MARGIN, NEAR, PRECISION, RECOVERY, SETTLING, SLACK},
};
use brunt_mesh::Vector;

/// Stands for the force of a touch that carries none, but is too close to be forgotten.
pub(crate) const HELD: f64 = 1e-100;

/// What is left of a touch between two steps.
#[derive(Clone, Copy)]
pub(crate) struct Lasting {
    pub pair: Pair,
    /// It is never zero, and tells on which side of each other two edges are.
    pub force: Vector,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Touch {
    pub pair: Pair,
    pub sample: Sample,
    pub size: f64,
    /// The gap along the sample's normal at the start of the step, that which it must have at the end, and that which it would have.
    pub start_gap: f64,
    pub least_gap: f64,
    pub gap: f64,
    /// How much further apart the pieces are than those gaps say.
    pub standoff: f64,
    /// How fast the pieces part along that normal, and the fastest that they are made to.
    pub parting: f64,
    pub most_parting: f64,
    /// Whether the solver must never [give up](crate::parameters::PATIENCE) taking its overlap out.
    pub insists: bool,
    /// The least speed at which they part, if they are rigid and strike each other.
    pub rebound: f64,
    /// The guess for this step, and after it the answer.
    pub force: Vector,
}

impl Lasting {
    /// Makes the `touch` of the present step, which has no terms if it has slid off. A contact node follows the surface onto the next
    /// segment. Most go on as they are, and are written in place.
    #[inline(always)]
    pub fn resume(&self, scene: &Scene, touch: &mut Touch) {
        let other = match self.pair {
            Pair::WallPiece(..) => scene.resume_at_wall(self.pair, self.force),
            _ if scene.surface.is_thick(self.pair) => scene.resume_thick(self.pair, self.force),
            Pair::Wall(..) if scene.is_rounded_off(self.pair) => None,
            _ => {
                touch.sample = scene.sample(self.pair, 0.0, Some(self.force));
                let Sample { beyond, normal, gap, .. } = touch.sample;
                if beyond <= 0.0 && normal != Vector::zeros() {
                    (touch.pair, touch.force, touch.start_gap, touch.standoff, touch.rebound) =
                        (self.pair, self.force, gap, 0.0, 0.0);
                    return touch.begin(scene, gap, beyond);
                }
                self.resume_at_boundary(scene, &touch.sample)
            }
        };
        match other {
            Some(other) => *touch = other,
            None => (touch.pair, touch.sample.count) = (self.pair, 0),
        }
    }

    #[inline(never)]
    fn resume_at_boundary(&self, scene: &Scene, start: &Sample) -> Option<Touch> {
        if scene.is_on(self.pair, start, 0.0) {
            return Some(Touch::new(scene, self.pair, start, start, self.force));
        }
        let Pair::NodeSegment(contact_node, _) = self.pair else { return None };
        let (surface, (own, under)) = (scene.surface, start.sides());
        let nearest = under.iter().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let others = surface.stars.of(nearest).iter().filter(|&&segment| {
            let other = &surface.segments[segment as usize];
            !other.is_thick && own.iter().all(|term| !other.nodes.contains(&term.0))
        });
        let samples = others
            .map(|&segment| Pair::NodeSegment(contact_node, segment))
            .map(|pair| (pair, scene.sample(pair, 0.0, None)));
        let (pair, next) = samples
            .filter(|(pair, next)| {
                next.normal.dot(&start.normal) > CORNER && next.beyond <= MARGIN * scene.size(*pair)
            })
            .min_by(|a, b| a.1.beyond.total_cmp(&b.1.beyond))?;
        Some(Touch::new(scene, pair, &next, &next, self.force))
    }
}

impl Touch {
    /// A touch at the moment of the `sample`, of a pair that has carried a `force` up to the `start` of the step.
    #[inline(always)]
    pub fn new(scene: &Scene, pair: Pair, start: &Sample, sample: &Sample, force: Vector) -> Self {
        // The terms know nothing of a bulge.
        let start_gap = if std::ptr::eq(start, sample) || scene.surface.swell_of(pair) > 0.0 {
            start.gap
        } else {
            sample
                .terms()
                .iter()
                .map(|&(node, weight)| scene.position(node, 0.0).dot(&sample.normal) * weight)
                .sum()
        };
        let is_thick = !std::ptr::eq(start, sample) && scene.surface.is_thick(pair);
        let start_gap = if is_thick { start_gap - scene.surface.radius_at(pair, sample) } else { start_gap };
        let mut touch = Self { pair, sample: *sample, start_gap, force, ..Self::default() };
        touch.begin(scene, start.gap, if is_thick { sample.beyond } else { start.beyond });
        touch
    }

    /// Sets what it asks for, given the gap that the pair has `now`, and how far `beyond` the boundary.
    #[inline(always)]
    fn begin(&mut self, scene: &Scene, now: f64, beyond: f64) {
        (self.size, self.insists) = (scene.size_of_touch(self.pair), false);
        // The gap to a badly warped segment can jump, or fall although the pieces part. They are never parted faster than they
        // have been moving, and what they have been parting by does not count, or that would feed on itself.
        let spread = self.measure(scene).sqrt();
        self.most_parting =
            2.0 * SLACK * self.size / scene.step + (spread - 2.0 * self.parting.max(0.0)).max(0.0);
        self.least_gap = if matches!(self.pair, Pair::Wall(..)) {
            0.0
        } else if beyond > 0.0 {
            now.min(0.0)
        } else if now < -2.0 * MARGIN * self.size {
            // Pushing a deep overlap out would do work, and no end of it where a wedge is in the way. So it gives back no more than
            // a solve is apt to lose.
            now + (RECOVERY * (now - self.gap)).clamp(0.0, 0.1 * PRECISION * self.size)
        } else {
            let is_resting = self.is_pressed() && now.abs() < PRECISION * self.size;
            let left = if is_resting { (1.0 - SETTLING) * now } else { 0.0 };
            (now + RECOVERY * (now - self.gap).max(0.0)).min(left)
        };
    }

    #[inline(always)]
    pub fn is_pressed(&self) -> bool {
        self.force.norm_squared() > 2.0 * HELD * HELD
    }

    /// Brings the gap at the end of the step up to date. It is linear in the velocities, unless the pieces move so far that
    /// the square of that would show. Returns the square of the most that a node's velocity differs from the first one's.
    #[inline(always)]
    pub fn measure(&mut self, scene: &Scene) -> f64 {
        let (first, mut relative, mut spread) =
            (scene.velocity(self.sample.terms[0].0), Vector::zeros(), 0.0);
        for &(node, weight) in self.sample.terms() {
            let velocity = scene.velocity(node);
            relative += velocity * weight;
            let apart = (velocity - first).norm_squared();
            spread = if apart > spread { apart } else { spread };
        }
        self.parting = relative.dot(&self.sample.normal);
        self.gap = self.start_gap + self.parting * scene.step;
        if spread * scene.step * scene.step > PRECISION * self.size * self.size
            || matches!(self.pair, Pair::Wall(..) | Pair::WallPiece(..))
        {
            self.measure_exactly(scene);
        }
        spread
    }

    /// If the pair has turned far by the end, the linear gap stays.
    #[inline(never)]
    fn measure_exactly(&mut self, scene: &Scene) {
        self.gap -= scene.carried(self.pair, &self.sample).dot(&self.sample.normal) * scene.step;
        let end = scene.sample(self.pair, 1.0, Some(self.sample.normal));
        // A smoothed piece says little of the surface beyond it.
        let is_known = end.beyond <= MARGIN * self.size || scene.surface.swell_of(self.pair) == 0.0;
        if is_known && end.normal.dot(&self.sample.normal) > CORNER || matches!(self.pair, Pair::Wall(..)) {
            self.gap = end.gap;
        }
    }

    /// Whether the solver has to do more for it.
    #[inline(always)]
    pub fn is_too_deep(&self) -> bool {
        self.least_gap - self.gap > SLACK * self.size
    }

    /// On a node or an edge of a flat surface, a contact node would touch several segments in the same way.
    #[inline(always)]
    pub fn is_repeated_by(&self, sample: &Sample) -> bool {
        matches!(self.pair, Pair::NodeSegment(..))
            && (self.sample.normal - sample.normal).norm_squared() < 2.0 * MARGIN * MARGIN
            && (self.sample.gap - sample.gap).abs() < PRECISION * self.size
    }

    /// What the next step starts from. A touch without a force goes on if it is deep, or close and clear of the boundary.
    #[inline(always)]
    pub fn lasting(&self) -> Option<Lasting> {
        let (Sample { beyond, normal, .. }, close) = (self.sample, 0.5 * MARGIN * self.size);
        let is_held = !matches!(self.pair, Pair::Wall(..))
            && (beyond <= 0.0 && self.gap < -close || beyond < -NEAR * self.size && self.gap < close);
        let force = if self.is_pressed() { Some(self.force) } else { is_held.then(|| normal * HELD) };
        force.map(|force| Lasting { pair: self.pair, force })
    }

    /// Makes it ask for no overlap at all, however fast that parts its pieces.
    pub fn clear_out(&mut self) {
        (self.least_gap, self.most_parting) = (0.0, f64::INFINITY);
    }

    /// The force stands for the time `span`.
    #[inline(always)]
    pub fn constraint(&self, scene: &Scene, rules: &Rules, span: f64) -> Constraint {
        let (normal, carried) = (self.sample.normal, scene.carried(self.pair, &self.sample));
        let per_step = 1.0 / scene.step;
        let parting = (self.parting - carried.dot(&normal) + (self.least_gap - self.gap) * per_step)
            .min(self.most_parting);
        let (mut parting, mut tolerance) = (parting, PRECISION * self.size * per_step);
        if self.rebound > 0.0 {
            (parting, tolerance) = (parting.max(self.rebound), tolerance.min(PRECISION * self.rebound));
        }
        Constraint {
            normal,
            goal: carried + normal * parting,
            push: if self.rebound > 0.0 || self.insists { 0.0 } else { parting.max(0.0) },
            grip: scene.coefficients(self.pair, rules).friction.sliding,
            tolerance,
            impulse: if self.is_pressed() { self.force * span } else { Vector::zeros() },
            ..Constraint::default()
        }
    }
}
