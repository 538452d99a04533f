//! Mesh files, read and written through the public interface.

mod abaqus;
mod collapsed;
mod damage;
mod dyna;
mod gmsh;
mod includes;
mod saving;
mod size;
mod specifications;
mod stl;
mod structural;
mod writing;

use brunt_mesh::{
    Mesh,
    formats::{self, MeshFile, ReadError},
};
use std::fs;

/// The corners of the unit cube in the order of a hexahedron, then those of a second cube on top.
const CORNERS: [[f64; 3]; 12] = [
    [0., 0., 0.],
    [1., 0., 0.],
    [1., 1., 0.],
    [0., 1., 0.],
    [0., 0., 1.],
    [1., 0., 1.],
    [1., 1., 1.],
    [0., 1., 1.],
    [0., 0., 2.],
    [1., 0., 2.],
    [1., 1., 2.],
    [0., 1., 2.],
];

/// A `*NODE` card with the corners as nodes 1 to 12, which both keyword formats read.
fn nodes() -> String {
    (1..)
        .zip(CORNERS)
        .fold("*NODE\n".into(), |text, (number, [x, y, z])| format!("{text}{number},{x:?},{y:?},{z:?}\n"))
}

/// Saves the files in a new folder and reads the first.
fn read_all(files: &[(&str, impl AsRef<[u8]>)]) -> Result<MeshFile, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    formats::read(&folder.path().join(files[0].0))
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<MeshFile, ReadError> {
    read_all(&[(name, bytes)])
}

#[track_caller]
fn assert_refused(result: Result<MeshFile, ReadError>, line: Option<usize>, cause: &str) {
    let error = result.expect_err(cause);
    assert!(error.line == line && error.cause.contains(cause), "expected {line:?}, `{cause}`: {error}");
}

#[track_caller]
fn assert_volumes(mesh: &Mesh, expected: &[f64]) {
    let found: Vec<_> = (0..mesh.cells()).map(|cell| mesh.volume(cell)).collect();
    let close = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

fn skipped(file: &MeshFile) -> String {
    Vec::from_iter(file.skipped.iter().map(|(things, count)| format!("{count} {things}"))).join(", ")
}

fn names(mesh: &Mesh) -> Vec<&str> {
    mesh.groups.keys().map(String::as_str).collect()
}

/// Where the single nodes of a group are.
fn places(mesh: &Mesh, group: &str) -> Vec<[f64; 3]> {
    mesh.groups[group].nodes.iter().map(|&node| mesh.points()[node as usize].into()).collect()
}

fn face_centres(mesh: &Mesh, group: &str) -> Vec<[f64; 3]> {
    mesh.groups[group].faces.iter().map(|&face| mesh.face_centre(face).into()).collect()
}
