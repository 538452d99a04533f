//! The pieces that surfaces are made of. Each is the image of a square, whose grid gives the patches that hits are counted on.

use brunt_mesh::{
    Vector,
    triangles::{Triangle, area, weights},
};
use std::f64::consts::{PI, TAU};

/// A round form has at least so many patches around.
const LEAST_AROUND: usize = 24;

/// Its front is the outside, or where the normal points.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// A triangle.
    Triangle(Triangle),
    /// A disc, or with an infinite radius a plane.
    Disc {
        /// The centre.
        centre: Vector,
        /// The unit normal.
        normal: Vector,
        /// The radius.
        radius: f64,
    },
    /// A sphere.
    Sphere {
        /// The centre.
        centre: Vector,
        /// The radius.
        radius: f64,
    },
    /// A tube that is open at both ends.
    Tube {
        /// The middle of its axis.
        centre: Vector,
        /// The unit axis.
        axis: Vector,
        /// The radius.
        radius: f64,
        /// It may be infinite.
        length: f64,
    },
}

/// Two unit vectors across a third, right-handed with it.
pub(crate) fn across(axis: Vector) -> [Vector; 2] {
    let first = Vector::ith(axis.iamin(), 1.0).cross(&axis).normalize();
    [first, axis.cross(&first)]
}

/// The unit vector across `axis`, at a share of a turn.
pub(crate) fn spoke(axis: Vector, turn: f64) -> Vector {
    let ([first, second], (sine, cosine)) = (across(axis), (TAU * turn).sin_cos());
    first * cosine + second * sine
}

fn turn_of(axis: Vector, arm: Vector) -> f64 {
    let [first, second] = across(axis);
    (arm.dot(&second).atan2(arm.dot(&first)) / TAU).rem_euclid(1.0)
}

/// Where |arm + t way| is the radius, the lesser first. They are not numbers if it never is.
fn roots(arm: Vector, way: Vector, radius: f64) -> [f64; 2] {
    let middle = -arm.dot(&way) / way.norm_squared();
    let half = ((radius * radius - (arm + way * middle).norm_squared()) / way.norm_squared()).sqrt();
    [middle - half, middle + half]
}

impl Form {
    /// The distance at which a ray first meets it. Triangles are left to the octree.
    pub(crate) fn meets(&self, origin: Vector, way: Vector) -> Option<f64> {
        let is_ahead = |distance: &f64| *distance > 0.0 && distance.is_finite();
        match *self {
            Self::Triangle(_) => None,
            Self::Disc { centre, normal, radius } => Some((centre - origin).dot(&normal) / way.dot(&normal))
                .filter(|&distance| {
                    is_ahead(&distance) && (origin + way * distance - centre).norm() <= radius
                }),
            Self::Sphere { centre, radius } => roots(origin - centre, way, radius).into_iter().find(is_ahead),
            Self::Tube { centre, axis, radius, length } => {
                roots((origin - centre).cross(&axis), way.cross(&axis), radius).into_iter().find(
                    |&distance| {
                        is_ahead(&distance)
                            && (origin + way * distance - centre).dot(&axis).abs() <= 0.5 * length
                    },
                )
            }
        }
    }

    /// Towards the front, at one of its points.
    pub(crate) fn normal(&self, point: Vector) -> Vector {
        match *self {
            Self::Triangle(triangle) => area(&triangle).normalize(),
            Self::Disc { normal, .. } => normal,
            Self::Sphere { centre, .. } => (point - centre).normalize(),
            Self::Tube { centre, axis, .. } => axis.cross(&(point - centre)).cross(&axis).normalize(),
        }
    }

    /// It is infinite for a plane and an endless tube.
    pub fn area(&self) -> f64 {
        match *self {
            Self::Triangle(triangle) => area(&triangle).norm(),
            Self::Disc { radius, .. } => PI * radius * radius,
            Self::Sphere { radius, .. } => 2.0 * TAU * radius * radius,
            Self::Tube { radius, length, .. } => TAU * radius * length,
        }
    }

    /// Points whose box holds it, but for where it is endless.
    pub(crate) fn landmarks(&self) -> [Vector; 3] {
        let finite = |size: f64| if size.is_finite() { size } else { 0.0 };
        let (centre, reach) = match *self {
            Self::Triangle(triangle) => return triangle,
            Self::Disc { centre, radius, .. } | Self::Sphere { centre, radius } => {
                (centre, Vector::repeat(finite(radius)))
            }
            Self::Tube { centre, axis, radius, length } => {
                (centre, (axis.abs() * finite(0.5 * length)).add_scalar(radius))
            }
        };
        [centre - reach, centre, centre + reach]
    }

