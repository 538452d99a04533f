//! Gmsh files in every version and storage.

use crate::*;

/// The bytes of a `size_t`, and whether the high byte is first. None is text.
pub type Binary = Option<(usize, bool)>;

pub const STORAGES: [(u8, Binary); 7] = [
    (2, None),
    (2, Some((4, false))),
    (2, Some((4, true))),
    (4, None),
    (4, Some((4, false))),
    (4, Some((8, false))),
    (4, Some((8, true))),
];

/// Stores lines of values. Each is marked as an `int`, a `size_t` or a `double`, or else is plain text.
fn store(lines: &str, binary: Binary) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in lines.lines() {
        let Some(values) = line.strip_prefix(':') else {
            bytes.extend(format!("{line}\n").bytes());
            continue;
        };
        let Some((size, big_endian)) = binary else {
            bytes.extend(format!("{}\n", values.replace(['i', 's', 'd'], "")).bytes());
            continue;
        };
        for (mark, value) in values.split_whitespace().map(|value| value.split_at(1)) {
            let mut value = match mark {
                "d" => value.parse::<f64>().unwrap().to_le_bytes().to_vec(),
                _ => {
                    value.parse::<i64>().unwrap().to_le_bytes()[..if mark == "s" { size } else { 4 }].to_vec()
                }
            };
            if big_endian {
                value.reverse();
            }
            bytes.extend(value);
        }
    }
    bytes
}

/// A cube in two groups, with a named bottom, a named corner and a stray line.
pub fn cube(version: u8, binary: Binary) -> Vec<u8> {
    let (flag, one) = if binary.is_some() { (1, ":i1\n\n") } else { (0, "") };
    let size = binary.filter(|_| version == 4).map_or(8, |binary| binary.0);
    let mut text = format!(
        "$MeshFormat\n{} {flag} {size}\n{one}$EndMeshFormat\n$PhysicalNames\n3\n0 1 \"tip\"\n2 1 \"côté bas\"\n3 1 \"body\"\n$EndPhysicalNames\n",
        if version == 2 { "2.2" } else { "4.1" }
    );
    let points = CORNERS.map(|[x, y, z]| format!("d{x:?} d{y:?} d{z:?}"));
    let all = "s10 s20 s30 s40 s50 s60 s70 s80";
    if version == 2 {
        text += "$Nodes\n8\n";
        text.extend((1..).zip(&points[..8]).map(|(number, point)| format!(":i{number}0 {point}\n")));
        text += "\n$EndNodes\n$Elements\n5\n";
        for (number, code, group, nodes) in [
            (1, 15, 1, "s70"),
            (2, 1, 0, "s10 s20"),
            (3, 3, 1, "s10 s20 s30 s40"),
            (9, 5, 1, all),
            (10, 5, 7, all),
        ] {
            let head = if binary.is_some() {
                format!("i{code} i1 i2 i{number}")
            } else {
                format!("i{number} i{code} i2")
            };
            text += &format!(":{head} i{group} i1 {nodes}\n");
        }
    } else {
        let bounds = "d0 d0 d0 d1 d1 d1";
        text += &format!(
            "$Entities\n:s1 s1 s1 s1\n:i1 d1 d1 d1 s1 i1\n:i1 {bounds} s0 s2 i1 i-1\n:i1 {bounds} s1 i1 s0\n\
             :i1 {bounds} s2 i1 i7 s1 i1\n\n$EndEntities\n$Nodes\n:s1 s8 s10 s80\n:i2 i1 i1 s8\n:{all}\n"
        );
        text.extend(points[..8].iter().map(|point| format!(":{point} d0.25 d0.75\n")));
        text += &format!(
            "\n$EndNodes\n$Elements\n:s4 s4 s1 s9\n:i0 i1 i15 s1\n:s1 s70\n:i1 i1 i1 s1\n:s2 s10 s20\n\
             :i2 i1 i3 s1\n:s3 s10 s20 s30 s40\n:i3 i1 i5 s1\n:s9 {all}\n"
        );
    }
    store(&(text + "\n$EndElements\n$NodeData\n0\n$EndNodeData\n"), binary)
}

#[test]
fn every_storage_gives_the_cube_and_its_groups() {
    for (version, binary) in STORAGES {
        let file = read("a.msh", cube(version, binary)).unwrap();
        let mesh = &file.mesh;
        assert_volumes(mesh, &[1.0]);
        assert_eq!((mesh.number(0), names(mesh)), (9, vec!["7", "body", "côté bas", "tip"]));
        assert!(mesh.groups["7"].cells == [0] && mesh.groups["body"].cells == [0]);
        assert_eq!(face_centres(mesh, "côté bas"), [[0.5, 0.5, 0.]]);
        assert_eq!(places(mesh, "tip"), [[1.; 3]]);
        assert_eq!(skipped(&file), "1 $NodeData sections, 1 lines");
    }
}

#[test]
fn a_clockwise_second_order_triangle_is_turned_over_with_its_edge() {
    let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 0 2 0\n3 2 0 0\n4 9 9 0\n$EndNodes\n\
                $Elements\n2\n1 9 0 1 2 3 4 4 4\n2 8 1 5 1 2 4\n$EndElements\n";
    let mesh = read("a.msh", text).unwrap().mesh;
    assert_volumes(&mesh, &[2.0]);
    assert_eq!((mesh.points().len(), face_centres(&mesh, "5")), (3, vec![[0., 1., 0.]]));
}

#[test]
fn faults_name_their_line_and_cause() {
    let text = String::from_utf8(cube(4, None)).unwrap();
    for (from, to, line, cause) in [
        ("4.1", "4.0", 2, "version 2.2 or 4.1"),
        ("1 8 10 80", "1 1000000000000 10 80", 19, "announces 1000000000000 nodes"),
        ("1 8 10 80", "1 9 10 80", 29, "announces 9 nodes but has 8"),
        ("\n1 70", "\n1 71", 35, "node 71"),
    ] {
        for line_break in ["\n", "\r\n", "\r"] {
            assert_refused(
                read("a.msh", text.replace(from, to).replace('\n', line_break)),
                Some(line),
                cause,
            );
        }
    }
}
