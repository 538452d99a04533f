//! The 2:1 balance, as Groh's rules for nodes (1995, section 4.1): a branch is split only if all of its corners are active,
//! and merged only if none of the nodes that it has added is a parent. Leaves that share some of a face or an edge then differ
//! by one level at most, and no parent of a hanging node hangs itself.

use super::{Hierarchy, Mark};

impl Hierarchy {
    /// Changes the marks of a balanced forest so that it stays so. A split brings on those of coarser neighbours, and is
    /// withdrawn if one of them is fixed or not `can_split`.
    pub fn balance(&self, marks: &mut [Mark], can_split: impl Fn(usize) -> bool) {
        let (mesh, mut by_level) = (&*self.mesh, Vec::new());
        let mut is_needed = vec![false; mesh.points().len()];
        let corners = |leaf: usize| mesh.corners(leaf).iter().map(|&node| node as usize);
        let wanted = Vec::from_iter((0..marks.len()).filter(|&leaf| marks[leaf] == Mark::Split));
        let hangings = |level: u8| {
            let all = self.hangings.iter().map(|pair| pair.map(|index| index as usize));
            all.filter(move |&[leaf, _]| self.level(leaf) == level)
        };
        let depth = wanted.iter().map(|&leaf| self.level(leaf) + 1).max().unwrap_or(0);

        // From fine to coarse: each level's leaves that are wanted, or that a finer one would need.
        for level in (0..depth).rev() {
            let mut leaves = Vec::from_iter(wanted.iter().copied().filter(|&leaf| self.level(leaf) == level));
            leaves.extend(hangings(level).filter(|&[_, node]| is_needed[node]).map(|[leaf, _]| leaf));
            leaves.dedup();
            leaves.iter().flat_map(|&leaf| corners(leaf)).for_each(|node| is_needed[node] = true);
            by_level.push(leaves);
        }
        // From coarse to fine: those that cannot be split, and the nodes that must therefore go on hanging.
        let (mut is_barred, mut is_stuck) = (vec![false; marks.len()], vec![false; is_needed.len()]);
        for (leaves, level) in by_level.iter().rev().zip(0..) {
            for &leaf in leaves {
                is_barred[leaf] = self.forest.roots()[self.tree(leaf)].is_fixed
                    || corners(leaf).any(|node| is_stuck[node])
                    || !can_split(leaf);
            }
            hangings(level).for_each(|[leaf, node]| is_stuck[node] |= is_barred[leaf]);
        }
        // From fine to coarse again, without them.
        wanted.iter().filter(|&&leaf| is_barred[leaf]).for_each(|&leaf| marks[leaf] = Mark::Keep);
        is_needed.fill(false);
        for (leaves, level) in by_level.iter().zip((0..depth).rev()) {
            hangings(level)
                .filter(|&[_, node]| is_needed[node])
                .for_each(|[leaf, _]| marks[leaf] = Mark::Split);
            let split = leaves.iter().filter(|&&leaf| marks[leaf] == Mark::Split);
            split.flat_map(|&leaf| corners(leaf)).for_each(|node| is_needed[node] = true);
        }

        for (leaf, mark) in marks.iter_mut().enumerate().filter(|(_, mark)| **mark == Mark::Merge) {
            let is_in_use = |node: usize| {
                self.nodes.levels[node] == self.level(leaf) && (self.nodes.is_parent[node] || is_needed[node])
            };
            if corners(leaf).any(is_in_use) {
                *mark = Mark::Keep;
            }
        }
    }
}
