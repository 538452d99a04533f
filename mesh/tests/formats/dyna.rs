//! LS-DYNA keyword files.

use crate::*;
use brunt_mesh::CellKind::*;

const CUBES: &str = "*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8\n2,3,5,6,7,8,9,10,11,12\n";

/// The nodes in 13 lines, then `rest`.
fn deck(rest: &str) -> Result<MeshFile, ReadError> {
    read("a.k", format!("{}{rest}*END\n", nodes()))
}

fn columns(numbers: impl IntoIterator<Item = u64>, width: usize) -> String {
    numbers.into_iter().map(|number| format!("{number:width$}")).collect::<String>() + "\n"
}

pub fn model() -> String {
    format!(
        "*KEYWORD\n*TITLE\nTwo cubes\n*SET_NODE_ADD\n3\n1,2\n{CUBES}*PART\n$ heading\nSocle, béton\n         1         1\n\n3,1\n\n\
         *PART_INERTIA_CONTACT\nUnused\n4\n0,0,0,1,1\n\n\n\n\nUnused too\n5\n\n\n\n\n\
         *SET_NODE_LIST_TITLE\nTip\n1\n        12                  11         0\n\
         *SET_NODE_LIST_GENERATE\n2\n1,2,4,4,0,0\n*SET_NODE_LIST_GENERATE_INCREMENT\n4\n2,1000000000000,5\n\
         *SET_SOLID_TITLE\n\n1\n2\n*SET_PART_LIST\n1\n1,3\n*SET_SEGMENT_TITLE\nLid\n1\n9,10,11,12,0.5,0.5\n\
         *ELEMENT_SHELL_THICKNESS\n1,9,1,2,3,4\n0.1,0.1,0.1,0.1\n2,9,1,2,3,3\n\n*ELEMENT_BEAM\n1,8,1,2\n\
         *MAT_ELASTIC\n1,7.8e-9\n{}*END\n*NODE\nrubbish\n",
        nodes()
    )
}

#[test]
fn parts_and_sets_go_by_number_and_title() {
    let file = read("a.k", model()).unwrap();
    let mesh = &file.mesh;
    assert_volumes(mesh, &[1.0; 2]);
    for (name, cells) in [
        ("Socle, béton", &[0][..]),
        ("part-1", &[0]),
        ("part-3", &[1]),
        ("Unused too", &[]),
        ("solid-set-1", &[1]),
        ("part-set-1", &[0, 1]),
    ] {
        assert_eq!(mesh.groups[name].cells, cells, "{name}");
    }
    assert_eq!(places(mesh, "Tip"), [[1., 1., 2.], [0., 1., 2.]]);
    assert_eq!(mesh.groups["node-set-3"].nodes, [0, 1, 3, 10, 11]);
    assert_eq!(mesh.groups["node-set-4"].nodes, [1, 6, 11]);
    assert_eq!(face_centres(mesh, "Lid"), [[0.5, 0.5, 2.]]);
    assert_eq!(skipped(&file), "1 *MAT_ELASTIC cards, 1 beam elements, 2 shell elements");
}

#[test]
fn every_layout_gives_the_same_cube() {
    for (head, suffix, whole, real) in [
        ("", "", 8, 16),
        (" 100m LONG=Y", "", 20, 20),
        ("", "+", 20, 20),
        ("", " +", 20, 20),
        (" long=y", " -", 8, 16),
        (" I10=Y", "", 10, 16),
        ("", " %", 10, 16),
    ] {
        // The numbers fill their columns and so touch. Zeros are left blank.
        let first = 10u64.pow(whole.min(18) as u32 - 1);
        let field = |value: f64| {
            if value == 0.0 { " ".repeat(real) } else { format!("{:.*}", real - 2, 2.0 * value) }
        };
        let nodes: String = (first..)
            .zip(&CORNERS[..8])
            .map(|(number, point)| format!("{number:whole$}{}\n", point.map(field).concat()))
            .collect();
        let one_line = columns([first, 1].into_iter().chain(first..first + 8), whole);
        for element in [one_line, columns([first, 1], whole) + &columns(first..first + 8, whole)] {
            let text = format!("*keyword{head}\n*node{suffix}\n{nodes}*element_solid{suffix}\n{element}*end");
            let file = read("a.key", &text).unwrap();
            assert_volumes(&file.mesh, &[8.0]);
            assert_eq!((file.mesh.number(0), skipped(&file)), (first, String::new()));
        }
    }
}

