//! Elements and materials, and the interfaces through which anyone adds more.
//!
//! An [`Element`] turns the motion of its corners into a displacement gradient at its integration
//! points, and their stresses into corner forces. A [`StructuralElement`] does the like for a shell or a beam.
//! A [`Material`] turns a strain increment into stress.
//! The [`kernel`] stands between the two and does what is the same for every pair: large rotation, plane
//! stress, bulk viscosity, energy and the stable step. All work on blocks of [`LANES`] elements at a time.

pub mod conformance;
#[doc(hidden)]
pub mod coupon;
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

pub use brunt_mesh::Geometry;
pub use element::{
    Block, Element, Layout, Point,
    cell::{CellKind, StructuralCell},
    kind::ElementKind,
    structural::{Properties, SectionPoint, StructuralBlock, StructuralElement, StructuralLayout},
};
pub use lanes::{Cpu, LANES, Lanes, Real, simd};
pub use material::{Batch, Material, MaterialPoint, Moduli, StateField};
pub use materials::kind::MaterialKind;
#[doc(hidden)]
pub use materials::{
    damage::{Criterion, Damage},
    heating::Heating,
};
pub use nodes::{Corner, Forces, Nodes, Turns};
pub use parameter::{Dimension, Parameter, Range, Values};
#[doc(hidden)]
pub use parameter::{Form, Model};
pub use registry::Registry;
