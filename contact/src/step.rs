//! Contact in one step: search if the halo is used up, find what touches, correct, and look again, since a correction
//! can push a node into something else.

use crate::{
    Bond, Search, Surface, Tie, Wall,
    bond::Link,
    candidates::Searcher,
    correction::{Constraint, Solver},
    pair::{Motion, Pair, Scene},
    watch::{PRECISION, Touch},
    watchlist::Watchlist,
};
use brunt_loadbalance::Team;
use brunt_mesh::{Geometry, Vector};
use nalgebra::Matrix6;
use std::collections::BTreeMap;

const MOST_ROUNDS: usize = 20;
/// Nodes may move by this many mean facet sizes in a step.
const LONGEST_MOTION: f64 = 10.0;

/// A node of the surface at the start of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    /// Where it is.
    pub position: Vector,
    /// Its velocity in the step if it met nothing.
    pub velocity: Vector,
    /// Its inverse mass along each axis; zero where it is held or driven.
    pub mobility: Vector,
    /// The rigid body that it moves with instead.
    pub body: Option<u32>,
}

/// A rigid body.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its centre of mass.
    pub centre: Vector,
    /// The change of its velocity and spin per impulse and moment, as far as its supports allow.
    pub mobility: Matrix6<f64>,
}

/// What a user can choose.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The order of the position codes.
    pub search: Search,
    /// The coefficient of friction.
    pub friction: f64,
    /// Other coefficients, by pairs of parts with the lower first.
    pub pairs: BTreeMap<[u32; 2], f64>,
}

/// Nodes move too far in one step to search for what they might meet.
#[derive(Clone, Copy, Debug)]
pub struct TooFast;

/// A surface, and all that contact remembers of it.
pub struct Contact {
    pub(crate) surface: Surface,
    rules: Rules,
    pub(crate) ties: Vec<Tie>,
    pub(crate) is_tied: Vec<bool>,
    pub(crate) links: Vec<Link>,
    bond_work: f64,
    mean_size: f64,
    pub(crate) searcher: Searcher,
    pub(crate) watchlist: Watchlist,
    /// Those of the ties, of the bonds, and of the touches.
    pub(crate) constraints: Vec<Constraint>,
    solver: Solver,
    pub(crate) last_span: f64,
    pub(crate) motions: Vec<Motion>,
    impulses: Vec<Vector>,
}

impl Contact {
    /// Contact for a surface that has not touched anything yet.
    pub fn new(surface: Surface, rules: Rules, ties: Vec<Tie>) -> Self {
        let nodes = surface.nodes.len();
        let mut is_tied = vec![false; nodes];
        ties.iter().flat_map(|tie| &tie.terms).for_each(|term| is_tied[term.0 as usize] = true);
        Self {
            searcher: Searcher::new(&surface, rules.search),
            watchlist: Watchlist::new(nodes),
            mean_size: surface.facets.iter().map(|facet| facet.size).sum::<f64>()
                / surface.facets.len() as f64,
            constraints: vec![Constraint::default(); ties.len()],
            solver: Solver::default(),
            last_span: 1.0,
            motions: vec![Motion::default(); nodes],
            impulses: vec![Vector::zeros(); nodes],
            surface,
            rules,
            ties,
            is_tied,
            links: Vec::new(),
            bond_work: 0.0,
        }
    }

    /// Adds bonds, whose nodes must be among those of the surface.
    pub fn with_bonds(mut self, bonds: impl Iterator<Item = Bond>) -> Self {
        self.links.extend(bonds.map(|bond| Link::new(bond, |node| self.surface.index_of(node))));
        self
    }

    /// The bonds as they are now.
    pub fn bonds(&self) -> impl Iterator<Item = &Bond> {
        self.links.iter().map(|link| &link.bond)
    }

    /// The energy that the bonds have taken up between the last two steps.
    pub fn bond_work(&self) -> f64 {
        self.bond_work
    }

    /// Pairs of nodes of the mesh that a tie or an unbroken bond holds together.
    pub fn joints(&self) -> impl Iterator<Item = [u32; 2]> {
        let tied = self.ties.iter().flat_map(|tie| tie.terms.windows(2));
        let tied = tied.map(|pair| [0, 1].map(|end| self.surface.nodes[pair[end].0 as usize]));
        tied.chain(self.bonds().filter(|bond| bond.opening.peak < bond.reach).map(|bond| bond.nodes))
    }

    /// The surface.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// What other surfaces gave each node in the last step. Walls are left to their own correction, which will agree.
    pub fn impulses(&self) -> &[Vector] {
        &self.impulses
    }

