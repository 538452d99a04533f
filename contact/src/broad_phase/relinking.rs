//! The broad phase of a surface that has been edited in place. The patches at the change are made anew, and linked to those that the
//! last global search would have found near them. All other links keep their candidates.

use crate::{
    broad_phase::{
        BroadPhase,
        link::{FIRST_WALL, Link},
        patches_at,
    },
    lanes::*,
    surface::{NONE, Surface},
};
use brunt_mesh::{Bounds, Vector};

/// Each new patch is compared with all latecomers. A global search follows once there are this many and an eighth of all patches.
const LATECOMERS: usize = 64;

impl BroadPhase {
    /// Follows an edit that has `touched` some nodes. `at` gives each node's place after the step that has been `taken`.
    pub fn relink(&mut self, surface: &Surface, touched: &[u32], at: impl Fn(u32) -> Vector, taken: f64) {
        let [old, new] = self.patches.regroup(surface, touched);
        let (count, at_rest) = (self.patches.count, Span::point(Quad::default()));
        self.velocities.resize(count, at_rest);
        self.travels.resize(count, at_rest);
        self.is_stale.resize(count, true);
        for patch in old.iter().chain(&new).map(|&patch| patch as usize) {
            (self.velocities[patch], self.travels[patch], self.is_stale[patch]) = (at_rest, at_rest, true);
        }
        if !self.is_searched() {
            return self.set_reach(self.reach);
        }
        self.boxes.resize(count, Bounds::EMPTY);
        self.of_patches.grow_to(count);
        for &patch in &old {
            self.boxes[patch as usize] = Bounds::EMPTY;
            while let Some(&link) = self.of_patches.of(patch).last() {
                self.unlink(link);
            }
        }
        self.latecomers.retain(|patch| old.binary_search(patch).is_err());
        let drift = self.drift + self.velocity * taken;
        for patch in new {
            (FIRST_WALL..).take(self.walls).for_each(|wall| self.link([patch, wall]));
            if self.patches.have_pieces[patch as usize] {
                let nodes = self.patches.nodes.of(patch).iter().map(|&node| at(node) - drift);
                self.boxes[patch as usize] = self.widened(patch, Bounds::around(nodes));
                self.latecomers.push(patch);
                self.near(patch)
                    .into_iter()
                    .for_each(|other| self.link([other.min(patch), other.max(patch)]));
            }
        }
        if self.latecomers.len() > LATECOMERS + count / 8 {
            self.searched_until = 0.0;
        }
    }

    /// The patches whose boxes meet that of one, if either has segments.
    fn near(&self, patch: u32) -> Vec<u32> {
        let (own, mut found) = (&self.boxes[patch as usize], Vec::new());
        let has_segments = |patch: u32| !self.patches.segments.of(patch).is_empty();
        let mut offer = |other: u32| {
            if own.meets(&self.boxes[other as usize]) && (has_segments(patch) || has_segments(other)) {
                found.push(other);
            }
        };
        self.codes.within(&own.widened(0.5 * self.longest), 0, |place| offer(self.searched[place as usize]));
        self.latecomers.iter().copied().for_each(offer);
        found.sort_unstable();
        found.dedup();
        found
    }

    fn link(&mut self, ends: [u32; 2]) {
        let link = self.unused.pop().unwrap_or(self.links.len() as u32);
        if link as usize == self.links.len() {
            self.links.push(Link::new(ends));
            self.ends.push(ends);
            self.wakes.push(-1.0);
        } else {
            let place = link as usize;
            self.links[place].reuse(ends);
            (self.ends[place], self.wakes[place]) = (ends, -1.0);
        }
        patches_at(ends).for_each(|patch| self.of_patches.push(patch, link));
    }

    fn unlink(&mut self, link: u32) {
        let place = link as usize;
        patches_at(self.ends[place]).for_each(|patch| self.of_patches.remove(patch, link));
        (self.links[place].ends, self.ends[place], self.wakes[place]) = ([NONE; 2], [NONE; 2], f64::NAN);
        self.unused.push(link);
    }
}
