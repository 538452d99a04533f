//! Overlaps of a new surface. Small ones come from inexact meshes and are pushed out; a large one is a mistake.

use crate::{
    Contact, Node,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::Touch,
    },
    parameters::{DEEPEST, FORGIVEN, MARGIN, MOST_ROUNDS, SLACK},
    penetration::detection::penetrating,
    pipeline::{Step, scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Mesh, Vector};

/// Where two cells overlap.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// The cells.
    pub cells: [u32; 2],
    /// A point that they share.
    pub place: Vector,
    /// How deep it is, if that is known.
    pub depth: Option<f64>,
}

impl Contact {
    /// Moves the mesh's nodes out of small overlaps, and returns the deepest of those. `held` tells the axes along which a
    /// node of the mesh may not move. The error is an overlap that is too large for that.
    pub fn separate(
        mut self,
        mesh: &mut Mesh,
        faces: &[Face],
        held: impl Fn(u32) -> [bool; 3] + Sync,
    ) -> Result<Option<Overlap>, Overlap> {
        let (names, team) = (self.surface.nodes.clone(), &mut Team::alone());
        let node = |node: u32| {
            Node::free(mesh.points()[node as usize], Vector::zeros(), 1.0).restrained(held(node), None)
        };
        self.place(|index| Some(node(names[index])), team);
        let deepest = self.push_apart([1e-9, FORGIVEN], |_, _, _| true, team);
        names
            .iter()
            .zip(&self.nodes)
            .for_each(|(&index, node)| mesh.points_mut()[index as usize] = node.position);

        let is_left = |scene: &Scene, pair: Pair, sample: &Sample| {
            let deepest = if matches!(pair, Pair::Edges(..)) { -DEEPEST } else { -FORGIVEN };
            (deepest..-MARGIN / 3.0).contains(&(sample.gap / scene.size(pair)))
                && scene.can_touch(pair, sample, 0.0, true)
        };
        match self.overlapping(&[], is_left, team).first() {
            Some((_, sample)) => Err(self.overlap(sample)),
            None => penetrating(mesh, faces, &|_| true, &|node| mesh.points()[node as usize], team)
                .first()
                .copied()
                .map_or(Ok(deepest), Err),
        }
    }

    /// Moves the nodes of the mesh that `may_move` out of the overlaps that a change of it has made. Those of the surface have been
    /// placed, and all are `at` the same places. It leaves them at rest.
    pub fn relieve(
        &mut self,
        mesh: &Mesh,
        at: impl Fn(u32) -> Vector + Sync,
        may_move: impl Fn(u32) -> bool,
        team: &mut Team,
    ) {
        for (node, &name) in self.nodes.iter_mut().zip(&self.surface.nodes) {
            (node.velocity, node.inverse_mass) =
                (Vector::zeros(), f64::from(node.is_free() && may_move(name)));
        }
        self.broad_phase.advance(0.0, 0.0);
        let is_far_side = |scene: &Scene, pair: Pair, sample: &Sample| {
            sample.gap < -MARGIN * scene.size(pair) && scene.is_far_side(mesh, &at, pair, sample)
        };
        let far_sides = self.overlapping(&[], is_far_side, team);
        let is_real =
            |_: &Scene, pair: Pair, _: &Sample| far_sides.binary_search_by_key(&pair, |own| own.0).is_err();
        let bonds = std::mem::take(&mut self.bonds);
        self.solver.forget();
        // The least is what a step may leave, and the most allows for finer segments in place of a warped one.
        self.push_apart([2.0 * SLACK, DEEPEST], is_real, team);
        self.bonds = bonds;
        self.solver.forget();
        self.narrow_phase.replace(Vec::new());
        self.constraints.all.iter_mut().for_each(|constraint| constraint.impulse = Vector::zeros());
    }

    /// Pushes out the pairs between two shares of their size deep that pass a `test`. Returns the deepest overlap that there was.
    fn push_apart(
        &mut self,
        [least, most]: [f64; 2],
        test: impl Fn(&Scene, Pair, &Sample) -> bool + Sync,
        team: &mut Team,
    ) -> Option<Overlap> {
        let mut deepest = None;
        let overlaps = |scene: &Scene, pair: Pair, sample: &Sample| {
            (-most..-least).contains(&(sample.gap / scene.size(pair)))
                && scene.can_touch(pair, sample, 0.0, true)
                && test(scene, pair, sample)
        };
        for _ in 0..4 {
            let found = self.overlapping(&[], overlaps, team);
            if !self.rank_boundary.ranks.any(!found.is_empty()) {
                break;
            }
            let worst = found.iter().min_by(|a, b| a.1.gap.total_cmp(&b.1.gap));
            deepest = deepest.or_else(|| worst.map(|(_, sample)| self.overlap(sample)));

            // A step of length 1 from rest, so that velocities are displacements.
            let (step, scene) =
                (Step { bodies: &[], walls: &[], length: 1.0, span: 1.0 }, scene!(self, &[], 1.0));
            let touch = |(pair, sample): &(Pair, Sample)| Touch {
                least_gap: 0.0,
                most_parting: f64::INFINITY,
                ..Touch::new(&scene, *pair, sample, sample, Vector::zeros())
            };
            self.narrow_phase.replace(found.iter().map(touch).collect());
            self.begin(step, team);
            self.constrain(step);
            for _ in 0..MOST_ROUNDS {
                self.solve(step, team);
                if !self.rank_boundary.ranks.any(!self.constraints.retargeted.is_empty()) {
                    break;
                }
            }
            let shift = |node: &mut Node| {
                let shift = std::mem::take(&mut node.velocity);
                node.position += shift;
                shift.norm()
            };
            let farthest = self.nodes.iter_mut().map(shift).fold(0.0, f64::max);
            self.broad_phase.advance(0.0, farthest);
        }
        deepest
    }

    fn overlap(&self, sample: &Sample) -> Overlap {
        let cell_at = |node: u32| {
            self.surface
                .segments
                .iter()
                .find(|segment| segment.nodes.contains(&node))
                .map_or(0, |segment| segment.cell)
        };
        let (own, other) = sample.sides();
        let place = own.iter().map(|&(node, weight)| self.nodes[node as usize].position * weight).sum();
        Overlap { cells: [own[0].0, other[0].0].map(cell_at), place, depth: Some(-sample.gap) }
    }
}
