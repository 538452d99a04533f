//! A parallel projection.

use brunt_mesh::{Bounds, Vector};

/// The subject leaves this share of the picture free on each side.
const MARGIN: f64 = 0.03;

/// Where each pixel looks.
#[derive(Clone, Copy, Debug)]
pub struct Camera {
    centre: Vector,
    /// The directions to the right, up, and to the viewer.
    pub(crate) axes: [Vector; 3],
    /// The side of a pixel.
    pub(crate) pixel: f64,
    /// The width and the height in pixels.
    pub size: [usize; 2],
}

impl Camera {
    /// It looks at a box from the direction `view`, with z up unless that is the view. The picture is cropped to the box, and no
    /// larger than `most`.
    pub fn fitting(bounds: &Bounds, view: Vector, most: [usize; 2]) -> Self {
        let back = view.normalize();
        let right = Vector::z().cross(&back).try_normalize(1e-9).unwrap_or(Vector::x() * back.z);
        let axes = [right, back.cross(&right), back];
        let sides = [0, 1].map(|side| bounds.size().dot(&axes[side].abs()) * (1.0 + 2.0 * MARGIN));
        let pixel = (sides[0] / most[0] as f64).max(sides[1] / most[1] as f64).max(1e-100);
        let size = [0, 1]
            .map(|side| ((sides[side] / pixel) as usize + most[side] / 16).clamp(most[side] / 3, most[side]));
        Self { centre: (bounds.min + bounds.max) * 0.5, axes, pixel, size }
    }

    /// Closer by a factor, in a picture of that `size`, and turned to a `centre` if one is given.
    pub fn zoomed(self, factor: f64, centre: Option<Vector>, size: [usize; 2]) -> Self {
        Self { centre: centre.unwrap_or(self.centre), pixel: self.pixel / factor, size, ..self }
    }

    /// The same view with so many pixels along the side of each.
    pub fn finer(self, factor: usize) -> Self {
        self.zoomed(factor as f64, None, self.size.map(|side| side * factor))
    }

    /// The column and the row of a point. The middle of a pixel has halves.
    pub(crate) fn project(&self, point: Vector) -> [f64; 2] {
        let arm = (point - self.centre) / self.pixel;
        [
            0.5 * self.size[0] as f64 + arm.dot(&self.axes[0]),
            0.5 * self.size[1] as f64 - arm.dot(&self.axes[1]),
        ]
    }

    /// A point that a pixel shows, which lies before all of a box.
    pub(crate) fn origin(&self, [column, row]: [usize; 2], bounds: &Bounds) -> Vector {
        let [right, up, back] = self.axes;
        let depth = (bounds.min - self.centre).dot(&back) + 2.0 * bounds.size().sum() + self.pixel;
        let offset =
            |place: usize, side: usize| (place as f64 + 0.5 - 0.5 * self.size[side] as f64) * self.pixel;
        self.centre + right * offset(column, 0) - up * offset(row, 1) + back * depth
    }
}
