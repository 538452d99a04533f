//! The interface of a shell or a beam.

use crate::{Corner, Cpu, Forces, Lanes, Nodes, Turns, prefetch::Prefetch};
use bytemuck::{Pod, Zeroable};

/// A formulation for shells of one shape, or for lines. Its nodes turn as well as move.
///
/// It works in axes of its own, which turn with the material: z is a shell's normal, and x a beam's axis. Each step,
/// [`deform`](Self::deform) finds the strains of some [cross-sections](SectionPoint). The caller takes those through the layers or
/// fibres and their material, and [`resist`](Self::resist) gets the resultants. Transverse shear is the formulation's own matter.
pub trait StructuralElement: Send + Sync {
    /// How much storage the formulation needs.
    fn layout(&self) -> StructuralLayout;

    /// For one undeformed element: writes its initial state, which arrives zeroed, and returns the rotary inertia per mass of its
    /// corners. Those share the mass equally. The `thickness` is as in [`SectionPoint`].
    fn prepare(
        &self,
        corners: &[[f64; 3]],
        thickness: f64,
        properties: &Properties,
        state: &mut [f64],
    ) -> f64;

    /// Fills in the first group of fields of every [`SectionPoint`].
    fn deform(&self, block: &mut StructuralBlock, nodes: Nodes, turns: Turns);

    /// Turns the resultants into forces and moments on the corners, and fills in the last group of fields.
    fn resist(&self, block: &mut StructuralBlock, forces: &mut Forces, moments: &mut Forces);

    /// The present x and z axes of an element with this state, and its two transverse shear stresses: a shell's xz and yz, and a beam's
    /// xy and xz.
    fn read(&self, state: &[f64]) -> ([[f64; 3]; 2], [f64; 2]);
}

/// The storage of one shell or beam.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StructuralLayout {
    /// Cross-sections.
    pub points: usize,
    /// Numbers kept from step to step.
    pub state: usize,
    /// Numbers kept from `deform` to `resist`.
    pub scratch: usize,
    /// Whether it has moments. If not, one fibre stands for a whole cross-section.
    pub bends: bool,
}

impl StructuralLayout {
    /// That of an element which bends.
    pub const fn new(points: usize, state: usize, scratch: usize) -> Self {
        Self { points, state, scratch, bends: true }
    }

    /// The same for one that does not.
    pub const fn without_bending(self) -> Self {
        Self { bends: false, ..self }
    }
}

/// What all elements of a part have in common. The moduli are those of the unloaded material.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Properties {
    /// Young's modulus.
    pub youngs_modulus: f64,
    /// Poisson's ratio.
    pub poissons_ratio: f64,
    /// The shear modulus.
    pub shear_modulus: f64,
    /// The area of a beam's section; 1 for a shell.
    pub area: f64,
    /// A beam's second moments of area about y and about z.
    pub second_moments: [f64; 2],
    /// Its torsion constant.
    pub torsion_constant: f64,
    /// The share of a section that carries transverse shear.
    pub shear_factor: f64,
    /// What a beam's z axis is to be nearest to at the start.
    pub up: [f64; 3],
}

/// Shells or beams of one formulation and material, laid out as in a [`Block`](crate::Block).
#[non_exhaustive]
pub struct StructuralBlock<'a> {
    /// For [`vectorize!`](crate::vectorize).
    pub cpu: Cpu,
    /// The number of packs.
    pub packs: usize,
    /// Whether this is the first update, whose shape is free of stress.
    pub is_first: bool,
    /// The material and the section.
    pub properties: &'a Properties,
    /// The corners.
    pub corners: &'a [Corner],
    /// [`StructuralLayout::state`] rows for each pack.
    pub state: &'a mut [Lanes],
    /// [`StructuralLayout::scratch`] rows for each pack.
    pub scratch: &'a mut [Lanes],
    /// [`StructuralLayout::points`] points for each pack.
    pub points: &'a mut [SectionPoint],
    pub(crate) upcoming: &'a mut Prefetch,
}

/// A cross-section as its element sees it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct SectionPoint {
    /// Set by `deform`: the increments of strain in the step. A shell has xx, yy and xy of its mid-surface, and then their slopes along z;
    /// xy is half the engineering shear. A beam has the strain of its axis, and then its turn per length about x, y and z.
    pub strain: [Lanes; 6],
    /// Set by `deform`: the area or the length that the point stands for.
    pub measure: Lanes,
    /// For `resist`: a shell's forces and moments per length, or a beam's force and moments, in the order of the strains.
    pub resultants: [Lanes; 6],
    /// For `resist`: a shell's thickness, or the width of a beam over its initial one.
    pub thickness: Lanes,
    /// For `resist`: the mean over the section of [`MaterialPoint::strength`](crate::MaterialPoint::strength). What has failed has none.
    pub strength: Lanes,
    /// For `resist`: that of [`MaterialPoint::flow`](crate::MaterialPoint::flow).
    pub flow: Lanes,
    /// Set by `resist`, at an element's first point: a bound on ρ ω² of its highest mode, for the unloaded material.
    pub stiffness: Lanes,
    /// Set likewise: the work in this step of transverse shear and of all else that the sections do not see.
    pub work: Lanes,
    /// Set likewise: that of hourglass control.
    pub hourglass_work: Lanes,
}
