//! Meshes written as Gmsh files and read again.

use crate::*;
use brunt_mesh::{CellKind::*, Face, Group, Vector};

fn saved(mesh: &Mesh) -> Vec<u8> {
    let mut bytes = Vec::new();
    formats::write_gmsh(mesh, &mut bytes).unwrap();
    bytes
}

/// Every kind of solid, at awkward coordinates, in groups that overlap.
fn mixed(numbers: [u64; 5]) -> Mesh {
    let mut mesh = Mesh::with_points(
        CORNERS.map(|corner| Vector::from(corner) / 3.0 - Vector::new(0.0, 0.1, 1e-300)).into(),
    );
    mesh.points_mut()[0].x = -0.0;
    let cells: [(_, &[u32]); 5] = [
        (Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
        (Tetrahedron, &[8, 9, 4, 11]),
        (Pyramid, &[4, 5, 6, 7, 10]),
        (Prism, &[4, 5, 7, 8, 9, 11]),
        (Tetrahedron, &[9, 10, 5, 11]),
    ];
    for ((kind, corners), number) in cells.into_iter().zip(numbers) {
        mesh.add_cell(kind, corners, number);
    }
    let faces = |faces: &[(u32, u8)]| faces.iter().map(|&(cell, side)| Face { cell, side }).collect();
    mesh.groups.extend([
        ("a".into(), Group { cells: vec![0, 1, 4], faces: faces(&[(0, 0), (3, 2)]), nodes: vec![2, 11] }),
        ("b é".into(), Group { cells: vec![1, 2], faces: faces(&[(0, 0), (0, 1), (2, 0)]), nodes: vec![11] }),
        ("empty".into(), Group::default()),
    ]);
    mesh
}

#[test]
fn a_mesh_comes_back_to_the_bit() {
    let plane = nodes()
        + "*element,type=cps4,elset=a\n4,1,2,3,4\n2,1,2,9,9\n*surface,name=b\n4,S2\n*nset,nset=a\n3\n";
    for mesh in [mixed([7, 3, 1 << 40, 4, 5]), read("a.inp", plane).unwrap().mesh] {
        let file = read("a.msh", saved(&mesh)).unwrap();
        let bits = |mesh: &Mesh| Vec::from_iter(mesh.points().iter().flatten().map(|value| value.to_bits()));
        assert_eq!((bits(&file.mesh), skipped(&file)), (bits(&mesh), String::new()));
        assert_eq!(file.mesh, mesh);
    }
}

#[test]
fn numbers_that_cannot_be_kept_are_made_afresh() {
    for numbers in [[7, 3, 7, 4, 5], [0, 9, 2, 3, 4], [u64::MAX, 9, 2, 3, 4]] {
        assert_eq!(read("a.msh", saved(&mixed(numbers))).unwrap().mesh, mixed([1, 2, 3, 4, 5]));
    }
}

#[test]
fn awkward_names_stay_apart() {
    let (mut mesh, long) = (mixed([1, 2, 3, 4, 5]), "é".repeat(300));
    let given = ["", "\"x\"", "'x'", "y\n$EndPhysicalNames", &long];
    mesh.groups = (0..)
        .zip(given)
        .map(|(cell, name)| (name.into(), Group { cells: vec![cell], ..Group::default() }))
        .collect();
    let groups = read("a.msh", saved(&mesh)).unwrap().mesh.groups;
    for (cell, name) in (0..).zip(["~1", "'x'~2", "'x'", "y $EndPhysicalNames", &long[..100]]) {
        assert_eq!(groups[name].cells, [cell]);
    }
}

#[test]
#[ignore = "needs the program gmsh"]
fn gmsh_opens_the_file_and_saves_the_same_groups() {
    let (folder, mut mesh) = (tempfile::tempdir().unwrap(), mixed([7, 3, 1, 4, 5]));
    // Gmsh saves only the cells that are in a group.
    mesh.groups.insert("prism".into(), Group { cells: vec![3], ..Group::default() });
    fs::write(folder.path().join("a.msh"), saved(&mesh)).unwrap();
    for options in ["-format msh41", "-format msh41 -bin", "-format msh22", "-format msh22 -bin"] {
        let mut gmsh = std::process::Command::new("gmsh");
        let output = gmsh
            .current_dir(&folder)
            .args(format!("a.msh -save -o b.msh {options}").split(' '))
            .output()
            .unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        let back = formats::read(&folder.path().join("b.msh")).unwrap().mesh;
        assert_eq!(back.census(), mesh.census());
        let summary = |mesh: &Mesh, name: &str| {
            let volume: f64 = mesh.groups[name].cells.iter().map(|&cell| mesh.volume(cell as usize)).sum();
            let sum: f64 =
                [face_centres(mesh, name), places(mesh, name)].concat().as_flattened().iter().sum();
            format!("{volume:.9} {sum:.9}")
        };
        assert_eq!(
            ["a", "b é"].map(|name| summary(&back, name)),
            ["a", "b é"].map(|name| summary(&mesh, name))
        );
    }
}
