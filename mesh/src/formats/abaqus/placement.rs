//! Where nodes go: the data of `*INSTANCE` and `*SYSTEM`, and cylindrical coordinates.

use super::{
    Reader,
    syntax::{fields, reals},
};
use crate::{
    Vector,
    formats::deck::{Place, Result},
};
use nalgebra::Matrix3;

/// A rotation about the origin, then a shift.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    turn: Matrix3<f64>,
    shift: Vector,
}

impl Placement {
    pub fn apply(placement: Option<&Self>, point: Vector) -> Vector {
        placement.map_or(point, |placement| placement.turn * point + placement.shift)
    }
}

/// Exact at right angles, so that a turned mesh stays on its planes.
pub(super) fn sin_cos(degrees: f64) -> (f64, f64) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    if degrees % 90.0 == 0.0 { (sin.round(), cos.round()) } else { (sin, cos) }
}

fn direction(vector: Vector, place: Place) -> Result<Vector> {
    vector.try_normalize(0.0).ok_or_else(|| place.fault("the points do not define an axis"))
}

impl Reader<'_> {
    /// A line with a translation, then one with an axis and an angle. The translation comes first.
    pub(super) fn instance_placement(&mut self) -> Result<Option<Placement>> {
        let Some(mut line) = self.data()? else { return Ok(None) };
        let mut shift = Vector::zeros();
        // A blank line may stand for no translation.
        if fields(&line).count() <= 3 {
            shift = reals::<3>(fields(&line), line.place)?.into();
            let Some(next) = self.data()? else {
                return Ok(Some(Placement { turn: Matrix3::identity(), shift }));
            };
            line = next;
        }
        if fields(&line).count() != 7 {
            return Err(line.place.unexpected("two points on an axis and an angle", &*line));
        }
        let values = reals::<7>(fields(&line), line.place)?;
        let [from, to] = [0, 3].map(|at| Vector::from_column_slice(&values[at..at + 3]));
        let axis = if values[6] == 0.0 { Vector::z() } else { direction(to - from, line.place)? };
        let (sin, cos) = sin_cos(values[6]);
        let turn =
            Matrix3::identity() * cos + axis.cross_matrix() * sin + axis * axis.transpose() * (1.0 - cos);
        Ok(Some(Placement { turn, shift: turn * (shift - from) + from }))
    }

    /// The origin and a point on the first axis, then a point towards the second axis.
    pub(super) fn local_system(&mut self) -> Result<Option<Placement>> {
        let Some(line) = self.data()? else { return Ok(None) };
        let values = reals::<6>(fields(&line), line.place)?;
        let [shift, to] = [0, 3].map(|at| Vector::from_column_slice(&values[at..at + 3]));
        if fields(&line).count() <= 3 {
            return Ok(Some(Placement { turn: Matrix3::identity(), shift }));
        }
        let along = to - shift;
        let (x, z) = match self.data()? {
            Some(next) => {
                let across = Vector::from(reals::<3>(fields(&next), next.place)?) - shift;
                (direction(along, line.place)?, direction(along.cross(&across), next.place)?)
            }
            None => (direction(Vector::new(along.x, along.y, 0.0), line.place)?, Vector::z()),
        };
        Ok(Some(Placement { turn: Matrix3::from_columns(&[x, z.cross(&x), z]), shift }))
    }
}
