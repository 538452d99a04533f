//! Unstructured grids in VTKHDF 1.0, the version that ParaView reads from 5.11 on.

use crate::{FORMAT, Field, Frame, Label, stress};
use brunt_loadbalance::{Pieces, Ranks};
use brunt_mesh::{CellKind, Hanging, Mesh, Vector};
use hdf5::{Dataset, File, Group, H5Type, Result, types::FixedAscii};
use std::path::Path;

/// Arrays are made and written in pieces of this many rows, so that no whole copy is needed.
const PIECE: usize = 1 << 15;

/// Writes values of the nodes or of the cells, of which each rank has some.
struct Columns<'a> {
    /// Only the first rank has it.
    group: Option<&'a Group>,
    ranks: &'a Ranks,
    items: &'a [u32],
    count: usize,
}

impl Columns<'_> {
    fn write<const WIDTH: usize>(&self, name: &str, rows: impl Iterator<Item = [f64; WIDTH]>) -> Result<()> {
        if let Some(group) = self.group.filter(|_| self.ranks.is_alone()) {
            return write_rows(group, name, self.count, rows);
        }
        let dataset = self.group.map(|group| create::<f64, WIDTH>(group, name, self.count)).transpose()?;
        let (mut outcome, mut start, mut values) = (Ok(()), 0, rows.flatten());
        for lot in Pieces::lots(self.ranks, self.items) {
            Pieces::even(lot, WIDTH, &mut values).collect(self.ranks, |values| {
                if let (Some(dataset), Ok(())) = (&dataset, &outcome) {
                    outcome = write_piece::<f64, WIDTH>(dataset, start, values.as_chunks().0);
                }
                start += values.len() / WIDTH;
            });
        }
        outcome
    }

    /// Given those values that are not zero.
    fn spread<'a, T: Copy + Default>(&'a self, sparse: &'a [(u32, T)]) -> impl Iterator<Item = T> + 'a {
        let mut sparse = sparse.iter().peekable();
        self.items.iter().map(move |&node| {
            sparse.next_if(|entry| entry.0 == node).map(|entry| entry.1).unwrap_or_default()
        })
    }
}

/// The first of the `ranks` has the path.
pub(crate) fn write_frame(path: Option<&Path>, frame: &Frame, ranks: &Ranks) -> Result<()> {
    let Frame { mesh, positions, stresses, .. } = frame;
    let file = path.map(File::create).transpose()?;
    {
        let start = |file: &File| -> Result<[Group; 3]> {
            write_label(file, &frame.label)?;
            let groups = write_cells(file, mesh)?;
            let parts = frame
                .part_sizes
                .iter()
                .zip(0_i32..)
                .flat_map(|(&size, part)| std::iter::repeat_n([part], size));
            write_rows(&groups[2], "part", mesh.cells(), parts).map(|()| groups)
        };
        let groups = file.as_ref().map(start).transpose()?;
        let [grid, point_data, cell_data] = [0, 1, 2].map(|place| {
            let (items, count) =
                if place < 2 { (&frame.nodes, mesh.points().len()) } else { (&frame.cells, mesh.cells()) };
            Columns { group: groups.as_ref().map(|groups| &groups[place]), ranks, items, count }
        });
        grid.write::<3>("Points", positions.iter().map(|&point| point.into()))?;
        let starts = frame.nodes.iter().map(|&node| mesh.points()[node as usize]);
        point_data.write::<3>(
            "displacement",
            positions.iter().zip(starts).map(|(now, start)| (now - start).into()),
        )?;
        point_data.write::<3>("velocity", frame.velocities.iter().map(|&velocity| velocity.into()))?;
        point_data.write::<3>("contact_force", point_data.spread(&frame.contact_forces).map(Vector::into))?;
        for (name, sparse) in
            [("contact_pressure", &frame.contact_pressures), ("debris_mass", &frame.debris_masses)]
        {
            if let Some(values) = sparse {
                point_data.write(name, point_data.spread(values).map(|value| [value]))?;
            }
        }
        cell_data.write("stress", stresses.iter().copied())?;
        cell_data.write("von_mises", stresses.iter().map(|own| [stress::von_mises(own)]))?;
        cell_data.write("pressure", stresses.iter().map(|own| [stress::pressure(own)]))?;
        for (name, values) in &frame.fields {
            cell_data.write(name, values.iter().map(|&value| [value]))?;
        }
    }
    // Closing alone would hide a full disk.
    file.map_or(Ok(()), |file| file.flush().and_then(|()| file.close()))
}

pub(crate) fn write_fields(path: &Path, label: &Label, mesh: &Mesh, fields: [&[Field]; 2]) -> Result<()> {
    let file = File::create(path)?;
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
    let file = File::create(path)?;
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
    file.new_attr::<u32>().create("brunt_format")?.write_scalar(&FORMAT)?;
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
    let point_data = grid.create_group("PointData")?;
    Ok([grid, point_data, cell_data])
}

/// VTK's type number, and our corner for each of its own.
pub(crate) fn vtk_cell(kind: CellKind) -> (u8, &'static [usize]) {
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
fn create<T: H5Type, const WIDTH: usize>(group: &Group, name: &str, count: usize) -> Result<Dataset> {
    group.new_dataset::<T>().shape(if WIDTH == 1 { vec![count] } else { vec![count, WIDTH] }).create(name)
}

fn write_piece<T: H5Type, const WIDTH: usize>(
    dataset: &Dataset,
    start: usize,
    rows: &[[T; WIDTH]],
) -> Result<()> {
    let range = start..start + rows.len();
    match WIDTH {
        _ if rows.is_empty() => Ok(()),
        1 => dataset.write_slice(rows.as_flattened(), range),
        _ => dataset.write_slice(
            ndarray::ArrayView2::from_shape((rows.len(), WIDTH), rows.as_flattened())?,
            (range, ..),
        ),
    }
}

fn write_rows<T: H5Type + Copy, const WIDTH: usize>(
    group: &Group,
    name: &str,
    count: usize,
    mut rows: impl Iterator<Item = [T; WIDTH]>,
) -> Result<()> {
    let (dataset, mut piece) =
        (create::<T, WIDTH>(group, name, count)?, Vec::with_capacity(PIECE.min(count)));
    for start in (0..count).step_by(PIECE) {
        piece.clear();
        rows.by_ref().take(PIECE.min(count - start)).for_each(|row| piece.push(row));
        write_piece(&dataset, start, &piece)?;
    }
    Ok(())
}
