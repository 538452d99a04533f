//! What the formats' manuals allow, though few writers make use of it.

use super::*;

const CUBE: &str = "1,1,2,3,4,5,6,7,8\n";

#[test]
fn abaqus_takes_any_unique_abbreviation() {
    let text = format!(
        "{}*ELEMENT,TYPE=C3D8R\n{CUBE}*Elemen, ty=C3D8R, els=Top\n2,5,6,7,8,9,10,11,12\n*NSE,NS=Foot,GEN\n1,4,1\n*surf,na=Lid,ty=elem\nTop,S2\n",
        nodes()
    );
    let file = read("a.inp", &text).unwrap();
    assert_volumes(&file.mesh, &[1.0, 1.0]);
    assert_eq!(
        (places(&file.mesh, "Foot").len(), face_centres(&file.mesh, "Lid"), skipped(&file)),
        (4, vec![[0.5, 0.5, 2.0]], String::new())
    );
    assert_refused(read("a.inp", text.replace("*Elemen,", "*Ele,")), Some(16), "too short to tell");
    assert_refused(read("a.inp", text.replace("GEN", "IN")), Some(18), "with IN is not supported");
    assert_refused(read("a.inp", text + "*NGE\n1,9\n"), Some(22), "the mesh would be wrong");
}

#[test]
fn abaqus_takes_the_last_definition_of_a_node() {
    let file = read("a.inp", format!("{}*ELEMENT,TYPE=C3D8R\n{CUBE}*NODE\n7,1,1,2\n", nodes())).unwrap();
    assert_volumes(&file.mesh, &[1.25]);
    assert_eq!(skipped(&file), "1 definitions of nodes that a later one replaces");
}

fn dyna(more: &str) -> Result<MeshFile, ReadError> {
    read(
        "a.k",
        format!(
            "*KEYWORD\n{}*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8\n2,2,5,6,7,8,9,10,11,12\n{more}*END\n",
            nodes()
        ),
    )
}

#[test]
fn dyna_ends_a_fixed_card_at_column_80() {
    let members: String = (1..=8).map(|node| format!("{node:10}")).collect();
    for tail in ["         9", " from the old deck, line 12"] {
        let file = dyna(&format!("*SET_NODE_LIST\n1\n{members}{tail}\n")).unwrap();
        assert_eq!(
            (places(&file.mesh, "node-set-1").len(), skipped(&file)),
            (8, "1 set cards' text past their last column".into())
        );
    }
}

#[test]
fn dyna_reads_a_negative_set_as_the_end_of_a_range() {
    let sets = "*SET_PART_LIST\n1\n1\n*SET_PART_LIST\n3\n2\n*SET_PART_ADD\n10\n";
    for (range, cells) in [("1,-2", &[0][..]), ("         1        -7", &[0, 1]), ("2,-20", &[1])] {
        assert_eq!(
            dyna(&format!("{sets}{range}\n")).unwrap().mesh.groups["part-set-10"].cells,
            cells,
            "{range}"
        );
    }
    assert_refused(dyna(&format!("{sets}3,-1\n")), Some(26), "does not rise");
}

#[test]
fn dyna_reports_the_constraints_of_nodes() {
    let cards =
        format!("*NODE\n13,0,0,3,7,0\n14,0,0,4,0,0\n{:8}{:16}{:16}{:16}{:8}{:8}\n", 15, 0, 0, 5, 0, 2);
    assert_eq!(skipped(&dyna(&cards).unwrap()), "2 constraints in the columns TC and RC of *NODE");
}

#[test]
fn dyna_has_further_plane_formulations() {
    for formulation in [43, 44, 52] {
        let text = format!(
            "*KEYWORD\n{}*ELEMENT_SHELL\n1,1,1,2,3,4\n*PART\nplate\n1,1,1\n*SECTION_SHELL\n1,{formulation}\n1,1,1,1\n*END\n",
            nodes()
        );
        assert_volumes(&read("a.k", text).unwrap().mesh, &[1.0]);
    }
}

/// Two squares side by side, and the cube's upper corners.
fn gmsh(elements: &[&str]) -> MeshFile {
    let nodes = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1\n9 2 0 0\n10 2 1 0";
    let (count, elements) = (elements.len(), elements.join("\n"));
    read("a.msh", format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n10\n{nodes}\n$EndNodes\n$Elements\n{count}\n{elements}\n$EndElements\n")).unwrap()
}

#[test]
fn gmsh_orients_each_entity_by_itself() {
    let (left, right) = ("1 3 2 0 1 1 2 3 4", "2 3 2 0 2 2 3 10 9");
    assert_volumes(&gmsh(&[left, right]).mesh, &[1.0, 1.0]);
    // Within one surface that is a tangle.
    assert_volumes(&gmsh(&[left, &right.replace("0 2 2", "0 1 2")]).mesh, &[1.0, -1.0]);
    // A group that names an entity with a minus sign has its cells reversed, and written once more.
    let twice = gmsh(&["1 5 2 7 1 1 4 3 2 5 8 7 6", "2 5 2 8 1 1 2 3 4 5 6 7 8"]).mesh;
    assert_volumes(&twice, &[1.0]);
    assert_eq!(names(&twice), ["7", "8"]);
}

#[test]
fn gmsh_numbers_groups_in_each_dimension() {
    let mesh = gmsh(&["1 15 2 1 1 3", "2 1 2 1 1 1 2", "3 3 2 2 1 1 2 3 4"]).mesh;
    assert_eq!(names(&mesh), ["2", "curve-1", "point-1"]);
    assert_eq!(
        (places(&mesh, "point-1"), face_centres(&mesh, "curve-1")),
        (vec![[1.0, 1.0, 0.0]], vec![[0.5, 0.0, 0.0]])
    );
}

#[test]
fn gmsh_leaves_ghosts_out_and_tells_of_other_partitions() {
    let text = "$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PartitionedEntities\n2\n1\n4 1\n0 0 2 0\n2 2 1 1 1 0 0 0 1 1 0 0 0\n3 2 1 1 2 1 0 0 2 1 0 0 0\n$EndPartitionedEntities
$Nodes\n1 6 1 6\n2 2 0 6\n1\n2\n3\n4\n5\n6\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n2 1 0\n$EndNodes
$Elements\n2 2 1 2\n2 2 3 1\n1 1 2 3 4\n2 4 3 1\n2 2 5 6 3\n$EndElements\n";
    let piece = read("a.msh", text).unwrap();
    assert_volumes(&piece.mesh, &[1.0]);
    assert!(skipped(&piece).starts_with("1 partitions that are in other files"));
    let whole = read("a.msh", text.replace("\n2 4 3 1\n", "\n2 3 3 1\n")).unwrap();
    assert_eq!((whole.mesh.cells(), skipped(&whole)), (2, String::new()));
}
