//! Overlaps of shells and beams: those that a new model has within their thickness, and edges that go through a sheet.

use crate::{
    Contact, Girth, Inseparable, Node, Overlap, PositionCodes, Search,
    broad_phase::Wanted,
    constraints::Term,
    narrow_phase::pair::{Pair, Sample, Scene},
    parameters::{BUTTING, CLOSE, FORGIVEN, FORGIVEN_THICKNESS, LEAST_RADIUS, MARGIN, MOST_PUSHES, ROUNDING},
    pipeline::scene,
};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face, Mesh, Vector, crossing};
use std::sync::Arc;

impl Scene<'_> {
    /// The mean direction in which a surface goes on from one side of a sample.
    fn onward(&self, side: &[Term]) -> Vector {
        let of_node = |&(node, weight): &Term| {
            let fans = self.contact_node_at(node).map_or(&[][..], |own| self.surface.fans_of(own));
            let ways = fans
                .as_flattened()
                .iter()
                .map(|&other| (self.position(other, 0.0) - self.position(node, 0.0)).normalize());
            ways.sum::<Vector>() * (weight.abs() / fans.len().max(1) as f64)
        };
        side.iter().map(of_node).sum()
    }

    fn overlap(&self, pair: Pair, sample: &Sample) -> Overlap {
        let (own, other) = sample.sides();
        let segments = |side: &[Term]| {
            self.surface.stars.of(side[0].0).iter().map(|&own| &self.surface.segments[own as usize])
        };
        let cell = |side: &[Term]| {
            segments(side)
                .find(|own| side.iter().all(|term| own.nodes.contains(&term.0)))
                .map_or(0, |own| own.cell)
        };
        let place = own.iter().map(|&(node, weight)| self.position(node, 0.0) * weight).sum();
        Overlap {
            cells: [cell(own), cell(other)],
            place,
            depth: Some(-sample.gap).filter(|_| self.surface.is_thick(pair)),
        }
    }
}

impl Contact {
    /// Moves the nodes of a new mesh out of the thickness of its shells and beams, as [`Self::separate`] does for solids. It also
    /// returns the girth to go on with: a free edge that butts against something there is made sharp, in place of being moved.
    pub fn separate_thick(
        mut self,
        mesh: &mut Mesh,
        held: impl Fn(u32) -> [bool; 3],
    ) -> Result<(Option<Overlap>, Arc<Girth>), Inseparable> {
        let (names, team) = (self.surface.nodes.clone(), &mut Team::alone());
        self.place(|index| {
            Some(
                Node::free(mesh.points()[names[index] as usize], Vector::zeros(), 1.0)
                    .restrained(held(names[index]), None),
            )
        });
        let found = self.thick_overlaps(team);
        self.sharpen_butts(&found, &mesh.rim());
        let mut deepest = None;
        for push in 0..=2 * MOST_PUSHES {
            let (found, scene) = (self.thick_overlaps(team), scene!(self, &[], 0.0));
            let beyond = |limit: &dyn Fn(Pair, &Sample) -> f64| {
                found
                    .iter()
                    .filter(|own| -own.1.gap > limit(own.0, &own.1))
                    .min_by(|a, b| a.1.gap.total_cmp(&b.1.gap))
            };
            if push == 0 {
                let limit = |pair, _: &Sample| {
                    (FORGIVEN_THICKNESS * self.surface.reach_of(pair)).min(FORGIVEN * scene.own_size(pair))
                };
                if let Some((pair, sample)) = beyond(&limit) {
                    return Err(Inseparable::TooDeep {
                        overlap: scene.overlap(*pair, sample),
                        limit: limit(*pair, sample),
                    });
                }
                // What is left of a sharpened edge is no fault of the model.
                let sharp = |pair, sample: &Sample| {
                    let is_sharp = |term: &&Term| {
                        self.surface.radius(term.0) < self.rules.girth.radius(names[term.0 as usize])
                    };
                    1.01 * sample
                        .terms()
                        .iter()
                        .filter(is_sharp)
                        .map(|term| self.surface.radius(term.0) * term.1.abs())
                        .sum::<f64>()
                        + ROUNDING * scene.size(pair)
                };
                deepest = beyond(&sharp).map(|own| scene.overlap(own.0, &own.1));
            }
            if found.is_empty() || push == 2 * MOST_PUSHES {
                // Nodes that supports hold against each other cannot come to pass, so they may keep what is left of a sharp edge.
                let is_stuck = |pair, _: &Sample| {
                    MARGIN * scene.size(pair)
                        + 2.0 * LEAST_RADIUS * self.surface.reach_of(pair).max(self.thickest())
                };
                if let Some((pair, sample)) = beyond(&is_stuck) {
                    return Err(Inseparable::Stuck(scene.overlap(*pair, sample)));
                }
                break;
            }
            self.push_apart(&found, team);
        }
        names
            .iter()
            .zip(&self.nodes)
            .for_each(|(&name, node)| mesh.points_mut()[name as usize] = node.position);
        Ok((deepest, self.surface.girth))
    }

