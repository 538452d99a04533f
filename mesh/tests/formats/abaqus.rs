//! Abaqus and CalculiX input.

use crate::*;
use brunt_mesh::{CellKind::*, Vector};

const CUBES: &str = "*ELEMENT, TYPE=C3D8R, ELSET=Both\n1, 1,2,3,4,5,6,7,8\n2, 5,6,7,8,9,10,11,12\n";

/// Two cubes in 16 lines, then `rest`.
fn flat(rest: &str) -> Result<MeshFile, ReadError> {
    read("a.inp", format!("{}{CUBES}{rest}", nodes()))
}

pub fn assembly() -> String {
    format!(
        r#"*Heading
 Two towers, café
** A comment
*Part, name="Tower, small"
{}{CUBES}*Element, type=S4R
3, 1,2,3,4
*Nset, nset=Tip
12,
*Elset, elset=Foot
1
*End Part
*Part, name=Spare
*End Part
*Assembly, name=All
*Instance, name=Left, part="tower, SMALL"
*End Instance
*Instance, name="Right one",
  part="Tower, small"
10., 0., 0.
10., 1., 0., 10., 1., 5., 90.
*End Instance
*Nset, nset=foot, instance="Right one", generate
1, 4, 3
*Nset, nset=Mixed
left.7, "Right one".tip
*Surface, name=Lid
"Right one.2", S2
*End Assembly
*Material, name=Steel
*Step
*End Step
"#,
        nodes()
    )
}

#[test]
fn instances_are_moved_then_turned_and_keep_their_own_numbers() {
    let file = read("a.inp", assembly()).unwrap();
    let mesh = &file.mesh;
    assert_volumes(mesh, &[1.0; 4]);
    assert_eq!([0, 1, 2, 3].map(|cell| mesh.number(cell)), [1, 2, 1, 2]);
    assert_eq!(mesh.centre(2), Vector::new(10.5, 1.5, 0.5));
    let expected = "Both|Left|Left.Both|Left.Foot|Left.Tip|Lid|Mixed|Right one|Right one.Both|Right one.Foot|Right one.Tip|Tip|foot";
    assert_eq!(names(mesh).join("|"), expected);
    assert_eq!(mesh.groups["Right one"].cells, [2, 3]);
    assert_eq!(mesh.groups["Right one.Foot"].cells, [2]);
    assert_eq!(places(mesh, "Tip"), [[0., 1., 2.], [10., 1., 2.]]);
    assert_eq!(places(mesh, "foot"), [[11., 1., 0.], [10., 1., 0.]]);
    assert!(mesh.groups["foot"].cells.is_empty());
    assert_eq!(places(mesh, "Mixed"), [[1., 1., 1.], [10., 1., 2.]]);
    assert_eq!(face_centres(mesh, "Lid"), [[10.5, 1.5, 2.]]);
    assert_eq!(
        skipped(&file),
        "1 *MATERIAL cards, 1 *STEP cards, 1 parts without an instance, 2 shell elements"
    );
}

#[test]
fn a_mesh_may_stand_inside_its_instance() {
    let instance =
        |name, shift| format!("*instance,name={name},part=p\n{shift}\n{}{CUBES}*end instance\n", nodes());
    let turn = "1,0,0\n0,0,0,1,1,1,120";
    let text = format!(
        "*part,name=p\n*end part\n*assembly\n{}{}*end assembly\n",
        instance("a", ",,5"),
        instance("b", turn)
    );
    let mesh = read("a.inp", text).unwrap().mesh;
    assert_volumes(&mesh, &[1.0; 4]);
    assert_eq!(mesh.centre(0), Vector::new(0.5, 0.5, 5.5));
    // A third of a turn about the diagonal takes x to y.
    assert!((mesh.centre(2) - Vector::new(0.5, 1.5, 0.5)).norm() < 1e-14);
}

