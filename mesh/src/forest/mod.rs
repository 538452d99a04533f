//! A forest of refinement trees over a mesh (Knapp 2017), and the hierarchy of its nodes (Groh 1995).
//!
//! Only [`Shape`] knows the kinds of cell. A forest keeps just its leaves, tree after tree and each tree along its curve.

mod balance;
mod basis;
mod hierarchy;
mod inheritance;
mod neighbours;
mod shape;
#[cfg(test)]
mod tests;

pub use basis::{Basis, Technique};
pub use hierarchy::Hierarchy;
pub use shape::{Branch, Embedding, MAX_LEVEL, Shape};

use crate::{Face, Mesh};
use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

/// The cell that a tree grows from.
#[derive(Clone, Copy)]
pub struct Root {
    /// Its shape.
    pub shape: &'static Shape,
    /// Its nodes.
    pub corners: [u32; 8],
    /// Whether it is never split.
    pub is_fixed: bool,
}

/// What is to become of a leaf.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    /// It gives way to its parent, if all of its family do.
    Merge,
    /// It stays.
    #[default]
    Keep,
    /// It gives way to its children.
    Split,
}

/// What all forests over one mesh share.
struct Ground {
    roots: Vec<Root>,
    /// The face on the other side of each root's faces.
    across: OnceLock<Vec<[Option<Face>; 6]>>,
}

/// The leaves of all trees.
#[derive(Clone)]
pub struct Forest {
    ground: Arc<Ground>,
    /// Tree `t` has the leaves `starts[t]..starts[t + 1]`.
    starts: Vec<u32>,
    leaves: Vec<Branch>,
}

impl Root {
    /// One for each cell. Pyramids and cells that name a node twice are fixed in any case.
    pub fn all(mesh: &Mesh, is_fixed: impl Fn(usize) -> bool) -> Vec<Self> {
        let root = |cell: usize| {
            let (shape, nodes) = (Shape::of(mesh.kind(cell), &mesh.corner_points(cell)), mesh.corners(cell));
            let is_collapsed = (1..nodes.len()).any(|corner| nodes[..corner].contains(&nodes[corner]));
            let corners = std::array::from_fn(|corner| nodes.get(corner).copied().unwrap_or(u32::MAX));
            Self { shape, corners, is_fixed: is_fixed(cell) || is_collapsed || shape.children() == 0 }
        };
        (0..mesh.cells()).map(root).collect()
    }
}

impl Forest {
    /// All trees that are not fixed are split down to `level`.
    pub fn new(roots: Vec<Root>, level: u8) -> Self {
        let mut forest = Self::empty(Arc::new(Ground { roots, across: OnceLock::new() }), 0);
        for Root { shape, is_fixed, .. } in &forest.ground.roots {
            let first = shape.at_index(if *is_fixed { 0 } else { level }, 0);
            forest.leaves.extend(std::iter::successors(Some(first), |&leaf| shape.successor(leaf)));
            forest.starts.push(forest.leaves.len() as u32);
        }
        forest
    }

    fn empty(ground: Arc<Ground>, capacity: usize) -> Self {
        Self { ground, starts: vec![0], leaves: Vec::with_capacity(capacity) }
    }

    /// The forest over the same roots whose leaves have these levels, if there is one.
    pub fn with_levels(&self, mut levels: impl Iterator<Item = u8>) -> Option<Self> {
        let (mut forest, mut open) = (Self::empty(Arc::clone(&self.ground), 0), Vec::new());
        for root in self.roots() {
            open.push(Branch::default());
            while let Some(mut branch) = open.pop() {
                let deepest = if root.is_fixed { 0 } else { MAX_LEVEL };
                let level = levels.next().filter(|level| (branch.level..=deepest).contains(level))?;
                while branch.level < level {
                    open.extend(
                        (1..root.shape.children()).rev().map(|place| root.shape.child(branch, place)),
                    );
                    branch = root.shape.child(branch, 0);
                }
                forest.leaves.push(branch);
            }
            forest.starts.push(forest.leaves.len() as u32);
        }
        levels.next().is_none().then_some(forest)
    }