    fn thickest(&self) -> f64 {
        self.rules.girth.radii.iter().copied().fold(0.0, f64::max)
    }

    /// The thick pairs that overlap, sorted. Where two pieces lie on each other, each is taken to be on the side that it goes on to.
    fn thick_overlaps(&mut self, team: &mut Team) -> Vec<(Pair, Sample)> {
        let _ = self.review(&[], 0.0, team);
        let (mut pairs, scene) =
            (self.suspects(&[], 0.0, Wanted::InReach(CLOSE), team), scene!(self, &[], 0.0));
        pairs.sort_unstable();
        let overlapping = |&pair: &Pair| {
            let rough = Some(scene.sample_thick(pair, 0.0, None))
                .filter(|own| own.gap < -1e3 * ROUNDING * scene.size(pair))?;
            let (own, other) = rough.sides();
            let side = (rough.normal == Vector::zeros())
                .then(|| scene.onward(own) - scene.onward(other) + Vector::repeat(ROUNDING));
            let sample = scene.sample_thick(pair, 0.0, side);
            scene.is_nearest_pair(pair, &sample, 0.0).then_some((pair, sample))
        };
        pairs.iter().filter(|&&pair| self.surface.is_thick(pair)).filter_map(overlapping).collect()
    }

    /// Takes radius from the nodes on a `rim` that overlap something along their own sheet or beam.
    fn sharpen_butts(&mut self, overlaps: &[(Pair, Sample)], rim: &[bool]) {
        let (scene, mut girth) = (scene!(self, &[], 0.0), Girth::clone(&self.surface.girth));
        for (_, sample) in overlaps {
            for (side, away) in
                <[_; 2]>::from(sample.sides()).into_iter().zip([sample.normal, -sample.normal])
            {
                let bearers = || {
                    side.iter()
                        .filter(|term| term.1.abs() > ROUNDING)
                        .map(|term| self.surface.nodes[term.0 as usize])
                };
                if bearers().all(|node| rim[node as usize]) && scene.onward(side).dot(&away) > BUTTING {
                    for node in bearers() {
                        let (whole, own) = (self.surface.girth.radius(node), &mut girth.radii[node as usize]);
                        *own = own.min((whole + sample.gap).max(LEAST_RADIUS * whole));
                    }
                }
            }
        }
        self.surface.girth = Arc::new(girth);
    }
}

/// The edges of some `faces` that go through a shell which `is_present`, with the nodes at `at`. `may_meet` is given the two cells.
pub(crate) fn piercing(
    mesh: &Mesh,
    faces: &[Face],
    is_present: &impl Fn(usize) -> bool,
    may_meet: &impl Fn(Face, usize) -> bool,
    at: &impl Fn(u32) -> Vector,
    team: &mut Team,
) -> Vec<Overlap> {
    let shells =
        Vec::from_iter((0..mesh.cells()).filter(|&cell| mesh.kind(cell).is_shell() && is_present(cell)));
    if shells.is_empty() {
        return Vec::new();
    }
    let corners = |cell: usize| mesh.corners(cell).iter().map(|&node| at(node));
    let boxes = Vec::from_iter(shells.iter().map(|&cell| Bounds::around(corners(cell))));
    let (longest, mut found) =
        (boxes.iter().map(|own| own.size().max()).fold(f64::MIN_POSITIVE, f64::max), Vec::new());
    let mut codes = PositionCodes::new(Search::Lebesgue, 3, longest);
    codes.update(&Vec::from_iter(boxes.iter().map(|own| (own.min + own.max) * 0.5)), team);
    for &face in faces {
        let ends = Vec::from_iter(mesh.face_nodes(face).map(at));
        let bounds = Bounds::around(ends.iter().copied());
        codes.within(&bounds.widened(0.5 * longest), 0, |index| {
            let cell = shells[index as usize];
            if !bounds.meets(&boxes[index as usize]) || !may_meet(face, cell) {
                return;
            }
            let points = Vec::from_iter(corners(cell));
            let normal = mesh.kind(cell).span(&points).normalize();
            for (&from, &to) in ends.iter().zip(ends.iter().cycle().skip(1)) {
                // An edge that only cuts the middle of a saddle comes out on the side that it has gone in by.
                if let Some(share) = crossing(&points, [from, to]) {
                    let depth = (to - from).dot(&normal).abs() * share.min(1.0 - share);
                    let overlap = Overlap {
                        cells: [face.cell, cell as u32],
                        place: from.lerp(&to, share),
                        depth: Some(depth + 0.5 * mesh.thickness(cell)),
                    };
                    found.extend((depth > MARGIN * mesh.thickness(cell)).then_some(overlap));
                }
            }
        });
    }
    found
}