#[test]
fn sets_of_one_name_join_and_may_build_on_each_other() {
    let file = flat(
        "*NSET, NSET=Base,\n1, 2\n*nset, nset=BASE,\n generate\n3, 4\n*ELSET, ELSET=base\n2\n\
         *NSET, NSET=More\nbase, 12, 99\n*NSET, NSET=Upper, ELSET=Base\n*NSET, NSET=Odd, GENERATE\n1, 1000000000000, 2\n",
    )
    .unwrap();
    let groups = &file.mesh.groups;
    assert_eq!((&*groups["Base"].nodes, &*groups["Base"].cells), (&[0, 1, 2, 3][..], &[1][..]));
    assert_eq!((&*groups["More"].nodes, groups["More"].cells.len()), (&[0, 1, 2, 3, 11][..], 0));
    assert_eq!(groups["Upper"].nodes, Vec::from_iter(4..12));
    assert_eq!(groups["Odd"].nodes, [0, 2, 4, 6, 8, 10]);
    assert_eq!(skipped(&file), "1 undefined set members");
}

#[test]
fn faces_have_the_numbers_of_the_manual() {
    let cases: [(&str, &str, &[&[usize]]); 5] = [
        (
            "C3D8",
            "1,2,3,4,5,6,7,8",
            &[&[1, 2, 3, 4], &[5, 8, 7, 6], &[1, 5, 6, 2], &[2, 6, 7, 3], &[3, 7, 8, 4], &[4, 8, 5, 1]],
        ),
        ("C3D6", "1,2,4,5,6,8", &[&[1, 2, 4], &[5, 6, 8], &[1, 2, 6, 5], &[2, 4, 8, 6], &[4, 1, 5, 8]]),
        ("C3D4", "1,2,4,5", &[&[1, 2, 4], &[1, 5, 2], &[2, 5, 4], &[4, 5, 1]]),
        ("CAX4R", "1,2,3,4", &[&[1, 2], &[2, 3], &[3, 4], &[4, 1]]),
        ("CPE3", "1,2,4", &[&[1, 2], &[2, 4], &[4, 1]]),
    ];
    for (kind, corners, faces) in cases {
        for (side, face) in (1..).zip(faces) {
            let text = format!("{}*element,type={kind}\n1,{corners}\n*surface,name=s\n1,s{side}\n", nodes());
            let centre =
                face.iter().map(|node| Vector::from(CORNERS[node - 1])).sum::<Vector>() / face.len() as f64;
            assert_eq!(
                face_centres(&read("a.inp", text).unwrap().mesh, "s"),
                [<[f64; 3]>::from(centre)],
                "{kind} {side}"
            );
        }
    }
}

#[test]
fn surfaces_take_free_faces_or_nodes_and_report_the_rest() {
    let file = flat(
        "*element,type=M3D4\n3,1,2,3,4\n*surface,name=Skin\n1,\n*surface,name=Dots,type=node\n9,1.\n\
         *surface,name=Half\n2,S2\n3,SPOS\n*surface,name=Sum,combine=union\nSkin,Half\n",
    )
    .unwrap();
    let sides: Vec<_> = file.mesh.groups["Skin"].faces.iter().map(|face| (face.cell, face.side)).collect();
    assert_eq!(sides, [(0, 0), (0, 2), (0, 3), (0, 4), (0, 5)]);
    assert_eq!(places(&file.mesh, "Dots"), [[0., 0., 2.]]);
    assert_eq!(names(&file.mesh), ["Both", "Dots", "Half", "Skin"]);
    assert_eq!(skipped(&file), "1 *SURFACE cards, 1 membrane elements, 1 set members on skipped elements");
}

#[test]
fn second_order_cells_keep_their_corners() {
    for (name, corners, more, kind, volume) in [
        ("C3D20RH", "1,2,3,4,5,6,7,8", 12, Hexahedron, 1.0),
        ("C3D27", "1,2,3,4,5,6,7,8", 19, Hexahedron, 1.0),
        ("DC3D15", "1,2,4,5,6,8", 9, Prism, 0.5),
        ("C3D10M", "1,2,4,5", 6, Tetrahedron, 1.0 / 6.0),
        ("C3D5", "1,2,3,4,5", 0, Pyramid, 1.0 / 3.0),
        ("CPS8R", "1,2,3,4", 4, Quadrilateral, 1.0),
        ("CPEG6M", "1,2,4", 3, Triangle, 0.5),
        ("DCAX4", "1,2,3,4", 0, Quadrilateral, 1.0),
    ] {
        let element = format!("{corners},\n{}\n", "12, ".repeat(more));
        let mesh =
            read("a.inp", format!("{}*element,type={name}\n7,{element}8,{element}", nodes())).unwrap().mesh;
        assert_eq!((mesh.census(), mesh.points().len()), (vec![(kind, 2)], kind.corners()), "{name}");
        assert_volumes(&mesh, &[volume; 2]);
    }
}

