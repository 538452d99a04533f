//! The global search: the pairs that lie within a halo of each other. It is repeated only when the nodes' motion
//! relative to one another has used the halo up.

use crate::{
    PositionCodes, RankBoundary, Search,
    narrow_phase::pair::{Pair, Scene},
    surface::{ContactNode, NONE, Segment, Surface},
};
use brunt_loadbalance::{Ranks, Team};
use brunt_mesh::{Bounds, Vector};

/// The halo over the smallest segment's size, unless the motion of one step needs more.
const HALO: f64 = 0.4;
/// A few tiny segments would have the search repeated all the time. So the halo lasts for this many steps, as far as the second
/// share of the mean size allows.
const LASTING: (f64, f64) = (50.0, 0.1);
const SEGMENTS_PER_TASK: usize = 128;
const NODES_PER_TASK: usize = 1024;

pub(crate) struct BroadPhase {
    codes: PositionCodes,
    sizes: Sizes,
    pub halo: f64,
    /// Where the nodes and walls were at the last search.
    pub anchors: Vec<Vector>,
    /// For each task, the bounds of its nodes' velocities and of their shifts from the anchors.
    spreads: Vec<[Bounds; 2]>,
    /// What the codes index: contact nodes in two dimensions, and in three the centres of the segments' boxes, then debris.
    points: Vec<Vector>,
    boxes: Vec<Bounds>,
    found: Vec<Vec<Pair>>,
    pub pairs: Vec<Pair>,
}

impl BroadPhase {
    pub fn new(surface: &Surface, search: Search, sizes: Sizes) -> Self {
        let points = surface.contact_nodes.len();
        let points = if surface.dimension == 2 {
            points
        } else {
            surface.segments.len() + points - surface.first_debris
        };
        Self {
            codes: PositionCodes::new(search, surface.dimension, sizes.least),
            sizes,
            halo: -1.0,
            anchors: Vec::new(),
            spreads: vec![[Bounds::EMPTY; 2]; surface.nodes.len().div_ceil(NODES_PER_TASK)],
            points: vec![Vector::zeros(); points],
            boxes: vec![Bounds::EMPTY; surface.segments.len()],
            found: vec![Vec::new(); surface.segments.len().div_ceil(SEGMENTS_PER_TASK)],
            pairs: Vec::new(),
        }
    }

