//! Overlaps that the local search cannot know of, because a piece has got behind another before either was part of the surface.

use crate::{
    Contact, Node, Rules, Wall,
    broad_phase::Wanted,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::{HELD, Lasting},
    },
    parameters::{DEEPEST, HOLLOW, ROUNDING},
    pipeline::{Step, are_joined, scene},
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
        self.passing(pairs, walls, reach, test, team)
    }

    /// Those among some `pairs`.
    fn passing(
        &self,
        pairs: Vec<Pair>,
        walls: &[Wall],
        reach: f64,
        test: impl Fn(&Scene, Pair, &Sample) -> bool + Sync,
        team: &mut Team,
    ) -> Vec<(Pair, Sample)> {
        let scene = scene!(self, walls, 0.0);
        let mut passes = vec![false; pairs.len()];
        team.share_entries(&mut passes, 0.3, |place, passes| {
            let (pair, sample) = (pairs[place], scene.sample(pairs[place], 0.0, None));
            *passes = !scene.surface.is_thick(pair)
                && test(&scene, pair, &sample)
                && scene.is_within(&sample, reach * scene.size(pair) + scene.surface.swell_of(pair), 0.0);
        });
        let passing = pairs.into_iter().zip(passes).filter(|own| own.1);
        let mut found = Vec::from_iter(passing.map(|(pair, _)| (pair, scene.sample(pair, 0.0, None))));
        found.sort_by(|a, b| self.surface.compare(a.0, b.0));
        found
    }

    /// Between two steps, with its nodes placed, and those of the mesh `at`, where the next will start: keeps what overlaps from
    /// sinking any further. It comes out as it is pressed on.
    pub fn recover_penetration(
        &mut self,
        walls: &[Wall],
        mesh: &Mesh,
        at: impl Fn(u32) -> Vector + Sync,
        team: &mut Team,
    ) {
        let is_sunk = |scene: &Scene, pair: Pair, sample: &Sample| scene.is_sunk(mesh, &at, pair, sample);
        let found = self.overlapping(walls, DEEPEST, is_sunk, team);
        self.hold(&found);
    }

    /// The same for the pairs that have one of some sorted nodes of the mesh which are `new` to the surface. Contact has had no say
    /// there so far, so the nodes are also shifted apart. Tells whether any rank's have been.
    ///
    /// The nodes need not be placed. `node` gives them as for [`Self::place`], which is called only if a pair is deep.
    pub fn recover_at(
        &mut self,
        new: &[u32],
        node: impl Fn(usize) -> Option<Node>,
        (walls, mesh): (&[Wall], &Mesh),
        at: impl Fn(u32) -> Vector + Sync,
        team: &mut Team,
    ) -> bool {
        let mut new = Vec::from_iter(new.iter().filter_map(|&node| self.surface.find(node)));
        new.sort_unstable();
        let is_sunk = |scene: &Scene, pair: Pair, sample: &Sample| {
            scene.is_deep(pair, sample)
                && sample.terms().iter().any(|term| new.binary_search(&term.0).is_ok())
                && scene.is_sunk(mesh, &at, pair, sample)
        };
        let deep = if self.rank_boundary.ranks.is_alone() { self.deep_pairs(&new, &at) } else { None };
        if deep.as_ref().is_some_and(Vec::is_empty) {
            return false;
        }
        self.place(node);
        let found = match deep {
            Some(pairs) => self.passing(pairs, walls, DEEPEST, is_sunk, team),
            None => self.overlapping(walls, DEEPEST, is_sunk, team),
        };
        self.hold(&found);
        let deepest =
            self.rank_boundary.ranks.reduce(found.iter().map(|own| -own.1.gap).fold(0.0, f64::max), f64::max);
        if deepest > 0.0 {
            self.shift_apart(walls, &found, deepest, team);
        }
        deepest > 0.0
    }

    /// The pairs at some `nodes` that are [deep](Scene::is_deep) with those of the mesh `at`, unless all have to be searched.
    fn deep_pairs(&mut self, nodes: &[u32], at: impl Fn(u32) -> Vector) -> Option<Vec<Pair>> {
        let (surface, mut saved) = (&self.surface, Vec::new());
        let at = |node: u32| at(surface.nodes[node as usize]);
        let mut pairs = self.broad_phase.pairs_at(surface, nodes, at, DEEPEST)?;
        pairs.sort_unstable();
        pairs.dedup();
        pairs.retain(|&pair| {
            !surface.is_thick(pair) && !are_joined(surface, &self.is_tied, &self.knots, pair)
        });
        self.marks.resize(surface.nodes.len(), false);
        for &pair in &pairs {
            let wings =
                if let Pair::Edges(_, edge) = pair { &surface.edges[edge as usize].wings[..] } else { &[] };
            for &node in surface.nodes_in(pair).into_iter().chain([wings]).flatten() {
                if !std::mem::replace(&mut self.marks[node as usize], true) {
                    saved.push((node, std::mem::replace(&mut self.nodes[node as usize].position, at(node))));
                }
            }
        }
        let scene = scene!(self, &[], 0.0);
        pairs.retain(|&pair| {
            let sample = scene.sample(pair, 0.0, None);
            scene.is_deep(pair, &sample) && sample.beyond <= HOLLOW * scene.size(pair)
        });
        for (node, position) in saved {
            (self.nodes[node as usize].position, self.marks[node as usize]) = (position, false);
        }
        Some(pairs)
    }

    /// Makes lasting touches of the pairs that are none.
    fn hold(&mut self, pairs: &[(Pair, Sample)]) {
        if !pairs.is_empty() {
            let held = pairs.iter().map(|&(pair, sample)| Lasting { pair, force: sample.normal * HELD });
            self.narrow_phase.lasting.extend(held);
            self.narrow_phase.sort_lasting(&self.surface);
        }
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
        let smooth = Rules::smooth(self.rules.search);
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
        self.bonds.unpack_if_rigid(&self.nodes);

        self.begin(step, team);
        let outcome = self.review(walls, length, team).and_then(|motion| {
            self.narrow_phase.resume(&scene!(self, walls, length), team);
            for touch in &mut self.narrow_phase.touches {
                if pairs.binary_search_by(|own| self.surface.compare(own.0, touch.pair)).is_ok() {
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
        self.bonds.unpack_if_rigid(&self.nodes);
        self.solver.forget();
    }
}
