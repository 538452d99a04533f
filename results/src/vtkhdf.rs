//! Unstructured grids in VTKHDF 1.0, the version that ParaView reads from 5.11 on.

use crate::{
    FORMAT, Field, Frame, Holder, Label, WriteError,
    file::{unlocked_hdf5, write_whole},
    frame::Stretch,
    stress,
};
use brunt_mesh::{CellKind, Hanging, Mesh};
use hdf5::{Dataset, File, Group, H5Type, Result, types::FixedAscii};
use std::path::Path;

/// The version of frames that have prisms, which those of version 1 stored as plain wedges; and of those that have shells or lines.
const WITH_PRISMS: u32 = 2;
pub(crate) const NEWEST_FORMAT: u32 = 3;

/// Arrays are made and written in pieces of this many rows, so that no whole copy is needed.
const PIECE: usize = 1 << 15;

/// `next` gives the stretches of its fields in order, and then `None`.
pub(crate) fn write_frame(
    path: &Path,
    frame: &Frame,
    mut next: impl FnMut() -> Result<Option<Stretch>>,
) -> Result<()> {
    let (file, mesh) = (unlocked_hdf5().create(path)?, &*frame.mesh);
    {
        write_label(&file, &frame.label)?;
        let groups = write_cells(&file, mesh)?;
        let parts =
            frame.part_sizes.iter().zip(0_i32..).flat_map(|(&size, part)| std::iter::repeat_n([part], size));
        write_rows(&groups[Holder::Cells as usize], "part", mesh.cells(), parts)?;
        while let Some(Stretch { holder, name, width, first_row, values }) = next()? {
            let (group, count) = (
                &groups[holder as usize],
                if holder == Holder::Cells { mesh.cells() } else { mesh.points().len() },
            );
            let write = |name: &str, width: usize, values: &[f64]| {
                let dataset = if group.link_exists(name) {
                    group.dataset(name)
                } else {
                    create::<f64>(group, name, [count, width])
                };
                write_piece(&dataset?, [first_row, width], values)
            };
            write(&name, width, &values)?;
            if (holder, name.as_str()) == (Holder::Cells, "stress") {
                write("von_mises", 1, &Vec::from_iter(values.as_chunks().0.iter().map(stress::von_mises)))?;
                write("pressure", 1, &Vec::from_iter(values.as_chunks().0.iter().map(stress::pressure)))?;
            }
        }
    }
    // Closing alone would hide a full disk.
    file.flush()?;
    file.close()
}

pub(crate) fn write_fields(path: &Path, label: &Label, mesh: &Mesh, fields: [&[Field]; 2]) -> Result<()> {
    let file = unlocked_hdf5().create(path)?;
    {
        write_label(&file, label)?;
        let groups: [Group; 2] = write_grid(&file, mesh)?;
        for (group, field) in groups
            .iter()
            .zip(fields)
            .flat_map(|(group, fields)| fields.iter().map(move |field| (group, field)))
        {
            match field {
                Field::Numbers(name, values) => {
                    write_rows(group, name, values.len(), values.iter().map(|&value| [value]))
                }
                Field::Vectors(name, values) => {
                    write_rows::<f64, 3>(group, name, values.len(), values.iter().map(|&value| value.into()))
                }
            }?;
        }
    }
    file.flush()?;
    file.close()
}

pub(crate) fn write_mesh(path: &Path, mesh: &Mesh) -> Result<()> {
    let file = unlocked_hdf5().create(path)?;
    {
        let [point_data, cell_data] = write_grid(&file, mesh)?;
        for (name, group) in &mesh.groups {
            let (data, count, members) = match group.cells.is_empty() {
                true => (&point_data, mesh.points().len(), group.all_nodes(mesh)),
                false => (&cell_data, mesh.cells(), group.cells.clone()),
            };
            // VTKHDF forbids these characters.
            let mut name = name.replace(['/', '.', '\0'], "_");
            while name.is_empty() || data.link_exists(&name) {
                name.push('_');
            }
            write_rows(
                data,
                &name,
                count,
                (0..count as u32).map(|item| [u8::from(members.binary_search(&item).is_ok())]),
            )?;
        }
    }
    file.flush()?;
    file.close()
}

fn write_label(file: &File, label: &Label) -> Result<()> {
    file.new_attr::<f64>().create("time")?.write_scalar(&label.time)?;
    for (name, text) in [("geometry", label.geometry.name()), ("units", &label.units)] {
        let text = FixedAscii::<16>::from_ascii(text).map_err(|error| error.to_string())?;
        file.new_attr::<FixedAscii<16>>().create(name)?.write_scalar(&text)?;
    }
    Ok(())
}

/// Writes an undeformed mesh, and returns the groups for point and cell data.
fn write_grid(file: &File, mesh: &Mesh) -> Result<[Group; 2]> {
    let [grid, point_data, cell_data] = write_cells(file, mesh)?;
    write_rows::<f64, 3>(
        &grid,
        "Points",
        mesh.points().len(),
        mesh.points().iter().map(|&point| point.into()),
    )?;
    Ok([point_data, cell_data])
}