#[test]
fn options_of_solids_add_cards_and_higher_orders_keep_their_corners() {
    for (option, cards, kind, volume) in [
        ("_ORTHO", ",1,2,3,4,5,6,7,8\n1.,0,0\n\n", Hexahedron, 1.0),
        ("_ORTHO_DOF", "\n1,2,3,4,5,6,7,8,0,0\n1.,0,0\n0,1.,0\n,,1,2\n", Hexahedron, 1.0),
        (" (ten nodes format)", "\n1,2,4,5,3,6,7,8,9,10\n", Tetrahedron, 1.0 / 6.0),
        ("_TET4TOTET10", ",1,2,4,5,5,5,5,5\n", Tetrahedron, 1.0 / 6.0),
        ("_H20", "\n1,2,3,4,5,6,7,8,9,10\n9,9,9,9,9,9,9,9,9,9\n", Hexahedron, 1.0),
        ("_P21", "\n1,2,4,5,6,8,9,9,9,9\n9,9,9,9,9,9,9,9,9,9\n9\n", Prism, 0.5),
    ] {
        let mesh = deck(&format!("*ELEMENT_SOLID{option}\n1,1{cards}2,1{cards}")).unwrap().mesh;
        assert_eq!(mesh.census(), [(kind, 2)], "{option}");
        assert_volumes(&mesh, &[volume; 2]);
    }
}

#[test]
fn only_shells_of_a_plane_formulation_are_cells() {
    let text = |formulation| {
        format!(
            "*SECTION_SHELL\n1,2,,9,,,1\n1.\n0,90\n0\nflat,{formulation}\n\n*PART\nskin\n1,1\nslab\n2,FLAT\n\
             *ELEMENT_SHELL\n1,2,1,2,3,4\n2,2,1,2,3,3\n3,1,5,6,7,8\n*SET_SEGMENT\n1\n3,4\n"
        )
    };
    for formulation in 12..=15 {
        let file = deck(&text(formulation)).unwrap();
        assert_volumes(&file.mesh, &[1.0, 0.5]);
        assert_eq!(face_centres(&file.mesh, "segment-set-1"), [[0.5, 1., 0.]]);
        assert_eq!(skipped(&file), "1 *SECTION_SHELL cards, 1 shell elements");
    }
    assert_refused(deck(&text(16)), None, "3 shell elements");
}

#[test]
fn a_set_is_never_silently_incomplete() {
    let file = deck(&format!(
        "{CUBES}*SET_NODE_GENERAL\n1\nBOX,1\n*SET_NODE\n2\n1,99\n*SET_NODE_ADD\n3\n1,2\n*SET_SEGMENT\n1\n1,2,7,8\n*PART\npart-3\n1\n"
    ))
    .unwrap();
    assert_eq!(names(&file.mesh), ["node-set-2", "part-1", "part-3", "segment-set-1"]);
    assert_eq!(file.mesh.groups["part-3"].cells, [1]);
    let expected = "1 *SET_NODE_GENERAL cards, 1 ambiguous titles, 1 set faces that no cell has, \
                    1 sets that build on skipped or undefined sets, 1 undefined set members";
    assert_eq!(skipped(&file), expected);
}

#[test]
fn faults_name_their_line_and_cause() {
    for (rest, line, cause) in [
        ("*INCLUDE_TRANSFORM\n", 14, "*INCLUDE_TRANSFORM is not supported"),
        ("*NODE_TRANSFORM\n", 14, "*NODE_TRANSFORM is not supported"),
        ("*PART_MOVE\n", 14, "*PART_MOVE is not supported"),
        ("*NODE\n13,-&width\n", 15, "*PARAMETER"),
        ("*NODE\n13 1.0 2.0 3.0\n", 15, "fixed columns"),
        ("*NODE\n13\t1.0\n", 15, "tab"),
        ("*ELEMENT_SOLID\n1,1\n", 15, "cut short"),
        ("*ELEMENT_SOLID\n1,1,1,2,3,4,5,6\n", 15, "6 nodes"),
        ("*ELEMENT_SOLID\n\n1,1,1,2,3,4,5,6,7,80\n", 16, "node 80"),
        ("*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8,9,10\n", 15, "more than 8 nodes"),
        ("*ELEMENT_SOLID_PERI\n", 14, "*ELEMENT_SOLID_PERI is not supported"),
        ("*PART\n1,1,1\n", 15, "another card"),
        ("*SET_NODE\n1\n*SET_NODE\n1\n", 17, "defined twice"),
        ("*SET_NODE_ADD\n1\n1\n", 16, "holds itself"),
    ] {
        assert_refused(deck(rest), Some(line), cause);
    }
}

#[test]
fn a_missing_end_is_reported_and_a_cut_card_refused() {
    let text = nodes() + CUBES;
    assert_eq!(skipped(&read("a.k", &text).unwrap()), "1 files without *END (they may be cut short)");
    assert_refused(read("a.k", &text[..text.len() - 2]), Some(16), "cut short");
}
