//! Which elements of a block are to erode, to crack, to be refined or to be remeshed. The kernel flags them at the end of the block's
//! update.

use crate::{Erosion, Part, domain::element_block::ElementBlock, model::failure::TANGLED};
use brunt_elements::{
    Cpu, Lanes,
    kernel::{Flags, NODE_ROOM, Prefetch, ShapeLimits},
};
use brunt_mesh::{CellKind, Proportions, Vector};

/// Each element's shape is looked at once in so many steps, and that of the one that limits its block's step in every step.
const SHAPE_EVERY: u64 = 32;
/// From this plastic strain on, an element that may erode is looked at once in so many steps. These and the above are tuned for the
/// perforation examples, between the cost of looking and the distortion that an element reaches unseen.
const STRAINED: f64 = 0.3;
const STRAINED_EVERY: u64 = 4;
/// No wave gets through more than two elements in so many steps, and no crack through more than one.
pub(crate) const CRACK_EVERY: u64 = 2;
/// A cell that is this far on its way to failure is refined. The share is tuned for the perforation of plates, so that a cell is at
/// the finest level before it is spent.
const NEARLY: f64 = 0.3;
/// The kernel is given limits of shape that are tighter by this factor, so that its rounding hides nothing from the model's own rule.
const WARY: f64 = 1.0 + 1e-6;

/// What the blocks are to look out for.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    /// The steps that will have been taken when the findings are acted on.
    pub steps: u64,
    /// Whether refinement wants to know of wear.
    pub is_for_refinement: bool,
}

/// The elements of a block that have crossed a threshold.
#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    pub spent: Flags,
    /// Those whose stress may open a face.
    pub overstressed: Flags,
    /// Those that may soon erode, if refinement has asked.
    pub worn: Flags,
    /// Whether any calls for a new mesh.
    pub is_distorted: bool,
}

impl Watch {
    /// Whether a part is present and has any thresholds.
    pub fn concerns(part: &Part) -> bool {
        (part.erosion.is_some() || part.cracking.is_some() || part.remeshing.is_some()) && !part.is_absent
    }

    /// Those of so many elements whose shape is looked at whatever their strain.
    fn due(self, count: usize, tightest: usize) -> impl Iterator<Item = usize> {
        let in_turn = ((self.steps % SHAPE_EVERY) as usize..count).step_by(SHAPE_EVERY as usize);
        in_turn.chain((tightest < count).then_some(tightest))
    }

    /// Before a block's update: asks for what its look will need besides. The `tightest` element of the last step mostly stays so.
    pub fn prefetch(self, block: &ElementBlock, tightest: usize) {
        self.due(block.proportions.len(), tightest)
            .for_each(|element| Prefetch::line(&block.proportions[element]));
    }

    /// Looks at a block of a `part`, with the `nodes` of its update. The `tightest` element limits its step.
    pub fn look(
        self,
        cpu: Cpu,
        part: &Part,
        block: &ElementBlock,
        nodes: &[Lanes; NODE_ROOM],
        tightest: usize,
    ) -> Findings {
        let (ElementBlock { kernel, state, proportions: initial, .. }, count) = (block, block.cells.len());
        let due = Flags::from_iter(self.due(count, tightest));
        let mut found = Findings::default();
        if let Some(erosion @ &Erosion { ref limits, ref onset, distortion }) = part.erosion.as_ref() {
            let mut among = due;
            if self.steps.is_multiple_of(STRAINED_EVERY)
                && let Some(row) = kernel.row("plastic_strain")
            {
                among |= kernel.flag_reaching(cpu, state, &[(row, STRAINED)], 1.0);
            }
            let shape =
                ShapeLimits { initial, distortion: distortion / WARY, soundness: Some(TANGLED * WARY) };
            let suspects = kernel.flag_distorted(cpu, state, nodes, among, shape);
            found.spent =
                suspects.filter(|&at| erosion.is_too_distorted(&shapes(block, nodes, at))).collect();
            // A composite element goes with its first sub-cell, unless it has yet to spend its fracture energy.
            let size = kernel.sub_cells();
            let spent = if kernel.is_structural() {
                kernel.flag_severed(state)
            } else {
                kernel.flag_reaching(cpu, state, limits, 1.0)
            };
            found.spent = found.spent.in_groups(size, 1)
                | spent.in_groups(size, if kernel.has_bands() { size / 2 } else { 1 });
            // Tetrahedra cannot tangle, and what is left of a patch locks. So it goes as one, like the hexahedron whose room it fills.
            // With a fracture energy each cell has its own share of that to spend.
            if kernel.cell() == CellKind::Tetrahedron && !kernel.has_bands() {
                found.spent = found.spent.in_patches(state.patch_ends());
            }
            if self.is_for_refinement {
                found.worn = kernel.flag_reaching(cpu, state, onset, NEARLY);
                found.worn |= kernel.flag_reaching(cpu, state, limits, NEARLY);
                let shape = ShapeLimits { initial, distortion: distortion.powf(NEARLY), soundness: None };
                found.worn |=
                    kernel.flag_distorted(cpu, state, nodes, Flags::first(count).without(found.worn), shape);
            }
        }
        if let Some(cracking) = part.cracking.filter(|_| self.steps.is_multiple_of(CRACK_EVERY)) {
            found.overstressed = kernel.flag_overstressed(cpu, state, cracking.strength);
        }
        if let Some(remeshing) = part.remeshing {
            found.is_distorted = { due }.any(|element| remeshing.is_due(&shapes(block, nodes, element)));
        }
        found
    }
}

/// The proportions of an element when its cell was made, and now.
#[inline(always)]
fn shapes(block: &ElementBlock, nodes: &[Lanes; NODE_ROOM], element: usize) -> [Proportions; 2] {
    let mut corners = [Vector::zeros(); 8];
    for (corner, node) in corners.iter_mut().zip(block.kernel.nodes(&block.state, element)) {
        let [x, y, z, ..] = nodes[usize::from(node)].0;
        *corner = Vector::new(x, y, z);
    }
    [block.proportions[element], block.kernel.cell().proportions(&corners)]
}
