//! When a part is looked at although none of its cells is distorted: for a thickness that the user wants it to tear at, and for
//! coarse cells that have begun to flow.

use super::given::size_of;
use crate::{checkpoint::archive::Archive, step::configuration::Configuration};

/// Each part has its turn once in so many steps, and is measured for its thickness in every so many turns.
const EVERY: u64 = 16;
const THICKNESS_EVERY: u64 = 4;
/// A cell is coarse from this many times the smallest size on.
const COARSE: f64 = 1.7;
/// The plastic strain of a coarse cell calls for a review once it has doubled, or has grown by at least the first and at most the second.
const GROWTH: [f64; 2] = [0.005, 0.05];

/// For each part, the highest plastic strain of a coarse cell at its last review, or since then if that was lower.
#[derive(Default)]
pub(super) struct Review(Vec<f64>);

impl Review {
    pub fn persist(&mut self, archive: &mut Archive) {
        archive.list("remesh/reviewed_strains", &mut self.0);
    }

    pub fn due_part(&mut self, now: &Configuration) -> Option<usize> {
        let parts = &now.model.body.parts;
        let remeshed = || (0..).zip(parts).filter_map(|(index, part)| Some((index, part.remeshing?)));
        let every = EVERY.max(remeshed().count() as u64);
        let (part, rules) = remeshed().nth((now.clock.steps % every) as usize)?;
        let strain = rules.size.map_or(0.0, |size| coarse_strain(now, part, COARSE * size));
        self.0.resize(parts.len(), 0.0);
        let seen = &mut self.0[part];
        let has_grown = strain > *seen + seen.clamp(GROWTH[0], GROWTH[1]);
        *seen = if has_grown { strain } else { seen.min(strain) };
        let is_measured =
            rules.tear_below > Some(0.0) && (now.clock.steps / every).is_multiple_of(THICKNESS_EVERY);
        (has_grown || is_measured).then_some(part)
    }
}

/// The highest plastic strain in those cells of a part that were made larger than a `size`.
fn coarse_strain(now: &Configuration, part: usize, size: f64) -> f64 {
    let mut highest = 0.0;
    for block in now.domain.element_blocks.iter().filter(|block| block.part == part) {
        let (kernel, Some(row)) = (&block.kernel, block.kernel.row("plastic_strain")) else { continue };
        for (element, &made) in block.proportions.iter().enumerate().filter(|own| own.1.length > size) {
            let strain = kernel.field(&block.state, element, row);
            if strain > highest && size_of(kernel.cell(), made) > size {
                highest = strain;
            }
        }
    }
    now.ranks().reduce(highest, f64::max)
}
