//! The broad phase of a surface that has changed in places. Patches that the change has left alone stay as they are, and the links
//! between those keep their candidates. So only what is near the change is listed anew.

use crate::{
    broad_phase::{BroadPhase, link::FIRST_WALL},
    surface::{NONE, Surface, patches::Patches, renumbering::Renumbering},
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
