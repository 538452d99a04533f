//! What each pixel sees. The rays are cast once, however many fields are then painted.

use crate::{
    Camera, Canvas, Scale, Subject,
    canvas::{Ink, SHADES},
};
use brunt_mesh::{
    Vector,
    triangles::{Octree, Ray, Triangle, area, weights},
};
use rayon::prelude::*;

const NOTHING: u32 = u32::MAX;
/// The edges of a face are drawn if it is so many lines wide.
const LEAST_FACE: f64 = 6.0;

#[derive(Clone, Copy)]
struct Sight {
    triangle: u32,
    /// The weights of its last two corners.
    weights: [f32; 2],
    /// The shade of a wall before it.
    veil: Option<u8>,
}

/// A subject as a camera sees it.
pub struct Exposure<'a> {
    subject: &'a Subject,
    camera: Camera,
    sights: Vec<Sight>,
    /// The light on each pixel, with the edges drawn in.
    shades: Vec<u8>,
}

/// The light comes from above the viewer's left shoulder.
fn shade(triangle: &Triangle, camera: &Camera) -> u8 {
    let [right, up, back] = camera.axes;
    let light = area(triangle).normalize().dot(&(back + up * 0.45 - right * 0.3).normalize()).abs();
    ((0.4 + 0.6 * light) * f64::from(SHADES - 1)).round() as u8
}

impl<'a> Exposure<'a> {
    /// Lines are so many pixels `wide`.
    pub fn new(subject: &'a Subject, camera: Camera, wide: usize) -> Self {
        let (tree, walls) = (Octree::new(subject.triangles.clone()), Octree::new(subject.walls.clone()));
        let (bounds, way) = (tree.bounds().join(walls.bounds()), -camera.axes[2]);
        let mut sights =
            vec![Sight { triangle: NOTHING, weights: [0.0; 2], veil: None }; camera.size[0] * camera.size[1]];
        sights.par_chunks_mut(camera.size[0]).enumerate().for_each(|(row, sights)| {
            let mut last: Option<usize> = None;
            for (column, sight) in sights.iter_mut().enumerate() {
                let mut origin = camera.origin([column, row], &bounds);
                origin.x = if subject.is_mirrored { origin.x.abs() } else { origin.x };
                let ray = Ray::new(origin, way);
                // In a plane nothing lies before the last pixel's triangle.
                let again = last
                    .filter(|_| subject.is_plane)
                    .and_then(|own| Some((ray.meets(&subject.triangles[own])?, own)));
                let hit =
                    again.or_else(|| tree.cast(&ray, f64::INFINITY).map(|hit| (hit.distance, hit.triangle)));
                if let Some((distance, triangle)) = hit {
                    let [_, b, c] = weights(&subject.triangles[triangle], ray.at(distance));
                    (sight.triangle, sight.weights) = (triangle as u32, [b as f32, c as f32]);
                }
                last = hit.map(|hit| hit.1);
                // A wall covers every other pixel, and so seems to be of glass.
                if !subject.walls.is_empty() && (row + column) % 2 == 0 {
                    let wall = walls.cast(&ray, hit.map_or(f64::INFINITY, |hit| hit.0));
                    sight.veil = wall.map(|wall| shade(&subject.walls[wall.triangle], &camera));
                }
            }
        });
        let mut exposure = Self { subject, camera, sights, shades: Vec::new() };
        exposure.shades = exposure.light(wide);
        exposure
    }

    fn light(&self, wide: usize) -> Vec<u8> {
        let (Self { subject, camera, sights, .. }, width) = (self, self.camera.size[0]);
        let look = |triangle: &Triangle| {
            let is_large = (2.0 * area(triangle).norm()).sqrt() > LEAST_FACE * wide as f64 * camera.pixel;
            (if subject.is_plane { SHADES - 1 } else { shade(triangle, camera) }, is_large)
        };
        let looks = Vec::from_iter(subject.triangles.iter().map(look));
        let light = |pixel: usize| {
            let triangle = sights[pixel].triangle;
            let Some(&(mut shade, is_large)) = looks.get(triangle as usize) else { return 0 };
            let (own, mut is_edge) = (subject.owners[triangle as usize], false);
            let (right, left) = (
                (pixel % width + wide < width).then_some(pixel + wide),
                (pixel % width >= wide).then(|| pixel - wide),
            );
            for (other, is_ahead) in [
                (right, true),
                (Some(pixel + wide * width), true),
                (left, false),
                (pixel.checked_sub(wide * width), false),
            ] {
                let Some(other) =
                    other.and_then(|other| sights.get(other)).filter(|other| other.triangle != triangle)
                else {
                    continue;
                };
                match subject.owners.get(other.triangle as usize) {
                    None => shade = 0,
                    Some(other) if is_ahead && other.part != own.part => shade = 0,
                    Some(other) => is_edge |= is_ahead && is_large && other.face != own.face,
                }
            }
            if is_edge { shade.saturating_sub(3) } else { shade }
        };
        (0..sights.len()).into_par_iter().map(light).collect()
    }

    fn value(&self, field: usize, sight: &Sight) -> Option<f64> {
        let ([a, b, c], [s, t]) = (*self.subject.fields[field].get(sight.triangle as usize)?, sight.weights);
        Some(f64::from(a + s * (b - a) + t * (c - a)))
    }

    /// How much of a field's high values is in sight, to choose a view by.
    pub fn interest(&self, field: usize) -> f64 {
        self.sights
            .iter()
            .filter_map(|sight| self.value(field, sight))
            .map(|value| value.powi(4))
            .sum::<f64>()
            * self.camera.pixel.powi(2)
    }

    /// The picture of one of the subject's fields.
    pub fn paint(&self, field: usize, scale: &Scale) -> Canvas {
        let ink = |(sight, &shade): (&Sight, &u8)| match (sight.veil, self.value(field, sight)) {
            (Some(shade), _) => Ink::grey(shade),
            (None, Some(value)) => Ink::band(scale.band(value), shade),
            (None, None) => Ink::PAPER,
        };
        let mut canvas =
            Canvas::new(self.camera.size, self.sights.iter().zip(&self.shades).map(ink).collect());
        let dot = (self.camera.size[0].max(self.camera.size[1]) / 400).max(1);
        for flip in [1.0, -1.0].into_iter().take(1 + usize::from(self.subject.is_mirrored)) {
            let place = |point: Vector| self.camera.project(Vector::new(flip * point.x, point.y, point.z));
            self.subject.outlines.iter().for_each(|ends| canvas.line(ends.map(place), dot));
            for &point in &self.subject.debris {
                canvas.dot(place(point), dot, |ink| self.subject.is_plane || ink == Ink::PAPER);
            }
        }
        canvas
    }
}
