//! A surface with all that contact remembers of it, and what the engine can ask of that between two steps.

use crate::{
    Bond, Node, Opening, RankBoundary, Rules, Statistics, Surface, Tie,
    bonds::{Bonds, knots},
    broad_phase::{BroadPhase, sizes::Sizes, walls::WallSearch},
    constraints::{Constraint, Constraints},
    distributed::rank_boundary::Order,
    lanes::Quad,
    narrow_phase::{pair::Pair, touch::Touch, touches::NarrowPhase},
    solver::Solver,
};
use brunt_loadbalance::Entry;
use brunt_mesh::{Geometry, Vector};
use std::time::Instant;

/// A surface, and all that contact remembers of it.
pub struct Contact {
    pub(crate) surface: Surface,
    pub(crate) rank_boundary: RankBoundary,
    pub(crate) rules: Rules,
    pub(crate) sizes: Sizes,
    pub(crate) nodes: Vec<Node>,
    /// This rank's, each with its place among all.
    pub(crate) ties: Vec<(usize, Tie)>,
    /// For each node; empty if there are no ties.
    pub(crate) is_tied: Vec<bool>,
    pub(crate) bonds: Bonds,
    /// For each node its [knot](knots); empty if there are no bonds.
    pub(crate) knots: Vec<u32>,
    pub(crate) bond_work: f64,
    pub(crate) broad_phase: BroadPhase,
    pub(crate) wall_search: WallSearch,
    pub(crate) narrow_phase: NarrowPhase,
    /// If there are other ranks, the bonds have constraints too, and all have their order among those of all ranks.
    pub(crate) constraints: Constraints,
    pub(crate) orders: Vec<Order>,
    pub(crate) solver: Solver,
    pub(crate) last_span: f64,
    /// The length of the step that the nodes have been corrected for, until they are placed anew; and where it leaves the walls.
    pub(crate) taken: f64,
    pub(crate) wall_places: Vec<Vector>,
    pub(crate) impulses: Impulses,
    pub(crate) wall_impulses: Vec<WallImpulse>,
    /// For each node during a step; empty if all friction has one coefficient.
    pub(crate) bearings: Vec<Bearing>,
    pub(crate) statistics: Statistics,
    pub(crate) lap: Instant,
    /// Scratch memory: a mark for each node. Between two uses none is set.
    pub(crate) marks: Vec<bool>,
}

/// What other surfaces gave each of this rank's nodes in a step, and walls through its faces. Where walls meet the node itself, that
/// is left to their own correction, which will agree.
#[derive(Default)]
pub struct Impulses {
    /// They are zero unless the node is pushed.
    sums: Vec<Quad>,
    is_pushed: Vec<bool>,
    pushed: Vec<u32>,
}

/// What a wall has given to a face, an edge or a smoothed outline.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct WallImpulse {
    /// The name of the pair.
    name: [u64; 3],
    /// The impulse on the surface.
    pub impulse: Vector,
    /// Where it acts.
    pub place: Vector,
}

impl WallImpulse {
    /// The index of the wall.
    pub fn wall(&self) -> usize {
        usize::from(self.name[2] as u16)
    }
}

/// What a node has been through in the last step.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Bearing {
    pub velocity: Vector,
    pub pressure: f64,
}

impl Impulses {
    /// `None` if the node has been left alone.
    #[inline(always)]
    pub fn at(&self, node: usize) -> Option<Vector> {
        self.is_pushed.get(node).is_some_and(|&own| own).then(|| self.sums[node].vector())
    }

    /// The nodes that have an impulse.
    pub fn pushed(&self) -> &[u32] {
        &self.pushed
    }

    pub(crate) fn resize(&mut self, nodes: usize) {
        self.sums.resize(nodes, Quad::default());
        self.is_pushed.resize(nodes, false);
    }

    pub(crate) fn clear(&mut self) {
        for node in self.pushed.drain(..) {
            (self.sums[node as usize], self.is_pushed[node as usize]) = (Quad::default(), false);
        }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, node: usize, impulse: Vector) {
        if !std::mem::replace(&mut self.is_pushed[node], true) {
            self.pushed.push(node as u32);
        }
        self.sums[node] = Quad::of(&(self.sums[node].vector() + impulse));
    }
}

impl Contact {
    /// Contact for a surface that has not touched anything yet. It takes those of the `ties` and `bonds` that are this rank's,
    /// and must have their nodes.
    pub fn new(
        mut surface: Surface,
        rank_boundary: RankBoundary,
        rules: Rules,
        ties: &[Tie],
        bonds: &[Bond],
    ) -> Self {
        surface.girth = std::sync::Arc::clone(&rules.girth);
        let (nodes, sizes) = (surface.nodes.len(), Sizes::of(&surface, &rank_boundary));
        let mut is_tied = vec![false; if ties.is_empty() { 0 } else { nodes }];
        ties.iter()
            .flat_map(Tie::face_nodes)
            .filter_map(|node| surface.find(node))
            .for_each(|index| is_tied[index as usize] = true);
        let owns = |node: u32| rank_boundary.owns_in(&surface, node);
        let local = |(number, tie): (usize, &Tie)| {
            let terms = tie.terms.iter().map(|&(node, weight)| (surface.index_of(node), weight)).collect();
            (number, Tie { terms, ..*tie })
        };
        let ties = Vec::from_iter(ties.iter().enumerate().filter(|(_, tie)| owns(tie.terms[0].0)).map(local));
        Self {
            sizes,
            nodes: vec![Node::default(); nodes],
            bonds: Bonds::new(bonds, owns, |node| surface.index_of(node)),
            knots: knots(bonds, &surface.nodes),
            bond_work: 0.0,
            broad_phase: BroadPhase::new(&surface, rules.search, sizes),
            wall_search: WallSearch::default(),
            narrow_phase: NarrowPhase::new(&surface),
            constraints: Constraints {
                all: vec![Constraint::default(); ties.len()],
                ..Constraints::default()
            },
            orders: Vec::new(),
            solver: Solver::new(surface.dimension),
            last_span: 1.0,
            taken: f64::NAN,
            wall_places: Vec::new(),
            impulses: Impulses {
                sums: vec![Quad::default(); nodes],
                is_pushed: vec![false; nodes],
                pushed: Vec::new(),
            },
            wall_impulses: Vec::new(),
            bearings: Vec::new(),
            statistics: Statistics::default(),
            lap: Instant::now(),
            marks: Vec::new(),
            surface,
            rank_boundary,
            rules,
            ties,
            is_tied,
        }
    }

