//! Cells with repeated nodes.

use crate::*;
use brunt_mesh::CellKind::*;

/// A pattern of corners in all 24 positions of the cube.
fn turns(pattern: [u8; 8]) -> Vec<[u8; 8]> {
    let mut orders = vec![[0, 1, 2, 3, 4, 5, 6, 7]];
    for next in 0..24 {
        for turn in [[1, 2, 3, 0, 5, 6, 7, 4], [3, 2, 6, 7, 0, 1, 5, 4]] {
            let order: [usize; 8] = turn.map(|corner: usize| orders[next][corner]);
            if !orders.contains(&order) {
                orders.push(order);
            }
        }
    }
    orders.into_iter().map(|order| order.map(|corner| pattern[corner])).collect()
}

fn list(corners: &[u8]) -> String {
    corners.iter().map(|corner| format!(",{corner}")).collect()
}

#[test]
fn a_collapsed_hexahedron_is_the_same_cell_however_it_is_turned() {
    for (pattern, kind, volume, faces) in [
        ([1, 2, 4, 4, 5, 5, 5, 5], Tetrahedron, 1.0 / 6.0, 4),
        ([1, 2, 3, 4, 5, 5, 5, 5], Pyramid, 1.0 / 3.0, 5),
        ([1, 2, 4, 4, 5, 6, 8, 8], Prism, 0.5, 5),
        ([1, 2, 3, 4, 5, 5, 8, 8], Prism, 0.5, 5),
        ([1, 2, 3, 4, 5, 6, 7, 4], Hexahedron, 0.75, 6),
    ] {
        for corners in turns(pattern) {
            let sides: String = (1..=6).map(|side| format!("1,S{side}\n")).collect();
            let text =
                format!("{}*element,type=c3d8\n1{}\n*surface,name=all\n{sides}", nodes(), list(&corners));
            let mesh = read("a.inp", text).unwrap().mesh;
            assert_eq!((mesh.kind(0), mesh.groups["all"].faces.len()), (kind, faces), "{corners:?}");
            assert_volumes(&mesh, &[volume]);
        }
    }
}

#[test]
fn the_tetrahedron_of_ls_dyna_keeps_its_faces_and_its_sign() {
    let solids = "*ELEMENT_SOLID\n1,1,1,2,4,5,5,5,5,5\n2,1,6,5,8,9,9,9,9,9\n*SET_SEGMENT\n1\n1,2,5,5\n*END";
    let mesh = read("a.k", nodes() + solids).unwrap().mesh;
    assert_eq!(mesh.census(), [(Tetrahedron, 2)]);
    assert_volumes(&mesh, &[1.0 / 6.0, -1.0 / 6.0]);
    assert_eq!(face_centres(&mesh, "segment-set-1"), [[1.0 / 3.0, 0.0, 1.0 / 3.0]]);
}

#[test]
fn other_kinds_collapse_too() {
    for (name, corners, side, kind, volume, centre) in [
        ("cps4", &[1, 1, 2, 4][..], 3, Triangle, 0.5, [0.5, 0.5, 0.0]),
        ("cps4", &[4, 1, 2, 4], 2, Triangle, 0.5, [0.5, 0.0, 0.0]),
        ("c3d6", &[1, 2, 4, 5, 6, 4], 3, Pyramid, 1.0 / 3.0, [0.5, 0.0, 0.5]),
        ("c3d6", &[1, 2, 4, 5, 5, 5], 3, Tetrahedron, 1.0 / 6.0, [1.0 / 3.0, 0.0, 1.0 / 3.0]),
        ("c3d5", &[1, 2, 2, 4, 5], 4, Tetrahedron, 1.0 / 6.0, [1.0 / 3.0; 3]),
    ] {
        let text =
            format!("{}*element,type={name}\n1{}\n*surface,name=s\n1,S{side}\n", nodes(), list(corners));
        let mesh = read("a.inp", text).unwrap().mesh;
        assert_eq!((mesh.kind(0), face_centres(&mesh, "s")), (kind, vec![centre]));
        assert_volumes(&mesh, &[volume]);
    }
}
