//! From a stored frame to the subject of a picture.

use crate::display::{field_dimension, significant, unit};
use brunt_mesh::Vector;
use brunt_pictures::{Camera, Cut, Exposure, Scale, Subject, Values};
use brunt_results::{ReadError, StoredFrame};
use brunt_setup::input::{AXES, units::System};
use std::path::Path;

const ENTRIES: [&str; 6] = ["xx", "yy", "zz", "xy", "yz", "xz"];

/// Each name that gives single numbers, with its field and its component if it is one.
fn choices(frame: &StoredFrame) -> Vec<(String, String, Option<usize>)> {
    let mut choices = Vec::new();
    for (field, width) in frame.fields().into_iter().flatten() {
        let components: &[&str] = match width {
            3 => &AXES,
            6 => &ENTRIES,
            _ => &[],
        };
        choices.extend((width <= 3).then(|| (field.clone(), field.clone(), None)));
        choices.extend(
            components
                .iter()
                .enumerate()
                .map(|(place, own)| (format!("{field}_{own}"), field.clone(), Some(place))),
        );
    }
    choices
}

/// What a frame can be coloured by.
pub fn names(frame: &StoredFrame) -> Vec<String> {
    choices(frame).into_iter().map(|choice| choice.0).collect()
}

/// The field to show first: one for the frames of `run`, `heat`, `trace` and `decompose`, and then any other.
pub fn default_field(names: &[String]) -> Option<&str> {
    let usual = ["von_mises", "temperature", "energy_per_area", "curl_free"]
        .into_iter()
        .find(|own| names.iter().any(|name| name == own));
    usual.or(names.first().map(String::as_str))
}

/// Zeros if the frame lacks it.
fn values(frame: &StoredFrame, name: &str) -> Result<Values, ReadError> {
    let (_, field, component) =
        choices(frame).into_iter().find(|choice| choice.0 == name).unwrap_or_default();
    let Some(field) = frame.field(&field)? else {
        return Ok(Values { is_of_cells: true, numbers: vec![0.0; frame.mesh.cells()] });
    };
    let number = |row: &[f64]| match component.or((row.len() == 1).then_some(0)) {
        Some(component) => row[component],
        None => row.iter().map(|value| value * value).sum::<f64>().sqrt(),
    };
    Ok(Values {
        is_of_cells: field.is_of_cells,
        numbers: field.values.chunks(field.width).map(number).collect(),
    })
}

pub fn subject(
    frame: &StoredFrame,
    fields: &[&str],
    cut: Option<Cut>,
    walls: Option<&Path>,
) -> Result<Subject, ReadError> {
    let fields = fields.iter().map(|name| values(frame, name)).collect::<Result<Vec<_>, _>>()?;
    let (parts, masses) = (values(frame, "part")?, values(frame, "debris_mass")?);
    let debris = frame.mesh.points().iter().zip(masses.numbers).filter(|own| own.1 > 0.0).map(|own| *own.0);
    let walls = walls.map(StoredFrame::open).transpose()?.map(|walls| walls.mesh).unwrap_or_default();
    let triangles = (0..walls.cells()).map(|cell| [0, 1, 2].map(|corner| walls.corner_points(cell)[corner]));
    let subject = Subject::new(&frame.mesh, frame.label.geometry, &parts.numbers, &fields, cut);
    Ok(subject.with_debris(debris.collect()).with_walls(triangles.collect()))
}

/// The corner from which most of the first field is in sight. That brings a plane of symmetry or a cut to the front.
pub fn best_view(subject: &Subject) -> Vector {
    if subject.is_plane() {
        return Vector::z();
    }
    let (bounds, mut best) = (subject.bounds(), (Vector::zeros(), -1.0));
    for corner in 0..8 {
        let view = Vector::from_fn(|axis, _| {
            [0.6, -1.0, 0.5][axis] * if corner >> axis & 1 == 0 { 1.0 } else { -1.0 }
        });
        let interest = Exposure::new(subject, Camera::fitting(&bounds, view, [64; 2]), 1).interest(0);
        // A view from below must be much the better one.
        let interest = if view.z < 0.0 { 0.2 * interest } else { interest };
        best = if interest > 1.02 * best.1 { (view, interest) } else { best };
    }
    best.0
}

/// How the values of a field are shown.
pub struct FieldUnit {
    pub symbol: String,
    factor: f64,
}

impl FieldUnit {
    /// Without a `system` they stay as they are.
    pub fn new(name: &str, scale: &Scale, system: Option<System>) -> Self {
        let size = scale.ends[0].abs().max(scale.ends[1].abs());
        let (symbol, factor) =
            system.map_or((String::new(), 1.0), |system| unit(size, field_dimension(name), system));
        Self { symbol, factor }
    }

    pub fn number(&self, value: f64) -> String {
        significant(value * self.factor)
    }

    /// The labels of the scale, from below. An end is marked if values lie beyond it.
    pub fn ticks(&self, scale: &Scale) -> Vec<String> {
        let mark = |tick: u8| match tick {
            0 if scale.extremes[0] < scale.ends[0] => "<",
            4 if scale.extremes[1] > scale.ends[1] => ">",
            _ => "",
        };
        (0..=4)
            .map(|tick| format!("{}{}", mark(tick), self.number(scale.at(f64::from(tick) / 4.0))))
            .collect()
    }
}
