//! The nodes of a forest (Groh 1995, section 3). Each that a split adds is the mean of its parents: the ends of an edge, or
//! the corners of a quadrilateral or hexahedron.
//!
//! The base mesh's nodes keep their numbers, and parents come before their children. The numbers depend on the leaves
//! alone, not on how the forest came about.

use super::{Branch, Forest, Shape, shape::INNER};
use crate::{
    Hanging, Mesh, Vector,
    mesh::surface::{FaceKey, face_key},
};
use foldhash::{HashMap, HashMapExt};
use std::sync::Arc;

/// A forest with its nodes, and the mesh of its leaves.
pub struct Hierarchy {
    pub(super) forest: Forest,
    pub(super) base: Arc<Mesh>,
    pub(super) mesh: Arc<Mesh>,
    /// For each leaf: its tree, and the side of the root that each of its sides lies on.
    pub(super) trees: Vec<u32>,
    pub(super) sides: Vec<[u8; 6]>,
    pub(super) nodes: Nodes,
    /// Each leaf with each node in the middle of one of its edges or faces.
    pub(super) hangings: Vec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Nodes {
    /// Node `n` has the parents `starts[n]..starts[n + 1]`.
    starts: Vec<u32>,
    parents: Vec<u32>,
    pub levels: Vec<u8>,
    /// Whether it is a corner of a branch that is split.
    pub is_parent: Vec<bool>,
    by_parents: HashMap<FaceKey, u32>,
}

fn key(parents: &[u32]) -> FaceKey {
    match *parents {
        [a, b] => [a.min(b), a.max(b), u32::MAX, u32::MAX],
        // Only one hexahedron has this centre, so the order of its corners is always the same.
        [a, _, _, _, _, _, g, _] => [u32::MAX, u32::MAX, a, g],
        _ => face_key(parents.iter().copied()),
    }
}

/// The descent through the trees.
struct Builder<'a> {
    leaves: &'a [Branch],
    base: &'a Mesh,
    mesh: Mesh,
    sides: Vec<[u8; 6]>,
    nodes: Nodes,
}

impl Builder<'_> {
    fn descend(&mut self, tree: usize, shape: &Shape, branch: Branch, corners: &[u32], sides: [u8; 6]) {
        if self.leaves[self.mesh.cells()].level == branch.level {
            self.mesh.add_cell(self.base.kind(tree), corners, self.base.number(tree));
            return self.sides.push(sides);
        }
        let (piece, mut all) = (shape.piece(branch), [0; 27]);
        all[..corners.len()].copy_from_slice(corners);
        corners.iter().for_each(|&node| self.nodes.is_parent[node as usize] = true);
        for (node, &set) in all[corners.len()..].iter_mut().zip(&piece.midpoints) {
            let (mut parents, mut rest) = ([0; 8], set);
            let parents = &mut parents[..set.count_ones() as usize];
            for parent in &mut *parents {
                (*parent, rest) = (corners[rest.trailing_zeros() as usize], rest & (rest - 1));
            }
            *node = self.midpoint(parents, branch.level + 1);
        }
        for (place, child) in piece.children.iter().enumerate() {
            let own = child.corners.map(|index| all[usize::from(index)]);
            let sides = child.sides.map(|side| sides.get(usize::from(side)).copied().unwrap_or(INNER));
            self.descend(tree, shape, shape.child(branch, place), &own[..corners.len()], sides);
        }
    }

    fn midpoint(&mut self, parents: &[u32], level: u8) -> u32 {
        let Nodes { starts, parents: all, levels, is_parent, by_parents } = &mut self.nodes;
        *by_parents.entry(key(parents)).or_insert_with(|| {
            all.extend_from_slice(parents);
            starts.push(all.len() as u32);
            levels.push(level);
            is_parent.push(false);
            let sum: Vector = parents.iter().map(|&node| self.mesh.points()[node as usize]).sum();
            self.mesh.add_point(sum / parents.len() as f64)
        })
    }
}

