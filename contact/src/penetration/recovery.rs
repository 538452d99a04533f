//! Overlaps that the local search cannot know of, because a piece has got behind another before either was part of the surface.
//! Such a pair looks just like the two sides of a crushed cell, so the cells themselves have to tell them apart.

use crate::{
    Contact, Node,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::{HELD, OUTSIDE},
    },
    penetration::detection::holds,
    warm_start::transfer::nodes_of,
};
use brunt_loadbalance::Team;
use brunt_mesh::{Mesh, Vector};

/// The deepest overlap that is recovered, as a share of a pair's size. What lies any deeper may be nearer to another way out.
const DEEPEST: f64 = 0.3;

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
            Pair::Wall(..) => false,
        }
    }
}

impl Contact {
    pub(crate) fn place(&mut self, nodes: &[Node]) {
        self.motions
            .iter_mut()
            .zip(nodes)
            .for_each(|(motion, node)| *motion = [node.position, node.velocity]);
    }

    /// Between two steps, with the `nodes`, and those of the mesh `at`, where the next will start: keeps what overlaps from
    /// sinking any further. It comes out as it is pressed on.
    pub fn recover_penetration(
        &mut self,
        nodes: &[Node],
        mesh: &Mesh,
        at: impl Fn(u32) -> Vector + Sync,
        team: &mut Team,
    ) {
        self.place(nodes);
        let scene = Scene { surface: &self.surface, motions: &self.motions, walls: &[], step: 0.0 };
        team.share_entries(&mut self.narrow_phase.candidates, 0.2, |_, candidate| {
            let pair = candidate.pair;
            if matches!(pair, Pair::Wall(..)) || candidate.force != Vector::zeros() {
                return;
            }
            let (sample, size) = (scene.sample(pair, 0.0, None), scene.size(pair));
            // Near the boundary, the way out is over the boundary.
            let deepest = (DEEPEST * size).min(2.0 * OUTSIDE * size - 2.0 * sample.beyond);
            if (-deepest..-0.5 * OUTSIDE * size).contains(&sample.gap)
                && scene.can_touch(pair, &sample, 0.0, false)
                && !scene.is_far_side(mesh, &at, pair, &sample)
            {
                (candidate.wake, candidate.force) = (0.0, sample.normal * HELD);
            }
        });
    }
}
