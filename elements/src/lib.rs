//! Elements and materials, and the interfaces through which anyone adds more.
//!
//! An [`Element`] turns the motion of its corners into a displacement gradient at its integration
//! points, and their stresses into corner forces. A [`Material`] turns a strain increment into stress.
//! The [`kernel`] stands between the two and does what is the same for every pair: large rotation, plane
//! stress, bulk viscosity, energy and the stable step. All work on blocks of [`LANES`] elements at a time.

pub mod conformance;
mod element;
mod formulations;
#[doc(hidden)]
pub mod kernel;
mod lanes;
mod material;
mod materials;
pub mod math;
mod nodes;
mod parameter;
mod prefetch;
mod registry;
mod tensor;

pub use brunt_mesh::{CellKind, Geometry};
pub use element::{Block, Element, Layout, Point, kind::ElementKind};
pub use lanes::{Cpu, LANES, Lanes, Real, simd};
pub use material::{Batch, Material, MaterialPoint, Moduli, StateField};
#[doc(hidden)]
pub use materials::ductile_damage::DuctileDamage;
pub use materials::kind::MaterialKind;
pub use nodes::{Corner, Forces, Nodes};
pub use parameter::{Dimension, Parameter, Range, Values};
#[doc(hidden)]
pub use parameter::{Form, Model};
pub use registry::Registry;