#[test]
fn nodes_may_be_cylindrical_and_in_a_local_system() {
    let text = "*node\n1\n*system\n5,0,0, 5,3,9\n*node\n2,1\n*node,system=c\n3,2,90,1\n\
                *system\n0,0,1, 0,0,2\n1,0,0\n*node\n4,1,2,3\n*system\n*node\n5,,7\n*element,type=c3d5\n1,1,2,3,4,5\n";
    let points: Vec<[f64; 3]> =
        read("a.inp", text).unwrap().mesh.points().iter().map(|&point| point.into()).collect();
    assert_eq!(points, [[0., 0., 0.], [5., 1., 0.], [3., 0., 1.], [2., 3., 2.], [0., 7., 0.]]);
}

#[test]
fn shells_are_no_plane_cells() {
    let text = format!("{}*element,type=S4\n1,1,2,3,4,\n2,1,2,3,4,\n*element,type=R3D3\n3,1,2,3\n", nodes());
    assert_refused(
        read("a.inp", text),
        None,
        "no solid or plane cells, only 12 nodes, 1 rigid elements, 2 shell elements",
    );
}

#[test]
fn faults_name_their_line_and_cause() {
    for (rest, line, cause) in [
        ("*NGEN\n1,9\n", 17, "*NGEN is not supported"),
        ("*El Gen\n", 17, "*EL GEN is not supported"),
        ("*NMAP, NSET=a\n", 17, "*NMAP is not supported"),
        ("*NODE, SYSTEM=S\n", 17, "SYSTEM=S"),
        ("*ELEMENT, TYPE=C3D8, OFFSET=5\n", 17, "OFFSET"),
        ("*ELEMENT\n", 17, "needs TYPE="),
        ("*NODE\n13, <x>\n", 18, "*PARAMETER"),
        ("*NODE\n13, 1.0 2.0\n", 18, "found `1.0 2.0`"),
        ("*ELEMENT, TYPE=C3D4\n2, 1,2,4,5\n", 18, "element 2 is defined twice"),
        ("*ELEMENT, TYPE=C3D4\n3, 1,2,4,50\n", 18, "node 50"),
        ("*ELEMENT, TYPE=C3D4\n3, 1,2,4,5,6\n", 18, "has 5 nodes"),
        ("*ELEMENT, TYPE=C3D4\n3, 1,2,", 18, "cut short"),
        ("*ELEMENT, TYPE=C3D4\n3, 1,2,4,1", 18, "cut short"),
        ("*NODE\n13, 1.5, 2", 18, "cut short"),
        ("*NSET, NSET=a\nBoth\n", 18, "earlier node set"),
        ("*NSET, NSET=a, GENERATE\n1, 5, 0\n", 18, "does not rise"),
        ("*NSET, NSET=a, INSTANCE=b\n1\n", 17, "instance `b`"),
        ("*SURFACE, NAME=a\n1, S7\n", 18, "no face S7"),
        ("*PART, NAME=a\n*NODE\n1\n", 17, "no *END PART"),
        ("*ASSEMBLY\n", 17, "no *END ASSEMBLY"),
        ("*ASSEMBLY\n*INSTANCE, NAME=a, PART=b\n*END ASSEMBLY\n", 19, "no *END INSTANCE"),
        ("*ASSEMBLY\n*INSTANCE, NAME=a, PART=b\n*END INSTANCE\n*END ASSEMBLY\n", 18, "part `b`"),
        ("*SYSTEM\n1,0,0\n*PART, NAME=a\n*NODE\n", 20, "*SYSTEM"),
    ] {
        assert_refused(flat(rest), Some(line), cause);
    }
    assert!(skipped(&flat("*NSET, NSET=a\n1, 1").unwrap()).contains("cut short"));
}
