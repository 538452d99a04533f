//! The broad phase of a surface that has been made anew after a change. Patches that the change has left alone stay as they are, and the links
//! between those keep their candidates. So only what is near the change is listed anew.

use crate::{
    broad_phase::{BroadPhase, link::FIRST_WALL, renumbering::Renumbering},
    lists::Lists,
    surface::{
        NONE, Surface,
        patches::{Patches, Piece},
    },
};

impl BroadPhase {
    /// Goes on from where the `old` one stands, and leaves that without its links.
    pub fn patch(&mut self, old: &mut Self, surface: &Surface, renumbering: &Renumbering) {
        self.cut(Patches::keeping(surface, old.patches.intact(renumbering)));
        let heirs = Vec::from_iter(
            (0..old.patches.count as u32).map(|patch| old.patches.heir(patch, &self.patches, renumbering)),
        );
        for (patch, &heir) in heirs.iter().enumerate().filter(|own| *own.1 != NONE) {
            self.velocities[heir as usize] = old.velocities[patch];
            self.travels[heir as usize] = old.travels[patch];
        }
        (self.odometer, self.motion, self.slip, self.reach) = (old.odometer, old.motion, old.slip, old.reach);

        self.links = std::mem::take(&mut old.links);
        old.set_reach(old.reach);
        self.links.retain_mut(|link| {
            link.ends = link.ends.map(|end| if end < FIRST_WALL { heirs[end as usize] } else { end });
            if link.ends.contains(&NONE) {
                return false;
            }
            for (candidate, wake) in link.candidates.iter_mut().zip(&mut link.wakes) {
                candidate.pair = renumbering.pair(candidate.pair);
                // The touches of the new surface will not release it.
                if *wake == f32::INFINITY {
                    (*wake, link.wake) = (-1.0, -1.0);
                }
            }
            true
        });
        // The next look begins with a global search, which adds the links of the new patches.
        self.wakes = vec![-1.0; self.links.len()];
    }
}

impl Patches {
    /// The new segments of each of those that has lost none.
    fn intact(&self, renumbering: &Renumbering) -> impl Iterator<Item = impl Iterator<Item = u32>> {
        let members =
            |patch: u32| self.segments.of(patch).iter().map(|own| renumbering.segments[own.index as usize]);
        (0..self.count as u32)
            .map(members)
            .filter(|members| members.len() > 0 && members.clone().all(|own| own != NONE))
    }

    /// The one among the `new` that has the same nodes and pieces as a `patch`, or `NONE`. Heirs keep their order.
    fn heir(&self, patch: u32, new: &Self, renumbering: &Renumbering) -> u32 {
        let heir = match self.segments.of(patch).first() {
            Some(own) => new.of_segments.get(renumbering.segments[own.index as usize] as usize),
            None => new.owners.get(renumbering.nodes[self.nodes.of(patch)[0] as usize] as usize),
        };
        let is_same = |&heir: &u32| {
            let are_same = |old: &Lists<Piece>, new: &Lists<Piece>, indices: &[u32]| {
                old.of(patch)
                    .iter()
                    .map(|own| indices[own.index as usize])
                    .eq(new.of(heir).iter().map(|own| own.index))
            };
            let nodes = self
                .nodes
                .of(patch)
                .iter()
                .map(|&node| (renumbering.nodes[node as usize], self.owners[node as usize] == patch));
            nodes.eq(new.nodes.of(heir).iter().map(|&node| (node, new.owners[node as usize] == heir)))
                && are_same(&self.segments, &new.segments, &renumbering.segments)
                && are_same(&self.contact_nodes, &new.contact_nodes, &renumbering.contact_nodes)
                && are_same(&self.edges, &new.edges, &renumbering.edges)
        };
        heir.copied().filter(is_same).unwrap_or(NONE)
    }
}
