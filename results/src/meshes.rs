//! Meshes by themselves, for other programs.

use crate::{WriteError, file::write_whole, vtkhdf};
use brunt_mesh::{Mesh, formats::write_gmsh};
use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

/// Writes a mesh for ParaView. Each group is a field that is 1 on its cells, or else on its nodes.
pub fn write_vtkhdf_mesh(path: &Path, mesh: &Mesh) -> Result<(), WriteError> {
    write_whole(path, |partial| vtkhdf::write_mesh(partial, mesh))
}

/// Writes a mesh in Gmsh's format.
pub fn write_gmsh_mesh(path: &Path, mesh: &Mesh) -> Result<(), WriteError> {
    write_whole(path, |partial| {
        let mut out = BufWriter::new(File::create(partial)?);
        write_gmsh(mesh, &mut out)?;
        out.flush()
    })
}