    /// Where the walls are after the share `time` of the step.
    fn wall_places<'a>(scene: &'a Scene, time: f64) -> impl Iterator<Item = Vector> + 'a {
        scene.walls.iter().map(move |wall| wall.travel - wall.velocity * ((1.0 - time) * scene.step))
    }

    /// The most that two points move relative to each other in the step, and whether a pair that is not listed could
    /// touch by its end.
    pub fn review(&mut self, scene: &Scene, ranks: &Ranks, team: &mut Team) -> (f64, bool) {
        let Self { anchors, spreads, .. } = self;
        let (of_nodes, of_walls) = anchors.split_at(scene.motions.len().min(anchors.len()));
        team.share_entries(spreads, NODES_PER_TASK as f64 / 16.0, |task, spreads| {
            let first = task * NODES_PER_TASK;
            let motions = scene.motions[first..].iter().take(NODES_PER_TASK);
            let shifts = (motions.clone().zip(of_nodes.iter().skip(first)))
                .map(|([position, velocity], then)| position + velocity * scene.step - then);
            *spreads = [Bounds::around(motions.map(|motion| motion[1])), Bounds::around(shifts)];
        });
        let walls = [
            Bounds::around(scene.walls.iter().map(|wall| wall.velocity)),
            Bounds::around(Self::wall_places(scene, 1.0).zip(of_walls).map(|(now, then)| now - then)),
        ];
        let join = |all: [Bounds; 2], own: [Bounds; 2]| [0, 1].map(|kind| all[kind].join(&own[kind]));
        let [velocities, shifts] = ranks.reduce(spreads.iter().copied().fold(walls, join), join);
        (velocities.size().norm() * scene.step, self.halo < 0.0 || shifts.size().max() > self.halo)
    }

    /// Lists this rank's pairs anew, sorted. No two points move by more than `motion` relative to each other in this step.
    pub fn search(&mut self, scene: &Scene, motion: f64, rank_boundary: &RankBoundary, team: &mut Team) {
        let Surface { contact_nodes, segments, dimension, first_debris, .. } = scene.surface;
        let at = |node: u32| scene.motions[node as usize][0];
        let lasting = (LASTING.0 * motion).min(LASTING.1 * self.sizes.mean);
        self.halo = (HALO * self.sizes.least).max(2.0 * motion).max(lasting);
        self.anchors.clear();
        self.anchors
            .extend(scene.motions.iter().map(|motion| motion[0]).chain(Self::wall_places(scene, 0.0)));
        team.share_entries(&mut self.boxes, 0.2, |segment, bounds| {
            *bounds = Bounds::around(segments[segment].nodes.map(at))
        });
        team.share_entries(&mut self.points, 0.1, |index, point| {
            *point = if *dimension == 2 {
                contact_nodes[index].middle(at)
            } else if let Some(debris) = index.checked_sub(segments.len()) {
                contact_nodes[first_debris + debris].middle(at)
            } else {
                (self.boxes[index].min + self.boxes[index].max) * 0.5
            };
        });
        // A curve reaches halfway from its corner to the nodes on either side.
        let curve = |contact_node: &ContactNode| {
            Bounds::around(contact_node.nodes.map(|node| (at(node) + at(contact_node.nodes[1])) * 0.5))
        };
        let longest = contact_nodes
            .iter()
            .filter(|contact_node| contact_node.is_curve())
            .map(|contact_node| curve(contact_node).size().max())
            .fold(0.0, f64::max);
        self.codes.update(&self.points, team);

        let Self { codes, halo, boxes, found, .. } = self;
        team.share(
            found.len(),
            |_| 20 * SEGMENTS_PER_TASK,
            &mut found[..],
            |task, found| {
                found.clear();
                let mut near = 0;
                for index in task * SEGMENTS_PER_TASK..segments.len().min((task + 1) * SEGMENTS_PER_TASK) {
                    let (segment, reach) = (&segments[index], boxes[index].widened(*halo));
                    if *dimension == 2 {
                        codes.within(&reach.widened(longest), near, |point| {
                            let contact_node = &contact_nodes[point as usize];
                            let is_near = || {
                                reach.meets(&if contact_node.is_curve() {
                                    curve(contact_node)
                                } else {
                                    Bounds::around([contact_node.middle(at)])
                                })
                            };
                            near = point;
                            if may_meet(&contact_node.nodes, &segment.nodes) && (longest == 0.0 || is_near())
                            {
                                found.push(Pair::NodeSegment(point, index as u32));
                            }
                        });
                        continue;
                    }
                    // Of two boxes that meet, the larger finds the centre of the smaller.
                    let rank = |index: usize| (boxes[index].size().max(), index);
                    codes.within(&reach.widened(0.5 * rank(index).0), index as u32, |other| {
                        let other = other as usize;
                        if let Some(contact_node) =
                            other.checked_sub(segments.len()).map(|debris| first_debris + debris)
                        {
                            let is_near =
                                reach.meets(&Bounds::around([contact_nodes[contact_node].middle(at)]));
                            found.extend(
                                is_near.then_some(Pair::NodeSegment(contact_node as u32, index as u32)),
                            );
                        } else if reach.meets(&boxes[other]) && rank(other) < rank(index) {
                            pieces(scene, [index, other], boxes, *halo, found);
                        }
                    });
                }
            },
        );
        self.pairs.clear();
        self.found.iter().for_each(|found| self.pairs.extend(found));
        for (wall, index) in scene.walls.iter().zip(0..) {
            let is_near = |&node: &u32| {
                wall.shape.is_within(
                    scene.position(node, 0.0) + wall.velocity * scene.step - wall.travel,
                    2.0 * self.halo,
                )
            };
            self.pairs
                .extend((0..scene.motions.len() as u32).filter(is_near).map(|node| Pair::Wall(node, index)));
        }
        if !rank_boundary.ranks.is_alone() {
            self.pairs.retain(|&pair| rank_boundary.owns(scene.surface.keeper(pair)));
        }
        self.pairs.sort_unstable();
    }
}

