//! The interface of an element formulation.

pub(crate) mod cell;
pub(crate) mod hourglass;
pub(crate) mod kind;
pub(crate) mod structural;

use crate::{
    Corner, Cpu, Forces, Lanes, Nodes,
    element::hourglass::{Distortion, Elasticity, HourglassControl},
    prefetch::Prefetch,
};
use bytemuck::{Pod, Zeroable};

/// A formulation for one kind of cell in one geometry.
///
/// Each step calls [`deform`](Self::deform) and then [`resist`](Self::resist) once for each [`Block`]. Lanes
/// must not influence one another. Plane elements work per unit thickness, axisymmetric ones on the full
/// circle with z as the hoop direction.
pub trait Element: Send + Sync {
    /// How much storage the formulation needs.
    fn layout(&self) -> Layout;

    /// For one undeformed element: writes the volume whose mass is lumped at each corner, and the
    /// initial state, which arrives zeroed.
    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], state: &mut [f64]);

    /// Fills in the first group of fields of every [`Point`].
    fn deform(&self, block: &mut Block, nodes: Nodes);

    /// Turns the stresses of the points into forces on the corners.
    fn resist(&self, block: &mut Block, forces: &mut Forces);

    /// Whether a call must cover a whole block, rather than a piece that fits the first cache.
    #[doc(hidden)]
    fn takes_whole_blocks(&self) -> bool {
        false
    }

    /// Each corner's shape function at each point. Without them, refinement takes all points to lie at the centre.
    #[doc(hidden)]
    fn shapes(&self) -> Vec<[f64; 8]> {
        Vec::new()
    }

    /// The built-in hourglass control, if the formulation has it.
    #[doc(hidden)]
    fn hourglass_control(&self) -> Option<&dyn HourglassControl> {
        None
    }
}

/// The storage of one element. Plug-ins write it out, so it never gets another field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Integration points.
    pub points: usize,
    /// Numbers kept from step to step.
    pub state: usize,
    /// Numbers kept from `deform` to `resist`.
    pub scratch: usize,
    /// Against locking: the points of about this many neighbouring elements, at most 16, share one dilatation and
    /// one pressure. 1 is mean dilatation, and with 0 each point has its own. Plane stress ignores it.
    pub patch: usize,
}

/// Elements of one formulation and material. Each slice holds the entries of the first pack, then of the
/// second, and so on. The last pack is filled up with copies, which need no special care.
#[non_exhaustive]
pub struct Block<'a> {
    /// For [`vectorize!`](crate::vectorize).
    pub cpu: Cpu,
    /// The number of packs.
    pub packs: usize,
    /// The corners, in the order of [`CellKind`](crate::CellKind).
    pub corners: &'a [Corner],
    /// [`Layout::state`] rows for each pack.
    pub state: &'a mut [Lanes],
    /// [`Layout::scratch`] rows for each pack.
    pub scratch: &'a mut [Lanes],
    /// [`Layout::points`] points for each pack.
    pub points: &'a mut [Point],
    /// For `resist`: the volume of each point when unstrained, times the thickness.
    pub(crate) reference_volumes: &'a mut [Lanes],
    pub(crate) elasticity: Elasticity,
    pub(crate) distortion: Distortion,
    /// Whether this is the first update, whose shape is free of stress.
    pub(crate) is_first: bool,
    pub(crate) upcoming: &'a mut Prefetch,
}

/// An integration point as its element sees it.
///
/// The two bounds set the stable step. With B the gradient operator, V the volume and Vᵢ the corner
/// volumes of [`Element::prepare`] scaled to sum to V, every corner motion u must satisfy
/// V (tr Bu)² ≤ `divergence_bound` Σ Vᵢ |uᵢ|² and V |sym Bu|² ≤ `strain_bound` Σ Vᵢ |uᵢ|², in the mean
/// over the points. For a cube of side h they are 12/h² and 4/h².
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Point {
    /// Set by `deform`: ∂uᵢ/∂xⱼ of the step's displacement u on the shape x at its end.
    pub gradient: [[Lanes; 3]; 3],
    /// Set by `deform`: the volume that the point stands for, whose change replaces the trace of the strain.
    /// `resist` finds it times the thickness.
    pub volume: Lanes,
    /// Set by `deform`.
    pub divergence_bound: Lanes,
    /// Set by `deform`.
    pub strain_bound: Lanes,

    /// For `resist`: the Cauchy stress with bulk viscosity, as xx yy zz xy yz xz.
    pub stress: [Lanes; 6],
    /// For `resist`: Lamé's first constant, reduced in plane stress.
    pub lambda: Lanes,
    /// For `resist`: the shear modulus.
    pub shear: Lanes,
    /// For `resist`: see [`MaterialPoint::strength`](crate::MaterialPoint::strength).
    pub strength: Lanes,
    /// For `resist`: see [`MaterialPoint::flow`](crate::MaterialPoint::flow).
    pub flow: Lanes,

    /// For `resist` to add to, if the element has hourglass control: its work in this step.
    pub hourglass_work: Lanes,
}
