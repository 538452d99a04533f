//! Overlaps of a new surface. Small ones come from inexact meshes and are pushed out; a large one is a mistake.

use crate::{
    Contact, Node,
    narrow_phase::{
        pair::{Pair, Scene},
        touch::{OUTSIDE, SLACK},
    },
    penetration::detection::penetrating,
};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Mesh, Vector};

/// An overlap up to this share of the smaller segment's size is removed.
const FORGIVEN: f64 = 0.05;
/// The same once the mesh has changed in a run. The least is what a step may leave, and the most allows for finer segments in
/// place of a warped one.
const AFTER_CHANGE: [f64; 2] = [2.0 * SLACK, 0.25];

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
    /// Moves the mesh's nodes out of small overlaps, and returns the deepest of those. `free` is 1 along the axes that a
    /// node of the mesh may move. The error is an overlap that is too large for that.
    pub fn separate(
        mut self,
        mesh: &mut Mesh,
        faces: &[Face],
        free: impl Fn(u32) -> Vector,
    ) -> Result<Option<Overlap>, Overlap> {
        let node = |&node: &u32| Node {
            position: mesh.points()[node as usize],
            mobility: free(node),
            ..Node::default()
        };
        let (mut nodes, team) = (Vec::from_iter(self.surface.nodes.iter().map(node)), &mut Team::alone());
        let deepest = self.push_apart(&mut nodes, [1e-9, FORGIVEN], team);
        self.surface
            .nodes
            .iter()
            .zip(&nodes)
            .for_each(|(&index, node)| mesh.points_mut()[index as usize] = node.position);

        let still: Vec<_> = nodes.iter().map(|node| [node.position, Vector::zeros()]).collect();
        let scene = Scene { surface: &self.surface, motions: &still, walls: &[], step: 1.0 };
        let is_left = |pair: Pair| {
            let sample = scene.sample(pair, 0.0, None);
            let deepest = if matches!(pair, Pair::Edges(..)) { -0.5 } else { -FORGIVEN };
            ((deepest..-1e-3).contains(&(sample.gap / scene.size(pair)))
                && scene.can_touch(pair, &sample, 0.0, true))
            .then_some(sample)
        };
        match self.narrow_phase.pairs().find_map(is_left) {
            Some(sample) => Err(self.overlap(&nodes, &sample)),
            None => penetrating(mesh, faces, &|_| true, &|node| mesh.points()[node as usize], team)
                .first()
                .copied()
                .map_or(Ok(deepest), Err),
        }
    }

    /// Moves nodes at rest out of the overlaps that a change of the mesh has made. Those of the mesh are `at` the same places.
    pub fn relieve(&mut self, nodes: &mut [Node], mesh: &Mesh, at: impl Fn(u32) -> Vector, team: &mut Team) {
        self.place(nodes);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls: &[], step: 1.0 };
        self.broad_phase.search(&scene, 0.0, &self.rank_boundary, team);
        self.narrow_phase.renew(&self.broad_phase.pairs, &self.surface, &self.is_tied);
        for candidate in &mut self.narrow_phase.candidates {
            let (pair, sample) = (candidate.pair, scene.sample(candidate.pair, 0.0, None));
            let is_behind = (-AFTER_CHANGE[1]..-OUTSIDE).contains(&(sample.gap / scene.size(pair)));
            if is_behind && scene.is_far_side(mesh, &at, pair, &sample) {
                candidate.wake = f64::MAX;
            }
        }
        let links = std::mem::take(&mut self.links);
        self.push_apart(nodes, AFTER_CHANGE, team);
        self.links = links;
        // That search knew of no walls.
        (self.narrow_phase.forgiven, self.broad_phase.halo) = (None, -1.0);
        self.narrow_phase.touches.clear();
        self.narrow_phase
            .candidates
            .iter_mut()
            .for_each(|pair| (pair.wake, pair.force) = (0.0, Vector::zeros()));
        self.constraints.iter_mut().for_each(|constraint| constraint.impulse = Vector::zeros());
    }

    /// Returns the deepest overlap that there was.
    fn push_apart(&mut self, nodes: &mut [Node], depths: [f64; 2], team: &mut Team) -> Option<Overlap> {
        let mut deepest = None;
        self.narrow_phase.forgiven = Some(depths);
        for _ in 0..4 {
            // Steps of length 1 from rest, so that velocities are displacements.
            if self.correct(nodes, &[], &[], [1.0; 2], team).is_err()
                || !self.rank_boundary.ranks.any(!self.narrow_phase.touches.is_empty())
            {
                break;
            }
            let worst = self.narrow_phase.touches.iter().min_by(|a, b| a.sample.gap.total_cmp(&b.sample.gap));
            deepest = deepest.or_else(|| worst.map(|touch| self.overlap(nodes, &touch.sample)));
            nodes.iter_mut().zip(&self.motions).for_each(|(node, [_, shift])| node.position += shift);
        }
        deepest
    }

    fn overlap(&self, nodes: &[Node], sample: &crate::narrow_phase::pair::Sample) -> Overlap {
        let cell_at = |node: u32| {
            self.surface
                .segments
                .iter()
                .find(|segment| segment.nodes.contains(&node))
                .map_or(0, |segment| segment.cell)
        };
        let (own, other) = sample.terms.split_at(sample.first_terms.into());
        let place = own.iter().map(|&(node, weight)| nodes[node as usize].position * weight).sum();
        Overlap { cells: [own[0].0, other[0].0].map(cell_at), place, depth: Some(-sample.gap) }
    }
}
