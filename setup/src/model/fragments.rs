//! A run's `fragments.csv` as sources of a scene, one for each fragment.

use super::Context;
use crate::input::{read_text, units::System, value::Value};
use brunt_elements::Dimension;
use brunt_flight::{Origin, Source};
use brunt_mesh::{Geometry, Vector};
use brunt_results::{StoredRun, as_text};

const NUMBERS: [&str; 8] =
    ["fragment", "mass", "position_x", "position_y", "position_z", "velocity_x", "velocity_y", "velocity_z"];

/// Each with its number. The summary beside the file tells its units and its geometry.
pub fn sources(table: &Value, context: &mut Context) -> Option<Vec<(Option<u64>, Source)>> {
    let (path, span) = (table.path("file")?, table.span_of("file"));
    let rows =
        read_text(path).and_then(|text| rows(&text).map_err(|cause| format!("{}, {cause}", path.display())));
    let rows = rows.map_err(|cause| context.diagnostics.error(span, cause)).ok()?;
    let summary = StoredRun::at(path.parent()?)
        .summary()
        .map_err(|error| context.diagnostics.error(span, error.to_string()))
        .ok()?;
    let summary = summary.unwrap_or_default();
    let system = summary["units"].as_str().and_then(System::from_name).unwrap_or_else(|| {
        let message = format!(
            "no summary.json lies beside this file, so it is read as three-dimensional and in {}",
            context.system.name
        );
        context.diagnostics.warning(span, message);
        context.system
    });
    let is_round = summary["geometry"] == Geometry::Axisymmetric.name();
    let [mass, length, speed] = [Dimension::MASS, Dimension::LENGTH, Dimension::VELOCITY]
        .map(|own| context.system.of_si(system.to_si(1.0, own), own));

    let wanted = table.text("part");
    if let Some(part) = wanted.filter(|&part| rows.iter().all(|row| row.0 != as_text(part))) {
        let known = std::collections::BTreeSet::from_iter(rows.iter().map(|row| row.0.as_str()));
        context
            .diagnostics
            .error(table.span_of("part"), format!("no fragment is of part `{part}`"))
            .suggest(part, known);
        return None;
    }
    let (least, histories) = (table.number("min_speed").unwrap_or(0.0), table.count("repeats")?);
    let source = |(_, row): &(String, [f64; 8])| {
        let (position, velocity) =
            (Vector::from_row_slice(&row[2..5]) * length, Vector::from_row_slice(&row[5..]) * speed);
        let direction = velocity.try_normalize(1e-100).filter(|_| velocity.norm() >= least)?;
        let origin = if is_round {
            Origin::Ring { position, direction }
        } else {
            Origin::Point { position, direction, spread: 0.0 }
        };
        Some((
            Some(row[0] as u64),
            Source {
                origin,
                mass: row[1] * mass,
                speed: velocity.norm(),
                particles: 1.0,
                histories,
                listed: 1,
            },
        ))
    };
    let sources = Vec::from_iter(
        rows.iter().filter(|row| wanted.is_none_or(|part| row.0 == as_text(part))).filter_map(source),
    );
    if sources.is_empty() {
        context
            .diagnostics
            .warning(table.span_of("min_speed"), "none of these fragments is fast enough to fly");
    }
    Some(sources)
}

/// The part and the numbers of each.
fn rows(text: &str) -> Result<Vec<(String, [f64; 8])>, String> {
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes());
    let header = reader.headers().map_err(|error| error.to_string())?.clone();
    let column = |name: &str| {
        header.iter().position(|own| own.trim() == name).ok_or(format!("line 1: there is no column `{name}`"))
    };
    let (part, columns) = (column("part")?, NUMBERS.into_iter().map(column).collect::<Result<Vec<_>, _>>()?);
    let row = |record: csv::Result<csv::StringRecord>| {
        let (record, mut numbers) = (record.map_err(|error| error.to_string())?, [0.0; 8]);
        for ((number, &column), name) in numbers.iter_mut().zip(&columns).zip(NUMBERS) {
            let least = if name == "mass" || name == "fragment" { 0.0 } else { -1e50 };
            let value = record
                .get(column)
                .and_then(|field| field.trim().parse().ok())
                .filter(|value| (least..1e50).contains(value));
            let line = record.position().map_or(0, csv::Position::line);
            *number = value
                .ok_or_else(|| format!("line {line}: `{name}` is missing, no number, or out of range"))?;
        }
        Ok((record.get(part).unwrap_or_default().to_owned(), numbers))
    };
    reader.records().map(row).collect()
}
