//! The built-in shapes and the `brunt mesh` commands, against the volumes of geometry.

use crate::harness::*;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

fn model(geometry: &str, mesh: &str) -> String {
    format!(
        "{STEEL}geometry = '{geometry}'\ntime.end = 1\npart.body = {{ material = 'steel', mesh = {{ {mesh} }} }}\n"
    )
}

fn info(geometry: &str, mesh: &str) -> Value {
    Desk::new()
        .with("model.toml", model(geometry, mesh))
        .brunt(&["mesh", "info", "model.toml", "--json"])
        .json()
}

const RING: &str = "shape = 'ring', inner_radius = 1, outer_radius = 2";
/// A cone of height 3 on a shank of 4, both of radius 1.
const NAIL: &str = "shape = 'polygon', outline = [[0, 0], [1, 3], [1, 7], [0, 7]], size = 0.25";

#[test]
fn each_shape_has_its_cells_and_volume() {
    // The area of a regular polygon within the unit circle.
    let circle = |sides: f64| 0.5 * sides * (TAU / sides).sin();
    let cube = "shape = 'box', min = [0, 0, 0], max = [1, 2, 3], cells = [2, 2, 2]";
    for (geometry, mesh, cells, volume) in [
        ("plane-strain", format!("{RING}, cells = [2, 12]"), json!({ "quadrilateral": 24 }), 3.0 * circle(12.0)),
        ("plane-strain", format!("{RING}, cells = [1, 3], sector = 'quarter', cell = 'triangle'"), json!({ "triangle": 6 }), 0.75 * circle(12.0)),
        ("3d", format!("{RING}, cells = [2, 8], extrude = {{ length = 5, cells = 3 }}"), json!({ "hexahedron": 48 }), 15.0 * circle(8.0)),
        ("3d", format!("{cube}, cell = 'prism'"), json!({ "prism": 16 }), 6.0),
        ("3d", format!("{cube}, cell = 'tetrahedron'"), json!({ "tetrahedron": 48 }), 6.0),
        (
            "3d",
            "shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [2, 1], revolve = { angle = '90 deg', cells = 3 }".into(),
            json!({ "prism": 3, "hexahedron": 3 }),
            circle(12.0) / 4.0,
        ),
    ] {
        let info = info(geometry, &mesh);
        assert_eq!((&info["cells"], &info["inverted"]), (&cells, &json!(0)), "{mesh}");
        assert_near(info["volume"].as_f64().unwrap(), volume, 1e-12);
    }
    for cell in ["", ", cell = 'prism'", ", cell = 'tetrahedron'"] {
        let info = info("3d", &format!("{NAIL}, revolve.cells = 16{cell}"));
        assert_near(info["volume"].as_f64().unwrap(), 5.0 * circle(16.0), 1e-12);
        assert_eq!((&info["inverted"], &info["groups"]["body.edge-4"]["faces"]), (&json!(0), &json!(0)));
    }
}

/// Kirsch: at the edge of a small hole, the stress across the pull is three times the remote one.
#[test]
fn a_graded_polygon_finds_the_stress_at_a_hole() {
    let mesh = "shape = 'polygon', outline = [[1, 0], [25, 0], [25, 25], [0, 25], [0, 1, -1]], size = 3, \
        growth = 0.1, refine = [{ near = [1, 0], size = 0.03 }]";
    let loads = format!(
        "support = [{{ on = 'body.edge-1', fix = ['y'] }}, {{ on = 'body.edge-4', fix = ['x'] }}]
        pressure = [{{ on = 'body.edge-3', value = -1e6, curve = {} }}]
        probe.edge = {{ near = [1, 0], field = 'stress_yy' }}",
        smooth_rise(0.06)
    );
    assert_near(run(&(model("plane-strain", mesh) + &loads), &["time.end=0.06"]).last("edge"), 3e6, 0.05);
}

#[test]
fn a_nail_drawn_as_an_outline_has_its_mass() {
    assert_near(
        run(&model("axisymmetric", NAIL), &["time.max_steps=1"]).get("mass.first"),
        8000.0 * 5.0 * PI,
        1e-12,
    );
}

#[test]
fn what_a_shape_cannot_be_is_named() {
    for (geometry, mesh, cause) in [
        (
            "plane-strain",
            "shape = 'ring', inner_radius = 2, outer_radius = 1, cells = [1, 9]".into(),
            "above `inner_radius`",
        ),
        ("plane-strain", format!("{RING}, cells = [1, 2]"), "use more cells"),
        ("plane-strain", format!("{NAIL}, cell = 'tetrahedron'"), "needs a solid mesh"),
        ("plane-strain", format!("{NAIL}, holes = [[[5, 5], [6, 5], [6, 6]]]"), "hole 1 does not lie inside"),
        ("3d", NAIL.into(), "`extrude` or `revolve`"),
        ("3d", format!("{NAIL}, revolve = {{ angle = 90, cells = 4 }}"), "\"90 deg\""),
        ("3d", format!("{RING}, cells = [1, 9], revolve.cells = 9"), "x ≥ 0"),
        ("3d", format!("{NAIL}, revolve.cells = 9, extrude = {{ length = 1, cells = 1 }}"), "not both"),
    ] {
        assert_says(&Desk::new().refusal(&model(geometry, &mesh), &[]), &[cause, "model.toml:4:"]);
    }
}

#[test]
fn a_converted_mesh_keeps_its_volume_and_groups() {
    let desk = Desk::new().with("nail.toml", model("3d", &format!("{NAIL}, revolve.cells = 8")));
    let info = |file| desk.brunt(&["mesh", "info", file, "--json"]).json();
    let convert = |words: &[&str]| desk.brunt(&[&["mesh", "convert"], words].concat());
    let original = info("nail.toml");
    assert_eq!(convert(&["nail.toml", "nail.msh"]).status, 0);
    assert_eq!(convert(&["nail.msh", "cut.msh", "--tetrahedra"]).status, 0);
    let (copy, cut) = (info("nail.msh"), info("cut.msh"));
    assert!(
        ["nodes", "cells", "groups", "min", "max"].iter().all(|key| copy[key] == original[key]),
        "{copy}\n{original}"
    );
    assert_eq!((cut["cells"].as_object().unwrap().len(), &cut["nodes"]), (1, &original["nodes"]));
    assert_near(cut["volume"].as_f64().unwrap(), original["volume"].as_f64().unwrap(), 1e-12);
    assert_eq!(cut["groups"]["body.edge-3"]["nodes"], original["groups"]["body.edge-3"]["nodes"]);
    assert_says(
        &desk.brunt(&["mesh", "info", "cut.msh"]).stdout,
        &[" tetrahedra, ", "volume  14.14", "body.edge-3"],
    );

    assert_eq!(convert(&["cut.msh", "cut.hdf"]).status, 0);
    let read = |name| dataset(&desk.path("cut.hdf"), name);
    assert_eq!(read("Types"), vec![10.0; cut["cells"]["tetrahedron"].as_u64().unwrap() as usize]);
    let (marks, points) = (read("PointData/body_edge-3"), read("Points"));
    assert!(marks.iter().zip(points.chunks(3)).all(|(&mark, point)| (mark == 1.0) == (point[1] == 7.0)));

    assert_says(&convert(&["cut.msh", "cut.vtk"]).stderr, &[".hdf or .msh"]);
    assert_says(&convert(&["cut.msh", "./cut.msh"]).stderr, &["would be overwritten"]);
    assert_eq!(convert(&["cut.msh", "absent/cut.msh"]).status, 1);
}
