//! Unstructured grids in VTKHDF 1.0, the version that ParaView reads from 5.11 on.

use crate::{FORMAT, Field, Frame, stress};
use brunt_mesh::{CellKind, Mesh, Vector};
use hdf5::{File, Group, H5Type, Result, types::FixedAscii};
use std::path::Path;

/// Arrays are made and written in pieces of this many rows, so that no whole copy is needed.
const PIECE: usize = 1 << 15;

pub(crate) fn write_frame(path: &Path, frame: &Frame) -> Result<()> {
    let Frame { mesh, positions, stresses, .. } = frame;
    let (nodes, cells) = (positions.len(), mesh.cells());
    let file = File::create(path)?;
    {
        file.new_attr::<f64>().create("time")?.write_scalar(&frame.time)?;
        let (point_data, cell_data) = write_grid(&file, mesh, positions)?;
        let displacements = positions.iter().zip(mesh.points()).map(|(now, start)| (now - start).into());
        write_rows::<f64, 3>(&point_data, "displacement", nodes, displacements)?;
        write_rows::<f64, 3>(&point_data, "velocity", nodes, frame.velocities.iter().map(|&v| v.into()))?;
        write_rows::<f64, 3>(
            &point_data,
            "contact_force",
            nodes,
            spread(&frame.contact_forces).map(Vector::into),
        )?;
        for (name, sparse) in
            [("contact_pressure", &frame.contact_pressures), ("debris_mass", &frame.debris_masses)]
        {
            if let Some(values) = sparse {
                write_rows(&point_data, name, nodes, spread(values).map(|value| [value]))?;
            }
        }
        let parts =
            frame.part_sizes.iter().zip(0_i32..).flat_map(|(&size, part)| std::iter::repeat_n([part], size));
        write_rows(&cell_data, "part", cells, parts)?;
        write_rows(&cell_data, "stress", cells, stresses.iter().copied())?;
        write_rows(&cell_data, "von_mises", cells, stresses.iter().map(|s| [stress::von_mises(s)]))?;
        write_rows(&cell_data, "pressure", cells, stresses.iter().map(|s| [stress::pressure(s)]))?;
        for (name, values) in &frame.fields {
            write_rows(&cell_data, name, cells, values.iter().map(|&value| [value]))?;
        }
    }
    // Closing alone would hide a full disk.
    file.flush()?;
    file.close()
}

pub(crate) fn write_fields(path: &Path, mesh: &Mesh, fields: [&[Field]; 2]) -> Result<()> {
    let file = File::create(path)?;
    {
        file.new_attr::<f64>().create("time")?.write_scalar(&0.0)?;
        let groups: [Group; 2] = write_grid(&file, mesh, mesh.points())?.into();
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

/// The values of all nodes, given those that are not zero.
fn spread<T: Copy + Default>(sparse: &[(u32, T)]) -> impl Iterator<Item = T> {
    let mut sparse = sparse.iter().peekable();
    (0..).map(move |node| sparse.next_if(|entry| entry.0 == node).map(|entry| entry.1).unwrap_or_default())
}

pub(crate) fn write_mesh(path: &Path, mesh: &Mesh) -> Result<()> {
    let file = File::create(path)?;
    {
        let (point_data, cell_data) = write_grid(&file, mesh, mesh.points())?;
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

/// Writes the cells at the given positions, and returns the groups for point and cell data.
fn write_grid(file: &File, mesh: &Mesh, positions: &[Vector]) -> Result<(Group, Group)> {
    file.new_attr::<u32>().create("brunt_format")?.write_scalar(&FORMAT)?;
    let grid = file.create_group("VTKHDF")?;
    grid.new_attr::<i64>().shape(2).create("Version")?.write_raw(&[1_i64, 0])?;
    let kind = FixedAscii::<16>::from_ascii("UnstructuredGrid").expect("sixteen ASCII letters");
    grid.new_attr::<FixedAscii<16>>().create("Type")?.write_scalar(&kind)?;

    let cells = 0..mesh.cells();
    let corners: usize = cells.clone().map(|cell| mesh.corners(cell).len()).sum();
    for (name, count) in [
        ("NumberOfPoints", positions.len()),
        ("NumberOfCells", cells.len()),
        ("NumberOfConnectivityIds", corners),
    ] {
        write_rows(&grid, name, 1, [[count as i64]].into_iter())?;
    }
    write_rows::<f64, 3>(&grid, "Points", positions.len(), positions.iter().map(|&point| point.into()))?;
    // The limits on a mesh's size keep indices below 2³¹.
    let connectivity = cells.clone().flat_map(|cell| {
        vtk_cell(mesh.kind(cell)).1.iter().map(move |&corner| [mesh.corners(cell)[corner] as i32])
    });
    write_rows(&grid, "Connectivity", corners, connectivity)?;
    let ends = cells.clone().scan(0, |end, cell| {
        *end += mesh.corners(cell).len() as i32;
        Some([*end])
    });
    write_rows(&grid, "Offsets", cells.len() + 1, [[0]].into_iter().chain(ends))?;
    write_rows(&grid, "Types", cells.len(), cells.clone().map(|cell| [vtk_cell(mesh.kind(cell)).0]))?;

    grid.create_group("FieldData")?;
    let cell_data = grid.create_group("CellData")?;
    write_rows(&cell_data, "element", cells.len(), cells.map(|cell| [mesh.number(cell) as i64]))?;
    Ok((grid.create_group("PointData")?, cell_data))
}

/// VTK's type number, and our corner for each of its own.
fn vtk_cell(kind: CellKind) -> (u8, &'static [usize]) {
    match kind {
        CellKind::Triangle => (5, &[0, 1, 2]),
        CellKind::Quadrilateral => (9, &[0, 1, 2, 3]),
        CellKind::Tetrahedron => (10, &[0, 1, 2, 3]),
        CellKind::Pyramid => (14, &[0, 1, 2, 3, 4]),
        CellKind::Prism => (13, &[0, 2, 1, 3, 5, 4]),
        CellKind::Hexahedron => (12, &[0, 1, 2, 3, 4, 5, 6, 7]),
    }
}

/// A dataset of `count` rows; one-dimensional if a row has one entry.
fn write_rows<T: H5Type + Copy, const WIDTH: usize>(
    group: &Group,
    name: &str,
    count: usize,
    mut rows: impl Iterator<Item = [T; WIDTH]>,
) -> Result<()> {
    let shape = if WIDTH == 1 { vec![count] } else { vec![count, WIDTH] };
    let dataset = group.new_dataset::<T>().shape(shape).create(name)?;
    let mut piece = Vec::with_capacity(PIECE.min(count));
    for start in (0..count).step_by(PIECE) {
        piece.clear();
        rows.by_ref().take(PIECE.min(count - start)).for_each(|row| piece.push(row));
        let range = start..start + piece.len();
        if WIDTH == 1 {
            dataset.write_slice(piece.as_flattened(), range)?;
        } else {
            let table = ndarray::ArrayView2::from_shape((piece.len(), WIDTH), piece.as_flattened())?;
            dataset.write_slice(table, (range, ..))?;
        }
    }
    Ok(())
}
