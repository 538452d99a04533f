//! Reading a frame: one of ours, or any unstructured grid in VTKHDF with one piece, one time and linear cells.

use crate::{
    Label, ReadError,
    file::unlocked_hdf5,
    vtkhdf::{NEWEST_FORMAT, vtk_type},
};
use brunt_mesh::{CellKind, Geometry, Hanging, MAX_CELLS, Mesh, Vector};
use hdf5::{Dataset, File, H5Type, Result, types::FixedAscii};
use std::path::{Path, PathBuf};

/// VTK's plain wedge.
const WEDGE: u8 = 13;

const GROUPS: [&str; 2] = ["VTKHDF/PointData", "VTKHDF/CellData"];

/// A frame on the disk. Its fields are read when they are asked for.
pub struct StoredFrame {
    /// Its time, and what its numbers mean.
    pub label: Label,
    /// The deformed mesh.
    pub mesh: Mesh,
    path: PathBuf,
    file: File,
}

/// Values of all nodes or of all cells.
pub struct StoredField {
    /// Which of the two.
    pub is_of_cells: bool,
    /// How many numbers each has.
    pub width: usize,
    /// The values of one node or cell after another.
    pub values: Vec<f64>,
}

impl StoredFrame {
    /// Reads the mesh.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        ReadError::unless_file(path)?;
        let file = unlocked_hdf5().open(path).map_err(|_| {
            let is_series = path.extension().is_some_and(|extension| extension == "series");
            ReadError::at(path)(if is_series {
                "it lists frames; name one of those"
            } else {
                "it is not a whole HDF5 file"
            })
        })?;
        let mesh = read_mesh(&file).map_err(ReadError::at(path))?;
        let text = |name: &str| {
            Some(file.attr(name).ok()?.read_scalar::<FixedAscii<16>>().ok()?.as_str().to_owned())
        };
        let is_plane = mesh.dimension() == 2 && mesh.points().iter().all(|point| point.z == 0.0);
        let geometry = text("geometry").and_then(|name| Geometry::from_name(&name));
        let label = Label {
            time: file.attr("time").and_then(|time| time.read_scalar()).unwrap_or(0.0),
            geometry: if is_plane { geometry.unwrap_or(Geometry::PlaneStrain) } else { Geometry::Solid },
            units: text("units").unwrap_or_default(),
        };
        Ok(Self { label, mesh, path: path.into(), file })
    }

    /// The name and the width of each field of the nodes, and of the cells.
    pub fn fields(&self) -> [Vec<(String, usize)>; 2] {
        GROUPS.map(|group| {
            let names = self.file.group(group).and_then(|group| group.member_names()).unwrap_or_default();
            let width = |name: &str| Some(width_of(&self.file.dataset(&format!("{group}/{name}")).ok()?));
            names.into_iter().filter_map(|name| width(&name).map(|width| (name, width))).collect()
        })
    }

    /// A field of the nodes, or else of the cells. `None` if there is none of that name.
    pub fn field(&self, name: &str) -> Result<Option<StoredField>, ReadError> {
        let Some(place) = self.fields().iter().position(|own| own.iter().any(|field| field.0 == name)) else {
            return Ok(None);
        };
        let read = || {
            let dataset = self.file.dataset(&format!("{}/{name}", GROUPS[place]))?;
            let (width, rows) = (width_of(&dataset), [self.mesh.points().len(), self.mesh.cells()][place]);
            if !(1..=9).contains(&width) || dataset.size() != rows * width {
                return Err(format!("`{name}` does not have {rows} rows of up to nine numbers").into());
            }
            Result::Ok(Some(StoredField { is_of_cells: place == 1, width, values: dataset.read_raw()? }))
        };
        read().map_err(ReadError::at::<hdf5::Error>(&self.path))
    }
}

fn width_of(dataset: &Dataset) -> usize {
    dataset.shape().get(1).copied().unwrap_or(1)
}

