//! Mesh files and shapes as parts of a model.

use crate::harness::*;

/// Two clockwise squares, `left` and `right`, and the edge `end` at x = 2.
const CLOCKWISE: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "end"
2 1 "left"
2 2 "right"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
3
1 1 2 1 1 3 6
2 3 2 1 1 1 4 5 2
3 3 2 2 2 2 5 6 3
$EndElements
"#;

const HALVES: &str = "geometry = 'plane-strain'
time.end = 0.01
part.a = { material = 'steel', mesh = { file = 'two.msh', group = 'left' } }
part.b = { material = 'steel', mesh = { file = 'two.msh', group = 'right' } }
pressure = [{ on = 'b.end', value = 1e6 }]
probe.far = { on = 'a.xmin', field = 'displacement_x' }
";

#[test]
fn a_clockwise_mesh_is_turned_over_and_parts_of_one_file_stay_joined() {
    let run = Desk::new().with("two.msh", CLOCKWISE).run(&format!("{STEEL}{HALVES}"), &[]);
    assert_near(run.get("momentum.last.0"), -1e6 * 0.01, 1e-4);
    assert_near(run.last("far"), -0.5 * 1e6 / 16000.0 * 1e-4, 0.01);
    assert_eq!((run.field("Points").len(), run.field("CellData/part")), (18, vec![0.0, 1.0]));
}

#[test]
fn they_stay_joined_when_they_are_extruded_alike() {
    let extrude = |part| format!("part.{part}.mesh.extrude={{ length = 1, cells = 2 }}");
    let run = Desk::new()
        .with("two.msh", CLOCKWISE)
        .run(&format!("{STEEL}{HALVES}"), &["geometry=3d", &extrude("a"), &extrude("b")]);
    assert_near(run.get("momentum.last.0"), -1e6 * 0.01, 1e-4);
    assert_eq!(run.field("Points").len(), 3 * 18);
}

#[test]
fn a_faulty_mesh_is_refused_with_its_place() {
    for (from, to, phrases) in [
        ("2 5 6 3", "2 5 9 3", &["two.msh:23", "element 3 uses node 9"][..]),
        ("5 1 1 0", "5 1 x 0", &["two.msh:16", "expected a coordinate"]),
        ("\"right\"", "\"rigth\"", &["model.toml:5", "did you mean `rigth`?"]),
        ("6 2 1 0", "6 2 1 1", &["does not lie in the xy plane"]),
    ] {
        let desk = Desk::new().with("two.msh", CLOCKWISE.replace(from, to));
        assert_says(&desk.refusal(&format!("{STEEL}{HALVES}"), &[]), phrases);
    }
    let tangled = Desk::new().with("two.msh", CLOCKWISE.replace("2 2 2 5 6 3", "1 1 2 3 6 5"));
    let model = format!(
        "{STEEL}geometry = 'plane-strain'\ntime.end = 1\npart.a = {{ material = 'steel', mesh.file = 'two.msh' }}"
    );
    assert_says(&tangled.refusal(&model, &[]), &["element 2 of part `a`", "inside out"]);
}

/// The cylinder's section is a regular polygon of 16 sides.
#[test]
fn sectors_of_a_cylinder_have_their_share_of_its_mass() {
    for (sector, share) in [("full", 1.0), ("half", 0.5), ("quarter", 0.25)] {
        let mesh = format!(
            "part.cube.mesh={{ shape = 'cylinder', radius = 1, length = 2, cells = [4, 2], sector = '{sector}' }}"
        );
        let area = 8.0 * (std::f64::consts::TAU / 16.0).sin();
        assert_near(run(&cube(""), &[&mesh]).get("mass.first"), share * 8000.0 * 2.0 * area, 1e-12);
    }
}

/// Abaqus/CAE writes a set on an edge as the edge's nodes and the cells along it.
#[test]
fn a_set_of_nodes_and_cells_selects_only_its_nodes() {
    let deck = "*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n*Element, type=CPE4R\n1, 1, 2, 3, 4
*Nset, nset=Foot\n1, 2\n*Elset, elset=Foot\n1\n*Material, name=Steel\n";
    let model = format!(
        "{STEEL}geometry = 'plane-strain'
        time.end = 0.01
        part.a = {{ material = 'steel', mesh.file = 'square.inp', translate = [0, 5] }}
        pressure = [{{ on = 'a.foot', value = 1e6 }}]
        probe.top = {{ on = 'a.Foot', field = 'position_y', reduce = 'max' }}"
    );
    let run = Desk::new().with("square.inp", deck).run(&model, &[]);
    assert_eq!(run.get("probes.top.first"), 5.0);
    assert_near(run.get("momentum.last.1"), 1e4, 1e-4);
    assert_eq!(run.outcome.stderr.matches("skipped in square.inp: 1 *MATERIAL card").count(), 1);
}
