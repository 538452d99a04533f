//! Pictures of meshes and their fields, made by casting a ray through each pixel. No display or graphics card is needed.
//!
//! This crate serves `brunt`; its interface is not stable on its own.

mod camera;
mod canvas;
mod exposure;
mod scale;
mod subject;

pub use camera::Camera;
pub use canvas::{Canvas, Caption};
pub use exposure::Exposure;
pub use scale::{BANDS, Scale, band_colour};
pub use subject::{Cut, Subject, Values};