    /// The roots, one for each tree.
    pub fn roots(&self) -> &[Root] {
        &self.ground.roots
    }

    /// All leaves.
    pub fn leaves(&self) -> &[Branch] {
        &self.leaves
    }

    /// The leaves of some trees.
    pub fn leaves_of(&self, trees: Range<usize>) -> Range<usize> {
        self.starts[trees.start] as usize..self.starts[trees.end] as usize
    }

    /// The deepest level of any leaf.
    pub fn finest(&self) -> u8 {
        self.leaves.iter().map(|leaf| leaf.level).max().unwrap_or(0)
    }

    /// The family that starts at a leaf of a tree, if one does.
    fn family_at(&self, tree: usize, leaf: usize) -> Option<Range<usize>> {
        let shape = self.roots()[tree].shape;
        let family = leaf..leaf + shape.children();
        shape.is_family(self.leaves[..self.starts[tree + 1] as usize].get(family.clone())?).then_some(family)
    }

    /// All runs of leaves that have one parent.
    pub fn families(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.roots().len()).flat_map(move |tree| {
            self.leaves_of(tree..tree + 1).filter_map(move |leaf| self.family_at(tree, leaf))
        })
    }

    /// Splits and merges by one level, given a mark for each leaf.
    pub fn adapt(&self, marks: &[Mark]) -> Self {
        let mut new = Self::empty(Arc::clone(&self.ground), self.leaves.len());
        for (tree, Root { shape, is_fixed, .. }) in self.roots().iter().enumerate() {
            let Range { start: mut leaf, end } = self.leaves_of(tree..tree + 1);
            while leaf < end {
                let branch = self.leaves[leaf];
                let merges =
                    |family: &Range<usize>| marks[family.clone()].iter().all(|&mark| mark == Mark::Merge);
                match marks[leaf] {
                    Mark::Split if !is_fixed && branch.level < MAX_LEVEL => {
                        new.leaves.extend((0..shape.children()).map(|place| shape.child(branch, place)));
                    }
                    Mark::Merge if self.family_at(tree, leaf).is_some_and(|family| merges(&family)) => {
                        new.leaves.push(shape.parent(branch).0);
                        leaf += shape.children() - 1;
                    }
                    _ => new.leaves.push(branch),
                }
                leaf += 1;
            }
            new.starts.push(new.leaves.len() as u32);
        }
        new
    }

    /// For each leaf, those of another forest over the same roots that overlap it.
    pub fn lineage(&self, other: &Self) -> Vec<Range<u32>> {
        let mut lineage = Vec::with_capacity(self.leaves.len());
        for (tree, Root { shape, .. }) in self.roots().iter().enumerate() {
            // The next of the other's leaves, and how far ahead of this forest's it starts.
            let (mut next, mut ahead) = (other.starts[tree], 0);
            for leaf in &self.leaves[self.leaves_of(tree..tree + 1)] {
                let first = next - u32::from(ahead > 0);
                while ahead < shape.span(leaf.level) {
                    (ahead, next) = (ahead + shape.span(other.leaves[next as usize].level), next + 1);
                }
                ahead -= shape.span(leaf.level);
                lineage.push(first..next);
            }
        }
        lineage
    }

    /// The leaves that overlap a branch of a tree: the one that holds it, or those within it.
    pub fn overlapping(&self, tree: usize, branch: Branch) -> Range<usize> {
        let (shape, all) = (self.roots()[tree].shape, self.leaves_of(tree..tree + 1));
        let start_of = |branch: Branch| shape.index(branch) * shape.span(branch.level);
        let before =
            |end: u64| all.start + self.leaves[all.clone()].partition_point(|&leaf| start_of(leaf) < end);
        before(start_of(branch) + 1) - 1..before(start_of(branch) + shape.span(branch.level))
    }
}