fn may_meet(first: &[u32], second: &[u32]) -> bool {
    first.iter().all(|node| !second.contains(node))
}

/// The pairs among the contact nodes and edges that two segments stand for.
fn pieces(scene: &Scene, indices: [usize; 2], boxes: &[Bounds], halo: f64, found: &mut Vec<Pair>) {
    let (Surface { contact_nodes, segments, edges, .. }, at) =
        (scene.surface, |node: u32| scene.motions[node as usize][0]);
    let [first, second] = indices.map(|index| &segments[index]);
    let normal = |Segment { nodes: [a, b, c, d], .. }: &Segment| (at(*c) - at(*a)).cross(&(at(*d) - at(*b)));
    // Neighbours that face the same way cannot fold onto each other within a narrow halo.
    let is_flat = || {
        halo <= HALO * first.size.min(second.size)
            && normal(first).dot(&normal(second))
                > 0.5 * (normal(first).norm_squared() * normal(second).norm_squared()).sqrt()
    };
    if first.cell == second.cell || !may_meet(&first.nodes, &second.nodes) && is_flat() {
        return;
    }
    let owned = |entries: [u32; 4]| entries.into_iter().filter(|&entry| entry != NONE);
    let reach = |nodes: [u32; 2]| Bounds::around([at(nodes[0]), at(nodes[1])]).widened(halo);
    for (owner, segment) in [(first, indices[1]), (second, indices[0])] {
        let is_near = |&contact_node: &u32| {
            reach([contact_nodes[contact_node as usize].nodes[0]; 2]).meets(&boxes[segment])
                && may_meet(&contact_nodes[contact_node as usize].nodes, &segments[segment].nodes)
        };
        found.extend(
            owned(owner.contact_nodes)
                .filter(is_near)
                .map(|contact_node| Pair::NodeSegment(contact_node, segment as u32)),
        );
    }
    for edge in owned(first.edges) {
        let (nodes, reach) = (edges[edge as usize].nodes, reach(edges[edge as usize].nodes));
        let is_near = |&other: &u32| {
            let other = edges[other as usize].nodes;
            reach.meets(&Bounds::around([at(other[0]), at(other[1])])) && may_meet(&nodes, &other)
        };
        found.extend(
            owned(second.edges).filter(is_near).map(|other| Pair::Edges(edge.min(other), edge.max(other))),
        );
    }
}

/// The sizes of the segments of all ranks.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub least: f64,
    pub mean: f64,
    pub largest: f64,
}

impl Sizes {
    pub fn of(surface: &Surface, rank_boundary: &RankBoundary) -> Self {
        let own = || {
            surface
                .segments
                .iter()
                .filter(|segment| rank_boundary.owns(segment.nodes[0]))
                .map(|segment| segment.size)
        };
        let wider = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let [least, largest] =
            rank_boundary.ranks.reduce(own().map(|size| [size; 2]).fold([f64::MAX, 0.0], wider), wider);
        // Whole numbers add up alike in any order.
        let (unit, add) =
            (largest / f64::from(1 << 30), |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1] + b[1]]);
        let [sum, count] =
            rank_boundary.ranks.reduce(own().map(|size| [(size / unit) as u64, 1]).fold([0; 2], add), add);
        Self { least, mean: unit * sum as f64 / count as f64, largest }
    }
}
