//! Overlaps of a new surface. Small ones come from inexact meshes and are pushed out; a large one is a mistake.

use crate::{
    Contact, Node,
    narrow_phase::{
        pair::{Pair, Sample, Scene},
        touch::Touch,
    },
    parameters::{
        CLOSE, DEEPEST, FORGIVEN, MARGIN, MOST_PUSHES, MOST_ROUNDS, REDRAWN, ROUNDING, SLACK, WAYS_OUT,
    },
    penetration::solid::{Solid, Sounding},
    pipeline::{Step, scene},
};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Mesh, Stars, Vector};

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

/// An overlap of a new model that cannot be removed.
#[derive(Clone, Copy, Debug)]
pub enum Inseparable {
    /// It is too large.
    TooDeep {
        /// The deepest.
        overlap: Overlap,
        /// The most that would have been removed there.
        limit: f64,
    },
    /// It is small, but the nodes cannot give way.
    Stuck(Overlap),
}

impl Contact {
    /// Moves the mesh's nodes out of small overlaps, and returns the deepest of those. `held` tells the axes along which a
    /// node of the mesh may not move.
    pub fn separate(
        mut self,
        mesh: &mut Mesh,
        faces: &[Face],
        held: impl Fn(u32) -> [bool; 3] + Sync,
    ) -> Result<Option<Overlap>, Inseparable> {
        let (names, team) = (self.surface.nodes.clone(), &mut Team::alone());
        let node = |node: u32| {
            Node::free(mesh.points()[node as usize], Vector::zeros(), 1.0).restrained(held(node), None)
        };
        self.place(|index| Some(node(names[index])));
        let (stars, is_mirror) = (Stars::new(mesh, 0..mesh.cells() as u32, |node| node), self.mirrors(mesh));
        let (stars, is_mirror) = (&stars, &is_mirror[..]);
        let thickest = |a: &Sounding, b: &Sounding| a.thickness.total_cmp(&b.thickness);

        let (mut deepest, mut ways_out, mut pushes) = (None, &WAYS_OUT[..], 0);
        loop {
            let is_behind = |scene: &Scene, pair: Pair, sample: &Sample| {
                sample.gap < -ROUNDING * scene.size(pair) && scene.can_touch(pair, sample, 0.0, false)
            };
            let behind = self.overlapping(&[], DEEPEST, is_behind, team);
            let solid = Solid {
                mesh,
                surface: &self.surface,
                stars,
                is_mirror,
                bounds: mesh.bounds(),
                effort: Default::default(),
            };
            let confirmed =
                |own: (Pair, Sample)| Some((own, self.confirm(&solid, own.0, &own.1, ways_out[0])?));
            let (found, mut soundings): (Vec<_>, Vec<_>) = behind.into_iter().filter_map(confirmed).unzip();
            let is_first = pushes == 0 && ways_out.len() == WAYS_OUT.len();
            let is_done = found.is_empty() || pushes == MOST_PUSHES;
            if is_first || is_done {
                let is_tied = |node: u32| {
                    !self.is_tied.is_empty() && names.binary_search(&node).is_ok_and(|own| self.is_tied[own])
                };
                soundings.extend(solid.survey(faces, is_tied, team));
            }
            let beyond = |share: f64| {
                soundings
                    .iter()
                    .copied()
                    .filter(|own| own.thickness > share * solid.size(own))
                    .max_by(thickest)
            };
            if is_first {
                if let Some(own) = beyond(FORGIVEN) {
                    let limit = FORGIVEN * solid.size(&own);
                    return Err(Inseparable::TooDeep { overlap: solid.overlap(&own), limit });
                }
                deepest = beyond(0.0).map(|own| solid.overlap(&own));
            }
            if is_done {
                let Some(left) = beyond(MARGIN) else { return Ok(deepest) };
                (ways_out, pushes) = (&ways_out[1..], 0);
                if ways_out.is_empty() {
                    return Err(Inseparable::Stuck(solid.overlap(&left)));
                }
                continue;
            }
            self.push_apart(&found, team);
            pushes += 1;
            for (&name, node) in names.iter().zip(&self.nodes) {
                mesh.points_mut()[name as usize] = node.position;
            }
        }
    }

    /// For each segment: whether it is held in a plane of symmetry, which has the whole mesh on one side.
    fn mirrors(&self, mesh: &Mesh) -> Vec<bool> {
        let bounds = mesh.bounds();
        let planes =
            (0..self.surface.dimension).flat_map(|axis| [(axis, bounds.min[axis]), (axis, bounds.max[axis])]);
        Vec::from_iter(self.surface.segments.iter().map(|segment| {
            planes.clone().any(|(axis, level)| {
                segment.corners().iter().map(|&node| &self.nodes[node as usize]).all(|node| {
                    node.held() >> axis & 1 != 0
                        && (node.position[axis] - level).abs() < MARGIN * segment.size
                })
            })
        }))
    }

