//! Shells and lines, from files that also have solids.

use crate::{nodes, places};
use brunt_mesh::{
    CellKind::*,
    formats::{self, MeshFile, ReadError},
};

/// The solids, the shells and the lines of a file.
fn read(name: &str, bytes: impl AsRef<[u8]>) -> [Result<MeshFile, ReadError>; 3] {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    [formats::read(&path), formats::read_structural(&path, 2), formats::read_structural(&path, 1)]
}

/// Each has a cube, a quadrilateral 0.2 thick and a triangle that stand on it, and a line from there. The set `edge` is the sheet's top.
fn files() -> [(&'static str, String); 3] {
    let dyna = "*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8\n*ELEMENT_SHELL_THICKNESS\n1,2,5,6,10,9\n0.1,0.1,0.3,0.3\n*ELEMENT_SHELL\n2,2,6,7,10,10
*ELEMENT_BEAM_ORIENTATION\n1,3,9,12\n0,0,1\n*SET_NODE_LIST_TITLE\nedge\n1\n9,10\n*END\n";
    let abaqus = "*ELEMENT,TYPE=C3D8R\n1,1,2,3,4,5,6,7,8\n*ELEMENT,TYPE=S4R\n2,5,6,10,9\n*ELEMENT,TYPE=S3\n3,6,7,10\n*ELEMENT,TYPE=B32\n4,9,11,12
*NSET,NSET=low\n5,6\n*NODAL THICKNESS\nlow,0.1\n9,0.3\n10,0.3\n*SURFACE,NAME=edge\n2,E3\n";
    let gmsh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n0 1 \"edge\"\n$EndPhysicalNames\n$Nodes\n12\n{}$EndNodes\n$Elements\n6
1 5 2 0 1 1 2 3 4 5 6 7 8\n2 3 2 0 1 5 6 10 9\n3 2 2 0 2 6 7 10\n4 1 2 0 1 9 12\n5 15 2 1 1 9\n6 15 2 1 2 10\n$EndElements
$ElementData\n1\n\"thickness\"\n1\n0\n3\n0\n1\n1\n2 0.2\n$EndElementData\n",
        nodes()[6..].replace(',', " ")
    );
    [("a.k", format!("*KEYWORD\n{}{dyna}", nodes())), ("a.inp", nodes() + abaqus), ("a.msh", gmsh)]
}

#[test]
fn each_format_gives_its_shells_with_their_thickness_and_its_lines_on_the_same_nodes() {
    for (name, text) in files() {
        let [solids, shells, lines] = read(name, text).map(Result::unwrap);
        assert_eq!(
            [&solids, &shells, &lines].map(|own| own.mesh.census()),
            [vec![(Hexahedron, 1)], vec![(ShellTriangle, 1), (ShellQuadrilateral, 1)], vec![(Line, 1)]]
        );
        assert_eq!(
            [&solids.nodes[4..], &shells.nodes, &lines.nodes],
            [&[4, 5, 6, 7][..], &[4, 5, 6, 8, 9], &[8, 11]],
            "{name}"
        );
        assert!((shells.mesh.thickness(0) - 0.2).abs() < 1e-15 && shells.mesh.thickness(1) == 0.0, "{name}");
        assert_eq!(places(&shells.mesh, "edge"), [[0.0, 0.0, 2.0], [1.0, 0.0, 2.0]], "{name}");
    }
}

#[test]
fn shells_and_lines_come_back_from_a_written_file() {
    for dimension in 1..3 {
        let (mesh, mut bytes) = (read("a.k", &files()[0].1)[dimension].clone().unwrap().mesh, Vec::new());
        formats::write_gmsh(&mesh, &mut bytes).unwrap();
        let back = read("a.msh", bytes)[dimension].clone().unwrap().mesh;
        assert_eq!(
            (back.census(), back.points(), &back.groups["edge"]),
            (mesh.census(), mesh.points(), &mesh.groups["edge"])
        );
    }
}

#[test]
fn a_changed_file_gives_shells_and_lines_or_a_message() {
    let (random, mut counts) = (&mut fastrand::Rng::with_seed(1), [0; 2]);
    for (name, text) in files().into_iter().cycle().take(900) {
        let mut bytes = text.into_bytes();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(bytes.len() / 3..bytes.len());
            bytes[place] = b"0123456789,-\n *E"[random.usize(..16)];
        }
        for file in read(name, bytes).into_iter().skip(1) {
            counts[usize::from(file.is_ok())] += 1;
            assert!(
                file.is_err()
                    || file.is_ok_and(|own| own.mesh.is_structural() && own.mesh.thickness(0) >= 0.0)
            );
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