fn read<T: H5Type>(file: &File, name: &str) -> Result<Vec<T>> {
    let dataset = file
        .dataset(name)
        .map_err(|_| format!("it is no unstructured grid in VTKHDF, since it lacks `{name}`"))?;
    // A damaged head may announce any size. Nothing compresses better than this.
    if dataset.size() > 8 * MAX_CELLS || dataset.size() as u64 > 2000 * file.size() {
        return Err(format!("`{name}` is too large").into());
    }
    dataset.read_raw()
}

fn read_mesh(file: &File) -> Result<Mesh> {
    let format = file.attr("brunt_format").and_then(|format| format.read_scalar::<u32>()).ok();
    if let Some(format) = format.filter(|&format| format > NEWEST_FORMAT) {
        return Err(format!("it has format {format}, which needs a newer brunt").into());
    }
    if read::<i64>(file, "VTKHDF/NumberOfCells")?.len() != 1 {
        return Err("it has several pieces or times".into());
    }
    let coordinates: Vec<f64> = read(file, "VTKHDF/Points")?;
    if !coordinates.iter().all(|value| value.abs() < 1e100) {
        return Err("a coordinate is not a finite number".into());
    }
    let mut mesh = Mesh::with_points(coordinates.chunks_exact(3).map(Vector::from_row_slice).collect());
    let (nodes, offsets) = (read::<i32>(file, "VTKHDF/Connectivity")?, read::<i32>(file, "VTKHDF/Offsets")?);
    let (types, count) = (read::<u8>(file, "VTKHDF/Types")?, mesh.points().len() as i32);
    let numbers = read::<u64>(file, "VTKHDF/CellData/element").unwrap_or_default();
    for (cell, &number) in types.iter().enumerate() {
        let kind = CellKind::ALL
            .into_iter()
            .find(|&kind| vtk_type(kind) == number)
            .or((number == WEDGE).then_some(CellKind::Prism));
        let kind = kind.ok_or_else(|| {
            format!("cell {cell} has VTK's type {number}, which is no linear line, face or solid")
        })?;
        let kind = if format == Some(NEWEST_FORMAT) { kind.as_shell() } else { kind };
        if cell > 0 && kind.dimension() != mesh.dimension() {
            return Err("it mixes faces and solids".into());
        }
        let own = offsets.get(cell..cell + 2).and_then(|ends| nodes.get(ends[0] as usize..ends[1] as usize));
        let own =
            own.filter(|own| own.len() == kind.corners() && own.iter().all(|node| (0..count).contains(node)));
        let (own, mut corners) =
            (own.ok_or_else(|| format!("the nodes of cell {cell} are damaged"))?, [0; 8]);
        corners.iter_mut().zip(own).for_each(|(corner, &node)| *corner = node as u32);
        // Ours are in the order of VTK up to 9.6. Other programs' may be in either.
        if number == WEDGE
            && (format.is_some() || kind.volume(&corners.map(|node| mesh.points()[node as usize])[..6]) < 0.0)
        {
            corners.swap(1, 2);
            corners.swap(4, 5);
        }
        mesh.add_cell(kind, &corners[..own.len()], numbers.get(cell).copied().unwrap_or(cell as u64 + 1));
    }
    for (cell, thickness) in read::<f64>(file, "VTKHDF/CellData/thickness")
        .unwrap_or_default()
        .into_iter()
        .enumerate()
        .take(mesh.cells())
    {
        mesh.set_thickness(
            cell,
            if mesh.kind(cell).is_structural() && thickness.is_finite() { thickness } else { 0.0 },
        );
    }
    let rows = if file.link_exists("hanging") { read::<u32>(file, "hanging")? } else { Vec::new() };
    let hanging = |&[node, a, b, c, d]: &[u32; 5]| {
        (node < count as u32 && a.max(b).max(c).max(d) < node)
            .then_some(Hanging { node, parents: [a, b, c, d] })
    };
    mesh.set_hanging(
        rows.as_chunks().0.iter().map(hanging).collect::<Option<_>>().ok_or("`hanging` is damaged")?,
    );
    Ok(mesh)
}
