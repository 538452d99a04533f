//! Overlaps that the local search cannot know of, because a piece has got behind another before either was part of the surface.

use crate::{
    Contact, Node, Rules, Wall,
    broad_phase::Wanted,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::{HELD, Lasting},
    },
    parameters::{DEEPEST, ROUNDING},
    pipeline::{Step, scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Mesh, Vector};

impl Contact {
    /// The pairs that pass a `test` and are within a `reach` of their size of each other, sorted, with their samples.
    pub(crate) fn overlapping(
        &mut self,
        walls: &[Wall],
        reach: f64,
        test: impl Fn(&Scene, Pair, &Sample) -> bool + Sync,
        team: &mut Team,
    ) -> Vec<(Pair, Sample)> {
        // Nothing moves in no time.
        let _ = self.review(walls, 0.0, team);
        let mut pairs = self.suspects(walls, 0.0, Wanted::InReach(reach), team);
        pairs.retain(|pair| !matches!(pair, Pair::Wall(..)));
        let scene = scene!(self, walls, 0.0);
        let mut passes = vec![false; pairs.len()];
        team.share_entries(&mut passes, 0.3, |place, passes| {
            let (pair, sample) = (pairs[place], scene.sample(pairs[place], 0.0, None));
            *passes = test(&scene, pair, &sample)
                && scene.is_within(&sample, reach * scene.size(pair) + scene.surface.swell_of(pair), 0.0);
        });
        let passing = pairs.into_iter().zip(passes).filter(|own| own.1);
        let mut found = Vec::from_iter(passing.map(|(pair, _)| (pair, scene.sample(pair, 0.0, None))));
        found.sort_by_key(|own| own.0);
        found
    }

    /// Between two steps, with its nodes placed, and those of the mesh `at`, where the next will start: keeps what overlaps from
    /// sinking any further. It comes out as it is pressed on. But where a node of the mesh `is_new` to the surface, contact has had no
    /// say so far, and the nodes are shifted apart. Tells whether any rank's have been.
    pub fn recover_penetration(
        &mut self,
        walls: &[Wall],
        mesh: &Mesh,
        at: impl Fn(u32) -> Vector + Sync,
        is_new: impl Fn(u32) -> bool,
        team: &mut Team,
    ) -> bool {
        let found = self.overlapping(
            walls,
            DEEPEST,
            |scene, pair, sample| scene.is_sunk(mesh, &at, pair, sample),
            team,
        );
        let lasting = &mut self.narrow_phase.lasting;
        lasting.extend(found.iter().map(|&(pair, sample)| Lasting { pair, force: sample.normal * HELD }));
        lasting.sort_by_key(|own| own.pair);
        lasting.dedup_by_key(|own| own.pair);
        let has_new =
            |sample: &Sample| sample.terms().iter().any(|term| is_new(self.surface.nodes[term.0 as usize]));
        let new = Vec::from_iter(found.into_iter().filter(|own| has_new(&own.1)));
        let deepest =
            self.rank_boundary.ranks.reduce(new.iter().map(|own| -own.1.gap).fold(0.0, f64::max), f64::max);
        if deepest > 0.0 {
            self.shift_apart(walls, &new, deepest, team);
        }
        deepest > 0.0
    }

    /// Moves the nodes as their velocities would in some `time`, and leaves them at rest.
    pub(super) fn shift_nodes(&mut self, time: f64) {
        let shift = |node: &mut Node| {
            let shift = std::mem::take(&mut node.velocity) * time;
            node.position += shift;
            shift.norm()
        };
        let farthest = self.nodes.iter_mut().map(shift).fold(0.0, f64::max);
        self.broad_phase.advance(0.0, farthest);
    }

    /// Closes the gaps of some lasting `pairs` in a step from rest without friction, in which all other contact holds. The step is too
    /// short for any bond to pull or any wall to move, and leaves no force behind.
    fn shift_apart(&mut self, walls: &[Wall], pairs: &[(Pair, Sample)], deepest: f64, team: &mut Team) {
        let length = ROUNDING * self.last_span;
        let step = Step { bodies: &[], walls, length, span: length };
        let smooth = Rules { friction: 0.0, pairs: Default::default(), ..self.rules };
        let (rules, lasting, last_span) =
            (std::mem::replace(&mut self.rules, smooth), self.narrow_phase.lasting.clone(), self.last_span);
        let ties = self.constraints.all[..self.ties.len()].to_vec();
        self.narrow_phase
            .lasting
            .iter_mut()
            .for_each(|own| own.force = own.force / own.force.amax() * (0.5 * HELD));
        self.nodes.iter_mut().for_each(|node| node.velocity = Vector::zeros());
        self.broad_phase.advance(0.0, 0.0);
        self.solver.forget();

        self.begin(step, team);
        let outcome = self.review(walls, length, team).and_then(|motion| {
            self.narrow_phase.resume(&scene!(self, walls, length), team);
            for touch in &mut self.narrow_phase.touches {
                if pairs.binary_search_by_key(&touch.pair, |own| own.0).is_ok() {
                    touch.clear_out();
                }
            }
            self.resolve(step, motion, team)
        });
        // In a wedge the way out is long, and only a part of it is gone.
        let farthest = self
            .nodes
            .iter()
            .enumerate()
            .filter(|own| self.rank_boundary.owns(own.0 as u32))
            .map(|own| own.1.velocity.norm() * length);
        let farthest = self.rank_boundary.ranks.reduce(farthest.fold(0.0, f64::max), f64::max);
        let share = if outcome.is_ok() { (2.0 * deepest / farthest).min(1.0) } else { 0.0 };
        self.bonds.follow(|node| self.nodes[node as usize].velocity * (share * length));
        self.shift_nodes(share * length);

        (self.rules, self.narrow_phase.lasting, self.last_span, self.constraints.all) =
            (rules, lasting, last_span, ties);
        self.solver.forget();
    }
}