/// Writes all of a mesh but its points. Returns the groups for those, for point data and for cell data.
fn write_cells(file: &File, mesh: &Mesh) -> Result<[Group; 3]> {
    let format = |(kind, _): (CellKind, usize)| match kind {
        CellKind::Prism => WITH_PRISMS,
        _ if kind.is_structural() => NEWEST_FORMAT,
        _ => FORMAT,
    };
    file.new_attr::<u32>()
        .create("brunt_format")?
        .write_scalar(&mesh.census().into_iter().map(format).fold(FORMAT, u32::max))?;
    if !mesh.hanging().is_empty() {
        let row = |&Hanging { node, parents: [a, b, c, d] }: &Hanging| [node, a, b, c, d];
        write_rows(file, "hanging", mesh.hanging().len(), mesh.hanging().iter().map(row))?;
    }
    let grid = file.create_group("VTKHDF")?;
    grid.new_attr::<i64>().shape(2).create("Version")?.write_raw(&[1_i64, 0])?;
    let kind = FixedAscii::<16>::from_ascii("UnstructuredGrid").expect("sixteen ASCII letters");
    grid.new_attr::<FixedAscii<16>>().create("Type")?.write_scalar(&kind)?;

    let cells = 0..mesh.cells();
    let corners: usize = cells.clone().map(|cell| mesh.corners(cell).len()).sum();
    for (name, count) in [
        ("NumberOfPoints", mesh.points().len()),
        ("NumberOfCells", cells.len()),
        ("NumberOfConnectivityIds", corners),
    ] {
        write_rows(&grid, name, 1, [[count as i64]].into_iter())?;
    }
    // The limits on a mesh's size keep indices below 2³¹.
    let connectivity = cells.clone().flat_map(|cell| mesh.corners(cell).iter().map(|&node| [node as i32]));
    write_rows(&grid, "Connectivity", corners, connectivity)?;
    let ends = cells.clone().scan(0, |end, cell| {
        *end += mesh.corners(cell).len() as i32;
        Some([*end])
    });
    write_rows(&grid, "Offsets", cells.len() + 1, [[0]].into_iter().chain(ends))?;
    write_rows(&grid, "Types", cells.len(), cells.clone().map(|cell| [vtk_type(mesh.kind(cell))]))?;

    grid.create_group("FieldData")?;
    let cell_data = grid.create_group("CellData")?;
    write_rows(&cell_data, "element", cells.len(), cells.map(|cell| [mesh.number(cell) as i64]))?;
    let point_data = grid.create_group("PointData")?;
    Ok([grid, point_data, cell_data])
}

/// VTK's number for the type of cell that has its corners in our order.
///
/// A prism is a Lagrange wedge of the first order. No order of the corners suits the plain wedge: VTK 9.7 has reversed it
/// (`vtkWedge.h`), and either side takes the other's as inside out.
pub(crate) fn vtk_type(kind: CellKind) -> u8 {
    match kind {
        CellKind::Line => 3,
        CellKind::Triangle | CellKind::ShellTriangle => 5,
        CellKind::Quadrilateral | CellKind::ShellQuadrilateral => 9,
        CellKind::Tetrahedron => 10,
        CellKind::Pyramid => 14,
        CellKind::Prism => 73,
        CellKind::Hexahedron => 12,
    }
}

/// A dataset of `count` rows; one-dimensional if a row has one entry.
fn create<T: H5Type>(group: &Group, name: &str, [count, width]: [usize; 2]) -> Result<Dataset> {
    group.new_dataset::<T>().shape(if width == 1 { vec![count] } else { vec![count, width] }).create(name)
}

fn write_piece<T: H5Type>(dataset: &Dataset, [first_row, width]: [usize; 2], values: &[T]) -> Result<()> {
    let rows = first_row..first_row + values.len() / width;
    match width {
        _ if values.is_empty() => Ok(()),
        1 => dataset.write_slice(values, rows),
        _ => dataset.write_slice(ndarray::ArrayView2::from_shape((rows.len(), width), values)?, (rows, ..)),
    }
}

fn write_rows<T: H5Type + Copy, const WIDTH: usize>(
    group: &Group,
    name: &str,
    count: usize,
    mut rows: impl Iterator<Item = [T; WIDTH]>,
) -> Result<()> {
    let (dataset, mut piece) =
        (create::<T>(group, name, [count, WIDTH])?, Vec::with_capacity(PIECE.min(count)));
    for start in (0..count).step_by(PIECE) {
        piece.clear();
        rows.by_ref().take(PIECE.min(count - start)).for_each(|row| piece.push(row));
        write_piece(&dataset, [start, WIDTH], piece.as_flattened())?;
    }
    Ok(())
}

/// Stores a frame that belongs to no series, with fields of the nodes and of the cells.
pub fn write_lone_frame(
    path: &Path,
    label: &Label,
    mesh: &Mesh,
    fields: [&[Field]; 2],
) -> std::result::Result<(), WriteError> {
    write_whole(path, |partial| write_fields(partial, label, mesh, fields))
}