    /// Finds the impulses for a `step`, which stand for forces over the time `span`. Returns the deepest overlap left.
    pub fn correct(
        &mut self,
        nodes: &[Node],
        bodies: &[Body],
        walls: &[Wall],
        [step, span]: [f64; 2],
        team: &mut Team,
    ) -> Result<f64, TooFast> {
        self.begin(nodes, [step, span], team);
        let (mut motion, lasting) = (0.0, self.constraints.len());
        for round in 0..=MOST_ROUNDS {
            let scene = Scene { surface: &self.surface, motions: &self.motions, walls, step };
            let is_stale;
            (motion, is_stale) = self.searcher.review(&scene, team);
            if motion > LONGEST_MOTION * self.mean_size {
                return Err(TooFast);
            }
            if is_stale {
                self.searcher.search(&scene, motion, team);
                self.watchlist.renew(&self.searcher.pairs, &self.surface, &self.is_tied);
            }
            let is_settled = self.watchlist.look(scene, motion, round == 0, team);
            if is_settled && (round > 0 || lasting == 0) || round == MOST_ROUNDS {
                break;
            }

            let (ties, links, free) =
                (&self.ties, &self.links, self.watchlist.forgiven.is_none().then_some(nodes));
            let (touches, known) = (&self.watchlist.touches, self.constraints.len() - lasting);
            self.constraints.resize(lasting + touches.len(), Constraint::default());
            team.share_entries(&mut self.constraints[lasting..], 0.3, |index, constraint| {
                let guess = if index < known { constraint.impulse } else { touches[index].force * span };
                *constraint = touches[index].constraint(&scene, &self.rules, free, guess);
            });
            let terms = |index: usize| match index.checked_sub(lasting) {
                Some(touch) => &touches[touch].sample.terms[..],
                None => {
                    ties.get(index).map_or_else(|| &links[index - ties.len()].terms[..], |tie| &tie.terms)
                }
            };
            self.solver.solve(&mut self.constraints, terms, (nodes, bodies), &mut self.motions, team);
        }
        self.sum_impulses(nodes);
        Ok(self
            .watchlist
            .conclude(&Scene { surface: &self.surface, motions: &self.motions, walls, step }, motion))
    }

    /// Starts a step with free motions, no touches, and the last forces of ties and bonds.
    fn begin(&mut self, nodes: &[Node], [step, span]: [f64; 2], team: &mut Team) {
        team.share_entries(&mut self.motions, 0.05, |node, motion| {
            *motion = [nodes[node].position, nodes[node].velocity]
        });
        self.watchlist.touches.clear();
        self.constraints.truncate(self.ties.len());
        team.share_entries(&mut self.constraints, 0.5, |index, constraint| {
            let tie = &self.ties[index];
            let offset: Vector =
                tie.terms.iter().map(|&(node, weight)| nodes[node as usize].position * weight).sum();
            // An initial gap does not turn with the parts, so drift is taken out gently.
            let (goal, impulse) =
                ((tie.offset - offset) * (0.1 / step), constraint.impulse * (span / self.last_span));
            *constraint =
                Constraint { goal, tolerance: PRECISION * tie.size / step, impulse, ..Constraint::default() };
        });
        self.constraints.extend(self.links.iter_mut().map(|link| link.constraint(nodes, [step, span])));
        self.last_span = span;
    }

    /// In a fixed order, for the sake of the bits.
    fn sum_impulses(&mut self, nodes: &[Node]) {
        self.impulses.fill(Vector::zeros());
        let mut add = |terms: &[(u32, f64)], impulse: Vector| {
            terms.iter().for_each(|&(node, weight)| self.impulses[node as usize] += impulse * weight)
        };
        let mut impulses = self.constraints.iter().map(|constraint| constraint.impulse);
        self.ties.iter().zip(&mut impulses).for_each(|(tie, impulse)| add(&tie.terms, impulse));
        self.bond_work = 0.0;
        for (link, impulse) in self.links.iter_mut().zip(&mut impulses) {
            add(&link.terms, impulse);
            self.bond_work += link.conclude(nodes, impulse / self.last_span);
        }
        for touch in &mut self.watchlist.touches {
            let impulse = impulses.next().unwrap_or_default();
            touch.force = impulse / self.last_span;
            if !matches!(touch.pair, Pair::Wall(..)) && impulse != Vector::zeros() {
                add(&touch.sample.terms, impulse);
            }
        }
    }

    /// The pressure of other surfaces and of walls on each node in the last step. `thickness` is that of a cell.
    pub fn pressures(&self, nodes: &[Node], geometry: Geometry, thickness: impl Fn(u32) -> f64) -> Vec<f64> {
        let (mut forces, mut areas) = (vec![Vector::zeros(); nodes.len()], vec![0.0; nodes.len()]);
        for Touch { sample, force, .. } in &self.watchlist.touches {
            sample.terms.iter().for_each(|&(node, weight)| {
                forces[node as usize] += sample.normal * (weight * force.dot(&sample.normal))
            });
        }
        self.surface.for_each_share(nodes, geometry, |node, cell, area| {
            // At a corner, only the facets that face the force carry it.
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
