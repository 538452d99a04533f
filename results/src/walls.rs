//! `walls.hdf.series`: the walls that came from files, where they stand at the time of each frame.

use crate::{
    Field, Folder, Frame, Label, WriteError,
    file::write_series,
    folder::{WALL_SERIES, WALLS},
    write_lone_frame,
};
use brunt_mesh::{CellKind, Geometry, Mesh};
use serde_json::{Value, json};

/// The number of the file for the frame of that `number`. Fixed walls need only one.
fn file_for(frame: &Frame, number: usize) -> Option<usize> {
    let drawn = frame.walls.iter().filter(|wall| !wall.triangles.is_empty());
    drawn.map(|wall| if wall.travel.is_some() { number } else { 0 }).max()
}

fn name(number: usize) -> String {
    format!("{WALLS}/{number:06}.hdf")
}

pub(crate) fn write(folder: &Folder, frame: &Frame, number: usize) -> Result<(), WriteError> {
    if file_for(frame, number) != Some(number) {
        return Ok(());
    }
    let (mut mesh, mut walls) = (Mesh::default(), Vec::new());
    for (index, wall) in frame.walls.iter().enumerate() {
        for triangle in wall.triangles.iter() {
            let corners = triangle.map(|corner| mesh.add_point(corner + wall.travel.unwrap_or_default()));
            walls.push(index as f64);
            mesh.add_cell(CellKind::Triangle, &corners, walls.len() as u64);
        }
    }
    let label = Label { geometry: Geometry::Solid, ..frame.label.clone() };
    folder.make(WALLS)?;
    write_lone_frame(&folder.file(&name(number))?, &label, &mesh, [&[], &[Field::Numbers("wall", walls)]])
}

/// Writes the series of the walls, given the entries of that of the frames.
pub(crate) fn list(folder: &Folder, frame: &Frame, frames: &[Value]) -> Result<(), WriteError> {
    let entry = |(number, own): (usize, &Value)| {
        Some(json!({ "name": name(file_for(frame, number)?), "time": own["time"] }))
    };
    let files: Option<Vec<Value>> = frames.iter().enumerate().map(entry).collect();
    files.map_or(Ok(()), |files| write_series(&folder.file(WALL_SERIES)?, &files))
}
