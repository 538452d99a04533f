//! The interface of a material law.

use crate::{Cpu, Lanes};
use bytemuck::{Pod, Zeroable};
use std::cell::RefCell;

/// A material law with its parameters set. It always works in three dimensions and in small increments:
/// the caller handles rotation and plane stress.
pub trait Material: Send + Sync {
    /// The initial density.
    fn density(&self) -> f64;

    /// The stiffness of the unloaded material.
    fn moduli(&self) -> Moduli;

    /// What the law remembers besides the stress. Each field appears in frames and probes by its name.
    fn state(&self) -> Vec<StateField> {
        Vec::new()
    }

    /// Advances every point by its strain increment. Lanes must not influence one another, and the
    /// result must depend on the batch alone: plane stress repeats the call from the same start.
    fn update(&self, batch: &mut Batch);

    /// Whether the engine moves its parts as rigid bodies.
    #[doc(hidden)]
    fn is_rigid(&self) -> bool {
        false
    }

    /// Whether its volume changes so freely, by cracks or pores, that elements must not share their dilatation.
    #[doc(hidden)]
    fn is_porous(&self) -> bool {
        false
    }

    /// Whether it finds the strain across a layer of a shell or a fibre of a beam by itself, if its batch asks for that.
    #[doc(hidden)]
    fn reduces_itself(&self) -> bool {
        false
    }

    /// Whether a call must cover a whole block, rather than a piece that fits the first cache.
    #[doc(hidden)]
    fn takes_whole_blocks(&self) -> bool {
        false
    }
}

/// Which stresses a point has, where nothing holds it across. The strain across is the entry zz, and in a fibre yy too.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reduction {
    /// xx, yy and xy.
    Sheet,
    /// xx, xy and xz.
    Fibre,
}

impl Reduction {
    #[inline(always)]
    pub fn entries(self) -> [usize; 3] {
        if self == Self::Sheet { [0, 1, 3] } else { [0, 3, 5] }
    }
}

/// The field by which a law that softens learns the width of its crack band (Bažant and Oh 1983). It starts at zero. The law makes it
/// negative when it begins to soften, and finds in the next step the width of its element across the largest principal stress.
pub(crate) const BAND_WIDTH: &str = "band_width";
/// What it asks with. Its size serves as the width until then.
pub(crate) const UNKNOWN_WIDTH: f64 = -1e-30;

/// The row of a scalar field in a law's state.
pub(crate) fn row_of(law: &dyn Material, name: &str) -> Option<usize> {
    law.state().iter().flat_map(StateField::rows).position(|field| field.name == name)
}

/// The number of rows in a law's state.
pub(crate) fn rows_of(law: &dyn Material) -> usize {
    law.state().iter().flat_map(StateField::rows).count()
}

/// For a law that wraps another: lets `update` advance a batch, given what some `rows` of each pack were before.
pub(crate) fn with_rows_before<const N: usize>(
    batch: &mut Batch,
    rows: [usize; N],
    update: impl FnOnce(&mut Batch, &[[Lanes; N]]),
) {
    thread_local! {
        /// One for each depth of wrapping, so that a running simulation does not allocate.
        static STORES: RefCell<Vec<Vec<Lanes>>> = const { RefCell::new(Vec::new()) };
    }
    let mut before = STORES.with_borrow_mut(Vec::pop).unwrap_or_default();
    before.clear();
    batch.state.chunks_exact(batch.rows).for_each(|state| before.extend(rows.map(|row| state[row])));
    update(batch, before.as_chunks().0);
    STORES.with_borrow_mut(|stores| stores.push(before));
}

/// Isotropic stiffness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moduli {
    /// The bulk modulus.
    pub bulk: f64,
    /// The shear modulus.
    pub shear: f64,
}

impl Moduli {
    /// The moduli that follow from Young's modulus and Poisson's ratio.
    pub fn from_engineering(youngs_modulus: f64, poissons_ratio: f64) -> Self {
        Self {
            bulk: youngs_modulus / (3.0 - 6.0 * poissons_ratio),
            shear: youngs_modulus / (2.0 + 2.0 * poissons_ratio),
        }
    }