    /// The surface.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// Its nodes, as they were last [placed](Self::place) and corrected.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Those of the last step.
    pub fn impulses(&self) -> &Impulses {
        &self.impulses
    }

    /// What walls have given to faces, edges and smoothed outlines in the last step, for all ranks, in
    /// a fixed order. They are part of the [impulses](Self::impulses).
    pub fn wall_impulses(&self) -> &[WallImpulse] {
        &self.wall_impulses
    }

    /// Finds those.
    pub(crate) fn gather_wall_impulses(&mut self) {
        let rows = self.narrow_phase.touches.iter().zip(&self.constraints.all[self.constraints.ends[1]..]);
        let own =
            rows.filter(|own| matches!(own.0.pair, Pair::WallPiece(..))).map(|(touch, row)| WallImpulse {
                name: self.surface.name(touch.pair),
                impulse: row.impulse,
                place: touch
                    .sample
                    .terms()
                    .iter()
                    .map(|&(node, weight)| self.nodes[node as usize].position * weight)
                    .sum(),
            });
        self.wall_impulses = self.rank_boundary.ranks.gather(own.collect());
        self.wall_impulses.sort_by_key(|own| own.name);
    }

    /// The bonds of all ranks: each one's place, rising, and what it has been through.
    pub fn openings(&self) -> Vec<(usize, Opening)> {
        let (own, mut all) =
            (self.bonds.openings().map(|(number, opening)| Entry(number as u64, opening)), Vec::new());
        self.rank_boundary.ranks.each(own, |Entry(number, opening)| all.push((number as usize, opening)));
        all.sort_by_key(|entry| entry.0);
        all
    }

    /// What the bond at a place has been through, on a rank that is alone.
    pub fn opening(&self, bond: usize) -> Opening {
        self.bonds.opening(bond)
    }

    /// Those that have opened as far as their [notice](Bond::notice): each one's place, rising, and its greatest opening.
    pub fn noticed_bonds(&self) -> Vec<(usize, f64)> {
        let (own, mut all) = (self.bonds.noticed().into_iter(), Vec::new());
        let entries = own.map(|(number, peak)| Entry(number as u64, peak));
        self.rank_boundary.ranks.each(entries, |Entry(number, peak)| all.push((number as usize, peak)));
        all.sort_by_key(|entry| entry.0);
        all
    }

    /// The energy that the bonds have taken up between the last two steps.
    pub fn bond_work(&self) -> f64 {
        self.bond_work
    }

    /// Where the last step has left the deepest overlap, or else where it has a tie or a bond.
    pub fn trouble_spot(&self) -> Vector {
        let touches = self.narrow_phase.touches.iter().map(|touch| (-touch.gap, touch.sample.terms[0].0));
        let joined = self
            .ties
            .iter()
            .map(|tie| tie.1.terms[0].0)
            .chain(self.bonds.terms.iter().map(|terms| terms[0].0));
        let spots = touches.chain(joined.map(|node| (-f64::MAX, node))).map(|(depth, node)| {
            let at = self.nodes[node as usize].position;
            [depth, at.x, at.y, at.z]
        });
        let deeper = |a: [f64; 4], b: [f64; 4]| if b > a { b } else { a };
        let [_, spot @ ..] =
            self.rank_boundary.ranks.reduce(spots.fold([f64::NEG_INFINITY, 0.0, 0.0, 0.0], deeper), deeper);
        spot.into()
    }

    /// The pressure of other surfaces and of walls on each of this rank's nodes in the last step. `thickness` is that of a cell.
    pub fn pressures(&self, geometry: Geometry, thickness: impl Fn(u32) -> f64) -> Vec<f64> {
        let (mut forces, mut areas) = (vec![Vector::zeros(); self.nodes.len()], vec![0.0; self.nodes.len()]);
        let touches =
            self.narrow_phase.touches.iter().zip(self.constraints.ends.get(1).map_or(0, |&end| end)..);
        let terms = touches.map(|(Touch { sample, force, .. }, index)| {
            (index, sample.terms(), sample.normal * force.dot(&sample.normal))
        });
        self.rank_boundary.sum(&self.surface, &self.orders, terms, |node, force| forces[node] += force);
        self.surface.for_each_share(&self.nodes, geometry, |node, cell, area| {
            // At a corner, only the segments that face the force carry it.
            if area.dot(&forces[node]) < -0.5 * area.norm() * forces[node].norm() {
                areas[node] += area.norm() * thickness(cell);
            }
        });
        forces
            .iter()
            .zip(areas)
            .map(|(force, area)| if area > 0.0 { force.norm() / area } else { 0.0 })
            .collect()
    }
}