impl Hierarchy {
    /// The hierarchy of a forest whose roots are the cells of `base`.
    pub fn new(base: Arc<Mesh>, forest: Forest) -> Self {
        let (count, leaves) = (base.points().len(), forest.leaves());
        let nodes = Nodes {
            starts: vec![0; count + 1],
            levels: vec![0; count],
            is_parent: vec![false; count],
            by_parents: HashMap::with_capacity((leaves.len() - base.cells()) * 3 / 2),
            ..Nodes::default()
        };
        let (mesh, sides) = (Mesh::with_points(base.points().into()), Vec::with_capacity(leaves.len()));
        let (mut builder, mut trees) = (Builder { leaves, base: &base, mesh, sides, nodes }, Vec::new());
        for (tree, root) in forest.roots().iter().enumerate() {
            builder.descend(tree, root.shape, Branch::default(), base.corners(tree), [0, 1, 2, 3, 4, 5]);
            trees.resize(builder.mesh.cells(), tree as u32);
        }
        let Builder { mut mesh, sides, nodes, .. } = builder;
        let hangings = nodes.hangings(&forest, &trees, &mesh);
        let hanging = |&[_, node]: &[u32; 2]| {
            let parents = nodes.parents(node);
            Hanging { node, parents: std::array::from_fn(|place| parents[place % parents.len()]) }
        };
        mesh.set_hanging(hangings.iter().map(hanging).collect());
        Self { forest, base, mesh: Arc::new(mesh), trees, sides, nodes, hangings }
    }

    /// The hierarchy of another forest over the same mesh.
    pub fn with(&self, forest: Forest) -> Self {
        Self::new(Arc::clone(&self.base), forest)
    }

    /// The forest.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// One cell for each leaf, with the number of its root. It has no groups.
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    /// The tree of a leaf.
    pub fn tree(&self, leaf: usize) -> usize {
        self.trees[leaf] as usize
    }

    /// A leaf as a branch of its tree.
    pub fn branch(&self, leaf: usize) -> (usize, Branch) {
        (self.tree(leaf), self.forest.leaves[leaf])
    }

    /// The shape of a leaf.
    pub fn shape(&self, leaf: usize) -> &'static Shape {
        self.forest.roots()[self.tree(leaf)].shape
    }

    /// The level of a leaf.
    pub fn level(&self, leaf: usize) -> u8 {
        self.forest.leaves[leaf].level
    }

    /// The level of the branches that first have a node.
    pub fn node_level(&self, node: u32) -> u8 {
        self.nodes.levels[node as usize]
    }

    /// The nodes that a node is the mean of; none for a node of the base mesh.
    pub fn parents(&self, node: u32) -> &[u32] {
        self.nodes.parents(node)
    }

    /// For each node, its number in another hierarchy over the same mesh.
    pub fn origins(&self, other: &Self) -> Vec<Option<u32>> {
        let mut origins = Vec::from_iter((0..self.base.points().len() as u32).map(Some));
        for node in origins.len() as u32..self.mesh.points().len() as u32 {
            let (own, mut there) = (self.parents(node), [0; 8]);
            let found = (own.iter().zip(&mut there))
                .try_for_each(|(&parent, there)| origins[parent as usize].map(|origin| *there = origin));
            origins.push(found.and_then(|()| other.nodes.find(&there[..own.len()])));
        }
        origins
    }
}

impl Nodes {
    fn parents(&self, node: u32) -> &[u32] {
        &self.parents[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// The node that is the mean of these.
    #[inline]
    pub fn find(&self, parents: &[u32]) -> Option<u32> {
        let may_exist = parents.iter().all(|&node| self.is_parent[node as usize]);
        may_exist.then(|| self.by_parents.get(&key(parents)).copied())?
    }

    fn hangings(&self, forest: &Forest, trees: &[u32], mesh: &Mesh) -> Vec<[u32; 2]> {
        let (mut hangings, finest) = (Vec::new(), forest.finest());
        for leaf in (0..mesh.cells()).filter(|&leaf| forest.leaves[leaf].level < finest) {
            let (shape, corners) = (forest.roots()[trees[leaf] as usize].shape, mesh.corners(leaf));
            if corners.iter().all(|&node| !self.is_parent[node as usize]) {
                continue;
            }
            let on_edges =
                shape.edges.iter().filter_map(|edge| self.find(&edge.map(|corner| corners[corner])));
            let on_faces = (shape.faces.iter().filter(|face| face.len() == 4))
                .filter_map(|face| self.find(&[0, 1, 2, 3].map(|place| corners[face[place]])));
            hangings.extend(on_edges.chain(on_faces).map(|node| [leaf as u32, node]));
        }
        hangings
    }
}
