//! Overlaps that the local search cannot know of, because a piece has got behind another before either was part of the surface.
//! Such a pair looks just like the two sides of a crushed cell, so the cells themselves have to tell them apart.

use crate::{
    Contact, Wall,
    broad_phase::Wanted,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::{HELD, Lasting},
    },
    parameters::{DEEPEST, MARGIN},
    penetration::detection::holds,
    pipeline::scene,
    warm_start::transfer::nodes_of,
};
use brunt_loadbalance::Team;
use brunt_mesh::{Mesh, Vector};

impl Scene<'_> {
    /// Whether the first piece is only round the back of the second, with the nodes of the mesh at `at`.
    pub(crate) fn is_far_side(
        &self,
        mesh: &Mesh,
        at: &impl Fn(u32) -> Vector,
        pair: Pair,
        sample: &Sample,
    ) -> bool {
        let surface = self.surface;
        let nodes = nodes_of(surface, pair).map(|node| surface.nodes[node as usize]);
        let first = sample.terms[..sample.first_terms.into()].iter();
        let point = first.map(|&(node, weight)| at(surface.nodes[node as usize]) * weight).sum();
        let is_host = |cell: u32| {
            !nodes.iter().all(|node| mesh.corners(cell as usize).contains(node))
                && holds(mesh, cell, at, point)
        };
        match pair {
            Pair::NodeSegment(contact_node, segment) => {
                let (contact_node, segment) =
                    (&surface.contact_nodes[contact_node as usize], &surface.segments[segment as usize]);
                (contact_node.part == segment.part || surface.faces_every_way(contact_node))
                    && !is_host(segment.cell)
            }
            Pair::Edges(first, second) => {
                let [first, second] = [first, second].map(|edge| &surface.edges[edge as usize]);
                first.part == second.part && !second.cells.into_iter().any(is_host)
            }
            Pair::Crown(piece, segment) => {
                surface.piece(piece).part() == surface.segments[segment as usize].part
            }
            Pair::Wall(..) | Pair::WallPiece(..) => false,
        }
    }
}

impl Contact {
    /// The pairs that pass a `test` and are within [`DEEPEST`] of each other, sorted, with their samples.
    pub(crate) fn overlapping(
        &mut self,
        walls: &[Wall],
        test: impl Fn(&Scene, Pair, &Sample) -> bool + Sync,
        team: &mut Team,
    ) -> Vec<(Pair, Sample)> {
        // Nothing moves in no time.
        let _ = self.review(walls, 0.0, team);
        let mut pairs = self.suspects(walls, 0.0, Wanted::InReach, team);
        pairs.retain(|pair| !matches!(pair, Pair::Wall(..)));
        let scene = scene!(self, walls, 0.0);
        let mut passes = vec![false; pairs.len()];
        team.share_entries(&mut passes, 0.3, |place, passes| {
            let (pair, sample) = (pairs[place], scene.sample(pairs[place], 0.0, None));
            *passes = test(&scene, pair, &sample)
                && scene.is_within(&sample, DEEPEST * scene.size(pair) + scene.surface.swell_of(pair), 0.0);
        });
        let passing = pairs.into_iter().zip(passes).filter(|own| own.1);
        let mut found = Vec::from_iter(passing.map(|(pair, _)| (pair, scene.sample(pair, 0.0, None))));
        found.sort_by_key(|own| own.0);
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
        let is_buried = |scene: &Scene, pair: Pair, sample: &Sample| {
            let size = scene.size(pair);
            // Near the boundary, the way out is over the boundary.
            let deepest = (DEEPEST * size).min(2.0 * MARGIN * size - 2.0 * sample.beyond);
            (-deepest..-0.5 * MARGIN * size).contains(&sample.gap)
                && scene.can_touch(pair, sample, 0.0, false)
                && !scene.is_far_side(mesh, &at, pair, sample)
        };
        let found = self.overlapping(walls, is_buried, team);
        let lasting = &mut self.narrow_phase.lasting;
        lasting.extend(found.into_iter().map(|(pair, sample)| Lasting { pair, force: sample.normal * HELD }));
        lasting.sort_by_key(|own| own.pair);
        lasting.dedup_by_key(|own| own.pair);
    }
}