    /// The stiffness in uniaxial strain, which carries pressure waves.
    pub fn longitudinal(self) -> f64 {
        self.bulk + 4.0 / 3.0 * self.shear
    }
}

/// A named part of a material's state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StateField {
    /// The name in frames and probes.
    pub name: String,
    /// The value at the start.
    pub initial: f64,
    /// Whether it is a [`tensor`](Self::tensor).
    pub is_tensor: bool,
    /// Whether it is left out of frames and probes.
    #[doc(hidden)]
    pub is_hidden: bool,
}

impl StateField {
    /// One number for each point.
    pub fn scalar(name: &str, initial: f64) -> Self {
        Self { name: name.into(), initial, is_tensor: false, is_hidden: false }
    }

    /// A symmetric tensor that turns with the material, as the stress does. It takes six rows, `NAME_xx` to
    /// `NAME_xz`, and starts as `initial` times the identity.
    pub fn tensor(name: &str, initial: f64) -> Self {
        Self { is_tensor: true, ..Self::scalar(name, initial) }
    }

    /// The same, for what means nothing to a user.
    pub(crate) fn hidden(self) -> Self {
        Self { is_hidden: true, ..self }
    }

    /// The scalar of each of its rows.
    #[doc(hidden)]
    pub fn rows(&self) -> Vec<Self> {
        let row = |(entry, suffix)| {
            let initial = if entry < 3 { self.initial } else { 0.0 };
            Self { is_hidden: self.is_hidden, ..Self::scalar(&format!("{}_{suffix}", self.name), initial) }
        };
        if self.is_tensor {
            crate::tensor::SUFFIXES.iter().enumerate().map(row).collect()
        } else {
            vec![self.clone()]
        }
    }
}

/// An integration point as its material sees it. Tensors are listed as xx yy zz xy yz xz.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct MaterialPoint {
    /// Given: the increment of logarithmic strain. Shear entries are half the engineering shear.
    pub strain: [Lanes; 6],
    /// Given: the volume at the end of the step over the initial one.
    pub relative_volume: Lanes,
    /// Given: the mean pressure of bulk viscosity during the step, whose work heats a shock.
    pub viscous_pressure: Lanes,
    /// Given as the old Cauchy stress, already rotated; to be replaced by the new one.
    pub stress: [Lanes; 6],
    /// The tangent bulk modulus, for the stable step. Preset to the initial one.
    pub bulk: Lanes,
    /// The shear modulus, for the stable step. Preset to the initial one.
    pub shear: Lanes,
    /// The von Mises stress that the point can carry, for hourglass control. Preset to infinity.
    pub strength: Lanes,
    /// How much stress plastic flow took away in this step, over the stress that is left. Hourglass
    /// control relaxes by it. Preset to zero.
    pub flow: Lanes,
}

/// The points of one block, in packs.
pub struct Batch<'a> {
    /// For [`vectorize!`](crate::vectorize).
    pub cpu: Cpu,
    /// The length of the step. It is zero in the first call, which only finds the initial stress.
    pub step: f64,
    pub(crate) points: &'a mut [MaterialPoint],
    pub(crate) state: &'a mut [Lanes],
    pub(crate) rows: usize,
    /// For a law that [reduces itself](Material::reduces_itself), if it is to.
    pub(crate) reduction: Option<Reduction>,
    /// Whether z is the normal of a shell.
    pub(crate) is_shell: bool,
}

impl Batch<'_> {
    /// The number of packs of points.
    #[inline(always)]
    pub fn packs(&self) -> usize {
        self.points.len()
    }

    /// All packs, and all their rows of state.
    #[doc(hidden)]
    pub fn all(&mut self) -> (&mut [MaterialPoint], &mut [Lanes]) {
        (self.points, self.state)
    }

    /// One pack, and its state in the order of [`Material::state`]. Further rows may follow, which must be left alone.
    #[inline(always)]
    pub fn pack(&mut self, index: usize) -> (&mut MaterialPoint, &mut [Lanes]) {
        (&mut self.points[index], &mut self.state[index * self.rows..][..self.rows])
    }
}
