//! Contact across erosion and cracks, on a rank that is alone. The surface, its patches and its touches are changed where the mesh
//! has, with the same outcome as a new surface that [starts from](Contact::warm_start_from) the old one.

use crate::{
    Bond, Contact, Node, Surface, SurfaceChange,
    broad_phase::sizes::Sizes,
    narrow_phase::pair::Pair,
    warm_start::transfer::{Pressed, is_apart, is_handed_on, nodes_of},
};
use brunt_mesh::Vector;
use std::ops::Range;

/// What has become of some cells, and of the bonds between them.
#[derive(Clone, Copy)]
pub struct LocalChange<'a> {
    /// Their faces and nodes.
    pub surface: SurfaceChange<'a>,
    /// Each node of the mesh that has been added, rising, with the one that it is a copy of.
    pub copies: &'a [[u32; 2]],
    /// Runs of bonds by their places, rising, each with those that come in its stead.
    pub bonds: &'a [(Range<usize>, Vec<Bond>)],
    /// Nodes of the mesh, among which are those of all bonds that have changed, and all that bonds join these to.
    pub disturbed: &'a [u32],
}

impl Contact {
    /// Takes a change between two steps, with the nodes of the mesh `at` where the next will start. New nodes come last, and have yet
    /// to be [restrained](Self::restrain). It declines, and stays as it is, if the surface has to be made anew.
    #[must_use]
    pub fn change(
        &mut self,
        change: LocalChange,
        part_of: impl Fn(usize) -> usize,
        smooth: impl Fn(usize) -> bool,
        at: impl Fn(u32) -> Vector,
    ) -> bool {
        if !self.rank_boundary.ranks.is_alone() || !self.broad_phase.has_patches() {
            return false;
        }
        let Some(edit) = self.surface.plan(change.surface, part_of, smooth) else { return false };
        let surface = &self.surface;
        let named =
            edit.new.iter().flat_map(|segment| segment.nodes).chain(change.copies.iter().map(|own| own[1]));
        let named = named.chain(change.surface.debris.iter().map(|debris| debris.node));
        let old = edit.old.iter().flat_map(|&segment| surface.segments[segment as usize].nodes);
        let pressed =
            self.take_touches_at(&Vec::from_iter(named.filter_map(|node| surface.find(node)).chain(old)));

        let mut edited = self.surface.edit(edit);
        let (surface, count) = (&self.surface, self.surface.nodes.len());
        let added = &surface.nodes[self.nodes.len()..];
        self.nodes.extend(added.iter().map(|&node| Node::free(at(node), Vector::zeros(), 1.0)));
        self.knots.extend(added.iter().take(if self.knots.is_empty() { 0 } else { count }));
        self.is_tied.resize(if self.is_tied.is_empty() { 0 } else { count }, false);
        self.impulses.resize(count);
        self.narrow_phase.follow(surface);
        self.wall_search.forget();
        self.sizes =
            self.sizes.edited(&edited.sizes).unwrap_or_else(|| Sizes::of(surface, &self.rank_boundary));
        self.broad_phase.sizes = self.sizes;
        if !change.bonds.is_empty() {
            self.change_bonds(change, &mut edited.nodes);
        }
        edited.nodes.sort_unstable();
        edited.nodes.dedup();
        let (surface, copies) = (&self.surface, change.copies);
        self.broad_phase.relink(surface, &edited.nodes, |node| at(surface.nodes[node as usize]), self.taken);

        if !pressed.is_empty() {
            let find = |node: u32| surface.find(node);
            let copies =
                Vec::from_iter(copies.iter().filter_map(|&[copy, origin]| Some((find(copy)?, origin))));
            self.inherit(
                pressed,
                |surface, node| {
                    let own = copies.iter().filter(move |own| own.1 == node).map(|own| own.0);
                    surface.find(node).into_iter().chain(own)
                },
                |surface, index| {
                    let node = surface.nodes[index as usize];
                    change
                        .copies
                        .binary_search_by_key(&node, |own| own[0])
                        .map_or(node, |own| change.copies[own][1])
                },
            );
        }
        true
    }

    /// Takes away the lasting touches that may not go on as they are once the surface has changed at some `nodes`.
    fn take_touches_at(&mut self, nodes: &[u32]) -> Vec<Pressed> {
        let (surface, marks, mut pressed) = (&self.surface, &mut self.marks, Vec::new());
        marks.resize(surface.nodes.len(), false);
        nodes.iter().for_each(|&node| marks[node as usize] = true);
        self.narrow_phase.lasting.retain(|own| {
            if !is_handed_on(surface, own.pair) {
                return false;
            }
            let stays = !nodes_of(surface, own.pair).iter().any(|&node| marks[node as usize])
                && is_apart(surface, own.pair)
                && !has_twin(surface, own.pair);
            pressed.extend((!stays).then(|| Pressed::of(surface, own)));
            stays
        });
        nodes.iter().for_each(|&node| marks[node as usize] = false);
        pressed
    }

    /// Adds the nodes whose knots change to those that are `touched`.
    fn change_bonds(&mut self, LocalChange { bonds, disturbed, .. }: LocalChange, touched: &mut Vec<u32>) {
        let Self { surface, knots, marks, .. } = self;
        self.bonds.splice(bonds, |node| surface.index_of(node));
        self.solver.forget();
        if knots.is_empty() && bonds.iter().flat_map(|own| &own.1).any(|bond| bond.is_knot) {
            knots.clone_from(&surface.nodes);
        }
        if !knots.is_empty() {
            let nodes = Vec::from_iter(disturbed.iter().filter_map(|&node| surface.find(node)));
            let before = Vec::from_iter(nodes.iter().map(|&node| knots[node as usize]));
            marks.resize(surface.nodes.len(), false);
            nodes.iter().for_each(|&node| marks[node as usize] = true);
            self.bonds.retie(knots, &nodes, |node| marks[node as usize], &surface.nodes);
            for (node, before) in nodes.into_iter().zip(before) {
                marks[node as usize] = false;
                touched.extend((knots[node as usize] != before).then_some(node));
            }
        }
    }
}

/// Whether an edge of a pair has another with the same nodes, as where two cells hang together by it. Both inherit its touches.
fn has_twin(surface: &Surface, pair: Pair) -> bool {
    let is_twin = |edge: u32| {
        let [from, to] = surface.edges[edge as usize].nodes;
        surface.edges_from(from).any(|other| other != edge && surface.edges[other as usize].nodes[1] == to)
    };
    match pair {
        Pair::Edges(first, second) => is_twin(first) || is_twin(second),
        Pair::Crown(piece, _) => is_twin(piece - surface.piece_bounds()[1]),
        _ => false,
    }
}
