//! The cells that are to erode, to crack or to be remeshed, as the element phase has flagged them.

use crate::{domain::Domain, step::thresholds::Findings};

#[derive(Default)]
pub(crate) struct Inspection {
    spent: Vec<u32>,
    overstressed: Vec<u32>,
    distorted: Vec<usize>,
}

impl Inspection {
    /// Takes the `findings` of all blocks.
    pub fn collect(&mut self, domain: &Domain, findings: &[Findings]) {
        let Self { spent, overstressed, distorted } = self;
        spent.clear();
        overstressed.clear();
        distorted.clear();
        for (index, found) in findings.iter().enumerate() {
            if !(found.spent | found.overstressed).is_empty() {
                let cells = &domain.element_blocks[index].cells;
                spent.extend(found.spent.map(|element| cells[element]));
                overstressed.extend(found.overstressed.map(|element| cells[element]));
            }
            if found.is_distorted {
                distorted.push(index);
            }
        }
    }

    /// This rank's cells that have reached their limits of erosion.
    pub(super) fn spent(&self) -> impl Iterator<Item = u32> {
        self.spent.iter().copied()
    }

    /// This rank's cells whose stress may open a face.
    pub(super) fn overstressed(&self) -> impl Iterator<Item = u32> {
        self.overstressed.iter().copied()
    }

    /// This rank's blocks that call for a new mesh.
    pub(super) fn distorted(&self) -> impl Iterator<Item = usize> {
        self.distorted.iter().copied()
    }
}
