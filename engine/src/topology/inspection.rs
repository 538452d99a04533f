//! The search between two steps for elements that are to erode, to crack or to be remeshed.

use crate::{
    parallel::workers::Workers,
    step::{configuration::Configuration, element_update::ElementReport},
};

/// Each element's shape is looked at once in so many steps, and that of the one that limits its block's step in every step.
const SHAPE_EVERY: u64 = 32;
/// From this plastic strain on, an element that may erode is looked at once in so many steps. These and the above are tuned for the
/// perforation examples, between the cost of looking and the distortion that an element reaches unseen.
const STRAINED: f64 = 0.3;
const STRAINED_EVERY: u64 = 4;
/// No wave gets through more than two elements in so many steps, and no crack through more than one.
pub(super) const CRACK_EVERY: u64 = 2;

/// What the last search has found in each block.
#[derive(Default)]
pub(crate) struct Inspection(Vec<Findings>);

#[derive(Clone, Default)]
struct Findings {
    spent: Vec<u32>,
    overstressed: Vec<u32>,
    is_distorted: bool,
}

impl Inspection {
    /// Searches all blocks, given what they have `reports` of the last element phase.
    pub fn run(&mut self, now: &Configuration, reports: &[ElementReport], workers: &mut Workers) {
        let Configuration { model, domain, clock } = now;
        self.0.resize(domain.element_blocks.len(), Findings::default());
        workers.for_each(&mut self.0[..], |_, index, Findings { spent, overstressed, is_distorted }| {
            let (block, tightest) = (&domain.element_blocks[index], reports[index].outcome.element);
            let (part, mesh, kernel) = (&model.body.parts[block.part], &*model.body.mesh, &block.kernel);
            let count = block.cells.len();
            let due = ((clock.steps % SHAPE_EVERY) as usize..count).step_by(SHAPE_EVERY as usize);
            let mut due = due.chain((tightest < count).then_some(tightest));
            let shape = |element: usize| domain.proportions(mesh, block, element);
            spent.clear();
            overstressed.clear();
            if let Some(erosion) = &part.erosion {
                let mut look = |element| {
                    spent.extend(erosion.is_too_distorted(&shape(element)).then_some(block.cells[element]))
                };
                if clock.steps.is_multiple_of(STRAINED_EVERY)
                    && let Some(row) = kernel.row("plastic_strain")
                {
                    kernel.find_reaching(&block.state, &[(row, STRAINED)], &mut look);
                }
                due.clone().for_each(look);
                kernel
                    .find_reaching(&block.state, &erosion.limits, |element| spent.push(block.cells[element]));
            }
            if let Some(cracking) = part.cracking.filter(|_| clock.steps.is_multiple_of(CRACK_EVERY)) {
                kernel.find_overstressed(&block.state, cracking.strength, |element| {
                    overstressed.push(block.cells[element])
                });
            }
            *is_distorted =
                part.remeshing.is_some_and(|remeshing| due.any(|element| remeshing.is_due(&shape(element))));
        });
    }

    /// This rank's cells that have reached their limits of erosion. Some may come twice.
    pub(super) fn spent(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|found| &found.spent).copied()
    }

    /// This rank's cells whose stress may open a face.
    pub(super) fn overstressed(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|found| &found.overstressed).copied()
    }

    /// This rank's blocks that call for a new mesh.
    pub(super) fn distorted(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&block| self.0[block].is_distorted)
    }
}
