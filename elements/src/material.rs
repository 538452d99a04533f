//! The interface of a material law.

use crate::{Cpu, Lanes};
use bytemuck::{Pod, Zeroable};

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
    /// From Young's modulus and Poisson's ratio.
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
}

impl StateField {
    /// One number for each point.
    pub fn scalar(name: &str, initial: f64) -> Self {
        Self { name: name.into(), initial }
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
}

impl Batch<'_> {
    /// The number of packs of points.
    #[inline(always)]
    pub fn packs(&self) -> usize {
        self.points.len()
    }

    /// One pack, and its state in the order of [`Material::state`].
    #[inline(always)]
    pub fn pack(&mut self, index: usize) -> (&mut MaterialPoint, &mut [Lanes]) {
        (&mut self.points[index], &mut self.state[index * self.rows..][..self.rows])
    }
}