    /// The overlap that a pair with a negative gap is the way out of, if one is that `share` of its depth thick. The pair alone
    /// cannot tell: a corner that is flush with the side of another body lies behind that body's top too.
    fn confirm(&self, solid: &Solid, pair: Pair, sample: &Sample, share: f64) -> Option<Sounding> {
        let (surface, (own, other), depth) = (&self.surface, sample.sides(), -sample.gap);
        let cell = |side: &[(u32, f64)]| {
            let heaviest = side.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
            Some(surface.segments[*surface.stars.of(heaviest.0).first()? as usize].cell)
        };
        let cells = [cell(own)?, cell(other)?];
        let place: Vector =
            own.iter().map(|&(node, weight)| self.nodes[node as usize].position * weight).sum();
        let (enough, mut best) = ((1.0 - MARGIN) * depth, None::<Sounding>);
        for level in [0.0, 0.5, 1.0] {
            let found = solid.thickest(cells, place + sample.normal * (level * depth), Some(depth));
            best = best.into_iter().chain(found).max_by(|a, b| a.thickness.total_cmp(&b.thickness));
            if best.is_some_and(|own| own.thickness >= enough) {
                break;
            }
        }
        // Between sharp edges that cross, an overlap is thinner than it is deep. With θ the least slope of their four segments, it
        // is cos θ times as thick at most, and cos θ / (1 + sin θ) times if the other side of that edge is sheer.
        let sine = if let Pair::Edges(..) = pair {
            let scene = scene!(self, &[], 0.0);
            let wings = pair.pieces().into_iter().flat_map(|edge| scene.wings(&surface.edges[edge], 0.0).0);
            wings.map(|wing| wing.dot(&sample.normal).abs()).fold(1.0 - MARGIN, f64::min)
        } else {
            0.0
        };
        let cosine = (1.0 - sine * sine).sqrt();
        best.filter(|own| own.thickness * (1.0 + sine) >= share * depth * cosine)
            .map(|own| own.deepened(depth.min(own.thickness / cosine)))
    }

    /// Moves the nodes of the mesh that `may_move` out of the overlaps that a change of it has made. Those of the surface have been
    /// placed, and all are `at` the same places. It leaves them at rest.
    /// An outline that `is_redrawn` may have moved further than a refined one.
    pub fn relieve(
        &mut self,
        mesh: &Mesh,
        at: impl Fn(u32) -> Vector + Sync,
        may_move: impl Fn(u32) -> bool,
        is_redrawn: bool,
        team: &mut Team,
    ) {
        for (node, &name) in self.nodes.iter_mut().zip(&self.surface.nodes) {
            (node.velocity, node.inverse_mass) =
                (Vector::zeros(), f64::from(node.is_free() && may_move(name)));
        }
        self.broad_phase.advance(0.0, 0.0);
        let reach = if is_redrawn { REDRAWN[self.surface.dimension - 2] } else { DEEPEST };
        let is_far_side = |scene: &Scene, pair: Pair, sample: &Sample| {
            sample.gap < -MARGIN * scene.size(pair) && scene.is_far_side(mesh, &at, pair, sample)
        };
        let far_sides = self.overlapping(&[], reach, is_far_side, team);
        // A new outline goes over the debris that lay in its notches. To give way to that would crush the new cells.
        let has_debris = |scene: &Scene, pair: Pair| matches!(pair, Pair::NodeSegment(node, _) if scene.surface.contact_nodes[node as usize].is_debris());
        // The least is what a step may leave, and the most allows for finer segments in place of a warped one.
        let is_behind = |scene: &Scene, pair: Pair, sample: &Sample| {
            (-reach..-2.0 * SLACK).contains(&(sample.gap / scene.size(pair)))
                && scene.can_touch(pair, sample, 0.0, true)
                && far_sides.binary_search_by_key(&pair, |own| own.0).is_err()
                && (sample.gap > -MARGIN * scene.size(pair) || scene.is_way_out(mesh, pair, sample))
                && (sample.gap > -DEEPEST * scene.size(pair)
                    || scene.is_in_host(mesh, &at, pair, sample)
                    || scene.crossings(pair, sample) > 0)
        };
        let overlaps = |scene: &Scene, pair: Pair, sample: &Sample| match is_redrawn {
            true if has_debris(scene, pair) => false,
            true => is_behind(scene, pair, sample) || scene.is_sunk(mesh, &at, pair, sample),
            false => is_behind(scene, pair, sample),
        };
        let bonds = std::mem::take(&mut self.bonds);
        self.solver.forget();
        for _ in 0..MOST_PUSHES {
            let found = self.overlapping(&[], reach, overlaps, team);
            if !self.rank_boundary.ranks.any(!found.is_empty()) {
                break;
            }
            self.push_apart(&found, team);
        }
        self.bonds = bonds;
        self.broad_phase.set_reach(CLOSE);
        self.solver.forget();
        self.narrow_phase.replace(Vec::new());
        self.constraints.all.iter_mut().for_each(|constraint| constraint.impulse = Vector::zeros());
    }

    /// Moves the nodes as little as closes the gaps of some pairs.
    pub(super) fn push_apart(&mut self, found: &[(Pair, Sample)], team: &mut Team) {
        // A step of length 1 from rest, so that velocities are displacements.
        let (step, scene) =
            (Step { bodies: &[], walls: &[], length: 1.0, span: 1.0 }, scene!(self, &[], 1.0));
        let touch = |(pair, sample): &(Pair, Sample)| {
            let mut touch =
                Touch { insists: true, ..Touch::new(&scene, *pair, sample, sample, Vector::zeros()) };
            touch.clear_out();
            touch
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
        self.shift_nodes(1.0);
    }
}
