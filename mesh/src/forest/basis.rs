//! Refinement by edges (Groh 1995, section 4). An active node has a shape function of its own, and a passive one follows its
//! parents. A branch is split just if the middle of one of its edges is active.
//!
//! A node may be added between two active ones. It may be removed unless it is the parent of an active one.

use super::{Hierarchy, MAX_LEVEL, Mark};
use foldhash::HashSet;

/// What is added beside the middles of the edges that ask for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// Nothing: Groh's first technique.
    Edges,
    /// The middles of the other edges of their cells, if all corners of those are active: his second.
    Elements,
}

/// A hierarchy, and which of its nodes are active.
pub struct Basis {
    hierarchy: Hierarchy,
    is_active: Vec<bool>,
}

/// The lower node comes first.
type Edge = [u32; 2];

fn edge(a: u32, b: u32) -> Edge {
    [a.min(b), a.max(b)]
}

impl Basis {
    /// The basis in which all nodes are active that can be.
    pub fn full(hierarchy: Hierarchy) -> Self {
        Self::new(hierarchy, |_, _| true)
    }

    /// `is_wanted` tells of the middles of edges. Centres of faces and cells are active whenever they can be.
    fn new(hierarchy: Hierarchy, is_wanted: impl Fn(u32, Edge) -> bool) -> Self {
        let mut is_active = vec![true; hierarchy.mesh.points().len()];
        hierarchy.hangings.iter().for_each(|&[_, node]| is_active[node as usize] = false);
        for node in 0..is_active.len() as u32 {
            let parents = hierarchy.parents(node);
            is_active[node as usize] &= parents.iter().all(|&parent| is_active[parent as usize])
                && if let &[a, b] = parents { is_wanted(node, [a, b]) } else { true };
        }
        Self { hierarchy, is_active }
    }

    /// The nodes and cells.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// Whether a node has a shape function of its own.
    pub fn is_active(&self, node: u32) -> bool {
        self.is_active[node as usize]
    }

    fn edges(&self, leaf: usize) -> impl Iterator<Item = Edge> + Clone {
        let corners = self.hierarchy.mesh.corners(leaf);
        self.hierarchy.shape(leaf).edges.iter().map(|&[a, b]| edge(corners[a], corners[b]))
    }

    /// A node with its edge, if it is the middle of one.
    fn as_middle(&self, node: u32) -> Option<(u32, Edge)> {
        if let &[a, b] = self.hierarchy.parents(node) { Some((node, edge(a, b))) } else { None }
    }

    /// The nodes that the parent of a family has added, some of them repeated.
    fn added_by(&self, family: std::ops::Range<usize>) -> impl Iterator<Item = u32> + Clone {
        let (hierarchy, level) = (&self.hierarchy, self.hierarchy.level(family.start));
        let nodes = family.flat_map(|leaf| hierarchy.mesh.corners(leaf).iter().copied());
        nodes.filter(move |&node| hierarchy.node_level(node) == level)
    }

    /// One pass, which changes any place by a level at most. `judge` gets an edge and the level of its middle, and says
    /// whether that should be active (`Split`) or passive (`Merge`). `None` if nothing changes.
    pub fn adapt(&self, technique: Technique, judge: impl Fn(Edge, u8) -> Mark) -> Option<Self> {
        let (hierarchy, nodes) = (&self.hierarchy, 0..self.is_active.len() as u32);
        let added = self.additions(technique, &judge);
        let mut is_parent = vec![false; nodes.len()];
        let of_active =
            nodes.clone().filter(|&node| self.is_active(node)).flat_map(|node| hierarchy.parents(node));
        of_active.chain(added.iter().flatten()).for_each(|&node| is_parent[node as usize] = true);
        let mut stays = self.is_active.clone();
        for (node, ends) in nodes.filter_map(|node| self.as_middle(node)) {
            stays[node as usize] &=
                is_parent[node as usize] || judge(ends, hierarchy.node_level(node)) != Mark::Merge;
        }
        if added.is_empty() && stays == self.is_active {
            return None;
        }

        let mark =
            |leaf| if self.edges(leaf).any(|edge| added.contains(&edge)) { Mark::Split } else { Mark::Keep };
        let mut marks = Vec::from_iter((0..hierarchy.mesh.cells()).map(mark));
        for family in hierarchy.forest.families() {
            let is_in_use = |node: u32| {
                is_parent[node as usize]
                    || self
                        .as_middle(node)
                        .is_some_and(|(_, ends)| stays[node as usize] || added.contains(&ends))
            };
            if !self.added_by(family.clone()).any(is_in_use) && !marks[family.clone()].contains(&Mark::Split)
            {
                marks[family].fill(Mark::Merge);
            }
        }
        let new = hierarchy.with(hierarchy.forest.adapt(&marks));
        let origins = new.origins(hierarchy);
        Some(Self::new(new, |node, ends| {
            let [a, b] = ends.map(|end| origins[end as usize]);
            origins[node as usize].is_some_and(|origin| stays[origin as usize])
                || a.zip(b).is_some_and(|(a, b)| added.contains(&edge(a, b)))
        }))
    }

    /// The edges whose middles become active.
    fn additions(&self, technique: Technique, judge: &impl Fn(Edge, u8) -> Mark) -> HashSet<Edge> {
        let (hierarchy, leaves) = (&self.hierarchy, 0..self.hierarchy.mesh.cells());
        let is_fixed = |&leaf: &usize| hierarchy.forest.roots()[hierarchy.tree(leaf)].is_fixed;
        let fixed = HashSet::from_iter(leaves.clone().filter(is_fixed).flat_map(|leaf| self.edges(leaf)));
        let are_active = |ends: &Edge| ends.iter().all(|&end| self.is_active(end));
        let can_add = |ends: &Edge| {
            are_active(ends)
                && !fixed.contains(ends)
                && hierarchy.nodes.find(ends).is_none_or(|middle| !self.is_active(middle))
        };
        let of_leaves = leaves
            .clone()
            .flat_map(|leaf| self.edges(leaf).map(move |ends| (ends, hierarchy.level(leaf) + 1)));
        let middles = (0..self.is_active.len() as u32).filter_map(|node| self.as_middle(node));
        let all = of_leaves.chain(middles.map(|(node, ends)| (ends, hierarchy.node_level(node))));
        let asks = |(ends, level): &(Edge, u8)| {
            *level <= MAX_LEVEL && can_add(ends) && judge(*ends, *level) == Mark::Split
        };
        let asked = HashSet::from_iter(all.filter(asks).map(|(ends, _)| ends));

        let mut added = asked.clone();
        if technique == Technique::Elements {
            let of_family =
                |family| self.added_by(family).filter_map(|node| Some(self.as_middle(node)?.1)).collect();
            let cells = leaves
                .map(|leaf| Vec::from_iter(self.edges(leaf)))
                .chain(hierarchy.forest.families().map(of_family));
            let completes = |edges: &Vec<Edge>| {
                edges.iter().all(are_active) && edges.iter().any(|ends| asked.contains(ends))
            };
            added.extend(cells.filter(completes).flatten().filter(can_add));
        }
        added
    }
}