    /// The image of a point of the unit square.
    fn point(&self, [s, t]: [f64; 2]) -> Vector {
        match *self {
            Self::Triangle([apex, a, b]) => apex + (a.lerp(&b, t) - apex) * s,
            Self::Disc { centre, normal, radius } => centre + spoke(normal, t) * (radius * s),
            Self::Sphere { centre, radius } => {
                centre + (Vector::z() * (PI * s).cos() + spoke(Vector::z(), t) * (PI * s).sin()) * radius
            }
            Self::Tube { centre, axis, radius, length } => {
                centre + axis * ((0.5 - s) * length) + spoke(axis, t) * radius
            }
        }
    }

    /// The inverse.
    fn coordinates(&self, point: Vector) -> [f64; 2] {
        match *self {
            Self::Triangle(triangle) => {
                let [_, a, b] = weights(&triangle, point);
                [(a + b).min(1.0), b / (a + b)]
            }
            Self::Disc { centre, normal, radius } => {
                [(point - centre).norm() / radius, turn_of(normal, point - centre)]
            }
            Self::Sphere { centre, .. } => {
                [(point - centre).angle(&Vector::z()) / PI, turn_of(Vector::z(), point - centre)]
            }
            Self::Tube { centre, axis, length, .. } => {
                [0.5 - (point - centre).dot(&axis) / length, turn_of(axis, point - centre)]
            }
        }
    }

    /// Spreads the unit square evenly over it.
    pub(crate) fn sample(&self, [s, t]: [f64; 2]) -> Vector {
        let s = match self {
            Self::Triangle(_) | Self::Disc { .. } => s.sqrt(),
            Self::Sphere { .. } => (1.0 - 2.0 * s).acos() / PI,
            Self::Tube { .. } => s,
        };
        self.point([s, t])
    }
}

/// A form with its patches.
pub(crate) struct Sheet {
    pub form: Form,
    pub surface: usize,
    /// As much of an endless form as has patches.
    extract: Option<Box<Form>>,
    grid: [usize; 2],
    pub first_patch: usize,
}

impl Sheet {
    /// An endless form has patches within `reach` of the scene's `middle`.
    pub fn new(
        form: Form,
        surface: usize,
        middle: Vector,
        reach: f64,
        resolution: f64,
        first_patch: usize,
    ) -> Self {
        let drawn = match form {
            // A sliver is cut across, from its sharp end.
            Form::Triangle(mut corners) => {
                let opposite = |corner: usize| (corners[(corner + 1) % 3] - corners[(corner + 2) % 3]).norm();
                let apex = (0..3).min_by(|&a, &b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
                corners.rotate_left(apex);
                Form::Triangle(corners)
            }
            Form::Disc { centre, normal, radius: f64::INFINITY } => {
                Form::Disc { centre: middle - normal * (middle - centre).dot(&normal), normal, radius: reach }
            }
            Form::Tube { centre, axis, radius, length: f64::INFINITY } => Form::Tube {
                centre: centre + axis * (middle - centre).dot(&axis),
                axis,
                radius,
                length: 2.0 * reach,
            },
            _ => form,
        };
        let (sides, least) = match drawn {
            Form::Triangle([apex, a, b]) => {
                ([(a - apex).norm().max((b - apex).norm()), 0.5 * (b - a).norm()], [1, 1])
            }
            Form::Disc { radius, .. } => ([radius, PI * radius], [1, LEAST_AROUND]),
            Form::Sphere { radius, .. } => ([PI * radius, TAU * radius], [LEAST_AROUND / 2, LEAST_AROUND]),
            Form::Tube { radius, length, .. } => ([length, TAU * radius], [1, LEAST_AROUND]),
        };
        let grid = [0, 1].map(|side| ((sides[side] / resolution).round().min(1e6) as usize).max(least[side]));
        let (form, extract) =
            if form.area().is_finite() { (drawn, None) } else { (form, Some(Box::new(drawn))) };
        Self { form, surface, extract, grid, first_patch }
    }

    fn drawn(&self) -> &Form {
        self.extract.as_deref().unwrap_or(&self.form)
    }

    pub fn patches(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// The patch at a point, counted over the whole scene, unless the point lies beyond what is drawn.
    pub fn patch_at(&self, point: Vector) -> Option<usize> {
        if self.patches() == 1 {
            return Some(self.first_patch);
        }
        let place = self.drawn().coordinates(point);
        let [row, column] =
            [0, 1].map(|side| ((place[side] * self.grid[side] as f64) as usize).min(self.grid[side] - 1));
        (-1e-9..=1.0 + 1e-9).contains(&place[0]).then_some(self.first_patch + row * self.grid[1] + column)
    }

    /// The corners of each patch, counter-clockwise from the front.
    pub fn corners(&self) -> impl Iterator<Item = [Vector; 4]> {
        let [rows, columns] = self.grid;
        (0..self.patches()).map(move |patch| {
            let at = |[down, along]: [usize; 2]| {
                [
                    (patch / columns + down) as f64 / rows as f64,
                    (patch % columns + along) as f64 / columns as f64,
                ]
            };
            [[0, 0], [1, 0], [1, 1], [0, 1]].map(|corner| self.drawn().point(at(corner)))
        })
    }
}
